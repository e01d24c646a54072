"""The five ways to search, and the choice of directions for an image that is given none.

The searches share their filters, which ``find_sets`` describes.
"""

import itertools
from collections.abc import Iterator
from typing import get_args

from tomoghost._support import limits
from tomoghost._support.limits import DEFAULT_EFFORT, DEFAULT_TIME_LIMIT, one_of
from tomoghost._support.long_jobs import Progress, Remark, ignore, silent
from tomoghost._support.workers import Workers
from tomoghost.lattice import DirectionSet, Grid, GridLike, PlaceLike
from tomoghost.search.engines import engine_from
from tomoghost.search.modes import Search
from tomoghost.search.query import Filters, Including, Kind, Measure, OnUndecided, refuse_undecided
from tomoghost.search.set_arrays import HEAVIEST, as_sets

_CHOICE_EFFORT = 4  # of each hunt in ``choose_directions``: a second or so


def find_sets(
    grid: PlaceLike,
    *,
    including: Including = (),
    max_entry: int | None = None,
    rounding_safe: bool = False,
    up_to_symmetry: bool = False,
    kind: Kind = "unique",
    size: int = 4,
    levels: int = 2,
    time_limit: float = DEFAULT_TIME_LIMIT,
    on_undecided: OnUndecided = refuse_undecided,
    progress: Progress = silent,
) -> Iterator[DirectionSet]:
    """Every valid set of binary uniqueness of the grid, once each, lazily.

    Parameters
    ----------
    grid : int, str, (M, N), (M, N, P) or Region
        The sides of a rectangle or a volume, or a convex region in the plane.
    including : str, pair or iterable of pairs, optional
        Directions that must occur.
    max_entry : int, optional
        A bound on every |a| and |b|.
    rounding_safe : bool, default False
        Keep only the sets for which Theorem 13 holds on every image.
    up_to_symmetry : bool, default False
        Keep, of each symmetry class, the first set that passes the other filters.
    kind : {"unique", "valid"}, default "unique"
        With ``"valid"``, all valid sets, whether or not they determine every image.
    size : int, default 4
        The number of directions.
    levels : int, default 2
        The sets must determine every image with the values 0 … ``levels`` − 1.
    time_limit : float, default 60
        Seconds for the search for a ghost of one set. Four directions never need it.
    on_undecided : callable, optional
        Called with each set that stays undecided, which is left out. By default such a set
        raises `UndecidedError`.
    progress : callable, optional
        Called as ``progress(stage, done, total)`` while the work goes on.

    Returns
    -------
    iterator of DirectionSet
        A set's directions are sorted. Sets come by h, then k, then (a₁, a₂, …), then (b₁, b₂, …).
        In a volume, l comes after k, and (c₁, c₂, …) last.

    References
    ----------
    P. Dulio and S. M. C. Pagani, "A rounding theorem for unique binary tomographic
    reconstruction", arXiv:1707.05231, Theorem 2, which is due to Brunetti, Dulio and Peri.

    Examples
    --------
    >>> print(next(find_sets((7, 6))))
    (1,-2) (1,0) (1,1) (3,-1)
    """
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
    return as_sets(Search(engine_from(grid, filters), on_undecided, progress).listing())


def count_sets(
    grid: PlaceLike,
    *,
    including: Including = (),
    max_entry: int | None = None,
    rounding_safe: bool = False,
    up_to_symmetry: bool = False,
    kind: Kind = "unique",
    size: int = 4,
    levels: int = 2,
    time_limit: float = DEFAULT_TIME_LIMIT,
    jobs: int | None = None,
    scheduler: str | None = None,
    on_undecided: OnUndecided = refuse_undecided,
    progress: Progress = silent,
) -> int:
    """The number of sets that `find_sets` lists, by a formula where there is one.

    Parameters
    ----------
    grid : int, str, (M, N), (M, N, P) or Region
        The sides of a rectangle or a volume, or a convex region in the plane.
    including, max_entry, rounding_safe, up_to_symmetry, kind, size, levels, time_limit
        Which sets are meant, as in `find_sets`.
    jobs : int, optional
        The number of local cores to use. The default is all.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers then do the counting.
    on_undecided, progress : callable, optional
        As in `find_sets`.

    Returns
    -------
    int

    References
    ----------
    The formula is a Möbius inversion, with Burnside's lemma for the symmetry classes.

    Examples
    --------
    >>> count_sets(51), count_sets(21, up_to_symmetry=True)
    (3342368, 4458)
    """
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
    search = Search(engine_from(grid, filters), on_undecided, progress)
    return search.count(Workers(jobs=jobs, scheduler=scheduler))


def best_sets(
    grid: PlaceLike,
    by: Measure = "bins",
    limit: int = 1,
    *,
    including: Including = (),
    max_entry: int | None = None,
    rounding_safe: bool = False,
    up_to_symmetry: bool = False,
    kind: Kind = "unique",
    size: int = 4,
    levels: int = 2,
    time_limit: float = DEFAULT_TIME_LIMIT,
    on_undecided: OnUndecided = refuse_undecided,
    progress: Progress = silent,
    remark: Remark = ignore,
) -> list[DirectionSet]:
    """The best of the sets that `find_sets` lists, proved optimal by branch and bound.

    Parameters
    ----------
    grid : int, str, (M, N), (M, N, P) or Region
        The sides of a rectangle or a volume, or a convex region in the plane.
    by : {"bins", "length"}, default "bins"
        The fewest line sums, or the shortest longest direction.
    limit : int, default 1
        How many sets to return, if there are so many.
    including, max_entry, rounding_safe, up_to_symmetry, kind, size, levels, time_limit
        Which sets are meant, as in `find_sets`.
    on_undecided, progress : callable, optional
        As in `find_sets`.
    remark : callable, optional
        Called with a sentence if one direction, which is not valid, beats the best set.

    Returns
    -------
    list of DirectionSet
        Best first, with ties in the order of `find_sets`.

    Examples
    --------
    >>> best_sets(512)[0].bins(512)
    226888
    """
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
    search = Search(engine_from(grid, filters), on_undecided, progress, remark)
    return list(as_sets([search.best(by, limit)]))


