"""Line sums under names: in a JSON object, or as the arrays of a ``.npz`` or ``.mat`` file."""

import json
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import Array
from tomoghost._support.errors import InputError, quoted
from tomoghost._support.long_jobs import Remark
from tomoghost._support.storage import parse_json, require_format
from tomoghost.io.named_arrays import NamedArrays
from tomoghost.io.octave_text import OctaveText
from tomoghost.io.sums.contents import (
    FORMAT,
    LAYOUTS,
    NOT_A_NUMBER,
    VERSION,
    Contents,
    NumberTable,
    axes_of,
    head_for,
    stated_levels,
    whole_floats,
)
from tomoghost.lattice import pairs_as_written

_SMALL = 3 * limits.DIRECTIONS  # entries, in any array but those of sums
_SCALARS = ("format", "version", "levels", "width", "convention")
_SETTINGS = (*_SCALARS, "grid", "directions", "region")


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


def _vector(values: Array, name: str) -> Array:
    """One direction's sums, from a row or a column."""
    if np.size(values) not in np.shape(values):
        raise InputError(f"Each cell or variable of sums in {name} must hold a vector. {LAYOUTS}")
    return np.ravel(values)


def _table(lists: list[list[Any]], name: str) -> NumberTable:
    """Lists as the rows of a table, in which NaN and null are gaps or padding."""
    rows = []
    for values in lists:
        if not all(value is None or type(value) in (int, float, bool) for value in values):
            raise InputError(
                f"{name} has a row that is not all numbers: {quoted(values[:30])}. {LAYOUTS}"
            )
        is_gap = (value is None or (type(value) is float and math.isnan(value)) for value in values)
        rows.append([NOT_A_NUMBER if gap else x for x, gap in zip(values, is_gap, strict=True)])
    return NumberTable(rows=rows, aligned=rows, first_blank=None)


def from_values(
    values: Any, directions: list[Any] | None, contents: Contents, name: str
) -> Contents:
    """The contents, with sums from an array or a list: the vector p, or rows that NaN may pad."""
    if isinstance(values, np.ndarray) and values.dtype != object:
        if values.ndim == 3 and directions and np.size(directions[0]) == 3:
            return replace(contents, lists=list(values))  # a cube's sums: a matrix for each axis
        if values.dtype.kind not in "biuf" or values.ndim > 2:
            raise InputError(f"{name} holds {values.dtype} of shape {values.shape}. {LAYOUTS}")
        if values.size in (1, *values.shape) and (directions is not None or values.ndim < 2):
            return replace(contents, vector=values.ravel())
        limits.at_most(min(values.shape), _SMALL, f"The shorter side of the table in {name}")
        values = values.tolist()
    elif isinstance(values, np.ndarray):  # MATLAB's cell array, with a vector in each cell
        return replace(contents, lists=[_vector(cell, name) for cell in values.flat])
    if not (values and isinstance(values, list) and all(isinstance(row, list) for row in values)):
        return replace(contents, vector=values)
    if all(row and all(isinstance(inner, list) for inner in row) for row in values):
        return replace(contents, lists=values)  # a volume's sums along its axes, each as a matrix
    return replace(contents, table=_table(values, name))


def _stated_directions(value: Any, axes: int) -> Any:
    """Vectors, from text, from rows, from one row for each axis, or from one flat vector."""
    pairs = whole_floats(value)
    if isinstance(pairs, str):
        return list(pairs_as_written(pairs, axes))
    if not isinstance(pairs, list):
        raise InputError(f"Directions are a list of pairs, not {quoted(pairs)}.")
    if pairs and all(isinstance(entry, int) for entry in pairs):
        return [pairs]
    lengths = {len(row) if isinstance(row, list) else None for row in pairs}
    if len(pairs) == axes and len(lengths) == 1 and lengths.isdisjoint({axes, None}):
        return [list(pair) for pair in zip(*pairs, strict=True)]
    return pairs


