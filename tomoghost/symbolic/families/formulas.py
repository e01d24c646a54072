"""The paper's objects as formulas in n, from the same code that gives them for numbers."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar, TypeAlias

import sympy

from tomoghost._support.records import short_repr
from tomoghost.lattice.directions import line_count
from tomoghost.lattice.scalars import Scalar
from tomoghost.symbolic.families.family import Family
from tomoghost.symbolic.families.polynomials import End, Polynomial, Span, common_span, span_between
from tomoghost.symbolic.families.tracing import Trace, TracedSpace, polynomial
from tomoghost.symbolic.uniqueness.theorem_2 import (
    Condition,
    Relation,
    Theorem2,
    apply_theorem_2,
    find_relation,
)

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
    _theorem: Theorem2[Expression] | None = field(repr=False)

    @property
    def D(self) -> tuple[Point, ...] | None:
        """±S ∪ ±Ŝ. It is None where Theorem 2 does not apply, as are A, B and the conditions."""
        return self._theorem.D if self._theorem else None

    @property
    def A(self) -> tuple[Point, ...] | None:
        """The vectors of D with |a| > |b|, and the ties if M−h ≤ N−k."""
        return self._theorem.A if self._theorem else None

    @property
    def B(self) -> tuple[Point, ...] | None:
        """The vectors of D that are not in A."""
        return self._theorem.B if self._theorem else None

    @property
    def conditions(self) -> tuple[Condition[Expression], ...] | None:
        """Conditions (5) to (8) of Theorem 2."""
        return self._theorem.conditions if self._theorem else None

    @property
    def F_S(self) -> Expression:
        """F_S(x, y), with polynomials for exponents."""
        x, y = sympy.symbols("x y")
        return sympy.Add(*(weight * x**i * y**j for i, j, weight in self.polynomial))

    def __repr__(self) -> str:
        return short_repr(self)


def formulas_at(family: Family, n: End, *, symbol: sympy.Symbol, start: int) -> Formulas:
    """The formulas that hold at an n that gives a set, or at infinity for all large n."""
    trace = Trace(n)
    space = TracedSpace(family, trace)
    directions, double = space.directions, space.double_point
    relation, theorem = find_relation(directions), apply_theorem_2(space)
    bins = sum(line_count(space.grid, direction) for direction in directions)

    def scalar(value: Scalar) -> Expression:
        return expression(polynomial(value), symbol)

    def point(vector: Sequence[Scalar]) -> Point:
        return scalar(vector[0]), scalar(vector[1])

    def points(vectors: Iterable[Sequence[Scalar]]) -> tuple[Point, ...]:
        return tuple(map(point, vectors))

    def in_formulas(theorem: Theorem2[int]) -> Theorem2[Expression]:
        return Theorem2(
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
