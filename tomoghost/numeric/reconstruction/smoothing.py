"""A preference for smooth images: blur, raise the contrast, return to the sums, and repeat.

The blur starts wide and narrows. Alternating a blur with a correction of the sums is the idea of
Batenburg's network flow algorithm, and of Roux, Leclerc and Hild's logit back-projection. Here the
correction is the nearest real image that fits.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from tomoghost._support.aliases import Floats
from tomoghost.numeric.reconstruction.dual import Dual, LayerRange

MOST_LEVELS = 16  # each level costs a layer, and with more they are no longer distinct materials
# Doubling the contrast of a blurred edge makes it about as steep again as the blur is wide. More
# freezes the first shapes, and less lets them dissolve.
_CONTRAST = 2.0
_STEPS = 8  # of the dual between two blurs; the next blur undoes more than further steps gain
_FIRST_DEVIATION = 1 / 100  # of the grid's side; later attempts try wider and narrower ones
_LAST_DEVIATION = 0.4  # pixels; below it a pixel hardly sees its neighbours, and only itself
_ROUNDS = 60  # in the first attempt. Each later one has half as many again.
_DEVIATION_FACTORS = (1.0, 2.0, 0.5, 4.0)
_BOX_DEVIATION = 3.0  # from this deviation on, two box filters are quicker than a Gaussian


def _blurred(layer: Floats, deviation: float) -> Floats:
    """The layer after a blur with this deviation."""
    if deviation < _BOX_DEVIATION:
        return np.asarray(ndimage.gaussian_filter(layer, deviation, mode="nearest", truncate=3))
    size = 2 * round(deviation * math.sqrt(6) / 2 - 0.5) + 1  # odd, and of that variance
    once = ndimage.uniform_filter(layer, size, mode="nearest")
    return np.asarray(ndimage.uniform_filter(once, size, mode="nearest"))


def deviations(shape: tuple[int, ...], attempt: int) -> Floats:
    """The deviations of one attempt's blurs."""
    first = (
        max(_FIRST_DEVIATION * math.prod(shape) ** (1 / len(shape)), 2)
        * _DEVIATION_FACTORS[attempt % len(_DEVIATION_FACTORS)]
    )
    return np.geomspace(first, _LAST_DEVIATION, round(_ROUNDS * 1.5**attempt))


def smoothing_steps(dual: Dual, *, levels: int, deviations: Floats) -> Iterator[None]:
    """Go on from the dual's image, pausing after each of its steps."""
    targets = np.empty((levels - 1, *dual.x.shape), np.float32)
    for deviation in deviations:
        for level, target in enumerate(targets):
            layer = np.clip(dual.x - level, 0, 1)
            target[...] = 0.5 + _CONTRAST * (_blurred(layer, deviation) - 0.5)
        yield from itertools.islice(dual.steps(targets, LayerRange()), _STEPS + 1)
