"""The engine for a volume: that of the plane, with draws and symmetry classes for three axes.

Symmetry classes are counted by Burnside's lemma, from the sets that symmetries fix. Write a set as
v₁ + v₂ + v₃ + v₄ = 0. It has no other such relation, so a symmetry g that fixes it has
g·vₜ = ε·v_σ(t), for one sign ε and one permutation σ. The symmetry permutes the axes in cycles. On
each cycle one quadruple gives the others, and must come back to itself, which leaves few.
"""

import bisect
import itertools
import math
import random
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import Booleans, Integers, LongIntegers
from tomoghost._support.compiling import kernel, stoppable
from tomoghost._support.errors import InputError, certify
from tomoghost._support.long_jobs import Progress
from tomoghost._support.workers import Workers
from tomoghost.lattice import Grid, Place, Vector, line_count, require_plane
from tomoghost.lattice.symmetries import Symmetry, symmetries_of
from tomoghost.search.boxes.walk import BoxShells, BoxWalk, Portion
from tomoghost.search.engine import Ceiling, Engine, Ks, Piece, least_longest_squared
from tomoghost.search.four.engine import FourDirections
from tomoghost.search.four.faces import Limits
from tomoghost.search.four.shells import NumberedQuadruples, Proposals, sets_among
from tomoghost.search.modes import Search
from tomoghost.search.query import Measure, Query
from tomoghost.search.set_arrays import no_sets, normalised, symmetric_images

_IN_ORDER = (0, 1, 2)  # the axes
_FIRST_EXCESS = 8  # slices' worth of bins, by which the first ceiling exceeds the least bound

# One permutation σ of each kind but the identity, and how many there are of that kind.
_PERMUTATIONS = {(1, 0, 2, 3): 6, (1, 0, 3, 2): 3, (1, 2, 0, 3): 8, (1, 2, 3, 0): 6}
_FAULTS, _COUNT = 4, 5  # the columns after the four gcds, in a table of a cycle's choices
_NO_CYCLE = np.array([[0, 0, 0, 0, -1, 1]])  # one choice, which rules nothing out


class _Cycle(NamedTuple):
    """Axes with equal sides, which a symmetry takes to each other in turn."""

    side: int
    length: int
    sign: int  # with which a quadruple comes back


def _cycles(grid: Grid, symmetry: Symmetry, epsilon: int) -> Iterator[_Cycle]:
    seen: set[int] = set()
    for first in range(len(grid)):
        axis, signs = first, []
        while axis not in seen:
            seen.add(axis)
            signs.append(epsilon * symmetry.signs[axis])
            axis = symmetry.axes[axis]
        if signs:
            yield _Cycle(grid[first], len(signs), math.prod(signs))


