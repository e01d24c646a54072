"""An image with few non-zero pixels, on a grid of any size, in the shades of the picture files."""

from collections.abc import Sequence

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.patches import Rectangle

from tomoghost.lattice import Grid, Vector
from tomoghost.lattice.regions import Region
from tomoghost.plot import enlarging, style
from tomoghost.symbolic.ghosts.terms import Term

_VISIBLE_SIDE = 150  # with more pixels' widths than this, each needs an outline to be seen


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
    if region is None and (scales := enlarging.scales(grid, columns, rows, gap=2)):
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
