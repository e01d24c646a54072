"""Faults are planted in the builder, and stay there while the catalog is verified."""

import itertools
import json

import numpy as np
import pytest

import tomoghost as tg
from tests.catalog.test_verifying import cell, rewrite
from tomoghost.catalog import completeness
from tomoghost.catalog.checks import claims
from tomoghost.catalog.checks.listing import (
    are_safe_by_theorem_a,
    plain_listing,
    valid_sets_at_most,
)
from tomoghost.catalog.checks.sets import bins
from tomoghost.catalog.manifest import Request, read_manifest
from tomoghost.catalog.manifest import completeness as statement
from tomoghost.lattice import Grid
from tomoghost.numeric.theorem_a import rounding_safe
from tomoghost.search import best
from tomoghost.search.four import shells
from tomoghost.search.many import ManyDirections
from tomoghost.search.query import Query
from tomoghost.search.valid import engine as valid


def name_undecided(folder, directions):
    request, path = read_manifest(folder).request, folder / "manifest.json"
    manifest = json.loads(path.read_text())
    manifest["shards"][0]["undecided"] = [list(map(list, own)) for own in directions]
    manifest |= {"complete": False, "completeness": statement(request, len(directions))}
    path.write_text(json.dumps(manifest))


@pytest.mark.parametrize(
    "options",
    [{}, {"rounding_safe": True}, {"best": "bins", "limit": 9}, {"size": 5}],
    ids=["all", "plain", "best", "five"],
)
def test_an_undecided_set_excuses_only_itself(tmp_path, options):
    catalog = tg.build_catalog([7], tmp_path / "c", jobs=1, **options)
    sets, shard = [row["directions"] for row in catalog], catalog.manifest["shards"][0]["file"]
    rewrite(catalog.folder, lambda lines: lines[:2] + lines[4:], forge=True, name=shard)
    name_undecided(catalog.folder, sets[1:2])
    with pytest.raises(tg.DataError, match="is missing") as fault:
        tg.verify_catalog(catalog.folder, jobs=1)
    assert str(sets[2]) in str(fault.value)
    if "best" not in options:  # where a tenth set would have moved up
        name_undecided(catalog.folder, sets[1:3])
        assert len(tg.verify_catalog(catalog.folder, jobs=1)) == 1


def test_an_undecided_set_does_not_excuse_a_search_that_is_run_again(tmp_path, monkeypatch):
    monkeypatch.setattr(completeness, "_FULL", completeness._FULL._replace(decided_pixels=0))
    test_an_undecided_set_excuses_only_itself(tmp_path, {"size": 5})


@pytest.mark.parametrize(
    ("grid", "options"),
    [
        ("64", {"best": "bins"}),
        ("40x64", {"best": "length"}),
        ("64", {"best": "bins", "rounding_safe": True}),
        ("12^3", {"best": "bins", "up_to_symmetry": True}),
    ],
)
def test_a_bound_that_prunes_too_much_is_found(tmp_path, monkeypatch, grid, options):
    honest = next(iter(tg.build_catalog([grid], tmp_path / "honest", limit=3, jobs=1, **options)))
    tg.verify_catalog(tmp_path / "honest", jobs=1)
    monkeypatch.setattr(
        best,
        "_promising",
        lambda *arguments, promising=best._promising: (
            piece for piece in promising(*arguments) if piece[:2] != (honest["h"], honest["k"])
        ),
    )
    tg.build_catalog([grid], tmp_path / "faulty", limit=3, jobs=1, **options)
    with pytest.raises(tg.DataError, match="is missing"):
        tg.verify_catalog(tmp_path / "faulty", quick=True, jobs=1)


