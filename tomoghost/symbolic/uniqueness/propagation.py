"""Bounds on the coefficients α from those on the pixels of Gα, and the steps that a proof needs.

A *literal* is a coefficient with a sign: 2u stands for α_u and 2u+1 for −α_u, so l^1 is the
negative of l. ``bounds[l]`` is an upper bound on l. An *inequality* is a row with a sign, in the
same way, and says Σ size·literal ≤ the pixel's bound, with positive sizes.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from tomoghost._support.aliases import Booleans, Integers
from tomoghost._support.compiling import kernel

if TYPE_CHECKING:
    from scipy import sparse

UNBOUNDED = 2**62
# A row's sizes add up to at most limits.TOTAL_WEIGHT, so no sum of such bounds overflows.
LARGEST_BOUND = 2**31
_MOST_OPEN = 4  # a row with more open coefficients hardly ever bounds one
_WORK_PER_ROW = 20  # about so many of its entries are looked at
CONTRADICTION = -1  # in place of the literal that a step bounds


class Rows(NamedTuple):
    """G, with the rows that have the fewest entries first, since they say the most."""

    starts: Integers  # [row]: where its entries start, and then where the last ends
    literals: Integers  # [entry]: in the row's positive inequality
    sizes: Integers  # [entry]
    column_starts: Integers  # [translate]: where its rows start in ``rows_of``
    rows_of: Integers  # [entry]
    pixel_bounds: Integers  # [row]: on the absolute value of its pixel


def rows_of(matrix: "sparse.csr_array", pixel_bounds: Integers) -> Rows:
    """G for the kernels, from a sparse matrix that has its shortest rows first."""
    by_column = matrix.tocsc()
    return Rows(
        starts=matrix.indptr.astype(np.int32),
        literals=(2 * matrix.indices + (matrix.data < 0)).astype(np.int32),
        sizes=np.abs(matrix.data).astype(np.int32),
        column_starts=by_column.indptr.astype(np.int32),
        rows_of=by_column.indices.astype(np.int32),
        pixel_bounds=pixel_bounds.astype(np.int32),
    )


@kernel
def start_case(bounds: Integers, first: int) -> None:
    """Set the bounds of the case in which this translate has the first coefficient that is not 0.

    A ghost may be negated, so that coefficient is taken to be positive.
    """
    for literal in range(len(bounds)):
        bounds[literal] = 0 if literal < 2 * first else UNBOUNDED
    bounds[2 * first + 1] = -1  # −α ≤ −1


@kernel
def _wake(rows: Rows, translate: int, is_due: Booleans) -> int:
    """Mark the translate's rows to be looked at again, and return the first."""
    first, stop = rows.column_starts[translate], rows.column_starts[translate + 1]
    for entry in range(first, stop):
        is_due[rows.rows_of[entry]] = True
    return int(rows.rows_of[first])


@kernel
def _is_telling(rows: Rows, bounds: Integers, row: int) -> bool:
    """Whether few enough of the row's coefficients are still open."""
    still_open = 0
    for entry in range(rows.starts[row], rows.starts[row + 1]):
        above, below = bounds[rows.literals[entry]], bounds[rows.literals[entry] ^ 1]
        if above != -below:  # the range has more than one value
            still_open += 1
            if still_open > _MOST_OPEN:
                return False
    return True


@kernel
def _slack(rows: Rows, bounds: Integers, inequality: int) -> tuple[int, int, int]:
    """What the inequality has to spare with each literal at its least, and the entries it bounds.

    A literal with no least value counts as zero, and is then the only one that can be bounded.
    """
    row, sign = inequality // 2, inequality % 2
    first, stop = rows.starts[row], rows.starts[row + 1]
    slack, unbounded = int(rows.pixel_bounds[row]), 0
    for entry in range(rows.starts[row], rows.starts[row + 1]):
        # A literal's least value is minus the upper bound on its negative.
        opposite = bounds[rows.literals[entry] ^ sign ^ 1]
        if opposite != UNBOUNDED:
            slack += rows.sizes[entry] * opposite
        else:
            first, stop = entry, entry + 1
            unbounded += 1
    if unbounded > 1:  # each can make up for the other, so the inequality bounds nothing
        return 0, 0, 0
    return slack, first, stop


