"""A second image that differs from a known one by a short ghost, or in one unseen pixel."""

import numpy as np

from tomoghost._support.aliases import Integers
from tomoghost.lattice.indices import first_true, flat_indices
from tomoghost.lattice.region_geometry import places_where
from tomoghost.numeric.reconstruction.weights import Ranges
from tomoghost.symbolic.ghosts.space import GhostSpace
from tomoghost.symbolic.uniqueness.witnesses import short_ghost

_MOST_DIRECTIONS = 10  # with more, F_S has too many pixels to suit any place in an image


def _with_ghost(
    space: GhostSpace, image: Integers, terms: Integers, levels: int
) -> Integers | None:
    """The image plus a translate of a ghost, given as a table, if one stays within the levels."""
    pixels, weights = terms[:, :-1] - terms[:, :-1].min(axis=0), terms[:, -1]
    size = (space.grid - pixels.max(axis=0)).tolist()
    # Each term needs room, up or down, in the pixel that it lands on.
    fits = np.ones(size[::-1], bool)
    for weight in np.unique(weights).tolist():
        has_room = image < levels - weight if weight > 0 else image >= -weight
        if space.region is not None:
            has_room &= space.region.mask
        fits &= places_where(has_room, pixels[weights == weight], size)
    place = first_true(fits)
    if place is None:
        return None
    second, changed = image.copy(), flat_indices(space.grid, pixels + place)
    second.flat[changed] = image.flat[changed] + weights
    return second


def by_a_short_ghost(space: GhostSpace, image: Integers, levels: int) -> Integers | None:
    """A second image that differs by a short ghost, if there is one."""
    if space.dimension == 0 or len(space.directions) > _MOST_DIRECTIONS:
        return None
    if not (ghost := short_ghost(space, levels)):
        return None
    terms = np.array(ghost)
    second = _with_ghost(space, image, terms, levels)
    if second is None:
        terms[:, -1] *= -1
        second = _with_ghost(space, image, terms, levels)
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
