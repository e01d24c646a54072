"""The sets of binary uniqueness, shell by shell. Both h and k are even."""

import itertools
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np

from tomoghost._support.aliases import Booleans, Integers
from tomoghost._support.compiling import for_size
from tomoghost.lattice import opposite
from tomoghost.search.engine import Ceiling, Piece
from tomoghost.search.four import faces
from tomoghost.search.four.faces import Limits
from tomoghost.search.four.frames import frames_of
from tomoghost.search.query import Query
from tomoghost.search.set_arrays import no_sets, normalised, order_keys

# Sets and frames to a call of the kernel: enough to hide its cost, few enough to stay in the cache.
_SETS = 1 << 16
_FRAMES = 1 << 14
# Threads that share a search work on a few neighbouring values of h at a time.
_CACHED = 8
_REACH_STEPS = 3_000  # of Python, for each unit of the side
_FRAME_STEPS = 100
# A shell has h²/16 frames however few its sets are, so a wide one is walked as its transpose.
_WIDE = 4  # h/k
_LEAST_WIDE_H = 64
_SORTED = 1 << 20  # sets of such a shell that are put in order. With more, they pay for the frames.


Pinning: TypeAlias = tuple[Limits, ...]
"""For each axis, limits on that coordinate of v₁ … v₄, which pin the required directions."""


def _limits(cap: int, pinned: list[int]) -> Limits:
    """The first entries are pinned to these values, and the others are within ±cap."""
    free = 4 - len(pinned)
    return Limits(np.array(pinned + [-cap] * free), np.array(pinned + [cap] * free))


def pinnings(query: Query) -> list[Pinning]:
    """A pinning for each choice of signs of the required directions, which come first."""
    choices = [[u, opposite(u)] for u in query.including]
    if choices:
        # Negating all four vectors gives the same set, so the first may keep its sign.
        del choices[0][1]
    return [
        tuple(_limits(query.cap, [v[axis] for v in pinned]) for axis in range(len(query.grid)))
        for pinned in itertools.product(*choices)
    ]


@lru_cache(maxsize=_CACHED)
def _cached_reach(side: int, least: tuple[int, ...], greatest: tuple[int, ...]) -> Booleans:
    limits = Limits(np.array(least), np.array(greatest))
    return for_size(faces.reach, _REACH_STEPS * side)(side, limits)


def reach_of(side: int, limits: Limits) -> Booleans:
    """The table of ``faces.reach``, cached because a search asks for it several times."""
    return _cached_reach(side, tuple(limits.least), tuple(limits.greatest))


class ShellTable:
    """Which shells can hold a set of one pinning: each vector of D must be long in x or in y."""

    def __init__(self, query: Query, pinning: Pinning) -> None:
        across = reach_of(query.grid.width, pinning[0])
        # What x does not meet is left to y, and reversing the needs complements them.
        down = reach_of(query.grid.height, pinning[1])[:, ::-1].copy()
        # Each row of 128 needs is packed into two words.
        self._across = np.packbits(across, axis=1).view(np.uint64)  # [h/2, word]
        self._down = np.packbits(down, axis=1).view(np.uint64).T.copy()  # [word, k/2]

    def __getitem__(self, half_h: int) -> Booleans:
        """For each k/2, False if the shell is certainly empty."""
        # A common bit is a need that x may meet, and whose complement y may meet.
        low, high = self._across[half_h]
        return np.asarray(((self._down[0] & low) | (self._down[1] & high)) != 0)


