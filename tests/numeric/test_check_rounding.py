import itertools
from fractions import Fraction

import numpy as np
import pytest
import sympy

import tomoghost as tg
from tests import oracles
from tests.examples import (
    COUNTEREXAMPLE,
    EXAMPLE_12,
    EXPERIMENT,
    OVERLAPPED,
    SMALL,
    SMALLEST_FAILURE,
)
from tomoghost._support import limits
from tomoghost.numeric import block_tester, worst_case
from tomoghost.numeric.rounding_report import image_of
from tomoghost.numeric.trials import Draw, RandomImages

LARGE_COMPONENT = 44, "1,-19 1,-7 1,-6 1,6"


def literal_outcome(grid, directions, image):
    """α*, and whether equation (12) holds, from the least-squares formula in sympy."""
    g = sympy.Matrix(oracles.ghost_matrix(grid, directions))
    x = sympy.Matrix(image.ravel().tolist())
    alpha = -(g.T * g).solve(g.T * x)
    central, (i, j) = x + g * alpha, min(oracles.polynomial(directions))
    values = [central[(j + q) * grid[0] + i + p] for p, q in oracles.cover(grid, directions)[1]]
    pairs = zip(alpha, values, strict=True)
    return list(alpha), all((v - a).is_integer and 2 * abs(a) < 1 for a, v in pairs)


@pytest.mark.parametrize(
    ("grid", "directions", "alpha"),
    [
        ((5, 5), SMALL, "4/9"),
        ((26, 28), [(5, 6), (7, 5), (3, -2), (9, 13)], "39/80"),
        ((7, 6), SMALLEST_FAILURE, "40/77"),
        ((7, 7), SMALLEST_FAILURE, "4/7"),
        ((51, 51), EXAMPLE_12, "40/77"),
        ((512, 512), EXPERIMENT, "3476/5605"),
    ],
)
def test_the_largest_alpha(grid, directions, alpha):
    report = tg.check_rounding(grid, directions, trials=0)
    assert (report.worst_alpha, report.worst_alpha_is_exact) == (Fraction(alpha), True)
    assert report.holds_for_all_images == (Fraction(alpha) < 0.5) == (report.counterexample is None)


def test_the_closed_form_equals_an_enumeration_of_the_images_on_h():
    """All 2²⁶ images, as each image on one half of H with each image on the other."""
    g = sympy.Matrix([row for row in oracles.ghost_matrix((7, 6), SMALLEST_FAILURE) if row.any()])
    rows, determinant = np.array((g.T * g).adjugate() * g.T, dtype=int), int((g.T * g).det())
    assert rows.shape == (2, 26)
    bits = oracles.all_images((13, 1), 2)
    halves = [(bits @ row.reshape(2, 13).T).astype(np.int16).T for row in rows]
    largest = max(int(np.abs(np.add.outer(*pair)).max()) for pair in halves)
    report = tg.check_rounding((7, 6), SMALLEST_FAILURE, 0)
    assert report.worst_alpha == Fraction(largest, determinant)


def test_a_tie_at_one_half_is_a_failure():
    directions, image = [(1, -2), (1, 0), (1, 1), (3, -1)], np.zeros((7, 7), int)
    image.flat[[5, 8, 11, 12, 17, 20, 22, 23, 26, 27, 28, 32, 35, 37]] = 1
    assert max(map(abs, literal_outcome((7, 7), directions, image)[0])) == Fraction(1, 2)
    own = tg.check_rounding(7, directions, image=image).image
    assert (own.theorem_holds, own.repaired_holds) == (False, True)
    assert own.failure.central_value == Fraction(1, 2)


@pytest.mark.slow
@pytest.mark.parametrize("grid", [(8, 5), (7, 6), (7, 7), (9, 9), (11, 11)])
def test_the_repaired_rule_on_every_set(grid):
    safe = set(tg.find_sets(grid, rounding_safe=True))
    for directions in tg.find_sets(grid):
        report = tg.check_rounding(grid, directions, trials=20)
        worst = image_of(report.grid, report.worst_image)
        own = tg.check_rounding(grid, directions, image=worst).image
        assert report.trials.repaired_failures == 0
        assert own.repaired_holds
        assert max(abs(alpha) for _, _, alpha in own.alpha) == report.worst_alpha
        assert report.holds_for_all_images is (directions in safe)
        assert not (directions in safe and report.trials.theorem_failures)


@pytest.mark.slow
def test_every_kind_of_counterexample_fails_by_the_definition():
    kinds = {}
    for grid in ((8, 5), (9, 9), (11, 11)):
        for directions in tg.find_sets(grid):
            report = tg.check_rounding(grid, directions, trials=0)
            if report.counterexample:
                side = (report.worst_alpha > 0.5) - (report.worst_alpha < 0.5)
                kinds.setdefault((side, report.lambda_0_isolated), report)
    assert {(1, True), (-1, False), (1, False)} == set(kinds)
    for report in kinds.values():
        assert not literal_outcome(report.grid, report.directions, report.counterexample_image())[1]


@pytest.mark.parametrize(
    ("grid", "directions"), [((7, 7), SMALLEST_FAILURE), ((14, 14), OVERLAPPED)]
)
def test_trials_equal_the_definition(grid, directions):
    trials = tg.check_rounding(grid, directions, 12, seed=5, density=0.3).trials
    region = np.flatnonzero(oracles.ghost_matrix(grid, directions).any(axis=1))
    source = RandomImages(shape=grid[::-1], region=region, draw=Draw(count=12, seed=5, density=0.3))
    images = [source.whole(number) for number in range(12)]
    outcomes = [literal_outcome(grid, directions, image) for image in images]
    tops = [max(map(abs, alpha)) for alpha, _ in outcomes]
    assert trials.max_alpha == max(tops)
    assert trials.bound_failures == sum(bool(9 * top > 4) for top in tops)
    assert trials.theorem_failures == sum(not holds for _, holds in outcomes)
    assert sum(trials.histogram) == 12 * len(outcomes[0][0])
    assert trials.derived_from_sums >= 3


