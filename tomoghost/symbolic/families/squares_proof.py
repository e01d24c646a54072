"""The proof that the families of ``squares`` serve every side, within 6N²/7 + 6N bins."""

from typing import Any, NamedTuple

import sympy

from tomoghost._support.errors import certify
from tomoghost._support.latex import as_latex
from tomoghost._support.typesetting import Row, aligned, as_text, joined, paragraph
from tomoghost.symbolic.families import family_proof
from tomoghost.symbolic.families.check_family import check_family
from tomoghost.symbolic.families.family_report import FamilyReport
from tomoghost.symbolic.families.formulas import Expression
from tomoghost.symbolic.families.squares import FAMILIES, FIRST_SIDE, PERIOD, SMALL, square_set
from tomoghost.symbolic.families.wording import FORMULAS, expression_text

_N = sympy.Symbol("n")
_STATEMENT = (
    f"Every $N×N$ grid with $N ≥ {FIRST_SIDE}$ has a set of binary uniqueness of four directions "
    "with at most $6N²/7 + 6N$ bins."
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


def _member(residue: int) -> _Member:
    side = PERIOD * _N + residue
    start = -((residue - FIRST_SIDE) // PERIOD)  # the least n with N ≥ FIRST_SIDE
    report = check_family(side, [(a, b * _N + c) for a, b, c in FAMILIES[residue]], start=start)
    assert isinstance(report, FamilyReport)
    always = f"A set of binary uniqueness for every n ≥ {start}."
    certify(report.statement == always, "a family is one of uniqueness for every n")
    assert report.formulas is not None
    bins = report.formulas.bins
    for n in range(start, report.formulas.first):  # where the terms of F_S are in another order
        earlier = report.formulas_at(n)
        certify(earlier and (earlier.bins - bins).subs(_N, n) == 0, "one formula gives the bins")
    slack = sympy.expand(6 * side**2 / 7 + 6 * side - bins)
    certify(min(sympy.Poly(slack, _N).coeffs()) >= 0, "a family keeps within the bound")
    return _Member(report, bins, slack)


class SquaresProof:
    """It is carried out when it is made, and stops at any step that fails."""

    def __init__(self) -> None:
        self._members = [_member(residue) for residue in range(PERIOD)]
        self._small = {side: square_set(side) for side in SMALL if side < FIRST_SIDE}

    def __str__(self) -> str:
        rows = []
        for member in self._members:
            pairs = " ".join(map(FORMULAS.point, member.report.directions))
            rows.append(Row(member.side, pairs))
            rows.append(Row("", member.tally))
        sides = joined(list(map(str, self._small)), "and")
        return "\n".join(
            [
                as_text(_STATEMENT),
                "Each family below is proved to be one of binary uniqueness for every such N.",
                "",
                *aligned(rows),
                "",
                paragraph(f"The sides {sides} have a set too, each checked by Theorem 2."),
            ]
        )

    def to_dict(self) -> dict[str, Any]:
        """The statement, and each family's report."""
        return {
            "statement": as_text(_STATEMENT),
            "families": [member.report.to_dict() for member in self._members],
            "small": {str(side): list(map(list, found)) for side, found in self._small.items()},
        }

    def to_latex(self) -> str:
        """A proposition for each family, and then the theorem."""
        cases = [as_latex(f"For {m.side} the set above has {m.tally}.") for m in self._members]
        count = as_latex("A direction $(a,b)$ has $N² − (N−a)(N−|b|)$ bins.")
        theorem = family_proof.Proposition(as_latex(_STATEMENT), [count, *cases])
        return family_proof.document(
            [*(family_proof.proposition(m.report._answer) for m in self._members), theorem]
        )
