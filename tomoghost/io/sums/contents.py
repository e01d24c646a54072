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


Row: TypeAlias = list[int | float | None]
"""The numbers in a row of a table, with None for a gap. It does not end in one."""


class Table(NamedTuple):
    """Rows of numbers, before it is known which of them are sums."""

    rows: list[Row]
    aligned: list[Row] | None  # the same with each number in its column, if the file shows that
    first_gap: str | None  # the message for it, should the gaps turn out not to be padding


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
    is_ours: bool = False  # it is laid out just as this package writes it


def head_for(grid: Any, levels: Any, width: Any, convention: Any) -> dict[str, Any]:
    """What each of our files starts with, in the earliest version that can hold it.

    An earlier release would pass over a key that it does not know, and so misread the sums.
    """
    head = {"format": FORMAT, "version": 1, "grid": grid, "levels": levels}
    if width is not None:
        head |= {"version": 2, "width": str(width)}
    if convention not in (None, "paper"):
        head |= {"version": 3, "convention": convention}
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
