"""Streams of rows, as a table, CSV or JSON Lines."""

import json
from collections.abc import Iterable

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import Array
from tomoghost.catalog.tables import (
    Table,
    csv_lines,
    direction_columns,
    direction_rows,
    entry_names,
    formatted,
    records,
)
from tomoghost.cli.console import emit
from tomoghost.cli.options import exclusive
from tomoghost.search.query import Query
from tomoghost.search.set_arrays import as_sets, measures, no_rows


def row_limit(limit: int | None, everything: bool) -> int | None:
    """How many rows to print."""
    exclusive(all=everything, limit=limit)
    if limit is None:
        return None if everything else limits.DEFAULT_ROWS
    return limits.whole(limit, "--limit", 1)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.4g}"
    return "-" if value is None else str(value).lower() if isinstance(value, bool) else str(value)


def _table_lines(table: Table, widths: dict[str, int]) -> str:
    """Aligned rows. The first call prints the header; columns only ever widen."""
    entries = entry_names(table)
    cells = {
        n: list(map(_cell, column.tolist())) for n, column in table.items() if n not in entries
    }
    if entries:
        sets = list(map(str, as_sets([direction_rows(table, len(entries) // 2)])))
        cells = {"directions": sets} | cells
    header = [] if widths else [tuple(cells)]
    for name, column in cells.items():
        widths[name] = max(widths.get(name, len(name)), *map(len, column))
    template = "  ".join(
        f"%{'-' * (name == 'directions')}{width}s" for name, width in widths.items()
    )
    return "".join(template % row + "\n" for row in [*header, *zip(*cells.values(), strict=True)])


def _json_lines(table: Table) -> str:
    entries = entry_names(table)
    if list(table)[: len(entries)] != entries or any(c.dtype.kind != "i" for c in table.values()):
        return "".join(json.dumps(record) + "\n" for record in records(table))
    # Integers need no escaping, and a template is several times faster.
    fields = ['"directions": [' + ", ".join(["[%s, %s]"] * (len(entries) // 2)) + "]"]
    fields += [f'"{name}": %s' for name in table if name not in entries]
    return formatted(table, "{" + ", ".join(fields) + "}\n")


def print_rows(tables: Iterable[Table], names: list[str], layout: str, limit: int | None) -> int:
    """Print up to ``limit`` rows as they come, and return how many there were."""
    printed = 0
    widths: dict[str, int] = {}
    waiting: list[Table] = []
    if layout == "csv":
        emit(",".join(names))

    def flush() -> None:
        if waiting:
            joined = {name: np.concatenate([part[name] for part in waiting]) for name in names}
            waiting.clear()
            emit(_table_lines(joined, widths), end="")

    try:
        for table in tables:
            part = {
                name: table[name][: None if limit is None else limit - printed] for name in names
            }
            count = len(part[names[0]])
            printed += count
            if count and layout == "table":
                waiting.append(part)
                if printed > 100:  # the first rows wait, so that a short table is aligned as one
                    flush()
            elif count:
                emit(csv_lines(part) if layout == "csv" else _json_lines(part), end="")
            if printed == limit:
                break
    finally:
        flush()
    return printed


def print_sets(query: Query, batches: Iterable[Array], layout: str, limit: int | None) -> int:
    """Print the rows of a search."""
    names = [*direction_columns(no_rows(query.size)), "h", "k", "bins", "ghost_dimension"]
    names += ["longest_squared"] * (layout != "csv")
    tables = (direction_columns(rows) | measures(query.grid, rows) for rows in batches)
    return print_rows(tables, names, layout, limit)
