"""Reading a certificate, which is untrusted: every value is checked for its type and its size."""

import json
import os
from collections.abc import Collection, Iterable
from operator import add, mul, sub
from typing import Any, TypeVar

T = TypeVar("T")
Point = tuple[int, ...]

FORMAT, VERSION = "tomoghost.certificate", 4
MOST_BYTES = 2**28
MOST_DIGITS = 100
MOST_COORDINATE = 2**31
MOST_ENTRIES = 5_000_000  # of one sparse table: each takes some hundred bytes
_LARGEST = 10**MOST_DIGITS


class Rejected(Exception):
    """The certificate does not prove its claim."""


class Unreadable(Exception):
    """The input is no certificate, or is too large to be checked."""


def require(condition: object, fault: str) -> None:
    """Reject the certificate unless the condition holds."""
    if not condition:
        raise Rejected(fault)


def within_limit(size: int, limit: int, what: str) -> None:
    """Refuse work that is past a limit, before it is begun."""
    if size > limit:
        raise Unreadable(f"{what} is past the checker's limit of {limit:,}.")


def _keys_once(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    # A reader of the file must not see one claim while another is checked.
    if len(dict(pairs)) < len(pairs):
        raise ValueError("a key appears twice")
    return dict(pairs)


def load(path: str | os.PathLike[str]) -> Any:
    """The JSON value in a file."""
    try:
        with open(path, "rb") as file:
            within_limit(os.fstat(file.fileno()).st_size, MOST_BYTES, "The file's size")
            data = file.read(MOST_BYTES + 1)  # a pipe has no size to ask for
        within_limit(len(data), MOST_BYTES, "The file's size")
        return json.loads(data, object_pairs_hook=_keys_once)
    except OSError as error:
        raise Unreadable(f"Cannot read {path}: {error.strerror}.") from None
    except (ValueError, RecursionError) as error:
        raise Unreadable(f"{path} is not valid JSON: {error}.") from None


def part(record: Any, key: str, kind: type[T]) -> T:
    """An entry that must be there, with this type."""
    value = record.get(key) if isinstance(record, dict) else None
    if type(value) is not kind:
        raise Rejected(f'"{key}" is missing, or is not of type {kind.__name__}.')
    return value


def one_of(record: Any, key: str, choices: Collection[str]) -> str:
    """An entry that must be one of some words."""
    word = part(record, key, str)
    require(word in choices, f'"{key}" must be one of: {", ".join(choices)}.')
    return word


def only_keys(record: dict[str, Any], *keys: str) -> None:
    """Reject what would stand in a certificate without being checked."""
    require(set(record) <= set(keys), f"There is a key other than these: {', '.join(keys)}.")


def integers(value: Any, length: int, what: str) -> list[int]:
    """A list of so many integers."""
    is_list = type(value) is list and len(value) == length
    require(is_list and set(map(type, value)) <= {int}, f"{what} must be {length:,} integers.")
    if max(map(abs, value), default=0) >= _LARGEST:
        raise Unreadable(f"{what} has a number past the checker's limit of {MOST_DIGITS} digits.")
    return list(value)


def integer_rows(value: Any, lengths: list[int], what: str) -> list[list[int]]:
    """Lists of integers with these lengths."""
    require(
        type(value) is list and len(value) == len(lengths),
        f"{what} must be {len(lengths):,} lists.",
    )
    return [
        integers(row, length, f"List {number} of {what.lower()}")
        for number, (row, length) in enumerate(zip(value, lengths, strict=True), 1)
    ]


def _rows_with_places(value: Any, length: int, axes: int, what: str) -> list[list[int]]:
    require(type(value) is list, f"{what} must be a list of lists of {length} integers.")
    rows = integer_rows(value, [length] * len(value), what)
    # Places become keys, and large numbers could be chosen to share one hash.
    largest = max((abs(number) for row in rows for number in row[:axes]), default=0)
    within_limit(largest, MOST_COORDINATE, f"An entry of {what.lower()}")
    return rows


def points(value: Any, axes: int, what: str) -> list[Point]:
    """A list of any number of points, each with so many coordinates."""
    return list(map(tuple, _rows_with_places(value, axes, axes, what)))


def weighted_points(value: Any, axes: int, what: str) -> list[tuple[Point, int]]:
    """A list of any number of points, each with one more integer."""
    return [(tuple(row[:-1]), row[-1]) for row in _rows_with_places(value, axes + 1, axes, what)]


def plus(first: Point, second: Point) -> Point:
    """The sum of two points."""
    return tuple(map(add, first, second))


def minus(first: Point, second: Point) -> Point:
    """The difference of two points."""
    return tuple(map(sub, first, second))


def dot(first: Iterable[int], second: Iterable[int]) -> int:
    """The inner product."""
    return sum(map(mul, first, second))
