"""The best sets, proved so by branch and bound over shells."""

import bisect
import heapq
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import Array
from tomoghost._support.progress import Progress
from tomoghost.search.four.shells import Ceiling
from tomoghost.search.listing import Piece, candidates, shells
from tomoghost.search.query import OnUndecided, Query
from tomoghost.search.set_arrays import measures, no_rows, order_keys
from tomoghost.search.sieve import sift

MEASURES = {"bins": "bins", "length": "longest_squared"}


def _bound(query: Query, column: str, h: int, k: int) -> int:
    """A lower bound on the measure over one shell, which grows with k."""
    used_h, used_k = query.used
    free_h, free_k = h - used_h, max(k - used_k, 0)
    if column == "longest_squared":  # the longest free vector (a, |b|) is at least their mean
        free = max(query.size - len(query.including), 1)
        mean = -(-(free_h**2 + free_k**2) // free**2)
        return max([mean, *(a * a + b * b for a, b in query.including)])
    # bins = Mk + Nh − Σ a|b|, and in a balanced set no entry exceeds half of its sum.
    share = 2 if query.balanced else 1
    saving = sum(a * abs(b) for a, b in query.including)
    saving += min(min(h // share, query.cap) * free_k, min(k // share, query.cap) * free_h)
    return query.grid.width * k + query.grid.height * h - saving


def _promising(query: Query, column: str, ceiling: Ceiling) -> Iterator[Piece]:
    """The shells whose bound does not exceed the ceiling, as it stands when each is reached."""

    def along(h: int, ks: Sequence[int] | Array) -> Iterator[tuple[int, Piece]]:
        return ((_bound(query, column, h, int(k)), Piece(h, int(k))) for k in ks)

    runs: Iterable[Iterator[tuple[int, Piece]]] = (along(h, ks) for h, ks in shells(query))
    # With no ceiling yet, the least bounds go first. Otherwise each h is best done in one go.
    for run in [heapq.merge(*runs)] if ceiling == Ceiling() else runs:
        for bound, piece in run:
            if bound > getattr(ceiling, column):
                break
            yield piece


def _ranked(query: Query, column: str, rows: Array) -> Array:
    keys = [*order_keys(rows).T[::-1], measures(query.grid, rows)[column]]
    return np.asarray(rows[np.lexsort(keys)])


def _branch_and_bound(
    query: Query,
    column: str,
    count: int,
    ceiling: Ceiling,
    on_undecided: OnUndecided,
    progress: Progress,
) -> Array:
    best = no_rows(query.size)
    for done, piece in enumerate(_promising(query, column, ceiling)):
        for rows in candidates(query, piece, ceiling, ordered=False):
            rows = rows[measures(query.grid, rows)[column] <= getattr(ceiling, column)]
            kept, found = [best], 0
            for some in (
                sift(query, _ranked(query, column, rows), on_undecided) if len(rows) else ()
            ):
                progress("Bounding shells", done, None)
                kept.append(some[:count])
                found += len(some)
                if found >= count:
                    break
            best = _ranked(query, column, np.concatenate(kept))[:count]
            if len(best) == count:
                setattr(ceiling, column, int(measures(query.grid, best[-1:])[column][0]))
        progress("Bounding shells", done, None)
    return best


def best_rows(
    query: Query, measure: str, count: int, on_undecided: OnUndecided, progress: Progress
) -> Array:
    """The ``count`` best rows, best first, with ties in listing order."""
    limits.one_of(measure, "The measure", tuple(MEASURES))
    count = limits.whole(count, "The number of best sets", 1, limits.CHOSEN)
    column = MEASURES[measure]
    if measure == "bins" or not query.balanced:
        return _branch_and_bound(query, column, count, Ceiling(), on_undecided, progress)

    # The bound on length is weak until a good set is known. A cap on the length caps the entries,
    # which rules out most shells, so start from the least cap that leaves any, and raise it.
    def capped(cap: int) -> Query:
        return replace(query, max_entry=min(cap, query.cap))

    def leaves_a_shell(cap: int) -> bool:
        firsts = ((h, int(ks[0])) for h, ks in shells(capped(cap)) if len(ks))
        return any(_bound(query, column, h, k) <= cap * cap for h, k in firsts)

    longest = math.isqrt(sum(min(side // 2, query.cap) ** 2 for side in query.grid)) + 1
    cap, step = 1 + bisect.bisect_left(range(1, longest), True, key=leaves_a_shell), 1
    while True:
        ceiling = Ceiling(longest_squared=cap * cap)
        best = _branch_and_bound(capped(cap), column, count, ceiling, on_undecided, progress)
        if len(best) == count or cap >= longest:
            return best
        cap, step = cap + step, 2 * step
