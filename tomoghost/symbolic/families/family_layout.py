"""The answer for a family, in a sentence and as plain text."""

from __future__ import annotations

import itertools
import math
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from tomoghost._support.records import rational_text
from tomoghost._support.typesetting import NO_BREAK, TEXT_WIDTH, Row, aligned, set_text
from tomoghost.symbolic.families.cases import Case
from tomoghost.symbolic.families.eventual_rounding import EventualRounding
from tomoghost.symbolic.families.formulas import Formulas
from tomoghost.symbolic.families.polynomials import Span
from tomoghost.symbolic.families.wording import (
    Words,
    as_text,
    bracketed,
    expression_text,
    point_text,
)

if TYPE_CHECKING:
    from tomoghost.symbolic.families.family_report import FamilyReport

_SHOWN = 64  # terms of F_S; the JSON has all
_GHOSTS_SHOWN = 8


def noun(levels: int) -> str:
    """What a valid set is called that determines every image."""
    return "set of binary uniqueness" if levels == 2 else f"set of uniqueness for {levels} levels"


def _where(report: FamilyReport, cases: Sequence[Case]) -> str:
    return Words(report.parameter).where([case.span for case in cases], report._values)


def statement(report: FamilyReport) -> str:
    """The sentence, with its mathematics between dollars."""
    unique = [case for case in report._cases if case.status == "unique"]
    open_cases = [case for case in report._cases if case.status == "undecided"]
    what = noun(report.levels)
    if unique and open_cases:
        return (
            f"A {what} when {_where(report, unique)}; undecided when "
            f"{_where(report, open_cases)}; and not one otherwise."
        )
    if unique:
        # The usual start goes without saying. Another must not read as if it were a finding.
        before = report._values.nearest(report.start - 1, -1)
        is_cut = report.start > 1 and before is not None and report.status(before) == "unique"
        scope = f", among {Words(report.parameter).span(Span(report.start))}" if is_cut else ""
        return f"A {what} exactly when {_where(report, unique)}{scope}."
    if open_cases:
        return f"Undecided when {_where(report, open_cases)}; otherwise not a {what}."
    never = f"Not a {what} for any {Words(report.parameter).span(Span(report.start))}"
    if katz := [case for case in report._cases if case.status == "katz"]:
        return (
            f"{never}, though Katz's condition determines every image when {_where(report, katz)}."
        )
    return never + "."


def ghost_text(case: Case, words: Words) -> str:
    """F_S, or the sum of two of its translates."""
    if len(case.alpha) == 1:
        return "F_S"
    first, second = (f"g⟨{words.pair(shift)}⟩" for shift, _ in case.alpha)
    return f"{first} {'+' if case.alpha[1].weight > 0 else '−'} {second}"


def _ambiguous_rows(report: FamilyReport, words: Words) -> list[Row]:
    by_ghost: dict[str, list[Case]] = {}
    for case in report._cases:
        if case.status == "ambiguous":
            by_ghost.setdefault(ghost_text(case, words), []).append(case)
    rows = [
        Row("ambiguous", f"{_where(report, cases)}: the ghost {ghost}")
        for ghost, cases in by_ghost.items()
    ]
    if len(rows) > _GHOSTS_SHOWN:
        hidden = len(rows) - _GHOSTS_SHOWN
        rows[_GHOSTS_SHOWN - 1 : -1] = [Row("ambiguous", f"… {hidden:,} more, which the JSON has")]
    return rows


def _other_rows(report: FamilyReport, words: Words) -> list[Row]:
    """Why the other values give no set of uniqueness."""
    rows = []
    cause = "an entry is not an integer, or a pair is not coprime"
    if report._values.candidates == ():
        rows.append(Row("not a set", f"for every {words.name}: {cause}"))
    elif clauses := words.conditions(report._values):
        rows.append(Row("not a set", f"unless {' and '.join(clauses)}: {cause}"))
    for reason, label, why in (
        ("side", "not a set", "a side is not positive"),
        ("repeated", "not a set", "two pairs are one direction"),
        ("Katz's condition", "Katz", "h ≥ M or k ≥ N, so every image is determined"),
        ("open", "undecided", "no isolated or one-sided point was found, and no short ghost"),
    ):
        if cases := [case for case in report._cases if case.reason == reason]:
            rows.append(Row(label, f"{_where(report, cases)}: {why}"))
    return rows + _ambiguous_rows(report, words)


def _both_signs(vectors: Sequence[Any]) -> str:
    """Each vector is followed by its opposite."""
    return set_text(["±" + point_text(vector) for vector in vectors[::2]])


