"""Verifying catalogs: checksums, then every row, then completeness."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tomoghost._support.aliases import Integers
from tomoghost._support.errors import DataError, InputError, LimitError
from tomoghost._support.long_jobs import Progress, Remark, ignore, silent
from tomoghost._support.storage import PathLike
from tomoghost._support.workers import Workers
from tomoghost.catalog.checks import fewest, relation_types
from tomoghost.catalog.checks.claims import Claim
from tomoghost.catalog.checks.rows import Fault, first_fault, sort_keys
from tomoghost.catalog.checks.sets import is_rising
from tomoghost.catalog.completeness import account, census_fault, claim_fault, method_for
from tomoghost.catalog.folder import damage, extension_advice, is_litter
from tomoghost.catalog.manifest import (
    JOURNAL,
    MANIFEST,
    Manifest,
    Request,
    Shard,
    columns,
    completeness,
    located,
    read_manifest,
    shipped_advice,
    why_incomplete,
)
from tomoghost.catalog.reading import Catalog
from tomoghost.catalog.tables import Table, decode, direction_rows, records, side_names
from tomoghost.lattice import Grid, trusted_set
from tomoghost.search.listing import is_slow

# With fewer rows than these, starting processes costs more than it saves.
_QUICK_ROWS = 200_000
_QUICK_SOLVED_ROWS = 2_000


class _Job(NamedTuple):
    folder: Path
    request: Request
    shard: Shard
    quick: bool


@dataclass(frozen=True, kw_only=True)
class _Outcome:
    """A shard's fault, or else the sort keys of its first and last row."""

    fault: str | None = None
    first: tuple[int, ...] = ()
    last: tuple[int, ...] = ()


def _tables(folder: Path, request: Request, shards: Iterable[Shard]) -> Iterator[Table]:
    for shard in shards:
        yield from decode(folder / shard.file, columns(request))


def _grids_of(table: Table) -> tuple[tuple[int, ...], ...]:
    return tuple(zip(*(table[name].tolist() for name in side_names(table)), strict=True))


def _row_fault(job: _Job, table: Table) -> Fault | None:
    """The first wrong row of a batch."""
    request, shard = job.request, job.shard
    if shard.grid is not None:
        return first_fault(request, Grid(*shard.grid), table)
    if request.content == "relations":
        return relation_types.row_fault(table)
    grids = _grids_of(table)
    if strays := sorted(set(grids) - set(request.grids)):
        return Fault(grids.index(strays[0]), "is for a grid that was not asked for")
    if request.content == "census":
        return census_fault(request, table, quick=job.quick)
    return fewest.row_fault(table, levels=request.levels)


def _check_shard(job: _Job) -> _Outcome:
    folder, request, shard, _ = job
    if problem := damage(folder / shard.file, shard):
        return _Outcome(fault=problem)
    seen, first, last = 0, (), ()
    try:
        for table in _tables(folder, request, [shard]):
            fault = _row_fault(job, table)
            keys = sort_keys(request, table)
            rising = np.append(last < tuple(keys[0].tolist()), is_rising(keys[:-1], keys[1:]))
            if fault is None and not rising.all():
                fault = Fault(int(rising.argmin()), "is a duplicate, or out of order")
            if fault:
                return _Outcome(
                    fault=f"{shard.file}: row {seen + fault.row + 1:,} {fault.problem}."
                )
            seen += len(keys)
            first, last = first or tuple(keys[0].tolist()), tuple(keys[-1].tolist())
    except DataError as error:
        return _Outcome(fault=str(error))
    if seen != shard.rows:
        return _Outcome(
            fault=f"{shard.file} has {seen:,} rows, but the manifest says {shard.rows:,}."
        )
    return _Outcome(first=first, last=last)


