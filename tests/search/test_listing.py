import itertools

import pytest
from hypothesis import given
from hypothesis import strategies as st

import tomoghost as tg
from tests import oracles
from tests.examples import seeds
from tomoghost.search.engines import engine_from
from tomoghost.search.four import shells
from tomoghost.search.listing import make_plan, sets_in_pieces
from tomoghost.search.query import Filters
from tomoghost.search.set_arrays import as_sets

OBLONG = [(13, 9), (7, 15), (12, 10), (19, 5)]


@pytest.mark.parametrize("grid", [*itertools.product(range(1, 10), repeat=2), *OBLONG])
def test_the_list_equals_a_brute_force(grid):
    expected = oracles.unique_sets(grid)
    assert list(tg.find_sets(grid)) == expected
    assert tg.count_sets(grid) == len(expected)
    assert tg.count_sets(grid, up_to_symmetry=True) == len(oracles.one_per_class(grid, expected))


@pytest.mark.parametrize(
    ("grid", "sets", "classes", "safe"),
    [
        (5, 6, 2, 6),
        ((7, 6), 5, 3, 2),
        (7, 30, 8, 26),
        (11, 510, 130, 333),
        (21, 17_754, 4_458, 13_843),
    ],
)
def test_published_counts_with_filters(grid, sets, classes, safe):
    assert tg.count_sets(grid) == sets
    assert tg.count_sets(grid, up_to_symmetry=True) == classes
    assert len(list(tg.find_sets(grid, up_to_symmetry=True))) == classes
    assert tg.count_sets(grid, rounding_safe=True) == safe


def test_published_counts_of_large_grids():
    counts = [tg.count_sets(grid) for grid in ((26, 28), 32, 51, 100, 128)]
    assert counts == [36_680, 100_526, 3_342_368, 149_644_176, 656_202_164]


@pytest.mark.slow
@given(
    st.sampled_from([(9, 9), (13, 9), (15, 15), (21, 16), (18, 18)]),
    seeds,
    st.integers(0, 4),
    st.none() | st.integers(1, 9),
    st.booleans(),
    st.booleans(),
)
def test_filters_equal_sifting_the_full_list(grid, seed, pinned, cap, safe, symmetric):
    full = list(tg.find_sets(grid, rounding_safe=safe))
    required = (full[seed % len(full)] * 2)[seed % 4 :][:pinned]
    filters = {
        "including": required,
        "max_entry": cap,
        "rounding_safe": safe,
        "up_to_symmetry": symmetric,
    }
    expected = [s for s in full if set(required) <= set(s)]
    expected = [s for s in expected if max(max(a, abs(b)) for a, b in s) <= (cap or 99)]
    expected = oracles.one_per_class(grid, expected) if symmetric else expected
    assert list(tg.find_sets(grid, **filters)) == expected
    assert tg.count_sets(grid, **filters) == len(expected)
    by_bins = sorted(expected, key=lambda s: s.bins(grid))
    assert tg.best_sets(grid, "bins", 10, **filters) == by_bins[:10]
    by_length = sorted(expected, key=lambda s: s.longest_squared)
    assert tg.best_sets(grid, "length", 10, **filters) == by_length[:10]
    sample = tg.sample_sets(grid, 7, seed, **filters)
    assert len(set(sample) & set(expected)) == len(sample) == min(7, len(expected))


@given(st.tuples(st.integers(5, 45), st.integers(5, 45)), st.none() | st.integers(3, 14))
def test_the_formula_equals_the_listing(grid, cap):
    engine = engine_from(grid, Filters(max_entry=cap))
    pieces = itertools.chain(*make_plan(engine, shard_visits=lambda _: 10**5).shards)
    assert tg.count_sets(grid, max_entry=cap) == sum(map(len, sets_in_pieces(engine, pieces, None)))


@pytest.mark.parametrize("filters", [{}, {"kind": "valid", "size": 3}])
def test_small_shards_and_buffers_keep_the_order(filters, monkeypatch):
    expected = list(tg.find_sets((15, 13), **filters))
    engine = engine_from((15, 13), Filters(**filters))
    monkeypatch.setattr(shells, "_SETS", 2)
    monkeypatch.setattr(shells, "_FRAMES", 1)
    pieces = list(itertools.chain(*make_plan(engine, shard_visits=lambda _: 20).shards))
    assert max(piece.parts for piece in pieces) > 2
    assert list(as_sets(sets_in_pieces(engine, pieces, None))) == expected


@pytest.mark.parametrize(("grid", "required"), [(512, []), (513, [(1, 0)]), (10_000, [(99, -70)])])
def test_large_grids_are_listed_lazily(grid, required):
    found = list(itertools.islice(tg.find_sets(grid, including=required), 20))
    assert len(set(found)) == 20
    assert all(tg.check(grid, s).reason == "Theorem 2" and set(required) <= set(s) for s in found)


def test_one_required_direction_needs_no_list():
    assert list(tg.find_sets(9, including=(1, 2))) == list(tg.find_sets(9, including="1,2")) != []


@pytest.mark.slow
@pytest.mark.parametrize("filters", [{}, {"including": [(7, 1)]}, {"max_entry": 30}])
def test_a_wide_grid_has_the_transposed_sets_of_a_tall_one(filters):
    turned = filters | {"including": [(b, a) for a, b in filters.get("including", [])]}
    tall = tg.find_sets((7, 90), **turned)
    expected = [tg.DirectionSet([(b, a) for a, b in s]).sorted() for s in tall]
    expected.sort(key=oracles.listing_key)
    assert list(tg.find_sets((90, 7), **filters)) == expected != []
    by_bins = sorted(expected, key=lambda s: s.bins((90, 7)))
    assert tg.best_sets((90, 7), "bins", 9, **filters) == by_bins[:9]
