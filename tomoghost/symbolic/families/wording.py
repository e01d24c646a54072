"""The answer for a family in words: polynomials, ranges of n, the statement and the report.

Whole clauses have their mathematics between dollars, as ``typesetting`` describes.
"""

import itertools
import math
import re
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import reduce

import sympy

from tomoghost._support.records import rational_text
from tomoghost._support.typesetting import (
    Row,
    aligned,
    as_text,
    bracketed,
    joined,
    lowered,
    paragraph,
    raised,
    set_text,
)
from tomoghost.symbolic.families.admissible import Admissible, Congruence, combined
from tomoghost.symbolic.families.cases import Answer, Case
from tomoghost.symbolic.families.eventual_rounding import EventualRounding
from tomoghost.symbolic.families.polynomials import Pair, Polynomial, Span
from tomoghost.symbolic.families.tracing import Formulas, Point
from tomoghost.symbolic.uniqueness.check_layout import Notation

_FEW_RESIDUES = 4  # are listed, though there may be fewer to exclude
_GHOSTS_SHOWN = 8
PRINTED_DENOMINATOR = 10**20  # from which a fraction is given only in decimals


def number_text(value: int) -> str:
    """An integer with a true minus sign."""
    return str(value).replace("-", "−")


def name_text(symbol: sympy.Symbol) -> str:
    """A parameter, with its digits lowered."""
    return lowered(symbol.name.replace("_", ""))


def _power_text(name: str, power: int) -> str:
    if power < 2:
        return name * power
    return name + raised(str(power))


def _sum_text(terms: Iterable[tuple[Fraction, str]]) -> str:
    """Coefficients times monomials, over their common denominator."""
    listed = [(coefficient, monomial) for coefficient, monomial in terms if coefficient]
    denominator = math.lcm(*(coefficient.denominator for coefficient, _ in listed))
    text = ""
    for coefficient, monomial in listed:
        size = abs(coefficient) * denominator
        text += "−" if coefficient < 0 else "+"
        text += monomial if size == 1 and monomial else f"{size}{monomial}"
    text = text.removeprefix("+") or "0"
    if denominator == 1:
        return text
    return f"({text})/{denominator}" if len(listed) > 1 else f"{text}/{denominator}"


def expression_text(value: sympy.Expr) -> str:
    """One of sympy's expanded polynomials, in any parameters, as a formula."""
    terms = []
    for term in value.as_ordered_terms():
        coefficient, rest = term.as_coeff_Mul()
        base, power = rest.as_base_exp()
        monomial = "" if rest == 1 else _power_text(name_text(base), int(power))
        terms.append((Fraction(coefficient.p, coefficient.q), monomial))
    return _sum_text(sorted(terms, key=lambda term: not term[1]))  # with the constant last


def _first_of_each_pair(vectors: Sequence[Point]) -> Sequence[Point]:
    return vectors[::2]  # Theorem 2's sets have each vector before its opposite


FORMULAS = Notation(entry=expression_text, minus="−", up_to_sign=_first_of_each_pair)


