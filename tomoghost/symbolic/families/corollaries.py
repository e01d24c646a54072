"""The paper's constructions. Each is checked before it is returned."""

from collections.abc import Sequence

from tomoghost._support import limits
from tomoghost._support.errors import InputError, certify
from tomoghost.lattice import DirectionSet, GridLike, as_grid
from tomoghost.symbolic.uniqueness.check_report import check


def _checked(grid: GridLike, directions: DirectionSet) -> DirectionSet:
    certify(check(grid, directions).reason == "Theorem 2", "a construction is a set of uniqueness")
    return directions


def corollary_5(side: int) -> DirectionSet:
    """The set of binary uniqueness of Corollary 5, for the square grid of an odd side N ≥ 5.

    >>> print(corollary_5(51))
    (1,0) (0,1) (25,24) (24,25)
    """
    if limits.whole(side, "The side in Corollary 5", 5, limits.SIDE) % 2 == 0:
        raise InputError(f"Corollary 5 needs an odd side, not {side}. Use best_sets for any grid.")
    half = side // 2
    return _checked(side, DirectionSet([(1, 0), (0, 1), (half, half - 1), (half - 1, half)]))


def corollary_6(
    grid: GridLike, u1: Sequence[int], u2: Sequence[int], u3: Sequence[int]
) -> DirectionSet:
    """The set {u₁, u₂, u₃, u₁+u₂+u₃} of Corollary 6, or the hypothesis that it breaks.

    Here u₂ = u₁ + (r₁, s₁) and u₃ = u₁ + (r₂, s₂). The set must also be valid, which the printed
    corollary does not ask.

    >>> print(corollary_6((20, 17), (2, 1), (3, 4), (4, 3)))
    (2,1) (3,4) (4,3) (9,8)
    """
    checked = as_grid(grid)
    three = DirectionSet([u1, u2, u3])
    (a1, b1), (a2, b2), (a3, b3) = three
    if not (a1 <= min(a2, a3) and 0 <= b1 <= min(b2, b3)):
        raise InputError(
            f"Corollary 6 needs u₁ to have the least a and the least b, with b ≥ 0; got {three}."
        )
    directions = DirectionSet([*three, (a1 + a2 + a3, b1 + b2 + b3)])
    for name, total, side, least in (
        ("r₁ + r₂ ≥ (M − 7a₁)/2", a2 + a3 - 2 * a1, checked.width, a1),
        ("s₁ + s₂ ≥ (N − 7b₁)/2", b2 + b3 - 2 * b1, checked.height, b1),
    ):
        if 2 * total < side - 7 * least:
            raise InputError(f"Corollary 6 needs {name}, but {total} < {(side - 7 * least) / 2:g}.")
    if not directions.is_valid(checked):
        raise InputError(
            f"Corollary 6 also needs a valid set, but h = {directions.h} and k = {directions.k} "
            f"on {checked}. Katz's condition holds instead, so every image is determined."
        )
    return _checked(checked, directions)
