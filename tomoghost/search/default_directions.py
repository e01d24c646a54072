"""Choosing directions for an image whose owner gave none."""

from tomoghost._support import limits
from tomoghost._support.progress import Progress
from tomoghost.lattice import DirectionSet, Grid
from tomoghost.search.api import best_sets


def _steps_that_span(side: int) -> list[int]:
    """Four distinct numbers, n, −n, n+1 and another, whose absolute values reach the side."""
    n = max(side // 4, 1)
    return [n, -n, n + 1, -max(side - 3 * n - 1, n + 1)]


def choose_directions(grid: Grid, levels: int, progress: Progress) -> DirectionSet:
    """The set of binary uniqueness with the fewest bins.

    For grey images, and grids that have no such set, four directions that meet Katz's condition.
    """
    if levels == 2 and max(grid) <= limits.SEARCH_SIDE:
        best = best_sets(grid, "bins", progress=progress)
        if best:
            return best[0]
    steep = DirectionSet([(1, b) for b in _steps_that_span(grid.height)])
    shallow = DirectionSet([(a, 1) for a in _steps_that_span(grid.width)])
    return min(steep, shallow, key=lambda directions: directions.bins(grid))
