"""Line sums as rows of numbers: in text, or as a matrix."""

import csv
import functools
import math
import re
from collections.abc import Callable
from decimal import Decimal
from typing import Any, NamedTuple

from tomoghost._support.errors import InputError, quoted
from tomoghost._support.progress import Remark
from tomoghost._support.storage import require_format
from tomoghost.io.matrices.cells import GROUPED, NUMBER, cells_of, rows_with_numbers, separator_of
from tomoghost.io.matrices.headings import Guesser
from tomoghost.io.matrices.text_rows import MISSING, TextRow, rows_of
from tomoghost.io.sums.contents import (
    FORMAT,
    LAYOUTS,
    VERSION,
    Contents,
    stated_levels,
    whole_floats,
)
from tomoghost.lattice import DirectionSet, canonical

_STATEMENT = re.compile(rf"^\W*{re.escape(FORMAT)}\b(.*)$", re.IGNORECASE | re.MULTILINE)
_SETTING = re.compile(r"(\w+)\s*=\s*([\w×./]+)")
# A row may start with its direction as the paper writes it: (1,-2) or "(1, -2)":
_LABEL = re.compile(
    r'\s*"?\(\s*([+-]?[0-9]{1,9})\s*[,;]\s*([+-]?[0-9]{1,9})\s*\):?"?:?[ \t]*[,;|]?'
)
_LONGEST_CELL = 120  # characters: enough for the largest sums, which are below 10¹⁰⁰


class _Cells(NamedTuple):
    line: int
    cells: list[str]


def statement_line(head: dict[str, Any]) -> str:
    """The first line of our CSV. It has no comma, so that a spreadsheet keeps it as one cell."""
    settings = head | {"grid": "x".join(map(str, head["grid"]))}
    return " ".join(
        ["#", settings.pop("format"), *(f"{key}={value}" for key, value in settings.items())]
    )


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


def _splitter(rows: list[TextRow], name: str) -> Callable[[TextRow], list[str]]:
    """The function that gives a row's cells. A direction in brackets makes two."""

    def after_label(row: TextRow) -> TextRow:
        label = _LABEL.match(row.text)
        return TextRow(row.line, row.text[label.end() :]) if label else row

    sample = rows_with_numbers(list(map(after_label, rows)))
    if not sample:
        raise InputError(f"{name} has no rows of numbers. {LAYOUTS}")
    separator = separator_of(sample)

    @functools.lru_cache(
        maxsize=4
    )  # a row may be megabytes long, and the first are asked for often
    def cells(row: TextRow) -> list[str]:
        label = _LABEL.match(row.text)
        try:
            rest = cells_of(after_label(row).text, separator)
        except csv.Error as error:
            raise InputError(f"{name}, line {row.line}: {error}. {LAYOUTS}") from None
        return [*label.groups(), *rest] if label else rest

    return cells


def _data_rows(rows: list[TextRow], *, name: str, remark: Remark) -> list[_Cells]:
    """The rows without titles, empty outer columns, and what pads short rows."""
    cells = _splitter(rows, name)

    def could_be_sums(rows: list[TextRow]) -> bool:
        """Whether 0, 1, 2, … could be the direction (0,1) with its sums: the totals then agree."""
        first = cells(rows[0])
        if next(filter(None, first)) != "0" or any(len(cells(row)) > len(first) for row in rows):
            return True
        total_below = sum(_exact_number(cell) or 0 for cell in cells(rows[1])[2:])
        return bool(first[0]) and total_below == sum(range(2, len(first)))

    guesser = Guesser(cells=cells, is_rectangular=False, could_be_data=could_be_sums)
    rows, skipped, _ = guesser.body(rows, name=name, remark=remark)
    data = []
    for row in rows:
        own = cells(row)[skipped:]
        while len(rows) > 1 and len(own) > 1 and MISSING.fullmatch(own[-1]):
            own.pop()
        data.append(_Cells(row.line, own))
    return data


def _require_clear_marks(rows: list[_Cells], name: str) -> None:
    """1,234 is refused unless another cell shows that the mark is for decimals."""
    marked = [(row, cell) for row in rows for cell in row.cells if "." in cell or "," in cell]
    if marked and all(GROUPED.fullmatch(cell.lstrip("+-")) for _, cell in marked):
        row, cell = marked[0]
        raise InputError(
            f"{name}, line {row.line}: {cell} may be a decimal or have a thousands separator. "
            "Write whole numbers with digits only, and decimals with other than three places."
        )


def _numbers(row: _Cells, name: str) -> list[Any]:
    values = [_exact_number(cell) for cell in row.cells]
    if None in values:
        index = values.index(None)
        cell = row.cells[index]
        problem = f"{quoted(cell)} is not a number" if cell else "it is empty"
        raise InputError(f"{name}, line {row.line}, cell {index + 1}: {problem}. {LAYOUTS}")
    return values


def _start_with(rows: list[list[Any]], directions: list[Any]) -> bool:
    """Whether each row starts with its direction, with either sign."""
    starts = [canonical((row[0], row[1])) for row in rows if len(row) > 2]
    return starts == list(DirectionSet(directions)) and len(starts) == len(rows)


def from_rows(rows: list[list[Any]], directions: list[Any] | None, contents: Contents) -> Contents:
    """Add the sums of a table. Unless ``directions`` are known, its rows must start with them."""
    if directions is not None and not _start_with(rows, directions):
        if len(rows) == 1 or all(len(row) == 1 for row in rows):
            contents.vector = [value for row in rows for value in row]
        else:
            contents.lists = rows
    elif all(len(row) == 1 for row in rows):
        contents.vector = [row[0] for row in rows]
    else:
        contents.directions = [whole_floats(row[:2]) for row in rows]
        contents.lists = [row[2:] for row in rows]
    return contents


def _stated_contents(text: str, name: str) -> Contents:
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
        levels=stated_levels(levels and (_exact_number(levels) or levels)),
        is_ours=True,
    )


def read_table(text: str, directions: list[Any] | None, *, name: str, remark: Remark) -> Contents:
    """The contents of a text table."""
    contents = _stated_contents(text, name)
    rows = _data_rows(rows_of(text, name, remark), name=name, remark=remark)
    if contents.is_ours:
        directions = None  # every row of ours starts with its own
    else:
        _require_clear_marks(rows, name)
    return from_rows([_numbers(row, name) for row in rows], directions, contents)