def test_a_builder_that_finds_too_few_safe_sets_is_found(run, monkeypatch):
    def too_strict(grid, sets):
        return rounding_safe(grid, sets) & (sets[:, 0, 0] > 0)

    monkeypatch.setattr("tomoghost.search.four.engine.rounding_safe", too_strict)
    run("catalog census 9 -o census --jobs 1")
    assert "wrong value of rounding_safe" in run("catalog verify census --jobs 1", 1).stderr
    run("catalog build 9 --rounding-safe -o sets --jobs 1")
    assert "is missing" in run("catalog verify sets --jobs 1", 1).stderr


@pytest.mark.parametrize("size", [5, 6])
def test_a_walk_that_skips_a_shell_is_found(run, monkeypatch, size):
    first = next(iter(tg.find_sets(8, size=size)))
    monkeypatch.setattr(ManyDirections, "is_ruled_out", lambda _, *shell: shell == first.extent)
    run(f"catalog census 8 --size {size} -o census --jobs 1")
    assert "wrong value of sets" in run("catalog verify census --jobs 1", 1).stderr


def cap_less_one(monkeypatch):
    for name in ("_coprime_table", "_can_be_long_down", "_frames"):  # which remember a query's cap
        monkeypatch.setattr(shells, name, getattr(shells, name).__wrapped__)
    monkeypatch.setattr(Query, "cap", property(lambda query, cap=Query.cap: cap.fget(query) - 1))


def last_row_of_the_table_lost(monkeypatch):
    def shell_sizes(*arguments, honest=valid._shell_sizes, **options):
        table = honest(*arguments, **options)
        table[-1] = 0
        return table

    monkeypatch.setattr(valid, "_shell_sizes", shell_sizes)


def hopeless_when_just_enough(monkeypatch):
    faulty = property(lambda engine: engine._least.h >= engine.query.room.h)
    monkeypatch.setattr(valid.ValidSets, "is_hopeless", faulty)


@pytest.mark.parametrize("quick", ["", "--quick"])
@pytest.mark.parametrize(
    ("plant", "line", "rows", "true_count"),
    [
        (cap_less_one, "12 --max-entry 5", 16, 80),
        (last_row_of_the_table_lost, "8 --kind valid", 840, 1_546),
        (hopeless_when_just_enough, "4x9 --kind valid", 0, 69),
    ],
)
def test_a_fault_that_the_formula_shares_is_found(
    run, monkeypatch, plant, line, rows, true_count, quick
):
    run(f"catalog build {line} -o honest --jobs 1")
    assert "separate code: a plain listing" in run(f"catalog verify honest {quick}").stdout
    plant(monkeypatch)
    run(f"catalog build {line} -o faulty --jobs 1")
    honest, faulty = (
        [row["directions"] for row in tg.open_catalog(x)] for x in ("honest", "faulty")
    )
    assert (len(faulty), len(honest), int(run(f"search {line} --count").stdout)) == (
        rows,
        true_count,
        rows,
    )
    first_lost = next(own for own in honest if own not in faulty)
    assert f"The set {first_lost} of" in run(f"catalog verify faulty {quick} --jobs 1", 1).stderr


def test_a_formula_is_not_called_separate_code_and_still_finds_a_lost_row(run, monkeypatch):
    monkeypatch.setattr(completeness, "_FULL", completeness._FULL._replace(valid_sets=0))
    catalog = tg.build_catalog([7], "c", kind="valid", jobs=1)
    last = run("catalog verify c").stdout.splitlines()[-1]
    assert "only by a formula for the count, which shares code with the builder" in last
    rewrite(catalog.folder, lambda lines: lines[:-1], forge=True)
    assert "is missing" in run("catalog verify c", 1).stderr


@pytest.mark.parametrize("grid", [(9, 7), (3, 12), (12, 1)])
@pytest.mark.parametrize("options", [{"size": 1}, {"size": 3, "max_entry": 2}, {"size": 5}])
def test_the_plain_listing_of_valid_sets_is_within_its_bound(grid, options):
    request = Request(content="sets", grids=(grid,), kind="valid", **options)
    (listed,) = plain_listing(request, Grid(*grid))
    found = tg.find_sets(grid, kind="valid", **options)
    assert listed.tolist() == [list(map(list, own)) for own in found]
    assert len(listed) <= valid_sets_at_most(request, Grid(*grid))


