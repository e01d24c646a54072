"""Verifying catalogs: checksums, then every row, then completeness."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from tomoghost._support.errors import DataError, InputError, LimitError
from tomoghost._support.progress import Progress, silent
from tomoghost._support.storage import PathLike
from tomoghost._support.workers import Workers
from tomoghost.catalog.columns import columns
from tomoghost.catalog.content import census_table
from tomoghost.catalog.folder import damage
from tomoghost.catalog.manifest import JOURNAL, MANIFEST, Manifest, Request, Shard, read_manifest
from tomoghost.catalog.reading import Catalog
from tomoghost.catalog.row_checks import first_fault
from tomoghost.catalog.tables import Table, decode, direction_rows
from tomoghost.lattice import DirectionSet, Grid
from tomoghost.search.best import MEASURES, best_rows
from tomoghost.search.counting import count, count_pieces, has_formula
from tomoghost.search.listing import all_pieces, all_rows
from tomoghost.search.query import Query, refuse_undecided
from tomoghost.search.set_arrays import as_sets, order_keys, rises

_LISTED_CENSUS_SIDE = 24


@dataclass(frozen=True)
class _Outcome:
    """A shard's fault, or else the sort keys of its first and last row."""

    fault: str | None = None
    first: tuple[int, ...] = ()
    last: tuple[int, ...] = ()


def _census_fault(request: Request, table: Table) -> tuple[int, str] | None:
    """Count again, and on small grids count the listed sets too, which is a second method."""
    grids = tuple(zip(table["M"].tolist(), table["N"].tolist(), strict=True))
    if strays := sorted(set(grids) - set(request.grids)):
        return grids.index(strays[0]), "is for a grid that was not asked for"
    for name, values in census_table(request.model_copy(update={"grids": grids})).items():
        if (wrong := table[name] != values).any():
            return int(wrong.argmax()), f"has a wrong value of {name}"
    for index, grid in enumerate(grids):
        query = Query(Grid(*grid))
        for name, asked in (
            ("sets", query),
            ("up_to_symmetry", replace(query, up_to_symmetry=True)),
        ):
            small = max(grid) <= _LISTED_CENSUS_SIDE
            if small and count_pieces(asked, list(all_pieces(asked)))[0] != table[name][index]:
                return index, f"has a value of {name} that the listing does not confirm"
    return None


def _check_shard(job: tuple[Path, Request, Shard]) -> _Outcome:
    folder, request, shard = job
    if problem := damage(folder, shard):
        return _Outcome(problem)
    seen, first, last = 0, (), ()
    try:
        for table in decode(folder / shard.file, columns(request)):
            if shard.grid is None:
                fault, keys = (
                    _census_fault(request, table),
                    np.column_stack([table["M"], table["N"]]),
                )
            else:
                fault = first_fault(request, request.query(shard.grid), table)
                measure = [table[MEASURES[request.best]]] if request.best else []
                listing = order_keys(direction_rows(table, request.size))
                keys = np.column_stack([table["M"], table["N"], *measure, listing])
            rising = np.append(last < tuple(keys[0].tolist()), rises(keys[:-1], keys[1:]))
            if fault is None and not rising.all():
                fault = int(rising.argmin()), "is a duplicate, or out of order"
            if fault:
                return _Outcome(f"{shard.file}: row {seen + fault[0] + 1:,} {fault[1]}.")
            seen += len(keys)
            first, last = first or tuple(keys[0].tolist()), tuple(keys[-1].tolist())
    except DataError as error:
        return _Outcome(str(error))
    if seen != shard.rows:
        return _Outcome(f"{shard.file} has {seen:,} rows, but the manifest says {shard.rows:,}.")
    return _Outcome(None, first, last)


def _manifest_faults(folder: Path, manifest: Manifest) -> Iterator[str]:
    request, files = manifest.request, {shard.file for shard in manifest.shards}
    for path in sorted(folder.iterdir()):
        if path.suffix in (".csv", ".parquet") and path.name not in files:
            yield f"{path.name} is not in the manifest."
    grids = {None} if request.content == "census" else set(request.grids)
    for shard in manifest.shards:
        if shard.grid not in grids:
            yield f"{shard.file} is for a grid that was not asked for."
    if manifest.rows != sum(shard.rows for shard in manifest.shards):
        yield "The manifest's total of rows is not that of its shards."
    if [c.name for c in manifest.columns] != [c.name for c in columns(request)]:
        yield "The manifest's columns are not those of its request."
    if manifest.complete == any(shard.undecided for shard in manifest.shards):
        yield "The manifest's claim of completeness contradicts its undecided sets."


