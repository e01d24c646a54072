"""The dual of a quadratic program: the real image that fits the sums and is nearest to a target.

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

from tomoghost._support.aliases import Floats, Numbers
from tomoghost._support.compiling import float_kernel
from tomoghost._support.workers import in_parts
from tomoghost.lattice.arrays import in_rows
from tomoghost.numeric.cgls import dot
from tomoghost.numeric.projection.projector import Projector

_HISTORY = 10  # pairs that L-BFGS keeps; twice as many save a twentieth of the steps
_RESCALE_EVERY = 8  # steps; the lines' curvatures change slowly, and cost a projection
_LEAST_CURVATURE = 1.0  # a line with no pixel between the bounds is treated as if it had one
_OVERSHOOT = 0.6  # a step may end on a rising slope of up to this share of the one it began with
_RETREATS = 8  # each shortens a step up to tenfold
_ADDITIONS = 4  # clipping a pixel costs about as much as this many
_PRECISION = 1e-6  # of a sum against the largest, where single precision ends


class LayerRange(NamedTuple):
    """The values that each layer is clipped to."""

    least: float = 0.0
    greatest: float = 1.0


def whole_range(levels: int) -> LayerRange:
    """The range of an image that is taken as one layer."""
    return LayerRange(0.0, levels - 1.0)


def middle_target(shape: tuple[int, ...], levels: int) -> Floats:
    """The one layer that is halfway up everywhere, and so favours no image."""
    return np.full((1, *shape), (levels - 1) / 2, np.float32)


class _Pair(NamedTuple):
    """A step of y, the change of the gradient over it, and their inner product."""

    step: Floats
    change: Floats
    product: float


@float_kernel
def _advance(
    z: Floats,
    along: Floats,
    length: float,
    targets: Floats,
    clip: LayerRange,
    x: Floats,
    top: int,
    bottom: int,
) -> float:
    """z ← z + length·along and x ← Σ clip(target + z) on some rows. Returns Σ round(x)."""
    # All in single precision, of which a vector instruction takes twice as many.
    factor = np.float32(length)
    least, greatest = np.float32(clip.least), np.float32(clip.greatest)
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
def _count_free(z: Floats, targets: Floats, clip: LayerRange, out: Floats) -> None:
    """For each pixel, the layers that are between their bounds, and so follow z."""
    least, greatest = np.float32(clip.least), np.float32(clip.greatest)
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

    def __init__(self, projector: Projector, p: Numbers) -> None:
        self._projector, self._p = projector, p.astype(np.float64)
        self.y: Floats = np.zeros(projector.bins)
        self.z, self.x, self._scratch = np.zeros((3, *projector.shape), np.float32)
        self.rounded_total = 0.0  # of x: a cheap first test of whether its rounding fits

    def start_from(self, y: Floats) -> None:
        """Go on from these weights."""
        self.y = y.copy()
        self._projector.back_project(y.astype(np.float32), out=self.z)

    def _move(self, length: float, targets: Floats, clip: LayerRange) -> Floats:
        """Move z along the scratch image. Returns the gradient there."""
        z, along, x = in_rows(self.z), in_rows(self._scratch), in_rows(self.x)
        layers = targets.reshape(len(targets), *z.shape)
        advance = partial(_advance, z, along, float(length), layers, clip, x)
        self.rounded_total = sum(in_parts(advance, len(z), work=_ADDITIONS * targets.size))
        return np.asarray(self._projector.project(self.x) - self._p)

    def _inverse_curvatures(self, targets: Floats, clip: LayerRange) -> Floats:
        """The inverse of the Hessian's diagonal, which counts each line's free pixels."""
        z = in_rows(self.z)
        _count_free(z, targets.reshape(len(targets), *z.shape), clip, in_rows(self._scratch))
        return 1 / (self._projector.project(self._scratch).astype(np.float64) + _LEAST_CURVATURE)

    def _descent(self, gradient: Floats, scale: Floats, history: deque[_Pair]) -> Floats:
        """The direction of descent: the two loops of L-BFGS, around the diagonal ``scale``."""
        q, factors = -gradient, []
        for pair in reversed(history):
            factors.append(dot(pair.step, q) / pair.product)
            q -= factors[-1] * pair.change
        if history:
            # The last step tells how far the diagonal is from the true curvature.
            last = history[-1]
            q *= scale * (last.product / dot(last.change, scale * last.change))
        else:
            # Each direction by itself would mend the whole miss, so they share it.
            q *= scale / self._projector.direction_count
        for pair, factor in zip(history, reversed(factors), strict=True):
            q += (factor - dot(pair.change, q) / pair.product) * pair.step
        return q

    def steps(self, targets: Floats, clip: LayerRange) -> Iterator[None]:
        """Improve y, pausing after each step, until x fits the sums. Each layer has a target."""
        gradient = self._move(0, targets, clip)
        tolerance = _PRECISION * max(float(np.abs(self._p).max()), 1)
        history: deque[_Pair] = deque(maxlen=_HISTORY)
        number = 0
        yield
        while np.abs(gradient).max() > tolerance:
            if number % _RESCALE_EVERY == 0:
                scale = self._inverse_curvatures(targets, clip)
            number += 1
            direction = self._descent(gradient, scale, history)
            slope = dot(gradient, direction)
            if not -np.inf < slope < 0:  # rounding errors have taken over
                return
            self._projector.back_project(direction.astype(np.float32), out=self._scratch)
            # The function is convex, so slopes are enough to choose the length of the step.
            length, new_gradient = 1.0, self._move(1, targets, clip)
            for _ in range(_RETREATS):
                new_slope = dot(new_gradient, direction)
                if new_slope < -_OVERSHOOT * slope:
                    break
                # Where a line through the two slopes is zero, the function is near its least.
                shorter = length * max(slope / (slope - new_slope), 0.1)
                new_gradient = self._move(shorter - length, targets, clip)
                length = shorter
            step, change = length * direction, new_gradient - gradient
            self.y += step
            gradient = new_gradient
            # A step along which the function is flat says nothing of its curvature.
            if (product := dot(step, change)) > 0:
                history.append(_Pair(step, change, product))
            yield
