"""What a line-sum file states, whatever its format."""

from dataclasses import dataclass
from types import EllipsisType
from typing import Any, NamedTuple, TypeAlias

FORMAT, VERSION = "tomoghost.line-sums", 3
ANY_LEVELS = "any"

LAYOUTS = (
    "Line sums are read from a table with one row for each direction, which has a, b and then its "
    "sums, such as 1,0,4,2,1; from arrays named directions and p, in .npz or .mat; from the vector "
    "p or a table of sums alone, with `directions`; and from the files that 'project' writes."
)


class Gap(float):
    """The NaN of a cell that is marked as missing. Only the mark ? can never be padding."""


QUESTION_MARK, NOT_A_NUMBER = Gap("nan"), Gap("nan")

Row: TypeAlias = list[int | float | None]
"""The numbers in a row of a table, with a `Gap` for a marked cell and None for an empty one."""


def without_padding(row: Row, *, nan_pads: bool = True) -> Row:
    """The row without the cells at its end that only fill it up: empty ones, and perhaps NaN."""
    end = len(row)
    while end and (row[end - 1] is None or (nan_pads and row[end - 1] is NOT_A_NUMBER)):
        end -= 1
    return row[:end]


class Table(NamedTuple):
    """Rows of numbers, before it is known which of them are sums."""

    rows: list[Row]
    aligned: list[Row] | None  # the same with each number in its column, if the file shows that
    first_blank: str | None  # the message for an empty cell, should it turn out to be no padding
    nan_pads: bool = True  # at the end of a list, NaN is taken for padding and not for a gap


@dataclass(kw_only=True)
class Contents:
    """The parts that a file has. Its sums are ``lists``, one ``vector``, or still a ``table``."""

    grid: Any = None
    directions: list[Any] | None = None  # with their signs as written
    lists: list[Any] | None = None
    vector: Any = None
    table: Table | None = None
    levels: Any = ...  # as ``LineSums`` takes them
    width: Any = None
    convention: Any = None
    region: Any = None  # a mask or a list of runs, as ``stated_region`` takes it
    is_ours: bool = False  # it is laid out just as this package writes it


def axes_of(grid: Any) -> int:
    """The entries that a direction has on a grid as a file states it, which is checked later."""
    sides = grid.lower().replace("×", "x").split("x") if isinstance(grid, str) else grid
    return 3 if isinstance(sides, list | tuple) and len(sides) == 3 else 2


def head_for(
    grid: Any, levels: Any, width: Any, convention: Any, *, is_partial: bool
) -> dict[str, Any]:
    """What each of our files starts with, in the earliest version that can hold it.

    An earlier release would pass over a key that it does not know, and so misread the sums.
    They are *partial* if they have a region or a gap.
    """
    head = {"format": FORMAT, "version": 1, "grid": grid, "levels": levels}
    if width is not None:
        head |= {"version": 2, "width": str(width)}
    if convention not in (None, "paper"):
        head |= {"version": 3, "convention": convention}
    if is_partial or axes_of(grid) == 3:
        head["version"] = 3
    return head


def whole_floats(value: Any) -> Any:
    """A number or nested lists, with whole floats as integers: MATLAB knows no others."""
    if isinstance(value, list):
        return [whole_floats(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value


def stated_levels(value: Any) -> int | EllipsisType | None:
    """The argument of ``LineSums`` that a file's entry, or its absence, stands for."""
    if value is None:
        return ...
    if str(value).strip().lower() == ANY_LEVELS:
        return None
    levels: int = whole_floats(value)
    return levels