def _stored(
    folder: Path, request: Request, shards: list[Shard]
) -> Iterator[tuple[str, DirectionSet]]:
    for shard in shards:
        for table in decode(folder / shard.file, columns(request)):
            yield from ((shard.file, s) for s in as_sets([direction_rows(table, request.size)]))


def _gaps(folder: Path, manifest: Manifest, workers: Workers, progress: Progress) -> Iterator[str]:
    """Rows are by now right and distinct, so the right number of them is all of them."""
    request = manifest.request
    if request.content == "census":
        if manifest.rows != len(request.grids):
            yield f"The census has {manifest.rows:,} rows for {len(request.grids):,} grids."
        return
    by_grid: dict[tuple[int, int] | None, list[Shard]] = {}
    for shard in manifest.shards:
        by_grid.setdefault(shard.grid, []).append(shard)
    for done, grid in enumerate(request.grids):
        progress("Checking completeness", done, len(request.grids))
        query, shards = request.query(grid), by_grid.get(grid, [])
        if any(shard.undecided for shard in shards):
            continue  # this grid is not claimed to be complete
        if request.best and request.limit:
            batches = iter(
                [best_rows(query, request.best, request.limit, refuse_undecided, silent)]
            )
        elif sum(shard.rows for shard in shards) == count(query, workers):
            continue
        else:
            batches = all_rows(query, refuse_undecided, silent)
        file = "no shard"
        for due, row in itertools.zip_longest(as_sets(batches), _stored(folder, request, shards)):
            file = row[0] if row else file
            if row is None or due != row[1]:
                yield f"The set {due} of {query.grid} is missing, in or next to {file}."
                break
        else:
            if has_formula(query) and not request.best:
                yield f"The rows of {query.grid} are not as many as the independent count."


def _faults(folder: Path, workers: Workers, progress: Progress) -> list[str]:
    try:
        manifest = read_manifest(folder)
    except LimitError:
        raise
    except (InputError, DataError) as error:
        return [str(error)]
    request = manifest.request
    if faults := list(_manifest_faults(folder, manifest)):
        return faults + [fault for shard in manifest.shards if (fault := damage(folder, shard))]
    jobs = [(folder, request, shard) for shard in manifest.shards]
    quick = manifest.rows < (2_000 if request.alpha or request.size != 4 else 200_000)
    outcomes: dict[int, _Outcome] = {}
    for index, outcome in workers.run(_check_shard, jobs, compiled=quick):
        outcomes[index] = outcome
        progress(f"Checking {folder.name}", len(outcomes), len(jobs))
    last: tuple[int, ...] = ()
    for index, shard in enumerate(manifest.shards):
        outcome = outcomes[index]
        if outcome.fault:
            faults.append(outcome.fault)
        elif outcome.first and outcome.first <= last:
            faults.append(f"{shard.file} repeats rows of an earlier shard, or is out of order.")
        last = outcome.last or last
    return faults or list(_gaps(folder, manifest, workers, progress))


def _is_catalog(folder: Path) -> bool:
    """Whether a folder is a catalog, or what is left of one."""
    marked = (folder / MANIFEST).exists() or (folder / JOURNAL).exists()
    return marked or any(folder.glob("*-[0-9][0-9][0-9][0-9][0-9].*"))


def verify_catalog(
    folder: PathLike, *, jobs: int | None = None, progress: Progress = silent
) -> list[Catalog]:
    """Verify a catalog, or each catalog under a folder, and return them.

    ``DataError`` names every shard at fault.
    """
    root = Path(folder)
    if not root.is_dir():
        raise InputError(f"{root} is not a folder. Give the folder that holds {MANIFEST}.")
    below = (path for path in [root, *sorted(root.rglob("*"))] if path.is_dir())
    folders = [path for path in below if _is_catalog(path)]
    if not folders:
        raise InputError(f"{root} is not a catalog and holds none: no {MANIFEST} was found.")
    workers = Workers(jobs)
    faults = [
        fault if fault.startswith(f"{path} ") else f"{path}: {fault}"
        for path in folders
        for fault in _faults(path, workers, progress)
    ]
    if faults:
        raise DataError("\n".join(faults))
    return [Catalog(path) for path in folders]
