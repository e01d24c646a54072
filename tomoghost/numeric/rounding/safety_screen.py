"""Whether Theorem 13 holds on every image, decided in integers for many sets at a time.

It does exactly when λ₀+E is isolated and m < 1, where m is the largest 1-norm of a row of G⁺.
For any integer vector z, with r = s·e_u − GᵀGz, the row u of G⁺ is (Gz + G⁺ᵀr)/s, so its norm is
within m‖r‖₁/s of ‖Gz‖₁/s. Hence ‖Gz‖₁ − ‖r‖₁ ≥ s for one u refutes m < 1, and ‖Gz‖₁ + ‖r‖₁ < s
for all u proves it. Gauss–Seidel steps around u shrink r until one of the two happens.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from tomoghost._support.aliases import Booleans, Integers
from tomoghost._support.compiling import kernel, stoppable
from tomoghost.lattice import Grid

_SCALE = 1 << 40  # s: as fine as leaves room for sums of 2²⁰ entries in 64 bits
_DIAGONAL = 18  # of GᵀG: fourteen weights ±1 and one ±2
_STEPS_PER_ROW = 1_000  # roughly, where a translate has a few neighbours
_I, _J, _WEIGHT = 0, 1, 2  # the columns of a table of terms


class Screening(NamedTuple):
    """What the screen found. Each array is indexed by [set]."""

    overlapped: Booleans  # λ₀+E meets another rectangle
    refuted: Booleans  # some row of G⁺ has a norm of at least 1
    refuting_row: Integers  # the index u of that row, where there is one
    too_close: Booleans  # no row refutes, but one was too near 1 to tell

    @property
    def safe(self) -> Booleans:
        """Whether Theorem 13 is proved for every image."""
        return np.asarray(~(self.overlapped | self.refuted | self.too_close))


class _RowTest(IntEnum):
    PASSES = 1
    REFUTES = 2
    TOO_CLOSE = 3


@kernel
def _test_row(
    u: int,
    terms: Integers,
    stencil: Integers,
    r: Integers,
    seen: Booleans,
    y: Integers,
    queue: Integers,
) -> _RowTest:
    """Whether row u of G⁺ refutes m < 1.

    ``terms`` is F_S and ``stencil`` a row of GᵀG, as tables of (i, j, weight). r and ``seen``
    are indexed by [p, q], and y = Gz by [i, j]; they come and go filled with zeros. ``queue``
    lists the translates that r has reached.

    Each step lowers the energy, so ‖y‖₂ ≤ s and ‖r‖₂ ≤ 8s: all fits in 64 bits.
    """
    width, height = r.shape
    # At first z = 0, so r is s at u alone.
    queue[0], count = u, 1
    r[u // height, u % height] = _SCALE
    seen[u // height, u % height] = True
    y_norm, r_norm = 0, _SCALE
    # Only residuals above the floor are worth a step. It sinks whenever none is left, until
    # a step would round to nothing.
    floor = _SCALE >> 4
    outcome = _RowTest.TOO_CLOSE
    while outcome == _RowTest.TOO_CLOSE and floor >= 16:
        moved, index = False, 0
        while index < count:
            p, q = divmod(queue[index], height)
            index += 1
            if abs(r[p, q]) <= floor:
                continue
            moved = True
            # Add to z at (p, q) what brings r nearest to zero there. Both norms are kept up to
            # date, by taking off each entry before it changes.
            step = (r[p, q] + _DIAGONAL // 2) // _DIAGONAL
            for t in range(len(terms)):
                i, j = terms[t, _I] + p, terms[t, _J] + q
                y_norm -= abs(y[i, j])
                y[i, j] += step * terms[t, _WEIGHT]
                y_norm += abs(y[i, j])
            for t in range(len(stencil)):
                i, j = stencil[t, _I] + p, stencil[t, _J] + q
                if 0 <= i < width and 0 <= j < height:
                    r_norm -= abs(r[i, j])
                    r[i, j] -= step * stencil[t, _WEIGHT]
                    r_norm += abs(r[i, j])
                    if not seen[i, j]:
                        seen[i, j], queue[count] = True, i * height + j
                        count += 1
        if y_norm - r_norm >= _SCALE:
            outcome = _RowTest.REFUTES
        elif y_norm + r_norm < _SCALE:
            outcome = _RowTest.PASSES
        elif not moved:
            floor >>= 2
    # Clear only what was touched, which is far less than the whole box.
    for index in range(count):
        p, q = divmod(queue[index], height)
        for t in range(len(terms)):
            y[terms[t, _I] + p, terms[t, _J] + q] = 0
        r[p, q], seen[p, q] = 0, False
    return outcome


@kernel
def _merge(table: Integers, count: int, i: int, j: int, weight: int) -> int:
    """Add a weight at (i, j) to a short table of terms. Returns the new length."""
    for t in range(count):
        if table[t, _I] == i and table[t, _J] == j:
            table[t, _WEIGHT] += weight
            return count
    table[count, _I], table[count, _J], table[count, _WEIGHT] = i, j, weight
    return count + 1


@kernel
def _expand(directions: Integers, terms: Integers) -> int:
    """Write F_S into a table, λ₀ first, and return its number of terms."""
    top = 0
    for t in range(4):
        top += max(-directions[t, 1], 0)
    count = 0
    for subset in range(16):
        i, j, weight = 0, top, 1
        for t in range(4):
            if (subset >> t) & 1:
                i, j, weight = i + directions[t, 0], j + directions[t, 1], -weight
        count = _merge(terms, count, i, j, weight)
    return count


@kernel
def _add_products(
    terms: Integers, s: int, width: int, height: int, stencil: Integers, size: int
) -> int:
    """Add to the stencil term s times each term within E's reach. Returns the new length."""
    for t in range(len(terms)):
        i, j = terms[t, _I] - terms[s, _I], terms[t, _J] - terms[s, _J]
        if abs(i) < width and abs(j) < height:
            size = _merge(stencil, size, i, j, terms[s, _WEIGHT] * terms[t, _WEIGHT])
    return size


