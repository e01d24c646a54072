"""``tomoghost sweep``."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from tomoghost._support import limits
from tomoghost._support.errors import InputError, quoted
from tomoghost.cli import options
from tomoghost.cli.console import progress, remark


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
    from tomoghost.cli.printing import print_rows
    from tomoghost.io.images import read_image
    from tomoghost.lattice import DirectionSet, Grid
    from tomoghost.numeric.projection.line_sums import project
    from tomoghost.numeric.projection.strips import strip_width
    from tomoghost.numeric.reconstruction.sweeps import wrong_pixels
    from tomoghost.search.default_directions import choose_directions

    text = options.joined(image, directions)
    repeated = {"width": width, "noise": noise, "shortest": shortest}
    lists = {name: ",".join(typed) if typed else None for name, typed in repeated.items()}
    options.exclusive(**lists)
    varied = next((name for name, typed in lists.items() if typed is not None), None)
    if varied is None:
        raise InputError("Say what varies: one of --width, --noise and --shortest.")
    if directions and varied == "shortest":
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
        remark=remark,
    )
    if directions:
        chosen = DirectionSet(text)
    elif varied != "shortest":
        chosen = choose_directions(Grid(*pixels.shape[::-1]), levels, progress)
        remark(f"Chose {chosen}, as 'project' does.")

    # Every value is checked before the first is worked on.
    cases: list[tuple[object, dict[str, Any]]] = []
    for word in (word.strip() for word in str(lists[varied]).split(",")):
        if varied == "width":
            strip_width(word, chosen)
            cases.append((word.replace(" ", ""), {"directions": chosen, "width": word}))
        elif varied == "noise":
            deviation = limits.not_negative(options.number(word, "--noise"), "--noise")
            cases.append((deviation, {"directions": chosen, "noise": deviation}))
        elif not word.isdecimal():
            raise InputError(f"--shortest takes whole numbers, not {quoted(word)}.")
        else:
            own = DirectionSet(f"shortest:{word}")
            cases.append((len(own), {"directions": own}))

    rows = []
    for number, (value, arguments) in enumerate(cases, 1):
        label = f"{varied} {value} ({number} of {len(cases)})"

        def labelled(stage: str, done: int, total: int | None, label: str = label) -> None:
            progress(f"{label}: {stage}", done, total)

        sums = project(pixels, levels=levels, seed=seed, **arguments)
        counts = wrong_pixels(
            pixels, sums, steps=steps, time_limit=time_limit, progress=labelled, remark=remark
        )
        rows.append({varied: value, **as_json(counts)})
    table = {name: np.array([row[name] for row in rows], dtype=object) for name in rows[0]}
    print_rows([table], list(table), layout, None)
    if pages:
        pages.save_sweep(plot, rows, steps=steps)
