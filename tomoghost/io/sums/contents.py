"""What a line-sum file states, whatever its format, and the `LineSums` that this makes.

The file and its user may each state the grid, the directions and the region. Where both do, they
must agree.

A region is a mask among arrays, and a list of runs in text. A *run* (j, left, right) is the pixels
of row j with left ≤ i < right. In a volume the rows are counted through all slices, so row j of
slice k has the number k·N + j.
"""

from dataclasses import dataclass
from types import EllipsisType
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from tomoghost._support.errors import DataError, InputError
from tomoghost.lattice import (
    DirectionSet,
    Grid,
    Place,
    RegionLike,
    image_grid,
    pairs_as_written,
    with_region,
)
from tomoghost.lattice.arrays import exact_numbers
from tomoghost.lattice.regions import Region, mask_of
from tomoghost.numeric.projection.line_sums import Convention, LineSums, Origin

FORMAT, VERSION = "tomoghost.line-sums", 3
ANY_LEVELS = "any"

LAYOUTS = (
    "Line sums are read from a table with one row for each direction, which has a, b and then its "
    "sums, such as 1,0,4,2,1; from arrays named directions and p, in .npz or .mat; from the vector "
    "p or a table of sums alone, with `directions`; and from the files that 'project' writes."
)


class _MissingSum(float):
    """The NaN of a cell that is marked as missing. NaN or null may be padding, but ? never is."""


QUESTION_MARK, NOT_A_NUMBER = _MissingSum("nan"), _MissingSum("nan")

Row: TypeAlias = list[int | float | None]
"""The numbers in a row of a table, with a `_MissingSum` if marked so, and None if empty."""


def without_padding(row: Row, *, nan_pads: bool = True) -> Row:
    """The row without the cells at its end that only fill it up: empty ones, and perhaps NaN."""
    end = len(row)
    while end and (row[end - 1] is None or (nan_pads and row[end - 1] is NOT_A_NUMBER)):
        end -= 1
    return row[:end]


class NumberTable(NamedTuple):
    """Rows of numbers, before it is known which of them are sums."""

    rows: list[Row]
    aligned: list[Row] | None  # the rows with each number in its column, if the file shows that
    first_blank: str | None  # the message for an empty cell, should it turn out to be no padding
    nan_pads: bool = True  # at the end of a list, NaN is taken for padding and not for a gap


@dataclass(kw_only=True)
class Contents:
    """The parts that a file has. Its sums are ``lists``, one ``vector``, or still a ``table``."""

    grid: Any = None
    directions: list[Any] | None = None  # with their signs as written
    lists: list[Any] | None = None
    vector: Any = None
    table: NumberTable | None = None
    levels: Any = ...  # as ``LineSums`` takes them
    width: Any = None
    convention: Any = None
    region: Any = None  # a mask or a list of runs, as ``_stated_region`` takes it
    is_ours: bool = False  # whether the file is laid out just as this package writes it


class ReadRequest(NamedTuple):
    """A file's name, and what its user says of it."""

    name: str
    grid: Grid | None
    directions: list[Any] | None  # with their signs as written
    convention: Convention
    region: RegionLike | None = None


def axes_of(grid: Any) -> int:
    """The number of axes, 2 or 3, of a grid as a file states it. The grid is checked later."""
    sides = grid.lower().replace("×", "x").split("x") if isinstance(grid, str) else grid
    return 3 if isinstance(sides, list | tuple) and len(sides) == 3 else 2


def head_for(
    grid: Any, levels: Any, width: Any, convention: Any, *, is_partial: bool
) -> dict[str, Any]:
    """What each of our files starts with, in the earliest version that can hold it.

    An earlier release would pass over a key that it does not know, and so misread the sums.
    The sums are *partial* if they have a region or a gap.
    """
    head = {"format": FORMAT, "version": 1, "grid": grid, "levels": levels}
    if width is not None:
        head |= {"version": 2, "width": str(width)}
    if convention not in (None, "paper"):
        head |= {"version": 3, "convention": convention}
    if is_partial or axes_of(grid) == 3:
        head["version"] = 3
    return head


