"""Finding the data in a table of pixels or of sums: below its titles, and beside its labels."""

import itertools
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

from tomoghost._support.errors import quoted
from tomoghost._support.progress import Remark
from tomoghost.io.matrices.cells import number_in
from tomoghost.io.matrices.text_rows import MISSING, TextRow


class Body(NamedTuple):
    """The rows of data, and how many cells at the start of each are no data."""

    rows: list[TextRow]
    skipped_columns: int
    header: list[str]  # the cells of the last heading, if there is one


def counts_up(cells: Iterable[str]) -> bool:
    """Whether the cells are 0, 1, 2, … or 1, 2, 3, …, like the numbers of rows or columns."""
    values = map(number_in, cells)
    first = next(values, 0)
    return first in (0, 1) and all(value == first + n for n, value in enumerate(values, 1))


@dataclass(frozen=True, kw_only=True)
class Guesser:
    """What is known of a kind of table, to tell its headings from its data."""

    cells: Callable[[TextRow], list[str]]  # asked for only a few rows, where that is enough
    is_rectangular: bool  # all rows of data are equally long
    could_be_data: Callable[[list[TextRow]], bool]  # said of a first row that counts up

    def are_numbered(self, rows: list[TextRow]) -> bool:
        """Whether the first column counts up."""
        return counts_up("".join(self.cells(row)[:1]) for row in rows)

    def _is_title(self, cells: list[str], rows: list[TextRow]) -> bool:
        """Whether a row that starts with no number is not a row of data with a typo either."""
        if self.is_rectangular:
            has_letter = re.search(r"[^\W\d]", cells[0])
            return bool(has_letter) and len(cells) != len(self.cells(rows[-1]))
        first, *others = filter(None, cells)
        if number_in(others[0]) is None:
            return True
        # After a word come a title's year, or a header's numbers for the columns, but no sums.
        numbers = [number for number in map(number_in, others) if number is not None]
        are_consecutive = all(b == a + 1 for a, b in itertools.pairwise(numbers))
        return bool(re.match(r"[^\W\d]{2}", first)) and (len(numbers) < 3 or are_consecutive)

    def _is_heading(self, rows: list[TextRow]) -> bool:
        """Whether the first row cannot be a row of the data. A row with a typo is still a row."""
        cells = self.cells(rows[0])
        filled = [cell for cell in cells if cell]
        if any(MISSING.fullmatch(cell) for cell in filled):
            return False
        if all(number_in(cell) is None for cell in filled):
            return True
        if number_in(filled[0]) is None:
            return self._is_title(cells, rows)
        # What is left is a header only if it numbers the columns, as pandas does.
        if not cells[0]:  # the corner above a column of labels
            is_labelled = self.are_numbered(rows[1:]) or not self.could_be_data(rows)
            return counts_up(filled) and is_labelled
        return len(cells) > 2 and counts_up(cells) and not self.could_be_data(rows)

    def _margin(self, rows: list[TextRow]) -> int:
        """The number of columns on the left that are empty in every row."""
        margin = len(self.cells(rows[0]))
        for row in rows:
            margin = min(margin, next((n for n, cell in enumerate(self.cells(row)) if cell), 0))
            if margin == 0:
                break
        return margin

    def _has_row_labels(self, header: list[str], rows: list[TextRow]) -> bool:
        """Whether the header gives the first column no name, as pandas and R write their labels."""
        if len(header) < 2:
            return False
        if not self.is_rectangular:
            return not header[0] and self.are_numbered(rows)
        columns = len(self.cells(rows[0]))
        if not header[0]:  # pandas leaves the corner empty
            return len(header) == columns
        return len(header) == columns - 1 and len(rows) > 2 and self.are_numbered(rows)  # R

    def body(self, rows: list[TextRow], *, name: str, remark: Remark) -> Body:
        """The data, with a remark on each heading and on any labels that are left out."""
        header: list[str] = []
        while len(rows) > 1 and self._is_heading(rows):
            heading, rows = rows[0], rows[1:]
            shown = quoted(heading.text.strip())
            remark(f"Skipped line {heading.line} of {name} as a title or header: {shown}.")
            header = self.cells(heading)
        skipped = self._margin(rows)
        if skipped:
            remark(f"Left out the empty outer columns of {name}: empty is not 0.")
        elif self._has_row_labels(header, rows):
            remark(f"Skipped the first column of {name} as row labels.")
            skipped = 1
        return Body(rows, skipped, header)
