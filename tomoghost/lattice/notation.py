"""Grids and directions as people type them, or paste them from a paper."""

import itertools
import math
import re
from collections.abc import Iterable

from tomoghost._support import limits
from tomoghost._support.errors import InputError, LimitError, quoted

_DASHES = str.maketrans(dict.fromkeys("−–—‐‑", "-"))
_TIMES = re.compile(r"\\times|[xX×*]")
# Spacing and sizing commands, dollars and stray backslashes.
_LATEX = re.compile(r"\\left|\\right|\\[,;:! ]|[\\$~]")
# A name before an equals sign: S =, u1 =, u_1 =, u₁ = or u_{1} =.
_LABEL = re.compile(r"\b[A-Za-z](?:_?[0-9₀-₉]{1,4}|_\{[0-9]{1,4}\})? ?=")
_NUMBER = r"([+-]? ?[0-9]+)"
# In brackets a space or semicolon may divide a pair. Bare, it needs a comma, and must not be the
# start of something longer, such as 1,2,3 or 1,2.5.
_PAIR = re.compile(
    rf"[(\[] ?{_NUMBER}(?: ?[,;] ?| ){_NUMBER} ?[)\]]|{_NUMBER} ?, ?{_NUMBER}(?!,?[0-9]|[.+-]\S)"
)
# The punctuation up to the next pair, or up to the end.
_BETWEEN = re.compile(r"(?:[ ,;{}\[\]()]|and)*?(?=[(\[] ?[-+0-9]|[-+0-9]|\.? ?$)")
# How NumPy prints a whole number, and what it prints around the brackets of an array.
_NUMPY_INTEGER = re.compile(r"\b(?:np|numpy)\.u?int[0-9]*\(([+-]?[0-9]+)\)")
_NUMPY_ARRAY = re.compile(r"\b(?:np\.|numpy\.)?array(?=\(\[)|(?<=\]), dtype=[\w.]+(?=\))")
_INNERMOST = re.compile(r"\[([^][]*+)\]")
_MATLAB_ROW = re.compile(r"([+-]?[0-9]+)(?:\s*,\s*|\s+)([+-]?[0-9]+)")
_SHORTEST = re.compile(r"\bshortest\s*:\s*([0-9]+)\b(?![.,][0-9])", re.IGNORECASE)
_DISC = re.compile(r"\s*dis[ck]\s*(?::(.*))?", re.IGNORECASE | re.DOTALL)
_RANGE = re.compile(r" *(?P<first>[0-9]+)(?:\.\.(?P<last>[0-9]+))? *")
_MOST_DIGITS = 30  # far past every limit, and far below the length that Python refuses to convert


def _integer(digits: str, what: str) -> int:
    if len(digits) > _MOST_DIGITS:
        raise LimitError(f"{what} has {len(digits)} digits; the limit is {limits.SIDE:,}.")
    return int(digits.replace(" ", ""))


def needs_a_rectangle(what: str, region: object) -> InputError:
    """The one refusal of all that is about the paper's rectangle."""
    return InputError(f"{what} needs a full rectangle, and {region} is not one.")


def parse_grid(text: str) -> tuple[int, int]:
    """Width and height.

    >>> parse_grid("640X480"), parse_grid("26×28"), parse_grid("51")
    ((640, 480), (26, 28), (51, 51))
    """
    if disc_in(text) is not None:
        raise needs_a_rectangle("This", text.strip())
    sides = [side.strip() for side in _TIMES.split(text.translate(_DASHES))]
    if len(sides) > 2 or not all(re.fullmatch(r"-?[0-9]+", side) for side in sides):
        raise InputError(
            f"{quoted(text)} is not a grid. Give the width and the height as whole numbers, "
            "as in 640x480, or one number for a square."
        )
    return _integer(sides[0], "The grid's width"), _integer(sides[-1], "The grid's height")


def disc_in(text: str) -> str | None:
    """The size after ``disc:``, which may be empty, or None if the text names no disc.

    >>> disc_in("Disc: 64"), disc_in("disc"), disc_in("disc.png")
    ('64', '', None)
    """
    match = _DISC.fullmatch(text)
    return (match[1] or "").strip() if match else None


def parse_grid_range(text: str) -> list[tuple[int, int]]:
    """One grid, or a range of them.

    >>> parse_grid_range("5..7"), parse_grid_range("5..6x9")
    ([(5, 5), (6, 6), (7, 7)], [(5, 9), (6, 9)])
    """
    if ".." not in text:
        return [parse_grid(text)]
    not_a_range = InputError(
        f"{quoted(text)} is not a range of grids. Write 5..16 for squares, "
        "or 5..16x5..9 for every width with every height."
    )
    sides = []
    for part in _TIMES.split(text):
        ends = _RANGE.fullmatch(part)
        if ends is None:
            raise not_a_range
        first = _integer(ends["first"], "A side")
        last = _integer(ends["last"] or ends["first"], "A side")
        sides.append(range(first, last + 1))
    if len(sides) > 2 or not all(sides):
        raise not_a_range
    total = math.prod(side.stop - side.start for side in sides)
    limits.at_most(total, limits.CATALOG_GRIDS, "The number of grids")
    if len(sides) == 1:
        return [(side, side) for side in sides[0]]
    return [(width, height) for width in sides[0] for height in sides[1]]


