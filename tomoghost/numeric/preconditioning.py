"""Preconditioned conjugate gradients for GᵀG·α = b, where short directions make it ill-conditioned.

G multiplies by one binomial after another, which is to take differences along one direction after
another. On lines of n pixels, such a difference operator D has a condition number near n. But its
pseudoinverse (DᵀD)⁻¹Dᵀ is cheap, since DᵀD is tridiagonal on each line. With K the product of those
pseudoinverses for the short directions, KKᵀ is the preconditioner. All of this only proposes.
"""

from collections.abc import Callable, Sequence

import numpy as np

from tomoghost._support.aliases import Floats
from tomoghost._support.compiling import float_kernel
from tomoghost._support.long_jobs import raise_if_stopped
from tomoghost.lattice import Vector, canonical, longest_line
from tomoghost.numeric.cgls import dot
from tomoghost.numeric.enclosures import eigenvalue_bound
from tomoghost.symbolic.ghost_space import GhostSpace

_LONG_LINE = 32  # pixels. To precondition for shorter lines costs more than the steps it saves.
_TOLERANCE = 1e-11  # of the residual's length, against the right side's
_MOST_STEPS = 1000  # two or three short directions need a few hundred


def short_directions(space: GhostSpace) -> list[Vector]:
    """The directions that call for a preconditioner, the one with the longest lines first."""
    if eigenvalue_bound(space) >= 1:  # an isolated term keeps GᵀG well-conditioned
        return []
    lengths = {u: longest_line(space.grid, u) for u in space.directions}
    return sorted((u for u in lengths if lengths[u] > _LONG_LINE), key=lambda u: -lengths[u])


@float_kernel
def _solve_on_lines(x: Floats, a: int, b: int) -> None:
    """Replace x by (DᵀD)⁻¹x, for a direction (a, b) > (0, 0), by Gaussian elimination.

    On each line DᵀD has 2 on its diagonal, and −1 beside it.
    """
    rows, columns = x.shape
    inverse_pivot = np.full((rows, columns), 0.5)
    for p in range(a, rows):
        for q in range(max(b, 0), columns + min(b, 0)):
            earlier = inverse_pivot[p - a, q - b]
            inverse_pivot[p, q] = 1 / (2 - earlier)
            x[p, q] += earlier * x[p - a, q - b]
    for p in range(rows - 1, -1, -1):
        for q in range(columns - 1, -1, -1):
            if p + a < rows and 0 <= q + b < columns:
                x[p, q] += x[p + a, q + b]
            x[p, q] *= inverse_pivot[p, q]


def _preconditioned(residual: Floats, directions: Sequence[Vector]) -> Floats:
    """KKᵀ times the residual: (DᵀD)⁻¹Dᵀ·(the same for the other directions)·D(DᵀD)⁻¹."""
    (a, b), others = canonical(directions[0]), directions[1:]
    x = residual.copy()
    _solve_on_lines(x, a, b)
    if not others:
        return x
    # D takes the difference of two copies of the box, which lie one step apart in a larger one.
    (rows, columns), start = x.shape, max(-b, 0)
    behind = np.s_[:rows, start : start + columns]
    ahead = np.s_[a : a + rows, start + b : start + b + columns]
    differences = np.zeros((rows + a, columns + abs(b)))
    differences[ahead] += x
    differences[behind] -= x
    inner = _preconditioned(differences, others)
    x = inner[ahead] - inner[behind]
    _solve_on_lines(x, a, b)
    return x


def solve_preconditioned(
    times: Callable[[Floats], Floats], right_side: Floats, directions: Sequence[Vector]
) -> Floats:
    """An approximate α on a box, given the product by GᵀG and the short directions in its axes."""
    x, residual = np.zeros(right_side.shape), right_side.copy()
    enough = _TOLERANCE**2 * dot(residual.ravel(), residual.ravel())
    search, previous = np.zeros_like(x), 1.0  # any value will do, since it first scales zero
    for _ in range(_MOST_STEPS):
        raise_if_stopped()
        if dot(residual.ravel(), residual.ravel()) <= enough:
            break
        guess = _preconditioned(residual, directions)
        squared = dot(residual.ravel(), guess.ravel())
        search = guess + squared / previous * search
        product = times(search)
        curvature = dot(search.ravel(), product.ravel())
        if min(squared, curvature) <= 0:  # both are positive, but for rounding errors
            break
        x += squared / curvature * search
        residual -= squared / curvature * product
        previous = squared
    return x
