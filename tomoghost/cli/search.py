"""``tomoghost search``."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

from tomoghost._support import limits
from tomoghost._support.errors import InputError
from tomoghost.cli import options
from tomoghost.cli.console import emit, remark, with_flags
from tomoghost.cli.forecast import Forecast
from tomoghost.lattice import DirectionSet, PlaceLike, as_rectangle

if TYPE_CHECKING:
    from tomoghost._support.aliases import Integers
    from tomoghost.search.engine import Engine
    from tomoghost.search.modes import Search
    from tomoghost.search.query import Filters

_UNDECIDED_SHOWN = 3  # enough to try 'check' on


@options.reads_a_mask
def search(
    grid: options.Place,
    count: Annotated[bool, Option("--count", help="Print only the number of sets.")] = False,
    limit: options.Limit = None,
    everything: options.All = False,
    best: options.Best = None,
    hunt: options.Hunt = None,
    fewest: options.Fewest = False,
    near: Annotated[
        str | None,
        Option(
            metavar='"A,B ..."', help="The sets of uniqueness nearest to these four directions."
        ),
    ] = None,
    effort: options.Effort = None,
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
    *,
    reading: options.Reading,
) -> None:
    """List, count, optimise, hunt or sample sets of uniqueness.

    Sets come in order of their extent, h, k and in a volume l, and then of their entries.

    \b
    Example:
      tomoghost search 51 --with 1,0 --limit 5
      tomoghost search 512 --best bins --limit 3
      tomoghost search 64 --size 6 --hunt bins --limit 3
      tomoghost search 1024 --fewest --levels 3
      tomoghost search 52 --near "3,5 5,3 16,15 24,23" --limit 3
    """
    options.exclusive(
        count=count, best=best, hunt=hunt, fewest=fewest, near=near, sample=sample, all=everything
    )
    options.exclusive(count=count, sample=sample, limit=limit)
    if scheduler is not None and not count:
        raise InputError("--scheduler is for --count. To list on a cluster, use 'catalog build'.")
    if effort is not None and hunt is None:
        raise InputError("--effort is for --hunt.")
    layout = limits.one_of(options.word(layout), "--format", options.LAYOUTS)
    place = options.place(grid, reading)

    with Forecast("Searching") as progress:
        from tomoghost._support.workers import Workers
        from tomoghost.cli.printing import caveat, print_sets, row_limit
        from tomoghost.search.engines import engine_from
        from tomoghost.search.modes import Search
        from tomoghost.search.query import Filters

        filters = Filters(
            including=including or (),
            max_entry=max_entry,
            rounding_safe=rounding_safe,
            up_to_symmetry=up_to_symmetry,
            kind=options.word(kind),
            size=size,
            levels=levels,
            time_limit=time_limit,
        )
        most = row_limit(limit, everything or sample is not None)
        if fewest:
            _print_fewest(place, filters, jobs, layout, progress)
            return
        if near is not None and most is not None:
            _print_nearest(place, near, filters, most, layout, progress)
            return

        engine, workers = engine_from(place, filters), Workers(jobs=jobs, scheduler=scheduler)
        undecided: list[DirectionSet] = []
        remarks: list[str] = []  # which wait for the rows that they are about
        job = Search(engine, undecided.append, progress, remarks.append)
        if count:
            progress.quicker = engine.quicker("count")
            found = job.count(workers)
            emit(f"at least {found}" if undecided else found)
        elif best is not None and most is not None:
            progress.quicker = engine.quicker("best")
            found = _print_best(job, options.word(best), most, layout, progress)
        elif hunt is not None and most is not None:
            progress.quicker = "Less `effort` is quicker."
            sets = job.hunt(options.word(hunt), most, seed=seed, effort=effort, workers=workers)
            found = print_sets(engine, [sets], layout, most)
        elif sample is not None:
            progress.quicker = engine.quicker("sample")
            found = print_sets(engine, [job.sample(sample, seed=seed)], layout, most)
        else:
            progress.quicker = engine.quicker("list")
            found = print_sets(engine, job.listing(), layout, most)

    is_table = layout == "table" and not count
    for sentence in remarks:
        caveat(sentence, layout)
    if sample is not None and 0 < found < sample:
        remark(f"There are only {found:,} such sets, and these are all of them.")
    elif found == most and limit is None and not (best or hunt or count):
        caveat(f"Stopped after {found} sets. Use --limit N, --all or --count for more.", layout)
    if undecided:
        caveat(_what_is_undecided(undecided), "table" if count else layout)
    elif hunt and found:
        caveat("Each set is proved unique. None is claimed to be the best.", layout)
    elif hunt and not engine.is_hopeless:
        say = emit if is_table else remark
        advice = "--best settles it" if size == 4 else "more --effort may find one, if there is any"
        say(f"The hunt found no set. That proves nothing: {advice}.")
    elif found == 0:
        _say_that_there_is_none(engine, is_the_result=is_table)
    if found == 0 and levels > 2 and not (engine.query.region or engine.query.grid.is_volume):
        remark(f"'search {engine.query.grid} --fewest --levels {levels}' always gives a set.")


def _print_fewest(
    place: PlaceLike, filters: "Filters", jobs: int | None, layout: str, progress: Forecast
) -> None:
    """The one row of ``--fewest``, and which set it is."""
    import numpy as np

    from tomoghost.cli.printing import caveat, print_table, set_table
    from tomoghost.search.fewest import find_fewest
    from tomoghost.search.set_arrays import measures

    filters.refuse_for("fewest", allowed=("levels",))
    grid = as_rectangle(place, "--fewest")
    found = find_fewest(grid, levels=filters.levels, jobs=jobs, progress=progress)
    sets = np.array([found.directions])
    print_table(set_table(sets, measures(grid, sets), layout), layout)
    caveat(f"{found.sentence()} The set is proved unique. It is NOT proved to be the best.", layout)


def _print_nearest(
    place: PlaceLike, near: str, filters: "Filters", limit: int, layout: str, progress: Forecast
) -> None:
    """The rows of ``--near``, and how far it looked if they are too few."""
    from tomoghost.cli.printing import caveat, print_table, set_table
    from tomoghost.search.nearest import nearest_to
    from tomoghost.search.set_arrays import measures

    filters.refuse_for("near", allowed=("including", "max_entry", "rounding_safe"))
    grid, found = nearest_to(place, near, filters, limit=limit, progress=progress)
    table = set_table(found.sets, measures(grid, found.sets), layout)
    print_table(table | {"distance": found.distances}, layout)
    if found.shortfall and len(found.sets) == 0 and layout == "table":
        emit(with_flags(found.shortfall))
    elif found.shortfall:
        caveat(with_flags(found.shortfall), layout)


def _print_best(job: "Search", by: str, limit: int, layout: str, progress: Forecast) -> int:
    """The rows of ``--best``, or on Ctrl-C the best so far. Returns their number."""
    from tomoghost.cli.printing import caveat, print_sets
    from tomoghost.search.best import COLUMNS

    engine, so_far = job.engine, job.engine.no_sets()

    def keep(sets: "Integers") -> None:
        nonlocal so_far
        if len(sets):
            so_far, column = sets, COLUMNS[by]
            value = engine.measures(sets[:1])[column][0]
            progress.so_far = f"The best so far has {column} = {value}, and Ctrl-C prints it."

    try:
        best = job.best(by, limit, on_better=keep)
    except KeyboardInterrupt:
        if len(so_far):
            print_sets(engine, [so_far], layout, limit)
            caveat("These are the best sets so far. They are NOT proved to be the best.", layout)
        raise
    return print_sets(engine, [best], layout, limit)


def _what_is_undecided(undecided: list[DirectionSet]) -> str:
    shown = [str(directions) for directions in undecided[:_UNDECIDED_SHOWN]]
    if len(undecided) > _UNDECIDED_SHOWN:
        shown.append("...")
    return (
        f"NOT complete: {len(undecided):,} sets stayed undecided and are left out "
        f"({'; '.join(shown)}). Raise --time-limit."
    )


def _say_that_there_is_none(engine: "Engine", *, is_the_result: bool) -> None:
    """Say that no set was found: as the result for a person, or as a remark beside empty data."""
    query = engine.query
    is_filtered = query.including or query.max_entry or query.rounding_safe
    sets = f"{engine.noun} that pass these filters" if is_filtered else engine.noun
    say = emit if is_the_result else remark
    place = "This region" if query.region else f"The {query.grid} grid"
    say(f"{place} has no {sets}.")
    if engine.advice_if_none and not is_filtered:
        remark(engine.advice_if_none)
