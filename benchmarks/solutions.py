"""Counting and listing images. python benchmarks/solutions.py"""

import sys
import time

import numpy as np
from common import best_time
from ortools.sat.python import cp_model

import tomoghost as tg

DIRECTIONS = [(1, 0), (0, 1), (1, 1), (1, -1)]


def random_sums(side, directions, seed):
    return tg.project(np.random.default_rng(seed).random((side, side)) < 0.5, directions)


class Counter(cp_model.CpSolverSolutionCallback):
    count = 0

    def on_solution_callback(self):
        self.count += 1


def by_cp_sat(sums):
    matrix, model = tg.projection_matrix(sums.grid, sums.directions).tolil(), cp_model.CpModel()
    pixels = [model.new_bool_var("") for _ in range(matrix.shape[1])]
    for row, total in zip(matrix.rows, sums.vector.tolist(), strict=True):
        model.add(sum(pixels[n] for n in row) == total)
    solver, counter = cp_model.CpSolver(), Counter()
    solver.parameters.enumerate_all_solutions = True
    solver.solve(model, counter)
    return counter.count


def listing():
    sums = random_sums(10, DIRECTIONS, 3)
    baseline, expected = best_time(lambda: by_cp_sat(sums), 2)
    seconds, images = best_time(lambda: list(tg.solutions(sums)), 100)
    assert len(images) == expected
    print(f"{expected} images: {seconds:.4f} s, {baseline / seconds:.0f} times as fast as CP-SAT")
    for side, count, seed in ((11, 4, 6), (9, 3, 4)):
        sums = random_sums(side, DIRECTIONS[:count], seed)
        seconds, found = best_time(lambda sums=sums: tg.solutions(sums))
        print(f"{side}×{side}, {count} directions: {found.count:,} images in {seconds:.2f} s")


def recurrence():
    for side in (12, 16):
        sums = tg.LineSums.from_rows_and_columns([side // 2] * side, [side // 2] * side)
        seconds, found = best_time(lambda sums=sums: tg.solutions(sums), 2)
        print(f"{side}×{side}, all sums {side // 2}: {found!r} in {seconds:.2f} s")


def with_switches(kind, directions, switches):
    """A phantom, in which the positive part of a binary ghost is planted here and there."""
    image, rng = tg.phantom(kind, 512), np.random.default_rng(0)
    ghost = np.array(tg.check(64, directions).witness)
    for _ in range(switches):
        i, j = (ghost[:, :2] + rng.integers(0, 448, 2)).T
        image[j, i] = ghost[:, 2] > 0
    return tg.project(image, directions)


def planted():
    for kind, count in (("blob", 4), ("blob", 5), ("blob", 8), ("blob", 12)):
        for switches in (3, 10):
            sums = with_switches(kind, f"shortest:{count}", switches)
            seconds, found = best_time(lambda sums=sums: tg.solutions(sums, time_limit=10), 1)
            print(f"{kind}, shortest:{count}, {switches} planted: {found!r} in {seconds:.1f} s")


def certificates():
    sys.modules["ortools.sat.python.cp_model"] = None  # so that importing it fails
    start, unique = time.perf_counter(), 0
    for seed in range(100):
        result = tg.reconstruct(random_sums(12, "shortest:5", seed))
        assert result.unique is not None
        if result.unique:
            assert tg.verify(result.certificate()).endswith("No other such image does.")
            unique += 1
    print(
        f"{unique} of 100 are unique, each with a certificate: {time.perf_counter() - start:.1f} s"
    )


if __name__ == "__main__":
    for part in (listing, recurrence, planted, certificates):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            part()
