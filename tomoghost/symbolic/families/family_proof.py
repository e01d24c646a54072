"""The answer for a family, as a proposition with a proof that can be checked line by line."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from tomoghost.symbolic.families.arithmetic import admissible, bezout, common_factor
from tomoghost.symbolic.families.cases import Case, Fact
from tomoghost.symbolic.families.family_layout import ghost_text, statement
from tomoghost.symbolic.families.polynomials import Pair, Span
from tomoghost.symbolic.families.wording import (
    Words,
    as_latex,
    bracketed,
    joined,
    math_latex,
    number_text,
)

if TYPE_CHECKING:
    from tomoghost.symbolic.families.family_report import FamilyReport


class Proposition(NamedTuple):
    """LaTeX that both TeX and MathJax accept."""

    claim: str
    proof: list[str]  # its paragraphs


def document(propositions: Sequence[Proposition]) -> str:
    """A document that compiles as it stands."""
    lines = [
        r"\documentclass{article}",
        r"\usepackage{amsmath,amsthm}",
        r"\newtheorem{proposition}{Proposition}",
        r"\allowdisplaybreaks\sloppy",
        r"\begin{document}",
    ]
    for claim, proof in propositions:
        lines += [r"\begin{proposition}", claim, r"\end{proposition}"]
        lines += [r"\begin{proof}", "\n\n".join(proof), r"\end{proof}"]
    return "\n".join([*lines, r"\end{document}"])


def notebook(proposition: Proposition) -> str:
    """For Jupyter."""
    claim, (first, *rest) = proposition
    paragraphs = [rf"$\textbf{{Proposition.}}$ {claim}", rf"$\textit{{Proof.}}$ {first}", *rest]
    return "\n\n".join(paragraphs).replace(r"\allowbreak ", " ")


def claim_of(sentence: str) -> str:
    """A statement as the end of a proposition."""
    return f"Then $S$ is {sentence[0].lower()}{sentence[1:]}"


class _Proof:
    """The paragraphs, with their mathematics between dollars until they are handed out."""

    def __init__(self, report: FamilyReport) -> None:
        self._report, self._family = report, report._family
        self._words = Words(report.parameter)
        self._sides = [self._words.letter(letter) for letter in "MN"]
        self._totals = [self._words.letter(letter) for letter in "hk"]
        self._box = [f"{s}−{t}" for s, t in zip(self._sides, self._totals, strict=True)]

    def claim(self) -> str:
        words, (across, down) = self._words, self._sides
        width, height = map(words.polynomial, self._family.sides)
        return (
            f"For an integer {words.span(Span(self._report.start))}, take the ${across}×{down}$ "
            f"grid with ${across} = {width}$ and ${down} = {height}$, and "
            f"$S = {{{', '.join(map(words.pair, self._family.pairs))}}}$. "
            + claim_of(statement(self._report))
        )

    def _exactly_when(self, pairs: Sequence[Pair]) -> str:
        values = admissible(self._family.entries, pairs)
        if values.candidates == ():
            return f"for no ${self._words.name}$"
        clauses = self._words.conditions(values)
        return (
            "exactly when " + " and ".join(clauses) if clauses else f"for all ${self._words.name}$"
        )

    def _coprimality(self, pair: Pair) -> str:
        words = self._words
        if not any(pair):
            return "The pair $(0,0)$ is no direction."
        if factor := common_factor(pair):
            return (
                f"The entries of ${words.pair(pair)}$ have the factor "
                f"${words.polynomial(factor)}$, which must divide the common denominator if they "
                f"are coprime integers. So they are that {self._exactly_when([pair])}."
            )
        s, t, value = bezout(pair)
        products = [
            f"{bracketed(words.polynomial(factor))}·{bracketed(words.polynomial(entry))}"
            for factor, entry in zip((s, t), pair, strict=True)
        ]
        identity = f"For ${words.pair(pair)}$ we have ${' + '.join(products)} = {value}$"
        if value == 1:
            return f"{identity}, so the entries are coprime."
        return (
            f"{identity}, so only a prime of ${value}$ can divide both entries. By their residues, "
            f"they are coprime integers {self._exactly_when([pair])}."
        )

    def _preliminaries(self) -> list[str]:
        repeats, name = self._family.repeats, self._words.name
        if repeats is None:
            distinct = "Two of the pairs are always equal or opposite."
        elif repeats:
            values = joined([f"${number_text(n)}$" for n in repeats])
            distinct = f"Two pairs are equal or opposite only if ${name}$ is {values}."
        else:
            distinct = "No two pairs are ever equal or opposite."
        (h, k), (width, height) = self._totals, self._box
        return [
            f"The sides and entries are integers {self._exactly_when([])}.",
            *map(self._coprimality, self._family.pairs),
            f"{distinct} The cases below are about the ${name}$ that give integers and coprime "
            "pairs, and hold all of them. "
            f"Write each direction as $(a,b)$ with $a ≥ 0$, and let ${h} = Σa$ and ${k} = Σ|b|$. "
            f"The ghosts are the sums $Σα_u g_u$ of the translates $g_u$ of $F_S$ by the "
            f"$u = (p,q)$ with $0 ≤ p < {width}$ and $0 ≤ q < {height}$, which form the box $E$.",
        ]

    def _label(self, fact: Fact) -> str:
        """What an inequality shows, in LaTeX."""
        if fact.role in ("side", "sign"):
            return rf"\text{{{fact.role}}}"
        sign = "<" if fact.is_strict else "≥"
        shown = {
            "width": f"{self._totals[0]} {sign} {self._sides[0]}",
            "height": f"{self._totals[1]} {sign} {self._sides[1]}",
            "across": f"|p| ≥ {self._box[0]}",
            "down": f"|q| ≥ {self._box[1]}",
            "half-plane": "s·(p,q) > 0",
            "shift": "u ∈ E",
        }[fact.role]
        if fact.offset:
            shown = rf"{self._words.pair(fact.offset)},\ {shown}"
        return math_latex(shown)

    def _table(self, case: Case) -> str:
        """Each inequality, with the range on which it holds. Of ±(p, q), one is enough."""
        rows, out_of_reach = [], set()
        for fact in case.facts:
            if (fact.role == "sign" and fact.left.is_constant) or fact.offset in out_of_reach:
                continue
            if fact.offset and fact.role != "half-plane":
                out_of_reach.add((-fact.offset[0], -fact.offset[1]))
            left, right = map(self._words.polynomial, (fact.left, fact.right))
            inequality = math_latex(f"{left} &{'>' if fact.is_strict else '≥'} {right}")
            rows.append(rf"& {self._label(fact)}\colon & {inequality}")
            if fact.span != Span():
                rows[-1] += r" && \text{for } " + math_latex(self._words.span(fact.span).strip("$"))
        return "\n\\begin{align*}\n" + " \\\\\n".join(rows) + "\n\\end{align*}\n" if rows else " "

    def _uniqueness(self, case: Case) -> tuple[str, str]:
        assert case.point is not None
        words, top = self._words, self._family.levels - 1
        before = (
            f"$F_S$ has the weight ${number_text(case.point.weight)}$ at "
            f"$λ = {words.pair(case.point.pixel)}$. "
        )
        if case.side is None:
            before += "Its other terms lie at the offsets $±(p,q)$ below, out of reach of $E$."
            return before, (
                f"So $g_u$ alone covers the pixel $λ+u$, and a ghost with values within $±{top}$ "
                "has $α_u = 0$ for every $u$: the set is one of uniqueness."
            )
        before += (
            f"With $s = {words.pair(case.side)}$, each other term lies at an offset $(p,q)$ that "
            "is out of reach of $E$, as its opposite then is too, or has $s·(p,q) > 0$."
        )
        return before, (
            "If a ghost is not zero, take a $u$ with $α_u ≠ 0$ and $s·u$ least. Of its translates "
            f"only $g_u$ covers $λ+u$, so its value there is beyond $±{top}$: the set is one of "
            "uniqueness."
        )

    def _ambiguity(self, case: Case) -> str:
        words = self._words
        parts = []
        for weight in sorted({weight for _, weight in case.ghost}, reverse=True):
            pixels = ", ".join(words.pair(pixel) for pixel, own in case.ghost if own == weight)
            parts.append(f"${number_text(weight)}$ at ${pixels}$")
        return (
            f"So ${ghost_text(case, words)}$ fits the grid. It has the weight "
            f"{'; and '.join(parts)}. These pixels are distinct throughout this case, so the set "
            "is ambiguous."
        )

    def _case(self, case: Case) -> str:
        before, after = "", ""
        if case.directions and case.totals:
            h, k = map(self._words.polynomial, case.totals)
            before = f"Here ${self._totals[0]} = {h}$ and ${self._totals[1]} = {k}$. "
        if case.status == "unique":
            more, after = self._uniqueness(case)
            before += more
        elif case.status == "ambiguous":
            after = self._ambiguity(case)
        else:
            after = {
                "side": "So there is no grid.",
                "repeated": "The directions are not distinct.",
                "Katz's condition": "So Katz's condition holds, and the set is not valid.",
                "open": "So the set is valid. Nothing more is claimed.",
            }[case.reason]
        heading = rf"$\textbf{{Case}}$ {as_latex(self._words.span(case.span))}. "
        return heading + as_latex(before).rstrip() + self._table(case) + as_latex(after)

    def paragraphs(self) -> list[str]:
        return [*map(as_latex, self._preliminaries()), *map(self._case, self._report._cases)]


def proposition(report: FamilyReport) -> Proposition:
    """The statement, and one paragraph for each pair and each case."""
    proof = _Proof(report)
    return Proposition(as_latex(proof.claim()), proof.paragraphs())
