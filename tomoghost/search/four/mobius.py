"""Counting the sets of binary uniqueness without listing them, by Möbius inversion.

A set is a pair of quadruples, x and y, each with sum 0, whose masks of short vectors of D are
disjoint, with gcd(xᵢ, yᵢ) = 1. Writing each gcd condition as Σ μ(dᵢ) over the common divisors
separates x from y: for fixed d₁ … d₄, only the number of quadruples with each mask matters.
That takes about N³ log³N steps, where there are about N⁶ sets.

Disjoint masks already exclude vᵢ = 0 and vᵢ = −vⱼ. Sets with vᵢ = vⱼ are counted the same way and
taken off. Each set that is left has 24 orderings and 2 signs.
"""

import math
from functools import lru_cache

import numpy as np

from tomoghost._support.aliases import Array
from tomoghost._support.compiling import kernel
from tomoghost.lattice import Grid


@kernel
def _short(gap: int, x1: int, x2: int, x3: int, x4: int) -> int:
    """The mask of the vectors of D whose coordinate is below the gap."""
    mask = (abs(x1) < gap) | (abs(x2) < gap) << 1 | (abs(x3) < gap) << 2 | (abs(x4) < gap) << 3
    return mask | (abs(x1 + x2) < gap) << 4 | (abs(x1 + x3) < gap) << 5 | (abs(x1 + x4) < gap) << 6


