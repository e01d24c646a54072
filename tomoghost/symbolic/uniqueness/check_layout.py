"""The report of a check, laid out as plain text and as LaTeX."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

from tomoghost._support.typesetting import (
    NO_BREAK,
    TEXT_WIDTH,
    Row,
    aligned,
    formula_table,
    report_document,
    set_text,
)
from tomoghost.lattice import Vector, canonical, vector_text
from tomoghost.symbolic.ghosts.terms import Ghost
from tomoghost.symbolic.uniqueness.evidence import EliminationOrder

if TYPE_CHECKING:
    from tomoghost.symbolic.uniqueness.check_report import CheckReport

_SHOWN = 64  # all terms of six directions; the JSON has longer lists whole
_DRAWN = 40  # a witness with this many columns still fits a terminal
_TERMS_PER_LINE = 5  # what fits the width of a page


def _listed(items: Sequence[object]) -> str:
    return set_text(items, _SHOWN)


def _vectors(vectors: Sequence[Vector]) -> str:
    return _listed([vector_text(vector) for vector in vectors])


def _both_signs(vectors: Sequence[Vector]) -> str:
    return _listed(["±" + vector_text(v) for v in dict.fromkeys(map(canonical, vectors))])


def _weighted(terms: Ghost) -> str:
    return _listed([f"{vector_text(term.pixel)}:{NO_BREAK}{term.weight:+}" for term in terms])


def _monomials(terms: Ghost, *, power: str, joint: str) -> list[str]:
    """The signed terms, highest first as the paper prints them."""
    words: list[str] = []
    for term in terms[::-1][:_SHOWN]:
        factors = []
        for variable, exponent in (("x", term.i), ("y", term.j)):
            if exponent == 1:
                factors.append(variable)
            elif exponent > 1:
                factors.append(variable + power % exponent)
        if abs(term.weight) != 1 or not factors:
            factors.insert(0, str(abs(term.weight)))
        if term.weight < 0:
            sign = "- "
        else:
            sign = "+ " if words else ""
        words.append(sign + joint.join(factors))
    if len(terms) > _SHOWN:
        words.append("+ …")
    return words


def _headline(report: CheckReport) -> str:
    images = "binary" if report.levels == 2 else f"{report.levels}-level"
    return f"{report.verdict.upper()} for {images} images on the {report.grid} grid"


def _set_rows(report: CheckReport) -> list[Row]:
    state = "valid" if report.valid else "Katz's condition"
    return [
        Row("S", _vectors(report.directions)),
        Row("h, k", f"{report.h}, {report.k}: {state}"),
        Row("bins", f"{report.bins:,}"),
        Row("w(S)", f"1/√{report.longest_squared}"),
    ]


def _ghost_rows(report: CheckReport) -> list[Row]:
    rows, space = [], report.ghosts
    if box := report.enlarging_region:
        rows.append(Row("E", f"{box.width}×{box.height}, ghost dimension {space.dimension:,}"))
    rows.append(Row("λ₀", vector_text(report.lambda_0)))
    if report.lambda_delta:
        weight = report.lambda_delta_weight
        rows.append(Row("λ_δ", f"{vector_text(report.lambda_delta)}, weight {weight:+}"))
        rows += [Row("I⁺", _listed(space.I_plus)), Row("I⁻", _listed(space.I_minus))]
    elif report.polynomial:
        multiple = (
            _weighted(space.multiple_points) if space.multiple_points else "no weight is beyond ±1"
        )
        rows.append(Row("multiple", multiple))
    return rows


def _theorem_rows(report: CheckReport) -> list[Row]:
    rows = []
    if relation := report.relation:
        u1, u2, u3, u4 = map(vector_text, relation.u)
        sign = "+" if relation.sign > 0 else "−"
        rows.append(Row("relation", f"u₄ = u₁ + u₂ {sign} u₃: {u4} = {u1} + {u2} {sign} {u3}"))
    elif len(report.directions) == 4:
        rows.append(Row("relation", "none: S is not balanced, so Theorem 2 does not apply"))
    if theorem := report.theorem_2:
        rows += [
            Row("Ŝ", _vectors(theorem.S_hat)),
            Row("D", _both_signs(theorem.D)),
            Row("A", _both_signs(theorem.A)),
            Row("B", _both_signs(theorem.B)),
        ]
        for condition in theorem.conditions:
            broken = _both_signs(condition.violations)
            outcome = "holds" if condition.holds else f"FAILS for {broken}"
            rows.append(Row(f"({condition.equation})", f"{outcome}: {condition.statement}"))
    return rows


def _evidence_rows(report: CheckReport) -> list[Row]:
    if report.levels_proved is None:
        levels = "unique for any number"
    elif report.levels_proved == 1:
        levels = "elimination proves none"
    else:
        levels = f"elimination proves up to {report.levels_proved}"
    rows = [Row("levels", levels)]
    if report.witness:
        rows.append(Row("witness", _weighted(report.witness)))
    return rows


def _rows_after_polynomial(report: CheckReport) -> list[Row]:
    return [*_ghost_rows(report), *_theorem_rows(report), *_evidence_rows(report)]


def _drawing(ghost: Ghost) -> list[str]:
    width = max(term.i for term in ghost) + 1
    height = max(term.j for term in ghost) + 1
    if max(width, height) > _DRAWN:
        return []
    cells = [["."] * width for _ in range(height)]
    for i, j, weight in ghost:
        cells[j][i] = {1: "+", -1: "-"}.get(weight, f"{weight:+}")
    size = max(len(cell) for row in cells for cell in row)
    return ["", *("  " + " ".join(cell.rjust(size) for cell in row) for row in cells)]


def text(report: CheckReport) -> str:
    """The report for a terminal, verdict first."""
    rows = _set_rows(report)
    if report.polynomial:
        words = _monomials(report.polynomial, power="^%d", joint=" ")
        rows.append(Row("F_S", " ".join(word.replace(" ", NO_BREAK) for word in words)))
    rows += _rows_after_polynomial(report)
    # The order of a single term is its rectangle, which the explanation has named.
    if isinstance(report._evidence, EliminationOrder):
        rows.append(Row("order", _vectors(report._evidence.pixels)))
    summary = textwrap.fill(report.explanation, TEXT_WIDTH)
    lines = [f"{_headline(report)} ({report.reason})", summary, "", *aligned(rows)]
    if report.witness:
        lines += _drawing(report.witness)
    return "\n".join(lines)


def _polynomial_lines(terms: Ghost) -> list[str]:
    words = [word.replace("…", r"\cdots") for word in _monomials(terms, power="^{%d}", joint="")]
    starts = range(0, len(words), _TERMS_PER_LINE)
    return [" ".join(words[start : start + _TERMS_PER_LINE]) for start in starts]


def document(report: CheckReport) -> str:
    """A document that compiles as it stands."""
    formulas = []
    if report.polynomial:
        body = " \\\\\n  &\\quad ".join(_polynomial_lines(report.polynomial))
        formulas = [r"\begin{align*}", f"  F_S(x,y) &= {body}", r"\end{align*}"]
    rows = [*_set_rows(report), *_rows_after_polynomial(report)]
    headline = f"{_headline(report)} ({report.reason})"
    return report_document(headline, report.explanation, rows, formulas)


def notebook(report: CheckReport) -> str:
    """The report for Jupyter."""
    polynomial = []
    if report.polynomial:
        first, *rest = _polynomial_lines(report.polynomial)
        polynomial = [f"F_S & {first}", *(f"& {line}" for line in rest)]
    rows = [*_set_rows(report), *_rows_after_polynomial(report)]
    return formula_table(f"{_headline(report)} ({report.reason})", rows, polynomial)
