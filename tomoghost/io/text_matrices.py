"""From text to a matrix of pixels: below titles and headers, and beside margins and labels."""

import csv
import itertools
import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tomoghost._support.aliases import Floats
from tomoghost._support.errors import InputError, quoted
from tomoghost._support.long_jobs import Remark
from tomoghost.io import text_tables
from tomoghost.io.headings import Body, BodyFinder, counts_up, rises_evenly
from tomoghost.io.text_tables import (
    TextRow,
    cells_of,
    number_in,
    rows_of,
    rows_with_numbers,
    separator_of,
)
from tomoghost.lattice import image_grid

ANGLE_NAME = re.compile(
    r"angle|theta|tilt|winkel|[θφω°]|(?<![a-z])(ang|(deg|rad|rot|phi|omega|alpha)s?(?![a-z]))", re.I
)
_LEAST_SCAN = 30  # degrees
_DEGREE_SIGN = re.compile(r"(?<=[0-9]) ?(°|º|deg\b)")


class ValueScale(NamedTuple):
    """What the user has said of the numbers in an image."""

    levels: int
    threshold: float | None = None
    are_measured: bool = False  # any real numbers, of which some may be missing
    are_angles: bool = False  # so that one row or one column is meant


@dataclass(frozen=True, kw_only=True)
class _PixelLayout:
    """Where the pixels are among a text's rows and cells."""

    rows: list[TextRow]
    separator: str | None
    skipped_columns: int
    is_packed: bool  # rows are strings of digits, like 0110

    def pixel_cells(self, row: TextRow) -> list[str]:
        """One cell for each pixel of a row."""
        if self.is_packed:
            return list(row.text.strip())
        return cells_of(row.text, self.separator)[self.skipped_columns :]

    def cells_with_gaps(self, row: TextRow, width: int) -> list[str]:
        """The same, with those empty cells at the row's end that its separators show."""
        cells = self.pixel_cells(row)
        shown = row.text.count(self.separator) + 1 - self.skipped_columns if self.separator else 0
        return cells + [""] * (min(shown, width) - len(cells))


def _is_packed(first: list[str], levels: int) -> bool:
    """Whether rows are strings of digits, and not a column of single pixels."""
    if len(first) != 1 or levels > 10:
        return False
    return bool(re.fullmatch(f"[0-{levels - 1}]{{2,}}", first[0]))


def _looks_like_a_header(first: list[str]) -> bool:
    """Whether a row is what pandas writes above a table, which may be narrow or cropped."""
    if len(first) > 2:
        return counts_up(first) or rises_evenly(first)
    # One or two cells may rise evenly by chance, so only consecutive numbers are a sign.
    numbers = [number_in(cell) or 0 for cell in first]
    are_consecutive = len(numbers) == 2 and numbers[1] == numbers[0] + 1
    return first == ["0"] or are_consecutive


def _require_clear_angles(body: Body, finder: BodyFinder, name: str) -> None:
    """Refuse labels that may be the angles, beside a column that is not said to hold those."""
    title, rows = "".join(body.header[-1:]), body.rows
    if len(rows) == 1 or not body.skipped_columns or not any(finder.column(0, rows)):
        return
    # The numbers of the rows may be degrees, if they cover a scan and the other column does not.
    values = [number_in(cell) or 0 for cell in finder.column(body.skipped_columns, rows)]
    are_numbered = finder.are_numbered(rows)
    is_plain = are_numbered and not np.ptp(values) < _LEAST_SCAN < len(rows)
    is_unnamed = title in ("0", "x") and are_numbered  # as from pandas and R
    if not (is_plain or is_unnamed or ANGLE_NAME.search(title)):
        raise InputError(
            f"{name} has a column of labels, and one named {quoted(title)}. Either may hold the "
            "angles, so keep only the one that does."
        )


