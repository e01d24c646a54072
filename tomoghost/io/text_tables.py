"""Tables of pixels or of sums in text, as people and their programs write them.

A table is taken apart in three steps, which come in this order below.

1. Its rows are its lines, or the brackets of a printed array.
2. A row is split into cells, and each cell is read as a number.
3. A number such as 1,234 is *doubtful*: its mark may be for decimals, or may divide groups of three
   digits, as a spreadsheet writes them.

``headings.py`` then tells the data from any titles, headers and row labels.
"""

import bisect
import csv
import functools
import itertools
import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from tomoghost._support.errors import InputError, quoted
from tomoghost._support.long_jobs import Remark

# How programs and spreadsheets write a cell that has no number.
MISSING = re.compile(r"(?i)[+-]?(nan?|inf|null|none|n/a)|#(N/A|NV|[A-Z/0]+[!?])")
_COMMENT = re.compile(r"\"?(#|%|//|```)")
# Invisible marks go, and the minus sign and full-width forms become ASCII.
_TO_ASCII = {0xFEFF: None, 0x200B: None, 0x2212: "-"} | {0xFEE0 + c: chr(c) for c in range(33, 127)}
# The start of an array: [, A = [, or np.array([.
_OPENING = re.compile(r"\s*+(\w++\s*+=\s*+)?([\w.]++\()?(?=\[)")
_INNERMOST = re.compile(r"\[([^\[\]]*+)\]")
# What may stand between and after the innermost brackets.
_BETWEEN = re.compile(r"[\s\[\],;)]*+(dtype=[\w.]++\))?\s*+")

# True and false, as spreadsheets write them in the commonest languages.
_TRUTH_WORDS = {
    **dict.fromkeys(("true", "wahr", "vrai", "vero", "verdadero", "yes"), 1.0),
    **dict.fromkeys(("false", "falsch", "faux", "falso", "no"), 0.0),
}
NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]+)?")
_SAMPLED_ROWS = 8  # the last rows are data, whatever titles stand above them

_FIXED_SPACES = "\u00a0\u2009\u202f"
GROUPED = re.compile(
    rf"[+-]?[1-9][0-9]{{0,2}}(?:[.,'’_ {_FIXED_SPACES}][0-9]{{3}})+(?:[.,][0-9]+)?"
)
THREE_PLACES = re.compile(r"[.,][0-9]{3}(?![0-9])")
_DECIMAL_TOO = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_MARK_NAMES = {",": "comma", ".": "point"}


class TextRow(NamedTuple):
    """A row's text, and the number of the line on which it starts."""

    line: int
    text: str


def _content_lines(text: str) -> list[TextRow]:
    lines = []
    for number, line in enumerate(text.translate(_TO_ASCII).splitlines(), 1):
        bare = line.strip()
        comment = _COMMENT.match(bare) and not MISSING.match(bare.lstrip('"'))
        if bare and not comment and bare[:4].lower() != "sep=":
            lines.append(TextRow(number, re.sub(r"\s#\s.*", "", line)))
    return lines


def _rows_of_printed_array(lines: list[TextRow], name: str) -> list[TextRow]:
    """Rows as JSON, NumPy and MATLAB mark them, wherever the lines happen to break."""
    first = next((n for n, (_, line) in enumerate(lines) if _OPENING.match(line)), None)
    if first is None:
        return lines
    numbers, texts = zip(*lines[first:], strict=True)
    ends = list(itertools.accumulate(len(text) + 1 for text in texts))
    body = "\n".join(texts)
    start = body.index("[")
    outside = _INNERMOST.sub("", body[start:])
    if not _BETWEEN.fullmatch(outside):
        return lines
    if outside.count("[") > 1 or outside.count("[") != outside.count("]"):
        raise InputError(f"The brackets of {name} do not enclose one whole list of rows.")
    rows = list(_INNERMOST.finditer(body, start))
    spans = [row.span(1) for row in rows]
    if len(rows) == 1 and "[" not in outside:  # MATLAB ends a row at a semicolon or a line break
        spans = [row.span() for row in re.compile(r"[^;\n]+").finditer(body, *spans[0])]
    return lines[:first] + [
        TextRow(numbers[bisect.bisect(ends, begin)], " ".join(body[begin:end].split()))
        for begin, end in spans
    ]


def rows_of(text: str, name: str, remark: Remark, *, may_have_nan: bool = False) -> list[TextRow]:
    """The rows that are neither empty nor comments."""
    rows, empty = [], []
    for number, row in _rows_of_printed_array(_content_lines(text), name):
        if re.search(r'[^\s,;|"]', row):
            rows.append(TextRow(number, row))
        elif row:
            empty.append(number)
    if empty and may_have_nan:
        # Between rows of numbers, it may be a spacer, or a dead cell of the detector.
        data = [row.line for row in rows if NUMBER.match(row.text.strip(' \t,;|"'))]
        if inner := [line for line in empty if data and data[0] < line < data[-1]]:
            raise InputError(
                f"{name}, line {inner[0]} has only empty cells. If they were not measured, write "
                "NaN in them, and otherwise remove the line."
            )
    if empty:
        count = f"{len(empty):,} rows" if len(empty) > 1 else "a row"
        remark(f"Left out {count} of empty cells in {name}, at line {empty[0]}: empty is not 0.")
    return rows


