"""Concolic execution: formulas in n, from running the code for numbers on polynomials.

A ``Traced`` value stands in for an integer. It is ordered as it is at one n, and each comparison is
noted. The same steps are then taken for every n at which those comparisons come out the same, so
one run gives formulas for a whole span. As keys, two values are the same only if they are one
polynomial, so a caller must also exclude the n at which keys coincide. ``lattice/scalars.py`` has
the rules for the code that is run, and each module that is run says so.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, NoReturn, TypeAlias, cast

import sympy

from tomoghost._support.records import short_repr
from tomoghost.lattice import Grid, canonical, line_count, trusted_set
from tomoghost.lattice.scalars import Scalar
from tomoghost.symbolic.families.polynomials import (
    End,
    Family,
    Pair,
    Polynomial,
    Span,
    common_span,
    span_between,
    span_of,
)
from tomoghost.symbolic.ghost_polynomial import as_expression
from tomoghost.symbolic.ghost_space import GhostSpace
from tomoghost.symbolic.theorem_2 import (
    Condition,
    PaperConditions,
    Relation,
    apply_theorem_2,
    find_relation,
)

_SIGNS = {-1, 0, 1}


class Trace:
    """The comparisons of one run, at an n for which all entries are integers, or at infinity."""

    def __init__(self, n: End) -> None:
        self.n = n
        self._signs: dict[Polynomial, set[int]] = {}  # the signs that keep each outcome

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
        """The span on which all comparisons come out as here: n alone if a tie made one wrong."""
        spans = (span_of(p, signs, self.n) for p, signs in self._signs.items())
        return common_span(span or Span(self.n, self.n) for span in spans)


class TracedSpace(GhostSpace):
    """A family's ghosts, made without the tests that need numbers: limits, and coprimality."""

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


Expression: TypeAlias = sympy.Expr
Point: TypeAlias = tuple[Expression, Expression]


def expression(p: Polynomial, symbol: sympy.Symbol) -> Expression:
    """A polynomial as one of sympy's expressions."""
    terms = (sympy.Rational(c) * symbol**power for power, c in enumerate(p.coefficients))
    return sympy.Add(*terms)


@dataclass(frozen=True, kw_only=True, repr=False)
class Formulas:
    """What ``check`` reports, for those n from ``first`` to ``last`` that give a set.

    ``last`` is None if they never end. Other values are None where ``check`` has null.
    """

    _JSON_KEYS: ClassVar = (
        "first", "last", "directions", "h", "k", "bins", "enlarging_region", "polynomial",
        "lambda_0", "lambda_delta", "lambda_delta_weight", "I_plus", "I_minus", "relation",
        "D", "A", "B", "conditions",
    )  # fmt: skip

    first: int
    last: int | None
    directions: tuple[Point, ...]
    h: Expression
    k: Expression
    bins: Expression
    enlarging_region: Point | None
    polynomial: tuple[tuple[Expression, Expression, int], ...]
    lambda_0: Point
    lambda_delta: Point | None
    lambda_delta_weight: int | None
    I_plus: tuple[int, ...]
    I_minus: tuple[int, ...]
    relation: Relation[Expression] | None
    _theorem: PaperConditions[Expression] | None = field(repr=False)

    @property
    def D(self) -> tuple[Point, ...] | None:
        """The set D = ±S ∪ ±Ŝ of Theorem 2. None where that does not apply."""
        return self._theorem.D if self._theorem else None

    @property
    def A(self) -> tuple[Point, ...] | None:
        """The set A of Theorem 2: the (a, b) of D with |a| > |b|, and the ties if M−h ≤ N−k."""
        return self._theorem.A if self._theorem else None

    @property
    def B(self) -> tuple[Point, ...] | None:
        """The set B of Theorem 2: the vectors of D that are not in A."""
        return self._theorem.B if self._theorem else None

    @property
    def conditions(self) -> tuple[Condition[Expression], ...] | None:
        """Conditions (5) to (8) of Theorem 2. None where that does not apply."""
        return self._theorem.conditions if self._theorem else None

    @property
    def F_S(self) -> Expression:
        """The ghost polynomial F_S(x, y), whose exponents are polynomials in the parameter."""
        return as_expression(self.polynomial)

    def __repr__(self) -> str:
        return short_repr(self)


def formulas_at(family: Family, n: End, *, symbol: sympy.Symbol, start: int) -> Formulas:
    """The formulas that hold at an n that gives a set, or at infinity for all large n."""
    trace = Trace(n)
    space = TracedSpace(family, trace)
    directions, double = space.directions, space.double_point
    relation, applied = find_relation(directions), apply_theorem_2(space)
    theorem = applied.in_the_papers_words() if applied else None
    bins = sum(line_count(space.grid, direction) for direction in directions)

    def scalar(value: Scalar) -> Expression:
        return expression(polynomial(value), symbol)

    def point(vector: Sequence[Scalar]) -> Point:
        return scalar(vector[0]), scalar(vector[1])

    def points(vectors: Iterable[Sequence[Scalar]]) -> tuple[Point, ...]:
        return tuple(map(point, vectors))

    def in_formulas(theorem: PaperConditions[int]) -> PaperConditions[Expression]:
        return PaperConditions(
            relation=replace(theorem.relation, u=points(theorem.relation.u)),
            S_hat=points(theorem.S_hat),
            D=points(theorem.D),
            A=points(theorem.A),
            B=points(theorem.B),
            conditions=tuple(
                replace(c, violations=points(c.violations)) for c in theorem.conditions
            ),
        )

    found = Formulas(
        first=start,
        last=None,
        directions=points(directions),
        h=scalar(directions.h),
        k=scalar(directions.k),
        bins=scalar(bins),
        enlarging_region=point(space.box) if space.enlarging_region else None,
        polynomial=tuple((*point(term), term.weight) for term in space.terms),
        lambda_0=point(space.lambda_0),
        lambda_delta=point(double) if double else None,
        lambda_delta_weight=double.weight if double else None,
        I_plus=space.I_plus,
        I_minus=space.I_minus,
        relation=replace(relation, u=points(relation.u)) if relation else None,
        _theorem=in_formulas(theorem) if theorem else None,
    )
    # Only now has every comparison been made. The terms must also stay apart.
    span = common_span([trace.span(), span_between(family.coincidences(), n)])
    if span == Span(n, n) and family != family.at(n):  # there may have been a tie
        return replace(formulas_at(family.at(n), n, symbol=symbol, start=start), first=n, last=n)
    first = max(span.first, min(start, n))
    return replace(found, first=first, last=None if span.last == math.inf else span.last)
