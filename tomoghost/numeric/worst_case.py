"""The largest |α*| over all images with L levels.

α* = −G⁺x̄, and each row of G⁺ sums to zero. So the largest |α*_u| is (L−1)/2 times the 1-norm of
row u, and the image that is L−1 where that row is negative attains it. Where all blocks of G can be
solved exactly, every row is enclosed, and those that may be the largest are solved. Otherwise a few
rows give a lower bound. ``search_rows`` adds one, so that the bound reaches 1/2 if it can.
"""

import itertools
import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from tomoghost._support.aliases import Booleans, Integers, LongIntegers
from tomoghost._support.compiling import kernel, stoppable
from tomoghost._support.long_jobs import Progress, silent
from tomoghost.lattice import minus
from tomoghost.numeric.enclosures import BITS
from tomoghost.numeric.gram_systems import Gram, is_quickly_solved, systems_of
from tomoghost.symbolic.ghost_matrix import Rationals, pseudoinverse, times
from tomoghost.symbolic.ghost_space import GhostSpace, inner_products, total_weight

HALF = Fraction(1, 2)
_INVERTED = 32  # up to this size, the whole exact G⁺ costs less than enclosing its rows first
_BITS = 44  # floats still resolve this unit in a row of (GᵀG)⁻¹, whose entries are small
_CHUNK = 32  # rows enclosed at once, which then stay in the cache
_SOLVE_BUDGET = 1_500_000_000  # of ``_work`` in all exact solves: about a second
_PROBES = 8  # past the limit on exact solves, each row costs a run of conjugate gradients

# s of ``search_rows`` times the total weight of F_S: as fine as leaves room for sums in 64 bits.
_SCALE = 1 << 44
_PROVED, _TOO_CLOSE = -1, -2  # in place of a row that reaches 1/2
_STEPS_PER_ROW = 200  # roughly, for each neighbour of a translate
_I, _J, _WEIGHT = 0, 1, 2  # the columns of a table of terms


@dataclass(frozen=True, eq=False, kw_only=True)
class WorstCase:
    """The largest |α*|, or a proved lower bound on it, and an image that reaches it."""

    alpha: Fraction
    at_most: Fraction | None  # a proved upper bound, if one is known
    ones: Integers  # the indices of the image's pixels that are L−1. The others are 0.

    @property
    def is_exact(self) -> bool:
        """Whether ``alpha`` is the largest itself."""
        return self.alpha == self.at_most


class _EnclosedRows(NamedTuple):
    """Some rows of G⁺. Their 1-norms are times 2^_BITS."""

    least_norm: LongIntegers  # [row]
    greatest_norm: LongIntegers  # [row]
    approximate: Integers  # [row, pixel]


class _Candidate(NamedTuple):
    """A row that may have the largest norm."""

    greatest_norm: Fraction
    system: Gram
    row: int


def _unit_columns(size: int, rows: Integers) -> Integers:
    return np.asarray(np.arange(size)[:, None] == rows, dtype=np.int64)


def _best_row(system: Gram, rows: Rationals) -> WorstCase:
    """The worst binary case among exact rows of G⁺, indexed by [row, pixel]."""
    norms = np.abs(rows.numerators).sum(axis=1)
    best = int(norms.argmax())
    ones = system.block.pixels[0][rows.numerators[best] < 0]
    alpha = Fraction(norms[best], 2 * rows.denominator)
    return WorstCase(alpha=alpha, at_most=alpha, ones=ones)


def _enclose_rows(system: Gram, rows: Integers) -> _EnclosedRows:
    enclosure = system.enclose(_unit_columns(system.block.size, rows), _BITS)
    approximate = system.block.matrix @ enclosure.scaled
    # The error's 1-norm is at most √n times its 2-norm.
    error = enclosure.ghost_error.astype(object) * (math.isqrt(len(approximate)) + 1)
    norms, finer = np.abs(approximate).sum(axis=0).astype(object), _BITS - enclosure.bits
    return _EnclosedRows((norms - error) << finer, (norms + error) << finer, approximate.T)


