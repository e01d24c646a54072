"""Reading a finished catalog, lazily: its rows, those that pass some filters, and a summary."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import Integers
from tomoghost._support.errors import DataError, InputError, quoted
from tomoghost._support.storage import PathLike
from tomoghost._support.typesetting import Row, two_columns
from tomoghost.catalog.folder import damage
from tomoghost.catalog.manifest import (
    Request,
    Shard,
    columns,
    located,
    read_manifest,
    shipped_catalogs,
)
from tomoghost.catalog.tables import (
    Table,
    decode,
    direction_rows,
    in_groups,
    is_of_grid,
    joined,
    records,
    row_count,
)
from tomoghost.lattice import DirectionsLike, GridLike, as_grid, as_place
from tomoghost.lattice.notation import grid_ranges
from tomoghost.search.best import COLUMNS, loss_to_one_direction
from tomoghost.search.query import largest_entry, required_directions
from tomoghost.search.set_arrays import containing


class Catalog:
    """A finished catalog. Iterating gives a dict for each row, and ``len`` counts the rows.

    Each shard's checksum is tested before its rows are read. Two catalogs are equal when their
    manifests are, which hold those checksums.

    Parameters
    ----------
    folder : path
        The folder that holds ``manifest.json``. If there is no such folder, the name of a shipped
        catalog, such as ``"squares"``, ``"census"``, ``"best-bins"`` or ``"hunted-6"``.

    Examples
    --------
    >>> import tomoghost as tg
    >>> catalog = tg.build_catalog([5], "small")
    >>> print(len(catalog), next(iter(catalog))["directions"])
    6 (0,1) (1,-2) (1,0) (2,-1)
    """

    def __init__(self, folder: PathLike) -> None:
        self.folder = located(folder)
        self._manifest = read_manifest(self.folder)

    @property
    def manifest(self) -> dict[str, Any]:
        """The content of ``manifest.json``."""
        return self._manifest.model_dump(mode="json")

    def __len__(self) -> int:
        return self._manifest.rows

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Catalog):
            return NotImplemented
        return self._manifest == other._manifest

    def __hash__(self) -> int:
        return hash(self._manifest)

    def __repr__(self) -> str:
        return f"Catalog({str(self.folder)!r})"

    def batches(self, grid: GridLike | None = None) -> Iterator[Table]:
        """The rows, of one grid or of all, as dicts from column names to NumPy arrays."""
        wanted = None if grid is None else as_grid(grid)
        for shard in self._manifest.shards:
            if wanted is None or shard.grid in (None, wanted):
                for table in self._read(shard):
                    if wanted is not None and "M" in table:  # types hold on every grid
                        keep = is_of_grid(table, wanted)
                        table = {name: column[keep] for name, column in table.items()}
                    yield table

    def _read(self, shard: Shard) -> Iterator[Table]:
        if problem := damage(self.folder / shard.file, shard):
            raise DataError(f"{self.folder}: {problem}")
        return decode(self.folder / shard.file, columns(self._manifest.request))

    def __iter__(self) -> Iterator[dict[str, Any]]:
        for table in self.batches():
            for row in records(table):
                if "worst_alpha" in row:
                    row["worst_alpha"] = Fraction(row["worst_alpha"])
                yield row


def open_catalog(folder: PathLike) -> Catalog:
    """Open a catalog, reading only its manifest.

    Parameters
    ----------
    folder : path
        The folder that holds ``manifest.json``. If there is no such folder, the name of a shipped
        catalog, such as ``"squares"``, ``"census"``, ``"best-bins"`` or ``"hunted-6"``.

    Returns
    -------
    Catalog

    Raises
    ------
    DataError
        If the catalog is unfinished.

    Examples
    --------
    >>> open_catalog("squares").manifest["complete"]
    True
    """
    return Catalog(folder)


def _grids_text(request: Request) -> str:
    return " ".join(grid_ranges(request.grids)) or "any grid"


def select(
    catalog: Catalog,
    *,
    grid: GridLike | None,
    including: DirectionsLike,
    max_entry: int | None,
    rounding_safe: bool,
) -> Iterator[Table]:
    """The batches, cut down to the rows that pass the filters."""
    request = catalog._manifest.request
    is_filtered = bool(including) or max_entry is not None or rounding_safe
    if request.content == "relations" and (is_filtered or grid is not None):
        raise InputError("The types of relations hold on every grid, and no filter applies.")
    if grid is not None and as_grid(grid) not in request.grids:
        held = _grids_text(request)
        raise InputError(f"{as_grid(grid)} is not among this catalog's grids, which are {held}.")
    if not is_filtered:
        return catalog.batches(grid)
    if request.content == "census":
        raise InputError("A census has no sets to filter. Only `grid` applies to it.")
    if request.content == "fewest":
        raise InputError("This catalog has one set for each grid. Only `grid` applies to it.")
    if rounding_safe and not (request.alpha or request.rounding_safe):
        raise InputError("This catalog does not say what is rounding-safe. Build it with `alpha`.")
    required, cap = required_directions(including, axes=request.axes), largest_entry(max_entry)

    def passing(table: Table) -> Table:
        sets = direction_rows(table)
        keep = containing(sets, required)
        if cap is not None:
            keep &= (np.abs(sets) <= cap).all(axis=(1, 2))
        if rounding_safe and request.alpha:
            keep &= table["rounding_safe"]
        return {name: column[keep] for name, column in table.items()}

    return map(passing, catalog.batches(grid))


def _sort_key(name: str, table: Table, *, descending: bool) -> Integers:
    """For each row, its rank by a column. Empty cells come last."""
    if name == "directions" and name not in table:
        sets = direction_rows(table)
        ranks = np.unique(sets.reshape(len(sets), -1), axis=0, return_inverse=True)[1].ravel()
        return -ranks if descending else ranks
    cells = table[name]
    if name == "worst_alpha":
        cells = np.array(list(map(Fraction, cells)))
    is_filled = np.not_equal(cells, np.array(None))
    ranks = np.full(len(cells), len(cells))
    ranks[is_filled] = np.unique(cells[is_filled], return_inverse=True)[1] * (
        -1 if descending else 1
    )
    return ranks


def sorted_by(
    catalog: Catalog, tables: Iterable[Table], column: str, *, descending: bool, limit: int | None
) -> list[Table]:
    """The first so many of some rows, in the order of a column. Ties keep the catalog's order."""
    names = {own.name.lower(): own.name for own in catalog._manifest.columns}
    if "a1" in names:
        names["directions"] = "directions"
    if column.lower() not in names:
        raise InputError(
            f"There is no column {quoted(column)}. The columns are {', '.join(names.values())}."
        )
    most = len(catalog) if limit is None else limit
    first: list[Table] = []  # only these rows are held, beside as many new ones
    for group in in_groups(tables, row_count, least_rows=most):
        # The rows are joined, and copied in their new order. A cell has eight bytes.
        cells = sum(map(row_count, first + group)) * len(names)
        limits.require_memory(2 * 8 * cells, "Sorting these rows")
        table = joined(first + group)
        order = _sort_key(names[column.lower()], table, descending=descending).argsort(
            kind="stable"
        )
        first = [{name: own[order[:most]] for name, own in table.items()}]
    return first


