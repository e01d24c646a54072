"""Refusing a job before it starts: the stated limits, plain arguments, and the memory there is.

``docs/limits.md`` has a row for each limit, which ``tests/test_docs.py`` compares with its value.
"""

import math
import operator
import sys
from contextlib import suppress
from decimal import Decimal
from pathlib import Path
from typing import Any, TypeVar

from tomoghost._support.errors import InputError, LimitError, quoted

Choice = TypeVar("Choice", bound=str)

# With these, a line's t = a·j − b·i and a pixel's index fit 64 bits with room to spare.
SIDE = 1_000_000
ENTRY = 1_000_000
DIRECTIONS = 1_000
LEVELS = 65_536  # what a 16-bit picture holds

RELATED_DIRECTIONS = 12  # whose relations are listed: short ones have thousands
STAIRCASE_DIRECTIONS = 8  # whose largest grids are sought
TERMS = 300_000  # F_S is a list of Python tuples; this many take seconds to expand
COVER = 20_000_000  # G and its index arrays then take about a gigabyte
CLIPPED_ENTRIES = 4_000_000_000  # of G, which is not stored for that: some ten seconds
SEARCH_ENTRIES = 4_000_000  # of G, for branching: some 300 MB while it is built
SOLVER_ENTRIES = 500_000  # of G, for CP-SAT in a check: a few seconds to build, and under 1 GB
CERTIFICATE_ENTRIES = 3_000_000  # of the rows that prove a set rounding-safe: some 500 MB
TOTAL_WEIGHT = 2**30  # of F_S: GᵀG, and the sums of its rows, then fit 64 bits
SOLVER_INTEGERS = 2**48  # CP-SAT adds many terms in 64 bits, and refuses what could overflow
SOLVER_UNKNOWNS = 10_000  # the model is built in Python, one constraint at a time
OPEN_ENTRIES = 20_000_000  # open pixels times directions, for the search over them: some 2 GB

PIXELS = 100_000_000  # 800 MB as 64-bit integers
BINS = 400_000_000  # four directions that give each of those pixels a line of its own
TEXT_BYTES = 256 * 2**20  # parsed text takes some ten times its size
UNPACKED_BYTES = 2**30  # on the disk: the most pixels, as doubles
CROPPED_BYTES = 2**35  # the same, if only a part is to be read
COMPONENT = 3_000  # an exact solve takes under a second, and its fractions have some 4,000 digits
COMPONENT_SQUARES = 40_000_000  # the work of about four such components
EXACT_COMPONENT = 25_000  # an exact solve takes about a minute, and over a gigabyte
EXACT_SQUARES = 1_000_000_000  # the fractions then take some 400 MB
SPLIT_ENTRIES = 4_000_000_000  # of G, which is not stored to find its components: a minute
PSEUDOINVERSE_PIXELS = 625  # A⁺ is dense, and its fractions are long: some ten seconds
LISTED_ALPHAS = 2_000_000  # of one image, each as a fraction: some 500 MB
ROUNDING_WEIGHT = 2**20  # of F_S: an enclosure then keeps some bits of α within 64 bits
TRIALS = 10_000_000  # an hour's work for the paper's 512×512 set
ITERATIONS = 1_000_000  # far more than CGLS needs to converge on any grid that fits in memory

SEARCH_SIDE = 10_000  # the kernels pack each entry of a direction into 15 bits
COUNT_SIDE = 2_048  # up to here the Möbius sum fits 64 bits
BOX_SEARCH_SIDE = 1_024  # up to here a volume's count fits two residues
BOX_CLASSES_SIDE = 128  # the time to count a volume's symmetry classes grows with the fifth power
VALID_COUNT_PIXELS = 1024 * 1024  # the degree of the polynomials that count valid sets
REGION_SEARCH_PIXELS = 256 * 256  # of its box. The time grows with their cube.
REGION_SEARCH_SIDE = 1_024  # one frame then has at most a few million sets
SEARCH_SIZE = 8  # each candidate's 2^d subsets are listed
CHOSEN = 100_000  # best and sampled sets are held in memory, and sorted again after each batch
HUNTED = 1_000  # each walk of a hunt keeps so many sets, in order
EFFORT = 100_000  # of a hunt: some hours
VISITS = 20_000_000_000  # hours of work for the compiled listing
SLOW_VISITS = 100_000_000  # hours of work where each set has its largest α found
CATALOG_GRIDS = 20_000  # each has a file of its own, in one folder
CENSUS_SAFE_SIDE = 80  # beyond it, visiting every set of every grid takes long
JOBS = 1_024  # more local workers than this is a typing mistake

