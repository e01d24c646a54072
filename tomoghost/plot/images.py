"""Drawing images: whole, cropped to the pixels that matter, or as slices of a volume.

0 is black and the top level is white, as in the picture files.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.colors import to_rgb
from matplotlib.patches import Patch, Rectangle
from numpy.typing import ArrayLike, NDArray

from tomoghost._support.aliases import Booleans, Element, Floats, WholeNumbers
from tomoghost.lattice import Grid, Vector
from tomoghost.lattice.arrays import as_image
from tomoghost.lattice.regions import Region
from tomoghost.plot import enlarging, style
from tomoghost.symbolic.ghost_polynomial import Term

_SLICE_GAP = 1 / 7  # between two slices, as a share of the longest side
_OUTSIDE = "#C9D8C5"  # the colour outside a region
_MOST_DOTS = 2048  # a picture with a longer side is averaged down, as the page would do
_TINT = 0.7  # an opacity at which the image still shows through
_NAMED_SHADES = 6  # two rows of a legend
_LEAST_MARGIN = 4  # pixels of an image that are shown around its marked ones
_OUTLINED_SIDE = 100  # in a wider view a pixel is too small for an outline, and gets a ring
_MOST_RINGS = 200  # more marked pixels than this are tinted
_VISIBLE_SIDE = 150  # in a wider view a lone pixel needs an edge of its own shade to be seen


@dataclass(frozen=True)
class _Slices:
    """A volume as three slices at right angles through one voxel, folded out into one picture.

    The slice across k is at the top left. In the other two, k runs away from it.
    """

    grid: Grid
    through: Vector

    @classmethod
    def meeting(cls, grid: Grid, marked: Booleans | None) -> "_Slices":
        """On each axis, the slice with the most marked voxels, or else the middle one."""
        if marked is None or not marked.any():
            return cls(grid, tuple(side // 2 for side in grid))
        # An array's axes are k, j and i, so these are the counts along i, j and k.
        counts = (marked.sum(axis=others) for others in ((0, 1), (0, 2), (1, 2)))
        return cls(grid, tuple(int(own.argmax()) for own in counts))

    @property
    def _gap(self) -> int:
        return max(round(_SLICE_GAP * max(self.grid)), 1)

    def flat(self, volume: NDArray[Element], *, between: float) -> NDArray[Element]:
        """The picture of a volume, with this value between the slices."""
        (width, height, depth), (i, j, k), gap = self.grid, self.through, self._gap
        picture = np.full((height + gap + depth, width + gap + depth), between, volume.dtype)
        picture[:height, :width] = volume[k]
        picture[:height, width + gap :] = volume[:, :, i].T
        picture[height + gap :, :width] = volume[:, j]
        return picture

    def frame(self, ax: Axes) -> None:
        """Outline each slice, and say which it is and what its axes are."""
        (width, height, depth), (i, j, k), gap = self.grid, self.through, self._gap
        for label, corner, size in (
            (f"$k$ = {k}", (0, 0), (width, height)),
            (f"$i$ = {i}", (width + gap, 0), (depth, height)),
            (f"$j$ = {j}", (0, height + gap), (width, depth)),
        ):
            left, top = corner[0] - 0.5, corner[1] - 0.5
            ax.add_patch(Rectangle((left, top), *size, fill=False, linewidth=0.8, clip_on=False))
            ax.annotate(label, (left, top), (0, 3), textcoords="offset points", fontsize="small")
        ax.set_xticks([(width - 1) / 2], [f"$i$, 0 to {width - 1}"])
        rows = [(height - 1) / 2, height + gap + (depth - 1) / 2]
        ax.set_yticks(rows, [f"$j$, 0 to {height - 1}", f"$k$, 0 to {depth - 1}"])
        below = width + gap + (depth - 1) / 2, height - 0.5  # the slice at the top right
        ax.annotate(
            f"$k$, 0 to {depth - 1}",
            below,
            (0, -4),
            textcoords="offset points",
            ha="center",
            va="top",
        )
        ax.tick_params(length=0)
        ax.tick_params(axis="y", labelrotation=90)
        for text in ax.get_yticklabels():
            text.set_verticalalignment("center")
        ax.spines[:].set_visible(False)
        ax.set(xlim=(-0.5, width + gap + depth - 0.5), ylim=(height + gap + depth - 0.5, -gap))


@dataclass(frozen=True)
class _Crop:
    """A square of pixels to show. Where the grid is narrower than the square, all of it shows."""

    columns: range
    rows: range

    @classmethod
    def around(cls, grid: Grid, columns: range, rows: range, *, margin: int) -> "_Crop | None":
        """The square centred on some columns and rows, and then moved into the grid.

        There is none if the grid's pixels are large already, or would not double in size.
        """
        side = max(len(columns), len(rows)) + 2 * margin
        if max(grid) <= style.RULED_SIDE or 2 * side > max(grid):
            return None

        def widened(span: range, whole: int) -> range:
            centred = (span.start + span.stop - side) // 2
            start = max(min(centred, whole - side), 0)
            return range(start, min(start + side, whole))

        return cls(widened(columns, grid.width), widened(rows, grid.height))

    @property
    def side(self) -> int:
        return max(len(self.columns), len(self.rows))

    def set_limits(self, ax: Axes) -> None:
        ax.set_xlim(self.columns.start - 0.5, self.columns.stop - 0.5)
        ax.set_ylim(self.rows.stop - 0.5, self.rows.start - 0.5)


def _span(indices: ArrayLike) -> range:
    """The least range that holds some indices."""
    return range(np.min(indices), np.max(indices) + 1)


def _as_dots(image: NDArray[Any], crop: _Crop | None) -> tuple[Floats, Any]:
    """An image and its extent. Of a large one, the means of blocks of the part that is in view.

    matplotlib takes some 50 bytes for each pixel that it is given, however small it draws them.
    """
    rows, columns = map(range, image.shape)
    if crop and max(image.shape) > _MOST_DOTS:
        rows, columns = crop.rows, crop.columns
    dots = image[rows.start : rows.stop, columns.start : columns.stop]
    for axis, side in enumerate(dots.shape):
        if side > _MOST_DOTS:
            blocks = np.split(dots, np.arange(1, _MOST_DOTS) * side // _MOST_DOTS, axis=axis)
            dots = np.stack([block.mean(axis, np.float32) for block in blocks], axis=axis)
    return dots.astype(np.float32), (
        columns.start - 0.5,
        columns.stop - 0.5,
        rows.stop - 0.5,
        rows.start - 0.5,
    )


def _overlay(
    ax: Axes,
    mask: Booleans,
    crop: _Crop | None,
    colour: str,
    *,
    opacity: float = 1,
    zorder: float = 0,
) -> None:
    """Colour the pixels of a mask. The view stays."""
    shares, extent = _as_dots(mask, crop)
    colours = np.empty((*shares.shape, 4), np.uint8)
    colours[..., :3], colours[..., 3] = np.multiply(to_rgb(colour), 255), shares * opacity * 255
    limits = {"xlim": ax.get_xlim(), "ylim": ax.get_ylim()}
    ax.imshow(colours, origin="upper", extent=extent, aspect=ax.get_aspect(), zorder=zorder)
    ax.set(**limits)


def shades(values: Sequence[int], top: int) -> list[Patch]:
    """A legend's entries for some grey levels, or for the two ends of many. ``top`` is white."""
    shown = values if len(values) <= _NAMED_SHADES else [values[0], values[-1]]
    return [Patch(facecolor=str(v / top), edgecolor="black", label=str(v)) for v in shown]


