"""The sets of binary uniqueness, shell by shell. A shell holds the sets with one (h, k)."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from tomoghost._support.aliases import Array
from tomoghost.search.four import faces
from tomoghost.search.query import Query

_SIGNS = np.array([(1, 1, 1, -1), (1, -1, -1, 1)], np.int16)
_ROWS = 1 << 16
_FRAMES = 1 << 14


@dataclass
class Ceiling:
    """Bounds that an optimiser lowers while a walk is under way."""

    longest_squared: int = 2**40
    bins: int = 2**40


def boxes(query: Query) -> list[Array]:
    """Boxes [axis, least or greatest, vector] for v₁ … v₄, with the required directions first.

    The first of these keeps its sign, and there is a box for each choice of the others' signs.
    """
    pinned = np.array(query.including, dtype=np.int64).reshape(-1, 2)
    result = []
    for signs in itertools.product((1, -1), repeat=max(len(pinned) - 1, 0)):
        box = np.tile(np.array([[-query.cap], [query.cap]]), (2, 1, 4))
        box[:, :, : len(pinned)] = (pinned.T * (1, *signs))[:, None]
        result.append(box)
    return result


class Shells:
    """Which shells can hold a set from one box: each vector of D must be long in x or in y."""

    def __init__(self, query: Query, box: Array) -> None:
        across, down = (faces.reach(side, part) for side, part in zip(query.grid, box, strict=True))
        self._across = np.packbits(across, axis=1).view(np.uint64)
        self._down = np.packbits(down[:, ::-1].copy(), axis=1).view(np.uint64).T.copy()

    def __getitem__(self, half_h: int) -> Array:
        """For each k/2, False if the shell is certainly empty."""
        low, high = self._across[half_h]
        return np.asarray((self._down[0] & low | self._down[1] & high) != 0)


def shells(query: Query) -> Iterator[tuple[int, Array]]:
    """Each h, with the k for which the shell may have a set."""
    tables = [Shells(query, box) for box in boxes(query)]
    for half in range(2, (query.grid.width + 1) // 2):
        possible = np.logical_or.reduce([table[half] for table in tables])
        if possible.any():
            yield 2 * half, (2 * np.flatnonzero(possible)).astype(np.int16)


@lru_cache(maxsize=4)
def _tables(query: Query) -> tuple[Array, Array]:
    """What each k can reach, and which (a, |b|) are directions."""
    box = np.tile(np.array([[-query.cap], [query.cap]]), (1, 4))
    shape = [min((side + 1) // 2, query.cap + 1) + 1 for side in query.grid]
    coprime = np.ones(shape, dtype=bool)
    for divisor in range(2, min(shape)):
        if coprime[divisor, divisor]:  # no smaller prime divides it
            coprime[::divisor, ::divisor] = False
    coprime[0, 2:] = coprime[2:, 0] = coprime[0, 0] = False
    return faces.reach(query.grid.height, box), coprime


@lru_cache(maxsize=4)
def _frames(query: Query, h: int) -> Array:
    required = np.array([a for a, _ in query.including], dtype=np.int64)
    count = faces.a_entries(h // 2, query.cap, required, np.empty((0, 5), np.int16))
    entries = np.empty((count, 5), np.int16)
    faces.a_entries(h // 2, query.cap, required, entries)
    frames = np.empty((count, 4, 4), np.int16)
    frames[:, 0], frames[:, 1] = entries[:, :4], _SIGNS[entries[:, 4]]
    frames[:, 2], frames[:, 3] = -query.cap, query.cap
    frames[entries[:, 0] == 0, 2:, 0] = 1  # the vertical direction is (0, 1)
    for a, b in query.including:
        y = frames[:, 1] * b
        index, place = np.nonzero((frames[:, 0] == a) & (frames[:, 2] <= y) & (y <= frames[:, 3]))
        frames = frames[index]
        frames[np.arange(len(index)), 2:, place] = y[index, place, None]
    return frames


def _block_start(frames: Array, index: int) -> int:
    """The first start of a block at or after this index."""
    while 0 < index < len(frames) and (frames[index, 0] == frames[index - 1, 0]).all():
        index += 1
    return index


def shell_rows(
    query: Query, h: int, k: int, part: int, parts: int, ceiling: Ceiling, ordered: bool
) -> Iterator[Array]:
    """The rows of one of a shell's consecutive parts, in batches."""
    (width, height), frames = query.grid, _frames(query, h)
    reachable, coprime = _tables(query)
    start, stop = (_block_start(frames, len(frames) * n // parts) for n in (part, part + 1))
    capacity = _ROWS
    while start < stop:
        some = frames[start : _block_start(frames, min(start + _FRAMES, stop))]
        keys, owners = np.empty(capacity, np.int64), np.empty(capacity, np.int32)
        bounds = ceiling.longest_squared, width * k + height * h - ceiling.bins
        gaps = width - h, height - k
        done, count = faces.fill(
            some, k // 2, gaps, reachable[k // 2], coprime, bounds, keys, owners
        )
        if done == 0:
            capacity *= 4
        start += done
        if ordered:
            faces.sort_blocks(keys[:count], owners[:count])
        for first in range(0, count, _ROWS):
            span = slice(first, min(first + _ROWS, count))
            yield faces.unpack(some, keys[span], owners[span])
