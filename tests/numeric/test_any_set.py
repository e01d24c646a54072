"""Theorem 13 for more than four directions and two levels, against its definitions."""

import functools
import itertools
import json
import random
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
import sympy

import tomoghost as tg
from tests import oracles
from tests.examples import random_image
from tests.rounding_oracles import Rounding
from tomoghost._support import limits
from tomoghost._support.long_jobs import silent
from tomoghost.numeric import block_tester, check_rounding, worst_case
from tomoghost.numeric.enclosures import eigenvalue_bound
from tomoghost.numeric.stencil_system import Stencil
from tomoghost.numeric.stencil_tester import StencilTester
from tomoghost.numeric.theorem_13 import Problem
from tomoghost.numeric.trials import Draw, RandomImages, run_large_trials

TABLE = [
    ((7, 6), "0,1 1,-1 1,1 2,-1 2,1", 2, "4/11", True),
    ((13, 13), "0,1 1,-4 1,-2 1,2 2,-3", 2, "408504620/496010943", False),
    ((9, 15), "1,-6 1,-1 1,1 1,2 1,3 3,1", 2, "16/33", True),
    ((28, 22), "1,-9 1,4 5,-3 5,2 6,-1 8,-1", 2, "576/1073", True),
    ((10, 7), "0,1 1,-1 1,1 2,-1 2,1 3,-1", 3, "8/15", True),
    ((13, 14), "0,1 1,-2 1,0 2,-3 2,-1 3,-4 3,-2", 3, "32/87", True),
]
NO_ISOLATED_TERM = (60, 11), "-6,1 -3,1 -1,1 1,1 3,1 -1,2 1,2", 2


@functools.cache
def seeded_sets(count):
    """Sets of uniqueness, by turns of five to eight directions and of two to four levels."""
    kinds = itertools.cycle(
        [(5, 2), (6, 2), (7, 2), (8, 2), (6, 3), (7, 3), (8, 3), (7, 4), (8, 4)]
    )
    rng, found = random.Random(0), []
    for size, levels in itertools.islice(kinds, count):
        while True:
            pool = oracles.directions_up_to(*[rng.choice([2, 3, 4])] * 2)
            directions = tg.DirectionSet(rng.sample(pool, size))
            box = rng.choice(
                [(1, 1), (1, 2), (2, 1), (2, 2), (1, 5), (6, 1), (2, 3), (4, 2), (3, 3)]
            )
            grid = directions.h + box[0], directions.k + box[1]
            if tg.check(grid, directions, levels=levels).verdict == "unique":
                found.append((grid, directions, levels))
                break
    return found


@pytest.mark.parametrize(("grid", "directions", "levels", "alpha", "is_isolated"), TABLE)
def test_the_reference_values(grid, directions, levels, alpha, is_isolated):
    report = tg.check_rounding(grid, directions, 20, levels=levels)
    assert (report.worst_alpha, report.worst_alpha_is_exact) == (Fraction(alpha), True)
    assert report.lambda_0_isolated == is_isolated
    assert report.rounding_safe == (is_isolated and Fraction(alpha) < 0.5)
    assert ("is rounding-safe" in tg.verify(report.certificate())) == report.rounding_safe
    weights = np.array(list(oracles.polynomial(report.directions).values())).tolist()
    assert report.bound == Fraction(
        (levels - 1) * sum(map(abs, weights)), 2 * sum(w * w for w in weights)
    )


@pytest.mark.parametrize("count", [18, pytest.param(300, marks=pytest.mark.slow)])
def test_seeded_sets_against_the_definitions(count):
    seen = Counter()
    for grid, directions, levels in seeded_sets(count):
        report, oracle = (
            tg.check_rounding(grid, directions, 4, levels=levels),
            Rounding(grid, directions),
        )
        assert (report.rounding_safe, report.worst_alpha) == oracle.for_all_images(levels)
        assert report.worst_alpha_is_exact
        assert report.trials.repaired_failures == (0 if report.isolated_point else None)
        assert (report.counterexample is None) == report.rounding_safe
        if report.counterexample:
            assert oracle.fails_from_sums(report.counterexample_image())
        assert ("is rounding-safe" in tg.verify(report.certificate())) == report.rounding_safe
        seen.update([(len(directions), "directions"), (levels, report.rounding_safe)])
        seen.update([("sign", oracle.sign), ("repair", report.isolated_point is not None)])
        seen["by the overlap alone"] += not report.rounding_safe and report.worst_alpha < 0.5
    if count == 300:
        assert len(seen) >= 4 + 5 + 2 + 2 + 1  # hardly any set is safe for four levels
        assert min(seen.values()) >= 2, seen


@pytest.mark.slow
@pytest.mark.parametrize(("grid", "directions", "levels"), [TABLE[0][:3], TABLE[4][:3]])
def test_against_sympys_pseudoinverse_of_a(grid, directions, levels):
    pairs = tg.DirectionSet(directions)
    a, g = (
        sympy.Matrix(oracles.matrix(grid, pairs)),
        sympy.Matrix(oracles.ghost_matrix(grid, pairs)),
    )
    inverse = a.pinv()
    assert tg.pseudoinverse(grid, pairs) == inverse
    alphas = g.pinv() * (inverse * a - sympy.eye(a.cols))  # α* of each single one
    largest = max(sum(map(abs, alphas.row(u))) for u in range(alphas.rows))
    assert (
        tg.check_rounding(grid, pairs, 0, levels=levels).worst_alpha == (levels - 1) * largest / 2
    )


