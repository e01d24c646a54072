"""Reading line sums from a file of any format."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from tomoghost._support import limits
from tomoghost._support.errors import DataError, InputError, LimitError
from tomoghost._support.long_jobs import Remark, ignore
from tomoghost._support.storage import PathLike, opened, size_of
from tomoghost.io.compressed import unpacked
from tomoghost.io.declared_formats import head_of, plain_text_of, read_declared
from tomoghost.io.hdf5 import Hdf5File, is_hdf5
from tomoghost.io.named_arrays import NPY_MAGIC, NamedArrays, open_named_arrays, read_npy
from tomoghost.io.sums.contents import LAYOUTS, Contents, ReadRequest, Row, assembled, axes_of
from tomoghost.io.sums.layouts import laid_out
from tomoghost.io.sums.records import from_values, read_arrays, read_json
from tomoghost.io.sums.tables import read_table
from tomoghost.lattice import (
    DirectionSet,
    DirectionsLike,
    PlaceLike,
    RegionLike,
    as_place,
    image_grid,
    pairs_as_written,
    with_region,
)
from tomoghost.lattice.regions import Region
from tomoghost.numeric.projection.line_sums import Convention, LineSums, as_convention
from tomoghost.numeric.projection.lines import WidthLike

_FEWEST_CELLS = 16  # of a detector
_LIKE_TOTALS = 0.1  # of their mean, as their deviation
_SINOGRAM_ADVICE = "For a sinogram, give its `angles`, or in Python use LineSums.from_sinogram."

# With its two sides, since a column of sums may have the title P1.
_NETPBM_HEADER = re.compile(
    r"\s*+P[1-6](?:\s|#[^\r\n]*+)++[0-9]+[ \t]+[0-9]+(?:[ \t]+[0-9]+)?\s*[\r\n]"
)
# Comments, or the fence of a block that was copied from a page.
_BEFORE_JSON = re.compile(r"(?:\s|(?:#|//|```)[^\r\n]*+)*+(?=\{)")


def _contents(path: PathLike, directions: list[Any] | None, axes: int, remark: Remark) -> Contents:
    name = str(path)
    with opened(path) as stream:
        head = head_of(stream, name)
        if is_hdf5(stream, head):
            hdf5 = Hdf5File(stream, head, name)
            return read_arrays(hdf5, directions, axes=axes, name=name, remark=remark)
        if arrays := open_named_arrays(stream, head, name):
            return read_arrays(arrays, directions, axes=axes, name=name, remark=remark)
        if head.startswith(NPY_MAGIC):
            array = read_npy(stream, size_of(stream), limits.BINS, name)
            return from_values(array, directions, Contents(), name)
        text = plain_text_of(
            stream,
            name,
            f"line sums, as JSON, a table, .npy, .npz or .mat. {_SINOGRAM_ADVICE[:-1]}",
        )
    declared = read_declared(text, most=limits.BINS, name=name)
    if isinstance(declared, NamedArrays):
        return read_arrays(declared, directions, axes=axes, name=name, remark=remark)
    if declared is not None:
        return from_values(declared, directions, Contents(), name)
    if _NETPBM_HEADER.match(text):
        raise InputError(f"{name} is a PBM, PGM or PPM picture, not line sums. Use 'project'.")
    if before := _BEFORE_JSON.match(text):
        # Its line breaks stay, so that an error's line is still that of the file.
        blank = re.sub(r"[^\r\n]", "", before[0])
        return read_json(
            blank + text[before.end() :].rstrip().removesuffix("```"),
            directions,
            axes=axes,
            name=name,
        )
    return read_table(text, directions, axes=axes, name=name, remark=remark)


def _looks_like_a_sinogram(rows: list[Row]) -> bool:
    """Whether a table is a full matrix, whose columns or rows all have about one total."""
    if len(set(map(len, rows))) > 1 or min(len(rows), len(rows[0])) < 2:
        return False
    matrix = np.nan_to_num(np.array(rows, float))
    if max(matrix.shape) < _FEWEST_CELLS or np.isin(matrix, (0, 1)).all():
        return False
    # Our own tables have equal totals too, but their rows start with directions.
    if (matrix[:, :2] % 1 == 0).all() and matrix[:, :2].any(axis=1).all():
        return False
    totals = matrix.sum(axis=0), matrix.sum(axis=1)
    return any(own.std() < _LIKE_TOTALS * own.mean() for own in totals)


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
    grid: PlaceLike | None = None,
    directions: DirectionsLike | None = None,
    convention: Convention | None = None,
    width: WidthLike | None = None,
    region: RegionLike | None = None,
    remark: Remark = ignore,
) -> LineSums:
    """Read line sums from one of our files, from a table, or from NumPy's or MATLAB's arrays.

    Parameters
    ----------
    path : path
        ``docs/own-sums.md`` has the layouts.
    grid : int, str, (M, N) or (M, N, P), optional
        The grid's sides, for a file that does not state them.
    directions : str or iterable of pairs, optional
        The directions in the file's order, for a file that does not state them.
    convention : {"paper", "natural", "mojette"}, optional
        The order of each list, as for `LineSums`, for a file that does not state it. Left out, it
        is the paper's, and a file that tomoghost did not write gets a remark on that.
    width : Fraction, float or str, optional
        The width of the strips, for a file that does not state it.
    region : Region, "disc" or "ball", optional
        The region outside which the image is zero, for a file that does not state it.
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
    sides, axes, given = None, 2, None
    if grid is not None:
        place = with_region(as_place(grid), region)
        sides, region, axes = image_grid(place.grid), place.region or region, len(place.grid)
    if directions is not None:
        typed = list(directions) if isinstance(directions, Iterator) else directions
        given = list(pairs_as_written(typed, axes))
        # A fault in an argument is not the file's.
        axes = len(DirectionSet(given, axes=None if sides is None else axes)[0])
    with unpacked(path, remark, most=limits.UNPACKED_BYTES, wants_arrays=True) as plain:
        contents = _contents(plain.path, given, axes, plain.remark)
    if directions is not None and axes_of(contents.grid) > axes:
        given = list(pairs_as_written(typed, 3))  # only now is it known what shortest:d means
    if width is not None:
        if contents.is_ours or contents.width is not None:
            held = f"strips of width {contents.width}" if contents.width else "line sums"
            raise InputError(f"{name} says itself that it has {held}. Leave `width` out.")
        contents.width = width
    order = _agreed_convention(contents, convention, name, remark)
    if sides is None and contents.grid is None and isinstance(region, Region):
        sides = region.grid
    request = ReadRequest(name=name, grid=sides, directions=given, convention=order, region=region)
    try:
        if contents.table is None:
            sums = assembled(contents, request)
        else:
            sums = laid_out(contents.table, contents, request, remark)
    except (InputError, DataError) as error:
        if contents.is_ours or isinstance(error, LimitError):
            raise
        if directions is None and contents.table and _looks_like_a_sinogram(contents.table.rows):
            raise InputError(f"{name} looks like a sinogram. {_SINOGRAM_ADVICE}") from None
        raise type(error)(f"{error}\n{LAYOUTS}") from None
    if sums.grid.is_volume and not contents.is_ours:
        remark(
            f"{name} was not written by tomoghost, so check its order. Each list was read in the "
            "order of its lines' first voxels, for the direction whose first non-zero entry "
            "is positive."
        )
    elif convention is None and contents.convention is None and not contents.is_ours:
        remark(
            f"{name} was not written by tomoghost, so check its order. It was read in the paper's: "
            "rows from the top, and columns from the RIGHT. If its lists run from left to right, "
            "use `convention='natural'`, or the image may come out mirrored."
        )
    return sums
