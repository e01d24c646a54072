"""The manifest, which is a catalog's own account of itself.

It holds the request, the shards, what each column means, and in what sense the rows are all there
are. A catalog is found by its manifest: in a folder, or by name among those that the package ships.
"""

import json
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from pydantic import (
    BaseModel,
    Field,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_serializer,
)

from tomoghost._support import limits
from tomoghost._support.errors import DataError, InputError, LimitError
from tomoghost._support.storage import PathLike, opened, parse_json, require_format, text_of
from tomoghost.catalog.scope import Column, ColumnType, Count, Point, Record, Scope
from tomoghost.lattice import Grid, require_plane, vector_text
from tomoghost.lattice.notation import grid_ranges
from tomoghost.search.engine import Engine
from tomoghost.search.engines import engine_from
from tomoghost.search.hunting.request import hunt_for
from tomoghost.search.query import Filters

FORMAT, VERSION = "tomoghost.catalog", 5
MANIFEST, JOURNAL = "manifest.json", "unfinished.jsonl"
# Where the shipped catalogs are.
_IN_A_WHEEL = Path(__file__).parent / "data"
_IN_A_CLONE = Path(__file__).parents[2] / "catalogs"

Model = TypeVar("Model", bound=BaseModel)


class Request(Scope):
    """A scope, with the searches and the command that make its catalog."""

    @property
    def version(self) -> int:
        """The oldest format that holds the catalog, so that earlier releases read all they can."""
        if self.content == "fewest":
            return 5
        if self.axes == 3:
            return 3
        return 2 if self.hunt or self.is_many_census else 1

    @model_serializer(mode="wrap")
    def _without_unused_keys(self, dump: Callable[["Request"], dict[str, object]]) -> Any:
        if self.content == "relations":
            return {"content": self.content, "grids": self.grids, "file_format": self.file_format}
        unused = () if self.hunt else ("hunt", "seed", "effort")
        return {key: value for key, value in dump(self).items() if key not in unused}

    @property
    def filters(self) -> Filters:
        """Which sets are meant."""
        return Filters(**{field.name: getattr(self, field.name) for field in fields(Filters)})

    def engine(self, grid: Point | None = None) -> Engine:
        """The search for one of the grids. What does not depend on the grid may leave it out."""
        return engine_from(grid or self.grids[0], self.filters)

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
        if self.content == "fewest":
            require_plane(Grid(*self.grids[0]), "`fewest`")
            self.filters.refuse_for("fewest", allowed=("levels",) if self.version > 4 else ())
            if self.alpha or self.measure or self.limit:
                raise InputError("`fewest` goes with none of `alpha`, `best`, `hunt` and `limit`.")
        if self.alpha:
            self.engine().require_theorem_13("`alpha`")
        if self.best and self.hunt:
            raise InputError("`best` and `hunt` do not go together. Choose one.")
        if (
            (self.content == "best") != (self.best is not None)
            or (self.content == "hunted") != (self.hunt is not None)
            or (self.measure is not None) != (self.limit is not None)
        ):
            raise InputError("`limit` goes with `best` or `hunt`: a catalog is otherwise complete.")
        if self.hunt:
            count, seed, effort = self.limit or 0, self.seed, self.effort
            hunt_for(self.engine(), measure=self.hunt, count=count, seed=seed, effort=effort)
        elif self.seed or self.effort is not None:
            raise InputError("`seed` and `effort` are for `hunt`.")
        if self.counts_safe_sets != (self.safe_up_to is not None):
            raise InputError(
                "`safe_up_to` is for a census of four directions and two levels, in the plane."
            )
        if self.content == "census":
            # Its statement names no other filter, so counts under one would pass for the full ones.
            self.filters.refuse_for("census", allowed=("size", "levels"))
            if self.alpha:
                raise InputError("A census does not go with `alpha`.")
            side = max(map(max, self.grids))
            limit = limits.COUNT_SIDE if self.axes == 2 else limits.BOX_CLASSES_SIDE
            limits.at_most(side, limit, "The longer side of a grid to count")

    def command(self) -> str:
        """The command that makes the catalog again. It holds only numbers and fixed words."""
        words = ["tomoghost catalog", "census" if self.content == "census" else "build"]
        words += grid_ranges(self.grids)
        if self.content == "fewest":
            words.append("--fewest")
        words += [f"--with {','.join(map(str, u))}" for u in self.including]
        for name, field in type(self).model_fields.items():
            value = getattr(self, name)
            if name not in ("content", "grids", "including") and value != field.default:
                flag = "--" + name.removeprefix("file_").replace("_", "-")
                words.append(flag if value is True else f"{flag} {value}")
        return " ".join([*words, "-o DIR"])


