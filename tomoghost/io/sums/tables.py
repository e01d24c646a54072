"""Line sums as a table in text: from its lines to rows of numbers."""

import csv
import functools
import itertools
import math
import re
from collections.abc import Callable
from decimal import Decimal
from typing import Any, NamedTuple

from tomoghost._support import limits
from tomoghost._support.errors import InputError
from tomoghost._support.long_jobs import Remark
from tomoghost._support.storage import require_format
from tomoghost.io import text_tables
from tomoghost.io.headings import Body, BodyFinder
from tomoghost.io.sums.contents import (
    FORMAT,
    LAYOUTS,
    NOT_A_NUMBER,
    QUESTION_MARK,
    VERSION,
    Contents,
    NumberTable,
    Row,
    axes_of,
    stated_levels,
    without_padding,
)
from tomoghost.io.text_tables import (
    MISSING,
    NUMBER,
    TextRow,
    cells_of,
    rows_of,
    rows_with_numbers,
    separator_of,
)
from tomoghost.lattice import DirectionSet

_STATEMENT = re.compile(rf"^\W*{re.escape(FORMAT)}\b(.*)$", re.IGNORECASE | re.MULTILINE)
_SETTING = re.compile(r"(\w+)\s*=\s*([\w×./]+)")
_REGION_LINE = re.compile(r"^\W*?#\s*region\s+(\d+:.*)$", re.IGNORECASE | re.MULTILINE)
_RUN = re.compile(r"([0-9]{1,9}):([0-9]{1,9})-([0-9]{1,9})")
# A row may start with its direction as the paper writes it: (1,-2) or "(1, -2)":
_ENTRY = r"([+-]?[0-9]{1,9})"
_LABEL = re.compile(
    rf'\s*"?\(\s*{_ENTRY}\s*[,;]\s*{_ENTRY}\s*(?:[,;]\s*{_ENTRY}\s*)?\):?"?:?[ \t]*[,;|]?'
)
# The direction may also be bare, if another mark divides it from the sums: 1,-2 4 2 1
_BARE = {
    axes: re.compile(
        rf'\s*"?{_ENTRY}(?P<mark>[,;\t]) ?{_ENTRY}{third}'
        r'(?:"\s*[,;|]?|\s*:| *(?!(?P=mark))[;|\t]| +(?=["+0-9?-]))'
    )
    for axes, third in ((2, ""), (3, rf"(?P=mark) ?{_ENTRY}"))
}
_NO_SUM = re.compile(r"(?i)[+-]?nan?|null|none|#?n/a|#nv")  # as programs write a missing sum
_LONGEST_CELL = 120  # characters: enough for the largest sums, which are below 10¹⁰⁰


class _SplitRow(NamedTuple):
    line: int
    cells: list[str]


class _Splitter(NamedTuple):
    separator: str | None
    cells: Callable[[TextRow], list[str]]


def _exact_number(cell: str) -> int | float | None:
    """A whole number exactly, however it is written, and another as the nearest float."""
    if len(cell) > _LONGEST_CELL or not NUMBER.fullmatch(cell):
        return None
    if cell.isdigit():
        return int(cell)
    cell = cell.replace(",", ".")
    value = float(cell)
    if not math.isfinite(value):
        return None
    # From 2⁵³ on every float is whole, and only the digits tell which number was meant.
    if abs(value) >= 2**53 and (exact := Decimal(cell)) == int(exact):
        return int(exact)
    return value


def _with_pairs_in_brackets(
    rows: list[TextRow], directions: list[Any] | None, axes: int
) -> list[TextRow]:
    """The rows with (1,0) for a first cell 1,0, if all such cells are directions, not decimals."""
    titles = list(itertools.takewhile(lambda row: not _BARE[axes].match(row.text), rows))
    data = rows[len(titles) :]
    pairs = [pair for row in data if (pair := _BARE[axes].match(row.text))]
    if len(pairs) < len(data):
        return rows
    entries = [(pair[1], *pair.groups()[2:]) for pair in pairs]  # the second group is the mark
    try:
        stated = DirectionSet([tuple(map(int, own)) for own in entries])
    except InputError:
        return rows
    if directions is not None and stated != DirectionSet(directions):
        return rows
    if len(data) == 1 and "," in data[0].text[pairs[0].end() :]:  # as in 1,0;0,0;2,0
        return rows
    return titles + [
        TextRow(row.line, f"({','.join(own)}) {row.text[pair.end() :]}")
        for row, pair, own in zip(data, pairs, entries, strict=True)
    ]


