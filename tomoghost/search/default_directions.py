"""Choosing directions for an image whose owner gave none."""

from tomoghost._support import limits
from tomoghost._support.progress import Progress
from tomoghost.lattice import DirectionSet, Grid
from tomoghost.search.api import best_sets, hunt_sets
from tomoghost.search.relations import HEAVIEST

_EFFORT = 4  # for each number of directions: a second or so


def _steps_that_span(side: int) -> list[int]:
    """Four distinct numbers, n, −n, n+1 and another, whose absolute values reach the side."""
    n = max(side // 4, 1)
    return [n, -n, n + 1, -max(side - 3 * n - 1, n + 1)]


def choose_directions(grid: Grid, levels: int, progress: Progress) -> DirectionSet:
    """For a binary image, the four directions of binary uniqueness with the fewest bins.

    Otherwise four directions that meet Katz's condition, unless a hunted set has fewer bins.
    """
    can_search = max(grid) <= limits.SEARCH_SIDE
    if levels == 2 and can_search:
        best = best_sets(grid, "bins", progress=progress)
        if best:
            return best[0]
    # One has k ≥ N and the other h ≥ M, so neither has a ghost, whatever the levels.
    steep = DirectionSet([(1, b) for b in _steps_that_span(grid.height)])
    shallow = DirectionSet([(a, 1) for a in _steps_that_span(grid.width)])
    choices = [steep, shallow]
    if levels > 2 and can_search:
        for size, heaviest in HEAVIEST.items():
            # With fewer directions no weight of F_S reaches L, and F_S is itself a witness.
            if heaviest >= levels:
                choices += hunt_sets(
                    grid, "bins", effort=_EFFORT, size=size, levels=levels, progress=progress
                )
    return min(choices, key=lambda directions: directions.bins(grid))
