"""This package's own sentences and labelled values, as plain text and as LaTeX.

A sentence is written once, with its mathematics between dollars: ``"$F_S$ fits the grid"``. There a
subscript may stand between ⟨ and ⟩, and an exponent between ⟪ and ⟫. ``as_text`` makes it plain,
and ``as_latex`` typesets it, for TeX and for the MathJax of a notebook. Of a user's text, only
numbers and checked names get into a sentence. Any other text goes through ``escaped``.
"""

import re
import textwrap
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from tomoghost._support.records import rational_text

TEXT_WIDTH = 96
NO_BREAK = "\xa0"

_READABLE_FRACTION = 40  # characters; a longer one would crowd out the rest of its line
_EXPONENT = re.compile("⟪(.*?)⟫")
_RAISED, _LOWERED, _DIGITS = "⁰¹²³⁴⁵⁶⁷⁸⁹", "₀₁₂₃₄₅₆₇₈₉", "0123456789"


class Row(NamedTuple):
    """One line of a report. Both parts may have mathematics between dollars."""

    label: str
    value: str


def bracketed(formula: str) -> str:
    """A formula as a factor or an exponent: in brackets, unless it is one number or one name."""
    return formula if re.fullmatch(r"[0-9]+|[A-Za-z]+[₀-₉]*", formula) else f"({formula})"


def raised(formula: str) -> str:
    """The formula with each digit as a superscript."""
    return formula.translate(str.maketrans(_DIGITS, _RAISED))


def lowered(formula: str) -> str:
    """The formula with each digit as a subscript."""
    return formula.translate(str.maketrans(_DIGITS, _LOWERED))


def as_text(sentence: str) -> str:
    """A sentence for a terminal.

    >>> as_text("$g⟨u⟩$ has the term $x⟪2n⟫$")
    'g_u has the term x^(2n)'
    """
    plain = sentence.replace("$", "").replace("⟨", "_").replace("⟩", "")
    return _EXPONENT.sub(lambda exponent: "^" + bracketed(exponent[1]), plain)


def paragraph(sentence: str) -> str:
    """A sentence for a terminal, wrapped."""
    return textwrap.fill(as_text(sentence), TEXT_WIDTH)


def joined(words: Sequence[str], last: str = "or") -> str:
    """Words as a list in a sentence: ``a, b or c``."""
    return f"{', '.join(words[:-1])} {last} {words[-1]}" if len(words) > 1 else "".join(words)


def set_text(formulas: Sequence[object], most: int | None = None) -> str:
    """Formulas in braces, or the first so many of them and their number."""
    if not formulas:
        return "$∅$"
    listed = ", ".join(map(str, formulas[:most]))
    if most is not None and most < len(formulas):
        return f"${{{listed}, …$ {len(formulas):,} in all$}}$"
    return f"${{{listed}}}$"


def fraction_text(value: Fraction) -> str:
    """A fraction with its decimal, or the decimal alone if the fraction is too long to read."""
    exact = rational_text(value)
    if len(exact) > _READABLE_FRACTION:
        return f"$≈ {float(value):.6f}$ (the exact fraction is in the JSON)"
    return f"${exact}$" if value.denominator == 1 else f"${exact} ≈ {float(value):.4f}$"


def aligned(rows: Sequence[Row]) -> list[str]:
    """Rows of sentences, for a terminal."""
    return two_columns([Row(as_text(label), as_text(value)) for label, value in rows])


def two_columns(plain: Sequence[Row]) -> list[str]:
    """Labels and values of any plain text, wrapped at spaces other than no-break ones."""
    indent = max(len(row.label) for row in plain) + 4
    return [
        textwrap.fill(
            row.value,
            TEXT_WIDTH,
            initial_indent=f"  {row.label}".ljust(indent),
            subsequent_indent=" " * indent,
            break_long_words=False,
            break_on_hyphens=False,
        ).replace(NO_BREAK, " ")
        for row in plain
    ]


