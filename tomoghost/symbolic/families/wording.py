"""Polynomials and ranges of n in words.

Whole clauses have their mathematics between dollars, as ``typesetting`` describes.
"""

import itertools
import math
import re
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import reduce

import sympy

from tomoghost._support.typesetting import joined
from tomoghost.symbolic.families.arithmetic import Admissible, Congruence, combined
from tomoghost.symbolic.families.formulas import Point
from tomoghost.symbolic.families.polynomials import Pair, Polynomial, Span
from tomoghost.symbolic.uniqueness.paper_rows import Notation

_RAISED, _LOWERED, _DIGITS = "⁰¹²³⁴⁵⁶⁷⁸⁹", "₀₁₂₃₄₅₆₇₈₉", "0123456789"
_FEW_RESIDUES = 4  # are listed, though there may be fewer to exclude


def number_text(value: int) -> str:
    """An integer with a true minus sign."""
    return str(value).replace("-", "−")


def name_text(symbol: sympy.Symbol) -> str:
    """A parameter, with its digits lowered."""
    return str(symbol.name.replace("_", "").translate(str.maketrans(_DIGITS, _LOWERED)))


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
    """One of sympy's expanded polynomials, in any parameters."""
    terms = []
    for term in value.as_ordered_terms():
        coefficient, rest = term.as_coeff_Mul()
        base, power = rest.as_base_exp()
        monomial = "" if rest == 1 else _power_text(name_text(base), int(power))
        terms.append((Fraction(coefficient.p, coefficient.q), monomial))
    return _sum_text(sorted(terms, key=lambda term: not term[1]))


def _first_of_each_pair(vectors: Sequence[Point]) -> Sequence[Point]:
    return vectors[::2]  # Theorem 2's sets have each vector before its opposite


FORMULAS = Notation(entry=expression_text, minus="−", up_to_sign=_first_of_each_pair)


def _power_text(name: str, power: int) -> str:
    if power < 2:
        return name * power
    return name + str(power).translate(str.maketrans(_DIGITS, _RAISED))


class Words:
    """The wording for one parameter."""

    def __init__(self, symbol: sympy.Symbol) -> None:
        self.name = name_text(symbol)

    def own(self, sentence: str) -> str:
        """A sentence without the parameter, with a prime on a letter that is also its name."""

        def primed(formula: re.Match[str]) -> str:
            lowered = re.sub(f"_{self.name}", f"⟨{self.name}⟩", formula[0])
            return re.sub(f"(?<![A-Za-z]){self.name}(?![A-Za-z])", f"{self.name}′", lowered)

        return re.sub(r"\$.*?\$", primed, sentence)

    def polynomial(self, p: Polynomial) -> str:
        """A polynomial as a formula, highest power first."""
        terms = [(c, _power_text(self.name, power)) for power, c in enumerate(p.coefficients)]
        return _sum_text(reversed(terms))

    def pair(self, pair: Pair) -> str:
        """Two polynomials as a formula, ``(a,b)``."""
        return f"({self.polynomial(pair[0])},{self.polynomial(pair[1])})"

    def span(self, span: Span) -> str:
        """A span as a clause, such as ``$3 ≤ n ≤ 9$``."""
        first, last = map(number_text, span)
        if span == Span():
            return f"all ${self.name}$"
        if span.first == span.last:
            return f"${self.name} = {first}$"
        if span.last == math.inf:
            return f"${self.name} ≥ {first}$"
        if span.first == -math.inf:
            return f"${self.name} ≤ {last}$"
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
            verb, residues = (
                "is not",
                congruence._replace(excludes=not congruence.excludes).allowed(),
            )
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
        """The admissible n of some spans in order, whose ends are admissible."""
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
