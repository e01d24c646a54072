"""Theorem 2 of the paper, which is the uniqueness theorem of Brunetti, Dulio and Peri.

Let four valid directions have u₄ = u₁ + u₂ ± u₃, let Ŝ = {u₁ − u₄, u₂ − u₄, u₁ + u₂}, and let
D = ±S ∪ ±Ŝ. They determine every binary image just when no vector of D is a difference of two
points of E. That holds on a rectangle, in a volume and in a convex region, as ``docs/theory.md``
and ``docs/region-methods.md`` prove. Conditions (5) to (8) are the paper's form, for a rectangle.

This also runs on traced polynomials, so it asks of an entry only what a `Scalar` offers. Its
records are generic in their ``Entry``, since a family's hold formulas.
"""

from dataclasses import dataclass, field
from typing import ClassVar, Generic, TypeVar

from tomoghost._support.typesetting import as_text
from tomoghost.lattice import DirectionSet, Vector, minus, opposite, plus
from tomoghost.symbolic.ghost_space import GhostSpace, has_holes

Entry = TypeVar("Entry")

_OUTSIDE = "has $|a| ≥ M−h$ or $|b| ≥ N−k$"
STATEMENTS = {  # by the number of the paper's equation
    5: "$min |a|$ over $A ≥ min(M−h, N−k)$",
    6: "$min |b|$ over $B ≥ min(M−h, N−k)$",
    7: f"if $M−h < N−k$, all of $B$ {_OUTSIDE}",
    8: f"if $N−k < M−h$, all of $A$ {_OUTSIDE}",
}


@dataclass(frozen=True, kw_only=True)
class Relation(Generic[Entry]):
    """A labelling of four directions with u₄ = u₁ + u₂ + sign·u₃."""

    u: tuple[tuple[Entry, ...], ...]
    sign: int


@dataclass(frozen=True, kw_only=True)
class Condition(Generic[Entry]):
    """One of the four conditions, by its equation number, with the vectors that break it."""

    _JSON_KEYS: ClassVar = ("equation", "statement", "holds", "violations")

    equation: int
    violations: tuple[tuple[Entry, ...], ...]

    @property
    def statement(self) -> str:
        """The condition, in words."""
        return as_text(STATEMENTS[self.equation])

    @property
    def holds(self) -> bool:
        """Whether no vector breaks the condition."""
        return not self.violations


@dataclass(frozen=True, kw_only=True)
class PaperConditions(Generic[Entry]):
    """The theorem's objects for one rectangle and one valid balanced set, as the paper has them.

    In D, A, B and a condition's violations, each vector is followed by its opposite.
    """

    relation: Relation[Entry]
    S_hat: tuple[tuple[Entry, ...], ...]
    D: tuple[tuple[Entry, ...], ...] = field(repr=False)
    A: tuple[tuple[Entry, ...], ...] = field(repr=False)
    B: tuple[tuple[Entry, ...], ...] = field(repr=False)
    conditions: tuple[Condition[Entry], ...] = field(repr=False)

    @property
    def holds(self) -> bool:
        """Whether all four conditions hold, which makes S a set of binary uniqueness."""
        return all(condition.holds for condition in self.conditions)


def find_relation(directions: DirectionSet) -> Relation[int] | None:
    """The relation of four balanced directions, keeping their order where it can.

    There is at most one up to relabelling: two would add up to a relation between two directions.

    >>> find_relation(DirectionSet("24,23 3,5 5,3 16,15"))
    Relation(u=((3, 5), (5, 3), (16, 15), (24, 23)), sign=1)
    """
    if len(directions) != 4:
        return None
    for last in (3, 2, 1, 0):
        rest = [u for index, u in enumerate(directions) if index != last]
        for third in (2, 1, 0):
            u1, u2 = (u for index, u in enumerate(rest) if index != third)
            u3, u4 = rest[third], directions[last]
            for sign, combine in ((1, plus), (-1, minus)):
                if u4 == combine(plus(u1, u2), u3):
                    return Relation(u=(u1, u2, u3, u4), sign=sign)
    return None


def hat_of(relation: Relation[int]) -> tuple[Vector, ...]:
    """Ŝ = {u₁ − u₄, u₂ − u₄, u₁ + u₂}."""
    u1, u2, _, u4 = relation.u
    return minus(u1, u4), minus(u2, u4), plus(u1, u2)


@dataclass(frozen=True, kw_only=True)
class Theorem2:
    """The theorem, applied to one valid balanced set in one place."""

    space: GhostSpace
    relation: Relation[int]
    S_hat: tuple[Vector, ...]
    D: tuple[Vector, ...]  # each vector is followed by its opposite

    @property
    def violations(self) -> tuple[Vector, ...]:
        """The vectors of D that are differences of two points of E."""
        return tuple(filter(self.space._E.has_difference, self.D))

    @property
    def holds(self) -> bool:
        """Whether S is a set of binary uniqueness."""
        return not self.violations

    def in_the_papers_words(self) -> PaperConditions[int] | None:
        """A, B and conditions (5) to (8). Only a whole rectangle has them."""
        if self.space.region is not None or self.space.grid.is_volume:
            return None
        width, height = self.space.box
        least = min(width, height)
        # A vector with |a| = |b| goes to A if M−h is the minimum, and otherwise to B.
        in_a = tuple(
            (a, b) for a, b in self.D if abs(a) > abs(b) or (abs(a) == abs(b) and least == width)
        )
        in_b = tuple(vector for vector in self.D if vector not in in_a)

        def inside_box(vectors: tuple[Vector, ...]) -> tuple[Vector, ...]:
            return tuple((a, b) for a, b in vectors if abs(a) < width and abs(b) < height)

        conditions = (
            Condition(equation=5, violations=tuple((a, b) for a, b in in_a if abs(a) < least)),
            Condition(equation=6, violations=tuple((a, b) for a, b in in_b if abs(b) < least)),
            Condition(equation=7, violations=inside_box(in_b) if width < height else ()),
            Condition(equation=8, violations=inside_box(in_a) if height < width else ()),
        )
        return PaperConditions(
            relation=self.relation,
            S_hat=self.S_hat,
            D=self.D,
            A=in_a,
            B=in_b,
            conditions=conditions,
        )


def apply_theorem_2(space: GhostSpace) -> Theorem2 | None:
    """The theorem for this set, or None unless the set is valid and balanced, in a convex place."""
    relation = find_relation(space.directions)
    if relation is None or space.enlarging_region is None or has_holes(space):
        return None
    s_hat = hat_of(relation)
    d = tuple([signed for v in relation.u + s_hat for signed in (v, opposite(v))])
    return Theorem2(space=space, relation=relation, S_hat=s_hat, D=d)
