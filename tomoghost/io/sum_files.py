"""Line-sum files: JSON, and ``.npz`` with the same content."""

import json
import zipfile
import zlib
from typing import Any

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import Array
from tomoghost._support.errors import InputError, quoted
from tomoghost._support.storage import (
    PathLike,
    json_of,
    reading,
    require_destination,
    require_format,
    writing,
)
from tomoghost.io.npy import read_npy
from tomoghost.lattice import DirectionSet, image_grid
from tomoghost.numeric.projection.line_sums import LineSums, lines_of, require_sums

FORMAT, VERSION = "tomoghost.line-sums", 1
SUFFIXES = (".json", ".npz")
_ANY = "any"


def _integers(value: Any) -> Any:
    """Whole floats as integers, since some writers of JSON know no others."""
    if isinstance(value, list) and len(value) == 2:
        return [_integers(item) if isinstance(item, float) else item for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _levels(value: Any) -> Any:
    """The argument of ``LineSums`` that a file's entry, or its absence, stands for."""
    if value is None:
        return ...
    return None if str(value).strip().lower() == _ANY else _integers(value)


def _field(record: Any, key: str, kind: type, path: PathLike) -> Any:
    if not isinstance(record, dict) or not isinstance(record.get(key), kind):
        found = quoted(record.get(key) if isinstance(record, dict) else record)
        raise InputError(f'{path} needs "{key}" to be a {kind.__name__}, but has {found}.')
    return record[key]


def _from_json(record: Any, path: PathLike) -> LineSums:
    require_format(record, FORMAT, VERSION, path)
    grid = image_grid(_integers(_field(record, "grid", list, path)))
    projections = _field(record, "projections", list, path)
    directions = [_integers(_field(entry, "direction", list, path)) for entry in projections]
    # MATLAB and R write a list of one number as the bare number.
    sums = [
        [entry["sums"]]
        if type(entry.get("sums")) in (int, float)
        else _field(entry, "sums", list, path)
        for entry in projections
    ]
    return LineSums(grid, directions, sums, _levels(record.get("levels")))


def _from_npz(archive: zipfile.ZipFile, path: PathLike) -> LineSums:
    def member(key: str, most: int = 2 * limits.DIRECTIONS) -> Array:
        if f"{key}.npy" not in archive.namelist():
            raise InputError(f'{path} is not a complete {FORMAT} file: it has no array "{key}".')
        size = min(archive.getinfo(f"{key}.npy").file_size, 16 * most)
        with archive.open(f"{key}.npy") as stream:
            return read_npy(stream, size, most, f'"{key}" of {path}')

    require_format(
        {key: member(key).tolist() for key in ("format", "version")}, FORMAT, VERSION, path
    )
    grid = image_grid(member("grid").tolist())
    directions = DirectionSet(member("directions").tolist())
    sums = [
        member(f"sums_{index}", min(2 * lines.span + 1024, limits.BINS))
        for index, lines in enumerate(lines_of(grid, directions))
    ]
    levels = member("levels").tolist() if "levels.npy" in archive.namelist() else None
    return LineSums(grid, directions, sums, _levels(levels))


def read_sums(path: PathLike) -> LineSums:
    """Read a line-sum file.

    Parameters
    ----------
    path : path
        JSON or ``.npz``; see ``docs/formats.md``.

    Returns
    -------
    LineSums

    Raises
    ------
    DataError
        If a list has the wrong length.

    Examples
    --------
    >>> import tomoghost as tg
    >>> sums = tg.project([[0, 1], [1, 1]], "1,0 0,1")
    >>> write_sums("sums.json", sums)
    >>> read_sums("sums.json") == sums
    True
    """
    with reading(path) as stream:
        if stream.read(2) == b"PK":
            try:
                with zipfile.ZipFile(stream) as archive:
                    return _from_npz(archive, path)
            except (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError) as error:
                raise InputError(f"{path} is a damaged .npz file: {error}.") from error
        return _from_json(json_of(stream, path, "line sums, as JSON or .npz"), path)


def _narrow(values: Array) -> Array:
    if values.dtype == object:
        raise InputError("A .npz file cannot hold sums past 64 bits. Use .json.")
    if values.dtype.kind == "f" or values.min() < 0:
        return values
    return values.astype(np.min_scalar_type(int(values.max())))


def write_sums(path: PathLike, sums: LineSums) -> None:
    """Write a line-sum file.

    Parameters
    ----------
    path : path
        Ending in ``.json`` or ``.npz``. It is written whole or not at all.
    sums : LineSums

    Returns
    -------
    None

    Examples
    --------
    >>> import tomoghost as tg
    >>> sums = tg.project([[0, 1], [1, 1]], "1,0 0,1")
    >>> write_sums("sums.json", sums)
    >>> read_sums("sums.json") == sums
    True
    """
    suffix = require_destination(path, SUFFIXES)
    require_sums(sums)
    head: dict[str, Any] = {"format": FORMAT, "version": VERSION, "grid": list(sums.grid)}
    head["levels"] = sums.levels or _ANY
    with writing(path) as stream:
        if suffix == ".npz":
            head |= {f"sums_{index}": _narrow(values) for index, values in enumerate(sums.sums)}
            np.savez_compressed(stream, directions=np.array(sums.directions), **head)
            return
        stream.write(json.dumps(head)[:-1].encode() + b',\n "projections": [')
        for index, (direction, values) in enumerate(zip(sums.directions, sums.sums, strict=True)):
            entry = json.dumps({"direction": direction, "sums": values.tolist()})
            if index > 0:
                stream.write(b",")
            stream.write(f"\n  {entry}".encode())
            limits.at_most(stream.tell() + 4, limits.TEXT_BYTES, f"The size of {path}", "Use .npz.")
        stream.write(b"]}\n")
