"""Building a catalog: plan the shards, have workers make them, and store each as it arrives.

A *census* is a catalog that counts the sets of uniqueness of many grids, with a row for each. It
can also be taken in memory, as one table.
"""

import hashlib
import shutil
from collections.abc import Iterable
from dataclasses import fields, replace
from functools import partial
from pathlib import Path
from typing import get_args

from tomoghost._support import limits
from tomoghost._support.errors import InputError
from tomoghost._support.long_jobs import Progress, Remark, ignore, silent
from tomoghost._support.storage import PathLike
from tomoghost._support.workers import Workers
from tomoghost.catalog.content import Task, make_shard, table_of_grids
from tomoghost.catalog.folder import GENERATOR, Site, Stored, held
from tomoghost.catalog.manifest import (
    Manifest,
    Request,
    Shard,
    columns,
    completeness,
    validated,
)
from tomoghost.catalog.reading import Catalog, losses
from tomoghost.catalog.scope import FileFormat
from tomoghost.catalog.tables import Row, Table, decode, joined, pyarrow, records, side_names
from tomoghost.lattice import Grid, GridLike, as_grid, is_point
from tomoghost.lattice.notation import parse_grid_range
from tomoghost.search.listing import bearable_workload, is_slow, make_plan
from tomoghost.search.query import Filters, Including, Kind, Measure, query_from

# These six fix where shards begin, and so a catalog's bytes. Each is a few seconds' work.
_CENSUS_GRIDS = 512
_FEWEST_GRIDS = 4
_CENSUS_VISITS = 20_000_000
_SHARD_VISITS = 250_000
_SLOW_SHARD_VISITS = 10_000
_SLOW_SHARDS = 10_000  # of one grid; past these, they grow to the usual size
_BYTES_PER_CELL = {"csv": 4.5, "parquet": 0.25}  # as measured on the catalog of 64×64
_QUICK_CSV_ROWS = 500_000  # formatting these takes less time than starting processes
_ABOUT_SO_MANY_TYPES = 200
_CENSUS_TASKS = 256  # in memory: enough for a smooth progress bar, and few enough to cost nothing


def _sorted_grids(grids: Iterable[GridLike]) -> tuple[tuple[int, ...], ...]:
    """Distinct grids in order, from grids and ranges such as ``"5..16"``."""
    if isinstance(grids, tuple) and len(grids) == 2 and is_point(grids):
        raise InputError(
            f"{tuple(grids)} may be one grid or two squares. Give a list of grids: "
            f"[{tuple(grids)}] or {list(grids)}."
        )
    if isinstance(grids, str) or not isinstance(grids, Iterable):
        grids = [grids]
    found: set[Grid] = set()
    for item in grids:
        if isinstance(item, str):
            found.update(map(as_grid, parse_grid_range(item)))
        else:
            found.add(as_grid(item))
        limits.at_most(len(found), limits.CATALOG_GRIDS, "The number of grids")
    if not found:
        raise InputError("A catalog needs at least one grid.")
    return tuple(map(tuple, sorted(found)))


