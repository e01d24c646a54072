"""The largest |α*| over all binary images.

α* = −G⁺x̄, and each row of G⁺ sums to zero. So the largest |α*_u| is half the 1-norm of row u,
and the image that is 1 where that row is negative attains it.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from tomoghost._support.aliases import Array
from tomoghost._support.errors import UndecidedError
from tomoghost._support.progress import Progress, silent
from tomoghost.lattice import Grid, trusted_set
from tomoghost.numeric.central.gram_systems import Gram, is_solvable
from tomoghost.numeric.rounding.safety_screen import SAFE, TOO_CLOSE, screen
from tomoghost.symbolic.ghosts.space import GhostSpace
from tomoghost.symbolic.ghosts.translates import blocks, pseudoinverse, times

HALF = Fraction(1, 2)
_INVERTED = 32
_BITS = 44
_CHUNK = 256
_SOLVE_BUDGET = 20_000_000


@dataclass(frozen=True, eq=False)
class WorstCase:
    """The largest |α*|, or a proved lower bound on it, and the ones of an image that reaches it."""

    alpha: Fraction
    is_exact: bool
    ones: Array


def _units(size: int, rows: Array) -> Array:
    return np.asarray(np.arange(size)[:, None] == rows, dtype=np.int64)


def _best_row(system: Gram, rows: Array, denominator: int) -> tuple[Fraction, Array]:
    norms = np.abs(rows).sum(axis=1)
    best = int(norms.argmax())
    return Fraction(norms[best], 2 * denominator), system.block.pixels[0][rows[best] < 0]


def _enclosed_norms(system: Gram, rows: Array) -> tuple[Array, Array, Array]:
    """Lower and upper bounds on 2^bits times these rows' 1-norms, and the approximate rows."""
    numerators, residual = system.enclose(_units(system.block.size, rows), _BITS)
    approximate = system.block.matrix @ numerators
    error = residual * (math.isqrt(len(approximate)) + 1)
    norms = np.abs(approximate).sum(axis=0)
    return norms - error, norms + error, approximate.T


def _all_rows(systems: list[Gram], progress: Progress) -> WorstCase:
    found = [
        _best_row(system, *pseudoinverse(system.block.matrix))
        for system in systems
        if system.block.size <= _INVERTED
    ]
    large = [system for system in systems if system.block.size > _INVERTED]
    lower = math.floor(max((alpha for alpha, _ in found), default=0) * 2 ** (_BITS + 1))
    candidates = []
    done, total = 0, sum(system.block.size for system in large)
    for system in large:
        # F_S is centrally symmetric, so rows u and |E|−1−u have the same norm. Where a shape is
        # its own mirror image, half of its rows are enough.
        members = system.block.translates[0]
        mirrored = _is_centrosymmetric(system)
        count = (len(members) + 1) // 2 if mirrored else len(members)
        for start in range(0, count, _CHUNK):
            progress("Bounding the rows of G⁺", done + start * len(members) // count, total)
            rows = np.arange(start, min(start + _CHUNK, count))
            low, high, _ = _enclosed_norms(system, rows)
            lower = max(lower, int(low.max()))
            candidates += [(int(high[t]), system, rows[t]) for t in np.flatnonzero(high >= lower)]
        done += len(members)
    candidates = sorted((c for c in candidates if c[0] >= lower), key=lambda c: -c[0])
    work = 0
    for done, (_, system, row) in enumerate(candidates):
        work += system.block.size**2
        if done and work > _SOLVE_BUDGET:
            break
        progress("Solving the worst rows exactly", done, len(candidates))
        numerators, denominator = system.solve(_units(system.block.size, np.array([row])))
        found.append(_best_row(system, times(system.block.matrix, numerators).T, denominator))
    alpha, ones = max(found, key=lambda pair: pair[0])
    return WorstCase(alpha, len(candidates) <= 1 or work <= _SOLVE_BUDGET, ones)


def _is_centrosymmetric(system: Gram) -> bool:
    return bool((system.block.matrix != system.block.matrix[::-1, ::-1]).nnz == 0)


def _some_rows(systems: list[Gram], suspect: int) -> WorstCase:
    """A lower bound from the suspect's row and a spread of rows of the largest block."""
    largest = max(systems, key=lambda system: system.block.size)
    probes = [(largest, np.linspace(0, largest.block.size // 2, 8).astype(int))]
    probes += [(system, np.nonzero(system.block.translates == suspect)[1]) for system in systems]
    best = WorstCase(Fraction(0), False, np.arange(0))
    for system, rows in probes:
        if len(rows):
            low, _, approximate = _enclosed_norms(system, rows)
            # The image that is 1 where the approximate row is negative has an α within the same
            # error of half its norm, because the approximate row sums to zero too.
            alpha = Fraction((int(low.max()) * 10**6) >> (_BITS + 1), 10**6)
            if alpha > best.alpha:
                best = WorstCase(
                    alpha, False, system.block.pixels[0][approximate[low.argmax()] < 0]
                )
    return best


def worst_case(space: GhostSpace, systems: list[Gram], progress: Progress = silent) -> WorstCase:
    """The worst case of a set of binary uniqueness, given the systems of its blocks."""
    if is_solvable([system.block for system in systems]):
        return _all_rows(systems, progress)
    progress("Bounding the rows of G⁺", 0, None)
    rows = np.array([space.directions])
    return _some_rows(systems, int(screen(space.grid, rows, need_isolation=False)[0]))


def largest_alpha(space: GhostSpace) -> WorstCase:
    """The worst case, for callers that have no other use for the blocks."""
    return worst_case(space, [Gram(block) for block in blocks(space)])


def rounding_safe(grid: Grid, rows: Array) -> Array:
    """For each set of binary uniqueness, whether Theorem 13 holds on every binary image."""
    outcome = screen(grid, rows)
    safe = np.asarray(outcome == SAFE)
    for index in np.flatnonzero(outcome == TOO_CLOSE):
        space = GhostSpace(grid, trusted_set(rows[index].tolist()))
        worst = largest_alpha(space)
        if worst.alpha < HALF and not worst.is_exact:
            raise UndecidedError(
                f"The largest α of {space.directions} on {grid} is too close to 1/2 to tell."
            )
        safe[index] = worst.alpha < HALF
    return safe
