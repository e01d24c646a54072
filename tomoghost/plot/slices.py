"""A volume as three slices at right angles, folded out into one picture."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle
from numpy.typing import NDArray

from tomoghost._support.aliases import Booleans, Element
from tomoghost.lattice import Grid, Vector

_GAP = 1 / 7  # between two slices, as a share of the longest side


@dataclass(frozen=True)
class Slices:
    """The slices through one voxel. That across k is at the top left, and k runs away from it."""

    grid: Grid
    through: Vector

    @classmethod
    def meeting(cls, grid: Grid, marked: Booleans | None = None) -> "Slices":
        """On each axis, the slice with the most marked voxels, or else the middle one."""
        if marked is None or not marked.any():
            return cls(grid, tuple(side // 2 for side in grid))
        counts = (marked.sum(axis=others) for others in ((0, 1), (0, 2), (1, 2)))
        return cls(grid, tuple(int(own.argmax()) for own in counts))

    @property
    def _gap(self) -> int:
        return max(round(_GAP * max(self.grid)), 1)

    def flat(self, volume: NDArray[Element], *, between: float) -> NDArray[Element]:
        """The picture, with this value between the slices."""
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
        for axis, name, side in ((ax.xaxis, "i", width), (ax.yaxis, "j", height)):
            places = [(side - 1) / 2, side + gap + (depth - 1) / 2]
            axis.set_ticks(places, [f"${name}$, 0 to {side - 1}", f"$k$, 0 to {depth - 1}"])
        ax.tick_params(length=0)
        ax.tick_params(axis="y", labelrotation=90)
        for text in ax.get_yticklabels():
            text.set_verticalalignment("center")
        ax.spines[:].set_visible(False)
        ax.set(xlim=(-0.5, width + gap + depth - 0.5), ylim=(height + gap + depth - 0.5, -gap))
