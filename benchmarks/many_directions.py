"""Which argument settles random sets of five and six directions that have a multiple point."""

import math
import random
import time
from collections import Counter

import numpy as np
from common import best_time

import tomoghost as tg
from tomoghost._support.long_jobs import Deadline
from tomoghost.symbolic.uniqueness.integer_program import solve_for_ghost

POOL = [(a, b) for a in range(6) for b in range(-5, 6) if math.gcd(a, b) == 1 and (a, b) > (0, 0)]

if __name__ == "__main__":
    tg.check((16, 17), "1,-3 2,-3 3,-4 3,-2 4,-3")  # load the kernels
    baseline = best_time(lambda: tg.check(51, "3,5 5,3 16,15 24,23"), 200)[0]
    print(f"baseline, one check of four directions: {baseline * 1e6:.0f} µs")
    for size in (5, 6):
        rng, reasons, times = random.Random(size), Counter(), []
        while len(times) < 400:
            directions = tg.DirectionSet(rng.sample(POOL, size))
            grid = directions.h + rng.randint(1, 6), directions.k + rng.randint(1, 6)
            if tg.GhostSpace(grid, directions).multiple_points:
                start = time.perf_counter()
                report = tg.check(grid, directions)
                times.append(time.perf_counter() - start)
                tg.verify(report.certificate())
                if report.reason == "solver":
                    ghosts, everything = report.ghosts, np.arange(report.ghost_dimension)
                    theirs = solve_for_ghost(
                        ghosts, everything, 2, Deadline(60), first_among=ghosts.box.height
                    )
                    assert (theirs is None) == (report.verdict == "unique"), "CP-SAT disagrees"
                reasons["undecided" if report.verdict == "undecided" else report.reason] += 1
        names = "elimination", "short ghost", "solver", "undecided"
        shares = ", ".join(f"{name} {reasons[name] / 4:.2f}%" for name in names)
        mean = sum(times) / 400
        print(
            f"{size} directions: {shares}; "
            f"mean {mean / baseline:.0f}x the baseline, worst {max(times):.2f} s"
        )