def losses(catalog: Catalog, grid: GridLike | None = None) -> str | None:
    """A remark on the grids where one direction beats the first row, of the best or hunted ones."""
    request, lost = catalog._manifest.request, {}
    if request.measure is None or request.kind != "unique":
        return None
    for shard in catalog._manifest.shards:
        if shard.grid and shard.rows and (grid is None or shard.grid == as_grid(grid)):
            value = int(next(catalog._read(shard))[COLUMNS[request.measure]][0])
            if loss := loss_to_one_direction(as_place(shard.grid), request.measure, value):
                lost[shard.grid] = loss
    if not lost:
        return None
    return (
        f"The best row loses to one direction on these grids: {' '.join(grid_ranges(list(lost)))}. "
        + next(iter(lost.values()))
    )


def summary(catalog: Catalog) -> str:
    """What the manifest says, for a terminal."""
    manifest = catalog._manifest
    request = manifest.request
    rows = [
        Row("grids", _grids_text(request)),
        Row("rows", f"{manifest.rows:,}, in {len(manifest.shards):,} {request.file_format} shards"),
        Row("content", manifest.completeness),
        Row("made by", f"{manifest.generator}: {manifest.command}"),
    ]
    return "\n".join([f"Catalog {catalog.folder}", *two_columns(rows)])


def overview() -> str:
    """The shipped catalogs, each with what it holds."""
    rows = []
    for name, folder in shipped_catalogs().items():
        manifest = read_manifest(folder)
        grids = _grids_text(manifest.request)
        rows.append(Row(name, f"{manifest.rows:,} rows, for {grids}. {manifest.completeness}"))
    return "\n".join(two_columns(rows))
