"""Choosing directions for an image whose owner gave none."""

import itertools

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
    can_search = max(grid) <= (limits.BOX_SEARCH_SIDE if grid.is_volume else limits.SEARCH_SIDE)
    if levels == 2 and can_search:
        best = best_sets(grid, "bins", progress=progress)
        if best:
            return best[0]
    # Each of these spans one side of the grid, so none has a ghost, whatever the levels.
    choices = []
    for across, along in itertools.permutations(range(len(grid)), 2):
        steps = [{across: 1, along: step} for step in _steps_that_span(grid[along])]
        choices.append(DirectionSet([[u.get(t, 0) for t in range(len(grid))] for u in steps]))
    if levels > 2 and can_search and not grid.is_volume:
        for size, heaviest in HEAVIEST.items():
            # With fewer directions no weight of F_S reaches L, and F_S is itself a witness.
            if heaviest >= levels:
                choices += hunt_sets(
                    grid, "bins", effort=_EFFORT, size=size, levels=levels, progress=progress
                )
    return min(choices, key=lambda directions: directions.bins(grid))