def _find_layout(
    rows: list[TextRow], separator: str | None, *, name: str, scale: ValueScale, remark: Remark
) -> _PixelLayout:
    """Where the pixels are, with a remark on all that is left out, and on all that is in doubt."""

    def could_be_pixels(rows: list[TextRow]) -> bool:
        return (number_in(cells_of(rows[0].text, separator)[-1]) or 0) < scale.levels

    finder = BodyFinder(
        cells=lambda row: cells_of(row.text, separator),
        is_rectangular=True,
        could_be_data=could_be_pixels,
    )
    rows, skipped, _ = body = finder.body(rows, name=name, remark=remark)
    if scale.are_angles:
        _require_clear_angles(body, finder, name)
    if separator and all(row.text.rstrip(" ").endswith(separator) for row in rows):
        remark(f"Left out the empty outer columns of {name} on the right: empty is not 0.")

    first = cells_of(rows[0].text, separator)
    if separator is None and len(first) == 1 and any("," in row.text for row in rows):
        remark(
            f"{name} was read as one column with decimal commas. If it has two columns, start its "
            "title with #."
        )
    # A sinogram's labels are known by its angles, and the number of angles by its views.
    if not scale.are_measured and len(rows) > 1 and _looks_like_a_header(first[skipped:]):
        remark(
            f"Line {rows[0].line} of {name} looks like a header, but was read as pixels. "
            "If it is one, start it with #."
        )
    if not scale.are_angles and skipped == 0 and len(rows) > 2 and finder.are_numbered(rows):
        remark(
            f"The first column of {name} looks like row labels, but was read as pixels. "
            "If it holds labels, save the matrix without them."
        )
    return _PixelLayout(
        rows=rows,
        separator=separator,
        skipped_columns=skipped,
        is_packed=_is_packed(first, scale.levels),
    )


def _number_or_gap(cell: str) -> float | None:
    if (number := number_in(cell)) is not None:
        return number
    is_gap = not cell or (text_tables.MISSING.fullmatch(cell) and "inf" not in cell.lower())
    return np.nan if is_gap else None


def _read_cells(layout: _PixelLayout, name: str, *, may_have_nan: bool) -> Floats:
    first = layout.rows[0]
    if may_have_nan:  # whose last cells may be empty
        first = max(layout.rows, key=lambda row: len(layout.pixel_cells(row)))
    width = len(layout.pixel_cells(first))
    matrix = np.empty(image_grid((width, len(layout.rows))).shape)
    for j, row in enumerate(layout.rows):
        cells = layout.cells_with_gaps(row, width) if may_have_nan else layout.pixel_cells(row)
        values = list(map(_number_or_gap if may_have_nan else number_in, cells))
        if None in values:
            index = values.index(None)
            problem = text_tables.why_no_number(cells[index])
            raise InputError(
                f"{name}, line {row.line}, cell {index + layout.skipped_columns + 1}: {problem}. "
                "Correct it, or start the line with # if it is a comment."
            )
        if len(cells) != width:
            raise InputError(
                f"{name}, line {row.line} has {len(cells)} cells, but line {first.line} has "
                f"{width}. Every row needs the same number; start a comment with #."
            )
        matrix[j] = values
    return matrix


def _require_clear_marks(
    layout: _PixelLayout, matrix: Floats, *, scale: ValueScale, name: str, remark: Remark
) -> None:
    """Refuse cells such as 3,000, which were read as decimals, where thousands are as likely."""
    marks = ".," if layout.separator != "," else '."'  # between commas, a comma needs quotes
    rows = [row for row in layout.rows if any(mark in row.text for mark in marks)]
    if not any(text_tables.THREE_PLACES.search(row.text) for row in rows):
        return  # as for most files, without splitting their rows again
    doubtful = text_tables.doubtful_cells(
        text_tables.Cell(row.line, cell) for row in rows for cell in set(layout.pixel_cells(row))
    )
    if scale.threshold is None:
        suits_decimals = scale.are_measured or scale.levels <= 1000
    else:
        # Only a cell whose two readings lie on either side of the threshold matters.
        threshold = scale.threshold
        values = {cell: number_in(cell.text) or 0 for cell in doubtful}
        doubtful = [
            cell
            for cell, value in values.items()
            if (value < threshold) != (1000 * value < threshold)
        ]
        suits_decimals = threshold <= matrix.max()
    if not doubtful:
        return
    first = min(doubtful)
    # A format with three places gives them to every number, and a spreadsheet's groups do not.
    cells = (cell for row in layout.rows for cell in layout.pixel_cells(row))
    mark = first.mark
    lack_it = (cell for cell in cells if mark not in cell and text_tables.NUMBER.fullmatch(cell))
    if not suits_decimals or any(map(number_in, lack_it)):
        raise text_tables.refusal_of(first, name)
    remark(f"{text_tables.doubt_about(first, name)} It was read as a decimal mark.")


