"""The folder of a build in progress. Only the process that holds it writes there.

A journal names the request and each finished shard. The manifest is written last, and is the
only sign of a finished catalog.
"""

import hashlib
import json
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import filelock

from tomoghost._support.errors import InputError
from tomoghost._support.storage import TEMPORARY_SUFFIX, opened, text_of, writing
from tomoghost.catalog.manifest import (
    JOURNAL,
    MANIFEST,
    Manifest,
    Request,
    Shard,
    read_manifest,
    validated,
)
from tomoghost.version import __version__

GENERATOR = f"tomoghost {__version__}"
# The releases that cut a request into the same shards, with the same bytes. Their builds resume.
_LIKE_GENERATORS = [GENERATOR, *(f"tomoghost {x}" for x in ("0.1.0", "0.2.0", "0.3.0", "0.4.0"))]
_LOCK = ".tomoghost-lock"


def is_litter(name: str) -> bool:
    """Whether a file is our own scratch, or what a system leaves in folders that it is shown."""
    # On disks that cannot hold a file's attributes, macOS puts them in a twin named ._NAME.
    known = (_LOCK, ".DS_Store", "__MACOSX", "Thumbs.db", "desktop.ini")
    return name in known or name.startswith("._") or name.endswith(TEMPORARY_SUFFIX)


def damage(folder: Path, shard: Shard) -> str | None:
    """What is wrong with a shard's bytes, if anything."""
    try:
        with open(folder / shard.file, "rb") as stream:
            digest = hashlib.file_digest(stream, "sha256").hexdigest()
    except FileNotFoundError:
        return f"{shard.file} is missing."
    except OSError as error:
        return f"{shard.file} cannot be read: {error.strerror}."
    return None if digest == shard.sha256 else f"{shard.file} does not match its checksum."


@contextmanager
def held(folder: Path) -> Iterator[None]:
    """Make the folder, and keep other builds out of it. The lock ends with the process."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {folder}: {error.strerror}.") from error
    lock = filelock.FileLock(folder / _LOCK)
    try:
        lock.acquire(timeout=0)
    except filelock.Timeout:
        raise InputError(f"Another build is running in {folder}. Let it finish.") from None
    except (OSError, NotImplementedError):
        pass  # some network disks have no locks, and a folder that is not writable needs none
    try:
        yield
    finally:
        # The file goes while it is still locked, except on Windows, which removes no open file.
        with suppress(OSError):
            (folder / _LOCK).unlink()
        lock.release()


def _header(request: Request, generator: str = GENERATOR) -> str:
    return json.dumps({"generator": generator, "command": request.command()})


def _recorded(folder: Path, request: Request) -> list[Shard] | None:
    """The shards that an earlier run of this request recorded. None if there was no such run."""
    if (folder / MANIFEST).exists():
        try:
            manifest = read_manifest(folder)
        except InputError:
            return None
        same = manifest.request == request and manifest.generator in _LIKE_GENERATORS
        return list(manifest.shards) if same else None
    if not (folder / JOURNAL).exists():
        return None
    with opened(folder / JOURNAL) as stream:
        header, *lines = text_of(stream, JOURNAL).split("\n")
    shards = []
    for line in lines:
        with suppress(ValueError):  # a kill or a full disk can cut the last line short
            shards.append(validated(Shard, json.loads(line), JOURNAL))
    return shards if header in [_header(request, own) for own in _LIKE_GENERATORS] else None


def resume_build(folder: Path, request: Request, files: Sequence[str]) -> dict[str, Shard]:
    """The intact shards that are there already. A folder that holds anything else is refused."""
    recorded = _recorded(folder, request)
    if recorded is None:
        recorded, ours = [], set()
    else:
        ours = {MANIFEST, JOURNAL, *files}
    names = sorted(path.name for path in folder.iterdir())
    others = [name for name in names if name not in ours and not is_litter(name)]
    if others:
        catalog = MANIFEST in others or JOURNAL in others
        what = "a catalog from another request or release" if catalog else others[0]
        raise InputError(f"{folder} already holds {what}. Choose a new or empty folder.")
    for name in names:
        if name.endswith(TEMPORARY_SUFFIX):
            (folder / name).unlink(missing_ok=True)  # macOS removes a twin with its file
    done = {s.file: s for s in recorded if s.file in ours and not damage(folder, s)}
    if len(done) < len(files) or MANIFEST not in names:
        with writing(folder / JOURNAL) as stream:
            lines = [_header(request), *(shard.model_dump_json() for shard in done.values())]
            stream.write("".join(line + "\n" for line in lines).encode())
        (folder / MANIFEST).unlink(missing_ok=True)
    return done


def store_shard(folder: Path, shard: Shard, data: bytes) -> None:
    """Add a shard. The journal lists it before it has its name, so a named shard is never lost."""
    try:
        with writing(folder / shard.file) as stream:
            stream.write(data)
            with open(folder / JOURNAL, "ab") as journal:
                journal.write(shard.model_dump_json().encode() + b"\n")
                journal.flush()
                os.fsync(journal.fileno())
    except InputError as error:
        raise InputError(f"{error} Finished shards are kept: run this again to resume.") from error


def finish_build(folder: Path, manifest: Manifest) -> None:
    """Mark the catalog as finished."""
    with writing(folder / MANIFEST) as stream:
        stream.write(manifest.to_json().encode())
    (folder / JOURNAL).unlink(missing_ok=True)
