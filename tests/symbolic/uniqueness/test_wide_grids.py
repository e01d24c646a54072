"""Interleaving and the column search, against backtracking on grids of a fixed width."""

import itertools
import json
import math
import random

import numpy as np
import pytest

import tomoghost as tg
from tests import oracles
from tests.examples import random_band, random_image, stretched
from tomoghost._support.long_jobs import Deadline
from tomoghost.lattice import Grid
from tomoghost.search.fewest import TEMPLATES
from tomoghost.symbolic.uniqueness import ghost_search
from tomoghost.symbolic.uniqueness.column_search import ColumnSearch
from tomoghost.symbolic.uniqueness.interleaving import band_of
from tomoghost.symbolic.uniqueness.witnesses import combine

ELEVEN_ROWS = [(1, 1), (4, 1), (6, 1), (8, 1), (10, 1), (13, 2), (15, 2)]
RECORD = "1,-158 1,-79 1,79 1,158 3,-79 3,79 6,79 7,79"
WITNESS_OF_16_COLUMNS = [(a, 1) for a in (1, 2, 4, 5, 6, 8, 10, 11, 12)]  # on 11 rows


def searched(band, levels, tries=200_000):
    search, alpha = ColumnSearch(band, levels=levels), None
    while search.tries < tries and not (search.is_finished or alpha):
        alpha = search.advance(tries)
    return search, alpha


@pytest.mark.parametrize(
    "template",
    [pytest.param(t, id=t.name, marks=[pytest.mark.slow] * (t.nodes > 10**7)) for t in TEMPLATES],
)
def test_each_template_is_unique_at_every_width(template):
    band = band_of(Grid(1, template.rows), template.directions, axis=1)
    search, _ = searched(band, 2, 10**10)
    assert (search.is_proof, search.nodes, band.shear) == (True, template.nodes, 0)


@pytest.mark.parametrize("levels", [2, 3])
def test_the_search_agrees_with_backtracking_after_any_stretch(levels):
    rng, outcomes = random.Random(levels), set()
    for _ in range(120):
        template, rows = random_band(rng, levels)
        r, factor, axis = rng.randint(1, 3), rng.randint(1, 3), rng.randint(0, 1)
        directions = stretched(template, r=r, s=rng.randint(-3, 3), factor=factor, axis=axis)
        if directions is None:
            continue
        side = rows * factor - rng.randrange(factor)
        band = band_of(Grid(side, side), directions, axis=axis)
        assert (band.rows, band.factor, band.stride % r) == (rows, factor, 0)
        search, alpha = searched(band, levels)
        if alpha:
            ghost = combine(tg.GhostSpace(side, directions), band.in_grid(alpha))
            grid = [1 + max(term[own] for term in ghost) for own in (0, 1)]
            assert grid[axis] <= side
            assert oracles.is_witness(tuple(grid), directions, levels, ghost)
        elif search.is_proof:
            plain = tg.DirectionSet(template)
            assert not oracles.has_ghost((plain.h + 6, rows), plain, levels)
        outcomes.add((search.is_proof, alpha is not None))
    assert {(True, False), (False, True)} <= outcomes


def test_wide_integers_give_the_same_search():
    band = band_of(Grid(1, 14), TEMPLATES[2].directions, axis=1)
    search = ColumnSearch(band, levels=2)
    search._largest = 12  # as if sixteen bits were full
    while not search.is_finished:
        search.advance(1000)
    assert search._branch.pixels.dtype == np.int64
    assert (search.is_proof, search.nodes) == (True, TEMPLATES[2].nodes)


def test_a_branch_that_is_given_up_leaves_no_proof():
    search = ColumnSearch(
        band_of(Grid(1, 11), tg.DirectionSet(ELEVEN_ROWS), axis=1), levels=2, columns=3
    )
    while not search.is_finished:
        assert search.advance(1000) is None
    assert not search.is_proof


@pytest.mark.parametrize("axis", [0, 1])
def test_check_says_that_the_verdict_holds_at_every_width(axis):
    directions = stretched(ELEVEN_ROWS, r=1, s=-7, factor=7, axis=axis)
    report = tg.check((10**6, 75)[:: 1 if axis else -1], directions)
    assert (report.verdict, report.reason, report.search) == ("unique", "solver", "columns")
    assert report.to_dict()["unbounded_axis"] == 1 - axis
    wording = ["EVERY HEIGHT, on up to 77 columns", "EVERY WIDTH, on up to 77 rows"][axis]
    assert wording in report.explanation
    assert tg.verify(json.loads(json.dumps(report.certificate())))


