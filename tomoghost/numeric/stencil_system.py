"""Solving GᵀG·α = b on the whole box E, inside a proved enclosure, without listing G.

The inner product of two translates depends only on their offset, so GᵀG acts on the box E as a
*stencil*: a short table of offsets and weights. No matrix is stored. As ``enclosures`` says,
floats propose α and an integer residual decides.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tomoghost._support.aliases import Array, Element, Floats, Integers
from tomoghost._support.compiling import float_kernel, kernel, stoppable
from tomoghost.numeric.enclosures import (
    BITS,
    IllConditioned,
    System,
    eigenvalue_bound,
    headroom_for,
)
from tomoghost.numeric.preconditioning import short_directions, solve_preconditioned
from tomoghost.numeric.theorem_13 import patch
from tomoghost.symbolic.ghost_space import GhostSpace, inner_products, total_weight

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
def _multiply_row(stencil: Integers, x: Array, row: int, out: Array) -> None:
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


class Stencil(System):
    """The inner products of g_u and g_(u+(p,q)), which do not depend on u."""

    def __init__(self, space: GhostSpace) -> None:
        self.weights, self._total = inner_products(space), total_weight(space)
        self.size, self.least_eigenvalue = space.dimension, eigenvalue_bound(space)
        self.headroom = headroom_for(
            gram_row=sum(map(abs, self.weights.values())),
            weight=max(abs(term.weight) for term in space.terms),
            on_a_pixel=self._total,
        )
        # The kernels run along the longer side of the box.
        self._is_turned = space.box.width > space.box.height
        table = np.array([(p, q, weight) for (p, q), weight in self.weights.items()], np.int64)
        self._table = (
            np.ascontiguousarray(table[:, [_Q, _P, _WEIGHT]]) if self._is_turned else table
        )
        self._short = [(b, a) if self._is_turned else (a, b) for a, b in short_directions(space)]
        self._space = space

    def _approximate(self, right_side: Integers) -> Floats:
        if self._short:
            return solve_preconditioned(self._times, right_side.astype(float), self._short)
        x = np.zeros(right_side.shape)
        stoppable(_solve, _USUAL_STEPS * len(self._table) * x.size)(self._table, right_side, x)
        return x

    def _times(self, vector: NDArray[Element]) -> NDArray[Element]:
        product = np.empty_like(vector)
        for row in range(len(vector)):
            _multiply_row(self._table, vector, row, product[row])
        return product

    def turned(self, values: Integers) -> Integers:
        """An array by [p, q] as the kernels and ``System`` take it, or back."""
        return np.ascontiguousarray(values.T if self._is_turned else values)

    def right_side(self, image: Integers, levels: int) -> Integers:
        """−Gᵀx̄ by [p, q], in bytes where those hold it."""
        dtype = np.int8 if self._total * (levels - 1) < 128 else np.int64
        result = np.zeros(self._space.box, dtype, order="F")
        for term in self._space.terms:
            result -= np.multiply(patch(self._space, image, term), term.weight, dtype=dtype)
        return result

    def _scaled(self, given: Integers) -> Integers:
        x = self._approximate(given)
        if not (max(x.max(), -x.min()) + 1) * self.headroom < 2 ** (61 - BITS):
            raise IllConditioned
        x *= 2.0**BITS
        return np.asarray(np.rint(x, out=x), np.int64)

    def attempt(self, right_side: Integers) -> tuple[Integers, int]:
        """Integers Z by [p, q] that may be far from any multiple of α, and ‖GᵀG·Z‖₁."""
        scaled = self.rounded(self.turned(right_side), BITS).scaled
        return self.turned(scaled), sum(np.abs(self._times(scaled)).ravel().tolist())

    def enclose(self, right_side: Integers) -> _StencilSolution:
        """The solution of GᵀG·α = b, for integers b by [p, q]."""
        given = self.turned(right_side)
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
        if error > 2**BITS:  # it would say nothing, and its multiples might not fit 64 bits
            raise IllConditioned
        return _StencilSolution(self.turned(scaled), error, ghost_error)