def _manifest_faults(folder: Path, manifest: Manifest) -> Iterator[str]:
    request, files = manifest.request, {shard.file for shard in manifest.shards}
    for path in sorted(folder.iterdir()):
        is_shard = path.suffix in (".csv", ".parquet") and not is_litter(path.name)
        if is_shard and path.name not in files:
            yield f"{path.name} is not in the manifest."
    grids = set(request.grids) if request.has_shards_for_each_grid else {None}
    for shard in manifest.shards:
        if shard.grid not in grids:
            yield f"{shard.file} is for a grid that was not asked for."
        if not shard.file.endswith(request.file_format):
            yield f"{shard.file} is not in the format of the request."
        if shard.undecided and shard.grid is None:
            yield f"{shard.file} names undecided sets, and such a catalog has none."
    if manifest.version < request.version:
        yield f"The manifest's version is below {request.version}, which its request needs."
    if manifest.rows != sum(shard.rows for shard in manifest.shards):
        yield "The manifest's total of rows is not that of its shards."
    if manifest.columns != columns(request):
        yield "The manifest's columns are not those of its request."
    undecided = sum(len(shard.undecided) for shard in manifest.shards)
    if not request.is_complete and manifest.complete:
        yield "The manifest claims completeness, which a hunt cannot give."
    if request.is_complete and manifest.complete != (undecided == 0):
        yield "The manifest's claim of completeness contradicts its undecided sets."
    # A paper quotes the statement and the command, so they must be those of the checked request.
    statement = completeness(request, undecided)
    if manifest.completeness != statement:
        yield f"The manifest's completeness is not that of its request, which is: {statement}"
    if manifest.command != request.command():
        yield f"The manifest's command is not that of its request, which is: {request.command()}"


def _completeness_faults(
    folder: Path, manifest: Manifest, workers: Workers, progress: Progress, *, quick: bool
) -> Iterator[str]:
    """The faults that are left once the rows are known to be right, distinct and in order."""
    request = manifest.request
    if request.content == "relations":
        progress("Checking completeness", 0, None)
        yield from relation_types.missing_types(_tables(folder, request, manifest.shards))
    if request.has_a_row_for_each_grid:
        if manifest.rows != len(request.grids):
            yield f"The catalog has {manifest.rows:,} rows for {len(request.grids):,} grids."
        return
    by_grid: dict[tuple[int, ...] | None, list[Shard]] = {}
    for shard in manifest.shards:
        by_grid.setdefault(shard.grid, []).append(shard)
    for done, grid in enumerate(request.grids):
        progress("Checking completeness", done, len(request.grids))
        shards = by_grid.get(grid, [])
        rows = sum(shard.rows for shard in shards)
        if request.hunt:  # which claims only its rows
            if rows > (request.limit or 0):
                yield f"{Grid(*grid)} has more rows than were asked for."
            continue
        undecided = frozenset(trusted_set(own) for shard in shards for own in shard.undecided)

        def stored(shards: list[Shard] = shards) -> Iterator[Integers]:
            return map(direction_rows, _tables(folder, request, shards))

        claim = Claim(request=request, grid=Grid(*grid), stored=stored, undecided=undecided)
        method = method_for(request, grid, quick=quick)
        fault = claim_fault(claim, method, rows=rows, workers=workers)
        if fault:
            files = [shard.file for shard in shards] or ["no shard"]
            yield f"{fault} ({files[0]}{f' to {files[-1]}' if files[1:] else ''})."


def _faults(folder: Path, workers: Workers, progress: Progress, *, quick: bool) -> list[str]:
    try:
        manifest = read_manifest(folder)
    except LimitError:
        raise
    except (InputError, DataError) as error:
        return [str(error)]
    request = manifest.request
    if faults := list(_manifest_faults(folder, manifest)):
        return faults + [
            fault for shard in manifest.shards if (fault := damage(folder / shard.file, shard))
        ]
    jobs = [_Job(folder, request, shard, quick) for shard in manifest.shards]
    solves_each_row = request.alpha or (bool(request.grids) and is_slow(request.engine()))
    is_small = manifest.rows < (_QUICK_SOLVED_ROWS if solves_each_row else _QUICK_ROWS)
    outcomes: dict[int, _Outcome] = {}
    for index, outcome in workers.run(_check_shard, jobs, compiled=is_small):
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
    if not faults and request.content == "fewest":  # here, since the shards share their templates
        tables = _tables(folder, request, manifest.shards)
        faults += fewest.unproved_stretches(tables, request.levels, progress, quick=quick)
    return faults or list(_completeness_faults(folder, manifest, workers, progress, quick=quick))


