"""A numbered family of candidates in which every set of binary uniqueness occurs equally often.

A candidate has one quadruple for each axis, and is from a shell that is not ruled out. A set
occurs once for each ordering and sign of its vectors that its pinning allows. Drawing numbers
uniformly and keeping the candidates that are sets therefore draws sets uniformly.
"""

import bisect
import itertools
import math
import random
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from tomoghost._support.aliases import Booleans, Integers
from tomoghost._support.compiling import for_size
from tomoghost.lattice import Grid
from tomoghost.search.four import faces
from tomoghost.search.four.shells import ShellTable, pinnings
from tomoghost.search.query import Query
from tomoghost.search.set_arrays import no_sets, normalised

# An estimate from this many draws is good to some per cent. Shards depend on it, so it is fixed.
_ESTIMATE_DRAWS = 4096


class Axis:
    """The quadruples of one axis, numbered shell by shell and face by face."""

    def __init__(self, side: int, limits: faces.Limits) -> None:
        self._limits = limits
        self._boxes = for_size(faces.face_boxes, 100 * side)(side, limits)
        areas = self._boxes.count_p * self._boxes.count_q
        self.sizes = areas.sum(axis=1)  # [K]: how many numbers it has
        self._starts = np.cumsum(areas) - areas.ravel()  # [K·FACES + face]: its first number

    def decode(self, half: Integers, index: Integers) -> tuple[Integers, Booleans]:
        """The quadruples with these indices in their shells, and whether each is a real one."""
        number = self._starts[half * faces.FACES] + index
        # An empty box has the same start as the next, so the last with that start is meant.
        box = np.searchsorted(self._starts, number, side="right") - 1
        p, q = np.divmod(number - self._starts[box], self._boxes.count_q.flat[box])
        p += self._boxes.least_p.flat[box]
        q += self._boxes.least_q.flat[box]
        y, on_face = faces.quadruples(half, box % faces.FACES, p, q)
        # A box bounds only p and q, so the other two entries may still pass their limits.
        within = ((self._limits.least <= y) & (y <= self._limits.greatest)).all(axis=1)
        return y, on_face & within


class _PinnedAxes(NamedTuple):
    """The candidates of one pinning."""

    shells: ShellTable
    across: Axis
    down: Axis

    def down_sizes(self, half_h: int) -> Integers:
        """For each k/2, how many quadruples y go with an x of this h/2."""
        return np.where(self.shells[half_h], self.down.sizes, 0)


class _Group(NamedTuple):
    """The candidates of one pinning and one h: each of so many x with each of so many y."""

    pinning: int
    half_h: int
    x_count: int
    y_count: int


def sets_among(grid: Grid, vectors: Integers) -> Integers:
    """The sets among some candidates, which are indexed by [candidate, vector, axis]."""
    vectors = vectors[(np.gcd.reduce(vectors, axis=2) == 1).all(axis=1)]
    d = np.concatenate([vectors, vectors[:, :1] + vectors[:, 1:]], axis=1)  # D, up to sign
    # These are the sides of E. All are positive, since only valid shells are numbered.
    gaps = grid - np.abs(vectors).sum(axis=1)
    is_long = (np.abs(d) >= gaps[:, None]).any(axis=2)
    sets = normalised(vectors[is_long.all(axis=1)])
    # Theorem 2's condition excludes opposite vectors, but not equal ones. Sorting has made those
    # neighbours.
    are_distinct = (sets[:, 1:] != sets[:, :-1]).any(axis=2).all(axis=1)
    return np.asarray(sets[are_distinct])


class Proposals(ABC):
    """The ``total`` candidates of a query, among which each set occurs ``repeats`` times."""

    total: int

    def __init__(self, query: Query) -> None:
        self._grid = query.grid
        # The free vectors come in every order. A required direction fixes the common sign.
        self.repeats = math.factorial(query.free) if query.including else 2 * math.factorial(4)

    @abstractmethod
    def shell_sizes(self, h: int) -> Integers:
        """For each k/2, the number of candidates in the shell."""

    @abstractmethod
    def draw(self, count: int, rng: random.Random) -> Integers:
        """The sets among ``count`` independent uniform candidates, in the order drawn."""

    def estimate(self) -> int:
        """About how many sets there are before sifting. The same query gives the same number."""
        hits = len(self.draw(_ESTIMATE_DRAWS, random.Random(0)))
        # The share of hits estimates that of all candidates, which hold each set equally often.
        return self.total * hits // (_ESTIMATE_DRAWS * self.repeats)


class PlanarProposals(Proposals):
    """Numbered by pinning, h, the quadruple x, k, and the quadruple y."""

    def __init__(self, query: Query) -> None:
        super().__init__(query)
        self._axes = [
            _PinnedAxes(
                shells=ShellTable(query, pinning),
                across=Axis(query.grid.width, pinning[0]),
                down=Axis(query.grid.height, pinning[1]),
            )
            for pinning in pinnings(query)
        ]
        self._groups = [
            _Group(
                pinning=index,
                half_h=half_h,
                x_count=int(axes.across.sizes[half_h]),
                y_count=int(axes.down_sizes(half_h).sum()),
            )
            for index, axes in enumerate(self._axes)
            for half_h in np.flatnonzero(axes.across.sizes).tolist()
        ]
        sizes = (group.x_count * group.y_count for group in self._groups)
        self._starts = [0, *itertools.accumulate(sizes)]  # Python integers: they pass 64 bits
        self.total = self._starts[-1]

    def shell_sizes(self, h: int) -> Integers:
        sizes = [axes.across.sizes[h // 2] * axes.down_sizes(h // 2) for axes in self._axes]
        return np.asarray(sum(sizes))

    def _draw_numbers(self, count: int, rng: random.Random) -> Integers:
        """Three rows: each candidate's group, and the indices of its x and its y there."""
        drawn = []
        for _ in range(count):
            # One uniform number weighs each group by its size, and makes x and y independent.
            number = rng.randrange(self.total)
            group = bisect.bisect_right(self._starts, number) - 1
            x_index, y_index = divmod(number - self._starts[group], self._groups[group].y_count)
            drawn.append((group, x_index, y_index))
        return np.array(drawn, dtype=np.int64).T

    def draw(self, count: int, rng: random.Random) -> Integers:
        if self.total == 0:
            return no_sets(4)
        groups, x_index, y_index = self._draw_numbers(count, rng)

        # A group's y run through all its k, so find each one's k and its index in that shell.
        pinning_of, half_h, half_k = np.zeros((3, count), int)
        # Draws of one group are taken together, so that its sizes are added up only once.
        order = np.argsort(groups, kind="stable")
        for members in np.split(order, np.flatnonzero(np.diff(groups[order])) + 1):
            group = self._groups[groups[members[0]]]
            sizes = self._axes[group.pinning].down_sizes(group.half_h)
            ends = np.cumsum(sizes)
            found = np.searchsorted(ends, y_index[members], side="right")
            pinning_of[members] = group.pinning
            half_h[members] = group.half_h
            half_k[members] = found
            y_index[members] -= (ends - sizes)[found]

        vectors = np.zeros((count, 4, 2), int)
        are_real = np.zeros(count, bool)
        for index, axes in enumerate(self._axes):
            mine = pinning_of == index
            vectors[mine, :, 0], x_is_real = axes.across.decode(half_h[mine], x_index[mine])
            vectors[mine, :, 1], y_is_real = axes.down.decode(half_k[mine], y_index[mine])
            are_real[mine] = x_is_real & y_is_real
        return sets_among(self._grid, vectors[are_real])