def possible_shells(query: Query) -> Iterator[tuple[int, Integers]]:
    """Each h, with the k for which the shell may have a set."""
    tables = [ShellTable(query, pinning) for pinning in pinnings(query)]
    # At most one a is zero, so h is at least 3, and it is even.
    for half in range(2, (query.grid.width + 1) // 2):
        possible = np.logical_or.reduce([table[half] for table in tables])
        if possible.any():
            yield 2 * half, (2 * np.flatnonzero(possible)).astype(np.int16)


class _Tables(NamedTuple):
    reachable: Booleans  # [k/2, need], as ``faces.reach`` gives it
    coprime: Booleans  # [a, |b|]: whether that is a direction


@lru_cache(maxsize=_CACHED)
def _tables(query: Query) -> _Tables:
    # No entry exceeds half of its sum, which is below the side.
    shape = [min((side + 1) // 2, query.cap + 1) + 1 for side in query.grid]
    coprime = np.ones(shape, dtype=bool)
    for divisor in range(2, min(shape)):
        if coprime[divisor, divisor]:  # no smaller prime divides it
            coprime[::divisor, ::divisor] = False
    # gcd(0, n) = n, and the sieve missed the primes beyond the shorter axis.
    coprime[0, 2:] = coprime[2:, 0] = coprime[0, 0] = False
    return _Tables(reach_of(query.grid.height, _limits(query.cap, [])), coprime)


_frames = lru_cache(maxsize=_CACHED)(frames_of)


def _by_frames(
    query: Query, piece: Piece, ceiling: Ceiling, *, ordered: bool
) -> Iterator[Integers]:
    """The piece's sets, from a walk through the entries b of each frame of its h."""
    width, height = query.grid
    h, k = piece.h, piece.k
    frames = _frames(query, h)
    tables = _tables(query)
    # A piece is a run of whole blocks, since the sets of one block are sorted together.
    start = frames.block_start(len(frames.a) * piece.part // piece.parts)
    stop = frames.block_start(len(frames.a) * (piece.part + 1) // piece.parts)
    capacity = _SETS
    while start < stop:
        some = frames.take(slice(start, frames.block_start(min(start + _FRAMES, stop))))
        keys, owners = np.empty(capacity, np.int64), np.empty(capacity, np.int32)
        shell = faces.Shell(  # made anew each time, because the ceiling may have sunk
            half=k // 2,
            gap_across=width - h,
            gap_down=height - k,
            longest_squared=ceiling.longest_squared,
            least_saving=width * k + height * h - ceiling.bins,
        )
        steps = len(some.a) * (_FRAME_STEPS + k * k)
        done, count = for_size(faces.fill, steps)(
            some, shell, tables.reachable[k // 2], tables.coprime, keys, owners
        )
        if done == 0:  # not even one block fits
            capacity *= 4
        start += done
        if ordered:
            for_size(faces.sort_blocks, count)(keys[:count], owners[:count])
        for first in range(0, count, _SETS):
            span = slice(first, min(first + _SETS, count))
            yield for_size(faces.unpack, 4 * count)(some.a, keys[span], owners[span])


def _by_transposing(query: Query, piece: Piece, ceiling: Ceiling) -> Iterator[Integers]:
    # Transposing both the grid and the set keeps the bins and the lengths, and so the ceiling.
    turned = piece._replace(h=piece.k, k=piece.h)
    for sets in _by_frames(query.transposed, turned, ceiling, ordered=False):
        yield normalised(sets[..., ::-1])


def _sorted_unless_many(batches: Iterator[Integers]) -> Integers | None:
    """All the sets in listing order, or None if they are too many to hold and sort."""
    kept = [no_sets(4)]
    count = 0
    for sets in batches:
        kept.append(sets)
        count += len(sets)
        if count > _SORTED:
            return None
    sets = np.concatenate(kept)
    return np.asarray(sets[np.lexsort(order_keys(sets).T[::-1])])


def sets_in_piece(
    query: Query, piece: Piece, ceiling: Ceiling, *, ordered: bool
) -> Iterator[Integers]:
    """The sets of one piece that are below the ceiling, in batches.

    How a shell falls into parts depends on ``ordered``, so all its parts must be asked for alike.
    """
    if piece.h >= max(_WIDE * piece.k, _LEAST_WIDE_H):
        turned = _by_transposing(query, piece, ceiling)
        if not ordered:
            yield from turned
            return
        # Transposed sets come in another order. Sorting mends that only for a whole shell, since a
        # part of the transpose is no consecutive run of the listing.
        if piece.parts == 1 and (sets := _sorted_unless_many(turned)) is not None:
            yield sets
            return
    yield from _by_frames(query, piece, ceiling, ordered=ordered)
