"""Backtracking, or *branching*: a search for a small ghost, whose tree is a proof if it finds none.

G has a row for each pixel and a column for each translate of F_S. The search seeks integers α, not
all zero, that keep each pixel of Gα within that pixel's bound. It knows only G, so the pixels may
be those of any region. ``docs/certificates.md`` has the argument.

The coefficients start unbounded. Each translate has a corner that no later one covers, so the pixel
there bounds its coefficient as soon as the earlier ones are bounded. The kernels propagate such
bounds and pick the steps that a proof needs. `Branching` splits a range when propagation stalls.

A *literal* is a coefficient with a sign: 2u stands for α_u and 2u+1 for −α_u, so l^1 is the
negative of l. ``bounds[l]`` is an upper bound on l. An *inequality* is a row with a sign, in the
same way, and says Σ size·literal ≤ the pixel's bound, with positive sizes. A *step* is an
inequality together with the literal that it has bounded.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from tomoghost._support.aliases import Booleans, Integers
from tomoghost._support.compiling import kernel
from tomoghost._support.errors import LimitError, UndecidedError
from tomoghost._support.long_jobs import Deadline
from tomoghost.certificates.fields import MOST_ENTRIES

if TYPE_CHECKING:
    from scipy import sparse

    from tomoghost.symbolic.ghost_matrix import GhostMatrix


_UNBOUNDED = 2**62
# A row's sizes add up to at most limits.TOTAL_WEIGHT, so no sum of such bounds overflows.
_LARGEST_BOUND = 2**31
_MOST_OPEN = 4  # a row with more open coefficients hardly ever bounds one
_WORK_PER_ROW = 20  # about so many entries of a row are looked at
_INEQUALITY, BOUNDED = 0, 1  # the columns of a table of steps
CONTRADICTION = -1  # in place of the literal that a step bounds

_STEPS_PER_TRANSLATE = 400  # in one node: more than it takes to close the widest range
_WORK_PER_NODE = 20_000  # what Python adds, in entries of G
_REPLAY_SPEED = 2_000_000  # entries of G that the checker replays in a second
_REPLAY_GRACE = 3  # seconds by which that may pass the time limit
_MOST_NODES = 300_000  # some hundred megabytes, as a certificate


class SparseRows(NamedTuple):
    """G, with the rows that have the fewest entries first, since they say the most."""

    starts: Integers  # [row]: where its entries start, and then where the last ends
    literals: Integers  # [entry]: in the row's positive inequality
    sizes: Integers  # [entry]
    column_starts: Integers  # [translate]: where its rows start in ``rows_of``
    rows_of: Integers  # [entry]
    pixel_bounds: Integers  # [row]: on the absolute value of its pixel


def rows_of(matrix: "sparse.csr_array", pixel_bounds: Integers) -> SparseRows:
    """G for the kernels, from a sparse matrix that has its shortest rows first."""
    by_column = matrix.tocsc()
    return SparseRows(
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
        bounds[literal] = 0 if literal < 2 * first else _UNBOUNDED
    bounds[2 * first + 1] = -1  # −α ≤ −1


@kernel
def _mark_rows_due(rows: SparseRows, translate: int, is_due: Booleans) -> int:
    """Mark the translate's rows to be looked at again, and return the first."""
    first, stop = rows.column_starts[translate], rows.column_starts[translate + 1]
    for entry in range(first, stop):
        is_due[rows.rows_of[entry]] = True
    return int(rows.rows_of[first])


@kernel
def _has_few_open(rows: SparseRows, bounds: Integers, row: int) -> bool:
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
def _slack(rows: SparseRows, bounds: Integers, inequality: int) -> tuple[int, int, int]:
    """What the inequality has to spare with each literal at its least, and the entries it bounds.

    A literal with no least value counts as zero, and is then the only one that can be bounded.
    """
    row, sign = inequality // 2, inequality % 2
    first, stop = rows.starts[row], rows.starts[row + 1]
    slack, unbounded = int(rows.pixel_bounds[row]), 0
    for entry in range(rows.starts[row], rows.starts[row + 1]):
        # A literal's least value is minus the upper bound on its negative.
        opposite = bounds[rows.literals[entry] ^ sign ^ 1]
        if opposite != _UNBOUNDED:
            slack += rows.sizes[entry] * opposite
        else:
            first, stop = entry, entry + 1
            unbounded += 1
    if unbounded > 1:  # each can make up for the other, so the inequality bounds nothing
        return 0, 0, 0
    return slack, first, stop