def _spelled_out(match: re.Match[str]) -> str:
    return " ".join(
        f"({a},{b})" for a, b in shortest(_integer(match[1], "The number of directions"))
    )


def shortest(count: int) -> list[tuple[int, int]]:
    """The first directions in order of a² + b², and then of (a, b).

    >>> shortest(6)
    [(0, 1), (1, 0), (1, -1), (1, 1), (1, -2), (1, 2)]
    """
    limits.whole(count, "The number of shortest directions", least=1, limit=limits.DIRECTIONS)
    # A half disc of radius R holds about 3R²/π directions, so one in this square holds enough.
    reach = math.isqrt(count) * 5 // 4 + 2
    pairs = itertools.product(range(reach + 1), range(-reach, reach + 1))
    directions = [(a, b) for a, b in pairs if math.gcd(a, b) == 1 and (a, b) > (0, 0)]
    return sorted(directions, key=lambda u: (u[0] ** 2 + u[1] ** 2, u))[:count]


def without_numpy_names(text: str) -> str:
    """Text that was pasted from Python, without the names of NumPy's types.

    >>> without_numpy_names("(np.int64(3), np.int64(5)) array([5, -3], dtype=int8)")
    '(3, 5) ([5, -3])'
    """
    return _NUMPY_ARRAY.sub("", _NUMPY_INTEGER.sub(r"\1", text))


def _rows_as_pairs(brackets: re.Match[str]) -> str:
    """MATLAB's matrix of two columns, [3 5; 5 -3], as pairs. Other brackets stay as they are."""
    rows = [row.strip() for row in re.split(r"[;\r\n]", brackets[1])]
    pairs = [_MATLAB_ROW.fullmatch(row) for row in rows if row]
    if not pairs or not all(pairs):
        return brackets[0]
    return " ".join(f"({pair[1]},{pair[2]})" for pair in pairs if pair)


def parse_pairs(text: str) -> list[tuple[int, int]]:
    """Integer pairs, where ``shortest:d`` stands for d of them. Other text is an error.

    >>> parse_pairs("3,5 -3,2"), parse_pairs("S = {(3,5), (3,−2)}")
    ([(3, 5), (-3, 2)], [(3, 5), (3, -2)])
    """
    text = _SHORTEST.sub(_spelled_out, text)
    text = _INNERMOST.sub(_rows_as_pairs, without_numpy_names(text.translate(_DASHES)))
    plain = _LABEL.sub(" ", " ".join(_LATEX.sub(" ", text).split()))
    plain = " ".join(plain.split())
    pairs: list[tuple[int, int]] = []
    position = 0
    while True:
        gap = _BETWEEN.match(plain, position)
        if gap:
            position = gap.end()
        if plain[position:] in ("", "."):
            return pairs
        pair = _PAIR.match(plain, position)
        if pair is None:
            raise InputError(
                f"Cannot read a direction at {quoted(plain[position:].strip())}. "
                "A direction is two whole numbers with a comma, as in 3,5 or (3,-2), "
                "and shortest:8 stands for the eight shortest."
            )
        a, b = (_integer(part, "A direction's entry") for part in pair.groups() if part)
        pairs.append((a, b))
        position = pair.end()


def _runs(numbers: list[int]) -> list[range]:
    """Increasing numbers as runs of consecutive ones."""
    runs: list[range] = []
    for number in numbers:
        if runs and runs[-1].stop == number:
            runs[-1] = range(runs[-1].start, number + 1)
        else:
            runs.append(range(number, number + 1))
    return runs


def _run_text(run: range) -> str:
    return str(run[0]) if len(run) == 1 else f"{run[0]}..{run[-1]}"


def grid_ranges(grids: Iterable[tuple[int, int]]) -> list[str]:
    """Sorted grids in the notation that ``parse_grid_range`` reads.

    >>> grid_ranges([(5, 5), (6, 6), (7, 3), (7, 4), (8, 3), (8, 4)])
    ['5..6', '7..8x3..4']
    """
    squares: list[int] = []
    widths: dict[range, list[int]] = {}  # for each run of heights, the widths that have it
    for width, column in itertools.groupby(grids, key=lambda grid: grid[0]):
        for heights in _runs([height for _, height in column]):
            if list(heights) == [width]:
                squares.append(width)
            else:
                widths.setdefault(heights, []).append(width)
    words = [_run_text(run) for run in _runs(squares)]
    for heights, listed in widths.items():
        words += [f"{_run_text(run)}x{_run_text(heights)}" for run in _runs(listed)]
    return words
