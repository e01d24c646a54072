"""The order, the measures and the symmetries of sets. A batch is indexed [row, direction, axis]."""

import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np

from tomoghost._support.aliases import Booleans, Integers
from tomoghost.catalog.scope import Scope
from tomoghost.lattice import Grid


def listing_keys(rows: Integers) -> Integers:
    """The keys that sort a catalog, by [row, key]: the extent, then the entries on each axis."""
    return np.column_stack([np.abs(rows).sum(axis=1), *np.moveaxis(rows, 2, 0)])


def in_listing_order(rows: Integers) -> Integers:
    """Each of the sets once, in that order."""
    return np.asarray(rows[np.unique(listing_keys(rows), axis=0, return_index=True)[1]])


def is_rising(first: Integers, second: Integers) -> Booleans:
    """For each pair of rows of keys, whether the first comes strictly before the second."""
    before = np.zeros(len(first), dtype=bool)
    # From the last key to the first, so that an earlier key overrules the later ones.
    for x, y in zip(first.T[::-1], second.T[::-1], strict=True):
        before = (x < y) | ((x == y) & before)
    return before


def is_positive(vectors: Integers) -> Booleans:
    """For vectors that lie along the last axis, whether the first non-zero entry is positive."""
    flat = vectors.reshape(-1, vectors.shape[-1])
    return is_rising(np.zeros_like(flat), flat).reshape(vectors.shape[:-1])


def canonical(rows: Integers) -> Integers:
    """The same sets, with positive directions in rising order."""
    rows = rows * np.where(is_positive(rows), 1, -1)[..., None]
    order = np.lexsort(np.moveaxis(rows, 2, 0)[::-1], axis=1)
    return np.take_along_axis(rows, order[..., None], axis=1)


def bins(grid: Grid, rows: Integers) -> Integers:
    """The number of line sums of each valid set."""
    # A line is counted at its first pixel, by the first axis on which a step back leaves the grid.
    lines, inside = np.zeros(rows.shape[:2], np.int64), 1
    for axis, entries in enumerate(np.moveaxis(np.abs(rows), 2, 0)):
        lines += inside * entries * math.prod(grid[axis + 1 :])
        inside = inside * (grid[axis] - entries)
    return np.asarray(lines.sum(axis=1))


def longest_squared(rows: Integers) -> Integers:
    """The largest squared length in each set."""
    return np.asarray(np.square(rows).sum(axis=2).max(axis=1))


def measured(request: Scope, grid: Grid, rows: Integers) -> Integers:
    """What a catalog of the best sets ranks each by."""
    return bins(grid, rows) if request.best == "bins" else longest_squared(rows)


def has_required(request: Scope, rows: Integers) -> Booleans:
    """Whether each set has the directions that the request names."""
    has_all = np.ones(len(rows), dtype=bool)
    for direction in request.including:
        has_all &= (rows == direction).all(axis=2).any(axis=1)
    return has_all


def _symmetric_images(grid: Grid, rows: Integers) -> Iterator[Integers]:
    """The sets under each other symmetry of the grid."""
    for axes in itertools.permutations(range(len(grid))):
        if [grid[axis] for axis in axes] != list(grid):
            continue
        # Negating every axis changes no direction, so the first keeps its sign.
        for signs in itertools.product((1, -1), repeat=len(grid) - 1):
            if list(axes) != sorted(axes) or -1 in signs:
                yield canonical(rows[..., axes] * (1, *signs))


def first_images(grid: Grid, rows: Integers) -> Integers:
    """For each set, the first of its symmetry class."""
    firsts = rows.copy()
    for image in _symmetric_images(grid, rows):
        is_earlier = is_rising(listing_keys(image), listing_keys(firsts))
        firsts[is_earlier] = image[is_earlier]
    return firsts


def are_first_of_class(
    request: Scope, grid: Grid, rows: Integers, *, are_safe: Callable[[Grid, Integers], Booleans]
) -> Booleans:
    """Whether no image comes earlier and passes the filters that symmetries do not preserve."""
    are_first = np.ones(len(rows), dtype=bool)
    for image in _symmetric_images(grid, rows):
        rival = is_rising(listing_keys(image), listing_keys(rows)) & has_required(request, image)
        if request.rounding_safe:
            rival[rival] = are_safe(grid, image[rival])
        are_first &= ~rival
    return are_first
