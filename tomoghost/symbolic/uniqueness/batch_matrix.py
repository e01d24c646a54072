"""G on a small box of translates, built in a kernel, for the many small sets of a search."""

import numpy as np

from tomoghost._support.aliases import Integers
from tomoghost._support.compiling import kernel
from tomoghost.symbolic.uniqueness.propagation import Rows


@kernel
def _number_pixels(terms: Integers, width: int, height: int, pixel_of: Integers) -> int:
    """Give each entry of G, by [translate, term], its pixel's number. Returns their count."""
    # A hash table, since the rectangles may lie far apart. It stays at least half empty.
    size = 1
    while size < 2 * pixel_of.size:
        size *= 2
    keys = np.empty(size, np.int64)  # i·2²⁰ + j, which tells pixels apart since |j| < 2¹⁹
    numbers = np.zeros(size, np.int32)  # from 1, so that 0 marks an empty slot
    count = 0
    for translate in range(width * height):
        p, q = translate // height, translate % height
        for term in range(len(terms)):
            i, j = terms[term, 0] + p, terms[term, 1] + q
            # The factor scatters neighbouring columns. An odd stride visits every slot in turn.
            slot = (i * 40_503 + j) & (size - 1)
            while numbers[slot] != 0 and keys[slot] != (i << 20) + j:
                slot = (slot + 7_919) & (size - 1)
            if numbers[slot] == 0:
                count += 1
                keys[slot], numbers[slot] = (i << 20) + j, count
            pixel_of[translate, term] = numbers[slot] - 1
    return count


@kernel
def rows_on_box(terms: Integers, width: int, height: int, pixel_bound: int) -> Rows:
    """G for a table of the terms (i, j, weight), with one bound for all pixels."""
    translates, size = width * height, len(terms)
    pixel_of = np.empty((translates, size), np.int32)
    pixels = _number_pixels(terms, width, height, pixel_of)
    lengths = np.zeros(pixels, np.int32)
    for covered in pixel_of.ravel():
        lengths[covered] += 1

    # A counting sort by length gives each pixel its row.
    next_row = np.zeros(size + 2, np.int32)
    for length in lengths:
        next_row[length + 1] += 1
    for shorter in range(size):
        next_row[shorter + 1] += next_row[shorter]
    row_of, starts = np.empty(pixels, np.int32), np.zeros(pixels + 1, np.int32)
    for pixel in range(pixels):
        row_of[pixel] = next_row[lengths[pixel]]
        next_row[lengths[pixel]] += 1
        starts[row_of[pixel] + 1] = lengths[pixel]
    for row in range(pixels):
        starts[row + 1] += starts[row]

    # Each row is filled from its end, with its remaining length as the next free place.
    literals, sizes = np.empty(pixel_of.size, np.int32), np.empty(pixel_of.size, np.int32)
    column_starts = np.zeros(translates + 1, np.int32)
    for translate in range(translates):
        column_starts[translate + 1] = (translate + 1) * size
        for term in range(size):
            pixel = pixel_of[translate, term]
            lengths[pixel] -= 1
            entry = starts[row_of[pixel]] + lengths[pixel]
            literals[entry] = 2 * translate + (terms[term, 2] < 0)
            sizes[entry] = abs(terms[term, 2])

    # Going through the rows in order lists each translate's rows in order, shortest first.
    rows_of, filled = np.empty(pixel_of.size, np.int32), np.zeros(translates, np.int32)
    for row in range(pixels):
        for entry in range(starts[row], starts[row + 1]):
            translate = literals[entry] // 2
            rows_of[translate * size + filled[translate]] = row
            filled[translate] += 1
    return Rows(
        starts, literals, sizes, column_starts, rows_of, np.full(pixels, pixel_bound, np.int32)
    )
