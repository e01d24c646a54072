"""The panels that each command puts side by side, and saving them with no display."""

import io
import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, TypeAlias

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from tomoghost._support.storage import PathLike, require_destination, writing
from tomoghost.lattice import brief
from tomoghost.numeric.rounding_report import RoundingReport
from tomoghost.plot import counts, ghosts, questions, reconstruction, rounding, style, sweeps
from tomoghost.reconstruction.report import Reconstruction
from tomoghost.reconstruction.solutions import Solutions
from tomoghost.symbolic.ghost_report import GhostReport
from tomoghost.symbolic.uniqueness.check import CheckReport

SUFFIXES = (".png", ".svg", ".pdf")
Panel: TypeAlias = Callable[[Axes], object]
QUESTIONS = {  # what ``plot --show`` draws
    "grids": questions.largest_grids,
    "determined": questions.region_of_uniqueness,
    "overlaps": questions.overlap_graph,
}


def _figure(title: str, panels: Sequence[Panel]) -> Figure:
    rows = 1 if len(panels) < 4 else 2
    columns = math.ceil(len(panels) / rows)
    figure = Figure((4.6 * columns, 5.2 * rows), layout=ConstrainedLayoutEngine(h_pad=0.12))
    for place, draw in enumerate(panels, 1):
        draw(figure.add_subplot(rows, columns, place))
    figure.suptitle(title, parse_math=False, wrap=True)
    return figure


def rendered(title: str, panels: Sequence[Panel], suffix: str, *, dpi: int) -> bytes:
    """The content of a figure's file."""
    # No date and no random names, so that a figure made again is the same file.
    metadata = {".svg": {"Date": None}, ".pdf": {"CreationDate": None}}.get(suffix)
    settings = {"svg.hashsalt": "tomoghost", "pdf.fonttype": 42, "text.usetex": False}
    content = io.BytesIO()  # on a full disk, the PDF writer would fail again while it cleans up
    with style.with_settings(settings):
        figure = _figure(title, panels)
        figure.savefig(content, format=suffix[1:], dpi=dpi, metadata=metadata, bbox_inches="tight")
    return content.getvalue()


def _save(path: PathLike, title: str, panels: Sequence[Panel]) -> None:
    content = rendered(title, panels, require_destination(path, SUFFIXES), dpi=200)
    with writing(path) as stream:
        stream.write(content)


def _subject(report: CheckReport | RoundingReport) -> str:
    region = report.region if isinstance(report, CheckReport) else None
    return f"{brief(report.directions)} on {region or report.grid}"


def save_ghost(path: PathLike, report: GhostReport) -> None:
    """The figure of ``tomoghost ghost --plot``."""
    _save(path, brief(report.directions), [partial(ghosts.ghost, report)])


def _verdict_panels(report: CheckReport) -> list[Panel]:
    panels: list[Panel] = [partial(ghosts.configuration, report)]
    space = report.ghosts
    is_whole = not ghosts.is_small_on_its_grid(space) and ghosts.thin_axis(space) is None
    if is_whole and ghosts.enlarging_scales(space):
        panels.insert(0, partial(ghosts.configuration, report, enlarged=False))
    if report.D and not report.grid.is_volume:
        panels.append(partial(ghosts.vectors, report))
    if report.witness:
        panels.append(partial(ghosts.witness, report, which=1))
        panels.append(partial(ghosts.witness, report, which=2))
    return panels


def save_check(path: PathLike, report: CheckReport, *, show: Sequence[str] = ()) -> None:
    """The figure of ``tomoghost plot``."""
    panels = [partial(QUESTIONS[name], report) for name in show] or _verdict_panels(report)
    levels = "" if report.levels == 2 else f" for {report.levels} levels"
    _save(path, f"{_subject(report)}: {report.verdict}{levels}", panels)


def rehearse(report: CheckReport, *, show: Sequence[str]) -> None:
    """Lay out the figures of ``--show`` and drop them, for the sake of their refusals."""
    _figure("", [partial(QUESTIONS[name], report) for name in show])


def save_rounding(path: PathLike, report: RoundingReport) -> None:
    """The figure of ``tomoghost rounding --plot``."""
    panels: list[Panel] = [partial(rounding.alpha_distribution, report)]
    if report.trials and report.trials.theorem_failures:
        panels.append(partial(rounding.failure_causes, report))
    if report.failure:
        panels.append(partial(rounding.counterexample, report))
    _save(path, _subject(report), panels)


def reconstruction_page(result: Reconstruction) -> tuple[str, list[Panel]]:
    """The title and the panels of a reconstruction's figure."""
    panels: list[Panel] = [partial(reconstruction.draw_found_image, result)]
    if result.second_image is not None:
        panels.append(partial(reconstruction.draw_found_image, result, is_second=True))
    if result.reproduces_sums and not result.unique:
        panels.append(partial(reconstruction.certainty, result))
    if result.method == "estimate" and not result.reproduces_sums:
        panels.append(partial(reconstruction.misses, result))
    if result.residuals:
        panels.append(partial(reconstruction.convergence, result))
    return str(result).partition("\n")[0], panels


def save_reconstruction(path: PathLike, result: Reconstruction) -> None:
    """The figure of ``tomoghost reconstruct --plot``."""
    _save(path, *reconstruction_page(result))


def solutions_page(found: Solutions) -> tuple[str, list[Panel]]:
    """The title and the panels of the figure of all the images that fit."""
    images = reconstruction.first_images(found)
    panels: list[Panel] = [
        partial(reconstruction.draw_solution, found, images, n) for n in range(len(images))
    ]
    if found.frequencies is not None and found.count > 1:
        panels.append(partial(reconstruction.frequencies, found))
    return str(found), panels


def save_solutions(path: PathLike, found: Solutions) -> None:
    """The figure of ``tomoghost solutions --plot``."""
    _save(path, *solutions_page(found))


def save_census(path: PathLike, rows: counts.Rows, *, title: str) -> None:
    """The figure of ``tomoghost catalog census --plot``."""
    listed = list(rows)
    panels: list[Panel] = [partial(counts.census, listed)]
    squares = [row for row in listed if row["M"] == row["N"]]
    if 1 < len(squares) < len(listed):  # a map does not show how the counts grow
        panels.append(partial(counts.census, squares))
    if any(row.get("rounding_safe") is not None and row["sets"] for row in listed):
        panels.append(partial(counts.safe_share, listed))
    _save(path, title, panels)


def save_sweep(path: PathLike, rows: Sequence[Mapping[str, Any]], *, steps: int) -> None:
    """The figure of ``tomoghost sweep --plot``."""
    _save(path, "", [partial(sweeps.wrong_pixels, rows, steps=steps)])
