"""The answer for a family, as propositions with proofs that can be checked line by line.

One proposition is on uniqueness, and one on the rounding theorem. Until a paragraph is handed out
as LaTeX, its mathematics stands between dollars.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from tomoghost._support import typesetting
from tomoghost._support.records import rational_text
from tomoghost._support.typesetting import as_latex, bracketed, for_mathjax, joined
from tomoghost.symbolic.families.admissible import Admissible, admissible, bezout, common_factor
from tomoghost.symbolic.families.cases import Answer, Case, Role
from tomoghost.symbolic.families.eventual_rounding import ComponentShape, EventualRounding, Overlaps
from tomoghost.symbolic.families.polynomials import Pair, Polynomial, Span
from tomoghost.symbolic.families.wording import (
    PRINTED_DENOMINATOR,
    Words,
    ghost_text,
    number_text,
    statement,
)

_PREAMBLE = (
    r"\usepackage{amsthm}",
    r"\newtheorem{proposition}{Proposition}",
    r"\allowdisplaybreaks\sloppy",
)
_NOTATION = (
    "Write each direction as $(a,b)$ with $a > 0$, or as $(0,1)$, and let $h = Σa$ and $k = Σ|b|$. "
    "Let $F_S$ be the product of the binomials $x⟪a⟫y⟪b⟫ − 1$, each times $y⟪−b⟫$ if $b < 0$. Its "
    "terms are weighted pixels. The ghosts are the sums $Σα_u g_u$ of its translates $g_u$ by the "
    "$u = (p,q)$ with $0 ≤ p < M−h$ and $0 ≤ q < N−k$, which form the box $E$ (Hajdu and "
    "Tijdeman). An offset $(p,q)$ is out of reach if $|p| ≥ M−h$ or $|q| ≥ N−k$, since then no two "
    "points of $E$ differ by it."
)
_CONDITIONS: dict[Role, str] = {
    "across": "$|p| ≥ M−h$",
    "down": "$|q| ≥ N−k$",
    "half-plane": "$s·(p,q) > 0$",
}
_ENDINGS = {
    "side": "A side is not positive, so there is no grid.",
    "repeated": "The directions are not distinct.",
    "Katz's condition": "So Katz's condition holds, and the set is not valid.",
    "open": "So the set is valid. Nothing more is claimed.",
    "time limit": "Nothing is claimed.",
}
_LISTED_TRANSLATES = 24  # in all shapes together
_ROUNDING_BACKGROUND = (
    "The least-squares solution is the image plus $Σα_u g_u$. Let $G$ have the columns $g_u$. Over "
    "all binary images, the largest $|α_u|$ is half the 1-norm of row $u$ of its pseudoinverse. "
    "That row depends only on the component of $g_u$, where translates that share a pixel are "
    "joined. Theorem 13 of Dulio and Pagani holds for every image exactly when all those values "
    "are below $1/2$, and no other term of $F_S$ is within reach of its first term $λ₀$."
)


class Proposition(NamedTuple):
    """A claim and its proof, in LaTeX that both TeX and MathJax accept."""

    claim: str
    proof: list[str]  # its paragraphs


def document(propositions: Sequence[Proposition]) -> str:
    """A document that compiles as it stands."""
    lines = []
    for claim, proof in propositions:
        lines += [r"\begin{proposition}", claim, r"\end{proposition}"]
        lines += [r"\begin{proof}", "\n\n".join(proof), r"\end{proof}"]
    return typesetting.document(lines, preamble=_PREAMBLE)


def notebook(proposition: Proposition) -> str:
    """A proposition for Jupyter."""
    claim, (first, *rest) = proposition
    paragraphs = [rf"$\textbf{{Proposition.}}$ {claim}", rf"$\textit{{Proof.}}$ {first}", *rest]
    return for_mathjax("\n\n".join(paragraphs))


def claim_of(sentence: str) -> str:
    """A statement as the end of a proposition."""
    return f"Then this is {sentence[0].lower()}{sentence[1:]}"


class _UniquenessWriter:
    """The claim on uniqueness, and the paragraphs of its proof."""

    def __init__(self, answer: Answer) -> None:
        self._answer, self._family = answer, answer.family
        self._words = Words(answer.symbol)

    def _primed(self, sentence: str) -> str:
        """A sentence as `Words.primed` gives it, unless the parameter is the very side M or N."""
        sides = zip("MN", map(self._words.polynomial, self._family.sides), strict=True)
        return sentence if (self._words.name,) * 2 in sides else self._words.primed(sentence)

    def _equation(self, letter: str, value: str) -> str:
        if letter == value and letter in "MN":
            return f"${letter}$"
        return f"{self._primed(f'${letter}$').removesuffix('$')} = {value}$"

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
        """When a pair's entries are coprime, and why. Empty where a reader sees that at once."""
        words = self._words
        if any(entry.is_constant and abs(entry(0)) == 1 for entry in pair):
            return ""
        if all(entry.is_constant for entry in pair) and 0 in admissible(pair, [pair]):
            return ""
        if not any(pair):
            return "The pair $(0,0)$ is no direction."
        if factor := common_factor(pair):
            return (
                f"The entries of ${words.pair(pair)}$ have the factor "
                f"${words.polynomial(factor)}$, which must divide the common denominator if they "
                f"are coprime integers. So they are that {self._exactly_when(pair, [pair])}."
            )
        s, t, value = bezout(pair)
        combination = ""
        for factor, entry in zip((s, t), pair, strict=True):
            sign = factor.sign(math.inf)
            if sign != 0:
                size = "" if factor * sign == Polynomial(1) else words.polynomial(factor * sign)
                combination += " − " if sign < 0 else " + "
                combination += f"{bracketed(size)}·" if size else ""
                combination += bracketed(words.polynomial(entry))
        combination = combination.removeprefix(" + ").strip()
        identity = f"For ${words.pair(pair)}$ we have ${combination} = {value}$"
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
        sentences = list(filter(None, map(self._coprimality, self._family.pairs)))
        if admissible(self._family.entries, []) != Admissible():
            when = self._exactly_when(self._family.entries, [])
            sentences.insert(0, f"The sides and entries are integers {when}.")
        sentences.append(distinct)
        if self._answer.values != Admissible():
            sentences.append(f"From here on, ${name}$ gives integers and coprime pairs.")
        return [" ".join(sentences), self._primed(_NOTATION)]

    def _extent(self, case: Case) -> str:
        """The sentence that gives h and k, and how they compare with the sides."""
        assert case.totals is not None
        h, k = map(self._equation, "hk", map(self._words.polynomial, case.totals))
        if case.status == "katz":
            is_wide = any(fact.role == "width" for fact in case.facts)
            return f"Here {h} and {k}, and {self._primed('$h ≥ M$' if is_wide else '$k ≥ N$')}."
        gaps = [side - total for side, total in zip(self._family.sides, case.totals, strict=True)]
        across, down = map(self._equation, ("M−h", "N−k"), map(self._words.polynomial, gaps))
        return f"Here {h} and {k}, so {across} and {down}, which are positive."

    def _offsets(self, case: Case) -> str:
        """The offsets of the other terms, by what keeps them out of the way."""
        groups: dict[Role, list[Pair]] = {"across": [], "down": [], "half-plane": []}
        for fact in case.facts:
            if fact.offset is not None:
                p, q = fact.offset
                if (-p, -q) not in groups["across"] + groups["down"]:
                    groups[fact.role].append(fact.offset)
        sentences = []
        for role, condition in _CONDITIONS.items():
            sign = "" if role == "half-plane" else "±"
            if listed := [f"${sign}{self._words.pair(offset)}$" for offset in groups[role]]:
                sentences.append(f"{self._primed(condition)} for {joined(listed, 'and')}")
        return f"We have {'; and '.join(sentences)}."

    def _uniqueness(self, case: Case) -> str:
        assert case.point is not None
        words, top = self._words, self._family.levels - 1
        before = self._primed(f"$F_S$ has the weight ${number_text(case.point.weight)}$ at ")
        before += f"$λ = {words.pair(case.point.pixel)}$. "
        if case.side is None:
            offsets = "The offset $(p,q)$ from $λ$ to each other term is out of reach."
            after = (
                f"So $g_u$ alone covers the pixel $λ+u$, and a ghost with values within $±{top}$ "
                "has $α_u = 0$ for every $u$: the set is one of uniqueness."
            )
            if len(self._family.pairs) == 4:
                after += " This is the criterion of Brunetti, Dulio and Peri."
        else:
            before += f"Let {self._equation('s', words.pair(case.side))}. "
            offsets = (
                "The offset $(p,q)$ from $λ$ to each other term is out of reach, or has a positive "
                "product with $s$."
            )
            after = (
                "If a ghost is not zero, take a $u$ with $α_u ≠ 0$ and $s·u$ least. Of its "
                f"translates only $g_u$ covers $λ+u$, so its value there is beyond $±{top}$: the "
                "set is one of uniqueness."
            )
        return f"{before}{self._primed(offsets)} {self._offsets(case)} {self._primed(after)}"

    def _ambiguity(self, case: Case) -> str:
        words = self._words
        parts = []
        for weight in sorted({weight for _, weight in case.ghost}, reverse=True):
            pixels = ", ".join(words.pair(pixel) for pixel, own in case.ghost if own == weight)
            parts.append(f"${number_text(weight)}$ at ${pixels}$")
        top = self._family.levels - 1
        return (
            f"So the ghost ${ghost_text(case, words)}$ fits the grid. It has the weight "
            f"{'; and '.join(parts)}. These pixels are distinct for every ${words.name}$ of this "
            f"case, so no weight is beyond $±{top}$. The positive and the negative part are then "
            "two images with equal sums."
        )

    def _case(self, case: Case) -> str:
        sentences = [self._extent(case)] if case.totals else []
        if case.checked:
            sentences.append(
                f"The computer finds the set {case.status} on this one grid, and tomoghost check "
                f"can save a certificate of that. {self._primed(case.checked.sentence())}"
            )
        elif case.status == "unique":
            sentences.append(self._uniqueness(case))
        elif case.status == "ambiguous":
            sentences.append(self._ambiguity(case))
        else:
            sentences.append(_ENDINGS[case.reason])
        heading = rf"$\textbf{{Case}}$ {as_latex(self._words.span(case.span))}. "
        return heading + as_latex(" ".join(sentences))

    def paragraphs(self) -> list[str]:
        return [*map(as_latex, self._preliminaries()), *map(self._case, self._answer.cases)]