_SYMBOLS = {
    "−": "-", "≥": r"\ge ", "≤": r"\le ", "≠": r"\ne ", "≈": r"\approx ", "±": r"\pm ",
    "×": r"\times ", "·": r"\cdot ", "…": r"\dots ", "∈": r"\in ", "∅": r"\emptyset ",
    "Σ": r"\sum ", "α": r"\alpha ", "δ": r"\delta ", "λ": r"\lambda ", "Ŝ": r"\hat S",
    "⁺": "^+", "⁻": "^-", "*": "^*", "′": "'", "{": r"\{", "}": r"\}", NO_BREAK: " ",
    " mod ": r" \bmod ", "gcd(": r"\gcd(", "min(": r"\min(", "min |": r"\min |",
    ", ": r",\allowbreak ",  # TeX would not break a long list after its commas
}  # fmt: skip
_SYMBOL = re.compile("|".join(map(re.escape, _SYMBOLS)))
_SCRIPTS = str.maketrans({"⟨": "_{", "⟩": "}", "⟪": "^{", "⟫": "}"})
_ESCAPES = {
    "\\": r"\textbackslash{}", "{": r"\textbraceleft{}", "}": r"\textbraceright{}",
    "^": r"\textasciicircum{}", "~": r"\textasciitilde{}", "<": r"\textless{}",
    ">": r"\textgreater{}", "|": r"\textbar{}", '"': "''", "[": "{[}", "*": "{*}",
    **{mark: "\\" + mark for mark in "#$%&_"},
}  # fmt: skip
# Mathematics, a Python argument in backticks, or a bare underscore.
_NOT_WORDS = re.compile(r"\$(?P<formula>.*?)\$|`(?P<argument>[^`]+)`|_")


def escaped(text: str) -> str:
    """Any text, on one line, such that LaTeX and BibTeX print it and run none of it."""
    characters = (
        _ESCAPES.get(c, c) if c.isascii() and c.isprintable() else f"U+{ord(c):04X}"
        for c in " ".join(text.split())
    )
    return re.sub("-(?=-)", "-{}", "".join(characters))


def formula_latex(formula: str) -> str:
    """One formula, without its dollars."""
    formula = _SYMBOL.sub(lambda found: _SYMBOLS[found[0]], formula)
    formula = re.sub("√([0-9]+)", r"\\sqrt{\1}", formula)
    for digits, mark in ((_RAISED, "^"), (_LOWERED, "_")):
        formula = re.sub(f"[{digits}]+", mark + r"{\g<0>}", formula)
        formula = formula.translate(str.maketrans(digits, _DIGITS))
    return formula.translate(_SCRIPTS)


def _in_dollars(found: re.Match[str]) -> str:
    if found["formula"] is not None:
        return f"${formula_latex(found['formula'])}$"
    # As mathematics, because that is where both LaTeX and MathJax accept \_.
    name = found["argument"] or found[0]
    return r"$\mathtt{" + name.replace("_", r"\_") + "}$"


def as_latex(sentence: str) -> str:
    r"""A sentence for LaTeX's text mode.

    >>> print(as_latex("A set with $h ≥ M$"))
    A set with $h \ge  M$
    """
    # A flag's two hyphens must not become a dash.
    return _NOT_WORDS.sub(_in_dollars, sentence).replace("--", "-{}-")


def for_mathjax(latex: str) -> str:
    """Without the hints on line breaks, which MathJax does not know."""
    return latex.replace(r"\allowbreak ", " ")


def _as_one_formula(sentence: str) -> str:
    """A sentence for math mode, where it is the words that must be marked."""
    converted = []
    for index, part in enumerate(for_mathjax(as_latex(sentence)).split("$")):
        is_formula = index % 2 == 1
        if is_formula:
            converted.append(part)
        elif part:
            converted.append(rf"\text{{{part}}}")
    return "".join(converted)


def document(body: Sequence[str], *, preamble: Sequence[str] = ()) -> str:
    """Lines of LaTeX as a document that compiles as it stands."""
    head = [r"\documentclass{article}", r"\usepackage{amsmath}", *preamble]
    return "\n".join([*head, r"\begin{document}", *body, r"\end{document}"])


def report_document(
    headline: str, summary: str, rows: Sequence[Row], displays: Sequence[str] = ()
) -> str:
    """A report whose body needs only amsmath. The ``displays`` are lines of LaTeX."""
    lines = [
        rf"\noindent\textbf{{{as_latex(headline)}.}}",
        as_latex(summary),
        *displays,
        "",
        r"\medskip\noindent\begin{tabular}{@{}lp{0.72\linewidth}@{}}",
    ]
    lines += [
        rf"  {as_latex(row.label)} & \raggedright {as_latex(row.value)} \tabularnewline"
        for row in rows
    ]
    return document([*lines, r"\end{tabular}"])


def formula_table(headline: str, rows: Sequence[Row]) -> str:
    """A headline and labelled values as one displayed formula, which Jupyter typesets."""
    lines = [f"& {_as_one_formula(headline)}"]
    lines += [f"{_as_one_formula(row.label)} & {_as_one_formula(row.value)}" for row in rows]
    return "$$\\begin{array}{ll}\n" + " \\\\\n".join(lines) + "\n\\end{array}$$"