def _polynomial_text(formulas: Formulas) -> str:
    words = []
    for i, j, weight in itertools.islice(reversed(formulas.polynomial), _SHOWN):
        factors = [str(abs(weight))] if abs(weight) > 1 else []
        for variable, power in (("x", i), ("y", j)):
            if power != 0:
                factors.append(f"{variable}^{bracketed(expression_text(power))}".removesuffix("^1"))
        words.append(NO_BREAK.join(["−" if weight < 0 else "+", *(factors or ["1"])]))
    if len(formulas.polynomial) > _SHOWN:
        words.append("+ …")
    return " ".join(words).removeprefix("+" + NO_BREAK)


def size_text(sides: Sequence[Any]) -> str:
    """Width by height."""
    return "×".join(bracketed(expression_text(side)) for side in sides)


def _formula_rows(formulas: Formulas) -> list[Row]:
    box = formulas.enlarging_region
    rows = [
        Row("h, k", f"{expression_text(formulas.h)}, {expression_text(formulas.k)}"),
        Row("bins", expression_text(formulas.bins)),
        Row("E", size_text(box) if box else "empty"),
        Row("F_S", _polynomial_text(formulas)),
        Row("λ₀", point_text(formulas.lambda_0)),
    ]
    if formulas.lambda_delta:
        weight = formulas.lambda_delta_weight
        rows.append(Row("λ_δ", f"{point_text(formulas.lambda_delta)}, weight {weight:+}"))
        rows += [Row("I⁺", set_text(formulas.I_plus)), Row("I⁻", set_text(formulas.I_minus))]
    if relation := formulas.relation:
        u1, u2, u3, u4 = map(point_text, relation.u)
        rows.append(Row("relation", f"{u4} = {u1} + {u2} {'+' if relation.sign > 0 else '−'} {u3}"))
    for name in "DAB":
        if (vectors := getattr(formulas, name)) is not None:
            rows.append(Row(name, _both_signs(vectors)))
    for condition in formulas.conditions or ():
        outcome = "holds" if condition.holds else f"FAILS for {_both_signs(condition.violations)}"
        rows.append(Row(f"({condition.equation})", f"{outcome}: {condition.statement}"))
    return rows


def _rounding_text(rounding: EventualRounding, words: Words) -> str:
    outcome = {True: "rounding-safe", False: "not rounding-safe", None: "safety is not decided"}
    parts = [f"For {words.span(Span(rounding.first))}: {outcome[rounding.is_safe]}"]
    if not rounding.lambda_0_isolated:
        parts.append("λ₀+E meets another rectangle")
    if rounding.worst_alpha is None:
        parts.append("the largest α is not decided, as the overlapping translates are too many")
    elif rounding.worst_alpha.denominator < 10**20:
        alpha = rounding.worst_alpha
        parts.append(f"the largest α is {rational_text(alpha)} ≈ {float(alpha):.4f}")
    else:
        parts.append(f"the largest α is about {float(rounding.worst_alpha):.4f}")
    return "; ".join(parts) + "."


def paragraph(sentence: str) -> str:
    """Plain and wrapped."""
    return textwrap.fill(as_text(sentence), TEXT_WIDTH)


def _formula_lines(formulas: Formulas | None, words: Words) -> list[str]:
    if formulas is None:
        return []
    span = Span(formulas.first, math.inf if formulas.last is None else formulas.last)
    return ["", paragraph(f"For {words.span(span)}:"), *aligned(_formula_rows(formulas))]


def text_at(report: FamilyReport, n: int) -> str:
    """The status of one value, and the formulas that hold about it."""
    words = Words(report.parameter)
    headline = as_text(f"At {words.span(Span(n, n))}: {report.status(n)}.")
    return "\n".join([headline, *_formula_lines(report.formulas_at(n), words)])


def text(report: FamilyReport) -> str:
    """The report for a terminal, statement first."""
    words = Words(report.parameter)
    rows = [
        Row("grid", f"{size_text(report.grid)}, for integers {words.span(Span(report.start))}"),
        Row("S", set_text(list(map(point_text, report.directions)))),
        *_other_rows(report, words),
    ]
    lines = [report.statement, "", *aligned([Row(label, as_text(value)) for label, value in rows])]
    lines += _formula_lines(report.formulas, words)
    if words.name in ("h", "k") or (
        words.name in ("M", "N") and set(report.grid) != {report.parameter}
    ):
        lines += [
            "",
            f"In labels and conditions, {words.name} is the paper's, and not the parameter.",
        ]
    if report.rounding:
        lines += ["", paragraph(_rounding_text(report.rounding, words))]
    return "\n".join(lines)
