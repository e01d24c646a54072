"""The theorem on which sets are rounding-safe, against the rows of G⁺ themselves."""

import random
import runpy
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import tomoghost as tg
from tomoghost.lattice import Grid
from tomoghost.numeric.theorem_a import is_too_crowded, rounding_safe
from tomoghost.numeric.worst_case import largest_alpha, search_rows
from tomoghost.symbolic.ghost_space import GhostSpace, overlaps

LEMMA = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "rounding_lemma.py"))
LARGER_GRIDS = [pytest.param(grid, marks=pytest.mark.slow) for grid in [(20, 21), (9, 44), (44, 9)]]


def is_safe_by_its_rows(grid, directions):
    """Whether λ₀+E is isolated, and no row of G⁺ shows that some |α*| reaches 1/2."""
    space = GhostSpace(Grid(*grid), directions)
    return not overlaps(space, space.terms[0]) and search_rows(space).refuting_row is None


def exact_worst_alpha(grid, directions):
    worst = largest_alpha(GhostSpace(Grid(*grid), directions))
    assert worst.is_exact
    return worst.alpha


@pytest.mark.slow
@pytest.mark.parametrize("grid", [(11, 11), (19, 8), (14, 15), *LARGER_GRIDS])
def test_it_agrees_with_the_norms_of_the_rows(grid):
    found = list(tg.find_sets(grid))
    sets = np.array(found)
    safe = rounding_safe(Grid(*grid), sets)
    assert 0 < safe.sum() < len(sets)
    assert safe.tolist() == [is_safe_by_its_rows(grid, directions) for directions in found]
    # A row whose norm is too near 1 to tell refutes nothing, so some safe sets are solved too.
    for index in np.random.default_rng(0).permutation(np.flatnonzero(safe))[:40]:
        assert exact_worst_alpha(grid, found[index]) < Fraction(1, 2)
    extents = np.unique(np.abs(sets[safe]).sum(axis=1), axis=0)
    assert not any(is_too_crowded(Grid(*grid), h, k) for h, k in extents)


def test_a_safe_set_has_one_of_two_alphas_and_any_other_a_counterexample():
    safe, alphas = set(tg.find_sets((14, 15), rounding_safe=True)), set()
    for directions in random.Random(0).sample(list(tg.find_sets((14, 15))), 150):
        report = tg.check_rounding((14, 15), directions, 0)
        assert (report.counterexample is None) == (directions in safe)
        if directions in safe:
            alphas.add(report.worst_alpha)
    assert alphas == {Fraction(4, 9), Fraction(39, 80)}


def test_some_cases_of_the_proof_have_their_witness():
    for cluster in LEMMA["clusters"]():
        general, *special = LEMMA["relations"](cluster)
        assert LEMMA["open_cases"](cluster, [general, *special[::40]])[1] == []


def test_a_single_link_has_no_witness():
    cluster, general = np.array([[0, 0, 0], [2, 1, 0]]), LEMMA["UNRELATED"]
    assert LEMMA["open_cases"](cluster, [general]) == (1, [general.tolist()])


@pytest.mark.parametrize(("side", "bins"), [(100, 9_706), (256, 61_714), (512, 245_284)])
def test_the_fewest_bins(side, bins):
    assert tg.best_sets(side, by="bins", limit=1, rounding_safe=True)[0].bins(side) == bins


@pytest.mark.slow
def test_the_formula_for_squares_has_the_fewest_bins():
    for side in [*range(5, 76), 999, 1000]:
        best = tg.best_sets(side, by="bins", limit=1, rounding_safe=True)
        if best:
            found = tg.square_set(side, rounding_safe=True)
            assert found.bins(side) == best[0].bins(side)
            assert is_safe_by_its_rows((side, side), found)
            assert exact_worst_alpha((side, side), found) < Fraction(1, 2)
        else:
            with pytest.raises(tg.InputError, match="no valid set"):
                tg.square_set(side, rounding_safe=True)
