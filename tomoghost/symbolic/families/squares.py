"""A set of binary uniqueness for every square grid that has one. ``squares_proof`` proves it."""

from typing import Any, TypeAlias

from tomoghost._support import limits
from tomoghost._support.errors import InputError
from tomoghost.lattice import DirectionSet
from tomoghost.symbolic.families.corollaries import checked

Entry: TypeAlias = Any  # an integer, or a polynomial of sympy

PERIOD = 14
# For N = 14n + r, by r: each direction (a, b·n + c), as (a, b, c).
FAMILIES = {
    0: ((1, -6, -1), (1, -2, -5), (1, -2, 2), (1, 2, -2)),
    1: ((1, -6, -1), (1, -2, -3), (1, -2, 1), (1, 2, -1)),
    2: ((1, -6, -1), (1, -2, -1), (1, -2, 0), (1, 2, 0)),
    3: ((1, -6, -2), (1, -2, -4), (1, -2, 1), (1, 2, -1)),
    4: ((1, -6, -2), (1, -2, -2), (1, -2, 0), (1, 2, 0)),
    5: ((1, -6, -3), (1, -2, -5), (1, -2, 1), (1, 2, -1)),
    6: ((1, -6, -3), (1, -2, -3), (1, -2, 0), (1, 2, 0)),
    7: ((1, -2, -1), (1, 2, 1), (2, -6, -3), (2, -2, -1)),
    8: ((1, -6, -4), (1, -2, -4), (1, -2, 0), (1, 2, 0)),
    9: ((1, -6, -4), (1, -2, -2), (1, -2, -1), (1, 2, 1)),
    10: ((1, -6, -5), (1, -2, -5), (1, -2, 0), (1, 2, 0)),
    11: ((1, -6, -5), (1, -2, -3), (1, -2, -1), (1, 2, 1)),
    12: ((1, -6, -6), (1, -2, -6), (1, -2, 0), (1, 2, 0)),
    13: ((1, -6, -6), (1, -2, -4), (1, -2, -1), (1, 2, 1)),
}
FIRST_SIDE = 15  # from which every side has a member of those families
# Smaller sides, and those on which a set with (0, 1) has fewer bins than the family's.
SMALL = {
    5: "(0,1) (1,-2) (1,0) (2,-1)",
    7: "(0,1) (1,-3) (1,1) (2,-1)",
    9: "(0,1) (1,-4) (1,2) (2,-1)",
    10: "(1,-2) (1,2) (3,-2) (3,2)",
    11: "(0,1) (1,-3) (1,-1) (2,-5)",
    12: "(1,-2) (2,-3) (2,1) (5,-4)",
    13: "(0,1) (1,-4) (1,-2) (2,-5)",
    14: "(1,-6) (1,-2) (3,-2) (3,2)",
    15: "(0,1) (1,-5) (1,-1) (2,-7)",
    17: "(0,1) (1,-6) (1,-2) (2,-7)",
    19: "(0,1) (1,-7) (1,-1) (2,-9)",
}

SAFE_PERIOD = 28
# The rounding-safe sets with the fewest bins, on the sides whose ``safe_gap`` is below 2.
SMALL_SAFE = {
    5: "(0,1) (1,-2) (1,0) (2,-1)",
    7: "(0,1) (1,0) (2,-3) (3,-2)",
    9: "(0,1) (1,-3) (2,3) (3,-1)",
    10: "(1,-2) (1,2) (3,-2) (3,2)",
    11: "(0,1) (1,4) (2,-3) (3,2)",
    12: "(1,-2) (1,2) (4,-5) (4,-1)",
    13: "(0,1) (1,-6) (2,3) (3,-2)",
    14: "(1,-4) (1,-2) (3,2) (5,-4)",
    15: "(0,1) (1,-4) (1,-2) (2,-7)",
    16: "(1,-2) (2,-5) (3,2) (6,-5)",
    17: "(0,1) (1,-5) (1,-3) (2,-7)",
    18: "(1,-4) (1,2) (5,-8) (5,-2)",
    19: "(0,1) (1,-6) (1,-2) (2,-9)",
    20: "(1,-9) (3,-4) (3,-2) (5,3)",
    21: "(0,1) (1,-7) (1,-3) (2,-9)",
    22: "(1,-8) (1,-2) (4,5) (6,-5)",
    23: "(0,1) (1,-8) (1,-2) (2,-11)",
    24: "(1,-7) (1,-4) (5,2) (7,-9)",
    25: "(0,1) (1,-9) (1,-3) (2,-11)",
    26: "(2,-1) (4,-3) (6,5) (12,1)",
    27: "(0,1) (1,-10) (1,-2) (2,-13)",
    29: "(0,1) (1,-11) (1,-3) (2,-13)",
    31: "(0,1) (1,-12) (1,-2) (2,-15)",
    33: "(0,1) (1,-13) (1,-3) (2,-15)",
    35: "(0,1) (1,-14) (1,-2) (2,-17)",
    37: "(0,1) (1,-15) (1,-3) (2,-17)",
    39: "(0,1) (1,-16) (1,-2) (2,-19)",
    41: "(0,1) (1,-17) (1,-3) (2,-19)",
}


def safe_entries(half: Entry, gap: Entry) -> list[Entry]:
    """The b of four directions (1, b), for a grid whose side is 2·half + gap.

    ``docs/corrections.md`` shows that they are rounding-safe if 2·half ≥ 13·gap.
    """
    return [-half, 3 * gap - half, -2 * gap, gap]


def safe_gap(side: int) -> int:
    """The greatest gap for ``safe_entries``. It has the parity of the side."""
    parity = side % 2
    return 2 * ((side - 15 * parity) // SAFE_PERIOD) + parity


def square_set(side: int, *, rounding_safe: bool = False) -> DirectionSet:
    """Four directions of binary uniqueness for the N×N grid, by a formula, with few line sums.

    From N = 15 on they have at most 6N²/7 + 6N bins. This extends Corollary 5 to even sides.

    Parameters
    ----------
    side : int
        N: 5, 7, or at least 9. No other square has such a set.
    rounding_safe : bool, default False
        Give a set on which the paper's Theorem 13 holds for every binary image. No such set has
        fewer bins, which are 13N²/14 + O(N).

    Returns
    -------
    DirectionSet
        A valid set, checked by Theorem 2.

    Examples
    --------
    >>> print(square_set(512), square_set(512).bins(512))
    (1,-220) (1,-76) (1,-72) (1,72) 226888
    >>> print(square_set(560, rounding_safe=True))
    (1,-260) (1,-140) (1,-80) (1,40)
    """
    side = limits.whole(side, "The side", least=1, limit=limits.SIDE)
    small = SMALL_SAFE if rounding_safe else SMALL
    if side in small:
        return checked(side, DirectionSet(small[side]))
    if side < FIRST_SIDE:
        raise InputError(
            f"The {side}×{side} grid has no valid set of four directions of binary uniqueness. "
            "The squares that have one are 5, 7, and all from 9 on."
        )
    if rounding_safe:
        gap = safe_gap(side)
        return checked(side, DirectionSet([(1, b) for b in safe_entries((side - gap) // 2, gap)]))
    n, residue = divmod(side, PERIOD)
    return checked(side, DirectionSet([(a, b * n + c) for a, b, c in FAMILIES[residue]]).sorted())