def _quadruples(side: int, cap: int) -> Integers:
    """[n, t]: all quadruples with the sum zero that fit one axis."""
    top = min((side - 1) // 2, cap)
    three = np.indices((2 * top + 1,) * 3, np.int16).reshape(3, -1).T - np.int16(top)
    four = np.column_stack([three, -three.sum(axis=1, dtype=np.int16)])
    return np.asarray(four[(np.abs(four).sum(axis=1) < side) & (np.abs(four[:, 3]) <= top)])


def _cycle_choices(quadruples: Integers, cycle: _Cycle, sigma: tuple[int, ...]) -> Integers:
    """What a cycle's axes can add to a fixed set: four gcds, the faults they leave, and how often.

    A *fault* is a vector of D that is short, or two vectors that are equal, on all these axes.
    """
    orders = [np.arange(4)]
    for _ in range(cycle.length):
        orders.append(orders[-1][list(sigma)])
    x = quadruples[(quadruples[:, orders.pop()] * cycle.sign == quadruples).all(axis=1)]
    # Signs change no gcd and no fault, so the quadruples of the other axes are just reorderings.
    on_axes = np.array([x[:, order] for order in orders], np.int64)  # [axis, n, t]
    d = np.concatenate([on_axes, on_axes[..., :1] + on_axes[..., 1:]], axis=2)  # D, up to sign
    is_short = np.abs(d) < cycle.side - np.abs(x).sum(axis=1, keepdims=True)
    first, second = np.triu_indices(4, 1)
    faults = np.concatenate([is_short, on_axes[..., first] == on_axes[..., second]], axis=2)
    masks = faults.all(axis=0) @ (1 << np.arange(faults.shape[2]))  # one bit for each fault
    gcds = np.gcd.reduce(np.abs(on_axes), axis=0)
    return np.column_stack(np.unique(np.column_stack([gcds, masks]), axis=0, return_counts=True))


@kernel
def _count_combinations(xs: Integers, ys: Integers, zs: Integers, stop: Integers) -> int:
    """The ways to take one choice from each table, with no fault and with primitive vectors."""
    total = 0
    divisors = np.empty(4, np.int64)
    for x in xs:
        for y in ys:
            if stop[0]:
                return total
            for t in range(4):
                divisors[t] = math.gcd(x[t], y[t])
            for z in zs:
                is_set = x[_FAULTS] & y[_FAULTS] & z[_FAULTS] == 0
                for t in range(4):
                    is_set = is_set and (divisors[t] == 1 or math.gcd(divisors[t], z[t]) == 1)
                if is_set:
                    total += x[_COUNT] * y[_COUNT] * z[_COUNT]
    return total


def _count_classes(grid: Grid, cap: int, total: int, planar_count: Callable[[Grid], int]) -> int:
    """The classes among ``total`` sets, which are the mean number of sets that a symmetry fixes."""
    quadruples = cache(lambda side: _quadruples(side, cap))

    @cache
    def fixed_by(cycles: tuple[_Cycle, ...]) -> int:
        """48 times the sets that are fixed with one sign ε, since each has 48 forms."""
        # If σ is the identity, the set lies in the plane of a reflection, and is planar there.
        plane = [cycle.side for cycle in cycles if cycle.sign > 0]
        count = 48 * planar_count(Grid(*plane)) if len(plane) == 2 else 0
        for sigma, kind_count in _PERMUTATIONS.items():
            tables = [_cycle_choices(quadruples(cycle.side), cycle, sigma) for cycle in cycles]
            tables = sorted([*tables, *[_NO_CYCLE] * (3 - len(tables))], key=len)
            count += kind_count * stoppable(_count_combinations, math.prod(map(len, tables)))(
                *tables
            )
        return count

    symmetries = symmetries_of(Place(grid, None))
    fixed = 48 * total + sum(
        fixed_by(tuple(sorted(_cycles(grid, symmetry, epsilon))))
        for symmetry, epsilon in itertools.product(symmetries, (1, -1))
    )
    classes, remainder = divmod(fixed, 48 * (1 + len(symmetries)))
    certify(remainder == 0, "the symmetry classes are a whole number")
    return classes


class _ClassedAxis:
    """One axis's quadruples for one pinning, with zero, numbered by ``BoxShells.classes``."""

    def __init__(self, side: int, limits: Limits, classes: Integers) -> None:
        self._axis = NumberedQuadruples(side, limits)
        # If the limits exclude zero, its class is in no shell.
        self.sizes = np.append(1, self._axis.sizes[1:])  # [K]
        self._halves = np.argsort(classes, kind="stable")
        self._ends = np.cumsum(self.sizes[self._halves])
        self.of_class = np.zeros(classes.max() + 1, np.int64)
        np.add.at(self.of_class, classes, self.sizes)

    def draw(self, classes: Integers, rng: np.random.Generator) -> tuple[Integers, Booleans]:
        """A uniform quadruple of each class, and whether it is real; see ``decode``."""
        stops = np.cumsum(self.of_class)[classes]
        numbers = rng.integers(stops - self.of_class[classes], stops)
        places = np.searchsorted(self._ends, numbers, side="right")
        half = self._halves[places]
        index = numbers - (self._ends[places] - self.sizes[half])
        quadruples, are_real = np.zeros((len(half), 4), np.int64), np.ones(len(half), bool)
        some = half > 0
        quadruples[some], are_real[some] = self._axis.decode(half[some], index[some])
        return quadruples, are_real


class _BoxProposals(Proposals):
    """The candidates in a volume. A *group* has those of one pinning and one triple of classes."""

    def __init__(self, query: Query, shells: BoxShells) -> None:
        super().__init__(query)
        self._shells = shells
        self._axes = [
            list(map(_ClassedAxis, query.grid, pinning, shells.classes))
            for pinning in shells.pinnings
        ]
        self._pinning, *self._classes = np.nonzero(shells.may_hold)  # [group] and [axis][group]
        sizes: LongIntegers = np.ones(len(self._pinning), object)  # the sizes pass 64 bits
        for axis in range(3):
            of_class = np.array([axes[axis].of_class for axes in self._axes])
            sizes *= of_class[self._pinning, self._classes[axis]].astype(object)
        self._starts = [0, *itertools.accumulate(sizes)]
        self.total = self._starts[-1]

    def shell_sizes(self, h: int) -> LongIntegers:
        of_h, of_k, _ = self._shells.classes
        sizes = np.zeros(len(of_k), object)
        for (x, y, z), may_hold in zip(self._axes, self._shells.may_hold, strict=True):
            z_sizes = (may_hold[of_h[h // 2]] @ z.of_class)[of_k]
            sizes += int(x.sizes[h // 2]) * (y.sizes * z_sizes).astype(object)
        return sizes

    def draw(self, count: int, rng: random.Random) -> Integers:
        if self.total == 0:
            return no_sets(4, axes=3)
        numbers = (rng.randrange(self.total) for _ in range(count))
        groups = np.array([bisect.bisect_right(self._starts, n) - 1 for n in numbers], np.intp)
        # Within a group the three quadruples are independent.
        generator = np.random.default_rng(rng.getrandbits(128))
        vectors, are_real = np.zeros((count, 4, 3), np.int64), np.ones(count, bool)
        for pinning, axes in enumerate(self._axes):
            mine = self._pinning[groups] == pinning
            for axis, own in enumerate(axes):
                classes = self._classes[axis][groups[mine]]
                vectors[mine, :, axis], is_real = own.draw(classes, generator)
                are_real[mine] &= is_real
        return sets_among(self._grid, vectors[are_real])


def _ceiling_at(ceiling: Ceiling, extent: Vector) -> Ceiling:
    """The ceiling for one extent. After the last shell in which a tie counts, it is 1 lower."""
    if extent <= ceiling.last_shell:
        return ceiling
    return Ceiling(longest_squared=ceiling.longest_squared - 1, bins=ceiling.bins - 1)


class FourInSpace(FourDirections):
    """The sets of binary uniqueness of four directions. A shell (h, k) has the sets of every l."""

    advice_if_none = "Any set with h ≥ M, k ≥ N or l ≥ P will do, and 'check' decides larger ones."

    def __init__(self, query: Query) -> None:
        if not query.is_for_theorem_2:
            raise InputError(
                "In a volume, a search finds the sets of binary uniqueness of four directions "
                "only. 'check' decides any other set."
            )
        limits.at_most(
            max(query.grid), limits.BOX_SEARCH_SIDE, "The longest side of a volume to search"
        )
        super().__init__(query)
        self._walks: dict[Vector, BoxWalk] = {}  # by the order of the axes
        self._shells_by_cap: dict[int, BoxShells] = {}

    def require_theorem_13(self, argument: str) -> None:
        require_plane(self.query.grid, argument)

    def _shells_within(self, cap: int) -> BoxShells:
        cap = min(cap, self.query.cap)
        if cap not in self._shells_by_cap:
            self._shells_by_cap[cap] = BoxShells(replace(self.query, max_entry=cap))
        return self._shells_by_cap[cap]

    @cached_property
    def _shells(self) -> BoxShells:
        return self._shells_within(self.query.cap)

    def shells(self) -> Iterator[tuple[int, Ks]]:
        for h in range(0, self.query.grid.width, 2):
            if len(ks := self._shells.ks(h)):
                yield h, ks

    @cached_property
    def _free_orders(self) -> set[Vector]:
        """With ``up_to_symmetry``, how the symmetries that keep the filters order the axes."""
        query = self.query
        if not query.up_to_symmetry:
            return set()
        required = np.array(query.including, np.int32).reshape(1, -1, 3)
        images = zip(query.symmetries, symmetric_images(query.symmetries, required), strict=True)
        return {symmetry.axes for symmetry, image in images if np.array_equal(image, required)}

    def _portions(self, piece: Piece, ceiling: Ceiling) -> Iterator[tuple[int, Portion]]:
        """Each l of a piece, with the piece's portion of it. The work goes with l²."""
        # A direction with an entry above 1 has a second entry, so the ceiling caps the entries.
        longest = _ceiling_at(ceiling, (piece.h, piece.k)).longest_squared
        ls = self._shells_within(math.isqrt(max(longest - 1, 1))).ls(piece.h, piece.k)
        if piece.parts == 1:
            yield from ((last, Portion()) for last in ls)
            return
        ends = list(itertools.accumulate((1 + last**2 for last in ls), initial=0))
        start, stop = (Fraction(ends[-1] * n, piece.parts) for n in (piece.part, piece.part + 1))
        for last, (low, high) in zip(ls, itertools.pairwise(ends), strict=True):
            if start < high and low < stop:
                shares = (max(start - low, Fraction(0)), min(stop - low, Fraction(high - low)))
                yield last, Portion(*(share / (high - low) for share in shares))

    def candidates(self, piece: Piece, ceiling: Ceiling, *, ordered: bool) -> Iterator[Integers]:
        grid = self.query.grid
        for last, portion in self._portions(piece, ceiling):
            extent = piece.h, piece.k, last
            now = partial(_ceiling_at, ceiling, extent)
            is_above = self._least_bins(extent) > now().bins
            if is_above or least_longest_squared(self, *extent) > now().longest_squared:
                return  # both bounds grow with l
            if any(tuple(extent[t] for t in axes) < extent for axes in self._free_orders):
                continue  # each set here has an image that comes earlier
            axes: Vector = _IN_ORDER
            if not ordered and piece.parts == 1:
                # The axis that F_S fills most has the fewest choices, and rules out the most.
                axes = tuple(sorted(axes, key=lambda axis: -extent[axis] / grid[axis]))
            if axes not in self._walks:
                self._walks[axes] = BoxWalk(self.query.permuted(axes))
            for sets in self._walks[axes].sets(tuple(extent[t] for t in axes), now, portion):
                yield sets if axes == _IN_ORDER else normalised(sets[..., np.argsort(axes)])

    # Bounds

    def _least_bins(self, extent: Vector) -> int:
        """A lower bound on bins: two free vectors take the extent, with at most half for each."""
        query = self.query
        free = [max(total - used, 0) for total, used in zip(extent, query.used, strict=True)]
        first = tuple(min(own, total // 2) for own, total in zip(free, extent, strict=True))
        second = tuple(own - taken for own, taken in zip(free, first, strict=True))
        return sum(line_count(query.grid, u) for u in (*query.including, first, second))

    def least_bins(self, h: int, k: int) -> int:
        return self._least_bins((h, k, 0))

    def sharper_bound(self, measure: Measure, h: int, k: int) -> int:
        extent = h, k, self._shells.least_l(h, k)
        if measure == "bins":
            return self._least_bins(extent)
        return least_longest_squared(self, *extent)

    def attempts(self, measure: Measure) -> Iterator[tuple[Engine, Ceiling]]:
        if measure == "length":
            yield from super().attempts(measure)
            return
        # A shell has every l, so with no ceiling the first might lead far from the best sets. Start
        # a few slices' worth of sums above the least bound, and double the excess.
        grid = self.query.grid
        bounds = (self.sharper_bound(measure, h, int(ks[0])) for h, ks in self.shells())
        least, excess = min(bounds, default=0), _FIRST_EXCESS * grid.pixels // max(grid)
        while least + excess < 4 * grid.pixels:
            yield self, Ceiling(bins=least + excess)
            excess *= 2
        yield self, Ceiling()

    # Counts and samples

    def _count_by_inversion(self, workers: Workers, progress: Progress) -> int:
        if self.query.up_to_symmetry:
            limits.at_most(
                max(self.query.grid),
                limits.BOX_CLASSES_SIDE,
                "The longest side of a volume whose symmetry classes are counted",
            )
        return super()._count_by_inversion(workers, progress)

    def symmetry_classes(self, total: int) -> int:
        def planar_count(grid: Grid) -> int:
            planar = FourDirections(replace(self.query, grid=grid, up_to_symmetry=False))
            return Search(planar).count()

        return _count_classes(self.query.grid, self.query.cap, total, planar_count)

    def _proposals(self) -> Proposals:
        return _BoxProposals(self.query, self._shells)
