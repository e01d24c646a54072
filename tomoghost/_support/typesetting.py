"""This package's own sentences and labelled values, and their form as plain text.

A sentence is written once, with its mathematics between dollars: ``"$F_S$ fits the grid"``. There a
subscript may stand between ⟨ and ⟩, and an exponent between ⟪ and ⟫. ``as_text`` makes it plain,
and ``latex.as_latex`` typesets it. Of a user's text, only numbers and checked names get into one.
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


class Row(NamedTuple):
    """One line of a report. Both parts may have mathematics between dollars."""

    label: str
    value: str


def bracketed(formula: str) -> str:
    """A formula as a factor or an exponent: in brackets, unless it is one number or one name."""
    return formula if re.fullmatch(r"[0-9]+|[A-Za-z]+[₀-₉]*", formula) else f"({formula})"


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