class RelationsRequest(Request):
    """The request for the types of four to six directions, which has no grid and no filter."""

    content: Literal["relations"] = "relations"
    grids: tuple[Point, ...] = ()

    @property
    def version(self) -> int:
        return 5

    def check(self) -> None:
        if self != RelationsRequest(file_format=self.file_format):
            raise InputError("The catalog of relations takes no grid and no filter.")

    def command(self) -> str:
        option = "" if self.file_format == "csv" else f" --format {self.file_format}"
        return f"tomoghost catalog relations{option} -o DIR"


class FewestWithoutHunts(Request):
    """The request of `fewest` in version 4, which had no hunts and only two levels."""

    @property
    def version(self) -> int:
        return 4


class Shard(Record):
    """One file of rows. ``grid`` is null where the rows each have their own."""

    file: Annotated[str, Field(pattern=r"^[0-9a-z][0-9a-z-]{0,60}\.(csv|parquet)$")]
    grid: Point | None
    rows: Count
    sha256: Annotated[str, Field(pattern=r"^[0-9a-f]{64}$")]
    undecided: tuple[tuple[Point, ...], ...] = ()


def _json_text(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


class Manifest(Record):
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

    @field_validator("request")
    @classmethod
    def _of_its_own_class(cls, request: Request, manifest: ValidationInfo) -> Request:
        if request.content == "fewest" and manifest.data.get("version", VERSION) <= 4:
            return FewestWithoutHunts(**dict(request))
        return RelationsRequest(**dict(request)) if request.content == "relations" else request

    def to_json(self) -> str:
        """JSON with one line for each column, shard and part of the request."""
        parts = []
        for key, value in self.model_dump().items():
            if isinstance(value, tuple) and value:
                text = "[\n  " + ",\n  ".join(map(_json_text, value)) + "\n ]"
            elif isinstance(value, dict):
                entries = (f'"{name}": {_json_text(entry)}' for name, entry in value.items())
                text = "{\n  " + ",\n  ".join(entries) + "\n }"
            else:
                text = _json_text(value)
            parts.append(f' "{key}": {text}')
        return "{\n" + ",\n".join(parts) + "\n}\n"


def _columns(kind: ColumnType, **meanings: str) -> list[Column]:
    return [Column(name=name, type=kind, meaning=meaning) for name, meaning in meanings.items()]


_GRID = _columns("integer", M="the grid's width", N="the grid's height")
_EXTENT = _columns("integer", h="the sum of the a", k="the sum of the |b|")
_MEASURES = [
    *_EXTENT,
    *_columns(
        "integer",
        bins="the number of line sums",
        ghost_dimension="(M-h)(N-k)",
        longest_squared="the largest a^2 + b^2",
    ),
    *_columns("real", intrinsic_width="1/sqrt(longest_squared), in floating point"),
]
_DEPTH = _columns("integer", P="the grid's depth")
_MEASURES_IN_SPACE = [
    *_EXTENT,
    *_columns("integer", l="the sum of the |c|"),
    *_columns("long", bins="the number of line sums", ghost_dimension="(M-h)(N-k)(P-l)"),
    *_columns("integer", longest_squared="the largest a^2 + b^2 + c^2"),
]
_CLASSES_IN_SPACE = _columns(
    "count", up_to_symmetry="their classes under mirroring axes and exchanging equally long ones"
)
_ALPHA = [
    *_columns("text", worst_alpha="the largest |alpha*| over all binary images, as a fraction"),
    *_columns("real", worst_alpha_approx="the same in floating point"),
    *_columns(
        "boolean",
        worst_alpha_is_exact="false if worst_alpha is only a proved lower bound",
        rounding_safe="whether Theorem 13 as printed holds for every binary image",
    ),
]
_SETS, _CLASSES, _SAFE_SETS = _columns(
    "count",
    sets="how many valid sets of four directions are sets of binary uniqueness",
    up_to_symmetry="their classes under b -> -b and, if M = N, transposition",
    rounding_safe="how many are rounding-safe; empty where it was not computed",
)


def _fewest_columns(request: Request) -> tuple[Column, ...]:
    sources, proved = (
        "four, family, template, hunt, or katz",
        "template that a column search proves",
    )
    if request.version == 4:
        sources, proved = "four, family, template, or katz", "template"
    return (
        *_GRID,
        *_columns("directions", directions="the set, as pairs (a,b)"),
        *_columns("integer", size="the number of directions"),
        *_EXTENT,
        *_columns("integer", bins="the number of line sums"),
        *_columns("text", source=f"what the set is: {sources}"),
        *_columns(
            "count",
            axis=f"for a {proved}, 1 if it is stretched over the rows, and 0 if over the columns",
            factor=f"for a {proved}, the common factor of the entries on that axis",
            shear="for a template, the shear of its column search",
            nodes="for a template, a bound on the nodes of that search",
        ),
    )


_RELATIONS = (
    *_columns("text", relation_type="the type's name: its size, and sums that are zero"),
    *_columns(
        "integer",
        size="the number of directions",
        rank="the number of independent relations",
        largest_weight="the largest weight of F_S in size; from 2 on, it has a multiple point",
        **{f"weight_{w}": f"how many terms of F_S have the weight {w} or -{w}" for w in (1, 2, 3)},
    ),
    *_columns("directions", directions="a small example, as pairs (a,b)"),
    *_columns("text", generators="relations of the example u1, u2, ... that span all of its own"),
)


def columns(request: Request) -> tuple[Column, ...]:
    """The columns of a request's catalog, in order."""
    if request.content == "relations":
        return _RELATIONS
    if request.content == "fewest":
        return _fewest_columns(request)
    if request.is_many_census:
        sets = _columns("count", sets=f"the number of {request.engine().noun}")
        return (*_GRID, *sets, _CLASSES)
    if request.counts_safe_sets:
        return (*_GRID, _SETS, _CLASSES, _SAFE_SETS)
    if request.content == "census":
        return (*_GRID, *_DEPTH, _SETS, *_CLASSES_IN_SPACE)
    letters = "abc"[: request.axes]
    entries = {
        f"{letter}{r}": f"entry {letter} of direction u{r} = ({', '.join(letters)})"
        for r in range(1, request.size + 1)
        for letter in letters
    }
    words = _columns("text", **request.engine().word_columns)
    grid, measures = _GRID, _MEASURES
    if request.axes == 3:
        grid, measures = _GRID + _DEPTH, _MEASURES_IN_SPACE
    listed = [*grid, *_columns("integer", **entries), *measures, *words]
    if request.alpha:
        listed += _ALPHA
    return tuple(listed)


def _which_sets(request: Request) -> str:
    conditions = [f"contain {vector_text(u)}" for u in request.including]
    if request.max_entry is not None:
        conditions.append(f"have no entry beyond {request.max_entry}")
    if request.rounding_safe:
        conditions.append("are rounding-safe")
    sets = request.engine().noun
    if conditions:
        sets += " which " + " and ".join(conditions)
    if request.up_to_symmetry:
        sets += ", keeping the first of each symmetry class"
    return sets


def completeness(request: Request, undecided: int) -> str:
    """In what sense a catalog's rows are all there are, as a statement that can be quoted."""
    if request.content == "relations":
        return "Every type of the relations among four, five or six directions, once each."
    if request.content == "fewest" and request.version > 4:
        rivals = "the best four directions, some families, " if request.levels == 2 else ""
        return (
            f"NOT proved best: each grid has a set that determines every image of {request.levels} "
            f"levels, with the fewest sums among {rivals}short hunts, the stretches of its "
            "release's templates, and one direction. Better sets may exist."
        )
    if request.content == "fewest":
        return (
            "NOT proved best: each grid has the set with the fewest sums that its release knew to "
            "determine every binary image. Better sets may exist."
        )
    if request.content == "census" and not request.counts_safe_sets:
        sets = request.engine().noun
        return f"One row for each grid of the request. Counts of the {sets} are exact."
    if request.content == "census":
        return (
            "One row for each grid of the request. Counts are exact. rounding_safe is given "
            f"where both sides are at most {request.safe_up_to}."
        )
    sets = _which_sets(request)
    order = "by h, k, (a1, a2, ...) and (b1, b2, ...)"
    if request.axes == 3:
        order = "by h, k, l, (a1, a2, ...), (b1, b2, ...) and (c1, c2, ...)"
    measure = "fewest bins" if request.measure == "bins" else "least longest_squared"
    if request.hunt:
        return (
            f"NOT complete: for each grid, of the {sets} that a hunt found, up to {request.limit} "
            f"with the {measure}. Better sets may exist, and a grid with no row may have sets."
        )
    if request.best:
        claim = f"the {request.limit} with the {measure}, or all if there are fewer"
        text = f"For each grid, of the {sets}: {claim}. Best first, with ties {order}."
    else:
        text = f"For each grid, all {sets}, once each, ordered {order}."
    if undecided:
        gap = f"{undecided:,} sets stayed undecided, which the shards' entries name"
        return f"NOT complete: {gap}. Apart from those: {text}"
    return text


def why_incomplete(content: str) -> str:
    """In a few words, what a catalog that is not complete holds."""
    if content == "hunted":
        return "NOT complete: it holds what a hunt found"
    if content == "fewest":
        return "NOT proved best: it holds the best of some rivals"
    return "NOT complete: some sets stayed undecided"


def validated(model: type[Model], record: object, source: str) -> Model:
    """A record as a model, or the first thing that is wrong with it."""
    try:
        return model.model_validate(record)
    except ValidationError as error:
        problem = error.errors()[0]
        place = ".".join(map(str, problem["loc"]))
        raise InputError(f"{source} is not valid at '{place}': {problem['msg']}.") from None


def shipped_catalogs() -> dict[str, Path]:
    """The folders of the shipped catalogs, by name."""
    root = _IN_A_WHEEL if _IN_A_WHEEL.is_dir() else _IN_A_CLONE
    return {
        manifest.parent.name: manifest.parent for manifest in sorted(root.glob("*/manifest.json"))
    }


def located(folder: PathLike) -> Path:
    """The folder of this name if there is one, and otherwise any shipped catalog of the name."""
    if Path(folder).is_dir():
        return Path(folder)
    return shipped_catalogs().get(str(folder), Path(folder))


def shipped_advice() -> str:
    """A sentence for someone who named neither."""
    return f"The shipped catalogs are {', '.join(shipped_catalogs())}."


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
    with opened(path) as stream:
        record = parse_json(text_of(stream, path, "JSON"), path)
    require_format(record, FORMAT, VERSION, path)
    manifest = validated(Manifest, record, str(path))
    try:
        manifest.request.check()
    except InputError as error:
        kind = LimitError if isinstance(error, LimitError) else InputError
        raise kind(f"{path} holds an impossible request. {error}") from None
    return manifest
