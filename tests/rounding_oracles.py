"""Theorem 13 from its definitions, with dense exact matrices. It imports nothing of the package."""

from fractions import Fraction
from typing import NamedTuple

import flint
import numpy as np
from scipy import sparse

from tests import oracles

fractions = np.frompyfunc(Fraction, 2, 1)


def _scaled_solution(matrix, right_side):
    """The exact solution of a square system, as integers and their denominator."""
    solution = flint.fmpz_mat(matrix.tolist()).solve(flint.fmpz_mat(right_side.tolist()))
    numerators, denominator = solution.numer_denom()
    entries = np.array([int(entry) for entry in numerators.entries()], object)
    return entries.reshape(right_side.shape), int(denominator)


def solved(matrix, right_side):
    """The same as fractions."""
    return fractions(*_scaled_solution(matrix, right_side))


class Truth(NamedTuple):
    holds: bool
    worst_alpha: Fraction


class Rounding:
    """One set on one grid."""

    def __init__(self, grid, directions):
        self.grid, self.directions = tuple(grid), list(directions)
        self.g = oracles.ghost_matrix(grid, directions)
        self.inverse, self.unit = _scaled_solution(self.g.T @ self.g, self.g.T)  # G⁺, over a unit
        (i, j), self.sign = min(oracles.polynomial(directions).items())
        self.shifts = oracles.cover(grid, directions)[1]
        self.first = [(j + q) * grid[0] + i + p for p, q in self.shifts]  # the pixels λ₀+u

    def for_all_images(self, levels):
        """α* and x* are linear in the image, so single pixels and extreme images decide."""
        worst = (levels - 1) * max(
            max(row[row > 0].sum(), -row[row < 0].sum()) for row in self.inverse
        )
        # Column t has x*(λ₀+u) − ε·α*_u for the image with a single one at t, but for an integer.
        rest = -self.g[self.first].astype(object).dot(self.inverse) + self.sign * self.inverse
        holds = 2 * worst < self.unit and not (rest % self.unit).any()
        return Truth(holds, Fraction(worst, self.unit))

    def alpha(self, image):
        return fractions(-self.inverse.dot(np.ravel(image).astype(object)), self.unit)

    def central_solution(self, sums):
        """The one x with Ax = p that is orthogonal to the ghosts."""
        a, p = oracles.matrix(self.grid, self.directions), np.concatenate(sums)
        square = sparse.csr_array(a.T) @ a + self.g @ self.g.T
        x, unit = _scaled_solution(square, (a.T @ p)[:, None])
        assert (a.astype(object).dot(x[:, 0]) == p.astype(object) * unit).all()
        return fractions(x[:, 0], unit)

    def causes(self, image):
        """Whether some |α*| reaches 1/2, and whether the overlap leaves a fraction."""
        alpha = self.alpha(image)
        rest = self.g[self.first].astype(object).dot(alpha) - self.sign * alpha
        return 2 * max(abs(alpha)) >= 1, any(x.denominator > 1 for x in rest)

    def fails_from_sums(self, image):
        """Whether equation (12), applied to the sums alone, gives another image or meets a tie."""
        x = self.central_solution(oracles.line_sums(image, self.directions))
        beyond = np.array([value - round(value) for value in x[self.first]], object)
        found = x - self.g.astype(object).dot(self.sign * beyond)
        return bool((found != np.ravel(image)).any() or (2 * abs(beyond) == 1).any())
