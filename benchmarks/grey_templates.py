"""A hunt for the templates for grey levels, which a one-sided term of F_S proves.

    python benchmarks/grey_templates.py walk --minutes 10 > candidates.tsv
    python benchmarks/grey_templates.py choose candidates.tsv

A walk anneals directions (a, c) for the heaviest term that is one-sided on a band of Σc + m rows.
For each Σc, m and weight, the narrowest set that any walk meets is a candidate. Of those, the ones
that save the most sums on a sample of grids and levels are chosen, one at a time.
"""

import argparse
import math
import random
import time
from pathlib import Path

import numba
import numpy as np

from tomoghost.lattice import DirectionSet, Grid
from tomoghost.search.templates import Template, best_stretch

LEVELS = 3, 3, 3, 4, 4, 4, 5, 6, 8, 8, 10, 12, 16, 16, 32, 64, 128, 256, 256  # the usual count more
MOST_DIRECTIONS = 30
MOST_EXTENT = 300  # Σc
MOST_SPARE_ROWS = 4  # m
MOST_WEIGHT = 400
MOST_WIDTH = 120  # Σ|a|
STEPS = 30_000  # of one walk
DROPPED = np.array([0, 1, 1, 1, 2])  # directions in one move, and likewise added


@numba.njit(cache=True)
def heaviest_by_spare_rows(directions):
    """[m − 1]: the heaviest first term of a row that is one-sided within m − 1 rows of its own."""
    width, k = np.abs(directions[:, 0]).sum() + 1, directions[:, 1].sum()
    # F_S row by row, as a polynomial in one variable.
    weights = np.zeros((k + 1) * width, np.int32)
    last = np.maximum(-directions[:, 0], 0).sum()
    weights[last] = 1
    for a, c in directions:
        step = c * width + a
        for place in range(last, -1, -1):
            weights[np.uintp(place + step)] -= weights[np.uintp(place)]
        last += step
    firsts = np.zeros(k + 1, np.int64)  # the width, for an empty row
    for j in range(k + 1):
        while firsts[j] < width and weights[j * width + firsts[j]] == 0:
            firsts[j] += 1
    heaviest = np.ones(MOST_SPARE_ROWS, np.int64)
    for j in np.flatnonzero(firsts < width):
        weight = abs(weights[j * width + firsts[j]])
        # The term is one-sided while a line through it passes left of the other rows' firsts.
        from_above, from_below = -np.inf, np.inf
        for reach in range(MOST_SPARE_ROWS if weight > 1 else 0):
            if reach > 0 and j >= reach and firsts[j - reach] < width:
                from_above = max(from_above, (firsts[j] - firsts[j - reach]) / reach)
            if reach > 0 and j + reach <= k and firsts[j + reach] < width:
                from_below = min(from_below, (firsts[j + reach] - firsts[j]) / reach)
            if from_above >= from_below:
                break
            heaviest[reach] = max(heaviest[reach], weight)
    return heaviest


@numba.njit(cache=True)
def moved(directions, most_a, most_c):
    """Drop up to two directions, and add up to two that are new."""
    kept = directions[np.random.permutation(len(directions))[np.random.choice(DROPPED) :]]
    for _ in range(np.random.choice(DROPPED)):
        a = np.random.randint(1, 1 + np.random.randint(1, most_a + 1))
        a, c = np.random.choice(np.array([a, -a])), np.random.randint(1, most_c + 1)
        if math.gcd(a, c) == 1 and not ((kept[:, 0] == a) & (kept[:, 1] == c)).any():
            kept = np.vstack((kept, np.array([[a, c]])))
    return kept


@numba.njit(cache=True)
def walk(seed, start, extent, spare, most_a, most_c, heat, widths, sets):
    """Anneal with Σc near ``extent``, and note each set that is the narrowest of its kind."""
    np.random.seed(seed)
    current, value = start, -np.inf
    for step in range(STEPS):
        trial = moved(current, most_a, most_c)
        h, k = np.abs(trial[:, 0]).sum(), trial[:, 1].sum()
        if not 3 < len(trial) <= MOST_DIRECTIONS or h > MOST_WIDTH or k > MOST_EXTENT:
            continue
        heaviest = np.minimum(heaviest_by_spare_rows(trial), MOST_WEIGHT)
        for m, weight in enumerate(heaviest):
            if weight > 2 and h < widths[k, m, weight]:
                widths[k, m, weight], sets[k, m, weight] = h, 0
                sets[k, m, weight, : len(trial)] = trial
        own = math.log(heaviest[spare - 1]) - 6 * max(k / extent - 1, 0) - 0.003 * h
        if own >= value + heat * (1.2 - step / STEPS) * math.log(1 - np.random.random()):
            current, value = trial, own


