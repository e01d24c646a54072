"""The engine for sets of uniqueness beyond Theorem 2."""

from collections.abc import Iterator

import numpy as np

from tomoghost._support.aliases import Array
from tomoghost.lattice import trusted_set
from tomoghost.search.engine import Formula
from tomoghost.search.query import OnUndecided
from tomoghost.search.valid.engine import ValidSets
from tomoghost.symbolic.ghosts.space import GhostSpace
from tomoghost.symbolic.uniqueness.decision import decide

_QUICK_AREA = 15 * 15  # up to about this grid, a list of five directions takes under a minute
_SHIFT = 20  # a sum of eight entries b stays below 2¹⁹ in absolute value


def _may_have_weight(sets: Array, levels: int) -> Array:
    """False unless L subsets of one parity share a sum, which a weight of L in F_S needs."""
    size = sets.shape[1]
    subsets = (np.arange(1 << size)[:, None] >> np.arange(size)) & 1  # [subset, direction]
    if levels > len(subsets):
        return np.zeros(len(sets), dtype=bool)
    # One integer stands for a direction, and one for a subset's sum together with its parity.
    codes = (sets[..., 0].astype(np.int64) << _SHIFT) + sets[..., 1]
    sums = np.sort(2 * codes @ subsets.T + subsets.sum(axis=1) % 2, axis=1)
    return np.asarray((sums[:, levels - 1 :] == sums[:, : 1 - levels]).any(axis=1))


class ManyDirections(ValidSets):
    """The valid sets that determine every image, found by deciding each valid set."""

    @property
    def noun(self) -> str:
        return f"{super().noun} that are unique for {self.query.levels} levels"

    @property
    def is_hopeless(self) -> bool:
        # Two terms of F_S with one sign can first coincide at four directions, and only in twos.
        # That serves two levels, which have their own engine.
        return self.query.size <= 4 or super().is_hopeless

    def warning(self) -> str | None:
        query = self.query
        if self.is_hopeless or query.room.h * query.room.k <= _QUICK_AREA:
            return None
        return f"Sets of {query.size} directions are decided one by one: slow on {query.grid}."

    def plausible(self, candidates: Array) -> Array:
        return np.asarray(candidates[_may_have_weight(candidates, self.query.levels)])

    def proved(self, candidates: Array, on_undecided: OnUndecided) -> Iterator[Array]:
        query = self.query
        for index, pairs in enumerate(candidates.tolist()):
            space = GhostSpace(query.grid, trusted_set(pairs))
            verdict = decide(space, levels=query.levels, time_limit=query.time_limit).verdict
            if verdict == "unique":
                yield candidates[index : index + 1]
            elif verdict == "undecided":
                on_undecided(space.directions)

    def formula(self) -> Formula | None:
        return None
