"""Theorem 2 on a convex region, in kernels: E row by row, and its differences.

F_S fits where the corners of its outline do, so each row of E is one interval. A balanced set is
unique when E is not empty, and no vector of D is a difference of two of its points.
"""

from typing import NamedTuple, TypeAlias

import numpy as np

from tomoghost._support.aliases import Booleans, Integers
from tomoghost._support.compiling import kernel
from tomoghost.lattice.regions import Region, hull

Four: TypeAlias = tuple[int, int, int, int]  # one number for each direction
LEFT, RIGHT = 0, 1


class Shape(NamedTuple):
    """The outline of F_S, from a top corner at (0, 0).

    Its left side goes through four more corners, and its right side is that turned by a half turn.
    """

    xs: Four
    ys: Four
    across: int  # the bottom corner, which is the last of the four
    down: int


def outline_of(region: Region) -> Integers:
    """[row, LEFT or RIGHT]: a convex region's pixels are those with left ≤ i < right."""
    _, left, right = hull(region).rows
    return np.column_stack([left, right]).astype(np.int32)


@kernel
def _corner(a: Four, b: Four, last: int) -> tuple[int, int]:
    """The sum of some downward steps, up to this one, with those that lean left going first."""
    x = y = 0
    for step in range(4):
        if a[step] * b[last] <= a[last] * b[step]:
            x, y = x + a[step], y + b[step]
    return x, y


@kernel
def shape_of(a: Four, b: Four) -> Shape:
    """The outline for four directions with a ≥ 0."""
    # Each direction is turned to point downwards.
    x = (
        a[0] if b[0] >= 0 else -a[0],
        a[1] if b[1] >= 0 else -a[1],
        a[2] if b[2] >= 0 else -a[2],
        a[3] if b[3] >= 0 else -a[3],
    )
    y = abs(b[0]), abs(b[1]), abs(b[2]), abs(b[3])
    (x0, y0), (x1, y1) = _corner(x, y, 0), _corner(x, y, 1)
    (x2, y2), (x3, y3) = _corner(x, y, 2), _corner(x, y, 3)
    return Shape((x0, x1, x2, x3), (y0, y1, y2, y3), sum(x), sum(y))


@kernel
def _row_of_E(outline: Integers, shape: Shape, q: int) -> tuple[int, int]:
    """The p with left ≤ p < right at which the top corner may lie in row q."""
    # An unsigned index spares the test for a negative one.
    left = int(outline[np.uintp(q), LEFT])
    right = outline[np.uintp(q + shape.down), RIGHT] - shape.across
    for n in range(4):
        x, y = shape.xs[n], shape.ys[n]
        left = max(left, outline[np.uintp(q + y), LEFT] - x)
        right = min(right, outline[np.uintp(q + shape.down - y), RIGHT] - (shape.across - x))
    return left, right


@kernel
def _meet(upper: tuple[int, int], lower: tuple[int, int], across: int) -> bool:
    """Whether a point of one interval, moved across, is in the other."""
    return max(upper[0] + across, lower[0]) < min(upper[1] + across, lower[1])


@kernel
def is_unique(outline: Integers, a: Four, b: Four, sign: int, rows: Integers) -> bool:
    """For directions with u₄ = u₂ + u₃ + sign·u₁. ``rows`` is scratch space like the outline."""
    shape = shape_of(a, b)
    height = len(outline) - shape.down
    # With v₁ = sign·u₁, v₂ = u₂, v₃ = u₃ and v₄ = −u₄, D has the ±vᵢ and the ±(vᵢ + vⱼ).
    d_across = *a, sign * a[0] + a[1], sign * a[0] + a[2], a[1] + a[2]
    d_down = *b, sign * b[0] + b[1], sign * b[0] + b[2], b[1] + b[2]
    # Most sets fail by far, and then the rows about the middle of E show it.
    for n in range(7):
        down = abs(d_down[n])
        if down < height:
            q = (height - down) // 2
            upper, lower = _row_of_E(outline, shape, q), _row_of_E(outline, shape, q + down)
            if _meet(upper, lower, d_across[n] if d_down[n] >= 0 else -d_across[n]):
                return False
    top, bottom = height, 0  # E lies between these rows
    for q in range(height):
        left, right = _row_of_E(outline, shape, q)
        rows[q, LEFT], rows[q, RIGHT] = left, right
        if left < right:
            top, bottom = min(top, q), q + 1
    for n in range(7):
        down, across = abs(d_down[n]), d_across[n] if d_down[n] >= 0 else -d_across[n]
        for q in range(top, bottom - down):
            upper = rows[q, LEFT], rows[q, RIGHT]
            if _meet(upper, (rows[q + down, LEFT], rows[q + down, RIGHT]), across):
                return False
    return top < bottom


@kernel
def _entries(sets: Integers, index: int, axis: int) -> Four:
    one = sets[index, :, axis]
    return np.int64(one[0]), np.int64(one[1]), np.int64(one[2]), np.int64(one[3])  # type: ignore[return-value]


@kernel
def are_unique(outline: Integers, sets: Integers) -> Booleans:
    """For each of a batch of balanced sets, whether it is a valid set of binary uniqueness."""
    verdicts, rows = np.empty(len(sets), np.bool_), np.empty_like(outline)
    for index in range(len(sets)):
        a, b = _entries(sets, index, 0), _entries(sets, index, 1)
        # Sorted directions have u₄ = u₂ + u₃ ± u₁, so a test of one sign tells which.
        is_sum = a[3] == a[0] + a[1] + a[2] and b[3] == b[0] + b[1] + b[2]
        verdicts[index] = is_unique(outline, a, b, 1 if is_sum else -1, rows)
    return verdicts


@kernel
def lines_meeting(outline: Integers, a: int, b: int) -> int:
    """The number of a direction's lines in the region: that of the pixels with no successor."""
    count = 0
    for j in range(len(outline)):
        left, right = outline[j, LEFT], outline[j, RIGHT]
        count += max(right - left, 0)
        if 0 <= j + b < len(outline):
            shared = min(right + a, outline[j + b, RIGHT]) - max(left + a, outline[j + b, LEFT])
            count -= max(shared, 0)
    return count


@kernel
def bins_and_dimensions(outline: Integers, sets: Integers) -> Integers:
    """[2, set]: the number of lines that meet the region, and |E|."""
    result = np.zeros((2, len(sets)), np.int32)  # with sides up to 10⁴, both are below 4·10⁸
    for index in range(len(sets)):
        a, b = _entries(sets, index, 0), _entries(sets, index, 1)
        for n in range(4):
            result[0, index] += lines_meeting(outline, a[n], b[n])
        shape = shape_of(a, b)
        for q in range(len(outline) - shape.down):
            left, right = _row_of_E(outline, shape, q)
            result[1, index] += max(right - left, 0)
    return result