def _splitter(rows: list[TextRow], name: str) -> _Splitter:
    """What divides the cells, and a function that gives them. A label (a,b) makes two cells."""

    def after_label(row: TextRow) -> TextRow:
        label = _LABEL.match(row.text)
        return TextRow(row.line, row.text[label.end() :]) if label else row

    sample = rows_with_numbers(list(map(after_label, rows)))
    if not sample:
        raise InputError(f"{name} has no rows of numbers. {LAYOUTS}")
    separator = separator_of(sample)

    # A row may be megabytes long, and the first few are asked for often.
    @functools.lru_cache(maxsize=4)
    def cells(row: TextRow) -> list[str]:
        label = _LABEL.match(row.text)
        try:
            rest = cells_of(after_label(row).text, separator)
        except csv.Error as error:
            raise InputError(f"{name}, line {row.line}: {error}. {LAYOUTS}") from None
        return [*filter(None, label.groups()), *rest] if label else rest

    return _Splitter(separator, cells)


def _body(
    rows: list[TextRow],
    splitter: _Splitter,
    directions: list[Any] | None,
    *,
    name: str,
    remark: Remark,
) -> Body:
    """The rows below the titles, and the number of columns that are labels or empty."""
    cells = splitter.cells

    def could_be_sums(rows: list[TextRow]) -> bool:
        """Whether 0, 1, 2, … could be the direction (0,1) with its sums: the totals then agree."""
        first = cells(rows[0])
        if next(filter(None, first)) != "0" or any(len(cells(row)) > len(first) for row in rows):
            return True
        if first[0] and directions is not None and len(rows) == len(directions):
            return True  # without it, a direction would have no row
        total_below = sum(_exact_number(cell) or 0 for cell in cells(rows[1])[2:])
        return bool(first[0]) and total_below == sum(range(2, len(first)))

    finder = BodyFinder(cells=cells, is_rectangular=False, could_be_data=could_be_sums)
    return finder.body(rows, name=name, remark=remark)


def _holds_no_number(cell: str) -> bool:
    return cell in ("", "?") or bool(MISSING.fullmatch(cell))


def _is_as_we_write(row: _SplitRow) -> bool:
    """Whether a row's sums are all floats as Python prints them, which is how ours are written."""
    has_third_entry = len(row.cells) > 2 and row.cells[2].lstrip("-").isdigit()  # as in a volume
    sums = row.cells[3:] if has_third_entry else row.cells[2:]
    return all("." in cell and repr(_exact_number(cell)) == cell for cell in sums if cell != "?")


def _require_clear_marks(rows: list[_SplitRow], *, may_be_untouched: bool, name: str) -> None:
    """Refuse a number such as 1,234, unless another cell shows that its mark is for decimals."""
    doubtful = text_tables.doubtful_cells(
        text_tables.Cell(row.line, cell) for row in rows for cell in row.cells if not cell.isdigit()
    )
    lines = {cell.line for cell in doubtful}
    if may_be_untouched and all(_is_as_we_write(row) for row in rows if row.line in lines):
        return
    if doubtful:
        raise text_tables.refusal_of(doubtful[0], name)


def _fault(row: _SplitRow, index: int, name: str) -> str:
    problem = text_tables.why_no_number(row.cells[index])
    return f"{name}, line {row.line}, cell {index + 1}: {problem}."


def _numbers(row: _SplitRow, name: str) -> Row:
    values = [_exact_number(cell) for cell in row.cells]
    for index in [index for index, value in enumerate(values) if value is None]:
        cell = row.cells[index]
        if cell == "?":
            values[index] = QUESTION_MARK
        elif _NO_SUM.fullmatch(cell):
            values[index] = NOT_A_NUMBER
        elif not _holds_no_number(cell) or cell.lower().endswith("inf"):  # which is never padding
            raise InputError(f"{_fault(row, index, name)} {LAYOUTS}")
    return values