def _rows_to_enclose(system: Gram) -> int:
    """F_S is its own mirror image, up to sign. A shape that is so too needs half its rows."""
    matrix = system.block.matrix
    is_own_image = any((matrix != sign * matrix[::-1, ::-1]).nnz == 0 for sign in (1, -1))
    return (system.size + 1) // 2 if is_own_image else system.size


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
                greatest_norm = Fraction(enclosed.greatest_norm[place], 2**_BITS)
                found.append(_Candidate(greatest_norm, system, start + place))
        done += system.block.size
    return _reaching(found, Fraction(lower, 2**_BITS))


def _reaching(candidates: list[_Candidate], norm: Fraction) -> list[_Candidate]:
    left = [candidate for candidate in candidates if candidate.greatest_norm >= norm]
    return sorted(left, key=lambda candidate: -candidate.greatest_norm)


def _sifted(candidates: list[_Candidate], progress: Progress) -> list[_Candidate]:
    """Those that are left at twice the precision. Rows far from the edge of E differ by little."""
    finer, lower = [], Fraction(0)
    for done, (_, system, row) in enumerate(candidates):
        progress("Comparing the worst rows", done, len(candidates))
        first = system.rounded(_unit_columns(system.size, np.array([row])), _BITS)
        second = system.enclose(first.residual, BITS)
        # The row has two digits. Once the second is not negative, the first has the sign of both.
        carry, low = np.divmod(system.block.matrix @ second.scaled, 1 << second.bits)
        high = system.block.matrix @ first.scaled + carry
        norm = (int(np.abs(high).sum()) << second.bits) + int(np.where(high < 0, -low, low).sum())
        error = int(second.ghost_error[0]) * (math.isqrt(len(high)) + 1)
        unit = 1 << (first.bits + second.bits)
        finer.append(_Candidate(Fraction(norm + error, unit), system, row))
        lower = max(lower, Fraction(norm - error, unit))
    return _reaching(finer, lower)


def _work(system: Gram) -> int:
    """For one exact row: the entries of G, times a bound on the bits of a fraction."""
    return int(system.block.matrix.nnz) * system.size * int(system.matrix[0, 0]).bit_length()


def _from_all_rows(systems: list[Gram], progress: Progress) -> WorstCase:
    """The worst binary case where all blocks can be solved: few rows of a large one need to be."""
    small = [system for system in systems if system.block.size <= _INVERTED]
    large = [system for system in systems if system.block.size > _INVERTED]
    found = [_best_row(system, pseudoinverse(system.block.matrix)) for system in small]
    reached = max((case.alpha for case in found), default=Fraction(0))
    candidates = _candidates(large, reached, progress)
    if sum(_work(candidate.system) for candidate in candidates) > _SOLVE_BUDGET:
        candidates = _sifted(candidates, progress)
    # One candidate is always solved. If others are left out, the result is only a lower bound.
    works = itertools.accumulate(_work(candidate.system) for candidate in candidates)
    affordable = candidates[: max(1, sum(work <= _SOLVE_BUDGET for work in works))]
    for done, (_, system, row) in enumerate(affordable):
        progress("Solving the worst rows exactly", done, len(affordable))
        solution = system.solve(_unit_columns(system.block.size, np.array([row])))
        exact_row = times(system.block.matrix, solution.numerators).T
        found.append(_best_row(system, Rationals(exact_row, solution.denominator)))
    worst, left_out = max(found, key=lambda case: case.alpha), candidates[len(affordable) :]
    if left_out:
        return replace(worst, at_most=max(worst.alpha, left_out[0].greatest_norm / 2))
    return worst


class _RowSearch(NamedTuple):
    """What the search among the rows of G⁺ is given."""

    terms: Integers  # F_S, as a table of (i, j, weight)
    stencil: Integers  # a row of GᵀG, likewise
    diagonal: int  # of GᵀG
    scale: int  # s
    top: int  # L − 1


