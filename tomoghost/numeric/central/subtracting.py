"""Taking translates of F_S off an integer solution, each by the value of one pixel."""

import numpy as np

from tomoghost._support.aliases import Integers, WholeNumbers
from tomoghost._support.compiling import for_type, kernel
from tomoghost.symbolic.ghosts.space import GhostSpace
from tomoghost.symbolic.ghosts.translates import corners, term_arrays
from tomoghost.symbolic.uniqueness.elimination import Round

_AT_ONCE = 50_000_000  # subtractions in one call of the kernel, so that Ctrl-C is heard


@kernel
def _subtract(
    image: WholeNumbers,
    starts: Integers,
    pixels: Integers,
    weights: Integers,
    terms: tuple[Integers, Integers],
) -> None:
    """For a flat image. Each translate has its corner, its pixel and its weight on that."""
    offsets, term_weights = terms
    for n in range(len(starts)):
        # The pixel is x + w·α_u with 0 ≤ x < |w|, so rounding down leaves x out.
        alpha, weight = int(image[pixels[n]]), int(weights[n])
        if abs(weight) > 1:
            alpha //= abs(weight)
        if weight < 0:
            alpha = -alpha
        for term in range(len(offsets)):
            image[np.uintp(starts[n] + offsets[term])] -= int(term_weights[term]) * alpha


def subtract_forced(space: GhostSpace, image: WholeNumbers, rounds: list[Round]) -> None:
    """Take each forced α_u·g_u off the image, in place and in order. A fixed width may wrap."""
    if not rounds:
        return
    terms, run = term_arrays(space), for_type(_subtract, image.dtype)
    count = max(_AT_ONCE // len(space.terms), 1)
    for step in rounds:
        columns = corners(space, step.translates), step.pixels, step.weights
        for first in range(0, len(step.translates), count):
            starts, pixels, weights = (
                column[first : first + count].astype(np.int64, copy=False) for column in columns
            )
            run(image.reshape(-1), starts, pixels, weights, terms)