def _shard_visits(visits: int, *, slow: bool) -> int:
    if not slow:
        return _SHARD_VISITS
    return min(max(_SLOW_SHARD_VISITS, visits // _SLOW_SHARDS), _SHARD_VISITS)


def _census_parts(request: Request, most_grids: int) -> list[Request]:
    """A census, cut into runs of grids. Where sets are counted one by one, work cuts it too."""
    runs: list[list[tuple[int, ...]]] = [[]]
    load = 0
    for grid in request.grids:
        visits = 0
        if request.is_many_census and not request.engine(grid).is_hopeless:
            visits = bearable_workload(request.engine(grid)).visits
        if runs[-1] and (len(runs[-1]) == most_grids or load + visits > _CENSUS_VISITS):
            runs.append([])
            load = 0
        runs[-1].append(grid)
        load += visits
    return [request.for_grids(tuple(run)) for run in runs]


def _planned_shards(request: Request, progress: Progress) -> tuple[list[Task], int]:
    """The shards in order, and about how many rows they have at most."""
    tasks: list[Task] = []
    suffix, rows = request.file_format, 0
    if request.content == "relations":
        return [Task(file=f"relations-00000.{suffix}", request=request)], _ABOUT_SO_MANY_TYPES
    if request.has_a_row_for_each_grid:
        most_grids = _CENSUS_GRIDS if request.content == "census" else _FEWEST_GRIDS
        for part in _census_parts(request, most_grids):
            tasks.append(Task(file=f"{request.content}-{len(tasks):05}.{suffix}", request=part))
        return tasks, len(request.grids)
    for done, sides in enumerate(request.grids):
        progress("Planning", done, len(request.grids))
        part, stem = request.for_grids((sides,)), "x".join(f"{side:05}" for side in sides)
        if request.limit:
            tasks.append(Task(file=f"{stem}-00000.{suffix}", request=part))
            rows += request.limit
            continue
        engine = part.engine()
        shard_visits = partial(_shard_visits, slow=is_slow(engine) or request.alpha)
        plan = make_plan(engine, shard_visits=shard_visits, solves_each=request.alpha)
        for number, pieces in enumerate(plan.shards):
            tasks.append(Task(file=f"{stem}-{number:05}.{suffix}", request=part, pieces=pieces))
        rows += plan.visits
        limits.at_most(rows, limits.VISITS, "The estimated number of rows", "Ask for fewer grids.")
    return tasks, rows


def _size_text(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{max(size / 1e6, 0.1):,.1f} MB"


def _forecast(request: Request, rows: int) -> str:
    size = rows * len(columns(request)) * _BYTES_PER_CELL[request.file_format]
    to_two_digits = int(float(f"{rows:.2g}"))
    expected = f"{to_two_digits:,} rows"
    if request.content == "sets" and (is_slow(request.engine()) or request.up_to_symmetry):
        expected += ", before sifting,"
    return f"Expect roughly {expected} and {_size_text(size)}."


def _threads_will_do(request: Request, rows: int) -> bool:
    """Whether threads suffice: the work is short, or is Parquet, which leaves the GIL free."""
    if request.alpha or request.content == "census":
        return False
    return request.file_format == "parquet" or rows < _QUICK_CSV_ROWS


def _manifest(request: Request, shards: tuple[Shard, ...]) -> Manifest:
    undecided = sum(len(shard.undecided) for shard in shards)
    return Manifest(
        version=request.version,
        generator=GENERATOR,
        command=request.command(),
        complete=undecided == 0 and request.is_complete,
        completeness=completeness(request, undecided),
        rows=sum(shard.rows for shard in shards),
        columns=columns(request),
        request=request,
        shards=shards,
    )


def _what_is_left(
    site: Site, request: Request, tasks: list[Task]
) -> tuple[dict[str, Stored], list[Task]]:
    """The shards that are done, by their names, and the other tasks."""
    if not (site.is_extension and request.has_a_row_for_each_grid):
        done = {stored.shard.file: stored for stored in site.found}
        return done, [task for task in tasks if task.file not in done]
    # New grids move the cuts between the shards. One that changes is made from the known rows.
    known: dict[tuple[int, ...], Row] = {}
    by_content = {}
    for stored in site.found:
        rows = (row for table in decode(stored.path, columns(request)) for row in records(table))
        by_grid = {tuple(row[name] for name in side_names(row)): row for row in rows}
        by_content[stored.shard.file, tuple(by_grid)] = stored
        known |= by_grid
    done, todo = {}, []
    for task in tasks:
        if (task.file, task.request.grids) in by_content:
            done[task.file] = by_content[task.file, task.request.grids]
        else:
            todo.append(
                replace(task, known={x: known[x] for x in task.request.grids if x in known})
            )
    return done, todo


def build(
    request: Request, folder: PathLike, *, workers: Workers, progress: Progress, remark: Remark
) -> Catalog:
    """Build, go on with, or extend the catalog of a request."""
    request.check()
    if request.file_format == "parquet":
        pyarrow()  # a missing extra is named before any work is done
    path = Path(folder)
    tasks, rows = _planned_shards(request, progress)
    with held(path):
        site = Site(path, request, [task.file for task in tasks])
        done, todo = _what_is_left(site, request, tasks)
        remark(
            f"{_forecast(request, rows)} Shards done: {len(done):,} of {len(tasks):,}. "
            f"The disk has {_size_text(shutil.disk_usage(path).free)} free."
        )
        progress("Building shards", len(done), len(tasks))
        for index, made in workers.run(make_shard, todo, compiled=_threads_will_do(request, rows)):
            task = todo[index]
            shard = Shard(
                file=task.file,
                grid=task.grid,
                rows=made.rows,
                sha256=hashlib.sha256(made.data).hexdigest(),
                undecided=tuple(made.undecided),
            )
            done[task.file] = site.store(shard, made.data)
            progress("Building shards", len(done), len(tasks))
        shards = [done[task.file] for task in tasks]
        site.finish(_manifest(request, tuple(stored.shard for stored in shards)), shards)
    catalog = Catalog(path)
    if loss := losses(catalog):
        remark(loss)
    return catalog


def build_catalog(
    grids: Iterable[GridLike],
    folder: PathLike,
    *,
    including: Including = (),
    max_entry: int | None = None,
    rounding_safe: bool = False,
    up_to_symmetry: bool = False,
    kind: Kind = "unique",
    size: int = 4,
    levels: int = 2,
    time_limit: float = limits.DEFAULT_TIME_LIMIT,
    best: Measure | None = None,
    hunt: Measure | None = None,
    fewest: bool = False,
    limit: int | None = None,
    seed: int = 0,
    effort: int | None = None,
    alpha: bool = False,
    file_format: FileFormat = "csv",
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
    remark: Remark = ignore,
) -> Catalog:
    """Write the sets of a list of grids to a folder, resume a build, or extend a catalog.

    Parameters
    ----------
    grids : iterable of grids
        Grids, or ranges such as ``"5..16"`` for squares and ``"5..16x5..9"`` for all pairs.
        Volumes are given as ``[(8, 8, 4)]``, ``"5..9x5..9x4"``, or ``"5..9^3"`` for cubes.
    folder : path
        A new or empty folder, or that of an earlier run of the same request, which may have had
        only some of the grids. Its work is kept.
    including, max_entry, rounding_safe, up_to_symmetry, kind, size, levels, time_limit
        Which sets are meant, as in `find_sets`.
    best : {"bins", "length"}, optional
        Keep only the best sets of each grid, as `best_sets` finds them.
    hunt : {"bins", "length"}, optional
        Keep the good sets that `hunt_sets` finds. The catalog says that it is not complete.
    fewest : bool, default False
        Keep the one set that `fewest_sums` gives, and its proof. The only filter is ``levels``.
    limit : int, default 20
        How many best or hunted sets to keep.
    seed, effort : int, optional
        The seed and the effort of the hunt, as in `hunt_sets`.
    alpha : bool, default False
        Add each set's largest α, and whether it is rounding-safe.
    file_format : {"csv", "parquet"}, default "csv"
        The format of the shards.
    jobs, scheduler : optional
        Where the work is done, as in `count_sets`. The bytes written do not depend on it.
    progress : callable, optional
        Called as ``progress(stage, done, total)`` while the work goes on.
    remark : callable, optional
        Called with an estimate of the catalog's size, and if one direction beats a best set.

    Returns
    -------
    Catalog

    Examples
    --------
    >>> len(build_catalog(["5..7"], "small"))
    36
    """
    listed = _sorted_grids(grids)
    filters = Filters(
        including=including,
        max_entry=max_entry,
        rounding_safe=rounding_safe,
        up_to_symmetry=up_to_symmetry,
        kind=kind,
        size=size,
        levels=levels,
        time_limit=time_limit,
    )
    query = query_from(listed[0], filters)
    limits.one_of(file_format, "`file_format`", get_args(FileFormat))
    if best is not None:
        limits.one_of(best, "`best`", get_args(Measure))
    content = "best" if best else "sets"
    if hunt is not None:
        limits.one_of(hunt, "`hunt`", get_args(Measure))
        content = "hunted"
        if effort is None:
            effort = limits.DEFAULT_EFFORT
        effort = limits.whole(effort, "`effort`", least=1, limit=limits.EFFORT)
    if best or hunt:
        if limit is None:
            limit = limits.DEFAULT_ROWS
        limit = limits.whole(limit, "`limit`", least=1, limit=limits.CHOSEN)
    record = {field.name: getattr(query, field.name) for field in fields(Filters)}
    record |= {
        "content": "fewest" if fewest else content,
        "grids": listed,
        "file_format": file_format,
        "alpha": alpha,
        "best": best,
        "limit": limit,
        "hunt": hunt,
        "seed": limits.random_seed(seed),
        "effort": effort,
    }
    request = validated(Request, record, "The request")
    workers = Workers(jobs=jobs, scheduler=scheduler)
    return build(request, folder, workers=workers, progress=progress, remark=remark)


def census_request(
    grids: Iterable[GridLike],
    *,
    safe_up_to: int,
    size: int = 4,
    levels: int = 2,
    file_format: str = "csv",
) -> Request:
    """A census's checked request. Rounding-safe sets are counted up to the side ``safe_up_to``."""
    limits.whole(safe_up_to, "`safe_up_to`", least=0, limit=limits.CENSUS_SAFE_SIDE)
    listed = _sorted_grids(grids)
    record = {"content": "census", "grids": listed, "size": size, "levels": levels}
    # The default does not apply to other sets than Theorem 13's, and any other value is refused.
    is_for_theorem_13 = size == 4 and levels == 2 and len(listed[0]) == 2
    if is_for_theorem_13 or safe_up_to != limits.DEFAULT_SAFE_SIDE:
        record["safe_up_to"] = safe_up_to
    request = validated(Request, record | {"file_format": file_format}, "The request")
    request.check()
    return request


def take_census(request: Request, workers: Workers, progress: Progress) -> Table:
    """The census as one table, in memory."""
    parts = _census_parts(request, 1 + len(request.grids) // _CENSUS_TASKS)
    tables: dict[int, Table] = {}
    for index, table in workers.run(table_of_grids, parts, compiled=True):
        tables[index] = table
        progress("Counting grids", len(tables), len(parts))
    return joined([tables[index] for index in sorted(tables)])
