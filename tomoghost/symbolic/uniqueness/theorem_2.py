"""Theorem 2 of Dulio and Pagani, in the paper's own terms."""

from dataclasses import dataclass, field
from typing import ClassVar

from tomoghost.lattice import DirectionSet, Vector
from tomoghost.symbolic.ghosts.space import GhostSpace


@dataclass(frozen=True, kw_only=True)
class Relation:
    """A labelling of four directions with u₄ = u₁ + u₂ + sign·u₃."""

    u: tuple[Vector, Vector, Vector, Vector]
    sign: int


@dataclass(frozen=True, kw_only=True)
class Condition:
    """One of the four conditions, by its equation number, with the vectors that break it."""

    _JSON_KEYS: ClassVar = ("equation", "statement", "holds", "violations")

    equation: int
    statement: str
    violations: tuple[Vector, ...]

    @property
    def holds(self) -> bool:
        """Whether no vector breaks the condition."""
        return not self.violations


@dataclass(frozen=True, kw_only=True)
class Theorem2:
    """The theorem's objects for one grid and one valid balanced set. D, A, B have both signs."""

    relation: Relation
    S_hat: tuple[Vector, Vector, Vector]
    D: tuple[Vector, ...] = field(repr=False)
    A: tuple[Vector, ...] = field(repr=False)
    B: tuple[Vector, ...] = field(repr=False)
    conditions: tuple[Condition, ...] = field(repr=False)

    @property
    def holds(self) -> bool:
        """Whether all four conditions hold, which makes S a set of binary uniqueness."""
        return all(condition.holds for condition in self.conditions)


def find_relation(directions: DirectionSet) -> Relation | None:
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
            for sign in (1, -1):
                if u4 == (u1[0] + u2[0] + sign * u3[0], u1[1] + u2[1] + sign * u3[1]):
                    return Relation(u=(u1, u2, u3, u4), sign=sign)
    return None


def apply_theorem_2(space: GhostSpace) -> Theorem2 | None:
    """Evaluate the four conditions; None unless the set is valid and balanced."""
    relation = find_relation(space.directions)
    if relation is None or space.enlarging_region is None:
        return None
    width, height = space.enlarging_region
    least = min(width, height)
    u1, u2, _, u4 = relation.u
    s_hat = (
        (u1[0] - u4[0], u1[1] - u4[1]),
        (u2[0] - u4[0], u2[1] - u4[1]),
        (u1[0] + u2[0], u1[1] + u2[1]),
    )
    d = tuple((sign * a, sign * b) for a, b in relation.u + s_hat for sign in (1, -1))
    # A vector with |a| = |b| goes to A if M−h is the minimum, and otherwise to B.
    in_a = tuple((a, b) for a, b in d if abs(a) > abs(b) or (abs(a) == abs(b) and least == width))
    in_b = tuple(vector for vector in d if vector not in in_a)

    def inside_box(vectors: tuple[Vector, ...]) -> tuple[Vector, ...]:
        return tuple((a, b) for a, b in vectors if abs(a) < width and abs(b) < height)

    outside = "has |a| ≥ M−h or |b| ≥ N−k"
    conditions = (
        Condition(
            equation=5,
            statement="min |a| over A ≥ min(M−h, N−k)",
            violations=tuple((a, b) for a, b in in_a if abs(a) < least),
        ),
        Condition(
            equation=6,
            statement="min |b| over B ≥ min(M−h, N−k)",
            violations=tuple((a, b) for a, b in in_b if abs(b) < least),
        ),
        Condition(
            equation=7,
            statement=f"if M−h < N−k, all of B {outside}",
            violations=inside_box(in_b) if width < height else (),
        ),
        Condition(
            equation=8,
            statement=f"if N−k < M−h, all of A {outside}",
            violations=inside_box(in_a) if height < width else (),
        ),
    )
    return Theorem2(relation=relation, S_hat=s_hat, D=d, A=in_a, B=in_b, conditions=conditions)
