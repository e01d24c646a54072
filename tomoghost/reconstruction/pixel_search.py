"""Backtracking with bounds propagation on the pixels: to count images, list them, or keep its tree.

A pixel is *open* if its range has several values. Each such pixel is an unknown, and each sum an
equation. A line has two *slacks*: on the lower side its sum less the total of its lower bounds, and
on the upper side the total of its upper bounds less its sum. A *move* cuts an amount off one side
of one range, and so off that side's slack on each of its lines. No range can be wider than either
slack of a line that holds it, which forces further moves. The moves are kept, as a trail. Where
none is forced, the search halves a range, or domain, and each half waits as a choice point, or
*fork*. A range's *width* is its size less 1. All state is in arrays, so that it can be paused.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import Floats, Integers
from tomoghost._support.compiling import for_size, inner_kernel, kernel
from tomoghost._support.errors import LimitError, certify
from tomoghost._support.limits import require_memory
from tomoghost._support.long_jobs import Deadline, raise_if_stopped
from tomoghost._support.workers import in_parts
from tomoghost.numeric.projection.projector import Projector

LOWER, UPPER = 0, 1  # the sides of a range and of a slack; the other side is 1 − side
DEAD_END, SOLUTION = -1, -2  # in a recorded tree, in place of the unknown that a node splits
_IMPOSSIBLE, _NO_ROOM = -1, -2  # in place of the number of moves that propagation leads to

# The columns of a move. A fork also has the number of moves before its own, and its node's depth.
_UNKNOWN, _SIDE, _AMOUNT, _MOVES_BEFORE, _FORK_DEPTH = range(5)
# The columns of a recorded node: the unknown that it splits, and the top of that one's lower half.
_SPLIT_UNKNOWN, _SPLIT_VALUE = range(2)
# A path's counters. _DEPTH is that of the next node, and the last two count solutions.
_MOVES, _CHECKED_MOVES, _FORKS, _DEPTH, _UNITS, _NODES, _FOUND, _KEPT = range(8)
_COUNTERS = 8

_FEW_UNKNOWNS = 400  # up to here, it pays to compare all of them at every node
_MOVES_PER_UNKNOWN = 32  # on one path. Halving the widest range takes 16.
_SPARE_MOVES = 1 << 18  # for ranges that shrink by ones
_BYTES_PER_ENTRY = 100
_STEPS_PER_ENTRY = 5  # of a propagation
_WORK_AT_ONCE = 40_000_000  # between two looks at the clock: some 0.1 s
_SPARE_DEPTH = 5  # with 2⁵ units for each thread, all end at about the same time
_LISTED_VALUES = 1 << 17  # of solutions, in one batch of a listing
_NO_GUIDE = np.empty(0, np.int64)


class _Pause(IntEnum):
    """Why the kernel returns."""

    FINISHED = 0
    WORKED = 1  # as much as was asked
    FULL = 2  # of solutions
    STUCK = 3  # a path has more moves than there is room for


class Incidence(NamedTuple):
    """Which unknowns are on which lines."""

    starts: Integers  # [line]: where its unknowns start in ``members``, and then where the last end
    members: Integers
    lines_of: Integers  # [unknown, direction], with −1 for a missing sum


class _SearchPath(NamedTuple):
    """Where a search stands. The kernel changes these arrays in place."""

    low: Integers  # [unknown]
    width: Integers  # [unknown]: its greatest value less its least
    slack: Integers  # [line, side]
    moves: Integers  # [move, column], of all nodes from the root
    forks: Integers  # [fork, column]: the branches still to go
    counters: Integers


class _Assignment(NamedTuple):
    """What one thread does. The subtrees at one depth are *units*, which the threads share out."""

    guide: Integers  # [unknown]: the value whose branch comes first. It may be empty.
    unit_depth: int
    thread: int
    threads: int
    stops_when_full: bool  # or else counts on


class _SolutionTally(NamedTuple):
    """What a search has found."""

    solutions: Integers  # [n, unknown]: the first ones
    units: Integers  # [n]: the unit of each
    totals: Integers  # [unknown]: the sum of its values in all solutions
    least: Integers  # [unknown], of those values
    greatest: Integers
    tree: Integers  # [node, column], as far as there is room


@kernel
def _move(
    lines_of: Integers,
    low: Integers,
    width: Integers,
    slack: Integers,
    unknown: int,
    side: int,
    amount: int,
) -> bool:
    """Make a move, or with a negative amount undo it. Returns whether no slack became negative."""
    # An unsigned index spares the test for a negative one.
    own, end, is_possible = np.uintp(unknown), np.uintp(side), True
    width[own] -= amount
    low[own] += amount * (1 - side)
    for direction in range(lines_of.shape[1]):
        line = lines_of[own, direction]
        if line >= 0:
            slack[np.uintp(line), end] -= amount
            is_possible &= slack[np.uintp(line), end] >= 0
    return is_possible


@inner_kernel
def _force_moves(problem: Incidence, path: _SearchPath, line: int, side: int) -> int:
    """Cut each range on a line down to the slack of one side. Returns the number of moves."""
    starts, members, lines_of = problem
    low, width, slack, moves, _, counters = path
    for entry in range(starts[line], starts[line + 1]):
        unknown = members[np.uintp(entry)]
        excess = width[np.uintp(unknown)] - slack[np.uintp(line), np.uintp(side)]
        if excess > 0:
            move = counters[_MOVES]
            if move == len(moves):
                return _NO_ROOM
            moves[move, _UNKNOWN], moves[move, _SIDE] = unknown, 1 - side
            moves[move, _AMOUNT] = excess
            counters[_MOVES] += 1
            if not _move(lines_of, low, width, slack, unknown, 1 - side, excess):
                return _IMPOSSIBLE
    return int(counters[_MOVES])


@kernel
def _first_sweep(problem: Incidence, path: _SearchPath) -> int:
    """Look at both sides of every line, as the root must. Returns the number of moves."""
    for line in range(len(path.slack) - 1, -1, -1):
        for side in range(2):
            count = _force_moves(problem, path, line, side)
            if count < 0:
                return count
    return int(path.counters[_MOVES])


@kernel
def _propagate(problem: Incidence, path: _SearchPath, top: int) -> int:
    """Make all the moves that are forced, and return the path's number of moves.

    A move is *checked* once its lines have been looked at. ``top`` bounds all widths.
    """
    lines_of, slack, moves, counters = problem.lines_of, path.slack, path.moves, path.counters
    count = _first_sweep(problem, path) if counters[_NODES] == 0 else counters[_MOVES]
    checked = counters[_CHECKED_MOVES]
    while checked < count:
        unknown, side = moves[checked, _UNKNOWN], moves[checked, _SIDE]
        for direction in range(lines_of.shape[1]):
            line = lines_of[unknown, direction]
            # Nothing is forced by a missing sum, a slack that no width passes, or a filled line.
            if line < 0 or slack[line, side] >= top or slack[line, 1 - side] == 0:
                continue
            count = _force_moves(problem, path, line, side)
            if count < 0:
                return count
        checked += 1
    return int(count)


@kernel
def _choose(problem: Incidence, width: Integers, slack: Integers, urgency: Floats) -> int:
    """The open unknown to branch on, or −1 if there is none.

    A move is *urgent* for a line if it takes a large share of a slack, and the line's other slack
    is larger. The unknown is one for which both moves are urgent, so that both branches end soon.
    """
    starts, members, lines_of = problem
    tightest, greatest = -1, np.float32(0)
    for line in range(len(slack)):
        below, above = np.float32(slack[line, LOWER]), np.float32(slack[line, UPPER])
        if below > 0:  # or else the line is filled
            share = np.float32(1) / (below * above * (below + above))
            urgency[line, LOWER] = above * above * share
            urgency[line, UPPER] = below * below * share
            if urgency[line, LOWER] + urgency[line, UPPER] > greatest:
                tightest, greatest = line, urgency[line, LOWER] + urgency[line, UPPER]
    if tightest < 0:  # only an unknown that is on no line can be open now, and that is alone
        return 0 if width[0] > 0 else -1
    has_few = len(width) <= _FEW_UNKNOWNS
    first, stop = (0, len(width)) if has_few else (starts[tightest], starts[tightest + 1])
    chosen, greatest = -1, np.float32(-1)
    for place in range(first, stop):
        unknown = np.uintp(place if has_few else members[place])
        if width[unknown] > 0:
            raising = lowering = np.float32(0)
            for direction in range(lines_of.shape[1]):
                own = lines_of[unknown, direction]
                if own >= 0:
                    raising += urgency[np.uintp(own), LOWER]
                    lowering += urgency[np.uintp(own), UPPER]
            if raising * lowering > greatest:
                chosen, greatest = int(np.int64(unknown)), raising * lowering
    return chosen


@kernel
def _note_solution(values: Integers, counters: Integers, tally: _SolutionTally) -> None:
    """Count a solution, add it to the totals and the extremes, and keep it if there is room."""
    solutions, units, totals, least, greatest, _ = tally
    counters[_FOUND] += 1
    for unknown in range(len(values)):
        totals[unknown] += values[unknown]
        least[unknown] = min(least[unknown], values[unknown])
        greatest[unknown] = max(greatest[unknown], values[unknown])
    kept = counters[_KEPT]
    if kept < len(solutions):
        for unknown in range(len(values)):
            solutions[kept, unknown] = values[unknown]
        units[kept] = counters[_UNITS]
        counters[_KEPT] += 1


@kernel
def _descend(
    problem: Incidence,
    path: _SearchPath,
    assignment: _Assignment,
    tally: _SolutionTally,
    top: int,
    nodes: int,
) -> _Pause:
    """Go on for so many nodes. The path stands at a node whose own move is made, but unchecked."""
    low, width, slack, moves, forks, counters = path
    lines_of, tree = problem.lines_of, tally.tree
    urgency = np.empty(slack.shape, np.float32)
    while nodes > 0:
        if assignment.stops_when_full and counters[_KEPT] == len(tally.solutions):
            return _Pause.FULL
        before = counters[_MOVES]
        count, depth = _propagate(problem, path, top), counters[_DEPTH]
        # With many levels, ranges may shrink in a great many small moves. That counts as nodes.
        nodes -= 1 + (counters[_MOVES] - before) // (len(low) + 1)
        if count == _NO_ROOM or count == len(moves):
            return _Pause.STUCK
        unknown = DEAD_END if count == _IMPOSSIBLE else _choose(problem, width, slack, urgency)
        # Every thread walks the top of the tree, and goes on only in its own units.
        is_mine = count != _IMPOSSIBLE
        if is_mine and (
            depth == assignment.unit_depth or (depth < assignment.unit_depth and unknown < 0)
        ):
            counters[_UNITS] += 1
            is_mine = (counters[_UNITS] - 1) % assignment.threads == assignment.thread
        if is_mine and unknown < 0:
            _note_solution(low, counters, tally)
            unknown = SOLUTION
        lower_half = (width[max(unknown, 0)] + 1) // 2  # the number of values in it
        if counters[_NODES] < len(tree):
            tree[counters[_NODES], _SPLIT_UNKNOWN] = unknown
            tree[counters[_NODES], _SPLIT_VALUE] = low[max(unknown, 0)] + lower_half - 1
        counters[_NODES] += 1

        if is_mine and unknown >= 0:
            # Both branches wait as forks, with the one that comes first on top.
            goes_up = (
                len(assignment.guide) > 0 and assignment.guide[unknown] >= low[unknown] + lower_half
            )
            for side in (UPPER, LOWER) if goes_up else (LOWER, UPPER):  # the half that is cut off
                fork = forks[counters[_FORKS]]
                fork[_MOVES_BEFORE], fork[_FORK_DEPTH] = count, depth + 1
                fork[_UNKNOWN], fork[_SIDE] = unknown, side
                fork[_AMOUNT] = lower_half if side == LOWER else width[unknown] + 1 - lower_half
                counters[_FORKS] += 1
        if counters[_FORKS] == 0:
            return _Pause.FINISHED
        # Go back to the last fork: undo the moves since, and make its own.
        counters[_FORKS] -= 1
        fork = forks[counters[_FORKS]]
        own = fork[_MOVES_BEFORE]  # the index of the fork's move
        for move in range(counters[_MOVES] - 1, own - 1, -1):
            undone, side, amount = moves[move, _UNKNOWN], moves[move, _SIDE], moves[move, _AMOUNT]
            _move(lines_of, low, width, slack, undone, side, -amount)
        for column in (_UNKNOWN, _SIDE, _AMOUNT):
            moves[own, column] = fork[column]
        # No range is wider than a slack, so this move is possible.
        _move(lines_of, low, width, slack, fork[_UNKNOWN], fork[_SIDE], fork[_AMOUNT])
        counters[_MOVES], counters[_CHECKED_MOVES] = own + 1, own
        counters[_DEPTH] = fork[_FORK_DEPTH]
    return _Pause.WORKED


@dataclass(frozen=True, eq=False, kw_only=True)
class Equations:
    """Unknowns with ranges, on lines with sums. The module's docstring defines a slack."""

    pixels: Integers  # [unknown]: its flat index, increasing
    low: Integers  # [unknown]: its least value
    width: Integers  # [unknown]: its greatest value less its least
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

    def root(self) -> _SearchPath:
        """A path that has made no move, and has every line still to look at."""
        # A move takes at least one value off a range, and each fork has a move of its own.
        room = 2 + min(int(self.width.sum()), _MOVES_PER_UNKNOWN * len(self.low) + _SPARE_MOVES)
        return _SearchPath(
            low=self.low.copy(),
            width=self.width.copy(),
            slack=self.slack.copy(),
            moves=np.empty((room, _AMOUNT + 1), np.int64),
            forks=np.empty((room, _FORK_DEPTH + 1), np.int64),
            counters=np.zeros(_COUNTERS, np.int64),
        )

    def only(self, unknowns: Integers) -> "Equations":
        """The equations of some unknowns. All others on their lines must have one value each."""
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
        """The equations after one move. No slack on its side may be less than the amount."""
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
    """The equations after every forced move, or None if those show that there is no solution."""
    if equations.slack.min() < 0:
        return None
    path = equations.root()
    propagate = for_size(_propagate, _STEPS_PER_ENTRY * equations.lines_of.size)
    outcome = propagate(equations.incidence, path, equations.top)
    if outcome == _NO_ROOM:
        raise LimitError("The ranges of the pixels shrink too slowly.")
    if outcome == _IMPOSSIBLE:
        return None
    return replace(equations, low=path.low, width=path.width, slack=path.slack)


