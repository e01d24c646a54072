"""The answer of a check, laid out for a terminal, a LaTeX document and a notebook.

A `Notation` writes F_S and the objects of Theorem 2 as rows, for numbers and for a family's
formulas alike. `CheckLayout` puts the rows of one check together.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from tomoghost._support.typesetting import (
    NO_BREAK,
    Row,
    aligned,
    as_text,
    formula_latex,
    formula_table,
    lowered,
    paragraph,
    report_document,
    set_text,
)
from tomoghost.lattice import DirectionSet, Grid, Vector, canonical, cells, vector_text
from tomoghost.lattice.places import Region
from tomoghost.symbolic.ghost_polynomial import Ghost
from tomoghost.symbolic.ghost_space import GhostSpace, has_holes, is_expandable, place_of
from tomoghost.symbolic.largest_grids import Corner, in_words, largest_grids
from tomoghost.symbolic.relations import equation, relations, type_name
from tomoghost.symbolic.theorem_2 import (
    STATEMENTS,
    PaperConditions,
    Relation,
    Theorem2,
    find_relation,
)
from tomoghost.symbolic.uniqueness.evidence import EliminationOrder, Evidence, Witness

Entry = TypeVar("Entry")

_SHOWN = 64  # of a long list: all terms of six directions. The JSON has longer lists whole.
_SHOWN_RELATIONS = 12
_DRAWN = 40  # a witness with this many columns still fits a terminal
_LINE = 72  # characters of a formula that fit the width of a page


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
        return set_text(list(map(self.point, vectors)), _SHOWN)

    def both_signs(self, vectors: Sequence[tuple[Entry, ...]]) -> str:
        """A set that holds the opposite of each of its vectors, with one ± for the two."""
        return set_text(["±" + self.point(vector) for vector in self.up_to_sign(vectors)], _SHOWN)

    def monomials(self, terms: Sequence[tuple[Any, ...]]) -> list[str]:
        """The signed terms of F_S as formulas, highest first as the paper prints them."""
        words = []
        for *pixel, weight in terms[::-1][:_SHOWN]:
            factors = [str(abs(weight))] if abs(weight) > 1 else []
            for variable, power in zip("xyz", map(self.entry, pixel), strict=False):
                if power == "1":
                    factors.append(variable)
                elif power != "0":
                    factors.append(f"{variable}⟪{power}⟫")
            words.append(NO_BREAK.join([self.minus if weight < 0 else "+", *(factors or ["1"])]))
        words[0] = words[0].removeprefix("+" + NO_BREAK)
        if len(terms) > _SHOWN:
            words.append(f"+{NO_BREAK}…")
        return words

    def polynomial_row(self, terms: Sequence[tuple[Any, ...]]) -> Row:
        """F_S on one row."""
        return Row("$F_S$", f"${' '.join(self.monomials(terms))}$")

    def polynomial_lines(self, terms: Sequence[tuple[Any, ...]]) -> list[str]:
        """F_S in formulas that are short enough for a page."""
        lines = [""]
        for word in self.monomials(terms):
            if lines[-1] and len(lines[-1]) + len(word) > _LINE:
                lines.append("")
            lines[-1] = f"{lines[-1]} {word}".lstrip()
        return lines

    def displayed(self, terms: Sequence[tuple[Any, ...]]) -> list[str]:
        """F_S as lines of displayed LaTeX."""
        body = " \\\\\n  &\\quad ".join(map(formula_latex, self.polynomial_lines(terms)))
        variables = ",".join("xyz"[: len(terms[0]) - 1])
        return [r"\begin{align*}", f"  F_S({variables}) &= {body}", r"\end{align*}"]

    def double_point_rows(
        self, pixel: Sequence[Entry], weight: int, *, plus: Sequence[int], minus: Sequence[int]
    ) -> list[Row]:
        """The rows of the double point λ_δ, and of the indices of the terms of weight +1 and −1."""
        return [
            Row("$λ_δ$", f"${self.point(pixel)}$, weight ${weight:+}$"),
            Row("$I⁺$", set_text(plus, _SHOWN)),
            Row("$I⁻$", set_text(minus, _SHOWN)),
        ]

    def relation_row(self, relation: Relation[Entry]) -> Row:
        """The relation among four directions."""
        u1, u2, u3, u4 = map(self.point, relation.u)
        sign = "+" if relation.sign > 0 else "−"
        return Row("relation", f"$u₄ = u₁ + u₂ {sign} u₃$: ${u4} = {u1} + {u2} {sign} {u3}$")

    def condition_row(
        self, label: str, statement: str, violations: Sequence[tuple[Entry, ...]]
    ) -> Row:
        """A condition of Theorem 2, and the vectors that break it."""
        outcome = f"FAILS for {self.both_signs(violations)}" if violations else "holds"
        return Row(label, f"{outcome}: {statement}")

    def theorem_rows(self, theorem: PaperConditions[Entry]) -> list[Row]:
        """The sets Ŝ, D, A and B of Theorem 2 on a rectangle, and its four conditions."""
        return [
            Row("$Ŝ$", self.points(theorem.S_hat)),
            Row("$D$", self.both_signs(theorem.D)),
            Row("$A$", self.both_signs(theorem.A)),
            Row("$B$", self.both_signs(theorem.B)),
            *(
                self.condition_row(f"({c.equation})", STATEMENTS[c.equation], c.violations)
                for c in theorem.conditions
            ),
        ]


def _canonical_ones(vectors: Sequence[Vector]) -> Iterable[Vector]:
    return dict.fromkeys(map(canonical, vectors))


NUMBERS = Notation[int](entry=str, minus="-", up_to_sign=_canonical_ones)


def grid_rows(corners: tuple[Corner, ...] | None) -> list[Row]:
    """The row that says on which grids the set is unique, if that is known."""
    return [] if corners is None else [Row("grids", f"unique on those {in_words(corners)}")]


def _consequence(terms: Ghost) -> str:
    """What follows from the weights, since F_S is a witness for more levels than the largest."""
    heavy = [abs(term[-1]) for term in terms if abs(term[-1]) > 1]
    if not heavy:
        return "no multiple point, so it is ambiguous on every grid that it fits"
    points = "one multiple point" if len(heavy) == 1 else f"{len(heavy)} multiple points"
    weight = "weight" if min(heavy) == max(heavy) else "weight up to"
    return (
        f"{points}, of {weight} {max(heavy)}, so for {max(heavy) + 1} levels it is ambiguous on "
        "every grid that it fits"
    )


def relation_rows(directions: DirectionSet, terms: Ghost) -> list[Row]:
    """The rows of the relations and of the type, where the directions are few enough."""
    found = relations(directions)
    if found is None or len(directions) < 3:
        return []
    shown = found[:_SHOWN_RELATIONS]
    equations = [f"${lowered(equation(signs))}$".replace(" ", NO_BREAK) for signs in shown]
    if len(found) > _SHOWN_RELATIONS:
        equations.append(f"$…$ {len(found):,} in all")
    rows = [Row("relations", f"in the order of $S$: {'; '.join(equations)}" if found else "none")]
    if name := type_name(directions):
        rows.append(Row("type", f"${name}$: {_consequence(terms)}"))
    return rows


def _terms_text(terms: Ghost) -> str:
    return set_text([f"{vector_text(t.pixel)}:{NO_BREAK}{t.weight:+}" for t in terms], _SHOWN)


def _weight_mark(weight: int) -> str:
    return {1: "+", -1: "-"}.get(weight, f"{weight:+}")


def _aligned_marks(marks: list[list[str]]) -> list[str]:
    size = max(len(cell) for row in marks for cell in row)
    return [f"  {' '.join(cell.rjust(size) for cell in row)}".rstrip() for row in marks]


def _drawing_by_slices(ghost: Ghost) -> list[str]:
    """A small ghost in space, with its slices side by side."""
    width, height, depth, _ = (max(entries) + 1 for entries in zip(*ghost, strict=True))
    if max((width + 1) * depth, height) > _DRAWN:
        return []
    marks = [(["."] * width + [" "]) * depth for _ in range(height)]
    for i, j, k, weight in ghost:
        marks[j][k * (width + 1) + i] = _weight_mark(weight)
    return ["", "  The slices, from k = 0 on the left:", *_aligned_marks(marks)]


def drawing(ghost: Ghost, region: Region | None = None) -> list[str]:
    """A small ghost as a picture of signs. A region is drawn whole, with blanks outside it."""
    if len(ghost[0].pixel) == 3:
        return _drawing_by_slices(ghost)
    width = max(term.i for term in ghost) + 1
    height = max(term.j for term in ghost) + 1
    if region is not None:
        width, height = region.grid
    if max(width, height) > _DRAWN:
        return []
    marks = [["."] * width for _ in range(height)]
    if region is not None:
        marks = [["." if is_inside else " " for is_inside in row] for row in region.mask]
    for i, j, weight in ghost:
        marks[j][i] = _weight_mark(weight)
    return ["", *_aligned_marks(marks)]


@dataclass(frozen=True, kw_only=True)
class CheckLayout:
    """What a check found, to be laid out as text, as a document or for a notebook."""

    space: GhostSpace
    levels: int
    evidence: Evidence
    theorem: Theorem2 | None
    levels_proved: int | None
    determined_pixels: int | None
    replay_skipped: str | None

    def _headline(self) -> str:
        images = "binary" if self.levels == 2 else f"{self.levels}-level"
        verdict, reason = self.evidence.verdict.upper(), self.evidence.reason
        place = f"the ${self.space.grid}$ grid"
        if region := self.space.region:
            place = f"a region of {region.pixels:,} {cells(self.space.grid)} in {place}"
        return f"{verdict} for {images} images on {place} ({reason})"

    def _set_rows(self) -> list[Row]:
        directions, region = self.space.directions, self.space.region
        state = "valid" if self.space.enlarging_region else "Katz's condition"
        if region is not None and not self.space.enlarging_region:
            state = "$F_S$ does not fit the region"
        bins = f"{directions.bins(place_of(self.space)):,}"
        names = "$h, k, l$" if self.space.grid.is_volume else "$h, k$"
        rows = [
            Row("$S$", NUMBERS.points(directions)),
            Row(names, f"${', '.join(map(str, directions.extent))}$: {state}"),
            Row("bins", bins if region is None else f"{bins} lines meet the region"),
        ]
        if self.space.grid.is_volume:  # where there are no strips, and no convex hull is used
            return rows
        rows.append(Row("$w(S)$", f"$1/√{directions.longest_squared}$"))
        if region is not None:
            rows.insert(0, Row("region", "convex" if region.is_convex else "not convex"))
        return rows

    def _extent_of_E(self) -> str:
        space = self.space
        size = f"${Grid(*space.enlarging_region or ())}$"
        if space.region is None:
            return f"{size}, ghost dimension {space.dimension:,}"
        if has_holes(space):
            around = "the grid" if space.grid.is_volume else "the convex hull of the region"
            return f"{space.dimension:,} translates of $F_S$ fit {around}"
        return f"within a box of {size}, ghost dimension {space.dimension:,}"

    def _ghost_rows(self) -> list[Row]:
        rows, space = [], self.space
        if space.enlarging_region:
            rows.append(Row("$E$", self._extent_of_E()))
        rows.append(Row("$λ₀$", f"${vector_text(space.lambda_0)}$"))
        if not is_expandable(space):
            return rows
        if double := space.double_point:
            rows += NUMBERS.double_point_rows(
                double.pixel, double.weight, plus=space.I_plus, minus=space.I_minus
            )
        elif space.multiple_points:
            rows.append(Row("multiple", _terms_text(space.multiple_points)))
        else:
            rows.append(Row("multiple", "none: every weight of $F_S$ is $±1$"))
        return rows

    def _relation_rows(self) -> list[Row]:
        directions = self.space.directions
        rows = relation_rows(directions, self.space.terms) if is_expandable(self.space) else []
        if relation := find_relation(directions):
            # That is the only relation, and Theorem 2 numbers the directions in its own way.
            rows[0] = NUMBERS.relation_row(relation)
        elif len(directions) == 4:
            unbalanced = "none: no signs make the four add up to zero, as Theorem 2 needs"
            rows.append(Row("relation", unbalanced))
        return rows

    def _theorem_rows(self) -> list[Row]:
        if self.theorem is None:
            return []
        if conditions := self.theorem.in_the_papers_words():
            return NUMBERS.theorem_rows(conditions)
        statement = "no vector of $D$ is a difference of two points of $E$"
        return [
            Row("$Ŝ$", NUMBERS.points(self.theorem.S_hat)),
            Row("$D$", NUMBERS.both_signs(self.theorem.D)),
            NUMBERS.condition_row("condition", statement, self.theorem.violations),
        ]

    def _evidence_rows(self) -> list[Row]:
        if self.levels_proved is None:
            levels = "unique for any number of grey levels"
        elif self.levels_proved == 1:
            levels = "elimination does not prove uniqueness, even for two levels"
        else:
            levels = f"elimination proves uniqueness for up to {self.levels_proved} levels"
        rows = [
            Row("levels", levels),
            *grid_rows(largest_grids(self.space.directions, self.levels)),
        ]
        if self.determined_pixels is not None and self.space.dimension:
            amount = f"{self.determined_pixels:,} {cells(self.space.grid)}"
            rows.append(Row("not in $H$", f"{amount}, which the sums determine in any image"))
        if self.replay_skipped:
            rows.append(Row("checker", f"NOT replayed. {self.replay_skipped}"))
        if isinstance(self.evidence, Witness):
            rows.append(Row("witness", _terms_text(self.evidence.ghost)))
        return rows

    def _rows(self, polynomial: Sequence[Row] = ()) -> list[Row]:
        theorem = [*self._relation_rows(), *self._theorem_rows()]
        after = [*self._ghost_rows(), *theorem, *self._evidence_rows()]
        return [*self._set_rows(), *polynomial, *after]

    def text(self) -> str:
        """The report for a terminal, verdict first."""
        has_terms = is_expandable(self.space)
        rows = self._rows([NUMBERS.polynomial_row(self.space.terms)] if has_terms else [])
        # The order of a single term is its rectangle, which the sentence has named.
        if isinstance(self.evidence, EliminationOrder):
            rows.append(Row("order", NUMBERS.points(self.evidence.pixels)))
        lines = [as_text(self._headline()), paragraph(self.evidence.sentence()), "", *aligned(rows)]
        if isinstance(self.evidence, Witness):
            lines += drawing(self.evidence.ghost, self.space.region)
        return "\n".join(lines)

    def document(self) -> str:
        """The report as a LaTeX document that compiles as it stands."""
        display = NUMBERS.displayed(self.space.terms) if is_expandable(self.space) else []
        return report_document(self._headline(), self.evidence.sentence(), self._rows(), display)

    def notebook(self) -> str:
        """The report as a table of formulas for Jupyter."""
        lines = NUMBERS.polynomial_lines(self.space.terms) if is_expandable(self.space) else []
        polynomial = [Row("" if n else "$F_S$", f"${line}$") for n, line in enumerate(lines)]
        return formula_table(self._headline(), self._rows(polynomial))
