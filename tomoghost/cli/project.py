"""The commands that make data: ``phantom`` writes an image, and ``project`` its line sums."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from tomoghost._support.errors import InputError, LimitError
from tomoghost._support.storage import require_destination
from tomoghost.cli import options
from tomoghost.cli.console import emit, progress, remark
from tomoghost.lattice import RegionLike, as_place

_CHECK_SECONDS = 5  # the check is only a courtesy here, so it must not hold the command up


@options.reads_a_mask
def phantom(
    kind: Annotated[str, Argument(metavar="KIND", help="blob, ragged, porous or crystal.")],
    grid: options.Place,
    output: Annotated[
        Path, Option("--output", "-o", metavar="IMAGE", help="A picture, a matrix or a stack.")
    ],
    seed: options.Seed = 0,
    *,
    reading: options.Reading,
) -> None:
    """Write a seeded binary test image.

    \b
    Example:
      tomoghost phantom porous 640x480 -o bone.png
    """
    from tomoghost.io.images import SUFFIXES, write_image
    from tomoghost.numeric.projection import phantoms

    require_destination(output, SUFFIXES)
    options.distinct(options.mask_file(grid), output)
    write_image(output, phantoms.phantom(options.word(kind), options.place(grid, reading), seed))


def _region(typed: str | None, label: float | None, crop: str | None) -> RegionLike | None:
    """The region of an image. A mask's file is cropped as the image is."""
    if options.mask_file(typed) is None or typed is None:
        if label is not None:
            raise InputError("--region-label is for the file of --region.")
        return typed
    try:
        return options.place(typed, {"label": label, "crop": crop})
    except InputError:
        if crop is None or crop.count(",") < 2:
            raise
    # The mask may be one picture, which holds in every slice.
    region = options.place(typed, {"label": label, "crop": crop.rpartition(",")[0]})
    if as_place(region).grid.is_volume:
        raise InputError(f"The mask {typed} has fewer slices than --crop asks for.")
    return region


@options.reads_an_image
def project(
    image: Annotated[
        Path, Argument(metavar="IMAGE", help="A picture, a matrix, a stack, or a folder of slices.")
    ],
    output: Annotated[
        Path, Option("--output", "-o", metavar="SUMS", help=".json, .npz, .csv or .mat.")
    ],
    directions: options.OptionalDirections = None,
    levels: options.Levels = 2,
    width: options.Width = None,
    region: options.Region = None,
    region_label: Annotated[
        float | None, Option(metavar="V", help="The value of the region in its file.")
    ] = None,
    convention: options.Convention = None,
    noise: Annotated[
        float, Option(metavar="SIGMA", help="Add Gaussian noise of this standard deviation.")
    ] = 0.0,
    seed: options.Seed = 0,
    *,
    reading: options.Reading,
) -> None:
    """Write an image's line sums.

    Without directions, it takes a set that determines the image with few line sums.

    \b
    Example:
      tomoghost phantom ragged 64x48 -o shape.png
      tomoghost project shape.png -o sums.json
    """
    from tomoghost.io.images import read_image
    from tomoghost.io.sums.writing import SUFFIXES, write_sums
    from tomoghost.lattice import Grid, Place, cells, directions_on, pairs_as_written, with_region
    from tomoghost.lattice.notation import parse_vectors
    from tomoghost.numeric.projection import projecting
    from tomoghost.numeric.projection.line_sums import as_convention
    from tomoghost.search.api import choose_directions
    from tomoghost.symbolic.uniqueness.check import check

    text = options.joined(image, directions)
    if directions:
        parse_vectors(text)  # a slip shows before a large image is read
    order = as_convention(options.word(convention or "paper"))
    require_destination(output, SUFFIXES)
    options.distinct(image, output)
    options.distinct(options.mask_file(region), output)
    progress("Reading", 0, None)
    pixels = read_image(image, levels=levels, remark=remark, **reading)
    grid, count = Grid.of(pixels), int((pixels != 0).sum())
    given = directions_on(grid, text) if directions else None
    content = f"{count:,} ones"
    if levels != 2:
        content = f"{levels} levels and {count:,} non-zero {cells(grid)}"
    emit(f"Read a {grid} image with {content}.")
    place = with_region(Place(grid, None), _region(region, region_label, reading.get("crop")))
    projecting.require_within(pixels, place.region)  # before the search for directions
    progress("Projecting", 0, None)
    chosen = given or choose_directions(grid, levels, progress)
    if given is None:
        if not chosen.is_valid(grid):
            why = "which meets Katz's condition and so determines any image"
        elif levels > 2:
            why = f"which a hunt found and proved to determine any {levels} levels"
        else:
            why = "the valid four-direction set of binary uniqueness with fewest sums"
        emit(f"Chose {chosen}, {why}.")
        if place.region:
            remark(f"That choice is for the whole {grid} grid. Fewer sums may do for the region.")
    projected = projecting.project(
        pixels, chosen, levels=levels, width=width, noise=noise, seed=seed, region=place.region
    )
    write_sums(output, projected, convention=order)
    kind = f"sums of strips of width {projected.width}" if projected.width else "line sums"
    if noise:
        kind += f" with noise {noise:g}"
    also = f", and the region of {place.region.pixels:,} {cells(grid)}," if place.region else ""
    emit(f"Wrote {sum(map(len, projected.sums)):,} {kind}{also} to {output}.")
    if order == "mojette" and given and list(pairs_as_written(text)) != list(given):
        remark(f"The Mojette order depends on the signs. {output} has the directions {given}.")
    if noise:
        remark("To reconstruct from noisy sums, use 'tomoghost reconstruct --method estimate'.")
        return
    if seed:
        remark("--seed has no effect without --noise.")
    if projected.width:
        remark(
            "What is known of a set's lines does not hold for its strips: another image may fit."
        )
        return
    try:
        verdict = check(place, chosen, levels=levels, time_limit=_CHECK_SECONDS).verdict
    except LimitError:
        verdict = "undecided"
    if verdict != "unique":
        remark(
            f"This set is {verdict} on {place}: another image may have the same sums. "
            f"'tomoghost reconstruct' tells about this one, and 'tomoghost check' about all."
        )
