"""Figures for what one asks after a verdict: on which grids, at which pixels, and why."""

import math
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import Patch

from tomoghost._support import limits
from tomoghost._support.aliases import Floats
from tomoghost._support.errors import InputError
from tomoghost.lattice import Vector, cells, plus, require_plane
from tomoghost.plot import style
from tomoghost.plot.ghosts import as_report
from tomoghost.plot.images import Focus
from tomoghost.symbolic.ghost_report import GhostReport
from tomoghost.symbolic.ghost_space import GhostSpace, inner_products
from tomoghost.symbolic.uniqueness.check import CheckReport
from tomoghost.symbolic.uniqueness.staircase import no_largest_grids, require_largest_grids

_KATZ: dict[str, Any] = {
    "facecolor": "#d9d9d9",
    "edgecolor": "#aaaaaa",
    "hatch": "///",
    "linewidth": 0,
}
_DRAWN_E = 24  # translates along a side. The graph repeats itself, so a corner shows all of it.
_DRAWN_LENGTH = 6_000  # of all edges, counted from both ends. More would paint the part over.
_DRAWN_OFFSETS = 200  # of the overlap graph
_EDGES: tuple[tuple[int, str, dict[str, Any]], ...] = (  # by the sign of the inner product
    (1, "$g_u·g_v > 0$", {"colors": style.BLUE}),
    (-1, "$g_u·g_v < 0$", {"colors": style.RED, "linestyles": "--"}),
    (0, "$g_u·g_v = 0$", {"colors": style.GREY, "linestyles": ":"}),
)


@style.without_tex
def largest_grids(report: CheckReport | GhostReport, ax: Axes | None = None) -> Axes:
    """The staircase of the grids on which up to eight directions determine every image.

    Parameters
    ----------
    report : CheckReport or GhostReport
        The grid of a check is marked. Its largest grids are sought for up to a minute.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import tomoghost as tg
    >>> tg.plot.largest_grids(tg.ghost("3,5 5,3 16,15 24,23")).get_title()
    'The grids on which the set is unique'
    """
    if not isinstance(report, GhostReport):
        report = as_report(report)
        corners = require_largest_grids(report, time_limit=limits.DEFAULT_TIME_LIMIT)
    elif report.largest_grids is None:
        raise no_largest_grids(report.directions)
    else:
        corners = report.largest_grids
    ax, (h, k) = style.axes(ax), report.directions.extent
    marked = [report.grid] if isinstance(report, CheckReport) and not report.region else []
    # The view holds Katz's corner, all others and the given grid, with a margin.
    widths, heights = (
        [side for side in axis if side] for axis in zip((h, k), *corners, *marked, strict=True)
    )
    left, right, bottom, top = *_with_margin(widths), *_with_margin(heights)

    # A grid is the unit square around the point (M, N).
    edges = [left, *(right if M is None else M + 0.5 for M, _ in corners)]
    tops = [top if N is None else N + 0.5 for _, N in corners]
    ax.stairs(tops, edges, baseline=bottom, fill=True, color=style.SKY)
    ax.stairs(
        [top, k + 0.5], [left, max(h + 0.5, left), right], baseline=bottom, fill=True, **_KATZ
    )
    ax.stairs(tops, edges, baseline=None, color=style.BLUE, linewidth=1.5)
    for (M, N), x, y in zip(corners, edges[1:], tops, strict=True):
        text = f"{M or 'any'}×{N or 'any'}"
        sides = {"ha": "right" if M is None else "left", "va": "top" if N is None else "bottom"}
        offset = -3 if M is None else 3, -3 if N is None else 3
        ax.annotate(text, (x, y), offset, textcoords="offset points", fontsize="small", **sides)  # type: ignore[arg-type]
    handles: list[Artist] = [
        Patch(label="Katz's condition", **_KATZ),
        Patch(
            color=style.SKY,
            label="unique by Theorem 2" if len(report.directions) <= 4 else "unique",
        ),
        Patch(facecolor="white", edgecolor="black", linewidth=0.5, label="ambiguous"),
        *style.mark_points(
            ax, marked, "the given grid", marker="*", color=style.ORANGE, markersize=13
        ),
    ]
    ax.set(xlim=(left, right), ylim=(bottom, top), xlabel="width $M$", ylabel="height $N$")
    ax.set(box_aspect=1, title="The grids on which the set is unique")
    style.whole_ticks(ax)
    style.legend_below(ax, handles, 2)
    return ax


def _with_margin(sides: list[int]) -> tuple[float, float]:
    least, greatest = min(sides, default=1), max(sides, default=1)
    margin = 2 + (greatest - least) // 3
    return max(least - margin, 1) - 0.5, greatest + margin + 0.5


def _curve(edge: tuple[Vector, ...]) -> Floats:
    """An edge as points. It is bent if it would run through other points of E."""
    start, stop = np.array(edge)
    (p, q), shares = stop - start, np.linspace(0, 1, 9)[:, None]
    bend = 0.25 * np.array([-q, p]) / np.hypot(p, q) if np.gcd(p, q) > 1 else 0
    return np.asarray(start + shares * (p, q) + 4 * shares * (1 - shares) * bend)


