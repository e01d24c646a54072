"""The commands on the ghosts of one set of directions: ``ghost``, ``check`` and ``plot``."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from tomoghost._support.errors import InputError
from tomoghost._support.limits import (
    DEFAULT_GHOST_TIME_LIMIT,
    DEFAULT_TIME_LIMIT,
    STAIRCASE_DIRECTIONS,
    one_of,
    seconds,
)
from tomoghost._support.long_jobs import Deadline
from tomoghost._support.storage import require_destination
from tomoghost.cli import options
from tomoghost.cli.console import emit, emit_report, remark, save_files, with_flags
from tomoghost.cli.forecast import Forecast
from tomoghost.cli.verify import require_certificate_destination, save_certificate
from tomoghost.lattice import DirectionSet, as_place, directions_on

if TYPE_CHECKING:
    from tomoghost.symbolic.uniqueness.check import CheckReport


def ghost(
    directions: options.Directions,
    as_json: options.Json = False,
    latex: options.Latex = False,
    plot: options.Plot = None,
    time_limit: Annotated[
        float,
        Option(metavar="S", help="Seconds for the largest grids of five to eight directions."),
    ] = DEFAULT_GHOST_TIME_LIMIT,
) -> None:
    """Expand F_S, the smallest ghost of some directions.

    \b
    Example:
      tomoghost ghost 1,0 1,2 0,1 2,1
      tomoghost ghost "(a,b) (c,d) (e,f) (a+c+e,b+d+f)"
    """
    from tomoghost.symbolic import ghost_report

    options.exclusive(json=as_json, latex=latex)
    pages = options.figures(plot) if plot else None
    with Forecast("Expanding") as progress:
        chosen = options.joined("", directions)
        report = ghost_report.ghost(chosen, time_limit=time_limit, progress=progress)
    emit_report(report, as_json=as_json, latex=latex)
    if pages:
        pages.save_ghost(plot, report)


def _typed(directions: DirectionSet) -> str:
    return " ".join(",".join(map(str, u)) for u in directions)


def _point_onwards(report: "CheckReport") -> None:
    """End a check with the command that answers the next question, ready to paste."""
    is_rectangle = report.region is None and not report.grid.is_volume
    if is_rectangle and report.witness and (len(report.directions), report.levels) == (4, 2):
        grid = "x".join(map(str, report.grid))
        command = f'tomoghost search {grid} --near "{_typed(report.directions)}"'
        emit(f"\nFor the nearest sets that are unique on this grid:\n  {command}")
    elif is_rectangle and 4 < len(report.directions) <= STAIRCASE_DIRECTIONS:
        grids, command = "largest grids", f"tomoghost ghost {_typed(report.directions)}"
        if report.levels > 2:
            grids = "squares"
            command = f'tomoghost family n "{_typed(report.directions)}" --levels {report.levels}'
        emit(f"\nFor the {grids} on which it is unique:\n  {command}")


def _witness_paths(path: Path) -> list[Path]:
    return [path.with_stem(f"{path.stem}-{number}") for number in (1, 2)]


def _save_witness(path: Path, report: "CheckReport") -> None:
    from tomoghost.io.images import write_image

    if not report.witness:
        remark(f"No witness was written: the verdict is {report.verdict} ({report.reason}).")
        return
    paths = _witness_paths(path)
    for own, image in zip(paths, report.witness_images(), strict=True):
        write_image(own, image, levels=report.levels)
    remark(f"Wrote {paths[0]} and {paths[1]}, which have the same line sums.")


def _save_proof(path: Path, report: "CheckReport") -> None:
    if report.has_certificate:
        save_certificate(path, report.certificate())
    else:
        remark(f"No certificate was written: the verdict is {report.verdict} ({report.reason}).")


@options.reads_a_mask
def check(
    grid: options.Place,
    directions: options.Directions,
    as_json: options.Json = False,
    latex: options.Latex = False,
    witness: Annotated[
        Path | None,
        Option(metavar="FILE", help="If ambiguous, save two images: w.png gives w-1.png, w-2.png."),
    ] = None,
    certificate: options.Certificate = None,
    levels: options.Levels = 2,
    time_limit: options.TimeLimit = DEFAULT_TIME_LIMIT,
    *,
    reading: options.Reading,
) -> None:
    """Decide whether line sums determine every image.

    \b
    Example:
      tomoghost check 51 3,5 5,3 16,15 24,23
      tomoghost check 5x5x5 1,0,0 0,1,0 0,0,1 1,1,1
    """
    from tomoghost.symbolic.uniqueness.check import check, reworded

    options.exclusive(json=as_json, latex=latex)
    text = options.joined(grid, directions)
    place = as_place(options.place(grid, reading))
    chosen = directions_on(place.grid, text)
    if witness:
        from tomoghost.io.images import SUFFIXES, require_holder

        require_destination(witness, SUFFIXES)
        require_holder(witness, place.grid)
        options.distinct(options.mask_file(grid), *_witness_paths(witness))
    if certificate:
        require_certificate_destination(certificate)
        options.distinct(options.mask_file(grid), certificate)
    with Forecast("Checking") as progress:
        report = check(place, chosen, levels=levels, time_limit=time_limit, progress=progress)
    report = reworded(report, with_flags)
    emit_report(report, as_json=as_json, latex=latex)
    if not (as_json or latex):
        _point_onwards(report)
    save_files(report, (witness, _save_witness), (certificate, _save_proof))


@options.reads_a_mask
def plot(
    grid: options.Place,
    directions: options.Directions,
    output: Annotated[Path, Option("--output", "-o", metavar="FILE", help=".png, .svg or .pdf.")],
    show: Annotated[
        list[str] | None,
        Option(
            metavar="grids|determined|overlaps",
            help="Draw instead the largest grids, the region of uniqueness or the overlap graph.",
        ),
    ] = None,
    levels: options.Levels = 2,
    time_limit: options.TimeLimit = DEFAULT_TIME_LIMIT,
    *,
    reading: options.Reading,
) -> None:
    """Draw F_S, the vectors of D, and any witness.

    \b
    Example:
      tomoghost plot 26x28 5,6 7,5 3,-2 9,13 -o ghost.pdf
      tomoghost plot 51 3,5 5,3 16,15 24,23 --show grids --show determined -o more.png
    """
    from tomoghost.symbolic.uniqueness.check import check
    from tomoghost.symbolic.uniqueness.staircase import require_largest_grids

    chosen = options.joined(grid, directions)
    pages = options.figures(output)
    options.distinct(options.mask_file(grid), output)
    names = [one_of(options.word(name), "--show", tuple(pages.QUESTIONS)) for name in show or ()]
    with Forecast("Checking") as progress:
        place = options.place(grid, reading)
        corners, deadline = None, Deadline(seconds(time_limit))
        if names:  # These figures need no verdict. So what they refuse, they refuse before one.
            unsearched = check(place, chosen, levels=levels, time_limit=0)
            if unsearched.verdict == "undecided":
                pages.rehearse(unsearched, show=[name for name in names if name != "grids"])
            if "grids" in names:
                corners = require_largest_grids(
                    unsearched, time_limit=deadline.remaining, progress=progress
                )
        report = check(
            place, chosen, levels=levels, time_limit=deadline.remaining, progress=progress
        )
        progress("Drawing", 0, None)
        try:
            pages.save_check(output, replace(report, _corners=corners), show=names)
        except InputError:
            remark(str(report).partition("\n")[0])  # the verdict, which may have taken long
            raise
