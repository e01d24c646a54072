"""What a release offered keeps working, and what it wrote keeps opening.

Each folder here was written by the released commit that it is named after. Never edit one.
"""

import json
import shutil
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import tomoghost as tg
from tests.released import record

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/names.json"))


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


def recorded(release, name):
    return json.loads((release / f"{name}.json").read_text())


def assert_contains(now, then, place):
    """Everything of ``then`` is in ``now``. Only an object may have gained keys."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert key in now, f"{place} lost {key}"
            assert_contains(now[key], value, f"{place}: {key}")
    elif isinstance(then, list):
        assert len(now) == len(then), place
        for item_now, item_then in zip(now, then, strict=True):
            assert_contains(item_now, item_then, place)
    elif isinstance(then, float):
        assert now == pytest.approx(then), place
    else:
        assert (type(now), now) == (type(then), then), place


def assert_accepts_the_same_calls(now, then, place):
    """Old parameters keep their names, places and defaults, and new ones are optional."""
    by_name = {parameter["name"]: parameter for parameter in now}
    for index, old in enumerate(then):
        assert old["name"] in by_name, f"{place} lost {old['name']}"
        new = by_name.pop(old["name"])
        if old["kind"] != "KEYWORD_ONLY":
            assert (now.index(new), new["kind"]) == (index, old["kind"]), place
        if "default" in old:
            assert new.get("default") == old["default"], place
    assert all("default" in added for added in by_name.values()), place


def files(pattern):
    """A case for each such file of any release."""
    paths = [path for release in RELEASES for path in sorted(release.glob(pattern))]
    here = Path(__file__).parent
    return pytest.mark.parametrize("path", paths, ids=lambda path: str(path.relative_to(here)))


def test_every_release_is_recorded_whole():
    counts = {
        release.name: [
            len(list(release.glob(f"{kind}/*")))
            for kind in ("line-sums", "catalogs", "certificates")
        ]
        for release in RELEASES
    }
    assert counts == {"604b400": [8, 7, 0], "eb5ebab": [24, 11, 16]}


def test_the_record_has_every_version_and_every_kind_of_evidence():
    def contents(pattern):
        return [json.loads(path.read_text()) for path in RELEASES[1].glob(pattern)]

    assert {sums["version"] for sums in contents("line-sums/*.json")} == {1, 2}
    assert {manifest["version"] for manifest in contents("catalogs/*/manifest.json")} == {1, 2}
    certificates = contents("certificates/*.json")
    evidence = [certificate["evidence"] for certificate in certificates]
    assert {certificate["claim"]["kind"] for certificate in certificates} == {
        "image", "no image", "unique", "ambiguous", "rounding fails", "rounding-safe",
    }  # fmt: skip
    assert {one["kind"] for one in evidence if "kind" in one} == {
        "katz", "isolated point", "one-sided point", "elimination", "branching",
        "ghost", "counting",
    }  # fmt: skip
    steps = [step for one in evidence for step in one.get("steps", [])]
    assert {step["kind"] for step in steps} == {"weights", "lines", "elimination"}


def test_names(release):
    names = recorded(release, "names")
    assert set(names["tomoghost"]) <= set(tg.__all__)
    assert set(names["plot"]) <= set(tg.plot.__all__)
    assert issubclass(tg.InputError, ValueError)
    assert issubclass(tg.DataError, ValueError)
    for error in (tg.InputError, tg.DataError, tg.UndecidedError):
        assert issubclass(error, tg.TomoghostError)


def test_signatures(release):
    now = record.functions()
    for name, parameters in recorded(release, "functions").items():
        assert_accepts_the_same_calls(now[name], parameters, name)


def test_attributes_and_methods(release):
    now = record.attributes(release)
    for kind, attributes in recorded(release, "attributes").items():
        for name, parameters in attributes.items():
            assert name in now[kind], f"{kind} lost {name}"
            if parameters is None:
                assert now[kind][name] is None, f"{kind}.{name} became a method"
            else:
                assert_accepts_the_same_calls(now[kind][name], parameters, f"{kind}.{name}")


def test_commands_and_flags(release):
    now, then = record.command_line(), recorded(release, "command-line")
    assert_contains(now, then, "the command line")
    for name, command in then.items():
        added = [
            entry for flag, entry in now[name]["flags"].items() if flag not in command["flags"]
        ]
        assert not any(entry["required"] for entry in added), name


def test_json_keys(release):
    now = record.json_keys()
    for command, keys in recorded(release, "json-keys").items():
        assert set(keys) <= set(now[command])


def test_answers_and_seeds(release, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for line, expected in recorded(release, "answers").items():
        assert_contains(record.answer(line), expected, line)
    assert record.phantoms() == recorded(release, "phantoms")


@files("seeded.json")
def test_seeded_functions(path):
    assert_contains(record.plain(record.seeded()), json.loads(path.read_text()), "seeded")


@files("line-sums/*")
def test_line_sum_files_open_whole(path):
    sums, sample = tg.read_sums(path), record.LINE_SUMS[path.stem]
    assert (sums.grid, sums.directions) == (sample.grid, tg.DirectionSet(sample.directions))
    assert (sums.levels, sums.width) == (sample.levels, sample.width and Fraction(sample.width))
    assert np.array_equal(sums.vector, record.line_sums(path.stem).vector)


@files("certificates/*")
def test_certificates_verify_and_are_tied_to_their_claim(path):
    assert tg.verify(path)
    # Rows alone leave a larger grid ambiguous, and Katz's condition makes a single pixel unique.
    certificate = json.loads(path.read_text())
    if certificate["claim"]["kind"] == "ambiguous":
        certificate["grid"] = [1, 1]
    else:
        certificate["directions"] = [[1, 0]]
    with pytest.raises(tg.TomoghostError):
        tg.verify(certificate)


def test_catalogs_open_whole_and_verify(release):
    expected = recorded(release, "catalog-rows")
    for catalog in tg.verify_catalog(release / "catalogs", jobs=1):
        rows = record.plain(list(catalog))
        found = {"count": len(rows), "first": rows[0], "last": rows[-1]}
        assert_contains(found, expected.pop(catalog.folder.name), catalog.folder.name)
        written = json.loads((catalog.folder / "manifest.json").read_text())
        assert_contains(catalog.manifest, written, catalog.folder.name)
    assert expected == {}


def test_a_catalogs_command_makes_its_rows_again(release, run):
    for name in recorded(release, "catalog-rows"):
        old = tg.open_catalog(release / "catalogs" / name)
        line = old.manifest["command"].removeprefix("tomoghost ").removesuffix("DIR")
        run(f"{line} {name} --jobs 1")
        assert list(tg.open_catalog(name)) == list(old)


def test_an_unfinished_catalog_resumes(release, tmp_path):
    folder = shutil.copytree(release / "unfinished", tmp_path / "resumed")
    with pytest.raises(tg.DataError, match="unfinished"):
        tg.open_catalog(folder)
    kept = {path: path.stat().st_ino for path in folder.glob("*.csv")}
    assert len(kept) == 2
    resumed = tg.build_catalog(record.UNFINISHED_GRIDS, folder, jobs=1)
    assert list(resumed) == list(tg.build_catalog(record.UNFINISHED_GRIDS, tmp_path / "fresh"))
    assert kept == {path: path.stat().st_ino for path in kept}
