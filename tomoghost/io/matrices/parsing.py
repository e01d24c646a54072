"""Matrices as text, the way spreadsheets, scripts and people write them."""

import csv
import functools
import math
import re
from collections.abc import Iterable, Iterator

import numpy as np

from tomoghost._support.aliases import Array
from tomoghost._support.errors import InputError, quoted
from tomoghost._support.progress import Remark
from tomoghost.io.matrices.text_rows import MISSING, Rows, rows_of
from tomoghost.lattice import image_grid

_WORDS = dict.fromkeys(("true", "wahr", "vrai", "vero", "verdadero", "yes"), 1.0) | dict.fromkeys(
    ("false", "falsch", "faux", "falso", "no"), 0.0
)
_NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]+)?")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")


@functools.lru_cache(maxsize=1 << 16)
def _number(cell: str) -> float | None:
    if _NUMBER.fullmatch(cell):
        value = float(cell.replace(",", "."))
        return value if math.isfinite(value) else None
    return _WORDS.get(cell.lower())


def _separator(line: str) -> str | None:
    """What divides a row of data; None for spaces."""
    for mark in ";\t|":
        if mark in line.strip().rstrip(";"):
            return mark
    words = line.split()
    decimal_commas = len(words) > 1 and all(_number(word.strip('";')) is not None for word in words)
    # "1, 0, 1" ends its words with commas, where "1,0 0,0" has them inside.
    return "," if "," in line and not (decimal_commas and not words[0].endswith(",")) else None


def _cells(line: str, separator: str | None) -> list[str]:
    if separator is None:
        cells = [word.strip('"') for word in line.rstrip().rstrip(";").split()]
    elif '"' in line:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(separator)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _counts_up(cells: Iterable[str]) -> bool:
    """Whether the cells are 0, 1, 2, … or 1, 2, 3, …, like the numbers of columns."""
    values = map(_number, cells)
    first = next(values, 0)
    return first in (0, 1) and all(value == first + n for n, value in enumerate(values, 1))


def _first_column(lines: Rows, separator: str | None) -> Iterator[str]:
    return ("".join(_cells(line, separator)[:1]) for _, line in lines)


def _is_heading(lines: Rows, separator: str | None, levels: int) -> bool:
    """Whether the first line cannot be a row of the data. A row with a typo is still a row."""
    cells, width = _cells(lines[0][1], separator), len(_cells(lines[-1][1], separator))
    if any(MISSING.fullmatch(cell) for cell in cells):
        return False
    if all(_number(cell) is None for cell in cells):
        return True
    if _number(cells[0]) is None and len(cells) != width and re.search(r"[^\W\d]", cells[0]):
        return True
    if not cells[0]:
        return _counts_up(cells[1:]) and (
            (_number(cells[-1]) or 0) >= levels or _counts_up(_first_column(lines[1:], separator))
        )
    return len(cells) > 2 and _counts_up(cells) and (_number(cells[-1]) or 0) >= levels


def parse_matrix(text: str, name: str, levels: int, remark: Remark) -> Array:
    """The numbers of a text matrix. ``levels`` tells pixels from the numbers of columns.

    >>> parse_matrix("A title\\n1,0;0,0;TRUE\\n\\n0;1;0", "text", 2, len).tolist()
    [[1.0, 0.0, 1.0], [0.0, 1.0, 0.0]]
    """
    lines = rows_of(text, name, remark)
    data = [line for _, line in lines[-8:] if any(map(_is_pixel, re.split(r'[\s,;|"]', line)))]
    if not data:
        raise InputError(f"{name} has no rows of numbers, and is not a picture that is read here.")
    separator = _separator(
        max(data, key=lambda line: len(re.findall(r"[\s,;|][\"+-]?[0-9]", line)))
    )
    try:
        return _parse_rows(lines, separator, name, levels, remark)
    except csv.Error as error:
        raise InputError(f"{name} is not a matrix: {error}.") from None


def _is_pixel(cell: str) -> bool:
    return _number(cell) is not None


def _is_packed(first: list[str], levels: int) -> bool:
    """Whether rows are strings of digits, like 0110, and not a column of single pixels."""
    if len(first) != 1 or levels > 10:
        return False
    return bool(re.fullmatch(f"[0-{levels - 1}]{{2,}}", first[0]))


def _parse_rows(
    lines: Rows, separator: str | None, name: str, levels: int, remark: Remark
) -> Array:
    heading: list[str] = []
    while len(lines) > 1 and _is_heading(lines, separator, levels):
        (number, line), lines = lines[0], lines[1:]
        remark(f"Skipped line {number} of {name} as a title or header: {quoted(line.strip())}.")
        heading = _cells(line, separator)
    first = _cells(lines[0][1], separator)
    margin = next((index for index, cell in enumerate(first) if cell), 0)
    if not all(not any(_cells(line, separator)[:margin]) for _, line in lines if margin):
        margin = 0
    if margin or (separator and all(line.rstrip(" ").endswith(separator) for _, line in lines)):
        remark(f"Left out the empty outer columns of {name}: empty is not 0.")
    skip = margin
    numbered = len(lines) > 2 and _counts_up(_first_column(lines, separator))
    # As pandas and R write it: the header has no name for the first column.
    unnamed = len(heading) > 1 and margin == 0 and len(heading) == len(first) - bool(heading[0])
    if unnamed and (not heading[0] or numbered):
        remark(f"Skipped the first column of {name} as row labels.")
        skip = 1
    if len(first) > 2 and _counts_up(first[skip:]):
        remark(
            f"Line {lines[0][0]} of {name} looks like a header, but was read as pixels. "
            "If it is one, start it with #."
        )
    if numbered and not skip:
        remark(
            f"The first column of {name} looks like row labels, but was read as pixels. "
            "If it holds labels, save the matrix without them."
        )
    packed = _is_packed(first, levels)
    width = len(first[0]) if packed else len(first) - skip
    matrix = np.empty(image_grid((width, len(lines))).shape)
    for row, (number, line) in zip(matrix, lines, strict=True):
        cells = list(line.strip()) if packed else _cells(line, separator)[skip:]
        values = list(map(_number, cells))
        if None in values:
            index = values.index(None)
            problem = f"{quoted(cells[index])} is not a number" if cells[index] else "it is empty"
            raise InputError(
                f"{name}, line {number}, cell {index + skip + 1}: {problem}. "
                "Correct it, or start the line with # if it is a comment."
            )
        if len(cells) != width:
            raise InputError(
                f"{name}, line {number} has {len(cells)} cells, but line {lines[0][0]} has "
                f"{width}. Every row needs the same number; start a comment with #."
            )
        if levels > 1000 and (grouped := next(filter(_GROUPED.fullmatch, cells), None)):
            raise InputError(
                f"{name}, line {number}: {grouped} may be a decimal or have a thousands "
                "separator. Write whole numbers with digits only."
            )
        row[:] = values
    return matrix
