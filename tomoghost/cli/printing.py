"""Streams of rows, as an aligned table, CSV, JSON Lines or LaTeX.

The LaTeX is a booktabs table, which can be put into a paper as it is.
"""

import json
import re
import time
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from tomoghost._support import limits
from tomoghost._support.aliases import Integers
from tomoghost._support.typesetting import escaped
from tomoghost.catalog.tables import (
    Table,
    csv_lines,
    direction_columns,
    entry_letters,
    entry_names,
    formatted,
    joined,
    plain_columns,
    records,
)
from tomoghost.cli import process
from tomoghost.cli.console import emit, remark
from tomoghost.cli.options import exclusive
from tomoghost.lattice import vector_text
from tomoghost.search.engine import Engine

_ALIGNED_ROWS = 100  # the first rows wait, so that a table of a screen or two is aligned as one
_ALIGNED_SECONDS = 1.0  # the longest that a row waits

_LATEX_HEADS = {
    **{letter: f"${letter}$" for letter in "MNPhkl"},
    "directions": "$S$",
    "ghost_dimension": "$|E|$",
    "longest_squared": r"$\max|u|^2$",
    "intrinsic_width": "$w(S)$",
    "worst_alpha": r"$\max|\alpha^*|$",
    "rounding_safe": "safe",
    **{f"weight_{weight}": rf"$\pm {weight}$" for weight in (1, 2, 3)},
    "noise": r"$\sigma$",
    "width": "$w$",
    "shortest": "directions",
    "cgls": "CGLS",
    "cgls_best": "CGLS, best",
    "bra": "BRA",
    "bra_best": "BRA, best",
}
# A LaTeX table leaves out each of these columns if it has the other, which says the same.
_SAID_BY = {
    "longest_squared": "intrinsic_width",
    "worst_alpha_approx": "worst_alpha",
    "worst_alpha_is_exact": "worst_alpha",
    "relation": "directions",
    **dict.fromkeys(("size", "rank", "generators"), "relation_type"),
    "largest_weight": "weight_3",
}
_SHORT_FRACTION = re.compile(r"[0-9]{1,9}(/[0-9]{1,9})?")
_COMMA = r",\allowbreak"  # a line may break after it
_LATEX_FOOT = "\\bottomrule\n\\end{tabular}\n"


def _latex_columns(names: list[str]) -> list[str]:
    """The columns of a LaTeX table. The entries a1, b1, … become one, in the place of a1."""
    entries = entry_names(names)
    merged = list(dict.fromkeys("directions" if name in entries else name for name in names))
    return [name for name in merged if _SAID_BY.get(name) not in merged]


def _latex_head(names: list[str]) -> str:
    """The lines of a LaTeX table that come before its rows."""
    shown = _latex_columns(names)
    alignment = (r"@{\enspace}" if len(shown) > 8 else "").join(
        "l" if name == "directions" else "r" for name in shown
    )
    heads = " & ".join(_LATEX_HEADS.get(name) or escaped(name.replace("_", " ")) for name in shown)
    return (
        "% This table needs \\usepackage{booktabs}.\n"
        f"\\begin{{tabular}}{{@{{}}{alignment}@{{}}}}\n\\toprule\n{heads} \\\\\n\\midrule\n"
    )


def _latex_alpha(row: dict[str, Any]) -> str:
    if not row["worst_alpha_is_exact"]:
        return rf"$\ge {int(row['worst_alpha_approx'] * 10**4) / 10**4:.4f}$"
    if _SHORT_FRACTION.fullmatch(row["worst_alpha"]):
        return f"${row['worst_alpha']}$"
    return rf"$\approx {row['worst_alpha_approx']:.4f}$"


def _latex_cell(name: str, row: dict[str, Any]) -> str:
    value = row[name]
    if name == "directions":
        pairs = list(map(vector_text, value))
        # With many columns or many directions, a set on one line would run off the page.
        width = 10 if "intrinsic_width" in row or "relation_type" in row else 17
        return rf"\parbox[t]{{{width}em}}{{\raggedright${_COMMA.join(pairs)}$\strut}}"
    if name == "relation_type":  # which may break between its brackets
        return (
            r"\parbox[t]{13em}{\raggedright "
            + escaped(value).replace("]{", r"]\allowbreak{")
            + r"\strut}"
        )
    if name == "intrinsic_width":
        return rf"$1/\sqrt{{{row['longest_squared']}}}$"
    if name == "worst_alpha":
        return _latex_alpha(row)
    if value is None:
        return "--"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return f"{value:,}"
    return escaped(f"{value:g}" if isinstance(value, float) else str(value))


def _latex_lines(table: Table) -> str:
    shown = _latex_columns(list(table))
    return "".join(
        " & ".join(_latex_cell(name, row) for name in shown) + " \\\\\n" for row in records(table)
    )


def _text_cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.4g}"
    if isinstance(value, bool):
        return "true" if value else "false"
    return "-" if value is None else str(value)


def _table_lines(table: Table, widths: dict[str, int]) -> str:
    """Aligned rows. The first call prints the header; columns only ever widen."""
    cells = {name: list(map(_text_cell, column)) for name, column in plain_columns(table).items()}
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


_STREAMED = {"csv": csv_lines, "jsonl": _json_lines, "latex": _latex_lines}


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
        emit("% " + sentence.replace("×", "x"))  # older LaTeX reads only ASCII


def print_rows(tables: Iterable[Table], names: list[str], layout: str, limit: int | None) -> int:
    """Print up to ``limit`` rows as they come, and return how many there were.

    A closed pipe ends the command here. A command that also writes a file uses ``print_table``.
    """
    printed = 0
    widths: dict[str, int] = {}
    waiting: list[Table] = []
    waiting_since = 0.0
    if layout == "csv":
        emit(",".join(names))
    elif layout == "latex":
        emit(_latex_head(names), end="")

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
            if process.results.is_closed:
                raise process.ListingEnded
    finally:
        flush()
    if layout == "latex":
        emit(_LATEX_FOOT, end="")
    return printed


def print_table(table: Table, layout: str) -> None:
    """Print rows that are all known. The command goes on, whether or not they are read."""
    with suppress(process.ListingEnded):
        print_rows([table], list(table), layout, None)


def set_table(sets: Integers, measures: Table, layout: str) -> Table:
    """A batch of sets, with the columns that a search prints."""
    names = [*"hkl"[: sets.shape[2]], "bins", "ghost_dimension"]
    if layout != "csv":
        names.append("longest_squared")
    return direction_columns(sets) | {name: measures[name] for name in names}


def print_sets(engine: Engine, batches: Iterable[Integers], layout: str, limit: int | None) -> int:
    """Print the rows of a search."""

    def table(sets: Integers) -> Table:
        return set_table(sets, engine.measures(sets), layout)

    return print_rows(map(table, batches), list(table(engine.no_sets())), layout, limit)