def sample_sets(
    grid: PlaceLike,
    n: int,
    seed: int = 0,
    *,
    including: Including = (),
    max_entry: int | None = None,
    rounding_safe: bool = False,
    up_to_symmetry: bool = False,
    kind: Kind = "unique",
    size: int = 4,
    levels: int = 2,
    time_limit: float = DEFAULT_TIME_LIMIT,
    on_undecided: OnUndecided = refuse_undecided,
    progress: Progress = silent,
) -> list[DirectionSet]:
    """Distinct sets, drawn uniformly from those that `find_sets` lists, by rejection sampling.

    Parameters
    ----------
    grid : int, str, (M, N), (M, N, P) or Region
        The sides of a rectangle or a volume, or a convex region in the plane.
    n : int
        How many sets to draw.
    seed : int, default 0
        The same seed gives the same sample.
    including, max_entry, rounding_safe, up_to_symmetry, kind, size, levels, time_limit
        Which sets are meant, as in `find_sets`.
    on_undecided, progress : callable, optional
        As in `find_sets`.

    Returns
    -------
    list of DirectionSet
        In the order drawn: ``n`` sets, or all if there are fewer.

    Examples
    --------
    >>> len(sample_sets(512, 3, seed=1))
    3
    """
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
    search = Search(engine_from(grid, filters), on_undecided, progress)
    return list(as_sets([search.sample(n, seed=seed)]))


def hunt_sets(
    grid: GridLike,
    by: Measure = "bins",
    limit: int = 1,
    *,
    seed: int = 0,
    effort: int = DEFAULT_EFFORT,
    including: Including = (),
    max_entry: int | None = None,
    up_to_symmetry: bool = False,
    size: int = 4,
    levels: int = 2,
    jobs: int | None = None,
    progress: Progress = silent,
    remark: Remark = ignore,
) -> list[DirectionSet]:
    """Good sets of uniqueness, by local search. Each is proved unique, and none is proved best.

    Parameters
    ----------
    grid : int, str or (M, N)
        The grid's width and height.
    by : {"bins", "length"}, default "bins"
        Few line sums, or a short longest direction.
    limit : int, default 1
        How many sets to return, if so many are found.
    seed : int, default 0
        The same arguments give the same sets, on any number of cores.
    effort : int, default 10
        The time is proportional to the effort. More effort never gives worse sets.
    including, max_entry, up_to_symmetry, size, levels
        Which sets are meant, as in `find_sets`.
    jobs : int, optional
        The number of local cores to use. The default is all.
    progress, remark : callable, optional
        As in `best_sets`.

    Returns
    -------
    list of DirectionSet
        Best first. An empty list does not prove that there is none.

    References
    ----------
    The local search is the threshold accepting of Dueck and Scheuer.

    Examples
    --------
    >>> found = hunt_sets(512, size=6, levels=3, effort=1)
    >>> found[0].bins(512) < 512 * 512
    True
    """
    filters = Filters(
        including=including,
        max_entry=max_entry,
        up_to_symmetry=up_to_symmetry,
        size=size,
        levels=levels,
    )
    search = Search(engine_from(grid, filters), progress=progress, remark=remark)
    by = one_of(by, "`by`", get_args(Measure))
    found = search.hunt(by, limit, seed=seed, effort=effort, workers=Workers(jobs=jobs))
    return list(as_sets([found]))


def _steps_that_span(side: int) -> list[int]:
    """Four distinct numbers, n, −n, n+1 and another, whose absolute values reach the side."""
    n = max(side // 4, 1)
    return [n, -n, n + 1, -max(side - 3 * n - 1, n + 1)]


def choose_directions(grid: Grid, levels: int, progress: Progress) -> DirectionSet:
    """For a binary image, the four directions of binary uniqueness with the fewest bins.

    Otherwise four directions that meet Katz's condition, unless a hunted set has fewer bins.
    """
    can_search = max(grid) <= (limits.BOX_SEARCH_SIDE if grid.is_volume else limits.SEARCH_SIDE)
    if levels == 2 and can_search:
        best = best_sets(grid, "bins", progress=progress)
        if best:
            return best[0]
    # Each choice spans one side of the grid, so none has a ghost, whatever the levels.
    choices = []
    for across, along in itertools.permutations(range(len(grid)), 2):
        steps = [{across: 1, along: step} for step in _steps_that_span(grid[along])]
        choices.append(DirectionSet([[u.get(t, 0) for t in range(len(grid))] for u in steps]))
    if levels > 2 and can_search and not grid.is_volume:
        for size, heaviest in HEAVIEST.items():
            # With fewer directions no weight of F_S reaches L, and F_S is itself a witness.
            if heaviest >= levels:
                choices += hunt_sets(
                    grid, effort=_CHOICE_EFFORT, size=size, levels=levels, progress=progress
                )
    return min(choices, key=lambda directions: directions.bins(grid))
