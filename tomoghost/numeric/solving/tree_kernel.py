"""The depth-first search over the pixels, as a kernel that can be paused.

Each unknown has a range. A line has two *slacks*: its sum less the total of its lower bounds, and
the total of its upper bounds less its sum. A *move* cuts an amount off one side of one range, and
so off that side's slack on each of its lines. No range can be wider than either slack of a line
that holds it, which forces further moves. Side 0 is the lower one.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from tomoghost._support.aliases import Floats, Integers
from tomoghost._support.compiling import kernel

DEAD_END, SOLUTION = -1, -2  # in a recorded tree, in place of the unknown that a node splits
_FEW_UNKNOWNS = 400  # up to here, it pays to compare all of them at every node


class Pause(IntEnum):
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


class Path(NamedTuple):
    """Where a search stands. The kernel changes these arrays in place."""

    low: Integers  # [unknown]
    width: Integers  # [unknown]: its greatest value less its least
    slack: Integers  # [line, side]
    moves: Integers  # [move, (unknown, side, amount)], of all nodes from the root
    forks: (
        Integers  # [n, (moves before it, depth, unknown, side, amount)]: the branches still to go
    )
    counters: Integers  # by the indices below


# How many there are of each, and the depth of the node that is next.
MOVES, CHECKED_MOVES, FORKS, DEPTH, UNITS, NODES, FOUND, KEPT = range(8)
COUNTERS = 8
IMPOSSIBLE, NO_ROOM = -1, -2  # in place of the number of moves that propagation leads to


class Duty(NamedTuple):
    """What one thread does. The subtrees at one depth are *units*, which the threads share out."""

    guide: Integers  # [unknown]: the value whose branch comes first. It may be empty.
    unit_depth: int
    thread: int
    threads: int
    stops_when_full: bool  # or else counts on


class Harvest(NamedTuple):
    """What a search has found."""

    solutions: Integers  # [n, unknown]: the first ones
    units: Integers  # [n]: the unit of each
    totals: Integers  # [unknown]: the sum of its values in all solutions
    least: Integers  # [unknown], of those values
    greatest: Integers
    tree: Integers  # [node, (unknown, greatest value of its first branch)], as far as it goes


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


@kernel
def propagate(problem: Incidence, path: Path, top: int) -> int:
    """Make all the moves that are forced, and return the path's number of moves.

    It follows up the moves that are not yet checked. A count of −2n checked moves stands for both
    sides of n lines, which are then looked at first. ``top`` bounds all widths.
    """
    starts, members, lines_of = problem
    low, width, slack, moves, _, counters = path
    count, checked = counters[MOVES], counters[CHECKED_MOVES]
    while checked < count:
        for direction in range(lines_of.shape[1] if checked >= 0 else 1):
            if checked >= 0:
                line, side = lines_of[moves[checked, 0], direction], moves[checked, 1]
            else:
                line, side = (-1 - checked) // 2, checked % 2
            if line < 0 or slack[line, side] >= top or slack[line, 1 - side] == 0:
                continue
            for entry in range(starts[line], starts[line + 1]):
                unknown = members[np.uintp(entry)]
                excess = width[np.uintp(unknown)] - slack[np.uintp(line), np.uintp(side)]
                if excess > 0:
                    if count == len(moves):
                        return NO_ROOM
                    moves[count, 0], moves[count, 1], moves[count, 2] = unknown, 1 - side, excess
                    count += 1
                    if not _move(lines_of, low, width, slack, unknown, 1 - side, excess):
                        counters[MOVES] = count
                        return IMPOSSIBLE
        checked += 1
    counters[MOVES] = counters[CHECKED_MOVES] = count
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
        below, above = np.float32(slack[line, 0]), np.float32(slack[line, 1])
        if below > 0:  # or else the line is filled
            share = np.float32(1) / (below * above * (below + above))
            urgency[line, 0], urgency[line, 1] = above * above * share, below * below * share
            if urgency[line, 0] + urgency[line, 1] > greatest:
                tightest, greatest = line, urgency[line, 0] + urgency[line, 1]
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
                    raising += urgency[np.uintp(own), 0]
                    lowering += urgency[np.uintp(own), 1]
            if raising * lowering > greatest:
                chosen, greatest = int(np.int64(unknown)), raising * lowering
    return chosen


@kernel
def _reap(values: Integers, counters: Integers, harvest: Harvest) -> None:
    """Note a solution."""
    solutions, units, totals, least, greatest, _ = harvest
    counters[FOUND] += 1
    for unknown in range(len(values)):
        totals[unknown] += values[unknown]
        least[unknown] = min(least[unknown], values[unknown])
        greatest[unknown] = max(greatest[unknown], values[unknown])
    kept = counters[KEPT]
    if kept < len(solutions):
        for unknown in range(len(values)):
            solutions[kept, unknown] = values[unknown]
        units[kept] = counters[UNITS]
        counters[KEPT] += 1


@kernel
def search(
    problem: Incidence, path: Path, duty: Duty, harvest: Harvest, top: int, nodes: int
) -> Pause:
    """Go on for so many nodes. The path stands at a node whose own move is made, but unchecked."""
    low, width, slack, moves, forks, counters = path
    lines_of, tree = problem.lines_of, harvest.tree
    urgency = np.empty(slack.shape, np.float32)
    while nodes > 0:
        if duty.stops_when_full and counters[KEPT] == len(harvest.solutions):
            return Pause.FULL
        before = counters[MOVES]
        count, depth = propagate(problem, path, top), counters[DEPTH]
        # With many levels, ranges may shrink in a great many small moves. That counts as nodes.
        nodes -= 1 + (counters[MOVES] - before) // (len(low) + 1)
        if count == NO_ROOM or count == len(moves):
            return Pause.STUCK
        unknown = DEAD_END if count == IMPOSSIBLE else _choose(problem, width, slack, urgency)
        # Every thread walks the top of the tree, and goes on only in its own units.
        is_mine = count != IMPOSSIBLE
        if is_mine and (depth == duty.unit_depth or (depth < duty.unit_depth and unknown < 0)):
            counters[UNITS] += 1
            is_mine = (counters[UNITS] - 1) % duty.threads == duty.thread
        if is_mine and unknown < 0:
            _reap(low, counters, harvest)
            unknown = SOLUTION
        lower_half = (width[max(unknown, 0)] + 1) // 2  # the number of values in it
        if counters[NODES] < len(tree):
            tree[counters[NODES], 0] = unknown
            tree[counters[NODES], 1] = low[max(unknown, 0)] + lower_half - 1
        counters[NODES] += 1

        if is_mine and unknown >= 0:
            # Both branches wait as forks, with the one that comes first on top.
            goes_up = len(duty.guide) > 0 and duty.guide[unknown] >= low[unknown] + lower_half
            for side in (int(goes_up), 1 - int(goes_up)):
                fork = forks[counters[FORKS]]
                fork[0], fork[1], fork[2], fork[3] = count, depth + 1, unknown, side
                fork[4] = lower_half if side == 0 else width[unknown] + 1 - lower_half
                counters[FORKS] += 1
        if counters[FORKS] == 0:
            return Pause.FINISHED
        counters[FORKS] -= 1
        fork = forks[counters[FORKS]]
        for move in range(counters[MOVES] - 1, fork[0] - 1, -1):
            undone, side, amount = moves[move, 0], moves[move, 1], moves[move, 2]
            _move(lines_of, low, width, slack, undone, side, -amount)
        # No range is wider than a slack, so this move is possible.
        moves[fork[0], 0], moves[fork[0], 1], moves[fork[0], 2] = fork[2], fork[3], fork[4]
        _move(lines_of, low, width, slack, fork[2], fork[3], fork[4])
        counters[MOVES], counters[CHECKED_MOVES], counters[DEPTH] = fork[0] + 1, fork[0], fork[1]
    return Pause.WORKED
