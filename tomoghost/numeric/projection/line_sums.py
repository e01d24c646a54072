"""Line sums, and the projection that makes them."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from types import EllipsisType
from typing import Any

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import Numbers, WholeNumbers
from tomoghost._support.errors import DataError, InputError
from tomoghost._support.records import ComparedByValue
from tomoghost.lattice import (
    DirectionSet,
    DirectionsLike,
    Grid,
    GridLike,
    Vector,
    brief,
    image_grid,
    longest_line,
    pairs_as_written,
    vector_text,
)
from tomoghost.numeric.projection.arrays import as_image, exact_numbers, magnitude, read_only
from tomoghost.numeric.projection.conventions import (
    Convention,
    Origin,
    as_convention,
    runs_backwards,
)
from tomoghost.numeric.projection.lines import Lines
from tomoghost.numeric.projection.strips import WidthLike, as_strip_width, bin_count, grouped

_NOISY = "For noisy sums, reconstruct with `method='estimate'`."


def lines_of(grid: Grid, directions: DirectionSet) -> list[Lines]:
    """The lines of each direction, unless there are too many to hold."""
    limits.at_most(directions.bins(grid), limits.BINS, "The number of line sums")
    return [Lines(grid, direction) for direction in directions]


def _written(directions: DirectionsLike) -> list[Any]:
    """The pairs with their own signs. One past the limit is enough for them to be refused."""
    pairs = itertools.islice(pairs_as_written(directions), limits.DIRECTIONS + 1)
    return [tuple(pair) if isinstance(pair, Iterable) else pair for pair in pairs]


def _about_strips(given: int, expected: int, strip_width: Fraction | None) -> str:
    if strip_width is not None:
        return f" That is for strips of width {strip_width}."
    return " If they are sums of strips, give `width`." if given < expected else ""


def _accepted_lengths(count: int, span: int) -> str:
    return f"{count:,}, or {span:,} with the empty lines" if span > count else f"{count:,}"


def _bins(lines: Lines, strip_width: Fraction | None, values: object) -> Numbers:
    """One direction's sums, read-only and without the empty lines."""
    name = vector_text(lines.direction)
    array = exact_numbers(values, f"The sums for {name}")
    if array.ndim != 1:
        raise InputError(f"The sums for {name} must be a flat list of numbers.")
    count = bin_count(lines, strip_width)
    span = lines.span if strip_width is None else count
    if len(array) not in (count, span):
        raise DataError(
            f"The list for {name} has the wrong length: {len(array):,} sums, where a {lines.grid} "
            f"grid has {_accepted_lengths(count, span)}."
            f"{_about_strips(len(array), count, strip_width)}"
        )
    bins = array if len(array) == count else array[lines.occupied]
    if bins is not array and np.count_nonzero(bins) != np.count_nonzero(array):
        raise DataError(f"The list for {name} gives a non-zero sum to a line that has no pixel.")
    return read_only(bins.astype(np.int64 if bins.dtype.kind in "iu" else bins.dtype))


