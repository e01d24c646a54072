"""The answer for a family, in a sentence and as plain text."""

import math
from collections.abc import Sequence

from tomoghost._support.records import rational_text
from tomoghost._support.typesetting import Row, aligned, as_text, bracketed, paragraph, set_text
from tomoghost.symbolic.families.answers import Answer
from tomoghost.symbolic.families.cases import Case
from tomoghost.symbolic.families.eventual_rounding import EventualRounding
from tomoghost.symbolic.families.formulas import Formulas
from tomoghost.symbolic.families.polynomials import Span
from tomoghost.symbolic.families.wording import FORMULAS, Words, expression_text

_GHOSTS_SHOWN = 8


def noun(levels: int) -> str:
    """What a valid set is called that determines every image."""
    return "set of binary uniqueness" if levels == 2 else f"set of uniqueness for {levels} levels"


def _where(answer: Answer, cases: Sequence[Case]) -> str:
    return Words(answer.symbol).where([case.span for case in cases], answer.values)


def statement(answer: Answer) -> str:
    """The sentence, with its mathematics between dollars. It says nothing of n below the start."""
    unique = [case for case in answer.cases if case.status == "unique"]
    open_cases = [case for case in answer.cases if case.status == "undecided"]
    what, scope = noun(answer.family.levels), Words(answer.symbol).span(Span(answer.start))
    if unique and open_cases:
        return (
            f"A {what} when {_where(answer, unique)}; undecided when "
            f"{_where(answer, open_cases)}; and not one for any other {scope}."
        )
    if unique and _where(answer, unique) == scope:
        return f"A {what} for every {scope}."
    if unique:
        return f"A {what} exactly when {_where(answer, unique)}, among {scope}."
    if open_cases:
        return f"Undecided when {_where(answer, open_cases)}; not a {what} for any other {scope}."
    never = f"Not a {what} for any {scope}"
    if katz := [case for case in answer.cases if case.status == "katz"]:
        return (
            f"{never}, though Katz's condition determines every image when {_where(answer, katz)}."
        )
    return never + "."


def ghost_text(case: Case, words: Words) -> str:
    """F_S, or the sum of two of its translates."""
    if len(case.alpha) == 1:
        return "F_S"
    first, second = (f"g⟨{words.pair(shift)}⟩" for shift, _ in case.alpha)
    return f"{first} {'+' if case.alpha[1].weight > 0 else '−'} {second}"


def _ambiguous_rows(answer: Answer, words: Words) -> list[Row]:
    by_ghost: dict[str, list[Case]] = {}
    for case in answer.cases:
        if case.status == "ambiguous":
            by_ghost.setdefault(ghost_text(case, words), []).append(case)
    rows = [
        Row("ambiguous", f"{_where(answer, cases)}: the ghost {ghost}")
        for ghost, cases in by_ghost.items()
    ]
    if len(rows) > _GHOSTS_SHOWN:
        hidden = len(rows) - _GHOSTS_SHOWN
        rows[_GHOSTS_SHOWN - 1 : -1] = [Row("ambiguous", f"… {hidden:,} more, which the JSON has")]
    return rows


def _other_rows(answer: Answer, words: Words) -> list[Row]:
    """Why the other values give no set of uniqueness."""
    rows = []
    cause = "an entry is not an integer, or a pair is not coprime"
    if answer.values.candidates == ():
        rows.append(Row("not a set", f"for every {words.name}: {cause}"))
    elif clauses := words.conditions(answer.values):
        rows.append(Row("not a set", f"unless {' and '.join(clauses)}: {cause}"))
    for reason, label, why in (
        ("side", "not a set", "a side is not positive"),
        ("repeated", "not a set", "two pairs are one direction"),
        ("Katz's condition", "Katz", "h ≥ M or k ≥ N, so every image is determined"),
        ("open", "undecided", "no isolated or one-sided point was found, and no short ghost"),
        ("time limit", "undecided", "the time limit passed before these were looked at"),
    ):
        if cases := [case for case in answer.cases if case.reason == reason]:
            rows.append(Row(label, f"{_where(answer, cases)}: {why}"))
    return rows + _ambiguous_rows(answer, words)


def size_text(width: str, height: str) -> str:
    """Two formulas as the size of a box."""
    return f"${bracketed(width)}×{bracketed(height)}$"


def _formula_rows(formulas: Formulas) -> list[Row]:
    box = formulas.enlarging_region
    rows = [
        Row("$h, k$", f"${expression_text(formulas.h)}, {expression_text(formulas.k)}$"),
        Row("bins", f"${expression_text(formulas.bins)}$"),
        Row("$E$", size_text(*map(expression_text, box)) if box else "empty"),
        FORMULAS.polynomial_row(formulas.polynomial),
        Row("$λ₀$", f"${FORMULAS.point(formulas.lambda_0)}$"),
    ]
    if formulas.lambda_delta and formulas.lambda_delta_weight:
        rows += FORMULAS.double_point_rows(
            formulas.lambda_delta,
            formulas.lambda_delta_weight,
            plus=formulas.I_plus,
            minus=formulas.I_minus,
        )
    if formulas.relation:
        rows.append(FORMULAS.relation_row(formulas.relation))
    if formulas._theorem:
        rows += FORMULAS.theorem_rows(formulas._theorem)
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
    text = "; ".join(parts) + "."
    if rounding.is_safe is not None and rounding.safety_from < rounding.first:
        wider = words.span(Span(rounding.safety_from))
        text += f" It is {outcome[rounding.is_safe]} for all {wider}."
    return text


def _formula_lines(formulas: Formulas | None, words: Words) -> list[str]:
    if formulas is None:
        return []
    span = Span(formulas.first, math.inf if formulas.last is None else formulas.last)
    return ["", paragraph(f"For {words.span(span)}:"), *aligned(_formula_rows(formulas))]


def text_at(answer: Answer, n: int, formulas: Formulas | None) -> str:
    """The status of one value, and the formulas that hold about it."""
    words = Words(answer.symbol)
    headline = as_text(f"At {words.span(Span(n, n))}: {answer.status(n)}.")
    return "\n".join([headline, *_formula_lines(formulas, words)])


def text(answer: Answer, formulas: Formulas | None, rounding: EventualRounding | None) -> str:
    """The report for a terminal, statement first."""
    words = Words(answer.symbol)
    sides = list(map(words.polynomial, answer.family.sides))
    rows = [
        Row("grid", f"{size_text(*sides)}, for integers {words.span(Span(answer.start))}"),
        Row("$S$", set_text(list(map(words.pair, answer.family.pairs)))),
        *_other_rows(answer, words),
    ]
    lines = [as_text(statement(answer)), "", *aligned(rows), *_formula_lines(formulas, words)]
    # A parameter named M or N is the paper's own letter if it is both sides of the grid.
    if words.name in ("h", "k") or (words.name in ("M", "N") and set(sides) != {words.name}):
        lines += [
            "",
            f"In labels and conditions, {words.name} is the paper's, and not the parameter.",
        ]
    if rounding:
        lines += ["", paragraph(_rounding_text(rounding, words))]
    return "\n".join(lines)
