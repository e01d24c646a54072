"""Listing the sets of a grid by plain loops, so that a catalog can be held against them.

The searches owe their speed to frames, faces and sharp bounds. Nothing of that is used here.

**Four directions of binary uniqueness.** With suitable signs they add up to zero, so their entries
on each axis are a *quadruple* with the sum zero. A vector is *short* on an axis if its entry there
is less in size than that side of E, and a quadruple's *mask* has a bit for each short vector of D.
Theorem 2 asks that no vector be short on all axes, so the masks must have no bit in common.

**Any other sets** are all valid sets, each decided on its own.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tomoghost._support.aliases import Booleans, Integers
from tomoghost._support.long_jobs import raise_if_stopped
from tomoghost.catalog.checks.cover import is_unique
from tomoghost.catalog.checks.sets import (
    are_first_of_class,
    canonical,
    first_images,
    has_required,
    in_listing_order,
    is_positive,
    measured,
)
from tomoghost.catalog.scope import Scope
from tomoghost.lattice import Grid

_BATCH = 1 << 16  # candidates at a time
_PAIRS = 1 << 24  # of a set and one more direction, at a time
_ORDERS = np.array(list(itertools.permutations(range(4))))
_SUBSETS = np.array(list(itertools.product((0, 1), repeat=4)))
# A row holds the coefficients of v₁, …, v₄ in one vector.
_UNITS = np.eye(4, dtype=np.int64)
_D = np.vstack([_UNITS, _UNITS[0] + _UNITS[1:]])
# Translates that lie a difference vₛ − vₜ apart share four pixels. If E reaches twice a link
# 2vₛ + vₜ, then a translate shares two pixels on either side. Theorem A forbids both.
_UNSAFE = np.array(
    [first - second for first, second in itertools.combinations(_UNITS, 2)]
    + [2 * (2 * first + second) for first, second in itertools.permutations(_UNITS, 2)]
)


class Axis(NamedTuple):
    """The quadruples of one axis whose sizes add up to ``total``, and are at most ``cap``."""

    side: int
    total: int
    cap: int
    is_for_safe_sets: bool  # the masks then have bits for the unsafe vectors too

    def up_to_order_and_sign(self) -> Integers:
        """Either one entry balances the three others, or two balance two."""
        half = self.total // 2
        p, q = np.triu_indices(half // 2 + 1)  # all p ≤ q ≤ half/2
        three = np.column_stack([p, q, half - p - q, np.full_like(p, -half)])[q <= half - p - q]
        two = np.column_stack([p, half - p, -q, q - half])
        quadruples = np.vstack([three, two])
        return np.asarray(quadruples[(np.abs(quadruples) <= self.cap).all(axis=1)])

    def all_quadruples(self) -> Integers:
        """Each quadruple once."""
        ordered = self.up_to_order_and_sign()[:, _ORDERS].reshape(-1, 4)
        return np.unique(np.vstack([ordered, -ordered]), axis=0)

    def masks(self, quadruples: Integers) -> Integers:
        """The mask of each quadruple."""
        vectors = np.vstack([_D, _UNSAFE]) if self.is_for_safe_sets else _D
        is_short = np.abs(quadruples @ vectors.T) < self.side - self.total
        return np.asarray(is_short @ (1 << np.arange(len(vectors))))


@lru_cache(maxsize=4096)
def _least_masks(axis: Axis) -> frozenset[int]:
    """The masks that occur, without those that have all bits of another, and so cannot do more."""
    raise_if_stopped()
    quadruples = axis.up_to_order_and_sign()
    # Another order of the entries only permutes the bits, so one quadruple stands for its mask.
    _, examples = np.unique(axis.masks(quadruples), return_index=True)
    masks = np.unique(axis.masks(quadruples[examples][:, _ORDERS].reshape(-1, 4)))
    least = set()
    while len(masks):
        least.add(int(masks[0]))  # as the least number left, it has all bits of no other
        masks = masks[masks & masks[0] != masks[0]]
    return frozenset(least)


@lru_cache(maxsize=4096)
def _common_bits(*masks_of_axes: frozenset[int]) -> frozenset[int]:
    """What one mask of each axis can have in common. With no axis, that is every bit."""
    common = {-1}
    for masks in masks_of_axes:
        common = {earlier & mask for earlier in common for mask in masks}
    return frozenset(common)


class Ceiling(NamedTuple):
    """The measure and the extent of a catalog's last row. Ties go by the extent."""

    value: int
    extent: tuple[int, ...]

    def at(self, extent: tuple[int, ...]) -> int:
        """The greatest measure with which a set of this extent can come no later than that row."""
        return self.value if extent <= self.extent else self.value - 1