@kernel
def _tally(
    side: int, cap: int, d: tuple[int, int, int], divisors: Array, counts: Array, masks: Array
) -> int:
    """Count by [d₄, mask] the quadruples with dᵢ | xᵢ and d₄ ≤ d₃, one of each pair ±x.

    d₂ = 0 asks for x₂ = x₁. Two zero entries never occur in a set, and are left out. The masks
    met for d₄ are listed in masks[d₄, 1:], after their number. Returns how many were found.
    """
    d1, d2, d3 = d
    half = (side - 1) // 2
    top, found = min(half, cap), 0
    for x1 in range(0 if d2 else d1, top + 1, d1):
        first, last, step = (x1, x1, 1) if d2 == 0 else (-(top // d2) * d2 if x1 else d2, top, d2)
        for x2 in range(first, last + 1, step):
            pair, room = x1 + x2, 2 * half - x1 - abs(x2)
            if room < abs(pair):
                continue
            low = max(-top, -top - pair, (-room - pair) // 2)
            high = min(top, top - pair, (room - pair) // 2)
            for x3 in range(-(-low // d3) * d3, high + 1, d3):
                x4 = -pair - x3
                if (x1 == 0) + (x2 == 0) + (x3 == 0) + (x4 == 0) > 1:
                    continue
                mask = _short(side - x1 - abs(x2) - abs(x3) - abs(x4), x1, x2, x3, x4)
                found += 1
                for d4 in divisors[abs(x4)]:
                    if d4 > d3:
                        break
                    if counts[d4, mask] == 0:
                        masks[d4, 0] += 1
                        masks[d4, masks[d4, 0]] = mask
                    counts[d4, mask] += 1
    return found


@kernel
def _terms(sides: tuple[int, int], cap: int, d1: int, mu: Array, divisors: Array) -> np.uint64:
    """The terms for one d₁, modulo 2⁶⁴: those with d₁ ≥ d₂ ≥ d₃ ≥ d₄, and those with v₂ = v₁."""
    counts = np.zeros((2, len(mu), 128), np.int64)
    masks = np.zeros((2, len(mu), 129), np.uint8)
    total = np.uint64(0)
    for d2 in range(d1 + 1):
        if d2 and mu[d2] == 0:
            continue
        for d3 in range(1, d2 + 1 if d2 else len(mu)):
            if mu[d3] == 0:
                continue
            if _tally(sides[0], cap, (d1, d2, d3), divisors, counts[0], masks[0]) == 0:
                continue
            _tally(sides[1], cap, (d1, d2, d3), divisors, counts[1], masks[1])
            for d4 in range(1, d3 + 1):
                pairs = 0
                for s in range(1, masks[0, d4, 0] + 1):
                    x = masks[0, d4, s]
                    for t in range(1, masks[1, d4, 0] + 1):
                        y = masks[1, d4, t]
                        if x & y == 0:
                            pairs += counts[0, d4, x] * counts[1, d4, y]
                for axis in range(2):
                    for s in range(1, masks[axis, d4, 0] + 1):
                        counts[axis, d4, masks[axis, d4, s]] = 0
                    masks[axis, d4, 0] = 0
                if d2:  # the number of orderings of d₁ … d₄
                    second = 1 + (d1 == d2)
                    third = 1 + second * (d2 == d3)
                    weight = 24 // (second * third * (1 + third * (d3 == d4))) * mu[d2]
                else:  # any of the six pairs may be the equal one
                    weight = -6 * (2 - (d3 == d4))
                total += np.uint64(weight * mu[d1] * mu[d3] * mu[d4]) * np.uint64(pairs)
    return total


@lru_cache(maxsize=8)
def _number_tables(top: int) -> tuple[Array, Array]:
    """μ up to ``top``, and each number's square-free divisors, closed by one that is too large."""
    mu = np.zeros(top + 1, np.int64)
    mu[1] = 1
    for d in range(1, top + 1):
        mu[2 * d :: d] -= mu[d]
    free = np.flatnonzero(mu)
    divides = np.arange(top + 1)[:, None] % free == 0
    return mu, np.sort(np.where(divides, free, top + 1), axis=1).astype(np.int32)


def _top(grid: Grid, cap: int) -> int:
    return max(1, min((max(grid) - 1) // 2, cap))


def first_divisors(grid: Grid, cap: int) -> list[int]:
    """The values of d₁. Each is a shard of the count."""
    return [int(d) for d in np.flatnonzero(_number_tables(_top(grid, cap))[0])]


def terms(grid: Grid, cap: int, d1: int) -> int:
    """One shard's share of twelve times the count, modulo 2⁶⁴.

    Within the limit on the sides, an axis has under 2³¹ pairs ±x. So each product fits 63 bits,
    and so does the true total, which the sum modulo 2⁶⁴ then gives exactly.
    """
    return int(_terms((min(grid), max(grid)), cap, d1, *_number_tables(_top(grid, cap))))


@kernel
def _is_set(width: int, height: int, x: tuple[int, int, int], y: tuple[int, int, int]) -> bool:
    x4, y4 = -x[0] - x[1] - x[2], -y[0] - y[1] - y[2]
    across = width - abs(x[0]) - abs(x[1]) - abs(x[2]) - abs(x4)
    down = height - abs(y[0]) - abs(y[1]) - abs(y[2]) - abs(y4)
    if across < 1 or down < 1:
        return False
    return _short(across, x[0], x[1], x[2], x4) & _short(down, y[0], y[1], y[2], y4) == 0


@kernel
def mirrored(width: int, height: int, cap: int) -> int:
    """The sets {(a,±b), (a,±d)} with 0 < b < d, which b → −b fixes.

    The other sets that it fixes are the transposes of those of the transposed grid.
    """
    count = 0
    for a in range(1, min((width - 1) // 4, cap) + 1):
        for d in range(2, min((height - 1) // 2, cap) + 1):
            for b in range(1, d if math.gcd(a, d) == 1 else 0):
                count += _is_set(width, height, (a, a, -a), (b, -b, d)) and math.gcd(a, b) == 1
    return count


@kernel
def transposed(side: int, cap: int) -> int:
    """The sets {(a,b), (b,a), (c,d), (d,c)} with a + b + c + d = 0, which transposition fixes.

    As many again have a − b + c − d = 0, being their mirror images. Each is met four times.
    """
    count, top = 0, min((side - 1) // 2, cap)
    for a in range(-top, top + 1):
        for b in range(a + 1, top + 1):
            for c in range(-top, top + 1 if math.gcd(a, b) == 1 else -top):
                d = -a - b - c
                if c < d <= top and (a, b) != (c, d) and _is_set(side, side, (a, b, c), (b, a, d)):
                    count += math.gcd(c, d) == 1
    return count // 4
