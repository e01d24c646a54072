"""Running the code for numbers on polynomials.

A ``Traced`` value stands in for an integer. It is ordered as it is at one n, and each comparison is
noted. The same steps are then taken for every n at which those comparisons come out the same, so
one run gives formulas for a whole span. As keys, two values are the same only if they are one
polynomial, so a caller must also exclude the n at which keys coincide. ``lattice/scalars.py`` has
the rules for the code that is run, and each module that is says so.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NoReturn, TypeAlias, cast

from tomoghost.lattice import Grid, canonical, trusted_set
from tomoghost.lattice.scalars import Scalar
from tomoghost.symbolic.families.family import Family
from tomoghost.symbolic.families.polynomials import (
    End,
    Pair,
    Polynomial,
    Span,
    common_span,
    span_of,
)
from tomoghost.symbolic.ghosts.space import GhostSpace

_SIGNS = {-1, 0, 1}


class Trace:
    """The comparisons of one run, at an n for which all entries are integers, or at infinity."""

    def __init__(self, n: End) -> None:
        self.n = n
        self._signs: dict[Polynomial, set[int]] = {}  # those that keep each outcome

    def value(self, p: Polynomial) -> Scalar:
        """A polynomial as a number of this run: a plain integer if it is constant."""
        return int(p(0)) if p.is_constant else Traced(p, self)

    def test(self, p: Polynomial, signs: set[int]) -> bool:
        """Whether p has one of these signs. A tie at n is broken as it is just after n."""
        if p.is_constant:
            return p.sign(0) in signs
        n = self.n
        while p.sign(n) == 0:
            n += 1
        outcome = p.sign(n) in signs
        # The outcome stays the same only where p keeps to the signs that give it.
        self._signs.setdefault(p, set(_SIGNS)).intersection_update(
            signs if outcome else _SIGNS - signs
        )
        return outcome

    def span(self) -> Span:
        """Where every comparison so far comes out the same. If a tie made one wrong, n alone."""
        spans = (span_of(p, signs, self.n) for p, signs in self._signs.items())
        return common_span(span or Span(self.n, self.n) for span in spans)


class TracedSpace(GhostSpace):
    """A family's ghosts. It skips the tests that are meant for numbers: limits, and coprimality."""

    def __init__(self, family: Family, trace: Trace) -> None:
        def number(p: Polynomial) -> int:
            # The one place where a scalar is passed off as an integer.
            return cast(int, trace.value(p))

        pairs = [canonical((number(a), number(b))) for a, b in family.pairs]
        object.__setattr__(self, "grid", Grid(*map(number, family.sides)))  # the class is frozen
        object.__setattr__(self, "directions", trusted_set(pairs))


Operand: TypeAlias = "Scalar | Polynomial"


def polynomial(value: Operand) -> Polynomial:
    """The polynomial behind a traced value or an integer."""
    return value.polynomial if isinstance(value, Traced) else Polynomial(value)


def pair(vector: Sequence[Operand]) -> Pair:
    """The polynomials behind a traced vector, or behind the pixel of a term."""
    return polynomial(vector[0]), polynomial(vector[1])


class Traced:
    """A polynomial that is not constant, as a `Scalar`. Its arithmetic may give an integer."""

    __slots__ = ("_trace", "polynomial")

    def __init__(self, p: Polynomial, trace: Trace) -> None:
        self.polynomial, self._trace = p, trace

    def __add__(self, other: Traced | int) -> Any:
        return self._trace.value(self.polynomial + polynomial(other))

    def __sub__(self, other: Traced | int) -> Any:
        return self._trace.value(self.polynomial - polynomial(other))

    def __mul__(self, other: Traced | int) -> Any:
        return self._trace.value(self.polynomial * polynomial(other))

    __radd__, __rmul__ = __add__, __mul__

    def __rsub__(self, other: int) -> Any:
        return -self + other

    def __neg__(self) -> Traced:
        return Traced(-self.polynomial, self._trace)

    def __abs__(self) -> Traced:
        return self if self >= 0 else -self

    def __bool__(self) -> NoReturn:
        raise TypeError("The truth of a traced value would not be noted. Compare it with 0.")

    def __hash__(self) -> int:
        return hash(self.polynomial)

    def _differs_by(self, other: Traced | int, *signs: int) -> bool:
        return self._trace.test(self.polynomial - polynomial(other), set(signs))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Traced | int):
            return NotImplemented
        return self._differs_by(other, 0)

    def __lt__(self, other: Traced | int) -> bool:
        return self._differs_by(other, -1)

    def __le__(self, other: Traced | int) -> bool:
        return self._differs_by(other, -1, 0)

    def __gt__(self, other: Traced | int) -> bool:
        return self._differs_by(other, 1)

    def __ge__(self, other: Traced | int) -> bool:
        return self._differs_by(other, 0, 1)
