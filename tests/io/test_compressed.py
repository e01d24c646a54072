"""Compressed files are read whole or refused, and leave nothing behind."""

import bz2
import errno
import gzip
import json
import lzma
import os
import subprocess
import sys
import threading
import zipfile
from pathlib import Path

import nrrd
import numpy as np
import pytest

import tomoghost as tg
from tomoghost.io import compressed

V = np.random.default_rng(0).integers(0, 2, (6, 8, 10), dtype=np.uint8)
ROWS = [",".join(map(str, row)).encode() + b"\n" for row in V[0]]
posix = pytest.mark.skipif(os.name != "posix", reason="needs named pipes and a shell")


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("module", [gzip, bz2, lzma])
@pytest.mark.parametrize("chunk", [16, 1 << 20])
def test_several_streams_are_read_whole_or_refused(module, chunk, monkeypatch):
    monkeypatch.setattr(compressed, "_CHUNK_BYTES", chunk)
    first, second = (module.compress(b"".join(rows)) for rows in (ROWS[:5], ROWS[5:]))
    for padding in (b"", bytes(4), bytes(100)):
        Path("a.csv").write_bytes(first + padding + second + padding)
        assert np.array_equal(tg.read_image("a.csv"), V[0])
    for damaged in (second[:-3], b"?" + second[1:], second[:1], second + b"more"):
        Path("a.csv").write_bytes(first + damaged)
        with pytest.raises(tg.InputError, match="damaged"):
            tg.read_image("a.csv")


def zipped(*names):
    with zipfile.ZipFile("a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names:
            archive.write(name)
    return "a.zip"


def test_a_certificate_may_be_compressed():
    text = json.dumps(tg.check(5, "1,0 1,2 0,1 2,1").certificate())
    Path("c.json").write_text(text)
    Path("c.json.xz").write_bytes(lzma.compress(text.encode()))
    assert tg.verify("c.json.xz") == tg.verify(zipped("c.json")) == tg.verify("c.json")
    Path("c.gz").write_bytes(gzip.compress(b"{"))
    with pytest.raises(tg.InputError, match=r"^c\.gz is not valid JSON"):
        tg.verify("c.gz")


def test_a_header_and_its_samples_may_be_zipped():
    nrrd.write("v.nhdr", V, {"encoding": "raw"}, index_order="C")
    assert np.array_equal(tg.read_image(zipped("v.nhdr", "v.raw")), V)


@posix
def test_a_zip_archive_may_come_through_a_pipe():
    Path("a.csv").write_bytes(b"".join(ROWS))
    os.mkfifo("pipe")
    writer = threading.Thread(
        target=Path("pipe").write_bytes, args=[Path(zipped("a.csv")).read_bytes()]
    )
    writer.start()
    assert np.array_equal(tg.read_image("pipe"), V[0])
    writer.join()


def test_a_full_temporary_folder_is_named(monkeypatch):
    def no_room(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    Path("a.csv.gz").write_bytes(gzip.compress(b"".join(ROWS)))
    monkeypatch.setattr(compressed, "chunks_of", no_room)
    with pytest.raises(tg.InputError, match=r"has no room for it.*TMPDIR") as error:
        tg.read_image("a.csv.gz")
    assert not isinstance(error.value, tg.LimitError)


KILLED = """
import os, signal
from tomoghost.io.compressed import unpacked
with unpacked("a.csv.gz", print, most=999) as plain:
    assert os.path.isfile(plain.path)
    os.kill(os.getpid(), signal.SIGKILL)
"""


@posix
def test_a_killed_run_leaves_no_copy(tmp_path):
    Path("a.csv.gz").write_bytes(gzip.compress(b"".join(ROWS)))
    (scratch := tmp_path / "a folder; with $(words)").mkdir()
    # The output ends when all who hold it have ended, and the cleaner is among them.
    environment = os.environ | {"TMPDIR": str(scratch)}
    done = subprocess.run([sys.executable, "-c", KILLED], env=environment, stdout=subprocess.PIPE)
    assert (done.returncode, list(scratch.iterdir())) == (-9, [])
