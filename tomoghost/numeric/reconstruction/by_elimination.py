"""Sets that elimination settles: peel, and read the ghost coefficients off residues."""

import itertools
import math

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import Booleans, WholeNumbers
from tomoghost._support.errors import LimitError, certify
from tomoghost.lattice import Grid, longest_line, plus
from tomoghost.lattice.indices import first_true, window
from tomoghost.lattice.region_geometry import place_for
from tomoghost.lattice.regions import mask_of
from tomoghost.numeric.central.residues import (
    image_in_bytes,
    image_within_levels,
    no_image_fits,
    plan_elimination,
    solution_in_hull,
)
from tomoghost.numeric.projection.line_sums import LineSums
from tomoghost.numeric.projection.projecting import is_within, missed_sums
from tomoghost.numeric.reconstruction.proofs import Proof
from tomoghost.numeric.reconstruction.reconstruction_report import Reconstruction, fitting
from tomoghost.numeric.reconstruction.weights import ProofStep
from tomoghost.symbolic.ghosts.space import GhostSpace, Window, has_holes, is_isolated
from tomoghost.symbolic.uniqueness.elimination import Elimination
from tomoghost.symbolic.uniqueness.evidence import IsolatedPoint
from tomoghost.symbolic.uniqueness.heavy_points import one_sided_point
from tomoghost.symbolic.uniqueness.on_a_grid import eliminate_on_grid

# By the number of axes, the side of an E that is quick to eliminate, and nearly always as telling.
_WINDOWS = {2: 8, 3: 4}
_SHORT_ORDER = 10_000  # pixels, which are listed so that a checker of version 1 will do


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
    pixels = sums.region.pixels if sums.region else grid.pixels
    return bits < pixels * math.log2(levels) - 1


def _survives_in_a_window(space: GhostSpace, levels: int) -> bool:
    """Translates that survive in a smaller grid do so wherever that is slid in this one."""
    smaller = Window(space, _WINDOWS[len(space.grid)])
    if space.region is not None:
        # In a hole a translate may still be eliminated, so this tells only for a convex region.
        corners = list(itertools.product(*((0, side - 1) for side in smaller.grid)))
        if has_holes(space) or place_for(space.region, corners) is None:
            return False
    return len(eliminate_on_grid(smaller, levels).survivors) > 0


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


def _shortest_step(space: GhostSpace, plan: Elimination, levels: int) -> ProofStep:
    """One term of F_S, where that can stand for a long order."""
    if space.dimension > _SHORT_ORDER and (found := one_sided_point(space, levels)):
        is_alone = is_isolated(space, found.point)
        point = IsolatedPoint(point=found.point, shape=found.shape) if is_alone else found
        return ProofStep(kind="point", values=np.arange(0), point=point)
    return order_of(plan)


def _only_image(sums: LineSums, image: WholeNumbers, step: ProofStep) -> Reconstruction:
    proof = Proof(sums=sums, steps=(step,), certain_pixels=image.size, wrong_pixels_at_most=0)
    return fitting(image, proof, certain=None)


def _unbounded_solution(sums: LineSums, space: GhostSpace) -> WholeNumbers:
    image = solution_in_hull(sums, space)
    if not is_within(image, space.region):
        raise no_image_fits(None)
    return _narrowed(image, sums)


def _mask_of_E(space: GhostSpace) -> Booleans:
    box = Grid(*space.box)
    return np.ones(box.shape, bool) if space._polygon is None else mask_of(box, space._polygon.runs)


def any_integers(sums: LineSums, complete: LineSums, space: GhostSpace) -> Reconstruction:
    """With no bound on the pixels, adding F_S gives a second image whenever it fits.

    The sums are ``complete`` once their gaps are filled. Any region must be convex, or have no E.
    """
    if space.dimension == 0:
        # Most images have 8 bits, and one that fits is the only one.
        plan = plan_elimination(space, 256)
        image = image_in_bytes(complete, space, plan, 256)
        if image is None:
            image = _unbounded_solution(complete, space)
        return _only_image(sums, image, order_of(plan))
    first = _unbounded_solution(complete, space)
    # The second image is the first plus a translate. Only a pixel under none is certain.
    second, certain = first.astype(object), np.ones(first.shape, bool)
    is_in_E = _mask_of_E(space)
    u, is_uncovered = first_true(is_in_E), ~is_in_E
    assert u is not None  # since the dimension is not 0
    for term in space.terms:
        second[plus(term.pixel, u)[::-1]] += term.weight
        certain[window(term.pixel, space.box)] &= is_uncovered
    count = int(np.count_nonzero(certain))
    proof = Proof(
        sums=sums,
        steps=(ProofStep(kind="elimination", values=np.arange(0)),),
        certain_pixels=count,
        wrong_pixels_at_most=first.size - count,
    )
    return fitting(first, proof, certain=certain, second=_narrowed(second, sums))


def settled_image(
    sums: LineSums, complete: LineSums, space: GhostSpace, plan: Elimination, levels: int
) -> Reconstruction:
    """The only image, in linear time, where no translate survives."""
    image = image_in_bytes(complete, space, plan, levels)
    if image is None:
        image = _narrowed(image_within_levels(complete, space, plan, levels, time_limit=0), sums)
    return _only_image(sums, image, _shortest_step(space, plan, levels))
