"""Directions, and sets of them.

The arithmetic of vectors, ``line_count``, ``trusted_set`` and the extent also run on traced
polynomials, so they ask of an entry only what a `Scalar` offers.
"""

from __future__ import annotations

import itertools
import math
import operator
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, SupportsIndex, TypeAlias

from tomoghost._support import limits
from tomoghost._support.errors import InputError, quoted
from tomoghost.lattice.grids import Grid
from tomoghost.lattice.notation import parse_vectors
from tomoghost.lattice.places import PlaceLike, as_place
from tomoghost.lattice.scalars import AnyScalar

Vector: TypeAlias = tuple[int, ...]  # two entries in the plane, and three in space
DirectionsLike: TypeAlias = str | Iterable[Iterable[SupportsIndex] | str]


def plus(first: Sequence[int], second: Sequence[int]) -> Vector:
    """The sum of two vectors."""
    if len(first) == 2:  # three times as quick, and `check` spends most of its time here
        return first[0] + second[0], first[1] + second[1]
    return tuple(map(operator.add, first, second))


def minus(first: Sequence[int], second: Sequence[int]) -> Vector:
    """The difference of two vectors."""
    if len(first) == 2:
        return first[0] - second[0], first[1] - second[1]
    return tuple(map(operator.sub, first, second))


def opposite(vector: Sequence[AnyScalar]) -> tuple[AnyScalar, ...]:
    """The vector's negative."""
    if len(vector) == 2:
        return -vector[0], -vector[1]
    return tuple([-entry for entry in vector])


def canonical(vector: Sequence[AnyScalar]) -> tuple[AnyScalar, ...]:
    """Of a vector and its negative, the one whose first non-zero entry is positive."""
    return max(tuple(vector), opposite(vector))


def vector_text(vector: Iterable[int]) -> str:
    """``(a,b)``, as the paper writes it."""
    return f"({','.join(map(str, vector))})"


def _as_direction(value: Any) -> Vector:
    try:
        vector = tuple(map(operator.index, itertools.islice(value, 4)))
    except TypeError:
        vector = ()
    if len(vector) not in (2, 3):
        raise InputError(
            f"A direction is two whole numbers, or three in a volume, not {quoted(value)}."
        )
    limits.at_most(max(map(abs, vector)), limits.ENTRY, "A direction's largest entry")
    divisor = math.gcd(*vector)
    if divisor == 0:
        raise InputError(
            f"{vector_text(vector)} is not a direction: the zero vector points nowhere."
        )
    if divisor > 1:
        raise InputError(
            f"{vector_text(vector)} is not a direction: its entries are not coprime, since "
            f"{'both' if len(vector) == 2 else 'all'} are divisible by {divisor}. "
            f"Use {vector_text(entry // divisor for entry in vector)}."
        )
    return canonical(vector)


def line_count(grid: Grid, direction: Vector) -> int:
    """The number of non-empty lines: every pixel starts one, unless it has a predecessor."""
    steps = zip(grid, direction, strict=True)
    return grid.pixels - math.prod([max(side - abs(step), 0) for side, step in steps])


