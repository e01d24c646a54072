"""Exact solves against sympy's pseudoinverse, and the rounding check against LSQR."""

import contextlib
import json
import random
import time

import numpy as np
import sympy
from common import PAPER_512, best_time, command, process, time_lsqr

import tomoghost as tg

FEWEST_512 = "1,-220 1,-76 1,-72 1,72"
CENTRAL = f"""
import tomoghost as tg
tg.central_solution(tg.project(tg.phantom("porous", 512), "{FEWEST_512}"))
"""


def central_solution_at_size():
    """The time against a count, and an exact test on sampled lines and translates."""
    seconds, peak, _ = process("-c", CENTRAL)
    count = command("search 512 --count", 2)[0]
    print(f"central solution 512: {seconds:.1f} s, {peak:.0f} MB, {seconds / count:.1f}x the count")
    image, space, rng = tg.phantom("porous", 512), tg.GhostSpace(512, FEWEST_512), random.Random(0)
    x = tg.central_solution(tg.project(image, FEWEST_512))
    for _ in range(100):
        p, q = map(rng.randrange, space.box)
        assert sum(weight * x[j + q, i + p] for i, j, weight in space.terms) == 0
        for a, b in space.directions:
            line = [(q + n * b, p + n * a) for n in range(-8, 9)]
            line = [pixel for pixel in line if space.grid.holds(pixel)]
            assert sum(x[pixel] - int(image[pixel]) for pixel in line) == 0
    floats = best_time(lambda: np.asarray(x, float), 1)[0]
    print(f"as floats {floats:.1f} s, and R² {best_time(lambda: x.radius_squared, 1)[0]:.1f} s")


def bra_step(directions):
    """Seconds for one step of a BRA that tests its image at every step."""
    times = []

    def note(step):
        times.append(time.perf_counter())
        if step.number == 250:
            raise KeyboardInterrupt

    with contextlib.suppress(KeyboardInterrupt):
        tg.reconstruct(tg.project(tg.phantom("porous", 512), directions), "bra", callback=note)
    return np.median(np.diff(times))


if __name__ == "__main__":
    sums = tg.project(tg.phantom("ragged", 15), "1,0 1,1 5,1 7,2")
    matrix = sympy.Matrix(tg.projection_matrix(15, sums.directions).toarray())
    ours, values = best_time(lambda: tg.central_solution(sums).values, 10)
    theirs, expected = best_time(lambda: matrix.pinv() * sympy.Matrix(sums.vector), 1)
    assert list(expected) == list(values.flat)
    print(
        f"central solution 15: {ours * 1e3:.1f} ms, pinv {theirs:.1f} s, "
        f"{theirs / ours:,.0f}x faster"
    )

    lsqr = time_lsqr(tg.project(tg.phantom("porous", 512), PAPER_512))
    ours, report = best_time(lambda: tg.check_rounding(512, PAPER_512, 1000))
    print(
        f"worst case {report.worst_alpha} and 1,000 trials at 512: {ours:.2f} s, "
        f"650 LSQR steps {lsqr:.1f} s, {lsqr / ours:.0f}x faster"
    )
    print(
        f"10,000 trials: {best_time(lambda: tg.check_rounding(512, PAPER_512, 10_000), 1)[0]:.2f} s"
    )

    seconds, peak, text = command("rounding 128 1,-55 1,-19 1,-18 1,18 --json", 1)
    assert json.loads(text)["counterexample"]
    print(f"one component of 2,232 vertices, whole process: {seconds:.1f} s, {peak:.0f} MB")

    central_solution_at_size()
    papers, fewest = (min(map(bra_step, [S] * 3)) for S in (PAPER_512, FEWEST_512))
    print(f"a step of BRA: {fewest * 1e3:.1f} ms, {fewest / papers:.1f}x one for the paper's set")

    for line in (
        "1024 1,-158 1,-79 1,79 1,158 3,-79 3,79 6,79 7,79",
        "1024 0,1 1,-342 1,-87 1,-85 1,-2 1,170 2,83 2,85",
        "640x480 1,-206 1,-70 1,-68 1,68",
        "2048 1,-878 1,-294 1,-292 1,292",
        "5120 1,-2195 1,-735 1,-730 1,730",
        "10000 1,-4286 1,-1430 1,-1428 1,1428",
    ):
        seconds, peak, _ = command(f"rounding {line}", 2)
        print(
            f"rounding {line}: {seconds:.1f} s, {peak:.0f} MB, {seconds / lsqr:.1f}x the LSQR steps"
        )
