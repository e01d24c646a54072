"""An image with few non-zero pixels, on a grid of any size, in the shades of the picture files."""

from collections.abc import Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.patches import Patch, Rectangle

from tomoghost.lattice import Grid, Vector
from tomoghost.lattice.regions import Region
from tomoghost.plot import enlarging, style
from tomoghost.symbolic.ghosts.terms import Term

_VISIBLE_SIDE = 150  # with more pixels' widths than this, each needs an outline to be seen
_MARGIN = 1  # pixels around a crop


def draw_ones(
    ax: Axes,
    grid: Grid,
    pixels: Sequence[Term],
    *,
    around: Sequence[Vector],
    levels: int = 2,
    region: Region | None = None,
) -> list[Artist]:
    """Draw a sparse image, enlarged around some pixels. Returns the legend's entries."""
    style.show_grid(ax, grid)
    ax.set_facecolor("black")
    top = levels - 1
    handles: list[Artist] = [*style.shades(sorted({0, *(pixel.weight for pixel in pixels)}), top)]
    side: float = max(grid)
    columns, rows = zip(*around, strict=True)
    handles += style.show_region(ax, region)
    # A region's shape would not survive the enlarging.
    reach = max(max(own) - min(own) for own in (columns, rows)) + 1 + 2 * _MARGIN
    if reach <= _VISIBLE_SIDE and 2 * reach <= side and side > style.RULED_SIDE:
        left, top_row = (max(min(own) - _MARGIN, 0) - 0.5 for own in (columns, rows))
        right, bottom = min(left + reach, grid.width - 0.5), min(top_row + reach, grid.height - 0.5)
        ax.set(xlim=(left, right), ylim=(bottom, top_row), aspect="equal")
        ax.set_xlabel(f"$i$. The rest of the {grid} image is 0.")
        side = reach
    elif region is None and (scales := enlarging.scales(grid, columns, rows, gap=2)):
        handles.append(enlarging.enlarge(ax, *scales))
        side = max(scale.length for scale in scales)
    squares = [Rectangle((i - 0.5, j - 0.5), 1, 1) for i, j, _ in pixels]
    shades = [str(pixel.weight / top) for pixel in pixels]
    outline = 0.8 if side > _VISIBLE_SIDE and len(pixels) < 500 else 0
    ax.add_collection(
        PatchCollection(squares, facecolor=shades, edgecolor=shades, linewidth=outline, zorder=1.3)
    )
    if top > 1 and side <= style.RULED_SIDE:
        for i, j, value in pixels:
            ink = "black" if 2 * value >= top else "white"
            ax.text(i, j, str(value), ha="center", va="center", color=ink, fontsize="x-small")
    return handles


def outline_pixels(ax: Axes, pixels: Sequence[Vector], *, label: str) -> list[Artist]:
    """Frame some pixels. Returns the legend's entry."""
    squares = [Rectangle((i - 0.4, j - 0.4), 0.8, 0.8) for i, j in pixels]
    look: dict[str, Any] = {"facecolor": "none", "edgecolor": style.ORANGE, "linewidth": 1}
    ax.add_collection(PatchCollection(squares, zorder=1.6, **look), autolim=False)
    return [Patch(label=label, **look)]
