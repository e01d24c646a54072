"""Line sums under names: in a JSON object, or as the arrays of a ``.npz`` or ``.mat`` file."""

import json
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import Array
from tomoghost._support.errors import InputError, quoted
from tomoghost._support.storage import parse_json, require_format
from tomoghost.io.named_arrays import NamedArrays
from tomoghost.io.sums.contents import (
    FORMAT,
    LAYOUTS,
    VERSION,
    Contents,
    head_for,
    stated_levels,
    whole_floats,
)
from tomoghost.io.sums.tables import from_rows

_SMALL = 2 * limits.DIRECTIONS  # entries, in any array but those of sums


def json_opening(head: dict[str, Any]) -> str:
    """How our JSON starts, up to its first direction."""
    return json.dumps(head).removesuffix("}") + ',\n "projections": ['


def _field(record: Any, key: str, name: str) -> list[Any]:
    value = record.get(key) if isinstance(record, dict) else record
    if not isinstance(record, dict) or not isinstance(value, list):
        raise InputError(f'{name} needs "{key}" to be a list, but has {quoted(value)}.')
    return value


def _list_of_sums(entry: Any, name: str) -> list[Any]:
    # MATLAB and R write a list of one number as the bare number.
    if type(entry.get("sums")) in (int, float):
        return [entry["sums"]]
    return _field(entry, "sums", name)


def from_values(
    values: Any, directions: list[Any] | None, contents: Contents, name: str
) -> Contents:
    """Add sums that are an array or a list: the vector p, or rows, which NaN may pad."""
    if isinstance(values, np.ndarray) and values.dtype != object:
        if values.dtype.kind not in "biuf" or values.ndim > 2:
            raise InputError(f"{name} holds {values.dtype} of shape {values.shape}. {LAYOUTS}")
        if values.size in (1, *values.shape) and (directions is not None or values.ndim < 2):
            contents.vector = values.ravel()
            return contents
        values = values.tolist()
    elif isinstance(values, np.ndarray):  # MATLAB's cell array, with a vector in each cell
        if not all(np.size(cell) in np.shape(cell) for cell in values.flat):
            raise InputError(f"Each cell in {name} must hold a vector. {LAYOUTS}")
        contents.lists = [np.ravel(cell) for cell in values.flat]
        return contents
    if not isinstance(values, list) or not all(isinstance(row, list) for row in values):
        contents.vector = values
        return contents
    for row in values:
        while row and (row[-1] is None or (isinstance(row[-1], float) and math.isnan(row[-1]))):
            row.pop()
        if not all(type(value) in (int, float, bool) for value in row):
            raise InputError(f"{name} has a row that is not all numbers: {quoted(row)}. {LAYOUTS}")
    return from_rows(values, directions, contents)


def _stated_directions(value: Any) -> Any:
    """Pairs, from text, from rows, from two rows a and b, or from one flat pair."""
    pairs = whole_floats(value)
    if isinstance(pairs, str):
        return [pairs]
    if not isinstance(pairs, list):
        raise InputError(f"Directions are a list of pairs, not {quoted(pairs)}.")
    if pairs and all(isinstance(entry, int) for entry in pairs):
        return [pairs]
    lengths = {len(row) if isinstance(row, list) else None for row in pairs}
    if len(pairs) == 2 and len(lengths) == 1 and lengths.isdisjoint({2, None}):
        return [list(pair) for pair in zip(*pairs, strict=True)]
    return pairs


def _from_names(
    names: list[str],
    *,
    small: Callable[[str], Any],
    large: Callable[[str], Any],
    directions: list[Any] | None,
    name: str,
) -> Contents:
    """The contents of a record. ``small`` loads an entry as Python values, ``large`` as it is."""
    contents = Contents()
    if "format" in names:
        stated = {key: small(key) for key in ("format", "version") if key in names}
        require_format(stated, FORMAT, VERSION, name)
        contents.is_ours = "levels" in names
    if "grid" in names:
        contents.grid = whole_floats(small("grid"))
    if "levels" in names:
        contents.levels = stated_levels(small("levels"))
    if "width" in names and "format" in names and small("version") >= 2:
        contents.width = small("width")
    if "convention" in names and "format" in names and small("version") >= 3:
        contents.convention = small("convention")
    if "directions" in names:
        directions = contents.directions = _stated_directions(small("directions"))

    if "sums_0" in names:
        count = next(index for index in range(len(names) + 1) if f"sums_{index}" not in names)
        contents.lists = [large(f"sums_{index}") for index in range(count)]
        return contents
    others = [
        key
        for key in names
        if key not in ("format", "version", "grid", "levels", "width", "convention", "directions")
    ]
    found = [key for key in others if key in ("p", "sums")] or others
    if len(found) != 1:
        raise InputError(f"{name} has no one array of sums among {quoted(names)}. {LAYOUTS}")
    return from_values(large(found[0]), directions, contents, name)


def read_json(text: str, directions: list[Any] | None, name: str) -> Contents:
    """The contents of a JSON object."""
    record = parse_json(text, name)
    if "projections" not in record:
        contents = _from_names(
            list(record), small=record.get, large=record.get, directions=directions, name=name
        )
        contents.is_ours = False
        return contents
    if "format" in record:
        require_format(record, FORMAT, VERSION, name)
    projections = _field(record, "projections", name)
    # In version 1 an unknown key is ignored, and "width" might well be the grid's.
    width = record.get("width") if record.get("version") in (2, 3) else None
    convention = record.get("convention") if record.get("version") == 3 else None
    return Contents(
        width=width,
        convention=convention,
        grid=whole_floats(_field(record, "grid", name)) if "grid" in record else None,
        directions=[whole_floats(_field(entry, "direction", name)) for entry in projections],
        lists=[_list_of_sums(entry, name) for entry in projections],
        levels=stated_levels(record.get("levels")),
        is_ours=text.startswith(
            json_opening(head_for(record.get("grid"), record.get("levels"), width, convention))
        ),
    )


def read_arrays(arrays: NamedArrays, directions: list[Any] | None, name: str) -> Contents:
    """The contents of a ``.npz`` or ``.mat`` file. Names may be in any letter case."""
    keys = {key.lower(): key for key in arrays.names}
    if len(keys) < len(arrays.names):
        raise InputError(f"{name} has names that differ only in case: {quoted(arrays.names)}.")
    budget = limits.BINS

    def small(key: str) -> Any:
        # MATLAB has no scalars or vectors, only matrices.
        return np.squeeze(arrays.load(keys[key], most=_SMALL)).tolist()

    def large(key: str) -> Array:
        nonlocal budget
        array = arrays.load(keys[key], most=budget)
        budget -= array.size
        return array

    return _from_names(list(keys), small=small, large=large, directions=directions, name=name)
