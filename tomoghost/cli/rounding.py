"""``tomoghost rounding``."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from tomoghost._support.limits import DEFAULT_TIME_LIMIT
from tomoghost._support.storage import require_destination
from tomoghost.cli import options
from tomoghost.cli.console import emit_report, remark, save_files, with_flags
from tomoghost.cli.forecast import Forecast
from tomoghost.cli.verify import require_certificate_destination, save_certificate

if TYPE_CHECKING:
    from tomoghost.numeric.rounding_report import RoundingReport


@options.reads_an_image
def rounding(
    grid: options.Grid,
    directions: options.Directions,
    trials: Annotated[
        int | None, Option(metavar="N", help="Random images.  [default: 1000; 0 with --image]")
    ] = None,
    seed: options.Seed = 0,
    levels: options.Levels = 2,
    density: Annotated[float, Option(metavar="P", help="The chance that a pixel is not 0.")] = 0.5,
    image: Annotated[Path | None, Option(metavar="FILE", help="Test this image.")] = None,
    counterexample: Annotated[
        Path | None, Option(metavar="FILE", help="Save an image on which the theorem fails.")
    ] = None,
    certificate: options.Certificate = None,
    time_limit: options.TimeLimit = DEFAULT_TIME_LIMIT,
    as_json: options.Json = False,
    latex: options.Latex = False,
    plot: options.Plot = None,
    *,
    reading: options.Reading,
) -> None:
    """Test the rounding theorem, exactly, on all images.

    \b
    Example:
      tomoghost rounding 7x6 1,-1 1,0 1,2 3,1
      tomoghost rounding 10x7 0,1 1,-1 1,1 2,-1 2,1 3,-1 --levels 3
    """
    from tomoghost.io.images import SUFFIXES, read_image
    from tomoghost.numeric.check_rounding import check_rounding

    options.exclusive(json=as_json, latex=latex)
    chosen = options.joined(grid, directions)
    grid = options.rectangle(grid)
    if image is None:
        options.refuse_reading(reading, "the file of --image")
    if counterexample:
        require_destination(counterexample, SUFFIXES)
    if certificate:
        require_certificate_destination(certificate)
    options.distinct(image, counterexample, certificate, plot)
    if plot:
        options.figures(plot)
    pixels = None
    if image:
        pixels = read_image(image, levels=levels, remark=remark, **reading)
    with Forecast("Testing", "Fewer `trials` may be quicker, and the verdict needs none.") as timed:
        report = check_rounding(
            grid,
            chosen,
            trials,
            seed,
            levels=levels,
            density=density,
            image=pixels,
            time_limit=time_limit,
            progress=timed,
        )
    report = replace(report, _reason=with_flags(report._reason))
    emit_report(report, as_json=as_json, latex=latex)
    save_files(
        report, (counterexample, _save_image), (plot, _save_figure), (certificate, _save_proof)
    )


def _save_image(path: Path, report: "RoundingReport") -> None:
    from tomoghost.io.images import write_image

    if report.counterexample is None:
        remark(f"No counterexample was written. {report.reason}")
    else:
        write_image(path, report.counterexample_image(), levels=report.levels)
        remark(f"Wrote the counterexample to {path}.")


def _save_figure(path: Path, report: "RoundingReport") -> None:
    if report.applies:
        options.figures(path).save_rounding(path, report)
    else:
        remark("No figure was drawn, because the theorem does not apply.")


def _save_proof(path: Path, report: "RoundingReport") -> None:
    if not (report.holds_for_all_images or report.failure):
        remark(f"No certificate was written. {report.reason}")
        return
    with Forecast("Writing the certificate"):
        certificate = report.certificate()
    save_certificate(path, certificate)
