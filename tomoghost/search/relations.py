"""Relations Σ±u = 0 among an even number of a set's directions.

Two terms of F_S with one sign coincide exactly when the directions in which their subsets differ
have such a relation. Without one every weight is within ±1, and F_S is itself a witness.
"""

import itertools
from functools import cache

import numpy as np

from tomoghost._support.aliases import Booleans, Integers

# The largest weight of F_S, or a bound on it, by the number of directions. Subsets with one sum and
# one parity differ in four places or more, so they are a binary code of distance 4. For six
# directions the largest such code, of four words, would force two directions to be parallel.
HEAVIEST = {1: 1, 2: 1, 3: 1, 4: 2, 5: 2, 6: 3, 7: 8, 8: 16}


@cache
def sign_patterns(size: int) -> Integers:
    """[pattern, direction]: the rows of 0 and ±1 that may be relations, one of each pair ±."""
    # Two directions have no relation, or they would be parallel. Of a pair ±, the comparison of
    # tuples takes the one whose first non-zero entry is +1.
    patterns = [
        signs
        for signs in itertools.product((0, 1, -1), repeat=size)
        if size - signs.count(0) in (4, 6, 8) and signs > (0,) * size
    ]
    return np.array(patterns, np.int64).reshape(len(patterns), size)


def relations_of(sets: Integers) -> Booleans:
    """[set, pattern]: whether that row of ``sign_patterns`` is a relation of the set."""
    # One number stands for a direction. Sums of these stay below 2³⁸, so floats hold them exactly.
    # A sum of the b stays below 2²⁰, so a sum of codes is zero only if both coordinates are.
    codes = sets[..., 0] * 2.0**20 + sets[..., 1]
    return np.asarray(codes @ sign_patterns(sets.shape[1]).T.astype(float) == 0)
