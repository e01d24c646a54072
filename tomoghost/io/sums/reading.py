"""Reading line sums, and reconciling what a file states with what its user does."""

import re
from typing import Any

import numpy as np

from tomoghost._support import limits
from tomoghost._support.errors import DataError, InputError, LimitError
from tomoghost._support.progress import Remark, ignore
from tomoghost._support.storage import (
    PathLike,
    reading,
    size_of,
    text_of,
)
from tomoghost.io.foreign_formats import head_of
from tomoghost.io.named_arrays import open_named_arrays
from tomoghost.io.npy import MAGIC, read_npy
from tomoghost.io.sums.contents import LAYOUTS, Contents
from tomoghost.io.sums.records import from_values, read_arrays, read_json
from tomoghost.io.sums.tables import read_table
from tomoghost.lattice import (
    DirectionSet,
    DirectionsLike,
    Grid,
    GridLike,
    image_grid,
    pairs_as_written,
)
from tomoghost.numeric.projection.arrays import exact_numbers
from tomoghost.numeric.projection.conventions import Convention, Origin, as_convention
from tomoghost.numeric.projection.line_sums import LineSums
from tomoghost.numeric.projection.strips import WidthLike


def _contents(path: PathLike, directions: list[Any] | None, remark: Remark) -> Contents:
    name = str(path)
    with reading(path) as stream:
        head = head_of(stream, name)
        if arrays := open_named_arrays(stream, head, name):
            return read_arrays(arrays, directions, name)
        if head.startswith(MAGIC):
            array = read_npy(stream, size_of(stream), limits.BINS, name)
            return from_values(array, directions, Contents(), name)
        text = text_of(stream, path, "line sums, as JSON, a table, .npy, .npz or .mat")
    if re.match(r"\s*\{", text):
        return read_json(text, directions, name)
    return read_table(text, directions, name=name, remark=remark)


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
    contents: Contents, given: GridLike | None, directions: DirectionSet, name: str
) -> Grid:
    if contents.grid is not None:
        stated = image_grid(contents.grid)
        if given is not None and image_grid(given) != stated:
            raise InputError(f"{name} is for a {stated} grid, but `grid` is {image_grid(given)}.")
        return stated
    if given is not None:
        return image_grid(given)
    message = f"{name} does not say its grid. Give the width and the height with `grid`"
    lengths = dict(zip(directions, map(np.size, contents.lists or ()), strict=False))
    if (1, 0) in lengths and (0, 1) in lengths:
        message += f": its columns and rows suggest {lengths[0, 1]}x{lengths[1, 0]}"
    raise InputError(message + ".")


def _assembled(
    contents: Contents,
    *,
    grid: GridLike | None,
    directions: list[Any] | None,
    convention: Convention,
    name: str,
) -> LineSums:
    pairs = _agreed_directions(contents, directions, name)
    checked = _agreed_grid(contents, grid, DirectionSet(pairs), name)
    options: dict[str, Any] = {"convention": convention, "width": contents.width}
    try:
        if contents.lists is None:
            return LineSums.from_vector(checked, pairs, contents.vector, contents.levels, **options)
        return LineSums(checked, pairs, contents.lists, contents.levels, **options)
    except DataError as error:  # a list has the wrong length
        if hint := _other_reading(contents, checked, pairs, convention):
            error.args = (f"{error} {hint}",)
        raise


def _other_reading(
    contents: Contents, grid: Grid, pairs: list[Any], convention: Convention
) -> str | None:
    from tomoghost.numeric.reconstruction.other_readings import GivenSums, readings_that_fit

    if contents.width is not None:
        return None
    is_vector = contents.lists is None
    try:
        lists = [exact_numbers(row, "Sums").ravel() for row in contents.lists or [contents.vector]]
    except InputError:  # a later list has another fault, and the first is reported
        return None
    if not all(map(len, lists)):
        return None
    origin = Origin(tuple(map(tuple, pairs_as_written(pairs))), convention, is_vector)
    given = GivenSums(grid=grid, origin=origin, lists=lists, levels=contents.levels)
    # Whole sums may be noisy too, and then only the lengths can tell.
    is_whole = all(values.dtype.kind != "f" for values in lists)
    exactly = readings_that_fit(given, may_be_noisy=False) if is_whole else None
    return exactly or readings_that_fit(given, may_be_noisy=True)


def _agreed_convention(
    contents: Contents, given: Convention | None, name: str, remark: Remark
) -> Convention:
    if contents.convention is not None:
        stated = as_convention(str(contents.convention).strip().lower())
        if given not in (None, stated):
            raise InputError(f"{name} says that its order is {stated}. Leave `convention` out.")
        return stated
    if given not in (None, "paper") and contents.is_ours:
        remark(f"{name} looks like ours, which have the paper's order, but was read as {given}.")
    return given or "paper"


def read_sums(
    path: PathLike,
    *,
    grid: GridLike | None = None,
    directions: DirectionsLike | None = None,
    convention: Convention | None = None,
    width: WidthLike | None = None,
    remark: Remark = ignore,
) -> LineSums:
    """Read line sums from one of our files, from a table, or from NumPy's or MATLAB's arrays.

    Parameters
    ----------
    path : path
        ``docs/formats.md`` has the layouts.
    grid : int, str or (M, N), optional
        The grid's width and height, for a file that does not state them.
    directions : str or iterable of pairs, optional
        The directions in the file's order, for a file that does not state them.
    convention : {"paper", "natural", "mojette"}, optional
        The order of each list, as for `LineSums`, for a file that does not state it. Left out, it
        is the paper's, and a file that tomoghost did not write gets a remark on that.
    width : Fraction, float or str, optional
        The width of the strips, for a file that does not state it.
    remark : callable, optional
        Called with a sentence on every interpretation that is made.

    Returns
    -------
    LineSums

    Raises
    ------
    DataError
        If a list has the wrong length.

    Examples
    --------
    >>> import tomoghost as tg
    >>> sums = tg.project([[0, 1], [1, 1]], "1,0 0,1")
    >>> tg.write_sums("sums.json", sums)
    >>> read_sums("sums.json") == sums
    True
    """
    name = str(path)
    if convention is not None:
        as_convention(convention)
    given = None if directions is None else list(pairs_as_written(directions))
    if given is not None:
        DirectionSet(given)  # a fault in an argument is not the file's
    if grid is not None:
        image_grid(grid)
    contents = _contents(path, given, remark)
    if width is not None:
        if contents.is_ours or contents.width is not None:
            held = f"strips of width {contents.width}" if contents.width else "line sums"
            raise InputError(f"{name} says itself that it has {held}. Leave `width` out.")
        contents.width = width
    order = _agreed_convention(contents, convention, name, remark)
    try:
        sums = _assembled(contents, grid=grid, directions=given, convention=order, name=name)
    except (InputError, DataError) as error:
        if contents.is_ours or isinstance(error, LimitError):
            raise
        raise type(error)(f"{error}\n{LAYOUTS}") from None
    if convention is None and contents.convention is None and not contents.is_ours:
        remark(
            f"{name} was not written by tomoghost, so check its order. It was read in the paper's: "
            "rows from the top, and columns from the RIGHT. If its lists run from left to right, "
            "use `convention='natural'`, or the image may come out mirrored."
        )
    return sums
