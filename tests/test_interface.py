"""What all public names and all results have in common."""

import copy
import dataclasses
import inspect
import pickle
import re
import runpy
import subprocess
import sys
import typing
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse

import tomoghost as tg
from tests.examples import (
    COUNTEREXAMPLE,
    HANG_SECONDS,
    SMALLEST_FAILURE,
    SOLVER_AMBIGUOUS,
    SOLVER_UNIQUE,
)
from tests.released.record import RESULT_CLASSES
from tomoghost._support.records import as_json
from tomoghost.catalog.manifest import Request
from tomoghost.cli import catalog, search
from tomoghost.search.query import Filters

ROOT = Path(__file__).parents[1]
PUBLIC = [getattr(module, name) for module in (tg, tg.plot) for name in module.__all__]


def section(docstring, title):
    match = re.search(rf"^{title}\n-+\n(.*?)(?=^\w[\w ]*\n-+\n|\Z)", docstring, re.M | re.S)
    assert match, f"no section {title}"
    return match[1]


@pytest.mark.parametrize("value", PUBLIC, ids=lambda value: value.__name__)
def test_help_is_enough(value):
    docstring = inspect.getdoc(value)
    assert ">>>" in section(docstring, "Examples")
    if value.__name__ in RESULT_CLASSES:
        assert section(docstring, "Attributes").strip()
    elif value is not tg.Progress and Exception not in getattr(value, "__mro__", ()):
        entries = re.findall(r"^(\w[\w, ]*?)(?: :|$)", section(docstring, "Parameters"), re.M)
        assert sorted(", ".join(entries).split(", ")) == sorted(inspect.signature(value).parameters)
    if inspect.isfunction(value):
        assert section(docstring, "Returns").strip()


@pytest.mark.parametrize(
    "declaration",
    [
        tg.find_sets,
        tg.count_sets,
        tg.best_sets,
        tg.sample_sets,
        tg.build_catalog,
        search.search,
        catalog.build,
        Request,
    ],
)
def test_every_search_takes_every_filter(declaration):
    parameters = inspect.signature(declaration).parameters
    for field in dataclasses.fields(Filters):
        assert (parameters[field.name].default or None) == (field.default or None)


def results(folder):
    sums = tg.project(COUNTEREXAMPLE, SMALLEST_FAILURE)
    return [
        tg.DirectionSet(SMALLEST_FAILURE),
        tg.GhostSpace((7, 6), SMALLEST_FAILURE),
        tg.check((7, 6), SMALLEST_FAILURE),
        tg.check(3, SMALLEST_FAILURE),
        tg.check(30, SMALLEST_FAILURE),
        tg.check((12, 15), "0,1 1,4 2,-3 3,2 3,4"),
        tg.check((16, 17), SOLVER_UNIQUE),
        tg.check((15, 17), SOLVER_AMBIGUOUS, time_limit=0),
        tg.check_rounding((7, 6), SMALLEST_FAILURE, 9, image=COUNTEREXAMPLE),
        tg.check_rounding(3, SMALLEST_FAILURE),
        sums,
        tg.project(1 - COUNTEREXAMPLE, SMALLEST_FAILURE),
        tg.central_solution(sums),
        tg.central_solution(tg.project(1 - COUNTEREXAMPLE, SMALLEST_FAILURE)),
        tg.reconstruct(sums),
        tg.reconstruct(tg.project(1 - COUNTEREXAMPLE, SMALLEST_FAILURE)),
        tg.reconstruct(sums, "bra", 5),
        tg.reconstruct(tg.project(np.eye(3, dtype=int), "1,0 0,1")),
        tg.project(COUNTEREXAMPLE, SMALLEST_FAILURE, width=1),
        tg.build_catalog([5], folder / "five"),
        tg.build_catalog([7], folder / "seven"),
    ]


def test_results_compare_by_value_survive_pickling_and_have_short_reprs(tmp_path):
    first, again = results(tmp_path), results(tmp_path)
    for index, result in enumerate(first):
        assert [result == other for other in again] == [n == index for n in range(len(again))]
        for twin in (again[index], pickle.loads(pickle.dumps(result)), copy.deepcopy(result)):
            assert (twin, hash(twin), str(twin)) == (result, hash(result), str(result))
        assert len(repr(result)) < 200 + len(str(tmp_path))


def test_each_json_key_is_an_attribute(tmp_path):
    reports = [result for result in results(tmp_path) if hasattr(result, "to_dict")]
    assert len(reports) == 12
    for report in reports:
        for key, value in report.to_dict().items():
            assert as_json(getattr(report, key)) == value


def test_a_fraction_of_any_length_can_be_shown_and_pickled():
    report = tg.check_rounding((7, 6), SMALLEST_FAILURE, 9, image=COUNTEREXAMPLE)
    long = Fraction(10**5000 + 1, 2 * 10**5000)
    failure = dataclasses.replace(report.failure, alpha=long, central_value=long)
    report = dataclasses.replace(
        report,
        worst_alpha=long,
        failure=failure,
        trials=dataclasses.replace(report.trials, max_alpha=long),
        image=dataclasses.replace(report.image, radius_squared=long, failure=failure),
    )
    for part in (report, report.failure, report.trials, report.image):
        assert len(repr(part)) < 400
    assert "0.500000" in str(report)
    assert len(report.to_dict()["worst_alpha"]) == 10_003
    assert pickle.loads(pickle.dumps(report)) == report


