"""The image behind an integer solution, as far as elimination determines it.

Peeling gives y = x̄ + Gα with integer α. Where elimination forces α_u at a pixel of weight w,
x̄ there is y mod |w|. For a set of binary uniqueness that is the parity at the double point.
"""

import math

import numpy as np

from tomoghost._support.aliases import Booleans, Integers, WholeNumbers
from tomoghost._support.errors import DataError
from tomoghost.lattice import longest_line
from tomoghost.numeric.central.clipping import clip, require_clippable
from tomoghost.numeric.central.peeling import integer_solution, peel
from tomoghost.numeric.central.subtracting import subtract_forced
from tomoghost.numeric.projection.line_sums import LineSums, image_kind
from tomoghost.numeric.projection.projecting import is_within, missed_sums
from tomoghost.symbolic.ghosts.space import GhostSpace, is_listable, overlaps, total_weight
from tomoghost.symbolic.ghosts.terms import Term
from tomoghost.symbolic.ghosts.translates import (
    all_translates,
    pixels_under,
    places,
    translates_as_read,
)
from tomoghost.symbolic.uniqueness.elimination import Elimination, Round
from tomoghost.symbolic.uniqueness.evidence import OneSidedPoint
from tomoghost.symbolic.uniqueness.heavy_points import isolated_point, one_sided_point
from tomoghost.symbolic.uniqueness.integer_program import GhostProgram
from tomoghost.symbolic.uniqueness.on_a_grid import eliminate_on_grid


def _round_at(space: GhostSpace, point: Term, translates: Integers) -> Round:
    return Round(
        translates=translates,
        pixels=pixels_under(space, point, translates),
        weights=np.full(len(translates), point.weight),
    )


def _bands(space: GhostSpace, found: OneSidedPoint) -> list[Integers]:
    """E in order of s·u, in bands too narrow for two of their translates to block each other."""
    # The translate g_(u−v) blocks g_u, and its s·u is less by s·v, which is at least this.
    gap = min(np.dot(found.side, other.pixel) for other in overlaps(space, found.point))
    translates = all_translates(space)
    bands = (places(space, translates) @ found.side) // gap
    order = np.argsort(bands, kind="stable")
    return np.split(translates[order], np.flatnonzero(np.diff(bands[order])) + 1)


def plan_elimination(space: GhostSpace, levels: int) -> Elimination:
    """The elimination, without listing G where one term of F_S does all of it."""
    require_clippable(space)
    nothing = np.arange(0)
    if space.dimension == 0:
        return Elimination(rounds=[], survivors=nothing)
    if point := isolated_point(space, levels):
        only_round = _round_at(space, point, translates_as_read(space))
        return Elimination(rounds=[only_round], survivors=nothing)
    # Bands may be more than the rounds of the general method, which is preferred if it can run.
    if not is_listable(space) and (found := one_sided_point(space, levels)):
        rounds = [_round_at(space, found.point, band) for band in _bands(space, found)]
        return Elimination(rounds=rounds, survivors=nothing)
    return eliminate_on_grid(space, levels)


def image_in_bytes(
    sums: LineSums, space: GhostSpace, plan: Elimination, levels: int
) -> WholeNumbers | None:
    """The image, where arithmetic modulo 256 is enough to find it, and it exists.

    Dividing by the weight w costs that factor of the modulus, and the rest must hold the levels.
    """
    if len(plan.rounds) > 1 or len(plan.survivors):
        return None
    weights = np.abs(plan.rounds[0].weights) if plan.rounds else np.ones(1, int)
    weight = int(weights.max())
    if (256 % weights).any() or weight * levels > 256:
        return None
    image = peel(sums, np.uint8)
    clip(space, image)
    subtract_forced(space, image, plan.rounds)
    # α is known only modulo 256/|w|, so the pixels are too.
    image &= 256 // weight - 1
    if int(image.max()) >= levels or missed_sums(image, sums) or not is_within(image, space.region):
        return None
    return image


def solution_in_hull(sums: LineSums, space: GhostSpace) -> WholeNumbers:
    """An integer solution. If any is zero outside the region's convex hull, then this one is."""
    image = integer_solution(sums)
    if space.region is None:
        return image
    clipped = image.copy()
    clip(space, clipped)
    if missed_sums(clipped, sums):  # it has wrapped
        clipped = image.astype(object)
        clip(space, clipped)
    return clipped


def reduced_solution(
    sums: LineSums, space: GhostSpace, plan: Elimination, levels: int
) -> WholeNumbers:
    """An integer solution that differs from each image that fits by surviving translates only."""
    image = solution_in_hull(sums, space)
    if plan.rounds:
        # Peeling replaces pixels by partial sums along each direction, which bounds α.
        growth = math.prod(longest_line(sums.grid, u) for u in sums.directions)
        if levels * growth * total_weight(space) >= 2**62:
            image = image.astype(object)
        subtract_forced(space, image, plan.rounds)
    return image


def no_image_fits(levels: int | None) -> DataError:
    """The error for sums that no image within the levels has."""
    advice = "" if levels is None else " If the image has more values, give `levels`."
    return DataError(f"No {image_kind(levels)} fits these sums.{advice}")


def _is_out_of_range(space: GhostSpace, image: WholeNumbers, levels: int) -> Booleans:
    """The pixels that are not within the levels, or are not zero although outside the region."""
    is_wrong = (image < 0) | (image >= levels)
    if space.region is not None:
        is_wrong |= (image != 0) & ~space.region.mask
    return np.asarray(is_wrong)


def program_for_survivors(
    space: GhostSpace, plan: Elimination, solution: WholeNumbers, levels: int
) -> GhostProgram:
    """The surviving translates to add to a reduced solution, to bring it within the levels."""
    program = GhostProgram(space, plan.survivors, low=0, high=levels - 1, offset=solution)
    is_outside = _is_out_of_range(space, solution, levels).ravel()
    is_outside[program.pixels] = False  # only these can still change
    if is_outside.any():
        raise no_image_fits(levels)
    return program


def image_within_levels(
    sums: LineSums, space: GhostSpace, plan: Elimination, levels: int, *, time_limit: float
) -> WholeNumbers:
    """An image that fits the sums. The solver is needed only if some translates survive."""
    image = reduced_solution(sums, space, plan, levels)
    if len(plan.survivors) == 0:
        if _is_out_of_range(space, image, levels).any():
            raise no_image_fits(levels)
        return image
    program = program_for_survivors(space, plan, image, levels)
    values = program.solve(program.values, time_limit)
    if values is None:
        raise no_image_fits(levels)
    image.flat[program.pixels] = values
    return image
