"""The relations Σ ±u = 0 among some of a set's directions, and the set's type.

Two subsets have the same sum just when they differ by a relation, so the relations fix the weights
of F_S. Two sets have the same *type* if their relations are the same, up to the order and the signs
of the directions. ``docs/theory.md`` has the classification. This loads no NumPy.

A type is named by generators, as in ``5[a+b+c][a-c+d+e]``. Let a shorter relation come before a
longer, and otherwise the one with the greater sign at the first place where they differ. Of all
bases of the relations, in all orders and signs of the directions, the name is the first. A graph
library's canonical form would not do, since it may change from one release to the next.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple, TypeAlias

from tomoghost._support import limits
from tomoghost.lattice import DirectionSet, Vector, canonical, minus, opposite, plus

Signs: TypeAlias = tuple[int, ...]  # 1, 0 or −1 for each direction

TYPED_SIZES = 4, 5, 6


def signed_sums(vectors: Sequence[Vector], axes: int) -> dict[Signs, Vector]:
    """The sum of the vectors, for each choice of signs."""
    sums: dict[Signs, Vector] = {(): (0,) * axes}
    for u in vectors:
        sums = {
            (*signs, sign): following
            for signs, total in sums.items()
            for sign, following in ((1, plus(total, u)), (0, total), (-1, minus(total, u)))
        }
    return sums


def _order(signs: Signs) -> tuple[int, Signs]:
    return len(signs) - signs.count(0), opposite(signs)


def relations(directions: Sequence[Vector]) -> tuple[Signs, ...] | None:
    """Every relation, with its first sign positive, the shortest first. None past the limit.

    >>> relations([(1, 0), (0, 1), (1, 1), (1, 2)])
    ((1, 1, -1, 0), (0, 1, 1, -1))
    """
    if len(directions) > limits.RELATED_DIRECTIONS:
        return None
    # Meet in the middle: a signed sum of the first half must cancel one of the second.
    half, axes = len(directions) // 2, len(directions[0])
    cancelling = defaultdict(list)
    for signs, total in signed_sums(directions[half:], axes).items():
        cancelling[opposite(total)].append(signs)
    found = [
        first + second
        for first, total in signed_sums(directions[:half], axes).items()
        for second in cancelling.get(total, ())
    ]
    return tuple(sorted((signs for signs in found if signs > opposite(signs)), key=_order))


class _Basis(NamedTuple):
    """Independent relations, and the others with what Gaussian elimination leaves of each."""

    rows: tuple[Signs, ...]
    outside: dict[Signs, Vector]  # only those outside the span of the rows

    def extended(self, row: Signs) -> "_Basis":
        pivot_row = self.outside[canonical(row)]
        column, pivot = next((t, entry) for t, entry in enumerate(pivot_row) if entry)
        outside = {}
        for signs, left in self.outside.items():
            reduced = [pivot * x - left[column] * y for x, y in zip(left, pivot_row, strict=True)]
            if divisor := math.gcd(*reduced):
                outside[signs] = tuple(entry // divisor for entry in reduced)
        return _Basis((*self.rows, row), outside)


def generators(found: Sequence[Signs]) -> tuple[Signs, ...]:
    """The first basis of a set's relations, with the directions as they stand."""
    basis = _Basis((), {signs: signs for signs in found})
    while basis.outside:
        basis = basis.extended(min(basis.outside, key=_order))
    return basis.rows


def _relabelled(rows: Sequence[Signs]) -> tuple[Signs, ...]:
    """The rows, with the order and the signs of the directions that put them first."""
    columns = sorted(map(canonical, zip(*rows, strict=True)), reverse=True)
    return tuple(zip(*columns, strict=True))


def type_name(directions: Sequence[Vector]) -> str | None:
    """The name of the type, for four to six directions.

    >>> type_name([(1, 0), (1, 2), (0, 1), (2, 1)])
    '4[a+b+c+d]'
    """
    if len(directions) not in TYPED_SIZES:
        return None
    # Relabelling a basis for one more row leaves its earlier rows as they were. So the first basis
    # is found row by row, from all the bases that tie so far. They run out of relations together.
    tied = [_Basis((), {signs: signs for signs in relations(directions) or ()})]
    while tied[0].outside:
        choices = [
            (_order(_relabelled((*basis.rows, row))[-1]), basis, row)
            for basis in tied
            for signs in basis.outside
            for row in (signs, opposite(signs))
        ]
        first = min(place for place, _, _ in choices)
        tied = [basis.extended(row) for place, basis, row in choices if place == first]
    sums = [
        "".join(f"{'+' if sign > 0 else '-'}{'abcdef'[t]}" for t, sign in enumerate(row) if sign)
        for row in _relabelled(tied[0].rows)
    ]
    return f"{len(directions)}[{']['.join(text.removeprefix('+') for text in sums)}]"


def equation(signs: Signs) -> str:
    """A relation as ``u1 + u3 = u2 + u5``."""
    sides = ([f"u{t}" for t, sign in enumerate(signs, 1) if sign == side] for side in (1, -1))
    return " = ".join(" + ".join(terms) or "0" for terms in sides)


class Related:
    """What a report says of the relations among its directions."""

    directions: DirectionSet

    @cached_property
    def relations(self) -> tuple[Signs, ...] | None:
        """The equations Σ ±u = 0, the shortest first, or None for more than twelve directions.

        Each has a sign 1, 0 or −1 for each of ``directions``. Its first sign other than 0 is 1.
        """
        return relations(self.directions)

    @cached_property
    def relation_type(self) -> str | None:
        """For four to six directions, the name of their type in the catalog ``relations``."""
        return type_name(self.directions)
