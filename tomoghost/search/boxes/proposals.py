"""The candidates of ``four/proposals.py`` for three axes, by the classes of their totals."""

import bisect
import itertools
import random

import numpy as np

from tomoghost._support.aliases import Booleans, Integers, LongIntegers
from tomoghost.search.boxes.shells import BoxShells
from tomoghost.search.four.faces import Limits
from tomoghost.search.four.proposals import Axis, Proposals, sets_among
from tomoghost.search.query import Query
from tomoghost.search.set_arrays import no_sets


class _ClassedAxis:
    """The quadruples of one axis and one pinning, with zero among them, numbered class by class."""

    def __init__(self, side: int, limits: Limits, classes: Integers) -> None:
        self._axis = Axis(side, limits)
        # If the limits exclude zero, its class is in no shell.
        self.sizes = np.append(1, self._axis.sizes[1:])  # [K]
        self._halves = np.argsort(classes, kind="stable")
        self._ends = np.cumsum(self.sizes[self._halves])
        self.of_class = np.zeros(classes.max() + 1, np.int64)
        np.add.at(self.of_class, classes, self.sizes)

    def draw(self, classes: Integers, rng: np.random.Generator) -> tuple[Integers, Booleans]:
        """A uniform quadruple of each of these classes, and whether it is a real one."""
        stops = np.cumsum(self.of_class)[classes]
        numbers = rng.integers(stops - self.of_class[classes], stops)
        places = np.searchsorted(self._ends, numbers, side="right")
        half = self._halves[places]
        index = numbers - (self._ends[places] - self.sizes[half])
        quadruples, are_real = np.zeros((len(half), 4), np.int64), np.ones(len(half), bool)
        some = half > 0
        quadruples[some], are_real[some] = self._axis.decode(half[some], index[some])
        return quadruples, are_real


class BoxProposals(Proposals):
    """A *group* holds the candidates of one pinning and one triple of classes."""

    def __init__(self, query: Query, shells: BoxShells) -> None:
        super().__init__(query)
        self._shells = shells
        self._axes = [
            list(map(_ClassedAxis, query.grid, pinning, shells.classes))
            for pinning in shells.pinnings
        ]
        self._groups = np.argwhere(shells.may_hold)  # [group, pinning or class]
        sizes: LongIntegers = np.ones(len(self._groups), object)  # they pass 64 bits
        for axis in range(3):
            of_class = np.array([axes[axis].of_class for axes in self._axes])
            sizes *= of_class[self._groups[:, 0], self._groups[:, axis + 1]].astype(object)
        self._starts = [0, *itertools.accumulate(sizes)]
        self.total = self._starts[-1]

    def shell_sizes(self, h: int) -> LongIntegers:
        of_h, of_k, _ = self._shells.classes
        sizes = np.zeros(len(of_k), object)
        for (x, y, z), may_hold in zip(self._axes, self._shells.may_hold, strict=True):
            z_sizes = (may_hold[of_h[h // 2]] @ z.of_class)[of_k]
            sizes += int(x.sizes[h // 2]) * (y.sizes * z_sizes).astype(object)
        return sizes

    def draw(self, count: int, rng: random.Random) -> Integers:
        if self.total == 0:
            return no_sets(4, axes=3)
        numbers = (rng.randrange(self.total) for _ in range(count))
        groups = self._groups[[bisect.bisect_right(self._starts, n) - 1 for n in numbers]]
        # Within a group the three quadruples are independent.
        generator = np.random.default_rng(rng.getrandbits(128))
        vectors, are_real = np.zeros((count, 4, 3), np.int64), np.ones(count, bool)
        for pinning, axes in enumerate(self._axes):
            mine = groups[:, 0] == pinning
            for axis, own in enumerate(axes):
                vectors[mine, :, axis], is_real = own.draw(groups[mine, axis + 1], generator)
                are_real[mine] &= is_real
        return sets_among(self._grid, vectors[are_real])
