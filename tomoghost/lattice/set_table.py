"""Direction sets and their measures, as a table."""

from collections.abc import Iterable
from typing import Any

from tomoghost.lattice.directions import DirectionSet, DirectionsLike
from tomoghost.lattice.grids import GridLike, as_grid


def tabulate_sets(grid: GridLike, sets: Iterable[DirectionsLike]) -> dict[str, list[Any]]:
    """The measures of some direction sets on a grid, as columns for ``pandas.DataFrame``.

    Parameters
    ----------
    grid : int, str or (M, N)
        The grid's width and height.
    sets : iterable of direction sets
        Any sets, such as a search gives. They may have different sizes.

    Returns
    -------
    dict of lists
        One entry for each set in ``directions``, ``h``, ``k``, ``valid``, ``bins``,
        ``ghost_dimension``, ``longest_squared`` and ``intrinsic_width``. These mean what they do
        in a `CheckReport`.

    Examples
    --------
    >>> import tomoghost as tg
    >>> table = tg.tabulate_sets(51, tg.best_sets(51, limit=2))
    >>> table["bins"], table["valid"]
    ([2404, 2404], [True, True])
    """
    checked = as_grid(grid)
    listed = [DirectionSet(directions) for directions in sets]
    return {
        "directions": listed,
        "h": [s.h for s in listed],
        "k": [s.k for s in listed],
        "valid": [s.is_valid(checked) for s in listed],
        "bins": [s.bins(checked) for s in listed],
        "ghost_dimension": [
            max(checked.width - s.h, 0) * max(checked.height - s.k, 0) for s in listed
        ],
        "longest_squared": [s.longest_squared for s in listed],
        "intrinsic_width": [s.intrinsic_width for s in listed],
    }
