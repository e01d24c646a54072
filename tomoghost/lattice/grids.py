"""The grid: a rectangle of pixels, or a box of voxels. Both kinds of cell are called pixels."""

import itertools
import math
import operator
from collections.abc import Iterable, Sequence
from numbers import Integral
from typing import Any, Self, SupportsIndex, TypeAlias

from tomoghost._support import limits
from tomoghost._support.errors import InputError, quoted
from tomoghost.lattice.notation import SIDE_NAMES, for_the_plane, needs_a_rectangle, parse_grid

GridLike: TypeAlias = SupportsIndex | str | Iterable[SupportsIndex]

_SIDES = [f"The grid's {name}" for name in SIDE_NAMES]


class Grid(tuple[int, ...]):
    """The sides (M, N) or (M, N, P), as a tuple. The pixel (i, j, k) is ``image[k, j, i]``.

    An array's shape is the other way round, so give `Grid.of` an image, and never its shape.

    Parameters
    ----------
    width, height, depth : int
        M, N, and for a volume P. The function that is given the grid checks them.

    Examples
    --------
    >>> Grid.of([[0, 1, 1], [1, 0, 0]]), Grid(3, 2).shape
    (Grid(width=3, height=2), (2, 3))
    """

    __slots__ = ()

    def __new__(cls, width: int, height: int, depth: int | None = None) -> Self:
        return tuple.__new__(cls, (width, height) if depth is None else (width, height, depth))

    @staticmethod
    def of(image: Any) -> "Grid":
        """The grid of an image, which has the shape (N, M) or (P, N, M)."""
        import numpy as np

        shape = np.shape(image) if hasattr(image, "shape") else np.array(image, object).shape
        if len(shape) not in (2, 3):
            raise InputError(
                f"An image is an array of shape (N, M), or (P, N, M) for a volume, "
                f"not of shape {shape}."
            )
        return as_grid(shape[::-1])

    def __getnewargs__(self) -> tuple[int, ...]:
        return tuple(self)

    @property
    def width(self) -> int:
        """M, the number of columns."""
        return self[0]

    @property
    def height(self) -> int:
        """N, the number of rows."""
        return self[1]

    @property
    def depth(self) -> int:
        """P, the number of slices. The plane has one."""
        return self[2] if self.is_volume else 1

    @property
    def is_volume(self) -> bool:
        """Whether the grid has three sides, even if one of them is 1."""
        return len(self) == 3

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape (N, M) or (P, N, M) of an image."""
        return self[::-1]

    @property
    def pixels(self) -> int:
        """The number of pixels."""
        return math.prod(self)

    @property
    def strides(self) -> tuple[int, ...]:
        """How far a step along each axis moves in ``image.ravel()``."""
        return tuple(itertools.accumulate(self[:-1], operator.mul, initial=1))

    def holds(self, pixel: Sequence[int]) -> bool:
        """Whether a lattice point is one of its pixels."""
        return min(pixel) >= 0 and all(map(operator.lt, pixel, self))

    def __repr__(self) -> str:
        return f"Grid({', '.join(map('{}={}'.format, SIDE_NAMES, self))})"

    def __str__(self) -> str:
        return "×".join(map(str, self))


class PartOfGrid:
    """What a `Region` shows to the code for whole grids, which can so do without NumPy."""

    grid: Grid

    @property
    def _is_whole(self) -> bool:
        """Whether the region has every pixel of its grid."""
        raise NotImplementedError


def is_point(values: Sequence[Any]) -> bool:
    """Whether these are two or three integers: one direction, where a list of them was due."""
    return len(values) in (2, 3) and all(isinstance(value, Integral) for value in values)


def as_grid(value: Any) -> Grid:
    """A grid from its sides, the one side of a square, or text. A region must be all of it."""
    if isinstance(value, PartOfGrid):
        if not value._is_whole:
            raise needs_a_rectangle("This", value)
        return value.grid
    if isinstance(value, str):
        value = parse_grid(value)
    if isinstance(value, int) or not isinstance(value, Iterable):  # the first test is far quicker
        value = (value, value)
    try:
        sides = tuple(itertools.islice(value, len(_SIDES) + 1))
    except TypeError:
        sides = ()
    if len(sides) not in (2, 3):
        raise InputError(
            f"A grid is a width and a height, and for a volume a depth, not {quoted(value)}."
        )
    named = zip(sides, _SIDES, strict=False)
    return Grid(*[limits.whole(side, name, least=1, limit=limits.SIDE) for side, name in named])


def require_plane(grid: Grid, what: str) -> None:
    """Refuse a volume where only the paper's rectangle will do."""
    if grid.is_volume:
        raise for_the_plane(what, grid)


def as_rectangle(value: Any, what: str) -> Grid:
    """A whole grid in the plane."""
    grid = as_grid(value)
    require_plane(grid, what)
    return grid


def image_grid(value: Any) -> Grid:
    """A grid small enough for its images to be held in memory."""
    grid = as_grid(value)
    limits.at_most(grid.pixels, limits.PIXELS, f"The number of {cells(grid)} of {grid}")
    return grid


def grid_of_rows(grid: Grid) -> Grid:
    """The sides after the first, which number an image's rows. In the plane there is just one."""
    return tuple.__new__(Grid, grid[1:])


def capped(grid: Grid, side: int) -> Grid:
    """The corner of a grid that has at most this side on every axis."""
    return Grid(*[min(side, own) for own in grid])


def cells(grid: Grid) -> str:
    """What a sentence calls the grid's pixels."""
    return "voxels" if grid.is_volume else "pixels"
