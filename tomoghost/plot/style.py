"""What the figures share. Colours are from Okabe and Ito's set, and never carry meaning alone."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from tomoghost.lattice import Grid
from tomoghost.numeric.arrays import as_image

BLUE, SKY, ORANGE, RED, GREY = "#0072B2", "#B7DEF5", "#E69F00", "#D55E00", "#777777"
LABEL_BOX = {"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": "none", "alpha": 0.9}


def axes(ax: Axes | None) -> Axes:
    """The given Axes, or new ones."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def whole_ticks(ax: Axes) -> None:
    """Ticks at integers only."""
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(
            MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)
        )


def show_grid(ax: Axes, grid: Grid) -> None:
    """Frame the grid with y downwards, and rule it while pixels are large enough to tell apart."""
    ax.set(
        xlim=(-0.5, grid.width - 0.5), ylim=(grid.height - 0.5, -0.5), xlabel="$i$", ylabel="$j$"
    )
    ax.set_aspect("equal" if max(grid) <= 8 * min(grid) else "auto")
    whole_ticks(ax)
    if max(grid) <= 32:
        style: dict[str, Any] = {"colors": "#bbbbbb", "linewidths": 0.4, "zorder": 1.5}
        ax.vlines([i + 0.5 for i in range(grid.width)], -0.5, grid.height - 0.5, **style)
        ax.hlines([j + 0.5 for j in range(grid.height)], -0.5, grid.width - 0.5, **style)


def legend_below(ax: Axes, handles: list[Any], columns: int = 3) -> None:
    """A legend under the axis label, where it hides nothing."""
    ax.legend(
        handles=handles, loc="upper center", bbox_to_anchor=(0.5, 0), borderaxespad=4.2,
        ncols=columns, frameon=False, fontsize="small", columnspacing=1.2, handletextpad=0.5,
    )  # fmt: skip


def image(pixels: Any, ax: Axes | None = None, *, levels: int | None = None) -> Axes:
    """An integer image, with 0 as black, as in the picture files."""
    values, grid = as_image(pixels)
    ax = axes(ax)
    top = max(int(values.max()), (levels or 2) - 1)
    ax.imshow(values.astype("float32"), cmap="gray", vmin=min(int(values.min()), 0), vmax=top)
    show_grid(ax, grid)
    return ax
