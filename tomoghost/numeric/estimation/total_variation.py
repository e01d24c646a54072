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
from typing import NamedTuple

import numpy as np

from tomoghost._support.aliases import Floats, Integers, Numbers
from tomoghost._support.compiling import float_kernel
from tomoghost._support.workers import in_parts
from tomoghost.lattice import Grid
from tomoghost.numeric.projection.arrays import in_rows
from tomoghost.numeric.projection.projector import Projector

# Dual steps against primal ones, for a range of 1. From 0.3 to 1 the speed is much the same.
_BALANCE = 0.5
_ADDITIONS = 8  # a pixel's share of a step costs about as much as this many


class _Rows(NamedTuple):
    """How the rows of an image lie. Each array is indexed by the axes after the first."""

    strides: Integers  # rows from one to its next neighbour
    sides: Integers


@float_kernel
def _ascend(
    ahead: Floats,
    fields: Floats,
    rows: _Rows,
    step: float,
    smoothness: float,
    top: int,
    bottom: int,
) -> None:
    """Move each pixel's dual vector along the image's gradient, within a ball of radius λ.

    ``fields`` has the vectors, as [axis, row, i].
    """
    width = ahead.shape[1]
    length, radius = np.float32(step), np.float32(smoothness)
    scale = np.empty(width, np.float32)  # first the squared norm, and then the factor
    for j in range(top, bottom):
        row, u = ahead[j], fields[0, j]
        for i in range(width - 1):
            u[i] += length * (row[i + 1] - row[i])
        for i in range(width):
            scale[i] = u[i] * u[i]
        for axis in range(len(rows.sides)):
            # A last row is its own neighbour, so the gradient across the border is zero.
            stride, side = rows.strides[axis], rows.sides[axis]
            neighbour = ahead[j + stride if j // stride % side < side - 1 else j]
            v = fields[axis + 1, j]
            for i in range(width):
                v[i] += length * (neighbour[i] - row[i])
                scale[i] += v[i] * v[i]
        for i in range(width):
            norm = np.sqrt(scale[i])
            scale[i] = radius / norm if norm > radius else np.float32(1)
        for axis in range(len(fields)):
            v = fields[axis, j]
            for i in range(width):
                v[i] *= scale[i]


@float_kernel
def _descend(
    x: Floats,
    ahead: Floats,
    pull: Floats,
    fields: Floats,
    rows: _Rows,
    step: float,
    bounds: tuple[float, float],
    top: int,
    bottom: int,
) -> None:
    """Move x against the pull of the sums and of its neighbours, and ``ahead`` twice as far."""
    width = x.shape[1]
    length, least, greatest = np.float32(step), np.float32(bounds[0]), np.float32(bounds[1])
    for j in range(top, bottom):
        row, twice, force, u = x[j], ahead[j], pull[j], fields[0, j]
        # On each axis, the gradient's adjoint adds the dual value before, and takes off its own.
        for i in range(width - 1):
            force[i + 1] += u[i]
        for axis in range(len(rows.sides)):
            # For a first row the index leads to a last one, whose value is zero.
            before, v = fields[axis + 1, j - rows.strides[axis]], fields[axis + 1, j]
            for i in range(width):
                force[i] += before[i] - v[i]
        for i in range(width):
            moved = min(max(row[i] - length * (force[i] - u[i]), least), greatest)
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
        self._pull = np.zeros_like(self.x)
        self._fields = np.zeros((self.x.ndim, *in_rows(self.x).shape), np.float32)
        rows = Grid(*self.x.shape[-2::-1])
        self._rows = _Rows(strides=np.array(rows.strides), sides=np.array(rows))

    def step(self) -> None:
        """One dual step and one primal step."""
        projector, work = self._projector, _ADDITIONS * self.x.size
        sums = projector.project(self._ahead)
        _weigh_misses(self._y, sums, self._p, self._sum_steps, self._variance, self._cap)
        projector.back_project(self._y, out=self._pull)
        # A difference has two pixels. A pixel is in two on each axis, and in one sum a direction.
        dual_step = self._balance / 2
        primal_step = 1 / (self._balance * (2 * self.x.ndim + projector.direction_count))
        x, ahead, pull = map(in_rows, (self.x, self._ahead, self._pull))
        fields = self._fields, self._rows
        in_parts(partial(_ascend, ahead, *fields, dual_step, self.smoothness), len(x), work=work)
        descend = partial(_descend, x, ahead, pull, *fields, primal_step, self._bounds)
        in_parts(descend, len(x), work=work)
