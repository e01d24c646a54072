"""Line sums, and the projection that makes them."""

from collections.abc import Iterable
from dataclasses import dataclass
from types import EllipsisType
from typing import Any

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import Array
from tomoghost._support.errors import DataError, InputError
from tomoghost._support.records import ComparedByValue
from tomoghost.lattice import (
    DirectionSet,
    DirectionsLike,
    Grid,
    GridLike,
    brief,
    image_grid,
    longest_line,
    vector_text,
)
from tomoghost.numeric.projection.arrays import as_image, exact_numbers, magnitude, read_only
from tomoghost.numeric.projection.lines import Lines

_NOISY = "For a best effort from noisy sums, reconstruct with `method='bra'` and `iterations`."


def lines_of(grid: Grid, directions: DirectionSet) -> list[Lines]:
    """The lines of each direction, unless there are too many to hold."""
    limits.at_most(directions.bins(grid), limits.BINS, "The number of line sums")
    return [Lines(grid, direction) for direction in directions]


def require_length(lines: Lines, length: int) -> None:
    """Refuse a list of sums that has neither of the two accepted lengths."""
    if length not in (lines.count, lines.span):
        mojette = f", or {lines.span:,} with the empty lines" if lines.span > lines.count else ""
        raise DataError(
            f"The list for {vector_text(lines.direction)} has the wrong length: {length:,} sums, "
            f"where a {lines.grid} grid has {lines.count:,}{mojette}."
        )


def _bins(lines: Lines, values: Any) -> Array:
    name = vector_text(lines.direction)
    array = exact_numbers(values, f"The sums for {name}")
    if array.ndim != 1:
        raise InputError(f"The sums for {name} must be a flat list of numbers.")
    require_length(lines, len(array))
    bins = array if len(array) == lines.count else array[lines.occupied]
    if bins is not array and np.count_nonzero(bins) != np.count_nonzero(array):
        raise DataError(f"The list for {name} gives a non-zero sum to a line that has no pixel.")
    return read_only(bins.astype(np.int64 if bins.dtype.kind in "iu" else bins.dtype))


@dataclass(frozen=True, init=False, eq=False, repr=False)
class LineSums(ComparedByValue):
    """The sums of an image along each direction, ordered by increasing t = a·j − b·i.

    So rows run from the top, and columns from the right: ``image.sum(axis=0)[::-1]``.

    Two are equal when their grids, directions, sums and levels are.

    Parameters
    ----------
    grid : int, str or (M, N)
        The grid's width and height.
    directions : str or iterable of pairs
        The set S, as `DirectionSet` takes it.
    sums : iterable of lists of numbers
        One list for each direction. Lists of the Mojette length, which keep the empty lines, are
        accepted too.
    levels : int or None, optional
        Pixels take the values 0 … ``levels`` − 1, or with None any integers. Left out, it is 2
        for a valid set and None under Katz's condition.

    Raises
    ------
    DataError
        If a list has the wrong length.

    Examples
    --------
    >>> sums = LineSums((3, 2), "1,0 0,1", [[2, 2], [2, 1, 1]])
    >>> sums
    <LineSums: 5 sums along (1,0) (0,1) of a 3×2 binary image>
    >>> sums.vector.tolist()
    [2, 2, 2, 1, 1]
    """

    grid: Grid
    directions: DirectionSet
    sums: tuple[Array, ...]  # one read-only array for each direction, indexed by bin
    levels: int | None

    def __init__(
        self,
        grid: GridLike,
        directions: DirectionsLike,
        sums: Iterable[Any],
        levels: int | EllipsisType | None = ...,
    ) -> None:
        object.__setattr__(self, "grid", image_grid(grid))
        object.__setattr__(self, "directions", DirectionSet(directions))
        if levels is ...:
            levels = 2 if self.directions.is_valid(self.grid) else None
        object.__setattr__(self, "levels", None if levels is None else limits.grey_levels(levels))
        families, lists = lines_of(self.grid, self.directions), list(sums)
        if len(lists) != len(families):
            raise InputError(f"{len(families)} directions need as many lists, not {len(lists)}.")
        object.__setattr__(self, "sums", tuple(map(_bins, families, lists)))

    @property
    def vector(self) -> Array:
        """The paper's vector p: the lists, one after another."""
        return np.concatenate(self.sums)

    def __reduce__(self) -> tuple[Any, ...]:
        # Through the constructor, so that a copy's arrays are read-only too.
        return type(self), (self.grid, self.directions, self.sums, self.levels)

    def __repr__(self) -> str:
        return (
            f"<LineSums: {sum(map(len, self.sums)):,} sums along {brief(self.directions)} "
            f"of a {self.grid} {image_kind(self.levels)}>"
        )


