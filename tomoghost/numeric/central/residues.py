"""The image behind an integer solution, as far as elimination determines it.

Peeling gives y = x̄ + Gα with integer α. Where elimination forces α_u at a pixel of weight w,
x̄ there is y mod |w|. For a set of binary uniqueness that is the parity at the double point.
"""

import math

import numpy as np

from tomoghost._support.aliases import Integers, WholeNumbers
from tomoghost._support.errors import DataError
from tomoghost.lattice import longest_line
from tomoghost.numeric.central.peeling import integer_solution, peel
from tomoghost.numeric.projection.line_sums import LineSums, image_kind, missed_sums
from tomoghost.symbolic.ghosts.space import GhostSpace, is_listable, overlaps, total_weight
from tomoghost.symbolic.ghosts.terms import Term
from tomoghost.symbolic.ghosts.translates import corners, pixels_under, term_arrays
from tomoghost.symbolic.uniqueness.elimination import Elimination, Round
from tomoghost.symbolic.uniqueness.evidence import OneSidedPoint
from tomoghost.symbolic.uniqueness.heavy_points import isolated_point, one_sided_point
from tomoghost.symbolic.uniqueness.integer_program import GhostProgram
from tomoghost.symbolic.uniqueness.on_a_box import eliminate_on_box


def _round_at(space: GhostSpace, point: Term, translates: Integers) -> Round:
    return Round(
        translates=translates,
        pixels=pixels_under(space, point, translates),
        weights=np.full(len(translates), point.weight),
    )


def _bands(space: GhostSpace, found: OneSidedPoint) -> list[Integers]:
    """E in order of s·u, in bands too narrow for two of their translates to block each other."""
    s, t = found.side
    # The translate g_(u−v) blocks g_u, and its s·u is less by s·v, which is at least this.
    gap = min(s * p + t * q for p, q, _ in overlaps(space, found.point))
    bands = (s * np.arange(space.box.width)[:, None] + t * np.arange(space.box.height)) // gap
    order = np.argsort(bands, axis=None, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(bands.ravel()[order])) + 1)


def plan_elimination(space: GhostSpace, levels: int) -> Elimination:
    """The elimination, without listing G where one term of F_S does all of it."""
    nothing = np.arange(0)
    if space.dimension == 0:
        return Elimination(rounds=[], survivors=nothing)
    if point := isolated_point(space, levels):
        only_round = _round_at(space, point, np.arange(space.dimension))
        return Elimination(rounds=[only_round], survivors=nothing)
    # Bands may be more than the rounds of the general method, which is preferred if it can run.
    if not is_listable(space) and (found := one_sided_point(space, levels)):
        rounds = [_round_at(space, found.point, band) for band in _bands(space, found)]
        return Elimination(rounds=rounds, survivors=nothing)
    return eliminate_on_box(space, levels)


def _subtract_forced(space: GhostSpace, image: WholeNumbers, rounds: list[Round]) -> None:
    """Take each forced α_u·g_u off the image, in place."""
    if not rounds:
        return
    flat = image.reshape(-1)
    offsets, weights = term_arrays(space)
    for step in rounds:
        # The pixel is x̄ + w·α_u with 0 ≤ x̄ < |w|, so rounding down leaves x̄ out.
        alpha = flat[step.pixels] // np.abs(step.weights) * np.sign(step.weights)
        base = corners(space, step.translates)
        for offset, weight in zip(offsets.tolist(), weights.tolist(), strict=True):
            flat[base + offset] -= (weight * alpha).astype(flat.dtype)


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
    _subtract_forced(space, image, plan.rounds)
    # α is known only modulo 256/|w|, so the pixels are too.
    image &= 256 // weight - 1
    if int(image.max()) >= levels or missed_sums(image, sums):
        return None
    return image


def reduced_solution(
    sums: LineSums, space: GhostSpace, plan: Elimination, levels: int
) -> WholeNumbers:
    """An integer solution that differs from each image that fits by surviving translates only."""
    image = integer_solution(sums)
    if plan.rounds:
        # Peeling replaces pixels by partial sums along each direction, which bounds α.
        growth = math.prod(longest_line(sums.grid, u) for u in sums.directions)
        if levels * growth * total_weight(space) >= 2**62:
            image = image.astype(object)
        _subtract_forced(space, image, plan.rounds)
    return image


def no_image_fits(levels: int | None) -> DataError:
    """The error for sums that no image within the levels has."""
    return DataError(
        f"No {image_kind(levels)} fits these sums. If the image has more values, give `levels`."
    )


def program_for_survivors(
    space: GhostSpace, plan: Elimination, solution: WholeNumbers, levels: int
) -> GhostProgram:
    """The surviving translates to add to a reduced solution, to bring it within the levels."""
    program = GhostProgram(space, plan.survivors, low=0, high=levels - 1, offset=solution)
    is_outside = ((solution < 0) | (solution >= levels)).ravel()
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
        if image.min() < 0 or image.max() >= levels:
            raise no_image_fits(levels)
        return image
    program = program_for_survivors(space, plan, image, levels)
    values = program.solve(program.values, time_limit)
    if values is None:
        raise no_image_fits(levels)
    image.flat[program.pixels] = values
    return image
