"""The manifest: what was asked for, and what the folder holds."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal, TypeAlias, TypeVar

from pydantic import BaseModel, ConfigDict, Field, StrictInt, ValidationError, model_serializer

from tomoghost._support import limits
from tomoghost._support.errors import DataError, InputError, LimitError
from tomoghost._support.storage import parse_json, reading, require_format, text_of
from tomoghost.catalog.shipped import shipped_advice
from tomoghost.lattice.notation import grid_ranges
from tomoghost.search.engine import Engine
from tomoghost.search.engines import engine_from
from tomoghost.search.hunting.request import Hunt, hunt_for
from tomoghost.search.query import Measure

FORMAT, VERSION = "tomoghost.catalog", 3
MANIFEST, JOURNAL = "manifest.json", "unfinished.jsonl"

FileFormat: TypeAlias = Literal["csv", "parquet"]
ColumnType: TypeAlias = Literal["integer", "long", "count", "real", "text", "boolean"]
Point = Annotated[tuple[StrictInt, ...], Field(min_length=2, max_length=3)]  # sides, or entries
Count = Annotated[StrictInt, Field(ge=0)]
Model = TypeVar("Model", bound=BaseModel)


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True)


class Request(_Record):
    """Everything that the bytes of a catalog depend on."""

    content: Literal["sets", "best", "census", "hunted"]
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
    best: Measure | None = None
    limit: Annotated[StrictInt, Field(ge=1, le=limits.CHOSEN)] | None = None
    safe_up_to: Count | None = None
    hunt: Measure | None = None
    seed: Count = 0
    effort: StrictInt | None = None

    @property
    def measure(self) -> Measure | None:
        """What each grid's rows are ranked by, unless they are in listing order."""
        return self.best or self.hunt

    @property
    def is_many_census(self) -> bool:
        """Whether it is a census of other sets than those of Theorem 2."""
        return self.content == "census" and (self.size, self.levels) != (4, 2)

    @property
    def axes(self) -> int:
        """2 for rectangles, and 3 for volumes."""
        return len(self.grids[0])

    @property
    def counts_safe_sets(self) -> bool:
        """Whether it is a census of the sets that Theorem 13 is about."""
        return self.content == "census" and not self.is_many_census and self.axes == 2

    @property
    def version(self) -> int:
        """The oldest format that can hold it, so that earlier releases read all that they can."""
        if self.axes == 3:
            return 3
        return 2 if self.hunt or self.is_many_census else 1

    @model_serializer(mode="wrap")
    def _without_unused_keys(self, dump: Callable[["Request"], dict[str, object]]) -> Any:
        unused = () if self.hunt else ("hunt", "seed", "effort")
        return {key: value for key, value in dump(self).items() if key not in unused}

    def hunt_on(self, grid: Point) -> Hunt:
        """The hunt for one of the grids."""
        return hunt_for(
            self.engine(grid),
            measure=str(self.hunt),
            count=self.limit or 0,
            seed=self.seed,
            effort=self.effort,
        )

    def engine(self, grid: Point | None = None) -> Engine:
        """The search for one of the grids. What does not depend on the grid may leave it out."""
        return engine_from({**dict(self), "grid": grid or self.grids[0]})

    def for_grids(self, grids: tuple[Point, ...]) -> "Request":
        """This request, for only some of its grids."""
        return self.model_copy(update={"grids": grids})

    def check(self) -> None:
        """Refuse a request that breaks a rule or a limit."""
        if not self.grids:
            raise InputError("A catalog needs at least one grid.")
        limits.at_most(len(self.grids), limits.CATALOG_GRIDS, "The number of grids")
        if len(set(map(len, self.grids))) > 1:
            raise InputError("A catalog holds rectangles or volumes. Build one for each.")
        for grid in self.grids:
            self.engine(grid)
        if self.alpha:
            self.engine().require_theorem_13("`alpha`")
        if self.best and self.hunt:
            raise InputError("`best` and `hunt` do not go together. Choose one.")
        named = (self.content == "best", self.content == "hunted", self.measure is not None)
        if named != (self.best is not None, self.hunt is not None, self.limit is not None):
            raise InputError("`limit` goes with `best` or `hunt`: a catalog is otherwise complete.")
        if self.hunt:
            self.hunt_on(self.grids[0])
        elif self.seed or self.effort is not None:
            raise InputError("`seed` and `effort` are for `hunt`.")
        if self.counts_safe_sets != (self.safe_up_to is not None):
            raise InputError(
                "`safe_up_to` is for a census of four directions and two levels, in the plane."
            )
        if self.content == "census":
            side = max(map(max, self.grids))
            limit = limits.COUNT_SIDE if self.axes == 2 else limits.BOX_CLASSES_SIDE
            limits.at_most(side, limit, "The longer side of a grid to count")

    def command(self) -> str:
        """The command that makes the catalog again. It holds only numbers and fixed words."""
        words = ["tomoghost catalog", "census" if self.content == "census" else "build"]
        words += grid_ranges(self.grids)
        words += [f"--with {','.join(map(str, u))}" for u in self.including]
        for name, field in type(self).model_fields.items():
            value = getattr(self, name)
            if name not in ("content", "grids", "including") and value != field.default:
                flag = "--" + name.removeprefix("file_").replace("_", "-")
                words.append(flag if value is True else f"{flag} {value}")
        return " ".join([*words, "-o DIR"])


