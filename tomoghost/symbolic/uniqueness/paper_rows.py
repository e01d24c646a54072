"""F_S and the objects of Theorem 2 as rows of a report, for numbers and for formulas in n alike."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from tomoghost._support.typesetting import NO_BREAK, Row, set_text
from tomoghost.symbolic.uniqueness.theorem_2 import STATEMENTS, Relation, Theorem2

Entry = TypeVar("Entry")

SHOWN = 64  # of a long list: all terms of six directions. The JSON has longer lists whole.


@dataclass(frozen=True, kw_only=True)
class Notation(Generic[Entry]):
    """How the entries of vectors are written, and the rows that follow from that."""

    entry: Callable[[Entry], str]
    minus: str
    up_to_sign: Callable[[Sequence[tuple[Entry, ...]]], Iterable[tuple[Entry, ...]]]

    def point(self, vector: Sequence[Entry]) -> str:
        """A vector as a formula, ``(a,b)``."""
        return f"({','.join(map(self.entry, vector))})"

    def points(self, vectors: Sequence[Sequence[Entry]]) -> str:
        """A set of vectors."""
        return set_text(list(map(self.point, vectors)), SHOWN)

    def both_signs(self, vectors: Sequence[tuple[Entry, ...]]) -> str:
        """A set that holds the opposite of each of its vectors, with one ± for the two."""
        return set_text(["±" + self.point(vector) for vector in self.up_to_sign(vectors)], SHOWN)

    def monomials(self, terms: Sequence[tuple[Any, ...]]) -> list[str]:
        """The signed terms of F_S as formulas, highest first as the paper prints them."""
        words = []
        for *pixel, weight in terms[::-1][:SHOWN]:
            factors = [str(abs(weight))] if abs(weight) > 1 else []
            for variable, power in zip("xyz", map(self.entry, pixel), strict=False):
                if power == "1":
                    factors.append(variable)
                elif power != "0":
                    factors.append(f"{variable}⟪{power}⟫")
            words.append(NO_BREAK.join([self.minus if weight < 0 else "+", *(factors or ["1"])]))
        words[0] = words[0].removeprefix("+" + NO_BREAK)
        if len(terms) > SHOWN:
            words.append(f"+{NO_BREAK}…")
        return words

    def polynomial_row(self, terms: Sequence[tuple[Any, ...]]) -> Row:
        """F_S on one row."""
        return Row("$F_S$", f"${' '.join(self.monomials(terms))}$")

    def double_point_rows(
        self, pixel: Sequence[Entry], weight: int, *, plus: Sequence[int], minus: Sequence[int]
    ) -> list[Row]:
        """λ_δ, and the indices of the terms of weight +1 and −1."""
        return [
            Row("$λ_δ$", f"${self.point(pixel)}$, weight ${weight:+}$"),
            Row("$I⁺$", set_text(plus, SHOWN)),
            Row("$I⁻$", set_text(minus, SHOWN)),
        ]

    def relation_row(self, relation: Relation[Entry]) -> Row:
        """The relation among four directions."""
        u1, u2, u3, u4 = map(self.point, relation.u)
        sign = "+" if relation.sign > 0 else "−"
        return Row("relation", f"$u₄ = u₁ + u₂ {sign} u₃$: ${u4} = {u1} + {u2} {sign} {u3}$")

    def theorem_rows(self, theorem: Theorem2[Entry]) -> list[Row]:
        """Ŝ, D, A, B and the four conditions."""
        rows = [
            Row("$Ŝ$", self.points(theorem.S_hat)),
            Row("$D$", self.both_signs(theorem.D)),
            Row("$A$", self.both_signs(theorem.A)),
            Row("$B$", self.both_signs(theorem.B)),
        ]
        for condition in theorem.conditions:
            outcome = "holds"
            if not condition.holds:
                outcome = f"FAILS for {self.both_signs(condition.violations)}"
            statement = STATEMENTS[condition.equation]
            rows.append(Row(f"({condition.equation})", f"{outcome}: {statement}"))
        return rows
