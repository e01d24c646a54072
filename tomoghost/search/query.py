"""What a search asks for."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple, SupportsIndex, TypeAlias, get_args

from tomoghost._support import limits
from tomoghost._support.errors import InputError, UndecidedError, quoted
from tomoghost.lattice import DirectionSet, DirectionsLike, Grid, Vector, is_point
from tomoghost.lattice.places import Place, PlaceLike, as_place
from tomoghost.lattice.regions import Region, bounding_box
from tomoghost.lattice.symmetries import Symmetry, symmetries_of

Kind: TypeAlias = Literal["unique", "valid"]
Measure: TypeAlias = Literal["bins", "length"]
Including: TypeAlias = DirectionsLike | Iterable[SupportsIndex]  # some directions, or just one
OnUndecided: TypeAlias = Callable[[DirectionSet], object]


def refuse_undecided(directions: DirectionSet) -> None:
    """The default for a set that stays undecided: a silent gap would pass for a complete list."""
    raise UndecidedError(
        f"The set {directions} stayed undecided; check() says why. Raise `time_limit`, "
        "or pass on_undecided to be told of such sets and go on without them."
    )


class Totals(NamedTuple):
    """The *extent* of some directions (a, b) or (a, b, c): h = Σa, k = Σ|b| and l = Σ|c|."""

    h: int
    k: int
    l: int = 0  # noqa: E741


@dataclass(frozen=True, kw_only=True)
class Filters:
    """Which sets a user means, not yet checked. ``find_sets`` says what each field does."""

    including: Including = ()
    max_entry: int | None = None
    rounding_safe: bool = False
    up_to_symmetry: bool = False
    kind: Kind = "unique"
    size: int = 4
    levels: int = 2
    time_limit: float = limits.DEFAULT_TIME_LIMIT

    def refuse_for(self, mode: str, *, allowed: Sequence[str] = ()) -> None:
        """Refuse the filters that a way of searching cannot honour."""
        for field in fields(Filters):
            is_given = getattr(self, field.name) != field.default
            if field.name not in ("time_limit", *allowed) and is_given:
                raise InputError(f"`{mode}` does not go with `{field.name}`. Leave one out.")


@dataclass(frozen=True, kw_only=True)
class Query(Filters):
    """A grid or a region, with checked filters."""

    grid: Grid  # for a region, the least box around it
    region: Region | None = None
    including: tuple[Vector, ...] = ()

    @cached_property
    def symmetries(self) -> tuple[Symmetry, ...]:
        """The maps of the directions that keep every answer, apart from the identity."""
        return symmetries_of(Place(self.grid, self.region))

    @property
    def is_for_theorem_2(self) -> bool:
        """Whether the sets asked for are those of binary uniqueness of four directions."""
        return self.kind == "unique" and self.size == 4 and self.levels == 2

    @property
    def cap(self) -> int:
        """A bound on the absolute value of every entry of a direction."""
        return min(self.max_entry or limits.ENTRY, max(self.grid))

    @property
    def free(self) -> int:
        """The number of directions that are not required."""
        return self.size - len(self.including)

    @cached_property
    def used(self) -> Totals:
        """The extent of the required directions."""
        axes = range(len(self.grid))
        return Totals(*(sum(abs(u[axis]) for u in self.including) for axis in axes))

    @cached_property
    def longest_required(self) -> int:
        """The largest squared length among the required directions."""
        return max((sum(entry**2 for entry in u) for u in self.including), default=0)

    @property
    def room(self) -> Totals:
        """How much the free directions may add to the extent."""
        sides = zip(self.grid, self.used, strict=False)
        return Totals(*(min(side - 1 - used, self.free * self.cap) for side, used in sides))

    def permuted(self, axes: Sequence[int]) -> "Query":
        """The query with the axes of the grid and of the required directions in another order."""
        return replace(
            self,
            grid=Grid(*(self.grid[axis] for axis in axes)),
            including=required_directions(
                [[u[axis] for axis in axes] for u in self.including], axes=len(axes)
            ),
        )

    @cached_property
    def transposed(self) -> "Query":
        """The query in the plane with its two axes exchanged."""
        return self.permuted((1, 0))


def required_directions(including: Including, *, axes: int) -> tuple[Vector, ...]:
    """The directions that every set must have, sorted, from one direction, a list or text."""
    if isinstance(including, str):
        including = [including]
    try:
        listed: list[Any] = list(including)
    except TypeError:
        raise InputError(f"`including` is a list of directions, not {quoted(including)}.") from None
    if is_point(listed):
        listed = [listed]  # one direction, not a list of them
    return tuple(DirectionSet(listed, axes=axes).sorted()) if listed else ()


def largest_entry(max_entry: object) -> int | None:
    """The bound on entries that a user gave, if any."""
    return None if max_entry is None else limits.whole(max_entry, "`max_entry`", least=1)


def query_from(place: PlaceLike, given: Filters) -> Query:
    """The checked query for a user's arguments."""
    grid, region = as_place(place)
    if region is not None:
        if grid.is_volume:
            raise InputError(
                f"A search in a volume takes no region. Search all of {grid}: a set that is unique "
                "there is unique in the region too. 'check' decides any one set on any region."
            )
        grid = bounding_box(region)
    limits.at_most(max(grid), limits.SEARCH_SIDE, "The longer side of a grid to search")
    query = Query(
        grid=grid,
        region=region,
        including=required_directions(given.including, axes=len(grid)),
        max_entry=largest_entry(given.max_entry),
        rounding_safe=bool(given.rounding_safe),
        up_to_symmetry=bool(given.up_to_symmetry),
        kind=limits.one_of(given.kind, "`kind`", get_args(Kind)),
        size=limits.whole(given.size, "`size`", least=1, limit=limits.SEARCH_SIZE),
        levels=limits.grey_levels(given.levels),
        time_limit=limits.seconds(given.time_limit),
    )
    if query.free < 0:
        raise InputError(
            f"{len(query.including)} directions cannot all be in a set of {query.size}. "
            "Drop some, or raise `size`."
        )
    if query.kind == "valid" and query.levels != 2:
        raise InputError("`levels` has no bearing on whether a set is valid. Leave it out.")
    return query
