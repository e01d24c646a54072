"""The two rounding rules, which find the ghost coefficients α from a real solution.

They read the solution on λ₀+E and λ_δ+E, given as arrays indexed by [p, q, ...]. Values are in
multiples of 1/unit: integers over a denominator for exact work, or floats with unit 1.
"""

import numpy as np
from numpy.typing import NDArray

from tomoghost._support.aliases import Element, Numbers
from tomoghost.symbolic.ghosts.space import GhostSpace, overlaps
from tomoghost.symbolic.ghosts.terms import Term

HISTOGRAM_STEPS = 18  # bins to a unit of α, so that both 4/9 and 1/2 are edges


def patch(space: GhostSpace, image: NDArray[Element], term: Term) -> NDArray[Element]:
    """A view of the image on a term's rectangle λ+E, indexed by [p, q]."""
    width, height = space.box
    return image[term.j : term.j + height, term.i : term.i + width].T


def double_point(space: GhostSpace) -> Term:
    """λ_δ of a set of binary uniqueness."""
    return space.multiple_points[0]


def _nearest(values: Numbers, unit: Numbers | int) -> Numbers:
    """The nearest integer to values/unit. A half goes up."""
    return np.asarray((2 * values + unit) // (2 * unit))


def printed_alpha(at_first: Numbers, unit: Numbers | int) -> Numbers:
    """Equation (12): α_u = x*(λ₀+u) − round(x*(λ₀+u))."""
    return np.asarray(at_first - _nearest(at_first, unit) * unit)


def repaired_shift(
    space: GhostSpace, at_first: Numbers, at_double: Numbers, unit: Numbers | int
) -> Numbers:
    """c·α_u, where c = ±2 is the weight of λ_δ, from *any* real solution y.

    Once the lexicographically earlier translates are subtracted, c·y(λ₀+u) − y(λ_δ+u) is free of
    α_u, and is the integer c·x̄(λ₀+u) − x̄(λ_δ+u), whose parity is x̄(λ_δ+u). α_u is then read at
    λ_δ+u, which no other translate touches, so errors in an approximate y do not accumulate.
    """
    width, height = space.box
    c = double_point(space).weight
    others = overlaps(space, space.terms[0])
    units = np.broadcast_to(unit, at_first.shape)
    scaled, shift = c * at_first, np.empty_like(at_first)
    # Every overlap has p > 0: only the direction (0,1) could give p = 0, and it lies in D. So
    # columns of E that are closer than the least p do not affect each other, and go together.
    stride = min((other.i for other in others), default=width)
    for left in range(0, width, stride):
        now = slice(left, left + stride)
        n = _nearest(scaled[now] - at_double[now], units[now])
        bit = np.clip(n, min(c, 0) - 1, max(c, 0)) % 2  # the nearest of n's four possible values
        shift[now] = at_double[now] - bit * units[now]
        # Take these translates off the pixels λ₀+u+(p, q) that they reach.
        for p, q, weight in others:
            target = scaled[left + p : left + p + stride, max(q, 0) : height + min(q, 0)]
            reaching = shift[now][: len(target), max(-q, 0) : height - max(q, 0)]
            np.subtract(target, weight * reaching, out=target)
    return shift
