"""Holding a grid's rows against the plain listing: none is missing, and none is better."""

import hashlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from tomoghost._support.aliases import Integers
from tomoghost.catalog.checks.listing import Ceiling, are_safe_by_theorem_a, plain_listing
from tomoghost.catalog.checks.sets import are_first_of_class, is_rising, listing_keys, measured
from tomoghost.catalog.scope import Scope
from tomoghost.lattice import DirectionSet, Grid, trusted_set


def _as_sets(batches: Iterable[Integers]) -> Iterator[DirectionSet]:
    return (trusted_set(row.tolist()) for rows in batches for row in rows)


def _digest(batches: Iterable[Integers]) -> bytes:
    """The same for the same sets in the same order, however they are cut into batches."""
    digest = hashlib.sha256()
    for rows in batches:
        digest.update(rows.astype(np.int32).tobytes())
    return digest.digest()


def plain_counts(request: Scope, grid: Grid) -> dict[str, int | None]:
    """A census's row, by listing the sets."""
    sets = np.concatenate(
        [np.zeros((0, request.size, len(grid)), int), *plain_listing(request, grid)]
    )
    firsts = are_first_of_class(request, grid, sets, are_safe=are_safe_by_theorem_a)
    counts: dict[str, int | None] = {"sets": len(sets), "up_to_symmetry": int(firsts.sum())}
    if request.counts_safe_sets:
        is_counted = max(grid) <= (request.safe_up_to or 0)
        counts["rounding_safe"] = (
            int(are_safe_by_theorem_a(grid, sets).sum()) if is_counted else None
        )
    return counts


@dataclass(frozen=True, kw_only=True)
class Claim:
    """That a grid has no sets but those of its rows, or no better ones, unless they are undecided.

    The rows are already known to be right, distinct and in order.
    """

    request: Scope
    grid: Grid
    stored: Callable[[], Iterable[Integers]]  # reads the rows
    undecided: frozenset[DirectionSet]

    def _due(self, ceiling: Ceiling | None = None) -> Iterator[Integers]:
        return plain_listing(self.request, self.grid, ceiling)

    def fault(self) -> str | None:
        """What is wrong with the claim, if anything."""
        if self.request.best:
            return self._fault_of_best()
        if not self.undecided and _digest(self.stored()) == _digest(self._due()):
            return None  # which is far quicker than going set by set
        return self._fault_of_all()

    def _missing(self, directions: DirectionSet) -> str:
        return f"The set {directions} of {self.grid} is missing"

    def _fault_of_all(self) -> str | None:
        """Compare a list of all sets with those that are due, which come in the same order."""
        rows = _as_sets(self.stored())
        row = next(rows, None)
        for directions in _as_sets(self._due()):
            if directions == row:
                row = next(rows, None)
            elif directions not in self.undecided:
                return self._missing(directions)
        return None if row is None else f"The listing of {self.grid} lacks the row {row}"

    def _fault_of_best(self) -> str | None:
        """Look for a set that is no row, and comes before the last."""
        request, grid = self.request, self.grid
        rows = np.concatenate([np.zeros((0, request.size, len(grid)), int), *self.stored()])
        limit = request.limit or 0
        if len(rows) > limit:
            return f"There is a row too many: the set {next(_as_sets([rows[limit:]]))} of {grid}"

        def keys(sets: Integers) -> Integers:
            return np.column_stack(
                [measured(request, grid, sets.astype(np.int64)), listing_keys(sets)]
            )

        # With fewer rows than the limit, the claim is that there are no other sets at all.
        ceiling = None
        if len(rows) == limit:
            value, *extent = keys(rows[-1:])[0, : 1 + len(grid)].tolist()
            ceiling = Ceiling(value, tuple(extent))
        unseen = set(_as_sets([rows]))
        for sets in self._due(ceiling):
            if ceiling:
                sets = sets[~is_rising(keys(rows[-1:]).repeat(len(sets), axis=0), keys(sets))]
            for directions in _as_sets([sets]):
                if directions not in unseen and directions not in self.undecided:
                    return self._missing(directions)
                unseen.discard(directions)
        # This guards the listing: one that lost sets would otherwise confirm anything.
        return f"The listing of {grid} lacks the row {min(map(str, unseen))}" if unseen else None
