"""What a release offered keeps working, and what it wrote keeps opening.

Each folder here was written by the released commit that it is named after. Never edit one.
"""

import json
import shutil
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


def test_the_first_release_is_recorded():
    assert "604b400" in [folder.name for folder in RELEASES]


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


@pytest.mark.parametrize("suffix", ["json", "npz"])
@pytest.mark.parametrize("name", record.LINE_SUMS)
def test_line_sum_files_open_whole(release, name, suffix):
    sums = tg.read_sums(release / "line-sums" / f"{name}.{suffix}")
    grid, directions, levels, _ = record.LINE_SUMS[name]
    assert (sums.grid, sums.directions, sums.levels) == (grid, tg.DirectionSet(directions), levels)
    assert np.array_equal(sums.vector, record.line_sums(name).vector)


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
    for name in record.CATALOGS:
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
