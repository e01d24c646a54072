"""The *body* of a table is its data: below any titles and headers, and beside any row labels.

Whether the first row is a heading is decided by one ordered table of rules. Numbers that count up
may be a header or data. The rules then read them as data, and ``numbered_margins`` names the other
readings, for a reader that knows how long the rows must be.
"""

import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from tomoghost._support.errors import InputError, quoted
from tomoghost._support.long_jobs import Remark
from tomoghost.io.text_tables import GROUPED, MISSING, TextRow, number_in
from tomoghost.lattice import Grid

# What pandas and R call a column of row labels, once it has been read back as a column of data.
_LABELS_NAME = re.compile(r"Unnamed: ?0(\.[0-9]+)?|index|level_0|X|\.\.\.1")
_COLUMNS_NAME = re.compile(r"[VX]?([0-9]+)")  # pandas has 0, 1, 2, … and R has V1, V2, V3, …
_LIKE_DIGITS = "OoIl"  # letters that are typed for 0 and 1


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


def rises_evenly(cells: Iterable[str]) -> bool:
    """Whether the cells are whole numbers in equal steps, like the labels of a cropped table."""
    values = []
    for cell in cells:
        value = number_in(cell)
        if value is None or value % 1:
            return False
        values.append(value)
        if len(values) > 1:
            step, first_step = value - values[-2], values[1] - values[0]
            if step <= 0 or step != first_step:
                return False
    return len(values) > 1


def _numbers_the_columns(header: list[str]) -> bool:
    names = [_COLUMNS_NAME.fullmatch(cell) for cell in header]
    return counts_up(name[1] if name else "" for name in names)


def _has_a_corner(header: list[str]) -> bool:
    """Whether a row has three or more different numbers, after an empty cell or a word."""
    numbers = set(map(number_in, header[1:]))
    is_corner = not header[0] or re.match(r"[^\W\d]{2}|[θφω]", header[0])
    return bool(is_corner) and None not in numbers and len(numbers) == len(header) - 1 > 2


