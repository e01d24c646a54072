"""Streams of rows, as a table, CSV, JSON Lines or LaTeX."""

import json
import time
from collections.abc import Iterable
from contextlib import suppress

from tomoghost._support import limits
from tomoghost._support.aliases import Integers
from tomoghost.catalog.tables import (
    Table,
    csv_lines,
    direction_columns,
    direction_rows,
    entry_letters,
    entry_names,
    formatted,
    joined,
    records,
)
from tomoghost.cli import latex_tables, streams
from tomoghost.cli.console import emit, remark
from tomoghost.cli.options import exclusive
from tomoghost.search.engine import Engine
from tomoghost.search.set_arrays import as_sets

_ALIGNED_ROWS = 100  # the first rows wait, so that a table of a screen or two is aligned as one
_ALIGNED_SECONDS = 1.0  # but no longer than this


def row_limit(limit: int | None, everything: bool) -> int | None:
    """How many rows to print."""
    exclusive(all=everything, limit=limit)
    if limit is None:
        return None if everything else limits.DEFAULT_ROWS
    return limits.whole(limit, "--limit", least=1)


def caveat(sentence: str, layout: str) -> None:
    """A remark on the rows. A LaTeX table keeps it as a comment, since it travels on alone."""
    remark(sentence)
    if layout == "latex":
        emit(f"% {sentence}")


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.4g}"
    if isinstance(value, bool):
        return "true" if value else "false"
    return "-" if value is None else str(value)


def _table_lines(table: Table, widths: dict[str, int]) -> str:
    """Aligned rows. The first call prints the header; columns only ever widen."""
    entries = entry_names(table)
    cells = {
        n: list(map(_cell, column.tolist())) for n, column in table.items() if n not in entries
    }
    if entries:
        sets = list(map(str, as_sets([direction_rows(table)])))
        cells = {"directions": sets} | cells
    header = [] if widths else [tuple(cells)]
    for name, column in cells.items():
        widths[name] = max(widths.get(name, len(name)), *map(len, column))
    # Sets are aligned to the left, and numbers to the right.
    template = "  ".join(
        f"%-{width}s" if name == "directions" else f"%{width}s" for name, width in widths.items()
    )
    return "".join(template % row + "\n" for row in [*header, *zip(*cells.values(), strict=True)])


def _json_lines(table: Table) -> str:
    entries = entry_names(table)
    if list(table)[: len(entries)] != entries or any(c.dtype.kind != "i" for c in table.values()):
        return "".join(json.dumps(record) + "\n" for record in records(table))
    # Integers need no escaping, and a template is several times faster.
    axes = len(entry_letters(table))
    direction = "[" + ", ".join(["%s"] * axes) + "]"
    fields = ['"directions": [' + ", ".join([direction] * (len(entries) // axes)) + "]"]
    fields += [f'"{name}": %s' for name in table if name not in entries]
    return formatted(table, "{" + ", ".join(fields) + "}\n")


_STREAMED = {"csv": csv_lines, "jsonl": _json_lines, "latex": latex_tables.lines}


def print_rows(tables: Iterable[Table], names: list[str], layout: str, limit: int | None) -> int:
    """Print up to ``limit`` rows as they come, and return how many there were.

    A closed pipe ends the command here. One that also writes a file uses ``print_table``.
    """
    printed = 0
    widths: dict[str, int] = {}
    waiting: list[Table] = []
    waiting_since = 0.0
    if layout == "csv":
        emit(",".join(names))
    elif layout == "latex":
        emit(latex_tables.head(names), end="")

    def flush() -> None:
        if waiting:
            table = joined(waiting)
            waiting.clear()
            emit(_table_lines(table, widths), end="")

    try:
        for table in tables:
            wanted = None if limit is None else limit - printed
            part = {name: table[name][:wanted] for name in names}
            count = len(part[names[0]])
            printed += count
            if count and layout == "table":
                if not waiting:
                    waiting_since = time.monotonic()
                waiting.append(part)
            elif count:
                emit(_STREAMED[layout](part), end="")
            if printed > _ALIGNED_ROWS or time.monotonic() > waiting_since + _ALIGNED_SECONDS:
                flush()
            if printed == limit:
                break
            if streams.results.is_closed:
                raise streams.ListingEnded
    finally:
        flush()
    if layout == "latex":
        emit(latex_tables.FOOT, end="")
    return printed


def print_table(table: Table, layout: str) -> None:
    """Print rows that are all known. The command goes on, whether or not they are read."""
    with suppress(streams.ListingEnded):
        print_rows([table], list(table), layout, None)


def print_sets(engine: Engine, batches: Iterable[Integers], layout: str, limit: int | None) -> int:
    """Print the rows of a search."""
    names = [*direction_columns(engine.no_sets()), *"hkl"[: len(engine.query.grid)]]
    names += ["bins", "ghost_dimension"]
    if layout != "csv":
        names.append("longest_squared")
    tables = (direction_columns(sets) | engine.measures(sets) for sets in batches)
    return print_rows(tables, names, layout, limit)
