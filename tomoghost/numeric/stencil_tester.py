"""Theorem 13 on one image at a time, by enclosures, where G may be too large even to be listed."""

import math
from fractions import Fraction

import numpy as np

from tomoghost._support.aliases import Integers
from tomoghost._support.compiling import kernel
from tomoghost._support.long_jobs import Progress, silent
from tomoghost.lattice import Vector
from tomoghost.numeric.enclosures import BITS
from tomoghost.numeric.repaired_rule import repaired_shift
from tomoghost.numeric.stencil_system import Stencil
from tomoghost.numeric.theorem_13 import (
    HISTOGRAM_STEPS,
    Failures,
    Judgement,
    Problem,
    Tester,
    failure_at,
    patch,
)
from tomoghost.numeric.worst_case import HALF, WorstCase
from tomoghost.symbolic.ghost_matrix import corners, term_arrays

_UNIT = 1 << BITS
_DIGITS = 10**6  # the denominator of a lower bound on the largest α
_P, _Q, _WEIGHT = 0, 1, 2  # the columns of ``Problem.others``


@kernel
def _distance_from_whole(scaled: int) -> int:
    """The distance from the nearest multiple of ``_UNIT``."""
    return abs(((scaled + _UNIT // 2) & (_UNIT - 1)) - _UNIT // 2)


@kernel
def _judge(
    alpha: Integers, error: int, others: Integers, strays: Integers
) -> tuple[int, bool, bool]:
    """Test equation (12), in one pass over [p, q]. ``others`` are the terms that reach λ₀+E.

    ``strays`` gets what they add to x* at λ₀+u. Returns the index of the failing u or −1, whether
    some such stray part is no integer, and whether (12) may fail.
    """
    width, height = alpha.shape
    failing, largest = -1, -1  # the failing u so far, and its |α|
    has_fraction = may_fail = False
    for p in range(width):
        for q in range(height):
            stray = stray_error = 0
            for other in range(len(others)):
                i, j = p - others[other, _P], q - others[other, _Q]
                if i >= 0 and 0 <= j < height:
                    stray += others[other, _WEIGHT] * alpha[np.uintp(i), np.uintp(j)]
                    stray_error += abs(others[other, _WEIGHT]) * error
            strays[p, q] = stray
            # Equation (12) fails if |α_u| ≥ 1/2 or the stray part is no integer, beyond all error.
            size, is_fractional = abs(alpha[p, q]), _distance_from_whole(stray) > stray_error
            if (2 * (size - error) >= _UNIT or is_fractional) and size > largest:
                failing, largest = p * height + q, size
            has_fraction |= is_fractional
            may_fail |= 2 * (size + error) >= _UNIT or stray_error > 0
    return failing, has_fraction, may_fail


@kernel
def _add_own_part(values: Integers, pixels: Integers, weight: int, alpha: Integers) -> None:
    """Add x̄(λ+u) + weight·α_u, by [p, q]."""
    for p in range(alpha.shape[0]):
        for q in range(alpha.shape[1]):
            values[p, q] += np.int64(pixels[p, q]) * _UNIT + weight * alpha[p, q]


@kernel
def _fill_histogram(alpha: Integers, allowance: int, steps: int, bins: Integers) -> int:
    """Count each |α| less the allowance. Returns the least distance from one to a bin's edge."""
    nearest = _UNIT
    for value in alpha.flat:
        place = steps * (abs(value) - allowance)
        bins[(max(place, 0) + _UNIT - 1) >> BITS] += 1
        nearest = min(nearest, _distance_from_whole(place))
    return nearest // steps


class StencilTester(Tester):
    """The tester for components of any size. Threads may share it."""

    def __init__(self, problem: Problem, progress: Progress = silent) -> None:
        self.problem, self._progress, self._stencil = problem, progress, Stencil(problem.space)

    def _repaired_fails(self, image: Integers, alpha: Integers, strays: Integers) -> bool:
        """Test the repaired rule on the real solution x̄ + Gα. That uses up the ``strays``."""
        space, heavy = self.problem.space, self.problem.heavy
        if heavy is None:
            return False
        first, at_heavy = space.terms[0], np.zeros_like(alpha)
        _add_own_part(strays, patch(space, image, first).copy(), first.weight, alpha)
        _add_own_part(at_heavy, patch(space, image, heavy).copy(), heavy.weight, alpha)
        shift = repaired_shift(
            self.problem, strays[..., None], at_heavy[..., None], np.array(_UNIT)
        )
        return not np.array_equal(shift[..., 0], np.multiply(alpha, heavy.weight, out=strays))

    def judge(self, image: Integers, allowance: int | None = None) -> Judgement:
        """Judge an image. The histogram takes the ``allowance``, or the error, off each |α*|."""
        problem, space = self.problem, self.problem.space
        alpha, error, _ = self._stencil.enclose(self._stencil.right_side(image, problem.levels))
        top = max(int(alpha.max()), -int(alpha.min()))
        bins = np.zeros(HISTOGRAM_STEPS * top // _UNIT + 2, np.int64)
        strays = np.empty_like(alpha)
        failing, has_fraction, may_fail = _judge(alpha, error, problem.others, strays)
        allowance = error if allowance is None else allowance
        nearest = _fill_histogram(alpha, allowance, HISTOGRAM_STEPS, bins)
        reached = Fraction(max(top - error, 0), _UNIT)
        failure = None
        if failing >= 0:
            failure = failure_at(space, image, divmod(failing, space.box.height))
        return Judgement(
            fails=Failures(
                bound=np.array([reached > problem.bound]),
                theorem=np.array([failing >= 0]),
                alpha=np.array([reached >= HALF]),
                overlap=np.array([has_fraction]),
                repaired=np.array([self._repaired_fails(image, alpha, strays)]),
            ),
            failure=failure,
            bound_is_open=reached <= problem.bound < Fraction(top + error, _UNIT),
            theorem_is_open=may_fail and failing < 0,
            alpha=alpha,
            unit=_UNIT,
            error=Fraction(error, _UNIT),
            reached=reached,
            histogram=np.trim_zeros(bins, "b"),
            # The error bounds the length of all errors together. A single one is far smaller.
            is_near_an_edge=nearest < error // 128 + allowance // 16,
        )

    def _most_overlapped(self) -> Vector:
        """Of the u about the centre of E that have each neighbour, one that has the most."""
        (width, height), weights = self.problem.space.box, self._stencil.weights

        def overlap_of(u: Vector) -> int:
            inside = (d for d in weights if 0 <= u[0] + d[0] < width and 0 <= u[1] + d[1] < height)
            return sum(abs(weights[d]) for d in inside)

        return max(
            (((width - 1 - p) // 2, (height - 1 - q) // 2) for p, q in weights), key=overlap_of
        )

    def worst_case(self) -> WorstCase:
        """A lower bound on the largest |α*|, from one row of G⁺. Exact if nothing overlaps."""
        space, top = self.problem.space, self.problem.levels - 1
        unit_vector = np.zeros(space.box, np.int8)
        unit_vector[self._most_overlapped()] = 1
        self._progress("Bounding a row of G⁺", 0, 2)
        if is_enclosed := self._stencil.least_eigenvalue >= 1:
            row, _, error = self._stencil.enclose(unit_vector)
        else:
            row, length = self._stencil.attempt(unit_vector)
        self._progress("Bounding a row of G⁺", 1, 2)
        # G times this row of (GᵀG)⁻¹ is the row of G⁺. The worst image is 1 where it is negative.
        translates, values = np.flatnonzero(row), np.zeros(space.grid.pixels, np.int64)
        starts, entries = corners(space, translates), row.ravel()[translates]
        for offset, weight in zip(*term_arrays(space), strict=True):
            values[starts + offset] += weight * entries
        ones = np.flatnonzero(values < 0)
        if len(self._stencil.weights) == 1:
            bound = self.problem.bound
            return WorstCase(alpha=bound, at_most=bound, ones=ones)
        product = -sum(values[ones].tolist())
        if is_enclosed:  # the row is within the error in length, and the image's is √(its ones)
            reached = Fraction(max(product - error * (math.isqrt(len(ones)) + 1), 0), _UNIT)
        else:  # however poor Z is, that product is (GᵀG·Z)·α*, so some |α*| is at least this
            reached = Fraction(product, length)
        alpha = Fraction(math.floor(top * reached * _DIGITS), _DIGITS)
        return WorstCase(alpha=alpha, at_most=None, ones=ones)
