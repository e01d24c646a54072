"""The largest |α*| over all binary images.

α* = −G⁺x̄, and each row of G⁺ sums to zero. So the largest |α*_u| is half the 1-norm of row u,
and the image that is 1 where that row is negative attains it.
"""

import itertools
import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from tomoghost._support.aliases import Integers
from tomoghost._support.progress import Progress, silent
from tomoghost.numeric.central.gram_systems import Gram, is_solvable
from tomoghost.numeric.rounding.safety_screen import screen
from tomoghost.symbolic.ghosts.space import GhostSpace
from tomoghost.symbolic.ghosts.translates import Rationals, blocks, pseudoinverse, times

HALF = Fraction(1, 2)
_INVERTED = 32  # up to this size, the whole exact G⁺ costs less than enclosing its rows first
_BITS = 44  # entries of a row of (GᵀG)⁻¹ are at most 1/4, so floats still resolve this unit
_CHUNK = 256  # rows enclosed at once: tens of megabytes on the largest blocks
_SOLVE_BUDGET = 20_000_000  # the sum of the squared sizes of the exact solves: some seconds
_PROBES = 8  # past the limit on exact solves, each row costs a run of conjugate gradients


@dataclass(frozen=True, eq=False, kw_only=True)
class WorstCase:
    """The largest |α*|, or a proved lower bound on it, and an image that reaches it."""

    alpha: Fraction
    is_exact: bool
    ones: Integers  # the indices of the image's pixels that are 1


class _EnclosedRows(NamedTuple):
    """Some rows of G⁺, times 2^bits."""

    least_norm: Integers  # [row]
    greatest_norm: Integers  # [row]
    approximate: Integers  # [row, pixel]


class _Candidate(NamedTuple):
    """A row that may have the largest norm."""

    greatest_norm: int
    system: Gram
    row: int


def _unit_columns(size: int, rows: Integers) -> Integers:
    return np.asarray(np.arange(size)[:, None] == rows, dtype=np.int64)


def _best_row(system: Gram, rows: Rationals) -> WorstCase:
    """The worst case among exact rows of G⁺, indexed by [row, pixel]."""
    norms = np.abs(rows.numerators).sum(axis=1)
    best = int(norms.argmax())
    ones = system.block.pixels[0][rows.numerators[best] < 0]
    return WorstCase(alpha=Fraction(norms[best], 2 * rows.denominator), is_exact=True, ones=ones)


def _enclose_rows(system: Gram, rows: Integers) -> _EnclosedRows:
    enclosure = system.enclose(_unit_columns(system.block.size, rows), _BITS)
    approximate = system.block.matrix @ enclosure.scaled
    # The error's 1-norm is at most √n times its 2-norm.
    error = enclosure.residual * (math.isqrt(len(approximate)) + 1)
    norms = np.abs(approximate).sum(axis=0)
    return _EnclosedRows(norms - error, norms + error, approximate.T)


def _rows_to_enclose(system: Gram) -> int:
    """F_S is centrally symmetric, so a shape that is its own mirror image needs half its rows."""
    matrix = system.block.matrix
    is_own_image = (matrix != matrix[::-1, ::-1]).nnz == 0
    return (system.block.size + 1) // 2 if is_own_image else system.block.size


def _candidates(systems: list[Gram], reached: Fraction, progress: Progress) -> list[_Candidate]:
    """The rows whose enclosures do not rule them out, the most promising first."""
    lower = math.floor(reached * 2 ** (_BITS + 1))  # some row's scaled norm is at least this
    found = []
    done, total = 0, sum(system.block.size for system in systems)
    for system in systems:
        count = _rows_to_enclose(system)
        for start in range(0, count, _CHUNK):
            progress("Bounding the rows of G⁺", done + start * system.block.size // count, total)
            enclosed = _enclose_rows(system, np.arange(start, min(start + _CHUNK, count)))
            lower = max(lower, int(enclosed.least_norm.max()))
            for place in np.flatnonzero(enclosed.greatest_norm >= lower).tolist():
                found.append(_Candidate(int(enclosed.greatest_norm[place]), system, start + place))
        done += system.block.size
    left = [candidate for candidate in found if candidate.greatest_norm >= lower]
    return sorted(left, key=lambda candidate: -candidate.greatest_norm)


def _from_all_rows(systems: list[Gram], progress: Progress) -> WorstCase:
    """The worst case where all blocks can be solved: few rows of a large one need to be."""
    small = [system for system in systems if system.block.size <= _INVERTED]
    large = [system for system in systems if system.block.size > _INVERTED]
    found = [_best_row(system, pseudoinverse(system.block.matrix)) for system in small]
    reached = max((case.alpha for case in found), default=Fraction(0))
    candidates = _candidates(large, reached, progress)
    # The first is always solved. If others are left out, the result is only a lower bound.
    works = itertools.accumulate(candidate.system.block.size**2 for candidate in candidates)
    affordable = candidates[: max(1, sum(work <= _SOLVE_BUDGET for work in works))]
    solved_all = len(affordable) == len(candidates)
    for done, (_, system, row) in enumerate(affordable):
        progress("Solving the worst rows exactly", done, len(affordable))
        solution = system.solve(_unit_columns(system.block.size, np.array([row])))
        exact_row = times(system.block.matrix, solution.numerators).T
        found.append(_best_row(system, Rationals(exact_row, solution.denominator)))
    return replace(max(found, key=lambda case: case.alpha), is_exact=solved_all)


def _from_some_rows(space: GhostSpace, systems: list[Gram]) -> WorstCase:
    """A lower bound from a spread of rows of the largest block, and any row that refutes safety."""
    largest = max(systems, key=lambda system: system.block.size)
    probes = [(largest, np.linspace(0, largest.block.size // 2, _PROBES).astype(int))]
    screening = screen(space.grid, np.array([space.directions]), skip_overlapped=False)
    if screening.refuted[0]:
        for system in systems:
            _, vertices = np.nonzero(system.block.translates == screening.refuting_row[0])
            if len(vertices):
                probes.append((system, vertices))
    best = WorstCase(alpha=Fraction(0), is_exact=False, ones=np.arange(0))
    for system, rows in probes:
        enclosed = _enclose_rows(system, rows)
        place = enclosed.least_norm.argmax()
        # The image that is 1 where the approximate row is negative has an α within the same
        # error of half its norm, because the approximate row sums to zero too.
        alpha = Fraction((int(enclosed.least_norm[place]) * 10**6) >> (_BITS + 1), 10**6)
        if alpha > best.alpha:
            ones = system.block.pixels[0][enclosed.approximate[place] < 0]
            best = WorstCase(alpha=alpha, is_exact=False, ones=ones)
    return best


def worst_case(space: GhostSpace, systems: list[Gram], progress: Progress = silent) -> WorstCase:
    """The worst case of a set of binary uniqueness, given the systems of its blocks."""
    if is_solvable([system.block for system in systems]):
        return _from_all_rows(systems, progress)
    progress("Bounding the rows of G⁺", 0, None)
    return _from_some_rows(space, systems)


def largest_alpha(space: GhostSpace) -> WorstCase:
    """The worst case, for callers that have no other use for the blocks."""
    return worst_case(space, [Gram(block) for block in blocks(space)])