@kernel
def _compare_row(
    u: int, search: _RowSearch, r: Integers, seen: Booleans, y: Integers, queue: Integers
) -> int:
    """Gauss–Seidel steps around u, as ``search_rows`` explains. Returns u if it reaches 1/2.

    r and ``seen`` are indexed by [p, q], and y = Gz by [i, j]; they come and go filled with zeros.
    ``queue`` lists the translates that r has reached.

    Each step lowers the energy, so ‖y‖₂ ≤ 2s and ‖r‖₂ ≤ _SCALE: all fits in 64 bits.
    """
    terms, stencil, diagonal, scale, top = search
    width, height = r.shape
    # At first z = 0, so r is s at u alone.
    queue[0], count = u, 1
    r[u // height, u % height] = scale
    seen[u // height, u % height] = True
    y_norm, r_norm = 0, scale
    # Only residuals above the floor are worth a step. It sinks whenever none is left, until
    # a step would round to nothing.
    floor = scale >> 4
    while 2 * floor > diagonal:
        moved, index = False, 0
        while index < count:
            p, q = divmod(queue[index], height)
            index += 1
            if abs(r[p, q]) <= floor:
                continue
            moved = True
            # Add to z at (p, q) what brings r nearest to zero there. Both norms are kept up to
            # date, by taking off each entry before it changes.
            step = (r[p, q] + diagonal // 2) // diagonal
            for t in range(len(terms)):
                i, j = terms[t, _I] + p, terms[t, _J] + q
                y_norm -= abs(y[i, j])
                y[i, j] += step * terms[t, _WEIGHT]
                y_norm += abs(y[i, j])
            for t in range(len(stencil)):
                i, j = stencil[t, _I] + p, stencil[t, _J] + q
                if 0 <= i < width and 0 <= j < height:
                    r_norm -= abs(r[i, j])
                    r[i, j] -= step * stencil[t, _WEIGHT]
                    r_norm += abs(r[i, j])
                    if not seen[i, j]:
                        seen[i, j], queue[count] = True, i * height + j
                        count += 1
        if top * y_norm - r_norm >= scale or top * y_norm + r_norm < scale:
            break
        if not moved:
            floor >>= 2
    # Clear only what was touched, which is far less than the whole box.
    for index in range(count):
        p, q = divmod(queue[index], height)
        for t in range(len(terms)):
            y[terms[t, _I] + p, terms[t, _J] + q] = 0
        r[p, q], seen[p, q] = 0, False
    if top * y_norm - r_norm >= scale:
        return u
    return _PROVED if top * y_norm + r_norm < scale else _TOO_CLOSE


@kernel
def _compare_rows(search: _RowSearch, r: Integers, y: Integers, stop: Integers) -> int:
    """The first u that reaches 1/2, going outwards from the centre of E, or why there is none."""
    width, height = r.shape
    seen, queue, outcome = np.zeros(r.shape, np.bool_), np.empty(r.size, np.int64), _PROVED
    # Rows come in equal pairs about the centre of E, and the largest tend to be near it.
    for turn in range((width + 1) // 2 * height - 1, -1, -1):
        if stop[0]:
            break
        p, q = turn // height, (turn + height // 2) % height
        found = _compare_row(p * height + q, search, r, seen, y, queue)
        if found >= 0:
            return found
        outcome = min(outcome, found)
    return outcome


def _stencil(space: GhostSpace) -> Integers:
    """A row of GᵀG as a table of (i, j, weight), in the order of the sums of subsets of S.

    The order steers the Gauss–Seidel steps, so it may decide which row is found and reported.
    """
    subset_sums = [(0, 0)]
    for a, b in space.directions[:4]:  # the offsets of any further ones come last
        subset_sums += [(i + a, j + b) for i, j in subset_sums]
    offsets = [minus(end, start) for start in subset_sums for end in subset_sums]
    weights = inner_products(space)
    in_order = dict.fromkeys([*offsets, *weights])
    return np.array([(*v, weights[v]) for v in in_order if v in weights], np.int64)


class RowOutcome(NamedTuple):
    """What ``search_rows`` finds."""

    refuting_row: int | None  # the index u of a row which shows that some |α*| reaches 1/2
    are_below_half: bool  # whether it is proved that none does


def search_rows(space: GhostSpace, levels: int = 2) -> RowOutcome:
    """Compare the largest |α*| with 1/2, by local steps. It needs GᵀG ⪰ I, for its 64 bits.

    Let m be the largest 1-norm of a row of G⁺. For any integer vector z, with r = s·e_u − GᵀGz, row
    u is (Gz + G⁺ᵀr)/s, so its norm is within m‖r‖₁/s of ‖Gz‖₁/s. Hence (L−1)‖Gz‖₁ − ‖r‖₁ ≥ s for
    one u refutes (L−1)m < 1, and (L−1)‖Gz‖₁ + ‖r‖₁ < s for all u proves it. For each u, r is shrunk
    until one of the two holds, or until the row proves too close to tell.
    """
    search = _RowSearch(
        terms=np.array(space.terms, np.int64),
        stencil=_stencil(space),
        diagonal=sum(term.weight**2 for term in space.terms),
        scale=_SCALE // total_weight(space),
        top=levels - 1,
    )
    r, y = np.zeros(tuple(space.box), np.int64), np.zeros(space.grid, np.int64)
    steps = _STEPS_PER_ROW * len(search.stencil) * r.size
    outcome = stoppable(_compare_rows, steps)(search, r, y)
    return RowOutcome(outcome if outcome >= 0 else None, are_below_half=outcome == _PROVED)


def _at_least(system: Gram, rows: Integers) -> WorstCase:
    """A binary lower bound from some rows of one block."""
    enclosed = _enclose_rows(system, rows)
    place = enclosed.least_norm.argmax()
    # The image that is 1 where the approximate row is negative has an α within the same error of
    # half its norm, because the approximate row sums to zero too.
    alpha = Fraction((max(enclosed.least_norm[place], 0) * 10**6) >> (_BITS + 1), 10**6)
    ones = system.block.pixels[0][enclosed.approximate[place] < 0]
    return WorstCase(alpha=alpha, at_most=None, ones=ones)


def _from_some_rows(space: GhostSpace, systems: list[Gram], levels: int) -> WorstCase:
    """A binary lower bound from a spread of rows of the largest block, and any refuting row."""
    largest = max(systems, key=lambda system: system.size)
    found = [_at_least(largest, np.linspace(0, largest.size // 2, _PROBES).astype(int))]
    # For four directions the search is so quick that it is worth a tighter bound alone.
    is_worthwhile = (levels - 1) * found[0].alpha < HALF or len(space.directions) == 4
    if is_worthwhile and largest.least_eigenvalue >= 1:
        u = search_rows(space, levels).refuting_row
        for system in systems:
            _, vertices = np.nonzero(system.block.translates == u)
            if len(vertices):
                found.append(_at_least(system, vertices))
    return max(found, key=lambda case: case.alpha)


def worst_case(
    space: GhostSpace, systems: list[Gram], levels: int, progress: Progress = silent
) -> WorstCase:
    """The worst case, given the systems of the blocks."""
    if is_quickly_solved([system.block for system in systems]):
        binary = _from_all_rows(systems, progress)
    else:
        progress("Bounding the rows of G⁺", 0, None)
        binary = _from_some_rows(space, systems, levels)
    at_most = None if binary.at_most is None else (levels - 1) * binary.at_most
    return replace(binary, alpha=(levels - 1) * binary.alpha, at_most=at_most)


def largest_alpha(space: GhostSpace) -> WorstCase:
    """The worst binary case, for callers that have no other use for the blocks."""
    return worst_case(space, systems_of(space), levels=2)
