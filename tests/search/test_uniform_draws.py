"""The draws behind samples of large grids, on grids so small that every set must come."""

import random
from collections import Counter

import pytest
from scipy.stats import chisquare

import tomoghost as tg
from tests import oracles
from tomoghost.search.engines import engine_from
from tomoghost.search.query import Filters
from tomoghost.search.set_arrays import as_sets


def has_relation(directions):
    """Whether two subsets of one parity have one sum."""
    sums = [(0, 0, 0)]
    for a, b in directions:
        sums += [(i + a, j + b, 1 - odd) for i, j, odd in sums]
    return len(set(sums)) < len(sums)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("grid", "filters"),
    [
        ((6, 5), {"kind": "valid", "size": 3}),
        ((9, 7), {"kind": "valid", "size": 4, "max_entry": 2, "including": [(1, 0)]}),
        ((8, 7), {"size": 5}),
        ((9, 8), {"size": 6, "including": [(1, 1)]}),
    ],
)
def test_each_candidate_is_drawn_equally_often(grid, filters):
    expected = {
        s
        for s in oracles.valid_sets(grid, filters["size"])
        if set(filters.get("including", [])) <= set(s)
        and max(max(a, abs(b)) for a, b in s) <= filters.get("max_entry", 99)
        and ("kind" in filters or has_relation(s))
    }
    engine, rng, counts = engine_from(grid, Filters(**filters)), random.Random(0), Counter()
    while counts.total() < 15 * len(expected):
        counts.update(as_sets([engine.draw(rng)]))
    assert set(counts) == expected
    assert chisquare(list(counts.values())).pvalue > 0.001


@pytest.mark.parametrize("grid", [32, (10_000, 5), (9, 10_000), 4096])
def test_valid_sets_are_sampled_at_any_size(grid):
    sample = tg.sample_sets(grid, 5, kind="valid")
    assert len(set(sample)) == 5
    assert all(s.is_valid(grid) and tg.DirectionSet(s) == s for s in sample)


def test_many_directions_are_sampled_from_a_large_grid():
    sample = tg.sample_sets(64, 3, size=6)
    assert [tg.check(64, s).verdict for s in sample] == ["unique"] * 3
