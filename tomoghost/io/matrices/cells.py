"""Splitting a row of text into cells, and reading a cell's number."""

import csv
import functools
import math
import re

from tomoghost.io.matrices.text_rows import TextRow

# As spreadsheets write them in the commonest languages.
_WORDS = {
    **dict.fromkeys(("true", "wahr", "vrai", "vero", "verdadero", "yes"), 1.0),
    **dict.fromkeys(("false", "falsch", "faux", "falso", "no"), 0.0),
}
NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]+)?")
_SAMPLED_ROWS = 8  # the last rows are data, whatever titles stand above them


@functools.lru_cache(maxsize=1 << 16)  # every value of a 16-bit image
def number_in(cell: str) -> float | None:
    """A cell's value, with a point or a comma for decimals, or None if it has none."""
    if NUMBER.fullmatch(cell):
        value = float(cell.replace(",", "."))
        return value if math.isfinite(value) else None
    return _WORDS.get(cell.lower())


def rows_with_numbers(rows: list[TextRow]) -> list[TextRow]:
    """Those of the last rows that have a number, whatever the separator is."""
    return [
        row
        for row in rows[-_SAMPLED_ROWS:]
        if any(number_in(word) is not None for word in re.split(r'[\s,;|"]', row.text))
    ]


def separator_of(rows: list[TextRow]) -> str | None:
    """What divides the cells of these rows of data, judging by the fullest. None is for spaces."""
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
