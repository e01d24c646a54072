"""Sets of pixels that are given row by row, as a region's E and its differences are."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch

from tomoghost._support.aliases import Integers
from tomoghost.lattice.polygons import Polygon


def draw_runs(ax: Axes, runs: Integers, label: str, colour: str) -> Artist:
    """Fill some runs [run, (j, left, right)] of pixels. Returns the legend's entry."""
    top, left, right = (runs - 0.5).T
    corners = [(left, top), (right, top), (right, top + 1), (left, top + 1)]
    rectangles = np.array(corners).transpose(2, 0, 1)  # [run, corner, x or y]
    # The outline keeps a run visible that is thinner than a dot of the page.
    ax.add_collection(
        PolyCollection(list(rectangles), color=colour, linewidth=0.3, rasterized=True, zorder=1.2)
    )
    return Patch(color=colour, label=label)


def differences(polygon: Polygon) -> Integers:
    """The runs of the vectors that are differences of two of the polygon's points."""
    height = int(polygon.runs[-1, 0] - polygon.runs[0, 0])
    lower = [
        (q, first, last + 1)
        for q in range(height + 1)
        for first, last in zip(*polygon.steps_across(q), strict=True)
    ]
    upper = [(-q, 1 - right, 1 - left) for q, left, right in lower if q > 0]
    return np.array(upper + lower)
