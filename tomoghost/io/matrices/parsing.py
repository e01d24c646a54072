"""From text to a matrix of numbers."""

import csv

import numpy as np

from tomoghost._support.aliases import Floats
from tomoghost._support.errors import InputError, quoted
from tomoghost._support.progress import Remark
from tomoghost.io.matrices.cells import GROUPED, number_in, rows_with_numbers, separator_of
from tomoghost.io.matrices.layout import Layout, find_layout
from tomoghost.io.matrices.text_rows import rows_of
from tomoghost.lattice import image_grid


def parse_matrix(text: str, *, name: str, levels: int, remark: Remark) -> Floats:
    """The numbers of a text matrix. ``levels`` tells pixels from the numbers of columns.

    >>> text = "A title\\n1,0;0,0;TRUE\\n\\n0;1;0"
    >>> parse_matrix(text, name="text", levels=2, remark=len).tolist()
    [[1.0, 0.0, 1.0], [0.0, 1.0, 0.0]]
    """
    rows = rows_of(text, name, remark)
    sample = rows_with_numbers(rows)
    if not sample:
        raise InputError(f"{name} has no rows of numbers, and is not a picture that is read here.")
    try:
        layout = find_layout(rows, separator_of(sample), name=name, levels=levels, remark=remark)
        return _read_cells(layout, name=name, levels=levels)
    except csv.Error as error:
        raise InputError(f"{name} is not a matrix: {error}.") from None


def _read_cells(layout: Layout, *, name: str, levels: int) -> Floats:
    first = layout.rows[0]
    width = len(layout.pixel_cells(first))
    matrix = np.empty(image_grid((width, len(layout.rows))).shape)
    for j, row in enumerate(layout.rows):
        cells = layout.pixel_cells(row)
        values = list(map(number_in, cells))
        if None in values:
            index = values.index(None)
            problem = f"{quoted(cells[index])} is not a number" if cells[index] else "it is empty"
            raise InputError(
                f"{name}, line {row.line}, cell {index + layout.skipped_columns + 1}: {problem}. "
                "Correct it, or start the line with # if it is a comment."
            )
        if len(cells) != width:
            raise InputError(
                f"{name}, line {row.line} has {len(cells)} cells, but line {first.line} has "
                f"{width}. Every row needs the same number; start a comment with #."
            )
        # With fewer levels, a pixel cannot be in the thousands.
        if levels > 1000 and (grouped := next(filter(GROUPED.fullmatch, cells), None)):
            raise InputError(
                f"{name}, line {row.line}: {grouped} may be a decimal or have a thousands "
                "separator. Write whole numbers with digits only."
            )
        matrix[j] = values
    return matrix
