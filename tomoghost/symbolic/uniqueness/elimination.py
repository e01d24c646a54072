"""Elimination: forcing the coefficients of a small ghost Gα to zero, one pixel at a time.

Let each pixel of Gα have a bound on its absolute value, such as L − 1. A pixel that lies under a
single live translate g_u has the value weight·α_u. If that weight passes the bound, then α_u = 0,
and the translate is no longer live. ``eliminate`` repeats this step on any matrix G.

Often one term λ of weight at least L does it all, and E need not be listed. The pixel λ+u lies
under g_u, and under g_(u−v) for each other term at λ+v within E's reach. If there is no such v, the
term is *isolated*. If all v lie in one open half-plane s·v > 0, it is *one-sided*: the translates
then go in order of s·u, each when those before it have. The search for such terms loads no NumPy,
and also runs on traced polynomials, so it asks of an offset only what a `Scalar` offers.
"""

from __future__ import annotations

import bisect
import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from tomoghost.lattice import Vector, opposite
from tomoghost.symbolic.ghost_polynomial import MANY_TERMS, Term
from tomoghost.symbolic.ghost_space import GhostSpace, is_isolated, overlaps
from tomoghost.symbolic.uniqueness.evidence import OneSidedPoint

if TYPE_CHECKING:
    from tomoghost._support.aliases import Integers
    from tomoghost.symbolic.ghost_matrix import GhostMatrix

_PAIRS = 2_000_000  # of terms, to compare in one of these searches: a fraction of a second
_NEAREST = 8  # on each side
_SIDE_BITS = 30  # of an entry of s. An offset has at most 20, so s·v fits 64.
_NNLS_STEPS = 1_000  # far more than four equations take


