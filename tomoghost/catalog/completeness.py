"""How a catalog's claims are checked: that it has every set, the best sets, or the right counts.

The separate code in ``checks`` confirms such a claim where that is affordable. Elsewhere the
builder's own code is run, which finds damage and forgery, but not every fault in that code.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from tomoghost._support import limits
from tomoghost._support.aliases import Integers
from tomoghost._support.workers import Workers
from tomoghost.catalog.checks.claims import Claim, plain_counts
from tomoghost.catalog.checks.listing import Ceiling, valid_sets_at_most
from tomoghost.catalog.checks.rows import Fault
from tomoghost.catalog.content import census_row
from tomoghost.catalog.manifest import Request
from tomoghost.catalog.scope import Point
from tomoghost.catalog.tables import Table, records, side_names
from tomoghost.lattice import DirectionSet, Grid
from tomoghost.search.modes import Search
from tomoghost.search.query import refuse_undecided


class _Reach(NamedTuple):
    """How far a plain listing goes. A side is given for each number of axes."""

    all_four_side: dict[int, int]  # for all sets of Theorem 2
    some_four_side: dict[int, int]  # for about as many of them as the catalog has
    valid_sets: int
    decided_pixels: int  # for all valid sets, each decided on its own


# At the first limits one grid takes seconds, and at the second about a tenth of a second.
_FULL = _Reach({2: 24, 3: 9}, {2: 2048, 3: 512}, valid_sets=5_000_000, decided_pixels=100)
_QUICK = _Reach({2: 14, 3: 6}, {2: 256, 3: 64}, valid_sets=50_000, decided_pixels=64)


class Method(Enum):
    """How a claim about one grid is checked."""

    PLAIN = "confirmed by separate code: a plain listing"
    FORMULA = "checked only by a formula for the count, which shares code with the builder"
    AGAIN = "checked only by the same method, run again"
    NONE = "NOT checked"


def _is_within(reach: _Reach, request: Request, grid: Point) -> bool:
    if request.kind == "valid":
        # For four directions the bound is some 16 times their number, and for fewer it is sharper.
        about = valid_sets_at_most(request, Grid(*grid)) // min(request.size, 4) ** 2
        return about <= reach.valid_sets
    if not request.is_for_theorem_2:
        return math.prod(grid) <= reach.decided_pixels
    span = min(max(grid), 4 * (request.max_entry or max(grid)) + 1)  # that the entries can fill
    lists_all = request.content == "census" or request.including
    return span <= (reach.all_four_side if lists_all else reach.some_four_side)[len(grid)]


def method_for(request: Request, grid: Point, *, quick: bool) -> Method:
    """The method depends on the request alone, so that it can be stated without being run."""
    has_formula = request.content == "sets" and request.engine(grid).formula()
    # To list all sets takes longer than to check their rows, so in a hurry the formula will do.
    is_long = quick and has_formula and max(grid) > _FULL.all_four_side[len(grid)]
    if not is_long and _is_within(_QUICK if quick else _FULL, request, grid):
        return Method.PLAIN
    if has_formula:
        return Method.FORMULA
    return Method.NONE if quick else Method.AGAIN


def _how_rows_are_checked(request: Request) -> str:
    if request.content == "fewest":
        means = ["the checker's column search, or a one-sided term of F_S"]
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
    if request.content == "fewest":
        sentences.append(f"No rival has fewer sums: {Method.NONE.value}.")
    if not request.is_complete:
        return sentences
    by_method = defaultdict(list)
    for grid in request.grids:
        by_method[method_for(request, grid, quick=quick)].append(grid)
    claims = {"sets": "No set is missing", "best": "No set is better", "census": "The counts"}
    for method in filter(by_method.__contains__, Method):
        claim, grids, how = claims[request.content], by_method[method], method.value
        if len(grids) < len(request.grids):
            size = "smaller" if method is Method.PLAIN else "larger"
            claim += f", for the {size} grids ({len(grids):,} of {len(request.grids):,})"
        if method is Method.PLAIN and request.is_for_theorem_2:
            counts_safe = min(map(max, grids)) <= (request.safe_up_to or 0)
            how += (
                " by Theorems 2 and A" if request.rounding_safe or counts_safe else " by Theorem 2"
            )
        sentences.append(f"{claim}: {how}.")
    return sentences


def census_fault(request: Request, table: Table, *, quick: bool) -> Fault | None:
    """The first row of a census that has a wrong count."""
    for index, row in enumerate(records(table)):
        grid = Grid(*(row[name] for name in side_names(table)))
        method = method_for(request, grid, quick=quick)
        if method is Method.NONE:
            continue
        count = plain_counts if method is Method.PLAIN else census_row
        for name, value in count(request, grid).items():
            if row[name] != value:
                return Fault(index, f"has a wrong value of {name}")
    return None


@dataclass(frozen=True, kw_only=True)
class _SearchedAgain(Claim):
    """A claim that is held against the builder's search, in place of the plain listing."""

    request: Request

    def _due(self, ceiling: Ceiling | None = None) -> Iterator[Integers]:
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


def claim_fault(claim: Claim, method: Method, *, rows: int, workers: Workers) -> str | None:
    """What this method finds wrong with the claim about a grid that has so many rows."""
    if method is Method.NONE:
        return None
    if method is Method.PLAIN:
        return claim.fault()
    again = _SearchedAgain(**vars(claim))
    if method is Method.AGAIN:
        return again.fault()
    total = Search(again.request.engine(claim.grid)).count(workers)
    if rows == total:
        return None
    # The search can name a missing set.
    return (
        again.fault() or f"The rows of {claim.grid} are not the {total:,} that the formula counts"
    )
