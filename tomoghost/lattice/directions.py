"""Directions, and sets of them.

``canonical``, ``line_count``, ``trusted_set``, h and k also run on traced polynomials, so they ask
of an entry only what a `Scalar` offers.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeAlias

from tomoghost._support import limits
from tomoghost._support.errors import InputError, quoted
from tomoghost.lattice.grids import Grid
from tomoghost.lattice.notation import parse_pairs
from tomoghost.lattice.places import PlaceLike, as_place
from tomoghost.lattice.scalars import AnyScalar

Vector: TypeAlias = tuple[int, int]
DirectionsLike: TypeAlias = str | Iterable[Sequence[int] | str]


def canonical(vector: tuple[AnyScalar, AnyScalar]) -> tuple[AnyScalar, AnyScalar]:
    """Of ±(a, b), the one with a > 0, or with a = 0 and b ≥ 0."""
    a, b = vector
    return max((a, b), (-a, -b))


def vector_text(vector: Sequence[int]) -> str:
    """``(a,b)``, as the paper writes it."""
    return f"({vector[0]},{vector[1]})"


def _as_direction(value: Any) -> Vector:
    try:
        a, b = map(operator.index, value)
    except (TypeError, ValueError):
        raise InputError(f"A direction is two whole numbers, not {quoted(value)}.") from None
    limits.at_most(max(abs(a), abs(b)), limits.ENTRY, "A direction's largest entry")
    divisor = math.gcd(a, b)
    if divisor == 0:
        raise InputError("(0,0) is not a direction: the zero vector points nowhere.")
    if divisor > 1:
        raise InputError(
            f"({a},{b}) is not a direction: its entries are not coprime, since both are "
            f"divisible by {divisor}. Use ({a // divisor},{b // divisor})."
        )
    return canonical((a, b))


def line_count(grid: Grid, direction: Vector) -> int:
    """The number of non-empty lines: every pixel starts one, unless it has a predecessor."""
    (m, n), (a, b) = grid, direction
    return m * n - max(m - a, 0) * max(n - abs(b), 0)


def longest_line(grid: Grid, direction: Vector) -> int:
    """The largest number of pixels on one line: it runs until it leaves by the nearer side."""
    return min(-(-side // abs(step)) for side, step in zip(grid, direction, strict=True) if step)


def pairs_as_written(directions: DirectionsLike) -> Iterator[Any]:
    """The pairs of a text, or of a list of pairs and texts, with their own signs."""
    if not isinstance(directions, Iterable):
        raise InputError(f"Directions are a list of pairs, not {quoted(directions)}.")
    if isinstance(directions, str):
        directions = [directions]
    for item in directions:
        if isinstance(item, str):
            yield from parse_pairs(item)
        else:
            yield item


class DirectionSet(tuple[Vector, ...]):
    """Distinct lattice directions, in the order given, each with a > 0 or equal to (0, 1).

    It is a tuple of pairs (a, b). The order is that of the line sums, so two sets are equal only
    if their orders are. Searches give the form of ``sorted``.

    Parameters
    ----------
    directions : str or iterable of pairs
        Coprime pairs, as ``[(3, 5), (5, -3)]``, or as text such as ``"3,5 5,-3"``. (−a, −b) is
        the same direction as (a, b). ``"shortest:8"`` is the first 8 by a² + b², then by (a, b).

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

    def __new__(cls, directions: DirectionsLike) -> DirectionSet:
        if isinstance(directions, cls):
            return directions
        found: dict[Vector, None] = {}
        for pair in pairs_as_written(directions):
            direction = _as_direction(pair)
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
    def h(self) -> int:
        """Σa."""
        return sum([a for a, _ in self])

    @property
    def k(self) -> int:
        """Σ|b|."""
        return sum([abs(b) for _, b in self])

    @property
    def longest_squared(self) -> int:
        """The largest a² + b²."""
        return max(a * a + b * b for a, b in self)

    @property
    def intrinsic_width(self) -> float:
        """w(S), the least distance between neighbouring lines: 1/√``longest_squared``."""
        return 1 / math.sqrt(self.longest_squared)

    def is_valid(self, grid: PlaceLike) -> bool:
        """Whether h < M and k < N. Otherwise Katz's condition holds.

        For a `Region`, it is whether F_S fits its convex hull.
        """
        (width, height), region = as_place(grid)
        if region is None:
            return self.h < width and self.k < height
        from tomoghost.lattice.region_geometry import places_of_sum

        return places_of_sum(region, first_pixel(self), self).count > 0

    def bins(self, grid: PlaceLike) -> int:
        """The number of line sums. For a `Region`, only the lines that meet it count."""
        checked, region = as_place(grid)
        if region is None:
            return sum(line_count(checked, direction) for direction in self)
        from tomoghost.lattice.region_geometry import lines_meeting

        return sum(lines_meeting(region, direction) for direction in self)

    def sorted(self) -> DirectionSet:
        """These directions by increasing a and then b, as searches and catalogs give them."""
        return trusted_set(sorted(self))

    def __str__(self) -> str:
        return " ".join(map(vector_text, self))


def first_pixel(directions: DirectionSet) -> Vector:
    """λ₀: with it, every sum of some of the directions is a pixel with i ≥ 0 and j ≥ 0."""
    return 0, sum(-b for _, b in directions if b < 0)


def brief(directions: DirectionSet) -> str:
    """The set, or its size where it would not fit a title."""
    return str(directions) if len(directions) <= 8 else f"{len(directions)} directions"


def trusted_set(pairs: Iterable[Sequence[int]]) -> DirectionSet:
    """A set from pairs that a search has already found canonical, coprime and distinct."""
    return tuple.__new__(DirectionSet, [(a, b) for a, b in pairs])
