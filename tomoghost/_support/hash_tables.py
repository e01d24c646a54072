"""A hash table for kernels, which numbers its keys in the order of their first coming."""

import numpy as np

from tomoghost._support.aliases import Integers
from tomoghost._support.compiling import inner_kernel

_FACTOR = 0x1E3779B97F4A7C15  # odd, and its products are meant to wrap


@inner_kernel
def find_or_insert(keys: Integers, size: int, slots: Integers) -> int:
    """The number of the key ``keys[size]`` among the rows before it, or ``size`` if it is new.

    A key is a row of 64-bit words. ``slots`` starts as zeros, and holds the keys' numbers from 1,
    by linear probing. Its length is a power of two, above the number of keys.
    """
    # An unsigned index spares the test for a negative one.
    own, digest = np.uintp(size), np.int64(0)
    for word in range(keys.shape[1]):
        digest = (digest ^ keys[own, word]) * _FACTOR
        digest ^= digest >> 32
    slot = np.uintp((digest * _FACTOR >> 32) & (len(slots) - 1))
    while slots[slot] > 0:
        other, differences = np.uintp(slots[slot] - 1), 0
        for word in range(keys.shape[1]):
            differences |= keys[other, word] ^ keys[own, word]
        if differences == 0:
            return int(np.int64(other))
        slot = np.uintp((np.int64(slot) + 1) & (len(slots) - 1))
    slots[slot] = size + 1
    return size
