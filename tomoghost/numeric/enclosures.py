"""Proved bounds on the error of a floating-point solution of GᵀG·α = b.

Round the solution to integers Z near 2^bits·α. The residual r = 2^bits·b − GᵀG·Z is then exact, and
Z is within ‖r‖₂/μ of the truth, for any lower bound μ on the least eigenvalue of GᵀG. Where only a
tiny μ is known, iterative refinement first makes the residual as much smaller. The same
refinement gives as many digits of α as an exact solve or a certificate needs.
"""

import math
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import Floats, Integers, WholeNumbers
from tomoghost._support.errors import LimitError
from tomoghost._support.long_jobs import Progress, raise_if_stopped, silent
from tomoghost.lattice import longest_line
from tomoghost.lattice.arrays import magnitude
from tomoghost.symbolic.ghost_space import GhostSpace
from tomoghost.symbolic.uniqueness.elimination import isolated_point

# An enclosure has this many bits of α after the point. That is about what a floating-point solve
# achieves on the largest blocks, and far below the distance of nearly every α* from 4/9 and 1/2.
BITS = 36
# The bits of a digit, of the 53 that floating point has. A worse condition number leaves fewer.
_DIGIT_BITS = 48, 40, 24, 8


class IllConditioned(LimitError):
    """Floating point cannot propose a solution that is good enough."""

    def __init__(self) -> None:
        super().__init__(
            "GᵀG is too ill-conditioned to be solved at this size. Use longer or fewer directions."
        )


def eigenvalue_bound(space: GhostSpace) -> Fraction:
    """A lower bound μ on the least eigenvalue of GᵀG, which is at least 1 if a term is isolated."""
    if point := isolated_point(space, 1):  # G then has ±w·I among its rows
        return Fraction(point.weight**2)
    return bound_from_lines(space)


def bound_from_lines(space: GhostSpace) -> Fraction:
    """A lower bound on the least eigenvalue of GᵀG that holds for any set."""
    # G multiplies by one binomial after another. On lines of up to n pixels, each of them leaves
    # at least 2·sin(π/2n) ≥ 2/n of a vector's length.
    lengths = [longest_line(space.grid, u) for u in space.directions]
    return Fraction(2 ** len(lengths), math.prod(lengths)) ** 2


def headroom_for(*, gram_row: int, weight: int, on_a_pixel: int) -> int:
    """``System.headroom``, from bounds on a row's 1-norm in GᵀG, an entry of G and a row's in G."""
    in_a_rule = 4 * weight * on_a_pixel
    return max(gram_row, in_a_rule, 32)  # a histogram multiplies by less than 32


class Rounded(NamedTuple):
    """Integers Z near 2^bits·α, and their residual."""

    scaled: Integers
    bits: int
    residual: Integers


class Expansion:
    """Numbers by their digits in base 2^width, after a signed first one."""

    def __init__(self, digits: Integers, *, width: int, after_point: int) -> None:
        # Carry, so that each later digit is a run of bytes.
        for place in range(len(digits) - 1, 0, -1):
            digits[place - 1] += digits[place] >> width
        self._digits, self._width = digits.reshape(len(digits), -1), width  # [place, entry]
        self._before_point = len(digits) - after_point

    def scaled(self, entry: int, bits: int) -> int:
        """One of the numbers times 2^bits, rounded down."""
        after_point = -(-bits // self._width)
        digits = self._digits[: self._before_point + after_point, entry]
        in_bytes = digits[1:].astype(">i8").view(np.uint8).reshape(-1, 8)[:, -self._width // 8 :]
        value = (int(digits[0]) << 8 * in_bytes.size) + int.from_bytes(in_bytes.tobytes())
        return value >> (after_point * self._width - bits)


class System:
    """GᵀG, for a subclass that can multiply by it exactly and solve with it roughly."""

    size: int  # the number of unknowns
    least_eigenvalue: Fraction  # a lower bound
    headroom: int  # neither GᵀG nor a rounding rule multiplies the greatest |α| by more

    def _approximate(self, right_side: Integers) -> Floats:
        raise NotImplementedError

    def _times(self, vector: Integers) -> Integers:
        raise NotImplementedError

    def rounded(self, right_side: Integers, bits: int) -> Rounded:
        """A solution with so many bits after the point, or as many as keep all within 64 bits."""
        raise_if_stopped()
        solution = self._approximate(right_side)
        largest = float(np.abs(solution).max())
        if not math.isfinite(largest):
            raise IllConditioned
        largest_product = max(self.headroom * (int(largest) + 1), magnitude(right_side))
        bits = min(bits, 61 - largest_product.bit_length())
        if bits < 0:
            raise IllConditioned
        scaled = np.rint(solution * 2.0**bits).astype(np.int64)
        return Rounded(scaled, bits, (right_side.astype(np.int64) << bits) - self._times(scaled))

    def _refined_error(self, residual: Integers) -> int:
        """A bound on ‖(GᵀG)⁻¹r‖₂ that is near the truth, however small μ is."""
        root = math.isqrt(self.size) + 1  # ‖v‖₂ ≤ √n·‖v‖∞
        # (GᵀG)⁻¹r is a sum of corrections, whose lengths add up to at most ``known``, and of the
        # solution for the last residual, divided by 2^shift.
        known, shift = Fraction(0), 0
        while True:
            rest = Fraction(root * magnitude(residual), 1 << shift) / self.least_eigenvalue
            if rest <= known or rest <= 1:
                return math.ceil(known + rest)
            step = self.rounded(residual, BITS)
            if 2 * magnitude(step.residual) > magnitude(residual) << step.bits:
                raise IllConditioned
            residual, shift = step.residual, shift + step.bits
            known += Fraction(root * magnitude(step.scaled), 2**shift)

    def expansion(self, columns: WholeNumbers, bits: int, progress: Progress = silent) -> Expansion:
        """The solution to so many bits after the point, by the flat entries of the right side."""
        for width in _DIGIT_BITS:
            with suppress(IllConditioned):
                return self._long_division(columns, bits, width=width, progress=progress)
        raise IllConditioned

    def _long_division(
        self, columns: WholeNumbers, bits: int, *, width: int, progress: Progress
    ) -> Expansion:
        """Bring down a digit of b, round a solution in floats, and take it off exactly."""
        before_point, after_point = 1 + magnitude(columns).bit_length() // width, -(-bits // width)
        count = before_point + after_point
        limits.require_memory(12 * count * columns.size, "The exact solve")
        digits, residual = np.empty((count, *columns.shape), np.int64), np.zeros_like(columns, int)
        for place in range(count):
            progress("Solving exactly", place, count)
            if magnitude(residual) >= 2 ** (61 - width):
                raise IllConditioned
            residual <<= width
            if place < before_point:
                leading = columns >> (width * (before_point - 1 - place))
                residual += (leading if place == 0 else leading % 2**width).astype(np.int64)
            digits[place], _, residual = self.rounded(residual, 0)
        return Expansion(digits, width=width, after_point=after_point)