def _least_measure(request: Scope, grid: Grid, extent: Sequence[int]) -> int:
    """A lower bound for four balanced directions whose extent begins with these totals."""
    if request.best == "length":
        # With every entry made positive, the longest vector is no shorter than their mean.
        return sum(total**2 for total in extent) // 16
    # A direction has aNP + (M − a)·bP + (M − a)(N − b)·c bins, and no entry passes half its total.
    bins, inside = 0, 1
    for axis, total in enumerate(extent):
        bins += inside * total * math.prod(grid[axis + 1 :])
        inside *= grid[axis] - total // 2
    return bins


def _even_totals(request: Scope, side: int) -> range:
    """What the sizes of four entries on one axis may add up to."""
    return range(0, min(side, 4 * (request.max_entry or side) + 1), 2)


def _extents(
    request: Scope, grid: Grid, ceiling: Ceiling | None, start: tuple[int, ...] = ()
) -> Iterator[tuple[int, ...]]:
    """The even extents that begin with ``start``, rising, as far as the ceiling allows them."""
    for total in _even_totals(request, grid[len(start)]):
        extent = (*start, total)
        if ceiling and _least_measure(request, grid, extent) > ceiling.value:
            return
        if len(extent) == len(grid):
            yield extent
        else:
            yield from _extents(request, grid, ceiling, extent)


def _joined(
    axes: dict[int, Axis],
    is_within_ceiling: Callable[[Integers], Booleans],
    sets: Integers,
    masks: Integers,
) -> Iterator[Integers]:
    """Complete sets whose entries on these axes are still 0, so that no bit stays in all masks."""
    if not axes:
        yield sets
        return
    (place, axis), *later = axes.items()
    # Reordering or negating the four vectors gives the same set, so the first axis need do neither.
    is_first = len(axes) == sets.shape[2]
    quadruples = axis.up_to_order_and_sign() if is_first else _all_quadruples(axis)
    own_masks = axis.masks(quadruples)
    to_come = list(_common_bits(*(_least_masks(other) for _, other in later)))
    for mask in np.unique(masks):
        fitting = np.flatnonzero(((mask & own_masks)[:, None] & to_come == 0).any(axis=1))
        earlier = np.flatnonzero(masks == mask)
        # Both measures grow with the size of each entry, so a quadruple that is too much even for
        # the least entries of these sets is too much for all of them.
        least = np.abs(sets[earlier]).min(axis=0, keepdims=True).repeat(len(fitting), axis=0)
        least[:, :, place] = quadruples[fitting]
        fitting = fitting[is_within_ceiling(least)]
        pairs = len(earlier) * len(fitting)
        for start in range(0, pairs, _BATCH):
            raise_if_stopped()
            first, second = np.divmod(np.arange(start, min(start + _BATCH, pairs)), len(fitting))
            longer = sets[earlier[first]]
            longer[:, :, place] = quadruples[fitting[second]]
            keep = is_within_ceiling(longer)
            still_short = mask & own_masks[fitting[second]]
            yield from _joined(dict(later), is_within_ceiling, longer[keep], still_short[keep])


_all_quadruples = lru_cache(maxsize=128)(Axis.all_quadruples)


def _by_theorem_2(request: Scope, grid: Grid, ceiling: Ceiling | None) -> Iterator[Integers]:
    """A batch for each extent: its sets of binary uniqueness, but for some that come too late."""
    cap = request.max_entry or max(grid)
    if ceiling and request.best == "length":
        cap = min(cap, math.isqrt(ceiling.value))
    all_axes = [
        {h: Axis(side, h, min(cap, h), request.rounding_safe) for h in _even_totals(request, side)}
        for side in grid
    ]
    # The first set of a symmetry class has its totals in rising order on equally long axes.
    exchanged = []
    if request.up_to_symmetry and not (request.including or request.rounding_safe):
        pairs = itertools.combinations(range(len(grid)), 2)
        exchanged = [(s, t) for s, t in pairs if grid[s] == grid[t]]
    for extent in _extents(request, grid, ceiling):
        if any(extent[s] > extent[t] for s, t in exchanged):
            continue
        axes = [own[total] for own, total in zip(all_axes, extent, strict=True)]
        if 0 not in _common_bits(*map(_least_masks, axes)):
            continue

        def is_within_ceiling(sets: Integers, extent: tuple[int, ...] = extent) -> Booleans:
            if ceiling is None:
                return np.ones(len(sets), bool)
            return measured(request, grid, sets) <= ceiling.at(extent)

        longest_first = dict(sorted(enumerate(axes), key=lambda pair: -pair[1].total))
        blank = np.zeros((1, 4, len(grid)), np.int64)
        found: list[Integers] = []
        for sets in _joined(longest_first, is_within_ceiling, blank, np.array([-1])):
            are_directions = (np.gcd.reduce(sets, axis=2) == 1).all(axis=1)
            if not are_directions.any():
                continue
            sets = canonical(sets[are_directions])
            is_repeated = (sets[:, 1:] == sets[:, :-1]).all(axis=2)
            found.append(sets[~is_repeated.any(axis=1)])
        if any(map(len, found)):
            yield in_listing_order(np.concatenate(found))