def _as_list(
    rows: list[TextRow], separator: str | None, *, name: str, remark: Remark
) -> tuple[list[TextRow], str | None]:
    """The rows and the separator of a table that is known to have one row or one column."""
    texts = [row.text.strip() for row in rows]
    # pandas calls a list 0, and gives each of its floats a decimal mark, even a whole one.
    has_marks = all(re.fullmatch(r"-?[0-9]+[.,][0-9]+", x) for x in texts[1:])
    if texts[0] == "0" and has_marks and any(x[-2:] in (".0", ",0") for x in texts[1:]):
        first, *others = (number_in(x) or 0 for x in texts[1:3])
        if others != [2 * first]:  # or else the list goes on evenly from that 0
            remark(f"Skipped line {rows[0].line} of {name} as a title or header: '0'.")
            rows = rows[1:]
    # Commas are decimal marks here, unless they part a header's words, or follow row numbers.
    is_column = len(rows) > 1 and all(
        "," not in x or text_tables.NUMBER.fullmatch(x) for x in texts
    )
    wholes = [x.partition(",")[0] for x in texts if "," in x]
    if separator == "," and is_column and not (len(wholes) > 1 and counts_up(wholes)):
        return rows, None
    return rows, separator


def parse_matrix(text: str, *, name: str, scale: ValueScale, remark: Remark) -> Floats:
    """The numbers of a text matrix. The scale tells pixels from the numbers of columns.

    >>> text = "A title\\n1,0;0,0;TRUE\\n\\n0;1;0"
    >>> parse_matrix(text, name="text", scale=ValueScale(levels=2), remark=len).tolist()
    [[1.0, 0.0, 1.0], [0.0, 1.0, 0.0]]
    """
    may_have_nan = scale.are_measured and not scale.are_angles
    if scale.are_angles:
        text = _DEGREE_SIGN.sub("", text)
    rows = rows_of(text, name, remark, may_have_nan=may_have_nan)
    sample = rows_with_numbers(rows)
    if not sample:
        raise InputError(f"{name} has no rows of numbers, and is not a picture that is read here.")
    separator = separator_of(sample)
    if scale.are_angles:
        rows, separator = _as_list(rows, separator, name=name, remark=remark)
    try:
        layout = _find_layout(rows, separator, name=name, scale=scale, remark=remark)
        if separator is None:
            text_tables.refuse_spaced_groups(layout.rows, name)
        matrix = _read_cells(layout, name, may_have_nan=may_have_nan)
    except csv.Error as error:
        raise InputError(f"{name} is not a matrix: {error}.") from None
    _require_clear_marks(layout, matrix, scale=scale, name=name, remark=remark)
    return matrix


def bare_numbers(text: str, count: int) -> Floats | None:
    """All numbers of a text, however its lines break, if it has so many and otherwise comments."""
    words = re.sub(r"[#%].*|[,;]", " ", text).split()
    if len(words) != count or not all(map(text_tables.NUMBER.fullmatch, set(words))):
        return None
    return np.array(words, float)


def remark_on_blocks(text: str, shape: tuple[int, ...], *, name: str, remark: Remark) -> None:
    """Tell if empty lines or comments part a matrix into equal blocks, which may be slices."""
    has_numbers = (re.match(r'[\s",;]*[-+.0-9]', line) is not None for line in text.splitlines())
    blocks = [len(list(lines)) for is_data, lines in itertools.groupby(has_numbers) if is_data]
    if len(blocks) > 1 and 1 < min(blocks) == max(blocks) and sum(blocks) == shape[0]:
        remark(
            f"{name} has {len(blocks):,} blocks of {blocks[0]:,} rows, and was read as ONE "
            f"picture. If they are slices, give `shape='{shape[1]}x{blocks[0]}x{len(blocks)}'`."
        )
