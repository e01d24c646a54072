"""Batches of rows as named columns, and their encodings as CSV and Parquet."""

from __future__ import annotations

import csv
import io
import itertools
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

import numpy as np

from tomoghost._support.aliases import Array, Booleans, Integers
from tomoghost._support.errors import DataError, InputError, require
from tomoghost.lattice import DirectionSet, trusted_set

if TYPE_CHECKING:  # a search prints tables, and should wait for neither pyarrow nor pydantic
    import pyarrow as pa

    from tomoghost.catalog.scope import Column

Table: TypeAlias = dict[str, Array]
Row: TypeAlias = dict[str, Any]
_Batch = TypeVar("_Batch")

_READ_ROWS = 1 << 15  # rows read at once: some megabytes as Python strings
_ROW_GROUP = 1 << 19  # more than most shards have, so that each compresses as one


def row_count(table: Table) -> int:
    """The number of rows."""
    return len(next(iter(table.values())))


def entry_letters(names: Container[str]) -> str:
    """The letters of a direction's entries, in a table with these columns."""
    return "abc" if "c1" in names else "ab"


def side_names(names: Container[str]) -> str:
    """The columns that hold the sides of the grid."""
    return "MNP" if "P" in names else "MN"


def is_of_grid(table: Table, grid: Sequence[int]) -> Booleans:
    """For each row, whether it is for this grid."""
    names = side_names(table)
    agree = [table[name] == side for name, side in zip(names, grid, strict=False)]
    return np.asarray(np.logical_and.reduce(agree) & (len(names) == len(grid)))


def direction_columns(rows: Integers) -> Table:
    """A batch of sets as the columns a1, b1, a2, …, or for a volume a1, b1, c1, a2, …"""
    count, size, axes = rows.shape
    flat = np.ascontiguousarray(rows.reshape(count, size * axes).T)
    return {f"{'abc'[n % axes]}{n // axes + 1}": column for n, column in enumerate(flat)}