def longest_line(grid: Grid, direction: Vector) -> int:
    """The largest number of pixels on one line: it runs until it leaves by the nearer side."""
    return min(-(-side // abs(step)) for side, step in zip(grid, direction, strict=True) if step)


def pairs_as_written(directions: DirectionsLike, axes: int = 2) -> Iterator[Any]:
    """The vectors of a text, or of a list of vectors and texts, with their own signs.

    ``axes`` is the number of entries that they are expected to have.
    """
    if not isinstance(directions, Iterable):
        raise InputError(f"Directions are a list of pairs, not {quoted(directions)}.")
    if isinstance(directions, str):
        directions = [directions]
    for item in directions:
        if isinstance(item, str):
            yield from parse_vectors(item, axes)
        else:
            yield item


class DirectionSet(tuple[Vector, ...]):
    """Distinct lattice directions, in the order given, each with a positive first non-zero entry.

    It is a tuple of pairs (a, b), or for a volume of triples (a, b, c). The order is that of the
    line sums, so two sets are equal only if their orders are.
    Searches give the form of ``sorted``.

    Parameters
    ----------
    directions : str or iterable of pairs
        Coprime pairs, as ``[(3, 5), (5, -3)]``, or as text such as ``"3,5 5,-3"``. (−a, −b) is
        the same direction as (a, b). ``"shortest:8"`` is the first 8 by a² + b², then by (a, b).
        Triples are written in the same ways, and ``"planar:8"`` is the shortest within a slice.
    axes : {2, 3}, optional
        The number of entries that each direction must have. With 3, ``"shortest:8"`` is the
        shortest in space. A function that is given a grid takes this from the grid.

    Examples
    --------
    >>> import tomoghost as tg
    >>> S = tg.DirectionSet("1,0 1,2 0,1 -2,-1")
    >>> S, S.h, S.k, S.is_valid(5), S.bins(5)
    (((1, 0), (1, 2), (0, 1), (2, 1)), 4, 4, True, 36)
    >>> S.sorted() in tg.find_sets(5)
    True
    """

    __slots__ = ()

    def __new__(cls, directions: DirectionsLike, *, axes: int | None = None) -> DirectionSet:
        if axes not in (None, 2, 3):
            raise InputError(f"A direction has 2 or 3 axes, not {quoted(axes)}.")
        if isinstance(directions, cls) and axes in (None, len(directions[0])):
            return directions
        found: dict[Vector, None] = {}
        length = axes
        for vector in pairs_as_written(directions, axes or 2):
            direction = _as_direction(vector)
            length = length or len(direction)
            if len(direction) != length:
                raise _wrong_length(direction, is_beside_others=axes is None)
            if direction in found:
                raise InputError(
                    f"The direction {vector_text(direction)} is repeated; (−a,−b) is the "
                    "same direction as (a,b). Give each one once."
                )
            found[direction] = None
            limits.at_most(len(found), limits.DIRECTIONS, "The number of directions")
        if not found:
            raise InputError("No direction was given. Give at least one, as in 3,5.")
        return super().__new__(cls, found)

    @property
    def extent(self) -> Vector:
        """(h, k), or in space (h, k, l): the sum of the absolute entries on each axis."""
        return tuple([sum(map(abs, entries)) for entries in zip(*self, strict=True)])

    @property
    def h(self) -> int:
        """The sum of the directions' entries a, where a direction (a, b) steps a pixels across."""
        return sum([direction[0] for direction in self])

    @property
    def k(self) -> int:
        """The sum of the directions' |b|, where b is the step down."""
        return sum([abs(direction[1]) for direction in self])

    @property
    def longest_squared(self) -> int:
        """The largest a² + b², or a² + b² + c²."""
        return max(sum(entry * entry for entry in direction) for direction in self)

    @property
    def intrinsic_width(self) -> float:
        """w(S), one over the greatest length. In the plane, the closest lines are so far apart."""
        return 1 / math.sqrt(self.longest_squared)

    @property
    def angles(self) -> tuple[float, ...]:
        """Where to scan: each direction's angle, in degrees as for scikit-image's ``radon``."""
        if any(any(direction[2:]) for direction in self):
            raise InputError("Only directions within the slices have an angle, as planar:8 gives.")
        return tuple(math.degrees(math.atan2(*direction[:2])) for direction in self)

    def is_valid(self, grid: PlaceLike) -> bool:
        """Whether the extent is below the side on every axis. Otherwise Katz's condition holds.

        For a `Region` in the plane, it is whether F_S fits its convex hull.
        """
        sides, region = as_place(grid)
        directions_on(sides, self)  # which refuses those of another dimension
        if region is None or sides.is_volume:
            return all(map(operator.lt, self.extent, sides))
        from tomoghost.lattice.regions import places_of_sum

        return places_of_sum(region, first_pixel(self), self).count > 0

    def bins(self, grid: PlaceLike) -> int:
        """The number of line sums. For a `Region`, only the lines that meet it count."""
        checked, region = as_place(grid)
        directions_on(checked, self)  # which refuses those of another dimension
        if region is None:
            return sum(line_count(checked, direction) for direction in self)
        from tomoghost.lattice.regions import lines_meeting

        return sum(lines_meeting(region, direction) for direction in self)

    def sorted(self) -> DirectionSet:
        """These directions in lexicographic order, as searches and catalogs give them."""
        return trusted_set(sorted(self))

    def __str__(self) -> str:
        return " ".join(map(vector_text, self))


def _wrong_length(direction: Vector, *, is_beside_others: bool) -> InputError:
    text = vector_text(direction)
    if is_beside_others:
        return InputError(
            f"{text} has {len(direction)} entries, and an earlier direction has "
            f"{5 - len(direction)}. All must have two, for the plane, or all three, for a volume."
        )
    if len(direction) == 2:
        return InputError(
            f"{text} has two entries, but a direction in a volume has three. "
            f"The one within the slices is {vector_text((*direction, 0))}."
        )
    return InputError(
        f"{text} has three entries, but a direction in the plane has two. "
        "A volume has three sides, as in 64x48x32."
    )


def directions_on(grid: Grid, directions: DirectionsLike) -> DirectionSet:
    """A set whose directions have one entry for each axis of the grid."""
    return DirectionSet(directions, axes=len(grid))


def first_pixel(directions: DirectionSet) -> Vector:
    """λ₀: with it, every sum of some of the directions is a pixel with no negative coordinate."""
    corner = [0] * len(directions[0])
    for direction in directions:
        for axis in range(1, len(corner)):  # no a is negative
            if direction[axis] < 0:
                corner[axis] -= direction[axis]
    return tuple(corner)


def brief(directions: DirectionSet) -> str:
    """The set, or its size where it would not fit a title."""
    return str(directions) if len(directions) <= 8 else f"{len(directions)} directions"


def trusted_set(vectors: Iterable[Sequence[int]]) -> DirectionSet:
    """A set from vectors that a search has already found canonical, coprime and distinct."""
    return tuple.__new__(DirectionSet, map(tuple, vectors))
