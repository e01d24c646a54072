"""A portfolio of searches for a small ghost, for sets that no cheap argument settles.

The searches are products of binomials, branching on windows, on all translates or on a region's
pixels, the column search, and CP-SAT. Any of them may be the only one that ends, so they take
turns, with twice the work in each round. Work is counted and not timed, so that they give the same
evidence on every machine. Only CP-SAT has its turn by the clock.
"""

import heapq
import itertools
import math
import operator
from collections.abc import Iterator
from contextlib import suppress
from enum import IntEnum, auto
from functools import cache, partial
from typing import NamedTuple, TypeAlias

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import Integers
from tomoghost._support.errors import LimitError, MissingExtraError, UndecidedError
from tomoghost._support.long_jobs import Deadline, Progress, silent
from tomoghost.certificates.columns import MOST_AREA, MOST_COLUMNS, MOST_HEIGHT
from tomoghost.certificates.counting import MOST_SIDE
from tomoghost.lattice import DirectionSet, Grid, Vector
from tomoghost.lattice.grids import capped
from tomoghost.lattice.indices import as_tuples, pixels_at
from tomoghost.lattice.regions import Region
from tomoghost.symbolic.ghost_polynomial import Ghost, as_ghost
from tomoghost.symbolic.ghost_space import GhostSpace, Window, has_holes
from tomoghost.symbolic.uniqueness import evidence
from tomoghost.symbolic.uniqueness.coefficient_unknowns import BranchingOnGrid, possible_firsts
from tomoghost.symbolic.uniqueness.column_search import ColumnSearch
from tomoghost.symbolic.uniqueness.counting import ambiguous_part, ambiguous_window
from tomoghost.symbolic.uniqueness.integer_program import solve_for_ghost
from tomoghost.symbolic.uniqueness.interleaving import Band, band_of
from tomoghost.symbolic.uniqueness.pixel_unknowns import (
    BranchingOnPixels,
    eliminate_pixels,
    solve_on_pixels,
)
from tomoghost.symbolic.uniqueness.witnesses import combine, placed, verified

_FIRST_WORK = 20_000_000  # visits to an entry of G: some 50 ms
_MOST_DOUBLINGS = 6  # after these, longer turns would only keep the others waiting
_FIRST_BEAM = 32  # about as long as the first work
_FEW_TRANSLATES = 100  # up to here branching tends to end before a product is found
_PRODUCT_SIDES = {2: 1024, 3: 100}  # of the window for products, by the number of axes
_BEAM_PIXELS = 2**28  # the beam times that window: it keeps their bits within 400 MB
_ROUNDS_FOR_A_WITNESS = 3  # in all, once counting has given the verdict
_EARLY_SHARE = 1 / 4  # of the time, for CP-SAT on the pixels of a region
_SECONDS_FOR_A_SQUARE = 1  # to find a product on a larger grid, for an undecided report
_GREATEST_MULTIPLE = 24  # of a direction in a product: the ghosts found have far smaller ones

# The column search. E's length is counted in multiples of its height.
_LONG = 4  # at this length it has as much work as another search, and from half of it some
_MOST_SHARE = 16  # times the work of another search
_WORK_OF_A_TRY, _PIXELS_PER_WORK = 4, 128  # the work that one value of an α counts as

# One search, as the outcomes of its rounds: evidence, or None while it goes on.
_Rounds: TypeAlias = Iterator[evidence.Evidence | None]


class _Priority(IntEnum):
    """The order of the searches within a round. The first to end gives the evidence."""

    FEWER_PIXELS = auto()  # branching on a region's pixels, if they are fewer than the translates
    FEW_TRANSLATES = auto()  # branching that is about to end
    COLUMNS = auto()  # early, since its proof holds at every width
    PRODUCTS = auto()
    WINDOWS = auto()
    TRANSLATES = auto()
    PIXELS = auto()
    SOLVER_ON_PIXELS = auto()  # CP-SAT, whose "unique" has no certificate, waits for the others
    SOLVER = auto()


