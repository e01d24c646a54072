"""Templates, and the stretch of one that has the fewest line sums on a rectangle.

A *template* is a set that is unique on a band of n rows, at every width. Its *stretch* by r, s and
K has the directions (r·a + s·c, K·c) in place of the (a, c), and is unique on K·n rows; see
``interleaving``. ``benchmarks/templates.py`` and ``grey_templates.py`` hunt for templates.
"""

import bisect
import itertools
import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any, NamedTuple

from tomoghost.lattice import DirectionSet, Grid, Vector


class Template(NamedTuple):
    """Directions (a, c) that determine every image with so many rows and levels."""

    directions: DirectionSet
    rows: int
    levels: int = 2
    # The size of the column search that proves it, whose slopes must be centred. None if a
    # one-sided term proves it.
    nodes: int | None = None

    @property
    def name(self) -> str:
        """Σc/n, which its stretches' share of sums tends to."""
        return f"{self.directions.k}/{self.rows}"


TEMPLATES = tuple(
    Template(DirectionSet(text), rows, nodes=nodes)
    for text, rows, nodes in [
        ("-6,1 -3,1 -1,1 -1,2 1,1 1,2 3,1", 11, 506),
        ("-5,1 -4,1 -2,1 -1,1 0,1 3,1 4,1 5,1", 10, 113_788),
        ("-6,1 -4,1 -3,1 -1,1 -1,2 1,1 1,2 3,1 6,1", 14, 120_595),
        ("-4,1 -3,2 -2,1 -1,2 0,1 2,1 5,1 6,1", 13, 2_762_587),
        ("-4,1 -3,1 -3,2 -1,1 -1,2 1,1 2,1 3,2 4,1 5,1", 17, 41_092_307),
        ("-6,1 -5,1 -1,1 -1,2 1,1 2,1 3,1 6,1", 12, 274_273_134),
    ]
)
GREY_TEMPLATES = tuple(
    Template(DirectionSet(text), rows, levels)
    for levels, rows, text in [
        (3, 13, "-4,1 -2,1 -1,2 -1,4 1,1 1,2 2,1"),
        (3, 23, "-1,2 -1,3 1,2 1,3 2,5 3,1 4,5"),
        (3, 24, "-2,3 -2,5 -1,1 -1,3 -1,4 -1,6"),
        (4, 16, "-3,1 -3,2 -2,1 -1,1 -1,4 1,1 2,1 4,1 4,3"),
        (4, 18, "-4,1 -3,1 -3,2 -2,1 -1,1 -1,4 1,1 2,1 3,1 4,1 4,3"),
        (4, 33, "-4,3 -2,3 -2,5 -1,1 -1,4 -1,6 1,3 1,6"),
        (5, 21, "-4,1 -2,1 -2,3 -1,1 -1,2 -1,4 1,3 1,4 4,1"),
        (6, 26, "-4,1 -2,1 -2,5 -1,3 -1,6 1,1 1,3 1,4 2,1"),
        (6, 27, "-1,1 -1,2 -1,4 1,1 1,3 1,6 2,1 2,3 2,5"),
        (6, 35, "-1,1 -1,4 1,1 1,2 1,4 1,6 1,7 1,9"),
        (8, 29, "-5,3 -4,1 -2,1 -2,5 -1,3 -1,6 1,1 1,3 1,4 2,1"),
        (8, 38, "-2,1 -1,1 -1,2 -1,4 1,1 1,2 1,3 1,4 1,6 2,1 2,3 2,9"),
        (10, 37, "-4,1 -2,1 -2,5 -2,7 -1,3 -1,4 -1,6 1,1 1,3 1,4 2,1"),
        (12, 47, "-2,3 -2,7 -1,2 -1,3 -1,4 -1,6 -1,7 1,1 1,2 1,5 1,6"),
        (16, 56, "-2,1 -2,5 -2,9 -1,1 -1,2 -1,4 -1,5 -1,6 -1,9 1,2 1,3 1,6 3,2"),
        (17, 54, "-1,2 -1,3 -1,6 1,1 1,2 1,4 1,5 1,6 1,9 2,1 2,5 2,9"),
        (17, 67, "-2,1 -1,1 -1,2 -1,3 -1,4 1,2 1,3 1,4 1,5 1,8 1,9 1,10 2,5 2,9"),
        (18, 63, "-1,2 -1,3 -1,6 -1,9 1,1 1,2 1,4 1,5 1,6 1,9 2,1 2,5 2,9"),
        (32, 120, "-1,1 -1,3 -1,5 -1,7 -1,9 -1,11 -1,13 -1,17 -1,19 -1,21 1,1 1,3 1,9"),
        (34, 90, "-2,7 -2,9 -2,11 -1,1 -1,2 -1,4 -1,6 -1,8 -1,9 -1,11 -1,13 1,1 1,3 1,4"),
        (66, 151, "-1,1 -1,3 -1,5 -1,7 -1,9 -1,11 -1,13 -1,15 -1,17 -1,19 -1,21 -1,23 1,1 1,2 "
                  "1,3"),
        (72, 130, "-1,2 -1,3 -1,4 -1,6 -1,7 -1,10 1,1 1,2 1,5 1,6 1,7 1,9 1,10 1,13 1,14 2,13 "
                  "2,17"),
        (129, 257, "1,10 1,11 1,12 1,13 1,14 1,15 1,16 1,17 1,18 1,19 1,20 1,21 1,22 1,23 1,25"),
        (258, 275, "1,4 1,6 1,8 1,9 1,10 1,11 1,12 1,13 1,14 1,15 1,16 1,17 1,18 1,19 1,20 1,21 "
                   "2,13 2,23 2,25"),
        (259, 276, "-1,1 1,2 1,5 1,7 1,8 1,9 1,10 1,11 1,12 1,13 1,14 1,15 1,16 1,17 1,18 1,19 "
                   "1,20 1,21 2,13 2,21 2,23"),
        (259, 279, "-1,2 -1,3 1,2 1,3 1,5 1,6 1,7 1,8 1,9 1,10 1,11 1,12 1,13 1,14 1,15 1,16 "
                   "1,17 1,18 1,19 1,20 1,21 1,22 2,25"),
        (311, 301, "1,3 1,4 1,5 1,8 1,9 1,10 1,11 1,12 1,13 1,14 1,15 1,16 1,17 1,18 1,19 1,20 "
                   "1,21 1,24 2,13 2,23 2,25"),
    ]
)  # fmt: skip


