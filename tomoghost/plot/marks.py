"""Markers for the pixels of a ghost, and for vectors."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from tomoghost.plot import style
from tomoghost.symbolic.ghosts.terms import Ghost, Term

DRAWN_TERMS = 1024  # overlaps are found pair by pair, and more marks than this are a blur
RINGED: dict[str, Any] = {
    "marker": "o",
    "markersize": 13,
    "fillstyle": "none",
    "markeredgecolor": style.RED,
    "markeredgewidth": 1.5,
}


def marker_size(side: float) -> float:
    """About one pixel wide, but never too small to see."""
    return float(np.clip(170 / side, 4.5, 15))


def mark_points(ax: Axes, points: Sequence[Sequence[int]], label: str, **look: Any) -> list[Artist]:
    if not points:
        return []
    x, y = [point[0] for point in points], [point[1] for point in points]
    look = {"linestyle": "none", "markeredgecolor": "black", "markeredgewidth": 0.7, **look}
    ax.plot(x, y, clip_on=False, zorder=3, **look)
    look["markersize"] = 7
    return [Line2D([], [], label=label, **look)]


def mark_terms(ax: Axes, ghost: Ghost, size: float) -> list[Artist]:
    def mark(terms: list[Term], label: str, **look: Any) -> list[Artist]:
        if len(terms) == 1:
            label = f"weight {terms[0].weight:+}".replace("-", "−")
        return mark_points(ax, terms, label, **look)

    plus = [term for term in ghost if term.weight == 1]
    minus = [term for term in ghost if term.weight == -1]
    above = [term for term in ghost if term.weight > 1]
    below = [term for term in ghost if term.weight < -1]
    # The shapes are scaled to look equally large.
    return [
        *mark(plus, "weight +1", marker="o", color=style.BLUE, markersize=size),
        *mark(minus, "weight −1", marker="s", color="white", markersize=0.9 * size),
        *mark(above, "multiple, positive", marker="^", color=style.ORANGE, markersize=1.3 * size),
        *mark(below, "multiple, negative", marker="v", color=style.ORANGE, markersize=1.3 * size),
    ]
