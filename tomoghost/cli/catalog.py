"""The commands on catalogs: the six of ``tomoghost catalog``, and ``tomoghost cite``."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, get_args

from typer import Argument, Option

from tomoghost._support import limits
from tomoghost._support.errors import InputError
from tomoghost.cli import options
from tomoghost.cli.console import emit, emit_json, remark
from tomoghost.cli.forecast import Forecast

HELP = """Build, verify and read tables that can be cited.

\b
Example:
  tomoghost catalog build 5..9 -o small
  tomoghost catalog verify small
"""

_LONG_CENSUS = 10**9  # the sum of the cubed sides that takes over a minute
_GRIDS = "Grids, or ranges: 5..16 for squares, 5..16^3 for cubes, 5..16x5..9 for all pairs."
_Folder = Annotated[
    str, Argument(metavar="DIR", help="A catalog's folder, or a shipped one's name: squares.")
]
_Output = Annotated[
    Path, Option("--output", "-o", metavar="DIR", help="A new folder, or this catalog's.")
]
_FileFormat = Annotated[str, Option("--format", metavar="csv|parquet", help="The shards' format.")]


def build(
    grids: Annotated[list[str], Argument(metavar="GRID...", help=_GRIDS)],
    output: _Output,
    including: options.With = None,
    max_entry: options.MaxEntry = None,
    rounding_safe: options.RoundingSafe = False,
    up_to_symmetry: options.UpToSymmetry = False,
    kind: options.Kind = "unique",
    size: options.Size = 4,
    levels: options.Levels = 2,
    time_limit: options.TimeLimit = limits.DEFAULT_TIME_LIMIT,
    best: options.Best = None,
    hunt: options.Hunt = None,
    fewest: options.Fewest = False,
    limit: options.Limit = None,
    seed: options.Seed = 0,
    effort: options.Effort = None,
    alpha: Annotated[
        bool, Option("--alpha", help="Add each set's largest alpha, and if it is rounding-safe.")
    ] = False,
    file_format: _FileFormat = "csv",
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Write the sets of some grids. Run it again to resume, or with more grids to extend.

    \b
    Example:
      tomoghost catalog build 5..9 --alpha -o squares
    """
    from tomoghost.catalog.building import build_catalog

    with Forecast("Planning", "If it is stopped, the same command resumes it.") as timed:
        catalog = build_catalog(
            list(map(options.rectangle, grids)),
            output,
            including=including or (),
            max_entry=max_entry,
            rounding_safe=rounding_safe,
            up_to_symmetry=up_to_symmetry,
            kind=options.word(kind),
            size=size,
            levels=levels,
            time_limit=time_limit,
            best=options.word(best),
            hunt=options.word(hunt),
            fewest=fewest,
            limit=limit,
            seed=seed,
            effort=effort,
            alpha=alpha,
            file_format=options.word(file_format),
            jobs=jobs,
            scheduler=scheduler,
            progress=timed,
            remark=remark,
        )
    emit(f"{output} has {len(catalog):,} rows. {catalog.manifest['completeness']}")


def verify(
    folder: _Folder,
    quick: Annotated[
        bool, Option("--quick", help="Leave out what takes long, and name it as not checked.")
    ] = False,
    jobs: options.Jobs = None,
) -> None:
    """Check a catalog, or each one in a folder.

    \b
    Example:
      tomoghost catalog build 5..9 -o small
      tomoghost catalog verify small
    """
    from tomoghost.catalog.verifying import verify_catalog

    with Forecast("Reading") as progress:
        verify_catalog(folder, quick=quick, jobs=jobs, progress=progress, remark=emit)


def list_shipped() -> None:
    """List the catalogs that come with tomoghost.

    \b
    Example:
      tomoghost catalog list
    """
    from tomoghost.catalog.reading import overview

    emit(overview())


