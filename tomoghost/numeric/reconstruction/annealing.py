"""Mending the last few sums by simulated annealing, which works where many images fit.

The energy is ‖Ax − p‖², and a move changes one uncertain pixel by one level. Misses then wander
along their lines until they meet and cancel.
"""

from collections.abc import Iterator

import numpy as np

from tomoghost._support.aliases import Integers
from tomoghost._support.compiling import kernel
from tomoghost.numeric.reconstruction.weights import Ranges

MOST_ENTRIES = 2**23  # uncertain pixels times directions; beyond it a sweep is too slow to help
# Above this range new misses arise faster than old ones cancel, and below it they stop moving.
_HOT, _COLD = 0.33, 0.15
_STAGES = 40
_HOPELESS = 20  # a rise of this many times the temperature is not worth a random number


@kernel
def _sweep(
    x: Integers,
    low: Integers,
    high: Integers,
    bins: Integers,
    counts: Integers,
    misses: Integers,
    temperature: float,
    sweeps: int,
    rng: np.random.Generator,
) -> bool:
    """Metropolis sweeps, until no sum is missed. A pixel's row of ``bins`` lists its sums."""
    energy = (misses * misses).sum()
    for _ in range(sweeps):
        for pixel in range(len(x)):
            count, excess = counts[pixel], 0  # fewer than the directions, if sums are missing
            for direction in range(count):
                excess += misses[bins[pixel, direction]]
            # Move against the excess of the pixel's sums, unless its range leaves no choice.
            goes_down = x[pixel] == high[pixel] or (x[pixel] > low[pixel] and excess > 0)
            step = -1 if goes_down else 1
            rise = count + 2 * step * excess  # Σ (miss + step)² − miss², over those sums
            if rise > _HOPELESS * temperature:
                continue
            if rise <= 0 or rng.random() < np.exp(-rise / temperature):
                x[pixel] += step
                for direction in range(count):
                    misses[bins[pixel, direction]] += step
                energy += rise
                if energy == 0:
                    return True
    return False


def annealed(ranges: Ranges, start: Integers, *, visits: int, seed: int) -> Iterator[Integers]:
    """The image after each stage of cooling, in about so many visits to a pixel's sum."""
    image = np.clip(start, ranges.low, ranges.high).astype(np.int64)
    pixels = np.flatnonzero(ranges.uncertain)
    places = ranges.projector.bins_of(pixels).T
    counts = np.count_nonzero(places >= 0, axis=1).astype(np.int16)
    # Without a sign, the −1 of a missing sum is the largest number, and is sorted to the end.
    bins = np.ascontiguousarray(places, dtype=np.uint32)
    bins.sort(axis=1)
    misses = ranges.projector.project(image) - ranges.p
    x, low, high = (
        values.flat[pixels].astype(np.int32) for values in (image, ranges.low, ranges.high)
    )
    rng, sweeps = np.random.default_rng(seed), visits // (_STAGES * max(bins.size, 1)) + 1
    for temperature in np.linspace(_HOT, _COLD, _STAGES):
        fits = _sweep(x, low, high, bins, counts, misses, temperature, sweeps, rng)
        image.flat[pixels] = x
        yield image
        if fits:
            return
