"""Theorem 2 of Dulio and Pagani, in the paper's own terms."""

from dataclasses import dataclass

from tomoghost.lattice import DirectionSet, Vector
from tomoghost.symbolic.ghosts.space import GhostSpace


@dataclass(frozen=True)
class Relation:
    """A labelling of four directions with u₄ = u₁ + u₂ + sign·u₃."""

    u: tuple[Vector, Vector, Vector, Vector]
    sign: int


@dataclass(frozen=True)
class Condition:
    """One of the four conditions, by its equation number, with the vectors that break it."""

    equation: int
    statement: str
    violations: tuple[Vector, ...]

    @property
    def holds(self) -> bool:
        """Whether no vector breaks the condition."""
        return not self.violations


@dataclass(frozen=True)
class Theorem2:
    """The theorem's objects for one grid and one valid balanced set. D, A, B have both signs."""

    relation: Relation
    S_hat: tuple[Vector, Vector, Vector]
    D: tuple[Vector, ...]
    A: tuple[Vector, ...]
    B: tuple[Vector, ...]
    conditions: tuple[Condition, ...]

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
                    return Relation((u1, u2, u3, u4), sign)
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
    d = tuple((s * a, s * b) for a, b in relation.u + s_hat for s in (1, -1))
    in_a = tuple((a, b) for a, b in d if abs(a) > abs(b) or (abs(a) == abs(b) and least == width))
    in_b = tuple(vector for vector in d if vector not in in_a)

    def inside_box(vectors: tuple[Vector, ...]) -> tuple[Vector, ...]:
        return tuple((a, b) for a, b in vectors if abs(a) < width and abs(b) < height)

    outside = "has |a| ≥ M−h or |b| ≥ N−k"
    conditions = (
        Condition(5, "min |a| over A ≥ min(M−h, N−k)", tuple(v for v in in_a if abs(v[0]) < least)),
        Condition(6, "min |b| over B ≥ min(M−h, N−k)", tuple(v for v in in_b if abs(v[1]) < least)),
        Condition(
            7, f"if M−h < N−k, all of B {outside}", inside_box(in_b) if width < height else ()
        ),
        Condition(
            8, f"if N−k < M−h, all of A {outside}", inside_box(in_a) if height < width else ()
        ),
    )
    return Theorem2(relation, s_hat, d, in_a, in_b, conditions)