@kernel
def _is_worth_a_step(bounds: Integers, literal: int, bound: int) -> bool:
    """A wide range must lose an eighth, since it could shrink by ones for a long time."""
    old, opposite = bounds[literal], bounds[literal ^ 1]
    if bound >= old or abs(bound) > LARGEST_BOUND:
        return False
    if old == UNBOUNDED or opposite == UNBOUNDED:
        return True
    # The range is from −opposite to old.
    return bool(8 * (old - bound) >= old + opposite)


@kernel
def propagate(rows: Rows, bounds: Integers, changed: int, steps: Integers) -> tuple[int, int]:
    """Tighten the bounds after the translate ``changed`` was cut, or all of them for −1.

    Each row of ``steps`` gets an inequality and the literal that it bounds. It returns their
    number, and the work. It stops early if ``steps`` fills up.
    """
    is_due = np.full(len(rows.starts) - 1, changed < 0)
    row = 0 if changed < 0 else _wake(rows, changed, is_due)
    count = work = 0
    while row < len(is_due):
        next_row = row + 1
        work += 1
        if is_due[row]:
            is_due[row] = False
            work += _WORK_PER_ROW
            if _is_telling(rows, bounds, row):
                for inequality in range(2 * row, 2 * row + 2):
                    slack, first, stop = _slack(rows, bounds, inequality)
                    for entry in range(first, stop):
                        literal = rows.literals[entry] ^ (inequality % 2)
                        # The literal can rise from its least value until it uses up the slack.
                        bound = slack // rows.sizes[entry]
                        if bounds[literal ^ 1] != UNBOUNDED:
                            if slack < 0:  # the inequality fails with every literal at its least
                                steps[count, 0], steps[count, 1] = inequality, CONTRADICTION
                                return count + 1, work
                            bound -= bounds[literal ^ 1]
                        if _is_worth_a_step(bounds, literal, bound):
                            bounds[literal] = bound
                            steps[count, 0], steps[count, 1] = inequality, literal
                            count += 1
                            if count == len(steps):
                                return count, work
                            # Go back to the shortest row that is due, since it says the most.
                            next_row = min(next_row, _wake(rows, literal // 2, is_due))
        row = next_row
    return count, work


@kernel
def needed_steps(rows: Rows, steps: Integers, is_needed: Booleans) -> Integers:
    """The rows of those steps that lead to the needed bounds, or to a contradiction.

    ``is_needed`` marks literals after the steps, and is changed to mark them before.
    """
    kept = np.empty(len(steps), np.int64)
    first_kept, following = len(steps), -1  # the inequality of the step that was kept last
    for index in range(len(steps) - 1, -1, -1):  # backwards, from each conclusion to its premises
        inequality, bounded = steps[index]
        if bounded != CONTRADICTION:
            if not is_needed[bounded]:
                continue
            is_needed[bounded] = False  # this step gives the bound, so no earlier one has to
        # The step used the least value of each other literal of its inequality.
        row, sign, largest = inequality // 2, inequality % 2, 0
        for entry in range(rows.starts[row], rows.starts[row + 1]):
            literal, largest = rows.literals[entry] ^ sign, max(largest, int(rows.sizes[entry]))
            if literal != bounded:
                is_needed[literal ^ 1] = True
        # The checker applies both inequalities of a row at once, so neighbouring steps count as
        # one. But one inequality can build on the other's rounding, if that cuts off more than the
        # width of the pixel's range. Then the row must be listed twice.
        may_build = largest - 1 > 2 * rows.pixel_bounds[row]
        is_merged = following == inequality or (following == inequality ^ 1 and not may_build)
        following = inequality
        if not is_merged:
            first_kept -= 1
            kept[first_kept] = row
    return kept[first_kept:].copy()


@kernel
def narrowest(bounds: Integers) -> int:
    """The translate with the narrowest finite range of several values, or −1 if there is none."""
    best, least_spread = -1, UNBOUNDED
    for translate in range(len(bounds) // 2):
        above, below = bounds[2 * translate], bounds[2 * translate + 1]
        if above != UNBOUNDED and below != UNBOUNDED and 0 < above + below < least_spread:
            best, least_spread = translate, above + below
    return best


@kernel
def halves(bounds: Integers, translate: int) -> tuple[int, int]:
    """A literal and a value, such that literal ≤ value is the half of the range nearer to zero.

    That half is searched first, since small ghosts tend to have small coefficients.
    """
    high, low = bounds[2 * translate], -bounds[2 * translate + 1]
    if low + high >= 0:
        return 2 * translate, (low + high) // 2
    return 2 * translate + 1, -(low + high) // 2
