"""The proof that the families of ``square_set`` serve every side, within a bound on the bins."""

from typing import Any, NamedTuple

import sympy

from tomoghost._support.errors import certify
from tomoghost._support.typesetting import Row, aligned, as_latex, as_text, joined, paragraph
from tomoghost.symbolic.families import family_proof
from tomoghost.symbolic.families.check_family import FamilyReport, check_family
from tomoghost.symbolic.families.constructions import (
    FAMILIES,
    FIRST_SIDE,
    PERIOD,
    SAFE_PERIOD,
    SMALL,
    SMALL_SAFE,
    safe_entries,
    safe_gap,
    square_set,
)
from tomoghost.symbolic.families.tracing import Expression
from tomoghost.symbolic.families.wording import FORMULAS, expression_text

_N = sympy.Symbol("n")
_STATEMENT = (
    f"Every $N×N$ grid with $N ≥ {FIRST_SIDE}$ has a set of binary uniqueness of four directions "
    "with at most $6N²/7 + 6N$ bins."
)
_FIRST_SAFE_SIDE = 42
_SAFE_STATEMENT = (
    f"Every $N×N$ grid with $N ≥ {_FIRST_SAFE_SIDE}$ has a rounding-safe set of four directions "
    "with at most $13N²/14 + 6N$ bins."
)


class _Member(NamedTuple):
    """A family that is proved, with its bins and how far below the bound they are."""

    report: FamilyReport
    bins: Expression
    slack: Expression

    @property
    def side(self) -> str:
        return f"$N = {expression_text(self.report.grid[0])}$"

    @property
    def tally(self) -> str:
        bins, slack = expression_text(self.bins), expression_text(self.slack)
        return f"${bins}$ bins for $n ≥ {self.report.start}$, which is ${slack}$ below the bound"


def _unique_member(residue: int) -> _Member:
    side = PERIOD * _N + residue
    start = -((residue - FIRST_SIDE) // PERIOD)  # the least n with N ≥ FIRST_SIDE
    pairs = [(a, b * _N + c) for a, b, c in FAMILIES[residue]]
    return _member(side, pairs, start=start, bound=6 * side**2 / 7 + 6 * side)


def _safe_member(residue: int) -> _Member:
    side, gap = SAFE_PERIOD * _N + residue, 2 * _N + safe_gap(residue)
    start = -((residue - _FIRST_SAFE_SIDE) // SAFE_PERIOD)
    pairs = [(1, sympy.expand(b)) for b in safe_entries((side - gap) / 2, gap)]
    member = _member(side, pairs, start=start, bound=13 * side**2 / 14 + 6 * side)
    rounding = member.report.rounding
    certify(rounding and rounding.is_safe and rounding.safety_from == start, "a family is safe")
    return member


def _member(
    side: Expression, pairs: list[tuple[int, Expression]], *, start: int, bound: Expression
) -> _Member:
    report = check_family(side, pairs, start=start)
    always = f"A set of binary uniqueness for every n ≥ {start}."
    certify(report.statement == always, "a family is one of uniqueness for every n")
    assert report.formulas is not None
    bins = report.formulas.bins
    for n in range(start, report.formulas.first):  # where the terms of F_S are in another order
        earlier = report.formulas_at(n)
        certify(earlier and (earlier.bins - bins).subs(_N, n) == 0, "one formula gives the bins")
    slack = sympy.expand(bound - bins)
    certify(min(sympy.Poly(slack, _N).coeffs()) >= 0, "a family keeps within the bound")
    return _Member(report, bins, slack)


class SquaresProof:
    """The proof for all squares. Making one carries it out, and stops at any step that fails."""

    def __init__(self, *, rounding_safe: bool = False) -> None:
        self._rounding_safe = rounding_safe
        if rounding_safe:
            self._statement, self._property = _SAFE_STATEMENT, "rounding-safe"
            self._members = [_safe_member(residue) for residue in range(SAFE_PERIOD)]
            sides = [n for n in range(_FIRST_SAFE_SIDE) if n in SMALL_SAFE or safe_gap(n) >= 2]
        else:
            self._statement, self._property = _STATEMENT, "one of binary uniqueness"
            self._members = [_unique_member(residue) for residue in range(PERIOD)]
            sides = [side for side in SMALL if side < FIRST_SIDE]
        self._small = {side: square_set(side, rounding_safe=rounding_safe) for side in sides}
        if rounding_safe:
            for side, found in self._small.items():
                report = check_family(side, found)
                certify(report.rounding and report.rounding.is_safe, "a small set is safe")

    def __str__(self) -> str:
        rows = []
        for member in self._members:
            pairs = " ".join(map(FORMULAS.point, member.report.directions))
            rows.append(Row(member.side, pairs))
            rows.append(Row("", member.tally))
        sides = joined(list(map(str, self._small)), "and")
        return "\n".join(
            [
                as_text(self._statement),
                f"Each family below is proved to be {self._property} for every such N.",
                "",
                *aligned(rows),
                "",
                paragraph(f"The sides {sides} have a set too, each checked by itself."),
            ]
        )

    def to_dict(self) -> dict[str, Any]:
        """The statement, and each family's report."""
        return {
            "statement": as_text(self._statement),
            "families": [member.report.to_dict() for member in self._members],
            "small": {str(side): list(map(list, found)) for side, found in self._small.items()},
        }

    def to_latex(self) -> str:
        """A proposition for each family, and then the theorem."""
        cases = [as_latex(f"For {m.side} the set above has {m.tally}.") for m in self._members]
        count = as_latex("A direction $(a,b)$ has $N² − (N−a)(N−|b|)$ bins.")
        theorem = family_proof.Proposition(as_latex(self._statement), [count, *cases])
        reports = [member.report for member in self._members]
        if self._rounding_safe:
            lemmas = [lemma for report in reports for lemma in report._propositions()]
        else:  # only uniqueness is claimed, so the rounding is not computed
            lemmas = [family_proof.uniqueness_proposition(report._answer) for report in reports]
        return family_proof.document([*lemmas, theorem])
