"""Whether Theorem 13 holds on every image, decided in integers for many sets at a time.

It does exactly when λ₀+E is isolated and m < 1, where m is the largest 1-norm of a row of G⁺.
For any integer vector z, with r = s·e_u − GᵀGz, the row u of G⁺ is (Gz + G⁺ᵀr)/s, so its norm is
within m‖r‖₁/s of ‖Gz‖₁/s. Hence ‖Gz‖₁ − ‖r‖₁ ≥ s for one u refutes m < 1, and ‖Gz‖₁ + ‖r‖₁ < s
for all u proves it. Gauss–Seidel steps around u shrink r until one of the two happens.
"""

import numpy as np

from tomoghost._support.aliases import Array
from tomoghost._support.compiling import kernel
from tomoghost.lattice import Grid

SAFE, TOO_CLOSE, OVERLAPPED = -1, -2, -3
_SCALE = 1 << 40


@kernel
def _row_sign(
    u: int, pixels: Array, stencil: Array, r: Array, seen: Array, y: Array, queue: Array
) -> int:
    """+1 if row u refutes m < 1, −1 if it passes, 0 if it is too close to tell.

    Each step lowers the energy, so y = Gz has ‖y‖₂ ≤ s, and ‖r‖₂ ≤ 8s: all fits in 64 bits.
    The scratch arrays r, seen and y come and go filled with zeros.
    """
    width, height = r.shape
    queue[0], count = u, 1
    r[u // height, u % height], seen[u // height, u % height] = _SCALE, True
    y_norm, r_norm, floor, sign = 0, _SCALE, _SCALE >> 4, 0
    while sign == 0 and floor >= 16:
        moved, index = False, 0
        while index < count:
            p, q = divmod(queue[index], height)
            index += 1
            if abs(r[p, q]) <= floor:
                continue
            moved = True
            step = (r[p, q] + 9) // 18  # the diagonal of GᵀG is 18
            for t in range(len(pixels)):
                i, j = pixels[t, 0] + p, pixels[t, 1] + q
                y_norm -= abs(y[i, j])
                y[i, j] += step * pixels[t, 2]
                y_norm += abs(y[i, j])
            for t in range(len(stencil)):
                i, j = stencil[t, 0] + p, stencil[t, 1] + q
                if 0 <= i < width and 0 <= j < height:
                    r_norm -= abs(r[i, j])
                    r[i, j] -= step * stencil[t, 2]
                    r_norm += abs(r[i, j])
                    if not seen[i, j]:
                        seen[i, j], queue[count] = True, i * height + j
                        count += 1
        if y_norm - r_norm >= _SCALE:
            sign = 1
        elif y_norm + r_norm < _SCALE:
            sign = -1
        elif not moved:
            floor >>= 2
    for index in range(count):
        p, q = divmod(queue[index], height)
        for t in range(len(pixels)):
            y[pixels[t, 0] + p, pixels[t, 1] + q] = 0
        r[p, q], seen[p, q] = 0, False
    return sign


@kernel
def _merge(table: Array, count: int, i: int, j: int, weight: int) -> int:
    """Add a weight at (i, j) to a short table of rows (i, j, weight). Returns the new length."""
    for t in range(count):
        if table[t, 0] == i and table[t, 1] == j:
            table[t, 2] += weight
            return count
    table[count, 0], table[count, 1], table[count, 2] = i, j, weight
    return count + 1


@kernel
def _screen(rows: Array, y: Array, residuals: Array, marks: Array, need_isolation: bool) -> Array:
    queue = np.empty(len(marks), np.int64)
    outcome = np.full(len(rows), SAFE)
    pixels, stencil = np.empty((16, 3), np.int64), np.empty((225, 3), np.int64)
    for index in range(len(rows)):
        row = rows[index]
        width, height, top = y.shape[0], y.shape[1], 0
        for t in range(4):
            width, height = width - row[t, 0], height - abs(row[t, 1])
            top += max(-row[t, 1], 0)
        terms = 0
        for subset in range(16):
            i, j, weight = 0, top, 1
            for t in range(4):
                if subset >> t & 1:
                    i, j, weight = i + row[t, 0], j + row[t, 1], -weight
            terms = _merge(pixels, terms, i, j, weight)
        size = 0
        for s in range(terms):
            for t in range(terms):
                i, j = pixels[t, 0] - pixels[s, 0], pixels[t, 1] - pixels[s, 1]
                if abs(i) < width and abs(j) < height:
                    size = _merge(stencil, size, i, j, pixels[s, 2] * pixels[t, 2])
            if s == 0 and size > 1 and need_isolation:
                outcome[index] = OVERLAPPED
                break
        if size == 1 or outcome[index] == OVERLAPPED:  # with no overlap at all, m is 8/9
            continue
        r = residuals[: width * height].reshape(width, height)
        seen = marks[: width * height].reshape(width, height)
        # Rows come in equal pairs about the centre of E, and the largest tend to be near it.
        for turn in range((width + 1) // 2 * height - 1, -1, -1):
            u = turn // height * height + (turn + height // 2) % height
            sign = _row_sign(u, pixels[:terms], stencil[:size], r, seen, y, queue)
            if sign > 0:
                outcome[index] = u
                break
            if sign == 0:
                outcome[index] = TOO_CLOSE
    return outcome


def screen(grid: Grid, rows: Array, *, need_isolation: bool = True) -> Array:
    """For each set of binary uniqueness: SAFE, OVERLAPPED, TOO_CLOSE, or a row that refutes."""
    size = int((grid - np.abs(rows).sum(axis=1)).prod(axis=1).max(initial=0))
    scratch = np.zeros(grid, np.int64), np.zeros(size, np.int64), np.zeros(size, bool)
    return _screen(np.ascontiguousarray(rows, dtype=np.int64), *scratch, need_isolation)
