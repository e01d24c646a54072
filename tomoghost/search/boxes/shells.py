"""Which extents (h, k, l) can hold a set: each vector of D must be long on some axis.

What an axis can make long depends on its total only through a row of ``faces.reach``. There are few
different rows, so the totals fall into *classes*, and the question is answered for those.
"""

from functools import cached_property

import numpy as np

from tomoghost._support.aliases import Booleans, Integers
from tomoghost.search.four.faces import NEEDS, Limits
from tomoghost.search.four.shells import pinnings, reach_of
from tomoghost.search.query import Query

# Each need, with each of its parts. The pairs are in order of the need.
_NEED, _PART = np.nonzero(np.arange(NEEDS) & ~np.arange(NEEDS)[:, None] == 0)
_FIRST_PARTS = np.searchsorted(_NEED, np.arange(NEEDS))


def reach_with_zero(side: int, limits: Limits) -> Booleans:
    """[K, need], as ``faces.reach`` gives it. In space a quadruple may also be all zero."""
    table = reach_of(side, limits).copy()
    table[0, 0] = (limits.least <= 0).all() and (limits.greatest >= 0).all()
    return table


def met_by_two(first: Booleans, second: Booleans) -> Booleans:
    """[..., need]: whether one axis can meet a part of it and the other the rest."""
    both = first[..., _PART] & second[..., _NEED ^ _PART]
    return np.asarray(np.logical_or.reduceat(both, _FIRST_PARTS, axis=-1))


class BoxShells:
    """``classes[axis][K]`` is a total's class, and ``may_hold`` has an entry for each triple."""

    def __init__(self, query: Query) -> None:
        self.pinnings = pinnings(query)
        self.classes: list[Integers] = []
        rows = []  # [axis][pinning, class, need]
        for axis, side in enumerate(query.grid):
            tables = [reach_with_zero(side, pinning[axis]) for pinning in self.pinnings]
            distinct, classes = np.unique(np.stack(tables, axis=1), axis=0, return_inverse=True)
            self.classes.append(classes.ravel())
            rows.append(distinct.swapaxes(0, 1))
        # What x and y do not meet is left to z, and reversing the needs complements them.
        self.may_hold: Booleans = np.array(  # [pinning, class of h, class of k, class of l]
            [met_by_two(x[:, None], y) @ z[:, ::-1].T for x, y, z in zip(*rows, strict=True)]
        )

    @cached_property
    def _by_last_total(self) -> Booleans:
        return np.asarray(self.may_hold.any(axis=0))[..., self.classes[2]]

    @cached_property
    def _least_last(self) -> Integers:
        """[class of h, k/2]: the least l, or −1."""
        possible = self._by_last_total
        return np.where(possible.any(axis=2), 2 * possible.argmax(axis=2), -1)[:, self.classes[1]]

    def ks(self, h: int) -> Integers:
        """The k for which some l may do."""
        return 2 * np.flatnonzero(self._least_last[self.classes[0][h // 2]] >= 0)

    def ls(self, h: int, k: int) -> list[int]:
        """The l that may do, increasing."""
        possible = self._by_last_total[self.classes[0][h // 2], self.classes[1][k // 2]]
        return list((2 * np.flatnonzero(possible)).tolist())

    def least_l(self, h: int, k: int) -> int:
        """The first of those."""
        return int(self._least_last[self.classes[0][h // 2], k // 2])
