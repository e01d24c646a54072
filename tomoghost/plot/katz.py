"""Why Katz's condition leaves no ghost: every ghost is a multiple of F_S, which does not fit."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon, Rectangle

from tomoghost._support.aliases import Integers
from tomoghost.plot import style
from tomoghost.symbolic.ghosts.space import GhostSpace


def outline_corners(space: GhostSpace) -> Integers:
    """[corner, i or j] of the convex hull of F_S, whose sides are the directions end to end."""
    steps = np.array(sorted(space.directions, key=lambda u: math.atan2(u[1], u[0])))
    return np.asarray(space.lambda_0 + np.cumsum(np.concatenate([steps, -steps]), axis=0))


def draw_outline(ax: Axes, space: GhostSpace) -> None:
    """The convex hull of F_S, over the grid."""
    grid, directions, corners = space.grid, space.directions, outline_corners(space)
    frame = Rectangle((-0.5, -0.5), *grid, facecolor="#e6e6e6", edgecolor="black", label="the grid")
    ax.add_patch(frame)
    ax.add_patch(Polygon(corners, fill=False, edgecolor=style.BLUE, linewidth=1.5, zorder=2))
    is_outside = (corners >= grid).any(axis=1)
    ax.plot(*corners[~is_outside].T, "o", color=style.BLUE, markersize=4, zorder=3)
    (outside,) = ax.plot(*corners[is_outside].T, "X", color=style.RED, markersize=8, zorder=3)
    outside.set_label("its pixels outside")
    outline = Line2D([], [], color=style.BLUE, marker="o", markersize=4, label="outline of $F_S$")

    width, height = max(grid.width, directions.h + 1), max(grid.height, directions.k + 1)
    ax.set(xlim=(-0.5 - width / 20, width * 1.05 - 0.5), xlabel="$i$")
    ax.set(ylim=(height * 1.05 - 0.5, -0.5 - height / 20), ylabel="$j$")
    ax.set_aspect("equal" if max(width, height) <= 8 * min(width, height) else "auto")
    style.whole_ticks(ax)
    if directions.h >= grid.width:
        cause = f"$h$ = {directions.h} ≥ $M$ = {grid.width}"
    else:
        cause = f"$k$ = {directions.k} ≥ $N$ = {grid.height}"
    ax.set_title(f"$F_S$ does not fit the grid\nKatz's condition: {cause}")
    style.legend_below(ax, [frame, outline, outside])
