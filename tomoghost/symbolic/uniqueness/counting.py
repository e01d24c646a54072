"""The counting argument, in ball arithmetic.

If the sums determine a uniformly random image, their entropies add up to at least log L for
each pixel. The checker has the same bounds in integers.
"""

import math
from bisect import bisect_left
from functools import lru_cache

import numpy as np
from flint import arb, fmpz_poly

from tomoghost._support.aliases import Booleans, Integers
from tomoghost.certificates.counting import EXACT_UP_TO, MOST_SIDE
from tomoghost.lattice import DirectionSet, Grid, minus
from tomoghost.lattice.grids import capped
from tomoghost.lattice.indices import line_names, window
from tomoghost.lattice.regions import Region
from tomoghost.symbolic.uniqueness.evidence import Counting

_ROOM = 2.0**-20  # for each pixel and each line: more than the checker loses by rounding
_MOST_ENTRIES = 15_000_000  # pixels of a region times directions: the checker takes two seconds
_GROWTH = 1.25  # of a window's side, from one trial to the next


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
    """At n, the number of lines of n+1 pixels, less a longest of each direction but the first."""
    n = np.arange(max(grid) + 2)
    lines = np.zeros(max(grid), np.int64)
    for number, direction in enumerate(directions):
        # runs[n] counts the runs of n+1 pixels along the direction. A line of m pixels has m − n
        # of them, so the second difference counts the lines of each length.
        runs = np.maximum(grid - np.outer(n, np.abs(direction)), 0).prod(axis=1)
        lines += np.diff(runs, 2)
        if number > 0:  # all directions have one total, so that line's sum is known
            lines[np.count_nonzero(runs) - 1] -= 1
    return lines


def _lines_in_mask(mask: Booleans, directions: DirectionSet) -> Integers:
    """The counts of `_lines_by_length`, for the pixels of a mask that is not empty."""
    grid, pixels = Grid.of(mask), np.argwhere(mask)[:, ::-1]
    lines = np.zeros(max(mask.shape) + 1, np.int64)
    for number, direction in enumerate(directions):
        _, lengths = np.unique(line_names(grid, direction, pixels), return_counts=True)
        lines += np.bincount(lengths, minlength=len(lines))
        if number > 0:
            lines[lengths.max()] -= 1
    return lines[1:]


def _has_too_little_entropy(lines: Integers, pixels: int, levels: int) -> bool:
    of_sums = sum(
        int(lines[n]) * (_entropy(n + 1, levels) + _ROOM) for n in np.flatnonzero(lines).tolist()
    )
    # A comparison of balls is true only if it is certain.
    return bool(of_sums < pixels * (arb(levels).log() - _ROOM))


def ambiguous_window(grid: Grid, directions: DirectionSet, levels: int) -> Grid | None:
    """A small part of the grid, as square as it allows, that counting proves ambiguous."""

    def is_ambiguous(side: int) -> bool:
        box = capped(grid, side)
        return _has_too_little_entropy(_lines_by_length(box, directions), box.pixels, levels)

    side, greatest = 1, min(max(grid), MOST_SIDE)
    while not is_ambiguous(side):
        if side == greatest:
            return None
        side = min(2 * side, greatest)
    # Bisection ends on a side that it has tested, or else on this one.
    return capped(grid, bisect_left(range(side), True, lo=side // 2 + 1, key=is_ambiguous))


def ambiguous_part(region: Region, directions: DirectionSet, levels: int) -> Counting | None:
    """A window whose part of the region counting proves ambiguous."""
    least = ambiguous_window(region.grid, directions, levels)
    if least is None:  # a part of a window has hardly ever more to spare than all of it
        return None
    side = max(least)
    while True:
        size = capped(region.grid, side)
        corner = tuple(room // 2 for room in minus(region.grid, size))
        mask = region.mask[window(corner, size)]
        pixels = int(np.count_nonzero(mask))
        if pixels * len(directions) > _MOST_ENTRIES or max(size) > MOST_SIDE:
            return None
        if pixels and _has_too_little_entropy(_lines_in_mask(mask, directions), pixels, levels):
            return Counting(corner=corner, window=size)
        if size == region.grid:
            return None
        side = math.ceil(_GROWTH * side)
