"""Computing the rows of one shard. The workers do that, and touch no file."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tomoghost._support.aliases import Integers
from tomoghost._support.long_jobs import raise_if_stopped
from tomoghost._support.records import rational_text
from tomoghost.catalog.manifest import Request, columns
from tomoghost.catalog.relation_types import rows_of_types
from tomoghost.catalog.tables import Row, Table, direction_columns, encode, in_groups
from tomoghost.lattice import DirectionSet, Grid
from tomoghost.search.engine import Engine, Piece
from tomoghost.search.engines import engine_for
from tomoghost.search.fewest import find_fewest
from tomoghost.search.four.engine import FourDirections
from tomoghost.search.listing import all_pieces, sets_in_pieces
from tomoghost.search.modes import Search
from tomoghost.search.query import OnUndecided, Query, refuse_undecided
from tomoghost.search.set_arrays import as_sets, class_sizes, measures
from tomoghost.symbolic.ghost_space import GhostSpace, alpha_without_overlaps, is_isolated
from tomoghost.symbolic.uniqueness.verdict_certificates import as_written

_TABLE_ROWS = 1 << 15  # a search's batches can be tiny, and each table has a fixed cost


@dataclass(frozen=True, kw_only=True)
class Task:
    """A shard to be made. Its request holds only its own grids."""

    file: str
    request: Request
    pieces: Sequence[Piece] = ()
    known: Mapping[tuple[int, ...], Row] | None = None  # the rows of some grids, by their sides

    @property
    def grid(self) -> tuple[int, ...] | None:
        """The grid of a shard of sets."""
        return self.request.grids[0] if self.request.has_shards_for_each_grid else None


class MadeShard(NamedTuple):
    """What a worker sends back."""

    data: bytes
    rows: int
    undecided: list[DirectionSet]


def _alpha_columns(grid: Grid, sets: Integers) -> Table:
    """The largest α of each set, by exact solves wherever translates overlap."""
    from tomoghost.numeric.worst_case import largest_alpha

    alphas, are_exact = [], []
    for directions in as_sets([sets]):
        space = GhostSpace(grid, directions)
        if all(is_isolated(space, term) for term in space.terms):
            alphas.append(alpha_without_overlaps(space))
            are_exact.append(True)
        else:
            worst = largest_alpha(space)
            alphas.append(worst.alpha)
            are_exact.append(worst.is_exact)
    return {
        "worst_alpha": np.array([rational_text(alpha) for alpha in alphas], dtype=object),
        "worst_alpha_approx": np.array([float(alpha) for alpha in alphas], dtype=float),
        "worst_alpha_is_exact": np.array(are_exact, dtype=bool),
    }


def _set_table(request: Request, engine: Engine, sets: Integers) -> Table:
    grid = engine.query.grid
    table: Table = {
        x: np.full(len(sets), side, np.int32) for x, side in zip("MNP", grid, strict=False)
    }
    table |= direction_columns(sets) | measures(grid, sets)
    if not grid.is_volume:
        table["intrinsic_width"] = 1 / np.sqrt(table["longest_squared"].astype(float))
    table |= engine.words(sets)
    if request.alpha:
        from tomoghost.numeric.theorem_a import rounding_safe

        table |= _alpha_columns(grid, sets)
        table["rounding_safe"] = rounding_safe(grid, sets)
    return table


def _many_counts(request: Request, grid: Grid) -> Row:
    """Counts by listing. Only the first set of each symmetry class needs to be decided."""
    engine = engine_for(replace(request.engine(grid).query, up_to_symmetry=True))
    total = classes = 0
    for sets in sets_in_pieces(engine, all_pieces(engine), refuse_undecided, ordered=False):
        total += int(class_sizes(grid, sets).sum())
        classes += len(sets)
    return {"sets": total, "up_to_symmetry": classes}


def census_row(request: Request, grid: Grid) -> Row:
    """The counts of one grid."""
    if request.is_many_census:
        return _many_counts(request, grid)
    engine = engine_for(Query(grid=grid))
    assert isinstance(engine, FourDirections)
    total = Search(engine).count()
    row: Row = {"sets": total, "up_to_symmetry": engine.symmetry_classes(total)}
    if request.counts_safe_sets:
        row["rounding_safe"] = None
    if max(grid) <= (request.safe_up_to or 0):
        safe = engine_for(Query(grid=grid, rounding_safe=True))
        row["rounding_safe"] = Search(safe).count() if total > 0 else 0
    return row


def _fewest_row(request: Request, grid: Grid) -> Row:
    """The set with the fewest sums of one grid, and any proof by the column search."""
    directions, source, _, proof = find_fewest(grid, levels=request.levels, jobs=1)
    row: Row = {"directions": directions, "size": len(directions), "source": source}
    row |= {"h": directions.h, "k": directions.k, "bins": directions.bins(grid)}
    return row | (as_written(proof) if proof else {})


def _as_table(request: Request, rows: Sequence[Row]) -> Table:
    names = [column.name for column in columns(request)]
    return {name: np.fromiter((row.get(name) for row in rows), dtype=object) for name in names}


def table_of_grids(request: Request, known: Mapping[tuple[int, ...], Row] | None = None) -> Table:
    """A row for each grid of the request. Only those that are not known yet are worked out."""
    row_of, rows = census_row if request.content == "census" else _fewest_row, []
    for sides in request.grids:
        raise_if_stopped()
        row = (known or {}).get(sides) or row_of(request, Grid(*sides))
        rows.append(dict(zip("MNP", sides, strict=False)) | row)
    return _as_table(request, rows)


def _tables(task: Task, on_undecided: OnUndecided) -> Iterator[Table]:
    request = task.request
    if request.has_a_row_for_each_grid:
        yield table_of_grids(request, task.known)
        return
    if request.content == "relations":
        yield _as_table(request, list(rows_of_types()))
        return
    engine = request.engine()
    search = Search(engine, on_undecided)
    batches: Iterable[Integers]
    if request.best and request.limit:
        batches = [search.best(request.best, request.limit)]
    elif request.hunt and request.limit:
        seed, effort = request.seed, request.effort
        batches = [search.hunt(request.hunt, request.limit, seed=seed, effort=effort)]
    else:
        batches = sets_in_pieces(engine, task.pieces, on_undecided)
    for group in in_groups(batches, len, least_rows=_TABLE_ROWS):
        yield _set_table(request, engine, np.concatenate(group))


def make_shard(task: Task) -> MadeShard:
    """Search for a shard's rows, and encode them."""
    undecided: list[DirectionSet] = []
    tables = _tables(task, undecided.append)
    data, rows = encode(tables, columns(task.request), task.request.file_format)
    return MadeShard(data, rows, undecided)
