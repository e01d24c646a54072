"""The four ways to search. They share their filters, which ``find_sets`` describes."""

from collections.abc import Iterator

from tomoghost._support.limits import DEFAULT_TIME_LIMIT
from tomoghost._support.progress import Progress, silent
from tomoghost._support.workers import Workers
from tomoghost.lattice import DirectionSet, DirectionsLike, GridLike
from tomoghost.search.best import best_rows
from tomoghost.search.counting import count
from tomoghost.search.listing import all_rows
from tomoghost.search.query import OnUndecided, make_query, refuse_undecided
from tomoghost.search.sampling import sample_rows
from tomoghost.search.set_arrays import as_sets


def find_sets(
    grid: GridLike,
    *,
    including: DirectionsLike = (),
    max_entry: int | None = None,
    rounding_safe: bool = False,
    up_to_symmetry: bool = False,
    kind: str = "unique",
    size: int = 4,
    levels: int = 2,
    time_limit: float = DEFAULT_TIME_LIMIT,
    on_undecided: OnUndecided = refuse_undecided,
    progress: Progress = silent,
) -> Iterator[DirectionSet]:
    """Every set of binary uniqueness of the grid, once each, lazily.

    A set's directions are sorted. Sets come by h, then k, then (a₁, a₂, …), then (b₁, b₂, …).

    ``including`` lists directions that must occur, and ``max_entry`` bounds every |a| and |b|.
    ``rounding_safe`` keeps the sets for which Theorem 13 holds on every image. ``up_to_symmetry``
    keeps, of each symmetry class, the first set that passes the other filters. ``size`` and
    ``levels`` ask for other numbers of directions and grey levels, and ``kind="valid"`` for all
    valid sets. A set that the solver leaves open within ``time_limit`` raises ``UndecidedError``,
    unless ``on_undecided`` is given, which is then called with it.

    >>> print(next(find_sets((7, 6))))
    (1,-2) (1,0) (1,1) (3,-1)
    """
    query = make_query(
        grid, including, max_entry, rounding_safe, up_to_symmetry, kind, size, levels, time_limit
    )
    return as_sets(all_rows(query, on_undecided, progress))


def count_sets(
    grid: GridLike,
    *,
    including: DirectionsLike = (),
    max_entry: int | None = None,
    rounding_safe: bool = False,
    up_to_symmetry: bool = False,
    kind: str = "unique",
    size: int = 4,
    levels: int = 2,
    time_limit: float = DEFAULT_TIME_LIMIT,
    jobs: int | None = None,
    scheduler: str | None = None,
    on_undecided: OnUndecided = refuse_undecided,
    progress: Progress = silent,
) -> int:
    """The number of sets that ``find_sets`` lists, on local cores or a Dask ``scheduler``.

    >>> count_sets(51), count_sets(21, up_to_symmetry=True)
    (3342368, 4458)
    """
    query = make_query(
        grid, including, max_entry, rounding_safe, up_to_symmetry, kind, size, levels, time_limit
    )
    return count(query, Workers(jobs, scheduler), on_undecided, progress)


def best_sets(
    grid: GridLike,
    by: str = "bins",
    limit: int = 1,
    *,
    including: DirectionsLike = (),
    max_entry: int | None = None,
    rounding_safe: bool = False,
    up_to_symmetry: bool = False,
    kind: str = "unique",
    size: int = 4,
    levels: int = 2,
    time_limit: float = DEFAULT_TIME_LIMIT,
    on_undecided: OnUndecided = refuse_undecided,
    progress: Progress = silent,
) -> list[DirectionSet]:
    """The sets with the fewest ``"bins"`` or the least ``"length"`` of the longest direction.

    The result is proved optimal. Ties are in the order of ``find_sets``.

    >>> best_sets(512)[0].bins(512)
    226888
    """
    query = make_query(
        grid, including, max_entry, rounding_safe, up_to_symmetry, kind, size, levels, time_limit
    )
    return list(as_sets([best_rows(query, by, limit, on_undecided, progress)]))


def sample_sets(
    grid: GridLike,
    n: int,
    seed: int = 0,
    *,
    including: DirectionsLike = (),
    max_entry: int | None = None,
    rounding_safe: bool = False,
    up_to_symmetry: bool = False,
    kind: str = "unique",
    size: int = 4,
    levels: int = 2,
    time_limit: float = DEFAULT_TIME_LIMIT,
    on_undecided: OnUndecided = refuse_undecided,
    progress: Progress = silent,
) -> list[DirectionSet]:
    """``n`` distinct sets drawn uniformly from those of ``find_sets``, or all if there are fewer.

    >>> len(sample_sets(512, 3, seed=1))
    3
    """
    query = make_query(
        grid, including, max_entry, rounding_safe, up_to_symmetry, kind, size, levels, time_limit
    )
    return list(as_sets([sample_rows(query, n, seed, on_undecided, progress)]))