class Words:
    """The wording for one parameter."""

    def __init__(self, symbol: sympy.Symbol) -> None:
        self.name = name_text(symbol)

    def primed(self, sentence: str) -> str:
        """A sentence in the paper's letters, with a prime on any that is also the parameter."""

        def with_primes(formula: re.Match[str]) -> str:
            marked = re.sub(f"_{self.name}", f"⟨{self.name}⟩", formula[0])
            return re.sub(f"(?<![A-Za-z]){self.name}(?![A-Za-z])", f"{self.name}′", marked)

        return re.sub(r"\$.*?\$", with_primes, sentence)

    def polynomial(self, p: Polynomial) -> str:
        """A polynomial as a formula, highest power first."""
        terms = [(c, _power_text(self.name, power)) for power, c in enumerate(p.coefficients)]
        return _sum_text(reversed(terms))

    def pair(self, pair: Pair) -> str:
        """Two polynomials as a formula, ``(a,b)``."""
        return f"({self.polynomial(pair[0])},{self.polynomial(pair[1])})"

    def span(self, span: Span) -> str:
        """A span that has a first n as a clause, such as ``$3 ≤ n ≤ 9$``."""
        first, last = map(number_text, span)
        if span.first == span.last:
            return f"${self.name} = {first}$"
        if span.last == math.inf:
            return f"${self.name} ≥ {first}$"
        return f"${first} ≤ {self.name} ≤ {last}$"

    def _values(self, values: Sequence[int], sign: str) -> str:
        first, *others = map(number_text, values)
        listed = [f"${self.name} {sign} {first}$", *(f"${other}$" for other in others)]
        return joined(listed) if sign == "=" else ", ".join(listed)

    def _congruence(self, congruence: Congruence) -> str:
        modulus, size = congruence.modulus, congruence.size
        if modulus == 2:
            return f"${self.name}$ is {'odd' if congruence.allows(1) else 'even'}"
        if size <= max(_FEW_RESIDUES, modulus - size):
            verb, residues = "is", congruence.allowed()
        else:
            complement = congruence._replace(excludes=not congruence.excludes)
            verb, residues = "is not", complement.allowed()
        return f"${self.name} mod {modulus}$ {verb} {joined(list(map(str, residues)))}"

    def conditions(self, values: Admissible) -> list[str]:
        """The clauses that admissible n meet. There are none if all n are admissible."""
        if values.candidates is not None:
            return [self._values(values.candidates, "=")]
        congruences = values.congruences
        if congruences and math.prod(congruence.size for congruence in congruences) == 1:
            congruences = (reduce(combined, congruences),)
        return list(map(self._congruence, congruences)) + [
            f"$gcd({self.polynomial(a)}, {self.polynomial(b)}, {number}) = 1$"
            for (a, b), number in values.unfactored
        ]

    def where(self, spans: Sequence[Span], values: Admissible) -> str:
        """A clause for the admissible n of some spans, which are in order with admissible ends."""
        if values.candidates is not None:
            held = [n for n in values.candidates if any(span.holds(n) for span in spans)]
            return self._values(held, "=")
        # Spans that touch become one, and so do long ones that a single value parts.
        merged, left_out = [spans[0]], []
        for before, span in itertools.pairwise(spans):
            between = values.nearest(before.last + 1)
            assert between is not None
            is_one_apart = values.nearest(between + 1) == span.first
            are_long = merged[-1].first < merged[-1].last and span.first < span.last
            if between == span.first or (is_one_apart and are_long):
                if between != span.first:
                    left_out.append(between)
                merged[-1] = Span(merged[-1].first, span.last)
            else:
                merged.append(span)
        singles = [span.first for span in merged if span.first == span.last]
        if len(singles) == len(merged):
            return self._values(singles, "=")
        clauses = [joined(list(map(self.span, merged)))]
        if left_out:
            clauses.append(self._values(left_out, "≠"))
        clauses += self.conditions(values)
        return (", and " if len(merged) > 1 else " and ").join(clauses)


def noun(levels: int) -> str:
    """What a valid set is called that determines every image."""
    return "set of binary uniqueness" if levels == 2 else f"set of uniqueness for {levels} levels"


def _where(answer: Answer, cases: Sequence[Case]) -> str:
    return Words(answer.symbol).where([case.span for case in cases], answer.values)


def statement(answer: Answer) -> str:
    """The answer in one sentence, which says nothing of the n below the start."""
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
    """A case's ghost as a formula: F_S, or the sum or difference of two translates."""
    if len(case.alpha) == 1:
        return "F_S"
    first, second = (f"g⟨{words.pair(shift)}⟩" for shift, _ in case.alpha)
    return f"{first} {'+' if case.alpha[1].weight > 0 else '−'} {second}"


def _ambiguous_rows(answer: Answer, words: Words) -> list[Row]:
    by_ghost: dict[str, list[Case]] = {}
    for case in answer.cases:
        if case.reason == "short ghost":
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
    for status in ("unique", "ambiguous"):
        if cases := [case for case in answer.cases if case.checked and case.status == status]:
            rows.append(Row(status, f"{_where(answer, cases)}: by tomoghost check, for each value"))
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
    if (alpha := rounding.worst_alpha) is None:
        parts.append("the largest α is not decided, as the overlapping translates are too many")
    elif alpha.denominator < PRINTED_DENOMINATOR:
        parts.append(f"the largest α is {rational_text(alpha)} ≈ {float(alpha):.4f}")
    else:
        parts.append(f"the largest α is about {float(alpha):.4f}")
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


def text_at(answer: Answer, n: int, status: str, formulas: Formulas | None) -> str:
    """The status of one value, and the formulas that hold about it."""
    words = Words(answer.symbol)
    headline = as_text(f"At {words.span(Span(n, n))}: {status}.")
    return "\n".join([headline, *_formula_lines(formulas, words)])


def report_text(
    answer: Answer, formulas: Formulas | None, rounding: EventualRounding | None
) -> str:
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