def whole_floats(value: Any) -> Any:
    """A number or nested lists, with whole floats as integers: MATLAB knows no others."""
    if isinstance(value, list):
        return [whole_floats(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value


def stated_levels(value: Any) -> int | EllipsisType | None:
    """The argument of ``LineSums`` that a file's entry, or its absence, stands for."""
    if value is None:
        return ...
    if str(value).strip().lower() == ANY_LEVELS:
        return None
    levels: int = whole_floats(value)
    return levels


def _is_run(value: Any, grid: Grid) -> bool:
    if not isinstance(value, list) or [type(number) for number in value] != [int] * 3:
        return False
    row, left, right = value
    return bool(0 <= row < grid.height * grid.depth and 0 <= left < right <= grid.width)


def _stated_region(value: Any, grid: Grid, name: str) -> Region:
    """The region that a file states as a mask, which is an array, or as a list of runs."""
    if isinstance(value, np.ndarray):
        if value.shape != grid.shape:
            raise InputError(f"The region in {name} has the shape {value.shape}, not {grid.shape}.")
        return Region(value)
    runs = whole_floats(value)
    if not (runs and isinstance(runs, list) and all(_is_run(run, grid) for run in runs)):
        raise InputError(
            f"The region in {name} must be a list of runs [j, left, right] within the {grid} grid."
        )
    table = np.array(sorted(runs), np.int64)
    rows, ends = table[:, :1], table[:, 1:]
    # As flat indices, the left and right ends of runs that do not overlap never fall.
    if (np.diff((rows * grid.width + ends).ravel()) < 0).any():
        raise InputError(f"Two runs of the region in {name} overlap.")
    return Region(mask_of(grid, table))


def _agreed_directions(contents: Contents, given: list[Any] | None, name: str) -> list[Any]:
    if contents.directions is None:
        if given is None:
            raise InputError(f"{name} does not say its directions. Give `directions` and `grid`.")
        return given
    stated = DirectionSet(contents.directions)
    if given is not None and DirectionSet(given) != stated:
        raise InputError(f"{name} has the directions {stated}, which are not those given.")
    return contents.directions


def _agreed_grid(
    contents: Contents, given: Grid | None, directions: DirectionSet, name: str
) -> Grid:
    if contents.grid is not None:
        stated = image_grid(contents.grid)
        if given is not None and given != stated:
            raise InputError(f"{name} is for a {stated} grid, but `grid` is {given}.")
        return stated
    if given is not None:
        return given
    sides = "the width and the height" if len(directions[0]) == 2 else "its three sides"
    message = f"{name} does not say its grid. Give {sides} with `grid`"
    lengths = dict(zip(directions, map(np.size, contents.lists or ()), strict=False))
    if (1, 0) in lengths and (0, 1) in lengths:
        message += f": its columns and rows suggest {lengths[0, 1]}x{lengths[1, 0]}"
    raise InputError(message + ".")


def agreed_lines(contents: Contents, request: ReadRequest) -> tuple[Grid, list[Any]]:
    """The grid, and the directions as they were written, on which the file and its user agree."""
    pairs = _agreed_directions(contents, request.directions, request.name)
    return _agreed_grid(contents, request.grid, DirectionSet(pairs), request.name), pairs


def _agreed_place(contents: Contents, grid: Grid, request: ReadRequest) -> Place:
    place = with_region(Place(grid, None), request.region)
    if contents.region is None:
        return place
    stated = with_region(Place(grid, None), _stated_region(contents.region, grid, request.name))
    if request.region is not None and place != stated:
        raise InputError(f"{request.name} has a region of its own, which is not the one given.")
    return stated


def as_line_sums(contents: Contents, request: ReadRequest) -> LineSums:
    """The sums of a file whose lists, or whose vector, have been found."""
    grid, pairs = agreed_lines(contents, request)
    place = _agreed_place(contents, grid, request)
    options: dict[str, Any] = {"convention": request.convention, "width": contents.width}
    if contents.lists is None:
        return LineSums.from_vector(place, pairs, contents.vector, contents.levels, **options)
    return LineSums(place, pairs, contents.lists, contents.levels, **options)


def _options_that_would_fit(contents: Contents, request: ReadRequest) -> str | None:
    from tomoghost.reconstruction.diagnosis import GivenSums, readings_that_fit

    grid, pairs = agreed_lines(contents, request)
    if contents.width is not None or grid.is_volume:
        return None
    is_vector = contents.lists is None
    try:
        lists = [exact_numbers(row, "Sums").ravel() for row in contents.lists or [contents.vector]]
    except InputError:  # a later list has another fault, and the first is reported
        return None
    if not all(map(len, lists)):
        return None
    origin = Origin(tuple(map(tuple, pairs_as_written(pairs))), request.convention, is_vector)
    given = GivenSums(grid=grid, origin=origin, lists=lists, levels=contents.levels)
    # Whole sums may be noisy too, and then only the lengths can tell.
    is_whole = all(values.dtype.kind != "f" for values in lists)
    exactly = readings_that_fit(given, may_be_noisy=False) if is_whole else None
    return exactly or readings_that_fit(given, may_be_noisy=True)


def assembled(contents: Contents, request: ReadRequest) -> LineSums:
    """A file's sums. If a list has the wrong length, the error names options with which all fit."""
    try:
        return as_line_sums(contents, request)
    except DataError as error:
        if hint := _options_that_would_fit(contents, request):
            error.args = (f"{error} {hint}",)
        raise
