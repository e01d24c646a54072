"""The balanced sets of one shell, each tested on the region.

Sorted directions u₁ < u₂ < u₃ < u₄ are balanced when u₄ = u₂ + u₃ ± u₁. The walk takes each
*frame* of four entries a, and then b₁ and b₂. Then k leaves few values for b₃, and b₄ follows.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tomoghost._support.aliases import Integers
from tomoghost._support.compiling import kernel
from tomoghost.search.convex.outlines import Four, is_unique
from tomoghost.search.convex.tables import NO_DIRECTION, Tables


class Shell(NamedTuple):
    """h and k, and the ceilings on the measures. A count may leave out mirror images."""

    h: int
    k: int
    most_bins: int
    longest_squared: int
    only_leaning_right: bool  # only the sets with Σ a·b ≥ 0


@lru_cache(maxsize=8)  # threads that share a search work on a few neighbouring values of h
def frames(h: int, cap: int) -> Integers:
    """[frame, direction]: the a₁ ≤ … ≤ a₄ ≤ cap with a₄ = a₂ + a₃ ± a₁ and sum h, in order."""
    half = h // 2  # each side of the relation has half of h
    first, second = np.triu_indices(half // 2 + 1)
    sums = np.column_stack([first, second, half - first - second, np.full(len(first), half)])
    differences = np.column_stack([first, second, half - second, half - first])
    both = np.unique(np.concatenate([sums, differences]), axis=0)
    # Only (0, 1) has a = 0.
    return np.asarray(both[(both[:, 1] > 0) & (both[:, 1] <= both[:, 2]) & (both[:, 3] <= cap)])


@kernel
def _sizes_of_b(tables: Tables, shell: Shell, frame: Four, a: int) -> tuple[int, int]:
    """The least and the greatest |b| that a direction with this a of the frame can have."""
    # If the box around F_S and its translate by (a, b) fits, then (a, b) is a difference in E.
    least = max(tables.tallest[shell.h + a] - shell.k + 1, 0)
    if a * a > shell.longest_squared:
        return least, -1
    # The square root of an integer below 2⁵² is rounded to the right side of any other.
    longest = int(math.sqrt(shell.longest_squared - a * a))
    most = min(longest, tables.most_b, shell.k // 2)
    # If no other direction of the frame has this a, a required one that has it must be this one.
    if int(frame[0] == a) + int(frame[1] == a) + int(frame[2] == a) + int(frame[3] == a) == 1:
        for n in range(len(tables.required)):
            if tables.required[n, 0] == a:
                size = abs(tables.required[n, 1])
                least, most = max(least, size), min(most, size)
    return least, most


@kernel
def _is_sorted(a: Four, b: Four) -> bool:
    return (
        (a[0] < a[1] or b[0] < b[1])
        and (a[1] < a[2] or b[1] < b[2])
        and (a[2] < a[3] or b[2] < b[3])
    )


@kernel
def _walk(tables: Tables, shell: Shell, a: Four, sign: int, sets: Integers, count: int) -> int:
    """Add the unique sets with these a and u₄ = u₂ + u₃ + sign·u₁. Gives the count; −1 if full."""
    # Threads would contend for the reference count of a shared outline, so each has a copy.
    outline, middle, bins = tables.outline.copy(), tables.most_b, tables.bins
    rows, last_two = np.empty_like(outline), tables.least_of_two[a[2] + a[3]]
    least_1, most_1 = _sizes_of_b(tables, shell, a, a[0])
    least_2, most_2 = _sizes_of_b(tables, shell, a, a[1])
    least_3, most_3 = _sizes_of_b(tables, shell, a, a[2])
    least_4, most_4 = _sizes_of_b(tables, shell, a, a[3])
    if least_1 > most_1 or least_2 > most_2 or least_3 > most_3 or least_4 > most_4:
        return count
    most_bins = min(shell.most_bins, NO_DIRECTION - 1)  # so that pairs with a divisor fail too
    for b1 in range(-most_1, most_1 + 1):
        if abs(b1) < least_1 or bins[a[0], middle + b1] > most_bins:
            continue
        for b2 in range(-most_2, most_2 + 1):
            # b₄ = b₃ + step, and |b₃| + |b₄| = rest.
            step, rest = b2 + sign * b1, shell.k - abs(b1) - abs(b2)
            if abs(b2) < least_2 or rest < max(abs(step), least_3 + least_4):
                continue
            so_far = bins[a[0], middle + b1] + bins[a[1], middle + b2]
            if rest > most_3 + most_4 or so_far + last_two[rest] > most_bins:
                continue
            # The two ends solve it. So does all between them, if b₃ and b₄ differ in sign there.
            b3, last = (-step - rest) // 2, (-step + rest) // 2
            stride = 1 if rest == abs(step) else rest
            while b3 <= last:
                b = b1, b2, b3, b3 + step
                b3 += stride
                if not (least_3 <= abs(b[2]) <= most_3 and least_4 <= abs(b[3]) <= most_4):
                    continue
                if so_far + bins[a[2], middle + b[2]] + bins[a[3], middle + b[3]] > most_bins:
                    continue
                lean = a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3]
                if shell.only_leaning_right and lean < 0:
                    continue
                if _is_sorted(a, b) and is_unique(outline, a, b, sign, rows):
                    if count == len(sets):
                        return -1
                    for n in range(4):
                        sets[count, n, 0], sets[count, n, 1] = a[n], b[n]
                    count += 1
    return count


@kernel
def fill(tables: Tables, shell: Shell, some: Integers, sets: Integers) -> tuple[int, int]:
    """Write the sets of some frames, as many whole frames as fit. Gives the numbers of both."""
    count = 0
    for done in range(len(some)):
        a = some[done, 0], some[done, 1], some[done, 2], some[done, 3]
        with_frame = count
        for sign in (1, -1):  # with a₁ = 0, a frame suits both
            if a[3] == a[1] + a[2] + sign * a[0] and with_frame >= 0:
                with_frame = _walk(tables, shell, a, sign, sets, with_frame)
        if with_frame < 0:
            return done, count
        count = with_frame
    return len(some), count
