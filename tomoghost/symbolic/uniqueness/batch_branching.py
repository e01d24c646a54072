"""The search of ``branching`` as one kernel: the same steps, on a small box, keeping no tree."""

from enum import IntEnum

import numpy as np

from tomoghost._support.aliases import Array
from tomoghost._support.compiling import kernel
from tomoghost.symbolic.uniqueness.propagation import (
    CONTRADICTION,
    UNBOUNDED,
    Rows,
    narrowest,
    propagate,
)

_STEPS_PER_TRANSLATE = 100  # in one node
_MOST_DEPTH = 400  # open branches, each with a copy of all bounds
_WORK_PER_ENTRY = 10  # to build G, in visits to an entry


class Outcome(IntEnum):
    """How a search ends."""

    GHOST = 0
    NO_GHOST = 1
    GAVE_UP = 2


@kernel
def _number_pixels(terms: Array, width: int, height: int, pixel_of: Array) -> int:
    """Give each entry of G, by [translate, term], its pixel's number. Returns their count."""
    size = 1
    while size < 2 * pixel_of.size:
        size *= 2
    # A hash table, since the rectangles may lie far apart. No j is as large as 2¹⁹.
    keys, numbers, count = np.empty(size, np.int64), np.zeros(size, np.int32), 0
    for translate in range(width * height):
        p, q = translate // height, translate % height
        for term in range(len(terms)):
            i, j = terms[term, 0] + p, terms[term, 1] + q
            slot = (i * 40_503 + j) & (size - 1)
            while numbers[slot] != 0 and keys[slot] != (i << 20) + j:
                slot = (slot + 7_919) & (size - 1)
            if numbers[slot] == 0:
                count += 1
                keys[slot], numbers[slot] = (i << 20) + j, count
            pixel_of[translate, term] = numbers[slot] - 1
    return count


@kernel
def _rows(terms: Array, width: int, height: int) -> Rows:
    """G on a box of translates, with its shortest rows first."""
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

    literals, sizes = np.empty(pixel_of.size, np.int32), np.empty(pixel_of.size, np.int32)
    column_starts = np.zeros(translates + 1, np.int32)
    for translate in range(translates):
        column_starts[translate + 1] = (translate + 1) * size
        for term in range(size):
            pixel = pixel_of[translate, term]
            lengths[pixel] -= 1
            entry = starts[row_of[pixel]] + lengths[pixel]
            literals[entry], sizes[entry] = (
                2 * translate + (terms[term, 2] < 0),
                abs(terms[term, 2]),
            )
    rows_of, filled = np.empty(pixel_of.size, np.int32), np.zeros(translates, np.int32)
    for row in range(pixels):
        for entry in range(starts[row], starts[row + 1]):
            translate = literals[entry] // 2
            rows_of[translate * size + filled[translate]] = row
            filled[translate] += 1
    return Rows(starts, literals, sizes, column_starts, rows_of)


@kernel
def _is_ghost(rows: Rows, bounds: Array, top: int) -> bool:
    """Whether the bounds fix every coefficient, at values that keep each pixel within ±top."""
    for row in range(len(rows.starts) - 1):
        value = 0
        for entry in range(rows.starts[row], rows.starts[row + 1]):
            bound = bounds[rows.literals[entry]]
            if bound != -bounds[rows.literals[entry] ^ 1]:
                return False
            value += rows.sizes[entry] * bound
        if abs(value) > top:
            return False
    return True


@kernel
def branch(terms: Array, width: int, height: int, top: int, work: int) -> tuple[Outcome, int]:
    """Whether these translates make a ghost within ±top, and how much of the work is left."""
    rows, translates = _rows(terms, width, height), width * height
    work -= _WORK_PER_ENTRY * len(rows.sizes)
    steps = np.empty((_STEPS_PER_TRANSLATE * translates, 2), np.int32)
    stack, cut = np.empty((_MOST_DEPTH, 2 * translates), np.int64), np.empty(_MOST_DEPTH, np.int64)
    for case in range(height):  # the first non-zero coefficient is a positive α(0, case)
        for literal in range(2 * translates):
            stack[0, literal] = 0 if literal < 2 * case else UNBOUNDED
        stack[0, 2 * case + 1], cut[0], depth = -1, -1, 0
        while depth >= 0:
            bounds = stack[depth]
            count, spent = propagate(rows, bounds, top, cut[depth], steps)
            work -= spent + translates
            if count > 0 and steps[count - 1, 1] == CONTRADICTION:
                depth -= 1
                continue
            translate = narrowest(bounds)
            if translate < 0 and _is_ghost(rows, bounds, top):
                return Outcome.GHOST, work
            if translate < 0 or work < 0 or count == len(steps) or depth + 1 == _MOST_DEPTH:
                return Outcome.GAVE_UP, work
            # The half nearer to zero goes on top, and the other half stays in this place.
            high, low = bounds[2 * translate], -bounds[2 * translate + 1]
            side, value = 2 * translate + (low + high < 0), abs(low + high) // 2
            for literal in range(2 * translates):
                stack[depth + 1, literal] = bounds[literal]
            stack[depth + 1, side], bounds[side ^ 1] = value, -value - 1
            cut[depth] = cut[depth + 1] = translate
            depth += 1
    return Outcome.NO_GHOST, work
