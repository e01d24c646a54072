"""The shortcuts for large sets, against exact solves on small ones."""

import pytest

import tomoghost as tg
from tests.examples import OVERLAPPED, SMALLEST_FAILURE
from tomoghost._support import limits
from tomoghost._support.long_jobs import silent
from tomoghost.numeric.stencil_tester import StencilTester
from tomoghost.numeric.theorem_13 import Problem
from tomoghost.numeric.trials import Draw, run_large_trials

CASES = [((7, 6), SMALLEST_FAILURE), (13, OVERLAPPED), (32, "1,-14 1,-6 1,-4 1,4")]


@pytest.mark.parametrize(("grid", "directions"), CASES)
def test_the_stencil_brackets_the_exact_trials(grid, directions):
    exact = tg.check_rounding(grid, directions, 200, seed=3)
    tester = StencilTester(Problem(tg.GhostSpace(grid, directions)))
    rough = run_large_trials(tester, None, Draw(count=200, seed=3, density=0.5), silent)
    for name in ("bound_failures", "theorem_failures"):
        assert 0 <= getattr(exact.trials, name) - getattr(rough, name) <= rough.undecided
    assert rough.repaired_failures == 0
    assert 0 <= exact.trials.max_alpha - rough.max_alpha < 1e-5
    assert exact.worst_alpha * 0.8 < tester.worst_case().alpha <= exact.worst_alpha


@pytest.mark.parametrize(("grid", "directions"), CASES)
def test_a_counterexample_is_found_where_g_cannot_be_listed(grid, directions, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(limits, "COVER", 1)
        report = tg.check_rounding(grid, directions, 2)
    assert report.holds_for_all_images is False
    exact = tg.check_rounding(grid, directions, image=report.counterexample_image())
    assert not exact.image.theorem_holds


def test_a_seed_keeps_the_histogram_of_the_first_release():
    trials = tg.check_rounding(256, "1,-110 1,-38 1,-36 1,36", 100, density=0.1).trials
    assert trials.histogram == (0, 496499, 263593, 102410, 34781, 8497, 1291, 124, 5)
