"""Searches on convex regions, against every balanced set and the definition of E."""

import functools
import itertools
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from scipy.stats import chisquare

import tomoghost as tg
from tests import oracles
from tests import region_oracles as brute
from tests.properties import tried_on
from tomoghost.search.convex import engine
from tomoghost.search.query import Filters, query_from

DISC_9 = tg.Region.disc(9)


@functools.cache
def with_a_double_point():
    polynomials = ((s, oracles.polynomial(s)) for s in oracles.valid_sets((10, 10), 4))
    return [(s, terms) for s, terms in polynomials if max(map(abs, terms.values())) == 2]


def unique_sets(mask):
    """Each set with its |E|, if every translate in the region is alone on its double point."""
    inside, found = set(brute.pixels_of(mask)), {}
    for directions, terms in with_a_double_point():
        x, y = max(terms, key=lambda pixel: abs(terms[pixel]))
        offsets = [(i - x, j - y) for i, j in terms]
        doubles = {(p, q) for p, q in inside if all((p + i, q + j) in inside for i, j in offsets)}
        covers = Counter((p + i, q + j) for p, q in doubles for i, j in offsets)
        if doubles and all(covers[pixel] == 1 for pixel in doubles):
            found[tuple(directions)] = len(doubles)
    return {s: found[s] for s in sorted(found, key=oracles.listing_key)}


def images(mask, directions):
    """Those under each map of the square that takes the mask to itself, up to a half turn."""
    pixels, result = np.array(brute.pixels_of(mask)), []

    def shape(points):
        return set(map(tuple, (points - points.min(axis=0)).tolist()))

    for axes, signs in itertools.product(([0, 1], [1, 0]), itertools.product((1, -1), repeat=2)):
        if shape(pixels[:, axes] * signs) == shape(pixels):
            result.append(tg.DirectionSet(np.array(directions)[:, axes] * signs).sorted())
    return result


@tried_on(25)
@given(brute.generators)
def test_every_mode_agrees_with_brute_force(rng):
    width, height = rng.choice([(10, 10), (9, 9), (10, 7), (6, 10)]).tolist()
    mask = np.pad(brute.random_mask(rng, rng.choice(["ellipse", "polygon"]), width, height), 1)
    region, dimensions = tg.Region(mask), unique_sets(mask)
    expected = list(dimensions)
    assert list(tg.find_sets(region)) == expected
    assert tg.count_sets(region) == len(expected)
    assert tg.tabulate_sets(region, expected)["ghost_dimension"] == list(dimensions.values())
    assert sorted(tg.sample_sets(region, 10_000)) == sorted(expected)
    by_bins = sorted(expected, key=lambda s: brute.bins(mask, s))
    assert tg.best_sets(region, "bins", 5) == by_bins[:5]
    by_length = sorted(expected, key=lambda s: max(a * a + b * b for a, b in s))
    assert tg.best_sets(region, "length", 5) == by_length[:5]
    firsts = [s for s in expected if min(images(mask, s), key=oracles.listing_key) == s]
    assert list(tg.find_sets(region, up_to_symmetry=True)) == firsts
    filtered = [s for s in by_bins if (1, 1) in s and np.abs(s).max() <= 3]
    assert tg.best_sets(region, limit=999, including="1,1", max_entry=3) == filtered


@pytest.mark.slow
def test_the_sets_are_unique_by_the_definition():
    assert all(brute.is_unique(DISC_9.mask, s, 2) for s in tg.find_sets(DISC_9))


@pytest.mark.parametrize(
    ("mask", "pixels", "sets", "bins", "squared"),
    [
        (brute.disc(7), 37, 16, 52, 5),
        (brute.disc(9), 69, 108, 84, 10),
        (brute.disc(16), 208, 1_038, 234, 26),
        (brute.disc(32), 812, 83_952, 888, 73),
        (brute.disc(48), 1_804, 1_080_090, 1_928, 149),
        (brute.triangle(12), 78, 102, 116, 10),
        (brute.triangle(32), 528, 33_702, 768, 37),
    ],
)
def test_counts_and_optima_that_were_found_independently(mask, pixels, sets, bins, squared):
    region = tg.Region(mask)
    assert (region.pixels, tg.count_sets(region)) == (pixels, sets)
    assert tg.best_sets(region)[0].bins(region) == bins
    assert tg.best_sets(region, "length")[0].longest_squared == squared


@pytest.mark.parametrize("including", [(), "1,0", "1,0 1,2"])
def test_draws_are_uniform(including):
    query = query_from(DISC_9, Filters(including=including))
    convex, rng = engine.ConvexRegion(query, DISC_9), np.random.default_rng(0)
    drawn = Counter(tg.DirectionSet(s) for _ in range(25) for s in convex._draw(rng))
    expected = list(tg.find_sets(DISC_9, including=including))
    assert sorted(drawn) == sorted(expected)
    assert chisquare(list(drawn.values())).pvalue > 0.001
    assert convex._expected_sets() == pytest.approx(len(expected), rel=0.2)


def test_a_large_region_can_be_sampled():
    sets = tg.sample_sets("disc:2000", 5, seed=1)
    assert {tg.check("disc:2000", s).reason for s in sets} == {"Theorem 2"}
    assert len(set(sets)) == 5


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        (lambda: tg.count_sets(tg.Region(np.eye(9) == 0)), "convex region.* Search its grid, 9x9"),
        (lambda: tg.count_sets(DISC_9, size=5), "four directions only. Search its grid"),
        (lambda: tg.best_sets("disc:300"), "limit is 65,536. A sample"),
        (lambda: next(tg.find_sets("disc:3000")), "limit is 1,024. A sample"),
        (lambda: tg.count_sets("disc:256"), "take the best or a sample"),
    ],
)
def test_what_cannot_be_searched_says_what_can(call, advice):
    with pytest.raises(tg.InputError, match=advice):
        call()
