"""Bounds on the measures of a shell's sets, where some directions are required.

A *cell* holds the quadruples of one axis with one face and one mask. Its *extreme* ones do not lie
midway between two others, and a linear function is greatest and least at those. With an entry
pinned they are few, so all pairs of an x and a y can be tried. Coprimality is ignored, which can
only lower a bound.

bins = Mk + Nh − Σ|xₜ|·|yₜ| is linear in either quadruple. A length is at least that of the least
|xₜ| and the least |yₜ| of two cells.
"""

from functools import cache

import numpy as np

from tomoghost._support.aliases import Integers
from tomoghost._support.compiling import for_size, kernel
from tomoghost.search.engine import UNBOUNDED
from tomoghost.search.four.faces import (
    FACES,
    FaceRanges,
    Limits,
    face_ranges,
    mask_at,
    write_magnitudes,
)
from tomoghost.search.four.shells import boxes
from tomoghost.search.query import Measure, Query

_MASK, _FACE = 4, 5  # the columns after the four magnitudes, in a table of quadruples
_USUAL_ROWS = 512


@kernel
def _is_extreme(face: int, half: int, gap: int, ranges: FaceRanges, p: int, q: int) -> bool:
    mask = mask_at(face, half, gap, ranges, p, q)
    if mask < 0:
        return False
    for along_p, along_q in ((1, 0), (0, 1), (1, -1), (1, 1)):
        before = mask_at(face, half, gap, ranges, p - along_p, q - along_q)
        if before == mask and mask_at(face, half, gap, ranges, p + along_p, q + along_q) == mask:
            return False
    return True


@kernel
def _list_extremes(side: int, half: int, limits: Limits, table: Integers) -> int:
    """Count the extreme quadruples with Σ|y| = 2·half, and write them as far as the table goes."""
    count, gap = 0, side - 2 * half
    for face in range(1, FACES):
        ranges = face_ranges(face, half, gap, int(np.int64(0)), limits)
        for p in range(ranges.least_p, ranges.greatest_p + 1):
            first = max(ranges.least_q, ranges.least_sum - p)
            for q in range(first, min(ranges.greatest_q, ranges.greatest_sum - p) + 1):
                if _is_extreme(face, half, gap, ranges, p, q):
                    if count < len(table):
                        write_magnitudes(face, half, p, q, table[count])
                        table[count, _MASK] = mask_at(face, half, gap, ranges, p, q)
                        table[count, _FACE] = face
                    count += 1
    return count


@kernel
def _greatest_saving(across: Integers, down: Integers) -> int:
    """The greatest Σ|xₜ|·|yₜ| of two quadruples with disjoint masks, or −1 if there are none."""
    greatest = -1
    for x in across:
        for y in down:
            if x[_MASK] & y[_MASK] == 0:
                greatest = max(greatest, x[0] * y[0] + x[1] * y[1] + x[2] * y[2] + x[3] * y[3])
    return greatest


@kernel
def _least_length(across: Integers, down: Integers) -> int:
    """The least largest xₜ² + yₜ² of two quadruples with disjoint masks, or else −1."""
    least = -1
    for x in across:
        for y in down:
            if x[_MASK] & y[_MASK] == 0:
                longest = 0
                for t in range(4):
                    longest = max(longest, x[t] * x[t] + y[t] * y[t])
                least = longest if least < 0 else min(least, longest)
    return least


def _least_of_cells(extremes: Integers) -> Integers:
    """For each cell, its least magnitudes and its mask."""
    keys, cell_of = np.unique(extremes[:, _MASK] * FACES + extremes[:, _FACE], return_inverse=True)
    least = np.full((len(keys), _FACE + 1), UNBOUNDED)
    np.minimum.at(least, cell_of, extremes)
    return least


def _extremes(side: int, half: int, limits: Limits) -> Integers:
    table = np.empty((_USUAL_ROWS, _FACE + 1), np.int64)
    list_extremes = for_size(_list_extremes, 50 * half * half)
    count = list_extremes(side, half, limits, table)
    if count > len(table):
        table = np.empty((count, _FACE + 1), np.int64)
        list_extremes(side, half, limits, table)
    return table[:count].copy()


class PinnedBounds:
    """The bounds for one query. Each axis's quadruples are listed when they are first needed."""

    def __init__(self, query: Query) -> None:
        self._grid, self._boxes = query.grid, boxes(query)
        self._table = cache(self._list)

    def _list(self, measure: Measure, box: int, axis: int, total: int) -> Integers:
        extremes = _extremes(self._grid[axis], total // 2, self._boxes[box][axis])
        return extremes if measure == "bins" else _least_of_cells(extremes)

    def _in_box(self, measure: Measure, box: int, h: int, k: int) -> int:
        across, down = self._table(measure, box, 0, h), self._table(measure, box, 1, k)
        steps = len(across) * len(down)
        if measure == "length":
            length = for_size(_least_length, steps)(across, down)
            return UNBOUNDED if length < 0 else length
        saving = for_size(_greatest_saving, steps)(across, down)
        return UNBOUNDED if saving < 0 else self._grid.width * k + self._grid.height * h - saving

    def least(self, measure: Measure, h: int, k: int) -> int:
        """A lower bound, which is UNBOUNDED for a shell that is surely empty."""
        return min(self._in_box(measure, box, h, k) for box in range(len(self._boxes)))
