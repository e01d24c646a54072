"""The conditions that are tested on candidates once they are found."""

from collections.abc import Iterator

import numpy as np

from tomoghost._support.aliases import Booleans, Integers
from tomoghost._support.stopping import raise_if_stopped
from tomoghost.search.engine import Engine
from tomoghost.search.query import OnUndecided, Query
from tomoghost.search.set_arrays import containing, order_keys, rises, symmetric_images


def _passes(query: Query, sets: Integers) -> Booleans:
    """For each set, whether it passes the filters that a symmetry does not preserve."""
    keep = containing(sets, query.including)
    if query.rounding_safe and keep.any():
        from tomoghost.numeric.rounding.criterion import rounding_safe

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


def sift(engine: Engine, candidates: Integers, on_undecided: OnUndecided) -> Iterator[Integers]:
    """The plausible candidates that are answers, in order. Costly tests go a few at a time."""
    if len(candidates) == 0:
        return
    raise_if_stopped()
    if engine.query.up_to_symmetry:
        candidates = candidates[first_of_class(engine.query, candidates)]
    yield from engine.proved(candidates, on_undecided)
