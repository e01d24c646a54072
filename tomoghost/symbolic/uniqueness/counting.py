"""The counting argument, in ball arithmetic.

If the sums determine a uniformly random image, their entropies add up to at least MN·log L. The
checker has the same bounds in integers.
"""

from bisect import bisect_left
from functools import lru_cache

import numpy as np
from flint import arb, fmpz_poly

from tomoghost._support.aliases import Integers
from tomoghost.certificates.counting import EXACT_UP_TO, MOST_SIDE
from tomoghost.lattice import DirectionSet, Grid

_ROOM = 2.0**-20  # for each pixel and each line: more than the checker loses by rounding


@lru_cache(maxsize=2 * MOST_SIDE)
def _entropy(length: int, levels: int) -> arb:
    """An upper bound on the entropy of the sum of so many uniformly random pixels."""
    if length * (levels - 1) <= EXACT_UP_TO:
        # The coefficients count the ways to reach each sum.
        ways = (fmpz_poly([1] * levels) ** length).coeffs()
        mean_log = sum(count * arb(count).log() for count in ways) / levels**length
        return length * arb(levels).log() - mean_log
    # Massey's bound, for an integer variable of variance v, is ½·log(2πe·(v + 1/12)).
    return (arb("17.0795") * (length * (levels**2 - 1) + 1) / 12).log() / 2


def _lines_by_length(grid: Grid, directions: DirectionSet) -> Integers:
    """[n]: the lines of n+1 pixels, less one longest line of each direction but the first."""
    n = np.arange(max(grid) + 2)
    lines = np.zeros(max(grid), np.int64)
    for number, (a, b) in enumerate(directions):
        # runs[n] counts the runs of n+1 pixels along the direction. A line of m pixels has m − n
        # of them, so the second difference counts the lines of each length.
        runs = np.maximum(grid.width - n * a, 0) * np.maximum(grid.height - n * abs(b), 0)
        lines += np.diff(runs, 2)
        if number > 0:  # all directions have one total, so that line's sum is known
            lines[np.count_nonzero(runs) - 1] -= 1
    return lines


def _has_too_little_entropy(grid: Grid, directions: DirectionSet, levels: int) -> bool:
    lines = _lines_by_length(grid, directions)
    of_sums = sum(
        int(lines[n]) * (_entropy(n + 1, levels) + _ROOM) for n in np.flatnonzero(lines).tolist()
    )
    # A comparison of balls is true only if it is certain.
    return bool(of_sums < grid.width * grid.height * (arb(levels).log() - _ROOM))


def ambiguous_window(grid: Grid, directions: DirectionSet, levels: int) -> Grid | None:
    """A small part of the grid, as square as it allows, that counting proves ambiguous."""

    def window(side: int) -> Grid:
        return Grid(min(side, grid.width), min(side, grid.height))

    def is_ambiguous(side: int) -> bool:
        return _has_too_little_entropy(window(side), directions, levels)

    side, greatest = 1, min(max(grid), MOST_SIDE)
    while not is_ambiguous(side):
        if side == greatest:
            return None
        side = min(2 * side, greatest)
    # Bisection ends on a side that it has tested, or else on this one.
    return window(bisect_left(range(side), True, lo=side // 2 + 1, key=is_ambiguous))
