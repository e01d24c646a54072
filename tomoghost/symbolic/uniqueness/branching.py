"""Branching: a search for a small ghost, whose tree is a proof if it finds none.

It seeks integers α, not all zero, that keep each pixel of Gα within that pixel's bound. It knows
only G, so the pixels may be those of any region. ``docs/certificates.md`` has the argument.

The coefficients start unbounded. Each translate has a corner that no later one covers, so the pixel
there bounds its coefficient as soon as the earlier ones are bounded.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tomoghost._support.aliases import Booleans, Integers
from tomoghost._support.deadlines import Deadline
from tomoghost._support.errors import LimitError, UndecidedError
from tomoghost.certificates.fields import MOST_ENTRIES
from tomoghost.symbolic.ghosts.translates import GhostMatrix
from tomoghost.symbolic.uniqueness import propagation
from tomoghost.symbolic.uniqueness.propagation import CONTRADICTION, UNBOUNDED

_STEPS_PER_TRANSLATE = 400  # in one node: more than it takes to close the widest range
_WORK_PER_NODE = 20_000  # what Python adds, in entries of G
_REPLAY_SPEED = 2_000_000  # entries of G that the checker replays in a second
_REPLAY_GRACE = 3  # seconds by which that may pass the time limit
_MOST_NODES = 300_000  # some hundred megabytes, as a certificate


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

    bounds: Integers  # [literal], as in ``propagation``
    steps: Integers  # those that led to the bounds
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

    def __init__(self, ghosts: GhostMatrix, pixel_bounds: Integers, *, first_among: int) -> None:
        self.is_finished, self.nodes = False, 0
        self.alpha: list[int] | None = None
        self.proof: list[ClosedNode] = []  # the trees of the cases, in preorder
        order = np.argsort(np.diff(ghosts.matrix.indptr), kind="stable")  # shortest rows first
        self.pixels = ghosts.pixels[order]
        self._rows = propagation.rows_of(ghosts.matrix[order], pixel_bounds[order])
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
            propagation.start_case(bounds, self._case)
            self._next: tuple[Integers, int] = bounds, -1  # no row has been looked at yet

    def _enter(self, node: _OpenNode, literal: int, bound: int) -> None:
        """Make the branch with literal ≤ bound the next to be visited."""
        bounds = node.bounds.copy()
        bounds[literal] = bound
        self._next = bounds, literal // 2

    def _needed(self, steps: Integers, needs: Booleans) -> Integers:
        """The pixels of the steps that the proof needs. ``needs`` is taken back to before them."""
        rows = propagation.needed_steps(self._rows, steps, needs)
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
        count, work = propagation.propagate(self._rows, bounds, changed, self._steps)
        steps = self._steps[:count].copy()
        self.nodes += 1
        if count and steps[-1, 1] == CONTRADICTION:
            self._close(steps)
            return work
        if count == len(self._steps):
            raise LimitError("The bounds on the ghost coefficients shrink too slowly.")
        translate = propagation.narrowest(bounds)
        if translate < 0:
            if bounds.max() == UNBOUNDED:
                raise LimitError("The ghost coefficients grow past the search's integers.")
            # Each range is one value, and every row has been tested since its last change.
            self.alpha, self.is_finished = bounds[::2].tolist(), True
            return work
        literal, value = propagation.halves(bounds, translate)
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
