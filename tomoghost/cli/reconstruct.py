"""``tomoghost reconstruct``."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from tomoghost._support.limits import DEFAULT_TIME_LIMIT
from tomoghost._support.storage import require_destination
from tomoghost.cli import options
from tomoghost.cli.console import emit, emit_json, progress, remark


def reconstruct(
    sums: Annotated[
        Path, Argument(metavar="SUMS", help="A line-sum file, a table, or the vector p.")
    ],
    output: Annotated[
        Path, Option("--output", "-o", metavar="IMAGE", help="A picture or a matrix.")
    ],
    grid: Annotated[
        str | None, Option("--grid", metavar="GRID", help="For a file that does not state it.")
    ] = None,
    directions: Annotated[
        list[str] | None,
        Option(
            metavar='"A,B ..."', help="In the file's order, for a file that does not state them."
        ),
    ] = None,
    convention: Annotated[
        str | None,
        Option(metavar="paper|mojette", help="With mojette, sums rise with b*i - a*j, as written."),
    ] = None,
    method: Annotated[
        str, Option(metavar="exact|bra|bra-printed", help="Exact, or the repaired or printed BRA.")
    ] = "exact",
    iterations: Annotated[
        int | None, Option(metavar="K", help="Run a BRA for K steps, and keep its approximation.")
    ] = None,
    levels: Annotated[
        int | None,
        Option(metavar="L", help="Pixels take the values 0 to L-1.  [default: the file's]"),
    ] = None,
    second: Annotated[
        Path | None, Option(metavar="IMAGE", help="If a second image fits the sums, save it here.")
    ] = None,
    time_limit: options.TimeLimit = DEFAULT_TIME_LIMIT,
    as_json: options.Json = False,
    plot: options.Plot = None,
) -> None:
    """Recover an image from its line sums.

    Each list of sums is in order of a*j - b*i: rows from the top, and columns from the RIGHT.

    \b
    Example:
      tomoghost phantom ragged 64x48 -o shape.png
      tomoghost project shape.png -o sums.json
      tomoghost reconstruct sums.json -o back.png
    """
    from tomoghost.io.images import SUFFIXES, write_image
    from tomoghost.io.sums.files import read_sums
    from tomoghost.numeric.projection.line_sums import LineSums
    from tomoghost.numeric.reconstruction import methods as reconstruction

    for path in filter(None, (output, second)):
        require_destination(path, SUFFIXES)
    options.distinct(sums, output, second, plot)
    pages = options.figures(plot) if plot else None
    given = read_sums(
        sums,
        grid=grid,
        directions=directions or None,
        convention=options.word(convention),
        remark=remark,
    )
    if levels is not None:
        given = LineSums(given.grid, given.directions, given.sums, levels=levels)
    result = reconstruction.reconstruct(
        given, options.word(method), iterations, time_limit=time_limit, progress=progress
    )
    write_image(output, result.image, levels=result.levels)
    if second and result.second_image is not None:
        write_image(second, result.second_image, levels=result.levels)
    elif second:
        remark(f"{second} was not written: no second image was found.")
    if pages:
        pages.save_reconstruction(plot, result)
    if as_json:
        emit_json(result.to_dict())
        if not result.unique:
            remark(str(result))
    else:
        emit(result)
