"""Elimination: a pixel under a single live translate, with weight at least L, forces α_u = 0."""

from dataclasses import dataclass

import numpy as np

from tomoghost._support.aliases import Array
from tomoghost.symbolic.ghosts.space import GhostSpace, require_listable
from tomoghost.symbolic.ghosts.translates import ghost_matrix


@dataclass(frozen=True, eq=False)
class Round:
    """Translates that are forced to zero at once, each by one pixel and its weight there."""

    translates: Array
    pixels: Array
    weights: Array


@dataclass(frozen=True, eq=False)
class Elimination:
    """The rounds in order, and the translates that survive them."""

    rounds: list[Round]
    survivors: Array


def eliminate(space: GhostSpace, levels: int) -> Elimination:
    """Eliminate until nothing changes. Each entry of G is visited a bounded number of times.

    The survivors do not depend on the order, since removing a translate never blocks a step.
    """
    require_listable(space)
    everything = np.arange(space.dimension)
    pixels, matrix = ghost_matrix(space, everything)
    by_translate = matrix.tocsc()
    rows = by_translate.indices.reshape(space.dimension, -1)
    entries = by_translate.data.reshape(space.dimension, -1)
    # Where one live translate is left on a pixel, these sums are its index and its weight.
    cover = np.diff(matrix.indptr)
    owner = np.add.reduceat(matrix.indices.astype(np.int64), matrix.indptr[:-1])
    weight = np.add.reduceat(matrix.data, matrix.indptr[:-1])
    live = np.ones(space.dimension, dtype=bool)
    rounds: list[Round] = []
    changed = np.arange(len(pixels))
    while True:
        ready = changed[(cover[changed] == 1) & (np.abs(weight[changed]) >= levels)]
        if len(ready) == 0:
            return Elimination(rounds, everything[live])
        dead, first = np.unique(owner[ready], return_index=True)
        rounds.append(Round(dead, pixels[ready[first]], weight[ready[first]]))
        live[dead] = False
        changed = rows[dead].ravel()
        np.subtract.at(cover, changed, 1)
        np.subtract.at(owner, changed, np.repeat(dead, rows.shape[1]))
        np.subtract.at(weight, changed, entries[dead].ravel())