def _shares_three_pixels(meetings: list[list[int]], width: int, height: int) -> bool:
    """Whether some g_u does. A meeting [t, p, q] says that g_(u+(p,q)) lies on its term t."""
    # The u for which u + (p, q) is in E too are a box. Boxes that meet do so where two sides begin.
    for i in {max(-p, 0) for _, p, _ in meetings}:
        for j in {max(-q, 0) for _, _, q in meetings}:
            if len({t for t, p, q in meetings if 0 <= i + p < width and 0 <= j + q < height}) > 2:
                return True
    return False


def are_safe_by_theorem_a(grid: Grid, sets: Integers) -> Booleans:
    """Whether λ₀+E is isolated, and no translate shares more than two pixels with the others."""
    safe = []
    for some in np.array_split(sets, 1 + len(sets) // 1024):
        boxes = grid - np.abs(some).sum(axis=1)
        pixels = _SUBSETS @ some  # the first is λ₀, and two are the double point
        offsets = pixels[:, :, None] - pixels[:, None]  # [set, term, other term, axis]
        near = (np.abs(offsets) < boxes[:, None, None]).all(axis=3) & offsets.any(axis=3)
        are_safe = ~near[:, 0].any(axis=1)
        for index in np.flatnonzero(are_safe & near.any(axis=(1, 2))):
            meetings = np.column_stack([np.nonzero(near[index])[0], offsets[index][near[index]]])
            are_safe[index] = not _shares_three_pixels(meetings.tolist(), *boxes[index].tolist())
        safe.append(are_safe)
    return np.concatenate(safe)


def valid_sets_at_most(request: Scope, grid: Grid) -> int:
    """A bound on the valid sets of a rectangle, with as many directions as asked for or fewer."""
    cap = request.max_entry or max(grid)

    def bound(size: int) -> int:
        # On each axis the entries' sizes are within the cap, and add up to less than the side.
        tuples = (min((cap + 1) ** size, math.comb(side - 1 + size, size)) for side in grid)
        return int(2**size * math.prod(tuples) // math.factorial(size))

    return max(map(bound, range(1, request.size + 1)))


def _valid_sets(request: Scope, grid: Grid) -> Integers:
    """All valid sets of a rectangle, in listing order."""
    cap = request.max_entry or max(grid)
    across, down = (min(side - 1, cap) for side in grid)
    steps = np.mgrid[: across + 1, -down : down + 1].reshape(2, -1).T
    directions = steps[is_positive(steps) & (np.gcd(*steps.T) == 1)]
    # A set is the rising places of its directions in that list, and grows by one at a time.
    sets = np.zeros((1, 0), np.int64)
    for _ in range(request.size):
        longer = []
        for some in np.array_split(sets, 1 + len(sets) * len(directions) // _PAIRS):
            raise_if_stopped()
            room = grid - np.abs(directions[some]).sum(axis=1)
            fits = (directions[:, 0] < room[:, :1]) & (np.abs(directions[:, 1]) < room[:, 1:])
            is_later = np.arange(len(directions)) > some.max(axis=1, initial=-1)[:, None]
            shorter, added = np.nonzero(fits & is_later)
            longer.append(np.column_stack([some[shorter], added]))
        sets = np.concatenate(longer)
    return in_listing_order(directions[sets])


def plain_listing(request: Scope, grid: Grid, ceiling: Ceiling | None = None) -> Iterator[Integers]:
    """The sets that pass a request's filters, in listing order. Some above the ceiling may lack."""
    if request.is_for_theorem_2:
        batches = _by_theorem_2(request, grid, ceiling)
    else:
        batches = iter([_valid_sets(request, grid)])
    for sets in batches:
        sets = sets[has_required(request, sets)]
        if request.rounding_safe:
            sets = sets[are_safe_by_theorem_a(grid, sets)]
        if request.up_to_symmetry:
            sets = sets[are_first_of_class(request, grid, sets, are_safe=are_safe_by_theorem_a)]
        if request.kind == "unique" and not request.is_for_theorem_2:
            # A symmetry of the grid keeps the verdict, so one set is decided for its class.
            firsts, classes = np.unique(first_images(grid, sets), axis=0, return_inverse=True)
            verdicts = [is_unique(grid, own, levels=request.levels) for own in firsts.tolist()]
            sets = sets[np.array(verdicts, bool)[classes.ravel()]]
        yield sets
