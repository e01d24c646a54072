"""The stated limits, and the checks of plain arguments against them."""

import math
import numbers
import operator
from typing import Any

from tomoghost._support.errors import InputError, LimitError, quoted

SIDE = 1_000_000
ENTRY = 1_000_000
DIRECTIONS = 1_000
LEVELS = 65_536
TERMS = 300_000
COVER = 20_000_000
SOLVER_UNKNOWNS = 10_000

PIXELS = 100_000_000
BINS = 400_000_000
TEXT_BYTES = 256 * 2**20
COMPONENT = 3_000
COMPONENT_SQUARES = 40_000_000
TRIALS = 10_000_000
ITERATIONS = 1_000_000

SEARCH_SIDE = 10_000
COUNT_SIDE = 2_048
VALID_COUNT_PIXELS = 1024 * 1024
SEARCH_SIZE = 8
CHOSEN = 100_000
SHUFFLED = 5_000_000
VISITS = 20_000_000_000
SLOW_VISITS = 100_000_000
CATALOG_GRIDS = 20_000
CENSUS_SAFE_SIDE = 80
JOBS = 1_024

DEFAULT_ROWS = 20
DEFAULT_TIME_LIMIT = 60.0


def at_most(value: int, limit: int, what: str, advice: str = "") -> None:
    """Refuse a size that is past its limit."""
    if value > limit:
        shown = f"{value:,}" if value < 10**30 else quoted(value)
        raise LimitError(f"{what} is {shown}; the limit is {limit:,}. {advice}".rstrip())


def whole(value: Any, name: str, least: int, limit: int | None = None) -> int:
    """An integer argument within its range."""
    try:
        number = operator.index(value)
    except TypeError:
        number = None
    if number is None or isinstance(value, bool):
        raise InputError(f"{name} must be a whole number, not {quoted(value)}.")
    if number < least:
        raise InputError(f"{name} must be at least {least}, not {quoted(number)}.")
    if limit is not None:
        at_most(number, limit, name)
    return number


def grey_levels(value: Any) -> int:
    """The number L of values 0 … L−1 that a pixel may take."""
    return whole(value, "The number of levels", 2, LEVELS)


def seconds(value: Any) -> float:
    """A time limit. Zero means that the solver is not run."""
    if not isinstance(value, numbers.Real) or not 0 <= float(value) < math.inf:
        raise InputError(f"The time limit must be 0 or more seconds, not {quoted(value)}.")
    return float(value)


def one_of(value: Any, name: str, choices: tuple[str, ...]) -> None:
    """Refuse a word that is not among the choices."""
    if value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}; not {quoted(value)}.")
