"""Valid sets, drawn uniformly at any size.

Apart from (1, 0) and (0, 1), a direction has a ≥ 1, |b| ≥ 1 and a sign. So each choice of those two
is a *case*, in which the entries a, the entries |b| and the signs of the others are drawn apart.
Cases are chosen in proportion to their sizes, and a draw that is no valid set is dropped.
"""

import itertools
import math
import random
from typing import NamedTuple

import numpy as np

from tomoghost._support.aliases import Integers
from tomoghost.lattice import Vector
from tomoghost.search.query import Query
from tomoghost.search.set_arrays import are_sets, no_sets, normalised

_AXES = (0, 1), (1, 0)
_BITS = 63


def below(bound: int | Integers, shape: tuple[int, ...], rng: random.Random) -> Integers:
    """Random integers from 0 to the bound, which is left out. Their bias is below bound/2⁶³.

    The bits are Python's, since NumPy does not promise to keep the streams of its seeds.
    """
    words = np.frombuffer(rng.randbytes(8 * math.prod(shape)), "<u8").reshape(shape)
    # One bit is dropped, so that the words are not negative as signed integers.
    return np.asarray((words >> np.uint64(64 - _BITS)).astype(np.int64) % bound)


class _PositiveTuples(NamedTuple):
    """Tuples of positive entries, among which are all those within both the cap and the room."""

    length: int
    cap: int
    room: int  # for their sum

    @property
    def size(self) -> int:
        """The number of tuples within the cap, or of those within the room, whichever is less."""
        if self.room < 0:
            return 0
        # A tuple within the room is given by its partial sums, which are a subset of 1 … room.
        return min(int(self.cap**self.length), math.comb(self.room, self.length))

    def draw(self, count: int, rng: random.Random) -> Integers:
        """Independent uniform tuples of the ``size`` that there are, indexed by [draw, place]."""
        if self.size == self.cap**self.length:
            return 1 + below(self.cap, (count, self.length), rng)
        # The partial sums are drawn. A new member is chosen by its rank among the unused numbers,
        # and stepping over the earlier ones, in rising order, turns that rank into the number.
        sums = np.zeros((count, 0), np.int64)
        for place in range(self.length):
            member = 1 + below(self.room - place, (count,), rng)
            for earlier in sums.T:
                member += member >= earlier
            sums = np.sort(np.column_stack([sums, member]), axis=1)
        return np.diff(sums, axis=1, prepend=0)


class _Case(NamedTuple):
    """The sets that have just these of the directions (1, 0) and (0, 1)."""

    fixed: tuple[Vector, ...]  # the required directions, and the axes of this case
    across: _PositiveTuples
    down: _PositiveTuples

    def draw(self, count: int, rng: random.Random) -> Integers:
        signs = 2 * below(2, (count, self.down.length), rng) - 1
        drawn = np.stack([self.across.draw(count, rng), signs * self.down.draw(count, rng)], axis=2)
        fixed = np.array(self.fixed, np.int64).reshape(1, -1, 2).repeat(count, axis=0)
        return np.concatenate([fixed, drawn], axis=1)


def _cases(query: Query) -> list[_Case]:
    free_axes = [axis for axis in _AXES if axis not in query.including]
    cases = []
    for count in range(min(len(free_axes), query.free) + 1):
        for axes in itertools.combinations(free_axes, count):
            length = query.free - count
            room = query.room
            across = _PositiveTuples(length, query.cap, room.h - sum(a for a, _ in axes))
            down = _PositiveTuples(length, query.cap, room.k - sum(b for _, b in axes))
            cases.append(_Case(fixed=query.including + axes, across=across, down=down))
    return cases


def draw_valid_sets(query: Query, count: int, rng: random.Random) -> Integers:
    """The valid sets among so many independent draws, in the order drawn."""
    cases = _cases(query)
    # A case that draws n directions has 2ⁿ choices of signs, and meets each set in n! orders.
    # The factor free!/n! therefore gives every set the same weight, whatever its case.
    sizes = [
        across.size * down.size * 2**down.length * math.perm(query.free, query.free - down.length)
        for _, across, down in cases
    ]
    if sum(sizes) == 0:
        return no_sets(query.size)
    # The sizes may pass 64 bits, so their running totals are scaled to the range of one draw.
    ends = [(2**_BITS - 1) * end // sum(sizes) for end in itertools.accumulate(sizes)]
    chosen = np.searchsorted(ends, below(2**_BITS - 1, (count,), rng), side="right")
    vectors = np.empty((count, query.size, 2), np.int64)
    for index, case in enumerate(cases):
        if draws := int((chosen == index).sum()):
            vectors[chosen == index] = case.draw(draws, rng)
    # A failed draw is dropped. Drawing again within its case would favour wasteful cases.
    sets = normalised(vectors[(np.gcd(vectors[..., 0], vectors[..., 1]) == 1).all(axis=1)])
    return np.asarray(sets[are_sets(sets, query.grid, query.cap)])
