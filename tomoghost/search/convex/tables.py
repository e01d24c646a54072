"""What a walk on a convex region looks up: the bins of directions, and the boxes that fit."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tomoghost._support.aliases import Integers
from tomoghost._support.compiling import kernel
from tomoghost.lattice import Vector
from tomoghost.search.convex.outlines import LEFT, RIGHT, lines_meeting

NO_DIRECTION = 2**28  # above all bins, and four of it fit 32 bits


class Tables(NamedTuple):
    """For directions with a ≤ ``most_a`` and |b| ≤ ``most_b``."""

    outline: Integers
    most_b: int
    bins: Integers  # [a, most_b + b], or NO_DIRECTION
    least_of_two: Integers  # [a + a′, |b| + |b′|]: the fewest bins of two directions
    tallest: Integers  # [w]: the greatest d for which a box from (0, 0) to (w, d) fits, or −1
    required: Integers  # [direction, a or b]: those that every set must have


@kernel
def _bins(outline: Integers, most_a: int, most_b: int) -> Integers:
    bins = np.full((most_a + 1, 2 * most_b + 1), NO_DIRECTION, np.int32)
    for a in range(most_a + 1):
        for b in range(-most_b, most_b + 1):
            if math.gcd(a, b) == 1 and (a > 0 or b > 0):
                bins[a, most_b + b] = lines_meeting(outline, a, b)
    return bins


@kernel
def least_totals(costs: Integers, rows: int, columns: int) -> Integers:
    """[h, k]: the least total of two costs whose places add up to (h, k), within this size."""
    totals = np.full((rows, columns), NO_DIRECTION, np.int32)
    for first in range(min(len(costs), rows)):
        for second in range(first, min(len(costs), rows - first)):
            for down in range(min(costs.shape[1], columns)):
                cost, others, row = costs[first, down], costs[second], totals[first + second, down:]
                for other in range(min(len(others), len(row))):
                    row[other] = min(row[other], cost + others[other])
    return totals


@kernel
def _tallest(outline: Integers, widths: int) -> Integers:
    tallest = np.full(widths, -1, np.int32)
    for top in range(len(outline)):
        for bottom in range(top, len(outline)):
            # In a convex region, a box fits if its top row and its bottom row do.
            left = max(outline[top, LEFT], outline[bottom, LEFT])
            widest = min(min(outline[top, RIGHT], outline[bottom, RIGHT]) - left, widths) - 1
            if widest >= 0:
                tallest[widest] = max(tallest[widest], bottom - top)
    for width in range(widths - 2, -1, -1):  # a narrower box fits wherever a wider one does
        tallest[width] = max(tallest[width], tallest[width + 1])
    return tallest


def tables_for(
    outline: Integers, *, most_a: int, most_b: int, required: Sequence[Vector]
) -> Tables:
    """The tables for directions within these bounds."""
    bins = _bins(outline, most_a, most_b)
    by_size = np.minimum(bins[:, most_b:], bins[:, most_b::-1])  # [a, |b|]
    return Tables(
        outline=outline,
        most_b=most_b,
        bins=bins,
        least_of_two=least_totals(by_size, 2 * most_a + 1, 2 * most_b + 1),
        tallest=_tallest(outline, 5 * most_a + 1),  # for h, and one more direction
        required=np.array(required, np.int64).reshape(-1, 2),
    )
