"""The engine for a volume. It is that of the plane, with the walks for three axes."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, partial

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import Integers
from tomoghost._support.errors import InputError
from tomoghost._support.progress import Progress
from tomoghost._support.workers import Workers
from tomoghost.lattice import Grid, Vector, line_count, require_plane
from tomoghost.search.boxes.classes import symmetry_classes
from tomoghost.search.boxes.proposals import BoxProposals
from tomoghost.search.boxes.shells import BoxShells
from tomoghost.search.boxes.walk import Stretch, Walk
from tomoghost.search.counting import count
from tomoghost.search.engine import Ceiling, Engine, Ks, Piece, least_longest_squared
from tomoghost.search.four.engine import FourDirections
from tomoghost.search.four.proposals import Proposals
from tomoghost.search.query import Measure, Query
from tomoghost.search.set_arrays import normalised, symmetric_images

_IN_ORDER = (0, 1, 2)
_FIRST_EXCESS = 8  # slices


def _ceiling_at(ceiling: Ceiling, extent: Vector) -> Ceiling:
    """After the last shell in which a tie counts, a set must be strictly better."""
    if extent <= ceiling.last_shell:
        return ceiling
    return Ceiling(longest_squared=ceiling.longest_squared - 1, bins=ceiling.bins - 1)


class FourInSpace(FourDirections):
    """The sets of binary uniqueness of four directions. A shell (h, k) has the sets of every l."""

    advice_if_none = "Any set with h ≥ M, k ≥ N or l ≥ P will do, and 'check' decides larger ones."

    def __init__(self, query: Query) -> None:
        if (query.kind, query.size, query.levels) != ("unique", 4, 2):
            raise InputError(
                "In a volume, a search finds the sets of binary uniqueness of four directions "
                "only. 'check' decides any other set."
            )
        limits.at_most(
            max(query.grid), limits.BOX_SEARCH_SIDE, "The longest side of a volume to search"
        )
        super().__init__(query)
        self._walks: dict[Vector, Walk] = {}  # by the order of the axes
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
        """Up to symmetry, the orders of the axes that a symmetry gives which keeps the filters."""
        query = self.query
        if not query.up_to_symmetry:
            return set()
        required = np.array(query.including, np.int32).reshape(1, -1, 3)
        images = zip(query.symmetries, symmetric_images(query.symmetries, required), strict=True)
        return {symmetry.axes for symmetry, image in images if np.array_equal(image, required)}

    def _stretches(self, piece: Piece, ceiling: Ceiling) -> Iterator[tuple[int, Stretch]]:
        """The l of a piece, with their stretches. A shell's work goes with the square of l."""
        # A direction with an entry above 1 has a second entry, so the ceiling caps the entries.
        longest = _ceiling_at(ceiling, (piece.h, piece.k)).longest_squared
        ls = self._shells_within(math.isqrt(max(longest - 1, 1))).ls(piece.h, piece.k)
        if piece.parts == 1:
            yield from ((last, Stretch()) for last in ls)
            return
        ends = list(itertools.accumulate((1 + last**2 for last in ls), initial=0))
        start, stop = (Fraction(ends[-1] * n, piece.parts) for n in (piece.part, piece.part + 1))
        for last, (low, high) in zip(ls, itertools.pairwise(ends), strict=True):
            if start < high and low < stop:
                shares = (max(start - low, Fraction(0)), min(stop - low, Fraction(high - low)))
                yield last, Stretch(*(share / (high - low) for share in shares))

    def candidates(self, piece: Piece, ceiling: Ceiling, *, ordered: bool) -> Iterator[Integers]:
        grid = self.query.grid
        for last, stretch in self._stretches(piece, ceiling):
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
                self._walks[axes] = Walk(self.query.permuted(axes))
            for sets in self._walks[axes].sets(tuple(extent[t] for t in axes), now, stretch):
                yield sets if axes == _IN_ORDER else normalised(sets[..., np.argsort(axes)])

    # Bounds

    def _least_bins(self, extent: Vector) -> int:
        """No entry passes half of its total, so bins are fewest if two free vectors have all."""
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
            return count(FourDirections(replace(self.query, grid=grid, up_to_symmetry=False)))

        return symmetry_classes(self.query.grid, self.query.cap, total, planar_count)

    def _proposals(self) -> Proposals:
        return BoxProposals(self.query, self._shells)
