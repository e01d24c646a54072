"""Solving GᵀG·α = b on one block: exactly, or inside a proved enclosure.

A *block* is the part of G that belongs to one shape of component of the overlap graph.
Floating point only proposes. Whatever leaves this module has been checked in integers.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property, partial
from typing import Any, NamedTuple

import flint
import numpy as np
from scipy import sparse

from tomoghost._support import limits
from tomoghost._support.aliases import Floats, Integers, WholeNumbers
from tomoghost._support.compiling import float_kernel, stoppable
from tomoghost._support.long_jobs import Progress, silent
from tomoghost._support.workers import interruptibly
from tomoghost.lattice.arrays import magnitude
from tomoghost.numeric.enclosures import IllConditioned, System, eigenvalue_bound, headroom_for
from tomoghost.symbolic.ghost_matrix import Block, Rationals, blocks, flint_solve, times
from tomoghost.symbolic.ghost_space import GhostSpace

_DENSE = 120  # up to this size FLINT's dense solve is quicker than lifting
_SPARE_BITS = 64  # of an expansion, whose last digits are a little off
_BAND_ENTRIES = 100_000_000  # of a factor, which then takes 800 MB and a few seconds
_COARSE = Fraction(1, 2**20)  # a greater bound on an error is worth refining
_USUAL_STEPS = 100  # of conjugate gradients, if a term is isolated
_TOLERANCE = 1e-12  # of conjugate gradients. A seed's histogram depends on it.


class Enclosure(NamedTuple):
    """Integers Z near 2^bits·α, and bounds on their error δ = Z − 2^bits·α."""

    scaled: Integers  # [vertex, column]: Z
    bits: int
    error: Integers  # [column]: on ‖δ‖₂. It is at most 2^bits.
    ghost_error: Integers  # [column]: on ‖Gδ‖₂, whose square is δ times the residual


def _squares(blocks: Sequence[Block]) -> int:
    """A fraction's digits grow with its component, so this measures the size of a solution."""
    return sum(block.size * block.translates.size for block in blocks)


def require_solvable(blocks: Sequence[Block]) -> None:
    """Refuse components too large for an exact solve."""
    advice = "reconstruct stays exact, and projection_operator serves a floating-point solver."
    largest = max((block.size for block in blocks), default=0)
    limits.at_most(largest, limits.EXACT_COMPONENT, "The overlap graph's largest component", advice)
    what = "The sum of the squared sizes of the overlap graph's components"
    limits.at_most(_squares(blocks), limits.EXACT_SQUARES, what, advice)


def is_quickly_solved(blocks: Sequence[Block]) -> bool:
    """Whether exact solves are so quick that one can afford several."""
    largest = max(block.size for block in blocks)
    return largest <= limits.COMPONENT and _squares(blocks) <= limits.COMPONENT_SQUARES


@float_kernel
def _conjugate_gradients(
    starts: Integers,
    indices: Integers,
    entries: Floats,
    residual: Floats,
    x: Floats,
    stop: Integers,
) -> None:
    """SciPy's ``cg`` for a matrix by rows, but without BLAS, whose threads would hold up ours."""
    direction, product = residual.copy(), np.empty_like(residual)
    squared = (residual * residual).sum()
    enough = _TOLERANCE**2 * squared
    for _ in range(10 * len(x)):
        if squared <= enough or stop[0]:
            return
        curvature = 0.0
        for row in range(len(x)):
            total = 0.0
            for entry in range(starts[row], starts[row + 1]):
                total += entries[np.uintp(entry)] * direction[indices[np.uintp(entry)]]
            product[row] = total
            curvature += total * direction[row]
        step, previous, squared = squared / curvature, squared, 0.0
        for row in range(len(x)):
            x[row] += step * direction[row]
            residual[row] -= step * product[row]
            squared += residual[row] * residual[row]
        for row in range(len(x)):
            direction[row] = residual[row] + squared / previous * direction[row]


class _Band(NamedTuple):
    """Cholesky's lower factor by its diagonals, with the unknowns in this order."""

    factor: Floats
    order: Integers

    def solve(self, columns: Integers) -> Floats:
        from scipy.linalg import cho_solve_banded

        solution = np.empty(columns.shape)
        right_side = columns[self.order].astype(float)
        solution[self.order] = cho_solve_banded((self.factor, True), right_side, check_finite=False)
        return solution


