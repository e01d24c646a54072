"""Direction sets and their measures, as a table."""

from collections.abc import Iterable
from typing import Any

from tomoghost.lattice.directions import DirectionSet, DirectionsLike, first_pixel
from tomoghost.lattice.places import Place, PlaceLike, as_place


def _ghost_dimension(place: Place, directions: DirectionSet) -> int | None:
    (width, height), region = place
    if region is None:
        return max(width - directions.h, 0) * max(height - directions.k, 0)
    from tomoghost.lattice.region_geometry import places_of_sum

    count = places_of_sum(region, first_pixel(directions), directions).count
    return count if region.is_convex or count == 0 else None


def tabulate_sets(grid: PlaceLike, sets: Iterable[DirectionsLike]) -> dict[str, list[Any]]:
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
    checked = as_place(grid)
    listed = [DirectionSet(directions) for directions in sets]
    return {
        "directions": listed,
        "h": [s.h for s in listed],
        "k": [s.k for s in listed],
        "valid": [s.is_valid(checked) for s in listed],
        "bins": [s.bins(checked) for s in listed],
        "ghost_dimension": [_ghost_dimension(checked, s) for s in listed],
        "longest_squared": [s.longest_squared for s in listed],
        "intrinsic_width": [s.intrinsic_width for s in listed],
    }
