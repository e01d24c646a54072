"""Which numbers of a table are its sums. The grid and the directions say how long each list is.

The plain layout has a row for each direction, or is the vector p. It is taken whenever it fits.
Otherwise the table may have

- a margin of numbers: a size line, a header that numbers the columns, or numbers for the rows;
- a column for each direction;
- rows that only seem to start with their directions;
- zeros that fill up its short lists.

Each combination is tried. One whose lists have the right lengths is taken, with a remark, and if
two give different sums the table is refused.

NaN within a list is a missing sum. At the end of one it may be that, or padding, and again the
lengths decide.
"""

import itertools
import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from tomoghost._support import limits
from tomoghost._support.errors import DataError, InputError
from tomoghost._support.long_jobs import Remark
from tomoghost.io.headings import Margin, numbered_margins
from tomoghost.io.sums.contents import (
    NOT_A_NUMBER,
    Contents,
    NumberTable,
    ReadRequest,
    Row,
    agreed_lines,
    as_line_sums,
    assembled,
    axes_of,
    whole_floats,
    without_padding,
)
from tomoghost.lattice import DirectionSet, Grid, canonical, directions_on
from tomoghost.numeric.projection.line_sums import LineSums, gap_count, lines_of
from tomoghost.numeric.projection.lines import as_strip_width, bin_count

_COLUMNS = "a column for each direction, in their order"


class _Fit(NamedTuple):
    sums: LineSums
    told: tuple[str, ...]


def _size_lines(rows: list[Row]) -> Iterator[Margin]:
    """The margins for which the first row is a square's side, or two sides in either order."""
    sides = whole_floats(rows[0]) if len(rows[0]) <= 2 else []
    are_sides = sides and all(type(side) is int and side > 0 for side in sides)
    # Above a single column, such a number is as likely to be one sum too many.
    if are_sides and any(len(row) > 1 for row in rows[1:]):
        for size in dict.fromkeys([Grid(sides[0], sides[-1]), Grid(sides[-1], sides[0])]):
            yield Margin(rows=1, size=size, told=(f"a first line that gives the size, {size}",))


def _margins(rows: list[Row]) -> Iterator[Margin]:
    """The margins that a table may have, starting with none."""
    yield Margin()
    if len(rows) >= 2:
        yield from _size_lines(rows)
        yield from numbered_margins(rows)


def _without(margin: Margin, rows: list[Row]) -> list[Row]:
    return [row[margin.columns :] for row in rows[margin.rows :]]


def _transposed(rows: list[Row], *, nan_pads: bool) -> list[Row] | None:
    """The columns, without the padding at their feet, unless they cannot be lists of sums."""
    if len(rows) < 2 or not 1 < max(map(len, rows)) <= limits.DIRECTIONS:
        return None
    return [
        without_padding(list(column), nan_pads=nan_pads) for column in itertools.zip_longest(*rows)
    ]


def _start_with(rows: list[Row], directions: list[Any]) -> bool:
    """Whether each row starts with its direction, with either sign."""
    known = DirectionSet(directions)
    axes = len(known[0])
    starts = [canonical([x or 0 for x in row[:axes]]) for row in rows if len(row) > axes]
    return starts == list(known) and len(starts) == len(rows)


def _splits(rows: list[Row], contents: Contents, request: ReadRequest) -> list[Contents]:
    """The rows as directions with their sums, or as sums alone. The likelier comes first."""
    # Every row of our own tables starts with its direction.
    is_ours = contents.is_ours and contents.directions is None
    known = None if is_ours else contents.directions or request.directions
    if all(len(row) == 1 for row in rows):
        return [replace(contents, vector=[row[0] for row in rows])]
    if len(rows) == 1:
        alone = replace(contents, vector=rows[0])
    else:
        alone = replace(contents, lists=rows)
    if known is not None and not _start_with(rows, known):
        return [alone]
    axes = len(DirectionSet(known)[0]) if known else axes_of(contents.grid or request.grid)
    pairs = [whole_floats(row[:axes]) for row in rows]
    labelled = replace(contents, directions=pairs, lists=[row[axes:] for row in rows])
    return [labelled] if known is None else [labelled, alone]


def _cut_to_length(contents: Contents, request: ReadRequest) -> Iterator[tuple[Contents, str]]:
    """The lists cut to their lengths, if zeros or NaN have filled each up to the longest."""
    lists = contents.lists or []
    if len({len(values) for values in lists}) != 1:
        return
    grid, pairs = agreed_lines(contents, request)
    directions = directions_on(grid, pairs)
    families, strips = lines_of(grid, directions), as_strip_width(contents.width, directions)
    choices = [[bin_count(lines, strips) for lines in families]]
    if strips is None:
        choices.append([lines.count_with_empty for lines in families])  # with the empty lines
    for lengths in choices:
        # Were even the longest list cut, any grid that is too small might fit.
        if len(lengths) == len(lists) and min(lengths) < max(lengths) == len(lists[0]):
            cut = list(zip(lists, lengths, strict=True))
            ends = [value for values, length in cut for value in values[length:]]
            kept = replace(contents, lists=[values[:length] for values, length in cut])
            if not any(ends):
                yield kept, "zeros that pad the ends of its short lists"
            elif all(value is NOT_A_NUMBER for value in ends):
                yield kept, "NaN both as padding and for missing sums"


def _fitting(contents: Contents, request: ReadRequest) -> LineSums | None:
    try:
        return as_line_sums(contents, request)
    except (InputError, DataError):
        return None


