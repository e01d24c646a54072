"""Showing the part of an image that is in doubt: cropped to it, or sliced through it."""

from dataclasses import dataclass

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from numpy.typing import NDArray

from tomoghost._support.aliases import Booleans, Element, WholeNumbers
from tomoghost.lattice import Grid
from tomoghost.lattice.regions import Region
from tomoghost.plot import style
from tomoghost.plot.slices import Slices

_MARGIN = 4  # pixels around a crop, at least
_OUTLINED_SIDE = 100  # in a wider view a pixel is too small for an outline
_RINGED = 200  # pixels, which there get a ring each. More are tinted.
_TINT = 0.7  # the image still shows through


@dataclass(frozen=True)
class Focus:
    """What a panel shows of a grid."""

    grid: Grid
    slices: Slices | None
    columns: range
    rows: range

    @classmethod
    def on(cls, grid: Grid, marked: Booleans | None) -> "Focus":
        """The whole grid, unless the marked pixels lie in a small part of a large one."""
        spans = [range(grid.width), range(grid.height)]
        if grid.is_volume:
            return cls(grid, Slices.meeting(grid, marked), *spans)
        if marked is not None and marked.any() and max(grid) > style.RULED_SIDE:
            used = [np.flatnonzero(marked.any(axis=axis)) for axis in (0, 1)]
            side = max(int(np.ptp(own)) + 1 for own in used)
            side += 2 * max(_MARGIN, side // 8)
            if 2 * side <= max(grid):
                starts = [
                    int(np.clip((own[0] + own[-1] + 1 - side) // 2, 0, max(whole - side, 0)))
                    for own, whole in zip(used, grid, strict=True)
                ]
                spans = [span[x : x + side] for span, x in zip(spans, starts, strict=True)]
        return cls(grid, None, *spans)

    def flat(self, image: NDArray[Element], *, between: float) -> NDArray[Element]:
        """The picture of an image."""
        return self.slices.flat(image, between=between) if self.slices else image

    def frame(self, ax: Axes) -> None:
        """Set the limits and name the axes."""
        if self.slices:
            self.slices.frame(ax)
            return
        style.show_grid(ax, self.grid)
        self._crop(ax)

    def _crop(self, ax: Axes) -> None:
        if (len(self.columns), len(self.rows)) != self.grid[:2]:
            ax.set_xlim(self.columns.start - 0.5, self.columns.stop - 0.5)
            ax.set_ylim(self.rows.stop - 0.5, self.rows.start - 0.5)
            ax.set_xlabel(f"$i$, in a part of the {self.grid} grid")

    def draw(self, ax: Axes, image: WholeNumbers, levels: int | None) -> None:
        """An image."""
        style.draw_image(ax, image, levels, self.slices)
        self._crop(ax)

    def show_region(self, ax: Axes, region: Region | None) -> list[Artist]:
        """Cover what is outside it."""
        return style.show_region(ax, region, self.slices)

    def tint(self, ax: Axes, marked: Booleans, label: str) -> list[Artist]:
        """Colour some pixels. Returns the legend's entry."""
        shown = self.flat(marked, between=False)
        colours = np.zeros((*shown.shape, 4), np.uint8)
        colours[shown] = np.multiply(to_rgba(style.ORANGE, _TINT), 255)
        limits = {"xlim": ax.get_xlim(), "ylim": ax.get_ylim()}
        ax.imshow(colours, aspect=ax.get_aspect())
        ax.set(**limits)
        return [Patch(color=style.ORANGE, label=label)]

    def outline(self, ax: Axes, marked: Booleans, label: str) -> list[Artist]:
        """Mark some pixels so that their shades stay in view. Returns the legend's entries."""
        shown = self.flat(marked, between=False)
        if not shown.any():
            return []
        if max(len(self.columns), len(self.rows)) > _OUTLINED_SIDE:
            if np.count_nonzero(shown) > _RINGED:
                return self.tint(ax, marked, label)
            ring = {"color": style.ORANGE, "fillstyle": "none", "label": label}
            return list(ax.plot(*np.nonzero(shown)[::-1], "o", **ring))  # type: ignore[arg-type]
        # An edge lies wherever the mask changes, from one row or one column to the next.
        edges = []
        for axis, along in ((0, (1, 0)), (1, (0, 1))):
            changes = np.diff(shown, axis=axis, prepend=False, append=False)
            starts = np.argwhere(changes)[:, ::-1] - 0.5
            edges += list(np.stack([starts, starts + along], axis=1))
        lines = LineCollection(edges, colors=style.ORANGE, linewidths=1.8, capstyle="projecting")
        ax.add_collection(lines, autolim=False).set_zorder(3)
        return [Line2D([], [], color=style.ORANGE, linewidth=1.8, label=label)]
