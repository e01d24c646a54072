"""Compressed files, zip archives and pipes. Each is unpacked to the disk, and read there.

So a reader always has a plain file, of which it can read just a part.
"""

import bz2
import errno
import gzip
import lzma
import os
import shutil
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from subprocess import DEVNULL, PIPE, Popen
from typing import IO, Any, NamedTuple

from tomoghost._support.errors import InputError, LimitError, TomoghostError
from tomoghost._support.long_jobs import Remark, raise_if_stopped
from tomoghost._support.storage import PathLike, opened
from tomoghost.io.decoding import decoding

SUFFIXES = (".gz", ".bz2", ".xz")
_GZIP, _ZIP = b"\x1f\x8b\x08", b"PK\x03\x04"
# Text may start with "BZh" too, so bzip2's signature includes the mark of its first block.
_DECOMPRESSORS: dict[bytes, Callable[[], Any]] = {
    b"\xfd7zXZ\0": lzma.LZMADecompressor,
    **{b"BZh%d1AY&SY" % level: bz2.BZ2Decompressor for level in range(1, 10)},
}
_CHUNK_BYTES = 1 << 20


def plain_name(path: PathLike) -> Path:
    """A file's name without the suffix of its compression."""
    name = Path(path)
    return name.with_suffix("") if name.suffix.lower() in SUFFIXES else name


def _every_stream(file: IO[bytes], new: Callable[[], Any]) -> Iterator[bytes]:
    """A file of xz or bzip2, whole. Their own readers stop in silence at a stream that is bad."""
    data = b""
    while True:
        while not (data := data.lstrip(b"\0")):  # zeros may pad the streams
            if not (data := file.read(_CHUNK_BYTES)):
                return
        decompressor = new()
        while not decompressor.eof:
            if decompressor.needs_input and not (data := data or file.read(_CHUNK_BYTES)):
                raise EOFError("it is cut short")
            yield decompressor.decompress(data, _CHUNK_BYTES)
            data = b""
        data = decompressor.unused_data


def _require_room(size: int, most: int, name: object) -> None:
    if size > most:
        raise LimitError(f"The unpacked size of {name} is past the limit of {most:,} bytes.")


def chunks_of(stream: IO[bytes], *, most: int, name: str) -> Iterator[bytes]:
    """The content of a stream, which is unpacked if it is compressed, up to a limit on its size."""
    head, size = stream.peek(_CHUNK_BYTES), 0  # type: ignore[attr-defined]
    source = gzip.open(stream) if head.startswith(_GZIP) else stream  # noqa: SIM115
    chunks: Iterator[bytes] = iter(partial(source.read, _CHUNK_BYTES), b"")
    for start, new in _DECOMPRESSORS.items():
        if head.startswith(start):
            chunks = _every_stream(stream, new)
    while True:
        raise_if_stopped()
        with decoding(name, "compressed file"):
            chunk = next(chunks, None)
        if chunk is None:
            return
        size += len(chunk)
        _require_room(size, most, name)
        yield chunk


def _holds_files(path: Path, *, wants_arrays: bool) -> bool:
    """Whether a zip archive is a folder in disguise, and not NumPy's or a spreadsheet's file."""
    with decoding(str(path), "zip archive"), zipfile.ZipFile(path) as archive:
        names = archive.namelist()
    if "content.xml" in names or any(name.startswith("xl/") for name in names):
        return False
    has_arrays = any(name.endswith(".npy") for name in names)
    return not has_arrays or (path.suffix.lower() == ".zip" and not wants_arrays)


def _no_room(path: PathLike) -> InputError:
    return InputError(
        f"Cannot unpack {path}: the temporary folder {tempfile.gettempdir()} has no room for it. "
        "Name another in the variable TMPDIR, or unpack it yourself."
    )


def _extracted(path: Path, folder: Path, *, most: int) -> Path:
    """The one file of a zip archive, or else the folder that has its files."""
    with decoding(str(path), "zip archive"), zipfile.ZipFile(path) as archive:
        # zipfile gives no more bytes than a member declares, and keeps its name within the folder.
        size = sum(member.file_size for member in archive.infolist())
        _require_room(size, most, path)
        if size > shutil.disk_usage(folder.parent).free:
            raise _no_room(path)
        folder.mkdir()
        archive.extractall(folder)
    while folder.is_dir():
        own = [x for x in folder.iterdir() if not x.name.startswith((".", "__MACOSX"))]
        if len(own) != 1:
            break
        (folder,) = own
    return folder


@contextmanager
def _scratch_folder() -> Iterator[str]:
    """A temporary folder that goes even if this process is killed.

    A shell in a session of its own waits for the end of a pipe from here, and then removes it.
    """
    with ExitStack() as stack, tempfile.TemporaryDirectory() as folder:
        with suppress(OSError):  # there is no such shell
            command = ["/bin/sh", "-c", 'read nothing; rm -rf -- "$0"', folder]
            watcher = Popen(command, stdin=PIPE, stderr=DEVNULL, start_new_session=True)
            stack.callback(stack.enter_context(watcher).kill)
        yield folder


class Unpacked(NamedTuple):
    """A plain file or a folder, and a remark that calls it what the user did."""

    path: PathLike
    remark: Remark


@contextmanager
def unpacked(
    path: PathLike, remark: Remark, *, most: int, wants_arrays: bool = False
) -> Iterator[Unpacked]:
    """What a path holds, in at most so many bytes. Errors within use the user's name for it."""
    head = b""
    if os.path.isfile(path):
        with opened(path) as stream:
            head = stream.read(16)
    is_stream = head.startswith((_GZIP, *_DECOMPRESSORS)) or not os.path.isfile(path)
    is_zip = head.startswith(_ZIP) and _holds_files(Path(path), wants_arrays=wants_arrays)
    if os.path.isdir(path) or not (is_stream or is_zip):
        yield Unpacked(path, remark)
        return
    with _scratch_folder() as scratch:
        place = Path(scratch, plain_name(path).name or "input")

        def reworded(text: str) -> str:
            return text.replace(f"{place}-files", str(path)).replace(str(place), str(path))

        try:
            if is_zip:
                content = _extracted(Path(path), place, most=most)
            else:
                with opened(path) as stream, open(content := place, "wb") as copy:
                    copy.writelines(chunks_of(stream, most=most, name=str(path)))
                with opened(place) as copied:  # a zip archive may come through a pipe
                    is_zip = copied.read(len(_ZIP)) == _ZIP
                if is_zip and _holds_files(place, wants_arrays=wants_arrays):
                    content = _extracted(place, Path(f"{place}-files"), most=most)
            yield Unpacked(content, lambda sentence: remark(reworded(sentence)))
        except OSError as error:
            if error.errno in (errno.ENOSPC, errno.EDQUOT):
                raise _no_room(path) from error
            raise InputError(f"Cannot unpack {path}: {error.strerror or error}.") from error
        except TomoghostError as error:
            error.args = (reworded(str(error)),)
            raise
