"""Choosing directions for an image whose owner gave none."""

from tomoghost._support import limits
from tomoghost._support.progress import Progress
from tomoghost.lattice import DirectionSet, Grid
from tomoghost.search.best import best_rows
from tomoghost.search.query import Query, refuse_undecided
from tomoghost.search.set_arrays import as_sets


def choose_directions(grid: Grid, levels: int, progress: Progress) -> DirectionSet:
    """The set of binary uniqueness with the fewest bins.

    For grey images, and grids that have no such set, four directions that meet Katz's condition.
    """
    if levels == 2 and max(grid) <= limits.SEARCH_SIDE:
        for directions in as_sets([best_rows(Query(grid), "bins", 1, refuse_undecided, progress)]):
            return directions
    options = []
    for side, step in ((grid.height, 1), (grid.width, -1)):
        # |b| = n, n, n+1 and whatever else is needed to reach the side, with a = 1; or transposed.
        n = max(side // 4, 1)
        entries = (n, -n, n + 1, -max(side - 3 * n - 1, n + 1))
        options.append(DirectionSet([(1, b)[::step] for b in entries]))
    return min(options, key=lambda directions: directions.bins(grid))
