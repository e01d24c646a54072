"""The column search: backtracking that decides a *band*, which is a grid of n rows and any width.

A witness has a left end. So slide it until its first coefficient α(p, q) that is not zero has
p = 0, and turn its sign so that this one is positive. Then choose the α column by column. A pixel
is *final* once the last translate that covers it is chosen, and must then lie within ±(L − 1). The
pixel λ₀+u is final with α_u, and has the weight ±1, which leaves at most 2L − 1 values for α_u.

- If every branch dies, there is no witness at any width.
- If all pixels of a branch are within the levels, it can be ended with zeros, and is a witness.
- A branch that runs on decides nothing.
"""

import math
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from tomoghost._support.aliases import Integers
from tomoghost._support.compiling import kernel
from tomoghost.certificates.columns import MOST_COLUMNS
from tomoghost.lattice import Vector
from tomoghost.symbolic.ghost_polynomial import Ghost, expand
from tomoghost.symbolic.uniqueness.interleaving import Band

_VECTOR = 32  # entries that a processor adds at once. The open pixels are padded to a multiple.


class Layout(NamedTuple):
    """What each translate adds to the *open* pixels, which are those that are not yet final.

    They are listed in the order in which they become final. That does not depend on the column.
    """

    weights: Integers  # [q, open pixel]: the translate g_(p,q). Its pixel λ₀+u comes first.
    finals: Integers  # [q]: how many pixels are final once α(p, q) is chosen


def lay_out(terms: Ghost, rows: int) -> Layout:
    """The layout for a band with so many rows, in which F_S has room."""
    i, j, term_weights = np.array(terms, np.int64).T  # in lexicographic order, so λ₀ comes first
    choices = rows - int(j.max())  # of q
    q = np.arange(choices)[:, None]
    row = j + q  # [q, term]
    # Of the terms that reach a row, the first belongs to the last translate on each of its pixels.
    leader = np.full(rows, len(i))
    np.minimum.at(leader, row, np.broadcast_to(np.arange(len(i)), row.shape))
    reached = np.flatnonzero(leader < len(i))
    final_with = reached - j[leader[reached]]  # the q of that translate
    rank = np.zeros(rows, np.int64)
    rank[reached[np.lexsort((leader[reached], final_with))]] = np.arange(len(reached))
    finals = np.bincount(final_with, minlength=choices)
    # A term's pixel stays open for so many more columns, in each of which every row ends a pixel.
    columns_later = i - i[leader[row]]
    places = columns_later * len(reached) + rank[row] - (np.cumsum(finals) - finals)[:, None]
    size = _VECTOR * math.ceil((places.max() + 1) / _VECTOR)
    weights = np.zeros((choices, size + rows), np.int64)
    weights[q, places] = term_weights
    return Layout(weights=weights, finals=finals)


class _Pause(IntEnum):
    """Why the kernel has returned."""

    WORKED_ENOUGH = 0
    ALL_DIED = 1
    WITNESS = 2
    TOO_LARGE = 3


class _Branch(NamedTuple):
    """The branch in hand. Its steps go through the translates column by column, from its first."""

    pixels: Integers  # [step, open pixel]: their values before that step
    alpha: Integers  # [step]: the value that was tried last


class _Progress(NamedTuple):
    """What one call of the kernel has done."""

    pause: int
    step: int  # from which to go on
    nodes: int
    tries: int
    has_given_up: bool


