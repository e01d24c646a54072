"""The best sets, proved so by branch and bound over shells."""

import heapq
from collections.abc import Iterator
from typing import get_args

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import Array
from tomoghost._support.progress import Progress
from tomoghost.search.engine import (
    Ceiling,
    Engine,
    Ks,
    Piece,
    least_bins,
    least_longest_squared,
    shells_to_visit,
)
from tomoghost.search.filters import sift
from tomoghost.search.query import Measure, OnUndecided
from tomoghost.search.set_arrays import measures, no_sets, order_keys

# Each measure's column in ``measures``, which is also its field in a ``Ceiling``.
COLUMNS = {"bins": "bins", "length": "longest_squared"}
_LOWER_BOUNDS = {"bins": least_bins, "length": least_longest_squared}


def _promising(engine: Engine, measure: Measure, ceiling: Ceiling) -> Iterator[Piece]:
    """The shells whose bound does not exceed the ceiling, as it stands when each is reached."""
    lower_bound, column = _LOWER_BOUNDS[measure], COLUMNS[measure]

    def by_rising_bound(h: int, ks: Ks) -> Iterator[tuple[int, Piece]]:
        return ((lower_bound(engine, h, int(k)), Piece(h, int(k))) for k in ks)

    runs = [by_rising_bound(h, ks) for h, ks in shells_to_visit(engine)]
    if ceiling == Ceiling():
        # With no ceiling yet, the least bounds go first. Otherwise each h is best done in one go.
        runs = [iter(heapq.merge(*runs))]
    for run in runs:
        for bound, piece in run:
            if bound > getattr(ceiling, column):
                break
            yield piece


def _branch_and_bound(
    engine: Engine,
    ceiling: Ceiling,
    *,
    measure: Measure,
    count: int,
    on_undecided: OnUndecided,
    progress: Progress,
) -> Array:
    """The best sets below the ceiling, which sinks to the worst of them once there are enough."""
    column = COLUMNS[measure]

    def measured(sets: Array) -> Array:
        return measures(engine.query.grid, sets)[column]

    def ranked(sets: Array) -> Array:
        keys = [*order_keys(sets).T[::-1], measured(sets)]  # lexsort's last key counts most
        return np.asarray(sets[np.lexsort(keys)])

    best = no_sets(engine.query.size)
    for done, piece in enumerate(_promising(engine, measure, ceiling)):
        for candidates in engine.candidates(piece, ceiling, ordered=False):
            candidates = candidates[measured(candidates) <= getattr(ceiling, column)]
            if len(candidates) == 0:
                continue
            # Best first, so that the costly sifting can stop once it has found enough.
            kept, found = [best], 0
            for sets in sift(engine, ranked(candidates), on_undecided):
                progress("Bounding shells", done, None)
                kept.append(sets[:count])
                found += len(sets)
                if found >= count:
                    break
            best = ranked(np.concatenate(kept))[:count]
            if len(best) == count:
                setattr(ceiling, column, int(measured(best)[-1]))
        progress("Bounding shells", done, None)
    return best


def find_best(
    engine: Engine, *, measure: str, count: int, on_undecided: OnUndecided, progress: Progress
) -> Array:
    """The ``count`` best sets, best first, with ties in listing order."""
    checked: Measure = limits.one_of(measure, "`by`", get_args(Measure))
    count = limits.whole(count, "`limit`", least=1, limit=limits.CHOSEN)
    for narrowed, ceiling in engine.attempts(checked):
        best = _branch_and_bound(
            narrowed,
            ceiling,
            measure=checked,
            count=count,
            on_undecided=on_undecided,
            progress=progress,
        )
        if len(best) == count:  # every set that this attempt left out is worse
            break
    return best