def uniqueness_proposition(answer: Answer) -> Proposition:
    """The family's statement, with a paragraph of proof for each case."""
    proof = _UniquenessWriter(answer)
    return Proposition(as_latex(proof.claim()), proof.paragraphs())


class _RoundingWriter:
    """The sentences of the proof on rounding."""

    def __init__(self, words: Words, overlaps: Overlaps) -> None:
        self._words, self._overlaps = words, overlaps

    def _pairs(self, pairs: tuple[Pair, ...], sign: str = "") -> str:
        return joined([f"${sign}{self._words.pair(pair)}$" for pair in pairs], "and")

    def _shape(self, component: ComponentShape) -> str:
        return "${" + ", ".join(map(self._words.pair, component.translates)) + "}$"

    def offsets(self) -> str:
        words, overlaps = self._words, self._overlaps
        width, height = map(words.polynomial, overlaps.box)
        across, down = words.primed("$|p|$").strip("$"), words.primed("$|q|$").strip("$")
        opening = (
            f"Let {words.span(Span(overlaps.first))}. Two translates meet only at an offset "
            f"{words.primed('$(p,q)$')} between two terms that is within reach, which means that "
            f"${across} < {width}$ and ${down} < {height}$."
        )
        if not overlaps.offsets:
            return f"{opening} There is no such offset."
        return f"{opening} That leaves {self._pairs(overlaps.offsets, '±')}."

    def components(self) -> str:
        components = self._overlaps.components
        if not components:
            return ""
        if components[0].alpha is None:
            return (
                f"Some component holds a translate of {self._shape(components[0])}. A component of "
                "three or more has an $α$ of at least $1/2$, by the theorem on rounding-safe sets "
                "in the manual of tomoghost."
            )
        if sum(len(component.translates) for component in components) > _LISTED_TRANSLATES:
            return (
                f"Following these offsets through the box gives {len(components)} shapes of "
                f"components, of up to {len(components[-1].translates)} translates. The value is "
                "the largest among their pseudoinverses, which tomoghost computed exactly."
            )
        values = [
            f"{self._shape(component)}, with the value ${rational_text(component.alpha)}$"
            for component in components
            if component.alpha is not None
        ]
        return f"So each component is a translate of {', or of '.join(values)}."

    def first_term(self) -> str:
        if self._overlaps.at_lambda_0:
            offset = self._pairs(self._overlaps.at_lambda_0[:1])
            return f"The term at the offset {offset} from $λ₀$ is within its reach."
        return "No term lies at such an offset from $λ₀$." if self._overlaps.offsets else ""


