import errno
import json
import os
import signal
import subprocess
import sys
import time
from fractions import Fraction

import duckdb
import pandas as pd
import pytest

import tomoghost as tg
from tests import oracles
from tests.examples import HANG_SECONDS
from tomoghost.catalog import folder as store

GRIDS = "30..36"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def start(*arguments):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    return subprocess.Popen([sys.executable, "-m", *map(str, arguments)], **quiet)


def wait_for(condition):
    deadline = time.monotonic() + HANG_SECONDS
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    return contents(tg.build_catalog(GRIDS, tmp_path_factory.mktemp("plain"), jobs=1).folder)


@pytest.mark.parametrize("file_format", ["csv", "parquet"])
def test_rows_and_other_readers(tmp_path, file_format):
    catalog = tg.build_catalog(
        ["5..7", (7, 6)], tmp_path, alpha=True, file_format=file_format, jobs=1
    )
    rows = list(tg.open_catalog(tmp_path))
    grids = [(5, 5), (6, 6), (7, 6), (7, 7)]
    assert [row["directions"] for row in rows] == [
        s for grid in grids for s in oracles.unique_sets(grid)
    ]
    for row in rows:
        facts = tg.check((row["M"], row["N"]), row["directions"]).to_dict()
        assert all(
            row[key] == facts[key]
            for key in ("h", "k", "bins", "ghost_dimension", "intrinsic_width")
        )
        assert (row["relation"] == "u4=u1+u2+u3") == (facts["lambda_delta_weight"] == -2)
    assert max(row["worst_alpha"] for row in rows) == Fraction(4, 7)
    files = sorted(tmp_path.glob(f"*.{file_format}"))
    frame = pd.concat(map(getattr(pd, f"read_{file_format}"), files))
    query = f"SELECT count(*) FROM '{tmp_path}/*.{file_format}' WHERE rounding_safe"
    assert frame["rounding_safe"].sum() == duckdb.sql(query).fetchall()[0][0] == 6 + 2 + 26
    assert list(frame) == [column["name"] for column in catalog.manifest["columns"]]


@pytest.mark.slow
@pytest.mark.parametrize(
    "line",
    [
        "build 9..11x9 7 --with -1,2 --max-entry 4 --rounding-safe --up-to-symmetry",
        "build 12 640x480 --best length --limit 3 --format parquet",
        "build 9x8 --size 5 --time-limit 30",
        "build 6 --kind valid --size 2",
        "build 6",
        "census 4..8x5..7 30 --safe-up-to 7 --format parquet",
    ],
)
def test_the_manifests_command_makes_the_same_bytes(run, tmp_path, line):
    run(f"catalog {line} --jobs 1 -o first")
    command = json.loads((tmp_path / "first/manifest.json").read_text())["command"]
    run(command.removeprefix("tomoghost ") + " --jobs 1")
    assert contents(tmp_path / "DIR") == contents(tmp_path / "first")
    assert run("catalog verify . --jobs 1").stdout.count("verified, complete") == 2


@pytest.mark.slow
def test_parquet_bytes_do_not_depend_on_the_workers(tmp_path):
    for jobs in (1, 3):
        tg.build_catalog([41], tmp_path / str(jobs), file_format="parquet", jobs=jobs)
    assert contents(tmp_path / "1") == contents(tmp_path / "3")
    assert len(contents(tmp_path / "1")) > 3


KILLED_AFTER_TWO_SHARDS = """
import os, signal, sys
import tomoghost as tg

def die(stage, done, total):
    if stage == "Building shards" and done == 2:
        os.kill(os.getpid(), signal.SIGKILL)

tg.build_catalog(sys.argv[1], sys.argv[2], jobs=2, progress=die)
"""


@pytest.mark.slow
def test_a_killed_build_resumes(tmp_path, undisturbed):
    killed = subprocess.run([sys.executable, "-c", KILLED_AFTER_TWO_SHARDS, GRIDS, tmp_path])
    assert killed.returncode == -signal.SIGKILL
    finished = {path: path.stat().st_ino for path in tmp_path.glob("*.csv")}
    assert len(finished) == 2
    for reader in (tg.open_catalog, tg.verify_catalog):
        with pytest.raises(tg.DataError, match="unfinished"):
            reader(tmp_path)
    tg.build_catalog(GRIDS, tmp_path, jobs=1)
    assert contents(tmp_path) == undisturbed
    assert finished == {path: path.stat().st_ino for path in finished}


