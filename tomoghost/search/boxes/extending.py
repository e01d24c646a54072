"""The kernel that gives sets their entries on one more axis, by the faces of ``four/faces.py``.

A *frame* is four sorted directions whose entries are known on the first few axes. It has a *need*,
the vectors of D that are short on all of those. Its *start* fixes the relation, and the places of
the required directions.
"""

import math
from typing import NamedTuple

import numpy as np

from tomoghost._support.aliases import Booleans, Integers
from tomoghost._support.compiling import kernel
from tomoghost.search.four.faces import FACES, Limits, face_ranges, mask_at, write_magnitudes


class Frames(NamedTuple):
    """Frames with the same number of known axes."""

    entries: Integers  # [frame, direction, axis], which are zero where they are not yet known
    start: Integers  # [frame]
    need: Integers  # [frame]


class Starts(NamedTuple):
    """On each axis, the walk chooses the quadruple y = sign·entry."""

    sign: Integers  # [start, direction]
    least: Integers  # [start, axis, direction], of y
    greatest: Integers


class Goal(NamedTuple):
    """The sets that are sought."""

    sides: Integers  # [axis]
    halves: Integers  # [axis]: half of the extent
    longest_squared: int
    bins: int  # at most
    later: Booleans  # [axis, start, need]: False if the axes after this one cannot meet it


class _Known(NamedTuple):
    """What the known entries of a frame come to, for each direction."""

    divisor: Integers  # their gcd
    room: Integers  # how much the squared length may still grow
    area: Integers  # the product of side − |entry|
    is_tied: Booleans  # whether they are those of the direction before


@kernel
def _take_stock(entries: Integers, axis: int, goal: Goal, known: _Known) -> None:
    for t in range(4):
        divisor, room, area, is_tied = 0, goal.longest_squared, 1, t > 0
        for earlier in range(axis):
            entry = int(np.int64(entries[t, earlier]))
            divisor, room = math.gcd(divisor, entry), room - entry * entry
            area *= goal.sides[earlier] - abs(entry)
            is_tied = is_tied and entry == entries[t - 1, earlier]
        known.divisor[t], known.room[t], known.area[t] = divisor, room, area
        known.is_tied[t] = is_tied


@kernel
def _is_below_ceiling(sizes: Integers, axis: int, goal: Goal, known: _Known) -> bool:
    """Whether a frame with these |entries| may still become a set within the goal's measures."""
    whole, shrunk, squares = 1, 1, 0  # over the later axes
    for later in range(axis + 1, len(goal.sides)):
        whole *= goal.sides[later]
        shrunk *= goal.sides[later] - goal.halves[later]
        squares += goal.halves[later] ** 2
    room, areas, least, second = 0, 0, 2**62, 2**62
    for t in range(4):
        room += known.room[t] - sizes[t] ** 2
        area = known.area[t] * (goal.sides[axis] - sizes[t])
        areas += area
        least, second = min(least, area), min(second, max(least, area))
    # Four entries that add up to 2K have squares that add up to at least K². And no entry passes
    # K, so the fewest bins come about if the two directions of least area take all that is left.
    with_predecessor = areas * whole - (least + second) * (whole - shrunk)
    pixels = goal.sides[0] * goal.sides[1] * goal.sides[2]
    return room >= squares and 4 * pixels - with_predecessor <= goal.bins


@kernel
def _may_be_directions(values: Integers, is_last: bool, known: _Known) -> bool:
    """Whether the vectors are still in order, and each is primitive or can become so."""
    for t in range(4):
        if known.is_tied[t] and values[t] < values[t - 1] + is_last:
            return False
        if known.divisor[t] != 1 and (is_last or known.room[t] == values[t] ** 2):  # noqa: SIM102
            if math.gcd(known.divisor[t], values[t]) != 1:
                return False
    return True


@kernel
def extend(
    frames: Frames, starts: Starts, axis: int, goal: Goal, children: Integers
) -> tuple[int, int]:
    """List the children of as many frames as fit. Returns the numbers of those frames and children.

    A row of ``children`` gets the four new entries, the frame's index and the need that is left.
    """
    half, is_last = goal.halves[axis], axis == len(goal.sides) - 1
    gap = goal.sides[axis] - 2 * half
    known = _Known(
        np.empty(4, np.int64), np.empty(4, np.int64), np.empty(4, np.int64), np.empty(4, np.bool_)
    )
    limits = Limits(np.empty(4, np.int64), np.empty(4, np.int64))
    sizes, values = np.empty(4, np.int64), np.empty(4, np.int64)
    count = 0
    for index in range(len(frames.need)):
        start, need, kept = frames.start[index], frames.need[index], count
        sign, later = starts.sign[start], goal.later[axis, start]
        _take_stock(frames.entries[index], axis, goal, known)
        for t in range(4):
            cap = int(np.sqrt(known.room[t] + 0.5)) if known.room[t] >= 0 else -1
            # A direction's first non-zero entry is positive.
            low = 0 if known.divisor[t] == 0 else -cap
            limits.least[t] = max(starts.least[start, axis, t], low if sign[t] > 0 else -cap)
            limits.greatest[t] = min(starts.greatest[start, axis, t], cap if sign[t] > 0 else -low)
        # What no later axis can make long must be long on this one.
        must = 0
        for bit in range(7):
            if not later[1 << bit]:
                must |= need & (1 << bit)
        # The zero quadruple has no positive entry, and every other has one.
        for face in range(min(half, 1), FACES if half else 1):
            ranges = face_ranges(face, half, gap, must, limits)
            for p in range(ranges.least_p, ranges.greatest_p + 1):
                first = max(ranges.least_q, ranges.least_sum - p)
                for q in range(first, min(ranges.greatest_q, ranges.greatest_sum - p) + 1):
                    left = need & mask_at(face, half, gap, ranges, p, q)
                    if not later[left]:
                        continue
                    write_magnitudes(face, half, p, q, sizes)
                    for t in range(4):
                        values[t] = sizes[t] * (sign[t] if (face >> t) & 1 else -sign[t])
                    if not _is_below_ceiling(sizes, axis, goal, known):
                        continue
                    if _may_be_directions(values, is_last, known):
                        if count == len(children):
                            return index, kept
                        for t in range(4):
                            children[count, t] = values[t]
                        children[count, 4], children[count, 5] = index, left
                        count += 1
    return len(frames.need), count