@pytest.mark.parametrize("case", [TABLE[1][:3], TABLE[4][:3], NO_ISOLATED_TERM])
def test_trials_and_a_given_image_against_the_definitions(case):
    grid, directions, levels = case
    report = tg.check_rounding(grid, directions, 12, seed=5, levels=levels, density=0.6)
    oracle, draw = (
        Rounding(grid, report.directions),
        Draw(count=12, seed=5, density=0.6, levels=levels),
    )
    source = RandomImages(shape=grid[::-1], region=np.flatnonzero(oracle.g.any(axis=1)), draw=draw)
    images = [source.whole(number) for number in range(12)]
    shares = np.bincount(np.ravel(images)) / np.size(images)
    assert shares == pytest.approx([0.4] + [0.6 / (levels - 1)] * (levels - 1), abs=0.05)
    tops = [max(abs(oracle.alpha(image))) for image in images]
    causes = np.array([oracle.causes(image) for image in images])
    trials = report.trials
    assert trials.max_alpha == max(tops)
    assert trials.bound_failures == sum(top > report.bound for top in tops)
    assert [trials.alpha_failures, trials.overlap_failures] == causes.sum(axis=0).tolist()
    assert trials.theorem_failures == causes.any(axis=1).sum()
    own = tg.check_rounding(grid, directions, levels=levels, image=images[0]).image
    assert [alpha for _, _, alpha in own.alpha] == oracle.alpha(images[0]).tolist()
    assert (own.theorem_holds, own.alpha_error) == (not causes[0].any(), 0)


def test_the_bound_on_the_least_eigenvalue():
    for grid, directions, _ in [*seeded_sets(18), NO_ISOLATED_TERM, ((40, 2), "1,0 0,1", 2)]:
        g = oracles.ghost_matrix(grid, tg.DirectionSet(directions))
        least = np.linalg.eigvalsh(g.T @ g)[0]
        assert 0 < eigenvalue_bound(tg.GhostSpace(grid, directions)) <= least * (1 + 1e-9)