@dataclass(frozen=True, init=False, eq=False, repr=False)
class LineSums(ComparedByValue):
    """The sums of an image along each direction, ordered by increasing t = a·j − b·i.

    So rows run from the top, and columns from the right: ``image.sum(axis=0)[::-1]``.

    Two are equal when their grids, directions, sums, levels and widths are.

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
    convention : {"paper", "natural", "mojette"}, default "paper"
        The order of the given lists, which are stored in the order above. ``"natural"`` is that in
        which a picture is read: rows from the top, and every other list from left to right. With
        ``"mojette"``, the list for (a, b), with the signs as written, rises with b·i − a·j.
    width : Fraction, float or str, optional
        The sums are of strips of this width, as in `project`.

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
    sums: tuple[Numbers, ...]  # one read-only array for each direction, indexed by bin
    levels: int | None
    width: Fraction | None
    _origin: Origin = field(compare=False)  # how they were given, which is no part of the data

    def __init__(
        self,
        grid: GridLike,
        directions: DirectionsLike,
        sums: Iterable[Any],
        levels: int | EllipsisType | None = ...,
        *,
        convention: Convention = "paper",
        width: WidthLike | None = None,
    ) -> None:
        written = _written(directions)
        object.__setattr__(self, "grid", image_grid(grid))
        object.__setattr__(self, "directions", DirectionSet(written))
        object.__setattr__(self, "width", as_strip_width(width, self.directions))
        convention = as_convention(convention, has_strips=self.width is not None)
        if levels is ...:
            levels = 2 if self.width or self.directions.is_valid(self.grid) else None
        object.__setattr__(self, "levels", None if levels is None else limits.grey_levels(levels))
        families, lists = lines_of(self.grid, self.directions), list(sums)
        if len(lists) != len(families):
            raise InputError(f"{len(families)} directions need as many lists, not {len(lists)}.")
        ordered = []
        for lines, values, pair in zip(families, lists, written, strict=True):
            bins = _bins(lines, self.width, values)
            if runs_backwards(convention, pair):
                bins = read_only(bins[::-1].copy())
            ordered.append(bins)
        object.__setattr__(self, "sums", tuple(ordered))
        self._remember(Origin(tuple(written), convention, is_vector=False))

    def _remember(self, origin: Origin) -> None:
        object.__setattr__(self, "_origin", origin)

    @classmethod
    def from_vector(
        cls,
        grid: GridLike,
        directions: DirectionsLike,
        p: Any,
        levels: int | EllipsisType | None = ...,
        *,
        convention: Convention = "paper",
        width: WidthLike | None = None,
    ) -> "LineSums":
        """The sums from the paper's vector p, which has the lists one after another.

        Parameters
        ----------
        grid, directions, levels, convention, width
            As for `LineSums`.
        p : array_like
            A vector, a row or a column. Either every list keeps its empty lines, or none does.

        Returns
        -------
        LineSums

        Examples
        --------
        >>> LineSums.from_vector((3, 2), "1,0 0,1", [2, 2, 2, 1, 1]).sums[1].tolist()
        [2, 1, 1]
        """
        written = _written(directions)
        checked, chosen = image_grid(grid), DirectionSet(written)
        vector = exact_numbers(p, "The sums in p")
        if vector.ndim > 2 or vector.size not in (1, *vector.shape):
            raise InputError(f"p must be a vector, not an array of shape {vector.shape}.")
        families = lines_of(checked, chosen)
        strips = as_strip_width(width, chosen)
        counts = [bin_count(lines, strips) for lines in families]
        spans = counts if strips else [lines.span for lines in families]
        for lengths in (counts, spans):
            if vector.size == sum(lengths):
                lists = np.split(vector.ravel(), np.cumsum(lengths)[:-1])
                sums = cls(checked, written, lists, levels, convention=convention, width=width)
                sums._remember(sums._origin._replace(is_vector=True))
                return sums
        raise DataError(
            f"p has the wrong length: {vector.size:,} sums, where these directions on a {checked} "
            f"grid have {_accepted_lengths(sum(counts), sum(spans))}."
            f"{_about_strips(vector.size, sum(counts), strips)}"
        )

    @classmethod
    def from_rows_and_columns(
        cls, rows: Any, columns: Any, levels: int | EllipsisType | None = ...
    ) -> "LineSums":
        """Row and column sums in reading order, which also give the grid.

        Parameters
        ----------
        rows : list of numbers
            From the top: ``image.sum(axis=1)``.
        columns : list of numbers
            From the left: ``image.sum(axis=0)``.
        levels : int or None, optional
            As for `LineSums`.

        Returns
        -------
        LineSums
            With the directions (1, 0) and (0, 1).

        Examples
        --------
        >>> sums = LineSums.from_rows_and_columns(rows=[2, 2], columns=[1, 1, 2])
        >>> sums == project([[1, 0, 1], [0, 1, 1]], "1,0 0,1")
        True
        """
        across, down = (
            exact_numbers(rows, "The row sums"),
            exact_numbers(columns, "The column sums"),
        )
        if across.ndim != 1 or down.ndim != 1:
            raise InputError(
                "The row sums and the column sums must each be a flat list of numbers."
            )
        grid = len(down), len(across)
        return cls(grid, [(1, 0), (0, 1)], [across, down], levels, convention="natural")

    @property
    def vector(self) -> Numbers:
        """The paper's vector p: the lists, one after another."""
        return np.concatenate(self.sums)

    def in_order(self, convention: Convention) -> tuple[Numbers, ...]:
        """The lists in the order of a convention, for the ``directions`` with their signs as here.

        Examples
        --------
        >>> [sums.tolist() for sums in project([[1, 1, 0]], "1,0 0,1").in_order("natural")]
        [[2], [1, 1, 0]]
        """
        convention = as_convention(convention, has_strips=self.width is not None)
        return reordered(self.sums, self.directions, convention)

    def __reduce__(self) -> tuple[Any, ...]:
        # Through the constructor, so that a copy's arrays are read-only too.
        pairs, convention, _ = self._origin
        lists = reordered(self.sums, pairs, convention)
        make = partial(type(self), convention=convention, width=self.width)
        return make, (self.grid, pairs, lists, self.levels)

    def __repr__(self) -> str:
        strips = f" of width {self.width}" if self.width else ""
        return (
            f"<LineSums: {sum(map(len, self.sums)):,} sums{strips} along {brief(self.directions)} "
            f"of a {self.grid} {image_kind(self.levels)}>"
        )


