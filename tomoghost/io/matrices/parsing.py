"""From text to a matrix of numbers."""

import csv
from typing import NamedTuple

import numpy as np

from tomoghost._support.aliases import Floats
from tomoghost._support.errors import InputError
from tomoghost._support.progress import Remark
from tomoghost.io.matrices import thousands
from tomoghost.io.matrices.cells import number_in, rows_with_numbers, separator_of
from tomoghost.io.matrices.layout import Layout, find_layout
from tomoghost.io.matrices.text_rows import rows_of
from tomoghost.lattice import image_grid


class Scale(NamedTuple):
    """What the user has said of the numbers in an image."""

    levels: int
    threshold: float | None = None


def parse_matrix(text: str, *, name: str, scale: Scale, remark: Remark) -> Floats:
    """The numbers of a text matrix. The scale tells pixels from the numbers of columns.

    >>> text = "A title\\n1,0;0,0;TRUE\\n\\n0;1;0"
    >>> parse_matrix(text, name="text", scale=Scale(levels=2), remark=len).tolist()
    [[1.0, 0.0, 1.0], [0.0, 1.0, 0.0]]
    """
    rows = rows_of(text, name, remark)
    sample = rows_with_numbers(rows)
    if not sample:
        raise InputError(f"{name} has no rows of numbers, and is not a picture that is read here.")
    separator = separator_of(sample)
    try:
        layout = find_layout(rows, separator, name=name, levels=scale.levels, remark=remark)
        if separator is None:
            thousands.refuse_spaced_groups(layout.rows, name)
        matrix = _read_cells(layout, name)
    except csv.Error as error:
        raise InputError(f"{name} is not a matrix: {error}.") from None
    _require_clear_marks(layout, matrix, scale=scale, name=name, remark=remark)
    return matrix


def _read_cells(layout: Layout, name: str) -> Floats:
    first = layout.rows[0]
    width = len(layout.pixel_cells(first))
    matrix = np.empty(image_grid((width, len(layout.rows))).shape)
    for j, row in enumerate(layout.rows):
        cells = layout.pixel_cells(row)
        values = list(map(number_in, cells))
        if None in values:
            index = values.index(None)
            problem = thousands.why_no_number(cells[index])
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
    layout: Layout, matrix: Floats, *, scale: Scale, name: str, remark: Remark
) -> None:
    """Refuse cells such as 3,000, which were read as decimals, where thousands are as likely."""
    marks = ".," if layout.separator != "," else '."'  # between commas, a comma needs quotes
    rows = [row for row in layout.rows if any(mark in row.text for mark in marks)]
    if not any(thousands.THREE_PLACES.search(row.text) for row in rows):
        return  # as for most files, without splitting their rows again
    doubtful = thousands.doubtful_cells(
        thousands.Cell(row.line, cell) for row in rows for cell in set(layout.pixel_cells(row))
    )
    if not doubtful:
        return
    if scale.threshold is None:
        suits_decimals = scale.levels <= 1000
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
    if not suits_decimals or any(number_in(cell) and cell.lstrip("+-").isdigit() for cell in cells):
        raise thousands.refusal_of(first, name)
    remark(f"{thousands.doubt_about(first, name)} It was read as a decimal mark.")
