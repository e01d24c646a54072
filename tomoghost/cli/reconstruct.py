"""``tomoghost reconstruct``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from tomoghost._support import limits
from tomoghost._support.errors import DataError
from tomoghost._support.limits import DEFAULT_TIME_LIMIT
from tomoghost._support.storage import require_destination
from tomoghost.cli import options
from tomoghost.cli.console import emit, emit_json, progress, remark
from tomoghost.cli.verify import save_certificate

if TYPE_CHECKING:
    from tomoghost.numeric.reconstruction.reconstruction_report import Reconstruction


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
    width: options.Width = None,
    method: Annotated[
        str,
        Option(
            metavar="exact|estimate|bra|bra-printed",
            help="Exact, an estimate for imperfect sums, or the repaired or printed BRA.",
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
    levels: Annotated[
        int | None,
        Option(metavar="L", help="Pixels take the values 0 to L-1.  [default: the file's]"),
    ] = None,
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
) -> None:
    """Recover an image from its line sums.

    Each list of sums is in order of a*j - b*i: rows from the top, and columns from the RIGHT.

    \b
    Example:
      tomoghost phantom ragged 64x48 -o shape.png
      tomoghost project shape.png -o sums.json
      tomoghost reconstruct sums.json -o back.png
    """
    from tomoghost.io import certificate_files
    from tomoghost.io.images import SUFFIXES, write_image
    from tomoghost.io.sums.files import read_sums
    from tomoghost.numeric.projection.line_sums import changed
    from tomoghost.numeric.reconstruction import methods as reconstruction

    for path in filter(None, (output, second, certain)):
        require_destination(path, SUFFIXES)
    if certificate:
        require_destination(certificate, certificate_files.SUFFIXES)
    options.distinct(sums, output, second, certain, certificate, plot)
    deviation = options.word(noise)
    if deviation not in (None, "auto"):
        deviation = options.number(deviation, "--noise")
    pages = options.figures(plot) if plot else None
    given = read_sums(
        sums,
        grid=grid,
        directions=directions or None,
        convention=options.word(convention),
        width=width,
        remark=remark,
    )
    if levels is not None:
        given = changed(given, levels=limits.grey_levels(levels))
    try:
        result = reconstruction.reconstruct(
            given,
            options.word(method),
            iterations,
            noise=deviation,
            outliers=outliers,
            smoothness=smoothness,
            time_limit=time_limit,
            progress=progress,
        )
    except DataError as error:
        if certificate:
            _save_refutation(certificate, error)
        raise
    write_image(output, result.image, levels=result.levels)
    if second and result.second_image is not None:
        write_image(second, result.second_image, levels=result.levels)
    elif second:
        remark(f"{second} was not written: no second image was found.")
    if certain and result.certain is not None:
        write_image(certain, result.certain)
    elif certain:
        remark(f"{certain} was not written: no image is known to have these sums.")
    if certificate:
        _save_proof(certificate, result)
    if pages:
        pages.save_reconstruction(plot, result)
    if as_json:
        emit_json(result.to_dict())
        if not result.unique:
            remark(str(result))
    else:
        emit(result)


def _save_refutation(path: Path, error: DataError) -> None:
    progress("Looking for weights that refute the sums", 0, None)
    if refutation := error.certificate():
        save_certificate(path, refutation)
        remark(f"{path} proves that no image has these sums.")
    else:
        remark(f"{path} was not written: no weights were found that refute these sums.")


def _save_proof(path: Path, result: "Reconstruction") -> None:
    if not result.reproduces_sums:
        remark(f"{path} was not written: only an image that meets every sum has a certificate.")
        return
    proof = result.certificate()
    save_certificate(path, proof)
    bound = proof["claim"]["wrong_pixels_at_most"]
    if bound != result.wrong_pixels_at_most:
        remark(
            f"{path} proves only that at most {bound:,} pixels can differ. That none can rests on "
            "the integer solver, which gives no certificate."
        )
