"""Theorem 13 and the repaired rule on given images, by solving each block of G, in integers."""

import itertools
import math
import operator
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from tomoghost._support.aliases import Booleans, Integers, WholeNumbers
from tomoghost._support.long_jobs import Progress, silent
from tomoghost.lattice.arrays import magnitude
from tomoghost.numeric.central_solution import CentralSolution, solve_centrally
from tomoghost.numeric.enclosures import BITS
from tomoghost.numeric.gram_systems import Gram, is_quickly_solved, systems_of
from tomoghost.numeric.projection.projecting import project
from tomoghost.numeric.repaired_rule import repaired_shift
from tomoghost.numeric.theorem_13 import (
    HISTOGRAM_STEPS,
    Failure,
    Failures,
    Judgement,
    Problem,
    Tester,
    beyond_nearest,
    failure_at,
)
from tomoghost.numeric.worst_case import WorstCase, worst_case
from tomoghost.symbolic.ghost_matrix import Rationals, pixels_under, times
from tomoghost.symbolic.ghost_polynomial import Term
from tomoghost.symbolic.ghost_space import total_weight

# Larger blocks seldom have an exact inverse whose denominator is small enough for 64 bits.
_INVERTED = 24


@dataclass(frozen=True, eq=False, kw_only=True)
class Findings:
    """What is known of a batch of images. α* lies within ``error`` of ``alpha``, over ``unit``."""

    alpha: WholeNumbers  # [p, q, image]
    error: WholeNumbers  # [p, q, image]
    unit: WholeNumbers  # [p, q, 1]
    units: set[int]  # the different ones, which are few
    wrong: Booleans  # [p, q, image]: equation (12) is proved to fail at u = (p, q)
    fails: Failures
    bound_is_open: Booleans  # [image]: the error hides whether the bound fails
    theorem_is_open: Booleans  # [image]

    def least_alpha(self) -> WholeNumbers:
        """[p, q, image]: a lower bound on |α*|, over ``unit``."""
        return np.asarray(np.maximum(np.abs(self.alpha) - self.error, 0))

    def greatest(self, values: WholeNumbers) -> Fraction:
        """The greatest of some values by [p, q, image], over ``unit``."""
        tops, units = values.max(axis=2).ravel(), self.unit.ravel()
        return max(Fraction(int(tops[units == unit].max()), unit) for unit in self.units)

    def reached(self) -> Fraction:
        """The largest value that some |α*| is proved to reach."""
        return self.greatest(self.least_alpha())

    def histogram(self) -> Integers:
        """[n]: how many lower bounds on |α*| lie in ((n−1)/18, n/18]."""
        bins = -(-HISTOGRAM_STEPS * self.least_alpha() // self.unit)  # rounded up
        return np.bincount(bins.ravel().astype(np.int64, copy=False))


@dataclass(frozen=True, eq=False, kw_only=True)
class _PreparedBlock:
    """A block, with what every batch needs of it."""

    system: Gram
    places: Integers  # [row, component]: the pixel's place in H
    first_rows: Integers  # [vertex]: the row of λ₀+u
    heavy_rows: Integers | None  # [vertex]: the row of λ+u, for the repaired rule
    on_first: sparse.csr_array  # G on the first rows, which is lower triangular
    inverse: Rationals | None  # (GᵀG)⁻¹, where it fits 64 bits


class _Solved(NamedTuple):
    """α* on one block. The components share their matrix, so a column is a (component, image)."""

    alpha: WholeNumbers  # [vertex, column]
    unit: int
    error: Integers | None = None  # [column]


def _anywhere(flags: Booleans) -> Booleans:
    """For each image, whether any of the flags at [p, q, image] is set."""
    return np.asarray(flags.any(axis=(0, 1)), dtype=bool)


def _from_pixels(prepared: _PreparedBlock, x: Integers) -> _Solved:
    """x* = x̄ + Gα* is orthogonal to the ghosts, so GᵀG·α* = −Gᵀx̄."""
    right_side = -(prepared.system.block.transpose @ x)
    if prepared.inverse:
        return _Solved(prepared.inverse.numerators @ right_side, prepared.inverse.denominator)
    enclosure = prepared.system.enclose(right_side, BITS)
    return _Solved(enclosure.scaled, 1 << enclosure.bits, enclosure.error)


def _from_solution(prepared: _PreparedBlock, x: WholeNumbers, central: CentralSolution) -> _Solved:
    """α* from the ghost x* − x̄ on λ₀+E, by forward substitution."""
    pixels = prepared.system.block.pixels.T[prepared.first_rows]
    numerators, denominators = central._quotients(pixels)
    unit, g = denominators[0, 0], prepared.on_first
    alpha = numerators - x[prepared.first_rows] * unit
    for vertex, (start, stop) in enumerate(itertools.pairwise(g.indptr.tolist())):
        *earlier, (_, sign) = zip(g.indices[start:stop], g.data[start:stop].tolist(), strict=True)
        for other, weight in earlier:
            alpha[vertex] -= weight * alpha[other]
        alpha[vertex] *= sign
    return _Solved(alpha, unit)


class BlockTester(Tester):
    """The tester for a G whose blocks can be listed, which also judges whole batches of images."""

    def __init__(self, problem: Problem, progress: Progress) -> None:
        self.problem, self.progress = problem, progress
        progress("Splitting the overlap graph", 0, None)
        self.systems = systems_of(problem.space)
        self.is_exact = is_quickly_solved([system.block for system in self.systems])
        # H, as increasing pixel indices.
        self.region = np.sort(np.concatenate([s.block.pixels.ravel() for s in self.systems]))

    def _prepare(self, system: Gram) -> _PreparedBlock:
        block, space, heavy = system.block, self.problem.space, self.problem.heavy

        def rows_on(term: Term) -> Integers:
            pixels = pixels_under(space, term, block.translates[0])
            return np.asarray(np.searchsorted(block.pixels[0], pixels))

        inverse = None
        if block.size <= _INVERTED:
            numerators, denominator = system.solve(np.eye(block.size, dtype=np.int64))
            # Each column of G sums to zero, so no entry of Gᵀx̄ passes this.
            right_side = total_weight(space) // 2 * (self.problem.levels - 1)
            largest = block.size * magnitude(numerators) * right_side + denominator
            if denominator < 2**44 and largest * system.headroom < 2**61:
                inverse = Rationals(numerators.astype(np.int64), denominator)
        first_rows = rows_on(space.terms[0])
        return _PreparedBlock(
            system=system,
            places=np.searchsorted(self.region, block.pixels.T),
            first_rows=first_rows,
            heavy_rows=rows_on(heavy) if heavy else None,
            on_first=block.matrix[first_rows].sorted_indices(),
            inverse=inverse,
        )

    @cached_property
    def _prepared(self) -> list[_PreparedBlock]:
        return [self._prepare(system) for system in self.systems]

    def _findings(
        self,
        images: Booleans | WholeNumbers,
        solve: Callable[[_PreparedBlock, WholeNumbers], _Solved],
    ) -> Findings:
        """Solve each block for images by [place in H, image], and judge x* = x̄ + Gα*."""
        problem, count, size = self.problem, images.shape[1], self.problem.space.dimension
        is_long = images.dtype == object
        dtype, product = (object, times) if is_long else (np.int64, operator.matmul)
        alpha, error, at_first, on_heavy = np.zeros((4, size, count), dtype)  # [u, image]
        unit, bound = np.zeros((2, size, 1), dtype)
        units = set()
        for prepared in self._prepared:
            members = prepared.system.block.translates.T  # [vertex, component]
            shape = (*members.shape, count)
            x = images[prepared.places].reshape(len(prepared.places), -1).astype(dtype)
            solved = solve(prepared, x)
            alpha[members], unit[members] = solved.alpha.reshape(shape), solved.unit
            units.add(int(solved.unit))
            # An integer exceeds a fraction just when it exceeds its floor.
            bound[members] = math.floor(int(solved.unit) * problem.bound)
            if solved.error is not None:
                error[members] = solved.error.reshape(shape[1:])
            ghost = product(prepared.on_first, solved.alpha)
            at_first[members] = (x[prepared.first_rows] * solved.unit + ghost).reshape(shape)
            if prepared.heavy_rows is not None:
                on_heavy[members] = x[prepared.heavy_rows].reshape(shape)
        alpha, error, at_first, on_heavy, unit, bound = (
            values.reshape(*problem.space.box, -1)
            for values in (alpha, error, at_first, on_heavy, unit, bound)
        )

        # Equation (12) holds at u when |α_u| < 1/2 and x*(λ₀+u) − ε·α_u is an integer. Each other
        # translate on λ₀+u brings its own error to that, times its weight.
        low, high = np.abs(alpha) - error, np.abs(alpha) + error
        stray = np.abs(beyond_nearest(at_first - problem.sign * alpha, unit))
        is_large = 2 * low >= unit
        is_fractional = stray > int(np.abs(problem.others[:, 2]).sum()) * error
        wrong = is_large | is_fractional
        may_be_wrong = (2 * high >= unit) | (self._is_overlapped & (error > 0))

        repaired_fails = np.zeros(count, bool)
        if problem.heavy:
            shift = problem.heavy.weight * alpha  # no other translate touches λ+u
            found = repaired_shift(problem, at_first, on_heavy * unit + shift, unit[..., 0])
            repaired_fails = _anywhere(found != shift)
        fails = Failures(
            bound=_anywhere(low > bound),
            theorem=_anywhere(wrong),
            alpha=_anywhere(is_large),
            overlap=_anywhere(is_fractional),
            repaired=repaired_fails,
        )
        return Findings(
            alpha=alpha,
            error=error,
            unit=unit,
            units=units,
            wrong=wrong,
            fails=fails,
            bound_is_open=_anywhere(high > bound) & ~fails.bound,
            theorem_is_open=_anywhere(may_be_wrong) & ~fails.theorem,
        )

    @cached_property
    def _is_overlapped(self) -> Booleans:
        """[p, q, 1]: whether another translate reaches λ₀+u."""
        width, height = self.problem.space.box
        overlapped = np.zeros((width, height, 1), dtype=bool)
        for p, q, _ in self.problem.others:
            overlapped[p:, max(q, 0) : height + min(q, 0)] = True
        return overlapped

    def in_batch(self, images: Booleans | Integers) -> Findings:
        """Judge many images, given by [place in H, image], from their pixels."""
        return self._findings(images, _from_pixels)

    def from_sums(self, image: Integers) -> tuple[Findings, CentralSolution]:
        """Project one image, solve for x* exactly from the sums alone, and judge that."""
        sums = project(image, self.problem.space.directions)
        central = solve_centrally(sums, self.systems, silent if self.is_exact else self.progress)
        on_region = image.ravel()[self.region, None].astype(object)
        return self._findings(on_region, partial(_from_solution, central=central)), central

    def _failure(
        self, image: Integers, findings: Findings, x: CentralSolution | None
    ) -> Failure | None:
        """Where equation (12) fails on one image. Its central solution gives the fractions."""
        places = np.nonzero(findings.wrong[..., 0])
        if len(places[0]) == 0:
            return None
        worst = np.argmax(np.abs(findings.alpha[*places, 0]) / findings.unit[*places, 0])
        p, q = (int(axis[worst]) for axis in places)
        failure = failure_at(self.problem.space, image, (p, q))
        if x is None:
            return failure
        i, j = failure.pixel
        alpha = Fraction(int(findings.alpha[p, q, 0]), int(findings.unit[p, q, 0]))
        return replace(failure, alpha=alpha, central_value=x[j, i])

    def judge(self, image: Integers, *, exactly: bool = False) -> Judgement:
        """Judge exactly from the sums, if that is quick or is asked for, or else by enclosures."""
        x = None
        if self.is_exact or exactly:
            findings, x = self.from_sums(image)
        else:
            findings = self.in_batch(image.ravel()[self.region, None])
        return Judgement(
            fails=findings.fails,
            failure=self._failure(image, findings, x),
            bound_is_open=bool(findings.bound_is_open[0]),
            theorem_is_open=bool(findings.theorem_is_open[0]),
            alpha=findings.alpha[..., 0],
            unit=findings.unit[..., 0],
            error=findings.greatest(findings.error),
            reached=findings.reached(),
            histogram=findings.histogram(),
            radius_squared=None if x is None else x.radius_squared,
        )

    def worst_case(self) -> WorstCase:
        return worst_case(self.problem.space, self.systems, self.problem.levels, self.progress)
