"""An answer is printed whatever happens to a file, and what can be foreseen is refused at once."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import tomoghost as tg
from tomoghost._support import limits, storage
from tomoghost.certificates import setting


@pytest.fixture
def full_disk(monkeypatch):
    """No file whose name starts with 'lost' can be written."""
    replace = os.replace

    def failing(source, target):
        if Path(target).name.startswith("lost"):
            raise OSError(28, "No space left on device")
        replace(source, target)

    monkeypatch.setattr(storage.os, "replace", failing)


@pytest.mark.parametrize(
    "line",
    [
        "reconstruct s.json -o lost.png --certificate kept.json",
        "reconstruct s.json -o kept.png --certificate lost.json",
        "solutions s.json -o lost.npy --certificate kept.json",
        "solutions s.json --certain lost.txt -o kept.npy",
        "check 5 1,0 0,1 --witness lost.png --certificate kept.json",
        "rounding 7x6 1,-1 1,0 1,2 3,1 --counterexample lost.png --certificate kept.json",
        "rounding 7x6 1,-1 1,0 1,2 3,1 --counterexample kept.png --certificate lost.json",
    ],
)
def test_a_lost_file_costs_neither_the_answer_nor_another_file(run, full_disk, line):
    tg.write_sums("s.json", tg.project(np.eye(3, dtype=int), "1,0 0,1"))
    result = run(f"{line} --json", status=2)
    assert json.loads(result.stdout)["grid"]
    assert "No space left" in result.stderr
    assert [path.stem for path in Path().glob("[lk]*")] == ["kept"]


def test_a_ghost_is_printed_though_its_figure_is_lost(run, full_disk):
    assert "15 terms" in run("ghost 1,0 1,2 0,1 2,1 --plot lost.png", status=2).stdout


def test_a_certificate_that_no_checker_would_take_is_refused_before_the_work(run, monkeypatch):
    tg.write_sums("s.json", tg.project(tg.phantom("blob", 9), "shortest:4"))
    monkeypatch.setattr(setting, "MOST_WORK", 80)
    assert "checker's limit" in run("reconstruct s.json -o a.png --certificate c.json", 2).stderr
    assert not Path("a.png").exists()


def test_a_stack_past_the_limit_keeps_the_count_and_the_first_images(run, monkeypatch):
    tg.write_sums("s.json", tg.project(np.eye(4, dtype=int), "1,0 0,1"))
    monkeypatch.setattr(limits, "PIXELS", 160)
    result = run("solutions s.json -o all.npy --limit 99", status=2)
    assert result.stdout.startswith("Exactly 24 ")
    assert "at most 10 images" in result.stderr
    assert np.load("all.npy").shape == (10, 4, 4)


def test_the_file_of_a_killed_writer_is_removed(tmp_path):
    script = (
        "import os; from tomoghost._support.storage import writing\n"
        "with writing('a.txt'): os._exit(9)"
    )
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path)
    (killed,) = tmp_path.iterdir()
    living = tmp_path / f".{storage._HOST}-{os.getpid()}-0{storage.TEMPORARY_SUFFIX}"
    foreign, old = (tmp_path / f".{name}{storage.TEMPORARY_SUFFIX}" for name in ("new", "old"))
    for path in (living, foreign, old):
        path.touch()
    os.utime(old, (0, 0))
    tg.write_image(tmp_path / "b.npy", [[1]])
    assert [path.exists() for path in (killed, old, living, foreign)] == [False, False, True, True]


@pytest.mark.slow
def test_after_compile_the_usual_jobs_compile_nothing(tmp_path):
    def stderr_of(line):
        words = [sys.executable, "-m", "tomoghost", *line.split()]
        return subprocess.run(
            words, capture_output=True, text=True, check=True, cwd=tmp_path
        ).stderr

    stderr_of("compile")
    tg.write_sums(tmp_path / "s.npz", tg.project(tg.phantom("porous", 200), "shortest:20"))
    for line in ("search disc:40 --count", "search 999 --best bins", "reconstruct s.npz -o a.png"):
        assert "Compiling" not in stderr_of(line)


def test_without_a_cache_the_user_is_told_how_to_give_one(run, monkeypatch):
    monkeypatch.setattr("tomoghost._support.compiling.cache_folder", lambda: None)
    assert "NUMBA_CACHE_DIR" in run("compile", status=2).stderr


@pytest.mark.slow
def test_compile_fails_if_it_cannot_save_a_kernel(tmp_path):
    resource = pytest.importorskip("resource")
    done = subprocess.run(
        [sys.executable, "-m", "tomoghost", "compile"],
        capture_output=True,
        text=True,
        env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "PYTHONDONTWRITEBYTECODE": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096)),
    )
    assert (done.returncode, done.stdout) == (2, "")
    assert "could not be saved" in done.stderr
