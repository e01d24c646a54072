"""Figures of a check: F_S on its grid, the vectors of D, and a witness."""

import itertools
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle

from tomoghost._support import limits
from tomoghost._support.errors import InputError
from tomoghost.lattice import Grid, Vector, canonical
from tomoghost.plot import style
from tomoghost.symbolic.ghosts.space import GhostSpace
from tomoghost.symbolic.ghosts.terms import Term
from tomoghost.symbolic.uniqueness.check_report import CheckReport

_DRAWN_TERMS = 1024  # overlaps are found pair by pair, and more marks than this are a blur
_PANEL_POINTS = 270  # about the width of a panel's grid


def marker_size(grid: Grid) -> float:
    """About one pixel wide, but never too small to see."""
    return float(np.clip(170 / max(grid), 4.5, 15))


def _points(ax: Axes, points: Sequence[Sequence[int]], label: str, **look: Any) -> list[Line2D]:
    if not points:
        return []
    x, y = [point[0] for point in points], [point[1] for point in points]
    look = {"linestyle": "none", "markeredgecolor": "black", "markeredgewidth": 0.7, **look}
    ax.plot(x, y, clip_on=False, zorder=3, **look)
    look["markersize"] = 7
    return [Line2D([], [], label=label, **look)]


def _around(values: list[int], side: int) -> range:
    return range(max(min(values) - 1, 0), min(max(values) + 2, side))


def _detail(grid: Grid, terms: Sequence[Term]) -> style.Window | None:
    """The columns and rows around some pixels, if those are too crowded to see on the whole."""
    columns = _around([term.i for term in terms], grid.width)
    rows = _around([term.j for term in terms], grid.height)
    crowded = max(grid) > style.RULED_SIDE and 5 * min(len(columns), len(rows)) < min(grid)
    return style.Window(columns, rows) if crowded else None


def _terms(ax: Axes, space: GhostSpace, size: float) -> list[Line2D]:
    def mark(terms: list[Term], label: str, **look: Any) -> list[Line2D]:
        if len(terms) == 1:
            label = f"weight {terms[0].weight:+}".replace("-", "−")
        return _points(ax, terms, label, **look)

    plus = [term for term in space.terms if term.weight == 1]
    minus = [term for term in space.terms if term.weight == -1]
    above = [term for term in space.terms if term.weight > 1]
    below = [term for term in space.terms if term.weight < -1]
    # The shapes are scaled to look equally large.
    return [
        *mark(plus, "weight +1", marker="o", color=style.BLUE, markersize=size),
        *mark(minus, "weight −1", marker="s", color="white", markersize=0.9 * size),
        *mark(above, "multiple, positive", marker="^", color=style.ORANGE, markersize=1.3 * size),
        *mark(below, "multiple, negative", marker="v", color=style.ORANGE, markersize=1.3 * size),
    ]


def _label(ax: Axes, text: str, point: Sequence[int], space: GhostSpace) -> None:
    """Name a pixel, on the side that is inside the grid and farthest from the other pixels."""
    reach, others = marker_size(space.grid) / 2 + 16, np.array(space.terms, dtype=float)[:, :2]
    turns = np.arange(16) * np.pi / 8
    steps = reach * np.column_stack([np.cos(turns), np.sin(turns)])
    points_per_pixel = _PANEL_POINTS / max(space.grid)
    places = np.array(point[:2]) + steps / points_per_pixel
    rivals = others[(others != point[:2]).any(axis=1)]
    room = np.linalg.norm(places[:, None] - rivals, axis=2).min(axis=1)
    margin = np.minimum(places + 0.5, np.subtract(space.grid, 0.5) - places).min(axis=1)
    x, y = steps[np.minimum(room, 2 * margin).argmax()]
    ax.annotate(
        text,
        (point[0], point[1]),
        (x, -y),
        textcoords="offset points",
        ha="center",
        va="center",
        bbox=style.LABEL_BOX,
        zorder=4,
        arrowprops={"arrowstyle": "-", "linewidth": 0.7, "shrinkA": 0, "shrinkB": 3},
    )


