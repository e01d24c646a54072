"""Regions: the part of a grid in which an image may be non-zero."""

import itertools
import math
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from tomoghost._support.aliases import Booleans, Integers
from tomoghost._support.errors import InputError, quoted
from tomoghost._support.notebooks import picture
from tomoghost.lattice.grids import Grid, GridLike, PartOfGrid, as_grid, cells, image_grid
from tomoghost.lattice.polygons import Polygon, hull_of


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
class Region(PartOfGrid):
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
            checked = Grid(*checked, checked.width)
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
        return region_of_runs, (self.grid, self._runs, self._name)  # without the cached mask

    def __str__(self) -> str:
        return self._name or f"a region of {self.pixels:,} {cells(self.grid)} in {self.grid}"

    def _repr_png_(self) -> bytes | None:
        return picture("of_region", self)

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


def region_of_runs(grid: Grid, runs: Integers, name: str | None = None) -> Region:
    """The region with these runs, which must be in reading order and neither touch nor be empty."""
    region = Region([[True]])  # any will do, since it is given other contents at once
    region._hold(grid, runs, name=name)
    return region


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
    return region_of_runs(grid, np.array(runs, np.int64), name)


def runs_of(region: Region) -> Integers:
    """[run, (row, left, right)]: the pixels left ≤ i < right of one row, in reading order.

    The row's number is j in the plane, and k·N + j in a volume.
    """
    return region._runs


def hull(region: Region) -> Polygon:
    """The convex hull of a region in the plane."""
    return region._hull
