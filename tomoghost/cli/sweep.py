"""``tomoghost sweep``."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from tomoghost._support import limits
from tomoghost._support.errors import InputError
from tomoghost.cli import options
from tomoghost.cli.console import progress, progress_under, remark


def sweep(
    image: Annotated[Path, Argument(metavar="IMAGE", help="A picture or a matrix.")],
    directions: options.OptionalDirections = None,
    width: Annotated[list[str] | None, Option(metavar="W,W,...", help="Widths of strips.")] = None,
    noise: Annotated[
        list[str] | None, Option(metavar="S,S,...", help="Deviations of noise.")
    ] = None,
    shortest: Annotated[
        list[str] | None, Option(metavar="D,D,...", help="Numbers of the shortest directions.")
    ] = None,
    iterations: Annotated[int, Option(metavar="K", help="Steps of CGLS, as in the paper.")] = 650,
    seed: options.Seed = 0,
    time_limit: options.TimeLimit = limits.DEFAULT_TIME_LIMIT,
    threshold: options.Threshold = None,
    invert: options.Invert = False,
    levels: options.Levels = 2,
    page: options.Page = None,
    variable: options.Variable = None,
    indices: options.Indices = False,
    layout: options.Format = "table",
    plot: options.Plot = None,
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

    from tomoghost._support.records import as_json
    from tomoghost.cli.printing import print_table
    from tomoghost.cli.sweep_settings import variation
    from tomoghost.io.images import read_image
    from tomoghost.lattice import DirectionSet, Grid
    from tomoghost.numeric.projection.projecting import project
    from tomoghost.numeric.reconstruction.sweeps import wrong_pixels
    from tomoghost.search.default_directions import choose_directions

    text = options.joined(image, directions)
    varied = variation({"width": width, "noise": noise, "shortest": shortest})
    if directions and varied.quantity == "shortest":
        raise InputError("--shortest chooses the directions. Leave DIRECTIONS out.")
    layout = limits.one_of(options.word(layout), "--format", options.LAYOUTS)
    steps = limits.whole(iterations, "--iterations", least=0, limit=limits.ITERATIONS)
    options.distinct(image, plot)
    pages = options.figures(plot) if plot else None
    pixels = read_image(
        image,
        levels=levels,
        threshold=threshold,
        invert=invert,
        page=page,
        variable=variable,
        indices=indices,
        remark=remark,
    )

    grid = Grid(*pixels.shape[::-1])

    def fixed_directions() -> DirectionSet:
        if directions:
            return DirectionSet(text, axes=len(grid))
        chosen = choose_directions(grid, levels, progress)
        remark(f"Chose {chosen}, as 'project' does.")
        return chosen

    settings, rows = varied.settings(fixed_directions, axes=len(grid)), []
    for number, (shown, chosen, strip_width, deviation) in enumerate(settings, 1):
        sums = project(pixels, chosen, levels=levels, width=strip_width, noise=deviation, seed=seed)
        labelled = progress_under(f"{varied.quantity} {shown} ({number} of {len(settings)})")
        counts = wrong_pixels(
            pixels, sums, steps=steps, time_limit=time_limit, progress=labelled, remark=remark
        )
        rows.append({varied.quantity: shown, **as_json(counts)})
    table = {name: np.array([row[name] for row in rows], dtype=object) for name in rows[0]}
    print_table(table, layout)
    if pages:
        pages.save_sweep(plot, rows, steps=steps)
