"""The paper's objects as formulas in n, from the same code that gives them for numbers."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import sympy

from tomoghost._support.records import short_repr
from tomoghost.lattice.directions import line_count
from tomoghost.symbolic.families.family import Family
from tomoghost.symbolic.families.polynomials import End, Polynomial, Span, common_span, span_between
from tomoghost.symbolic.families.tracing import Trace, polynomial
from tomoghost.symbolic.uniqueness.theorem_2 import (
    Condition,
    Relation,
    apply_theorem_2,
    find_relation,
)

Expression = Any  # of sympy
Point = tuple[Expression, Expression]


def expression(p: Polynomial, symbol: Any) -> Expression:
    """As sympy has it."""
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
    relation: Relation | None
    D: tuple[Point, ...] | None
    A: tuple[Point, ...] | None
    B: tuple[Point, ...] | None
    conditions: tuple[Condition, ...] | None

    @property
    def F_S(self) -> Expression:
        """F_S(x, y), with polynomials for exponents."""
        x, y = sympy.symbols("x y")
        return sympy.Add(*(weight * x**i * y**j for i, j, weight in self.polynomial))

    def __repr__(self) -> str:
        return short_repr(self)


def formulas_at(family: Family, n: End, *, symbol: Any, start: int) -> Formulas:
    """For an n that gives a set, or for all large n."""
    trace = Trace(n)
    space = trace.space(family)
    directions, double = space.directions, space.double_point
    relation, theorem = find_relation(directions), apply_theorem_2(space)
    bins = sum(line_count(space.grid, direction) for direction in directions)

    def scalar(value: Any) -> Expression:
        return expression(polynomial(value), symbol)

    def point(vector: Any) -> Point:
        return scalar(vector[0]), scalar(vector[1])

    def points(vectors: Any) -> Any:
        return tuple(map(point, vectors))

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
        D=points(theorem.D) if theorem else None,
        A=points(theorem.A) if theorem else None,
        B=points(theorem.B) if theorem else None,
        conditions=tuple(replace(c, violations=points(c.violations)) for c in theorem.conditions)
        if theorem
        else None,
    )
    span = common_span([trace.span(), span_between(family.coincidences(), n)])
    if span == Span(n, n) and family != family.at(n):  # there may have been a tie
        return replace(formulas_at(family.at(n), n, symbol=symbol, start=start), first=n, last=n)
    first = max(span.first, min(start, n))
    return replace(found, first=first, last=None if span.last == math.inf else span.last)