class _Product(NamedTuple):
    """A partial product. A pixel's bit in ``plus`` or ``minus`` is its flat index."""

    cost: int  # its pixels times its area or volume: either alone is a poor guide
    extent: Vector  # once the unused directions are multiplied in with kᵢ = 1
    unused: tuple[int, ...]  # indices of directions
    plus: int
    minus: int


class _Factor(NamedTuple):
    """z^first − z^second, with no negative exponent, for one direction. Both are flat indices."""

    first: int
    second: int
    extent: Vector


def _factor(direction: Vector, grid: Grid) -> _Factor:
    steps = list(map(operator.mul, direction, grid.strides))
    forwards = sum(step for step in steps if step > 0)
    return _Factor(forwards, forwards - sum(steps), tuple(map(abs, direction)))


def _extensions(product: _Product, factors: list[_Factor], grid: Grid) -> Iterator[_Product]:
    """The products with one more factor that are still binary, and still fit the grid."""
    unused, plus, minus = product.unused, product.plus, product.minus
    for index in unused:
        factor, extent = factors[index], product.extent
        others = tuple(other for other in unused if other != index)
        for multiple in range(1, _GREATEST_MULTIPLE + 1):
            if multiple > 1:
                extent = tuple(map(operator.add, extent, factor.extent))
            if any(map(operator.ge, extent, grid)):
                break
            first, second = multiple * factor.first, multiple * factor.second
            # Two pixels of one sign that meet would make a weight of ±2.
            moved_plus, negated_minus = plus << first, minus << second
            if moved_plus & negated_minus:
                continue
            moved_minus, negated_plus = minus << first, plus << second
            if moved_minus & negated_plus:
                continue
            positive, negative = moved_plus | negated_minus, moved_minus | negated_plus
            cancelled = positive & negative
            positive, negative = positive ^ cancelled, negative ^ cancelled
            cost = positive.bit_count() * math.prod(filter(None, extent))  # it may be flat
            yield _Product(cost, extent, others, positive, negative)
            if not cancelled and multiple > 2:  # larger multiples would only cost more
                break


def _terms_of(product: _Product, grid: Grid) -> Ghost:
    weights: dict[Vector, int] = {}
    for bits, weight in ((product.plus, 1), (product.minus, -1)):
        # The binary digits as an array, with the lowest bit first.
        is_set = np.frombuffer(f"{bits:b}".encode(), np.uint8)[::-1] == ord("1")
        weights |= dict.fromkeys(as_tuples(pixels_at(grid, np.flatnonzero(is_set))), weight)
    return as_ghost(weights)


def _product_ghost(
    grid: Grid, directions: DirectionSet, *, beam: int, deadline: Deadline
) -> Ghost | None:
    """A binary ghost that fits the grid, if a beam of so many products finds one.

    Π(z^(kᵢuᵢ) − 1) has zero sums for any multiples kᵢ of the directions uᵢ. The beam search chooses
    the order and the multiples, so that every partial product stays within ±1. The products that
    cancel the most leave the most room for the factors still to come.
    """
    everything = tuple(range(len(directions)))
    products = [_Product(0, directions.extent, everything, plus=1, minus=0)]
    factors = [_factor(direction, grid) for direction in directions]
    for _ in directions:
        found: set[_Product] = set()  # different orders often give the same product
        for product in products:
            if deadline.has_passed:
                return None
            found.update(_extensions(product, factors, grid))
            if len(found) > 4 * beam:  # pruned now and then, to bound the memory
                found = set(heapq.nsmallest(beam, found))
        products = heapq.nsmallest(beam, found)
    if not products:
        return None
    return _terms_of(min(products, key=lambda product: max(product.extent)), grid)


def _work_of_rounds() -> Iterator[int]:
    return (_FIRST_WORK << min(number, _MOST_DOUBLINGS) for number in itertools.count())


