"""Elimination: a pixel under a single live translate, with weight at least L, forces α_u = 0."""

from dataclasses import dataclass

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import Array
from tomoghost.symbolic.ghosts.space import GhostSpace, require_listable
from tomoghost.symbolic.ghosts.translates import ghost_matrix

_QUICK_TO_LIST = 100_000  # entries of G


@dataclass(frozen=True, eq=False, kw_only=True)
class Round:
    """Translates that are forced to zero at once. The three arrays run in parallel."""

    translates: Array  # the index of each
    pixels: Array  # the index of the pixel that forces it
    weights: Array  # its weight on that pixel


@dataclass(frozen=True, eq=False, kw_only=True)
class Elimination:
    """The rounds in order, and the indices of the translates that survive them."""

    rounds: list[Round]
    survivors: Array


def _has_no_first_step(space: GhostSpace, levels: int) -> bool:
    """A heavy term counts 1 and another 2, so a step needs a pixel under a total of just 1."""
    (columns, rows), (width, height) = space.grid, space.box
    i, j, is_heavy = np.array([(i, j, abs(w) >= levels) for i, j, w in space.terms]).T
    totals = np.zeros((rows + height, columns + width), np.int32)
    totals[j + height, i + width] = 2 - is_heavy
    # Differences of running totals add up the terms in a box of the size of E.
    totals = totals.cumsum(axis=0, dtype=np.int32).cumsum(axis=1, dtype=np.int32)
    totals = totals[height:] - totals[:-height]
    return not (totals[:, width:] - totals[:, :-width] == 1).any()


def is_stuck(space: GhostSpace, levels: int) -> bool:
    """Whether no step is possible, where a pass over the grid shows that for less than G costs."""
    entries, pixels = space.dimension * len(space.terms), space.grid.width * space.grid.height
    is_cheaper = entries >= _QUICK_TO_LIST and 4 * pixels <= min(entries, limits.COVER)
    return is_cheaper and _has_no_first_step(space, levels)


def eliminate(space: GhostSpace, levels: int) -> Elimination:
    """Eliminate until nothing changes. Each entry of G is visited a bounded number of times.

    The survivors do not depend on the order, since removing a translate never blocks a step.
    """
    require_listable(space)
    everything = np.arange(space.dimension)
    pixels, matrix = ghost_matrix(space, everything)
    by_translate = matrix.tocsc()
    rows = by_translate.indices.reshape(space.dimension, -1)  # [translate, term]: a row of G
    weights = by_translate.data.reshape(space.dimension, -1)  # [translate, term]

    # For each row, the number of live translates on its pixel, and the sums of their indices and
    # weights. Where one is left, those sums are its index and its weight.
    cover = np.diff(matrix.indptr)
    index_sum = np.add.reduceat(matrix.indices.astype(np.int64), matrix.indptr[:-1])
    weight_sum = np.add.reduceat(matrix.data, matrix.indptr[:-1])

    live = np.ones(space.dimension, dtype=bool)
    rounds: list[Round] = []
    changed = np.arange(len(pixels))
    while True:
        ready = changed[(cover[changed] == 1) & (np.abs(weight_sum[changed]) >= levels)]
        if len(ready) == 0:
            return Elimination(rounds=rounds, survivors=everything[live])
        # Several pixels may force one translate, and the first is enough.
        forced, first = np.unique(index_sum[ready], return_index=True)
        forcing = ready[first]
        rounds.append(Round(translates=forced, pixels=pixels[forcing], weights=weight_sum[forcing]))
        live[forced] = False
        # Only the pixels that these translates leave can become ready.
        changed = rows[forced].ravel()
        np.subtract.at(cover, changed, 1)
        np.subtract.at(index_sum, changed, np.repeat(forced, rows.shape[1]))
        np.subtract.at(weight_sum, changed, weights[forced].ravel())
