"""Listing the valid sets of a shell, or those of them that have a relation."""

from collections.abc import Iterator

import numpy as np

from tomoghost._support.aliases import Integers
from tomoghost._support.compiling import for_size, stays_in_python
from tomoghost.search.engine import Piece
from tomoghost.search.query import Query
from tomoghost.search.relations import sign_patterns
from tomoghost.search.set_arrays import normalised
from tomoghost.search.valid.walk import Walk, advance, next_tuples, start_of

# One call of a kernel takes some milliseconds, so that progress shows and Ctrl-C works.
_TUPLES = 4096
_SETS = 8192
_STEPS = 10_000_000
_FIRST_STEPS = 20_000  # while the walk may be too short to be worth compiling


def _all_tuples(query: Query, h: int) -> Iterator[Integers]:
    """The entries a of the free directions, in order, in batches indexed by [tuple, place]."""
    last = np.zeros(query.free, np.int64)
    is_start = True
    count = _TUPLES
    while count == _TUPLES:  # only the last batch is short
        tuples = np.empty((_TUPLES, query.free), np.int64)
        count = for_size(next_tuples, _TUPLES * query.free)(
            last, h - query.used.h, query.cap, is_start, tuples
        )
        is_start = False
        yield tuples[:count]


def _tuples_of(query: Query, piece: Piece) -> Iterator[Integers]:
    """The piece's share of its shell's tuples a, in batches."""
    if piece.parts == 1:
        yield from _all_tuples(query, piece.h)
        return
    # A shell is listed in order of a, so consecutive runs of tuples are consecutive parts of it.
    count = sum(map(len, _all_tuples(query, piece.h)))
    start, stop = count * piece.part // piece.parts, count * (piece.part + 1) // piece.parts
    for tuples in _all_tuples(query, piece.h):
        if stop <= 0:
            return
        yield tuples[max(start, 0) : stop]
        # Both are counted from the beginning of the next batch.
        start, stop = start - len(tuples), stop - len(tuples)


def sets_in_piece(query: Query, piece: Piece, *, needs_relation: bool) -> Iterator[Integers]:
    """The sets of one piece, in listing order, in batches that may be empty.

    Adding the same required directions to every set does not change the sets' order.
    """
    required = np.array(query.including, np.int64).reshape(-1, 2)
    if query.free == 0:
        yield normalised(required[None])
        return
    patterns = sign_patterns(query.size)
    walk = Walk(
        required=len(required),
        total=piece.k - query.used.k,
        cap=query.cap,
        patterns=patterns if needs_relation else patterns[:0],
        needs_relation=needs_relation,
    )
    for tuples in _tuples_of(query, piece):
        position = start_of(walk, required)
        while position.tuples_done < len(tuples):
            sets = np.empty((_SETS, query.size, 2), np.int32)
            steps = _FIRST_STEPS if stays_in_python(_FIRST_STEPS) else _STEPS
            sets = sets[: for_size(advance, steps)(walk, position, tuples, steps, sets)]
            # The walk puts the required directions first, and only those can be out of order.
            yield normalised(sets) if query.including else sets
