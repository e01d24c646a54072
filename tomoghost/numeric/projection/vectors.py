"""Inner products and norms, in floating point."""

import numpy as np

from tomoghost._support.aliases import Floats, Numbers
from tomoghost._support.compiling import float_kernel


@float_kernel
def dot(first: Floats, second: Floats) -> float:
    """An inner product on one thread: BLAS would wake others, to spin against ours."""
    total = 0.0
    for index in range(len(first)):
        total += first[index] * second[index]
    return total


def root_mean_square(values: Numbers) -> float:
    """The square root of the mean of the squares."""
    return float(np.sqrt(np.mean(np.square(values.astype(float)))))