class Shard(_Record):
    """One file of rows. ``grid`` is null for a census, whose rows each have their own."""

    file: Annotated[str, Field(pattern=r"^[0-9a-z][0-9a-z-]{0,60}\.(csv|parquet)$")]
    grid: Point | None
    rows: Count
    sha256: Annotated[str, Field(pattern=r"^[0-9a-f]{64}$")]
    undecided: tuple[tuple[Point, ...], ...] = ()


class Column(_Record):
    """A column of every shard."""

    name: str
    type: ColumnType
    meaning: str


class Manifest(_Record):
    """A finished catalog's own account of itself."""

    format: str = FORMAT
    version: int
    generator: str
    command: str
    complete: bool
    completeness: str
    rows: Count
    columns: tuple[Column, ...]
    request: Request
    shards: tuple[Shard, ...]

    def to_json(self) -> str:
        """JSON with one line for each column, shard and part of the request."""
        parts = []
        for key, value in self.model_dump().items():
            if isinstance(value, tuple) and value:
                text = "[\n  " + ",\n  ".join(map(_dump, value)) + "\n ]"
            elif isinstance(value, dict):
                text = (
                    "{\n  " + ",\n  ".join(f'"{k}": {_dump(v)}' for k, v in value.items()) + "\n }"
                )
            else:
                text = _dump(value)
            parts.append(f' "{key}": {text}')
        return "{\n" + ",\n".join(parts) + "\n}\n"


def _dump(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


def validated(model: type[Model], record: object, source: str) -> Model:
    """A record as a model, or the first thing that is wrong with it."""
    try:
        return model.model_validate(record)
    except ValidationError as error:
        problem = error.errors()[0]
        place = ".".join(map(str, problem["loc"]))
        raise InputError(f"{source} is not valid at '{place}': {problem['msg']}.") from None


def read_manifest(folder: Path) -> Manifest:
    """The manifest of a finished catalog."""
    path = folder / MANIFEST
    if (folder / JOURNAL).exists() and not path.exists():
        raise DataError(f"{folder} is an unfinished catalog. Run its build again to finish it.")
    if not path.is_file():
        if folder.is_file():
            cause, near = "it is a file", [folder.parent]
        else:
            cause, near = f"it has no {MANIFEST}", sorted(folder.glob("*/"))
        found = [str(other) for other in near if (other / MANIFEST).is_file()]
        advice = f" Did you mean {' or '.join(found[:5])}?" if found else ""
        if not folder.exists():
            cause, advice = "there is no such folder", f" {shipped_advice()}"
        raise InputError(f"{folder} is not a catalog: {cause}.{advice}")
    with reading(path) as stream:
        record = parse_json(text_of(stream, path, "JSON"), path)
    require_format(record, FORMAT, VERSION, path)
    manifest = validated(Manifest, record, str(path))
    try:
        manifest.request.check()
    except InputError as error:
        kind = LimitError if isinstance(error, LimitError) else InputError
        raise kind(f"{path} holds an impossible request. {error}") from None
    return manifest
