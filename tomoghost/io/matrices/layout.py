"""Finding the pixels among a text's rows: below titles and headers, beside margins and labels."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from tomoghost._support.errors import quoted
from tomoghost._support.progress import Remark
from tomoghost.io.matrices.cells import cells_of, number_in
from tomoghost.io.matrices.text_rows import MISSING, TextRow


@dataclass(frozen=True, kw_only=True)
class Layout:
    """Where the pixels are."""

    rows: list[TextRow]
    separator: str | None
    skipped_columns: int
    is_packed: bool  # rows are strings of digits, like 0110

    def pixel_cells(self, row: TextRow) -> list[str]:
        """One cell for each pixel of a row."""
        if self.is_packed:
            return list(row.text.strip())
        return cells_of(row.text, self.separator)[self.skipped_columns :]


def _counts_up(cells: Iterable[str]) -> bool:
    """Whether the cells are 0, 1, 2, … or 1, 2, 3, …, like the numbers of columns."""
    values = map(number_in, cells)
    first = next(values, 0)
    return first in (0, 1) and all(value == first + n for n, value in enumerate(values, 1))


def _first_column(rows: list[TextRow], separator: str | None) -> Iterator[str]:
    return ("".join(cells_of(row.text, separator)[:1]) for row in rows)


def _is_heading(rows: list[TextRow], separator: str | None, levels: int) -> bool:
    """Whether the first row cannot be a row of the data. A row with a typo is still a row."""
    cells, width = cells_of(rows[0].text, separator), len(cells_of(rows[-1].text, separator))
    if any(MISSING.fullmatch(cell) for cell in cells):
        return False
    if all(number_in(cell) is None for cell in cells):
        return True
    starts_with_word = number_in(cells[0]) is None and re.search(r"[^\W\d]", cells[0])
    if starts_with_word and len(cells) != width:
        return True
    # What is left is a header only if it numbers the columns, and cannot be pixels.
    passes_levels = (number_in(cells[-1]) or 0) >= levels
    if not cells[0]:  # the corner above a column of labels
        return _counts_up(cells[1:]) and (
            passes_levels or _counts_up(_first_column(rows[1:], separator))
        )
    return len(cells) > 2 and _counts_up(cells) and passes_levels


def _margin(rows: list[TextRow], separator: str | None) -> int:
    """The number of columns on the left that are empty in every row."""
    first = cells_of(rows[0].text, separator)
    margin = next((index for index, cell in enumerate(first) if cell), 0)
    if margin and any(any(cells_of(row.text, separator)[:margin]) for row in rows):
        return 0
    return margin


def _has_row_labels(header: list[str], first: list[str], *, rows_count_up: bool) -> bool:
    """Whether the header gives the first column no name, as pandas and R write their labels."""
    if len(header) < 2:
        return False
    if not header[0]:  # pandas leaves the corner empty
        return len(header) == len(first)
    return len(header) == len(first) - 1 and rows_count_up  # R leaves it out


def _is_packed(first: list[str], levels: int) -> bool:
    """Whether rows are strings of digits, and not a column of single pixels."""
    if len(first) != 1 or levels > 10:
        return False
    return bool(re.fullmatch(f"[0-{levels - 1}]{{2,}}", first[0]))


def find_layout(
    rows: list[TextRow], separator: str | None, *, name: str, levels: int, remark: Remark
) -> Layout:
    """Where the pixels are, with a remark on all that is left out, and on all that is in doubt."""
    header: list[str] = []
    while len(rows) > 1 and _is_heading(rows, separator, levels):
        heading, rows = rows[0], rows[1:]
        shown = quoted(heading.text.strip())
        remark(f"Skipped line {heading.line} of {name} as a title or header: {shown}.")
        header = cells_of(heading.text, separator)

    first, skipped = cells_of(rows[0].text, separator), _margin(rows, separator)
    ends_empty = separator and all(row.text.rstrip(" ").endswith(separator) for row in rows)
    if skipped or ends_empty:
        remark(f"Left out the empty outer columns of {name}: empty is not 0.")
    rows_count_up = len(rows) > 2 and _counts_up(_first_column(rows, separator))
    if skipped == 0 and _has_row_labels(header, first, rows_count_up=rows_count_up):
        remark(f"Skipped the first column of {name} as row labels.")
        skipped = 1

    if len(first) > 2 and _counts_up(first[skipped:]):
        remark(
            f"Line {rows[0].line} of {name} looks like a header, but was read as pixels. "
            "If it is one, start it with #."
        )
    if rows_count_up and skipped == 0:
        remark(
            f"The first column of {name} looks like row labels, but was read as pixels. "
            "If it holds labels, save the matrix without them."
        )
    return Layout(
        rows=rows, separator=separator, skipped_columns=skipped, is_packed=_is_packed(first, levels)
    )
