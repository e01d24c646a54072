"""A catalog that is built again with more grids, with a stop at every step."""

import itertools
import os
import shutil
import signal
import subprocess
import sys

import pytest

import tomoghost as tg
from tests.catalog.test_building import contents
from tests.released.releases import HERE
from tomoghost.catalog import building, content

# The words of a command, its first grids, and the ones that are added before, among and after them.
CASES = {
    "sets": ("build", "7 9", "5 6 8 11x7"),
    "best": ("build --best bins --limit 2 --format parquet", "9", "7 30x8"),
    "census": ("census", "7..9 11..13", "5 10 14"),
    "census-parquet": ("census --format parquet --safe-up-to 8", "7..9", "5 10"),
    "volumes": ("census", "4..5^3", "3x4x5"),
    "fewest": ("build --fewest --levels 20", "7..9", "5 2000x300"),
}


@pytest.fixture(autouse=True)
def small_shards(monkeypatch):
    monkeypatch.setattr(building, "_CENSUS_GRIDS", 3)


@pytest.fixture
def worked_out(monkeypatch):
    """The grids whose rows a census or `fewest` works out."""
    grids = []
    for name in ("census_row", "_fewest_row"):
        row_of = getattr(content, name)
        noting = lambda request, grid, own=row_of: grids.append(grid) or own(request, grid)  # noqa: E731
        monkeypatch.setattr(content, name, noting)
    return grids


@pytest.mark.parametrize(("words", "first", "more"), CASES.values(), ids=CASES)
def test_it_has_the_bytes_of_a_new_one_and_no_work_is_done_twice(
    run, tmp_path, worked_out, words, first, more
):
    run(f"catalog {words} {first} {more} -o new --jobs 1")
    once = sorted(worked_out)
    worked_out.clear()
    run(f"catalog {words} {first} -o extended --jobs 1")
    kept = {path: path.stat().st_ino for path in tmp_path.glob("extended/0*")}
    run(f"catalog {words} {first} {more} -o extended --jobs 1")
    assert contents(tmp_path / "extended") == contents(tmp_path / "new")
    assert kept == {path: path.stat().st_ino for path in kept}
    assert sorted(worked_out) == once
    assert kept or once


@pytest.mark.parametrize("case", ["sets", "census"])
def test_a_stop_before_any_renaming_loses_nothing(run, tmp_path, monkeypatch, worked_out, case):
    words, first, more = CASES[case]
    run(f"catalog {words} {first} {more} -o new --jobs 1")
    run(f"catalog {words} {first} -o first --jobs 1")
    rows, rename = list(tg.open_catalog("first")), os.replace
    for allowed in itertools.count():
        shutil.copytree("first", folder := tmp_path / f"stopped-{allowed}")
        targets = []

        def replace(source, target):
            if len(targets) == allowed:  # noqa: B023
                raise OSError(28, "Stopped")
            targets.append(target)  # noqa: B023
            rename(source, target)

        line = f"catalog {words} {first} {more} -o {folder.name} --jobs 1"
        with monkeypatch.context() as patch:
            patch.setattr(os, "replace", replace)
            try:
                run(line, 2)
            except AssertionError:  # there was no step left to stop at
                break
        if all(".tomoghost-extension" in str(target) for target in targets):
            assert list(tg.verify_catalog(folder, jobs=1)[0]) == rows
        else:
            assert "Run its command again" in run(f"catalog verify {folder.name}", 1).stderr
        worked_out.clear()
        run(line)
        assert contents(folder) == contents(tmp_path / "new")
        assert not {(row["M"], row["N"]) for row in rows} & set(worked_out)
    assert allowed > 5
    assert contents(folder) == contents(tmp_path / "new")


KILLED = """
import os, signal, sys
import tomoghost as tg

def die(stage, done, total):
    if stage == "Building shards" and done == 3:
        os.kill(os.getpid(), signal.SIGKILL)

tg.build_catalog(["7..11"], sys.argv[1], jobs=1, progress=die)
"""


@pytest.mark.slow
def test_a_killed_extension_leaves_the_catalog_and_serves_a_later_one(tmp_path):
    folder, remarks = tmp_path / "c", []
    rows = list(tg.build_catalog([9], folder))
    assert subprocess.run([sys.executable, "-c", KILLED, folder]).returncode == -signal.SIGKILL
    assert [list(catalog) for catalog in tg.verify_catalog(tmp_path)] == [rows]
    assert list(tg.build_catalog([9], folder)) == rows
    tg.build_catalog(["7..12"], folder, remark=remarks.append)
    assert "Shards done: 3 of" in remarks[0]
    assert contents(folder) == contents(tg.build_catalog(["7..12"], tmp_path / "new").folder)


def test_an_unfinished_build_is_extended_too(tmp_path):
    def stop(stage, done, total):
        if stage == "Building shards" and done == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        tg.build_catalog(["7..9", (11, 7)], tmp_path / "c", jobs=1, progress=stop)
    remarks, grids = [], ["5..9", (11, 7)]
    tg.build_catalog(grids, tmp_path / "c", jobs=1, remark=remarks.append)
    assert "Shards done: 2 of" in remarks[0]
    assert contents(tmp_path / "c") == contents(tg.build_catalog(grids, tmp_path / "new").folder)


@pytest.mark.slow
def test_the_fewest_sums_of_an_earlier_release_are_worked_out_anew(run, tmp_path):
    old = tg.open_catalog(shutil.copytree(HERE / "0.4.0/catalogs/fewest", tmp_path / "old"))
    line = old.manifest["command"].removeprefix("tomoghost ").removesuffix("DIR")
    run(f"{line} old --jobs 1")
    run(f"{line} new --jobs 1")
    assert contents(tmp_path / "old") == contents(tmp_path / "new")
