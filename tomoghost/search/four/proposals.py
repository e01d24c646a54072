"""A numbered family of candidates in which every set of binary uniqueness occurs equally often.

A candidate is a pair of quadruples, one for each axis, from a shell that is not ruled out. A set
occurs once for each ordering and sign of its vectors that its box allows. Drawing numbers
uniformly and keeping the candidates that are sets therefore draws sets uniformly.
"""

import bisect
import itertools
import math
import random

import numpy as np

from tomoghost._support.aliases import Array
from tomoghost.search.four import faces
from tomoghost.search.four.shells import Shells, boxes
from tomoghost.search.query import Query
from tomoghost.search.set_arrays import normalised


class _Axis:
    """The quadruples of one axis, numbered shell by shell and face by face."""

    def __init__(self, side: int, box: Array) -> None:
        self.box, self.ranges = box, faces.face_ranges(side, box)
        sizes = self.ranges[..., 2] * self.ranges[..., 3]
        self.sizes, self.starts = sizes.sum(axis=1), np.cumsum(sizes) - sizes.ravel()

    def decode(self, half: Array, index: Array) -> tuple[Array, Array]:
        number = self.starts[half * 15] + index
        cell = np.searchsorted(self.starts, number, side="right") - 1
        p0, q0, _, width = self.ranges.reshape(-1, 4)[cell].T
        p, q = np.divmod(number - self.starts[cell], width)
        y, good = faces.quadruples(half, cell % 15, p0 + p, q0 + q)
        return y, good & ((self.box[0] <= y) & (y <= self.box[1])).all(axis=1)


class Proposals:
    """The candidates of a query for four directions."""

    def __init__(self, query: Query) -> None:
        self.query = query
        self._parts = [
            (Shells(query, box), _Axis(query.grid.width, box[0]), _Axis(query.grid.height, box[1]))
            for box in boxes(query)
        ]
        self._groups = [
            (part, half, int(across.sizes[half]), int(down.sizes[shells[half]].sum()))
            for part, (shells, across, down) in enumerate(self._parts)
            for half in np.flatnonzero(across.sizes).tolist()
        ]
        self._starts = [0, *itertools.accumulate(x * y for _, _, x, y in self._groups)]
        pinned = len(query.including)
        self.repeats = math.factorial(4 - pinned) if pinned else 48
        self.total = self._starts[-1]

    def shell_sizes(self, h: int) -> Array:
        """For each k/2, the number of candidates in the shell."""
        sizes = [x.sizes[h // 2] * y.sizes * shells[h // 2] for shells, x, y in self._parts]
        return np.asarray(sum(sizes))

    def draw(self, count: int, rng: random.Random) -> Array:
        """The sets among ``count`` independent uniform candidates, in the order drawn."""
        drawn = []
        for _ in range(count if self.total else 0):
            number = rng.randrange(self.total)
            group = bisect.bisect_right(self._starts, number) - 1
            drawn.append((group, *divmod(number - self._starts[group], self._groups[group][3])))
        groups, x_index, y_index = np.array(drawn, dtype=np.int64).reshape(-1, 3).T
        owners, halves = np.zeros(len(groups), int), np.zeros((2, len(groups)), int)
        order = np.argsort(groups, kind="stable")
        for members in np.split(order, np.flatnonzero(np.diff(groups[order])) + 1):
            if len(members):
                part, half, _, _ = self._groups[groups[members[0]]]
                shells, _, down = self._parts[part]
                sizes = down.sizes * shells[half]
                ends = np.cumsum(sizes)
                found = np.searchsorted(ends, y_index[members], side="right")
                owners[members], halves[0, members], halves[1, members] = part, half, found
                y_index[members] -= (ends - sizes)[found]
        vectors, good = np.zeros((len(groups), 4, 2), int), np.ones(len(groups), bool)
        for part, (_, *axes) in enumerate(self._parts):
            mine = owners == part
            for axis, index in enumerate((x_index, y_index)):
                vectors[mine, :, axis], fine = axes[axis].decode(halves[axis, mine], index[mine])
                good[mine] &= fine
        vectors = vectors[good & (np.gcd(vectors[..., 0], vectors[..., 1]) == 1).all(axis=1)]
        d = np.concatenate([vectors, vectors[:, :1] + vectors[:, 1:]], axis=1)
        gaps = self.query.grid - np.abs(vectors).sum(axis=1)
        rows = normalised(vectors[(np.abs(d) >= gaps[:, None]).any(axis=2).all(axis=1)])
        return np.asarray(rows[(rows[:, 1:] != rows[:, :-1]).any(axis=2).all(axis=1)])

    def estimate(self) -> int:
        """About how many sets there are before sifting. The same query gives the same number."""
        draws = 4096
        return self.total * len(self.draw(draws, random.Random(0))) // (draws * self.repeats)
