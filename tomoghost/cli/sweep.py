"""``tomoghost sweep``."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from tomoghost._support import limits
from tomoghost._support.errors import InputError, quoted
from tomoghost.cli import options
from tomoghost.cli.console import emit, remark
from tomoghost.cli.forecast import Forecast


def _words(lists: list[str] | None) -> list[str]:
    """The values of an option that may be repeated, and may hold commas."""
    return [word.strip() for text in lists or [] for word in text.split(",")]


def _whole_number(word: str) -> int:
    if not word.isdecimal() or len(word) > 9:
        raise InputError(f"--shortest takes whole numbers, not {quoted(word)}.")
    return int(word)


@options.reads_an_image
def sweep(
    image: Annotated[Path, Argument(metavar="IMAGE", help="A picture or a matrix.")],
    directions: options.OptionalDirections = None,
    width: Annotated[list[str] | None, Option(metavar="W,W,...", help="Widths of strips.")] = None,
    noise: Annotated[
        list[str] | None, Option(metavar="S,S,...", help="Standard deviations of noise.")
    ] = None,
    shortest: Annotated[
        list[str] | None, Option(metavar="D,D,...", help="Numbers of the shortest directions.")
    ] = None,
    least: Annotated[
        bool, Option("--least", help="Seek the least number of them that finds, or proves, it.")
    ] = False,
    iterations: Annotated[int, Option(metavar="K", help="Steps of CGLS, as in the paper.")] = 650,
    seed: options.Seed = 0,
    time_limit: options.TimeLimit = limits.DEFAULT_TIME_LIMIT,
    levels: options.Levels = 2,
    layout: options.Format = "table",
    plot: options.Plot = None,
    *,
    reading: options.Reading,
) -> None:
    """Count wrong pixels against width, noise or directions.

    The columns are rounded CGLS, BRA where it applies, and the estimate. A "best" column is for
    the step that does best, which only the true image can tell.

    \b
    Example:
      tomoghost phantom blob 48 -o shape.png
      tomoghost sweep shape.png --noise 0.1,0.3 --iterations 50
    """
    import numpy as np

    from tomoghost.cli.printing import print_table
    from tomoghost.experiments import sweeping
    from tomoghost.io.images import read_image

    text = options.joined(image, directions)
    noises = [options.number(word, "--noise") for word in _words(noise)]
    counts = list(map(_whole_number, _words(shortest)))
    layout = limits.one_of(options.word(layout), "--format", options.LAYOUTS)
    options.distinct(image, plot)
    pages = options.figures(plot) if plot else None
    pixels = read_image(image, levels=levels, remark=remark, **reading)
    with Forecast("Projecting") as progress:
        rows = sweeping.sweep(
            pixels,
            text or None,
            noise=noises,
            width=_words(width),
            shortest=counts,
            least=least,
            iterations=iterations,
            levels=levels,
            seed=seed,
            time_limit=time_limit,
            progress=progress,
            remark=remark,
        )
    table = {name: np.array([row[name] for row in rows], dtype=object) for name in rows[0]}
    print_table(table, layout)
    if least:
        (emit if layout == "table" else remark)(sweeping.about_the_least(rows))
    if pages:
        pages.save_sweep(plot, rows, steps=iterations)
