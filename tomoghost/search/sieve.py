"""The conditions that are tested on rows once they are found."""

from collections.abc import Iterator

import numpy as np

from tomoghost._support.aliases import Array
from tomoghost.lattice import trusted_set
from tomoghost.search.query import OnUndecided, Query
from tomoghost.search.set_arrays import containing, order_keys, rises, symmetric_images
from tomoghost.symbolic.ghosts.space import GhostSpace
from tomoghost.symbolic.uniqueness.decision import decide


def _may_have_weight(rows: Array, levels: int) -> Array:
    """False unless L subsets of one parity share a sum, which a weight of L in F_S needs."""
    subsets = np.arange(1 << rows.shape[1])[:, None] >> np.arange(rows.shape[1]) & 1
    if levels > len(subsets):
        return np.zeros(len(rows), dtype=bool)
    codes = (rows[..., 0].astype(np.int64) << 20) + rows[..., 1]
    sums = np.sort(2 * codes @ subsets.T + subsets.sum(axis=1) % 2, axis=1)
    return np.asarray((sums[:, levels - 1 :] == sums[:, : 1 - levels]).any(axis=1))


def _passes(query: Query, rows: Array) -> Array:
    """The filters that a symmetry of the grid does not preserve."""
    keep = containing(rows, query.including)
    if query.rounding_safe and keep.any():
        from tomoghost.numeric.rounding.worst_case import rounding_safe

        keep[keep] = rounding_safe(query.grid, rows[keep])
    return keep


def first_of_class(query: Query, rows: Array) -> Array:
    """Whether no earlier image of the row under a symmetry passes the filters."""
    keep, keys = np.ones(len(rows), dtype=bool), order_keys(rows)
    for image in symmetric_images(query.grid, rows):
        rival = keep & rises(order_keys(image), keys)
        keep[rival] = ~_passes(query, image[rival])
    return keep


def sift(query: Query, rows: Array, on_undecided: OnUndecided) -> Iterator[Array]:
    """The rows that answer the query, in their order. Costly tests go a few rows at a time."""
    if query.rounding_safe:
        (width, height), (h, k) = query.grid, np.abs(rows).sum(axis=1).min(axis=0)
        step = max(1, 2_000_000 // int((width - h) * (height - k)))
        for start in range(0, len(rows), step):
            some = rows[start : start + step]
            some = some[_passes(query, some)]
            yield some[first_of_class(query, some)] if query.up_to_symmetry else some
        return
    general = query.kind == "unique" and not query.balanced
    if general:
        rows = rows[_may_have_weight(rows, query.levels)]
    if query.up_to_symmetry:
        rows = rows[first_of_class(query, rows)]
    if not general:
        yield rows
        return
    for index, pairs in enumerate(rows.tolist()):
        directions = trusted_set(pairs)
        decision = decide(GhostSpace(query.grid, directions), query.levels, query.time_limit)
        if decision.verdict == "unique":
            yield rows[index : index + 1]
        elif decision.verdict == "undecided":
            on_undecided(directions)