FAMILY_TEXT = 2_000  # characters of one argument
FAMILY_NESTING = 30  # of brackets and operations, far from Python's limit on recursion
FAMILY_DEGREE = 6
FAMILY_DIGITS = 30  # of a coefficient's numerator or denominator
FAMILY_DENOMINATOR = 10_000  # common to all coefficients: each residue of it is tried
FAMILY_DIRECTIONS = 8  # all 3^d signed sums are searched for common roots
FAMILY_PARAMETERS = 20  # enough for both sides and every entry

DEFAULT_ROWS = 20  # one screen
DEFAULT_TIME_LIMIT = 60.0
DEFAULT_GHOST_TIME_LIMIT = 10.0  # for the largest grids, which come unasked
DEFAULT_SAFE_SIDE = 24  # of a census, which then takes seconds
DEFAULT_EFFORT = 10  # a few seconds


def at_most(value: int, limit: int, what: str, advice: str = "") -> None:
    """Refuse a size that is past its limit."""
    if value > limit:
        shown = f"{value:,}" if value < 10**15 else f"about {Decimal(value):.1e}"
        raise LimitError(f"{what} is {shown}; the limit is {limit:,}. {advice}".rstrip())


def whole(value: Any, name: str, *, least: int | None, limit: int | None = None) -> int:
    """An integer argument within its range."""
    try:
        number = operator.index(value)
    except TypeError:
        number = None
    if number is None or isinstance(value, bool):
        raise InputError(f"{name} must be a whole number, not {quoted(value)}.")
    if least is not None and number < least:
        raise InputError(f"{name} must be at least {least}, not {quoted(number)}.")
    if limit is not None:
        at_most(number, limit, name)
    return number


def grey_levels(value: Any) -> int:
    """The number L of values 0 … L−1 that a pixel may take."""
    return whole(value, "`levels`", least=2, limit=LEVELS)


def random_seed(value: Any) -> int:
    """The seed of a generator."""
    return whole(value, "`seed`", least=0)


def is_finite(value: Any) -> bool:
    """Whether an argument is a real number that a float can hold."""
    try:
        return math.isfinite(value)
    except (TypeError, OverflowError):
        return False


def seconds(value: Any) -> float:
    """A time limit. Zero means that the solver is not run."""
    if not is_finite(value) or float(value) < 0:
        raise InputError(
            f"`time_limit` must be a time limit of 0 or more seconds, not {quoted(value)}."
        )
    return float(value)


def one_of(value: Any, name: str, choices: tuple[Choice, ...]) -> Choice:
    """A word that is among the choices."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}; not {quoted(value)}.")
    return choices[choices.index(value)]


def not_negative(value: Any, name: str) -> float:
    """A real argument that is 0 or more, and small enough to be squared."""
    if isinstance(value, bool) or not is_finite(value) or not 0 <= float(value) < 1e15:
        raise InputError(
            f"{name} must be a number, at least 0 and below 1e15, not {quoted(value)}."
        )
    return float(value)


_ALWAYS_THERE = 2**28  # bytes. For less it is not worth asking.
_CONTAINER = Path("/sys/fs/cgroup")
# A container's limit, its statistics, and the use that cannot be freed, in Linux's two namings.
_CONTAINER_FILES = (
    ("memory.max", "memory.stat", "anon"),
    ("memory/memory.limit_in_bytes", "memory/memory.stat", "total_rss"),
)


def available_bytes() -> int:
    """What this process can still take: within the machine, its container and its own limit."""
    import psutil

    amounts = [psutil.virtual_memory().available + psutil.swap_memory().free]
    for limit, statistics, used in _CONTAINER_FILES:
        with suppress(OSError, ValueError, KeyError):  # there is no such container, or no limit
            counts = dict(map(str.split, (_CONTAINER / statistics).read_text().splitlines()))
            amounts.append(int((_CONTAINER / limit).read_text()) - int(counts[used]))
    if sys.platform == "linux":  # which alone enforces a limit on the address space
        import resource

        own_limit, _ = resource.getrlimit(resource.RLIMIT_AS)
        if own_limit != resource.RLIM_INFINITY:
            amounts.append(own_limit - psutil.Process().memory_info().vms)
    return max(int(min(amounts)), 0)


def has_memory(needed: int) -> bool:
    """Whether so many more bytes can be had."""
    return needed <= _ALWAYS_THERE or needed <= available_bytes()


def require_memory(needed: int, what: str) -> None:
    """Refuse work that needs about so many more bytes, if they cannot be had."""
    if not has_memory(needed):
        raise LimitError(
            f"{what} needs about {needed / 1e9:.1f} GB of memory, and "
            f"{available_bytes() / 1e9:.1f} GB are free."
        )
