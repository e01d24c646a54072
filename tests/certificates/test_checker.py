"""The checker accepts what is true, rejects what is changed, and stands alone."""

import ast
import contextlib
import copy
import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tomoghost as tg
from tests import oracles
from tests.examples import SMALL, SOLVER_UNIQUE, json_values, random_image
from tests.properties import tried_on
from tomoghost import certificates

FOLDER = Path(certificates.__file__).parent


def certificate_for(image, directions, **options):
    return tg.reconstruct(tg.project(image, directions, **options)).certificate()


@pytest.fixture(scope="module")
def proofs():
    """One of each kind of step and claim."""
    with pytest.raises(tg.DataError) as refused:
        tg.reconstruct(tg.LineSums.from_rows_and_columns([3, 1, 0], [2, 2, 0]))
    return {
        "weights": certificate_for(tg.phantom("blob", (12, 10)), "shortest:4"),
        "ambiguous": certificate_for([[1, 0, 1], [0, 1, 1], [0, 0, 1]], "1,0 0,1"),
        "lines": certificate_for([[2, 1, 1], [2, 0, 0]], "1,0 0,1"),
        "elimination": certificate_for(random_image((5, 5)), SMALL),
        "partial elimination": certificate_for(random_image((16, 17)), SOLVER_UNIQUE),
        "Katz": certificate_for(random_image((3, 2), 0, 3), "1,1 1,-1"),
        "any integers": certificate_for([[-1, 0, 4], [0, 1, 7]], "1,0 1,1"),
        "no image": refused.value.certificate(),
    }


def test_each_kind_verifies_through_json(proofs):
    kinds = {step["kind"] for proof in proofs.values() for step in proof["evidence"]["steps"]}
    assert kinds == {"weights", "lines", "elimination"}
    for proof in proofs.values():
        assert tg.verify(json.loads(json.dumps(proof))) == tg.verify(proof)


def changed(certificate, path, change):
    result = holder = copy.deepcopy(certificate)
    for key in path[:-1]:
        holder = holder[key]
    holder[path[-1]] = change(holder[path[-1]])
    return result


@pytest.mark.parametrize(
    "name", ["weights", "ambiguous", "lines", "elimination", "Katz", "any integers"]
)
@pytest.mark.parametrize(
    ("path", "change"),
    [
        (("claim", "sums", 0, 0), lambda value: value + 1),
        (("claim", "image", 1, 1), lambda value: value ^ 1),
        (("claim", "wrong_pixels_at_most"), lambda value: value - 1),
        (("claim", "wrong_pixels_at_most"), lambda value: value + 1),
        (("claim", "certain_pixels"), lambda value: value + 1),
        (("claim", "kind"), lambda _: "no image"),
        (("claim",), lambda claim: claim | {"unique": True}),
        (("grid", 0), lambda side: side + 1),
        (("directions",), lambda directions: directions[:-1]),
        (("evidence", "steps"), lambda steps: steps[:-1]),
    ],
)
def test_a_change_is_rejected(proofs, name, path, change):
    with pytest.raises(tg.DataError, match="does NOT prove"):
        tg.verify(changed(proofs[name], path, change))


def test_more_levels_than_were_proved_are_rejected(proofs):
    for name in ("weights", "elimination", "no image"):
        for levels in (3, "any"):
            with pytest.raises(tg.DataError):
                tg.verify(proofs[name] | {"levels": levels})


def places(value, path=()):
    yield path
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield from places(value[key], (*path, key))


def is_true(certificate):
    """The claim, tested on all images."""
    grid, claim = tuple(certificate["grid"]), certificate["claim"]
    images = oracles.all_images(grid, certificate["levels"])
    sums = images @ oracles.matrix(grid, certificate["directions"]).T
    fits = images[(sums == np.concatenate(claim["sums"])).all(axis=1)]
    if claim["kind"] == "no image":
        return len(fits) == 0
    differences = fits != np.ravel(claim["image"])
    counts = differences.sum(axis=1)
    is_bounded = counts.min() == 0 and counts.max() <= claim["wrong_pixels_at_most"]
    return is_bounded and (~differences.any(axis=0)).sum() >= claim["certain_pixels"]


@tried_on(600)
@given(st.sampled_from(["ambiguous", "lines", "Katz", "no image"]), st.data())
def test_whatever_is_accepted_is_true(proofs, name, data):
    certificate = proofs[name]
    for _ in range(data.draw(st.integers(1, 2))):
        path = data.draw(st.sampled_from(list(places(certificate))[1:]))
        value = data.draw(st.integers(-1, 3) | json_values)
        certificate = changed(certificate, path, lambda _, value=value: value)
    with contextlib.suppress(tg.DataError, tg.InputError):
        tg.verify(certificate)
        assert certificate["levels"] not in range(2, 4) or is_true(certificate)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"grid": [10**6, 10**6]}, "number of pixels"),
        ({"grid": [10**200, 1]}, "100 digits"),
        ({"directions": [[1, b] for b in range(1001)]}, "number of directions"),
        ({"grid": [4000, 4000], "evidence": {"steps": [{}] * 999}}, "work"),
        ({"directions": [[2**61 - 1, 1]]}, "entry"),
        ({"levels": 10**50}, "number of levels"),
        ({"directions": [[1, b] for b in range(999)], "evidence": {"steps": [{}] * 10**5}}, "work"),
        (
            {
                "grid": [2**24, 1],
                "directions": [[1, 0]],
                "claim": {"kind": "no image", "sums": [[0]]},
            },
            "so few sums",
        ),
        ({"version": 5}, "later one"),
        ({"format": "other"}, "not a certificate"),
    ],
)
def test_what_is_oversized_is_refused_before_any_work(proofs, change, cause):
    with pytest.raises(tg.InputError, match=cause):
        tg.verify(proofs["no image"] | change)


@pytest.mark.parametrize("text", ["", "[" * 10**6, '{"a": 1, "a": 2}', "9" * 10**6, "[]"], ids=len)
def test_a_file_that_is_no_certificate(run, text):
    Path("c.json").write_text(text)
    assert (
        "c.json is not valid JSON" in (message := run("verify c.json", 2).stderr)
        or "not a certificate" in message
    )


def test_it_imports_only_the_standard_library():
    for path in FOLDER.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                assert {alias.name for alias in node.names} <= sys.stdlib_module_names
            elif isinstance(node, ast.ImportFrom) and node.level != 1:
                assert node.module.split(".")[0] in sys.stdlib_module_names


def test_it_runs_when_copied_out_alone(proofs, tmp_path):
    shutil.copytree(FOLDER, tmp_path / "certificates")
    false = changed(proofs["weights"], ("evidence", "steps", -1, "values", 0), lambda row: row[1:])
    for certificate, status, words in ((proofs["weights"], 0, "No other"), (false, 1, "Step ")):
        (tmp_path / "c.json").write_text(json.dumps(certificate))
        command = [sys.executable, "-S", "-m", "certificates", "c.json"]  # -S hides all packages
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, env={})
        assert done.returncode == status
        assert words in done.stdout + done.stderr
