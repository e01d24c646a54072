"""A region: the pixels of the grid in which an image may be non-zero."""

import bisect
import math
from itertools import pairwise
from typing import Any

from .fields import points, require, within_limit

MOST_SIDE, MOST_AREA = 10**6, 10**8


def _ceiling_of_hull(least: dict[int, int]) -> dict[int, int]:
    """For each row, the least i in the convex hull of points, given the least i of some rows."""
    corners: list[tuple[int, int]] = []
    for j, i in sorted(least.items()):
        # Along the hull's left side, the slope in i must rise at each corner.
        while len(corners) > 1:
            (j0, i0), (j1, i1) = corners[-2], corners[-1]
            if (i1 - i0) * (j - j1) < (i - i1) * (j1 - j0):
                break
            corners.pop()
        corners.append((j, i))
    result = dict(corners)
    for (j0, i0), (j1, i1) in pairwise(corners):
        for j in range(j0, j1):
            result[j] = i0 - (i0 - i1) * (j - j0) // (j1 - j0)  # the edge there, rounded up
    return result


class Region:
    """The runs (row, left, right), each of the pixels of one row with left ≤ i < right.

    The row's number is j in the plane, and k·N + j in a volume.
    """

    def __init__(self, value: Any, sides: list[int]) -> None:
        width, height = sides[0], math.prod(sides[1:])
        within_limit(max(sides), MOST_SIDE, "A side of a grid with a region")
        within_limit(width * height, MOST_AREA, "The area of a grid with a region")
        self.runs = points(value, 3, "The region")
        require(self.runs, "The region must have a pixel.")
        require(
            all(0 <= j < height and 0 <= left < right <= width for j, left, right in self.runs),
            "A run of the region is empty, or does not fit the grid.",
        )
        require(
            all((j, right) < (k, left) for (j, _, right), (k, left, _) in pairwise(self.runs)),
            "The runs of the region must come in reading order, and not touch.",
        )
        self.pixels = sum(right - left for _, left, right in self.runs)

    def holds(self, i: int, j: int) -> bool:
        """Whether the region has the pixel i of the row j."""
        place = bisect.bisect(self.runs, (j, i + 1)) - 1  # the last run that starts by then
        return place >= 0 and self.runs[place][0] == j and i < self.runs[place][2]

    def hull(self) -> dict[int, range]:
        """The convex hull in the plane, by row. So nothing assumes that the region is convex."""
        # In a dict the last value stays: a row's first run if they are reversed, else its last.
        firsts = _ceiling_of_hull({j: left for j, left, _ in reversed(self.runs)})
        minus_lasts = _ceiling_of_hull({j: 1 - right for j, _, right in self.runs})
        return {j: range(firsts[j], 1 - minus_lasts[j]) for j in firsts}
