"""The arguments and options that several commands have: their declarations, and reading them.

GRID and ``--region`` may name a disc, a ball, or the file of a mask, as well as a grid.
"""

import functools
import importlib
import itertools
import re
from collections.abc import Callable, Mapping
from inspect import Parameter, Signature, signature
from pathlib import Path
from types import ModuleType
from typing import Annotated, Any, TypeAlias

from typer import Argument, Option

from tomoghost._support import limits
from tomoghost._support.errors import InputError, quoted
from tomoghost._support.storage import is_same_file, require_destination
from tomoghost.cli.console import ARGUMENT, remark
from tomoghost.lattice import RegionLike, as_grid
from tomoghost.lattice.notation import round_shape_in

_SIDES = re.compile(r"[-\s\d.xX×*^³]*")  # a grid, perhaps mistyped
_FILE_NAME = re.compile(r".*\.[A-Za-z]\w{1,3}")

Grid = Annotated[str, Argument(metavar="GRID", help="Width x height, as in 640x480, or one side.")]
Place = Annotated[
    str,
    Argument(
        metavar="GRID",
        help="Width x height, as in 640x480, or one side. A volume, as in 64x48x32. Or a region: "
        "disc:64, ball:32, or a mask's file.",
    ),
]
Region = Annotated[
    str | None,
    Option(metavar="disc|ball|FILE", help="The image is zero outside it, or the ones of a mask."),
]
_DIRECTIONS = (
    'Pairs such as 3,5 5,-3, one string such as "{(3,5), (5,-3)}", or shortest:8. '
    "In a volume, triples such as 1,0,-2, or planar:8."
)
Directions = Annotated[list[str], Argument(metavar="DIRECTIONS", help=_DIRECTIONS)]
OptionalDirections = Annotated[list[str] | None, Argument(metavar="[DIRECTIONS]", help=_DIRECTIONS)]

Json = Annotated[bool, Option("--json", help="Print one JSON object.")]
Latex = Annotated[bool, Option("--latex", help="Print a LaTeX document.")]
Levels = Annotated[int, Option(metavar="L", help="Pixels take the values 0 to L-1.")]
TimeLimit = Annotated[float, Option(metavar="S", help="Seconds for the search on one question.")]
Seed = Annotated[int, Option(metavar="N", help="The seed of the random numbers.")]
Plot = Annotated[Path | None, Option(metavar="FILE", help="Draw a figure: .png, .svg or .pdf.")]
Threshold = Annotated[
    float | None, Option(metavar="T", help="Shades from T upwards, in the file's units, are 1.")
]
Invert = Annotated[bool, Option("--invert", help="Read the darker shade as 1.")]
Certificate = Annotated[
    Path | None, Option(metavar="FILE", help="Save the proof as JSON, for 'tomoghost verify'.")
]
Width = Annotated[
    str | None, Option(metavar="W", help="Sums are of strips of this width, as in 1/20 or 0.05.")
]
Convention = Annotated[
    str | None,
    Option(
        metavar="paper|natural|mojette",
        help="The order of each list of sums. With natural, it runs as a picture is read.",
    ),
]
Sums = Annotated[Path, Argument(metavar="SUMS", help="A line-sum file, a table, or the vector p.")]
GridOfSums = Annotated[
    str | None, Option("--grid", metavar="GRID", help="For a file that does not state it.")
]
DirectionsOfSums = Annotated[
    list[str] | None,
    Option(metavar='"A,B ..."', help="In the file's order, for a file that does not state them."),
]
LevelsOfSums = Annotated[
    str | None,
    Option(metavar="L|any", help="Pixels are 0 to L-1, or any integers.  [default: the file's]"),
]
Page = Annotated[int | None, Option(metavar="K", help="Read this page of a stack, from 1.")]
DepthAxis = Annotated[
    int | None,
    Option(metavar="0|1|2", help="A stored volume's depth.  [default: 0, and in .mat files 2]"),
]
Variable = Annotated[
    str | None, Option(metavar="NAME", help="Read this array of a file, or this series of a TIFF.")
]
Indices = Annotated[
    bool, Option("--indices", help="Read the indices of a palette, not its shades.")
]
Label = Annotated[float | None, Option(metavar="V", help="The value V is 1, and all others 0.")]
Crop = Annotated[
    str | None,
    Option(metavar="I:I,J:J[,K:K]", help="Read only these columns, rows and slices, as 0:64,0:64."),
]
Shape = Annotated[
    str | None, Option(metavar="GRID", help="The file has bare numbers, in rows of this grid.")
]
Dtype = Annotated[
    str | None, Option(metavar="TYPE", help="Their type, such as uint16 or >f4.  [default: uint8]")
]
# The arguments of ``read_image`` that say how to read any file, and their defaults.
_FOR_MASKS = {
    "variable": (Variable, None),
    "label": (Label, None),
    "crop": (Crop, None),
    "shape": (Shape, None),
    "dtype": (Dtype, None),
}
_FOR_IMAGES = {
    "threshold": (Threshold, None),
    "invert": (Invert, False),
    "page": (Page, None),
    "indices": (Indices, False),
    "depth_axis": (DepthAxis, None),
    **_FOR_MASKS,
}
Reading: TypeAlias = dict[str, Any]  # those of them that the user gave

