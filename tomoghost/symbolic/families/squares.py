"""A set of binary uniqueness for every square grid that has one. ``squares_proof`` proves it."""

from tomoghost._support import limits
from tomoghost._support.errors import InputError
from tomoghost.lattice import DirectionSet
from tomoghost.symbolic.families.corollaries import checked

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


def square_set(side: int) -> DirectionSet:
    """Four directions of binary uniqueness for the N×N grid, by a formula, with few line sums.

    From N = 15 on they have at most 6N²/7 + 6N bins. This extends Corollary 5 to even sides.

    Parameters
    ----------
    side : int
        N: 5, 7, or at least 9. No other square has such a set.

    Returns
    -------
    DirectionSet
        A valid set, checked by Theorem 2.

    Examples
    --------
    >>> print(square_set(512), square_set(512).bins(512))
    (1,-220) (1,-76) (1,-72) (1,72) 226888
    """
    side = limits.whole(side, "The side", least=1, limit=limits.SIDE)
    if side in SMALL:
        return checked(side, DirectionSet(SMALL[side]))
    if side < FIRST_SIDE:
        raise InputError(
            f"The {side}×{side} grid has no valid set of four directions of binary uniqueness. "
            "The squares that have one are 5, 7, and all from 9 on."
        )
    n, residue = divmod(side, PERIOD)
    return checked(side, DirectionSet([(a, b * n + c) for a, b, c in FAMILIES[residue]]).sorted())
