"""GᵀG as a stencil on the box E, for sets of binary uniqueness whose components are very large.

No matrix is stored. As in ``gram_systems``, floats propose and an integer residual decides.
"""

import math
from typing import NamedTuple

import numpy as np

from tomoghost._support.aliases import Floats, Integers, Numbers
from tomoghost._support.compiling import float_kernel, kernel
from tomoghost._support.errors import certify
from tomoghost.symbolic.ghosts.space import GhostSpace, inner_products

# Of α after the point, in an enclosure. That is about what a floating-point solve achieves on the
# largest blocks, and far below the distance of nearly every α* from 4/9 and 1/2.
BITS = 36
_TOLERANCE = 2e-6  # of the residual's length, which makes α right to 10⁻⁶
_GAIN = 2e-5  # of one run in single precision, which is twice as fast as double
_MOST_RUNS = 8
_MOST_STEPS = 200  # 4I ⪯ GᵀG ⪯ 256I, so each step gains at least a factor of 9/7


class Enclosed(NamedTuple):
    """Integers Z by [p, q], with ‖Z − 2^BITS·α‖₂ ≤ error and ‖G(Z − 2^BITS·α)‖₂ ≤ 2·error."""

    scaled: Integers
    error: int


@kernel
def _multiply_row(stencil: Integers, x: Numbers, row: int, out: Numbers) -> None:
    """One row of the box's GᵀG·x. The stencil is a table of (rows, columns, weight)."""
    rows, columns = x.shape
    for column in range(columns):
        out[column] = 0
    for entry in range(len(stencil)):
        source, shift, weight = row + stencil[entry, 0], stencil[entry, 1], stencil[entry, 2]
        if 0 <= source < rows:  # a translate outside E adds nothing
            target, values = out[max(-shift, 0) :], x[source, max(shift, 0) :]
            factor = out.dtype.type(weight)  # or single precision would be widened
            for column in range(columns - abs(shift)):
                target[column] += factor * values[column]


@float_kernel
def _conjugate_gradients(stencil: Integers, residual: Floats, squared: float, x: Floats) -> None:
    """Add to x a correction for this residual of that squared length, and use the residual up."""
    rows, columns = x.shape
    direction, correction = np.zeros_like(residual), np.zeros_like(residual)
    product = np.empty_like(residual)
    enough = max(_GAIN**2 * squared, _TOLERANCE**2 / 2)  # what single precision can reach
    previous = 1.0  # any value will do, since the first direction that it scales is zero
    for _ in range(_MOST_STEPS):
        if squared <= enough:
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
def _solve(stencil: Integers, right_side: Integers, x: Floats) -> None:
    """From x = 0, by runs in single precision on residuals that are found in double."""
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
        if squared <= _TOLERANCE**2:
            return
        _conjugate_gradients(stencil, residual, squared, x)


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


class Stencil:
    """The inner products of g_u and g_(u+(p,q)), which do not depend on u."""

    def __init__(self, space: GhostSpace) -> None:
        self.weights = inner_products(space)
        # The kernels run along the longer side of the box.
        self._is_turned = space.box.width > space.box.height
        table = np.array([(p, q, weight) for (p, q), weight in self.weights.items()], np.int64)
        self._table = np.ascontiguousarray(table[:, [1, 0, 2]]) if self._is_turned else table

    def enclose(self, right_side: Integers) -> Enclosed:
        """The solution of GᵀG·α = b, for integers b within ±16, indexed by [p, q]."""
        given = np.ascontiguousarray(right_side.T if self._is_turned else right_side, np.int8)
        x = np.zeros(given.shape)
        _solve(self._table, given, x)
        certify(max(x.max(), -x.min()) < 2**16, "an approximate solution fits its integers")
        x *= 2.0**BITS
        scaled = np.rint(x, out=x).astype(np.int64)
        squared = _squared_residual(self._table, given, scaled)
        certify(squared >= 0, "conjugate gradients converge")
        # GᵀG ⪰ 4I, so the error is at most a quarter of the residual.
        error = math.isqrt(squared) // 4 + 1
        return Enclosed(np.ascontiguousarray(scaled.T) if self._is_turned else scaled, error)
