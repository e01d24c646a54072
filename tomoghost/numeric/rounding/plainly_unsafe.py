"""Two reasons for which a set is not rounding-safe, each seen in a few dozen operations.

One is that λ₀+E meets another rectangle. The other is a lemma of ``docs/search-methods.md``: if
two translates share four pixels with one relative sign, and no two share more, some |α*| is at
least 1/2. With v₁ + v₂ + v₃ + v₄ = 0, translates can meet only at the offsets ±(vᵢ − vⱼ), in four
such pixels, and ±(2vᵢ + vⱼ), in two. Every other offset is a vector of D, or twice one.
"""

import numpy as np

from tomoghost._support.aliases import Booleans, Integers
from tomoghost._support.compiling import kernel
from tomoghost.lattice import Grid

_OFFSETS = 18  # up to sign: six of the first kind, and twelve of the second


@kernel
def _is_lambda_0_overlapped(sets: Integers, index: int, width: int, height: int) -> bool:
    """Whether a term is within E's reach of λ₀. Each lies the sum of some directions from it."""
    for subset in range(1, 16):
        i = j = 0
        for t in range(4):
            i += sets[index, t, 0] * ((subset >> t) & 1)
            j += sets[index, t, 1] * ((subset >> t) & 1)
        if i < width and abs(j) < height:
            return True
    return False


@kernel
def _shares_four_pixels(v: Integers, width: int, height: int, offsets: Integers) -> bool:
    """Whether the lemma applies. Offsets that coincide may share more, so it does not."""
    count = 0
    for factor, sign in ((1, -1), (2, 1)):  # first vₛ − vₜ, and then 2vₛ + vₜ
        for s in range(4):
            for t in range(s if sign < 0 else 4):
                p, q = factor * v[s, 0] + sign * v[t, 0], factor * v[s, 1] + sign * v[t, 1]
                offsets[count] = abs((p << 20) + q)  # one number for the pair ±(p, q)
                # An offset beyond E's reach is overwritten by the next.
                count += (abs(p) < width) & (abs(q) < height) & (s != t)
        if count == 0:  # no two translates share four pixels
            return False
    for later in range(count):
        for earlier in range(later):
            if offsets[earlier] == offsets[later]:
                return False
    return True


@kernel
def _mark(sets: Integers, sides: tuple[int, int], are_unsafe: Booleans) -> None:
    v, offsets = np.empty((4, 2), np.int64), np.empty(_OFFSETS + 1, np.int64)
    for index in range(len(sets)):
        width, height = sides
        for t in range(4):
            v[t, 0], v[t, 1] = sets[index, t, 0], sets[index, t, 1]
            width, height = width - v[t, 0], height - abs(v[t, 1])
        # The relation is u₄ = u₁ + u₂ + u₃, or else u₁ + u₄ = u₂ + u₃.
        is_sum = v[0, 0] + v[1, 0] + v[2, 0] == v[3, 0] and v[0, 1] + v[1, 1] + v[2, 1] == v[3, 1]
        # With these signs turned, the four vectors add up to zero.
        for t in range(3, 4) if is_sum else range(1, 3):
            v[t, 0], v[t, 1] = -v[t, 0], -v[t, 1]
        if _shares_four_pixels(v, width, height, offsets):
            are_unsafe[index] = True
        else:
            are_unsafe[index] = _is_lambda_0_overlapped(sets, index, width, height)


def plainly_unsafe(grid: Grid, sets: Integers) -> Booleans:
    """For each sorted set of binary uniqueness, True only if it is surely not rounding-safe."""
    are_unsafe = np.empty(len(sets), bool)
    _mark(np.ascontiguousarray(sets, np.int32), (grid.width, grid.height), are_unsafe)
    return are_unsafe