def _heaviest(space: GhostSpace, levels: int, among: Iterable[Term] = ()) -> list[Term]:
    """The terms to try, heaviest first. Where F_S has very many, elimination finds the rest."""
    heavy = [term for term in among or space.terms if abs(term.weight) >= levels]
    heavy.sort(key=lambda term: -abs(term.weight))
    return heavy[: _PAIRS // len(space.terms)]


def isolated_point(space: GhostSpace, levels: int) -> Term | None:
    """A heaviest term of weight at least L whose rectangle meets no other."""
    for term in _heaviest(space, levels):
        if is_isolated(space, term):
            return term
    return None


def _turn(u: Term, v: Term) -> int:
    """The cross product, which is positive if v is less than a half turn after u."""
    return u.i * v.j - u.j * v.i


def _side_in_space(others: Sequence[Term]) -> Vector | None:
    """The point of the offsets' convex hull that is nearest to 0 is an s, unless it is 0 itself.

    Floating point proposes that point, and integers test its multiples, once they are rounded.
    """
    offsets = {other.pixel for other in others}
    if any(opposite(offset) in offsets for offset in offsets):  # as it nearly always is
        return None
    import numpy as np
    from scipy.optimize import nnls

    exact = np.array(sorted(offsets))
    units = exact / np.linalg.norm(exact, axis=1, keepdims=True)
    # The last equation asks that the shares add up to 1. Missing it only scales the point.
    shares, _ = nnls(np.vstack([units.T, np.ones(len(units))]), [0, 0, 0, 1], maxiter=_NNLS_STEPS)
    nearest = shares @ units
    for bits in range(_SIDE_BITS if nearest.any() else 0):
        side = np.rint(nearest / np.abs(nearest).max() * 2**bits).astype(np.int64)
        if (exact @ side > 0).all():
            return tuple(side.tolist())
    return None


def _side_in_plane(others: Sequence[Term]) -> Vector | None:
    # Within a half-plane the turn orders the vectors, so these end as the two outermost.
    first = last = others[0]
    for other in others:
        if _turn(other, first) > 0:
            first = other
        if _turn(last, other) > 0:
            last = other
    if _turn(first, last) == 0:
        s, t = first.i, first.j
    else:
        s, t = last.j - first.j, first.i - last.i  # s·v = turn(first, v) + turn(v, last)
    # If no half-plane holds them all, the two were not the outermost, and this test fails.
    return (s, t) if all(s * p + t * q > 0 for p, q, _ in others) else None


def _common_side(space: GhostSpace, others: Sequence[Term]) -> Vector | None:
    """An s with s·v > 0 for all of these offsets, if one is found. In the plane it always is."""
    if not others:
        return 1, *[0] * (len(space.grid) - 1)
    return _side_in_space(others) if space.grid.is_volume else _side_in_plane(others)


def _is_plainly_surrounded(space: GhostSpace, term: Term) -> bool:
    """Whether a few of very many terms, those next to this one in order, leave it no free side."""
    if len(space.terms) <= MANY_TERMS:
        return False
    index = bisect.bisect_left(space.terms, term)
    nearest = space.terms[max(index - _NEAREST, 0) : index + _NEAREST + 1]
    return _common_side(space, overlaps(space, term, among=nearest)) is None


def _first_in_their_lines(space: GhostSpace, levels: int) -> Iterator[Term]:
    """Of very many heavy terms, those that begin a row or a column. They have a free side."""
    if len(space.terms) ** 2 > _PAIRS:  # or else all heavy terms have been tried
        for axis in range(len(space.grid)):
            firsts = {term[axis]: term for term in reversed(space.terms)}.values()
            yield from _heaviest(space, levels, among=firsts)


def one_sided_point(space: GhostSpace, levels: int) -> OneSidedPoint | None:
    """A term of weight at least L whose rectangle meets others on one side only."""
    for term in itertools.chain(_heaviest(space, levels), _first_in_their_lines(space, levels)):
        if _is_plainly_surrounded(space, term):
            continue
        if side := _common_side(space, overlaps(space, term)):
            return OneSidedPoint(point=term, side=side, shape=space._E.noun)
    return None


@dataclass(frozen=True, eq=False, kw_only=True)
class Round:
    """Translates that are forced to zero at once. The three arrays run in parallel."""

    translates: Integers  # the column of G of each
    pixels: Integers  # the flat index of the pixel that forces it
    weights: Integers  # its weight on that pixel


@dataclass(frozen=True, eq=False, kw_only=True)
class Elimination:
    """The rounds in order, and the columns of G that survive them."""

    rounds: list[Round]
    survivors: Integers

    @property
    def order(self) -> Integers:
        """The flat indices of the forcing pixels of all rounds."""
        import numpy as np

        return np.concatenate([np.arange(0), *(step.pixels for step in self.rounds)])


def eliminate(ghosts: GhostMatrix, pixel_bounds: Integers) -> Elimination:
    """Eliminate until nothing changes, given a bound for each row of G.

    Each entry of G is visited a bounded number of times. The survivors do not depend on the order,
    since removing a translate never blocks a step.
    """
    import numpy as np

    from tomoghost.lattice.indices import ranges

    pixels, matrix = ghosts
    by_translate = matrix.tocsc()
    column_lengths = np.diff(by_translate.indptr)

    # For each row, the number of live translates on its pixel, and the sums of their indices and
    # weights. Where one is left, those sums are its index and its weight.
    cover = np.diff(matrix.indptr)
    index_sum = np.add.reduceat(matrix.indices.astype(np.int64), matrix.indptr[:-1])
    weight_sum = np.add.reduceat(matrix.data, matrix.indptr[:-1])

    live = np.ones(matrix.shape[1], dtype=bool)
    rounds: list[Round] = []
    changed: Integers = np.arange(len(pixels))
    while True:
        alone = changed[cover[changed] == 1]
        ready = alone[np.abs(weight_sum[alone]) > pixel_bounds[alone]]
        if len(ready) == 0:
            return Elimination(rounds=rounds, survivors=np.flatnonzero(live))
        # Several pixels may force one translate, and the first is enough.
        forced, first = np.unique(index_sum[ready], return_index=True)
        forcing = ready[first]
        rounds.append(Round(translates=forced, pixels=pixels[forcing], weights=weight_sum[forcing]))
        live[forced] = False
        # Only the pixels that these translates leave can become ready.
        lengths = column_lengths[forced]
        entries = ranges(by_translate.indptr[forced], lengths)
        changed = by_translate.indices[entries]
        np.subtract.at(cover, changed, 1)
        np.subtract.at(index_sum, changed, np.repeat(forced, lengths))
        np.subtract.at(weight_sum, changed, by_translate.data[entries])
