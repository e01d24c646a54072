"""``check_family``, which decides a whole family at once, and its report for one parameter."""

import math
import operator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar, cast

import sympy

from tomoghost._support import limits
from tomoghost._support.errors import InputError
from tomoghost._support.long_jobs import Deadline, Progress, silent
from tomoghost._support.records import AlwaysTrue
from tomoghost._support.typesetting import as_text
from tomoghost.symbolic.families import family_proof, wording
from tomoghost.symbolic.families.cases import Answer, Status, decide_family
from tomoghost.symbolic.families.eventual_rounding import EventualRounding, eventual_rounding
from tomoghost.symbolic.families.grammar import in_one_parameter, read_family
from tomoghost.symbolic.families.linear_report import LinearFamilyReport
from tomoghost.symbolic.families.polynomials import End, Family, Pair
from tomoghost.symbolic.families.tracing import Expression, Formulas, Point, expression, formulas_at


@dataclass(frozen=True, kw_only=True)
class Range:
    """One verdict for the n from ``first`` to ``last`` that give integers and coprime pairs."""

    first: int
    last: int | None  # None if they never end
    status: Status
    reason: str
    ghost: tuple[tuple[Expression, Expression, int], ...] | None


@dataclass(frozen=True, kw_only=True)
class Residues:
    """A condition: n modulo ``modulus`` is one of the residues, or none if ``excluded``."""

    modulus: int
    residues: tuple[int, ...]
    excluded: bool


@dataclass(frozen=True, kw_only=True, repr=False)
class FamilyReport(AlwaysTrue):
    """What `check_family` proves of a family with one parameter, for all its values at once.

    Attributes
    ----------
    statement : str
        The answer in one sentence.
    parameter, start, levels : Symbol, int, int
        The sympy symbol, its least value, and L.
    grid, directions : tuple
        The sides and the pairs, as sympy expressions.
    congruences : tuple
        What n must meet for the entries to be integers and each pair coprime.
    ranges : tuple
        The verdicts of such n: each has ``first``, ``last``, ``status``, ``reason`` and ``ghost``.
    formulas : record
        h, k, ``bins``, ``F_S`` and the rest, for the last n that are unique or else give a set.
    rounding : record
        For all large n: ``rounding_safe``, and ``worst_alpha`` unless that is not decided.

    Examples
    --------
    >>> import tomoghost as tg
    >>> family = tg.check_family("2n+19", "(3,5) (5,3) (n,n-1) (n+8,n+7)")
    >>> family.status(2), family.status(10**15), family.formulas.h
    ('ambiguous', 'unique', 2*n + 16)
    """

    _JSON_KEYS: ClassVar = (
        "statement", "parameter", "start", "levels", "grid", "directions", "congruences", "ranges",
        "formulas", "rounding",
    )  # fmt: skip
    _WHAT_TO_TEST: ClassVar = "status(n) == 'unique', or the ranges,"

    _answer: Answer

    def __repr__(self) -> str:
        return f"<FamilyReport: {self.statement}>"

    def __str__(self) -> str:
        return wording.report_text(self._answer, self.formulas, self.rounding)

    def _point(self, pair: Pair) -> Point:
        return expression(pair[0], self.parameter), expression(pair[1], self.parameter)

    @property
    def parameter(self) -> sympy.Symbol:
        """The parameter, as a `sympy.Symbol`."""
        return self._answer.symbol

    @property
    def start(self) -> int:
        """The least value of the parameter that the statement is about."""
        return self._answer.start

    @property
    def levels(self) -> int:
        """The number L of values that a pixel may take."""
        return self._answer.family.levels

    @property
    def grid(self) -> Point:
        """The grid's width M and height N, as sympy expressions in the parameter."""
        return self._point(self._answer.family.sides)

    @property
    def directions(self) -> tuple[Point, ...]:
        """The directions as pairs of sympy expressions, with the signs that they were given."""
        return tuple(map(self._point, self._answer.family.pairs))

    @property
    def statement(self) -> str:
        """The answer in one sentence."""
        return as_text(wording.statement(self._answer))

    @property
    def congruences(self) -> tuple[Residues, ...]:
        """The conditions on n that give integers and coprime pairs, at most one for each prime.

        The statement may add a condition on a gcd, with a number that is too large to factor.
        """
        return tuple(
            Residues(modulus=modulus, residues=tuple(sorted(residues)), excluded=excludes)
            for modulus, residues, excludes in self._answer.values.congruences
        )

    @cached_property
    def ranges(self) -> tuple[Range, ...]:
        """The verdicts, in order of n. An n that is in no range gives no set."""
        return tuple(
            Range(
                first=case.span.first,
                last=None if case.span.last == math.inf else case.span.last,
                status=case.status,
                reason=case.reason,
                ghost=tuple((*self._point(pixel), weight) for pixel, weight in case.ghost) or None,
            )
            for case in self._answer.cases
        )

    def status(self, n: int) -> Status:
        """The verdict at n: "unique", "katz", "ambiguous", "not a set" or "undecided"."""
        return self._answer.status(limits.whole(n, "The parameter's value", least=None))

    def formulas_at(self, n: int) -> Formulas | None:
        """The formulas that hold at n, with their range. None if n gives no set."""
        if self.status(n) == "not a set":
            return None
        return self._formulas_at(operator.index(n))

    def _formulas_at(self, n: End) -> Formulas:
        found = formulas_at(self._answer.family, n, symbol=self.parameter, start=self.start)
        last = None if found.last is None else self._nearest(found.last, -1)
        return replace(found, first=self._nearest(found.first, 1), last=last)

    def _nearest(self, end: int, step: int) -> int:
        """An end of a range that has an admissible n, moved in to the nearest."""
        nearest = self._answer.values.nearest(end, step)
        return end if nearest is None else nearest

    @cached_property
    def formulas(self) -> Formulas | None:
        """The formulas of the last n that are unique, or else of the last that give a set."""
        sets = [case for case in self._answer.cases if case.status != "not a set"]
        sets = [case for case in sets if case.reason != "time limit"]  # those may be no sets
        chosen = [case for case in sets if case.status == "unique"] or sets
        if not chosen:
            return None
        return self._formulas_at(chosen[-1].span.last)

    @cached_property
    def rounding(self) -> EventualRounding | None:
        """Whether Theorem 13 as printed holds for all large n, with the largest α.

        None unless all large n give four directions of binary uniqueness, or no set.
        """
        if len(self._answer.family.pairs) != 4 or not self._answer.cases:
            return None
        last = self._answer.cases[-1]
        if last.status != "unique" or last.span.last != math.inf:
            return None
        found = eventual_rounding(self._answer.family, self._answer.values, last.span.first)
        first, safety_from = (self._nearest(n, 1) for n in (found.first, found.safety_from))
        return replace(found, first=first, safety_from=safety_from)

    def _propositions(self) -> list[family_proof.Proposition]:
        propositions = [family_proof.uniqueness_proposition(self._answer)]
        if self.rounding and self.rounding.is_safe is not None:
            propositions.append(family_proof.rounding_proposition(self._answer, self.rounding))
        return propositions

    def to_latex(self) -> str:
        """The propositions with their proofs, as a document that compiles."""
        return family_proof.document(self._propositions())

    def _repr_latex_(self) -> str:
        return "\n\n".join(map(family_proof.notebook, self._propositions()))

    _repr_markdown_ = _repr_latex_  # which keeps the paragraphs apart


