"""Switching components, or ghosts, as lists of weighted pixels, and the expansion of F_S.

This also runs on traced polynomials, so it asks of a pixel's coordinates only what a `Scalar`
offers. Weights are always integers.
"""

import functools
import itertools
import math
import operator
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, Self, TypeAlias

from tomoghost._support import limits
from tomoghost._support.errors import LimitError
from tomoghost.lattice import DirectionSet, Vector, first_pixel, plus

if TYPE_CHECKING:
    import sympy

# Past so many terms, a search among them first takes a shortcut. No family has so many, so the
# comparisons that its traced numbers note are always the plain ones.
MANY_TERMS = 1_000
_FEW_DIRECTIONS = 32  # up to here, plain Python is quicker than loading FLINT
_MOST_WORK = 1_000_000  # terms of all partial products together: about a second


class Term(tuple[int, ...]):
    """(i, j, weight) for the monomial weight·xⁱyʲ, or (i, j, k, weight) for weight·xⁱyʲzᵏ."""

    __slots__ = ()

    def __new__(cls, *pixel_and_weight: int) -> Self:
        return tuple.__new__(cls, pixel_and_weight)

    def __getnewargs__(self) -> tuple[int, ...]:
        return tuple(self)

    if TYPE_CHECKING:
        i: int
        j: int
        pixel: Vector
        weight: int
    else:  # searches read these for every set, and a method would add a Python call each time
        i = property(operator.itemgetter(0))
        j = property(operator.itemgetter(1))
        pixel = property(operator.itemgetter(slice(-1)))
        weight = property(operator.itemgetter(-1))

    @property
    def k(self) -> int:
        """The slice, which is 0 in the plane."""
        return self[2] if len(self) == 4 else 0


Ghost: TypeAlias = tuple[Term, ...]


def as_ghost(weights: dict[Vector, int]) -> Ghost:
    """The pixels whose weight is not zero, in lexicographic order."""
    # Searches come here for every set, and Term(…) would add a Python call for every pixel.
    rows = sorted([pixel + (weight,) for pixel, weight in weights.items() if weight])  # noqa: RUF005
    return tuple(map(tuple.__new__, itertools.repeat(Term), rows))


def as_expression(ghost: Sequence[Sequence[Any]]) -> "sympy.Expr":
    """The polynomial in x and y, or in x, y and z. In the plane its exponents may be symbols."""
    import sympy

    if not all(isinstance(entry, int) for term in ghost for entry in term):
        x, y = sympy.symbols("x y")
        return sympy.Add(*(weight * x**i * y**j for i, j, weight in ghost))
    ring = sympy.ring(list("xyz"[: len(ghost[0]) - 1]), sympy.ZZ)[0]  # which is far quicker
    return ring.from_dict({tuple(term[:-1]): term[-1] for term in ghost}).as_expr()


def moved(ghost: Iterable[Term], step: Vector) -> Ghost:
    """A translate of a ghost."""
    with_weight = (*step, 0)
    return tuple([tuple.__new__(Term, map(operator.add, term, with_weight)) for term in ghost])


def term_bound(directions: DirectionSet) -> int:
    """An upper bound on the number of terms of F_S, known before it is expanded."""
    return min(1 << len(directions), math.prod([total + 1 for total in directions.extent]))


def _expand_densely(directions: DirectionSet) -> Ghost:
    """F_S where it nearly fills its box, as FLINT's polynomial in one variable.

    Each pixel's power is its place in the box, in lexicographic order (Kronecker's substitution).
    """
    import flint

    sides = [total + 1 for total in directions.extent]
    strides = [math.prod(sides[axis + 1 :]) for axis in range(len(sides))]
    product = flint.fmpz_poly([1])
    for direction in directions:
        steps = list(map(operator.mul, direction, strides))
        forwards = sum(step for step in steps if step > 0)
        product = product.left_shift(forwards) - product.left_shift(forwards - sum(steps))
    # The last pixels of the box may have no term, and then no coefficient.
    terms = zip(itertools.product(*map(range, sides)), map(int, product.coeffs()), strict=False)
    return tuple(Term(*pixel, weight) for pixel, weight in terms if weight)


def times_binomial(weights: dict[Vector, int], direction: Vector) -> dict[Vector, int]:
    """A polynomial times z^direction − 1. Terms that cancel stay, with the weight 0."""
    product = {pixel: -weight for pixel, weight in weights.items()}
    for pixel, weight in weights.items():
        further = plus(pixel, direction)
        product[further] = product.get(further, 0) + weight
    return product


def _expand_if_it_cancels(directions: DirectionSet) -> Ghost:
    """F_S where it might have too many terms. Short directions cancel most, so they go first."""
    weights, work = {first_pixel(directions): 1}, 0
    for direction in sorted(directions, key=lambda u: sum(entry * entry for entry in u)):
        product = times_binomial(weights, direction)
        weights = {pixel: weight for pixel, weight in product.items() if weight}
        work += len(weights)
        if len(weights) > limits.TERMS or work > _MOST_WORK:
            raise LimitError(
                "The number of terms of F_S, or of its partial products, is past the limit of "
                f"{limits.TERMS:,}. Use fewer or shorter directions."
            )
    return as_ghost(weights)


def expand(directions: DirectionSet) -> Ghost:
    """F_S, the product of one binomial for each direction."""
    if term_bound(directions) > limits.TERMS:
        return _expand_if_it_cancels(directions)
    if len(directions) > _FEW_DIRECTIONS and term_bound(directions) < 1 << len(directions):
        return _expand_densely(directions)
    # Each binomial is z^u − 1. The factor z^λ₀ leaves no power negative in the end.
    return as_ghost(functools.reduce(times_binomial, directions, {first_pixel(directions): 1}))
