"""Looking for a second image, once one is known."""

import numpy as np

from tomoghost._support.aliases import Array
from tomoghost.symbolic.ghosts.space import GhostSpace
from tomoghost.symbolic.ghosts.terms import Ghost
from tomoghost.symbolic.uniqueness.integer_program import PixelProgram
from tomoghost.symbolic.uniqueness.witnesses import short_ghost

_MOST_DIRECTIONS = 10  # with more, F_S has too many pixels to suit any place in an image


def _with_ghost(image: Array, ghost: Ghost, levels: int) -> Array | None:
    """The image plus a translate of the ghost, if one keeps it within the levels."""
    rows = image.shape[0] - max(term.j for term in ghost)
    columns = image.shape[1] - max(term.i for term in ghost)
    fits = np.ones((rows, columns), bool)
    for i, j, weight in ghost:
        window = image[j : j + rows, i : i + columns]
        fits &= window < levels - weight if weight > 0 else window >= -weight
    if not fits.any():
        return None
    q, p = np.unravel_index(fits.argmax(), fits.shape)
    second = image.copy()
    for i, j, weight in ghost:
        second[j + q, i + p] = int(image[j + q, i + p]) + weight
    return second


def by_a_short_ghost(space: GhostSpace, image: Array, levels: int) -> Array | None:
    """A second image that differs by a short ghost, if there is one."""
    if space.dimension == 0 or len(space.directions) > _MOST_DIRECTIONS:
        return None
    if not (ghost := short_ghost(space, levels)):
        return None
    second = _with_ghost(image, ghost, levels)
    if second is None:
        negated = tuple(term._replace(weight=-term.weight) for term in ghost)
        second = _with_ghost(image, negated, levels)
    return second


def by_the_solver(program: PixelProgram, image: Array, seconds: float) -> Array | None:
    """A second image, or None if it is proved that there is none. A time-out raises."""
    found = image.flat[program.pixels].tolist()
    program.require_any([x != value for x, value in zip(program.values, found, strict=True)])
    values = program.solve(program.values, seconds)
    if values is None:
        return None
    second = image.copy()
    second.flat[program.pixels] = values
    return second
