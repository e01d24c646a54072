"""Theorem 13 on one image at a time, by enclosures, where G may be too large even to be listed.

The inner product of two translates depends only on their offset, so GᵀG acts on the box E as a
*stencil*: a short table of offsets and weights. No matrix is stored. As ``enclosures`` says,
floats propose α and an integer residual decides.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from tomoghost._support.aliases import Floats, Integers, Numbers
from tomoghost._support.compiling import float_kernel, kernel, stoppable
from tomoghost._support.long_jobs import Progress, silent
from tomoghost.lattice import Vector
from tomoghost.numeric.enclosures import BITS, IllConditioned, System, eigenvalue_bound
from tomoghost.numeric.repaired_rule import repaired_shift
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
from tomoghost.symbolic.ghost_space import GhostSpace, inner_products, total_weight

_UNIT = 1 << BITS
_DIGITS = 10**6  # the denominator of a lower bound on the largest α
_P, _Q, _WEIGHT = 0, 1, 2  # the columns of a table of offsets, along the two axes of an array
_TOLERANCE = 2e-6  # of the residual's length, which makes α right to 10⁻⁶
_GAIN = 2e-5  # of one run in single precision, which is twice as fast as double
_MOST_RUNS = 8
_USUAL_STEPS = 10  # of a kernel, for each entry of GᵀG in a solve
_MOST_STEPS = 200  # for four directions 4I ⪯ GᵀG ⪯ 256I, so each gains a factor of 9/7 or more


class _StencilSolution(NamedTuple):
    """Integers Z by [p, q], and bounds on the lengths of Z − 2^BITS·α and of G times that."""

    scaled: Integers
    error: int
    ghost_error: int


@kernel
def _multiply_row(stencil: Integers, x: Numbers, row: int, out: Numbers) -> None:
    """Write one row of the box's GᵀG·x to ``out``."""
    rows, columns = x.shape
    for column in range(columns):
        out[column] = 0
    for entry in range(len(stencil)):
        source, shift = row + stencil[entry, _P], stencil[entry, _Q]
        if 0 <= source < rows:  # a translate outside E adds nothing
            target, values = out[max(-shift, 0) :], x[source, max(shift, 0) :]
            factor = out.dtype.type(stencil[entry, _WEIGHT])  # keeps single precision single
            for column in range(columns - abs(shift)):
                target[column] += factor * values[column]


@float_kernel
def _conjugate_gradients(
    stencil: Integers, residual: Floats, squared: float, x: Floats, stop: Integers
) -> None:
    """Add to x a correction for this residual of that squared length, and use the residual up."""
    rows, columns = x.shape
    direction, correction = np.zeros_like(residual), np.zeros_like(residual)
    product = np.empty_like(residual)
    enough = max(_GAIN**2 * squared, _TOLERANCE**2 / 2)  # what single precision can reach
    previous = 1.0  # any value will do, since the first direction that it scales is zero
    for _ in range(_MOST_STEPS):
        if squared <= enough or stop[0]:
            break
        kept = np.float32(squared / previous)  # makes the new direction conjugate to the old
        for row in range(rows):
            for column in range(columns):
                direction[row, column] = residual[row, column] + kept * direction[row, column]
        # Each row is summed in single precision, for speed, and the rows in double.
        curvature = 0.0
        for row in range(rows):
            _multiply_row(stencil, direction, row, product[row])
            in_row = np.float32(0)
            for column in range(columns):
                in_row += direction[row, column] * product[row, column]
            curvature += float(in_row)
        step = np.float32(squared / curvature)
        previous = squared
        squared = 0.0
        for row in range(rows):
            in_row = np.float32(0)
            for column in range(columns):
                correction[row, column] += step * direction[row, column]
                residual[row, column] -= step * product[row, column]
                in_row += residual[row, column] * residual[row, column]
            squared += float(in_row)
    for row in range(rows):
        for column in range(columns):
            x[row, column] += correction[row, column]


