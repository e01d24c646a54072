"""``tomoghost plot``."""

from pathlib import Path
from typing import Annotated

from typer import Option

from tomoghost._support.limits import DEFAULT_TIME_LIMIT
from tomoghost.cli import options, places


def plot(
    grid: options.Place,
    directions: options.Directions,
    output: Annotated[Path, Option("--output", "-o", metavar="FILE", help=".png, .svg or .pdf.")],
    levels: options.Levels = 2,
    time_limit: options.TimeLimit = DEFAULT_TIME_LIMIT,
) -> None:
    """Draw F_S, the vectors of D, and any witness.

    \b
    Example:
      tomoghost plot 26x28 5,6 7,5 3,-2 9,13 -o ghost.pdf
    """
    from tomoghost.symbolic.uniqueness.check import check

    chosen = options.joined(grid, directions)
    pages = options.figures(output)
    options.distinct(places.mask_file(grid), output)
    pages.save_check(
        output, check(places.place(grid), chosen, levels=levels, time_limit=time_limit)
    )
