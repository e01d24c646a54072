"""What fits in a region, and which lines meet it."""

from collections.abc import Iterable, Sequence

import numpy as np

from tomoghost._support.aliases import Booleans, Integers
from tomoghost.lattice.grids import Grid
from tomoghost.lattice.polygons import Polygon
from tomoghost.lattice.regions import Region, hull, runs_of

_LOOK_EVERY = 16  # pixels of a shape, after which it may be plain that it fits nowhere


def places_of_sum(region: Region, start: Sequence[int], steps: Iterable[Sequence[int]]) -> Polygon:
    """The u for which the hull holds u + start + the sum of any subset of the steps."""
    around = hull(region)
    # The sum that is furthest along a normal has just those steps that go along it.
    along = around.normals @ np.array(list(steps), np.int64).T
    return around.shrunk(around.normals @ start + np.maximum(along, 0).sum(axis=1))


def _first_true(fits: Booleans) -> tuple[int, int] | None:
    if not fits.any():
        return None
    q, p = np.unravel_index(fits.argmax(), fits.shape)
    return int(p), int(q)


def place_for(region: Region, pixels: Sequence[Sequence[int]]) -> tuple[int, int] | None:
    """The first translation, in reading order, that takes all these pixels into the region."""
    shape = np.array(pixels, np.int64)
    corner = shape.min(axis=0)
    shape -= corner
    if region.is_convex:
        around = hull(region)
        runs = around.shrunk(np.array([(shape @ n).max() for n in around.normals])).runs
        place = (int(runs[0, 1]), int(runs[0, 0])) if len(runs) else None
    else:
        # For all translations at once: each pixel of the shape sees a window of the mask.
        columns, rows = np.maximum(np.subtract(region.grid, shape.max(axis=0)), 0).tolist()
        fits = np.ones((rows, columns), bool)
        for number, (i, j) in enumerate(shape.tolist()):
            if number % _LOOK_EVERY == 0 and not fits.any():
                break
            fits &= region.mask[j : j + rows, i : i + columns]
        place = _first_true(fits)
    return None if place is None else (place[0] - int(corner[0]), place[1] - int(corner[1]))


def lines_meeting(region: Region, direction: Sequence[int]) -> int:
    """The number of a direction's lines that have a pixel of the region."""
    (a, b), (width, height) = direction, region.grid
    if a >= width or abs(b) >= height:
        return region.pixels
    if region.is_convex:
        # Each pixel starts a line, unless it has a predecessor in the region.
        _, left, right = hull(region).rows
        upper, lower = slice(max(len(left) - abs(b), 0)), slice(abs(b), None)
        across = a if b >= 0 else -a  # on the way down
        starts = np.maximum(left[upper] + across, left[lower])
        stops = np.minimum(right[upper] + across, right[lower])
        return region.pixels - int(np.maximum(stops - starts, 0).sum())
    # Row by row, each pixel hands on to its successor whether its line has met the region.
    mask = region.mask if b >= 0 else region.mask[::-1]
    if b == 0:
        return int(np.count_nonzero(mask.any(axis=1)))
    has_met, repeats = mask.copy(), 0
    for j in range(abs(b), height):
        before = has_met[j - abs(b), : width - a]
        repeats += int(np.count_nonzero(before & mask[j, a:]))
        has_met[j, a:] |= before
    return region.pixels - repeats


def bounding_box(region: Region) -> Grid:
    """The size of the least box that holds the region."""
    runs = runs_of(region)
    return Grid(int(runs[:, 2].max() - runs[:, 1].min()), int(runs[-1, 0] - runs[0, 0]) + 1)


def cropped(region: Region) -> Booleans:
    """The mask within the least box that holds the region."""
    runs = runs_of(region)
    return region.mask[runs[0, 0] : runs[-1, 0] + 1, runs[:, 1].min() : runs[:, 2].max()]


def pixels_of(runs: Integers) -> tuple[Integers, Integers]:
    """The i and the j of every pixel of some runs [run, (j, left, right)], in their order."""
    lengths = runs[:, 2] - runs[:, 1]
    # Counting through all the pixels, each run's count differs from its i by a constant.
    shifts = np.repeat(runs[:, 2] - np.cumsum(lengths), lengths)
    return np.arange(len(shifts)) + shifts, np.repeat(runs[:, 0], lengths)
