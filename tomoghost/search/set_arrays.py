"""Batches of direction sets, as integer arrays indexed by [set, direction, a or b].

In a row the directions are canonical and sorted. Rows are in *listing order*: by h, then k, then
(a₁, a₂, …), then (b₁, b₂, …).
"""

from collections.abc import Iterable, Iterator

import numpy as np

from tomoghost._support.aliases import Array
from tomoghost.lattice import DirectionSet, Grid, trusted_set

_SHIFT = 15  # entries are below 2¹⁴


def no_rows(size: int) -> Array:
    """An empty batch."""
    return np.empty((0, size, 2), np.int32)


def as_sets(batches: Iterable[Array]) -> Iterator[DirectionSet]:
    """The rows, one by one."""
    for rows in batches:
        for start in range(0, len(rows), 1024):
            yield from map(trusted_set, rows[start : start + 1024].tolist())


def normalised(vectors: Array) -> Array:
    """Signed vectors in any order, as rows."""
    codes = np.sort(np.abs((vectors[..., 0].astype(np.int32) << _SHIFT) + vectors[..., 1]), axis=1)
    a = (codes + (1 << _SHIFT - 1)) >> _SHIFT
    return np.stack([a, codes - (a << _SHIFT)], axis=2).astype(np.int32)


def order_keys(rows: Array) -> Array:
    """For each row, the numbers that are compared in turn to put it in listing order."""
    return np.column_stack([np.abs(rows).sum(axis=1), rows[..., 0], rows[..., 1]])


def rises(first: Array, second: Array) -> Array:
    """For each pair of keys, whether the first comes strictly before the second."""
    difference = first - second
    return np.asarray(difference[np.arange(len(first)), (difference != 0).argmax(axis=1)] < 0)


def containing(rows: Array, directions: Iterable[tuple[int, int]]) -> Array:
    """For each row, whether it has all of the directions."""
    keep = np.ones(len(rows), dtype=bool)
    for a, b in directions:
        keep &= ((rows[..., 0] == a) & (rows[..., 1] == b)).any(axis=1)
    return keep


def symmetric_images(grid: Grid, rows: Array) -> list[Array]:
    """The rows under b → −b, and on a square grid under the transposition and the two combined."""
    images = [rows * (1, -1)]
    if grid.width == grid.height:
        images += [rows[..., ::-1], images[0][..., ::-1]]
    return [normalised(image) for image in images]


def measures(grid: Grid, rows: Array) -> dict[str, Array]:
    """h, k, bins, the ghost dimension and the largest a² + b² of valid sets."""
    a, b = np.abs(rows.transpose(2, 1, 0), order="C", dtype=np.int32)
    h, k = a.sum(axis=0, dtype=np.int32), b.sum(axis=0, dtype=np.int32)
    # With sides up to 10⁴, every value is below 2·10⁸, so 32 bits are enough.
    return {
        "h": h,
        "k": k,
        "bins": grid.width * k + grid.height * h - (a * b).sum(axis=0, dtype=np.int32),
        "ghost_dimension": (grid.width - h) * (grid.height - k),
        "longest_squared": (a * a + b * b).max(axis=0),
    }
