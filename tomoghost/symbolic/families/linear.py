"""Families that are linear in several parameters, decided by z3.

z3 is asked for values that meet the hypotheses and are not proved unique. If there are none, the
claim holds. Coprimality is not linear, so z3 learns it one divisor at a time, from the values that
it proposes. Leaving a hypothesis out can only make a proof harder, never wrong.

z3's default context is not safe on threads, so each question has a context of its own.
"""

import itertools
import math
import operator
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, reduce
from typing import Any, TypeAlias

import sympy

from tomoghost._support.errors import InputError, certify, require
from tomoghost._support.long_jobs import Deadline
from tomoghost._support.workers import interruptibly
from tomoghost.symbolic.families.grammar import Comparison, Element, Given
from tomoghost.symbolic.families.linear_report import LinearFamilyReport
from tomoghost.symbolic.ghost_polynomial import times_binomial

z3 = require("z3", "z3", "A family with several parameters, or with `assume`,")

Z3Term: TypeAlias = Any
"""One of z3's integer terms or conditions. The library declares no types."""

_OPERATORS = {
    "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge,
    "=": operator.eq, "!=": operator.ne,
}  # fmt: skip
_BOUNDS = 8, 32, 1024  # within which a counterexample is sought first, to be a small one
_OPEN_VALUES = 200  # that z3 may propose in vain, for more than four directions
_LONGEST_MILLISECONDS = 2**31


class _SolverTimedOut(Exception):
    pass


def _abs(value: Z3Term) -> Z3Term:
    return z3.If(value >= 0, value, -value)


def _short_form(vectors: Sequence[Z3Term], width: Z3Term, height: Z3Term) -> Z3Term:
    """The condition that no vector is a difference of two points of a box E of this size."""
    return z3.And(*(z3.Or(_abs(a) >= width, _abs(b) >= height) for a, b in vectors), width.ctx)


def four_conditions(vectors: Sequence[Z3Term], width: Z3Term, height: Z3Term) -> Z3Term:
    """Equations (5) to (8) of the paper, for the vectors of D."""
    least = z3.If(width <= height, width, height)
    conditions = []
    for a, b in vectors:
        in_a = z3.Or(_abs(a) > _abs(b), z3.And(_abs(a) == _abs(b), least == width))
        is_outside = z3.Or(_abs(a) >= width, _abs(b) >= height)
        conditions += [
            z3.Implies(in_a, _abs(a) >= least),
            z3.Implies(z3.Not(in_a), _abs(b) >= least),
            z3.Implies(z3.And(width < height, z3.Not(in_a)), is_outside),
            z3.Implies(z3.And(height < width, in_a), is_outside),
        ]
    return z3.And(conditions)


def _outcome(solver: Any, *conditions: Z3Term) -> Any:
    """Ask z3. Ctrl-C is kept from z3, which would report it as it does a time-out."""
    solver.set(ctrl_c=False)
    return interruptibly(lambda: solver.check(*conditions), stop=solver.ctx.interrupt)


@cache  # which keeps nothing of a call that was interrupted
def conditions_equal_their_short_form() -> bool:
    """Whether (5) to (8) agree with their short form, for every box and any seven vectors."""
    context = z3.Context()
    width, height = z3.Ints("width height", context)
    vectors = [z3.Ints(f"a{t} b{t}", context) for t in range(7)]
    solver = z3.Solver(ctx=context)
    solver.add(four_conditions(vectors, width, height) != _short_form(vectors, width, height))
    return bool(_outcome(solver) == z3.unsat)


def _is_unique_by_theorem_2(pairs: Sequence[Z3Term], width: Z3Term, height: Z3Term) -> Z3Term:
    """The condition that some signs make the four vectors add up to zero, with D out of reach."""
    choices = []
    for signs in itertools.product((1, -1), repeat=3):
        v = [(s * a, s * b) for s, (a, b) in zip((1, *signs), pairs, strict=True)]
        d = [*v, *((v[0][0] + a, v[0][1] + b) for a, b in v[1:])]
        is_balanced = z3.And([z3.Sum(axis) == 0 for axis in zip(*v, strict=True)])
        choices.append(z3.And(is_balanced, _short_form(d, width, height)))
    return z3.Or(choices)


