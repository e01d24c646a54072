"""Solving GᵀG·α = b on one block: exactly, or inside a proved enclosure.

Floating point only proposes. Whatever leaves this module has been checked in integers.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse.linalg import cg, splu

from tomoghost._support import limits
from tomoghost._support.aliases import Array
from tomoghost._support.errors import LimitError, certify
from tomoghost.numeric.projection.arrays import magnitude
from tomoghost.symbolic.ghosts.translates import Block, flint_solve, times

_DENSE = 120
_DIGIT = 32


def require_solvable(blocks: Sequence[Block]) -> None:
    """Refuse components too large for exact solves, whose fractions have ~1.3 digits a vertex."""
    advice = (
        "Past it, check_rounding gives proved bounds, reconstruct stays exact, and "
        "projection_operator serves a floating-point solver."
    )
    largest = max((block.size for block in blocks), default=0)
    limits.at_most(largest, limits.COMPONENT, "The overlap graph's largest component", advice)
    squares = sum(block.size * block.translates.size for block in blocks)
    what = "The sum of the squared sizes of the overlap graph's components"
    limits.at_most(squares, limits.COMPONENT_SQUARES, what, advice)


def is_solvable(blocks: Sequence[Block]) -> bool:
    """Whether ``require_solvable`` passes."""
    try:
        require_solvable(blocks)
    except LimitError:
        return False
    return True


class Gram:
    """The linear system of one block."""

    def __init__(self, block: Block) -> None:
        self.block = block
        self.matrix = block.gram

    @cached_property
    def _factors(self) -> Any:
        return splu(self.matrix.tocsc().astype(float), "MMD_AT_PLUS_A", diag_pivot_thresh=0.0)

    def _approximate(self, columns: Array) -> Array:
        if self.block.size <= limits.COMPONENT:
            return np.asarray(self._factors.solve(columns.astype(float)))
        matrix = self.matrix.astype(float)
        return np.column_stack([cg(matrix, b, rtol=1e-12)[0] for b in columns.T.astype(float)])

    def solve(self, columns: Array) -> tuple[Array, int]:
        """The exact solution, as Python integers over one denominator."""
        lifted = self._lift(columns) if self.block.size > _DENSE else None
        return lifted or flint_solve(self.matrix, columns)

    def _lift(self, columns: Array) -> tuple[Array, int] | None:
        """Iterative refinement with exact residuals, then rational reconstruction.

        A large block is sparse, and for a set of binary uniqueness well conditioned, so this
        takes quadratic time where a dense solve takes cubic. None means that it did not apply.
        """
        row_sum = int(abs(self.matrix).sum(axis=1).max())
        if magnitude(columns) >= 2**52 or row_sum >= 2**20:
            return None
        # Hadamard's inequality bounds the determinant, and so every denominator.
        bound = int(self.matrix[0, 0]) ** self.block.size
        residual, digits = columns.astype(np.int64), []
        for _ in range(2 * bound.bit_length() // _DIGIT + 4):
            try:
                digit = np.rint(self._approximate(residual))
            except RuntimeError:  # singular to working precision
                return None
            if not np.abs(digit).max() * row_sum < 2**62:
                return None
            digits.append(digit.astype(np.int64))
            residual = residual - self.matrix @ digits[-1]
            if magnitude(residual) >= 2 ** (62 - _DIGIT):
                return None
            residual <<= _DIGIT
        shift = _DIGIT * (len(digits) - 1)
        scaled, denominator = _assemble(digits), 1
        for entry in scaled.flat:
            remainder = entry * denominator & (1 << shift) - 1
            if min(remainder, (1 << shift) - remainder) * 2 * bound > 1 << shift:
                denominator *= Fraction(remainder, 1 << shift).limit_denominator(bound).denominator
                if denominator > bound:
                    return None
        numerators = (scaled * denominator + (1 << shift - 1)) >> shift
        exact = (times(self.matrix, numerators) == columns.astype(object) * denominator).all()
        return (numerators, denominator) if exact else None

    def enclose(self, columns: Array, bits: int) -> tuple[Array, Array]:
        """Integers Z, and for each column a bound on ‖r‖₂, where r = 2^bits·b − GᵀG·Z.

        This is for sets of binary uniqueness. Their G has ±2I among its rows, so GᵀG ⪰ 4I:
        Z is within ‖r‖₂/4 of 2^bits·α, and GZ within ‖r‖₂/2 of 2^bits·Gα.
        """
        scaled = np.rint(self._approximate(columns) * 2.0**bits)
        certify(np.abs(scaled).max() < 2**53, "an approximate solution fits its integers")
        numerators = scaled.astype(np.int64)
        residual = (columns.astype(np.int64) << bits) - self.matrix @ numerators
        return numerators, np.abs(residual).max(axis=0) * (math.isqrt(self.block.size) + 1)


def _assemble(digits: list[Array]) -> Array:
    """The numbers with these digits, most significant first."""
    if len(digits) == 1:
        return digits[0].astype(object)
    half = len(digits) // 2
    high, low = _assemble(digits[:half]), _assemble(digits[half:])
    return np.asarray((high << _DIGIT * (len(digits) - half)) + low)