def _report(folder: Path, *, quick: bool) -> str:
    """What was verified, and then a line for each claim."""
    manifest = read_manifest(folder)
    sentences = account(manifest.request, quick=quick)
    if quick and manifest.request.content == "fewest":
        tables = _tables(folder, manifest.request, manifest.shards)
        if left_out := sum(fewest.is_long(row) for table in tables for row in records(table)):
            sentences = [
                "Uniqueness that needs a long column search "
                f"({left_out:,} of {manifest.rows:,} rows): NOT checked.",
                sentences[0].replace("Each row", "All else in each row"),
                *sentences[1:],
            ]
    state = "complete" if manifest.complete else why_incomplete(manifest.request.content)
    if sentences == account(manifest.request):
        head = f"{folder}: {manifest.rows:,} rows verified, {state}."
    else:
        head = f"{folder}: {manifest.rows:,} rows, verified only IN PART."
    if undecided := sum(len(shard.undecided) for shard in manifest.shards):
        sentences.append(f"That excepts the {undecided:,} undecided sets, which are NOT checked.")
    return "\n  ".join([head, *sentences])


def _is_catalog(folder: Path) -> bool:
    """Whether a folder is a catalog, or what is left of one."""
    marked = (folder / MANIFEST).exists() or (folder / JOURNAL).exists()
    shards = folder.glob("*-[0-9][0-9][0-9][0-9][0-9].*")
    return marked or not all(is_litter(shard.name) for shard in shards)


def verify_catalog(
    folder: PathLike,
    *,
    quick: bool = False,
    jobs: int | None = None,
    progress: Progress = silent,
    remark: Remark = ignore,
) -> list[Catalog]:
    """Verify a catalog, or each catalog under a folder: checksums, every row, and completeness.

    Parameters
    ----------
    folder : path
        A catalog, or a folder that has catalogs anywhere below it, or a shipped catalog's name.
    quick : bool
        Leave out what takes long. The report names each claim that is then not checked.
    jobs : int, optional
        The number of local cores to use. The default is all.
    progress : callable, optional
        Called as ``progress(stage, done, total)`` while the work goes on.
    remark : callable, optional
        Called as each catalog ends, with a text that says how each of its claims was checked.

    Returns
    -------
    list of Catalog
        The catalogs that were verified.

    Raises
    ------
    DataError
        If a check fails. The message names every shard at fault.

    Examples
    --------
    >>> import tomoghost as tg
    >>> _ = tg.build_catalog(["5..7"], "small")
    >>> verify_catalog("small")
    [Catalog('small')]
    """
    root = located(folder)
    if not root.is_dir():
        raise InputError(
            f"{root} is not a folder. Give the one that holds {MANIFEST}. {shipped_advice()}"
        )
    below = (
        path
        for path in [root, *sorted(root.rglob("*"))]
        if path.is_dir() and not is_litter(path.name)
    )
    folders = [path for path in below if _is_catalog(path)]
    if not folders:
        raise InputError(f"{root} is not a catalog and holds none: no {MANIFEST} was found.")
    workers = Workers(jobs=jobs)
    faults = []
    for path in folders:
        found = _faults(path, workers, progress, quick=quick)
        if found and (advice := extension_advice(path)):
            found.append(advice)
        faults += [fault if fault.startswith(f"{path} ") else f"{path}: {fault}" for fault in found]
        if not found:
            remark(_report(path, quick=quick))
        elif len(folders) > 1:
            remark(f"{path}: NOT verified. {found[0]}")
    if faults:
        raise DataError("\n".join(faults))
    return [Catalog(path) for path in folders]
