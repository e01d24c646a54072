"""The folder of a build in progress. Only the process that holds it writes there.

A journal names the request and each finished shard. The manifest is written last, and is the
only sign of a finished catalog.

An *extension* adds grids to the catalog that a folder holds. Its new shards wait in a subfolder,
with a journal of their own, so that the catalog stays as it is until all of them are there.
"""

import hashlib
import json
import os
import shutil
from collections.abc import Container, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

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
from tomoghost.catalog.scope import Point
from tomoghost.lattice.notation import grid_ranges, parse_grid_range
from tomoghost.version import __version__

GENERATOR = f"tomoghost {__version__}"
# The releases that cut a request into the same shards, with the same bytes. Their builds resume.
_LIKE_GENERATORS = [GENERATOR, *(f"tomoghost {x}" for x in ("0.1.0", "0.2.0", "0.3.0", "0.4.0"))]
_LOCK, _EXTENSION = ".tomoghost-lock", ".tomoghost-extension"


def is_litter(name: str) -> bool:
    """Whether a file is our own scratch, or what a system leaves in folders that it is shown."""
    # On disks that cannot hold a file's attributes, macOS puts them in a twin named ._NAME.
    known = (_LOCK, _EXTENSION, ".DS_Store", "__MACOSX", "Thumbs.db", "desktop.ini")
    return name in known or name.startswith("._") or name.endswith(TEMPORARY_SUFFIX)


def damage(path: Path, shard: Shard) -> str | None:
    """What is wrong with a shard's bytes, if anything."""
    try:
        with open(path, "rb") as stream:
            digest = hashlib.file_digest(stream, "sha256").hexdigest()
    except FileNotFoundError:
        return f"{shard.file} is missing."
    except OSError as error:
        return f"{shard.file} cannot be read: {error.strerror}."
    return None if digest == shard.sha256 else f"{shard.file} does not match its checksum."


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {folder}: {error.strerror}.") from error


@contextmanager
def held(folder: Path) -> Iterator[None]:
    """Make the folder, and keep other builds out of it. The lock ends with the process."""
    _make_folder(folder)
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


def _journal(folder: Path) -> tuple[dict[str, Any], list[Shard]]:
    """The header and the shards of a journal, as far as they can be read."""
    header, shards = None, []
    if (folder / JOURNAL).exists():
        with opened(folder / JOURNAL) as stream:
            first, *lines = text_of(stream, JOURNAL).split("\n")
        with suppress(ValueError):
            header = json.loads(first)
        for line in lines:
            with suppress(ValueError):  # a kill or a full disk can cut the last line short
                shards.append(validated(Shard, json.loads(line), JOURNAL))
    return header if isinstance(header, dict) else {}, shards


class _EarlierRun(NamedTuple):
    """A build in the same folder, whose request differs at most in its grids."""

    generator: str
    grids: tuple[Point, ...]
    shards: Sequence[Shard]


def _earlier_run(folder: Path, request: Request) -> _EarlierRun | None:
    try:
        if (folder / MANIFEST).exists():
            manifest = read_manifest(folder)
            run = _EarlierRun(manifest.generator, manifest.request.grids, manifest.shards)
            command = manifest.request.command()
        else:
            header, shards = _journal(folder)
            command = str(header.get("command"))
            # The grids stand between "tomoghost catalog build" and the first flag.
            ranges = command.partition(" -")[0].split()[3:]
            grids = sorted(tuple(sides) for text in ranges for sides in parse_grid_range(text))
            run = _EarlierRun(str(header.get("generator")), tuple(grids), shards)
    except InputError:
        return None
    is_alike = command == request.for_grids(run.grids).command()
    return run if is_alike and run.generator in _LIKE_GENERATORS else None


def extension_advice(folder: Path) -> str | None:
    """What mends a folder whose extension was stopped while its shards took their places."""
    if (folder / _EXTENSION).exists():
        return "An extension was stopped here. Run its command again to finish it."
    return None


def _refuse_other_content(folder: Path, ours: Container[str]) -> None:
    names = sorted(path.name for path in folder.iterdir())
    others = [name for name in names if name not in ours and not is_litter(name)]
    if others:
        catalog = MANIFEST in others or JOURNAL in others
        what = "a catalog from another request or release" if catalog else others[0]
        advice = extension_advice(folder) or "Choose a new or empty folder."
        raise InputError(f"{folder} already holds {what}. {advice}")