class _Question:
    """A family in z3's terms. Each side and entry is an integer unknown of its own."""

    def __init__(self, given: Given, hypotheses: Sequence[Comparison], deadline: Deadline) -> None:
        self._given, self._deadline = given, deadline
        self._context = z3.Context()
        self.unknowns = [z3.Int(f"n{index}", self._context) for index in range(len(given.symbols))]
        self.solver = z3.Solver(ctx=self._context)
        self.sides = self._point(given.sides)
        self.pairs = [self._point(pair) for pair in given.pairs]
        for left, sign, right in hypotheses:
            self.solver.add(_OPERATORS[sign](self._scaled(left - right)[1], 0))
        self.solver.add([side > 0 for side in self.sides])
        for a, b in self.pairs:
            self.solver.add(z3.Implies(a == 0, _abs(b) == 1), z3.Implies(b == 0, _abs(a) == 1))
            self.solver.add(z3.Implies(_abs(a) == _abs(b), _abs(a) == 1))
        for (a, b), (c, d) in itertools.combinations(self.pairs, 2):
            self.solver.add(z3.Or(a != c, b != d), z3.Or(a != -c, b != -d))

    def _scaled(self, element: Element) -> tuple[int, Z3Term]:
        """A positive denominator, and that multiple of a linear form."""
        denominator, whole = element.clear_denoms()
        total = z3.IntVal(0, self._context)
        for powers, coefficient in whole.items():
            total += int(coefficient) * (self.unknowns[powers.index(1)] if any(powers) else 1)
        return int(denominator), total

    def _whole(self, element: Element) -> Z3Term:
        denominator, total = self._scaled(element)
        if denominator == 1:
            return total
        value = z3.FreshInt(ctx=self._context)
        self.solver.add(denominator * value == total)
        return value

    def _point(self, pair: Sequence[Element]) -> tuple[Z3Term, Z3Term]:
        return self._whole(pair[0]), self._whole(pair[1])

    def is_proved_unique(self, levels: int) -> Z3Term:
        """A condition for uniqueness. Past four directions it is sufficient, but not necessary."""
        width, height = (
            side - z3.Sum([_abs(pair[axis]) for pair in self.pairs])
            for axis, side in enumerate(self.sides)
        )
        is_valid = z3.And(width > 0, height > 0)
        if len(self.pairs) == 4 and levels == 2:
            certify(conditions_equal_their_short_form(), "Theorem 2 has a short form")
            return z3.And(is_valid, _is_unique_by_theorem_2(self.pairs, width, height))
        # F_S up to a shift, with the terms that are one linear form collected.
        zero = self._given.sides[0].ring.zero
        origin: tuple[Element, ...] = zero, zero
        weights = reduce(times_binomial, self._given.pairs, {origin: 1})
        terms = [(self._point(pixel), weight) for pixel, weight in weights.items() if weight]
        isolated = [
            _short_form([(p - i, q - j) for (p, q), _ in terms[:t] + terms[t + 1 :]], width, height)
            for t, ((i, j), weight) in enumerate(terms)
            if abs(weight) >= levels
        ]
        return z3.And(is_valid, z3.Or(*isolated, self._context))

    def example(self, *conditions: Z3Term) -> list[int] | None:
        """Values that give a set, and meet the hypotheses and these conditions."""
        while True:
            milliseconds = min(math.ceil(1000 * self._deadline.remaining), _LONGEST_MILLISECONDS)
            self.solver.set(timeout=milliseconds)
            outcome = _outcome(self.solver, *conditions) if milliseconds else z3.unknown
            if outcome == z3.unsat:
                return None
            if outcome == z3.unknown:
                raise _SolverTimedOut
            model = self.solver.model()

            def value(term: Z3Term, model: Any = model) -> int:
                return int(model.eval(term, model_completion=True).as_long())

            divisors = [math.gcd(value(a), value(b)) for a, b in self.pairs]
            if max(divisors) == 1:
                return list(map(value, self.unknowns))
            for (a, b), divisor in zip(self.pairs, divisors, strict=True):
                if divisor > 1:
                    factor = min(sympy.factorint(divisor, limit=1000))
                    self.solver.add(z3.Or(a % factor != 0, b % factor != 0))
                    # Nor is any other multiple of this direction coprime, if it is longer.
                    p, q = value(a) // divisor, value(b) // divisor
                    is_itself = z3.And(_abs(a) == abs(p), _abs(b) == abs(q))
                    self.solver.add(z3.Implies(q * a == p * b, is_itself))

    def small_example(self, *conditions: Z3Term) -> list[int] | None:
        """Such values as ``example`` gives, within the first of some bounds that has any."""
        for bound in _BOUNDS:
            within = [z3.And(-bound <= n, n <= bound) for n in self.unknowns]
            if (found := self.example(*conditions, *within)) is not None:
                return found
        return self.example(*conditions)


