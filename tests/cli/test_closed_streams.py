"""A reader that goes away may end a listing, but never costs a file."""

import errno
import io
import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import typer

import tomoghost as tg
from tests.released.record import command_line
from tomoghost.cli import app

FAILING = "7x6 1,-1 1,0 1,2 3,1"
WRITERS = {
    "check 3 1,0 0,1 --witness w.png --certificate c.json": "w-1.png w-2.png c.json",
    f"rounding {FAILING} --counterexample c.csv --certificate c.json --plot f.png": (
        "c.csv c.json f.png"
    ),
    "project i.png -o p.json": "p.json",
    "reconstruct s.npz -o a.png --second b.png --certain c.png --certificate c.json --plot f.png": (
        "a.png b.png c.png c.json f.png"
    ),
    "solutions s.npz -o a.tif --certain c.png --certificate c.json --plot f.png": (
        "a.tif c.png c.json f.png"
    ),
    "sweep i.png --noise 0.1 --iterations 1 --time-limit 0 --plot f.png": "f.png",
    "ghost 1,0 0,1 --plot f.png": "f.png",
    "plot 3 1,0 0,1 -o f.png": "f.png",
    "phantom blob 9 -o b.png": "b.png",
    "catalog build 5..7 -o built": "built/manifest.json",
    "catalog relations -o built": "built/manifest.json",
    "catalog census 5..7 --plot f.png": "f.png",
    "catalog census 5..7 -o built --plot f.png --jobs 1": "built/manifest.json f.png",
}


class Failing(io.StringIO):
    def __init__(self, number):
        super().__init__()
        self.number = number

    def write(self, text):
        raise OSError(self.number, os.strerror(self.number))


def test_every_command_that_writes_a_file_is_listed():
    options = {"--output", "--plot", "--certificate"}
    writing = {name for name, command in command_line().items() if options & set(command["flags"])}
    assert len(writing) == 12
    for name in writing:
        assert any(f"tomoghost {line}".startswith(name) for line in WRITERS), name


@pytest.mark.slow
@pytest.mark.parametrize("line", WRITERS, ids=lambda line: line[:24])
def test_files_are_written_though_both_pipes_are_closed(run, monkeypatch, line):
    tg.write_image("i.png", tg.phantom("blob", 9))
    tg.write_sums("s.npz", tg.project([[1, 0], [0, 1]], "1,0 0,1"))
    for stream in ("stdout", "stderr"):
        monkeypatch.setattr(sys, stream, Failing(errno.EPIPE))
    assert not typer.main.get_command(app).main(shlex.split(line), standalone_mode=False)
    assert [name for name in WRITERS[line].split() if not Path(name).exists()] == []


@pytest.mark.slow
@pytest.mark.parametrize(("redirection", "status"), [("", 0), (">&-", 2), ("2>&-", 0)])
def test_a_real_process(tmp_path, redirection, status):
    tg.write_image(tmp_path / "i.png", image := tg.phantom("blob", 9))
    reading_end, writing_end = os.pipe()
    os.close(reading_end)
    line = f"{shlex.quote(sys.executable)} -m tomoghost project i.png 1,0 -o s.json {redirection}"
    done = subprocess.run(
        line, shell=True, cwd=tmp_path, stdout=writing_end, stderr=subprocess.PIPE, text=True
    )
    os.close(writing_end)
    assert (done.returncode, "Traceback" in done.stderr) == (status, False)
    assert ("standard output: it is closed" in done.stderr) == (status == 2)
    assert tg.read_sums(tmp_path / "s.json") == tg.project(image, "1,0")


def test_a_full_disk_behind_standard_output_is_an_error(run, monkeypatch, capsys):
    monkeypatch.setattr(sys, "stdout", Failing(errno.ENOSPC))
    assert typer.main.get_command(app).main(["search", "9"], standalone_mode=False) == 2
    assert "No space left" in capsys.readouterr().err
