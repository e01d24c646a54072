"""The real image that minimises ‖Ax − p‖²/2σ² + λ·TV(x) within the levels.

The problem is convex. It is solved by the primal-dual iteration with diagonal steps of Pock and
Chambolle, which asks only ``project`` and ``back_project`` of the operator. Capping the dual
variables makes the data term grow linearly for large misses, so that a wrong sum pulls no harder
than a nearly right one.

No sum sees a pixel outside a region, so it just follows its neighbours, and the region's edge costs
nothing. The caller clears those pixels in the end.
"""

import math
from functools import partial

import numpy as np

from tomoghost._support.aliases import Floats, Numbers
from tomoghost._support.compiling import float_kernel
from tomoghost._support.workers import in_parts
from tomoghost.numeric.projection.projector import Projector

# Dual steps against primal ones, for a range of 1. From 0.3 to 1 the speed is much the same.
_BALANCE = 0.5
_ADDITIONS = 8  # a pixel's share of a step costs about as much as this many


@float_kernel
def _ascend(
    ahead: Floats,
    across: Floats,
    down: Floats,
    step: float,
    smoothness: float,
    top: int,
    bottom: int,
) -> None:
    """Move each pixel's dual vector along the image's gradient, within a disc of radius λ."""
    height, width = ahead.shape
    length, radius = np.float32(step), np.float32(smoothness)
    for j in range(top, bottom):
        # The last row is its own neighbour, so the gradient across the border is zero.
        row, below = ahead[j], ahead[min(j + 1, height - 1)]
        u, v = across[j], down[j]
        for i in range(width - 1):
            u[i] += length * (row[i + 1] - row[i])
        for i in range(width):
            v[i] += length * (below[i] - row[i])
            norm = np.sqrt(u[i] * u[i] + v[i] * v[i])
            shrink = radius / norm if norm > radius else np.float32(1)
            u[i] *= shrink
            v[i] *= shrink


@float_kernel
def _descend(
    x: Floats,
    ahead: Floats,
    pull: Floats,
    across: Floats,
    down: Floats,
    step: float,
    bounds: tuple[float, float],
    top: int,
    bottom: int,
) -> None:
    """Move x against the pull of the sums and of its neighbours, and ``ahead`` twice as far."""
    width = x.shape[1]
    length, least, greatest = np.float32(step), np.float32(bounds[0]), np.float32(bounds[1])
    for j in range(top, bottom):
        row, twice, force, u, v = x[j], ahead[j], pull[j], across[j], down[j]
        # The gradient's adjoint adds the dual values to the left and above, and takes off its own.
        for i in range(width - 1):
            force[i + 1] += u[i]
        if j > 0:
            above = down[j - 1]
            for i in range(width):
                force[i] += above[i]
        for i in range(width):
            moved = min(max(row[i] - length * (force[i] - u[i] - v[i]), least), greatest)
            twice[i] = moved + moved - row[i]
            row[i] = moved


@float_kernel
def _weigh_misses(
    y: Floats, sums: Floats, p: Floats, steps: Floats, variance: float, cap: float
) -> None:
    """The dual step of the data term."""
    spread, most = np.float32(variance), np.float32(cap)
    for index in range(len(y)):
        moved = (y[index] + steps[index] * (sums[index] - p[index])) / (
            np.float32(1) + steps[index] * spread
        )
        y[index] = min(max(moved, -most), most)


class TotalVariation:
    """The iteration, with its image ``x``. ``smoothness`` is λ, and may change between steps."""

    def __init__(
        self,
        projector: Projector,
        p: Numbers,
        *,
        levels: int | None,
        noise: float,
        greatest_pull: float = math.inf,
    ) -> None:
        projector, self._p = projector.in_own_order(p.astype(np.float32))
        self._projector = projector
        self._variance, self._cap = float(noise**2), float(greatest_pull)
        self.smoothness, self.support = 0.0, projector.support
        lengths = projector.project(np.ones(projector.shape, np.float32))
        has_pixels = lengths > 0  # a line may miss the region
        means = self._p[has_pixels] / lengths[has_pixels] if has_pixels.any() else np.zeros(1)
        if levels is None:
            self._bounds, span = (-math.inf, math.inf), float(np.ptp(means))
        else:
            self._bounds, span = (0.0, levels - 1.0), levels - 1.0
        self._balance = _BALANCE / math.sqrt(max(span, 1))  # a wider range needs longer steps
        # Pock and Chambolle's step for a row of the operator is one over that row's sum.
        self._sum_steps = np.float32(self._balance) / np.maximum(lengths, 1)
        self._y = np.zeros_like(self._p)
        self.x = np.full(projector.shape, np.clip(means.mean(), *self._bounds), np.float32)
        self._ahead = self.x.copy()
        self._pull, self._across, self._down = np.zeros((3, *self.x.shape), np.float32)

    def step(self) -> None:
        """One dual step and one primal step."""
        projector, rows, work = self._projector, len(self.x), _ADDITIONS * self.x.size
        sums = projector.project(self._ahead)
        _weigh_misses(self._y, sums, self._p, self._sum_steps, self._variance, self._cap)
        projector.back_project(self._y, out=self._pull)
        # A difference has two pixels. A pixel is in four differences, and one sum a direction.
        dual_step = self._balance / 2
        primal_step = 1 / (self._balance * (4 + projector.direction_count))
        fields = self._across, self._down
        in_parts(
            partial(_ascend, self._ahead, *fields, dual_step, self.smoothness), rows, work=work
        )
        in_parts(
            partial(_descend, self.x, self._ahead, self._pull, *fields, primal_step, self._bounds),
            rows,
            work=work,
        )
