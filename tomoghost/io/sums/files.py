"""Reading and writing line sums."""

import json
import re
from typing import Any, BinaryIO, get_args

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import Numbers
from tomoghost._support.errors import DataError, InputError, LimitError
from tomoghost._support.progress import Remark, ignore
from tomoghost._support.storage import (
    PathLike,
    reading,
    require_destination,
    size_of,
    text_of,
    writing,
)
from tomoghost.io.foreign_formats import head_of
from tomoghost.io.named_arrays import open_named_arrays, write_matlab
from tomoghost.io.npy import MAGIC, read_npy
from tomoghost.io.sums.contents import ANY_LEVELS, LAYOUTS, Contents, head_for
from tomoghost.io.sums.records import from_values, json_opening, read_arrays, read_json
from tomoghost.io.sums.tables import read_table, statement_line
from tomoghost.lattice import (
    DirectionSet,
    DirectionsLike,
    Grid,
    GridLike,
    image_grid,
    pairs_as_written,
)
from tomoghost.numeric.projection.arrays import magnitude
from tomoghost.numeric.projection.line_sums import Convention, LineSums, require_sums
from tomoghost.numeric.projection.strips import WidthLike

SUFFIXES = (".json", ".npz", ".csv", ".mat")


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
    if contents.lists is None:
        return LineSums.from_vector(
            checked,
            pairs,
            contents.vector,
            contents.levels,
            convention=convention,
            width=contents.width,
        )
    return LineSums(
        checked, pairs, contents.lists, contents.levels, convention=convention, width=contents.width
    )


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
    convention : {"paper", "mojette"}, optional
        The order of each list, as for `LineSums`. Left out, it is the paper's, and a file that
        tomoghost did not write gets a remark on that.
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
    >>> write_sums("sums.json", sums)
    >>> read_sums("sums.json") == sums
    True
    """
    name = str(path)
    if convention is not None:
        limits.one_of(convention, "`convention`", get_args(Convention))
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
    try:
        sums = _assembled(
            contents, grid=grid, directions=given, convention=convention or "paper", name=name
        )
    except (InputError, DataError) as error:
        if contents.is_ours or isinstance(error, LimitError):
            raise
        raise type(error)(f"{error}\n{LAYOUTS}") from None
    if convention is None and not contents.is_ours:
        remark(
            f"{name} was not written by tomoghost, so check its order. Each list was read by "
            "rising a·j − b·i, with a > 0 or as (0,1): rows from the top, and columns from the "
            "RIGHT. Columns from the left give the mirror image: reverse that list. "
            "`convention='mojette'` reads (0,1) from the left, but (1,0) from the BOTTOM."
        )
    elif convention == "mojette" and contents.is_ours:
        remark(f"{name} looks like ours, which have the paper's order, but was read as Mojette.")
    return sums


def _head(sums: LineSums) -> dict[str, Any]:
    return head_for(list(sums.grid), sums.levels or ANY_LEVELS, sums.width)


def _write_json(stream: BinaryIO, sums: LineSums, name: str) -> None:
    stream.write(json_opening(_head(sums)).encode())
    for index, (direction, values) in enumerate(zip(sums.directions, sums.sums, strict=True)):
        entry = json.dumps({"direction": direction, "sums": values.tolist()})
        if index > 0:
            stream.write(b",")
        stream.write(f"\n  {entry}".encode())
        _require_readable_size(stream, name)
    stream.write(b"]}\n")


def _write_csv(stream: BinaryIO, sums: LineSums, name: str) -> None:
    stream.write(statement_line(_head(sums)).encode() + b"\n")
    for direction, values in zip(sums.directions, sums.sums, strict=True):
        stream.write(",".join(map(str, [*direction, *values.tolist()])).encode() + b"\n")
        _require_readable_size(stream, name)


def _require_readable_size(stream: BinaryIO, name: str) -> None:
    closing = 4  # bytes that may still follow
    limits.at_most(stream.tell() + closing, limits.TEXT_BYTES, f"The size of {name}", "Use .npz.")


def _narrow(values: Numbers) -> Numbers:
    if values.dtype == object:
        raise InputError("A .npz file cannot hold sums past 64 bits. Use .json.")
    if values.dtype.kind == "f" or values.min() < 0:
        return values
    return values.astype(np.min_scalar_type(int(values.max())))


def _doubles(sums: LineSums) -> Numbers:
    """p in the type with which MATLAB computes."""
    if any(values.dtype.kind != "f" and magnitude(values) > 2**53 for values in sums.sums):
        raise InputError("A .mat file holds sums as doubles, which would round these. Use .json.")
    return sums.vector.astype(float)


def write_sums(path: PathLike, sums: LineSums) -> None:
    """Write a line-sum file, with its grid, directions and levels.

    Parameters
    ----------
    path : path
        Ending in ``.json``, ``.npz``, ``.csv`` or ``.mat``. It is written whole or not at all.
    sums : LineSums

    Returns
    -------
    None

    Examples
    --------
    >>> import tomoghost as tg
    >>> sums = tg.project([[0, 1], [1, 1]], "1,0 0,1")
    >>> write_sums("sums.json", sums)
    >>> read_sums("sums.json") == sums
    True
    """
    suffix = require_destination(path, SUFFIXES)
    require_sums(sums)
    head = _head(sums)
    with writing(path) as stream:
        if suffix == ".json":
            _write_json(stream, sums, str(path))
        elif suffix == ".csv":
            _write_csv(stream, sums, str(path))
        elif suffix == ".npz":
            head |= {f"sums_{index}": _narrow(values) for index, values in enumerate(sums.sums)}
            np.savez_compressed(stream, directions=np.array(sums.directions), **head)
        else:
            head |= {
                "grid": np.array([sums.grid], float),
                "directions": np.array(sums.directions, float),
            }
            write_matlab(stream, head | {"p": _doubles(sums)})