def _from_names(
    names: list[str],
    *,
    small: Callable[[str], Any],
    large: Callable[[str], Any],
    directions: list[Any] | None,
    axes: int,
    name: str,
) -> Contents:
    """The contents under these names. ``small`` loads one as Python values, ``large`` as it is."""
    contents = Contents()
    if "format" in names:
        stated = {key: small(key) for key in ("format", "version") if key in names}
        require_format(stated, FORMAT, VERSION, name)
        contents.is_ours = "levels" in names
    if "grid" in names:
        contents.grid = whole_floats(small("grid"))
        axes = axes_of(contents.grid)
    if "levels" in names:
        contents.levels = stated_levels(small("levels"))
    if "width" in names and "format" in names and small("version") >= 2:
        contents.width = small("width")
    if "convention" in names and "format" in names and small("version") >= 3:
        contents.convention = small("convention")
    if "region" in names and "format" in names and small("version") >= 3:
        contents.region = large("region")
    if "directions" in names:
        directions = contents.directions = _stated_directions(small("directions"), axes)

    if "sums_0" in names:
        count = next(index for index in range(len(names) + 1) if f"sums_{index}" not in names)
        contents.lists = [large(f"sums_{index}") for index in range(count)]
        return contents
    others = [key for key in names if key not in _SETTINGS]
    found = [key for key in others if key in ("p", "sums")] or others
    if len(found) != 1:
        raise InputError(f"{name} has no one array of sums among {quoted(names)}. {LAYOUTS}")
    return from_values(large(found[0]), directions, contents, name)


def read_json(text: str, directions: list[Any] | None, *, axes: int, name: str) -> Contents:
    """The contents of a JSON object."""
    record = parse_json(text, name)
    for key in _SCALARS:  # R has no scalars, and jsonlite writes each as a list of one
        if isinstance(record.get(key), list) and len(record[key]) == 1:
            (record[key],) = record[key]
    if "projections" not in record:
        contents = _from_names(
            list(record),
            small=record.get,
            large=record.get,
            directions=directions,
            axes=axes,
            name=name,
        )
        contents.is_ours = False
        return contents
    if "format" in record:
        require_format(record, FORMAT, VERSION, name)
    projections = _field(record, "projections", name)
    # In version 1 an unknown key is ignored, and "width" might well be the grid's.
    width = record.get("width") if record.get("version") in (2, 3) else None
    convention = record.get("convention") if record.get("version") == 3 else None
    is_partial = record.get("version") == 3  # it may then have a region or gaps
    head = head_for(
        record.get("grid"), record.get("levels"), width, convention, is_partial=is_partial
    )
    return Contents(
        region=record.get("region") if is_partial else None,
        width=width,
        convention=convention,
        grid=whole_floats(_field(record, "grid", name)) if "grid" in record else None,
        directions=[whole_floats(_field(entry, "direction", name)) for entry in projections],
        lists=[_list_of_sums(entry, name) for entry in projections],
        levels=stated_levels(record.get("levels")),
        is_ours=text.startswith(json_opening(head)),
    )


def _keys(arrays: NamedArrays, name: str) -> dict[str, str]:
    """The arrays' names by their short forms: in lower case, and without a struct that has all."""
    paths = [key.lower().split(".") for key in arrays.names]
    while paths and all(len(path) > 1 and path[0] == paths[0][0] for path in paths):
        paths = [path[1:] for path in paths]
    keys = dict(zip(map(".".join, paths), arrays.names, strict=True))
    if len(keys) < len(arrays.names):
        raise InputError(f"{name} has names that differ only in case: {quoted(arrays.names)}.")
    # A note beside the sums is not a second array of them.
    return {
        short: key for short, key in keys.items() if short in _SETTINGS or key not in arrays.texts
    }


def read_arrays(
    arrays: NamedArrays, directions: list[Any] | None, *, axes: int, name: str, remark: Remark
) -> Contents:
    """The contents of a ``.npz`` or ``.mat`` file. Names may be in any letter case."""
    keys = _keys(arrays, name)
    budget = limits.BINS

    def small(key: str) -> Any:
        # MATLAB has no scalars or vectors, only matrices.
        return np.squeeze(arrays.load(keys[key], most=_SMALL)).tolist()

    def large(key: str) -> Array:
        nonlocal budget
        array = arrays.load(keys[key], most=budget)
        budget -= array.size
        return array

    # Octave's text shows its variables in order, as a table does its rows.
    is_one_each = directions is not None and 1 < len(keys) == len(directions)
    if (
        isinstance(arrays, OctaveText)
        and is_one_each
        and keys.keys().isdisjoint(("p", "sums", *_SETTINGS))
    ):
        remark(
            f"The variables {quoted(list(keys.values()))} of {name} were taken in that order, "
            "one for each of the `directions`."
        )
        return Contents(lists=[_vector(large(key), name) for key in keys])
    return _from_names(
        list(keys), small=small, large=large, directions=directions, axes=axes, name=name
    )
