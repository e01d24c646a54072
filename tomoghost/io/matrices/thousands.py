"""Numbers that a spreadsheet has written in groups of three digits, such as 1,234."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from tomoghost._support.errors import InputError, quoted
from tomoghost.io.matrices.text_rows import TextRow

_FIXED_SPACES = "\u00a0\u2009\u202f"
GROUPED = re.compile(
    rf"[+-]?[1-9][0-9]{{0,2}}(?:[.,'’_ {_FIXED_SPACES}][0-9]{{3}})+(?:[.,][0-9]+)?"
)
THREE_PLACES = re.compile(r"[.,][0-9]{3}(?![0-9])")
_DECIMAL_TOO = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_MARK_NAMES = {",": "comma", ".": "point"}


class Cell(NamedTuple):
    """A cell's text, and the number of its line."""

    line: int
    text: str


def doubtful_cells(cells: Iterable[Cell]) -> list[Cell]:
    """The numbers such as 1,234 or 1.234 whose mark no other number shows to be for decimals.

    >>> [cell.text for cell in doubtful_cells([Cell(1, "1,234"), Cell(1, "1.234"), Cell(2, "0.5")])]
    ['1,234']
    """
    doubtful: dict[str, dict[str, Cell]] = {mark: {} for mark in _MARK_NAMES}
    for cell in cells:
        mark = "," if "," in cell.text else "."
        if mark not in cell.text or mark not in doubtful:
            continue
        if _DECIMAL_TOO.fullmatch(cell.text):
            doubtful[mark].setdefault(cell.text, cell)
        else:
            del doubtful[mark]
    return [cell for found in doubtful.values() for cell in found.values()]


def doubt_about(cell: Cell, name: str) -> str:
    """The sentence that tells why a doubtful cell has two readings."""
    mark = _MARK_NAMES["," if "," in cell.text else "."]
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
