"""The sets of one extent, found one axis after another, in listing order."""

import itertools
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from tomoghost._support.aliases import Booleans, Integers
from tomoghost._support.stopping import raise_if_stopped
from tomoghost.lattice import Vector
from tomoghost.search.boxes.extending import Frames, Goal, Starts, extend
from tomoghost.search.boxes.shells import met_by_two, reach_with_zero
from tomoghost.search.engine import Ceiling
from tomoghost.search.four.faces import NEEDS, Limits
from tomoghost.search.four.frames import PAIR_SIGNS, SUM_SIGNS
from tomoghost.search.query import Query

_CHILDREN = 1 << 15  # to a call of the kernel, unless one block has more
_STEPS = 1 << 24  # quadruples to a call at most: a fraction of a second


class Stretch(NamedTuple):
    """A consecutive part of the sets of one extent, as shares of their different entries a."""

    start: Fraction = Fraction(0)
    stop: Fraction = Fraction(1)


def _starts(query: Query) -> Starts:
    """Each of the two relations, with each way to place the required directions in order."""
    signs, least, greatest = [], [], []
    for sign in (SUM_SIGNS, PAIR_SIGNS):
        for places in itertools.combinations(range(4), len(query.including)):
            low, high = np.full((3, 4), -query.cap), np.full((3, 4), query.cap)
            for place, direction in zip(places, query.including, strict=True):
                low[:, place] = high[:, place] = np.array(direction) * sign[place]
            signs.append(sign)
            least.append(low)
            greatest.append(high)
    return Starts(np.array(signs, np.int64), np.array(least), np.array(greatest))


def _block_bounds(frames: Frames) -> Integers:
    """Where each *block* starts, which is a run of frames with equal entries, and then the end."""
    differs = (frames.entries[1:] != frames.entries[:-1]).any(axis=(1, 2))
    return np.concatenate([[0], np.flatnonzero(differs) + 1, [len(frames.need)]])


def _sliced(frames: Frames, start: int, stop: int) -> Frames:
    return Frames(*(values[start:stop] for values in frames))


class Walk:
    """The walk for one query, whose axes it takes in their order."""

    def __init__(self, query: Query) -> None:
        self._sides = np.array(query.grid)
        self._starts = _starts(query)
        limits = list(zip(self._starts.least, self._starts.greatest, strict=True))
        self._reach = [  # [axis][start, K, need]
            np.array([reach_with_zero(side, Limits(low[axis], high[axis])) for low, high in limits])
            for axis, side in enumerate(query.grid)
        ]

    def _later(self, halves: Integers) -> Booleans:
        """[axis, start, need]: whether the axes after this one may meet the need."""
        second, third = self._reach[1][:, halves[1]], self._reach[2][:, halves[2]]
        nothing = np.broadcast_to(np.arange(NEEDS) == 0, third.shape)
        return np.array([met_by_two(second, third), third, nothing])

    def _children(self, frames: Frames, axis: int, goal: Callable[[], Goal]) -> Iterator[Frames]:
        """The frames with one more axis, in order, and in batches of whole blocks."""
        bounds, capacity = _block_bounds(frames), _CHILDREN
        at_once = 1 + _STEPS // (10 * int(goal().halves[axis]) ** 2 + 100)
        block = 0
        while block < len(bounds) - 1:
            raise_if_stopped()
            own = bounds[block : block + at_once + 1] - bounds[block]
            some = _sliced(frames, bounds[block], bounds[block] + own[-1])
            rows = np.empty((capacity, 6), np.int32)
            done, count = extend(some, self._starts, axis, goal(), rows)
            # The children of a block are sorted together, so only whole blocks are kept.
            whole = int(np.searchsorted(own, done, side="right")) - 1
            if whole == 0:
                capacity *= 4
            block += whole
            rows = rows[: np.searchsorted(rows[:count, 4], own[whole])]
            if len(rows):
                blocks = np.searchsorted(own, rows[:, 4], side="right")
                # An entry is within ±2¹⁰, so these keys compare as the quadruples do.
                keys = rows[:, :4].astype(np.int64) @ (1 << 36, 1 << 24, 1 << 12, 1)
                rows = rows[np.lexsort([keys, blocks])]
                entries = some.entries[rows[:, 4]]
                entries[:, :, axis] = rows[:, :4]
                yield Frames(entries, some.start[rows[:, 4]], rows[:, 5].astype(np.int64))

    def sets(
        self, extent: Vector, ceiling: Callable[[], Ceiling], stretch: Stretch
    ) -> Iterator[Integers]:
        """Those below the ceiling, which is asked for again and again, since it may sink."""
        halves = np.array(extent) // 2
        later = self._later(halves)

        def goal() -> Goal:
            now = ceiling()
            return Goal(self._sides, halves, now.longest_squared, now.bins, later)

        count = len(self._starts.sign)
        blank = Frames(
            np.zeros((count, 4, 3), np.int32), np.arange(count), np.full(count, NEEDS - 1)
        )
        for with_a in self._children(blank, 0, goal):  # they are one block, and so one batch
            bounds = _block_bounds(with_a)
            start, stop = (bounds[int(share * (len(bounds) - 1))] for share in stretch)
            if start < stop:
                for with_b in self._children(_sliced(with_a, start, stop), 1, goal):
                    yield from (with_c.entries for with_c in self._children(with_b, 2, goal))
