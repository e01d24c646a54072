"""Exact reconstruction: peel, read the ghost coefficients off residues, and solve for the rest.

Peeling gives y = x̄ + Gα with integer α. Where elimination forces α_u at a pixel of weight w,
x̄ there is y mod |w|. For a set of binary uniqueness that is the parity at the double point.
"""

import math
import time

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import Array
from tomoghost._support.errors import DataError, UndecidedError, certify
from tomoghost.lattice import longest_line
from tomoghost.numeric.central.peeling import integer_solution, peel
from tomoghost.numeric.projection.line_sums import LineSums, missed_sums, require_whole
from tomoghost.numeric.reconstruction.reconstruction_report import Reconstruction, image_kind
from tomoghost.symbolic.ghosts.space import GhostSpace
from tomoghost.symbolic.ghosts.translates import corners, term_arrays
from tomoghost.symbolic.uniqueness.decision import isolated_point
from tomoghost.symbolic.uniqueness.elimination import Elimination, Round, eliminate
from tomoghost.symbolic.uniqueness.integer_program import Program


def _plan(space: GhostSpace, levels: int) -> Elimination:
    nothing = np.arange(0)
    if space.dimension == 0:
        return Elimination([], nothing)
    point = isolated_point(space, levels)
    if point is None:
        return eliminate(space, levels)
    translates = np.arange(space.dimension)
    pixels = corners(space, translates) + point[1] * space.grid.width + point[0]
    return Elimination([Round(translates, pixels, np.full(len(pixels), point[2]))], nothing)


def _subtract_forced(space: GhostSpace, image: Array, rounds: list[Round]) -> None:
    flat = image.reshape(-1)
    terms = (
        list(zip(*(part.tolist() for part in term_arrays(space)), strict=True)) if rounds else []
    )
    for step in rounds:
        alpha = flat[step.pixels] // np.abs(step.weights) * np.sign(step.weights)
        base = corners(space, step.translates)
        for offset, weight in terms:
            flat[base + offset] -= (weight * alpha).astype(flat.dtype)


def _in_bytes(sums: LineSums, space: GhostSpace, plan: Elimination, levels: int) -> Array | None:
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
    image &= 256 // weight - 1
    return image if int(image.max()) < levels and missed_sums(image, sums) == 0 else None


def _narrowed(image: Array, sums: LineSums) -> Array:
    """The image in the least type that holds it, once it has been projected again."""
    certify(missed_sums(image, sums) == 0, "a reconstruction reproduces its sums")
    low, high = int(image.min()), int(image.max())
    if low >= 0 and high < limits.LEVELS:
        return image.astype(np.min_scalar_type(high))
    return image.astype(np.int64) if max(-low, high) < 2**63 else image


def _any_integers(sums: LineSums, space: GhostSpace) -> Reconstruction:
    """With no bound on the pixels, adding F_S gives a second image whenever it fits the grid."""
    if space.dimension == 0:
        image = _in_bytes(sums, space, _plan(space, 256), 256)
        if image is None:
            image = _narrowed(integer_solution(sums), sums)
        return Reconstruction(image, "exact", None, 0, True)
    first = _narrowed(integer_solution(sums), sums)
    second = first.astype(object)
    for i, j, weight in space.terms:
        second[j, i] += weight
    return Reconstruction(first, "exact", None, 0, False, _narrowed(second, sums))


def reconstruct_exactly(
    sums: LineSums, time_limit: float = limits.DEFAULT_TIME_LIMIT
) -> Reconstruction:
    """An image with exactly these sums, or an error. Linear time if no translate survives."""
    require_whole(sums)
    space = GhostSpace(sums.grid, sums.directions)
    levels = sums.levels
    if levels is None:
        return _any_integers(sums, space)
    plan = _plan(space, levels)
    image = _in_bytes(sums, space, plan, levels)
    if image is not None:
        return Reconstruction(image, "exact", levels, 0, True)

    image = integer_solution(sums)
    if plan.rounds:
        # Peeling replaces pixels by partial sums along each direction, which bounds α.
        growth = math.prod(longest_line(sums.grid, u) for u in sums.directions)
        if levels * growth * sum(abs(w) for _, _, w in space.terms) >= 2**62:
            image = image.astype(object)
        _subtract_forced(space, image, plan.rounds)

    no_fit = DataError(
        f"No {image_kind(levels)} fits these sums, although one with other integer values does. "
        "If the image has more values, give --levels."
    )
    wrong = ((image < 0) | (image >= levels)).ravel()
    if len(plan.survivors) == 0:
        if wrong.any():
            raise no_fit
        return Reconstruction(_narrowed(image, sums), "exact", levels, 0, True)

    program = Program(space, plan.survivors, 0, levels - 1, image)
    wrong[program.pixels] = False
    deadline = time.monotonic() + time_limit
    values = None if wrong.any() else program.solve(program.values, time_limit)
    if values is None:
        raise no_fit
    image.flat[program.pixels] = values
    first = _narrowed(image, sums)
    program.require_any([x != value for x, value in zip(program.values, values, strict=True)])
    try:
        values = program.solve(program.values, deadline - time.monotonic())
    except UndecidedError:
        return Reconstruction(first, "exact", levels, 0, None)
    if values is None:
        return Reconstruction(first, "exact", levels, 0, True)
    image.flat[program.pixels] = values
    second = _narrowed(image, sums)
    certify((first != second).any(), "a second image differs from the first")
    return Reconstruction(first, "exact", levels, 0, False, second)