def _aligned_by_spaces(body: Body, name: str) -> list[Row] | None:
    """The rows with their gaps, if one space or tab ends each cell, even an empty one."""
    rows = [
        _SplitRow(row.line, re.split(r"[ \t]", row.text.replace('"', ""))[body.skipped_columns :])
        for row in body.rows
    ]
    if not all(rows[0].cells[:-1]) or any(len(row.cells) > len(rows[0].cells) for row in rows):
        return None
    if not all(
        _holds_no_number(cell) or NUMBER.fullmatch(cell) for row in rows for cell in row.cells
    ):
        return None
    return [_numbers(row, name) for row in rows]


def _table(
    rows: list[TextRow], directions: list[Any] | None, *, is_ours: bool, name: str, remark: Remark
) -> NumberTable:
    splitter = _splitter(rows, name)
    body = _body(rows, splitter, directions, name=name, remark=remark)
    if splitter.separator is None:
        text_tables.refuse_spaced_groups(body.rows, name)
    data = [_SplitRow(row.line, splitter.cells(row)[body.skipped_columns :]) for row in body.rows]
    # Spaces do not show which cells a short row lacks. A table of columns starts with a full row.
    lengths = [len(row.cells) for row in data]
    hides_gaps = splitter.separator is None and min(lengths) < max(lengths)
    may_be_columns = lengths[0] == max(lengths) <= limits.DIRECTIONS

    numbers = [_numbers(row, name) for row in data]
    _require_clear_marks(data, may_be_untouched=is_ours and splitter.separator == ",", name=name)
    blanks = (
        f"{_fault(row, values.index(None), name)} If that sum is missing, write ? for it."
        for row, values in zip(data, numbers, strict=True)
        # A lone row is not padded, since there is no longer one.
        if None in (without_padding(values) if len(data) > 1 and len(values) > 1 else values)
    )
    aligned: list[Row] | None = numbers
    if hides_gaps:
        aligned = _aligned_by_spaces(body, name) if may_be_columns else None
    return NumberTable(rows=numbers, aligned=aligned, first_blank=next(blanks, None))


def _runs_in_text(text: str, stated_pixels: str, name: str) -> list[list[int]]:
    """The region's runs in a table's comments, which must have as many pixels as is stated."""
    runs = [
        list(map(int, run)) for line in _REGION_LINE.findall(text) for run in _RUN.findall(line)
    ]
    pixels = sum(right - left for _, left, right in runs)
    if str(pixels) != stated_pixels:
        raise InputError(
            f"{name} says that its region has {stated_pixels} pixels, but its '# region' lines "
            f"have {pixels}. Some are lost or changed."
        )
    return runs


def _stated_contents(text: str, name: str) -> Contents:
    text = text.replace("\r", "\n")  # a pattern's ^ and $ know only one kind of line ending
    statement = _STATEMENT.search(text)
    if statement is None:
        return Contents()
    settings = dict(_SETTING.findall(statement[1].lower()))
    version = _exact_number(settings.get("version", ""))
    require_format({"format": FORMAT, "version": version}, FORMAT, VERSION, name)
    levels = settings.get("levels")
    return Contents(
        grid=settings.get("grid"),
        width=settings.get("width"),
        convention=settings.get("convention"),
        region=_runs_in_text(text, settings["region"], name) if "region" in settings else None,
        levels=stated_levels(levels and (_exact_number(levels) or levels)),
        is_ours=True,
    )


def read_table(
    text: str, directions: list[Any] | None, *, axes: int, name: str, remark: Remark
) -> Contents:
    """The contents of a text table."""
    contents = _stated_contents(text, name)
    if contents.grid is not None:
        axes = axes_of(contents.grid)
    rows = _with_pairs_in_brackets(rows_of(text, name, remark), directions, axes)
    contents.table = _table(rows, directions, is_ours=contents.is_ours, name=name, remark=remark)
    return contents
