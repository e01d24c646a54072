"""The best sets, proved so by branch and bound over shells."""

import heapq
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from tomoghost._support.aliases import Integers
from tomoghost._support.long_jobs import Progress
from tomoghost.lattice import DirectionSet, Grid, Place
from tomoghost.search.engine import (
    UNBOUNDED,
    Ceiling,
    Engine,
    Ks,
    Piece,
    least_longest_squared,
    shells_to_visit,
)
from tomoghost.search.listing import sift
from tomoghost.search.query import Measure, OnUndecided
from tomoghost.search.set_arrays import order_keys

# Each measure's column in ``measures``, which is also its field in a ``Ceiling``.
COLUMNS = {"bins": "bins", "length": "longest_squared"}


def lone_direction(grid: Grid) -> DirectionSet:
    """The shortest direction that gives each pixel a sum of its own, by Katz's condition."""
    across = min(reversed(range(len(grid))), key=grid.__getitem__)
    entries = {1 if across == 0 else 0: 1, across: grid[across]}
    return DirectionSet([[entries.get(axis, 0) for axis in range(len(grid))]])


def loss_to_one_direction(place: Place, measure: Measure, value: int) -> str | None:
    """A sentence for a set of uniqueness with this measure, if one direction has a lesser."""
    lone = lone_direction(place.grid)
    own = lone.bins(place) if measure == "bins" else lone.longest_squared
    if own >= value:
        return None
    what = "sums" if measure == "bins" else "as its squared length"
    return (
        f"On {place}, the one direction {lone} determines every image, by Katz's condition. "
        f"It has {own:,} {what}, against {value:,}."
    )


def _lower_bound(engine: Engine, measure: Measure, h: int, k: int) -> int:
    return engine.least_bins(h, k) if measure == "bins" else least_longest_squared(engine, h, k)


def ranked(engine: Engine, sets: Integers, measure: Measure) -> Integers:
    """The sets, best first, with ties in listing order."""
    keys = [*order_keys(sets).T[::-1], engine.measures(sets)[COLUMNS[measure]]]
    return np.asarray(sets[np.lexsort(keys)])  # lexsort's last key counts most


class _QueueEntry(NamedTuple):
    """A shell with its lower bound, or else a mark: no shell still to come has a lower bound."""

    bound: int
    h: int
    k: int
    is_shell: bool


def _by_rising_bound(engine: Engine, measure: Measure, h: int, ks: Ks) -> Iterator[_QueueEntry]:
    """The shells of one h. A mark precedes each, since its sharper bound may never be needed."""
    waiting: list[_QueueEntry] = []
    for k in map(int, ks):
        mark = _QueueEntry(_lower_bound(engine, measure, h, k), h, k, is_shell=False)
        # The general bound grows with k, so no later shell can come before these.
        while waiting and waiting[0] < mark:
            yield heapq.heappop(waiting)
        yield mark
        if engine.is_ruled_out(h, k):
            continue
        bound = max(mark.bound, engine.sharper_bound(measure, h, k))
        if bound < UNBOUNDED:
            heapq.heappush(waiting, _QueueEntry(bound, h, k, is_shell=True))
    yield from sorted(waiting)


def _promising(engine: Engine, measure: Measure, ceiling: Ceiling) -> Iterator[Piece]:
    """The shells whose bound does not exceed the ceiling, as it stands when each is reached."""
    runs = [_by_rising_bound(engine, measure, h, ks) for h, ks in shells_to_visit(engine)]
    if ceiling == Ceiling():
        # With no ceiling yet, the least bounds go first, so that a low one is found early.
        # Otherwise each h is done in one go, while what its shells share is still cached.
        runs = [iter(heapq.merge(*runs))]
    for run in runs:
        for bound, h, k, is_shell in run:
            # Ties go by listing order, so a shell that can at best tie counts only up to that of
            # the worst set kept. A run only rises, so the rest of it fails too.
            if (bound, (h, k)) > (getattr(ceiling, COLUMNS[measure]), ceiling.last_shell):
                break
            if is_shell:
                yield Piece(h, k)


def branch_and_bound(
    engine: Engine,
    ceiling: Ceiling,
    *,
    measure: Measure,
    count: int,
    on_undecided: OnUndecided,
    progress: Progress,
    on_better: Callable[[Integers], object],
) -> Integers:
    """The best sets below the ceiling, which sinks to the worst of them once there are enough."""
    column = COLUMNS[measure]

    def measured(sets: Integers) -> Integers:
        return engine.measures(sets)[column]

    best = engine.no_sets()
    for done, piece in enumerate(_promising(engine, measure, ceiling)):
        progress("Bounding shells", done, None)  # how many are left depends on what is yet found
        for candidates in engine.candidates(piece, ceiling, ordered=False):
            candidates = engine.plausible(candidates)
            # An engine may leave out the sets above the ceiling, but need not.
            candidates = candidates[measured(candidates) <= getattr(ceiling, column)]
            if len(candidates) == 0:
                continue
            # Best first, so that the costly sifting can stop once it has found enough.
            kept = [best]
            found = 0
            for sets in sift(engine, ranked(engine, candidates, measure), on_undecided):
                kept.append(sets[:count])
                found += len(sets)
                if found >= count:
                    break
            best = ranked(engine, np.concatenate(kept), measure)[:count]
            on_better(best)
            if len(best) == count:
                # Only a set that beats the last can matter now. The walks that are under way share
                # this ceiling, so they narrow too.
                setattr(ceiling, column, int(measured(best)[-1]))
                ceiling.last_shell = tuple(np.abs(best[-1]).sum(axis=0).tolist())
    return best
