"""The answer for a family, as a proposition with a proof that can be checked line by line."""

from collections.abc import Sequence
from typing import NamedTuple

from tomoghost._support import latex
from tomoghost._support.latex import as_latex, for_mathjax, formula_latex
from tomoghost._support.typesetting import bracketed, joined
from tomoghost.symbolic.families.answers import Answer
from tomoghost.symbolic.families.arithmetic import admissible, bezout, common_factor
from tomoghost.symbolic.families.cases import Case, Fact
from tomoghost.symbolic.families.family_layout import ghost_text, statement
from tomoghost.symbolic.families.polynomials import Pair, Polynomial, Span
from tomoghost.symbolic.families.wording import Words, number_text

_PREAMBLE = (
    r"\usepackage{amsthm}",
    r"\newtheorem{proposition}{Proposition}",
    r"\allowdisplaybreaks\sloppy",
)


class Proposition(NamedTuple):
    """LaTeX that both TeX and MathJax accept."""

    claim: str
    proof: list[str]  # its paragraphs


def document(propositions: Sequence[Proposition]) -> str:
    """A document that compiles as it stands."""
    lines = []
    for claim, proof in propositions:
        lines += [r"\begin{proposition}", claim, r"\end{proposition}"]
        lines += [r"\begin{proof}", "\n\n".join(proof), r"\end{proof}"]
    return latex.document(lines, preamble=_PREAMBLE)


def notebook(proposition: Proposition) -> str:
    """A proposition for Jupyter."""
    claim, (first, *rest) = proposition
    paragraphs = [rf"$\textbf{{Proposition.}}$ {claim}", rf"$\textit{{Proof.}}$ {first}", *rest]
    return for_mathjax("\n\n".join(paragraphs))


def claim_of(sentence: str) -> str:
    """A statement as the end of a proposition."""
    return f"Then this is {sentence[0].lower()}{sentence[1:]}"


_NOTATION = (
    "Write each direction as $(a,b)$ with $a > 0$, or as $(0,1)$, and let $h = Σa$ and $k = Σ|b|$. "
    "Let $F_S$ be the product of the binomials $x⟪a⟫y⟪b⟫ − 1$, each times $y⟪−b⟫$ if $b < 0$. Its "
    "terms are weighted pixels. The ghosts are the sums $Σα_u g_u$ of its translates $g_u$ by the "
    "$u = (p,q)$ with $0 ≤ p < M−h$ and $0 ≤ q < N−k$, which form the box $E$."
)
_SHOWS = {
    "across": "$|p| ≥ M−h$",
    "down": "$|q| ≥ N−k$",
    "half-plane": "$s·(p,q) > 0$",
    "shift": "$u ∈ E$",
    "width": "$h < M$",
    "height": "$k < N$",
}
_ENDINGS = {
    "side": "So there is no grid.",
    "repeated": "The directions are not distinct.",
    "Katz's condition": "So Katz's condition holds, and the set is not valid.",
    "open": "So the set is valid. Nothing more is claimed.",
    "time limit": "Nothing is claimed.",
}