def _fits_of(rows: list[Row], contents: Contents, request: ReadRequest) -> Iterator[_Fit]:
    """The ways in which rows without a margin fit, with or without directions and padding."""
    if any(None in row for row in rows):
        return
    for place, split in enumerate(_splits(rows, contents, request)):
        told = ("rows of sums alone, though they start as the directions do",) if place else ()
        if (sums := _fitting(split, request)) is not None:
            yield _Fit(sums, told)
            continue
        with suppress(InputError):  # without a grid and directions, no length is known
            for cut, padding in _cut_to_length(split, request):
                if (sums := _fitting(cut, request)) is not None:
                    yield _Fit(sums, (*told, padding))


def _totals_agree(sums: LineSums) -> bool:
    totals = [sum(values.tolist()) for values in sums.sums if gap_count(values) == 0]
    return all(math.isclose(total, totals[0], rel_tol=1e-12) for total in totals)


def _fits(
    table: NumberTable,
    margin: Margin,
    contents: Contents,
    request: ReadRequest,
    *,
    by_columns: bool,
) -> Iterator[_Fit]:
    """The ways in which a table fits once a margin is cut off, by its rows or by its columns."""
    if margin.size is not None:
        if contents.grid is not None:
            return
        contents = replace(contents, grid=margin.size)
    rows = _without(margin, table.rows)
    lists: list[Row] | None = rows
    if by_columns:
        lists = _transposed(_without(margin, table.aligned or []), nan_pads=table.nan_pads)
    if not lists:
        return
    for sums, told in _fits_of(lists, contents, request):
        # A table with a row for each direction can fit in these two ways by chance, if the grid is
        # too small or the directions are out of order. So there the totals must agree as well.
        has_bare_labels = margin.columns > 0 and margin.rows == 0
        may_be_chance = (by_columns or has_bare_labels) and len(rows) == len(sums.directions)
        if not may_be_chance or _totals_agree(sums):
            layout = (_COLUMNS,) if by_columns else ()
            yield _Fit(sums, margin.told + layout + told)


def _only_fit(fits: list[_Fit], name: str, remark: Remark) -> LineSums:
    sums, told = fits[0]
    if other := next((fit for fit in fits if fit.sums != sums), None):
        raise InputError(
            f"{name} is ambiguous. It fits as a table with {' and '.join(told)}, and as one with "
            f"{' and '.join(other.told)}. Give `grid`, and leave out of the table what is no sum."
        )
    remark(f"By the lengths of its lists, {name} was read as a table with {' and '.join(told)}.")
    return sums


def _refuse_another_size(table: NumberTable, contents: Contents, request: ReadRequest) -> None:
    """Refuse a table that would fit if its size line agreed with the grid that was given."""
    sizes = list(_size_lines(table.rows))
    if request.grid is None or not sizes or any(line.size == request.grid for line in sizes):
        return
    for line in sizes:
        for grid in (line.size, request.grid):
            margin, other = line._replace(size=grid), request._replace(grid=grid)
            if any(_fits(table, margin, contents, other, by_columns=False)):
                raise InputError(
                    f"The first line of {request.name} seems to be a size line. It says "
                    f"{line.size}, but `grid` is {request.grid}."
                )


def _readings_of_nan(table: NumberTable) -> list[NumberTable]:
    """The table with NaN at the ends of its rows as padding, and as gaps. The likelier is first."""

    def trimmed(*, nan_pads: bool) -> NumberTable:
        # In a single column, each row is one sum of the vector p.
        rows = [without_padding(row, nan_pads=nan_pads) or row[:1] for row in table.rows]
        return table._replace(rows=rows, nan_pads=nan_pads)

    as_gaps = trimmed(nan_pads=False)
    ending_in_nan = [row for row in as_gaps.rows if row and row[-1] is NOT_A_NUMBER]
    has_nan = ending_in_nan or any(cell is NOT_A_NUMBER for cell in table.rows[-1])
    if len(table.rows) == 1 or not has_nan:  # a lone row has no longer one to be padded to
        return [as_gaps]
    longest = max(map(len, as_gaps.rows))
    if all(len(row) == longest for row in ending_in_nan):
        return [trimmed(nan_pads=True), as_gaps]
    return [as_gaps, trimmed(nan_pads=True)]


def _in_any_layout(
    table: NumberTable, contents: Contents, request: ReadRequest, remark: Remark
) -> LineSums | None:
    plain = _splits(table.rows, contents, request)[0]
    sums = None if table.first_blank else _fitting(plain, request)
    if sums is not None:
        # With as many sums in a list as there are directions, the lengths cannot tell.
        if not contents.is_ours and len(table.rows) == len(table.rows[0]):
            others = _fits(table, Margin(), contents, request, by_columns=True)
            if any(other.sums != sums for other in others):
                remark(
                    f"{request.name} was read with a row for each direction, but would also fit "
                    "with a column for each. If that is its layout, transpose it."
                )
        return sums
    # A table of rows is far commoner, so columns are tried only if no layout of rows fits.
    for by_columns in (False, True):
        fits = [
            fit
            for margin in _margins(table.rows)
            for fit in _fits(table, margin, contents, request, by_columns=by_columns)
        ]
        if fits:
            return _only_fit(fits, request.name, remark)
    return None


def laid_out(
    table: NumberTable, contents: Contents, request: ReadRequest, remark: Remark
) -> LineSums:
    """The sums in a file's table. If no layout fits, the error is that of the plain one."""
    readings = _readings_of_nan(table)
    for reading in readings:
        if (sums := _in_any_layout(reading, contents, request, remark)) is not None:
            return sums
    _refuse_another_size(readings[0], contents, request)
    if table.first_blank:
        raise InputError(table.first_blank)
    return assembled(_splits(readings[0].rows, contents, request)[0], request)
