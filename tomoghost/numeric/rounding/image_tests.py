"""Testing Theorem 13 and the repaired rule on given images, with integers only."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from tomoghost._support.aliases import Array
from tomoghost._support.progress import Progress
from tomoghost.numeric.central.central_solution import CentralSolution, fractions, solve_centrally
from tomoghost.numeric.central.gram_systems import Gram, is_solvable
from tomoghost.numeric.projection.line_sums import project
from tomoghost.numeric.rounding.rounding_rules import (
    double_point,
    patch,
    printed_alpha,
    repaired_shift,
)
from tomoghost.symbolic.ghosts.space import GhostSpace, Term, neighbours
from tomoghost.symbolic.ghosts.translates import blocks, corners

_BITS = 36
_INVERTED = 24


@dataclass(frozen=True, eq=False)
class Findings:
    """What is known of a batch of images. Arrays are indexed by [p, q, image] or by [image].

    α* lies within ``error`` of ``alpha``, both over ``unit``. The failures are proved ones; an
    image is ``unsure`` when the error hides whether it fails.
    """

    alpha: Array
    error: Array
    unit: Array
    wrong: Array
    bound_fails: Array
    theorem_fails: Array
    repaired_fails: Array
    unsure: Array

    def alpha_of(self, image: int) -> Array:
        """α* as fractions, for an image with no error."""
        return np.asarray(fractions(self.alpha[..., image], self.unit[..., 0]))


class Examiner:
    """A set of binary uniqueness, prepared for many images."""

    def __init__(self, space: GhostSpace, progress: Progress) -> None:
        self.space, self.progress = space, progress
        progress("Splitting the overlap graph", 0, None)
        self.systems = [Gram(block) for block in blocks(space)]
        self.solvable = is_solvable([system.block for system in self.systems])
        self.region = np.sort(np.concatenate([s.block.pixels.ravel() for s in self.systems]))
        self.overlaps = neighbours(space, space.terms[0])

    def _judge(
        self, at_first: Array, at_double: Array, bits: Array, unit: Array, error: Array
    ) -> Findings:
        """Judge x* on λ₀+E and λ_δ+E, given the true image on λ_δ+E."""
        (width, height), c = self.space.box, double_point(self.space)[2]
        shift = at_double - bits * unit  # no other translate touches λ_δ+u, so this is c·α_u
        alpha = shift // c
        low, high = np.abs(alpha) - error, np.abs(alpha) + error
        overlapped = np.zeros((width, height, 1), dtype=bool)
        for p, q, _ in self.overlaps:
            overlapped[p:, max(q, 0) : height + min(q, 0)] = True
        # Equation (12) holds at u when |α_u| < 1/2 and x*(λ₀+u) − α_u is an integer. At most
        # 14 other translates reach λ₀+u, each with its own error.
        stray = np.abs(printed_alpha(at_first - alpha, unit))
        wrong = (2 * low >= unit) | (stray > 14 * error)
        may_be_wrong = (2 * high >= unit) | (overlapped & (error > 0))

        def anywhere(flags: Array) -> Array:
            return np.asarray(flags.any(axis=(0, 1)), dtype=bool)

        bound_fails, theorem_fails = anywhere(9 * low > 4 * unit), anywhere(wrong)
        unsure = anywhere(9 * high > 4 * unit) & ~bound_fails
        unsure |= anywhere(may_be_wrong) & ~theorem_fails
        repaired = anywhere(repaired_shift(self.space, at_first, at_double, unit) != shift)
        return Findings(alpha, error, unit, wrong, bound_fails, theorem_fails, repaired, unsure)

    def from_sums(self, image: Array) -> tuple[Findings, CentralSolution]:
        """Project one image, solve for x* exactly from the sums alone, and judge that."""
        space, double = self.space, double_point(self.space)
        x = solve_centrally(project(image, space.directions), self.systems, self.progress)
        at_first, at_double, bits, unit = (
            patch(space, source, term).astype(object)[..., None]
            for source, term in (
                (x.numerators, space.terms[0]),
                (x.numerators, double),
                (image, double),
                (x.denominators, double),
            )
        )
        return self._judge(at_first, at_double, bits, unit, np.zeros_like(unit)), x

    @cached_property
    def _prepared(self) -> list[tuple[Array, Array, Array, tuple[Array, int] | None]]:
        """For each block: its pixels' places in H, its rows on λ₀+E and λ_δ+E, its inverse."""
        space, prepared = self.space, []

        def rows_on(system: Gram, term: Term) -> Array:
            pixels = corners(space, system.block.translates[0]) + term[1] * space.grid.width
            return np.asarray(np.searchsorted(system.block.pixels[0], pixels + term[0]))

        for system in self.systems:
            inverse = None
            if system.block.size <= _INVERTED:
                numerators, denominator = system.solve(np.eye(system.block.size, dtype=np.int64))
                # Entries of (GᵀG)⁻¹ are at most 1/4 and of Gᵀx̄ at most 8, so 64 bits hold α.
                if denominator < 2**44:
                    inverse = numerators.astype(np.int64), denominator
            places = np.searchsorted(self.region, system.block.pixels.T)
            rows = rows_on(system, space.terms[0]), rows_on(system, double_point(space))
            prepared.append((places, *rows, inverse))
        return prepared

    def in_batch(self, images: Array) -> Findings:
        """Judge many images, given as columns of bits on H, through x* = (I − GG⁺)x̄."""
        count, size = images.shape[1], self.space.dimension
        at_first, at_double, bits, error = np.zeros((4, size, count), np.int64)
        unit = np.zeros((size, 1), np.int64)
        for system, (places, first, double, inverse) in zip(
            self.systems, self._prepared, strict=True
        ):
            block, members = system.block, system.block.translates.T
            x = images[places].reshape(len(places), -1).astype(np.int64)
            shape = (*members.shape, count)
            if inverse:
                alpha, denominator = inverse[0] @ -(block.transpose @ x), inverse[1]
            else:
                alpha, residual = system.enclose(-(block.transpose @ x), _BITS)
                denominator = 1 << _BITS
                error[members] = -(-residual // 4).reshape(shape[1:])
            for target, rows in ((at_first, first), (at_double, double)):
                target[members] = (x[rows] * denominator + block.matrix[rows] @ alpha).reshape(
                    shape
                )
            bits[members], unit[members] = x[double].reshape(shape), denominator
        parts = at_first, at_double, bits, unit, error
        return self._judge(*(part.reshape(*self.space.box, -1) for part in parts))

    def examine(self, image: Array) -> tuple[Findings, CentralSolution | None]:
        """Judge one image: exactly from its sums, or within an enclosure past the limit."""
        if self.solvable:
            return self.from_sums(image)
        return self.in_batch(image.ravel()[self.region, None]), None


def largest(values: Array, unit: Array) -> Fraction:
    """The greatest of values[p, q, image] / unit[p, q]."""
    tops, units = values.max(axis=2).ravel(), unit.ravel()
    return max(Fraction(int(tops[units == d].max()), int(d)) for d in set(units.tolist()))
