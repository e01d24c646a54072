"""The convex dual: the real image that fits the sums and is nearest to a target.

The nearest image with values in [0, 1] is x = clip(t + z), where t is the target and z = Aᵀy for
the y that minimises a convex function whose gradient is Ax − p. L-BFGS finds that y. So this one
solver proposes both images and weights, and the target decides what it is good for.

An image with L levels is a stack of L − 1 binary *layers*, [x ≥ 1], [x ≥ 2], …, each with its own
target and all with one z. Only ``project`` and ``back_project`` are asked of the operator.
"""

from collections import deque
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from tomoghost._support.aliases import Array
from tomoghost._support.compiling import float_kernel
from tomoghost.numeric.projection.projector import Projector, dot, in_parts

_HISTORY = 10  # pairs that L-BFGS keeps; twice as many save a twentieth of the steps
_RESCALE_EVERY = 8  # steps; the lines' curvatures change slowly, and cost a projection
_LEAST_CURVATURE = 1.0  # a line with no pixel between the bounds is treated as if it had one
_OVERSHOOT = 0.6  # a step may end on a rising slope of up to this share of the one it began with
_RETREATS = 8  # each shortens a step up to tenfold
_ADDITIONS = 4  # clipping a pixel costs about as much as this many
_PRECISION = 1e-6  # of a sum against the largest, where single precision ends


class Bounds(NamedTuple):
    """The values that each layer is clipped to."""

    least: float = 0.0
    greatest: float = 1.0


def whole_range(levels: int) -> Bounds:
    """The bounds of an image that is taken as one layer."""
    return Bounds(0.0, levels - 1.0)


def middle_target(shape: tuple[int, ...], levels: int) -> Array:
    """The one layer that is halfway up everywhere, and so favours no image."""
    return np.full((1, *shape), (levels - 1) / 2, np.float32)


class _Pair(NamedTuple):
    """A step of y, the change of the gradient over it, and their inner product."""

    step: Array
    change: Array
    product: float


@float_kernel
def _advance(
    z: Array,
    along: Array,
    length: float,
    targets: Array,
    bounds: Bounds,
    x: Array,
    top: int,
    bottom: int,
) -> float:
    """z ← z + length·along and x ← Σ clip(target + z) on some rows. Returns Σ round(x)."""
    # All in single precision, of which a vector instruction takes twice as many.
    factor, least, greatest = (
        np.float32(length),
        np.float32(bounds.least),
        np.float32(bounds.greatest),
    )
    total = 0.0
    for j in range(top, bottom):
        row, change, out = z[j], along[j], x[j]
        for i in range(len(row)):
            row[i] += factor * change[i]
            out[i] = 0
        for layer in range(len(targets)):
            target = targets[layer, j]
            for i in range(len(row)):
                out[i] += min(max(row[i] + target[i], least), greatest)
        rounded = np.float32(0)
        for i in range(len(row)):
            rounded += np.rint(out[i])
        total += float(rounded)
    return total


@float_kernel
def _count_free(z: Array, targets: Array, bounds: Bounds, out: Array) -> None:
    """For each pixel, the layers that are between their bounds, and so follow z."""
    least, greatest = np.float32(bounds.least), np.float32(bounds.greatest)
    for j in range(len(z)):
        row, counts = z[j], out[j]
        counts[:] = 0
        for layer in range(len(targets)):
            target = targets[layer, j]
            for i in range(len(row)):
                value = row[i] + target[i]
                counts[i] += np.float32((value > least) & (value < greatest))


class Dual:
    """The weights ``y``, with z = Aᵀy and the image ``x`` that go with them."""

    def __init__(self, projector: Projector, p: Array) -> None:
        self._projector, self._p = projector, p.astype(np.float64)
        self.y = np.zeros(projector.bins)
        self.z, self.x, self._scratch = np.zeros((3, *projector.grid.shape), np.float32)
        self.rounded_total = 0.0  # of x: a cheap first test of whether its rounding fits

    def start_from(self, y: Array) -> None:
        """Go on from these weights."""
        self.y = y.copy()
        self._projector.back_project(y.astype(np.float32), out=self.z)

    def _move(self, length: float, targets: Array, bounds: Bounds) -> Array:
        """Move z along the scratch image. Returns the gradient there."""
        advance = partial(_advance, self.z, self._scratch, float(length), targets, bounds, self.x)
        self.rounded_total = sum(in_parts(advance, len(self.z), work=_ADDITIONS * targets.size))
        return np.asarray(self._projector.project(self.x) - self._p)

    def _inverse_curvatures(self, targets: Array, bounds: Bounds) -> Array:
        """The inverse of the Hessian's diagonal, which counts each line's free pixels."""
        _count_free(self.z, targets, bounds, self._scratch)
        return 1 / (self._projector.project(self._scratch).astype(np.float64) + _LEAST_CURVATURE)

    def _descent(self, gradient: Array, scale: Array, history: deque[_Pair]) -> Array:
        """The two loops of L-BFGS, around the diagonal ``scale``."""
        q, factors = -gradient, []
        for pair in reversed(history):
            factors.append(dot(pair.step, q) / pair.product)
            q -= factors[-1] * pair.change
        if history:
            last = history[-1]
            q *= scale * (last.product / dot(last.change, scale * last.change))
        else:
            q *= scale / len(self._projector.directions)  # each direction would mend the whole miss
        for pair, factor in zip(history, reversed(factors), strict=True):
            q += (factor - dot(pair.change, q) / pair.product) * pair.step
        return q

    def steps(self, targets: Array, bounds: Bounds) -> Iterator[None]:
        """Improve y for targets [layer, j, i], pausing after each step, until x fits the sums."""
        gradient = self._move(0, targets, bounds)
        tolerance = _PRECISION * max(float(np.abs(self._p).max()), 1)
        history: deque[_Pair] = deque(maxlen=_HISTORY)
        number = 0
        yield
        while np.abs(gradient).max() > tolerance:
            if number % _RESCALE_EVERY == 0:
                scale = self._inverse_curvatures(targets, bounds)
            number += 1
            direction = self._descent(gradient, scale, history)
            slope = dot(gradient, direction)
            if not -np.inf < slope < 0:
                return
            self._projector.back_project(direction.astype(np.float32), out=self._scratch)
            # The function is convex, so slopes are enough to choose the length of the step.
            length, new_gradient = 1.0, self._move(1, targets, bounds)
            for _ in range(_RETREATS):
                new_slope = dot(new_gradient, direction)
                if new_slope < -_OVERSHOOT * slope:
                    break
                shorter = length * max(slope / (slope - new_slope), 0.1)
                new_gradient = self._move(shorter - length, targets, bounds)
                length = shorter
            step, change = length * direction, new_gradient - gradient
            self.y += step
            gradient = new_gradient
            if (product := dot(step, change)) > 0:
                history.append(_Pair(step, change, product))
            yield
