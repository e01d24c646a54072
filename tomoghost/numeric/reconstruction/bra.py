"""The paper's binary reconstruction algorithm, as printed and as repaired."""

from collections.abc import Callable

import numpy as np

from tomoghost._support.aliases import Array
from tomoghost._support.errors import InputError, UndecidedError
from tomoghost._support.progress import Progress
from tomoghost.numeric.projection.line_sums import LineSums, missed_sums, rms_miss, total
from tomoghost.numeric.reconstruction.cgls import Step, cgls
from tomoghost.numeric.reconstruction.exact import reconstruct_exactly
from tomoghost.numeric.reconstruction.reconstruction_report import Reconstruction, image_kind
from tomoghost.numeric.rounding.rounding_rules import (
    double_point,
    patch,
    printed_alpha,
    repaired_shift,
)
from tomoghost.symbolic.ghosts.space import GhostSpace
from tomoghost.symbolic.uniqueness.theorem_2 import apply_theorem_2


def round_iterate(space: GhostSpace, iterate: Array, method: str) -> Array:
    """Steps 6 to 10 of Algorithm 1: subtract the weights w*, and round to 0 or 1."""
    if space.dimension:
        at_first, double = patch(space, iterate, space.terms[0]), double_point(space)
        if method == "bra-printed":
            alpha = printed_alpha(at_first, 1)
        else:
            alpha = repaired_shift(space, at_first, patch(space, iterate, double), 1) / double[2]
        iterate = iterate.copy()
        for term in space.terms:
            patch(space, iterate, term)[...] -= term[2] * alpha
    return np.asarray(iterate >= 0.5).view(np.uint8)


def _binary_space(sums: LineSums) -> GhostSpace:
    space = GhostSpace(sums.grid, sums.directions)
    theorem = apply_theorem_2(space)
    if sums.levels != 2 and (sums.levels or space.dimension):
        raise InputError(
            f"BRA reconstructs binary images, and these sums are of an {image_kind(sums.levels)}. "
            "Use the exact method."
        )
    if space.dimension and not (theorem and theorem.holds):
        raise InputError(
            f"BRA needs a set of binary uniqueness of four directions, or Katz's condition, and "
            f"{sums.directions} on {sums.grid} has neither. Use the exact method."
        )
    return space


def bra(
    sums: LineSums,
    method: str,
    iterations: int | None,
    callback: Callable[[Step], object] | None,
    progress: Progress,
) -> Reconstruction:
    """Run CGLS for the given number of steps, or until the rounded iterate fits the sums."""
    space = _binary_space(sums)
    if iterations is None:
        # No number of steps helps if nothing fits, and the exact method tells in linear time.
        reconstruct_exactly(LineSums(sums.grid, sums.directions, sums.sums, 2))
        ones = total(sums.sums[0])
    last = 1000 + 20 * max(sums.grid) if iterations is None else iterations
    residuals = []
    for step in cgls(sums):
        residuals.append(step.residual)
        if step.number:
            progress("CGLS", step.number, iterations)
            if callback:
                callback(step)
        if step.number == last:
            break
        if iterations is None:
            image = round_iterate(space, step.iterate, method)
            if np.count_nonzero(image) == ones and missed_sums(image, sums) == 0:
                break
    image = round_iterate(space, step.iterate, method)
    missed = missed_sums(image, sums)
    if missed and iterations is None:
        cause = "has not converged" if step.number == last else "has converged"
        raise UndecidedError(
            f"{method} gave up after {step.number:,} steps: CGLS {cause}, and the rounded image "
            f"misses {missed:,} of the sums. Use --method exact, or --iterations to get the "
            "approximation."
        )
    unique, rms = (None, rms_miss(image, sums)) if missed else (True, 0.0)
    return Reconstruction(
        image, method, 2, missed, unique, None, step.number, tuple(residuals), rms
    )
