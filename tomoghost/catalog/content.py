"""Computing the rows of one shard. This runs on the workers, and touches no file."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from tomoghost._support.aliases import Array
from tomoghost._support.progress import silent
from tomoghost.catalog.columns import columns
from tomoghost.catalog.manifest import Request
from tomoghost.catalog.tables import Table, direction_columns, encode
from tomoghost.lattice import DirectionSet, Grid
from tomoghost.search.best import best_rows
from tomoghost.search.counting import classes, count
from tomoghost.search.listing import Piece, piece_rows
from tomoghost.search.query import OnUndecided, Query
from tomoghost.search.set_arrays import as_sets, measures
from tomoghost.symbolic.ghosts.space import GhostSpace, neighbours

RELATIONS = np.array([b"u1+u4=u2+u3", b"u4=u1+u2+u3"])


@dataclass(frozen=True)
class Task:
    """A shard to be made. Its request holds only its own grids."""

    file: str
    request: Request
    pieces: Sequence[Piece] = ()

    @property
    def grid(self) -> tuple[int, int] | None:
        """The grid of a shard of sets."""
        return None if self.request.content == "census" else self.request.grids[0]


def alpha_columns(grid: Grid, rows: Array) -> Table:
    """The largest α of each set, by exact solves wherever translates overlap."""
    from tomoghost.numeric.rounding.rounding_report import rational_text
    from tomoghost.numeric.rounding.worst_case import largest_alpha

    found = []
    for directions in as_sets([rows]):
        space = GhostSpace(grid, directions)
        if any(neighbours(space, term) for term in space.terms):
            worst = largest_alpha(space)
            found.append((worst.alpha, worst.is_exact))
        else:  # GᵀG is diagonal
            weights = [abs(w) for _, _, w in space.terms]
            found.append((Fraction(sum(weights), 2 * sum(w * w for w in weights)), True))
    return {
        "worst_alpha": np.array([rational_text(alpha) for alpha, _ in found], dtype=object),
        "worst_alpha_approx": np.array([float(alpha) for alpha, _ in found], dtype=float),
        "worst_alpha_is_exact": np.array([is_exact for _, is_exact in found], dtype=bool),
    }


def _set_table(request: Request, query: Query, rows: Array) -> Table:
    table = {
        name: np.full(len(rows), side, np.int32)
        for name, side in zip("MN", query.grid, strict=True)
    }
    table |= direction_columns(rows) | measures(query.grid, rows)
    table["intrinsic_width"] = 1 / np.sqrt(table["longest_squared"].astype(float))
    if query.balanced:
        a_sum, b_sum = (table[f"{x}1"] + table[f"{x}2"] + table[f"{x}3"] for x in "ab")
        table["relation"] = RELATIONS[
            ((a_sum == table["a4"]) & (b_sum == table["b4"])).view(np.uint8)
        ]
    if request.alpha:
        from tomoghost.numeric.rounding.worst_case import rounding_safe

        table |= alpha_columns(query.grid, rows) | {
            "rounding_safe": rounding_safe(query.grid, rows)
        }
    return table


def census_table(request: Request) -> Table:
    """The counts for each grid of the request."""
    found = []
    for grid in request.grids:
        query = Query(Grid(*grid))
        total = count(query)
        known = max(grid) <= (request.safe_up_to or 0)
        safe = count(Query(query.grid, rounding_safe=True)) if known and total else 0
        found.append((total, classes(query, total), safe if known else None))
    sides, counts = np.array(request.grids, dtype=np.int32).T, np.array(found, dtype=object).T
    return dict(zip((column.name for column in columns(request)), (*sides, *counts), strict=True))


def _tables(task: Task, on_undecided: OnUndecided) -> Iterator[Table]:
    request = task.request
    if request.content == "census":
        yield census_table(request)
        return
    query = request.query(request.grids[0])
    if request.best and request.limit:
        batches = iter([best_rows(query, request.best, request.limit, on_undecided, silent)])
    else:
        batches = piece_rows(query, task.pieces, on_undecided)
    # Shells can be tiny, and a table has a fixed cost, so small batches are joined first.
    waiting: list[Array] = []
    size = 0
    for rows in batches:
        waiting.append(rows)
        size += len(rows)
        if size >= 1 << 15:
            yield _set_table(request, query, np.concatenate(waiting))
            waiting, size = [], 0
    if size:
        yield _set_table(request, query, np.concatenate(waiting))


def make_shard(task: Task) -> tuple[bytes, int, list[DirectionSet]]:
    """The shard's bytes, its number of rows, and the sets that stayed undecided."""
    undecided: list[DirectionSet] = []
    tables = _tables(task, undecided.append)
    return *encode(tables, columns(task.request), task.request.file_format), undecided
