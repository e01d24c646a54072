import contextlib
import hashlib
import json
import math
import shutil
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tomoghost as tg
from tests.examples import json_values
from tests.properties import tried_on
from tomoghost.catalog.checks.alpha import RoundingClaims
from tomoghost.lattice import Grid
from tomoghost.symbolic.uniqueness.batch_verdicts import QuickVerdict

SHARD = "00007x00007-00000.csv"


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    return tg.build_catalog("5..7", tmp_path_factory.mktemp("original"), alpha=True, jobs=1).folder


@pytest.fixture
def folder(original, tmp_path):
    return shutil.copytree(original, tmp_path / "copy")


def rewrite(folder, change, *, forge, name=SHARD):
    """Change a shard's lines and, as a faulty builder would, make the manifest agree."""
    lines = change((folder / name).read_text().splitlines(keepends=True))
    (folder / name).write_text("".join(lines))
    manifest = json.loads((folder / "manifest.json").read_text())
    shard = next(shard for shard in manifest["shards"] if shard["file"] == name)
    manifest["rows"] += len(lines) - 1 - shard["rows"]
    shard.update(rows=len(lines) - 1, sha256=hashlib.sha256("".join(lines).encode()).hexdigest())
    if forge:
        (folder / "manifest.json").write_text(json.dumps(manifest))


def cell(column, value):
    def change(lines):
        cells = lines[1].rstrip().split(",")
        cells[lines[0].rstrip().split(",").index(column)] = value
        return [lines[0], ",".join(cells) + "\n", *lines[2:]]

    return change


def ambiguous_row(lines):
    row = f"7,7,0,1,1,-2,1,0,2,-1,4,4,52,9,5,{1 / math.sqrt(5)},u4=u1+u2+u3,4/9,0.4,true,true\n"
    return [lines[0], row, *lines[2:]]


@pytest.mark.parametrize("forge", [False, True])
@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (cell("bins", "1"), "row 1 has a wrong bins"),
        (cell("b1", "0"), "not a direction"),
        (cell("relation", "none"), "wrong relation"),
        (cell("worst_alpha", "1/3"), "wrong worst_alpha"),
        (cell("rounding_safe", "maybe"), "cannot be read"),
        (cell("M", "8"), "another grid"),
        (ambiguous_row, "not a set of binary uniqueness"),
        (lambda lines: lines[:5] + lines[6:], "is missing"),
        (lambda lines: lines[:-1], "is missing"),
        (lambda lines: lines[:5] + lines[4:5] + lines[6:], "row 5 is a duplicate"),
    ],
)
def test_a_changed_or_lost_row_names_its_shard(run, folder, change, fault, forge):
    rewrite(folder, change, forge=forge)
    message = run(f"catalog verify {folder}", 1).stderr
    assert SHARD in message
    assert (fault if forge else "checksum") in message


def test_a_lost_or_stray_shard_is_named(run, folder):
    (folder / SHARD).rename(folder / "extra.csv")
    message = run(f"catalog verify {folder.parent}", 1).stderr
    assert f"{SHARD} is missing" in message
    assert "extra.csv is not in the manifest" in message
    with pytest.raises(tg.DataError, match=SHARD):
        list(tg.open_catalog(folder))
    (folder / "manifest.json").unlink()
    assert "no manifest.json" in run(f"catalog verify {folder.parent}", 1).stderr


def test_a_wrong_census_or_best_table_is_caught(run, tmp_path):
    run("catalog census 5..7 -o census")
    rewrite(tmp_path / "census", cell("sets", "7"), forge=True, name="census-00000.csv")
    assert "row 1 has a wrong value of sets" in run("catalog verify census", 1).stderr
    run("catalog build 7 --best bins --limit 5 -o best")
    rewrite(tmp_path / "best", lambda lines: lines[:1] + lines[2:], forge=True)
    assert SHARD in run("catalog verify best", 1).stderr


def test_show_filters(run, folder):
    expected = tg.count_sets(7, including="1,0", max_entry=3, rounding_safe=True)
    filters = f"catalog show {folder} --grid 7 --with 1,0 --max-entry 3 --rounding-safe"
    assert int(run(f"{filters} --count").stdout) == expected > 0
    rows = [json.loads(line) for line in run(f"{filters} --all --format jsonl").stdout.splitlines()]
    assert [[1, 0] in row["directions"] for row in rows] == [True] * expected
    assert json.loads(run(f"catalog show {folder} --json").stdout)["rows"] == 36


def test_the_shipped_catalogs_open():
    root = Path(__file__).parents[2] / "catalogs"
    census = {(row["M"], row["N"]): row["sets"] for row in tg.open_catalog(root / "census")}
    assert (len(census), census[128, 128]) == (64 * 64 + 64, 656_202_164)
    assert len(tg.open_catalog(root / "squares")) == sum(census[n, n] for n in range(5, 17))
    assert next(tg.open_catalog(root / "best-bins").batches(512))["bins"][0] == 226_888
    assert sum(path.stat().st_size for path in root.rglob("*")) < 3_000_000