With = Annotated[
    list[str] | None,
    Option("--with", metavar="A,B", help="Only sets with this direction; repeatable."),
]
MaxEntry = Annotated[int | None, Option(metavar="K", help="Only sets with all |a|, |b| <= K.")]
RoundingSafe = Annotated[
    bool, Option("--rounding-safe", help="Only sets for which Theorem 13 holds on every image.")
]
UpToSymmetry = Annotated[
    bool,
    Option(
        "--up-to-symmetry", help="Of each symmetry class, the first set that passes the filters."
    ),
]
Kind = Annotated[str, Option(metavar="unique|valid", help="Sets of uniqueness, or all valid sets.")]
Size = Annotated[int, Option(metavar="D", help="The number of directions.")]
Best = Annotated[
    str | None,
    Option(metavar="bins|length", help="The sets with fewest line sums, or shortest directions."),
]
Hunt = Annotated[
    str | None,
    Option(metavar="bins|length", help="Good sets by local search, on any grid; not proved best."),
]
Fewest = Annotated[
    bool,
    Option("--fewest", help="The fewest sums of templates, short hunts and more; not proved best."),
]
Effort = Annotated[
    int | None,
    Option(metavar="N", help=f"How long to hunt.  [default: {limits.DEFAULT_EFFORT}]"),
]
Limit = Annotated[int | None, Option(metavar="N", help="At most N sets.  [default: 20]")]
All = Annotated[bool, Option("--all", help="Every set.")]
LAYOUTS = ("table", "csv", "jsonl", "latex")
Format = Annotated[
    str, Option("--format", metavar="table|csv|jsonl|latex", help="How to print rows.")
]
Jobs = Annotated[int | None, Option(metavar="N", help="Local cores to use.  [default: all]")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")]

# The options that --help lists apart from the others, by their parameters' names.
GROUPS = {
    "Ways to search": ("best", "hunt", "fewest", "near", "effort", "sample"),
    "Filters": ("including", "max_entry", "rounding_safe", "up_to_symmetry", "kind", "size"),
    "For a sinogram": ("angles", "scale", "angle_axis", "center"),
    "For reading a mask or an image from a file": tuple(_FOR_IMAGES),
}


def _with_reading(command: Callable[..., None], flags: Mapping[str, Any]) -> Callable[..., None]:
    """The command with these flags in place of its parameter ``reading``, which gathers them."""

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        given = {name: arguments.pop(name) for name in flags}
        command(**arguments, reading={x: own for x, own in given.items() if own is not flags[x][1]})

    parameters = [own for own in signature(command).parameters.values() if own.name != "reading"]
    for name, (kind, default) in flags.items():
        parameters.append(Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=kind))
    run.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {own.name: own.annotation for own in parameters}
    return run


