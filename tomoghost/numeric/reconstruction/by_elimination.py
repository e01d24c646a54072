"""Sets that elimination settles: peel, and read the ghost coefficients off residues."""

import math

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import WholeNumbers
from tomoghost._support.errors import LimitError, certify
from tomoghost.lattice import longest_line
from tomoghost.numeric.central.peeling import integer_solution
from tomoghost.numeric.central.residues import (
    image_in_bytes,
    image_within_levels,
    plan_elimination,
)
from tomoghost.numeric.projection.line_sums import LineSums, missed_sums
from tomoghost.numeric.reconstruction.proofs import Proof
from tomoghost.numeric.reconstruction.reconstruction_report import Reconstruction, fitting
from tomoghost.numeric.reconstruction.weights import ProofStep
from tomoghost.symbolic.ghosts.space import GhostSpace, Window
from tomoghost.symbolic.uniqueness.elimination import Elimination
from tomoghost.symbolic.uniqueness.heavy_points import one_sided_point
from tomoghost.symbolic.uniqueness.on_a_box import eliminate_on_box

_WINDOW = 8  # the side of an E that is quick to eliminate, and nearly always as telling


def _narrowed(image: WholeNumbers, sums: LineSums) -> WholeNumbers:
    """The image in the least type that holds it, once it has been projected again."""
    certify(missed_sums(image, sums) == 0, "a reconstruction reproduces its sums")
    low, high = int(image.min()), int(image.max())
    if low >= 0 and high < limits.LEVELS:
        return image.astype(np.min_scalar_type(high))
    return image.astype(np.int64) if max(-low, high) < 2**63 else image


def _has_too_few_sums(sums: LineSums, levels: int) -> bool:
    """Whether there are more images than lists of sums, so that the set is plainly ambiguous."""
    grid = sums.grid
    bits = sum(
        len(values) * math.log2(longest_line(grid, direction) * (levels - 1) + 1)
        for direction, values in zip(sums.directions, sums.sums, strict=True)
    )
    return bits < grid.width * grid.height * math.log2(levels) - 1


def _survives_in_a_window(space: GhostSpace, levels: int) -> bool:
    """Translates that survive in a smaller grid do so wherever that is slid in this one."""
    return len(eliminate_on_box(Window(space, _WINDOW), levels).survivors) > 0


def useful_elimination(sums: LineSums, space: GhostSpace, levels: int) -> Elimination | None:
    """The elimination, unless it plainly leaves more translates than the solver takes."""
    try:
        if space.dimension > limits.SOLVER_UNKNOWNS:
            if _has_too_few_sums(sums, levels):
                return None
            if not one_sided_point(space, levels) and _survives_in_a_window(space, levels):
                return None
        return plan_elimination(space, levels)
    except LimitError:
        return None


def order_of(plan: Elimination) -> ProofStep:
    """The elimination as a step of a proof."""
    return ProofStep(kind="elimination", values=plan.order)


def _only_image(sums: LineSums, image: WholeNumbers, plan: Elimination) -> Reconstruction:
    proof = Proof(
        sums=sums, steps=(order_of(plan),), certain_pixels=image.size, wrong_pixels_at_most=0
    )
    return fitting(image, proof, certain=None)


def any_integers(sums: LineSums, space: GhostSpace) -> Reconstruction:
    """With no bound on the pixels, adding F_S gives a second image whenever it fits the grid."""
    if space.dimension == 0:
        # Most images have 8 bits, and one that fits is the only one.
        plan = plan_elimination(space, 256)
        image = image_in_bytes(sums, space, plan, 256)
        if image is None:
            image = _narrowed(integer_solution(sums), sums)
        return _only_image(sums, image, plan)
    first = _narrowed(integer_solution(sums), sums)
    # The second image is the first plus F_S. Only a pixel under no translate is certain.
    second, certain = first.astype(object), np.ones(first.shape, bool)
    for i, j, weight in space.terms:
        second[j, i] += weight
        certain[j : j + space.box.height, i : i + space.box.width] = False
    count = int(np.count_nonzero(certain))
    proof = Proof(
        sums=sums,
        steps=(ProofStep(kind="elimination", values=np.arange(0)),),
        certain_pixels=count,
        wrong_pixels_at_most=first.size - count,
    )
    return fitting(first, proof, certain=certain, second=_narrowed(second, sums))


def settled_image(
    sums: LineSums, space: GhostSpace, plan: Elimination, levels: int
) -> Reconstruction:
    """The only image, in linear time, where no translate survives."""
    image = image_in_bytes(sums, space, plan, levels)
    if image is None:
        image = _narrowed(image_within_levels(sums, space, plan, levels, time_limit=0), sums)
    return _only_image(sums, image, plan)
