"""This checkout against an earlier commit, on the tasks of the other benchmarks, in turns."""

import argparse
import compileall
import math
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from unittest import mock

ROOT = Path(__file__).resolve().parents[1]

COMMANDS = [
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
    "catalog build 64 --format parquet --jobs 2 -o {scratch}",
    "rounding 128 1,-55 1,-19 1,-18 1,18 --json",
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
noisy = tg.project(tg.phantom("blob", 256), "shortest:8", noise=0.5)
"""
# Each call, and how many times it is repeated for the least time.
CALLS = {
    'tg.check(51, "3,5 5,3 16,15 24,23")': 2000,
    "[tg.check((s.h + 3, s.k + 3), s) for s in sixes]": 3,
    "tg.central_solution(small).values": 100,
    "tg.check_rounding(512, S, 1000)": 4,
    "tg.reconstruct(sums)": 100,
    "tg.reconstruct(large)": 20,
    'tg.reconstruct(sums, "bra", 200)': 4,
    "A.T @ (A @ x)": 100,
    'tg.check(33, "shortest:16")': 3,
    "tg.reconstruct(short)": 4,
    'tg.reconstruct(noisy, "estimate")': 3,
}


def time_command(line, tree):
    """Python imports the package of the folder that it is started in."""
    with tempfile.TemporaryDirectory() as scratch:
        words = [sys.executable, "-m", "tomoghost", *line.format(scratch=scratch).split()]
        start = time.perf_counter()
        subprocess.run(
            words, cwd=tree, check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        return time.perf_counter() - start


def time_first_run(_, tree):
    """The commands of `make run`, with no compiled kernel to be found."""
    with tempfile.TemporaryDirectory() as cache, mock.patch.dict(os.environ, NUMBA_CACHE_DIR=cache):
        lines = "search 51 --limit 5", "check 51 3,5 5,3 16,15 24,23"
        return sum(time_command(line, tree) for line in lines)


def time_call(call, tree):
    script = f"{SETUP}print(min(timeit.repeat(lambda: {call}, number=1, repeat={CALLS[call]})))"
    return float(subprocess.check_output([sys.executable, "-c", script], cwd=tree))


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("commit")
parser.add_argument("--turns", type=int, default=5, help="the first also compiles the kernels")
parser.add_argument("--only", default="", help="text that a task must contain")
arguments = parser.parse_args()

with tempfile.TemporaryDirectory() as earlier:
    archive = subprocess.check_output(["git", "archive", arguments.commit], cwd=ROOT)
    subprocess.run(["tar", "-x", "-C", earlier], input=archive, check=True)
    # As an installation does. Python may be set not to keep what it compiles as it runs.
    for tree in (earlier, ROOT):
        compileall.compile_dir(Path(tree) / "tomoghost", quiet=1)
    print(f"{'then':>10} {'now':>10} {'ratio':>6}")
    measures = {"make run, with an empty cache": time_first_run}
    measures |= dict.fromkeys(COMMANDS, time_command) | dict.fromkeys(CALLS, time_call)
    for task, measure in measures.items():
        if arguments.only not in task:
            continue
        then = now = math.inf
        for _ in range(arguments.turns):
            then = min(then, measure(task, earlier))
            now = min(now, measure(task, ROOT))
        print(f"{then:10.5f} {now:10.5f} {now / then:6.2f}  {task}", flush=True)
