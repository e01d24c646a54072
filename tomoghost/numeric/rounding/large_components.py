"""Theorem 13 on one image at a time, by enclosures, where G may be too large even to be listed."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from tomoghost._support.aliases import Array
from tomoghost._support.compiling import kernel
from tomoghost.lattice import Vector
from tomoghost.numeric.central.stencils import BITS, Stencil
from tomoghost.numeric.rounding.rounding_rules import HISTOGRAM_STEPS, double_point, patch
from tomoghost.numeric.rounding.worst_case import WorstCase
from tomoghost.symbolic.ghosts.space import GhostSpace, alpha_without_overlaps, overlaps
from tomoghost.symbolic.ghosts.translates import ghost_matrix

_UNIT = 1 << BITS
_DIGITS = 10**6  # of a lower bound on the largest α


class Judgement(NamedTuple):
    """What is proved of one image."""

    bound_fails: bool  # some |α*| exceeds 4/9
    failing: Vector | None  # the u with the largest |α*| among those where equation (12) fails
    repaired_fails: bool
    unsure: bool  # the error hides whether the bound or the theorem fails
    reached: Fraction  # by some |α*|
    histogram: Array  # [n]: how many |α*| lie in ((n−1)/18, n/18]
    is_near_an_edge: bool  # another solver might put some |α*| in the next bin


@kernel
def _judge(
    alpha: Array,
    error: int,
    first_bits: Array,
    double_bits: Array,
    c: int,
    others: Array,
) -> tuple[int, bool, bool]:
    """The two rules of ``rounding_rules``, judged as in ``image_tests``, in one pass over [p, q].

    ``others`` holds the (p, q, weight) of the terms that reach λ₀+E. Returns the index of the
    failing u or −1, whether equation (12) may fail, and whether the repaired rule fails.
    """
    width, height = alpha.shape
    shifts = np.empty((width, height), np.int64)  # c·α, as the repaired rule finds it
    failing, largest, may_fail, repaired_fails = -1, -1, False, False
    for p in range(width):
        for q in range(height):
            stray = found_earlier = count = 0  # what other translates add to x* at λ₀+u
            for other in range(len(others)):
                i, j = p - others[other, 0], q - others[other, 1]
                if i >= 0 and 0 <= j < height:
                    stray += others[other, 2] * alpha[i, j]
                    found_earlier += others[other, 2] * shifts[i, j]
                    count += 1
            size = abs(alpha[p, q])
            from_whole = abs(((stray + _UNIT // 2) & (_UNIT - 1)) - _UNIT // 2)
            if (2 * (size - error) >= _UNIT or from_whole > count * error) and size > largest:
                failing, largest = p * height + q, size
            may_fail |= 2 * (size + error) >= _UNIT or count > 0

            at_first = first_bits[p, q] * _UNIT + alpha[p, q] + stray
            at_double = double_bits[p, q] * _UNIT + c * alpha[p, q]
            n = (c * at_first - found_earlier - at_double + _UNIT // 2) >> BITS
            bit = min(max(n, min(c, 0) - 1), max(c, 0)) % 2
            shifts[p, q] = at_double - bit * _UNIT
            repaired_fails |= shifts[p, q] != c * alpha[p, q]
    return failing, may_fail, repaired_fails


@kernel
def _fill_histogram(alpha: Array, allowance: int, steps: int, bins: Array) -> int:
    """Count each |α| less the allowance. Returns the least distance from one to a bin's edge."""
    nearest = _UNIT
    for value in alpha.flat:
        place = steps * (abs(value) - allowance)
        bins[(max(place, 0) + _UNIT - 1) >> BITS] += 1
        nearest = min(nearest, abs(((place + _UNIT // 2) & (_UNIT - 1)) - _UNIT // 2))
    return nearest // steps


class StencilTester:
    """A set of binary uniqueness, prepared for many images. Threads may share it."""

    def __init__(self, space: GhostSpace) -> None:
        self.space, self._stencil = space, Stencil(space)
        self._others = np.array(overlaps(space, space.terms[0]), np.int64).reshape(-1, 3)

    def judge(self, image: Array, allowance: int | None = None) -> Judgement:
        """For an image of bytes 0 and 1. The histogram allows for so much, or for the error."""
        space, double = self.space, double_point(self.space)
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
        return Judgement(
            bound_fails=bound_fails,
            failing=None if failing < 0 else divmod(failing, space.box.height),
            repaired_fails=repaired_fails,
            unsure=bound_is_open or (may_fail and failing < 0),
            reached=Fraction(max(top - error, 0), _UNIT),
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
        row, error = self._stencil.enclose(unit_vector)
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
