"""Ghosts as lists of weighted pixels, and the expansion of F_S.

This also runs on traced polynomials, so it asks of a pixel's i and j only what a `Scalar` offers.
Weights are always integers.
"""

from typing import NamedTuple, TypeAlias

from tomoghost._support import limits
from tomoghost.lattice import DirectionSet, Vector

# Past so many terms, a search among them first takes a shortcut. No family has so many, so the
# comparisons that its traced numbers note are always the plain ones.
MANY_TERMS = 1_000
_FEW_DIRECTIONS = 32  # up to here, plain Python is quicker than loading FLINT


class Term(NamedTuple):
    """The monomial weight·xⁱyʲ, which is the pixel (i, j) with that weight."""

    i: int
    j: int
    weight: int

    @property
    def pixel(self) -> Vector:
        """(i, j)."""
        return self.i, self.j

    def __repr__(self) -> str:
        return f"({self.i}, {self.j}, {self.weight})"  # a ghost has many, so they print bare


Ghost: TypeAlias = tuple[Term, ...]


def as_ghost(weights: dict[Vector, int]) -> Ghost:
    """The pixels whose weight is not zero, in lexicographic order."""
    # Searches come here for every set, and Term(…) would add a Python call for every pixel.
    rows = sorted([(i, j, weight) for (i, j), weight in weights.items() if weight])
    return tuple([tuple.__new__(Term, row) for row in rows])


def term_bound(directions: DirectionSet) -> int:
    """An upper bound on the number of terms of F_S, known before it is expanded."""
    return min(1 << len(directions), (directions.h + 1) * (directions.k + 1))


def _expand_densely(directions: DirectionSet) -> Ghost:
    """F_S where it nearly fills its rectangle, as FLINT's polynomial in y, with x = y^(k+1)."""
    import flint

    rows = directions.k + 1
    product = flint.fmpz_poly([1])
    for a, b in directions:
        product = product.left_shift(a * rows + max(b, 0)) - product.left_shift(max(-b, 0))
    weights = enumerate(map(int, product.coeffs()))
    return tuple(Term(*divmod(power, rows), weight) for power, weight in weights if weight)


def expand(directions: DirectionSet) -> Ghost:
    """F_S, the product of one binomial for each direction."""
    limits.at_most(
        term_bound(directions),
        limits.TERMS,
        "The possible number of terms of F_S",
        "Use fewer or shorter directions.",
    )
    if len(directions) > _FEW_DIRECTIONS and term_bound(directions) < 1 << len(directions):
        return _expand_densely(directions)
    weights = {(0, 0): 1}
    for a, b in directions:
        # Each binomial is z^s·(z^(a,b) − 1), where s = (0, |b|) if b < 0 and (0, 0) otherwise.
        shift = max(-b, 0)
        product = {(i, j + shift): -weight for (i, j), weight in weights.items()}
        for (i, j), weight in weights.items():
            pixel = (i + a, j + shift + b)
            product[pixel] = product.get(pixel, 0) + weight
        weights = product
    return as_ghost(weights)