def are_coprime(vectors: Iterable[Vector]) -> bool:
    """Whether each vector is a direction."""
    return all(math.gcd(*u) == 1 for u in vectors)


class _Stretches:
    """The stretches of a template by one ``factor`` K, for every r and s."""

    def __init__(self, template: Template, grid: Grid, factor: int) -> None:
        self._template, self._grid, self._factor = template, grid, factor
        # For r = 1 a direction has a constant plus (N − K|c|)·|c|·|s + a/c| bins. So the bins are
        # convex in s, and are least at a weighted median of the −a/c. For other r, at r times that.
        pairs = sorted(template.directions, key=lambda u: -u[0] / u[1])
        weights = [(grid.height - factor * abs(c)) * abs(c) for _, c in pairs]
        a, c = pairs[bisect.bisect_left(list(itertools.accumulate(weights)), sum(weights) / 2)]
        self._bend = Fraction(-a, c)

    def _vectors(self, r: int, s: Any) -> list[Vector]:
        return [(r * a + s * c, self._factor * c) for a, c in self._template.directions]

    def _bins(self, r: int, s: int | Fraction) -> int | Fraction:
        """The bins of a valid set. For any other this is at least MN, so that it never wins."""
        M, N = self._grid
        return sum(M * abs(b) + (N - abs(b)) * abs(a) for a, b in self._vectors(r, s))

    def may_beat(self, bins: int, r: int = 1) -> bool:
        """False if no stretch has fewer bins, with this r or a greater, or with a greater K."""
        return self._bins(r, r * self._bend) < bins

    def _are_ever_coprime(self) -> bool:
        """Whether some r and s make every pair coprime.

        By the Chinese remainder theorem, each prime p can be served on its own. A direction rules
        out at most one of the p + 1 ratios r : s modulo p, so only the small primes can fail.
        """
        small = range(2, len(self._template.directions))
        primes = [p for p in small if all(p % divisor for divisor in range(2, p))]
        return all(
            any(
                all(a % p or b % p for a, b in self._vectors(r, s))
                for r, s in itertools.product((0, 1), range(p))
            )
            for p in primes
        )

    def best(self, below: int) -> list[Vector] | None:
        """The coprime stretch with the fewest bins, if they are below this."""
        if not self._are_ever_coprime():
            return None
        best, r = None, 1  # a negative r would give the mirror image
        while self.may_beat(below, r):
            middle = math.floor(r * self._bend)
            # Which stretches are coprime repeats when s moves by K.
            leftwards = range(middle, middle - self._factor, -1)
            rightwards = range(middle + 1, middle + 1 + self._factor)
            for shears in (leftwards, rightwards):
                for s in shears:
                    if self._bins(r, s) >= below:
                        break
                    if are_coprime(vectors := self._vectors(r, s)):
                        best, below = vectors, int(self._bins(r, s))
            r += 1
        return best


def best_stretch(template: Template, grid: Grid, *, below: int) -> list[Vector] | None:
    """The stretch over the grid's rows that has the fewest bins, if they are below this."""
    # A stretch has at least M·K·Σc bins. So with fewer than MN, its K·Σc is below N.
    best, greatest = None, (min(below, grid.pixels) - 1) // (grid.width * template.directions.k)
    for factor in range(-(-grid.height // template.rows), greatest + 1):
        stretches = _Stretches(template, grid, factor)
        if not stretches.may_beat(below):
            break
        if vectors := stretches.best(below):
            best, below = vectors, DirectionSet(vectors).bins(grid)
    return best
