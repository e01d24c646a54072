"""Summarising and filtering a finished catalog."""

from collections.abc import Iterator

import numpy as np

from tomoghost._support.errors import InputError
from tomoghost._support.typesetting import Row, two_columns
from tomoghost.catalog.manifest import Manifest, read_manifest
from tomoghost.catalog.reading import Catalog
from tomoghost.catalog.shipped import shipped_catalogs
from tomoghost.catalog.tables import Table, direction_rows
from tomoghost.lattice import DirectionsLike, GridLike, as_grid
from tomoghost.lattice.notation import grid_ranges
from tomoghost.search.query import largest_entry, required_directions
from tomoghost.search.set_arrays import containing


def summary(catalog: Catalog) -> str:
    """What the manifest says, for a terminal."""
    manifest = Manifest.model_validate(catalog.manifest)
    request = manifest.request
    rows = [
        Row("grids", " ".join(grid_ranges(request.grids))),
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
        grids = " ".join(grid_ranges(manifest.request.grids))
        rows.append(Row(name, f"{manifest.rows:,} rows, for {grids}. {manifest.completeness}"))
    return "\n".join(two_columns(rows))


def select(
    catalog: Catalog,
    *,
    grid: GridLike | None,
    including: DirectionsLike,
    max_entry: int | None,
    rounding_safe: bool,
) -> Iterator[Table]:
    """The batches, cut down to the rows that pass the filters."""
    request = Manifest.model_validate(catalog.manifest).request
    if grid is not None and as_grid(grid) not in request.grids:
        held = " ".join(grid_ranges(request.grids))
        raise InputError(f"{as_grid(grid)} is not among this catalog's grids, which are {held}.")
    if not (including or max_entry is not None or rounding_safe):
        return catalog.batches(grid)
    if request.content == "census":
        raise InputError("A census has no sets to filter. Only `grid` applies to it.")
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
