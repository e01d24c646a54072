"""Line sums as rows of numbers: in text, or as a matrix."""

import csv
import itertools
import math
import re
from decimal import Decimal
from typing import Any, NamedTuple

from tomoghost._support.errors import InputError, quoted
from tomoghost._support.progress import Remark
from tomoghost._support.storage import require_format
from tomoghost.io.matrices.cells import GROUPED, NUMBER, cells_of, rows_with_numbers, separator_of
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


class _Row(NamedTuple):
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


def _split(rows: list[TextRow], name: str) -> list[_Row]:
    labels = [_LABEL.match(row.text) for row in rows]
    bodies = [
        TextRow(row.line, row.text[label.end() :]) if label else row
        for row, label in zip(rows, labels, strict=True)
    ]
    sample = rows_with_numbers(bodies)
    if not sample:
        raise InputError(f"{name} has no rows of numbers. {LAYOUTS}")
    separator, result = separator_of(sample), []
    for body, label in zip(bodies, labels, strict=True):
        try:
            cells = cells_of(body.text, separator)
        except csv.Error as error:
            raise InputError(f"{name}, line {body.line}: {error}. {LAYOUTS}") from None
        result.append(_Row(body.line, [*label.groups(), *cells] if label else cells))
    return result


def _numbers_the_columns(rows: list[_Row]) -> bool:
    """Whether the first row is the 0, 1, 2, … that pandas puts above a table."""
    cells = rows[0].cells
    numbers = [cell for cell in cells if cell]
    if len(numbers) < 3 or numbers != [str(n) for n in range(len(numbers))]:
        return False
    if len(cells) < max(len(row.cells) for row in rows):
        return False
    # It could also be the direction (0,1) with the sums 2, 3, …, but then the totals agree.
    total_below = sum(_exact_number(cell) or 0 for cell in rows[1].cells[2:])
    return not cells[0] or total_below != sum(range(2, len(numbers)))


def _is_heading(rows: list[_Row]) -> bool:
    """Whether the first row is a title or a header. A row with a typo is still a row."""
    filled = [cell for cell in rows[0].cells if cell]
    if len(rows) == 1 or any(MISSING.fullmatch(cell) for cell in filled):
        return False
    if all(_exact_number(cell) is None for cell in filled[:2]):
        return True
    if not re.match(r"[^\W\d]{2}", filled[0]):
        return _numbers_the_columns(rows)
    # After a word come a title's year, or a header's numbers for the columns, but no row of sums.
    numbers = [number for number in map(_exact_number, filled[1:]) if number is not None]
    return len(numbers) < 3 or all(b == a + 1 for a, b in itertools.pairwise(numbers))


def _data_rows(rows: list[_Row], *, name: str, remark: Remark) -> list[_Row]:
    """The rows without titles, empty outer columns, and what pads short rows."""
    header: list[str] = []
    while _is_heading(rows):
        (line, header), rows = rows[0], rows[1:]
        remark(f"Skipped line {line} of {name} as a title or header: {quoted(' '.join(header))}.")
    skipped = 0
    while all(len(row.cells) > skipped and not row.cells[skipped] for row in rows):
        skipped += 1
    first_column = [_exact_number("".join(row.cells[:1])) for row in rows]
    is_numbered = first_column in (list(range(len(rows))), list(range(1, len(rows) + 1)))
    if skipped == 0 and is_numbered and header[:1] == [""]:
        remark(f"Skipped the first column of {name} as row labels.")
        skipped = 1
    data = []
    for line, cells in rows:
        cells = cells[skipped:]
        while len(rows) > 1 and len(cells) > 1 and MISSING.fullmatch(cells[-1]):
            cells.pop()
        data.append(_Row(line, cells))
    return data


def _require_clear_marks(rows: list[_Row], name: str) -> None:
    """1,234 is refused unless another cell shows that the mark is for decimals."""
    marked = [(row, cell) for row in rows for cell in row.cells if "." in cell or "," in cell]
    if marked and all(GROUPED.fullmatch(cell.lstrip("+-")) for _, cell in marked):
        row, cell = marked[0]
        raise InputError(
            f"{name}, line {row.line}: {cell} may be a decimal or have a thousands separator. "
            "Write whole numbers with digits only, and decimals with other than three places."
        )


def _numbers(row: _Row, name: str) -> list[Any]:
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
        levels=stated_levels(levels and (_exact_number(levels) or levels)),
        is_ours=True,
    )


def read_table(text: str, directions: list[Any] | None, *, name: str, remark: Remark) -> Contents:
    """The contents of a text table."""
    contents = _stated_contents(text, name)
    rows = _data_rows(_split(rows_of(text, name, remark), name), name=name, remark=remark)
    if contents.is_ours:
        directions = None  # every row of ours starts with its own
    else:
        _require_clear_marks(rows, name)
    return from_rows([_numbers(row, name) for row in rows], directions, contents)
