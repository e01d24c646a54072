"""What a catalog is to hold, as plain data. The checks go by this, which knows no search."""

from typing import Annotated, Literal, TypeAlias

from pydantic import BaseModel, ConfigDict, Field, StrictInt

from tomoghost._support import limits

FileFormat: TypeAlias = Literal["csv", "parquet"]
ColumnType: TypeAlias = Literal["integer", "long", "count", "real", "text", "boolean", "directions"]
Point = Annotated[tuple[StrictInt, ...], Field(min_length=2, max_length=3)]  # sides, or entries
Count = Annotated[StrictInt, Field(ge=0)]
Ranking: TypeAlias = Literal["bins", "length"]


class Record(BaseModel):
    """A part of a manifest."""

    model_config = ConfigDict(frozen=True)


class Column(Record):
    """A column of every shard."""

    name: str
    type: ColumnType
    meaning: str


class Scope(Record):
    """Everything that the bytes of a catalog depend on."""

    content: Literal["sets", "best", "census", "hunted", "fewest", "relations"]
    grids: tuple[Point, ...]
    file_format: FileFormat = "csv"
    including: tuple[Point, ...] = ()
    max_entry: StrictInt | None = None
    rounding_safe: bool = False
    up_to_symmetry: bool = False
    kind: str = "unique"
    size: StrictInt = 4
    levels: StrictInt = 2
    time_limit: float = limits.DEFAULT_TIME_LIMIT
    alpha: bool = False
    best: Ranking | None = None
    limit: Annotated[StrictInt, Field(ge=1, le=limits.CHOSEN)] | None = None
    safe_up_to: Count | None = None
    hunt: Ranking | None = None
    seed: Count = 0
    effort: StrictInt | None = None

    @property
    def measure(self) -> Ranking | None:
        """What each grid's rows are ranked by, unless they are in listing order."""
        return self.best or self.hunt

    @property
    def has_a_row_for_each_grid(self) -> bool:
        """Whether each grid has one row, so that a shard holds many grids."""
        return self.content in ("census", "fewest")

    @property
    def has_shards_for_each_grid(self) -> bool:
        """Whether the rows are the sets of a search, so that a shard holds only one grid."""
        return self.content in ("sets", "best", "hunted")

    @property
    def is_complete(self) -> bool:
        """Whether the rows are all that there are, or the best, unless a set stays undecided."""
        return self.content not in ("hunted", "fewest")

    @property
    def is_for_theorem_2(self) -> bool:
        """Whether the sets are those of binary uniqueness of four directions."""
        return (self.kind, self.size, self.levels) == ("unique", 4, 2)

    @property
    def is_many_census(self) -> bool:
        """Whether this is a census of other sets than Theorem 2's: four directions, two levels."""
        return self.content == "census" and not self.is_for_theorem_2

    @property
    def axes(self) -> int:
        """The number of axes: 2 for rectangles, and 3 for volumes."""
        return len(self.grids[0])

    @property
    def counts_safe_sets(self) -> bool:
        """Whether this is a census of the sets that Theorem 13 is about."""
        return self.content == "census" and not self.is_many_census and self.axes == 2
