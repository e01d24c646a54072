"""Computing the rows of one shard. The workers do that, and touch no file."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tomoghost._support.aliases import Integers
from tomoghost._support.long_jobs import raise_if_stopped
from tomoghost._support.records import rational_text
from tomoghost.catalog.manifest import Request, columns
from tomoghost.catalog.relation_types import rows_of_types
from tomoghost.catalog.tables import Table, direction_columns, encode, in_groups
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


def _grid_columns(request: Request) -> Table:
    return dict(zip("MNP", np.array(request.grids, dtype=np.int32).T, strict=False))


def _many_census_table(request: Request) -> Table:
    """Counts by listing. Only the first set of each symmetry class needs to be decided."""
    totals, classes = np.zeros((2, len(request.grids)), dtype=object)
    for index, sides in enumerate(request.grids):
        engine = engine_for(replace(request.engine(sides).query, up_to_symmetry=True))
        for sets in sets_in_pieces(engine, all_pieces(engine), refuse_undecided, ordered=False):
            totals[index] += int(class_sizes(engine.query.grid, sets).sum())
            classes[index] += len(sets)
    return _grid_columns(request) | {"sets": totals, "up_to_symmetry": classes}


def census_table(request: Request) -> Table:
    """The counts for each grid of the request."""
    if request.is_many_census:
        return _many_census_table(request)
    totals, classes = [], []
    safe: list[int | None] = []
    for sides in request.grids:
        query = Query(grid=Grid(*sides))
        engine = engine_for(query)
        assert isinstance(engine, FourDirections)
        total = Search(engine).count()
        totals.append(total)
        classes.append(engine.symmetry_classes(total))
        if max(sides) > (request.safe_up_to or 0):
            safe.append(None)
        elif total == 0:
            safe.append(0)
        else:
            safe.append(Search(engine_for(replace(query, rounding_safe=True))).count())
    counts: dict[str, Sequence[int | None]] = {"sets": totals, "up_to_symmetry": classes}
    if request.counts_safe_sets:
        counts["rounding_safe"] = safe
    return _grid_columns(request) | {x: np.array(own, dtype=object) for x, own in counts.items()}


def _fewest_rows(request: Request) -> Iterator[dict[str, object]]:
    """The set with the fewest sums of each grid, and for a template its proof."""
    for sides in request.grids:
        raise_if_stopped()
        grid = Grid(*sides)
        directions, source, _, proof = find_fewest(grid)
        row = {"M": grid.width, "N": grid.height, "directions": directions, "size": len(directions)}
        row |= {"h": directions.h, "k": directions.k, "bins": directions.bins(grid)}
        yield row | {"source": source} | (as_written(proof) if proof else {})


def _tables(task: Task, on_undecided: OnUndecided) -> Iterator[Table]:
    request = task.request
    if request.content == "census":
        yield census_table(request)
        return
    if not request.has_shards_for_each_grid:
        rows = list(_fewest_rows(request) if request.content == "fewest" else rows_of_types())
        names = [column.name for column in columns(request)]
        yield {name: np.fromiter((row.get(name) for row in rows), dtype=object) for name in names}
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