@pytest.mark.slow
@tried_on(300)
@given(st.data(), json_values, st.text())
def test_the_manifest_reader_returns_or_refuses(original, tmp_path_factory, data, value, text):
    record, folder = (
        json.loads((original / "manifest.json").read_text()),
        tmp_path_factory.getbasetemp(),
    )
    part = data.draw(st.sampled_from([record, record["request"], record["shards"][0], {"text": 0}]))
    part[data.draw(st.sampled_from(sorted(part)))] = value
    (folder / "manifest.json").write_text(
        text if "text" in part else json.dumps(record), errors="replace"
    )
    with contextlib.suppress(tg.InputError):
        catalog = tg.open_catalog(folder)
        assert len(catalog) == catalog.manifest["rows"]


@pytest.mark.parametrize("key", ["completeness", "command"])
def test_a_filtered_catalog_cannot_borrow_the_full_ones_words(run, tmp_path, key):
    full = tg.build_catalog([7], "full").manifest
    part = tg.build_catalog([7], "part", including="1,0").manifest
    (tmp_path / "part/manifest.json").write_text(json.dumps(part | {key: full[key]}))
    assert f"{key} is not that of its request" in run("catalog verify part", 1).stderr


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("max_entry", 1),
        ("including", [[1, 0]]),
        ("rounding_safe", True),
        ("up_to_symmetry", True),
        ("kind", "valid"),
        ("alpha", True),
    ],
)
def test_a_census_cannot_hide_a_filter_in_its_request(run, tmp_path, key, value):
    run("catalog census 5..7 -o c")
    manifest = json.loads((tmp_path / "c/manifest.json").read_text())
    manifest["request"][key] = value
    if key == "kind":
        manifest["request"]["safe_up_to"] = None
    (tmp_path / "c/manifest.json").write_text(json.dumps(manifest))
    assert "does not go with" in run("catalog verify c", 1).stderr


def test_a_surplus_row_is_named(run, tmp_path):
    run("catalog build 7 --best bins --limit 3 -o three")
    run("catalog build 7 --best bins --limit 2 -o two")
    three = (tmp_path / "three" / SHARD).read_text().splitlines(keepends=True)
    rewrite(tmp_path / "two", lambda _: three, forge=True)
    surplus = tg.best_sets(7, limit=3)[2]
    assert f"a row too many: the set {surplus}" in run("catalog verify two", 1).stderr


@pytest.mark.slow
@pytest.mark.parametrize(
    ("target", "faulty", "options", "fault"),
    [
        (
            "symbolic.ghost_space.total_weight",
            lambda space: 14,
            {"alpha": True},
            "wrong worst_alpha",
        ),
        (
            "search.four.engine.rounding_safe",
            lambda grid, sets: np.ones(len(sets), bool),
            {"rounding_safe": True},
            "not rounding-safe",
        ),
        (
            "search.listing.first_of_class",
            lambda query, sets: np.ones(len(sets), bool),
            {"up_to_symmetry": True},
            "not the first of its symmetry class",
        ),
        (
            "search.many.quick_verdicts",
            lambda *arguments: arguments[-1].fill(QuickVerdict.UNIQUE),
            {"size": 5},
            "not proved",
        ),
    ],
)
def test_a_fault_in_the_builder_does_not_pass_its_own_rows(
    tmp_path, monkeypatch, target, faulty, options, fault
):
    monkeypatch.setattr(f"tomoghost.{target}", faulty)
    tg.build_catalog([9], tmp_path, jobs=1, **options)
    with pytest.raises(tg.DataError, match=fault):
        tg.verify_catalog(tmp_path, jobs=1)


@pytest.mark.slow
def test_large_components_are_checked_exactly():
    grid, directions = Grid(44, 44), tg.DirectionSet("1,-19 1,-7 1,-6 1,6")
    alpha, tiny = tg.check_rounding(grid, directions, 0).worst_alpha, Fraction(1, 10**40)
    rounding = RoundingClaims(grid, directions)
    assert [rounding.largest_alpha_is(alpha + gap) for gap in (-tiny, 0, tiny)] == [
        False,
        True,
        False,
    ]
    assert [rounding.some_alpha_reaches(alpha + gap) for gap in (-tiny, tiny)] == [True, False]


def test_shipped_catalogs_open_by_name_unless_a_folder_has_it(run):
    assert run("catalog show squares --grid 11 --rounding-safe --count").stdout == "333\n"
    assert "squares" in run("catalog show sqares", 2).stderr
    assert len(tg.open_catalog("best-bins")) == 320
    tg.build_catalog([5], "squares")
    assert run("catalog verify squares").stdout.startswith("squares: 6 rows")


@pytest.mark.parametrize("grid", [(30, 15), (15, 30)])
def test_a_window_stands_for_a_long_grid(grid):
    from tomoghost.catalog.checks.alpha import RoundingClaims
    from tomoghost.lattice import Grid

    thin = [s for s in tg.find_sets(grid) if min(s.extent) == 4][::5]
    assert len(thin) > 5
    for directions in thin:
        report = tg.check_rounding(grid, directions, 0)
        claims = RoundingClaims(Grid(*grid), directions)
        assert claims.largest_alpha_is(report.worst_alpha)
        assert claims.is_safe() == report.rounding_safe
