"""Building a catalog: plan the shards, have workers make them, and store each as it arrives."""

import hashlib
import shutil
from collections.abc import Iterable
from pathlib import Path

from tomoghost._support import limits
from tomoghost._support.errors import InputError
from tomoghost._support.progress import Progress, Remark, ignore, silent
from tomoghost._support.storage import PathLike
from tomoghost._support.workers import Workers
from tomoghost.catalog import folder as store
from tomoghost.catalog.columns import columns, completeness
from tomoghost.catalog.content import Task, make_shard
from tomoghost.catalog.manifest import Manifest, Request, Shard, validated
from tomoghost.catalog.reading import Catalog
from tomoghost.catalog.tables import pyarrow
from tomoghost.lattice import DirectionsLike, GridLike, as_grid, is_pair
from tomoghost.lattice.notation import parse_grid_range
from tomoghost.search.planning import is_slow, make_plan
from tomoghost.search.query import make_query

_CENSUS_GRIDS = 512
_BYTES_PER_CELL = {"csv": 4.5, "parquet": 0.25}


def sorted_grids(grids: Iterable[GridLike]) -> tuple[tuple[int, int], ...]:
    """Distinct grids in order, from grids and ranges such as ``"5..16"``."""
    if isinstance(grids, tuple) and is_pair(grids):
        raise InputError(
            f"{tuple(grids)} may be one grid or two squares. Give a list of grids: "
            f"[{tuple(grids)}] or {list(grids)}."
        )
    found: set[tuple[int, int]] = set()
    for item in [grids] if isinstance(grids, str | int) else grids:
        for grid in parse_grid_range(item) if isinstance(item, str) else [item]:
            width, height = as_grid(grid)
            found.add((width, height))
        limits.at_most(len(found), limits.CATALOG_GRIDS, "The number of grids")
    if not found:
        raise InputError("A catalog needs at least one grid.")
    return tuple(sorted(found))


def plan_tasks(request: Request, progress: Progress) -> tuple[list[Task], int]:
    """The shards in order, and about how many rows they have at most."""
    tasks: list[Task] = []
    suffix, rows = request.file_format, 0
    if request.content == "census":
        for start in range(0, len(request.grids), _CENSUS_GRIDS):
            part = request.model_copy(
                update={"grids": request.grids[start : start + _CENSUS_GRIDS]}
            )
            tasks.append(Task(f"census-{len(tasks):05}.{suffix}", part))
        return tasks, len(request.grids)
    for done, grid in enumerate(request.grids):
        progress("Planning", done, len(request.grids))
        part, stem = request.model_copy(update={"grids": (grid,)}), f"{grid[0]:05}x{grid[1]:05}"
        if request.limit:
            tasks.append(Task(f"{stem}-00000.{suffix}", part))
            rows += request.limit
            continue
        query = request.query(grid)
        slow = is_slow(query) or request.alpha
        plan = make_plan(query, 10_000 if slow else 250_000, slow)
        tasks += [Task(f"{stem}-{n:05}.{suffix}", part, p) for n, p in enumerate(plan.shards)]
        rows += plan.visits
        limits.at_most(rows, limits.VISITS, "The estimated number of rows", "Ask for fewer grids.")
    return tasks, rows


def _size_text(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{max(size / 1e6, 0.1):,.1f} MB"


def build(
    request: Request, folder: PathLike, workers: Workers, progress: Progress, remark: Remark
) -> Catalog:
    """Build, or go on with, the catalog of a request."""
    request.check()
    if request.file_format == "parquet":
        pyarrow()
    path, (tasks, rows) = Path(folder), plan_tasks(request, progress)
    with store.held(path):
        done = store.resume(path, request, [task.file for task in tasks])
        size = rows * len(columns(request)) * _BYTES_PER_CELL[request.file_format]
        query = request.query(request.grids[0])
        sifted = ", before sifting," * (is_slow(query) or query.up_to_symmetry)
        remark(
            f"Expect roughly {int(float(f'{rows:.2g}')):,} rows{sifted} and {_size_text(size)}. "
            f"Shards done: {len(done):,} of {len(tasks):,}. The disk has "
            f"{_size_text(shutil.disk_usage(path).free)} free."
        )
        todo = [task for task in tasks if task.file not in done]
        # Parquet from the kernels leaves the GIL free. Anything else needs processes, which are
        # worth their start-up only for more than a moment's work.
        light = query.balanced and not request.alpha and request.content != "census"
        threads = light and (request.file_format == "parquet" or rows < 500_000)
        progress("Building shards", len(done), len(tasks))
        for index, (data, count, undecided) in workers.run(make_shard, todo, compiled=threads):
            task, digest = todo[index], hashlib.sha256(data).hexdigest()
            done[task.file] = Shard(
                file=task.file,
                grid=task.grid,
                rows=count,
                sha256=digest,
                undecided=tuple(undecided),
            )
            store.store(path, done[task.file], data)
            progress("Building shards", len(done), len(tasks))
        shards = tuple(done[task.file] for task in tasks)
        open_sets = sum(len(shard.undecided) for shard in shards)
        manifest = Manifest(
            generator=store.GENERATOR,
            command=request.command(),
            complete=open_sets == 0,
            completeness=completeness(request, open_sets),
            rows=sum(shard.rows for shard in shards),
            columns=columns(request),
            request=request,
            shards=shards,
        )
        store.finish(path, manifest)
    return Catalog(path)


def build_catalog(
    grids: Iterable[GridLike],
    folder: PathLike,
    *,
    including: DirectionsLike = (),
    max_entry: int | None = None,
    rounding_safe: bool = False,
    up_to_symmetry: bool = False,
    kind: str = "unique",
    size: int = 4,
    levels: int = 2,
    time_limit: float = limits.DEFAULT_TIME_LIMIT,
    best: str | None = None,
    limit: int | None = None,
    alpha: bool = False,
    file_format: str = "csv",
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
    remark: Remark = ignore,
) -> Catalog:
    """Write the sets of a list of grids to a folder, or resume a build that stopped.

    The filters are those of ``find_sets``. ``best`` keeps the top ``limit`` sets of each grid (20
    by default), and ``alpha`` adds each set's largest α and whether it is rounding-safe.
    """
    listed = sorted_grids(grids)
    query = make_query(
        listed[0],
        including,
        max_entry,
        rounding_safe,
        up_to_symmetry,
        kind,
        size,
        levels,
        time_limit,
    )
    limits.one_of(file_format, "The format", ("csv", "parquet"))
    if best is not None:
        limits.one_of(best, "The measure", ("bins", "length"))
        limit = limits.whole(
            limits.DEFAULT_ROWS if limit is None else limit, "--limit", 1, limits.CHOSEN
        )
    record = vars(query) | {
        "content": "best" if best else "sets",
        "grids": listed,
        "file_format": file_format,
        "alpha": alpha,
        "best": best,
        "limit": limit,
    }
    request = validated(Request, record, "The request")
    return build(request, folder, Workers(jobs, scheduler), progress, remark)
