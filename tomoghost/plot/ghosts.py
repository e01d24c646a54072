"""Figures of a check: F_S on its grid, the vectors of D, and a witness."""

import itertools
from collections.abc import Sequence
from typing import Any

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
from tomoghost.symbolic.uniqueness.check_report import CheckReport

_DRAWN_TERMS = 1024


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


def _detail(grid: Grid, pixels: Sequence[Sequence[int]]) -> style.Window | None:
    """The columns and rows around some pixels, if those are too crowded to see on the whole."""
    columns, rows = (
        range(max(min(values) - 1, 0), min(max(values) + 2, side))
        for *values, side in zip(*(pixel[:2] for pixel in pixels), grid, strict=True)
    )
    crowded = max(grid) > 32 and 5 * min(len(columns), len(rows)) < min(grid)
    return (columns, rows) if crowded else None


def _terms(ax: Axes, space: GhostSpace, size: float) -> list[Line2D]:
    handles = []
    for label, marker, colour, scale, terms in (
        ("weight +1", "o", style.BLUE, 1.0, [t for t in space.terms if t[2] == 1]),
        ("weight −1", "s", "white", 0.9, [t for t in space.terms if t[2] == -1]),
        ("multiple, positive", "^", style.ORANGE, 1.3, [t for t in space.terms if t[2] > 1]),
        ("multiple, negative", "v", style.ORANGE, 1.3, [t for t in space.terms if t[2] < -1]),
    ):
        name = f"weight {terms[0][2]:+}".replace("-", "−") if len(terms) == 1 else label
        handles += _points(ax, terms, name, marker=marker, color=colour, markersize=size * scale)
    return handles


def _label(ax: Axes, text: str, point: Sequence[int], space: GhostSpace) -> None:
    """Name a pixel, on the side that is inside the grid and farthest from the other pixels."""
    reach, others = marker_size(space.grid) / 2 + 16, np.array(space.terms, dtype=float)[:, :2]
    turns = np.arange(16) * np.pi / 8
    steps = reach * np.column_stack([np.cos(turns), np.sin(turns)])
    points_per_pixel = 270 / max(space.grid)
    places = np.array(point[:2]) + steps / points_per_pixel
    rivals = others[(others != point[:2]).any(axis=1)]
    room = np.linalg.norm(places[:, None] - rivals, axis=2).min(axis=1)
    margin = np.minimum(places + 0.5, np.subtract(space.grid, 0.5) - places).min(axis=1)
    x, y = steps[np.minimum(room, 2 * margin).argmax()]
    ax.annotate(
        text, (point[0], point[1]), (x, -y), textcoords="offset points", ha="center", va="center",
        bbox=style.LABEL_BOX, zorder=4,
        arrowprops={"arrowstyle": "-", "linewidth": 0.7, "shrinkA": 0, "shrinkB": 3},
    )  # fmt: skip


def configuration(report: CheckReport, ax: Axes | None = None) -> Axes:
    """The grid with the pixels of F_S by sign, the rectangles λ_t+E, and their overlaps."""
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
    handles += [Patch(label="overlap", linewidth=0, **shared)] * bool(overlaps)
    _label(ax, r"$\lambda_0$", space.lambda_0, space)
    if space.double_point:
        _label(ax, r"$\lambda_\delta$", space.double_point, space)
    ax.set_title(f"$F_S$ and its rectangles, $E$ = {width}×{height}")
    style.legend_below(ax, handles)
    return ax


def vectors(report: CheckReport, ax: Axes | None = None) -> Axes:
    """The vectors of D, split into A and B, against the box that they must avoid."""
    theorem = report.theorem_2
    if theorem is None:
        raise InputError(
            "D exists only where Theorem 2 applies: for a valid, balanced set of four."
        )
    ax, (width, height) = style.axes(ax), report.ghosts.box
    box = Rectangle(
        (0.5 - width, 0.5 - height), 2 * width - 1, 2 * height - 1, facecolor="#e6e6e6",
        edgecolor="black", linewidth=0.8, label="$|a|<M-h$, $|b|<N-k$", zorder=2,
    )  # fmt: skip
    ax.add_patch(box)
    for a, b in dict.fromkeys(map(canonical, theorem.D)):
        ax.plot((-a, a), (-b, b), color="#bbbbbb", linewidth=0.6, zorder=1)
    broken: list[Vector] = [v for condition in theorem.conditions for v in condition.violations]
    handles: list[Any] = [
        *_points(ax, theorem.A, "$A$", marker="o", color=style.BLUE, markersize=6),
        *_points(ax, theorem.B, "$B$", marker="D", color="white", markersize=5),
        *_points(
            ax, broken, "inside the box", marker="o", markersize=13, fillstyle="none",
            markeredgecolor=style.RED, markeredgewidth=1.5,
        ),
        box,
    ]  # fmt: skip
    # A box far wider than the vectors runs off the panel, so that they stay apart.
    x, y = (
        1.12 * max(*entries, min(side, 3 * max(entries)))
        for side, *entries in zip((width, height), *theorem.D, strict=True)
    )
    ax.set(xlim=(-x, x), ylim=(y, -y), xlabel="$a$", ylabel="$b$", box_aspect=1)
    ax.set_title("$D$ avoids the box" if theorem.holds else "$D$ meets the box")
    style.whole_ticks(ax)
    style.legend_below(ax, handles, 2 if broken else 3)
    return ax


def witness(report: CheckReport, ax: Axes | None = None, *, which: int = 1) -> Axes:
    """The first or second of the two images with equal line sums, as its non-zero pixels."""
    if report.witness is None:
        raise InputError(f"Only an ambiguous set has a witness; this one is {report.verdict}.")
    sign = 3 - 2 * limits.whole(which, "which", 1, 2)
    ax = style.axes(ax)
    detail = _detail(report.grid, report.witness)
    ink = [(i, j, w * sign) for i, j, w in report.witness if w * sign > 0]
    draw_ones(ax, report.grid, ink, detail)
    ax.set_title(f"Image {which} of 2 with equal line sums" + " (detail)" * bool(detail))
    style.legend_below(ax, [Patch(color="black", label="not 0; all other pixels are 0")])
    return ax


def draw_ones(
    ax: Axes, grid: Grid, pixels: Sequence[Sequence[int]], window: style.Window | None = None
) -> None:
    """A sparse image as ink on white: (i, j, value) rows. Outlines keep tiny pixels visible."""
    style.show_grid(ax, grid, window)
    side = max(map(len, window) if window else grid)
    top = max(value for _, _, value in pixels)
    squares = [Rectangle((i - 0.5, j - 0.5), 1, 1) for i, j, _ in pixels]
    shades = [str(0.75 * (1 - value / top)) for _, _, value in pixels]
    outline = 2.5 if side > 100 and len(pixels) < 500 else 0
    ax.add_collection(
        PatchCollection(
            squares, facecolor=shades, edgecolor=shades, linewidth=outline, clip_on=False
        )
    )
    for i, j, value in pixels if top > 1 and side <= 32 else ():
        ax.text(i, j, str(value), ha="center", va="center", color="white", fontsize="x-small")
