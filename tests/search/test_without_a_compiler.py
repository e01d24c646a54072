"""Small jobs run their kernels as plain Python."""

import itertools
import json
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import tomoghost as tg
from tomoghost._support import compiling
from tomoghost._support.long_jobs import Deadline
from tomoghost.numeric.projection.projector import projector_of
from tomoghost.reconstruction.independent_parts import Forest
from tomoghost.reconstruction.recurrence import count_by_recurrence
from tomoghost.reconstruction.weights import Ranges
from tomoghost.search.engines import engine_from
from tomoghost.search.query import Filters

GREY = [(n, shape) for n in (2, 200, 65536) for shape in ((7, 9), (4, 5, 3))]


def grey(levels, shape):
    return (
        np.random.default_rng(0).integers(0, levels, shape).astype(np.min_scalar_type(levels - 1))
    )


def region_tables(region):
    tables = engine_from(region, Filters())._tables
    return tables.bins, tables.least_of_two, tables.tallest


def back(image, levels, directions):
    return tg.reconstruct(tg.project(image, directions, levels=levels)).image.tolist()


def every_image(image, levels, directions):
    return [own.tolist() for own in tg.solutions(tg.project(image, directions, levels=levels))]


def ranges_of(image, levels, directions):
    sums = tg.project(image, directions, levels=levels)
    return Ranges(projector_of(sums), sums.vector, levels)


def by_recurrence(image, levels):
    parts = Forest(ranges_of(image, levels, "1,0 0,1"), None, Deadline(60)).parts
    return [count_by_recurrence(part.equations, Deadline(600)) for part in parts]


def narrowed(image, levels):
    ranges = ranges_of(np.triu(image), levels, "shortest:4")
    weighing = ranges.weigh(np.arange(len(ranges.p)) % 5 * 2**22)
    changed = ranges.gain(weighing), ranges.narrow_by_full_lines()
    return weighing.slack, changed, ranges.low.tolist(), ranges.high.tolist()


CALLS = [
    "list(tg.find_sets((13, 9)))",
    "list(itertools.islice(tg.find_sets(51), 9))",
    "list(tg.find_sets((70, 5), including='9,1'))",
    "[tg.count_sets(g, up_to_symmetry=s) for g in (13, (9, 12)) for s in (False, True)]",
    "[tg.best_sets(15, by, 3, including=w) for by in ('bins', 'length') for w in ((), '1,2')]",
    "tg.best_sets((640, 480), limit=3)",
    "tg.sample_sets(30, 4)",
    "list(tg.find_sets((6, 5), kind='valid', size=3))",
    "list(tg.find_sets((9, 8), size=5))",
    "[list(tg.find_sets((10, 9), size=6, levels=levels)) for levels in (2, 3)]",
    "[tables.tolist() for tables in region_tables('disc:13')]",
    "[tg.project(grey(n, shape), 'shortest:5', levels=n).vector.tolist() for n, shape in GREY]",
    "[back(grey(n, shape), n, 'shortest:13') for n, shape in GREY]",
    "[back(grey(2, (51, 51)), 2, S) for S in ('3,5 5,3 16,15 24,23', '1,-22 1,-8 1,-7 1,7')]",
    "[every_image(grey(n, (3, 4)), n, S) for n in (2, 3) for S in ('1,0 0,1', 'shortest:3')]",
    "[by_recurrence(grey(n, shape), n) for n, shape in ((2, (6, 7)), (4, (4, 4)), (300, (2, 2)))]",
    "[narrowed(grey(n, (6, 6)), n) for n in (2, 256, 65536)]",
]
SCRIPT = """
import json, sys
from tests.search.test_without_a_compiler import *
from tomoghost._support import compiling
compiling._budget.steps = 10**15
sys.modules["numba"] = None
print(json.dumps([%s]))
"""


@pytest.mark.parametrize(
    "call",
    [
        "list(tg.find_sets((9, 7)))",
        "tg.count_sets(13), tg.best_sets(15, limit=3), tg.sample_sets(30, 4)",
        "list(tg.find_sets((8, 8), size=5))",
        "[back(grey(n, shape), n, 'shortest:13') for n, shape in GREY]",
        "back(grey(2, (51, 51)), 2, '3,5 5,3 16,15 24,23')",
        "every_image(grey(3, (3, 4)), 3, '1,0 0,1')",
        "by_recurrence(grey(2, (5, 6)), 2)",
        "narrowed(grey(256, (6, 6)), 256)",
    ],
)
def test_a_budget_changes_no_result(call, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(compiling._budget, "steps", 10**15)
        patch.delattr(compiling.Kernel, "compiled")  # so that no kernel can run compiled
        in_python = eval(call)
        assert compiling._budget.steps < 10**15
    assert compiling._budget.steps == 0
    assert eval(call) == in_python


@pytest.mark.slow
def test_python_gives_what_the_kernels_give():
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT % ", ".join(CALLS)],
        capture_output=True,
        text=True,
        cwd=Path(__file__).parents[2],
    )
    assert done.stderr == ""
    compiled = [eval(call, globals() | {"itertools": itertools}) for call in CALLS]
    assert json.loads(done.stdout) == json.loads(json.dumps(compiled))


@pytest.mark.slow
@pytest.mark.parametrize(
    "line",
    [
        "search 51 --limit 5",
        "search 512 --best bins",
        "rounding 7x6 1,-1 1,0 1,2 3,1",
        'solutions puzzle.txt --directions "0,1 1,0 1,-1 1,1" --convention natural',
    ],
)
def test_a_small_job_needs_no_compiler(tmp_path, line):
    (tmp_path / "puzzle.txt").write_text(
        "5\n2 1 2 2 3\n2 2 1 3 2\n1 0 1 1 1 3 1 2 0\n0 1 1 2 2 2 0 1 1\n"
    )
    script = "import sys; sys.modules['numba'] = None; from tomoghost.cli import main; main()"
    words = [sys.executable, "-c", script, *shlex.split(line)]
    done = subprocess.run(words, capture_output=True, text=True, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
