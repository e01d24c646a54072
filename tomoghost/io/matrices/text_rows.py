"""Finding a text's rows: its lines, or the brackets of a printed array."""

import bisect
import itertools
import re
from typing import NamedTuple

from tomoghost._support.errors import InputError
from tomoghost._support.progress import Remark


class TextRow(NamedTuple):
    """A row's text, and the number of the line on which it starts."""

    line: int
    text: str


# How programs and spreadsheets write a cell that has no number.
MISSING = re.compile(r"(?i)[+-]?(nan?|inf|null|none|n/a)|#(N/A|NV|[A-Z/0]+[!?])")
_COMMENT = re.compile(r"\"?(#|%|//|```)")
# Invisible marks go, and the minus sign and full-width forms become ASCII.
_PLAIN = {0xFEFF: None, 0x200B: None, 0x2212: "-"} | {0xFEE0 + c: chr(c) for c in range(33, 127)}
# The start of an array: [, A = [, or np.array([.
_OPENING = re.compile(r"\s*+(\w++\s*+=\s*+)?([\w.]++\()?(?=\[)")
_INNERMOST = re.compile(r"\[([^\[\]]*+)\]")
# What may stand between and after the innermost brackets.
_BETWEEN = re.compile(r"[\s\[\],;)]*+(dtype=[\w.]++\))?\s*+")


def _lines(text: str) -> list[TextRow]:
    lines = []
    for number, line in enumerate(text.translate(_PLAIN).splitlines(), 1):
        bare = line.strip()
        comment = _COMMENT.match(bare) and not MISSING.match(bare.lstrip('"'))
        if bare and not comment and bare[:4].lower() != "sep=":
            lines.append(TextRow(number, re.sub(r"\s#\s.*", "", line)))
    return lines


def _unbracketed(lines: list[TextRow], name: str) -> list[TextRow]:
    """Rows as JSON, NumPy and MATLAB mark them, wherever the lines happen to break."""
    first = next((n for n, (_, line) in enumerate(lines) if _OPENING.match(line)), None)
    if first is None:
        return lines
    numbers, texts = zip(*lines[first:], strict=True)
    ends = list(itertools.accumulate(len(text) + 1 for text in texts))
    body = "\n".join(texts)
    start = body.index("[")
    outside = _INNERMOST.sub("", body[start:])
    if not _BETWEEN.fullmatch(outside):
        return lines
    if outside.count("[") > 1 or outside.count("[") != outside.count("]"):
        raise InputError(f"The brackets of {name} do not enclose one whole list of rows.")
    rows = list(_INNERMOST.finditer(body, start))
    spans = [row.span(1) for row in rows]
    if len(rows) == 1 and "[" not in outside:  # MATLAB ends a row at a semicolon or a line break
        spans = [row.span() for row in re.compile(r"[^;\n]+").finditer(body, *spans[0])]
    return lines[:first] + [
        TextRow(numbers[bisect.bisect(ends, begin)], " ".join(body[begin:end].split()))
        for begin, end in spans
    ]


def rows_of(text: str, name: str, remark: Remark) -> list[TextRow]:
    """The rows that are neither empty nor comments."""
    rows, empty = [], []
    for number, row in _unbracketed(_lines(text), name):
        if re.search(r'[^\s,;|"]', row):
            rows.append(TextRow(number, row))
        elif row:
            empty.append(number)
    if empty:
        count = f"{len(empty):,} rows" if len(empty) > 1 else "a row"
        remark(f"Left out {count} of empty cells in {name}, at line {empty[0]}: empty is not 0.")
    return rows
