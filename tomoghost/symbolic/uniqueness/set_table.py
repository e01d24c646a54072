"""Direction sets and their measures, as a table."""

from collections.abc import Iterable
from typing import Any

from tomoghost._support import limits
from tomoghost._support.long_jobs import Progress, silent
from tomoghost.lattice import DirectionsLike, PlaceLike, as_place, directions_on
from tomoghost.symbolic.ghost_space import known_dimension, space_on
from tomoghost.symbolic.uniqueness.check import CheckReport, check

_EXPLAINING = "relation_type", "largest_weight", "verdict", "reason"


def _explanation(report: CheckReport) -> tuple[object, ...]:
    heaviest = max((abs(term.weight) for term in report.polynomial or ()), default=None)
    return report.relation_type, heaviest, report.verdict, report.reason


def tabulate_sets(
    grid: PlaceLike,
    sets: Iterable[DirectionsLike],
    *,
    explain: bool = False,
    levels: int = 2,
    time_limit: float = limits.DEFAULT_TIME_LIMIT,
    progress: Progress = silent,
) -> dict[str, list[Any]]:
    """The measures of some direction sets on a grid, as columns for ``pandas.DataFrame``.

    Parameters
    ----------
    grid : int, str or (M, N)
        The grid's width and height.
    sets : iterable of direction sets
        Any sets, such as a search gives. They may have different sizes.
    explain : bool, default False
        Check each set, and add its ``relation_type``, the ``largest_weight`` of F_S in size, the
        ``verdict``, and the ``reason`` that names the deciding argument.
    levels, time_limit
        For the check of each set, as in `check`.
    progress : callable, optional
        Called as ``progress(stage, done, total)`` while the sets are checked.

    Returns
    -------
    dict of lists
        One entry for each set in ``directions``, ``h``, ``k``, ``valid``, ``bins``,
        ``ghost_dimension``, ``longest_squared`` and ``intrinsic_width``. These mean what they do
        in a `CheckReport`. A volume also has ``l``, the third entry of the extent.

    Examples
    --------
    >>> import tomoghost as tg
    >>> table = tg.tabulate_sets(51, tg.best_sets(51, limit=2))
    >>> table["bins"], table["valid"]
    ([2404, 2404], [True, True])
    >>> tg.tabulate_sets(5, ["1,0 0,1 1,1 1,-1", "1,0 1,2 0,1 2,1"], explain=True)["reason"]
    ['short ghost', 'Theorem 2']
    """
    levels, time_limit = limits.grey_levels(levels), limits.seconds(time_limit)
    checked = as_place(grid)
    listed = [directions_on(checked.grid, directions) for directions in sets]
    table: dict[str, list[Any]] = {
        "directions": listed,
        "h": [s.h for s in listed],
        "k": [s.k for s in listed],
        **({"l": [s.extent[2] for s in listed]} if checked.grid.is_volume else {}),
        "valid": [s.is_valid(checked) for s in listed],
        "bins": [s.bins(checked) for s in listed],
        "ghost_dimension": [known_dimension(space_on(checked, s)) for s in listed],
        "longest_squared": [s.longest_squared for s in listed],
        "intrinsic_width": [s.intrinsic_width for s in listed],
    }
    if explain:
        table |= {name: [] for name in _EXPLAINING}
        for done, directions in enumerate(listed):
            progress("Checking the sets", done, len(listed))
            report = check(checked, directions, levels=levels, time_limit=time_limit)
            for name, value in zip(_EXPLAINING, _explanation(report), strict=True):
                table[name].append(value)
    return table
