"""Finding the pixels among a text's rows: below titles and headers, beside margins and labels."""

import re
from dataclasses import dataclass

from tomoghost._support.progress import Remark
from tomoghost.io.matrices.cells import cells_of, number_in
from tomoghost.io.matrices.headings import Guesser, counts_up, rises_evenly
from tomoghost.io.matrices.text_rows import TextRow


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


def _is_packed(first: list[str], levels: int) -> bool:
    """Whether rows are strings of digits, and not a column of single pixels."""
    if len(first) != 1 or levels > 10:
        return False
    return bool(re.fullmatch(f"[0-{levels - 1}]{{2,}}", first[0]))


def _looks_like_a_header(first: list[str]) -> bool:
    """Whether a row is what pandas writes above a table, which may be narrow or cropped."""
    if len(first) > 2:
        return counts_up(first) or rises_evenly(first)
    # So few cells rise evenly by chance, and only consecutive numbers are a sign.
    numbers = [number_in(cell) or 0 for cell in first]
    are_consecutive = len(numbers) == 2 and numbers[1] == numbers[0] + 1
    return first == ["0"] or are_consecutive


def find_layout(
    rows: list[TextRow], separator: str | None, *, name: str, levels: int, remark: Remark
) -> Layout:
    """Where the pixels are, with a remark on all that is left out, and on all that is in doubt."""

    def could_be_pixels(rows: list[TextRow]) -> bool:
        return (number_in(cells_of(rows[0].text, separator)[-1]) or 0) < levels

    guesser = Guesser(
        cells=lambda row: cells_of(row.text, separator),
        is_rectangular=True,
        could_be_data=could_be_pixels,
    )
    rows, skipped, _ = guesser.body(rows, name=name, remark=remark)
    if separator and all(row.text.rstrip(" ").endswith(separator) for row in rows):
        remark(f"Left out the empty outer columns of {name} on the right: empty is not 0.")

    first = cells_of(rows[0].text, separator)
    if separator is None and len(first) == 1 and "," in first[0]:  # a title's spaces decided that
        remark(
            f"{name} was read as one column with decimal commas. If it has two columns, start its "
            "title with #."
        )
    if len(rows) > 1 and _looks_like_a_header(first[skipped:]):
        remark(
            f"Line {rows[0].line} of {name} looks like a header, but was read as pixels. "
            "If it is one, start it with #."
        )
    if skipped == 0 and len(rows) > 2 and guesser.are_numbered(rows):
        remark(
            f"The first column of {name} looks like row labels, but was read as pixels. "
            "If it holds labels, save the matrix without them."
        )
    return Layout(
        rows=rows, separator=separator, skipped_columns=skipped, is_packed=_is_packed(first, levels)
    )