@pytest.mark.slow
def test_a_dask_cluster_that_loses_a_worker_and_then_its_scheduler(tmp_path, undisturbed):
    record, output = tmp_path / "scheduler.json", tmp_path / "out"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    processes = [start("dask", "scheduler", *local, "--port", 0, "--scheduler-file", record)]
    try:
        wait_for(lambda: record.exists() and record.read_text().endswith("}"))
        address = json.loads(record.read_text())["address"]
        worker = ["dask", "worker", address, *local, "--no-nanny", "--nthreads", 1]
        processes += [start(*worker, "--local-directory", tmp_path) for _ in range(2)]
        from distributed import Client

        with Client(address) as client:
            client.wait_for_workers(2, timeout=HANG_SECONDS)
        alive = []

        def kill_one(stage, done, total):
            if stage == "Building shards" and done == 1:
                alive.append((processes[1].poll(), total))
                processes[1].kill()

        tg.build_catalog(GRIDS, output, scheduler=address, progress=kill_one)
        assert alive == [(None, len(undisturbed) - 1)]
        assert contents(output) == undisturbed
        assert tg.count_sets(51, scheduler=address) == 3_342_368
        assert tg.count_sets(21, rounding_safe=True, scheduler=address) == 13_843

        def kill_the_scheduler(stage, done, total):
            if stage == "Building shards" and done == 1:
                processes[0].kill()

        with pytest.raises(tg.UndecidedError, match="was lost"):
            tg.build_catalog(
                GRIDS, tmp_path / "cut", scheduler=address, progress=kill_the_scheduler
            )
        assert len(list((tmp_path / "cut").glob("*.csv"))) >= 1
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_full_disk_loses_no_shard(tmp_path, monkeypatch):
    expected = contents(tg.build_catalog("5..11", tmp_path / "plain").folder)
    calls = iter(range(99))

    def fsync(descriptor):
        if next(calls) > 4:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        with pytest.raises(tg.InputError, match=r"No space left.*resume"):
            tg.build_catalog("5..11", tmp_path / "full")
    with open(tmp_path / "full/unfinished.jsonl", "a") as journal:
        journal.write('{"file": "000')
    remarks = []
    assert (
        contents(tg.build_catalog("5..11", tmp_path / "full", remark=remarks.append).folder)
        == expected
    )
    assert "Shards done: 2 of" in remarks[0]


def test_running_again_mends_a_damaged_catalog(tmp_path):
    expected = contents(tg.build_catalog("5..9", tmp_path).folder)
    next(tmp_path.glob("*.csv")).write_text("oops")
    assert contents(tg.build_catalog("5..9", tmp_path).folder) == expected


def test_a_folder_with_something_else_is_left_alone(tmp_path):
    before = contents(tg.build_catalog([5], tmp_path / "a").folder)
    for grids, folder, cause in (
        ([7], tmp_path / "a", "To extend it, name those too: 5."),
        ([5], tmp_path, "holds a"),
    ):
        with pytest.raises(tg.InputError, match=cause):
            tg.build_catalog(grids, folder)
    with pytest.raises(tg.InputError, match="another request"):
        tg.build_catalog([5, 7], tmp_path / "a", max_entry=3)
    with store.held(tmp_path / "a"), pytest.raises(tg.InputError, match="Another build"):
        tg.build_catalog([5], tmp_path / "a")
    assert contents(tmp_path / "a") == before


def test_undecided_sets_make_a_catalog_incomplete(run, tmp_path):
    assert "NOT complete" in run("catalog build 10x9 --size 6 --time-limit 0 -o c").stdout
    manifest = tg.open_catalog(tmp_path / "c").manifest
    assert (manifest["complete"], bool(manifest["shards"][0]["undecided"])) == (False, True)
    head, *_, last = run("catalog verify c").stdout.splitlines()
    assert "NOT complete" in head
    assert f"excepts the {len(manifest['shards'][0]['undecided']):,} undecided sets" in last


def test_a_bare_pair_is_not_guessed_at(tmp_path):
    with pytest.raises(tg.InputError, match="one grid or two squares"):
        tg.build_catalog((7, 9), tmp_path)


def test_a_file_managers_litter_does_not_block_a_build(tmp_path):
    tg.build_catalog([5], tmp_path)
    (tmp_path / ".DS_Store").write_bytes(b"kept")
    (tmp_path / "__MACOSX").mkdir()
    (tmp_path / "__MACOSX" / "._00005x00005-00000.csv").write_bytes(b"\0\5\x16\7")
    (tmp_path / "._00005x00005-00000.csv").write_bytes(b"\0\5\x16\7")
    assert len(tg.verify_catalog(tmp_path)) == 1
    assert len(tg.build_catalog([5], tmp_path)) == 6
    assert (tmp_path / ".DS_Store").read_bytes() == b"kept"


INSIDE_A_WORKER = {
    "a Pool": """
    with multiprocessing.Pool(1) as pool:
        pool.apply(build)
""",
    "a Dask task": """
    from distributed import Client
    with Client(n_workers=1, host="127.0.0.1", dashboard_address=None) as dask:
        dask.submit(build).result()
""",
}


@pytest.mark.slow
@pytest.mark.parametrize("worker", INSIDE_A_WORKER)
def test_a_process_that_may_have_no_children_builds_the_same(worker, tmp_path):
    (tmp_path / "script.py").write_text(
        "import multiprocessing\n"
        "import tomoghost as tg\n"
        "def build():\n"
        "    assert multiprocessing.current_process().daemon\n"
        "    tg.build_catalog('5..9', 'inside', alpha=True, jobs=2)\n"
        f"if __name__ == '__main__':{INSIDE_A_WORKER[worker]}"
    )
    subprocess.run([sys.executable, "script.py"], cwd=tmp_path, check=True, timeout=HANG_SECONDS)
    tg.build_catalog("5..9", tmp_path / "outside", alpha=True, jobs=1)
    assert contents(tmp_path / "inside") == contents(tmp_path / "outside")
