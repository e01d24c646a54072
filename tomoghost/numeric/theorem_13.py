"""Theorem 13 of the paper, as printed, and what it means to test it on one image.

For a set of uniqueness, the central solution x* is the image x̄ plus Σ α*_u·g_u. The theorem says
that ε·α*_u is what x*(λ₀+u) has beyond its nearest integer, which is equation (12). Here ε = ±1 is
the weight of λ₀. The paper has four directions and two levels, and then ε = 1.

Equation (12) can fail in two ways: |α*_u| may reach 1/2, and other translates may *overlap* λ₀+u
and add a fraction to x* there. ``repaired_rule`` avoids both.

Both rules read a solution on λ+E, as an array indexed by [p, q, ...]. Its values are in multiples
of 1/unit: integers over a denominator for exact work, or floats with unit 1.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from tomoghost._support.aliases import Booleans, Element, Integers, Numbers, WholeNumbers
from tomoghost._support.records import short_repr
from tomoghost._support.typesetting import as_text, fraction_text
from tomoghost.lattice import Vector, vector_text
from tomoghost.numeric.worst_case import WorstCase
from tomoghost.symbolic.ghost_polynomial import Term
from tomoghost.symbolic.ghost_space import GhostSpace, alpha_without_overlaps, overlaps
from tomoghost.symbolic.uniqueness.elimination import isolated_point

HISTOGRAM_STEPS = 18  # bins to a unit of α, so that both 4/9 and 1/2 are edges


def patch(space: GhostSpace, image: NDArray[Element], term: Term) -> NDArray[Element]:
    """A view of the image on a term's rectangle λ+E, indexed by [p, q]."""
    width, height = space.box
    return image[term.j : term.j + height, term.i : term.i + width].T


@dataclass(frozen=True)
class Problem:
    """The ghosts of a set of uniqueness for images with L levels, and what the rules read."""

    space: GhostSpace
    levels: int = 2

    @property
    def sign(self) -> int:
        """ε, the weight of λ₀."""
        return self.space.terms[0].weight

    @cached_property
    def others(self) -> Integers:
        """A row (p, q, c) for each other term that reaches λ₀+E: g_(u−(p,q)) is c on λ₀+u."""
        return np.array(overlaps(self.space, self.space.terms[0]), np.int64).reshape(-1, 3)

    @cached_property
    def heavy(self) -> Term | None:
        """An isolated term of weight at least L, if there is one. In the paper it is λ_δ."""
        return isolated_point(self.space, self.levels)

    @cached_property
    def bound(self) -> Fraction:
        """The largest |α*| if no translates met. In the paper it is 4/9."""
        return (self.levels - 1) * alpha_without_overlaps(self.space)

    @property
    def is_the_papers(self) -> bool:
        """Whether there are four directions and two levels."""
        return len(self.space.directions) == 4 and self.levels == 2

    @property
    def dtype(self) -> np.dtype[np.unsignedinteger]:
        """The type of an image."""
        return np.min_scalar_type(self.levels - 1)


def beyond_nearest(values: Numbers, unit: Numbers | int) -> Numbers:
    """What values/unit has beyond its nearest integer, times the unit. A half is rounded up."""
    return np.asarray(values - (2 * values + unit) // (2 * unit) * unit)


def printed_alpha(problem: Problem, at_first: Numbers) -> Numbers:
    """Equation (12): ε·α_u = x*(λ₀+u) − round(x*(λ₀+u))."""
    return problem.sign * beyond_nearest(at_first, 1)


@dataclass(frozen=True, kw_only=True, repr=False)
class Failure:
    """A u ∈ E at which equation (12) fails, with the pixel λ₀+u and x̄, α*_u and x* there.

    The fractions are None past the limit on exact solves, where an enclosure proves the failure.
    """

    u: Vector
    pixel: Vector
    value: int
    alpha: Fraction | None = None
    central_value: Fraction | None = None

    def __repr__(self) -> str:
        return short_repr(self)

    def __str__(self) -> str:
        return as_text(failure_clause(self))


def failure_at(space: GhostSpace, image: Integers, u: Vector) -> Failure:
    """The failure at u, without its fractions."""
    i, j = space.lambda_0[0] + u[0], space.lambda_0[1] + u[1]
    return Failure(u=u, pixel=(i, j), value=int(image[j, i]))


def failure_clause(failure: Failure) -> str:
    """Where and how it fails, with its mathematics between dollars."""
    place = f"at $λ₀+u = {vector_text(failure.pixel)}$, where the image is ${failure.value}$"
    if failure.alpha is None or failure.central_value is None:
        return f"{place}; proved by an enclosure in integers"
    return (
        f"{place}, the central solution is {fraction_text(failure.central_value)} "
        f"and $α*$ is {fraction_text(failure.alpha)}"
    )


class Failures(NamedTuple):
    """For each of some images, what is proved to fail at some u."""

    bound: Booleans  # |α*_u| exceeds ``Problem.bound``
    theorem: Booleans  # equation (12), for one of the next two causes
    alpha: Booleans  # |α*_u| reaches 1/2
    overlap: Booleans  # other translates add a fraction to x*(λ₀+u)
    repaired: Booleans  # the repaired rule, if it applies


class Judgement(NamedTuple):
    """What is proved of one image."""

    fails: Failures
    failure: Failure | None  # at the largest |α*| among the u where equation (12) fails
    bound_is_open: bool  # the error hides whether the bound fails
    theorem_is_open: bool
    alpha: WholeNumbers  # [p, q]: α* is near alpha/unit
    unit: WholeNumbers | int
    error: Fraction  # a bound on that of each α*
    reached: Fraction  # by some |α*|
    histogram: Integers  # [n]: how many |α*| lie in ((n−1)/18, n/18]
    is_near_an_edge: bool = False  # a finer tester might put some |α*| in the next bin
    radius_squared: Fraction | None = None  # of an exact solve

    @property
    def unsure(self) -> bool:
        """Whether the error hides an outcome."""
        return self.bound_is_open or self.theorem_is_open


class Tester(Protocol):
    """A problem, prepared for many images.

    ``block_tester`` solves each component of the overlap graph, exactly where it is small enough.
    ``stencil_tester`` never lists G, and so serves components of any size.
    """

    problem: Problem

    def judge(self, image: Integers) -> Judgement:
        """Test an image of the problem's type."""

    def worst_case(self) -> WorstCase:
        """The largest |α*| over all images, or a proved lower bound on it."""