@float_kernel
def _solve(stencil: Integers, right_side: Integers, x: Floats, stop: Integers) -> None:
    """Solve from x = 0, by runs in single precision on residuals that are found in double."""
    rows, columns = x.shape
    residual, product = np.empty((rows, columns), np.float32), np.zeros(columns)
    for run in range(_MOST_RUNS):
        squared = 0.0
        for row in range(rows):
            if run > 0:  # before that x = 0, and so is its product
                _multiply_row(stencil, x, row, product)
            for column in range(columns):
                residual[row, column] = difference = right_side[row, column] - product[column]
                squared += difference * difference
        if squared <= _TOLERANCE**2 or stop[0]:
            return
        _conjugate_gradients(stencil, residual, squared, x, stop)


@kernel
def _squared_residual(stencil: Integers, right_side: Integers, scaled: Integers) -> int:
    """‖2^BITS·b − GᵀG·Z‖², or −1 as soon as it might pass 64 bits."""
    product, total = np.empty(scaled.shape[1], np.int64), 0
    for row in range(len(scaled)):
        _multiply_row(stencil, scaled, row, product)
        for column in range(len(product)):
            residual = (np.int64(right_side[row, column]) << BITS) - product[column]
            if abs(residual) >= 2**30 or total >= 2**62:
                return -1
            total += residual * residual
    return total


class _Stencil(System):
    """The inner products of g_u and g_(u+(p,q)), which do not depend on u."""

    def __init__(self, space: GhostSpace) -> None:
        self.weights, self._total = inner_products(space), total_weight(space)
        self.size, self.least_eigenvalue = space.dimension, eigenvalue_bound(space)
        self.headroom = 4 * self._total**2
        # The kernels run along the longer side of the box.
        self._is_turned = space.box.width > space.box.height
        table = np.array([(p, q, weight) for (p, q), weight in self.weights.items()], np.int64)
        self._table = (
            np.ascontiguousarray(table[:, [_Q, _P, _WEIGHT]]) if self._is_turned else table
        )

    def _approximate(self, right_side: Integers) -> Floats:
        x = np.zeros(right_side.shape)
        stoppable(_solve, _USUAL_STEPS * len(self._table) * x.size)(self._table, right_side, x)
        return x

    def _times(self, vector: Integers) -> Integers:
        product = np.empty_like(vector)
        for row in range(len(vector)):
            _multiply_row(self._table, vector, row, product[row])
        return product

    def _turned(self, values: Integers) -> Integers:
        return np.ascontiguousarray(values.T if self._is_turned else values)

    def _scaled(self, given: Integers) -> Integers:
        x = self._approximate(given)
        if not (max(x.max(), -x.min()) + 1) * self.headroom < 2 ** (61 - BITS):
            raise IllConditioned
        x *= 2.0**BITS
        return np.asarray(np.rint(x, out=x), np.int64)

    def attempt(self, right_side: Integers) -> tuple[Integers, int]:
        """Integers Z by [p, q] that may be far from 2^BITS·α, and ‖GᵀG·Z‖₁."""
        scaled = self._scaled(self._turned(right_side))
        return self._turned(scaled), sum(np.abs(self._times(scaled)).ravel().tolist())

    def enclose(self, right_side: Integers) -> _StencilSolution:
        """The solution of GᵀG·α = b, for integers b by [p, q]."""
        given = self._turned(right_side)
        scaled = self._scaled(given)
        squared = _squared_residual(self._table, given, scaled)
        if squared == 0:
            error = ghost_error = 0
        elif squared > 0 and self.least_eigenvalue >= 1:
            error = math.isqrt(squared) // int(self.least_eigenvalue) + 1
            ghost_error = math.isqrt(int(self.least_eigenvalue)) * error  # ‖r‖₂/√μ
        else:
            error = self._refined_error((given.astype(np.int64) << BITS) - self._times(scaled))
            ghost_error = self._total * error
        if error > _UNIT:  # it would say nothing, and its multiples might not fit 64 bits
            raise IllConditioned
        return _StencilSolution(self._turned(scaled), error, ghost_error)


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
        self.problem, self._progress, self._stencil = problem, progress, _Stencil(problem.space)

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
        # −Gᵀx̄, in bytes where those hold it.
        dtype = np.int8 if total_weight(space) * (problem.levels - 1) < 128 else np.int64
        right_side = np.zeros(space.box, dtype, order="F")
        for term in space.terms:
            right_side -= np.multiply(patch(space, image, term), term.weight, dtype=dtype)
        alpha, error, _ = self._stencil.enclose(right_side)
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
