"""Frames: the entries a of a balanced set, with the signs that make its directions add up to zero.

Sorted directions are related either by u₄ = u₁ + u₂ + u₃ or by u₁ + u₄ = u₂ + u₃. A frame fixes a
and that relation, and leaves the entries b to the walk in ``faces``.
"""

from typing import NamedTuple

import numpy as np

from tomoghost._support.aliases import Booleans, Integers
from tomoghost._support.compiling import for_size, kernel
from tomoghost.search.query import Query

SUM_SIGNS = np.array([1, 1, 1, -1], np.int16)  # u₄ = u₁ + u₂ + u₃
PAIR_SIGNS = np.array([1, -1, -1, 1], np.int16)  # u₁ + u₄ = u₂ + u₃


class Frames(NamedTuple):
    """Frames in order of their a. Each array is indexed by [frame, direction].

    The walk chooses y = sign·b. Neighbouring frames with equal a form a *block*.
    """

    a: Integers
    sign: Integers
    least_y: Integers
    greatest_y: Integers

    def take(self, index: Integers | slice) -> "Frames":
        """The frames at these indices."""
        return Frames(*(values[index] for values in self))

    def block_start(self, index: int) -> int:
        """The first start of a block at or after this index."""
        while 0 < index < len(self.a) and (self.a[index] == self.a[index - 1]).all():
            index += 1
        return index


@kernel
def _next_a2(least: int, a1: int, half: int, required: Integers) -> int:
    """The first a₂ from ``least`` on that may leave a place for a required entry."""
    for a in required:
        if a not in (a1, half - a1, half):  # it is neither a₁ nor a₄, so it is a₂ or a₃
            # As a₃ it is half − a₂ or half − a₁ − a₂, by the relation. So three values of a₂ can
            # serve, and one past them all ends the caller's loop.
            first = half + 1
            for a2 in (a, half - a, half - a1 - a):
                if least <= a2 < first:
                    first = a2
            return first
    return least


@kernel
def _list_entries(
    half: int, cap: int, required: Integers, entries: Integers, is_sum: Booleans
) -> int:
    """Count the frames with Σa = 2·half, and write them as far as the arrays go.

    ``entries`` gets a₁ ≤ a₂ ≤ a₃ ≤ a₄, and ``is_sum`` whether the relation is u₄ = u₁ + u₂ + u₃.
    """
    count = 0
    # In both relations a₂ + a₃ ≤ half, so a₁ ≤ a₂ ≤ half/2.
    for a1 in range(min(half // 2, cap) + 1):
        # Only (0, 1) has a = 0, so a₂ is positive.
        a2 = _next_a2(max(a1, 1), a1, half, required)
        while a2 <= min(half // 2, cap):
            for sum_relation in (True, False):
                # Each side of the relation has half of h.
                if sum_relation:
                    a3, a4 = half - a1 - a2, half
                else:
                    a3, a4 = half - a2, half - a1
                # a₃ ≤ a₄ holds of itself, and then the cap on a₄ is one on all four.
                keep = a2 <= a3 and a4 <= cap
                for a in required:
                    keep &= a in (a1, a2, a3, a4)
                if keep:
                    if count < len(entries):
                        row = entries[count]
                        row[0], row[1], row[2], row[3] = a1, a2, a3, a4
                        is_sum[count] = sum_relation
                    count += 1
            a2 = _next_a2(a2 + 1, a1, half, required)
    return count


def frames_of(query: Query, h: int) -> Frames:
    """The frames of the sets with this h that have the required directions."""
    half, cap = h // 2, query.cap
    required = np.array([a for a, _ in query.including], dtype=np.int64)
    list_entries = for_size(_list_entries, half * half)
    # A first pass with no room only counts, so that the arrays get their exact size.
    count = list_entries(half, cap, required, np.empty((0, 4), np.int16), np.empty(0, bool))
    entries, is_sum = np.empty((count, 4), np.int16), np.empty(count, bool)
    list_entries(half, cap, required, entries, is_sum)
    frames = Frames(
        a=entries,
        sign=np.stack([PAIR_SIGNS, SUM_SIGNS]).take(is_sum, axis=0),
        least_y=np.full((count, 4), -cap, np.int16),
        greatest_y=np.full((count, 4), cap, np.int16),
    )
    vertical = entries[:, 0] == 0  # that direction can only be (0, 1)
    frames.least_y[vertical, 0] = frames.greatest_y[vertical, 0] = 1
    for a, b in query.including:
        # Each place that can hold the direction gives a frame in which it is pinned there.
        # A place that is pinned to another direction has an interval without this y.
        y = frames.sign * b
        index, place = np.nonzero(
            (frames.a == a) & (frames.least_y <= y) & (y <= frames.greatest_y)
        )
        frames = frames.take(index)
        pinned = np.arange(len(index)), place
        frames.least_y[pinned] = frames.greatest_y[pinned] = y[index, place]
    return frames
