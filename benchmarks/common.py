"""Timing, and the baselines that several benchmarks share."""

import math
import os
import subprocess
import sys
import time

import numba
import numpy as np

PAPER_512 = "80,77 81,91 80,83 241,251"


def best_time(function, repeats=3):
    """The least wall time of several calls, and the last result."""
    least = math.inf
    for _ in range(repeats):
        start = time.perf_counter()
        result = function()
        least = min(least, time.perf_counter() - start)
    return least, result


# A child inherits its parent's peak memory, so a small process in between does the measuring.
_MEASURE = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stderr=subprocess.DEVNULL)
seconds = time.perf_counter() - start
print(seconds, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)
"""


def process(*arguments, output=subprocess.PIPE):
    """Seconds, peak megabytes and standard output of one whole Python process."""
    command = [sys.executable, "-c", _MEASURE, sys.executable, *map(os.fspath, arguments)]
    done = subprocess.run(command, stdout=output, stderr=subprocess.PIPE, text=True, check=True)
    seconds, peak = map(float, done.stderr.split())
    return seconds, peak / (2**20 if sys.platform == "darwin" else 2**10), done.stdout


def command(line, repeats=3, output=subprocess.PIPE):
    """The fastest of several runs of a tomoghost command."""
    return min(process("-m", "tomoghost", *line.split(), output=output) for _ in range(repeats))


@numba.njit(cache=True)
def _triple_loop(side, a, b, index):
    """Every u1 < u2 < u3, with u4 = u1 + u2 + u3 or u4 = u2 + u3 - u1, tested by Theorem 2.

    In lexicographic order these are the only two relations, and u4 comes last in both.
    """
    count = 0
    for i in range(len(a)):
        for j in range(i + 1, len(a)):
            for k in range(j + 1, len(a)):
                for sign in (1, -1):
                    a1, b1 = sign * a[i], sign * b[i]
                    a4, b4 = a1 + a[j] + a[k], b1 + b[j] + b[k]
                    width = side - a[i] - a[j] - a[k] - a4
                    height = side - abs(b[i]) - abs(b[j]) - abs(b[k]) - abs(b4)
                    if width <= 0 or height <= 0 or index[a4, b4 + side] < 0:
                        continue
                    unique = True
                    for x, y in (
                        (a1, b1), (a[j], b[j]), (a[k], b[k]), (a4, b4),
                        (a1 + a[j], b1 + b[j]), (a1 + a[k], b1 + b[k]), (a[j] + a[k], b[j] + b[k]),
                    ):  # fmt: skip
                        if abs(x) < width and abs(y) < height:
                            unique = False
                            break
                    count += unique
    return count


def triple_loop(side):
    """The plain count on one thread, over the directions with entries up to half the side."""
    top = (side - 1) // 2
    pairs = [(a, b) for a in range(top + 1) for b in range(-top, top + 1) if (a, b) > (0, 0)]
    a, b = np.array([pair for pair in pairs if math.gcd(*pair) == 1]).T.copy()
    index = np.full((side, 2 * side), -1)
    index[a, b + side] = np.arange(len(a))
    return _triple_loop(side, a, b, index)


def time_triple_loop(side):
    """Seconds for the baseline alone, without start-up or compilation, and its count."""
    triple_loop(5)
    return best_time(lambda: triple_loop(side), 1)


def time_lsqr(sums, steps=650):
    """Seconds for that many steps of SciPy's LSQR on the sparse matrix, built beforehand."""
    from scipy.sparse.linalg import lsqr

    import tomoghost as tg

    matrix = tg.projection_matrix(sums.grid, sums.directions).astype(float)
    vector = sums.vector.astype(float)
    seconds, result = best_time(
        lambda: lsqr(matrix, vector, atol=0, btol=0, conlim=0, iter_lim=steps), 2
    )
    assert result[2] == steps
    return seconds
