"""The paper's constructions. Each is checked before it is returned."""

from collections.abc import Sequence

from tomoghost._support import limits
from tomoghost._support.errors import InputError, certify
from tomoghost.lattice import DirectionSet, GridLike, as_rectangle
from tomoghost.symbolic.uniqueness.check import check


def checked(grid: GridLike, directions: DirectionSet) -> DirectionSet:
    """A construction, once Theorem 2 has confirmed it."""
    theorem = check(grid, directions).theorem_2
    certify(theorem is not None and theorem.holds, "a construction meets Theorem 2")
    return directions


def corollary_5(side: int) -> DirectionSet:
    """The set of binary uniqueness of Corollary 5, for the square grid of an odd side N ≥ 5.

    Parameters
    ----------
    side : int
        N.

    Returns
    -------
    DirectionSet
        (1, 0), (0, 1), ((N−1)/2, (N−3)/2) and ((N−3)/2, (N−1)/2).

    References
    ----------
    P. Dulio and S. M. C. Pagani, *A rounding theorem for unique binary tomographic
    reconstruction*, arXiv:1707.05231, Corollary 5.

    Examples
    --------
    >>> print(corollary_5(51))
    (1,0) (0,1) (25,24) (24,25)
    """
    if limits.whole(side, "The side in Corollary 5", least=5, limit=limits.SIDE) % 2 == 0:
        raise InputError(f"Corollary 5 needs an odd side, not {side}. Use square_set for any side.")
    half = side // 2
    return checked(side, DirectionSet([(1, 0), (0, 1), (half, half - 1), (half - 1, half)]))


def _require_spread(hypothesis: str, *, spread: int, side: int, least: int) -> None:
    if 2 * spread < side - 7 * least:
        bound = (side - 7 * least) / 2
        raise InputError(f"Corollary 6 needs {hypothesis}, but {spread} < {bound:g}.")


def corollary_6(
    grid: GridLike, u1: Sequence[int], u2: Sequence[int], u3: Sequence[int]
) -> DirectionSet:
    """The set {u₁, u₂, u₃, u₁+u₂+u₃} of Corollary 6, or the hypothesis that it breaks.

    Here u₂ = u₁ + (r₁, s₁) and u₃ = u₁ + (r₂, s₂). The set must also be valid, which the printed
    corollary does not ask.

    Parameters
    ----------
    grid : int, str or (M, N)
        The grid's width and height.
    u1, u2, u3 : pair of int
        Three directions, of which u₁ has the least a and the least b ≥ 0.

    Returns
    -------
    DirectionSet
        The three and their sum, which are a set of binary uniqueness.

    Raises
    ------
    InputError
        If a hypothesis fails.

    References
    ----------
    P. Dulio and S. M. C. Pagani, *A rounding theorem for unique binary tomographic
    reconstruction*, arXiv:1707.05231, Corollary 6.

    Examples
    --------
    >>> print(corollary_6((20, 17), (2, 1), (3, 4), (4, 3)))
    (2,1) (3,4) (4,3) (9,8)
    """
    sides = as_rectangle(grid, "Corollary 6")
    three = DirectionSet([u1, u2, u3], axes=2)
    (a1, b1), (a2, b2), (a3, b3) = three
    if not (a1 <= min(a2, a3) and 0 <= b1 <= min(b2, b3)):
        raise InputError(
            f"Corollary 6 needs u₁ to have the least a and the least b, with b ≥ 0; got {three}."
        )
    directions = DirectionSet([*three, (a1 + a2 + a3, b1 + b2 + b3)])
    _require_spread("r₁ + r₂ ≥ (M − 7a₁)/2", spread=a2 + a3 - 2 * a1, side=sides.width, least=a1)
    _require_spread("s₁ + s₂ ≥ (N − 7b₁)/2", spread=b2 + b3 - 2 * b1, side=sides.height, least=b1)
    if not directions.is_valid(sides):
        raise InputError(
            f"Corollary 6 also needs a valid set, but h = {directions.h} and k = {directions.k} "
            f"on {sides}. Katz's condition holds instead, so every image is determined."
        )
    return checked(sides, directions)
