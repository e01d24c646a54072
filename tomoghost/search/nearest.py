"""The sets of binary uniqueness of four directions that are nearest to four given ones.

The *distance* of two sets is the least Σ‖u − v‖₁ over all ways to pair their directions and to
choose their signs. A set of binary uniqueness has signs with which v₁ + v₂ + v₃ + v₄ = 0. So the
search gives the u each choice of signs, and moves them until they add up to zero.

That can be done for each axis on its own. The distances of the two axes add up, and Theorem 2 asks
only that no vector of D be *short* on both, where short means below that side of E.
"""

import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import Integers
from tomoghost._support.errors import InputError
from tomoghost._support.long_jobs import Progress, Remark, ignore, silent
from tomoghost.lattice import DirectionSet, DirectionsLike, Grid, GridLike, PlaceLike, as_rectangle
from tomoghost.lattice.indices import ranges
from tomoghost.search.query import Filters, Including, Query, largest_entry, required_directions
from tomoghost.search.set_arrays import (
    are_distinct,
    as_sets,
    containing,
    in_listing_order,
    no_sets,
    normalised,
)

_FARTHEST = 100  # distance. The work on one axis grows with its cube, to about a second.
_MOST_CANDIDATES = 10_000_000  # in all: a few seconds
_BATCH = 100_000  # candidates
_ENTRY_BITS = 21  # with a sign, for any side within the limit
# [entry t, vector of D]: the seven are v₁, …, v₄ and v₁ + v₂, v₁ + v₃, v₁ + v₄, up to sign.
_D = np.column_stack([np.eye(4, dtype=np.int32), [(1, 1, 1), (1, 0, 0), (0, 1, 0), (0, 0, 1)]])


def _moves(total: int, distance: int) -> Integers:
    """[move, t]: the four integers with this sum, whose absolute values add up to the distance."""
    if distance < abs(total) or (distance - total) % 2 == 1:
        return np.empty((0, 4), np.int32)
    first, second = np.mgrid[-distance : distance + 1, -distance : distance + 1].reshape(2, -1)
    # The other two must have this sum, and this sum of their absolute values.
    rest, room = total - first - second, distance - abs(first) - abs(second)
    is_possible = room >= abs(rest)
    first, second, rest, room = (own[is_possible] for own in (first, second, rest, room))
    # If they have one sign, the third takes each value between 0 and the rest. If not, it has two.
    have_one_sign = room == abs(rest)
    counts, steps = np.where(have_one_sign, room + 1, 2), np.where(have_one_sign, 1, room)
    first, second, rest, room, steps = np.repeat([first, second, rest, room, steps], counts, axis=1)
    third = (rest - room) // 2 + steps * ranges(np.zeros_like(counts), counts)
    return np.column_stack([first, second, third, rest - third]).astype(np.int32)


def _by_short_vectors(query: Query, axis: int, entries: Integers) -> dict[int, Integers]:
    """The quadruples that suit one axis, by the vectors of D that they make short, as bits."""
    sizes = np.abs(entries)
    side_of_E = query.grid[axis] - sizes.sum(axis=1)
    suits = (side_of_E > 0) & (sizes.max(axis=1, initial=0) <= query.cap)
    for direction in query.including:
        suits &= (sizes == abs(direction[axis])).any(axis=1)
    entries, side_of_E = entries[suits], side_of_E[suits]
    short = (np.abs(entries @ _D) < side_of_E[:, None]) @ (1 << np.arange(7))
    return {bits: entries[short == bits] for bits in np.unique(short).tolist()}


class _Block(NamedTuple):
    """Quadruples of a, each of which meets Theorem 2 with each of these quadruples of b."""

    a: Integers
    b: Integers


def _blocks_by_distance(query: Query, given: DirectionSet) -> Iterator[list[_Block]]:
    """For each distance in turn, the balanced vectors that a move of that length leads to."""

    @cache
    def moved(signs: tuple[int, ...], axis: int, distance: int) -> dict[int, Integers]:
        start = np.array([sign * u[axis] for sign, u in zip(signs, given, strict=True)], np.int32)
        return _by_short_vectors(query, axis, start + _moves(-int(start.sum()), distance))

    # Turning all four signs changes no direction, so the first is kept.
    all_signs = list(itertools.product((1,), (1, -1), (1, -1), (1, -1)))
    for distance in itertools.count():
        yield [
            _Block(a, b)
            for signs, across in itertools.product(all_signs, range(distance + 1))
            for short_a, a in moved(signs, 0, across).items()
            for short_b, b in moved(signs, 1, distance - across).items()
            if short_a & short_b == 0
        ]


def _sets_in(
    query: Query, blocks: list[_Block], report: Callable[[], object]
) -> Iterator[Integers]:
    """Batches of the blocks' vectors that are sets of directions, and pass the filters."""
    for block in blocks:
        rows = 1 + _BATCH // len(block.b)
        for start in range(0, len(block.a), rows):
            pairs = np.broadcast_arrays(block.a[start : start + rows, None], block.b)
            vectors = np.stack(pairs, axis=-1).reshape(-1, 4, 2)
            are_coprime = (np.gcd(vectors[..., 0], vectors[..., 1]) == 1).all(axis=1)
            sets = normalised(vectors[are_coprime], bits=_ENTRY_BITS)
            sets = sets[are_distinct(sets) & containing(sets, query.including)]
            if query.rounding_safe:
                from tomoghost.numeric.theorem_a import rounding_safe

                sets = sets[rounding_safe(query.grid, sets)]
            report()
            yield sets


