"""The facts of a check, laid out as plain text and as LaTeX.

Only integers and this package's own sentences are written, never a user's text.
"""

import re
import textwrap
from collections.abc import Sequence
from typing import Any, TypeAlias

from tomoghost.lattice import Vector, canonical, vector_text
from tomoghost.symbolic.ghosts.space import Ghost

Facts: TypeAlias = dict[str, Any]

_SHOWN = 64
_DRAWN = 40
_SYMBOLS = {
    "−": "-", "≥": r"\ge ", "±": r"\pm ", "×": r"\times ", "√": r"\surd ", "…": r"\dots ",
    "λ₀": r"\lambda_0", "λ_δ": r"\lambda_\delta", "I⁺": "I^+", "I⁻": "I^-", "Ŝ": r"\hat S",
    "₁": "_1", "₂": "_2", "₃": "_3", "₄": "_4", "∅": r"\emptyset", "{": r"\{", "}": r"\}",
    "F_S": "F_S", "<": "<", ">": ">", "|": "|", "min": r"\min ", "α*": r"\alpha^*",
    "≈": r"\approx ", "≤": r"\le ", "R²": "R^2",
}  # fmt: skip
_SYMBOL = re.compile(r"\bmin\b|" + "|".join(re.escape(s) for s in _SYMBOLS if s != "min"))
_FORMULA = re.compile(r"[b-zA-Z+=],?|w\(S\)|\(?[-+]?\d[-\d,/]*\)?[,:]?")


def _listed(items: Sequence[Any]) -> str:
    words = [str(item) for item in items[:_SHOWN]]
    if len(items) > _SHOWN:
        words.append(f"… {len(items):,} in all")
    return "{" + ", ".join(words) + "}" if words else "∅"


def _both_signs(vectors: Sequence[Vector]) -> str:
    return _listed(["±" + vector_text(v) for v in dict.fromkeys(map(canonical, vectors))])


def _weighted(terms: Ghost) -> str:
    return _listed([f"({i},{j}): {w:+}" for i, j, w in terms])


def _monomials(terms: Ghost, power: str, joint: str) -> list[str]:
    """The signed terms, highest first as the paper prints them."""
    words: list[str] = []
    for i, j, w in terms[::-1][:_SHOWN]:
        factors = [x if n == 1 else x + power % n for x, n in (("x", i), ("y", j)) if n]
        if abs(w) != 1 or not factors:
            factors.insert(0, str(abs(w)))
        words.append(("- " if w < 0 else "+ " if words else "") + joint.join(factors))
    return words + ["+ …"] * (len(terms) > _SHOWN)


def _headline(facts: Facts) -> str:
    images = "binary" if facts["levels"] == 2 else f"{facts['levels']}-level"
    return f"{facts['verdict'].upper()} for {images} images on the {facts['grid']} grid"


def _rows(facts: Facts) -> list[tuple[str, str]]:
    """Everything after the verdict and F_S, as labels and values."""
    region = facts["enlarging_region"]
    rows = [
        ("S", _listed([vector_text(u) for u in facts["directions"]])),
        ("h, k", f"{facts['h']}, {facts['k']}: " + ("valid" if region else "Katz's condition")),
        ("bins", f"{facts['bins']:,}"),
        ("w(S)", f"1/√{facts['longest_squared']}"),
    ]
    if region:
        rows.append(("E", f"{region[0]}×{region[1]}, ghost dimension {facts['ghost_dimension']:,}"))
    rows.append(("λ₀", vector_text(facts["lambda_0"])))
    if facts["lambda_delta"]:
        weight = facts["lambda_delta_weight"]
        rows.append(("λ_δ", f"{vector_text(facts['lambda_delta'])}, weight {weight:+}"))
        rows += [("I⁺", _listed(facts["I_plus"])), ("I⁻", _listed(facts["I_minus"]))]
    elif facts["polynomial"]:
        rows.append(("multiple", _weighted(facts["multiple_points"])))
    if relation := facts["relation"]:
        u1, u2, u3, u4 = map(vector_text, relation["u"])
        sign = "+" if relation["sign"] > 0 else "−"
        rows.append(("relation", f"u₄ = u₁ + u₂ {sign} u₃: {u4} = {u1} + {u2} {sign} {u3}"))
    elif len(facts["directions"]) == 4:
        rows.append(("relation", "none: S is not balanced, so Theorem 2 does not apply"))
    if facts["conditions"]:
        rows.append(("Ŝ", _listed([vector_text(v) for v in facts["S_hat"]])))
        rows += [(name, _both_signs(facts[name])) for name in "DAB"]
        for condition in facts["conditions"]:
            broken = _both_signs(condition["violations"])
            outcome = "holds" if condition["holds"] else f"FAILS for {broken}"
            rows.append((f"({condition['equation']})", f"{outcome}: {condition['statement']}"))
    proved = facts["levels_proved"]
    levels = {None: "unique for any number", 1: "elimination proves none"}
    rows.append(("levels", levels.get(proved, f"elimination proves up to {proved}")))
    if facts["witness"]:
        rows.append(("witness", _weighted(facts["witness"])))
    return rows


