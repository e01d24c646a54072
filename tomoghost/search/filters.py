"""The conditions that are tested on candidates once they are found."""

from collections.abc import Iterator

import numpy as np

from tomoghost._support.aliases import Booleans, Integers
from tomoghost._support.stopping import raise_if_stopped
from tomoghost.search.engine import Engine
from tomoghost.search.query import OnUndecided, Query
from tomoghost.search.set_arrays import containing, order_keys, rises, symmetric_images

# Translates to screen in one go: a fraction of a second, so that a short list can end early.
_SCREENED_TRANSLATES = 2_000_000


def _passes(query: Query, sets: Integers) -> Booleans:
    """For each set, whether it passes the filters that a symmetry does not preserve."""
    keep = containing(sets, query.including)
    if query.rounding_safe and keep.any():
        from tomoghost.numeric.rounding.worst_case import rounding_safe

        keep[keep] = rounding_safe(query.grid, sets[keep])
    return keep


def first_of_class(query: Query, sets: Integers) -> Booleans:
    """For each set, whether no earlier image of it under a symmetry passes the filters."""
    keep = np.ones(len(sets), dtype=bool)
    keys = order_keys(sets)
    for image in symmetric_images(query.symmetries, sets):
        rival = keep & rises(order_keys(image), keys)
        # An earlier image stands for the class only if it is listed itself.
        keep[rival] = ~_passes(query, image[rival])
    return keep


def _rounding_safe_sets(query: Query, sets: Integers) -> Iterator[Integers]:
    """The sets that pass the filters, a few at a time."""
    # The least h and the least k bound the size of every set's E, and so its translates.
    h, k = np.abs(sets).sum(axis=1).min(axis=0)
    largest_box = int((query.grid.width - h) * (query.grid.height - k))
    step = max(1, _SCREENED_TRANSLATES // largest_box)
    for start in range(0, len(sets), step):
        some = sets[start : start + step]
        yield some[_passes(query, some)]


def sift(engine: Engine, candidates: Integers, on_undecided: OnUndecided) -> Iterator[Integers]:
    """The plausible candidates that are answers, in order. Costly tests go a few at a time."""
    if len(candidates) == 0:
        return
    query = engine.query
    batches = _rounding_safe_sets(query, candidates) if query.rounding_safe else [candidates]
    for sets in batches:
        raise_if_stopped()
        if query.up_to_symmetry:
            sets = sets[first_of_class(query, sets)]
        yield from engine.proved(sets, on_undecided)
