"""How smooth an image is, as the weight λ that its total variation deserves."""

import math

import numpy as np

from tomoghost._support.aliases import Booleans, Floats

# With this factor λ is near the best value for images as different as a blob and a foam.
_FACTOR = 0.7
# An image with hardly any edges would get more, which gains nothing and slows the iteration.
_MOST = 3.5


def _rate(mean_difference: float) -> float:
    """The c for which integers with probabilities ∝ exp(−c·|n|) have this mean of |n|."""
    return math.asinh(1 / mean_difference) if mean_difference else math.inf


def smoothness_of(image: Floats, support: Booleans | None = None) -> float:
    """How much more alike neighbours are than any two pixels. It is 0 for a random image.

    Only the pixels of the support count.
    """
    pairs, between_neighbours = 0, 0.0
    for axis in range(image.ndim):
        differences = np.abs(np.diff(image, axis=axis))
        if support is not None:
            inside = support.swapaxes(0, axis)
            differences = differences.swapaxes(0, axis)[inside[:-1] & inside[1:]]
        pairs += differences.size
        between_neighbours += differences.sum(dtype=float)
    values, counts = np.unique(image if support is None else image[support], return_counts=True)
    if pairs == 0 or len(values) == 1:
        return 0.0
    # Two random pixels differ across the gap between neighbouring values if just one is below it.
    share_below = np.cumsum(counts)[:-1] / counts.sum()
    between_any = 2 * float((np.diff(values) * share_below * (1 - share_below)).sum())
    excess = _rate(between_neighbours / pairs) - _rate(between_any)
    return min(max(_FACTOR * excess, 0.0), _MOST)
