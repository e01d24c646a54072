"""Regions: the part of a grid in which an image may be non-zero, and what fits in it."""

import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from tomoghost._support.aliases import Booleans, Integers
from tomoghost._support.errors import InputError, quoted
from tomoghost._support.records import Pictured
from tomoghost.lattice.grids import Grid, GridLike, PartOfGrid, as_grid, cells, image_grid
from tomoghost.lattice.indices import first_true, ranges, window
from tomoghost.lattice.polygons import Polygon, hull_of

_SLAB = 1 << 16  # translations: few enough to stay in the cache
_LOOK_EVERY = 16  # pixels of a shape, after which it may be plain that it fits nowhere


def _as_mask(values: ArrayLike) -> Booleans:
    if isinstance(values, str):
        raise InputError(
            f"A region is made from an array, not from {quoted(values)}. For a file, use "
            "Region(read_image(path)), and for a disc Region.disc(N)."
        )
    if np.ma.is_masked(values):
        raise InputError(
            "A region's mask has masked entries. Give them values, as .filled(0) does."
        )
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError("A region's mask must have rows of equal length.") from None
    if array.ndim not in (2, 3) or array.dtype.kind not in "biuf":
        raise InputError(
            "A region's mask is an array of zeros and ones of shape (N, M) or (P, N, M), "
            f"not one of {array.dtype} with shape {array.shape}."
        )
    image_grid(array.shape[::-1])
    mask = np.asarray(array != 0)
    if not mask.any():
        raise InputError("A region needs a pixel, but its mask is zero everywhere.")
    # A picture's white may be 255. Shades in between would need a threshold.
    if array.dtype.kind != "b" and not (array.max() > 0 and (array[mask] == array.max()).all()):
        raise InputError(
            "A region's mask must be 0 outside and one positive value inside, but this has "
            "other values too. Threshold it first, as in mask > 0."
        )
    return mask


def _runs_in(mask: Booleans) -> Integers:
    # With a zero on each side of a row, its changes of value are the two ends of each run in turn.
    rows = mask.reshape(-1, mask.shape[-1])
    j, i = np.nonzero(np.diff(rows, axis=1, prepend=False, append=False))
    return np.column_stack([j[::2], i[::2], i[1::2]])


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Region(PartOfGrid, Pictured):
    """The pixels of a grid in which an image may be non-zero. It goes wherever a grid does.

    Two are equal when their masks are. A mask that is all ones is just its grid.

    Parameters
    ----------
    mask : array_like of shape (N, M) or (P, N, M)
        True, or 1, at the pixels of the region. Pixel (i, j) is ``mask[j, i]``, and voxel
        (i, j, k) is ``mask[k, j, i]``.

    Examples
    --------
    >>> import tomoghost as tg
    >>> triangle = Region([[1, 1, 1], [1, 1, 0], [1, 0, 0]])
    >>> triangle.pixels, triangle.is_convex
    (6, True)
    >>> tg.check(triangle, "1,0 0,1 1,-1").verdict
    'unique'
    """

    _JSON_KEYS: ClassVar = ("pixels", "is_convex")

    grid: Grid
    _runs: Integers  # as ``runs_of`` describes them
    _name: str | None

    def __init__(self, mask: ArrayLike) -> None:
        checked = _as_mask(mask)
        self._hold(Grid(*checked.shape[::-1]), _runs_in(checked), name=None)

    def _hold(self, grid: Grid, runs: Integers, *, name: str | None) -> None:
        for field, value in (("grid", grid), ("_runs", runs), ("_name", name)):
            object.__setattr__(self, field, value)  # the class is frozen

    @classmethod
    def _from_runs(cls, grid: Grid, runs: Integers, name: str | None = None) -> "Region":
        """The region with these runs: in reading order, none empty, and no two touching."""
        region = cls.__new__(cls)
        region._hold(grid, runs, name=name)
        return region

    @classmethod
    def disc(cls, grid: GridLike) -> "Region":
        """The pixels whose centres lie in the largest disc about the middle of a grid.

        Parameters
        ----------
        grid : int, str or (M, N)
            For one side N, these are the pixels with (2i − N + 1)² + (2j − N + 1)² ≤ N².

        Returns
        -------
        Region

        Examples
        --------
        >>> Region.disc(7).pixels
        37
        """
        checked = image_grid(grid)
        if checked.is_volume:
            raise InputError(f"A disc is for the plane. The round region of {checked} is a ball.")
        return _round(checked, "disc")

    @classmethod
    def ball(cls, grid: GridLike) -> "Region":
        """The voxels whose centres lie in the largest ball about the middle of a volume.

        Parameters
        ----------
        grid : int, str or (M, N, P)
            One side stands for a cube.

        Returns
        -------
        Region

        Examples
        --------
        >>> Region.ball(7).pixels
        179
        """
        checked = as_grid(grid)
        if isinstance(grid, Integral) or (isinstance(grid, str) and grid.strip().isdigit()):
            checked = Grid(checked.width, checked.height, checked.width)
        if not checked.is_volume:
            raise InputError(f"A ball is for a volume. The round region of {checked} is a disc.")
        return _round(image_grid(checked), "ball")

    @cached_property
    def mask(self) -> Booleans:
        """A read-only array of an image's shape, which is true at the region's pixels."""
        return mask_of(self.grid, self._runs)

    @cached_property
    def pixels(self) -> int:
        """The number of pixels."""
        return int((self._runs[:, 2] - self._runs[:, 1]).sum())

    @property
    def _is_whole(self) -> bool:
        return self.pixels == self.grid.pixels

    @cached_property
    def _hull(self) -> Polygon:
        return hull_of(self._runs)

    @property
    def is_convex(self) -> bool | None:
        """Whether every pixel of the region's convex hull is in the region.

        It is None in a volume, where no method relies on convexity.
        """
        return None if self.grid.is_volume else self._hull.count == self.pixels

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Region):
            return NotImplemented
        return self.grid == other.grid and np.array_equal(self._runs, other._runs)

    def __hash__(self) -> int:
        return hash((self.grid, self.pixels))

    def __reduce__(self) -> tuple[Any, ...]:
        return Region._from_runs, (self.grid, self._runs, self._name)  # without the cached mask

    def __str__(self) -> str:
        return self._name or f"a region of {self.pixels:,} {cells(self.grid)} in {self.grid}"

    def __repr__(self) -> str:
        return f"<Region: {self.pixels:,} of the {cells(self.grid)} of {self.grid}>"


