import collections
import itertools
from functools import cache

import numpy as np
import pytest
from scipy.stats import chisquare

import tomoghost as tg
from tests import volume_oracles as oracle
from tomoghost.search import listing
from tomoghost.search.engines import engine_from
from tomoghost.search.four import mobius
from tomoghost.search.listing import sets_in_pieces
from tomoghost.search.query import Filters

all_sets = cache(oracle.unique_sets)
BOXES = [(3, 3, 3), (5, 5, 5), (6, 6, 6), (7, 5, 4), (3, 9, 2), (1, 7, 8), (5, 3, 5), (4, 4, 9)]


@pytest.mark.parametrize(
    ("box", "sets", "bins", "longest"),
    [
        ("3x3x3", 16, 46, 2),
        ("5x5x5", 1188, 180, 3),
        ("6x6x6", 3, 384, 5),
        ("7x7x7", 21_032, 430, 9),
        ("8x8x8", 2646, 932, 9),
        ("9x9x9", 187_693, 868, 9),
        ("12x12x12", 491_679, 2520, 17),
        ("7x5x4", 374, 200, 5),
        ("11x11x1", 510, 140, 13),
    ],
)
def test_counts_and_optima_that_other_code_found(box, sets, bins, longest):
    assert tg.count_sets(box) == sets
    assert tg.best_sets(box)[0].bins(box) == bins
    assert tg.best_sets(box, "length")[0].longest_squared == longest


def test_a_box_with_no_set(run):
    assert tg.count_sets((4, 4, 4)) == 0
    assert tg.best_sets((4, 4, 4)) == tg.sample_sets((4, 4, 4), 3) == []
    assert "has no sets" in run("search 4x4x4").stdout


@pytest.mark.parametrize("box", BOXES)
@pytest.mark.parametrize(
    "filters",
    [{}, {"max_entry": 1}, {"including": [(1, 0, 0)]}, {"including": [(0, 1, -1), (1, 1, 0)]}],
)
@pytest.mark.parametrize("symmetric", [False, True])
def test_every_mode_agrees_with_brute_force(box, filters, symmetric):
    expected = [
        s
        for s in all_sets(box)
        if set(filters.get("including", ())) <= set(s)
        and np.abs(s).max() <= filters.get("max_entry", 99)
    ]
    if symmetric:
        firsts = {min(oracle.symmetry_class(box, s)): s for s in reversed(expected)}
        expected = sorted(firsts.values(), key=oracle.listing_key)
    filters = filters | {"up_to_symmetry": symmetric}
    assert list(tg.find_sets(box, **filters)) == expected
    assert tg.count_sets(box, **filters) == len(expected)
    assert sorted(tg.sample_sets(box, 2000, **filters)) == sorted(expected)
    sets = list(map(tg.DirectionSet, expected))
    for limit in (1, 7):
        by_bins = sorted(sets, key=lambda s: s.bins(box))
        assert tg.best_sets(box, "bins", limit, **filters) == by_bins[:limit]
        by_length = sorted(sets, key=lambda s: s.longest_squared)
        assert tg.best_sets(box, "length", limit, **filters) == by_length[:limit]


def test_the_listed_sets_are_those_that_the_voxels_show_to_be_unique():
    listed, mask = set(tg.find_sets((3, 3, 3))), np.ones((3, 3, 3), bool)
    valid = [s for s in itertools.combinations(oracle.SHORT, 4) if np.abs(s).sum(axis=0).max() < 3]
    assert listed == {s for s in valid if oracle.is_unique(mask, s)}


def test_the_order_of_the_axes_changes_no_count():
    for symmetric in (False, True):
        boxes = set(itertools.permutations((13, 9, 9)))
        assert len({tg.count_sets(box, up_to_symmetry=symmetric) for box in boxes}) == 1
    assert tg.count_sets((1, 30, 21)) == tg.count_sets((30, 21))


def test_classes_by_formula_are_those_of_the_list():
    for box in ((8, 8, 8), (7, 7, 7), (9, 6, 9)):
        listed = sum(1 for _ in tg.find_sets(box, up_to_symmetry=True))
        assert tg.count_sets(box, up_to_symmetry=True) == listed


def test_a_count_past_64_bits_comes_from_its_residues():
    count = 3**48
    shares = [mobius.Share(48 * n % 2**64, 48 * n % mobius._PRIME) for n in (count + 5, -5)]
    assert mobius.count_from(tg.check((3, 3, 3), "1,0,0").grid, shares) == count


def test_small_shards_give_the_list_in_order():
    engine = engine_from((7, 5, 7), Filters())
    plan = listing.make_plan(engine, shard_visits=lambda _: 60)
    assert max(piece.parts for shard in plan.shards for piece in shard) > 2
    batches = [sets for shard in plan.shards for sets in sets_in_pieces(engine, shard, print)]
    assert list(map(tg.DirectionSet, np.concatenate(batches))) == list(tg.find_sets((7, 5, 7)))


@pytest.mark.slow
@pytest.mark.parametrize("filters", [{}, {"including": [(1, 0, 1)]}])
def test_draws_are_uniform(filters):
    import random

    proposals = engine_from((5, 5, 3), Filters(**filters))._proposals()
    drawn = collections.Counter(map(tg.DirectionSet, proposals.draw(150_000, random.Random(1))))
    assert set(drawn) == set(tg.find_sets((5, 5, 3), **filters))
    assert chisquare(list(drawn.values())).pvalue > 1e-3


def test_a_large_box():
    box = (200, 128, 64)
    for found in (tg.best_sets(box), tg.sample_sets(box, 5), [next(tg.find_sets(box))]):
        assert {(tg.check(box, s).verdict, s.is_valid(box)) for s in found} == {("unique", True)}


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("search 5x5x5 --size 5", "four directions"),
        ("search 5x5x5 --rounding-safe", "is for the plane"),
        ("search 5x5x5 --hunt bins", "is for the plane"),
        ("search 5x5x5 --with 1,0", "has two entries"),
        ("search ball:9", "takes no region"),
        ("search 2000x5x5", "the limit is 1,024"),
        ("search 200x5x5 --count --up-to-symmetry", "the limit is 128"),
        ("catalog build 5x5x5 --alpha -o c", "is for the plane"),
        ("catalog build 5x5x5 5 -o c", "rectangles or volumes"),
    ],
)
def test_refusals(run, line, cause):
    assert cause in run(line, 2).stderr


@pytest.mark.parametrize("options", ["", "--format parquet --up-to-symmetry", "--best length"])
def test_catalogs(run, tmp_path, options):
    run(f"catalog build 3..5^3 7x5x4 {options} -o c")
    run("catalog verify c")
    catalog = tg.open_catalog("c")
    assert catalog.manifest["version"] == 3
    assert "3..5^3 7x5x4" in catalog.manifest["command"]
    if not options:
        assert [row["directions"] for row in catalog if row["P"] == 4] == all_sets((7, 5, 4))
    for layout in ("table", "csv", "jsonl", "latex"):
        run(f"catalog show c --grid 5x5x5 --with 1,0,0 --format {layout}")


def test_a_census_of_cubes(run):
    run("catalog census 3..6^3 -o c --plot c.png")
    run("catalog verify c")
    assert [row["sets"] for row in tg.open_catalog("c")] == [16, 0, 1188, 3]