def walks(arguments):
    rng = random.Random(arguments.seed)
    widths = np.full((MOST_EXTENT + 1, MOST_SPARE_ROWS, MOST_WEIGHT + 1), MOST_WIDTH + 1)
    sets = np.zeros((*widths.shape, MOST_DIRECTIONS, 2), np.int8)
    while time.process_time() < 60 * arguments.minutes:
        extent = round(9 * (MOST_EXTENT / 9) ** rng.random() ** 1.6)
        spare = rng.choice((1, 1, 2, 2, 3)) if extent > 20 else 1
        start = np.array([(1, 1), (-1, 1), (1, 2), (-1, 2)])
        known = np.flatnonzero(widths[extent, spare - 1] <= MOST_WIDTH)
        if len(known) and rng.random() < 0.4:  # go on from the best so far
            start = sets[extent, spare - 1, known[-1]].astype(np.int64)
            start = start[start[:, 1] > 0]
        most_c = max(round(rng.uniform(0.5, 1.7) * math.sqrt(extent)), 2)
        most_a, heat = rng.choice((2, 2, 3, 4, 6)), rng.uniform(0.03, 0.2)
        walk(rng.getrandbits(31), start, extent, spare, most_a, most_c, heat, widths, sets)
    for k, m, weight in np.argwhere(widths <= MOST_WIDTH).tolist():
        pairs = sorted((a, c) for a, c in sets[k, m, weight].tolist() if c)
        print(weight, k + m + 1, " ".join(f"{a},{c}" for a, c in pairs), sep="\t")


def choose(arguments):
    """Add the candidate that closes most of the gap to the best of all, again and again."""
    lines = (line for name in arguments.inputs for line in Path(name).read_text().splitlines())
    found = {
        Template(DirectionSet(text), int(rows), int(levels))
        for levels, rows, text in (line.split("\t") for line in lines)
    }

    def costs(own):
        return -own.levels, own.directions.k / own.rows, own.directions.h

    # A set that is worse in every way may still fit some heights better, but not by much.
    every = np.array(list(map(costs, found)))
    kept = sorted(own for own in found if (every <= costs(own)).all(axis=1).sum() <= 6)
    rng = random.Random(arguments.seed)
    sides = [round(2 ** rng.uniform(8, 17)) for _ in range(120)]
    grids = [*map(Grid, sides[::2], sides[1::2]), *(Grid(n, n) for n in (1024, 4096, 10_000))]

    def saving(own, grid):
        vectors = best_stretch(own, grid, below=grid.pixels)
        return grid.pixels - DirectionSet(vectors).bins(grid) if vectors else 0

    on_grids = np.array([[saving(own, grid) for grid in grids] for own in kept])
    serves = np.array([[own.levels >= levels for levels in LEVELS] for own in kept])
    savings = serves[:, :, None] * on_grids[:, None]  # [candidate, levels, grid]
    shares = savings / np.maximum(savings.max(axis=0), 1)
    reached = np.zeros_like(shares[0])
    for _ in range(arguments.count):
        best = np.maximum(shares, reached).sum(axis=(1, 2)).argmax()
        reached, own = np.maximum(reached, shares[best]), kept[best]
        pairs = " ".join(f"{a},{c}" for a, c in own.directions)
        share = reached.sum() / shares.max(axis=0).sum()
        print(own.levels, own.rows, pairs, f"{own.name}, then {share:.1%} of the savings", sep="\t")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("stage", choices=["walk", "choose"])
    parser.add_argument("inputs", nargs="*", help="files of candidates")
    parser.add_argument("--minutes", type=float, default=10, help="of one core")
    parser.add_argument("--count", type=int, default=20, help="of templates to choose")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    {"walk": walks, "choose": choose}[arguments.stage](arguments)
