"""Terms of weight at least L that eliminate every translate, found without listing E.

The pixel λ+u of such a term lies under g_u, and under g_(u−v) for each other term at λ+v within
E's reach. If there is no such v, the term is *isolated*. If all v lie in one open half-plane
s·v > 0, it is *one-sided*: the translates then go in order of s·u, each when those before it have.

This also runs on traced polynomials, so it asks of an offset only what a `Scalar` offers.
"""

import bisect
from collections.abc import Sequence

from tomoghost.lattice import Vector
from tomoghost.symbolic.ghosts.space import GhostSpace, Overlap, is_isolated, overlaps
from tomoghost.symbolic.ghosts.terms import MANY_TERMS, Term
from tomoghost.symbolic.uniqueness.evidence import OneSidedPoint

_PAIRS = 2_000_000  # of terms, to compare in one of these searches: a fraction of a second
_NEAREST = 8  # on each side


def shape_of_E(space: GhostSpace) -> str:
    """What a sentence calls λ+E."""
    return "rectangle" if space.region is None else "copy of $E$"


def _heaviest(space: GhostSpace, levels: int) -> list[Term]:
    """The terms to try, heaviest first. Where F_S has very many, elimination finds the rest."""
    heavy = [term for term in space.terms if abs(term.weight) >= levels]
    heavy.sort(key=lambda term: -abs(term.weight))
    return heavy[: _PAIRS // len(space.terms)]


def isolated_point(space: GhostSpace, levels: int) -> Term | None:
    """A heaviest term of weight at least L whose rectangle meets no other."""
    for term in _heaviest(space, levels):
        if is_isolated(space, term):
            return term
    return None


def _turn(u: Overlap, v: Overlap) -> int:
    """The cross product, which is positive if v is less than a half turn after u."""
    return u.p * v.q - u.q * v.p


def _common_side(others: Sequence[Overlap]) -> Vector | None:
    """An s with s·v > 0 for all of these, if there is one."""
    if not others:
        return 1, 0
    # Within a half-plane the turn orders the vectors, so these end as the two outermost.
    first = last = others[0]
    for other in others:
        if _turn(other, first) > 0:
            first = other
        if _turn(last, other) > 0:
            last = other
    if _turn(first, last) == 0:
        s, t = first.p, first.q
    else:
        s, t = last.q - first.q, first.p - last.p  # s·v = turn(first, v) + turn(v, last)
    # If no half-plane holds them all, the two were not the outermost, and this test fails.
    return (s, t) if all(s * p + t * q > 0 for p, q, _ in others) else None


def _is_plainly_surrounded(space: GhostSpace, term: Term) -> bool:
    """Whether a few of very many terms, those next to this one in order, leave it no free side."""
    if len(space.terms) <= MANY_TERMS:
        return False
    index = bisect.bisect_left(space.terms, term)
    nearest = space.terms[max(index - _NEAREST, 0) : index + _NEAREST + 1]
    return _common_side(overlaps(space, term, among=nearest)) is None


def one_sided_point(space: GhostSpace, levels: int) -> OneSidedPoint | None:
    """A heaviest term of weight at least L whose rectangle meets others on one side only."""
    for term in _heaviest(space, levels):
        if _is_plainly_surrounded(space, term):
            continue
        if side := _common_side(overlaps(space, term)):
            return OneSidedPoint(point=term, side=side, shape=shape_of_E(space))
    return None