def aligned(rows: Sequence[tuple[str, str]]) -> list[str]:
    """Labels and values in two columns, wrapped at spaces other than no-break ones."""
    indent = max(len(label) for label, _ in rows) + 4
    return [
        textwrap.fill(
            value,
            96,
            initial_indent=f"  {label}".ljust(indent),
            subsequent_indent=" " * indent,
            break_long_words=False,
            break_on_hyphens=False,
        ).replace("\xa0", " ")
        for label, value in rows
    ]


def _drawing(ghost: Ghost) -> list[str]:
    width, height = (max(term[axis] for term in ghost) + 1 for axis in (0, 1))
    if max(width, height) > _DRAWN:
        return []
    cells = [["."] * width for _ in range(height)]
    for i, j, w in ghost:
        cells[j][i] = {1: "+", -1: "-"}.get(w, f"{w:+}")
    size = max(len(cell) for row in cells for cell in row)
    return ["", *("  " + " ".join(cell.rjust(size) for cell in row) for row in cells)]


def text(facts: Facts, order: Sequence[Vector] | None) -> str:
    """The report for a terminal, verdict first."""
    rows = [(label, re.sub(r"\): ([+-])", "):\xa0\\1", value)) for label, value in _rows(facts)]
    if facts["polynomial"]:
        words = _monomials(facts["polynomial"], "^%d", " ")
        rows.insert(4, ("F_S", " ".join(word.replace(" ", "\xa0") for word in words)))
    if order:
        rows.append(("order", _listed([vector_text(pixel) for pixel in order])))
    summary = textwrap.fill(facts["explanation"], 96)
    lines = [f"{_headline(facts)} ({facts['reason']})", summary, "", *aligned(rows)]
    return "\n".join(lines + (_drawing(facts["witness"]) if facts["witness"] else []))


def _prose(sentence: str) -> str:
    """A sentence in LaTeX's text mode: words stay words, and formulas become mathematics."""

    def convert(word: str) -> str:
        if _SYMBOL.search(word) or _FORMULA.fullmatch(word):
            return "$" + _SYMBOL.sub(lambda match: _SYMBOLS[match[0]], word) + "$"
        return word.replace("--", "-{}-")

    joined = " ".join(map(convert, sentence.split()))
    return joined.replace(",$ $", ", \\allowbreak ").replace("$ $", " ")


def _polynomial_lines(terms: Ghost) -> list[str]:
    words = [word.replace("…", r"\cdots") for word in _monomials(terms, "^{%d}", "")]
    return [" ".join(words[start : start + 5]) for start in range(0, len(words), 5)]


def document(facts: Facts) -> str:
    """A document that compiles as it stands."""
    lines = [
        r"\documentclass{article}",
        r"\usepackage{amsmath}",
        r"\begin{document}",
        rf"\noindent\textbf{{{_prose(_headline(facts))}}} ({facts['reason']}).",
        _prose(facts["explanation"]),
    ]
    if facts["polynomial"]:
        body = " \\\\\n  &\\quad ".join(_polynomial_lines(facts["polynomial"]))
        lines += [r"\begin{align*}", f"  F_S(x,y) &= {body}", r"\end{align*}"]
    lines += ["", r"\noindent\begin{tabular}{@{}lp{0.8\linewidth}@{}}"]
    lines += [
        rf"  {_prose(label)} & \raggedright {_prose(value)} \tabularnewline"
        for label, value in _rows(facts)
    ]
    return "\n".join([*lines, r"\end{tabular}", r"\end{document}"])


def _math_mode(sentence: str) -> str:
    parts = _prose(sentence).replace(r"\allowbreak ", "").split("$")
    return "".join(
        part if index % 2 else rf"\text{{{part}}}" for index, part in enumerate(parts) if part
    )


def formula_table(headline: str, rows: Sequence[tuple[str, str]], extra: Sequence[str] = ()) -> str:
    """A headline and labelled values as one displayed formula, which Jupyter typesets."""
    lines = [rf"& {_math_mode(headline)}"]
    lines += [f"{_math_mode(label)} & {_math_mode(value)}" for label, value in rows]
    return "$$\\begin{array}{ll}\n" + " \\\\\n".join([*lines, *extra]) + "\n\\end{array}$$"


def notebook(facts: Facts) -> str:
    """The report for Jupyter."""
    lines = _polynomial_lines(facts["polynomial"] or ())
    extra = [("& " if index else "F_S & ") + line for index, line in enumerate(lines)]
    return formula_table(f"{_headline(facts)} ({facts['reason']})", _rows(facts), extra)
