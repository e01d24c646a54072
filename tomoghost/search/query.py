"""What a search asks for."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

from tomoghost._support import limits
from tomoghost._support.errors import InputError, UndecidedError, quoted
from tomoghost.lattice import DirectionSet, DirectionsLike, Grid, GridLike, Vector, as_grid, is_pair

OnUndecided: TypeAlias = Callable[[DirectionSet], object]


def refuse_undecided(directions: DirectionSet) -> None:
    """The default for a set that stays undecided: a silent gap would pass for a complete list."""
    raise UndecidedError(
        f"The set {directions} stayed undecided; check() says why. Raise time_limit, "
        "or pass on_undecided to be told of such sets and go on without them."
    )


@dataclass(frozen=True)
class Query:
    """A grid, a kind of set, and filters, all checked."""

    grid: Grid
    including: tuple[Vector, ...] = ()
    max_entry: int | None = None
    rounding_safe: bool = False
    up_to_symmetry: bool = False
    kind: str = "unique"
    size: int = 4
    levels: int = 2
    time_limit: float = limits.DEFAULT_TIME_LIMIT

    @property
    def balanced(self) -> bool:
        """Whether these are the sets of Theorem 2, which the compiled kernels list."""
        return (self.kind, self.size, self.levels) == ("unique", 4, 2)

    @property
    def cap(self) -> int:
        """A bound on every entry."""
        return min(self.max_entry or limits.ENTRY, max(self.grid))

    @property
    def hopeless(self) -> bool:
        """Whether it is plain, without a search, that there is no set."""
        too_long = any(max(a, abs(b)) > self.cap for a, b in self.including)
        # Two terms of F_S with one sign can first coincide at four directions, and only in twos.
        no_weight = self.kind == "unique" and self.size <= 4 and not self.balanced
        return too_long or no_weight or min(self.room) < 0

    @property
    def used(self) -> tuple[int, int]:
        """The h and k of the required directions."""
        return sum(a for a, _ in self.including), sum(abs(b) for _, b in self.including)

    @property
    def room(self) -> tuple[int, int]:
        """How much the directions that are still free may add to h and to k."""
        free, (h, k) = self.size - len(self.including), self.used
        return (
            min(self.grid.width - 1 - h, free * self.cap),
            min(self.grid.height - 1 - k, free * self.cap),
        )

    @property
    def noun(self) -> str:
        """What the sets are called."""
        if self.balanced:
            return "sets of binary uniqueness among the valid sets of four directions"
        if self.kind == "valid":
            return f"valid sets of {self.size} directions"
        return f"valid sets of {self.size} directions that are unique for {self.levels} levels"


def make_query(
    grid: GridLike,
    including: DirectionsLike = (),
    max_entry: int | None = None,
    rounding_safe: bool = False,
    up_to_symmetry: bool = False,
    kind: str = "unique",
    size: int = 4,
    levels: int = 2,
    time_limit: float = limits.DEFAULT_TIME_LIMIT,
) -> Query:
    """A query from a user's arguments."""
    checked = as_grid(grid)
    limits.at_most(max(checked), limits.SEARCH_SIDE, "The longer side of a grid to search")
    limits.one_of(kind, "The kind of set", ("unique", "valid"))
    try:
        required: Any = [including] if isinstance(including, str) else list(including)
    except TypeError:
        raise InputError(f"including is a list of directions, not {quoted(including)}.") from None
    if is_pair(required):
        required = [required]  # one direction, not a list of them
    query = Query(
        checked,
        tuple(sorted(DirectionSet(required))) if required else (),
        None if max_entry is None else limits.whole(max_entry, "The largest entry", 1),
        bool(rounding_safe),
        bool(up_to_symmetry),
        kind,
        limits.whole(size, "The number of directions in a search", 1, limits.SEARCH_SIZE),
        limits.grey_levels(levels),
        limits.seconds(time_limit),
    )
    if len(query.including) > query.size:
        raise InputError(
            f"{len(query.including)} directions cannot all be in a set of {query.size}. "
            "Drop some, or raise --size."
        )
    if query.rounding_safe and not query.balanced:
        raise InputError("--rounding-safe is for sets of binary uniqueness of four directions.")
    if kind == "valid" and query.levels != 2:
        raise InputError("--levels has no bearing on whether a set is valid. Leave it out.")
    return query
