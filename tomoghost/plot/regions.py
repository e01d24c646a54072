"""Figures of a check on a region: the region with E and a ghost, and D against E − E."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch, Polygon

from tomoghost._support import limits
from tomoghost._support.aliases import Integers
from tomoghost.lattice import polygons
from tomoghost.plot import style
from tomoghost.plot.katz import outline_corners
from tomoghost.plot.marks import DRAWN_TERMS, RINGED, mark_points, mark_terms, marker_size
from tomoghost.symbolic.ghosts.space import has_holes
from tomoghost.symbolic.ghosts.terms import Term
from tomoghost.symbolic.uniqueness.check_report import CheckReport


def _fill(ax: Axes, runs: Integers, label: str, colour: str) -> Artist:
    """Fill some runs [run, (j, left, right)] of pixels. Returns the legend's entry."""
    top, left, right = (runs - 0.5).T
    corners = [(left, top), (right, top), (right, top + 1), (left, top + 1)]
    rectangles = np.array(corners).transpose(2, 0, 1)  # [run, corner, x or y]
    # The outline keeps a run visible that is thinner than a dot of the page.
    ax.add_collection(
        PolyCollection(list(rectangles), color=colour, linewidth=0.3, rasterized=True, zorder=1.2)
    )
    return Patch(color=colour, label=label)


def _differences(polygon: polygons.Polygon) -> Integers:
    """The runs of the vectors that are differences of two of the polygon's points."""
    height = int(polygon.runs[-1, 0] - polygon.runs[0, 0])
    lower = [
        (q, first, last + 1)
        for q in range(height + 1)
        for first, last in zip(*polygon.steps_across(q), strict=True)
    ]
    upper = [(-q, 1 - right, 1 - left) for q, left, right in lower if q > 0]
    return np.array(upper + lower)


def draw_region(ax: Axes, report: CheckReport) -> None:
    """The region, E as the places of one pixel of F_S, and the witness or else one translate."""
    space, translations = report.ghosts, report.ghosts._polygon
    assert translations is not None
    style.show_grid(ax, report.grid)
    handles = style.show_region(ax, report.region)
    if translations.count == 0:
        corners = outline_corners(space)
        corners = corners + (np.subtract(report.grid, 1) - corners.max(axis=0)) // 2
        outline = Polygon(
            corners, fill=False, edgecolor=style.BLUE, label="outline of $F_S$", zorder=2
        )
        handles.append(ax.add_patch(outline))
        (left, top), (right, bottom) = corners.min(axis=0) - 1, corners.max(axis=0) + 1
        ax.set_xlim(min(left, -0.5), max(right, report.grid.width - 0.5))
        ax.set_ylim(max(bottom, report.grid.height - 0.5), min(top, -0.5))
        ax.set_title("$F_S$ fits the region nowhere")
        style.legend_below(ax, handles)
        return
    anchor = report.lambda_delta or space.lambda_0
    name = r"$\lambda_\delta+E$" if report.lambda_delta else r"$\lambda_0+E$"
    # The cover of the outside lies above this, so that the holes of a region stay in view.
    shift = anchor[1], anchor[0], anchor[0]
    handles.append(_fill(ax, translations.runs + shift, name, style.SKY))
    ghost, title = report.witness, "a witness"
    if ghost is None:
        q, p, _ = translations.runs[len(translations.runs) // 2].tolist()
        ghost = tuple(Term(i + p, j + q, weight) for i, j, weight in space.terms)
        title = "a translate of $F_S$"
    limits.at_most(len(ghost), DRAWN_TERMS, "The number of pixels of a ghost to draw")
    handles += mark_terms(ax, ghost, marker_size(max(report.grid)))
    of_hull = " of its hull" if has_holes(space) else ""
    ax.set_title(f"The region, $E${of_hull}, and {title}")
    style.legend_below(ax, handles)


def draw_differences(ax: Axes, report: CheckReport) -> None:
    """D, and the differences of two points of a region's E."""
    translations, d, broken = report.ghosts._polygon, report.D or (), report.differences_in_D or ()
    assert translations is not None
    runs = _differences(translations)
    handles = [
        _fill(ax, runs, "differences in $E$", "#d0d0d0"),
        *mark_points(ax, d, "$D$", marker="o", color=style.BLUE, markersize=6),
        *mark_points(ax, broken, "among them", **RINGED),
    ]
    reach = 1.12 * max(np.max(d), np.max(runs))
    ax.set(xlim=(-reach, reach), ylim=(reach, -reach), xlabel="$a$", ylabel="$b$", box_aspect=1)
    ax.set_title(f"$D$ {'meets' if broken else 'avoids'} the differences in $E$")
    style.whole_ticks(ax)
    style.legend_below(ax, handles)