def mask_of(grid: Grid, runs: Integers) -> Booleans:
    """The read-only mask of some disjoint runs, in reading order."""
    # In the flat image, stretches outside and inside take turns between these places.
    ends = (runs[:, :1] * grid.width + runs[:, 1:]).ravel()
    lengths = np.diff(ends, prepend=0, append=grid.pixels)
    mask = np.repeat(np.arange(len(lengths)) % 2 == 1, lengths).reshape(grid.shape)
    mask.flags.writeable = False
    return mask


def _round(grid: Grid, shape: str) -> Region:
    """The disc or ball. Distances from the middle are doubled, so that they are integers."""
    diameter, runs = min(grid), []
    near = [range((side - diameter) // 2, (side + diameter + 1) // 2) for side in grid.shape[:-1]]
    for place in itertools.product(*near):  # (j,) or (k, j), in reading order
        row, room = 0, diameter**2
        for index, side in zip(place, grid.shape, strict=False):
            row, room = row * side + index, room - (2 * index - side + 1) ** 2
        if room >= 0:
            # The row has the i with |2i − M + 1| ≤ √room.
            left = (grid.width - math.isqrt(room)) // 2
            if left < grid.width - left:
                runs.append((row, left, grid.width - left))
    name = f"{shape}:{diameter}" if max(grid) == diameter else f"the {shape} in {grid}"
    if not runs:
        raise InputError(f"No voxel has its centre in {name}.")
    return Region._from_runs(grid, np.array(runs, np.int64), name)


def runs_of(region: Region) -> Integers:
    """[run, (row, left, right)]: the pixels left ≤ i < right of one row, in reading order.

    The row's number is j in the plane, and k·N + j in a volume.
    """
    return region._runs


def hull(region: Region) -> Polygon:
    """The convex hull of a region in the plane."""
    return region._hull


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


def _first_place(region: Region, shape: Integers) -> tuple[int, ...] | None:
    """The same for any region, and pixels from 0 on. A slab of translations is tried at a time."""
    *across, length = np.maximum(np.subtract(region.grid, shape.max(axis=0)), 0).tolist()
    # The outermost pixels go first, since they rule out the most.
    shape = shape[np.argsort(-np.square(shape - shape.mean(axis=0)).sum(axis=1))]
    thickness = 1 + _SLAB // max(math.prod(across), 1)
    for start in range(0, length, thickness):
        size = *across, min(thickness, length - start)
        if place := first_true(places_where(region.mask[start:], shape, size)):
            return *place[:-1], start + place[-1]
    return None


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
        place = _first_place(region, shape)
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
