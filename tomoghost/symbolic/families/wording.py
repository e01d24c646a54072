"""Polynomials and ranges of n in words.

Sentences are built once, with their mathematics between dollars, and then made plain text or LaTeX.
A subscript stands between ⟨ and ⟩, and an exponent between ⟪ and ⟫.
Nothing of a user's text gets into them but numbers and the checked names of parameters.
"""

import itertools
import math
import re
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import reduce
from typing import Any

from tomoghost.symbolic.families.arithmetic import Admissible, Congruence, combined
from tomoghost.symbolic.families.polynomials import Pair, Polynomial, Span

_RAISED, _LOWERED, _DIGITS = "⁰¹²³⁴⁵⁶⁷⁸⁹", "₀₁₂₃₄₅₆₇₈₉", "0123456789"
_LATEX = {
    "−": "-", "≥": r"\ge ", "≤": r"\le ", "≠": r"\ne ", "±": r"\pm ", "×": r"\times ",
    "·": r"\cdot ", " mod ": r" \bmod ", "gcd(": r"\gcd(", "λ": r"\lambda ", "α": r"\alpha ",
    "′": "'", "Σ": r"\sum ", "∈": r"\in ", "{": r"\{", "}": r"\}", "), ": r"),\allowbreak ",
}  # fmt: skip
_FEW_RESIDUES = 4  # are listed, though there may be fewer to exclude


def as_text(sentence: str) -> str:
    """For a terminal."""
    return sentence.replace("$", "").replace("⟨", "_").replace("⟩", "")


def math_latex(formula: str) -> str:
    """One formula, without its dollars."""
    formula = re.sub("|".join(map(re.escape, _LATEX)), lambda found: _LATEX[found[0]], formula)
    for digits, mark in ((_RAISED, "^"), (_LOWERED, "_")):
        formula = re.sub(f"[{digits}]+", mark + r"{\g<0>}", formula)
        formula = formula.translate(str.maketrans(digits, _DIGITS))
    return formula.translate(str.maketrans({"⟨": "_{", "⟩": "}", "⟪": "^{", "⟫": "}"}))


def as_latex(sentence: str) -> str:
    """For LaTeX's text mode."""
    return re.sub(r"\$(.*?)\$", lambda found: f"${math_latex(found[1])}$", sentence)


def joined(words: Sequence[str], last: str = "or") -> str:
    """``a, b or c``."""
    return f"{', '.join(words[:-1])} {last} {words[-1]}" if len(words) > 1 else "".join(words)


def number_text(value: int) -> str:
    """With a true minus sign."""
    return str(value).replace("-", "−")


def name_text(symbol: Any) -> str:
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


def expression_text(value: Any) -> str:
    """One of sympy's expanded polynomials, in any parameters."""
    terms = []
    for term in value.as_ordered_terms():
        coefficient, rest = term.as_coeff_Mul()
        base, power = rest.as_base_exp()
        monomial = "" if rest == 1 else _power_text(name_text(base), int(power))
        terms.append((Fraction(coefficient.p, coefficient.q), monomial))
    return _sum_text(sorted(terms, key=lambda term: not term[1]))


def point_text(point: Sequence[Any]) -> str:
    """Two of those."""
    return f"({expression_text(point[0])},{expression_text(point[1])})"


def _power_text(name: str, power: int) -> str:
    if power < 2:
        return name * power
    return name + str(power).translate(str.maketrans(_DIGITS, _RAISED))


def bracketed(text: str) -> str:
    """A polynomial as a factor."""
    return text if re.fullmatch(r"[0-9]+|[A-Za-z]+[₀-₉]*", text) else f"({text})"


class Words:
    """The wording for one parameter."""

    def __init__(self, symbol: Any) -> None:
        self.name = name_text(symbol)

    def own(self, sentence: str) -> str:
        """A sentence without the parameter, with a prime on a letter that is also its name."""

        def primed(formula: re.Match[str]) -> str:
            lowered = re.sub(f"_{self.name}", f"⟨{self.name}⟩", formula[0])
            return re.sub(f"(?<![A-Za-z]){self.name}(?![A-Za-z])", f"{self.name}′", lowered)

        return re.sub(r"\$.*?\$", primed, sentence)

    def polynomial(self, p: Polynomial) -> str:
        """Highest power first."""
        terms = [(c, _power_text(self.name, power)) for power, c in enumerate(p.coefficients)]
        return _sum_text(reversed(terms))

    def pair(self, pair: Pair) -> str:
        """``(a,b)``."""
        return f"({self.polynomial(pair[0])},{self.polynomial(pair[1])})"

    def span(self, span: Span) -> str:
        """``$3 ≤ n ≤ 9$``."""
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