def image_kind(levels: int | None) -> str:
    """The images among which a claim is made."""
    if levels is None:
        return "integer image"
    return "binary image" if levels == 2 else f"image with {levels} levels"


def require_sums(value: object) -> None:
    """Refuse anything but ``LineSums``."""
    if not isinstance(value, LineSums):
        raise InputError(f"Expected LineSums, as project returns, not {type(value).__name__}.")


def _widened(image: Array, lines: Lines, largest: int) -> tuple[Array, np.dtype[Any]]:
    """The image, and a type for exact sums: 64 bits if no line can overflow them."""
    if largest * longest_line(lines.grid, lines.direction) < 2**63 and image.dtype != object:
        return image, np.dtype(np.int64)
    return image.astype(object), np.dtype(object)


def project(image: Any, directions: DirectionsLike, *, levels: int | None = None) -> LineSums:
    """The exact line sums of an integer image, in time O(d·MN).

    Parameters
    ----------
    image : array_like of shape (N, M)
        Integers of any size. Pixel (i, j) is ``image[j, i]``.
    directions : str or iterable of pairs
        The set S, as `DirectionSet` takes it.
    levels : int, optional
        Recorded with the sums. It defaults to the least that holds the image, or to None (any
        integers) if a pixel is negative or past the limit on levels.

    Returns
    -------
    LineSums

    Examples
    --------
    >>> project([[1, 0, 1], [0, 1, 1]], "1,0 0,1").vector.tolist()
    [2, 2, 2, 1, 1]
    """
    pixels, grid = as_image(image)
    chosen = DirectionSet(directions)
    low, high = int(pixels.min()), int(pixels.max())
    if levels is None:
        if low >= 0 and high < limits.LEVELS:
            levels = max(2, high + 1)
    elif low < 0 or high >= limits.grey_levels(levels):
        raise InputError(
            f"The image has values from {low} to {high}, but `levels={levels}` means "
            f"0 to {levels - 1}."
        )
    largest = max(-low, high)
    sums = (lines.sum(*_widened(pixels, lines, largest)) for lines in lines_of(grid, chosen))
    return LineSums(grid, chosen, sums, levels)


def missed_sums(image: Array, sums: LineSums) -> int:
    """How many of the sums differ from those of an integer image, projected without wrapping."""
    largest, missed = magnitude(image), 0
    for lines, given in zip(lines_of(sums.grid, sums.directions), sums.sums, strict=True):
        for part in lines.partial_sums(*_widened(image, lines, largest)):
            missed += int(np.count_nonzero(part != given[: len(part)]))
            given = given[len(part) :]
    return missed


def rms_miss(image: Array, sums: LineSums) -> float:
    """The root mean square of the differences between an image's sums and the given ones."""
    gaps = project(image, sums.directions).vector - sums.vector
    return float(np.sqrt(np.mean(np.square(gaps.astype(float)))))


def total(values: Array) -> int:
    """The exact sum of integers."""
    fits = values.dtype != object and magnitude(values) * values.size < 2**63
    return int(values.sum() if fits else values.astype(object).sum())


def require_whole(sums: LineSums) -> None:
    """Refuse fractional sums, which no integer image has."""
    for direction, values in zip(sums.directions, sums.sums, strict=True):
        if values.dtype.kind == "f":
            raise DataError(
                f"No integer image has these sums: {vector_text(direction)} has the sum "
                f"{values[values % 1 != 0][0]}. {_NOISY}"
            )


def require_equal_totals(sums: LineSums) -> None:
    """Refuse integer sums whose directions disagree on the sum of all pixels."""
    totals = [total(values) for values in sums.sums]
    for direction, other in zip(sums.directions, totals, strict=True):
        if other != totals[0]:
            raise DataError(
                "No image has these sums, because the directions' totals differ: "
                f"{vector_text(sums.directions[0])} adds up to {totals[0]:,} "
                f"and {vector_text(direction)} to {other:,}. {_NOISY}"
            )
