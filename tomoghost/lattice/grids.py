"""The grid of pixels."""

from collections.abc import Iterable, Sequence
from numbers import Integral
from typing import Any, NamedTuple, TypeAlias

from tomoghost._support import limits
from tomoghost._support.errors import InputError, quoted
from tomoghost.lattice.notation import needs_a_rectangle, parse_grid

GridLike: TypeAlias = int | str | Sequence[int]


class Grid(NamedTuple):
    """The M×N grid. Pixel (i, j) is column i and row j, so it is ``image[j, i]``."""

    width: int
    height: int

    @property
    def shape(self) -> tuple[int, int]:
        """The shape (N, M) of an image."""
        return self.height, self.width

    def __str__(self) -> str:
        return f"{self.width}×{self.height}"


class PartOfGrid:
    """What a `Region` shows to the code for rectangles, which can so do without NumPy."""

    grid: Grid

    @property
    def _is_whole(self) -> bool:
        """Whether it has every pixel of its grid."""
        raise NotImplementedError


def is_pair(values: Sequence[Any]) -> bool:
    """Whether these are two integers: one grid or direction, where a list of them was due."""
    return len(values) == 2 and all(isinstance(value, Integral) for value in values)


def as_grid(value: Any) -> Grid:
    """A grid from a pair (M, N), one side, or text. A region is refused, unless it is all of it."""
    if isinstance(value, PartOfGrid):
        if not value._is_whole:
            raise needs_a_rectangle("This", value)
        return value.grid
    if isinstance(value, str):
        value = parse_grid(value)
    if isinstance(value, int) or not isinstance(value, Iterable):  # the first test is far quicker
        value = (value, value)
    try:
        width, height = value
    except (TypeError, ValueError):
        raise InputError(f"A grid is a width and a height, not {quoted(value)}.") from None
    return Grid(
        limits.whole(width, "The grid's width", least=1, limit=limits.SIDE),
        limits.whole(height, "The grid's height", least=1, limit=limits.SIDE),
    )


def image_grid(value: Any) -> Grid:
    """A grid small enough for its images to be held in memory."""
    grid = as_grid(value)
    limits.at_most(grid.width * grid.height, limits.PIXELS, f"The number of pixels of {grid}")
    return grid
