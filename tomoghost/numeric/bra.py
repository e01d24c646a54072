"""BRA, the binary reconstruction algorithm: Algorithm 1 of the paper, step by step.

Steps 6 and 7 are equation (12), which is false for some sets. With ``repaired`` they give way to
the repaired rule, and all other steps stay as printed. The paper has four directions and two
levels, and this takes any set and any levels for which the repaired rule holds.
"""

import itertools
from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from tomoghost._support.aliases import Floats, Integers, Numbers
from tomoghost._support.errors import InputError
from tomoghost._support.long_jobs import Progress, Remark
from tomoghost.numeric.cgls import CglsStep, cgls
from tomoghost.numeric.projection.line_sums import (
    LineSums,
    require_lines,
    require_rectangle,
)
from tomoghost.numeric.projection.projecting import missed_sums
from tomoghost.numeric.projection.projector import projector_of
from tomoghost.numeric.repaired_rule import repaired_shift
from tomoghost.numeric.theorem_13 import Problem, patch, printed_alpha
from tomoghost.symbolic.ghost_space import GhostSpace

_ADVICE = "Use the exact method, or for imperfect sums `method='estimate'`."
_PATIENCE = 256  # steps, which on a smaller grid take no time worth a remark


class Approximation(NamedTuple):
    """The image x̄_κ, and how CGLS came to it."""

    image: Integers
    steps: int  # κ
    residuals: tuple[float, ...]  # ‖p − Ax‖ before the first step, and after each
    took_all_steps: bool  # or else the image fits, or CGLS has converged


def problem_of(sums: LineSums) -> Problem:
    """Steps 3 to 5: F_S, λ₀ and E. Sums that the algorithm does not take are refused."""
    require_lines(sums, "BRA", _ADVICE)
    require_rectangle(sums, "BRA")
    # Under Katz's condition, sums with no stated levels may well be those of a binary image.
    problem = Problem(GhostSpace(sums.grid, sums.directions), sums.levels or 2)
    if problem.space.dimension and sums.levels is None:
        raise InputError(f"BRA needs `levels`, and these sums are of any integers. {_ADVICE}")
    if problem.space.dimension and problem.heavy is None:
        raise InputError(
            f"BRA needs Katz's condition, or an isolated term of F_S with a weight of at least "
            f"{problem.levels}, as four directions of binary uniqueness have. {sums.directions} on "
            f"{sums.grid} has neither. {_ADVICE}"
        )
    return problem


def cgls_steps(
    sums: LineSums, *, last: int, total: int | None, progress: Progress
) -> Iterator[CglsStep]:
    """Steps 1 and 2: x*_κ for κ from 0 to the ``last``, or until CGLS converges.

    A is applied without being stored. ``total`` is the number of steps that the progress shows.
    """
    for step in itertools.islice(cgls(projector_of(sums), sums.vector), last + 1):
        if step.number > 0:
            progress("CGLS", step.number, total)
        yield step


def round_iterate(problem: Problem, iterate: Floats, *, repaired: bool) -> Integers:
    """Steps 6 to 10: from x*_κ to the image x̄_κ."""
    space = problem.space
    if space.dimension > 0:  # under Katz's condition there is no ghost to take off
        assert problem.heavy is not None
        # Steps 6 and 7: the weight α*_u of each translate.
        at_first = patch(space, iterate, space.terms[0])
        alpha: Numbers
        if repaired:
            at_heavy = patch(space, iterate, problem.heavy).copy()
            shift = repaired_shift(problem, at_first[..., None], at_heavy[..., None], np.array(1.0))
            alpha = np.divide(shift[..., 0], problem.heavy.weight, order="F")  # as a patch lies
        else:
            alpha = printed_alpha(problem, at_first)
        # Steps 8 and 9: subtract w*, which is equation (11). Going by the terms of F_S, and not by
        # the pixels of H, gives each pixel its sums over E⁺ and E⁻ without listing those.
        iterate, multiples = iterate.copy(), cache(lambda weight: weight * alpha)
        for term in space.terms:
            patch(space, iterate, term)[...] -= multiples(term.weight)
    # Step 10: round to the nearest level.
    if problem.levels == 2:
        return np.asarray(iterate >= 0.5).view(np.uint8)
    return np.asarray(np.clip(iterate + 0.5, 0, problem.levels - 1), problem.dtype)


def _fits(image: Integers, sums: LineSums, levels: int) -> bool:
    """Whether an image has all the sums. Its total rejects most, for less work."""
    total = np.count_nonzero(image) if levels == 2 else image.sum()
    return bool(total == sums.sums[0].sum()) and missed_sums(image, sums) == 0


def bra(
    sums: LineSums,
    *,
    repaired: bool,
    iterations: int | None,
    callback: Callable[[CglsStep], object] | None,
    progress: Progress,
    remark: Remark,
) -> Approximation:
    """Algorithm 1 with κ = ``iterations``. Without that, κ is the first whose image fits."""
    problem = problem_of(sums)
    # With no κ, give up after some twenty times what the paper's 512×512 images need.
    last = 1000 + 20 * max(sums.grid) if iterations is None else iterations
    # The paper expects about as many steps as the side, so by then the misses should fall quickly.
    expected, missed_halfway = max(*sums.grid, _PATIENCE), 0
    residuals = []
    for step in cgls_steps(sums, last=last, total=iterations, progress=progress):
        residuals.append(step.residual)
        if callback and step.number > 0:
            callback(step)
        if iterations is None:
            image = round_iterate(problem, step.iterate, repaired=repaired)
            if _fits(image, sums, problem.levels):
                break
            if step.number == expected // 2:
                missed_halfway = missed_sums(image, sums)
            if (
                step.number == expected
                and 2 * (missed := missed_sums(image, sums)) > missed_halfway
            ):
                remark(
                    f"BRA is stalling: it misses {missed:,} sums after {expected:,} steps, and "
                    f"missed {missed_halfway:,} after half as many. It gives up after {last:,}. "
                    "`method='exact'` needs no steps."
                )
    return Approximation(
        image=round_iterate(problem, step.iterate, repaired=repaired),
        steps=step.number,
        residuals=tuple(residuals),
        took_all_steps=step.number == last,
    )
