"""Bounds on the ghost coefficients from |Gα| ≤ L−1, and which of its steps a proof needs.

A *literal* is a coefficient with a sign: 2u stands for α_u and 2u+1 for −α_u, so l^1 is the
negative of l. ``bounds[l]`` is an upper bound on l. An *inequality* is a row with a sign, in the
same way, and says Σ size·literal ≤ L−1 with positive sizes.
"""

from typing import Any, NamedTuple

import numpy as np

from tomoghost._support.aliases import Array
from tomoghost._support.compiling import kernel

UNBOUNDED = 2**62
# A row's sizes add up to at most limits.TOTAL_WEIGHT, so no sum of such bounds overflows.
LARGEST_BOUND = 2**31
_MOST_OPEN = 4  # a row with more open coefficients hardly ever bounds one
_WORK_PER_ROW = 20  # about so many of its entries are looked at
CONTRADICTION = -1  # in place of the literal that a step bounds


class Rows(NamedTuple):
    """G, with the rows that have the fewest entries first, since they say the most."""

    starts: Array  # [row]: where its entries start, and then where the last ends
    literals: Array  # [entry]: in the row's positive inequality
    sizes: Array  # [entry]
    column_starts: Array  # [translate]: where its rows start in ``rows_of``
    rows_of: Array  # [entry]


def rows_of(matrix: Any) -> Rows:
    """From a sparse matrix whose rows are in that order."""
    by_column = matrix.tocsc()
    return Rows(
        starts=matrix.indptr.astype(np.int32),
        literals=(2 * matrix.indices + (matrix.data < 0)).astype(np.int32),
        sizes=np.abs(matrix.data).astype(np.int32),
        column_starts=by_column.indptr.astype(np.int32),
        rows_of=by_column.indices.astype(np.int32),
    )


@kernel
def _wake(rows: Rows, translate: int, is_due: Array) -> int:
    """Mark the translate's rows to be looked at again, and return the first."""
    first, stop = rows.column_starts[translate], rows.column_starts[translate + 1]
    for entry in range(first, stop):
        is_due[rows.rows_of[entry]] = True
    return int(rows.rows_of[first])


@kernel
def _is_telling(rows: Rows, bounds: Array, row: int) -> bool:
    """Whether few enough of the row's coefficients are still open."""
    still_open = 0
    for entry in range(rows.starts[row], rows.starts[row + 1]):
        above, below = bounds[rows.literals[entry]], bounds[rows.literals[entry] ^ 1]
        if above != -below:
            still_open += 1
            if still_open > _MOST_OPEN:
                return False
    return True


@kernel
def _slack(rows: Rows, bounds: Array, top: int, inequality: int) -> tuple[int, int, int]:
    """What the inequality has to spare with each literal at its least, and the entries it bounds.

    A literal with no least value counts as zero, and is then the only one that can be bounded.
    """
    row, sign = inequality // 2, inequality % 2
    slack, first, stop, unbounded = top, rows.starts[row], rows.starts[row + 1], 0
    for entry in range(rows.starts[row], rows.starts[row + 1]):
        opposite = bounds[rows.literals[entry] ^ sign ^ 1]
        if opposite != UNBOUNDED:
            slack += rows.sizes[entry] * opposite
        else:
            first, stop, unbounded = entry, entry + 1, unbounded + 1
    if unbounded > 1:
        return 0, 0, 0
    return slack, first, stop


@kernel
def _is_worth_a_step(bounds: Array, literal: int, bound: int) -> bool:
    """A wide range must lose an eighth, since it could shrink by ones for a long time."""
    old, opposite = bounds[literal], bounds[literal ^ 1]
    if bound >= old or abs(bound) > LARGEST_BOUND:
        return False
    if old == UNBOUNDED or opposite == UNBOUNDED:
        return True
    return bool(8 * (old - bound) >= old + opposite)


@kernel
def propagate(rows: Rows, bounds: Array, top: int, changed: int, steps: Array) -> tuple[int, int]:
    """Tighten the bounds after the translate ``changed`` was cut, or all of them for −1.

    Each row of ``steps`` gets an inequality and the literal that it bounds. It returns their
    number, and the work. It stops early if ``steps`` fills up.
    """
    is_due = np.full(len(rows.starts) - 1, changed < 0)
    row = 0 if changed < 0 else _wake(rows, changed, is_due)
    count = work = 0
    while row < len(is_due):
        next_row, work = row + 1, work + 1
        if is_due[row]:
            is_due[row], work = False, work + _WORK_PER_ROW
            if _is_telling(rows, bounds, row):
                for inequality in range(2 * row, 2 * row + 2):
                    slack, first, stop = _slack(rows, bounds, top, inequality)
                    for entry in range(first, stop):
                        literal = rows.literals[entry] ^ (inequality % 2)
                        bound = slack // rows.sizes[entry]
                        if bounds[literal ^ 1] != UNBOUNDED:
                            if slack < 0:
                                steps[count, 0], steps[count, 1] = inequality, CONTRADICTION
                                return count + 1, work
                            bound -= bounds[literal ^ 1]
                        if _is_worth_a_step(bounds, literal, bound):
                            bounds[literal] = bound
                            steps[count, 0], steps[count, 1] = inequality, literal
                            count += 1
                            if count == len(steps):
                                return count, work
                            next_row = min(next_row, _wake(rows, literal // 2, is_due))
        row = next_row
    return count, work


@kernel
def needed_steps(rows: Rows, steps: Array, is_needed: Array) -> Array:
    """The rows of those steps that lead to the needed bounds, or to a contradiction.

    ``is_needed`` marks literals after the steps, and is changed to mark them before.
    """
    kept = np.empty(len(steps), np.int64)
    first_kept = len(steps)
    for index in range(len(steps) - 1, -1, -1):
        inequality, bounded = steps[index]
        if bounded != CONTRADICTION:
            if not is_needed[bounded]:
                continue
            is_needed[bounded] = False
        row, sign = inequality // 2, inequality % 2
        for entry in range(rows.starts[row], rows.starts[row + 1]):
            literal = rows.literals[entry] ^ sign
            if literal != bounded:
                is_needed[literal ^ 1] = True
        if first_kept == len(steps) or kept[first_kept] != row:
            first_kept -= 1
            kept[first_kept] = row
    return kept[first_kept:].copy()


@kernel
def narrowest(bounds: Array) -> int:
    """The translate with the narrowest finite range of several values, or −1 if there is none."""
    best, least_width = -1, UNBOUNDED
    for translate in range(len(bounds) // 2):
        above, below = bounds[2 * translate], bounds[2 * translate + 1]
        if above != UNBOUNDED and below != UNBOUNDED and 0 < above + below < least_width:
            best, least_width = translate, above + below
    return best