def _first_new(batches: Iterable[Integers], nearer: set[bytes], count: int) -> Integers:
    """The first so many of some sets that are not among the nearer, in listing order, once each."""

    def merged(first: Integers, waiting: list[Integers]) -> Integers:
        sets = np.concatenate([first, *waiting])
        if len(first) == count:  # a set with a greater h comes after all of those
            sets = sets[sets[..., 0].sum(axis=1) <= first[-1, :, 0].sum()]
        sets = in_listing_order(sets)
        sets = sets[np.append(True, (sets[1:] != sets[:-1]).any(axis=(1, 2)))[: len(sets)]]
        places = (place for place, own in enumerate(sets) if own.tobytes() not in nearer)
        return np.asarray(sets[list(itertools.islice(places, count))])

    # Batches wait until they outnumber the sets that are kept, so that sorting costs little more.
    first, waiting, rows = no_sets(4), [], 0
    for batch in batches:
        waiting.append(batch)
        rows += len(batch)
        if rows > max(count, _BATCH):
            first, waiting, rows = merged(first, waiting), [], 0
    return merged(first, waiting)


@dataclass(frozen=True, kw_only=True)
class Nearest:
    """The nearest sets, nearest first and then in listing order."""

    sets: Integers
    distances: Integers
    shortfall: str | None  # if they are fewer than were asked for, how far the search went


def _shortfall(grid: Grid, found: int, looked_to: int, *, is_everywhere: bool) -> str:
    amount = {0: "is no such set", 1: "is only one such set"}.get(found)
    amount = amount or f"are only {found:,} such sets"
    if is_everywhere:
        return f"There {amount} on this grid, at any distance."
    said = f"There {amount} up to the distance {looked_to}, which is as far as the search went."
    if max(grid) > limits.SEARCH_SIDE:
        return said
    return f"{said} `best='bins'` searches the whole grid."


def find_nearest(query: Query, given: DirectionSet, count: int, progress: Progress) -> Nearest:
    """So many of the sets that are nearest to the given one."""
    sets, distances, candidates, looked_to = no_sets(4), [], 0, 0
    nearer: set[bytes] = set()
    # No valid set is farther than the way by 0.
    greatest = sum(given.extent) + sum(query.grid)
    by_distance = itertools.islice(_blocks_by_distance(query, given), min(greatest, _FARTHEST) + 1)
    for distance, blocks in enumerate(by_distance):
        candidates += sum(len(block.a) * len(block.b) for block in blocks)
        if candidates > _MOST_CANDIDATES:
            break
        report = partial(progress, "Looking at the distance", distance, None)
        # A nearer set may come again, by a longer move.
        new = _first_new(_sets_in(query, blocks, report), nearer, count - len(sets))
        nearer.update(own.tobytes() for own in new)
        sets, looked_to = np.concatenate([sets, new]), distance
        distances += [distance] * len(new)
        if len(sets) == count:
            return Nearest(sets=sets, distances=np.array(distances, int), shortfall=None)
    shortfall = _shortfall(query.grid, len(sets), looked_to, is_everywhere=looked_to == greatest)
    return Nearest(sets=sets, distances=np.array(distances, int), shortfall=shortfall)


def nearest_to(
    grid: PlaceLike, directions: DirectionsLike, filters: Filters, *, limit: int, progress: Progress
) -> tuple[Grid, Nearest]:
    """The search, from a user's arguments."""
    sides = as_rectangle(grid, "The search for the nearest sets")
    given = DirectionSet(directions, axes=2)
    if len(given) != 4:
        raise InputError(f"The nearest sets are to four directions, and these are {len(given)}.")
    query = Query(
        grid=sides,
        including=required_directions(filters.including, axes=2),
        max_entry=largest_entry(filters.max_entry),
        rounding_safe=bool(filters.rounding_safe),
    )
    count = limits.whole(limit, "`limit`", least=1, limit=limits.CHOSEN)
    return sides, find_nearest(query, given, count, progress)


def nearest_sets(
    grid: GridLike,
    directions: DirectionsLike,
    limit: int = 1,
    *,
    including: Including = (),
    max_entry: int | None = None,
    rounding_safe: bool = False,
    progress: Progress = silent,
    remark: Remark = ignore,
) -> list[DirectionSet]:
    """The sets of binary uniqueness of four directions that are nearest to the given four.

    The distance is the least Σ‖u − v‖₁ over all ways to pair the directions and choose their signs.

    Parameters
    ----------
    grid : int, str or (M, N)
        The rectangle's width and height.
    directions : str or iterable of pairs
        Four directions, which need not be balanced or valid.
    limit : int, default 1
        How many sets to return. The search ends at the distance 100, or sooner where it would
        take more than some seconds, so there may be fewer.
    including, max_entry, rounding_safe
        Which sets are meant, as in `find_sets`.
    progress : callable, optional
        As in `find_sets`.
    remark : callable, optional
        If there are fewer sets, it is called with a sentence that says how far the search went.

    Returns
    -------
    list of DirectionSet
        Nearest first, with ties in the order of `find_sets`. No set that is left out is nearer.

    Examples
    --------
    >>> print(*nearest_sets(54, "3,5 5,3 16,15 24,23"))
    (4,5) (5,3) (16,15) (25,23)
    """
    filters = Filters(including=including, max_entry=max_entry, rounding_safe=rounding_safe)
    _, found = nearest_to(grid, directions, filters, limit=limit, progress=progress)
    if found.shortfall:
        remark(found.shortfall)
    return list(as_sets([found.sets]))
