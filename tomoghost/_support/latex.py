"""LaTeX, for TeX and for the MathJax of a notebook, from the sentences of ``typesetting``.

Only what stands between dollars becomes mathematics. Text that is not this package's own goes
through ``escaped``.
"""

import re
from collections.abc import Sequence

from tomoghost._support.typesetting import NO_BREAK, Row

_SYMBOLS = {
    "−": "-", "≥": r"\ge ", "≤": r"\le ", "≠": r"\ne ", "≈": r"\approx ", "±": r"\pm ",
    "×": r"\times ", "·": r"\cdot ", "…": r"\dots ", "∈": r"\in ", "∅": r"\emptyset ",
    "Σ": r"\sum ", "α": r"\alpha ", "δ": r"\delta ", "λ": r"\lambda ", "Ŝ": r"\hat S",
    "⁺": "^+", "⁻": "^-", "*": "^*", "′": "'", "{": r"\{", "}": r"\}", NO_BREAK: " ",
    " mod ": r" \bmod ", "gcd(": r"\gcd(", "min(": r"\min(", "min |": r"\min |",
    ", ": r",\allowbreak ",  # TeX would not break a long list after its commas
}  # fmt: skip
_SYMBOL = re.compile("|".join(map(re.escape, _SYMBOLS)))
_RAISED, _LOWERED, _DIGITS = "⁰¹²³⁴⁵⁶⁷⁸⁹", "₀₁₂₃₄₅₆₇₈₉", "0123456789"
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