def test_a_quick_verification_names_the_listings_that_it_left_out(run):
    run("catalog build 64 300 --best bins --limit 2 -o best")
    assert run("catalog verify best --quick").stdout.splitlines() == [
        "best: 4 rows, verified only IN PART.",
        "  Each row: confirmed by separate code: uniqueness by Theorem 2.",
        "  No set is better, for the smaller grids (1 of 2): confirmed by separate code: a plain "
        "listing by Theorem 2.",
        "  No set is better, for the larger grids (1 of 2): NOT checked.",
    ]


def test_a_listing_that_loses_sets_confirms_nothing(tmp_path, monkeypatch):
    tg.build_catalog([9], tmp_path, best="bins", limit=3, jobs=1)
    monkeypatch.setattr(claims, "plain_listing", lambda *arguments: iter([]))
    with pytest.raises(tg.DataError, match="lacks the row"):
        tg.verify_catalog(tmp_path, jobs=1)


def test_the_report_says_what_was_not_checked(run, tmp_path):
    run("catalog census 25 7 -o all/census --jobs 1")
    run("catalog build 5 -o all/five")
    assert run("catalog verify all").stdout.splitlines()[:4] == [
        "all/census: 2 rows verified, complete.",
        "  The counts, for the smaller grids (1 of 2): confirmed by separate code: a plain listing "
        "by Theorems 2 and A.",
        "  The counts, for the larger grids (1 of 2): checked only by the same method, run again.",
        "all/five: 6 rows verified, complete.",
    ]
    shard = read_manifest(tmp_path / "all/census").shards[-1].file

    def forge_the_last(lines):
        return [*lines[:-1], cell("sets", "1")([lines[0], lines[-1]])[1]]

    rewrite(tmp_path / "all/census", forge_the_last, forge=True, name=shard)
    quick = run("catalog verify all --quick").stdout
    assert "all/census: 2 rows, verified only IN PART." in quick
    assert "(1 of 2): NOT checked." in quick
    full = run("catalog verify all", 1).stdout
    assert "all/census: NOT verified." in full
    assert "all/five: 6 rows verified" in full


@pytest.mark.parametrize("grid", [(13, 13), (9, 16), (16, 9), (5, 6, 4)])
@pytest.mark.parametrize("options", [{}, {"up_to_symmetry": True}, {"max_entry": 3}])
def test_the_plain_listing_and_the_search_agree(grid, options):
    batches = plain_listing(Request(content="sets", grids=(grid,), **options), Grid(*grid))
    listed = [own for sets in batches for own in sets.tolist()]
    assert listed == [list(map(list, own)) for own in tg.find_sets(grid, **options)]


def test_theorem_a_in_plain_words_agrees_with_the_pseudoinverse():
    rows = list(tg.open_catalog("squares"))
    for side, own in itertools.groupby(rows, key=lambda row: row["M"]):
        sets, are_safe = zip(
            *((row["directions"], row["rounding_safe"]) for row in own), strict=True
        )
        assert are_safe_by_theorem_a(Grid(side, side), np.array(sets)).tolist() == list(are_safe)


def test_the_bins_of_a_volume_are_not_concave_but_the_bound_holds():
    grid = Grid(8, 8, 8)
    assert bins(grid, np.array([[[1, 3, 1]], [[3, 1, 1]], [[2, 2, 1]]])).tolist() == [267, 267, 260]
    sets = np.array(list(tg.find_sets((7, 6, 5))))
    h, k, l = np.abs(sets).sum(axis=1).T  # noqa: E741
    least = h * 6 * 5 + (7 - h // 2) * k * 5 + (7 - h // 2) * (6 - k // 2) * l
    assert (bins(Grid(7, 6, 5), sets) >= least).all()
