"""Multipliers of the dual linear program, or *weights* on the sums, and what they prove.

Give the sums p any integer weights y, and let z = Aᵀy. Each pixel has a range that holds its value
in every image that fits. Let r be the top of the range where z > 0 and the bottom elsewhere, and
σ = zᵀr − yᵀp. An image x that fits has zᵀx = yᵀp, so

    Σ |z|·|x − r| = σ.

Hence σ < 0 refutes the sums, as a Farkas certificate. No pixel is further than σ/|z| from r, which
is reduced-cost fixing, and few can differ from r at all. If σ = 0 and no z is 0, a binary r is an
additive set. Floating point may propose y, since nothing is assumed of it.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from tomoghost._support.aliases import Booleans, Integers, Numbers
from tomoghost._support.compiling import for_size, kernel
from tomoghost._support.records import ComparedByValue
from tomoghost.numeric.projection.projector import Projector
from tomoghost.symbolic.uniqueness.evidence import IsolatedPoint, OneSidedPoint

_WEIGHT_BITS = 24  # all that a single-precision proposal has


@dataclass(frozen=True, eq=False)
class Tree(ComparedByValue):
    """The whole search of one part of the open pixels."""

    pixels: Integers  # [unknown]: its flat index
    nodes: Integers  # [node]: what it splits and where, as ``pixel_search`` records them


@dataclass(frozen=True, eq=False, kw_only=True)
class ProofStep(ComparedByValue):
    """One step that narrows the ranges, as ``docs/certificates.md`` defines its kinds."""

    kind: Literal["weights", "lines", "elimination", "trees", "point"]
    values: Integers  # [sum] of weights; [n, direction or line]; or [n] of an order's flat indices
    trees: tuple[Tree, ...] = ()
    point: IsolatedPoint | OneSidedPoint | None = None


class Weighing(NamedTuple):
    """Weights, and what they come to within the ranges as they stood."""

    y: Integers  # [sum]
    z: Integers  # an image
    slack: int  # σ


class Refuted(Exception):
    """No image fits. The last weights show it, or else the last step. A tree may be too large."""

    def __init__(self, steps: list[ProofStep] | None, weights: Integers | None) -> None:
        self.steps, self.weights = steps, weights


@kernel
def _greatest_product(z: Integers, low: Integers, high: Integers) -> int:
    """zᵀr, the greatest zᵀx of any image x within the ranges. The arrays are flat."""
    total = 0
    for pixel in range(len(z)):
        total += z[pixel] * np.int64(high[pixel] if z[pixel] > 0 else low[pixel])
    return total


@kernel
def _gain(z: Integers, slack: int, low: Integers, high: Integers) -> int:
    """The number of ranges whose far end would cost more than σ."""
    count = 0
    for pixel in range(len(z)):
        count += abs(z[pixel]) * (np.int64(high[pixel]) - low[pixel]) > slack
    return count


@kernel
def _narrow(z: Integers, slack: int, low: Integers, high: Integers) -> int:
    """Bring each range within σ/|z| of r. Returns the number of ranges that changed."""
    changed = 0
    for pixel in range(len(z)):
        # The far end of the range would cost more than σ. This also excludes z = 0.
        if abs(z[pixel]) * (np.int64(high[pixel]) - low[pixel]) > slack:
            changed += 1
            if z[pixel] > 0:
                low[pixel] = high[pixel] - slack // z[pixel]
            else:
                high[pixel] = low[pixel] + slack // -z[pixel]
    return changed


class Ranges:
    """For each pixel the ``low`` and ``high`` value that it can have, and the steps that prove it.

    The sums must be possible on each line by itself, which bounds the arithmetic.
    """

    def __init__(self, projector: Projector, p: Numbers, levels: int) -> None:
        self.projector, self.levels = projector, levels
        self.p = p.astype(np.int64, copy=False)
        self.low = np.zeros(projector.shape, np.min_scalar_type(levels - 1))
        self.high = projector.within_support(np.full_like(self.low, levels - 1))
        self.steps: list[ProofStep] = []
        # Neither zᵀr nor yᵀp exceeds the largest weight times d·MN·(L−1), so σ fits 64 bits.
        reach = projector.direction_count * self.low.size * (levels - 1)
        self.largest_weight = min(2**_WEIGHT_BITS, 2**61 // reach)

    @property
    def uncertain(self) -> Booleans:
        """Whether each pixel may have more than one value."""
        return np.asarray(self.low < self.high)

    def weigh(self, y: Numbers) -> Weighing:
        """Apply integer weights, or real ones once they are scaled and rounded."""
        largest = np.abs(y).max()
        if y.dtype.kind == "f" or largest > self.largest_weight:
            # Any weights are sound, so those that overflowed as floats may simply become zero.
            scale = self.largest_weight / largest if 0 < largest < np.inf else 0
            y = np.rint(np.nan_to_num(y, posinf=0, neginf=0) * scale)
        y = y.astype(np.int64)
        z = self.projector.back_project(y)
        greatest = for_size(_greatest_product, z.size)(
            z.ravel(), self.low.ravel(), self.high.ravel()
        )
        slack = int(greatest) - int(y @ self.p)
        if slack < 0:
            raise Refuted(self.steps, y)
        return Weighing(y, z, slack)

    def gain(self, weighing: Weighing) -> int:
        """How many ranges the weights would narrow."""
        gain = for_size(_gain, self.low.size)
        return int(gain(weighing.z.ravel(), weighing.slack, self.low.ravel(), self.high.ravel()))

    def narrow(self, weighing: Weighing) -> int:
        """Narrow the ranges by weights that were applied to them last. Returns how many changed."""
        narrow = for_size(_narrow, self.low.size)
        changed = narrow(weighing.z.ravel(), weighing.slack, self.low.ravel(), self.high.ravel())
        if changed:
            self.steps.append(ProofStep(kind="weights", values=weighing.y))
        return int(changed)

    def narrow_by_full_lines(self) -> int:
        """Fix the pixels of each line whose sum is the least or the greatest possible."""
        least = self.projector.project(self.low.astype(np.int64))
        greatest = self.projector.project(self.high.astype(np.int64))
        # With +1 on the full lines and −1 on the empty ones, σ is 0 unless the sums are refuted.
        y = (self.p >= greatest).astype(np.int64) - (self.p <= least)
        return self.narrow(self.weigh(y))

    def fix(self, where: Booleans, image: Integers, step: ProofStep) -> None:
        """Record a step which has proved that some pixels are those of the image."""
        self.low[where] = self.high[where] = image[where]
        self.steps.append(step)

    def most_differences(self, weighing: Weighing, image: Integers) -> int:
        """A bound on the pixels in which an image that fits differs from this one."""
        uncertain = self.uncertain
        is_r = image == np.where(weighing.z > 0, self.high, self.low)
        # Where this image is r, another differs from it only at a cost of |z|, out of σ.
        costs = weighing.z[uncertain & is_r]
        np.abs(costs, out=costs)
        costs.sort()
        affordable = np.searchsorted(np.cumsum(costs, out=costs), weighing.slack, side="right")
        return int(np.count_nonzero(uncertain & ~is_r) + affordable)