class _Portfolio:
    """The searches for one set. Each is an iterator that does one round's work at a time."""

    def __init__(self, space: GhostSpace, levels: int, deadline: Deadline) -> None:
        self.space, self.levels, self.deadline = space, levels, deadline
        self.unique_up_to = max(space.directions.extent)  # by Katz's condition
        self.running: dict[_Priority, _Rounds] = {}  # the searches that go on
        self.has_long_band = False  # whether a column search goes on that has the best hope by far
        # Both searches on a region's pixels start from this, whichever of them comes first.
        self._eliminate_pixels = cache(partial(eliminate_pixels, directions=space.directions))

    def _solver_must_wait(self, seconds: float) -> bool:
        """Whether a search other than CP-SAT goes on, with more than so much time left."""
        others_go_on = any(priority < _Priority.SOLVER_ON_PIXELS for priority in self.running)
        return others_go_on and self.deadline.remaining > seconds

    def whole(self, order: tuple[Vector, ...], survivors: Integers) -> _Rounds:
        """Branching on the translates that survive elimination."""
        search = BranchingOnGrid(self.space, survivors, self.levels)
        yield from self._to_the_end(search)
        yield evidence.BranchingTree(
            order=order, tree=search.tree(), levels=self.levels, has_holes=has_holes(self.space)
        )

    def pixels(self, region: Region) -> _Rounds:
        """Elimination and branching on the pixels of a region with holes."""
        order, survivors = self._eliminate_pixels(region)
        tree: tuple[evidence.Node, ...] = ()
        if len(survivors):
            search = BranchingOnPixels(region.grid, survivors, self.space.directions, self.levels)
            yield from self._to_the_end(search)
            tree = search.tree()
        yield evidence.PixelTree(order=order, tree=tree, levels=self.levels)

    def _to_the_end(self, search: BranchingOnGrid | BranchingOnPixels) -> _Rounds:
        """The rounds of a branching search, which end only once it has excluded every ghost."""
        for work in _work_of_rounds():
            search.advance(work, self.deadline)
            if ghost := search.ghost():
                yield evidence.BranchingGhost(ghost=ghost)
            elif search.is_finished:
                return
            else:
                yield None

    def columns(self, band: Band, length: float) -> _Rounds:
        """The column search, for an E that is ``length`` times as long as it is high in the band.

        The longer E is, the less hope the other searches have of a proof, and the more of the work
        this one gets. Once it has given up a branch, it can only find a witness, as they can.
        """
        search, works = ColumnSearch(band, levels=self.levels), _work_of_rounds()
        share = min(length / _LONG, _MOST_SHARE)
        while not search.has_given_up_a_branch:
            ghost = self._advanced(search, band, int(share * next(works)), seeks_proof=True)
            self.has_long_band = share == _MOST_SHARE and not search.has_given_up_a_branch
            if search.is_proof:
                yield evidence.ColumnProof(band=band, nodes=search.nodes)
            yield ghost
        # Witnesses turn up near the greatest depth, so let that be one at which they fit the grid.
        room = self.space.box[1 - band.axis] - abs(band.shear) * (band.height - 1)
        if 0 < room // band.stride < MOST_COLUMNS:
            search = ColumnSearch(band, levels=self.levels, columns=room // band.stride)
        while not search.is_finished:
            yield self._advanced(search, band, next(works), seeks_proof=False)

    def _advanced(
        self, search: ColumnSearch, band: Band, work: int, *, seeks_proof: bool
    ) -> evidence.ColumnGhost | None:
        """Do so much work, or stop at a witness. That counts only if it fits the grid or region."""
        work_of_a_try = _WORK_OF_A_TRY + search.open_pixels // _PIXELS_PER_WORK
        last = search.tries + work // work_of_a_try
        while search.tries < last and not (search.is_finished or self.deadline.has_passed):
            if alpha := search.advance(_FIRST_WORK // work_of_a_try):
                ghost = placed(self.space, combine(self.space, band.in_grid(alpha)))
                return evidence.ColumnGhost(ghost=ghost) if ghost else None
            if seeks_proof and search.has_given_up_a_branch:
                break
        return None

    def _windows(self) -> Iterator[GhostSpace]:
        side = 1
        while side < max(self.space.box):
            yield Window(self.space, side)
            side += 1 + side // 8  # slowly, since the work may grow exponentially with the side

    def windows(self) -> _Rounds:
        """Branching on ever larger parts of the grid. A ghost there is one of the whole.

        In a region, a ghost counts only if it can be moved into the region.
        """
        works = _work_of_rounds()
        work = next(works)
        for window in self._windows():
            search = BranchingOnGrid(window, np.arange(window.dimension), self.levels)
            search.advance(work, self.deadline)
            while not search.is_finished:
                yield None
                work = next(works)
                search.advance(work, self.deadline)
            ghost = search.ghost()
            if ghost is None:  # then no smaller square holds a ghost either
                self.unique_up_to = max(self.unique_up_to, min(window.grid))
            elif moved := placed(self.space, ghost):
                yield evidence.BranchingGhost(ghost=moved)
            else:
                return  # larger windows would only give larger ghosts

    def products(self) -> _Rounds:
        """The search for a product ghost, with ever wider beams, as far as memory allows."""
        window = capped(self.space.grid, _PRODUCT_SIDES[len(self.space.grid)])
        for doublings in range(_MOST_DOUBLINGS + 1):
            beam = _FIRST_BEAM << doublings
            if beam * window.pixels > _BEAM_PIXELS:
                return
            ghost = _product_ghost(window, self.space.directions, beam=beam, deadline=self.deadline)
            moved = placed(self.space, ghost) if ghost else None
            yield evidence.ProductGhost(ghost=moved) if moved else None

    def solver(self, survivors: Integers) -> _Rounds:
        """CP-SAT, if it is installed, for one turn, once the others have had half the time."""
        half = self.deadline.remaining / 2
        while self.has_long_band or self._solver_must_wait(half):
            yield None
        with suppress(MissingExtraError):
            ghost = solve_for_ghost(
                self.space,
                survivors,
                self.levels,
                self.deadline,
                first_among=possible_firsts(self.space, survivors),
            )
            if ghost is None:
                yield evidence.SolverProof(survivors=len(survivors), levels=self.levels)
            else:
                yield evidence.SolverGhost(ghost=ghost)

    def pixel_solver(self, region: Region) -> _Rounds:
        """CP-SAT on the pixels of a region with holes, where it often finds a ghost at once.

        CP-SAT has a short turn early. Its "unique" has no certificate, and waits for half the time.
        """
        half = self.deadline.remaining / 2
        for _ in range(_ROUNDS_FOR_A_WITNESS - 1):
            yield None
        _, pixels = self._eliminate_pixels(region)
        solve = partial(solve_on_pixels, region.grid, pixels, self.space.directions, self.levels)
        with suppress(MissingExtraError):
            with suppress(UndecidedError):
                if ghost := solve(self.deadline.remaining * _EARLY_SHARE):
                    yield evidence.SolverGhost(ghost=ghost)
            while self._solver_must_wait(half):
                yield None
            if ghost := solve(self.deadline.remaining / 2):
                yield evidence.SolverGhost(ghost=ghost)
            else:
                yield evidence.SolverProof(
                    survivors=len(pixels), levels=self.levels, unknowns="pixels"
                )


def _long_band(space: GhostSpace, levels: int) -> tuple[Band, float] | None:
    """A band for the column search, if E is long in one. Also E's length there over its height."""
    heaviest = max(abs(term.weight) for term in space.terms)
    if space.grid.is_volume or not levels <= heaviest < limits.TOTAL_WEIGHT:
        return None
    for axis in (1, 0):
        band = band_of(space.grid, space.directions, axis=axis)
        length = space.box[1 - axis] / band.stride / band.height
        area = band.rows * (band.directions.h + 1)
        if band.height <= MOST_HEIGHT and area <= MOST_AREA and length >= _LONG / 2:
            return band, length
    return None


def _undecided(
    portfolio: _Portfolio, kind: type[evidence.Undecided], cause: str, *, may_search: bool
) -> evidence.Evidence:
    """An undecided report with the least square or cube known to be ambiguous, or a late ghost."""
    space, sides, axes = portfolio.space, [], len(portfolio.space.grid)
    if window := ambiguous_window(Grid(*[MOST_SIDE] * axes), space.directions, portfolio.levels):
        sides.append(window.width)
    if may_search:
        larger = GhostSpace([min([*sides, _PRODUCT_SIDES[axes]])] * axes, space.directions)
        deadline = Deadline(_SECONDS_FOR_A_SQUARE)
        if ghost := _product_ghost(larger.grid, space.directions, beam=100, deadline=deadline):
            # A product that was sought on a larger grid may happen to fit this one.
            if moved := placed(space, ghost):
                return evidence.ProductGhost(ghost=verified(space, moved, portfolio.levels))
            sides.append(
                1 + max(max(term.pixel) for term in verified(larger, ghost, portfolio.levels))
            )
    return kind(
        cause=cause,
        unique_up_to=portfolio.unique_up_to,
        ambiguous_from=min(sides, default=None),
        shapes="cubes" if space.grid.is_volume else "squares",
    )


def _by_counting(space: GhostSpace, levels: int) -> evidence.Counting | None:
    """A window that counting proves ambiguous, if one is found."""
    if space.region is None:
        window = ambiguous_window(space.grid, space.directions, levels)
        return None if window is None else evidence.Counting(window=window)
    return ambiguous_part(space.region, space.directions, levels)


def search_for_ghost(
    space: GhostSpace,
    *,
    levels: int,
    order: tuple[Vector, ...],
    survivors: Integers | None,
    deadline: Deadline,
    progress: Progress = silent,
) -> evidence.Evidence:
    """Let the searches take turns, and try the counting argument after their first round.

    ``survivors`` are the translates that the elimination ``order`` leaves, or None if too many.
    """
    portfolio = _Portfolio(space, levels, deadline)
    may_search = not deadline.has_passed
    counted = None
    running = portfolio.running
    running[_Priority.PRODUCTS] = portfolio.products()
    running[_Priority.WINDOWS] = portfolio.windows()
    if survivors is not None:
        has_few = len(survivors) <= _FEW_TRANSLATES
        priority = _Priority.FEW_TRANSLATES if has_few else _Priority.TRANSLATES
        running[priority] = portfolio.whole(order, survivors)
        running[_Priority.SOLVER] = portfolio.solver(survivors)
    if long_band := _long_band(space, levels):
        running[_Priority.COLUMNS] = portfolio.columns(*long_band)
    if space.region is not None and has_holes(space):
        has_fewer = survivors is None or space.region.pixels < len(survivors)
        priority = _Priority.FEWER_PIXELS if has_fewer else _Priority.PIXELS
        running[priority] = portfolio.pixels(space.region)
        running[_Priority.SOLVER_ON_PIXELS] = portfolio.pixel_solver(space.region)

    obstacles: list[Exception] = []
    for number in itertools.count(1):
        for priority in sorted(running):
            if deadline.has_passed:
                break
            progress("Searching for a ghost", number, None)
            try:
                found = next(running[priority])
            except (StopIteration, LimitError, UndecidedError) as end:
                # This search can do no more, but the others may.
                del running[priority]
                obstacles.append(end)
                continue
            if isinstance(found, evidence.Witness):
                verified(space, found.ghost, levels)
            if found:
                return found
        if number == 1:  # counting gives no witness, so the searches have the first word
            counted = _by_counting(space, levels)
        has_looked_enough = counted is not None and number == _ROUNDS_FOR_A_WITNESS
        if has_looked_enough or deadline.has_passed or not running:
            break

    if counted:
        return counted
    kind: type[evidence.Undecided] = evidence.OutOfTime
    if not deadline.has_passed and not any(isinstance(end, UndecidedError) for end in obstacles):
        limit = next((str(end) for end in obstacles if isinstance(end, LimitError)), "")
        kind, cause = evidence.TooLarge, f"The searches reached their limits. {limit}"
    elif survivors is not None:
        cause = "The search ran out of time. Raise `time_limit`."
    else:
        cause = "The search ran out of time. On a grid this large it can only find a witness."
    return _undecided(portfolio, kind, cause.strip(), may_search=may_search)
