"""``tomoghost search``."""

from typing import Annotated

from typer import Option

from tomoghost._support import limits
from tomoghost._support.errors import InputError
from tomoghost.cli import options
from tomoghost.cli.console import emit, progress, remark
from tomoghost.lattice import DirectionSet

_QUICK_AREA = 15 * 15


def search(
    grid: options.Grid,
    count: Annotated[bool, Option("--count", help="Print only the number of sets.")] = False,
    limit: options.Limit = None,
    everything: options.All = False,
    best: options.Best = None,
    sample: Annotated[int | None, Option(metavar="N", help="N sets, drawn uniformly.")] = None,
    seed: options.Seed = 0,
    including: options.With = None,
    max_entry: options.MaxEntry = None,
    rounding_safe: options.RoundingSafe = False,
    up_to_symmetry: options.UpToSymmetry = False,
    kind: options.Kind = "unique",
    size: options.Size = 4,
    levels: options.Levels = 2,
    time_limit: options.TimeLimit = limits.DEFAULT_TIME_LIMIT,
    layout: options.Format = "table",
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
) -> None:
    """List, count, optimise or sample sets of uniqueness.

    Sets come in order of h, k, the entries a, and the entries b.

    \b
    Example:
      tomoghost search 51 --with 1,0 --limit 5
      tomoghost search 512 --best bins --limit 3
    """
    from tomoghost._support.workers import Workers
    from tomoghost.search.query import make_query

    options.exclusive(count=count, best=best, sample=sample, all=everything)
    options.exclusive(count=count, sample=sample, limit=limit)
    if scheduler is not None and not count:
        raise InputError("--scheduler is for --count. To list on a cluster, use 'catalog build'.")
    query = make_query(
        grid, including or (), max_entry, rounding_safe, up_to_symmetry,
        kind.lower(), size, levels, time_limit,
    )  # fmt: skip
    limits.one_of(layout.lower(), "--format", options.LAYOUTS)
    workers = Workers(jobs, scheduler)
    undecided: list[DirectionSet] = []
    general = query.kind == "unique" and size > 4
    if general and not count and query.room[0] * query.room[1] > _QUICK_AREA:
        remark(f"Sets of {size} directions are decided one by one, which is slow on {query.grid}.")
    progress("Searching", 0, None)
    if count:
        from tomoghost.search import counting

        found = counting.count(query, workers, undecided.append, progress, remark)
        emit(f"at least {found}" if undecided else found)
    else:
        from tomoghost.cli.printing import print_sets, row_limit
        from tomoghost.search.best import best_rows
        from tomoghost.search.listing import all_rows
        from tomoghost.search.sampling import sample_rows

        most = row_limit(limit, everything or sample is not None)
        if best is not None and most is not None:
            batches = iter([best_rows(query, best.lower(), most, undecided.append, progress)])
        elif sample is not None:
            batches = iter([sample_rows(query, sample, seed, undecided.append, progress)])
        else:
            batches = all_rows(query, undecided.append, progress)
        found = print_sets(query, batches, layout.lower(), most)
        if sample is not None and 0 < found < sample:
            remark(f"There are only {found:,} such sets, and these are all of them.")
        elif found == most and limit is None and best is None:
            remark(f"Stopped after {found} sets. Use --limit N, --all or --count for more.")
    if undecided:
        shown = "; ".join(map(str, undecided[:3])) + "; ..." * (len(undecided) > 3)
        remark(
            f"NOT complete: {len(undecided):,} sets stayed undecided and are left out ({shown}). "
            "Install the 'solver' extra if it is missing, or raise --time-limit."
        )
    elif found == 0:
        filtered = " that pass these filters" * bool(including or max_entry or rounding_safe)
        say = emit if layout.lower() == "table" and not count else remark
        say(f"The {query.grid} grid has no {query.noun}{filtered}.")
        if query.balanced and not filtered:
            remark("More directions (--size 5) may do, and so does any set with h ≥ M or k ≥ N.")
