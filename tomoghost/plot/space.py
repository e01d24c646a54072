"""A ghost in a volume, as points in space. They are projected here, so that any Axes will do."""

import itertools
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from numpy.typing import ArrayLike

from tomoghost._support import limits
from tomoghost._support.aliases import Floats
from tomoghost.plot import style
from tomoghost.plot.marks import DRAWN_TERMS, mark_terms, marker_size
from tomoghost.symbolic.ghosts.terms import Ghost, Term

# Where each axis leads on the page: i right, j down, and k away. Few lattice points coincide so.
_VIEW = np.array([(1, 0.0), (0, 1), (0.43, -0.31)])
_THINNEST = 1 / 3  # of the longest side. A flatter box is stretched to this.
_STEMS = 64  # with more points than this, lines down to the floor only hide them


def draw_points(ax: Axes, ghost: Ghost, *, around: Sequence[Sequence[int]]) -> None:
    """Some weighted voxels, within the least box around others."""
    limits.at_most(len(ghost), 8 * DRAWN_TERMS, "The number of voxels of a ghost to draw")
    low, high = np.min(around, axis=0), np.max(around, axis=0)
    lengths = np.maximum(high - low, 1)
    scale = np.maximum(lengths / lengths.max(), _THINNEST) / lengths

    def on_page(points: ArrayLike) -> Floats:
        return np.asarray((points - low) * scale @ _VIEW)

    corners = np.array(list(itertools.product(*zip(low, high, strict=True))))
    edges = [pair for pair in itertools.combinations(corners, 2) if (pair[0] != pair[1]).sum() == 1]
    ax.add_collection(LineCollection(list(map(on_page, edges)), colors=style.GREY, linewidths=0.7))
    voxels = np.array([term.pixel for term in ghost])
    if len(ghost) <= _STEMS:  # each point stands on the floor, which shows how far back it is
        feet = np.column_stack([voxels[:, 0], np.full(len(voxels), high[1]), voxels[:, 2]])
        stems = list(on_page(np.stack([voxels, feet], axis=1)))
        ax.add_collection(LineCollection(stems, colors="#bbbbbb", linewidths=0.6, linestyles=":"))
        ax.plot(*on_page(feet).T, "+", color="#999999", markersize=4)
    far_first = np.argsort(-voxels[:, 2], kind="stable")
    shown = tuple(Term(*on_page(voxels[n]), ghost[n].weight) for n in far_first)
    handles = mark_terms(ax, shown, min(marker_size(4 * len(ghost) ** 0.5), 9))
    # Each axis is named at an edge of the outline.
    (left, top, front), (right, bottom, back), middle = low, high, (low + high) / 2
    for text, point, offset, turn in (
        (f"$i$, {left} to {right}", (middle[0], bottom, front), (0, -14), 0),
        (f"$j$, {top} to {bottom}", (left, middle[1], front), (-14, 0), 90),
        (f"$k$, {front} to {back}", (right, bottom, middle[2]), (12, -12), 36),
    ):
        x, y = on_page(point)
        look = {"ha": "center", "va": "center", "rotation": turn, "textcoords": "offset points"}
        ax.annotate(text, (x, y), offset, **look)  # type: ignore[arg-type]
    (x0, y0), (x1, y1) = on_page(corners).min(axis=0) - 0.1, on_page(corners).max(axis=0) + 0.1
    ax.set(xlim=(x0, x1), ylim=(y1, y0), aspect="equal")
    ax.set_axis_off()
    style.legend_below(ax, handles)
