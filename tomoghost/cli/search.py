"""``tomoghost search``."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

from tomoghost._support import limits
from tomoghost._support.errors import InputError
from tomoghost.cli import options
from tomoghost.cli.console import emit, progress, remark
from tomoghost.lattice import DirectionSet

if TYPE_CHECKING:
    from tomoghost.search.engine import Engine

_UNDECIDED_SHOWN = 3  # enough to try 'check' on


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
    from tomoghost.search.engines import engine_from

    options.exclusive(count=count, best=best, sample=sample, all=everything)
    options.exclusive(count=count, sample=sample, limit=limit)
    if scheduler is not None and not count:
        raise InputError("--scheduler is for --count. To list on a cluster, use 'catalog build'.")
    engine = engine_from({**locals(), "including": including or (), "kind": options.word(kind)})
    layout = limits.one_of(options.word(layout), "--format", options.LAYOUTS)
    workers = Workers(jobs=jobs, scheduler=scheduler)
    if not count and (warning := engine.warning()):
        remark(warning)
    undecided: list[DirectionSet] = []
    progress("Searching", 0, None)
    if count:
        from tomoghost.search import counting

        found = counting.count(
            engine, workers=workers, on_undecided=undecided.append, progress=progress, remark=remark
        )
        emit(f"at least {found}" if undecided else found)
    else:
        from tomoghost.cli.printing import print_sets, row_limit
        from tomoghost.search.best import find_best
        from tomoghost.search.listing import list_all
        from tomoghost.search.sampling import draw_sample

        most = row_limit(limit, everything or sample is not None)
        if best is not None and most is not None:
            sets = find_best(
                engine,
                measure=options.word(best),
                count=most,
                on_undecided=undecided.append,
                progress=progress,
            )
            batches = iter([sets])
        elif sample is not None:
            sets = draw_sample(
                engine, count=sample, seed=seed, on_undecided=undecided.append, progress=progress
            )
            batches = iter([sets])
        else:
            batches = list_all(engine, undecided.append, progress)
        found = print_sets(engine.query, batches, layout, most)
        if sample is not None and 0 < found < sample:
            remark(f"There are only {found:,} such sets, and these are all of them.")
        elif found == most and limit is None and best is None:
            remark(f"Stopped after {found} sets. Use --limit N, --all or --count for more.")
    if undecided:
        _say_what_is_undecided(undecided)
    elif found == 0:
        _say_that_there_is_none(engine, is_the_result=layout == "table" and not count)


def _say_what_is_undecided(undecided: list[DirectionSet]) -> None:
    shown = [str(directions) for directions in undecided[:_UNDECIDED_SHOWN]]
    if len(undecided) > _UNDECIDED_SHOWN:
        shown.append("...")
    remark(
        f"NOT complete: {len(undecided):,} sets stayed undecided and are left out "
        f"({'; '.join(shown)}). Raise --time-limit."
    )


def _say_that_there_is_none(engine: "Engine", *, is_the_result: bool) -> None:
    """A table for a person says so itself. Data for a program stay empty, and it is a remark."""
    query = engine.query
    is_filtered = query.including or query.max_entry or query.rounding_safe
    sets = f"{engine.noun} that pass these filters" if is_filtered else engine.noun
    say = emit if is_the_result else remark
    say(f"The {query.grid} grid has no {sets}.")
    if engine.advice_if_none and not is_filtered:
        remark(engine.advice_if_none)
