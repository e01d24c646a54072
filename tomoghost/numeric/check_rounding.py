"""``check_rounding``: Theorem 13 on all images at once, on random ones, and on the user's."""

import itertools
import numbers
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tomoghost._support import limits
from tomoghost._support.aliases import Integers
from tomoghost._support.compiling import compile_from_now_on, stays_in_python
from tomoghost._support.errors import InputError, LimitError, certify, quoted
from tomoghost._support.long_jobs import Progress, silent
from tomoghost.lattice import DirectionsLike, Grid, GridLike, Vector, as_rectangle, image_grid
from tomoghost.lattice.arrays import as_image
from tomoghost.numeric.block_tester import BlockTester
from tomoghost.numeric.central_solution import fractions
from tomoghost.numeric.enclosures import IllConditioned, eigenvalue_bound
from tomoghost.numeric.gram_systems import require_solvable
from tomoghost.numeric.preconditioning import short_directions
from tomoghost.numeric.projection.line_sums import image_kind
from tomoghost.numeric.rounding_report import ImageReport, RoundingReport, image_of
from tomoghost.numeric.stencil_tester import StencilTester
from tomoghost.numeric.theorem_13 import Failure, Problem, Tester
from tomoghost.numeric.theorem_a import rounding_safe
from tomoghost.numeric.trials import Draw, Trials, run_large_trials, run_trials
from tomoghost.numeric.worst_case import HALF, WorstCase, search_rows
from tomoghost.symbolic.ghost_space import GhostSpace, is_listable, total_weight
from tomoghost.symbolic.uniqueness.check import CheckReport, check

_DEFAULT_TRIALS = 1000  # under a second for the paper's sets
_TRIED_ENTRIES = 300_000_000  # of G, in all default trials of another set: some seconds
_REFINED_SOLVES = 4  # that one enclosure takes, where short directions leave μ tiny
_STENCIL_WEIGHT = 1024  # of F_S: any ten directions. More need the blocks' choice of a unit.
_SUSPECTS = 100  # nearly always the first or the second is a counterexample
_NO_PLACE = "No place of failure is proved, since a counterexample could not be solved."
_NO_IMAGES = "The set is too ill-conditioned for single images to be tested at this size."


def _why_inapplicable(uniqueness: CheckReport) -> str | None:
    """Why the theorem is not tested, if it is not."""
    if uniqueness.ghosts.dimension == 0:
        return "Katz's condition holds: there is no ghost, and the central solution is the image."
    if uniqueness.verdict == "unique":
        return None
    if uniqueness.verdict == "undecided":
        return f"It needs a set of uniqueness. {uniqueness._evidence.sentence()}"
    if uniqueness.theorem_2:
        broken = [f"({c.equation})" for c in uniqueness.theorem_2.conditions if not c.holds]
        return f"Theorem 2 fails at {', '.join(broken)}, so the set is ambiguous."
    if len(uniqueness.directions) == 4 and uniqueness.levels == 2:
        return "The set is not balanced, so $F_S$ is a binary ghost and the set is ambiguous."
    return f"The set is ambiguous: its sums do not determine every {image_kind(uniqueness.levels)}."


class _Testers(NamedTuple):
    """The testers that suit a problem. There is at least one."""

    by_blocks: BlockTester | None
    by_stencil: StencilTester | None

    @property
    def finest(self) -> Tester:
        tester = self.by_blocks or self.by_stencil
        assert tester is not None
        return tester

    def run(self, draw: Draw, progress: Progress) -> Trials:
        if self.by_blocks and self.by_blocks.is_exact:
            return run_trials(self.by_blocks, draw)
        if self.by_stencil:
            return run_large_trials(self.by_stencil, self.by_blocks, draw, progress)
        return run_large_trials(self.finest, None, draw, progress)


def _testers(problem: Problem, progress: Progress) -> _Testers:
    space = problem.space
    limits.at_most(total_weight(space), limits.ROUNDING_WEIGHT, "The total weight of F_S")
    if total_weight(space) > _STENCIL_WEIGHT:
        return _Testers(BlockTester(problem, progress), None)
    if eigenvalue_bound(space) >= 1:  # then conjugate gradients are quick, and need no matrix
        by_blocks = BlockTester(problem, progress) if is_listable(space) else None
        return _Testers(by_blocks, StencilTester(problem, progress))
    with suppress(LimitError):
        by_blocks = BlockTester(problem, progress)
        if all(system.has_factors for system in by_blocks.systems):
            return _Testers(by_blocks, None)
    return _Testers(None, StencilTester(problem, progress))


