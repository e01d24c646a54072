"""The largest grids of seeded sets with a multiple point, against CP-SAT on the pixels."""

import argparse
import itertools
import math
import random
import statistics

from common import best_time
from wide_grids import has_ghost

import tomoghost as tg

ARM = 12  # translates along an arm of any length, for CP-SAT


def seeded_sets(count, sizes, entry):
    pairs = itertools.product(range(entry + 1), range(-entry, entry + 1))
    rng, pool = random.Random(0), [u for u in pairs if u > (0, 0) and math.gcd(*u) == 1]
    while count:
        chosen = tg.DirectionSet(rng.sample(pool, rng.choice(sizes)))
        if tg.check(1, chosen).multiple_points:
            count -= 1
            yield chosen


def verdicts_of(corners, directions):
    """The grid at each corner is unique. Between two corners lies a least ambiguous one."""
    for M, N in corners:
        yield (M or directions.h + ARM, N or directions.k + ARM), False
    for (M, _), (_, N) in itertools.pairwise(corners):
        yield (M + 1, N + 1), True


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=200)
    parser.add_argument("--sizes", type=int, nargs="+", default=[5, 6])
    parser.add_argument("--entry", type=int, default=5)
    parser.add_argument("--without-solver", action="store_true")
    given = parser.parse_args()
    times, checks, nulls, grids, stepped = [], [], 0, 0, 0
    for S in seeded_sets(given.count, given.sizes, given.entry):
        seconds, corners = best_time(lambda: tg.ghost(S).largest_grids, 1)  # noqa: B023
        times.append(seconds)
        checks.append(best_time(lambda: tg.check((S.h + 3, S.k + 3), S), 1)[0])  # noqa: B023
        nulls += corners is None
        stepped += len(corners or ()) > 2
        if corners and not given.without_solver:
            for grid, is_ambiguous in verdicts_of(corners, S):
                assert has_ghost(grid, S, 2) == is_ambiguous, (S, grid)
                grids += 1
    median = statistics.median(times)
    print(f"{len(times)} sets: {nulls} null, {stepped} with a finite corner")
    print(f"CP-SAT agrees on {grids} grids")
    print(f"median {median:.4f} s, {median / statistics.median(checks):.1f} checks of a 3×3 E")
    print(f"slowest {max(times):.1f} s")