class Stored(NamedTuple):
    """An intact shard, and where it lies for now."""

    shard: Shard
    path: Path


class Site:
    """A build's folder, with the shards that were ``found`` there. Anything else is refused."""

    def __init__(self, folder: Path, request: Request, files: Sequence[str]) -> None:
        self._folder, earlier = folder, _earlier_run(folder, request)
        if earlier and (left_out := sorted(set(earlier.grids) - set(request.grids))):
            raise InputError(
                f"{folder} already holds this catalog for other grids. To extend it, name those "
                f"too: {' '.join(grid_ranges(left_out))}. Or choose a new or empty folder."
            )
        _refuse_other_content(folder, {MANIFEST, JOURNAL, *files} if earlier else ())
        # Each release may know sets with fewer sums, so it works those out anew.
        is_outdated = earlier and request.content == "fewest" and earlier.generator != GENERATOR
        self.is_extension = bool(is_outdated or (earlier and earlier.grids != request.grids))
        self._stage = folder / _EXTENSION if self.is_extension else folder
        for path in list(folder.glob(f"*{TEMPORARY_SUFFIX}")):
            path.unlink(missing_ok=True)  # macOS removes a twin with its file
        shards = earlier.shards if earlier and not is_outdated else ()
        self.found = self._intact({shard.file: shard for shard in shards}.values())
        if self.is_extension:
            # What an unfinished extension has made serves one to any other grids too.
            header = {"generator": GENERATOR, "command": request.for_grids(()).command()}
            staged_header, staged = _journal(self._stage)
            waiting = self._intact(staged if staged_header == header else [])
            self._begin_journal(header, waiting)
            self.found += waiting
        elif len(self.found) < len(files) or not (folder / MANIFEST).exists():
            self._begin_journal({"generator": GENERATOR, "command": request.command()}, self.found)
            (folder / MANIFEST).unlink(missing_ok=True)

    def _path_of_new(self, shard: Shard) -> Path:
        # With other grids, a census has other rows under one name. So this one has the checksum.
        return self._stage / (f"{shard.sha256}-{shard.file}" if self.is_extension else shard.file)

    def _intact(self, shards: Iterable[Shard]) -> list[Stored]:
        found = []
        for shard in shards:
            path = self._path_of_new(shard)
            path = path if path.exists() else self._folder / shard.file
            if not damage(path, shard):
                found.append(Stored(shard, path))
        return found

    def _begin_journal(self, header: dict[str, str], found: list[Stored]) -> None:
        _make_folder(self._stage)
        with writing(self._stage / JOURNAL) as stream:
            lines = [json.dumps(header), *(shard.model_dump_json() for shard, _ in found)]
            stream.write("".join(line + "\n" for line in lines).encode())

    def store(self, shard: Shard, data: bytes) -> Stored:
        """Add a shard. The journal lists it before it has its name, so no named one is lost."""
        path = self._path_of_new(shard)
        try:
            with writing(path) as stream:
                stream.write(data)
                with open(self._stage / JOURNAL, "ab") as journal:
                    journal.write(shard.model_dump_json().encode() + b"\n")
                    journal.flush()
                    os.fsync(journal.fileno())
        except InputError as error:
            raise InputError(
                f"{error} Finished shards are kept: run this again to resume."
            ) from error
        return Stored(shard, path)

    def finish(self, manifest: Manifest, shards: Iterable[Stored]) -> None:
        """Put these shards in their places, and mark the catalog as finished."""
        # The manifest is written first, so that a full disk stops nothing halfway, and named last.
        with writing(self._folder / MANIFEST) as stream:
            stream.write(manifest.to_json().encode())
            stream.flush()
            for shard, path in shards:
                if path.parent != self._folder:
                    path.replace(self._folder / shard.file)
        (self._folder / JOURNAL).unlink(missing_ok=True)
        # An extension that still has shards waiting is kept for the build that will finish it.
        if self.is_extension or not any((self._folder / _EXTENSION).glob("*-*")):
            shutil.rmtree(self._folder / _EXTENSION, ignore_errors=True)
