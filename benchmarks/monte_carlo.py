"""The large counts against a seeded estimate, which uses only the definition of F_S.

A set is 48 quadruples of vectors with sum zero. Three vectors are drawn, and the fourth follows.
It is a set of binary uniqueness if no other sum of a subset is within E's reach of zero.
"""

import itertools
import math
import sys

import numpy as np
from common import command

BATCHES, DRAWS = 100, 1_000_000


def hits(side, rng):
    reach = (side - 1) // 2  # no entry exceeds half of its axis's total
    v = rng.integers(-reach, reach + 1, (3, 2, DRAWS), dtype=np.int32)  # [vector, axis, draw]
    v = np.concatenate([v, -v.sum(axis=0, keepdims=True)])
    v = v[..., (np.abs(v).sum(axis=0) < side).all(axis=0)]
    box = side - np.abs(v).sum(axis=0)
    good = (np.gcd(v[:, 0], v[:, 1]) == 1).all(axis=0)
    for s, t in itertools.combinations(range(4), 2):
        good &= (v[s] != v[t]).any(axis=0) & (v[s] != -v[t]).any(axis=0)
    for size in (1, 2, 3):
        for subset in itertools.combinations(v, size):
            good &= (np.abs(sum(subset)) >= box).any(axis=0)
    return int(good.sum())


if __name__ == "__main__":
    for side in map(int, sys.argv[1:] or [512, 1024]):
        rng = np.random.default_rng(side)
        share = sum(hits(side, rng) for _ in range(BATCHES)) / (BATCHES * DRAWS)
        scale = (2 * ((side - 1) // 2) + 1) ** 6 / 48
        error = scale * math.sqrt(share * (1 - share) / (BATCHES * DRAWS))
        seconds, _, printed = command(f"search {side} --count", 1)
        deviations = (int(printed) - scale * share) / error
        print(
            f"{side}: {int(printed):,} in {seconds:.0f} s; estimated {scale * share:.5e} "
            f"± {error:.1e}, {deviations:+.2f} standard errors"
        )
        assert abs(deviations) < 4
