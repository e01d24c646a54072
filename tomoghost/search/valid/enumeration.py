"""Listing the valid sets of a shell: first their entries a, then their entries b."""

import itertools
import math
from collections.abc import Iterable, Iterator

import numpy as np

from tomoghost._support.aliases import Array
from tomoghost.lattice import Vector
from tomoghost.search.engine import Piece
from tomoghost.search.query import Query
from tomoghost.search.set_arrays import normalised

_BATCH = 2048  # sets are made in Python, so a batch is some milliseconds' work


def _a_entries(*, total: int, count: int, least: int, cap: int) -> Iterator[tuple[int, ...]]:
    """``count`` entries from ``least`` to ``cap``, not decreasing, that add up to ``total``."""
    if count == 0:
        if total == 0:
            yield ()
        return
    for a in range(max(least, total - (count - 1) * cap), min(total // count, cap) + 1):
        # At most one direction has a = 0.
        for rest in _a_entries(total=total - a, count=count - 1, least=max(a, 1), cap=cap):
            yield (a, *rest)


def _b_entries(a: int, least: int, most: int) -> Iterable[int]:
    """The b, increasing, with least ≤ |b| ≤ most and (a, b) canonical."""
    if a > 0:
        return itertools.chain(range(-most, -least + 1), range(max(least, 1), most + 1))
    return [1] if least <= 1 <= most else []


def _choices(
    query: Query, cap: int, entries: tuple[int, ...], total: int, before: Vector
) -> Iterator[tuple[Vector, ...]]:
    """Increasing directions after ``before``, with these a and with Σ|b| = total."""
    if not entries:
        if total == 0:
            yield ()
        return
    a, rest = entries[0], entries[1:]
    for b in _b_entries(a, least=max(total - len(rest) * cap, 0), most=min(total, cap)):
        if (a, b) > before and math.gcd(a, b) == 1 and (a, b) not in query.including:
            for others in _choices(query, cap, rest, total - abs(b), before=(a, b)):
                yield ((a, b), *others)


def sets_in_piece(query: Query, piece: Piece) -> Iterator[Array]:
    """The valid sets of one piece, in listing order, in batches.

    Adding the same required directions to every set does not change the sets' order.
    """
    used, cap = query.used, query.cap
    entries = _a_entries(total=piece.h - used.h, count=query.free, least=0, cap=cap)
    if piece.parts > 1:
        listed = list(entries)
        start = len(listed) * piece.part // piece.parts
        stop = len(listed) * (piece.part + 1) // piece.parts
        entries = iter(listed[start:stop])
    sets = (
        query.including + chosen
        for a in entries
        for chosen in _choices(query, cap, a, piece.k - used.k, before=(0, 0))
    )
    while batch := list(itertools.islice(sets, _BATCH)):
        yield normalised(np.array(batch))
