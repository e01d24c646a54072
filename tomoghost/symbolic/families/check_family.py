"""``check_family``: one question for all values of the parameters."""

from fractions import Fraction

from tomoghost._support import limits
from tomoghost._support.deadlines import Deadline
from tomoghost._support.errors import InputError
from tomoghost.symbolic.families.answers import decide_family
from tomoghost.symbolic.families.family import Family
from tomoghost.symbolic.families.family_report import FamilyReport
from tomoghost.symbolic.families.grammar import Element
from tomoghost.symbolic.families.linear_report import LinearFamilyReport
from tomoghost.symbolic.families.polynomials import Polynomial
from tomoghost.symbolic.families.reading import read_family


def _in_one_parameter(element: Element) -> Polynomial:
    coefficients = (element.get((power,), 0) for power in range(limits.FAMILY_DEGREE + 1))
    return Polynomial.of(Fraction(int(c.numerator), int(c.denominator)) for c in coefficients)


def check_family(
    grid: object,
    directions: object,
    *,
    levels: int = 2,
    start: int = 1,
    assume: object = (),
    time_limit: float = limits.DEFAULT_TIME_LIMIT,
) -> FamilyReport | LinearFamilyReport:
    """Decide, for all values of its parameters at once, when a family is one of uniqueness.

    Parameters
    ----------
    grid : polynomial or pair of them
        The side of a square, or the width and the height, as in ``"2n+9, 2n+17"``. A polynomial
        is an integer, a sympy expression, or text such as ``"(N-3)/2"`` or ``"n^2"``.
    directions : str or iterable of pairs
        Up to eight pairs of polynomials. With one parameter, up to four are always decided.
    levels : int, default 2
        The set must determine every image with the values 0 … ``levels`` − 1.
    start : int, default 1
        The least value of each parameter, unless ``assume`` gives it another.
    assume : str, sympy relation or iterable of them, optional
        Linear hypotheses, such as ``"0 <= m <= n"``.
    time_limit : float, default 60
        Seconds for z3, or for the cases of more than four directions.

    Returns
    -------
    FamilyReport or LinearFamilyReport
        The second is for several parameters or any hypotheses. Everything must then be linear,
        and the ``z3`` extra installed.

    References
    ----------
    P. Dulio and S. M. C. Pagani, *A rounding theorem for unique binary tomographic
    reconstruction*, arXiv:1707.05231, Theorem 2 and Corollaries 5 and 6. Theorem 2 is due to
    Brunetti, Dulio and Peri.

    Examples
    --------
    >>> check_family("2n+9, 2n+17", "(1,2) (2,1) (n,n+5) (n+3,n+8)").statement
    'A set of binary uniqueness exactly when n ≥ 1 and n mod 5 is 1, 3 or 4, among n ≥ 1.'
    """
    levels, seconds = limits.grey_levels(levels), limits.seconds(time_limit)
    start = limits.whole(start, "`start`", least=None)
    if abs(start) >= 10**limits.FAMILY_DIGITS:
        raise InputError(f"`start` has too many digits; the limit is {limits.FAMILY_DIGITS}.")
    given = read_family(grid, directions, assume)
    if len(given.symbols) > 1 or given.hypotheses:
        from tomoghost.symbolic.families.linear import decide_linear

        return decide_linear(given, levels=levels, start=start, seconds=seconds)
    sides, *pairs = (
        (_in_one_parameter(a), _in_one_parameter(b)) for a, b in (given.sides, *given.pairs)
    )
    family = Family(sides=sides, pairs=tuple(pairs), levels=levels)
    answer = decide_family(family, symbol=given.symbols[0], start=start, deadline=Deadline(seconds))
    return FamilyReport(_answer=answer)