@pytest.mark.slow
def test_enclosures_give_the_counts_of_exact_inverses(monkeypatch):
    def counts(grid, directions):
        report = tg.check_rounding(grid, directions, 1500, seed=1)
        t = report.trials
        return (
            report.worst_alpha,
            t.bound_failures,
            t.theorem_failures,
            t.max_alpha,
            t.first_failure,
        )

    cases = [(512, EXPERIMENT), (7, SMALLEST_FAILURE), (14, OVERLAPPED)]
    expected = list(itertools.starmap(counts, cases))
    assert expected[0][1] > 0
    monkeypatch.setattr(block_tester, "_INVERTED", 0)
    monkeypatch.setattr(worst_case, "_INVERTED", 0)
    assert list(itertools.starmap(counts, cases)) == expected


@pytest.mark.slow
def test_a_large_component_exactly_and_past_the_limit(monkeypatch):
    g = oracles.ghost_matrix((44, 44), tg.DirectionSet(LARGE_COMPONENT[1]))
    exact = tg.check_rounding(*LARGE_COMPONENT, trials=30)
    assert float(exact.worst_alpha) == pytest.approx(
        np.abs(np.linalg.pinv(g)).sum(axis=1).max() / 2
    )
    assert exact.worst_alpha_is_exact
    monkeypatch.setattr(limits, "COMPONENT", 100)
    bounded = tg.check_rounding(*LARGE_COMPONENT, trials=30)
    assert (bounded.worst_alpha_is_exact, bounded.holds_for_all_images) == (False, False)
    assert 0.5 < bounded.worst_alpha <= exact.worst_alpha
    assert 0 <= exact.trials.max_alpha - bounded.trials.max_alpha < 1e-6
    assert bounded.trials.bound_failures == exact.trials.bound_failures
    assert (bounded.trials.max_alpha_is_exact, bounded.trials.derived_from_sums) == (False, 0)
    assert "lower bound" in str(bounded)
    monkeypatch.setattr(limits, "COMPONENT", 1)
    safe = tg.check_rounding((26, 28), "5,6 7,5 3,-2 9,13", 0)
    assert (safe.holds_for_all_images, safe.worst_alpha_is_exact) == (True, False)


@pytest.mark.parametrize(
    ("directions", "is_isolated"), [("5,3 2,5 1,9 6,-1", True), ("1,3 7,-9 2,-5 6,-1", False)]
)
def test_past_the_limit_the_refuting_row_lifts_the_bound_to_a_half(
    directions, is_isolated, monkeypatch
):
    exact = tg.check_rounding((20, 21), directions, 0)
    monkeypatch.setattr(limits, "COMPONENT", 1)
    bounded = tg.check_rounding((20, 21), directions, 0)
    assert (bounded.worst_alpha_is_exact, bounded.lambda_0_isolated) == (False, is_isolated)
    assert Fraction(1, 2) <= bounded.worst_alpha <= exact.worst_alpha
    assert bounded.holds_for_all_images is False
    # The other rows that are tried stay below 1/2 for these sets.
    monkeypatch.setattr(worst_case, "search_rows", lambda *_: worst_case.RowOutcome(None, False))
    assert tg.check_rounding((20, 21), directions, 0).worst_alpha < Fraction(1, 2)


def test_a_broken_repair_would_be_counted(monkeypatch):
    monkeypatch.setattr(
        block_tester, "repaired_shift", lambda space, first, double, unit: 0 * first
    )
    assert tg.check_rounding(51, EXAMPLE_12, 10).trials.repaired_failures == 10


def test_the_users_image():
    record = tg.check_rounding((7, 6), SMALLEST_FAILURE, image=COUNTEREXAMPLE).to_dict()["image"]
    alpha, holds = literal_outcome((7, 6), SMALLEST_FAILURE, COUNTEREXAMPLE)
    assert record["alpha"] == [[0, 0, "40/77"], [0, 1, str(alpha[1])]]
    assert record["theorem_holds"] is holds is False


@pytest.mark.parametrize(
    ("grid", "directions", "cause"),
    [
        (4, SMALL, "Katz"),
        (9, SMALL, "Theorem 2 fails"),
        (9, "1,0", "ambiguous"),
        (9, "1,0 0,1 1,1 1,-1", "balanced"),
    ],
)
def test_other_sets_are_told_why(grid, directions, cause):
    report = tg.check_rounding(grid, directions)
    assert (report.applies, report.holds_for_all_images, report.worst_alpha) == (False, None, None)
    assert cause in report.reason


@pytest.mark.slow
def test_rows_that_are_nearly_equal_are_told_apart(monkeypatch):
    case = 100, "1,-43 1,-15 1,-14 1,14"  # 28 rows are within 10⁻⁸ of the largest
    monkeypatch.setattr(worst_case, "_SOLVE_BUDGET", 10**30)
    all_solved = tg.check_rounding(*case, 0)
    monkeypatch.setattr(worst_case, "_SOLVE_BUDGET", 0)
    one_solved = tg.check_rounding(*case, 0)
    assert (one_solved.worst_alpha, one_solved.worst_alpha_is_exact) == (
        all_solved.worst_alpha,
        True,
    )
