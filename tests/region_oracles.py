"""Brute force for masks and missing sums. It knows lines and pixels, and nothing of F_S."""

import itertools
from collections import defaultdict
from fractions import Fraction

import numpy as np
from hypothesis import strategies as st

from tests import oracles


def pixels_of(mask):
    return [(int(i), int(j)) for j, i in np.argwhere(mask)]


def disc(side):
    j, i = np.indices((side, side))
    return (2 * i - side + 1) ** 2 + (2 * j - side + 1) ** 2 <= side**2


def triangle(side):
    return np.add.outer(range(side), range(side)) < side


def hull(mask):
    """A pixel is in the hull if, in its row, segments between pixels pass on both its sides."""
    result, pixels = np.zeros_like(mask), pixels_of(mask)
    for row in range(len(mask)):
        crossings = [Fraction(i) for i, j in pixels if j == row] + [
            i + Fraction((x - i) * (row - j), y - j)
            for (i, j), (x, y) in itertools.combinations(pixels, 2)
            if j < row < y
        ]
        if crossings:
            least, greatest = min(crossings), max(crossings)
            result[row] = [least <= i <= greatest for i in range(mask.shape[1])]
    return result


def bins(mask, directions):
    return sum(len({a * j - b * i for i, j in pixels_of(mask)}) for a, b in directions)


def assignments(mask, directions, wanted, low, high):
    """Every image on the mask within low … high that has the sums wanted[direction, t]."""
    pixels = pixels_of(mask)
    lines_of = [
        [line for a, b in directions if (line := ((a, b), a * j - b * i)) in wanted]
        for i, j in pixels
    ]
    for values in values_with_sums(lines_of, wanted, low, high):
        image = np.zeros(mask.shape, int)
        image[mask] = values
        yield image


def values_with_sums(lines_of, wanted, low, high):
    """Every list of values, one for each entry of lines_of, that has the sums wanted[line]."""
    pixels = range(len(lines_of))
    left, lacking = defaultdict(int), dict(wanted)
    for line in itertools.chain(*lines_of):
        left[line] += 1
    if any(value and not left[line] for line, value in wanted.items()):
        return
    values = {}

    def choices(n):
        least = max([low, *(lacking[x] - (left[x] - 1) * high for x in lines_of[n])])
        greatest = min([high, *(lacking[x] - (left[x] - 1) * low for x in lines_of[n])])
        return range(least, greatest + 1)

    def extend():
        if len(values) == len(pixels):
            yield [values[n] for n in pixels]
            return
        n = min((n for n in pixels if n not in values), key=lambda n: len(choices(n)))
        for value in sorted(choices(n), key=abs):
            values[n] = value
            for line in lines_of[n]:
                left[line], lacking[line] = left[line] - 1, lacking[line] - value
            yield from extend()
            for line in lines_of[n]:
                left[line], lacking[line] = left[line] + 1, lacking[line] + value
            del values[n]

    yield from extend()


def is_unique(mask, directions, levels):
    zeros = {((a, b), a * j - b * i): 0 for a, b in directions for i, j in pixels_of(mask)}
    ghosts = assignments(mask, directions, zeros, 1 - levels, levels - 1)
    return not any(ghost.any() for ghost in ghosts)


def images_that_fit(mask, directions, lists, levels):
    """The lists have the bins of the whole grid, with None for a missing sum."""
    everything, wanted = pixels_of(np.ones_like(mask)), {}
    for (a, b), values in zip(directions, lists, strict=True):
        numbers = sorted({a * j - b * i for i, j in everything})
        wanted |= {((a, b), t): x for t, x in zip(numbers, values, strict=True) if x is not None}
    return assignments(mask, directions, wanted, 0, levels - 1)


def mask_of_certificate(certificate):
    mask = np.full(certificate["grid"][::-1], "region" not in certificate)
    for j, left, right in certificate.get("region", []):
        mask[j, left:right] = True
    return mask


def random_mask(rng, kind, width, height):
    j, i = np.indices((height, width))
    radius = np.hypot((2 * i + 1) / width - 1, (2 * j + 1) / height - 1)
    if kind == "sieve":
        mask = rng.random((height, width)) < rng.choice([0.5, 0.8, 0.93])
    elif kind == "ring":
        mask = (radius <= rng.uniform(1, 1.3)) & (radius >= rng.uniform(0.2, 0.6))
    elif kind == "ellipse":
        mask = radius <= rng.uniform(0.9, 1.25)
    else:  # a polygon: the grid with some corners cut off
        mask = np.ones((height, width), bool)
        for a, b in rng.integers(-3, 4, (3, 2)):
            along = a * i + b * j
            mask &= along <= along.max() - rng.uniform(0, 0.3) * np.ptp(along)
    if not mask.any():
        mask[0, 0] = True
    return mask


KINDS = ("sieve", "ring", "ellipse", "polygon")
SHORT = [u for u in oracles.directions_up_to(2, 2) if sum(map(abs, u)) <= 3]


def random_case(rng, *, most_side=9, least_directions=2):
    """A mask, and 2 to 6 directions for which its grid is nearly always valid."""
    count = rng.integers(least_directions, 7)
    weights = np.array([4.0 if max(map(abs, u)) == 1 else 1.0 for u in SHORT])
    chosen = rng.choice(len(SHORT), count, replace=False, p=weights / weights.sum())
    directions = [SHORT[n] for n in chosen]
    extent = np.abs(directions).sum(axis=0)
    width, height = np.minimum(extent + rng.integers(1, 5, 2), most_side).tolist()
    return random_mask(rng, rng.choice(KINDS), width, height), directions


generators = st.integers(0, 2**32).map(np.random.default_rng)
