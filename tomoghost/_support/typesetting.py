"""Labelled values as aligned text, and this package's own sentences as LaTeX.

Those sentences have only integers and fixed words. Any other text goes through ``escaped``.
"""

import re
import textwrap
from collections.abc import Sequence
from typing import NamedTuple

TEXT_WIDTH = 96
NO_BREAK = "\xa0"

_SYMBOLS = {
    "−": "-", "≥": r"\ge ", "±": r"\pm ", "×": r"\times ", "…": r"\dots ",
    "λ₀": r"\lambda_0", "λ_δ": r"\lambda_\delta", "I⁺": "I^+", "I⁻": "I^-", "Ŝ": r"\hat S",
    "₁": "_1", "₂": "_2", "₃": "_3", "₄": "_4", "∅": r"\emptyset", "{": r"\{", "}": r"\}",
    "F_S": "F_S", "<": "<", ">": ">", "|": "|", "min": r"\min ", "α*": r"\alpha^*",
    "≈": r"\approx ", "≤": r"\le ", "R²": "R^2", "α": r"\alpha ",
}  # fmt: skip
# "min" is a symbol only as a whole word.
_SYMBOL = re.compile(r"\bmin\b|" + "|".join(re.escape(s) for s in _SYMBOLS if s != "min"))
# A single letter or sign other than the article, w(S), or a number, fraction or pair.
_FORMULA = re.compile(r"[b-zA-Z+=],?|w\(S\)|\(?[-+]?\d[-\d,/]*\)?[,:]?")
_ROOT = re.compile(r"√([0-9]+)")
_THOUSANDS = re.compile(r"\d{1,3}(,\d{3})+[,:]?")
_ESCAPES = {
    "\\": r"\textbackslash{}", "{": r"\textbraceleft{}", "}": r"\textbraceright{}",
    "^": r"\textasciicircum{}", "~": r"\textasciitilde{}", "<": r"\textless{}",
    ">": r"\textgreater{}", "|": r"\textbar{}", '"': "''", "[": "{[}", "*": "{*}",
    **{mark: "\\" + mark for mark in "#$%&_"},
}  # fmt: skip
_ARGUMENT = re.compile(r"`([^`]+)`")


class Row(NamedTuple):
    """One line of a report."""

    label: str
    value: str


def set_text(items: Sequence[object], most: int | None = None) -> str:
    """Items in braces, or the first so many of them and their number."""
    if not items:
        return "∅"
    words = [str(item) for item in items[:most]]
    if len(words) < len(items):
        words.append(f"… {len(items):,} in all")
    return "{" + ", ".join(words) + "}"


def aligned(rows: Sequence[Row]) -> list[str]:
    """Labels and values in two columns, wrapped at spaces other than no-break ones."""
    indent = max(len(row.label) for row in rows) + 4
    return [
        textwrap.fill(
            row.value,
            TEXT_WIDTH,
            initial_indent=f"  {row.label}".ljust(indent),
            subsequent_indent=" " * indent,
            break_long_words=False,
            break_on_hyphens=False,
        ).replace(NO_BREAK, " ")
        for row in rows
    ]


def escaped(text: str) -> str:
    """Any text, on one line, such that LaTeX and BibTeX print it and run none of it."""
    characters = (
        _ESCAPES.get(c, c) if c.isascii() and c.isprintable() else f"U+{ord(c):04X}"
        for c in " ".join(text.split())
    )
    return re.sub("-(?=-)", "-{}", "".join(characters))


def _latex_word(word: str) -> str:
    if _ARGUMENT.search(word):
        # As mathematics, because that is where both LaTeX and MathJax accept \_.
        return _ARGUMENT.sub(lambda name: r"$\mathtt{" + name[1].replace("_", r"\_") + "}$", word)
    if _SYMBOL.search(word) or _ROOT.search(word) or _FORMULA.fullmatch(word):
        formula = _SYMBOL.sub(lambda match: _SYMBOLS[match[0]], word)
        # Outside braces, a comma between thousands would be followed by a space.
        if _THOUSANDS.fullmatch(formula):
            formula = re.sub(r",(?=\d)", "{,}", formula)
        return "$" + _ROOT.sub(r"\\sqrt{\1}", formula) + "$"
    return word.replace("--", "-{}-")  # a flag's two hyphens must not become a dash


def text_mode(sentence: str) -> str:
    """A sentence in LaTeX's text mode: words stay words, and formulas become mathematics."""
    joined = " ".join(map(_latex_word, sentence.split()))
    # Neighbouring formulas become one, which may break after a comma.
    return joined.replace(",$ $", ", \\allowbreak ").replace("$ $", " ")


def _math_mode(sentence: str) -> str:
    parts = text_mode(sentence).replace(r"\allowbreak ", "").split("$")
    converted = []
    for index, part in enumerate(parts):
        is_formula = index % 2 == 1
        if is_formula:
            converted.append(part)
        elif part:
            converted.append(rf"\text{{{part}}}")
    return "".join(converted)


def report_document(
    headline: str, summary: str, rows: Sequence[Row], formulas: Sequence[str] = ()
) -> str:
    """A report as a document that compiles as it stands. Its body needs only amsmath."""
    lines = [
        r"\documentclass{article}",
        r"\usepackage{amsmath}",
        r"\begin{document}",
        rf"\noindent\textbf{{{text_mode(headline)}.}}",
        text_mode(summary),
        *formulas,
        "",
        r"\medskip\noindent\begin{tabular}{@{}lp{0.72\linewidth}@{}}",
    ]
    lines += [
        rf"  {text_mode(row.label)} & \raggedright {text_mode(row.value)} \tabularnewline"
        for row in rows
    ]
    return "\n".join([*lines, r"\end{tabular}", r"\end{document}"])


def formula_table(headline: str, rows: Sequence[Row], extra: Sequence[str] = ()) -> str:
    """A headline and labelled values as one displayed formula, which Jupyter typesets."""
    lines = [rf"& {_math_mode(headline)}"]
    lines += [f"{_math_mode(row.label)} & {_math_mode(row.value)}" for row in rows]
    return "$$\\begin{array}{ll}\n" + " \\\\\n".join([*lines, *extra]) + "\n\\end{array}$$"
