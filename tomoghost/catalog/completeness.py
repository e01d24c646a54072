"""Whether a catalog has all that it claims: every set, the best sets, or the right counts.

Separate code confirms such a claim where that is affordable. Elsewhere the builder's method is run
again, which finds damage and forgery, but not a fault in that method.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import Enum

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import Integers
from tomoghost._support.workers import Workers
from tomoghost.catalog.checks.listing import Ceiling, are_safe_by_theorem_a, plain_listing
from tomoghost.catalog.checks.rows import Fault
from tomoghost.catalog.checks.sets import are_first_of_class, is_rising, listing_keys, measured
from tomoghost.catalog.content import census_table
from tomoghost.catalog.manifest import Point, Request
from tomoghost.catalog.tables import Table, records, side_names
from tomoghost.lattice import DirectionSet, Grid
from tomoghost.search.modes import Search
from tomoghost.search.query import refuse_undecided
from tomoghost.search.set_arrays import as_sets

# How far a plain listing goes. Each limit is where one grid takes seconds.
_ALL_FOUR_SIDE = {2: 24, 3: 9}  # for all sets of Theorem 2, by the number of axes
_SOME_FOUR_SIDE = {2: 2048, 3: 512}  # for about as many of them as the catalog has
_ALL_VALID_PIXELS = 100  # for all valid sets, each decided on its own


class Method(Enum):
    """How a claim about one grid is checked."""

    FORMULA = "separate code: a count by a formula"
    PLAIN = "separate code: a plain listing"
    AGAIN = "the same method, run again"


def method_for(request: Request, grid: Point) -> Method:
    """The method depends on the request alone, so that it can be stated without being run."""
    if request.content == "sets" and request.engine(grid).formula():
        return Method.FORMULA
    if not request.is_for_theorem_2:
        is_affordable = math.prod(grid) <= _ALL_VALID_PIXELS
    elif request.content == "census" or request.including:
        is_affordable = max(grid) <= _ALL_FOUR_SIDE[len(grid)]
    else:
        is_affordable = max(grid) <= _SOME_FOUR_SIDE[len(grid)]
    return Method.PLAIN if is_affordable else Method.AGAIN


def _how_rows_are_checked(request: Request) -> str:
    if request.content == "fewest":
        means = ["the checker's column search for a template, and F_S for any other set"]
    elif request.is_for_theorem_2:
        means = ["uniqueness by Theorem 2"]
    elif request.kind == "unique":
        means = ["uniqueness from F_S, or by an integer program over the pixels"]
    else:
        means = ["validity from the definition"]
    if request.alpha or request.rounding_safe:
        means.append("rounding from the pseudoinverse of G")
    return f"Each row: confirmed by separate code: {'; '.join(means)}."


def account(request: Request, *, quick: bool = False) -> list[str]:
    """For each claim of a catalog, a sentence on how it is checked."""
    if request.content == "relations":
        return [
            "Each row: confirmed by separate code: from its example, in every order and sign.",
            "No type is missing: confirmed by separate code: each relation is added to each row.",
        ]
    sentences = [] if request.content == "census" else [_how_rows_are_checked(request)]
    if not request.is_complete:
        return sentences
    by_method = defaultdict(list)
    for grid in request.grids:
        by_method[method_for(request, grid)].append(grid)
    claims = {"sets": "No set is missing", "best": "No set is better", "census": "The counts"}
    for method in filter(by_method.__contains__, Method):
        claim, grids = claims[request.content], by_method[method]
        if len(grids) < len(request.grids):
            size = "larger" if method is Method.AGAIN else "smaller"
            claim += f", for the {size} grids ({len(grids):,} of {len(request.grids):,})"
        how = f"confirmed by {method.value}"
        if method is Method.AGAIN:
            how = "NOT checked" if quick else f"checked only by {method.value}"
        elif method is Method.PLAIN and request.is_for_theorem_2:
            counts_safe = request.counts_safe_sets and min(map(max, grids)) <= (
                request.safe_up_to or 0
            )
            how += (
                " by Theorems 2 and A" if request.rounding_safe or counts_safe else " by Theorem 2"
            )
        sentences.append(f"{claim}: {how}.")
    return sentences


def _plain_counts(request: Request, grid: Grid) -> dict[str, int | None]:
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


def census_fault(request: Request, table: Table, *, quick: bool) -> Fault | None:
    """The first row of a census that has a wrong count."""
    for index, row in enumerate(records(table)):
        grid = Grid(*(row[name] for name in side_names(table)))
        if method_for(request, grid) is Method.PLAIN:
            counts = _plain_counts(request, grid)
        elif quick:
            continue
        else:
            (counts,) = records(census_table(request.for_grids((tuple(grid),))))
        for name, value in counts.items():
            if row[name] != value:
                return Fault(index, f"has a wrong value of {name}")
    return None


@dataclass(frozen=True, kw_only=True)
class Claim:
    """That a grid has no sets but those of its rows, or no better ones, unless they are undecided.

    The rows are already known to be right, distinct and in order.
    """

    request: Request
    grid: Grid
    rows: int
    undecided: frozenset[DirectionSet]

    @property
    def method(self) -> Method:
        """How it is checked."""
        return method_for(self.request, self.grid)

    def _searched_again(self) -> Iterator[Integers]:
        # The builder's time may have been just enough, so this search has no less than the default.
        seconds = max(self.request.time_limit, limits.DEFAULT_TIME_LIMIT)
        engine = self.request.model_copy(update={"time_limit": seconds}).engine(self.grid)

        def on_undecided(directions: DirectionSet) -> None:
            if directions not in self.undecided:
                refuse_undecided(directions)

        search = Search(engine, on_undecided)
        if self.request.best and self.request.limit:
            wanted = min(self.request.limit + len(self.undecided), limits.CHOSEN)
            yield search.best(self.request.best, wanted)
        else:
            yield from search.listing()

    def _due(self, ceiling: Ceiling | None = None) -> Iterator[Integers]:
        if self.method is Method.PLAIN:
            return plain_listing(self.request, self.grid, ceiling)
        return self._searched_again()

    def _missing(self, directions: DirectionSet) -> str:
        return f"The set {directions} of {self.grid} is missing"

    def fault_of_all(self, stored: Iterable[Integers], workers: Workers) -> str | None:
        """Compare a list of all sets with those that are due, which come in the same order."""
        total = None
        if self.method is Method.FORMULA:
            total = Search(self.request.engine(self.grid)).count(workers)
            if self.rows == total:
                return None
        rows, listed = as_sets(stored), 0
        row = next(rows, None)
        for directions in as_sets(self._due()):
            listed += 1
            if directions == row:
                row = next(rows, None)
            elif directions not in self.undecided:
                return self._missing(directions)
        if row is not None:
            return f"The listing of {self.grid} lacks the row {row}"
        if total not in (None, listed):
            return f"The rows of {self.grid} are not the {total:,} that the formula counts"
        return None

    def fault_of_best(self, stored: Iterable[Integers]) -> str | None:
        """Look for a set that is no row, and comes before the last."""
        request, grid = self.request, self.grid
        rows = np.concatenate([np.zeros((0, request.size, len(grid)), int), *stored])
        limit = request.limit or 0
        if len(rows) > limit:
            return f"There is a row too many: the set {next(as_sets([rows[limit:]]))} of {grid}"

        def keys(sets: Integers) -> Integers:
            return np.column_stack(
                [measured(request, grid, sets.astype(np.int64)), listing_keys(sets)]
            )

        # With fewer rows than the limit, the claim is that there are no other sets at all.
        ceiling = None
        if len(rows) == limit:
            value, *extent = keys(rows[-1:])[0, : 1 + len(grid)].tolist()
            ceiling = Ceiling(value, tuple(extent))
        unseen = set(as_sets([rows]))
        for sets in self._due(ceiling):
            if ceiling:
                sets = sets[~is_rising(keys(rows[-1:]).repeat(len(sets), axis=0), keys(sets))]
            for directions in as_sets([sets]):
                if directions not in unseen and directions not in self.undecided:
                    return self._missing(directions)
                unseen.discard(directions)
        # This guards the listing: one that lost sets would otherwise confirm anything.
        return f"The listing of {grid} lacks the row {min(map(str, unseen))}" if unseen else None