def test_the_record_of_1024_is_decided_and_random_bits_come_back():
    report = tg.check(1024, RECORD)
    assert (report.verdict, report.bins, report.has_certificate) == ("unique", 830_537, True)
    directions = stretched(TEMPLATES[3].directions, s=1, factor=7)
    image = random_image((200, 91))
    result = tg.reconstruct(tg.project(image, directions))
    assert np.array_equal(result.image, image)
    assert result.unique


def column_turn(place, directions):
    space = tg.check(place, directions, time_limit=0).ghosts
    turns = ghost_search._Portfolio(space, 2, Deadline(60))
    band = band_of(space.grid, space.directions, axis=1)
    return next(filter(None, itertools.islice(turns.columns(band, 1), 3)), None)


def test_a_witness_counts_only_where_it_fits():
    directions = tg.DirectionSet(stretched(WITNESS_OF_16_COLUMNS, s=-6))
    found = column_turn((200, 11), directions)
    assert oracles.is_witness((200, 11), directions, 2, found.ghost)
    narrow = directions.h + 3, 11
    assert not oracles.has_ghost(narrow, directions)
    assert column_turn(narrow, directions) is None
    mask = np.ones((11, 200), bool)
    mask[:, 1:-1:2] = False
    assert column_turn(tg.Region(mask), directions) is None


def test_uniqueness_passes_to_a_region():
    mask = np.ones((77, 400), bool)
    mask[30:33, 200:204] = False
    report = tg.check(tg.Region(mask), stretched(ELEVEN_ROWS, s=-7, factor=7))
    assert (report.verdict, report.search) == ("unique", "columns")
    assert "region" in tg.verify(report.certificate())


def test_interleaving_agrees_with_backtracking():
    rng, kinds = random.Random(0), set()
    pool = [
        (a, b) for a in range(-3, 4) for b in range(4) if math.gcd(a, b) == 1 and (b, a) > (0, 0)
    ]
    while len(kinds) < 2:
        small = tg.DirectionSet(rng.sample(pool, 6))
        directions = stretched(small, factor=5, axis=(axis := rng.randint(0, 1)))
        box = rng.randint(2, 3), rng.randint(2, 3)
        grid = small.h + box[0], small.k + box[1]
        if directions is None or tg.check(grid, small).reason != "solver":
            continue
        larger = (grid[0], grid[1] * 5 - rng.randrange(5))[:: 1 if axis else -1]
        report = tg.check(larger, directions)
        assert (report.verdict == "ambiguous") == oracles.has_ghost(grid, small)
        if report.witness:
            assert oracles.is_witness(larger, directions, 2, report.witness)
        else:
            assert report.certificate()["evidence"]["kind"] == "interleaving"
            assert f"{Grid(*grid[:: 1 if axis else -1])}, decides" in report.explanation
        assert tg.verify(report.certificate())
        kinds.add(report.verdict)


@pytest.mark.slow
def test_directions_within_the_slices_of_a_volume_are_decided_in_one_slice():
    directions = [(*u, 0) for u in tg.DirectionSet("shortest:16")]
    for side, verdict in ((31, "unique"), (64, "ambiguous")):
        report = tg.check((side, side, 1000), directions)
        assert report.verdict == tg.check(side, "shortest:16").verdict == verdict
        assert tg.verify(report.certificate())


@pytest.mark.slow
def test_what_is_known_of_an_undecided_set_is_carried_back():
    small = [u for u in tg.DirectionSet("shortest:24") if u[0] != 0]
    directions = stretched(small, factor=7)
    inner, report = (
        tg.check(*case, time_limit=0) for case in [(64, small), ((64, 448), directions)]
    )
    assert (inner.verdict, report.verdict) == ("undecided", "undecided")
    assert report.unique_up_to == directions.k
    assert report.ambiguous_from == 7 * (inner.ambiguous_from - 1) + 1


@pytest.mark.slow
def test_the_search_keeps_the_time_limit():
    directions = stretched(TEMPLATES[-1].directions, factor=7)
    report = tg.check((10_000, 84), directions, time_limit=0.02)
    assert (report.verdict, report.reason) == ("undecided", "time limit")


@pytest.mark.parametrize("columns", [0, 1])
def test_a_search_with_no_room_proves_nothing(columns):
    band = band_of(Grid(9, 4), tg.DirectionSet("1,0 0,1"), axis=1)
    search = ColumnSearch(band, levels=2, columns=columns)
    search.advance(1000)
    assert not search.is_proof