@functools.lru_cache(maxsize=1 << 16)  # every value of a 16-bit image
def number_in(cell: str) -> float | None:
    """A cell's value, with a point or a comma for decimals, or None if it has none."""
    if NUMBER.fullmatch(cell):
        value = float(cell.replace(",", "."))
        return value if math.isfinite(value) else None
    return _TRUTH_WORDS.get(cell.lower())


def rows_with_numbers(rows: list[TextRow]) -> list[TextRow]:
    """The rows near a table's end that have a number, whatever the separator is."""
    return [
        row
        for row in rows[-_SAMPLED_ROWS:]
        if any(number_in(word) is not None for word in re.split(r'[\s,;|"]', row.text))
    ]


def separator_of(rows: list[TextRow]) -> str | None:
    """The mark that divides the cells, judging by the fullest row. None stands for spaces."""
    text = max(
        (row.text for row in rows), key=lambda text: len(re.findall(r"[\s,;|][\"+-]?[0-9]", text))
    )
    for mark in ";\t|":
        if mark in text.strip().rstrip(";"):
            return mark
    if "," not in text:
        return None
    # "1, 0, 1" ends its words with commas, where "1,0 0,0" has them inside, as decimal marks.
    words = text.split()
    all_numbers = len(words) > 1 and all(number_in(word.strip('";')) is not None for word in words)
    return None if all_numbers and not words[0].endswith(",") else ","


def cells_of(text: str, separator: str | None) -> list[str]:
    """A row's cells, without quotes, and without empty ones at its end."""
    if separator is None:
        # pandas' name for a column that had none is one cell, in spite of its space.
        words = text.replace("Unnamed: ", "Unnamed:").rstrip().rstrip(";").split()
        cells = [word.strip('"') for word in words]
    elif '"' in text:
        cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
    else:
        cells = text.split(separator)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


class Cell(NamedTuple):
    """A cell's text, and the number of its line."""

    line: int
    text: str

    @property
    def mark(self) -> str:
        """The comma, if the cell has one, and otherwise the point."""
        return "," if "," in self.text else "."


def doubtful_cells(cells: Iterable[Cell]) -> list[Cell]:
    """The numbers such as 1,234 or 1.234 whose mark no other number shows to be for decimals.

    >>> [cell.text for cell in doubtful_cells([Cell(1, "1,234"), Cell(1, "1.234"), Cell(2, "0.5")])]
    ['1,234']
    """
    doubtful: dict[str, dict[str, Cell]] = {mark: {} for mark in _MARK_NAMES}
    for cell in cells:
        mark = cell.mark
        if mark not in cell.text or mark not in doubtful:
            continue
        if _DECIMAL_TOO.fullmatch(cell.text):
            doubtful[mark].setdefault(cell.text, cell)
        else:
            del doubtful[mark]
    return [cell for found in doubtful.values() for cell in found.values()]


def doubt_about(cell: Cell, name: str) -> str:
    """The sentence that tells why a doubtful cell has two readings."""
    mark = _MARK_NAMES[cell.mark]
    return (
        f"{name}, line {cell.line}: the {mark} in {cell.text} may be a decimal mark or a thousands "
        "separator."
    )


def refusal_of(cell: Cell, name: str) -> InputError:
    """The error for a doubtful cell."""
    return InputError(
        f"{doubt_about(cell, name)} Write whole numbers with digits only, and decimals with other "
        "than three places."
    )


def why_no_number(cell: str) -> str:
    """What is wrong with a cell that was not read as a number."""
    if GROUPED.fullmatch(cell):
        return f"{quoted(cell)} has a thousands separator, and must have digits only"
    return f"{quoted(cell)} is not a number" if cell else "it is empty"


def refuse_spaced_groups(rows: list[TextRow], name: str) -> None:
    """Where spaces divide the cells, refuse fixed spaces that all stand as thousands separators."""
    spaced = [
        Cell(row.line, word)
        for row in rows
        if any(space in row.text for space in _FIXED_SPACES)
        for word in re.split(r'[ \t"]', row.text.strip())
        if re.search(rf"[0-9][{_FIXED_SPACES}]+[0-9]", word)
    ]
    if spaced and all(GROUPED.fullmatch(cell.text) for cell in spaced):
        raise InputError(f"{name}, line {spaced[0].line}: {why_no_number(spaced[0].text)}.")
