"""A second image that differs from a known one by a short ghost, or in one unseen pixel."""

import numpy as np

from tomoghost._support.aliases import Integers
from tomoghost.numeric.reconstruction.weights import Ranges
from tomoghost.symbolic.ghosts.space import GhostSpace
from tomoghost.symbolic.ghosts.terms import Ghost, Term
from tomoghost.symbolic.uniqueness.witnesses import short_ghost

_MOST_DIRECTIONS = 10  # with more, F_S has too many pixels to suit any place in an image


def _with_ghost(space: GhostSpace, image: Integers, ghost: Ghost, levels: int) -> Integers | None:
    """The image plus a translate of the ghost, if one keeps it within the levels."""
    left, top = min(term.i for term in ghost), min(term.j for term in ghost)
    ghost = tuple(Term(i - left, j - top, weight) for i, j, weight in ghost)
    rows = image.shape[0] - max(term.j for term in ghost)
    columns = image.shape[1] - max(term.i for term in ghost)
    # For all translates at once: each term needs room, up or down, in the pixel that it lands on.
    fits = np.ones((rows, columns), bool)
    for i, j, weight in ghost:
        window = image[j : j + rows, i : i + columns]
        fits &= window < levels - weight if weight > 0 else window >= -weight
        if space.region is not None:
            fits &= space.region.mask[j : j + rows, i : i + columns]
    if not fits.any():
        return None
    q, p = np.unravel_index(fits.argmax(), fits.shape)
    second = image.copy()
    for i, j, weight in ghost:
        second[j + q, i + p] = int(image[j + q, i + p]) + weight
    return second


def by_a_short_ghost(space: GhostSpace, image: Integers, levels: int) -> Integers | None:
    """A second image that differs by a short ghost, if there is one."""
    if space.dimension == 0 or len(space.directions) > _MOST_DIRECTIONS:
        return None
    if not (ghost := short_ghost(space, levels)):
        return None
    second = _with_ghost(space, image, ghost, levels)
    if second is None:
        negated = tuple(term._replace(weight=-term.weight) for term in ghost)
        second = _with_ghost(space, image, negated, levels)
    return second


def by_an_unseen_pixel(ranges: Ranges, image: Integers) -> Integers | None:
    """A second image that differs in a pixel whose sums are all missing, if there is one."""
    sums_on = ranges.projector.back_project(np.ones(ranges.projector.bins, np.int64))
    unseen = np.flatnonzero((sums_on == 0) & ranges.uncertain)
    if len(unseen) == 0:
        return None
    second = image.copy()
    second.flat[unseen[0]] = 1 if image.flat[unseen[0]] == 0 else 0
    return second