def rounding_proposition(answer: Answer, rounding: EventualRounding) -> Proposition:
    """The proposition on rounding, where safety is decided, to follow that on uniqueness."""
    words, overlaps = Words(answer.symbol), rounding._overlaps
    outcome = "holds for every binary image" if rounding.is_safe else "fails for some binary image"
    claim = (
        f"For each such set of uniqueness with {words.span(Span(rounding.safety_from))}, the "
        f"rounding theorem of Dulio and Pagani {outcome}."
    )
    if (alpha := rounding.worst_alpha) is not None:
        is_short = alpha.denominator < PRINTED_DENOMINATOR
        value = f"${rational_text(alpha)}$" if is_short else f"about ${float(alpha):.4f}$"
        claim += f" For {words.span(Span(rounding.first))} the largest $|α|$ is {value}."
    writer = _RoundingWriter(words, overlaps)
    steps = " ".join(filter(None, [writer.offsets(), writer.components(), writer.first_term()]))
    proof = [words.primed(_ROUNDING_BACKGROUND), steps]
    if rounding.safety_from < overlaps.first:
        rest = words.span(Span(rounding.safety_from, overlaps.first - 1))
        proof.append(f"For {rest}, the same steps were taken with numbers, one value at a time.")
    return Proposition(as_latex(claim), list(map(as_latex, proof)))
