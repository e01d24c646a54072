"""The answer for a family that is linear in several parameters."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import ClassVar

import sympy

from tomoghost._support import limits
from tomoghost._support.errors import InputError
from tomoghost._support.records import AlwaysTrue
from tomoghost._support.typesetting import Row, aligned, as_latex, as_text, joined, paragraph
from tomoghost.symbolic.families import family_proof
from tomoghost.symbolic.families.cases import Status, case_at
from tomoghost.symbolic.families.polynomials import Family, Polynomial
from tomoghost.symbolic.families.tracing import Point
from tomoghost.symbolic.families.wording import (
    FORMULAS,
    expression_text,
    name_text,
    noun,
    number_text,
    size_text,
)

_SIGNS = {"<=": "≤", ">=": "≥", "!=": "≠", "==": "="}
_OUTCOMES = {
    "katz": "Katz's condition holds, so the set is not valid",
    "ambiguous": "it is ambiguous",
}
_A_SET = (
    "the sides are positive integers, and the pairs are distinct directions of coprime integers"
)
_SHORT_FORM = (
    "z3 has also proved, for all grids and vectors, that Theorem 2's four conditions hold exactly "
    "when no vector of $D$ has both $|a| < M−h$ and $|b| < N−k$."
)


def _status_of(points: list[tuple[Fraction, Fraction]], levels: int) -> Status:
    """The status of one grid and its pairs, in that order, found without z3."""
    are_whole = all(value.denominator == 1 for point in points for value in point)
    if not are_whole or any(math.gcd(int(a), int(b)) != 1 for a, b in points[1:]):
        return "not a set"
    sides, *pairs = ((Polynomial.of([a]), Polynomial.of([b])) for a, b in points)
    return case_at(Family(sides=sides, pairs=tuple(pairs), levels=levels), 0).status


@dataclass(frozen=True, kw_only=True, repr=False)
class LinearFamilyReport(AlwaysTrue):
    """Whether a family is one of uniqueness for all values that meet some hypotheses.

    Attributes
    ----------
    statement : str
        The answer in one sentence.
    holds : bool or None
        True rests on z3. False comes with a counterexample, checked without z3. None is undecided,
        or says that no values meet the hypotheses.
    counterexample : dict or None
        Each parameter's value, by name.
    parameters, grid, directions, hypotheses : tuple
        What was asked, as sympy's symbols, expressions and relations.
    rests_on : str
        The version of z3.

    Examples
    --------
    >>> import tomoghost as tg
    >>> family = tg.check_family("2m+3, 2n+3", "(1,0) (0,1) (m,n+1) (m+1,n)")
    >>> family.holds, family.status(m=2, n=4)
    (True, 'unique')
    """

    _JSON_KEYS: ClassVar = (
        "statement", "holds", "counterexample", "parameters", "levels", "grid", "directions",
        "hypotheses", "rests_on",
    )  # fmt: skip
    _WHAT_TO_TEST: ClassVar = "holds"

    parameters: tuple[sympy.Symbol, ...]
    levels: int
    grid: Point
    directions: tuple[Point, ...]
    hypotheses: tuple[sympy.Rel, ...]
    holds: bool | None
    rests_on: str
    _values: tuple[int, ...] | None = None  # of the counterexample
    _is_vacuous: bool = False

    def __repr__(self) -> str:
        return f"<LinearFamilyReport: {self.statement}>"

    @property
    def counterexample(self) -> dict[str, int] | None:
        """Values that meet the hypotheses, and give a set that is not one of uniqueness."""
        if self._values is None:
            return None
        return {symbol.name: n for symbol, n in zip(self.parameters, self._values, strict=True)}

    def _points(self, values: dict[str, int]) -> list[tuple[Fraction, Fraction]]:
        names = [symbol.name for symbol in self.parameters]
        if sorted(values) != sorted(names):
            raise InputError(f"Give one value for each of {joined(names, 'and')}, by name.")
        at = {
            symbol: limits.whole(values[symbol.name], symbol.name, least=None)
            for symbol in self.parameters
        }
        numbers = [[entry.subs(at) for entry in point] for point in (self.grid, *self.directions)]
        return [(Fraction(a.p, a.q), Fraction(b.p, b.q)) for a, b in numbers]

    def status(self, /, *value: int, **values: int) -> Status:
        """The verdict at values given in order or by name, which need not meet the hypotheses."""
        if len(value) + len(values) != len(self.parameters):
            raise InputError(f"Give {len(self.parameters)} values, one for each parameter.")
        values |= {symbol.name: n for symbol, n in zip(self.parameters, value, strict=False)}
        return _status_of(self._points(values), self.levels)

    def _sentence(self) -> str:
        what = noun(self.levels)
        if self.holds:
            return f"A {what} for all values that meet the hypotheses."
        if self.counterexample is not None:
            values = zip(self.parameters, self.counterexample.values(), strict=True)
            listed = joined([f"${name_text(s)} = {number_text(n)}$" for s, n in values], "and")
            outcome = _OUTCOMES[self.status(**self.counterexample)]
            return f"Not always a {what}: for {listed}, {outcome}."
        if self._is_vacuous:
            return "No set at all for values that meet the hypotheses."
        return f"Undecided: not proved to be a {what}, and no counterexample was found."

    @property
    def statement(self) -> str:
        """The answer in one sentence."""
        return as_text(self._sentence())

    def _size(self) -> str:
        return size_text(*map(expression_text, self.grid))

    def _hypotheses(self) -> str:
        comparisons = [
            f"${expression_text(h.lhs)} {_SIGNS.get(h.rel_op, h.rel_op)} {expression_text(h.rhs)}$"
            for h in self.hypotheses
        ]
        return "; ".join([*comparisons, _A_SET])

    def _grounds(self) -> list[str]:
        if self.counterexample is None:
            grounds = [f"This rests on {self.rests_on}, and has no certificate."]
        else:
            (width, height), *pairs = self._points(self.counterexample)
            listed = ", ".join(f"({number_text(int(a))},{number_text(int(b))})" for a, b in pairs)
            grounds = [
                f"That is $S = {{{listed}}}$ on the ${width}×{height}$ grid. {self.rests_on} found "
                "it, and it was checked without z3."
            ]
        return [*grounds, _SHORT_FORM] if (len(self.directions), self.levels) == (4, 2) else grounds

    def __str__(self) -> str:
        rows = [
            Row("grid", self._size()),
            Row("$S$", FORMULAS.points(self.directions)),
            Row("hypotheses", self._hypotheses()),
        ]
        return "\n".join([self.statement, "", *aligned(rows), "", *map(paragraph, self._grounds())])

    def _proposition(self) -> family_proof.Proposition:
        names = joined([f"${name_text(symbol)}$" for symbol in self.parameters], "and")
        claim = (
            f"For integers {names}, take the {self._size()} grid and "
            f"$S = {{{', '.join(map(FORMULAS.point, self.directions))}}}$. The hypotheses are: "
            f"{self._hypotheses()}. {family_proof.claim_of(self._sentence())}"
        )
        method = (
            "Whether a term of $F_S$ is out of reach of all others is a statement of linear "
            "integer arithmetic, and so are the hypotheses, but for coprimality."
        )
        return family_proof.Proposition(
            as_latex(claim), list(map(as_latex, [method, *self._grounds()]))
        )

    def to_latex(self) -> str:
        """A proposition and its grounds, as a document that compiles."""
        return family_proof.document([self._proposition()])

    def _repr_latex_(self) -> str:
        return family_proof.notebook(self._proposition())

    _repr_markdown_ = _repr_latex_
