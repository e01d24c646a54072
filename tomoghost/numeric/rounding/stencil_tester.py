"""Theorem 13 on one image at a time, by enclosures, where G may be too large even to be listed."""

import math
from fractions import Fraction

import numpy as np

from tomoghost._support.aliases import Integers
from tomoghost._support.compiling import kernel
from tomoghost._support.progress import Progress, silent
from tomoghost.lattice import Vector
from tomoghost.numeric.central.stencils import BITS, Stencil
from tomoghost.numeric.rounding.judgements import Judgement, Tester, failure_at
from tomoghost.numeric.rounding.rounding_rules import HISTOGRAM_STEPS, double_point, patch
from tomoghost.numeric.rounding.worst_case import WorstCase
from tomoghost.symbolic.ghosts.space import GhostSpace, alpha_without_overlaps, overlaps
from tomoghost.symbolic.ghosts.translates import ghost_matrix

_UNIT = 1 << BITS
_DIGITS = 10**6  # of a lower bound on the largest α


@kernel
def _judge(
    alpha: Integers,
    error: int,
    first_bits: Integers,
    double_bits: Integers,
    c: int,
    others: Integers,
) -> tuple[int, bool, bool]:
    """The two rules of ``rounding_rules``, in one pass over [p, q] that stores little.

    ``others`` holds the (p, q, weight) of the terms that reach λ₀+E. Returns the index of the
    failing u or −1, whether equation (12) may fail, and whether the repaired rule fails.
    """
    width, height = alpha.shape
    shifts = np.empty((width, height), np.int64)  # c·α, as the repaired rule finds it
    failing, largest = -1, -1  # the failing u so far, and its |α|
    may_fail = repaired_fails = False
    for p in range(width):
        for q in range(height):
            # What other translates add to x* at λ₀+u: in truth, and as the repaired rule found it.
            stray = found_earlier = count = 0
            for other in range(len(others)):
                i, j = p - others[other, 0], q - others[other, 1]
                if i >= 0 and 0 <= j < height:
                    stray += others[other, 2] * alpha[i, j]
                    found_earlier += others[other, 2] * shifts[i, j]
                    count += 1
            # Equation (12) fails if |α_u| ≥ 1/2 or the stray part is no integer, beyond all error.
            size = abs(alpha[p, q])
            from_whole = abs(((stray + _UNIT // 2) & (_UNIT - 1)) - _UNIT // 2)
            if (2 * (size - error) >= _UNIT or from_whole > count * error) and size > largest:
                failing, largest = p * height + q, size
            may_fail |= 2 * (size + error) >= _UNIT or count > 0

            # The repaired rule, on the real solution x̄ + Gα: n is c·x̄(λ₀+u) − x̄(λ_δ+u), and its
            # parity is the bit at λ_δ+u.
            at_first = first_bits[p, q] * _UNIT + alpha[p, q] + stray
            at_double = double_bits[p, q] * _UNIT + c * alpha[p, q]
            n = (c * at_first - found_earlier - at_double + _UNIT // 2) >> BITS
            bit = min(max(n, min(c, 0) - 1), max(c, 0)) % 2
            shifts[p, q] = at_double - bit * _UNIT
            repaired_fails |= shifts[p, q] != c * alpha[p, q]
    return failing, may_fail, repaired_fails


@kernel
def _fill_histogram(alpha: Integers, allowance: int, steps: int, bins: Integers) -> int:
    """Count each |α| less the allowance. Returns the least distance from one to a bin's edge."""
    nearest = _UNIT
    for value in alpha.flat:
        place = steps * (abs(value) - allowance)
        bins[(max(place, 0) + _UNIT - 1) >> BITS] += 1
        nearest = min(nearest, abs(((place + _UNIT // 2) & (_UNIT - 1)) - _UNIT // 2))
    return nearest // steps


class StencilTester(Tester):
    """The tester for components of any size. Threads may share it."""

    def __init__(self, space: GhostSpace, progress: Progress = silent) -> None:
        self.space, self._progress, self._stencil = space, progress, Stencil(space)
        self._others = np.array(overlaps(space, space.terms[0]), np.int64).reshape(-1, 3)

    def judge(self, image: Integers, allowance: int | None = None) -> Judgement:
        """The histogram takes the ``allowance`` off each |α*|, or else this tester's own error."""
        space, double = self.space, double_point(self.space)
        # −Gᵀx̄, which is within ±16.
        right_side = np.zeros(space.box, np.int8, order="F")
        for term in space.terms:
            right_side -= term.weight * patch(space, image.view(np.int8), term)
        alpha, error = self._stencil.enclose(right_side)
        top = max(int(alpha.max()), -int(alpha.min()))
        bins = np.zeros(HISTOGRAM_STEPS * top // _UNIT + 2, np.int64)
        first_bits, double_bits = (patch(space, image, t).copy() for t in (space.terms[0], double))
        failing, may_fail, repaired_fails = _judge(
            alpha, error, first_bits, double_bits, double.weight, self._others
        )
        allowance = error if allowance is None else allowance
        nearest = _fill_histogram(alpha, allowance, HISTOGRAM_STEPS, bins)
        bound_fails = 9 * (top - error) > 4 * _UNIT
        bound_is_open = 9 * (top + error) > 4 * _UNIT and not bound_fails
        failure = None
        if failing >= 0:
            failure = failure_at(space, image, divmod(failing, space.box.height))
        return Judgement(
            bound_fails=bound_fails,
            failure=failure,
            repaired_fails=repaired_fails,
            unsure=bound_is_open or (may_fail and failing < 0),
            reached=Fraction(max(top - error, 0), _UNIT),
            error=error,
            histogram=np.trim_zeros(bins, "b"),
            # The error bounds the length of all errors together. A single one is far smaller.
            is_near_an_edge=nearest < error // 128 + allowance // 16,
        )

    def _most_overlapped(self) -> Vector:
        """Of the u about the centre of E that have each neighbour, one that has the most."""
        (width, height), weights = self.space.box, self._stencil.weights

        def overlap_of(u: Vector) -> int:
            inside = (d for d in weights if 0 <= u[0] + d[0] < width and 0 <= u[1] + d[1] < height)
            return sum(abs(weights[d]) for d in inside)

        return max(
            (((width - 1 - p) // 2, (height - 1 - q) // 2) for p, q in weights), key=overlap_of
        )

    def worst_case(self) -> WorstCase:
        """A lower bound on the largest |α*|, from one row of G⁺. Exact if nothing overlaps."""
        space = self.space
        unit_vector = np.zeros(space.box, np.int8)
        unit_vector[self._most_overlapped()] = 1
        self._progress("Bounding a row of G⁺", 0, 2)
        row, error = self._stencil.enclose(unit_vector)
        self._progress("Bounding a row of G⁺", 1, 2)
        # G times this row of (GᵀG)⁻¹ is the row of G⁺. The worst image is 1 where it is negative.
        translates = np.flatnonzero(row)
        pixels, matrix = ghost_matrix(space, translates)
        values = matrix @ row.ravel()[translates]
        ones = pixels[values < 0]
        if len(self._stencil.weights) == 1:
            return WorstCase(alpha=alpha_without_overlaps(space), is_exact=True, ones=ones)
        # The row is within twice the error in length, and the image has the length √(its ones).
        reached = -int(values[values < 0].sum()) - 2 * error * (math.isqrt(len(ones)) + 1)
        alpha = Fraction(max(reached, 0) * _DIGITS // _UNIT, _DIGITS)
        return WorstCase(alpha=alpha, is_exact=False, ones=ones)