def show(
    folder: _Folder,
    grid: Annotated[str | None, Option("--grid", metavar="GRID", help="Only this grid.")] = None,
    including: options.With = None,
    max_entry: options.MaxEntry = None,
    rounding_safe: options.RoundingSafe = False,
    sort: Annotated[str | None, Option(metavar="COLUMN", help="Order the rows by this.")] = None,
    descending: Annotated[bool, Option("--descending", help="Sort the greatest first.")] = False,
    count: Annotated[bool, Option("--count", help="Print only the number of rows.")] = False,
    limit: options.Limit = None,
    everything: options.All = False,
    layout: options.Format = "table",
    as_json: Annotated[bool, Option("--json", help="Print the manifest.")] = False,
) -> None:
    """Summarise a catalog, and print the rows that pass filters.

    \b
    Example:
      tomoghost catalog build 5..9 -o small
      tomoghost catalog show small --grid 7 --with 1,0 --sort bins
    """
    from tomoghost.catalog.manifest import why_incomplete
    from tomoghost.catalog.reading import Catalog, losses, select, sorted_by, summary
    from tomoghost.catalog.tables import Table, row_count
    from tomoghost.cli.printing import caveat, print_rows, row_limit

    options.exclusive(json=as_json, count=count, limit=limit, all=everything)
    options.exclusive(json=as_json, count=count, sort=sort)
    if descending and sort is None:
        raise InputError("--descending is for --sort.")
    filters = {
        "grid": grid,
        "with": including,
        "max_entry": max_entry,
        "rounding_safe": rounding_safe,
    }
    for name, value in filters.items():
        options.exclusive(json=as_json, **{name: value})
    layout = limits.one_of(layout.lower(), "--format", options.LAYOUTS)
    catalog, most = Catalog(folder), row_limit(limit, everything)
    tables: Iterable[Table] = select(
        catalog,
        grid=grid,
        including=including or (),
        max_entry=max_entry,
        rounding_safe=rounding_safe,
    )
    if sort is not None:
        with Forecast("Sorting"):
            tables = sorted_by(catalog, tables, sort, descending=descending, limit=most)
    manifest = catalog.manifest
    if not manifest["complete"]:
        caveat(
            f"This catalog is {why_incomplete(manifest['request']['content'])}.",
            "table" if as_json or count else layout,
        )
    if as_json:
        emit_json(manifest)
    elif count:
        emit(sum(map(row_count, tables)))
    else:
        if layout == "table":
            emit(summary(catalog) + "\n")
        names = [column["name"] for column in manifest["columns"]]
        printed = print_rows(tables, names, layout, most)
        if printed == 0:
            remark("No row passes these filters." if len(catalog) else "The catalog has no rows.")
        elif printed == most and limit is None:
            more = "Use --limit N, --all or --count for more."
            caveat(f"Stopped after {printed} rows. {more}", layout)
        if loss := losses(catalog, grid):
            caveat(loss, layout)


def census(
    grids: Annotated[
        list[str] | None, Argument(metavar="[GRID]...", help=f"{_GRIDS}  [default: 5..16x5..16]")
    ] = None,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="DIR", help="Write a catalog, not a table.")
    ] = None,
    safe_up_to: Annotated[
        int, Option(metavar="N", help="Count rounding-safe sets where no side exceeds N.")
    ] = limits.DEFAULT_SAFE_SIDE,
    size: options.Size = 4,
    levels: options.Levels = 2,
    layout: Annotated[
        str | None,
        Option(
            "--format", metavar="FORMAT", help="table, csv, jsonl, latex; with -o, csv, parquet."
        ),
    ] = None,
    plot: options.Plot = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Count the sets of uniqueness of many grids.

    \b
    Example:
      tomoghost catalog census 5..12
    """
    from tomoghost._support.workers import Workers
    from tomoghost.catalog import building
    from tomoghost.catalog.tables import records
    from tomoghost.cli.printing import print_table

    choices = ("csv", "parquet") if output else options.LAYOUTS
    layout = (layout or choices[0]).lower()
    limits.one_of(layout, "--format", choices)
    request = building.census_request(
        list(map(options.rectangle, grids or ["5..16x5..16"])),
        safe_up_to=safe_up_to,
        size=size,
        levels=levels,
        file_format=layout if output else "csv",
    )
    workers = Workers(jobs=jobs, scheduler=scheduler)
    pages = options.figures(plot) if plot else None
    if plot and request.axes == 3 and any(min(grid) < max(grid) for grid in request.grids):
        raise InputError("--plot draws a census of volumes only if all of them are cubes.")
    if sum(max(grid) ** 3 for grid in request.grids) > _LONG_CENSUS:
        remark("This census is long work: each count grows with the cube of the side.")
    with Forecast("Planning") as timed:
        if output:
            rows = list(
                building.build(request, output, workers=workers, progress=timed, remark=remark)
            )
            emit(f"{output} has the counts of {len(rows):,} grids.")
        else:
            table = building.take_census(request, workers, timed)
            rows = list(records(table))
            print_table(table, layout)
    if pages:
        pages.save_census(plot, rows, title=f"{size} directions, {levels} levels")


def relations(output: _Output, file_format: _FileFormat = "csv") -> None:
    """Write the types of the relations among four to six directions.

    \b
    Example:
      tomoghost catalog relations -o types
    """
    from tomoghost._support.workers import Workers
    from tomoghost.catalog.building import build
    from tomoghost.catalog.manifest import RelationsRequest
    from tomoghost.catalog.scope import FileFormat

    chosen = limits.one_of(options.word(file_format), "--format", get_args(FileFormat))
    with Forecast("Planning") as timed:
        request = RelationsRequest(file_format=chosen)
        catalog = build(request, output, workers=Workers(jobs=1), progress=timed, remark=remark)
    emit(f"{output} has {len(catalog):,} rows. {catalog.manifest['completeness']}")


def cite(
    catalog: Annotated[
        str | None,
        Argument(metavar="[CATALOG]", help="A catalog's folder, or a shipped one's name."),
    ] = None,
) -> None:
    """Print BibTeX for the papers, the software and a catalog.

    \b
    Example:
      tomoghost cite squares
    """
    from tomoghost.catalog.citing import bibtex

    emit(bibtex(catalog))