@pytest.mark.slow
def test_importing_everything_needs_no_extra():
    script = "import sys; sys.modules['matplotlib'] = None; from tomoghost import *; print(check)"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert "function check" in done.stdout, done.stderr
    assert {"plot", "__version__", "check"} <= set(dir(tg))


USERS_SCRIPT = """\
import tomoghost as tg

report = tg.check(51, tg.best_sets(51, by="bins")[0])
bins: int = report.bins
title: str = tg.plot.configuration(report).get_title()
tg.best_sets(51, by="bims")
"""


@pytest.mark.slow
def test_a_type_checker_knows_the_interface(tmp_path):
    (tmp_path / "script.py").write_text(USERS_SCRIPT)
    command = [sys.executable, "-m", "mypy", "--strict", str(tmp_path / "script.py")]
    printed = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    assert re.findall(r":(\d+): error: .*\[(.*)\]$", printed, re.M) == [("6", "arg-type")]


def test_the_typed_script_runs():
    assert runpy.run_path(str(ROOT / "docs" / "typed_use.py"))["is_back"]


def annotated_parts(value):
    yield value
    if isinstance(value, type):
        for name, member in inspect.getmembers(value):
            function = getattr(member, "fget", getattr(member, "func", member))
            is_ours = str(getattr(function, "__module__", "")).startswith("tomoghost")
            if is_ours and (name in ("__init__", "__new__") or not name.startswith("_")):
                yield function


@pytest.mark.parametrize("value", PUBLIC, ids=lambda value: value.__name__)
def test_annotations_can_be_evaluated(value):
    for part in annotated_parts(value):
        hints = typing.get_type_hints(part)
        assert isinstance(part, type) or "return" in hints


@pytest.mark.slow
def test_the_annotations_of_check_can_be_evaluated_first_of_all():
    script = "import typing, tomoghost as tg; print(*typing.get_type_hints(tg.check))"
    printed = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert printed.split() == [*inspect.signature(tg.check).parameters, "return"]


def test_the_grid_of_an_image_is_not_its_shape():
    image = np.zeros((48, 64), np.uint8)
    grid = tg.Grid.of(image)
    assert grid == tg.Grid(width=64, height=48) == tg.project(image, "1,0").grid
    assert (grid.shape, eval(repr(grid), {"Grid": tg.Grid})) == (image.shape, grid)
    assert tg.check(grid, tg.best_sets(image.shape)[0]).verdict == "ambiguous"
    assert tg.check(grid, tg.best_sets(grid)[0]).verdict == "unique"
    assert tg.Grid.of([[[0, 1, 1, 0]] * 3] * 2) == (4, 3, 2)
    assert tg.Grid.of(scipy.sparse.csr_array(image)) == grid
    for other in ([0, 1], [[0, 1], [1]], "64x48", None, np.zeros((0, 3)), np.zeros((2, 2, 2, 2))):
        with pytest.raises(tg.InputError):
            tg.Grid.of(other)


@pytest.mark.parametrize(
    ("make", "advice"),
    [
        (lambda: tg.check_family("n", "1,0 0,1"), "status"),
        (lambda: tg.check_family("m+n", "(1,n) (m,1)"), "holds"),
        (lambda: tg.solutions(tg.LineSums.from_rows_and_columns([3, 3, 0], [3, 3, 0])), "count"),
    ],
)
def test_a_result_that_is_always_true_warns_when_it_is_tested(make, advice):
    result = make()
    with pytest.warns(UserWarning, match=f"always true. Test {advice}") as caught:
        assert result
    assert caught[0].filename == __file__


def test_what_users_meet_can_be_imported():
    with pytest.raises(tg.LimitError) as caught:
        tg.count_sets(10**6)
    assert isinstance(pickle.loads(pickle.dumps(caught.value)), tg.InputError)
    with pytest.warns(tg.UnusedArgumentWarning):
        tg.reconstruct(tg.project([[1, 0]], "0,1"), callback=print)


def test_arguments_of_another_type_work_or_are_named(tmp_path):
    views, path = np.ones((40, 2)), tmp_path / "labels.csv"
    assert tg.LineSums.from_sinogram(views, [0, 90], grid=np.array([40, 30])).grid == (40, 30)
    assert len(tg.build_catalog(np.int64(5), tmp_path / "five")) == tg.count_sets(5)
    path.write_text("0,85\n170,85\n")
    assert tg.read_image(path, label=np.uint8(85)).tolist() == [[0, 1], [0, 1]]
    for name, call in [
        ("`label`", lambda: tg.read_image(path, label="85")),
        ("`threshold`", lambda: tg.read_image(path, threshold="85")),
        ("`threshold`", lambda: tg.read_image(path, threshold=10**400)),
        ("`scale`", lambda: tg.LineSums.from_sinogram(views, [0, 90], np.ones(2))),
        ("width", lambda: tg.LineSums.from_sinogram(views, [0, 90], grid=0)),
        ("`time_limit`", lambda: tg.check(5, "1,0", time_limit=10**400)),
        ("shape", lambda: tg.project(2.0, "1,0")),
    ]:
        with pytest.raises(tg.InputError, match=name):
            call()


@pytest.mark.slow
def test_importing_a_benchmark_runs_nothing():
    names = ", ".join(path.stem for path in (ROOT / "benchmarks").glob("*.py"))
    command = [sys.executable, "-c", f"import {names}"]
    assert subprocess.check_output(command, cwd=ROOT / "benchmarks", timeout=HANG_SECONDS) == b""