def _space_of(report: CheckReport | GhostSpace) -> GhostSpace:
    """The ghosts, which a region has in this form only if it is convex."""
    given = report if isinstance(report, GhostSpace) else as_report(report)
    return GhostSpace(given.region or given.grid, given.directions)


@style.without_tex
def region_of_uniqueness(report: CheckReport | GhostSpace, ax: Axes | None = None) -> Axes:
    """The pixels that the sums determine in every image, and the others, which are H.

    Parameters
    ----------
    report : CheckReport or GhostSpace
        For a rectangle, a convex region, or a volume, of which three slices are shown.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import tomoghost as tg
    >>> tg.plot.region_of_uniqueness(tg.check(51, "3,5 5,3 16,15 24,23")).get_title()
    'The sums determine 2,388 of 2,601 pixels'
    """
    space = _space_of(report)
    determined, region, ax = space.region_of_uniqueness(), space.region, style.axes(ax)
    focus = Focus.on(space.grid, ~determined) if space.grid.is_volume else Focus(space.grid)
    focus.frame(ax)
    handles = [
        Patch(facecolor="white", edgecolor="black", linewidth=0.5, label="determined"),
        *focus.tint(ax, ~determined, "$H$, where a ghost reaches"),
        *focus.show_region(ax, region),
    ]
    total = region.pixels if region else space.grid.pixels
    ax.set_title(
        f"The sums determine {np.count_nonzero(determined):,} of {total:,} {cells(space.grid)}"
    )
    style.legend_below(ax, handles, 2)
    return ax


@style.without_tex
def overlap_graph(report: CheckReport | GhostSpace, ax: Axes | None = None) -> Axes:
    """The graph on E that joins u and v when the translates g_u and g_v share a pixel.

    Parameters
    ----------
    report : CheckReport or GhostSpace
        For a rectangle or a convex region. Of a large E, a part is shown. Where its edges would
        fill the picture, only those of one translate are drawn.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import tomoghost as tg
    >>> tg.plot.overlap_graph(tg.check(51, "3,5 5,3 16,15 24,23")).get_title()
    'The overlap graph on $E$: 15 translates'
    """
    space = _space_of(report)
    require_plane(space.grid, "The figure of the overlap graph")
    if space.dimension == 0:
        raise InputError("No translate of F_S fits, so the overlap graph is empty.")
    limits.at_most(len(space.terms), style.DRAWN_TERMS, "The number of terms of F_S to draw")
    products = {v: product for v, product in inner_products(space).items() if any(v)}
    pairs = len(products) // 2  # of opposite offsets
    limits.at_most(pairs, _DRAWN_OFFSETS, "The number of offsets at which translates meet")
    # The part lies in the middle of E's frame, where a convex region's E is too.
    size = [min(side, _DRAWN_E) for side in space.box]
    corner = [
        (side - own) // 2 if space.region else 0 for side, own in zip(space.box, size, strict=True)
    ]
    points = [u for step in np.ndindex(*size) if space._E.contains(u := plus(corner, step))]
    leaving = {u: [v for v in products if space._E.contains(plus(u, v))] for u in points}
    is_crowded = sum(math.hypot(*v) for own in leaving.values() for v in own) > _DRAWN_LENGTH
    if is_crowded:  # keep a translate with the most edges, as near to the middle as there is one
        middle = np.mean(points, axis=0).tolist()
        kept = min(points, key=lambda u: (-len(leaving[u]), math.dist(u, middle)))
        leaving = {kept: leaving[kept]}
    ax = style.axes(ax)
    handles: list[Artist] = []
    for sign, label, look in _EDGES:
        edges = {
            tuple(sorted((u, plus(u, v))))
            for u, own in leaving.items()
            for v in own
            if np.sign(products[v]) == sign
        }
        if edges:
            lines = LineCollection(
                list(map(_curve, sorted(edges))),
                linewidths=min(1.2, 60 / len(edges) ** 0.6),
                label=label,
                **look,
            )
            handles.append(ax.add_collection(lines, autolim=False))
    handles += style.mark_points(
        ax, points, "$u$", marker="o", color="white", markersize=min(7, 90 / max(size))
    )
    (p, q), (width, height) = corner, size
    ax.set(
        xlim=(p - 0.5, p + width - 0.5),
        ylim=(q + height - 0.5, q - 0.5),
        xlabel="$p$ (only the edges of one $u$ are drawn)" if is_crowded else "$p$",
        ylabel="$q$",
    )
    shown = "" if len(points) == space.dimension else f"{len(points):,} of "
    noun = "translate" if space.dimension == 1 else "translates"
    ax.set(aspect="equal", title=f"The overlap graph on $E$: {shown}{space.dimension:,} {noun}")
    style.whole_ticks(ax)
    style.legend_below(ax, handles, 2)
    return ax