def direction_rows(table: Table) -> Integers:
    """A table's columns a1, b1, … as a batch of sets, indexed by [row, direction, axis]."""
    flat, axes = np.column_stack([table[x] for x in entry_names(table)]), len(entry_letters(table))
    return flat.reshape(len(flat), flat.shape[1] // axes, axes)


def entry_names(names: Iterable[str]) -> list[str]:
    """The names a1, b1, …, of the directions' entries, among those of a table's columns."""
    return [name for name in names if name[0] in "abc" and name[1:].isdigit()]


def plain_columns(table: Table) -> dict[str, Iterable[object]]:
    """The columns as Python's own values, with a1, b1, … joined into ``directions``."""
    entries = entry_names(table)
    cells: dict[str, Iterable[object]] = {}
    if entries:
        cells["directions"] = map(trusted_set, direction_rows(table).tolist())
    return cells | {name: column.tolist() for name, column in table.items() if name not in entries}


def records(table: Table) -> Iterator[Row]:
    """The rows as dicts, with a1, b1, … joined into ``directions``."""
    cells = plain_columns(table)
    return (dict(zip(cells, row, strict=True)) for row in zip(*cells.values(), strict=True))


def _csv_cell(cell: object) -> object:
    if isinstance(cell, DirectionSet):
        return f'"{cell}"'
    return "" if cell is None else cell


def _csv_cells(column: Array) -> list[object]:
    if column.dtype == bool:
        return ["true" if cell else "false" for cell in column.tolist()]
    if column.dtype == object:
        return list(map(_csv_cell, column))
    if column.dtype.kind == "i" and len(column) > 0:
        # Entries repeat, so it is quicker to write each number of their range just once.
        numbers = range(int(column.min()), int(column.max()) + 1)
        if numbers.stop - numbers.start < len(column):
            texts = np.array(list(map(str, numbers)), object)
            return list(texts[column.astype(np.int64) - numbers.start].tolist())
    return list((column.astype(str) if column.dtype.kind == "S" else column).tolist())


def formatted(table: Table, line: str) -> str:
    """The rows, each put through a ``%s`` template."""
    cells = [_csv_cells(column) for column in table.values()]
    # One call for the whole table is several times faster than one for each row.
    template = line * len(cells[0])
    return template % tuple(itertools.chain.from_iterable(zip(*cells, strict=True)))


def csv_lines(table: Table) -> str:
    """The rows as CSV. Only a set needs quotes: the rest are numbers, fractions and fixed words."""
    return formatted(table, ",".join(["%s"] * len(table)) + "\n")


def pyarrow() -> tuple[ModuleType, ModuleType]:
    """pyarrow and its Parquet module."""
    arrow = require("pyarrow", "parquet", "Parquet")
    return arrow, require("pyarrow.parquet", "parquet", "Parquet")


def joined(tables: Sequence[Table]) -> Table:
    """Tables with the same columns, as one."""
    return {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}


def in_groups(
    batches: Iterable[_Batch], rows_in: Callable[[_Batch], int], *, least_rows: int
) -> Iterator[list[_Batch]]:
    """Consecutive batches, in groups of at least so many rows. The last may have fewer."""
    waiting, count = [], 0
    for batch in batches:
        waiting.append(batch)
        count += rows_in(batch)
        if count >= least_rows:
            yield waiting
            waiting, count = [], 0
    if count:
        yield waiting


def _arrow_array(arrow: ModuleType, column: Array, kind: pa.DataType) -> pa.Array:
    """A column for Arrow. A plain one goes as a buffer: ``arrow.array`` would import pandas."""
    if column.dtype.kind == "S":  # the words of such a column all have one length
        parts = [np.arange(len(column) + 1, dtype=np.int32) * column.itemsize, column]
    elif column.dtype.kind in "if" and arrow.from_numpy_dtype(column.dtype) == kind:
        parts = [column]
    else:
        cells = [str(cell) if isinstance(cell, DirectionSet) else cell for cell in column.tolist()]
        return arrow.array(cells, kind)
    buffers = [arrow.py_buffer(np.ascontiguousarray(part)) for part in parts]
    return arrow.Array.from_buffers(kind, len(column), [None, *buffers])


def encode(
    tables: Iterable[Table], columns: Sequence[Column], file_format: str
) -> tuple[bytes, int]:
    """The bytes of a shard, and its number of rows."""
    sink, count = io.BytesIO(), 0
    if file_format == "csv":
        sink.write(",".join(column.name for column in columns).encode() + b"\n")
        for table in tables:
            sink.write(csv_lines(table).encode())
            count += row_count(table)
        return sink.getvalue(), count
    arrow, parquet = pyarrow()
    types = {
        "integer": "int32",
        "long": "int64",
        "count": "int64",
        "real": "double",
        "text": "string",
        "directions": "string",
        "boolean": "bool",
    }
    schema = arrow.schema([(column.name, types[column.type]) for column in columns])
    buffer = arrow.BufferOutputStream()
    with parquet.ParquetWriter(buffer, schema, compression="zstd") as writer:
        for group in in_groups(tables, row_count, least_rows=_ROW_GROUP):
            table = joined(group)
            arrays = [_arrow_array(arrow, table[field.name], field.type) for field in schema]
            writer.write_table(arrow.Table.from_arrays(arrays, schema=schema))
            count += row_count(table)
    return buffer.getvalue().to_pybytes(), count


def _parsed(cells: Sequence[str], kind: str) -> Array:
    if kind in ("integer", "long"):
        return np.array(cells, dtype=np.int64)
    if kind == "count":
        return np.array([int(cell) if cell else None for cell in cells], dtype=object)
    if kind == "directions":
        sets = np.fromiter(map(DirectionSet, cells), dtype=object)
        if list(map(str, sets)) != list(cells):  # other columns may depend on the signs
            raise ValueError("a set is not written in its one form, as (0,1) (1,-2) is")
        return sets
    if kind == "boolean":
        return np.array([("false", "true").index(cell) for cell in cells], dtype=bool)
    return np.array(cells, dtype=float if kind == "real" else object)


def _decode_csv(path: Path, columns: Sequence[Column]) -> Iterator[Table]:
    with open(path, encoding="utf-8", newline="") as stream:
        reader = csv.reader(stream)
        if next(reader, None) != [column.name for column in columns]:
            raise ValueError("its header is not the manifest's")
        while batch := list(itertools.islice(reader, _READ_ROWS)):
            by_column = zip(columns, zip(*batch, strict=True), strict=True)
            yield {column.name: _parsed(cells, column.type) for column, cells in by_column}


def _from_arrow(array: pa.Array, kind: str) -> Array:
    if kind == "directions":
        return _parsed(array.to_pylist(), kind)
    if kind == "count":  # it may have nulls
        return np.array(array.to_pylist(), dtype=object)
    dtype = {"real": float, "boolean": bool, "text": object}.get(kind, np.int64)
    return np.asarray(array.to_numpy(zero_copy_only=False).astype(dtype, casting="safe"))


def _decode_parquet(path: Path, columns: Sequence[Column], parquet: ModuleType) -> Iterator[Table]:
    with parquet.ParquetFile(path) as file:
        if file.schema_arrow.names != [column.name for column in columns]:
            raise ValueError("its columns are not the manifest's")
        for batch in file.iter_batches(4 * _READ_ROWS):
            by_column = zip(columns, batch.columns, strict=True)
            yield {column.name: _from_arrow(array, column.type) for column, array in by_column}


def decode(path: Path, columns: Sequence[Column]) -> Iterator[Table]:
    """A shard's rows, a batch at a time."""
    if path.suffix == ".csv":
        batches = _decode_csv(path, columns)
    else:
        _, parquet = pyarrow()
        batches = _decode_parquet(path, columns, parquet)
    try:
        yield from batches
    except (ValueError, TypeError, OverflowError, OSError, csv.Error, InputError) as error:
        raise DataError(f"{path.name} cannot be read: {error}.") from error
