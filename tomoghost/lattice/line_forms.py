"""A linear form that is constant on each line of a direction, and tells a grid's lines apart."""

import math
import operator
from collections.abc import Sequence

from tomoghost.lattice.directions import Vector, minus, opposite
from tomoghost.lattice.grids import Grid


def spread_of(form: Sequence[int], grid: Grid) -> int:
    """The number of integers from the form's least value on the grid to its greatest."""
    return 1 + sum(abs(entry) * (side - 1) for entry, side in zip(form, grid, strict=True))


def _perpendicular_basis(direction: Vector) -> tuple[Vector, Vector]:
    """Two vectors that generate all the integer vectors at right angles to a direction in space."""
    a, b, c = direction
    divisor = math.gcd(a, b)
    if divisor == 0:
        return (1, 0, 0), (0, 1, 0)
    a, b = a // divisor, b // divisor
    s = pow(a, -1, abs(b)) if b else a  # Bézout's s·a + t·b = 1
    t = (1 - s * a) // b if b else 0
    return (b, -a, 0), (-c * s, -c * t, divisor)  # whose cross product is ± the direction


def _reduced(first: Vector, second: Vector, grid: Grid) -> tuple[Vector, Vector]:
    """The basis that varies least over the grid, by the reduction of Lagrange and Gauss."""

    def product(u: Vector, v: Vector) -> int:
        return sum(x * y * side**2 for x, y, side in zip(u, v, grid, strict=True))

    while True:
        norm = product(first, first)
        nearest = (2 * product(first, second) + norm) // (2 * norm)
        second = minus(second, [nearest * entry for entry in first])
        if product(second, second) >= norm:
            return first, second
        first, second = second, first


def line_form(grid: Grid, direction: Vector) -> Vector:
    """The form's coefficients, of which that of j is not negative. In the plane it is a·j − b·i.

    In space two forms at right angles to the direction name a line, and they become the two digits
    of one number. With a reduced basis, its values are at most a few times as many as the lines,
    provided that some line has two voxels.
    """
    if not grid.is_volume:
        a, b = direction
        return -b, a
    # The high digit should change least along a row, which is how memory is walked.
    high, low = sorted(_reduced(*_perpendicular_basis(direction), grid), key=lambda f: abs(f[0]))
    base = spread_of(low, grid)
    form = tuple(map(operator.add, low, [base * entry for entry in high]))
    return form if form[1] >= 0 else opposite(form)