class _ProofWriter:
    """The paragraphs, with their mathematics between dollars until they are handed out."""

    def __init__(self, answer: Answer) -> None:
        self._answer, self._family = answer, answer.family
        self._words = Words(answer.symbol)

    def _own(self, sentence: str) -> str:
        """The paper's letters, apart from the parameter, unless that is the very side M or N."""
        sides = zip("MN", map(self._words.polynomial, self._family.sides), strict=True)
        return sentence if (self._words.name,) * 2 in sides else self._words.own(sentence)

    def _equation(self, letter: str, value: str) -> str:
        if letter == value and letter in "MN":
            return f"${letter}$"
        return f"{self._own(f'${letter}$').removesuffix('$')} = {value}$"

    def claim(self) -> str:
        words = self._words
        width, height = map(self._equation, "MN", map(words.polynomial, self._family.sides))
        pairs = self._equation("S", "{" + ", ".join(map(words.pair, self._family.pairs)) + "}")
        return (
            f"For an integer {words.span(Span(self._answer.start))}, take the grid of width "
            f"{width} and height {height}, and {pairs}. {claim_of(statement(self._answer))}"
        )

    def _exactly_when(self, entries: Sequence[Polynomial], pairs: Sequence[Pair]) -> str:
        values = admissible(entries, pairs)
        if values.candidates == ():
            return f"for no ${self._words.name}$"
        if clauses := self._words.conditions(values):
            return "exactly when " + " and ".join(clauses)
        return f"for all ${self._words.name}$"

    def _coprimality(self, pair: Pair) -> str:
        words = self._words
        if not any(pair):
            return "The pair $(0,0)$ is no direction."
        if factor := common_factor(pair):
            return (
                f"The entries of ${words.pair(pair)}$ have the factor "
                f"${words.polynomial(factor)}$, which must divide the common denominator if they "
                f"are coprime integers. So they are that {self._exactly_when(pair, [pair])}."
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
            f"they are coprime integers {self._exactly_when(pair, [pair])}."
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
        return [
            f"The sides and entries are integers {self._exactly_when(self._family.entries, [])}.",
            *map(self._coprimality, self._family.pairs),
            f"{distinct} The cases below are about the ${name}$ that give integers and coprime "
            f"pairs, and hold all of them. {self._own(_NOTATION)}",
        ]

    def _label(self, fact: Fact) -> str:
        """What an inequality shows, in LaTeX."""
        if fact.role in ("side", "sign"):
            return rf"\text{{{fact.role}}}"
        shown = self._own(_SHOWS[fact.role]).strip("$")
        if fact.role in ("width", "height") and not fact.is_strict:
            shown = shown.replace("<", "≥")
        if fact.offset:
            shown = rf"{self._words.pair(fact.offset)},\ {shown}"
        return formula_latex(shown)

    def _table(self, case: Case) -> str:
        """Each inequality, with the range on which it holds. Of ±(p, q), one is enough."""
        rows, out_of_reach = [], set()
        for fact in case.facts:
            if (fact.role == "sign" and fact.left.is_constant) or fact.offset in out_of_reach:
                continue
            if fact.offset and fact.role != "half-plane":
                out_of_reach.add((-fact.offset[0], -fact.offset[1]))
            left, right = map(self._words.polynomial, (fact.left, fact.right))
            inequality = formula_latex(f"{left} &{'>' if fact.is_strict else '≥'} {right}")
            rows.append(rf"& {self._label(fact)}\colon & {inequality}")
            if fact.span != Span():
                rows[-1] += r" && \text{for } " + formula_latex(
                    self._words.span(fact.span).strip("$")
                )
        return "\n\\begin{align*}\n" + " \\\\\n".join(rows) + "\n\\end{align*}\n" if rows else " "

    def _uniqueness(self, case: Case) -> tuple[str, str]:
        """What comes before the table, and what after it."""
        assert case.point is not None
        words, top = self._words, self._family.levels - 1
        before = self._own(f"$F_S$ has the weight ${number_text(case.point.weight)}$ at ")
        before += f"$λ = {words.pair(case.point.pixel)}$. "
        if case.side is None:
            offsets = "Its other terms lie at the offsets $±(p,q)$ below, out of reach of $E$."
            after = (
                f"So $g_u$ alone covers the pixel $λ+u$, and a ghost with values within $±{top}$ "
                "has $α_u = 0$ for every $u$: the set is one of uniqueness."
            )
        else:
            before += f"Let {self._equation('s', words.pair(case.side))}. "
            offsets = (
                "Each other term lies at an offset $(p,q)$ that is out of reach of $E$, as its "
                "opposite then is too, or has $s·(p,q) > 0$."
            )
            after = (
                "If a ghost is not zero, take a $u$ with $α_u ≠ 0$ and $s·u$ least. Of its "
                f"translates only $g_u$ covers $λ+u$, so its value there is beyond $±{top}$: the "
                "set is one of uniqueness."
            )
        return before + self._own(offsets), self._own(after)

    def _ambiguity(self, case: Case) -> str:
        words = self._words
        parts = []
        for weight in sorted({weight for _, weight in case.ghost}, reverse=True):
            pixels = ", ".join(words.pair(pixel) for pixel, own in case.ghost if own == weight)
            parts.append(f"${number_text(weight)}$ at ${pixels}$")
        return (
            f"So ${ghost_text(case, words)}$ fits the grid. It has the weight "
            f"{'; and '.join(parts)}. No two of these pixels meet in this case, which has no "
            "common root of the two coordinates of a difference. So the set is ambiguous."
        )

    def _case(self, case: Case) -> str:
        before, after = "", ""
        if case.totals:
            h, k = map(self._equation, "hk", map(self._words.polynomial, case.totals))
            before = f"Here {h} and {k}. "
        if case.status == "unique":
            more, after = self._uniqueness(case)
            before += more
        elif case.status == "ambiguous":
            after = self._ambiguity(case)
        else:
            after = _ENDINGS[case.reason]
        heading = rf"$\textbf{{Case}}$ {as_latex(self._words.span(case.span))}. "
        return heading + as_latex(before).rstrip() + self._table(case) + as_latex(after)

    def paragraphs(self) -> list[str]:
        return [*map(as_latex, self._preliminaries()), *map(self._case, self._answer.cases)]


def proposition(answer: Answer) -> Proposition:
    """The statement, and one paragraph for each pair and each case."""
    proof = _ProofWriter(answer)
    return Proposition(as_latex(proof.claim()), proof.paragraphs())
