"""Testing one image against the two rounding rules: what any tester is asked, and what it proves.

There are two testers. ``block_tester`` solves each component of the overlap graph, exactly where it
is small enough. ``stencil_tester`` never lists G, and so serves components of any size.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, Protocol

from tomoghost._support.aliases import Integers
from tomoghost._support.records import short_repr
from tomoghost._support.typesetting import as_text, fraction_text
from tomoghost.lattice import Vector, vector_text
from tomoghost.numeric.rounding.worst_case import WorstCase
from tomoghost.symbolic.ghosts.space import GhostSpace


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


class Judgement(NamedTuple):
    """What is proved of one image."""

    bound_fails: bool  # some |α*| exceeds 4/9
    failure: Failure | None  # at the largest |α*| among the u where equation (12) fails
    repaired_fails: bool
    unsure: bool  # the error hides whether the bound or the theorem fails
    reached: Fraction  # by some |α*|
    error: int  # a bound on that of each α*, in units of 2⁻³⁶. It is 0 for an exact solve.
    histogram: Integers  # [n]: how many |α*| lie in ((n−1)/18, n/18]
    is_near_an_edge: bool = False  # a finer tester might put some |α*| in the next bin


class Tester(Protocol):
    """A set of binary uniqueness, prepared for many images."""

    space: GhostSpace

    def judge(self, image: Integers) -> Judgement:
        """Test an image of bytes 0 and 1."""

    def worst_case(self) -> WorstCase:
        """The largest |α*| over all binary images, or a proved lower bound on it."""