@dataclass(frozen=True, kw_only=True)
class BodyFinder:
    """Tells a table's headings and labels from its data, by what is known of its kind."""

    cells: Callable[[TextRow], list[str]]  # asked for only a few rows, where that is enough
    is_rectangular: bool  # all rows of data are equally long
    could_be_data: Callable[[list[TextRow]], bool]  # asked if the first row counts up

    def are_numbered(self, rows: list[TextRow]) -> bool:
        """Whether the first column counts up."""
        return counts_up(self.column(0, rows))

    def column(self, index: int, rows: list[TextRow]) -> Iterable[str]:
        """One column's cells, lazily."""
        return ("".join(self.cells(row)[index : index + 1]) for row in rows)

    def _margin(self, rows: list[TextRow]) -> int:
        """The number of columns on the left that are empty in every row."""
        margin = len(self.cells(rows[0]))
        for row in rows:
            margin = min(margin, next((n for n, cell in enumerate(self.cells(row)) if cell), 0))
            if margin == 0:
                break
        return margin

    def named_labels(self, header: list[str], rows: list[TextRow]) -> int:
        """How many left columns the header marks as labels. Each saving of a table may add one."""
        for column, title in enumerate(header[:-1]):
            is_corner = column == 0 and not title
            if not is_corner and not _LABELS_NAME.fullmatch(title):
                return column
            # Where pandas itself says so, the labels may be anything. Other names may be of data.
            is_certain = title.startswith("Unnamed") or (is_corner and self.is_rectangular)
            if title == "X" and not _numbers_the_columns(header[column + 1 :]):  # as in X, Y, Z
                return column
            if not is_certain and not counts_up(self.column(column, rows)):
                return column
        return max(len(header) - 1, 0)

    def lacks_a_corner(self, header: list[str], rows: list[TextRow]) -> bool:
        """Whether numbered rows have one cell more than their header, as R writes a table."""
        return len(header) == len(self.cells(rows[0])) - 1 and self.are_numbered(rows)

    def _label_columns(self, header: list[str], rows: list[TextRow]) -> int:
        """How many columns on the left hold the row labels of pandas or R."""
        if not header:
            return 0
        if header[0] and self.lacks_a_corner(header, rows):
            if header[0].startswith("Unnamed"):  # spaces have hidden pandas' empty corner
                return self.named_labels(["", *header], rows)
            # A title may have that many words by chance, above rows that start with 0 and 1.
            is_no_chance = self.is_rectangular and len(header) > 1 and len(rows) > 2
            if is_no_chance or _numbers_the_columns(header):
                return 1
        if self.is_rectangular and len(header) != len(self.cells(rows[0])):
            return 0
        return self.named_labels(header, rows) or int(self.is_rectangular and _has_a_corner(header))

    def _refuse_totals(self, rows: list[TextRow], name: str) -> None:
        """Refuse a last row such as "Total", which would pass for data once its label is gone."""
        (label,) = self.column(0, rows[-1:])
        if len(rows) > 2 and number_in(label) is None and self.are_numbered(rows[:-1]):
            raise InputError(
                f"{name}, line {rows[-1].line} has the label {quoted(label)}, where the other rows "
                "are numbered. If it holds totals, remove it."
            )

    def body(self, rows: list[TextRow], *, name: str, remark: Remark) -> Body:
        """The data, with a remark on each heading and on any labels that are left out."""
        header: list[str] = []
        while len(rows) > 1 and _FirstRow(self, rows).is_heading():
            heading, rows = rows[0], rows[1:]
            shown = quoted(heading.text.strip())
            remark(f"Skipped line {heading.line} of {name} as a title or header: {shown}.")
            header = self.cells(heading)
        skipped = self._margin(rows)
        if skipped:
            remark(f"Left out the empty outer columns of {name}: empty is not 0.")
        elif skipped := self._label_columns(header, rows):
            self._refuse_totals(rows, name)
            columns = "column" if skipped == 1 else f"{skipped} columns"
            remark(f"Skipped the first {columns} of {name} as row labels.")
        return Body(rows, skipped, header)