def reordered(
    lists: Iterable[Numbers], pairs: Iterable[Vector], convention: Convention
) -> tuple[Numbers, ...]:
    """Lists from the paper's order to a convention's, or back: a reversal is its own inverse."""
    return tuple(
        values[::-1] if runs_backwards(convention, pair) else values
        for values, pair in zip(lists, pairs, strict=True)
    )


def image_kind(levels: int | None) -> str:
    """The images among which a claim is made."""
    if levels is None:
        return "integer image"
    return "binary image" if levels == 2 else f"image with {levels} levels"


def changed(
    sums: LineSums, *, lists: Iterable[Any] | None = None, levels: int | EllipsisType | None = ...
) -> LineSums:
    """A copy with other lists of sums, or other levels."""
    copy = LineSums(
        sums.grid,
        sums.directions,
        sums.sums if lists is None else lists,
        sums.levels if levels is ... else levels,
        width=sums.width,
    )
    copy._remember(sums._origin)
    return copy


def require_lines(sums: LineSums, what: str, advice: str) -> None:
    """Refuse strips where only lines will do."""
    if sums.width:
        raise InputError(
            f"{what} is for line sums, and these are of strips of width {sums.width}. {advice}"
        )


def require_sums(value: object) -> None:
    """Refuse anything but ``LineSums``."""
    if not isinstance(value, LineSums):
        raise InputError(f"Expected LineSums, as project returns, not {type(value).__name__}.")


def _widened(
    image: WholeNumbers, largest: int, pixels_in_a_sum: int
) -> tuple[WholeNumbers, np.dtype[Any]]:
    """The image, and a type for exact sums: 64 bits if no sum can overflow them."""
    if largest * pixels_in_a_sum < 2**63 and image.dtype != object:
        return image, np.dtype(np.int64)
    return image.astype(object), np.dtype(object)


def _exact_sums(
    image: WholeNumbers, largest: int, lines: Lines, strip_width: Fraction | None
) -> WholeNumbers:
    most = image.size if strip_width else longest_line(lines.grid, lines.direction)
    return grouped(lines, strip_width, lines.sum(*_widened(image, largest, most)))


def project(
    image: Any,
    directions: DirectionsLike,
    *,
    levels: int | None = None,
    width: WidthLike | None = None,
    noise: float = 0.0,
    seed: int = 0,
) -> LineSums:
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
    width : Fraction, float or str, optional
        Sum over strips of this width, in pixels, such as ``"1/20"``. The lines are grouped
        exactly. A width of w(S) or less gives the line sums, whose ``width`` is None.
    noise : float, default 0
        The deviation of Gaussian noise to add to each sum.
    seed : int, default 0
        The same seed gives the same noise.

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
    strips, deviation = as_strip_width(width, chosen), limits.not_negative(noise, "`noise`")
    seed = limits.random_seed(seed)
    sums = (_exact_sums(pixels, max(-low, high), lines, strips) for lines in lines_of(grid, chosen))
    if deviation:
        rng = np.random.default_rng(seed)
        sums = (values.astype(float) + rng.normal(0, deviation, len(values)) for values in sums)
    return LineSums(grid, chosen, sums, levels, width=strips)


def sums_of(image: WholeNumbers, like: LineSums) -> WholeNumbers:
    """The vector p of an integer image, for the directions and the width of other sums."""
    families, largest = lines_of(like.grid, like.directions), magnitude(image)
    return np.concatenate([_exact_sums(image, largest, lines, like.width) for lines in families])


def missed_sums(image: WholeNumbers, sums: LineSums) -> int:
    """How many of the sums differ from those of an integer image, projected without wrapping."""
    if sums.width:
        return int(np.count_nonzero(sums_of(image, sums) != sums.vector))
    # Band by band, so that a large image's sums are never held twice.
    largest, missed = magnitude(image), 0
    for lines, given in zip(lines_of(sums.grid, sums.directions), sums.sums, strict=True):
        longest = longest_line(lines.grid, lines.direction)
        for part in lines.partial_sums(*_widened(image, largest, longest)):
            missed += int(np.count_nonzero(part != given[: len(part)]))
            given = given[len(part) :]
    return missed


def total(values: Numbers) -> int:
    """The exact sum of integers."""
    fits = values.dtype != object and magnitude(values) * values.size < 2**63
    return int(values.sum() if fits else values.astype(object).sum())


def are_whole(sums: LineSums) -> bool:
    """Whether every sum is an integer. Only a list with a fraction is stored as floats."""
    return all(values.dtype.kind != "f" for values in sums.sums)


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