@kernel
def _is_worth_a_step(bounds: Integers, literal: int, bound: int) -> bool:
    """Whether the bound cuts an eighth off the range, which could else shrink by ones for long."""
    old, opposite = bounds[literal], bounds[literal ^ 1]
    if bound >= old or abs(bound) > _LARGEST_BOUND:
        return False
    if old == _UNBOUNDED or opposite == _UNBOUNDED:
        return True
    # The range is from −opposite to old.
    return bool(8 * (old - bound) >= old + opposite)


@kernel
def propagate(rows: SparseRows, bounds: Integers, changed: int, steps: Integers) -> tuple[int, int]:
    """Tighten the bounds after the translate ``changed`` was cut, or all of them for −1.

    The steps are written to ``steps``, and propagation stops early if that fills up. The result is
    their number, and the work.
    """
    is_due = np.full(len(rows.starts) - 1, changed < 0)
    row = 0 if changed < 0 else _mark_rows_due(rows, changed, is_due)
    count = work = 0
    while row < len(is_due):
        next_row = row + 1
        work += 1
        if is_due[row]:
            is_due[row] = False
            work += _WORK_PER_ROW
            if _has_few_open(rows, bounds, row):
                for inequality in range(2 * row, 2 * row + 2):
                    slack, first, stop = _slack(rows, bounds, inequality)
                    for entry in range(first, stop):
                        literal = rows.literals[entry] ^ (inequality % 2)
                        # The literal can rise from its least value until it uses up the slack.
                        bound = slack // rows.sizes[entry]
                        if bounds[literal ^ 1] != _UNBOUNDED:
                            if slack < 0:  # the inequality fails with every literal at its least
                                steps[count, _INEQUALITY] = inequality
                                steps[count, BOUNDED] = CONTRADICTION
                                return count + 1, work
                            bound -= bounds[literal ^ 1]
                        if _is_worth_a_step(bounds, literal, bound):
                            bounds[literal] = bound
                            steps[count, _INEQUALITY], steps[count, BOUNDED] = inequality, literal
                            count += 1
                            if count == len(steps):
                                return count, work
                            # Go back to the shortest row that is due, since it says the most.
                            next_row = min(next_row, _mark_rows_due(rows, literal // 2, is_due))
        row = next_row
    return count, work


@kernel
def _needed_steps(rows: SparseRows, steps: Integers, is_needed: Booleans) -> Integers:
    """The rows of those steps that lead to the needed bounds, or to a contradiction.

    ``is_needed`` marks literals after the steps, and is changed to mark them before.
    """
    kept = np.empty(len(steps), np.int64)
    first_kept, following = len(steps), -1  # the inequality of the step that was kept last
    for index in range(len(steps) - 1, -1, -1):  # backwards, from each conclusion to its premises
        inequality, bounded = steps[index, _INEQUALITY], steps[index, BOUNDED]
        if bounded != CONTRADICTION:
            if not is_needed[bounded]:
                continue
            is_needed[bounded] = False  # this step gives the bound, so no earlier one has to
        # The step used the least value of each other literal of its inequality.
        row, sign, largest = inequality // 2, inequality % 2, 0
        for entry in range(rows.starts[row], rows.starts[row + 1]):
            literal = rows.literals[entry] ^ sign
            largest = max(largest, int(rows.sizes[entry]))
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
    best, least_spread = -1, _UNBOUNDED
    for translate in range(len(bounds) // 2):
        above, below = bounds[2 * translate], bounds[2 * translate + 1]
        if above != _UNBOUNDED and below != _UNBOUNDED and 0 < above + below < least_spread:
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


class Split(NamedTuple):
    """The two branches α ≤ value and α > value, for the coefficient of one column of G."""

    translate: int
    value: int


class ClosedNode(NamedTuple):
    """A node of the proof: pixels that narrow the ranges, and then a split or a contradiction."""

    pixels: Integers  # flat indices
    split: Split | None


@dataclass(kw_only=True)
class _OpenNode:
    """A node whose two branches are not both closed."""

    bounds: Integers  # [literal]
    steps: Integers  # the steps that led to the bounds
    literal: int  # the first branch has literal ≤ value, and the second literal > value
    value: int
    first: list[ClosedNode] | None = None  # the first branch, once it is closed
    first_needs: Booleans | None = None  # [literal]: the bounds that it relies on


class Branching:
    """A depth-first search that can be resumed. It ends with a ghost's ``alpha``, or a ``proof``.

    ``pixel_bounds`` has a bound for each row of G. Only ghosts whose first non-zero coefficient is
    in one of the leading ``first_among`` columns are sought. So the proof excludes all ghosts if
    that is the number of columns, or if the caller knows that any ghost can be slid there.
    """

    def __init__(self, ghosts: "GhostMatrix", pixel_bounds: Integers, *, first_among: int) -> None:
        self.is_finished, self.nodes = False, 0
        self.alpha: list[int] | None = None
        self.proof: list[ClosedNode] = []  # the trees of the cases, in preorder
        order = np.argsort(np.diff(ghosts.matrix.indptr), kind="stable")  # shortest rows first
        self.pixels = ghosts.pixels[order]
        self._rows = rows_of(ghosts.matrix[order], pixel_bounds[order])
        self._lengths = np.diff(self._rows.starts)
        self._translates = int(ghosts.matrix.shape[1])
        self._steps = np.empty((_STEPS_PER_TRANSLATE * self._translates, 2), np.int32)
        self._cases, self._case = first_among, -1
        self._open: list[_OpenNode] = []  # the path from the root of this case
        self._replay_entries = 0
        self._start_next_case()

    def _start_next_case(self) -> None:
        self._case += 1
        self.is_finished = self._case == self._cases
        if not self.is_finished:
            bounds = np.empty(2 * self._translates, np.int64)
            start_case(bounds, self._case)
            self._next: tuple[Integers, int] = bounds, -1  # no row has been looked at yet

    def _enter(self, node: _OpenNode, literal: int, bound: int) -> None:
        """Make the branch with literal ≤ bound the next to be visited."""
        bounds = node.bounds.copy()
        bounds[literal] = bound
        self._next = bounds, literal // 2

    def _needed(self, steps: Integers, needs: Booleans) -> Integers:
        """The pixels of the steps that the proof needs. ``needs`` is taken back to before them."""
        rows = _needed_steps(self._rows, steps, needs)
        self._replay_entries += int(self._lengths[rows].sum())
        return self.pixels[rows]

    def _close(self, steps: Integers) -> None:
        """Go up from a contradiction, closing nodes, to the next branch that is still open."""
        needs = np.zeros(2 * self._translates, bool)  # the bounds that the subtree relies on
        subtree = [ClosedNode(self._needed(steps, needs), None)]
        while self._open:
            node = self._open[-1]
            cut = node.literal if node.first is None else node.literal ^ 1
            if not needs[cut]:
                # The subtree made no use of the split, so it closes the other branch too.
                pixels = np.concatenate([self._needed(node.steps, needs), subtree[0].pixels])
                subtree[0] = ClosedNode(pixels, subtree[0].split)
            elif node.first is None or node.first_needs is None:
                # The first branch is closed. The split itself gave the cut, so no step has to.
                needs[cut] = False
                node.first, node.first_needs = subtree, needs
                self._enter(node, node.literal ^ 1, -node.value - 1)
                return
            else:
                # Both are closed, so the node's own steps must give what either relies on.
                needs[cut] = False
                needs |= node.first_needs
                pixels, translate = self._needed(node.steps, needs), node.literal // 2
                # A proof has the lower values of α first, whichever were searched first.
                if node.literal % 2 == 0:
                    split, below = Split(translate, node.value), [*node.first, *subtree]
                else:
                    split, below = Split(translate, -node.value - 1), [*subtree, *node.first]
                subtree = [ClosedNode(pixels, split), *below]
            self._open.pop()
        self.proof += subtree
        self._start_next_case()

    def _visit(self) -> int:
        """Narrow the next node's ranges, and close it, split it or find a ghost. Gives the work."""
        bounds, changed = self._next
        count, work = propagate(self._rows, bounds, changed, self._steps)
        steps = self._steps[:count].copy()
        self.nodes += 1
        if count and steps[-1, BOUNDED] == CONTRADICTION:
            self._close(steps)
            return work
        if count == len(self._steps):
            raise LimitError("The bounds on the ghost coefficients shrink too slowly.")
        translate = narrowest(bounds)
        if translate < 0:
            if bounds.max() == _UNBOUNDED:
                raise LimitError("The ghost coefficients grow past the search's integers.")
            # Each range is one value, and every row has been tested since its last change.
            self.alpha, self.is_finished = bounds[::2].tolist(), True  # the literals +α_u
            return work
        literal, value = halves(bounds, translate)
        self._open.append(_OpenNode(bounds=bounds, steps=steps, literal=literal, value=value))
        self._enter(self._open[-1], literal, value)
        return work

    def advance(self, work: int, deadline: Deadline) -> None:
        """Go on for about so many visits to an entry of G, and leave time to replay the tree."""
        while work > 0 and not self.is_finished and not deadline.has_passed:
            if self._replay_entries > _REPLAY_SPEED * (deadline.remaining + _REPLAY_GRACE):
                raise UndecidedError("There would be no time left to replay the tree.")
            open_branches = len(self._open) + 2  # each holds a copy of all bounds
            if self.nodes > _MOST_NODES or open_branches * self._translates > MOST_ENTRIES:
                raise LimitError("The branching tree grew past its limit.")
            work -= self._visit() + _WORK_PER_NODE