class _FirstRow:
    """The first of some rows, and what may be asked of it. A row with a typo is still data."""

    def __init__(self, table: BodyFinder, rows: list[TextRow]) -> None:
        self.table, self.rows, self.below = table, rows, rows[1:]
        self.cells = table.cells(rows[0])
        self.filled = [cell for cell in self.cells if cell]

    def is_heading(self) -> bool:
        """The first rule that applies decides, and a row to which none applies is data."""
        rules = (
            (self._has_a_missing_value, False),
            (self._has_a_missing_sum, False),
            (self._starts_with_a_grouped_number, False),
            (self._is_mistyped_digits, False),
            (self._has_no_number, True),
            (self._names_a_column_of_labels, True),
            (self._is_a_title, True),
            (self._counts_up_after_an_empty_corner, True),
            (self._counts_up_after_a_corner_of_spaces, True),
            (self._counts_up_and_cannot_be_data, True),
            (self._labels_a_cropped_table, True),
            (self._labels_columns_beside_labelled_rows, True),
        )
        return next((is_heading for applies, is_heading in rules if applies()), False)

    def _has_a_missing_value(self) -> bool:
        return any(MISSING.fullmatch(cell) for cell in self.filled)

    def _has_a_missing_sum(self) -> bool:
        return {cell for cell in self.filled if number_in(cell) is None} == {"?"}

    def _starts_with_a_grouped_number(self) -> bool:
        return any(number_in(cell) is None and GROUPED.fullmatch(cell) for cell in self.filled[:1])

    def _is_mistyped_digits(self) -> bool:
        """Whether it is a slip for a string of digits like the last row, as O110 is."""
        typed, last = self.rows[0].text.strip(), self.rows[-1].text.strip()
        is_alike = last.isdigit() and len(last) > 1 and abs(len(typed) - len(last)) <= 1
        if not (is_alike and self._has_no_number()):
            return False
        digits = {"0", "1", *last}
        strange = [mark for mark in typed if mark not in digits]
        if len(strange) < len(typed) and all(mark in _LIKE_DIGITS for mark in strange):
            return True
        return len(typed) > 2 and len(strange) <= max(1, len(typed) // 4)

    def _has_no_number(self) -> bool:
        return all(number_in(cell) is None for cell in self.filled)

    def _names_a_column_of_labels(self) -> bool:
        is_named = _LABELS_NAME.fullmatch(self.filled[0]) is not None
        return is_named and self.table.named_labels(self.cells, self.below) > 0

    def _is_a_title(self) -> bool:
        """Whether it starts with no number, and that is no typo."""
        first, *others = self.filled
        if number_in(first) is not None:
            return False
        if self.table.is_rectangular:
            has_letter = re.search(r"[^\W\d]", self.cells[0])
            return bool(has_letter) and len(self.cells) != len(self.table.cells(self.rows[-1]))
        if number_in(others[0]) is None:
            return True
        # After a word come a title's year, or a header's numbers for the columns, but no sums.
        numbers = [number for number in map(number_in, others) if number is not None]
        are_consecutive = all(b == a + 1 for a, b in itertools.pairwise(numbers))
        return bool(re.match(r"[^\W\d]{2}", first)) and (len(numbers) < 3 or are_consecutive)

    def _counts_up_after_an_empty_corner(self) -> bool:
        if self.cells[0] or not counts_up(self.filled):
            return False
        return self.table.are_numbered(self.below) or not self.table.could_be_data(self.rows)

    def _counts_up_after_a_corner_of_spaces(self) -> bool:
        if not (self.table.is_rectangular and self.rows[0].text[0].isspace()):
            return False
        return counts_up(self.cells) and self.table.lacks_a_corner(self.cells, self.below)

    def _counts_up_and_cannot_be_data(self) -> bool:
        is_count = len(self.cells) > 2 and counts_up(self.cells)
        return is_count and not self.table.could_be_data(self.rows)

    def _labels_a_cropped_table(self) -> bool:
        """Whether it has an empty corner, and both it and the first column rise evenly."""
        has_corner = self.table.is_rectangular and not self.cells[0] and bool(self.cells[1])
        if not has_corner or len(self.filled) <= 2 or counts_up(self.filled):
            return False
        return rises_evenly(self.filled) and rises_evenly(self.table.column(0, self.below))

    def _labels_columns_beside_labelled_rows(self) -> bool:
        """Whether it has numbers after a corner, and those or the first column count up."""
        if not (self.table.is_rectangular and len(self.below) > 2 and _has_a_corner(self.cells)):
            return False
        has_labels = None not in map(number_in, self.table.column(0, self.below))
        return has_labels and (counts_up(self.cells[1:]) or self.table.are_numbered(self.below))


class Margin(NamedTuple):
    """Numbers above or beside the data, which the look of a table cannot tell from them."""

    rows: int = 0
    columns: int = 0
    size: Grid | None = None  # what a size line says
    told: tuple[str, ...] = ()  # for a remark, as things that the table has


def numbered_margins(rows: Sequence[Sequence[object]]) -> Iterator[Margin]:
    """The margins that may number the columns or the rows of a table of two or more rows."""

    def are_numbered(rows: Sequence[Sequence[object]]) -> bool:
        return all(len(row) > 1 for row in rows) and counts_up(str(row[0]) for row in rows)

    header, labels = "a header that numbers the columns", "a first column that numbers the rows"
    width = max(map(len, rows[1:]))
    # Under pandas' header, a single column has the number 0.
    has_header = counts_up(map(str, rows[0])) and rows[0] != [1]
    if has_header and len(rows[0]) == width:
        yield Margin(rows=1, told=(header,))
    if are_numbered(rows):
        yield Margin(columns=1, told=(labels,))
    if has_header and len(rows[0]) == width - 1 and are_numbered(rows[1:]):
        yield Margin(rows=1, columns=1, told=(header, labels))