def _pixels(grid: Grid, indices: Integers) -> tuple[Vector, ...]:
    return tuple(sorted((index % grid.width, index // grid.width) for index in indices.tolist()))


class _Counterexample(NamedTuple):
    ones: tuple[Vector, ...]
    failure: Failure | None


def _suspects(problem: Problem, worst: WorstCase) -> Iterator[tuple[Vector, ...]]:
    """The pixels of value L−1 in images on which the theorem should fail, if there are any."""
    space, others = problem.space, problem.others.tolist()
    if worst.alpha >= HALF:
        yield _pixels(space.grid, worst.ones)
    # Where other translates g_v reach λ₀+u they add Σ c_v·α_v to x* there. That is the product of
    # the image with a ghost r, which has r·g_v = −c_v. So r is not zero on some pixel of g_v. If
    # every |α*| is below 1/2, then (L−1)·r is within ±(L−1), and by uniqueness is not all integers.
    heaviest = sorted(space.terms, key=lambda term: -abs(term.weight))
    for term, (i, j, _) in itertools.product(heaviest, others):
        u = i, max(j, 0)  # the first u at which this overlap occurs
        for other in others:
            p, q = u[0] - other[0], u[1] - other[1]
            if space.box.holds((p, q)):
                yield ((term.i + p, term.j + q),)


def _counterexample(tester: Tester, worst: WorstCase) -> _Counterexample | None:
    problem = tester.problem
    for ones in itertools.islice(_suspects(problem, worst), _SUSPECTS):
        found = tester.judge(image_of(problem.space.grid, ones, problem.levels))
        if worst.alpha >= HALF and found.error == 0 and len(ones) == len(worst.ones):
            certify(found.reached >= worst.alpha, "the worst image attains the largest α")
        if found.failure:
            return _Counterexample(ones, found.failure)
    return None


def _default_trials(problem: Problem) -> int:
    space = problem.space
    if problem.is_the_papers and is_listable(space):
        return _DEFAULT_TRIALS
    cost = space.dimension * len(space.terms)
    if short_directions(space):
        cost *= _REFINED_SOLVES
    return min(max(1, _TRIED_ENTRIES // cost), _DEFAULT_TRIALS)


def _is_below_half(problem: Problem, worst: WorstCase) -> bool:
    """Whether every |α*| is proved to be below 1/2, for a set whose λ₀+E is isolated."""
    space = problem.space
    if worst.at_most is not None and worst.at_most < HALF:
        return True
    if problem.is_the_papers:  # Theorem A is a shortcut
        return bool(rounding_safe(space.grid, np.array([space.directions.sorted()]))[0])
    return search_rows(space, problem.levels).are_below_half


def _verdict(problem: Problem, worst: WorstCase) -> tuple[bool | None, str]:
    """Equation (12) holds for all images just when λ₀+E is isolated and every |α*| is below 1/2."""
    causes = []
    if worst.alpha >= HALF:
        causes.append("some $|α*|$ reaches $1/2$")
    if len(problem.others):
        causes.append("$λ₀+E$ meets another rectangle")
    if causes:
        return False, f"It fails because {' and '.join(causes)}."
    if _is_below_half(problem, worst):
        return True, "$λ₀+E$ is isolated, and every $|α*|$ is below $1/2$."
    return None, "The bounds on $α*$ neither prove nor refute it."


def _report_on_image(testers: _Testers, image: Integers) -> ImageReport:
    problem, found = testers.finest.problem, testers.finest.judge(image)
    if found.unsure and testers.by_blocks:
        with suppress(LimitError):  # only an exact solve settles a tie
            require_solvable([system.block for system in testers.by_blocks.systems])
            found = testers.by_blocks.judge(image, exactly=True)
    rows = None
    if problem.space.dimension <= limits.LISTED_ALPHAS:
        alpha = fractions(found.alpha.astype(object), np.asarray(found.unit, object))
        rows = tuple((p, q, value) for (p, q), value in np.ndenumerate(alpha))
    return ImageReport(
        alpha=rows,
        alpha_error=found.error,
        max_alpha=found.reached,
        bound_holds=None if found.bound_is_open else not found.fails.bound[0],
        theorem_holds=None if found.theorem_is_open else not found.fails.theorem[0],
        repaired_holds=not found.fails.repaired[0] if problem.heavy else None,
        radius_squared=found.radius_squared if problem.levels == 2 else None,
        failure=found.failure,
        histogram=tuple(found.histogram.tolist()),
    )


def _checked_image(image: object, problem: Problem) -> Integers:
    pixels, own = as_image(image)
    if own != (grid := problem.space.grid):
        raise InputError(f"The image is {own}, but the grid is {grid}: width, then height.")
    if pixels.min() < 0 or pixels.max() >= problem.levels:
        raise InputError(
            f"The image must have the values 0 to {problem.levels - 1}. For more, raise `levels`."
        )
    return pixels.astype(problem.dtype)


def check_rounding(
    grid: GridLike,
    directions: DirectionsLike,
    trials: int | None = None,
    seed: int = 0,
    *,
    levels: int = 2,
    density: float = 0.5,
    image: ArrayLike | None = None,
    time_limit: float = limits.DEFAULT_TIME_LIMIT,
    progress: Progress = silent,
) -> RoundingReport:
    """Test the paper's Theorem 13 exactly, for any set of uniqueness and any levels.

    No verdict rests on floating point.

    Parameters
    ----------
    grid : int, str or (M, N)
        The grid's width and height.
    directions : str or iterable of pairs
        The set S, as `DirectionSet` takes it.
    trials : int, optional
        The number of random images: by default 1000, or none if ``image`` is given. For a large
        set the default is fewer.
    seed : int, default 0
        The same seed gives the same random images.
    levels : int, default 2
        The images have the values 0 … ``levels`` − 1.
    density : float, default 0.5
        The chance that a pixel of a random image is not 0. Its other values are equally likely.
    image : array_like of shape (N, M), optional
        An image of your own to test.
    time_limit : float, default 60
        Seconds to decide whether the set is one of uniqueness, as in `check`.
    progress : callable, optional
        Called as ``progress(stage, done, total)`` while the work goes on.

    Returns
    -------
    RoundingReport
        It always covers all images: the largest |α*|, and any counterexample.

    References
    ----------
    P. Dulio and S. M. C. Pagani, "A rounding theorem for unique binary tomographic
    reconstruction", arXiv:1707.05231, Theorem 13 and equation (12).

    Examples
    --------
    >>> report = check_rounding((7, 6), "1,-1 1,0 1,2 3,1", trials=100)
    >>> report.worst_alpha, report.holds_for_all_images, report.trials.repaired_failures
    (Fraction(40, 77), False, 0)
    >>> check_rounding((10, 7), "0,1 1,-1 1,1 2,-1 2,1 3,-1", levels=3).worst_alpha
    Fraction(8, 15)
    """
    space = GhostSpace(image_grid(as_rectangle(grid, "The rounding theorem")), directions)
    problem = Problem(space, limits.grey_levels(levels))
    if trials is not None:
        trials = limits.whole(trials, "`trials`", least=0, limit=limits.TRIALS)
    seed = limits.random_seed(seed)
    if not isinstance(density, numbers.Real) or not 0 <= density <= 1:
        raise InputError(f"`density` must lie between 0 and 1, not {quoted(density)}.")
    pixels = None if image is None else _checked_image(image, problem)
    uniqueness = check(
        space.grid, space.directions, levels=levels, time_limit=time_limit, progress=progress
    )
    if obstacle := _why_inapplicable(uniqueness):
        applies = None if uniqueness.verdict == "undecided" else False
        return RoundingReport(applies=applies, _reason=obstacle, _uniqueness=uniqueness)

    asks_for_images = bool(trials) or pixels is not None
    if trials is None:
        trials = _default_trials(problem) if image is None else 0
    draw = Draw(count=trials, seed=seed, density=float(density), levels=problem.levels)
    if not stays_in_python(trials * space.dimension):  # then Python would only delay the rest
        compile_from_now_on()
    testers = _testers(problem, progress)
    worst = testers.finest.worst_case()
    holds, reason = _verdict(problem, worst)
    # The worst image is a counterexample even if no u can be named at which it fails.
    counterexample = None
    if worst.alpha >= HALF:
        counterexample = _Counterexample(_pixels(space.grid, worst.ones), None)
    progress("Testing a counterexample", 0, None)
    try:
        counterexample = _counterexample(testers.finest, worst) or counterexample
    except IllConditioned:  # other images have a far smaller α*, and may still be solved
        reason = f"{reason} {_NO_PLACE}"
    try:
        tried, on_image = testers.run(draw, progress), None
        if pixels is not None:
            progress("Testing the image", 0, None)
            on_image = _report_on_image(testers, pixels)
    except IllConditioned:
        if asks_for_images:
            advice = "The verdict alone needs no solve: give no `trials` and no `image`."
            raise LimitError(f"{_NO_IMAGES} {advice}") from None
        tried, on_image = testers.run(replace(draw, count=0), progress), None
        reason = f"{reason} {_NO_IMAGES}"
    return RoundingReport(
        applies=True,
        _reason=reason,
        _uniqueness=uniqueness,
        holds_for_all_images=holds,
        bound=problem.bound,
        worst_alpha=worst.alpha,
        worst_alpha_is_exact=worst.is_exact,
        worst_image=_pixels(space.grid, worst.ones),
        lambda_0_isolated=len(problem.others) == 0,
        isolated_point=problem.heavy,
        counterexample=counterexample.ones if counterexample else None,
        failure=counterexample.failure if counterexample else None,
        trials=tried,
        image=on_image,
    )
