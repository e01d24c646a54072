"""This checkout against an earlier commit, on the tasks of the other benchmarks, in turns."""

import argparse
import compileall
import math
import os
import shlex
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from unittest import mock

import numpy as np
from skimage.transform import radon

import tomoghost as tg

PUZZLE = "5\n2 1 2 2 3\n2 2 1 3 2\n1 0 1 1 1 3 1 2 0\n0 1 1 2 2 2 0 1 1\n"
ROOT = Path(__file__).resolve().parents[1]

SMALL_JOBS = [
    'solutions {inputs}/puzzle.txt --directions "0,1 1,0 1,-1 1,1" --convention natural',
    "search disc:32 --count",
    "search 512 --best bins",
    "reconstruct {inputs}/sums.json -o {scratch}/back.png",
    "rounding 7x6 1,-1 1,0 1,2 3,1",
]
COMMANDS = [
    *SMALL_JOBS,
    "--help",
    "check 51 3,5 5,3 16,15 24,23",
    "search 51 --limit 5",
    "search 100 --best bins",
    "search 128 --count",
    "search 256 --count",
    "search 4096 --best bins",
    "search 4096 --best length",
    "search 513 --with 1,0 --with 0,1",
    "search 4096 --sample 1000",
    "search 51 --all --format csv",
    "search 12 --size 5 --count --jobs 1",
    "search 16 --size 5 --count",
    "search 32 --rounding-safe --count --jobs 1",
    "search 2048 --fewest",
    "search 10000 --fewest",
    'search 52 --near "3,5 5,3 16,15 24,23" --limit 100000 --format csv',
    "catalog verify catalogs --quick",
    "catalog build 64 --format parquet --jobs 2 -o {scratch}",
    "rounding 128 1,-55 1,-19 1,-18 1,18 --json",
    "rounding 640x480 1,-206 1,-70 1,-68 1,68",
    "rounding 2048 1,-878 1,-294 1,-292 1,292 --trials 100",
    "rounding 10000 1,-4286 1,-1430 1,-1428 1,1428",
    "reconstruct {inputs}/views.npy --angles 0:180:1 --time-limit 1 -o {scratch}/back.npy",
]

SETUP = """
import math, random, timeit
import tomoghost as tg
S = "80,77 81,91 80,83 241,251"
sums = tg.project(tg.phantom("porous", 512), S)
small = tg.project(tg.phantom("ragged", 15), "1,0 1,1 5,1 7,2")
large = tg.project(tg.phantom("porous", 1025), tg.corollary_5(1025))
pool = [(a, b) for a in range(6) for b in range(-5, 6) if math.gcd(a, b) == 1 and (a, b) > (0, 0)]
sixes = [tg.DirectionSet(random.Random(seed).sample(pool, 6)) for seed in range(400)]
A, x = tg.projection_operator(512, S), tg.phantom("porous", 512).ravel().astype(float)
short = tg.project(tg.phantom("ragged", 512), "shortest:16")
margins = tg.LineSums.from_rows_and_columns
finches = margins(
    [14, 13, 14, 10, 12, 2, 10, 1, 10, 11, 6, 2, 17],
    [4, 4, 11, 10, 10, 8, 9, 10, 8, 9, 3, 10, 4, 7, 9, 3, 3],
)
oblong = margins(
    [4, 10, 8, 4, 7, 10, 4, 5, 10, 3, 7, 11, 2, 8],
    [5, 3, 4, 4, 4, 3, 2, 0, 3, 5, 4, 4, 5, 2, 4, 4, 6, 2, 5, 3, 4, 1, 0, 2, 3, 4, 3, 4],
)
tg.solutions(margins([4] * 8, [4] * 8))
noisy = tg.project(tg.phantom("blob", 256), "shortest:8", noise=0.5)
"""
CALLS = [
    'tg.check(51, "3,5 5,3 16,15 24,23")',
    "[tg.check((s.h + 3, s.k + 3), s) for s in sixes]",
    "tg.central_solution(small).values",
    "tg.check_rounding(512, S, 1000)",
    "tg.reconstruct(sums)",
    "tg.reconstruct(large)",
    'tg.reconstruct(sums, "bra", 200)',
    "A.T @ (A @ x)",
    'tg.check(33, "shortest:16")',
    "tg.reconstruct(short)",
    'tg.reconstruct(noisy, "estimate")',
    "tg.solutions(finches)",
    "tg.solutions(margins([7] * 14, [7] * 14))",
    "tg.solutions(margins([8] * 16, [8] * 16))",
    "tg.solutions(oblong)",
]
# The first call may load kernels, and a short one needs many tries to find the machine quiet.
LEAST_TIME = """
timer = timeit.Timer(lambda: {call})
least, end = timer.timeit(1), timeit.default_timer() + 1
while timeit.default_timer() < end:
    least = min(least, timer.timeit(1))
print(least)
"""


def time_command(line, tree):
    """Python imports the package of the folder that it is started in."""
    with tempfile.TemporaryDirectory() as scratch:
        words = [
            sys.executable,
            "-m",
            "tomoghost",
            *shlex.split(line.format(scratch=scratch, inputs=inputs)),
        ]
        start = time.perf_counter()
        subprocess.run(
            words, cwd=tree, check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        return time.perf_counter() - start


def time_first_run(lines, tree):
    """Some commands, each with no compiled kernel to be found."""
    total = 0
    for line in lines:
        with (
            tempfile.TemporaryDirectory() as cache,
            mock.patch.dict(os.environ, NUMBA_CACHE_DIR=cache),
        ):
            total += time_command(line, tree)
    return total


def time_call(call, tree):
    script = SETUP + LEAST_TIME.format(call=call)
    return float(subprocess.check_output([sys.executable, "-c", script], cwd=tree))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("--turns", type=int, default=5, help="the first also compiles the kernels")
    parser.add_argument("--only", nargs="+", default=[""], help="a task must contain one of these")
    arguments = parser.parse_args()

    with tempfile.TemporaryDirectory() as earlier, tempfile.TemporaryDirectory() as inputs:
        Path(inputs, "puzzle.txt").write_text(PUZZLE)
        tg.write_sums(
            Path(inputs, "sums.json"), tg.project(tg.phantom("ragged", 64), "shortest:12")
        )
        specimen = np.pad(tg.phantom("ragged", 720), 152).astype(float)
        np.save(Path(inputs, "views.npy"), radon(specimen, np.arange(180)))
        archive = subprocess.check_output(["git", "archive", arguments.commit], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", earlier], input=archive, check=True)
        # As an installation does. Python may be set not to keep what it compiles as it runs.
        for tree in (earlier, ROOT):
            compileall.compile_dir(Path(tree) / "tomoghost", quiet=1)
        print(f"{'then':>10} {'now':>10} {'ratio':>7}")
        measures = {
            "five small jobs, each with an empty cache": lambda _, tree: time_first_run(
                SMALL_JOBS, tree
            )
        }
        measures |= dict.fromkeys(COMMANDS, time_command) | dict.fromkeys(CALLS, time_call)
        for task, measure in measures.items():
            if not any(text in task for text in arguments.only):
                continue
            then = now = math.inf
            for _ in range(arguments.turns):
                then = min(then, measure(task, earlier))
                now = min(now, measure(task, ROOT))
            print(f"{then:10.5f} {now:10.5f} {now / then:7.4f}  {task}", flush=True)
