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
from tomoghost.search.four.shells import pinnings
from tomoghost.search.query import Measure, Query

_MASK, _FACE = 4, 5  # the columns after the four magnitudes, in a table of quadruples
_USUAL_ROWS = 512


@kernel
def _is_extreme(face: int, half: int, gap: int, ranges: FaceRanges, p: int, q: int) -> bool:
    """Whether a point is on the face, and not midway between two neighbours in its cell."""
    mask = mask_at(face, half, gap, ranges, p, q)
    if mask < 0:
        return False
    # A cell's edges keep p, q, p + q or p − q fixed, so these four steps run along them. No corner
    # of its hull is ever dropped, and a point too many costs only time.
    for along_p, along_q in ((1, 0), (0, 1), (1, -1), (1, 1)):
        before = mask_at(face, half, gap, ranges, p - along_p, q - along_q)
        if before == mask and mask_at(face, half, gap, ranges, p + along_p, q + along_q) == mask:
            return False
    return True


@kernel
def _list_extremes(side: int, half: int, limits: Limits, table: Integers) -> int:
    """Count the extreme quadruples with Σ|y| = 2·half, and write them as far as the table goes."""
    gap = side - 2 * half
    no_need = int(np.int64(0))  # a literal 0 would make numba compile the callee a second time
    count = 0
    for face in range(1, FACES):
        # Every mask is wanted here, since the other axis decides which of them can be used.
        ranges = face_ranges(face, half, gap, no_need, limits)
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
    # The four minima may come from different quadruples, which can only lower the bound.
    np.minimum.at(least, cell_of, extremes)
    return least


def _extremes(side: int, half: int, limits: Limits) -> Integers:
    table = np.empty((_USUAL_ROWS, _FACE + 1), np.int64)
    list_extremes = for_size(_list_extremes, 50 * half * half)
    count = list_extremes(side, half, limits, table)
    # The kernel counts on past the end, so a second pass has exactly the room that it needs.
    if count > len(table):
        table = np.empty((count, _FACE + 1), np.int64)
        list_extremes(side, half, limits, table)
    return table[:count].copy()


class PinnedBounds:
    """The bounds for one query. Each axis's quadruples are listed when they are first needed."""

    def __init__(self, query: Query) -> None:
        self._grid = query.grid
        self._pinnings = pinnings(query)
        self._table = cache(self._list)

    def _list(self, measure: Measure, pinning: int, axis: int, total: int) -> Integers:
        extremes = _extremes(self._grid[axis], total // 2, self._pinnings[pinning][axis])
        return extremes if measure == "bins" else _least_of_cells(extremes)

    def _for_pinning(self, measure: Measure, pinning: int, h: int, k: int) -> int:
        across, down = self._table(measure, pinning, 0, h), self._table(measure, pinning, 1, k)
        steps = len(across) * len(down)
        if measure == "length":
            length = for_size(_least_length, steps)(across, down)
            return UNBOUNDED if length < 0 else length
        saving = for_size(_greatest_saving, steps)(across, down)
        return UNBOUNDED if saving < 0 else self._grid.width * k + self._grid.height * h - saving

    def least(self, measure: Measure, h: int, k: int) -> int:
        """A lower bound on the measure in a shell, or UNBOUNDED if that is surely empty."""
        # Each set has one of the pinnings, so only the least of their bounds holds for all.
        indices = range(len(self._pinnings))
        return min(self._for_pinning(measure, pinning, h, k) for pinning in indices)
