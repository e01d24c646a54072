"""Verdicts on regions, against a search through the pixels."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tomoghost as tg
from tests import oracles
from tests import region_oracles as brute
from tests.certificates.test_verdicts import is_accepted
from tests.properties import tried_on
from tomoghost._support.long_jobs import Deadline
from tomoghost.lattice import as_place
from tomoghost.symbolic.ghost_matrix import all_translates
from tomoghost.symbolic.ghost_space import space_on
from tomoghost.symbolic.uniqueness import ghost_search
from tomoghost.symbolic.uniqueness.evidence import Witness
from tomoghost.symbolic.uniqueness.verdict_certificates import certificate


def assert_agrees(mask, directions, levels):
    report = tg.check(tg.Region(mask), directions, levels=levels)
    assert report.verdict == (
        "unique" if brute.is_unique(mask, directions, levels) else "ambiguous"
    )
    assert tg.verify(report.certificate()).startswith("Some" if report.witness else "Every")
    assert report.bins == brute.bins(mask, directions)
    if report.witness:
        first, second = report.witness_images()
        assert not (first + second)[~mask].any()
        assert oracles.line_sums(first, directions) == oracles.line_sums(second, directions)
    assert str(report).startswith(report.verdict.upper())
    return report


@tried_on(200)
@given(brute.generators, st.sampled_from([2, 3]))
def test_verdicts_agree_with_enumeration(rng, levels):
    assert_agrees(*brute.random_case(rng), levels)


@pytest.mark.slow
def test_each_search_agrees_by_itself():
    """The cheap arguments settle most sets, so here every search gets every set."""
    rng, seen = np.random.default_rng(0), Counter()
    for _ in range(120):
        (mask, directions), levels = brute.random_case(rng), int(rng.integers(2, 4))
        space = space_on(as_place(tg.Region(mask)), directions)
        if space.dimension == 0 or space.region is None:
            continue
        is_unique, everything = brute.is_unique(mask, directions, levels), all_translates(space)
        turns = ghost_search._Portfolio(space, levels, Deadline(60))
        searches = turns.whole((), everything), turns.pixels(space.region), turns.solver(everything)
        for search in (*searches, turns.pixel_solver(space.region)):
            found = next(filter(None, search))
            assert isinstance(found, Witness) != is_unique
            if type(found).__name__ != "SolverProof":
                tg.verify(certificate(space, levels, found))
            seen[type(found).__name__] += 1
    assert len(seen) == 5
    assert min(seen.values()) >= 10


def test_a_disc_has_a_ghost_although_none_starts_at_the_left_edge():
    space = tg.GhostSpace("disc:6", "1,0 0,1 1,1 1,-1")
    turns = ghost_search._Portfolio(space, 2, Deadline(60))
    assert next(turns.whole((), all_translates(space))).verdict == "ambiguous"


def test_a_ghost_where_no_translate_fits():
    corners = np.zeros((400, 700), bool)
    corners[::399, ::699] = True
    report = tg.check(tg.Region(corners), "1,0 0,1")
    assert {(i, j) for i, j, _ in report.witness} == set(brute.pixels_of(corners))
    assert report.ghost_dimension is None


def test_a_large_thin_ring_and_scattered_pixels_are_decided():
    ring = brute.disc(200) & ~np.pad(brute.disc(198), 1)
    assert tg.check(tg.Region(ring), "1,0 0,1 1,1 1,-1").verdict == "ambiguous"
    scattered = np.random.default_rng(0).random((1700, 1700)) < 0.001
    report = tg.check(tg.Region(scattered), "shortest:4")
    assert report.certificate()["evidence"]["kind"] == "pixels"
    assert tg.verify(report.certificate()).startswith("Every")


@given(brute.generators)
def test_E_is_the_translates_that_fit_a_convex_region(rng):
    mask, directions = brute.random_case(rng, most_side=12)
    mask = brute.hull(mask)
    inside, terms = set(brute.pixels_of(mask)), oracles.polynomial(directions)
    space = tg.GhostSpace(tg.Region(mask), directions)
    expected = [
        (p, q) for p in range(12) for q in range(12) if {(i + p, j + q) for i, j in terms} <= inside
    ]
    assert [ghost[0].pixel for ghost in space.basis()] == [
        (p, q + space.lambda_0[1]) for p, q in expected
    ]
    # So they are a basis of all the ghosts in the region.
    A = oracles.matrix(mask.shape[::-1], directions)[:, mask.ravel()]
    assert space.dimension == len(expected) == mask.sum() - np.linalg.matrix_rank(A)
    assert all(u in expected for pixel in inside for u in space.E_plus(pixel))


@pytest.mark.slow
def test_the_theorem_on_convex_regions():
    rng, verdicts = np.random.default_rng(1), Counter()
    balanced = [s for s in oracles.valid_sets((7, 7), 4) if tg.check(99, s).relation]
    for _ in range(150):
        directions = balanced[rng.integers(len(balanced))]
        width, height = (np.abs(directions).sum(axis=0) + rng.integers(1, 5, 2)).tolist()
        mask = brute.random_mask(rng, rng.choice(["ellipse", "polygon"]), width, height)
        report = assert_agrees(mask, directions, 2)
        if report.valid and report.region:
            assert (report.differences_in_D == ()) == (report.verdict == "unique")
            assert report.A is report.conditions is None
            verdicts[report.reason] += 1
    assert set(verdicts) == {"Theorem 2", "short ghost"}
    assert min(verdicts.values()) >= 10


@pytest.mark.slow
def test_products_and_counting_lie_in_the_region():
    report = tg.check("disc:80", "shortest:16")
    assert (report.verdict, report.search) == ("ambiguous", "product")
    assert all(report.region.mask[j, i] for i, j, _ in report.witness)
    # The square is ambiguous by counting, but a smaller disc in it has too few pixels for that.
    on_square = tg.check(430, "shortest:24", time_limit=0).certificate()
    disc = tg.Region(np.pad(brute.disc(370), 30))
    assert tg.check(disc, "shortest:24", time_limit=0).verdict == "undecided"
    evidence = on_square["evidence"] | {"corner": [5, 5]}
    region = tg.check(disc, "1,0").certificate()["region"]
    with pytest.raises(tg.DataError, match="as much entropy"):
        tg.verify(on_square | {"version": 2, "region": region, "evidence": evidence})


@pytest.mark.slow
def test_counting_decides_a_large_sieve():
    sieve = tg.Region(np.random.default_rng(0).random((300, 400)) < 0.5)
    report = tg.check(sieve, "shortest:8", time_limit=0)
    assert (report.verdict, report.reason) == ("ambiguous", "counting")
    assert tg.verify(report.certificate()).startswith("Some")


@pytest.mark.slow
def test_counting_is_accepted_only_for_an_ambiguous_region():
    rng, accepted = np.random.default_rng(0), Counter()
    for _ in range(300):
        mask, directions = brute.random_case(rng, most_side=5)
        directions = directions[: rng.integers(1, 5)]
        made = tg.check(tg.Region(mask), directions).certificate()
        corner = {"corner": rng.integers(0, 2, 2).tolist()} if "region" in made else {}
        evidence = {"kind": "counting", "window": made["grid"], **corner}
        forged = made | {"claim": {"kind": "ambiguous"}, "evidence": evidence}
        accepted[is_accepted(forged), brute.is_unique(mask, directions, 2)] += 1
    assert accepted[True, True] == 0
    assert min(accepted[True, False], accepted[False, True]) >= 20


def test_the_translates_of_a_region_with_holes_are_not_offered_as_its_ghosts():
    with pytest.raises(tg.InputError, match="not convex"):
        tg.GhostSpace(tg.Region([[1, 0, 1], [1, 1, 1]]), "1,0 0,1")