@kernel
def _screen(
    sets: Integers,
    y: Integers,
    largest_box: int,
    skip_overlapped: bool,
    out: Screening,
    stop: Integers,
) -> None:
    residuals = np.zeros(largest_box, np.int64)
    marks = np.zeros(largest_box, np.bool_)
    queue = np.empty(largest_box, np.int64)
    table, stencil = np.empty((16, 3), np.int64), np.empty((15 * 15, 3), np.int64)
    for index in range(len(sets)):
        directions = sets[index]
        width, height = y.shape
        for t in range(4):
            width, height = width - directions[t, 0], height - abs(directions[t, 1])
        terms = table[: _expand(directions, table)]
        size = _add_products(terms, 0, width, height, stencil, 0)
        out.overlapped[index] = size > 1  # λ₀ reaches a term other than itself
        if skip_overlapped and out.overlapped[index]:
            continue
        for s in range(1, len(terms)):
            size = _add_products(terms, s, width, height, stencil, size)
        if size == 1:  # with no overlap at all, m is 8/9
            continue
        r = residuals[: width * height].reshape(width, height)
        seen = marks[: width * height].reshape(width, height)
        # Rows come in equal pairs about the centre of E, and the largest tend to be near it.
        for turn in range((width + 1) // 2 * height - 1, -1, -1):
            if stop[0]:
                return
            u = turn // height * height + (turn + height // 2) % height
            outcome = _test_row(u, terms, stencil[:size], r, seen, y, queue)
            if outcome == _RowTest.REFUTES:
                out.refuted[index], out.refuting_row[index] = True, u
                out.too_close[index] = False
                break
            if outcome == _RowTest.TOO_CLOSE:
                out.too_close[index] = True


def screen(grid: Grid, sets: Integers, *, skip_overlapped: bool = True) -> Screening:
    """Screen sets of binary uniqueness, indexed by [set, direction, a or b].

    An overlapped set is not safe whatever its rows are, so by default they are not tested.
    """
    count = len(sets)
    found = Screening(
        overlapped=np.zeros(count, bool),
        refuted=np.zeros(count, bool),
        refuting_row=np.zeros(count, np.int64),
        too_close=np.zeros(count, bool),
    )
    largest_box = int((grid - np.abs(sets).sum(axis=1)).prod(axis=1).max(initial=0))
    y = np.zeros(grid, np.int64)
    run = stoppable(_screen, _STEPS_PER_ROW * count * largest_box)
    run(np.ascontiguousarray(sets, dtype=np.int64), y, largest_box, skip_overlapped, found)
    return found
