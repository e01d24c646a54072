"""Files: read within a limit, decoded as they were saved, and written whole or not at all."""

import io
import json
import os
import platform
import re
import secrets
import stat
import sys
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, BinaryIO, TypeAlias

from tomoghost._support import limits
from tomoghost._support.errors import InputError, quoted

PathLike: TypeAlias = str | os.PathLike[str]

TEMPORARY_SUFFIX = ".tomoghost-part"
_HOST = f"{zlib.crc32(platform.node().encode(errors='replace')):08x}"
_ABANDONED_SECONDS = 24 * 3600


def opened(path: PathLike) -> BinaryIO:
    """A file's stream, or a clear refusal."""
    try:
        return open(path, "rb")
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read {path}: {cause}.") from error


def size_of(stream: BinaryIO) -> int:
    """The number of bytes in a stream, which is left at its start."""
    size = stream.seek(0, os.SEEK_END)
    stream.seek(0)
    return size


def text_of(stream: BinaryIO, path: PathLike, accepted: str = "text") -> str:
    """A text stream's whole content, whatever its encoding. ``accepted`` is for the refusal."""
    limits.at_most(size_of(stream), limits.TEXT_BYTES, f"The size of {path}")
    data = stream.read(limits.TEXT_BYTES + 1)  # a device has more than its size says
    limits.at_most(len(data), limits.TEXT_BYTES, f"The size of {path}")
    try:
        text = data.decode(json.detect_encoding(data))  # which knows the byte order marks too
    except UnicodeDecodeError:
        # A legacy code page. Numbers are the same in all of them, and nothing else is used.
        text = data.decode("latin-1")
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    if "\0" in text:
        raise InputError(f"{path} is not a text file, and what is read here is {accepted}.")
    return text


def _keys_once(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record: dict[str, Any] = {}
    for key, value in pairs:
        name = key.strip().lower()
        if name in record:
            raise ValueError(f"the key {quoted(key)} appears twice")
        record[name] = value
    return record


def parse_json(text: str, path: PathLike) -> Any:
    """A JSON text's value, with its keys in lower case."""
    try:
        return json.loads(text, object_pairs_hook=_keys_once)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}.") from None


def require_format(record: Any, name: str, newest: int, path: PathLike) -> None:
    """Refuse a record that is not of the named format, or is from a later release."""
    given = record.get("format") if isinstance(record, dict) else None
    if not isinstance(given, str) or given.strip().lower() != name:
        raise InputError(f'{path} is not a {name} file: it lacks "format": "{name}".')
    version = record.get("version")
    if type(version) not in (int, float):
        raise InputError(f'{path} needs a number as its "version", not {quoted(version)}.')
    if version not in range(1, newest + 1):
        raise InputError(
            f"{path} has format version {quoted(version)}, and this release reads up to version "
            f"{newest}. If the file is from a later release, upgrade tomoghost."
        )


def require_destination(path: PathLike, suffixes: tuple[str, ...]) -> str:
    """Check, before any work is done, that a file can go here. Returns its suffix."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"The file's name comes first, and is not a {type(path).__name__}.")
    target = Path(path)
    if target.suffix.lower() not in suffixes:
        raise InputError(f"Cannot write {path}: the name must end in one of {' '.join(suffixes)}.")
    if target.is_dir():
        raise InputError(f"Cannot write {path}: it is a folder.")
    if not target.parent.is_dir():
        raise InputError(f"Cannot write {path}: there is no folder {target.parent}.")
    return target.suffix.lower()


class _CheckedFile(io.BufferedRandom):
    """A file that can only be written through Python, which notices a write that falls short.

    Given the descriptor, Pillow writes to it directly, and takes a partial write for a whole one.
    """

    def fileno(self) -> int:
        raise io.UnsupportedOperation("fileno")


def _take_over_permissions(temporary: Path, old: os.stat_result) -> None:
    """As far as is allowed: only root may give a file away, and some disks have no modes."""
    if hasattr(os, "chown"):
        for owner in (old.st_uid, -1):
            with suppress(OSError):
                os.chown(temporary, owner, old.st_gid)
                break
    with suppress(OSError):
        temporary.chmod(stat.S_IMODE(old.st_mode))


_unfinished: set[Path] = set()  # the temporary files that are being written


def remove_unfinished_files() -> None:
    """For a process that is about to end without unwinding."""
    for path in list(_unfinished):
        with suppress(OSError):
            path.unlink()


@cache  # once for each folder, which may have very many files
def _remove_abandoned_files(folder: Path) -> None:
    """Remove the temporary files of writers that were killed. A name says whose a file is."""
    with suppress(OSError):
        for path in folder.glob(f".*{TEMPORARY_SUFFIX}"):
            import psutil

            if writer := re.match(rf"\.{_HOST}-([0-9]{{1,9}})-", path.name):
                is_abandoned = not psutil.pid_exists(int(writer[1]))
            else:  # another machine may still be writing it
                is_abandoned = path.stat().st_mtime < time.time() - _ABANDONED_SECONDS
            if is_abandoned:
                path.unlink()


@contextmanager
def _replacing(target: Path) -> Iterator[BinaryIO]:
    _remove_abandoned_files(target.parent)
    temporary = target.with_name(f".{_HOST}-{os.getpid()}-{secrets.token_hex(4)}{TEMPORARY_SUFFIX}")
    _unfinished.add(temporary)
    try:
        with _CheckedFile(io.FileIO(temporary, "x+")) as stream:
            if target.exists():  # before any data, so that a private file is never open to others
                _take_over_permissions(temporary, target.stat())
            yield stream
            stream.flush()
            os.fsync(stream.raw.fileno())
        os.replace(temporary, target)
    finally:
        with suppress(OSError):
            temporary.unlink()
        _unfinished.discard(temporary)


@contextmanager
def writing(path: PathLike) -> Iterator[BinaryIO]:
    """A stream whose content replaces the file only once all of it is on the disk."""
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            # A pipe or a device must stay what it is, so it gets the finished content.
            content = io.BytesIO()
            yield content
            Path(path).write_bytes(content.getbuffer())
        else:
            with _replacing(Path(os.path.realpath(path))) as stream:
                yield stream
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from error


def is_same_file(first: PathLike, second: PathLike) -> bool:
    """Whether two names lead to one file, or would once it is written."""
    with suppress(OSError):
        return os.path.samefile(first, second)
    names = [os.path.realpath(first), os.path.realpath(second)]
    if sys.platform in ("darwin", "win32"):  # their usual disks ignore letter case
        names = [name.casefold() for name in names]
    return names[0] == names[1]
