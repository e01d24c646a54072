"""``tomoghost phantom``."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from tomoghost._support.storage import require_destination
from tomoghost.cli import options, places


def phantom(
    kind: Annotated[str, Argument(metavar="KIND", help="blob, ragged, porous or crystal.")],
    grid: options.Place,
    output: Annotated[
        Path, Option("--output", "-o", metavar="IMAGE", help="A picture, a matrix or a stack.")
    ],
    seed: options.Seed = 0,
) -> None:
    """Write a seeded binary test image.

    \b
    Example:
      tomoghost phantom porous 640x480 -o bone.png
    """
    from tomoghost.io.images import SUFFIXES, write_image
    from tomoghost.numeric.projection import phantoms

    require_destination(output, SUFFIXES)
    options.distinct(places.mask_file(grid), output)
    write_image(output, phantoms.phantom(options.word(kind), places.place(grid), seed))
