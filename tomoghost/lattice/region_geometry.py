"""What fits in a region, and which lines meet it."""

from collections.abc import Iterable, Sequence

import numpy as np

from tomoghost._support.aliases import Booleans, Integers
from tomoghost.lattice.grids import Grid
from tomoghost.lattice.indices import first_true, ranges, window
from tomoghost.lattice.polygons import Polygon
from tomoghost.lattice.regions import Region, hull, runs_of

_LOOK_EVERY = 16  # pixels of a shape, after which it may be plain that it fits nowhere


def places_of_sum(region: Region, start: Sequence[int], steps: Iterable[Sequence[int]]) -> Polygon:
    """The u for which the hull holds u + start + the sum of any subset of the steps."""
    around = hull(region)
    # The sum that is furthest along a normal has just those steps that go along it.
    along = around.normals @ np.array(list(steps), np.int64).T
    return around.shrunk(around.normals @ start + np.maximum(along, 0).sum(axis=1))


def places_where(mask: Booleans, pixels: Integers, size: Sequence[int]) -> Booleans:
    """For each translation within a box of this size, whether the mask holds all these pixels."""
    # For all translations at once: each pixel sees a window of the mask.
    fits = np.ones(tuple(size)[::-1], bool)
    for number, pixel in enumerate(pixels.tolist()):
        if number % _LOOK_EVERY == 0 and not fits.any():
            break
        fits &= mask[window(pixel, size)]
    return fits


def place_for(region: Region, pixels: Sequence[Sequence[int]]) -> tuple[int, ...] | None:
    """The first translation, in reading order, that takes all these pixels into the region."""
    shape = np.array(pixels, np.int64)
    corner = shape.min(axis=0)
    shape -= corner
    if region.is_convex:
        around = hull(region)
        runs = around.shrunk(np.array([(shape @ n).max() for n in around.normals])).runs
        place: tuple[int, ...] | None = (int(runs[0, 1]), int(runs[0, 0])) if len(runs) else None
    else:
        size = np.maximum(np.subtract(region.grid, shape.max(axis=0)), 0).tolist()
        place = first_true(places_where(region.mask, shape, size))
    return None if place is None else tuple((place - corner).tolist())


def lines_meeting(region: Region, direction: Sequence[int]) -> int:
    """The number of a direction's lines that have a pixel of the region."""
    if any(abs(step) >= side for step, side in zip(direction, region.grid, strict=True)):
        return region.pixels
    if region.is_convex:
        a, b = direction
        # Each pixel starts a line, unless it has a predecessor in the region.
        _, left, right = hull(region).rows
        upper, lower = slice(max(len(left) - abs(b), 0)), slice(abs(b), None)
        across = a if b >= 0 else -a  # on the way down
        starts = np.maximum(left[upper] + across, left[lower])
        stops = np.minimum(right[upper] + across, right[lower])
        return region.pixels - int(np.maximum(stops - starts, 0).sum())
    # Mirror the mask so that no step is negative. The outermost axis that has a step goes first.
    steps = np.array(direction[::-1])
    mask = np.flip(region.mask, tuple(np.flatnonzero(steps < 0).tolist()))
    outer = int(np.flatnonzero(steps)[0])
    mask, stride = np.moveaxis(mask, outer, 0), abs(int(steps[outer]))
    within = np.abs(np.delete(steps, outer)).tolist()
    if not any(within):
        return int(np.count_nonzero(mask.any(axis=0)))
    sides = zip(within, mask.shape[1:], strict=True)
    earlier = tuple(slice(side - step) for step, side in sides)
    later = tuple(slice(step, None) for step in within)
    # Layer by layer, each pixel hands on to its successor whether its line has met the region.
    has_met, repeats = mask.copy(), 0
    for layer in range(stride, len(mask)):
        before = has_met[layer - stride][earlier]
        repeats += int(np.count_nonzero(before & mask[layer][later]))
        has_met[layer][later] |= before
    return region.pixels - repeats


def bounding_box(region: Region) -> Grid:
    """The size of the least box that holds a region in the plane."""
    runs = runs_of(region)
    return Grid(int(runs[:, 2].max() - runs[:, 1].min()), int(runs[-1, 0] - runs[0, 0]) + 1)


def cropped(region: Region) -> Booleans:
    """The mask within the least box that holds a region in the plane."""
    runs = runs_of(region)
    return region.mask[runs[0, 0] : runs[-1, 0] + 1, runs[:, 1].min() : runs[:, 2].max()]


def pixels_of(runs: Integers) -> tuple[Integers, Integers]:
    """The i and the row of every pixel of some runs [run, (row, left, right)], in their order."""
    lengths = runs[:, 2] - runs[:, 1]
    return ranges(runs[:, 1], lengths), np.repeat(runs[:, 0], lengths)