@style.without_tex
def configuration(report: CheckReport, ax: Axes | None = None) -> Axes:
    """The grid with the pixels of F_S by sign, the rectangles λ_t+E, and their overlaps.

    Parameters
    ----------
    report : CheckReport
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import tomoghost as tg
    >>> tg.plot.configuration(tg.check(51, "3,5 5,3 16,15 24,23")).get_title()
    '$F_S$ and its rectangles, $E$ = 3×5'
    """
    space, grid, ax = report.ghosts, report.grid, style.axes(ax)
    style.show_grid(ax, grid)
    if space.enlarging_region is None:
        ax.set_title("$F_S$ does not fit the grid")
        text = f"Katz's condition holds:\n$h$ = {space.directions.h}, $k$ = {space.directions.k}"
        ax.text(
            0.5, 0.5, text, transform=ax.transAxes, ha="center", va="center", bbox=style.LABEL_BOX
        )
        return ax
    limits.at_most(len(space.terms), _DRAWN_TERMS, "The number of terms of F_S to draw")
    width, height = space.enlarging_region
    rectangles = [Rectangle((i - 0.5, j - 0.5), width, height) for i, j, _ in space.terms]
    ax.add_collection(PatchCollection(rectangles, facecolor="#e6e6e6", edgecolor="none"))
    overlaps = [
        Rectangle((max(i, x) - 0.5, max(j, y) - 0.5), width - abs(i - x), height - abs(j - y))
        for (i, j, _), (x, y, _) in itertools.combinations(space.terms, 2)
        if abs(i - x) < width and abs(j - y) < height
    ]
    shared: dict[str, Any] = {"facecolor": style.SKY, "edgecolor": "#4A90B8", "hatch": "////"}
    ax.add_collection(PatchCollection(overlaps, linewidth=0, **shared))
    outline: dict[str, Any] = {"edgecolor": style.GREY, "linewidth": 0.6}
    ax.add_collection(PatchCollection(rectangles, facecolor="none", zorder=2, **outline))
    handles: list[Any] = _terms(ax, space, marker_size(grid))
    if detail := _detail(grid, space.terms):
        inset = ax.inset_axes((0.52, 0.1, 0.44, 0.44))
        style.show_grid(inset, grid, detail)
        _terms(inset, space, 5)
        inset.set(xlabel="", ylabel="")
        inset.set_title("detail", fontsize="small", bbox=style.LABEL_BOX)
        inset.tick_params(labelsize="x-small")
    handles.append(Patch(facecolor="#e6e6e6", label=r"$\lambda_t+E$", **outline))
    if overlaps:
        handles.append(Patch(label="overlap", linewidth=0, **shared))
    _label(ax, r"$\lambda_0$", space.lambda_0, space)
    if space.double_point:
        _label(ax, r"$\lambda_\delta$", space.double_point, space)
    ax.set_title(f"$F_S$ and its rectangles, $E$ = {width}×{height}")
    style.legend_below(ax, handles)
    return ax


