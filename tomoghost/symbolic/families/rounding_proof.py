"""What a family does to the rounding theorem, as a proposition with its proof."""

from tomoghost._support.latex import as_latex
from tomoghost._support.records import rational_text
from tomoghost._support.typesetting import joined
from tomoghost.symbolic.families.answers import Answer
from tomoghost.symbolic.families.eventual_rounding import Argument, Component, EventualRounding
from tomoghost.symbolic.families.family_proof import Proposition
from tomoghost.symbolic.families.polynomials import Pair, Span
from tomoghost.symbolic.families.wording import Words

_LISTED_TRANSLATES = 24  # in all shapes together
_PRINTED_DENOMINATOR = 10**20
_BACKGROUND = (
    "The least-squares solution is the image plus $Σα_u g_u$. Let $G$ have the columns $g_u$. Over "
    "all binary images, the largest $|α_u|$ is half the 1-norm of row $u$ of its pseudoinverse. "
    "That row depends only on the component of $g_u$, where translates that share a pixel are "
    "joined. Theorem 13 of Dulio and Pagani holds for every image exactly when all those values "
    "are below $1/2$, and no other term of $F_S$ is within reach of its first term $λ₀$."
)


class _Writer:
    def __init__(self, answer: Answer, argument: Argument) -> None:
        self._words, self._argument = Words(answer.symbol), argument

    def _pairs(self, pairs: tuple[Pair, ...], sign: str = "") -> str:
        return joined([f"${sign}{self._words.pair(pair)}$" for pair in pairs], "and")

    def _shape(self, component: Component) -> str:
        return "${" + ", ".join(map(self._words.pair, component.translates)) + "}$"

    def offsets(self) -> str:
        words, argument = self._words, self._argument
        width, height = map(words.polynomial, argument.box)
        across, down = words.own("$|p|$").strip("$"), words.own("$|q|$").strip("$")
        opening = (
            f"Let {words.span(Span(argument.first))}. Two translates meet only at an offset "
            f"{words.own('$(p,q)$')} between two terms that is within reach, which means that "
            f"${across} < {width}$ and ${down} < {height}$."
        )
        if not argument.offsets:
            return f"{opening} There is no such offset."
        return f"{opening} That leaves {self._pairs(argument.offsets, '±')}."

    def components(self) -> str:
        components = self._argument.components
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
        if self._argument.at_lambda_0:
            offset = self._pairs(self._argument.at_lambda_0[:1])
            return f"The term at the offset {offset} from $λ₀$ is within its reach."
        return "No term lies at such an offset from $λ₀$." if self._argument.offsets else ""


def proposition(answer: Answer, rounding: EventualRounding) -> Proposition:
    """For a family whose safety is decided. It follows the proposition on uniqueness."""
    words, argument = Words(answer.symbol), rounding._argument
    outcome = "holds for every binary image" if rounding.is_safe else "fails for some binary image"
    claim = (
        f"For each such set of uniqueness with {words.span(Span(rounding.safety_from))}, the "
        f"rounding theorem of Dulio and Pagani {outcome}."
    )
    if (alpha := rounding.worst_alpha) is not None:
        is_short = alpha.denominator < _PRINTED_DENOMINATOR
        value = f"${rational_text(alpha)}$" if is_short else f"about ${float(alpha):.4f}$"
        claim += f" For {words.span(Span(rounding.first))} the largest $|α|$ is {value}."
    writer = _Writer(answer, argument)
    steps = " ".join(filter(None, [writer.offsets(), writer.components(), writer.first_term()]))
    proof = [words.own(_BACKGROUND), steps]
    if rounding.safety_from < argument.first:
        rest = words.span(Span(rounding.safety_from, argument.first - 1))
        proof.append(f"For {rest}, the same steps were taken with numbers, one value at a time.")
    return Proposition(as_latex(claim), list(map(as_latex, proof)))
