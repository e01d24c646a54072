"""Exact solves against sympy's pseudoinverse, and the rounding check against LSQR."""

import json

import sympy
from common import PAPER_512, best_time, command, time_lsqr

import tomoghost as tg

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

    for line in (
        "640x480 1,-206 1,-70 1,-68 1,68",
        "5120 1,-2195 1,-735 1,-730 1,730",
        "10000 1,-4286 1,-1430 1,-1428 1,1428",
    ):
        seconds, peak, _ = command(f"rounding {line}", 2)
        print(
            f"rounding {line}: {seconds:.1f} s, {peak:.0f} MB, {seconds / lsqr:.1f}x the LSQR steps"
        )
