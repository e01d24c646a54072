"""The sums as equations in the pixels that are still open, and their independent parts."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import Integers
from tomoghost._support.compiling import kernel
from tomoghost._support.errors import LimitError
from tomoghost._support.memory import require_memory
from tomoghost.numeric.projection.projector import Projector
from tomoghost.numeric.solving import tree_kernel
from tomoghost.numeric.solving.tree_kernel import Incidence, Path

_MOVES_PER_UNKNOWN = 32  # on one path. Halving the widest range takes 16.
_SPARE_MOVES = 1 << 18  # for ranges that shrink by ones
_BYTES_PER_ENTRY = 100


@dataclass(frozen=True, eq=False, kw_only=True)
class Equations:
    """Unknowns with ranges, on lines with sums. ``tree_kernel`` defines a slack."""

    pixels: Integers  # [unknown]: its flat index, increasing
    low: Integers
    width: Integers
    lines_of: Integers  # [unknown, direction], with −1 for a missing sum
    slack: Integers  # [line, side]

    @cached_property
    def top(self) -> int:
        """The greatest width."""
        return int(self.width.max(initial=0))

    @cached_property
    def incidence(self) -> Incidence:
        """The unknowns of each line."""
        flat = self.lines_of.ravel()
        entries = np.argsort(flat, kind="stable")
        starts = np.searchsorted(flat[entries], np.arange(len(self.slack) + 1))
        return Incidence(starts, entries // self.lines_of.shape[1], self.lines_of)

    def root(self) -> Path:
        """A path that has made no move, and has every line still to look at."""
        # A move takes at least one value off a range, and each fork has a move of its own.
        room = 2 + min(int(self.width.sum()), _MOVES_PER_UNKNOWN * len(self.low) + _SPARE_MOVES)
        counters = np.zeros(tree_kernel.COUNTERS, np.int64)
        counters[tree_kernel.CHECKED_MOVES] = -self.slack.size
        return Path(
            low=self.low.copy(),
            width=self.width.copy(),
            slack=self.slack.copy(),
            moves=np.empty((room, 3), np.int64),
            forks=np.empty((room, 5), np.int64),
            counters=counters,
        )

    def only(self, unknowns: Integers) -> "Equations":
        """These unknowns, and their lines. The others on those lines must have one value each."""
        own = self.lines_of[unknowns]
        if own.size < len(self.slack):
            lines = np.unique(own[own >= 0])
            numbers = np.searchsorted(lines, own)
        else:  # a table over all lines is then cheaper than sorting
            is_met = np.zeros(len(self.slack), bool)
            is_met[own[own >= 0]] = True
            lines, numbers = np.flatnonzero(is_met), np.append(np.cumsum(is_met) - 1, -1)[own]
        return Equations(
            pixels=self.pixels[unknowns],
            low=self.low[unknowns],
            width=self.width[unknowns],
            lines_of=np.where(own >= 0, numbers, -1),
            slack=self.slack[lines],
        )

    def with_cut(self, unknown: int, side: int, amount: int) -> "Equations":
        """With so many values taken off one side of one range. No slack may be less than that."""
        low, width, slack = self.low.copy(), self.width.copy(), self.slack.copy()
        width[unknown] -= amount
        low[unknown] += amount * (1 - side)
        lines = self.lines_of[unknown]
        slack[lines[lines >= 0], side] -= amount
        return replace(self, low=low, width=width, slack=slack)


def equations_of(projector: Projector, p: Integers, low: Integers, high: Integers) -> Equations:
    """The equations of the pixels whose ranges have several values."""
    pixels = np.flatnonzero(low < high)
    entries = len(pixels) * projector.direction_count
    limits.at_most(entries, limits.OPEN_ENTRIES, "The open pixels times the directions")
    require_memory(_BYTES_PER_ENTRY * entries, "The search over the pixels")
    least, greatest = (projector.project(values.astype(np.int64)) for values in (low, high))
    own_low = low.ravel()[pixels].astype(np.int64)
    return Equations(
        pixels=pixels,
        low=own_low,
        width=high.ravel()[pixels] - own_low,
        lines_of=np.ascontiguousarray(projector.bins_of(pixels).T, np.int64),
        slack=np.column_stack([p - least, greatest - p]),
    )


def propagated(equations: Equations) -> Equations | None:
    """With every forced move made, or None if that shows that there is no solution."""
    if equations.slack.min() < 0:
        return None
    path = equations.root()
    outcome = tree_kernel.propagate(equations.incidence, path, equations.top)
    if outcome == tree_kernel.NO_ROOM:
        raise LimitError("The ranges of the pixels shrink too slowly.")
    if outcome == tree_kernel.IMPOSSIBLE:
        return None
    return replace(equations, low=path.low, width=path.width, slack=path.slack)


@kernel
def _first_of_part(problem: Incidence, width: Integers) -> Integers:
    """For each open unknown, the first one that lines join it to. A fixed one gets −1."""
    starts, members, lines_of = problem
    firsts, is_done = np.full(len(width), -1), np.zeros(len(starts) - 1, np.bool_)
    waiting = np.empty(len(width), np.int64)
    for first in range(len(width)):
        if width[first] == 0 or firsts[first] >= 0:
            continue
        firsts[first], waiting[0], count = first, first, 1
        while count:
            count -= 1
            for line in lines_of[waiting[count]]:
                if line >= 0 and not is_done[line]:
                    is_done[line] = True
                    for other in members[starts[line] : starts[line + 1]]:
                        if width[other] > 0 and firsts[other] < 0:
                            firsts[other], waiting[count] = first, other
                            count += 1
    return firsts


def independent_parts(equations: Equations) -> list[Integers]:
    """The open unknowns, in groups that share no line, and in the order of their first pixels."""
    firsts = _first_of_part(equations.incidence, equations.width)
    order = np.argsort(firsts, kind="stable")[np.count_nonzero(firsts < 0) :]
    return np.split(order, np.flatnonzero(np.diff(firsts[order])) + 1) if len(order) else []