class Gram(System):
    """The linear system GᵀG·α = b of one block. Only enclosures need the least eigenvalue."""

    def __init__(self, block: Block, least_eigenvalue: Fraction = Fraction(0)) -> None:
        self.block, self.size, self.least_eigenvalue = block, block.size, least_eigenvalue
        self.matrix = block.gram
        self._denominator = 1  # of the last exact solve. It divides the determinant.

    @cached_property
    def headroom(self) -> int:  # type: ignore[override]
        weights = abs(self.block.matrix)
        return headroom_for(
            gram_row=int(abs(self.matrix).sum(axis=1).max()),
            weight=int(weights.max()),
            on_a_pixel=int(weights.sum(axis=1).max()),
        )

    @cached_property
    def _band(self) -> _Band | None:
        """Cholesky's factor, if conjugate gradients may be slow and the matrix is a narrow band."""
        from scipy.linalg import LinAlgError, cholesky_banded
        from scipy.sparse.csgraph import reverse_cuthill_mckee

        if self.least_eigenvalue >= 1:
            return None
        orders = np.arange(self.size), reverse_cuthill_mckee(self.matrix, symmetric_mode=True)
        lowers = [(sparse.tril(self.matrix[order][:, order]), order) for order in orders]
        lower, order = min(lowers, key=lambda own: (own[0].row - own[0].col).max())
        width = int((lower.row - lower.col).max()) + 1
        if width * self.size > _BAND_ENTRIES or not limits.has_memory(8 * width * self.size):
            return None
        band = np.zeros((width, self.size), order="F")
        band[lower.row - lower.col, lower.col] = lower.data
        try:
            return _Band(cholesky_banded(band, overwrite_ab=True, lower=True), order)
        except LinAlgError:  # singular to working precision
            return None

    @property
    def has_factors(self) -> bool:
        """Whether its enclosures come from a direct solve, however ill-conditioned it is."""
        return self.size <= limits.COMPONENT or self._band is not None

    @cached_property
    def _factors(self) -> Any:
        from scipy.sparse.linalg import splu

        # The matrix is symmetric and positive definite, so it needs no pivoting.
        factor = partial(splu, self.matrix.tocsc() * 1.0, "MMD_AT_PLUS_A", diag_pivot_thresh=0.0)
        try:
            return factor() if self.size <= limits.COMPONENT else interruptibly(factor)
        except RuntimeError:  # singular to working precision
            raise IllConditioned from None

    @cached_property
    def _rows(self) -> tuple[Integers, Integers, Floats]:
        matrix = self.matrix
        return matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data * 1.0

    def _approximate(self, right_side: Integers) -> Floats:
        if self.size <= limits.COMPONENT or "_factors" in vars(self):  # an exact solve makes them
            return np.asarray(self._factors.solve(right_side.astype(float)))
        if self._band:
            return self._band.solve(right_side)
        solutions = np.zeros(right_side.shape[::-1])
        steps = _USUAL_STEPS if self.least_eigenvalue >= 1 else self.size
        solve = stoppable(_conjugate_gradients, steps * self.matrix.nnz)
        for column, solution in zip(right_side.T, solutions, strict=True):
            solve(*self._rows, column.astype(float), solution)
        return solutions.T

    def _times(self, vector: Integers) -> Integers:
        return np.asarray(self.matrix @ vector)

    def enclose(self, columns: Integers, bits: int) -> Enclosure:
        """An approximate solution, with up to so many bits after the point, and its error."""
        scaled, bits, residual = self.rounded(columns, bits)
        root = math.isqrt(self.size) + 1  # ‖r‖₂ ≤ √n·‖r‖∞
        longest = root * magnitude(residual)
        if self.least_eigenvalue >= 1 and longest <= self.least_eigenvalue * _COARSE * 2**bits:
            lengths = root * np.abs(residual).max(axis=0)
            return Enclosure(scaled, bits, -(-lengths // int(self.least_eigenvalue)), lengths)
        error, is_inexact = self._refined_error(residual), np.asarray(residual.any(axis=0), int)
        if error > 2**bits:  # it would say nothing, and its multiples might not fit 64 bits
            raise IllConditioned
        ghost_error = math.isqrt(error * longest) + 1
        return Enclosure(scaled, bits, error * is_inexact, ghost_error * is_inexact)

    def solve(self, columns: WholeNumbers, progress: Progress = silent) -> Rationals:
        """The exact solution for right-hand sides indexed by [vertex, column]."""
        if self.size > _DENSE:
            try:
                return self._lift(columns, progress)
            except IllConditioned:
                if self.size > limits.COMPONENT:
                    raise
        return flint_solve(self.matrix, columns)

    def _lift(self, columns: WholeNumbers, progress: Progress) -> Rationals:
        """Iterative refinement with exact residuals, then rational reconstruction, after Wan.

        A large block is sparse, so lifting takes quadratic time where a dense solve takes cubic.
        """
        # Every denominator divides the determinant, whose length the factors propose. With d known
        # to divide it, det/d bounds what is missing of a denominator, and d·(det/d)² tells such
        # fractions apart.
        determinant_bits = math.ceil(np.log2(np.abs(self._factors.U.diagonal())).sum()) + 32
        short = determinant_bits + _SPARE_BITS
        long = short + max(determinant_bits - self._denominator.bit_length(), 0)
        expansion = self.expansion(columns, long + _SPARE_BITS, progress)
        denominator = flint.fmpz(self._denominator)
        numerators: list[int] = []
        for entry in range(columns.size):
            progress("Finding the fractions", entry, columns.size)
            # The denominator so far usually serves this entry too, and then it is nearly whole.
            scaled = flint.fmpz(expansion.scaled(entry, short))
            product = scaled * denominator
            nearest = ((product >> (short - 1)) + 1) >> 1
            if abs(product - (nearest << short)) > 2 * denominator:
                rest = Fraction(int(expansion.scaled(entry, long) * denominator), 1 << long)
                rest = rest.limit_denominator((1 << determinant_bits) // int(denominator) + 1)
                numerators = [numerator * rest.denominator for numerator in numerators]
                denominator, nearest = denominator * rest.denominator, rest.numerator
                if denominator.bit_length() > determinant_bits:
                    raise IllConditioned
            numerators.append(int(nearest))
        del expansion  # the test needs its room
        solution = np.array(numerators, object).reshape(columns.shape)
        if (times(self.matrix, solution) != columns.astype(object) * int(denominator)).any():
            raise IllConditioned
        self._denominator = int(denominator)
        return Rationals(solution, int(denominator))


def systems_of(space: GhostSpace) -> list[Gram]:
    """The system of each block, ready for enclosures."""
    least_eigenvalue = eigenvalue_bound(space)
    return [Gram(block, least_eigenvalue) for block in blocks(space)]
