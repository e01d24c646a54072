"""``check_rounding``: Theorem 13 on all images at once, on random ones, and on the user's."""

import numbers
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import Array
from tomoghost._support.errors import InputError, certify, quoted
from tomoghost._support.progress import Progress, silent
from tomoghost.lattice import DirectionsLike, Grid, GridLike, Vector, image_grid
from tomoghost.numeric.central.central_solution import CentralSolution
from tomoghost.numeric.central.gram_systems import require_solvable
from tomoghost.numeric.projection.arrays import as_image
from tomoghost.numeric.rounding.image_tests import Examiner, Findings, largest
from tomoghost.numeric.rounding.random_trials import run_trials
from tomoghost.numeric.rounding.rounding_report import (
    Failure,
    ImageReport,
    RoundingReport,
    image_of,
)
from tomoghost.numeric.rounding.rounding_rules import double_point
from tomoghost.numeric.rounding.safety_screen import SAFE, screen
from tomoghost.numeric.rounding.worst_case import HALF, WorstCase, worst_case
from tomoghost.symbolic.ghosts.space import GhostSpace
from tomoghost.symbolic.uniqueness.theorem_2 import apply_theorem_2

DEFAULT_TRIALS = 1000


def _why_not(space: GhostSpace) -> str | None:
    """Why the theorem does not apply, if it does not."""
    if space.dimension == 0:
        return "Katz's condition holds: there is no ghost, and the central solution is the image."
    if len(space.directions) != 4:
        return f"The theorem is about four directions, and this set has {len(space.directions)}."
    theorem = apply_theorem_2(space)
    if theorem is None:
        return "The set is not balanced, so F_S is a binary ghost and the set is ambiguous."
    broken = ", ".join(f"({c.equation})" for c in theorem.conditions if not c.holds)
    return f"Theorem 2 fails at {broken}, so the set is ambiguous." if broken else None


def _pixels(grid: Grid, indices: Array) -> tuple[Vector, ...]:
    return tuple(sorted((index % grid.width, index // grid.width) for index in indices.tolist()))


def _failure(
    space: GhostSpace, image: Array, findings: Findings, x: CentralSolution | None
) -> Failure | None:
    """Where equation (12) fails on one image: at the largest |α*_u| among such u."""
    places = np.argwhere(findings.wrong[..., 0]).tolist()
    if not places:
        return None
    p, q = max(places, key=lambda u: abs(findings.alpha[*u, 0]) / findings.unit[*u, 0])
    i, j = space.lambda_0[0] + p, space.lambda_0[1] + q
    alpha = Fraction(int(findings.alpha[p, q, 0]), int(findings.unit[p, q, 0]))
    exact = (None, None) if x is None else (alpha, x[j, i])
    return Failure((p, q), (i, j), int(image[j, i]), *exact)


def _suspects(examiner: Examiner, worst: WorstCase) -> Iterator[tuple[Vector, ...]]:
    """Images on which the theorem should fail, if there are any."""
    space = examiner.space
    if worst.alpha >= HALF:
        yield _pixels(space.grid, worst.ones)
    # Where other translates g_v reach λ₀+u they add Σ ±α_v to x* there. (GᵀG)⁻¹ is positive
    # definite, so for some such v the single pixel λ_δ+v makes that sum non-zero.
    (width, height), (i, j, _) = space.box, double_point(space)
    for dp, dq, _ in examiner.overlaps:
        for p, q, _ in examiner.overlaps:
            v = dp - p, max(dq, 0) - q
            if 0 <= v[0] < width and 0 <= v[1] < height:
                yield ((i + v[0], j + v[1]),)


def _counterexample(
    examiner: Examiner, worst: WorstCase
) -> tuple[tuple[Vector, ...], Failure] | tuple[None, None]:
    space = examiner.space
    for ones in _suspects(examiner, worst):
        image = image_of(space.grid, ones)
        findings, x = examiner.examine(image)
        if worst.alpha >= HALF and x is not None:
            reached = largest(np.abs(findings.alpha), findings.unit)
            certify(reached >= worst.alpha, "the worst image attains the largest α")
        if failure := _failure(space, image, findings, x):
            return ones, failure
    return None, None


def _own_image(examiner: Examiner, image: Array) -> ImageReport:
    findings, x = examiner.from_sums(image)
    alpha = tuple((p, q, value) for (p, q), value in np.ndenumerate(findings.alpha_of(0)))
    return ImageReport(
        alpha,
        not findings.bound_fails[0],
        not findings.theorem_fails[0],
        not findings.repaired_fails[0],
        x.radius_squared,
        _failure(examiner.space, image, findings, x),
    )


def _binary_image(image: Any, grid: Grid) -> Array:
    pixels, own = as_image(image)
    if own != grid:
        raise InputError(f"The image is {own}, but the grid is {grid}: width, then height.")
    if pixels.min() < 0 or pixels.max() > 1:
        raise InputError("The rounding theorem is about binary images: give values 0 and 1.")
    return pixels.astype(np.uint8)


def check_rounding(
    grid: GridLike,
    directions: DirectionsLike,
    trials: int | None = None,
    seed: int = 0,
    *,
    density: float = 0.5,
    image: Any = None,
    progress: Progress = silent,
) -> RoundingReport:
    """Test the paper's Theorem 13 exactly. No verdict rests on floating point.

    ``trials`` is the number of random images: by default 1000, or none if ``image`` is given.

    >>> report = check_rounding((7, 6), "1,-1 1,0 1,2 3,1", trials=100)
    >>> report.worst_alpha, report.holds_for_all_images, report.trials.repaired_failures
    (Fraction(40, 77), False, 0)
    """
    space = GhostSpace(image_grid(grid), directions)
    if trials is None:
        trials = DEFAULT_TRIALS if image is None else 0
    trials = limits.whole(trials, "The number of trials", 0, limits.TRIALS)
    seed = limits.whole(seed, "The seed", 0)
    if not isinstance(density, numbers.Real) or not 0 <= density <= 1:
        raise InputError(f"The density must lie between 0 and 1, not {quoted(density)}.")
    pixels = None if image is None else _binary_image(image, space.grid)
    if obstacle := _why_not(space):
        return RoundingReport(space.grid, space.directions, False, obstacle)

    examiner = Examiner(space, progress)
    if pixels is not None:
        require_solvable([system.block for system in examiner.systems])
    worst = worst_case(space, examiner.systems, progress)
    ones, failure = _counterexample(examiner, worst)
    isolated = not examiner.overlaps
    if ones is not None:
        holds = False
        causes = ["some |α*| reaches 1/2"] * (worst.alpha >= HALF)
        causes += ["λ₀+E meets another rectangle"] * (not isolated)
        reason = f"It fails because {' and '.join(causes)}."
    elif isolated and (
        worst.alpha < HALF
        if worst.is_exact
        else screen(space.grid, np.array([space.directions]))[0] == SAFE
    ):
        holds, reason = True, "λ₀+E is isolated, and every |α*| is below 1/2."
    else:
        holds, reason = None, "The bounds on α* neither prove nor refute it."
    return RoundingReport(
        space.grid,
        space.directions,
        True,
        reason,
        holds,
        worst.alpha,
        worst.is_exact,
        _pixels(space.grid, worst.ones),
        isolated,
        ones,
        failure,
        run_trials(examiner, trials, seed, float(density)),
        None if pixels is None else _own_image(examiner, pixels),
    )