class _Thread(NamedTuple):
    path: _SearchPath
    assignment: _Assignment
    tally: _SolutionTally


class TreeSearch:
    """A search that can be resumed. Its solutions come in one order, on any number of threads.

    The first ``room`` solutions are kept, and with ``stops_when_full`` the search then pauses. Of
    two branches, the one that holds the ``guide``'s value comes first, or else the lower.
    """

    def __init__(
        self,
        equations: Equations,
        guide: Integers | None = None,
        *,
        room: int,
        stops_when_full: bool = False,
        threads: int = 1,
        recorded_nodes: int = 0,
    ) -> None:
        self._equations, size = equations, len(equations.low)
        # Work counts visits to entries. Each node looks at every line, and at the unknowns of some.
        self.node_work = 100 + 2 * len(equations.slack) + min(equations.lines_of.size, 2_000)
        self._threads = [
            _Thread(
                equations.root(),
                _Assignment(
                    guide=_NO_GUIDE if guide is None else guide.astype(np.int64),
                    unit_depth=threads.bit_length() + _SPARE_DEPTH,
                    thread=thread,
                    threads=threads,
                    stops_when_full=stops_when_full,
                ),
                _SolutionTally(
                    solutions=np.empty((room, size), np.uint16),
                    units=np.empty(room, np.int64),
                    totals=np.zeros(size, np.int64),
                    least=equations.low + equations.width + 1,
                    greatest=equations.low - 1,
                    tree=np.empty((recorded_nodes, 2), np.int32),
                ),
            )
            for thread in range(threads)
        ]
        self._pauses = [_Pause.WORKED] * threads

    def _total(self, counter: int) -> int:
        return sum(int(thread.path.counters[counter]) for thread in self._threads)

    @property
    def found(self) -> int:
        """The number of solutions so far."""
        return self._total(_FOUND)

    @property
    def nodes(self) -> int:
        """The number of nodes so far."""
        return self._total(_NODES)

    @property
    def is_finished(self) -> bool:
        """Whether the whole tree has been searched."""
        return all(pause == _Pause.FINISHED for pause in self._pauses)

    @property
    def can_go_on(self) -> bool:
        """Whether more work may find more."""
        return _Pause.WORKED in self._pauses

    def advance(self, work: int, deadline: Deadline | None) -> None:
        """Go on for about so much work on each thread. The first piece is done in any case."""
        equations, nodes = self._equations, 1 + min(work, _WORK_AT_ONCE) // self.node_work
        problem, descend = equations.incidence, for_size(_descend, nodes * self.node_work)

        def run(first: int, stop: int) -> None:
            for index in range(first, stop):
                if self._pauses[index] == _Pause.WORKED:
                    own = self._threads[index]
                    self._pauses[index] = descend(problem, *own, equations.top, nodes)

        while work > 0 and self.can_go_on:
            raise_if_stopped()
            in_parts(run, len(self._threads), work=len(self._threads) * _WORK_AT_ONCE)
            work -= _WORK_AT_ONCE
            if deadline is not None and deadline.has_passed:
                return

    def kept(self) -> Integers:
        """[n, unknown]: the solutions that there was room for, in order."""
        counts = [thread.path.counters[_KEPT] for thread in self._threads]
        tallies = list(zip((thread.tally for thread in self._threads), counts, strict=True))
        units = np.concatenate([tally.units[:count] for tally, count in tallies])
        solutions = np.concatenate([tally.solutions[:count] for tally, count in tallies])
        return solutions[np.argsort(units, kind="stable")]

    def make_room(self) -> None:
        """Forget the solutions that were kept, so that a full search can go on."""
        for index, thread in enumerate(self._threads):
            thread.path.counters[_KEPT] = 0
            if self._pauses[index] == _Pause.FULL:
                self._pauses[index] = _Pause.WORKED

    def extremes(self) -> tuple[Integers, Integers]:
        """The least and the greatest value of each unknown, in the solutions so far."""
        return (
            np.minimum.reduce([thread.tally.least for thread in self._threads]),
            np.maximum.reduce([thread.tally.greatest for thread in self._threads]),
        )

    def totals(self) -> Integers:
        """The sum of each unknown's values, in the solutions so far."""
        return np.asarray(sum(thread.tally.totals for thread in self._threads))

    def tree(self) -> Integers:
        """The nodes that one thread has recorded."""
        return self._threads[0].tally.tree[: self.nodes]


def listing(equations: Equations, guide: Integers | None) -> Iterator[Integers]:
    """All solutions, in batches, in memory that does not grow with their number."""
    room = 1 + _LISTED_VALUES // len(equations.low)
    search = TreeSearch(equations, guide, room=room, stops_when_full=True)
    while search.can_go_on:
        search.advance(_WORK_AT_ONCE, None)
        yield search.kept()
        search.make_room()
    if not search.is_finished:
        raise LimitError("The ranges of the pixels shrink too slowly for all images to be listed.")


def recorded_tree(equations: Equations, nodes: int) -> Integers:
    """The whole tree, with lower branches first. It is known to have at most so many nodes."""
    search = TreeSearch(equations, room=0, recorded_nodes=nodes)
    while search.can_go_on and search.nodes <= nodes:
        search.advance(_WORK_AT_ONCE, None)
    certify(search.is_finished and search.nodes <= nodes, "a search has one tree")
    return search.tree()
