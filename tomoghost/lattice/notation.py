"""Grids and directions as people type them, or paste them from a paper."""

import re

from tomoghost._support import limits
from tomoghost._support.errors import InputError, LimitError, quoted

_DASHES = str.maketrans(dict.fromkeys("−–—‐‑", "-"))
_TIMES = re.compile(r"\\times|[xX×*]")
_LATEX = re.compile(r"\\left|\\right|\\[,;:! ]|[\\$~]")
_LABEL = re.compile(r"\b[A-Za-z](?:_?[0-9₀-₉]{1,4}|_\{[0-9]{1,4}\})? ?=")
_NUMBER = r"([+-]? ?[0-9]+)"
_PAIR = re.compile(
    rf"[(\[] ?{_NUMBER}(?: ?[,;] ?| ){_NUMBER} ?[)\]]|{_NUMBER} ?, ?{_NUMBER}(?!,?[0-9]|[.+-]\S)"
)
_BETWEEN = re.compile(r"(?:[ ,;{}\[\]()]|and)*?(?=[(\[] ?[-+0-9]|[-+0-9]|\.? ?$)")


def _integer(digits: str, what: str) -> int:
    if len(digits) > 30:
        raise LimitError(f"{what} has {len(digits)} digits; the limit is {limits.SIDE:,}.")
    return int(digits.replace(" ", ""))


def parse_grid(text: str) -> tuple[int, int]:
    """Width and height.

    >>> parse_grid("640X480"), parse_grid("26×28"), parse_grid("51")
    ((640, 480), (26, 28), (51, 51))
    """
    sides = [side.strip() for side in _TIMES.split(text.translate(_DASHES))]
    if len(sides) > 2 or not all(re.fullmatch(r"-?[0-9]+", side) for side in sides):
        raise InputError(
            f"{quoted(text)} is not a grid. Give the width and the height as whole numbers, "
            "as in 640x480, or one number for a square."
        )
    return _integer(sides[0], "The grid's width"), _integer(sides[-1], "The grid's height")


def parse_grid_range(text: str) -> list[tuple[int, int]]:
    """One grid, or a range of them.

    >>> parse_grid_range("5..7"), parse_grid_range("5..6x9")
    ([(5, 5), (6, 6), (7, 7)], [(5, 9), (6, 9)])
    """
    if ".." not in text:
        return [parse_grid(text)]
    parts = [re.fullmatch(r" *([0-9]+)(?:\.\.([0-9]+))? *", side) for side in _TIMES.split(text)]
    ends = [(_integer(p[1], "A side"), _integer(p[2] or p[1], "A side")) for p in parts if p]
    if len(ends) != len(parts) or len(ends) > 2 or any(first > last for first, last in ends):
        raise InputError(
            f"{quoted(text)} is not a range of grids. Write 5..16 for squares, "
            "or 5..16x5..9 for every width with every height."
        )
    total = 1
    for first, last in ends:
        total *= last - first + 1
    limits.at_most(total, limits.CATALOG_GRIDS, "The number of grids")
    sides = [range(first, last + 1) for first, last in ends]
    if len(sides) == 1:
        return [(side, side) for side in sides[0]]
    return [(width, height) for width in sides[0] for height in sides[1]]


def parse_pairs(text: str) -> list[tuple[int, int]]:
    """Integer pairs. Text that is not part of a pair, or of their punctuation, is an error.

    >>> parse_pairs("3,5 -3,2"), parse_pairs("S = {(3,5), (3,−2)}")
    ([(3, 5), (-3, 2)], [(3, 5), (3, -2)])
    """
    plain = _LABEL.sub(" ", " ".join(_LATEX.sub(" ", text.translate(_DASHES)).split()))
    plain = " ".join(plain.split())
    pairs: list[tuple[int, int]] = []
    position = 0
    while True:
        gap = _BETWEEN.match(plain, position)
        position = gap.end() if gap else position
        if plain[position:] in ("", "."):
            return pairs
        pair = _PAIR.match(plain, position)
        if pair is None:
            raise InputError(
                f"Cannot read a direction at {quoted(plain[position:].strip())}. "
                "A direction is two whole numbers with a comma, as in 3,5 or (3,-2)."
            )
        a, b = (_integer(part, "A direction's entry") for part in pair.groups() if part)
        pairs.append((a, b))
        position = pair.end()