def _replaces_start(hypothesis: Comparison, n: Element, start: int) -> bool:
    """Whether a hypothesis on n alone bounds n below, or leaves no value from the start on."""
    left, sign, right = hypothesis
    slope, constant = (left - right).coeff(n), (left - right).coeff(1)
    if slope == 0 or left - right != slope * n + constant or sign == "!=":
        return False
    is_upper_bound = sign != "=" and (sign[0] == "<") == (slope > 0)
    return not (is_upper_bound and _OPERATORS[sign](slope * start + constant, 0))


def _hypotheses(given: Given, start: int) -> list[Comparison]:
    """The user's hypotheses, after the bound n ≥ start for each n whose start none replaces."""
    sides = [side for left, _, right in given.hypotheses for side in (left, right)]
    entries = [entry for pair in (given.sides, *given.pairs) for entry in pair]
    if any(sum(powers) > 1 for element in sides + entries for powers in element):
        raise InputError("With `assume`, every expression must be linear. `start` needs no z3.")
    ring = given.sides[0].ring
    bounds = [
        Comparison(n, ">=", ring(start))
        for n in ring.gens
        if not any(_replaces_start(hypothesis, n, start) for hypothesis in given.hypotheses)
    ]
    return [*bounds, *given.hypotheses]


def _decided(question: _Question, report: LinearFamilyReport) -> LinearFamilyReport:
    if question.small_example() is None:
        return replace(report, _is_vacuous=True)
    question.solver.add(z3.Not(question.is_proved_unique(report.levels)))
    is_exhaustive = True  # whether each value that was set aside is unique all the same
    for _ in range(_OPEN_VALUES):
        values = question.small_example()
        if values is None:
            return replace(report, holds=True if is_exhaustive else None)
        status = report.status(*values)
        if status in ("katz", "ambiguous"):
            return replace(report, holds=False, _values=tuple(values))
        certify(status != "not a set" and len(report.directions) > 4, "z3 agrees with the checks")
        is_exhaustive = is_exhaustive and status == "unique"
        differs = [n != value for n, value in zip(question.unknowns, values, strict=True)]
        question.solver.add(z3.Or(differs))
    return report


def decide_linear(given: Given, *, levels: int, start: int, seconds: float) -> LinearFamilyReport:
    """Prove the claim for all values, or refute it, within the time."""
    hypotheses = _hypotheses(given, start)

    def written(element: Element) -> sympy.Expr:
        return element.as_expr(*given.symbols)

    sides, *pairs = ((written(a), written(b)) for a, b in (given.sides, *given.pairs))
    report = LinearFamilyReport(
        parameters=given.symbols,
        levels=levels,
        grid=sides,
        directions=tuple(pairs),
        hypotheses=tuple(
            sympy.Rel(written(left), written(right), "==" if sign == "=" else sign, evaluate=False)
            for left, sign, right in hypotheses
        ),
        holds=None,
        rests_on=f"z3 {z3.get_version_string()}",
    )
    try:
        return _decided(_Question(given, hypotheses, Deadline(seconds)), report)
    except _SolverTimedOut:
        return report