@kernel
def _descend(
    layout: Layout, branch: _Branch, first: int, step: int, bound: int, largest: int, most: int
) -> _Progress:
    """Go on from a step, and try at most so many values.

    The branch starts with the translate g_(0,first). Pixels are final within ±``bound``. No open
    one may pass ±``largest``, which the caller chooses so that one more step cannot overflow.
    """
    weights, finals = layout
    pixels, alpha = branch
    narrow = pixels.dtype.type  # without these casts, sums would be widened to 64 bits
    choices, size = len(finals), weights.shape[1] - finals.sum()
    q, nodes, has_given_up = (first + step) % choices, 0, False
    for tries in range(1, most + 1):
        # With w = ±1, the pixel λ₀+u is w·(w·before + α), so α ranges about −w·before.
        alpha[step] += 1
        value, is_too_deep = alpha[step], step == len(alpha) - 1
        if is_too_deep or value > bound - weights[q, 0] * pixels[step, 0]:
            has_given_up |= is_too_deep
            if step == 0:
                return _Progress(_Pause.ALL_DIED.value, step, nodes, tries, has_given_up)
            step -= 1
            q = q - 1 if q > 0 else choices - 1
            continue
        fits = True
        for t in range(1, finals[q]):
            fits &= abs(pixels[step, t] + value * weights[q, t]) <= bound
        if not fits:
            continue
        # Add the translate, and drop the pixels that are now final. Indices without a sign spare
        # numba a test, so that it can use vector instructions.
        factor, greatest, dropped = narrow(value), narrow(0), finals[q]
        for t in range(size):
            old = np.uintp(t + dropped)
            pixel = narrow(pixels[step, old] + factor * weights[q, old])
            pixels[step + 1, np.uintp(t)] = pixel
            greatest = max(greatest, narrow(abs(pixel)))
        step, nodes = step + 1, nodes + 1
        q = q + 1 if q + 1 < choices else 0
        alpha[step] = -bound - weights[q, 0] * pixels[step, 0] - 1
        if greatest <= bound:
            return _Progress(_Pause.WITNESS.value, step, nodes, tries, has_given_up)
        if greatest > largest:
            return _Progress(_Pause.TOO_LARGE.value, step, nodes, tries, has_given_up)
    return _Progress(_Pause.WORKED_ENOUGH.value, step, nodes, most, has_given_up)


class ColumnSearch:
    """The search on one band, which can be resumed. F_S must fit, with weights below 2³⁰.

    A branch is given up once it has lived for so many ``columns``.
    """

    def __init__(self, band: Band, *, levels: int, columns: int = MOST_COLUMNS) -> None:
        self._layout = lay_out(expand(band.directions), band.rows)
        self._choices, self._bound = len(self._layout.finals), levels - 1
        self._heaviest = int(np.abs(self._layout.weights).max())
        steps, self.open_pixels = columns * self._choices + 1, self._layout.weights.shape[1]
        self._branch = _Branch(
            pixels=np.zeros((steps, self.open_pixels), np.int16), alpha=np.zeros(steps, np.int64)
        )
        # Sixteen bits are the quickest, and serve until some pixel grows too large for them.
        self._hold_as(np.int16 if self._heaviest * levels < 2**10 else np.int64)
        self._first = self._step = 0
        self.nodes = 0  # the choices of an α that left all final pixels within the levels
        self.tries = 0  # all choices
        self.has_given_up_a_branch = False  # one that ran on, or ended as a witness

    def _hold_as(self, dtype: type[np.signedinteger[Any]]) -> None:
        self._layout = self._layout._replace(weights=self._layout.weights.astype(dtype))
        self._branch = self._branch._replace(pixels=self._branch.pixels.astype(dtype))
        # A step has |α| ≤ largest + bound, and adds at most the heaviest weight times that.
        self._largest = int(np.iinfo(dtype).max) // (self._heaviest + 1) - self._bound

    @property
    def is_finished(self) -> bool:
        """Whether no branch is left."""
        return self._first == self._choices

    @property
    def is_proof(self) -> bool:
        """Whether every branch has died."""
        return self.is_finished and not self.has_given_up_a_branch

    def advance(self, tries: int) -> dict[Vector, int] | None:
        """Try up to so many values. If that stops at a witness, returns its α(p, q)."""
        done = _descend(
            self._layout, self._branch, self._first, self._step, self._bound, self._largest, tries
        )
        self._step = done.step
        self.nodes, self.tries = self.nodes + done.nodes, self.tries + done.tries
        self.has_given_up_a_branch |= done.has_given_up
        if done.pause == _Pause.ALL_DIED:
            self._first += 1
            self._branch.alpha[0] = 0  # so that the first value is positive
        elif done.pause == _Pause.TOO_LARGE and self._branch.pixels.dtype == np.int16:
            self._hold_as(np.int64)
        elif done.pause != _Pause.WORKED_ENOUGH:
            self.has_given_up_a_branch = True
            self._step -= 1
        if done.pause != _Pause.WITNESS:
            return None
        steps = enumerate(self._branch.alpha[: done.step].tolist(), self._first)
        return {divmod(step, self._choices): value for step, value in steps if value != 0}
