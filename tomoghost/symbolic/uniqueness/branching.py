"""Branching: a search for a small ghost, whose tree is a proof if it finds none.

``docs/certificates.md`` has the argument. The coefficients start unbounded: a corner of F_S has
weight ±1, so the pixel under it bounds one coefficient as soon as the earlier ones are bounded.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tomoghost._support.aliases import Array
from tomoghost._support.deadlines import Deadline
from tomoghost._support.errors import LimitError, UndecidedError
from tomoghost.certificates.fields import MOST_ENTRIES
from tomoghost.symbolic.ghosts.space import GhostSpace, require_searchable
from tomoghost.symbolic.ghosts.terms import Ghost
from tomoghost.symbolic.ghosts.translates import ghost_matrix, places
from tomoghost.symbolic.uniqueness import propagation
from tomoghost.symbolic.uniqueness.evidence import Node
from tomoghost.symbolic.uniqueness.propagation import CONTRADICTION, UNBOUNDED
from tomoghost.symbolic.uniqueness.witnesses import combine

_STEPS_PER_TRANSLATE = 400  # in one node: more than it takes to close the widest range
_WORK_PER_NODE = 20_000  # what Python adds, in entries of G
_REPLAY_SPEED = 2_000_000  # entries of G that the checker replays in a second
_REPLAY_GRACE = 3  # seconds by which that may pass the time limit
_MOST_NODES = 300_000  # some hundred megabytes, as a certificate


class _Closed(NamedTuple):
    """A node of the proof."""

    rows: Array
    split: tuple[int, int] | None  # a translate and a value


@dataclass(kw_only=True)
class _Open:
    """A node whose two branches are not both closed."""

    bounds: Array
    steps: Array
    literal: int  # the first branch has literal ≤ value, and the second literal > value
    value: int
    first: list[_Closed] | None = None
    first_needs: Array | None = None


class Branching:
    """A depth-first search that can be resumed. It ends with a ``ghost`` or with a ``tree()``."""

    def __init__(self, space: GhostSpace, translates: Array, levels: int) -> None:
        require_searchable(space, len(translates))
        self.space, self.is_finished, self.nodes = space, False, 0
        self.ghost: Ghost | None = None
        self._top = levels - 1
        self._places = places(space, translates)
        pixels, matrix = ghost_matrix(space, translates)
        order = np.argsort(np.diff(matrix.indptr), kind="stable")
        self._pixels, self._rows = pixels[order], propagation.rows_of(matrix[order])
        self._lengths = np.diff(self._rows.starts)
        self._steps = np.empty((_STEPS_PER_TRANSLATE * len(translates), 2), np.int32)
        # The translates (0, q) come first, and each is the first non-zero one of a case.
        self._cases, self._case = sum(p == 0 for p, _ in self._places), -1
        self._open: list[_Open] = []
        self._proof: list[_Closed] = []
        self._replay_entries = 0
        self._start_next_case()

    def _start_next_case(self) -> None:
        self._case += 1
        self.is_finished = self._case == self._cases
        if not self.is_finished:
            bounds = np.full(2 * len(self._places), UNBOUNDED)
            bounds[: 2 * self._case] = 0
            bounds[2 * self._case + 1] = -1
            self._next = bounds, -1

    def _enter(self, node: _Open, literal: int, bound: int) -> None:
        bounds = node.bounds.copy()
        bounds[literal] = bound
        self._next = bounds, literal // 2

    def _needed(self, steps: Array, needs: Array) -> Array:
        rows = propagation.needed_steps(self._rows, steps, needs)
        self._replay_entries += int(self._lengths[rows].sum())
        return rows

    def _close(self, steps: Array) -> None:
        """Go up from a contradiction, closing nodes, to the next branch that is still open."""
        needs = np.zeros(2 * len(self._places), bool)  # the bounds that the subtree relies on
        subtree = [_Closed(self._needed(steps, needs), None)]
        while self._open:
            node = self._open[-1]
            cut = node.literal if node.first is None else node.literal ^ 1
            if not needs[cut]:
                # The subtree made no use of the split, so it closes the other branch too.
                rows = np.concatenate([self._needed(node.steps, needs), subtree[0].rows])
                subtree[0] = _Closed(rows, subtree[0].split)
            elif node.first is None:
                needs[cut] = False
                node.first, node.first_needs = subtree, needs
                self._enter(node, node.literal ^ 1, -node.value - 1)
                return
            else:
                needs[cut] = False
                needs |= node.first_needs
                rows, translate = self._needed(node.steps, needs), node.literal // 2
                if node.literal % 2 == 0:
                    subtree = [_Closed(rows, (translate, node.value)), *node.first, *subtree]
                else:
                    subtree = [_Closed(rows, (translate, -node.value - 1)), *subtree, *node.first]
            self._open.pop()
        self._proof += subtree
        self._start_next_case()

    def _visit(self) -> int:
        bounds, changed = self._next
        count, work = propagation.propagate(self._rows, bounds, self._top, changed, self._steps)
        steps = self._steps[:count].copy()
        self.nodes += 1
        if count and steps[-1, 1] == CONTRADICTION:
            self._close(steps)
            return work
        translate = propagation.narrowest(bounds)
        if count == len(self._steps):
            raise LimitError("The bounds on the ghost coefficients shrink too slowly.")
        if translate < 0:
            if bounds.max() == UNBOUNDED:
                raise LimitError("The ghost coefficients grow past the search's integers.")
            alpha = dict(zip(self._places, bounds[::2].tolist(), strict=True))
            self.ghost = combine(self.space, {u: value for u, value in alpha.items() if value})
            self.is_finished = True
            return work
        # The half nearer to zero goes first, since small ghosts tend to have small coefficients.
        high, low = int(bounds[2 * translate]), -int(bounds[2 * translate + 1])
        if low + high >= 0:
            node = _Open(bounds=bounds, steps=steps, literal=2 * translate, value=(low + high) // 2)
        else:
            value = -(low + high) // 2
            node = _Open(bounds=bounds, steps=steps, literal=2 * translate + 1, value=value)
        self._open.append(node)
        self._enter(node, node.literal, node.value)
        return work

    def advance(self, work: int, deadline: Deadline) -> None:
        """Go on for about so many visits to an entry of G, and leave time to replay the tree."""
        while work > 0 and not self.is_finished and not deadline.has_passed:
            if self._replay_entries > _REPLAY_SPEED * (deadline.remaining + _REPLAY_GRACE):
                raise UndecidedError("There would be no time left to replay the tree.")
            open_branches = len(self._open) + self._cases + 1  # each holds a copy of all bounds
            if self.nodes > _MOST_NODES or open_branches * len(self._places) > MOST_ENTRIES:
                raise LimitError("The branching tree grew past its limit.")
            work -= self._visit() + _WORK_PER_NODE

    def tree(self) -> tuple[Node, ...]:
        """The finished proof, in preorder."""
        j, i = np.divmod(self._pixels, self.space.grid.width)
        pixels = list(zip(i.tolist(), j.tolist(), strict=True))
        return tuple(
            Node(
                pixels=tuple(pixels[row] for row in rows.tolist()),
                split=None if split is None else (*self._places[split[0]], split[1]),
            )
            for rows, split in self._proof
        )