@dataclass(frozen=True)
class Focus:
    """What a panel shows of a grid: slices of a volume, a crop, or with neither all of it."""

    grid: Grid
    slices: _Slices | None = None
    crop: _Crop | None = None

    @classmethod
    def on(cls, grid: Grid, marked: Booleans | None) -> "Focus":
        """The slices through the marked voxels, or the crop around the marked pixels, if any."""
        if grid.is_volume:
            return cls(grid, slices=_Slices.meeting(grid, marked))
        if marked is None or not marked.any():
            return cls(grid)
        columns, rows = (_span(np.flatnonzero(marked.any(axis=axis))) for axis in (0, 1))
        margin = max(_LEAST_MARGIN, len(columns) // 8, len(rows) // 8)
        return cls(grid, crop=_Crop.around(grid, columns, rows, margin=margin))

    def flat(self, image: NDArray[Element], *, between: float) -> NDArray[Element]:
        """An image as it is, or a volume's slices with this value between them."""
        return self.slices.flat(image, between=between) if self.slices else image

    def frame(self, ax: Axes) -> None:
        """Set the limits and name the axes."""
        if self.slices:
            self.slices.frame(ax)
        else:
            style.show_grid(ax, self.grid)
        if self.crop:
            self.crop.set_limits(ax)
            ax.set_xlabel(f"$i$, in a part of the {self.grid} grid")

    def draw(self, ax: Axes, image: WholeNumbers, levels: int | None) -> None:
        """Draw an image in its frame, with a legend if it has more than two shades."""
        least, top = int(image.min()), max(int(image.max()), (levels or 2) - 1)
        dots, extent = _as_dots(self.flat(image, between=top), self.crop)
        ax.imshow(dots, extent=extent, cmap="gray", vmin=min(least, 0), vmax=top)
        self.frame(ax)
        if top > 1 and least >= 0:
            style.legend_below(ax, shades(range(top + 1), top))

    def show_region(self, ax: Axes, region: Region | None) -> list[Artist]:
        """Cover a region's outside, lest it be taken for zeros. Returns the legend's entry."""
        if region is None:
            return []
        outside = ~self.flat(region.mask, between=True)
        _overlay(ax, outside, self.crop, _OUTSIDE, zorder=1.25)
        return [Patch(color=_OUTSIDE, label="outside the region")]

    def tint(self, ax: Axes, marked: Booleans, label: str) -> list[Artist]:
        """Colour some pixels. Returns the legend's entries, for each shade that shows through."""
        is_over_image = bool(ax.images)
        _overlay(ax, self.flat(marked, between=False), self.crop, style.ORANGE, opacity=_TINT)
        on_black = _TINT * np.array(to_rgb(style.ORANGE))
        on_white = Patch(color=tuple(on_black + 1 - _TINT), label=label)
        if not is_over_image:
            return [on_white]
        on_white.set_label(f"{label}, over white")
        return [on_white, Patch(color=tuple(on_black), label="over black")]

    def outline(self, ax: Axes, marked: Booleans, label: str) -> list[Artist]:
        """Mark some pixels so that their shades stay in view. Returns the legend's entries."""
        shown = self.flat(marked, between=False)
        if not shown.any():
            return []
        side = self.crop.side if self.crop else max(self.grid.width, self.grid.height)
        if side > _OUTLINED_SIDE:
            if np.count_nonzero(shown) > _MOST_RINGS:
                return self.tint(ax, marked, label)
            ring = {"color": style.ORANGE, "fillstyle": "none", "label": label}
            return list(ax.plot(*np.nonzero(shown)[::-1], "o", **ring))  # type: ignore[arg-type]
        # Each gets a frame of its own, since an outline of all would enclose other pixels too.
        return frame_pixels(ax, np.argwhere(shown)[:, ::-1].tolist(), label=label, side=side)


@style.without_tex
def image(pixels: ArrayLike, ax: Axes | None = None, *, levels: int | None = None) -> Axes:
    """An integer image, with 0 as black, as in the picture files.

    Parameters
    ----------
    pixels : array_like of shape (N, M) or (P, N, M)
        A volume is shown as three slices through its middle. A side past 2,048 is averaged down.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.
    levels : int, optional
        White is ``levels`` − 1. By default it is the largest value.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import tomoghost as tg
    >>> tg.plot.image(tg.phantom("blob", (40, 30))).get_xlim()[1].item()
    39.5
    """
    values, grid = as_image(pixels)
    ax = style.axes(ax)
    Focus.on(grid, None).draw(ax, values, levels)
    return ax


def draw_sparse_image(
    ax: Axes,
    grid: Grid,
    pixels: Sequence[Term],
    *,
    around: Sequence[Vector],
    levels: int = 2,
    region: Region | None = None,
) -> list[Artist]:
    """Draw an image by its non-zero pixels, on a grid of any size. Returns the legend's entries.

    The view is cropped to the pixels ``around``, or else enlarged near them.
    """
    whole, top = Focus(grid), levels - 1
    whole.frame(ax)
    ax.set_facecolor("black")
    handles: list[Artist] = [*shades(sorted({0, *(pixel.weight for pixel in pixels)}), top)]
    handles += whole.show_region(ax, region)
    side: float = max(grid)  # of the view, in pixels' widths
    columns, rows = zip(*around, strict=True)
    crop = _Crop.around(grid, _span(columns), _span(rows), margin=1)
    if crop and crop.side <= _VISIBLE_SIDE:
        crop.set_limits(ax)
        ax.set(aspect="equal", xlabel=f"$i$. The rest of the {grid} image is 0.")
        side = crop.side
    elif region is None and (scales := enlarging.scales_around(grid, columns, rows, gap=2)):
        # A region's shape would not survive the shortening of the stretches between the pixels.
        handles.append(enlarging.enlarge(ax, *scales))
        side = max(scale.length for scale in scales)
    squares = [Rectangle((i - 0.5, j - 0.5), 1, 1) for i, j, _ in pixels]
    greys = [str(pixel.weight / top) for pixel in pixels]
    outline = 0.8 if side > _VISIBLE_SIDE and len(pixels) < 500 else 0
    ax.add_collection(
        PatchCollection(squares, facecolor=greys, edgecolor=greys, linewidth=outline, zorder=1.3)
    )
    if top > 1 and side <= style.RULED_SIDE:
        for i, j, value in pixels:
            ink = "black" if 2 * value >= top else "white"
            ax.text(i, j, str(value), ha="center", va="center", color=ink, fontsize="x-small")
    return handles


def frame_pixels(ax: Axes, pixels: Sequence[Vector], *, label: str, side: int = 30) -> list[Artist]:
    """Frame some pixels, in a view of this side. Returns the legend's entry."""
    squares = [Rectangle((i - 0.4, j - 0.4), 0.8, 0.8) for i, j in pixels]
    look: dict[str, Any] = {
        "facecolor": "none",
        "edgecolor": style.ORANGE,
        "linewidth": min(max(30 / side, 0.7), 2),
    }
    ax.add_collection(PatchCollection(squares, zorder=1.6, **look), autolim=False)
    return [Patch(label=label, **look)]