@style.without_tex
def vectors(report: CheckReport, ax: Axes | None = None) -> Axes:
    """The vectors of D, split into A and B, against the box that they must avoid.

    Parameters
    ----------
    report : CheckReport
        Of a set to which Theorem 2 applies.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import tomoghost as tg
    >>> tg.plot.vectors(tg.check(51, "3,5 5,3 16,15 24,23")).get_title()
    '$D$ avoids the box'
    """
    theorem = report.theorem_2
    if theorem is None:
        raise InputError(
            "D exists only where Theorem 2 applies: for a valid, balanced set of four."
        )
    ax, (width, height) = style.axes(ax), report.ghosts.box
    box = Rectangle(
        (0.5 - width, 0.5 - height),
        2 * width - 1,
        2 * height - 1,
        facecolor="#e6e6e6",
        edgecolor="black",
        linewidth=0.8,
        label="$|a|<M-h$, $|b|<N-k$",
        zorder=2,
    )
    ax.add_patch(box)
    for a, b in dict.fromkeys(map(canonical, theorem.D)):
        ax.plot((-a, a), (-b, b), color="#bbbbbb", linewidth=0.6, zorder=1)
    broken: list[Vector] = [v for condition in theorem.conditions for v in condition.violations]
    handles: list[Any] = [
        *_points(ax, theorem.A, "$A$", marker="o", color=style.BLUE, markersize=6),
        *_points(ax, theorem.B, "$B$", marker="D", color="white", markersize=5),
        *_points(
            ax,
            broken,
            "inside the box",
            marker="o",
            markersize=13,
            fillstyle="none",
            markeredgecolor=style.RED,
            markeredgewidth=1.5,
        ),
        box,
    ]
    # A box far wider than the vectors runs off the panel, so that they stay apart.
    longest_a, longest_b = np.max(theorem.D, axis=0).tolist()
    x = 1.12 * max(longest_a, min(width, 3 * longest_a))
    y = 1.12 * max(longest_b, min(height, 3 * longest_b))
    ax.set(xlim=(-x, x), ylim=(y, -y), xlabel="$a$", ylabel="$b$", box_aspect=1)
    ax.set_title("$D$ avoids the box" if theorem.holds else "$D$ meets the box")
    style.whole_ticks(ax)
    style.legend_below(ax, handles, 2 if broken else 3)
    return ax


@style.without_tex
def witness(report: CheckReport, ax: Axes | None = None, *, which: Literal[1, 2] = 1) -> Axes:
    """The first or second of the two images with equal line sums, as its non-zero pixels.

    Parameters
    ----------
    report : CheckReport
        Of an ambiguous set.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.
    which : {1, 2}, default 1
        The witness's positive part, or its negative part.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import tomoghost as tg
    >>> tg.plot.witness(tg.check(3, "1,0 0,1"), which=2).get_title()
    'Image 2 of 2 with equal line sums'
    """
    if report.witness is None:
        raise InputError(f"Only an ambiguous set has a witness; this one is {report.verdict}.")
    sign = 1 if limits.whole(which, "which", least=1, limit=2) == 1 else -1
    ax = style.axes(ax)
    detail = _detail(report.grid, report.witness)
    ink = [Term(i, j, sign * weight) for i, j, weight in report.witness if sign * weight > 0]
    draw_ones(ax, report.grid, ink, detail)
    title = f"Image {which} of 2 with equal line sums"
    if detail:
        title += " (detail)"
    ax.set_title(title)
    style.legend_below(ax, [Patch(color="black", label="not 0; all other pixels are 0")])
    return ax


def draw_ones(
    ax: Axes, grid: Grid, pixels: Sequence[Term], window: style.Window | None = None
) -> None:
    """A sparse image as ink on white."""
    style.show_grid(ax, grid, window)
    side = max(len(window.columns), len(window.rows)) if window else max(grid)
    top = max(pixel.weight for pixel in pixels)
    squares = [Rectangle((i - 0.5, j - 0.5), 1, 1) for i, j, _ in pixels]
    shades = [str(0.75 * (1 - pixel.weight / top)) for pixel in pixels]
    # An outline keeps a few tiny pixels visible, but would make many of them merge.
    outline = 2.5 if side > 100 and len(pixels) < 500 else 0
    ax.add_collection(
        PatchCollection(
            squares, facecolor=shades, edgecolor=shades, linewidth=outline, clip_on=False
        )
    )
    if top > 1 and side <= style.RULED_SIDE:
        for i, j, value in pixels:
            ax.text(i, j, str(value), ha="center", va="center", color="white", fontsize="x-small")
