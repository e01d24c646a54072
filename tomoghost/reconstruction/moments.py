"""How far lists of sums are from the relations among their low moments, in floating point.

Let τ = a·j − b·i, with the origin at the centre of the grid. The *moment* Σ τᵐ·sum of a list is
Σ (a·j − b·i)ᵐ·x(i, j), and so a homogeneous polynomial of degree m in (a, b). That has only m + 1
coefficients, so the moments of d directions obey d − m − 1 linear relations.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tomoghost._support.aliases import Floats, Numbers
from tomoghost.lattice import Vector
from tomoghost.numeric.projection.lines import Lines

_DEGREES = 4  # 0 to 3. The odd ones notice a reversed list, and all notice an exchanged one.


class Moments(NamedTuple):
    """The moments of one list of sums, by degree."""

    direction: Vector
    values: Floats
    spreads: Floats  # the standard deviation of each, if every sum has an independent error of 1

    def reversed(self) -> "Moments":
        """The moments of the reversed list, whose τ are the negatives."""
        return self._replace(values=self.values * (-1.0) ** np.arange(len(self.values)))


class Misfit(NamedTuple):
    """The squared distance from the relations. Noise of variance σ² gives about σ² for each."""

    squared: float
    relations: int

    @property
    def deviation(self) -> float:
        """The standard deviation of the noise that would explain this misfit."""
        return math.sqrt(self.squared / max(self.relations, 1))


def moments_of(lines: Lines, sums: Numbers) -> Moments:
    """The moments of a list of line sums in the paper's order."""
    t = lines.line_numbers().astype(float)
    tau, floats = t - (t[0] + t[-1]) / 2, sums.astype(float)
    values, spreads = np.empty((2, _DEGREES))
    powers = np.ones(len(tau))
    for degree in range(_DEGREES):
        values[degree] = (powers * floats).sum()
        spreads[degree] = math.sqrt(np.square(powers).sum())
        powers *= tau
    return Moments(lines.direction, values, spreads)


def total_of(direction: Vector, sums: Numbers) -> Moments:
    """The moment of degree 0, which is all that strips and volumes have: they have no one τ."""
    return Moments(direction, np.array([sums.astype(float).sum()]), np.sqrt([len(sums)]))


def misfit(lists: Sequence[Moments]) -> Misfit:
    """What least squares leave, when a polynomial of each degree is fitted to the moments."""
    a, b = np.array([own.direction[:2] for own in lists], float).T
    # A single line has τ = 0, so its higher moments are exact. Any small spread says as much.
    spreads = np.maximum([own.spreads for own in lists], 1e-3)
    values = np.array([own.values for own in lists]) / spreads
    squared, relations = 0.0, 0
    for degree in range(min(values.shape[1], len(lists) - 1)):
        monomials = np.column_stack([a**n * b ** (degree - n) for n in range(degree + 1)])
        basis, _ = np.linalg.qr(monomials / spreads[:, degree, None])
        left = values[:, degree] - basis @ (basis.T @ values[:, degree])
        squared += float(left @ left)
        relations += len(lists) - degree - 1
    return Misfit(squared, relations)
