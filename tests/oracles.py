"""Slow, plain answers from the definitions. Nothing here imports tomoghost."""

import functools
import itertools
import math
from collections import Counter

import numpy as np


def directions_up_to(a_most, b_most):
    pairs = itertools.product(range(a_most + 1), range(-b_most, b_most + 1))
    return [(a, b) for a, b in pairs if math.gcd(a, b) == 1 and (a, b) > (0, 0)]


def listing_key(directions):
    a, b = zip(*directions, strict=True)
    return sum(a), sum(map(abs, b)), a, b


@functools.cache
def valid_sets(grid, size):
    def extend(chosen, pool, width, height):
        if len(chosen) == size:
            yield chosen
            return
        pool = [(a, b) for a, b in pool if a < width and abs(b) < height]
        for index, (a, b) in enumerate(pool):
            yield from extend((*chosen, (a, b)), pool[index + 1 :], width - a, height - abs(b))

    return sorted(extend((), directions_up_to(*grid), *grid), key=listing_key)


def polynomial(directions):
    """The product of the paper's binomials, as {(i, j): weight}."""
    product = {(0, 0): 1}
    for a, b in directions:
        binomial = {(a, b): 1, (0, 0): -1} if b >= 0 else {(a, 0): 1, (0, -b): -1}
        terms = Counter()
        for ((i, j), v), ((p, q), w) in itertools.product(product.items(), binomial.items()):
            terms[i + p, j + q] += v * w
        product = {pixel: w for pixel, w in terms.items() if w}
    return product


def cover(grid, directions):
    """{pixel: {u: weight}} for the translates that fit the grid, and the list of those u."""
    terms = polynomial(directions)
    sizes = [side - max(pixel[axis] for pixel in terms) for axis, side in enumerate(grid)]
    shifts = list(itertools.product(*map(range, sizes)))
    pixels = {}
    for (p, q), ((i, j), w) in itertools.product(shifts, terms.items()):
        pixels.setdefault((i + p, j + q), {})[p, q] = w
    return pixels, shifts


def has_ghost(grid, directions, levels=2):
    """Backtrack for a non-zero ghost with entries within ±(L−1), one coefficient at a time."""
    if max(map(abs, polynomial(directions).values())) < levels:
        return True
    pixels, shifts = cover(grid, directions)
    closed = {u: [] for u in shifts}
    for _, weights in sorted(pixels.items()):
        closed[max(weights)].append(weights)
    alpha = {}

    def extend(index, started):
        if index == len(shifts):
            return started
        u = shifts[index]
        lead = next(weights for weights in closed[u] if abs(weights[u]) == 1)
        rest = sum(w * alpha[v] for v, w in lead.items() if v != u)
        values = [(value - rest) * lead[u] for value in range(1 - levels, levels)]
        for alpha[u] in sorted(values, key=abs) if started else [*range(1, levels), 0]:
            fits = all(abs(sum(w * alpha[v] for v, w in row.items())) < levels for row in closed[u])
            if fits and extend(index + 1, started or alpha[u] != 0):
                return True
        return False

    return extend(0, False)


@functools.cache
def unique_sets(grid, size=4, levels=2):
    return [s for s in valid_sets(grid, size) if not has_ghost(grid, s, levels)]


def line_sums(image, directions):
    lists = []
    for a, b in directions:
        sums = Counter()
        for j, row in enumerate(np.asarray(image).tolist()):
            for i, value in enumerate(row):
                sums[a * j - b * i] += value
        lists.append([sums[t] for t in sorted(sums)])
    return lists


def matrix(grid, directions):
    pixels = [(i, j) for j in range(grid[1]) for i in range(grid[0])]
    return np.array(
        [
            [int(a * j - b * i == t) for i, j in pixels]
            for a, b in directions
            for t in sorted({a * j - b * i for i, j in pixels})
        ]
    )


def all_images(grid, levels):
    count = grid[0] * grid[1]
    return np.arange(levels**count)[:, None] // levels ** np.arange(count) % levels


def all_images_differ(grid, directions, levels):
    sums = (all_images(grid, levels) @ matrix(grid, directions).T).astype(np.uint8)
    return len(set(map(bytes, sums))) == len(sums)


def is_witness(grid, directions, levels, ghost):
    image = np.zeros(grid[::-1], dtype=int)
    for i, j, weight in ghost:
        if not (0 <= i < grid[0] and 0 <= j < grid[1]):
            return False
        image[j, i] += weight
    silent = not any(map(any, line_sums(image, directions)))
    return silent and 0 < np.abs(image).max() < levels


def is_elimination_order(grid, directions, levels, order):
    pixels, shifts = cover(grid, directions)
    live = set(shifts)
    for i, j in order:
        here = [(u, w) for u, w in pixels.get((i, j), {}).items() if u in live]
        if len(here) != 1 or abs(here[0][1]) < levels:
            return False
        live.remove(here[0][0])
    return not live


def ghost_matrix(grid, directions):
    """G, dense, with a row for each pixel in the order of image.ravel()."""
    pixels, shifts = cover(grid, directions)
    places = ((i, j) for j in range(grid[1]) for i in range(grid[0]))
    return np.array([[pixels.get(pixel, {}).get(u, 0) for u in shifts] for pixel in places])


def symmetry_class(grid, directions):
    maps = [lambda a, b: (a, b), lambda a, b: (a, -b)]
    if grid[0] == grid[1]:
        maps += [lambda a, b: (b, a), lambda a, b: (-b, a)]
    images = ([f(a, b) for a, b in directions] for f in maps)
    return frozenset(tuple(sorted(max((a, b), (-a, -b)) for a, b in image)) for image in images)


def one_per_class(grid, sets):
    first = {}
    for directions in sets:
        first.setdefault(symmetry_class(grid, directions), directions)
    return list(first.values())
