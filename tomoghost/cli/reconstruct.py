"""``tomoghost reconstruct``."""

from pathlib import Path
from typing import Annotated

from typer import Option

from tomoghost._support.errors import DataError, InputError
from tomoghost._support.limits import DEFAULT_TIME_LIMIT
from tomoghost.cli import options
from tomoghost.cli.console import emit, emit_json, remark, with_flags
from tomoghost.cli.forecast import Forecast


@options.reads_a_mask
def reconstruct(
    sums: options.Sums,
    output: Annotated[
        Path, Option("--output", "-o", metavar="IMAGE", help="A picture, a matrix or a stack.")
    ],
    grid: options.GridOfSums = None,
    directions: options.DirectionsOfSums = None,
    convention: options.Convention = None,
    width: options.Width = None,
    region: options.Region = None,
    angles: Annotated[
        str | None,
        Option(metavar="0:180:15|FILE", help="SUMS is a sinogram, with these angles in degrees."),
    ] = None,
    scale: Annotated[
        str | None, Option(metavar="X|auto", help="The material's value in it.  [default: 1]")
    ] = None,
    angle_axis: Annotated[
        int | None, Option(metavar="0|1", help="If that is unclear: 1 for a column to each angle.")
    ] = None,
    center: Annotated[
        str | None,
        Option(
            metavar="auto|skimage|astra|matlab|CELL", help="Its axis of rotation.  [default: auto]"
        ),
    ] = None,
    method: Annotated[
        str,
        Option(
            metavar="exact|estimate|bra|bra-printed",
            help="Exact, an estimate for imperfect sums, or the repaired or printed BRA. "
            "A sinogram always gets the estimate.",
        ),
    ] = "exact",
    noise: Annotated[
        str | None, Option(metavar="SIGMA|auto", help="For the estimate, the noise on each sum.")
    ] = None,
    outliers: Annotated[
        bool, Option("--outliers", help="For the estimate: find a few plainly wrong sums.")
    ] = False,
    smoothness: Annotated[
        float | None, Option(metavar="LAMBDA", help="For the estimate: 0 is random, 3 very smooth.")
    ] = None,
    iterations: Annotated[
        int | None, Option(metavar="K", help="Run a BRA for K steps, and keep its approximation.")
    ] = None,
    levels: options.LevelsOfSums = None,
    second: Annotated[
        Path | None, Option(metavar="IMAGE", help="If a second image fits the sums, save it here.")
    ] = None,
    certain: Annotated[
        Path | None, Option(metavar="IMAGE", help="Save the mask of the pixels that are certain.")
    ] = None,
    certificate: options.Certificate = None,
    time_limit: options.TimeLimit = DEFAULT_TIME_LIMIT,
    as_json: options.Json = False,
    plot: options.Plot = None,
    *,
    reading: options.Reading,
) -> None:
    """Recover an image from its line sums.

    By default rows run from the top, and columns from the RIGHT. For lists that run from left to
    right, give --convention natural.

    \b
    Example:
      tomoghost phantom ragged 64x48 -o shape.png
      tomoghost project shape.png -o sums.json
      tomoghost reconstruct sums.json -o back.png
    """
    from tomoghost.cli.reconstruction_files import (
        ReconstructionFiles,
        input_files,
        read_given_sums,
        read_sinogram,
    )
    from tomoghost.reconstruction import methods

    files = ReconstructionFiles(
        image=output, second=second, certain=certain, certificate=certificate, plot=plot
    )
    files.require_writable(sources=input_files(sums, grid, region, angles))
    deviation = options.word(noise)
    if deviation not in (None, "auto"):
        deviation = options.number(deviation, "--noise")
    if angles is None:
        if (scale, angle_axis, center) != (None, None, None):
            raise InputError("--scale, --angle-axis and --center need a sinogram's --angles.")
        given = read_given_sums(
            sums,
            grid=grid,
            directions=directions,
            convention=convention,
            width=width,
            region=region,
            levels=levels,
            reading=reading,
        )
    else:
        options.exclusive(
            angles=angles,
            directions=directions or None,
            convention=convention,
            width=width,
            region=region,
            label=reading.get("label"),
            certificate=certificate,
        )
        if options.word(method) not in ("exact", "estimate"):
            raise InputError(
                "A sinogram gives no exact line sums, so its --method is the estimate."
            )
        given, time_limit = read_sinogram(
            sums,
            angles,
            scale=scale,
            grid=grid,
            levels=levels,
            angle_axis=angle_axis,
            center=center,
            time_limit=time_limit,
            reading=reading,
        )
        method, deviation = "estimate", "auto" if deviation is None else deviation
    files.require_holders(given)
    try:
        with Forecast("Reconstructing") as progress:
            result = methods.reconstruct(
                given,
                options.word(method),
                iterations,
                noise=deviation,
                outliers=outliers,
                smoothness=smoothness,
                time_limit=time_limit,
                progress=progress,
                remark=remark,
            )
    except DataError as error:
        files.save_refutation(error)
        raise
    if as_json:
        emit_json(result.to_dict())
        if not (result.unique and result.has_certificate):
            remark(str(result))
    else:
        emit(with_flags(str(result)))
    files.save(result)
    # A user who names the convention has seen to the order, and may insist on it.
    if result._doubt and angles is not None:
        raise DataError(f"{output} is probably wrong. {result._doubt}")
    if result._doubt and convention is None:
        raise DataError(
            f"The sums seem to be in another order, so {output} is probably wrong. "
            "To insist on this order, name its `convention`."
        )