def reads_an_image(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the flags for reading its image."""
    return _with_reading(command, _FOR_IMAGES)


def reads_a_mask(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the flags for reading a region's mask."""
    return _with_reading(command, _FOR_MASKS)


def refuse_reading(reading: Reading, purpose: str) -> None:
    """Refuse those flags where there is no file for them."""
    for name in reading:
        raise InputError(f"`{name}` is for {purpose}.")


def word(typed: str | None) -> Any:
    """A choice in lower case. The function that receives it refuses any that it does not know."""
    return None if typed is None else typed.lower()


def number(typed: str, flag: str) -> float:
    """A real number that was typed as part of an option."""
    try:
        return float(typed)
    except ValueError:
        raise InputError(f"{flag} takes numbers such as 0.25, not {quoted(typed)}.") from None


def levels_or_any(typed: str) -> int | None:
    """A number of levels, or None for the word that stands for any integers."""
    if typed.strip().lower() == "any":
        return None
    try:
        count = int(typed)
    except ValueError:
        raise InputError(f"--levels takes a whole number or any, not {quoted(typed)}.") from None
    return limits.grey_levels(count)


def refuse_options(arguments: list[str], *, looking_like: str) -> None:
    """Refuse an unknown option among the arguments, by a pattern for its start."""
    for typed in arguments:
        if re.match(looking_like, typed):
            raise InputError(f"There is no option {quoted(typed)}. See --help for those there are.")


def joined(first: object, directions: list[str] | None) -> str:
    """The directions as one string. An unknown option ends up here or in the first argument."""
    refuse_options([str(first), *(directions or [])], looking_like="--|-[A-Za-z]")
    return " ".join(directions or [])


def exclusive(**given: object) -> None:
    """Refuse options that do not go together."""
    names = [
        "--" + name.replace("_", "-")
        for name, value in given.items()
        if value is not None and value is not False
    ]
    if len(names) > 1:
        raise InputError(f"{names[0]} and {names[1]} do not go together. Choose one.")


def distinct(*paths: Path | None) -> None:
    """Refuse to write one of a command's files over another."""
    given = [path for path in paths if path]
    for first, second in itertools.combinations(given, 2):
        if is_same_file(first, second):
            raise InputError(
                f"One file is named twice, as {first} and as {second}, so it would be lost."
            )


def figures(path: Path) -> ModuleType:
    """The module that saves figures. A path that cannot take a figure is refused."""
    pages = importlib.import_module("tomoghost.plot.pages")
    require_destination(path, pages.SUFFIXES)
    return pages


def mask_file(typed: str | None) -> Path | None:
    """The file that an argument names, unless it is a grid or a disc."""
    if typed is None or _SIDES.fullmatch(typed) or round_shape_in(typed) is not None:
        return None
    try:
        exists = Path(typed).exists()
    except (OSError, ValueError):  # the text is too long for a name, or has a null character
        return None
    return Path(typed) if exists or _FILE_NAME.fullmatch(typed) else None


def _for_a_mask(message: str) -> str:
    """A reader's message without its advice on options, which do not apply to a mask."""
    sentences = re.split(r"(?<=[.;:]) (?=[A-Za-z`])", message)
    kept = [
        sentence
        for sentence in sentences
        if all(found["name"] in _FOR_MASKS for found in ARGUMENT.finditer(sentence))
    ]
    if len(kept) == len(sentences):
        return message
    return f"{' '.join(kept).rstrip('.;:')}. A region's mask is white, or 1, inside and 0 outside."


def place(typed: str, reading: Reading | None = None) -> RegionLike:
    """The region whose pixels are the ones of a file. Any other text stays as it is."""
    path = mask_file(typed)
    if path is None:
        refuse_reading(reading or {}, "the file of a mask")
        return typed
    from tomoghost.io.images import read_image
    from tomoghost.lattice.regions import Region

    def tell(sentence: str) -> None:
        remark(_for_a_mask(sentence))

    try:
        image = read_image(path, remark=tell, **reading or {})
    except InputError as error:
        raise type(error)(_for_a_mask(str(error))) from None
    if not image.any():
        raise InputError(f"The mask {path} is zero, or black, everywhere. A region needs a pixel.")
    return Region(image)


def rectangle(typed: str) -> str:
    """GRID for a command that takes no region. A mask that is all ones stands for its size."""
    if mask_file(typed) is None:
        return typed
    return "x".join(map(str, as_grid(place(typed))))