WAYS = {  # the settings under which a small set goes the way of a large one
    "enclosed blocks": {(block_tester, "_INVERTED"): 0, (worst_case, "_INVERTED"): 0},
    "no exact solve": {(limits, "COMPONENT"): 0, (block_tester, "_INVERTED"): 0},
    "blocks alone": {(limits, "COMPONENT"): 0, (check_rounding, "_STENCIL_WEIGHT"): 0},
    "stencil alone": {(limits, "COVER"): 1},
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("count", [6, pytest.param(60, marks=pytest.mark.slow)])
def test_the_ways_for_large_sets_never_contradict_an_exact_solve(way, count, monkeypatch):
    for grid, directions, levels in [*seeded_sets(count), NO_ISOLATED_TERM]:
        image = random_image(grid, levels=levels)
        uniqueness = tg.check(grid, directions, levels=levels)
        test = functools.partial(tg.check_rounding, grid, directions, 6, levels=levels, image=image)
        exact = test()
        with monkeypatch.context() as patch:
            patch.setattr(check_rounding, "check", lambda *_, found=uniqueness, **__: found)
            for (module, name), value in WAYS[way].items():
                patch.setattr(module, name, value)
            rough = test()
        assert rough.worst_alpha <= exact.worst_alpha
        assert rough.rounding_safe in (exact.rounding_safe, None)
        assert rough.rounding_safe is not None or (
            way == "stencil alone" or exact.worst_alpha == 0.5
        )
        if rough.counterexample:
            assert any(Rounding(grid, rough.directions).causes(rough.counterexample_image()))
        for name in ("bound_failures", "theorem_failures"):
            missed = getattr(exact.trials, name) - getattr(rough.trials, name)
            assert 0 <= missed <= rough.trials.undecided
        assert rough.trials.repaired_failures == exact.trials.repaired_failures
        assert 0 <= exact.trials.max_alpha - rough.trials.max_alpha < 1e-4
        assert rough.image.theorem_holds in (exact.image.theorem_holds, None)
        for (*_, near), (*_, true) in zip(rough.image.alpha, exact.image.alpha, strict=True):
            assert abs(near - true) <= rough.image.alpha_error < 1e-4


def test_the_search_among_rows_proves_what_exact_rows_show():
    for grid, directions, levels in seeded_sets(18):
        space = tg.GhostSpace(grid, directions)
        worst = Rounding(grid, directions).for_all_images(levels).worst_alpha
        if eigenvalue_bound(space) >= 1 and worst != 0.5:
            row, are_below = worst_case.search_rows(space, levels)
            assert (row is None, are_below) == (worst < 0.5, worst < 0.5)


def test_the_stencil_counts_a_broken_repair(monkeypatch):
    grid, directions, levels, *_ = TABLE[4]
    tester = StencilTester(Problem(tg.GhostSpace(grid, directions), levels))
    draw = Draw(count=5, seed=0, density=0.5, levels=levels)
    assert run_large_trials(tester, None, draw, silent).repaired_failures == 0
    monkeypatch.setattr(
        "tomoghost.numeric.stencil_tester.repaired_shift", lambda problem, first, *_: 0 * first + 1
    )
    assert run_large_trials(tester, None, draw, silent).repaired_failures == 5


def test_an_exact_solve_settles_a_tie_in_a_large_image(monkeypatch):
    directions, image = "1,-2 1,0 1,1 3,-1", np.zeros((7, 7), int)
    image.flat[[5, 8, 11, 12, 17, 20, 22, 23, 26, 27, 28, 32, 35, 37]] = 1  # α* is 1/2
    monkeypatch.setattr(limits, "COMPONENT", 0)
    monkeypatch.setattr(block_tester, "_INVERTED", 0)
    assert tg.check_rounding(7, directions, image=image).image.theorem_holds is False
    monkeypatch.setattr(limits, "COVER", 1)
    report = tg.check_rounding(7, directions, image=image)
    assert (report.image.theorem_holds, report.image.radius_squared) == (None, None)
    assert "too close to call" in str(report)


def test_sets_that_are_not_tested_are_told_why():
    ambiguous = tg.check_rounding(*TABLE[0][:2], levels=3)
    assert (ambiguous.applies, ambiguous.bound, ambiguous.levels) == (False, None, 3)
    assert "image with 3 levels" in ambiguous.reason
    undecided = tg.check_rounding(64, "shortest:24", time_limit=0)
    assert (undecided.applies, undecided.rounding_safe) == (None, None)
    assert "NOT TESTED" in str(undecided)
    with pytest.raises(tg.InputError, match="values 0 to 2"):
        tg.check_rounding((10, 7), TABLE[4][1], levels=3, image=np.full((7, 10), 3))


def test_the_command(run):
    line = f"rounding 10x7 {TABLE[4][1]} --levels 3"
    files = "--counterexample c.png --certificate c.json --plot p.svg"
    record = json.loads(run(f"{line} {files} --json").stdout)
    assert (record["levels"], record["bound"], record["worst_alpha"]) == (3, "8/15", "8/15")
    assert "value 2 at" in run("verify c.json").stdout
    assert not json.loads(run(f"{line} --image c.png --json").stdout)["image"]["theorem_holds"]
    assert "8/15" in run(f"{line} --latex").stdout
    printed = run(f'rounding 60x11 "{NO_ISOLATED_TERM[1]}" --trials 3').stdout
    assert "does not apply" in printed
    assert "repair fails" not in printed
    assert "--time-limit" in run("rounding 64 shortest:24 --time-limit 0").stdout


@pytest.mark.slow
def test_the_set_with_the_fewest_sums_of_a_large_grid():
    directions = "1,-86 1,-43 1,43 2,43 3,43 5,-43 6,-43 6,43"
    report = tg.check_rounding(512, directions, 2)
    assert (report.rounding_safe, report.isolated_point) == (False, None)
    assert report.worst_alpha > 1
    row = tg.GhostSpace(512, directions).pseudoinverse_row(report.failure.u)
    alpha = -sum(row[pixel] for pixel in report.counterexample)
    assert 0 <= alpha - report.worst_alpha < 1e-5


@pytest.mark.slow
def test_a_heavy_ghost_with_many_levels_is_settled():
    """Its one isolated term has the weight 1, which is far below the least eigenvalue of GᵀG."""
    slopes = -2, -3, -4, -6, -7, -10, 1, 2, 5, 6, 7, 9, 10, 13, 14
    directions = [*((a, 1) for a in slopes), (13, 2), (17, 2)]
    report = tg.check_rounding((130, 3500), directions, 1, levels=72)
    assert (report.rounding_safe, report.trials.undecided) == (False, 0)
    assert report.worst_alpha > 3
    assert report.counterexample


def test_a_set_that_cannot_be_enclosed_keeps_its_verdict(monkeypatch):
    grid, directions, _ = NO_ISOLATED_TERM
    exact, uniqueness = tg.check_rounding(grid, directions, 0), tg.check(grid, directions)
    monkeypatch.setattr(check_rounding, "check", lambda *_, **__: uniqueness)
    monkeypatch.setattr(limits, "COVER", 1)
    solve = Stencil._approximate
    monkeypatch.setattr(Stencil, "_approximate", lambda *given: solve(*given) / 3)
    report = tg.check_rounding(grid, directions)
    assert (report.rounding_safe, report.failure, report.trials.count) == (False, None, 0)
    reached = max(abs(Rounding(grid, report.directions).alpha(report.counterexample_image())))
    assert 0.5 <= report.worst_alpha <= reached <= exact.worst_alpha
    assert "ill-conditioned" in report.reason
    with pytest.raises(tg.InputError, match="No place of failure is proved"):
        report.certificate()
    with pytest.raises(tg.LimitError, match="The verdict alone"):
        tg.check_rounding(grid, directions, 1)