if TYPE_CHECKING:
    # The class depends on the family's text, so a type checker is told of the attributes of both.
    class EitherReport(FamilyReport, LinearFamilyReport):  # type: ignore[misc]
        def status(self, /, *value: int, **values: int) -> Status: ...
else:
    EitherReport = FamilyReport | LinearFamilyReport


def check_family(
    grid: object,
    directions: object,
    *,
    levels: int = 2,
    start: int = 1,
    assume: object = (),
    time_limit: float = limits.DEFAULT_TIME_LIMIT,
    progress: Progress = silent,
) -> EitherReport:
    """Decide, for all values of its parameters at once, when a family is one of uniqueness.

    Parameters
    ----------
    grid : polynomial or pair of them
        The side of a square, or the width and the height, as in ``"2n+9, 2n+17"``. A polynomial
        is an integer, a sympy expression, or text such as ``"(N-3)/2"`` or ``"n^2"``.
    directions : str or iterable of pairs
        Up to eight pairs of polynomials. With one parameter, up to four are always decided.
    levels : int, default 2
        The set must determine every image with the values 0 … ``levels`` − 1.
    start : int, default 1
        The least value of each parameter, unless ``assume`` gives it another.
    assume : str, sympy relation or iterable of them, optional
        Linear hypotheses, such as ``"0 <= m <= n"``.
    time_limit : float, default 60
        Seconds for z3, or for the cases of more than four directions.
    progress : callable, optional
        Called as ``progress(stage, done, total)`` while single values are checked.

    Returns
    -------
    FamilyReport or LinearFamilyReport
        The second is for several parameters or any hypotheses. Everything must then be linear,
        and the ``z3`` extra installed.

    References
    ----------
    P. Dulio and S. M. C. Pagani, "A rounding theorem for unique binary tomographic
    reconstruction", arXiv:1707.05231, Theorem 2 and Corollaries 5 and 6. Theorem 2 is due to
    Brunetti, Dulio and Peri. The method is concolic execution, or z3 for several parameters.

    Examples
    --------
    >>> check_family("2n+9, 2n+17", "(1,2) (2,1) (n,n+5) (n+3,n+8)").statement
    'A set of binary uniqueness exactly when n ≥ 1 and n mod 5 is 1, 3 or 4, among n ≥ 1.'
    """
    levels, seconds = limits.grey_levels(levels), limits.seconds(time_limit)
    start = limits.whole(start, "`start`", least=None)
    if abs(start) >= 10**limits.FAMILY_DIGITS:
        raise InputError(f"`start` has too many digits; the limit is {limits.FAMILY_DIGITS}.")
    given = read_family(grid, directions, assume)
    if len(given.symbols) > 1 or given.hypotheses:
        from tomoghost.symbolic.families.linear import decide_linear

        return cast(EitherReport, decide_linear(given, levels=levels, start=start, seconds=seconds))
    sides, *pairs = (
        (in_one_parameter(a), in_one_parameter(b)) for a, b in (given.sides, *given.pairs)
    )
    family = Family(sides=sides, pairs=tuple(pairs), levels=levels)
    answer = decide_family(
        family, symbol=given.symbols[0], start=start, deadline=Deadline(seconds), progress=progress
    )
    return cast(EitherReport, FamilyReport(_answer=answer))
