"""How smooth an image is, as the weight λ that its total variation deserves."""

import math

import numpy as np

from tomoghost._support.aliases import Floats

# With this factor λ is near the best value for images as different as a blob and a foam.
_FACTOR = 0.7
# An image with hardly any edges would get more, which gains nothing and slows the iteration.
_MOST = 3.5


def _rate(mean_difference: float) -> float:
    """The c for which integers with probabilities ∝ exp(−c·|n|) have this mean of |n|."""
    return math.asinh(1 / mean_difference) if mean_difference else math.inf


def smoothness_of(image: Floats) -> float:
    """How much more alike neighbours are than any two pixels. It is 0 for a random image."""
    pairs = 2 * image.size - sum(image.shape)
    values, counts = np.unique(image, return_counts=True)
    if pairs == 0 or len(values) == 1:
        return 0.0
    between_neighbours = sum(np.abs(np.diff(image, axis=axis)).sum(dtype=float) for axis in (0, 1))
    # Two random pixels differ across the gap between neighbouring values if just one is below it.
    share_below = np.cumsum(counts)[:-1] / image.size
    between_any = 2 * float((np.diff(values) * share_below * (1 - share_below)).sum())
    excess = _rate(between_neighbours / pairs) - _rate(between_any)
    return min(max(_FACTOR * excess, 0.0), _MOST)
