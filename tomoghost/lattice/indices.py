"""Pixels as flat indices into ``image.ravel()``, as windows of an image, and on their lines."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from tomoghost._support.aliases import Booleans, Integers
from tomoghost.lattice.grids import Grid


def flat_indices(grid: Grid, pixels: ArrayLike) -> Integers:
    """The index of each pixel of an array [..., axis]. It is linear, so steps have one too."""
    return np.asarray(np.asarray(pixels, np.int64) @ grid.strides)


def pixels_at(grid: Grid, indices: Integers) -> Integers:
    """[n, axis]: the pixel that has each flat index."""
    return np.column_stack(np.unravel_index(indices, grid.shape)[::-1])


def as_tuples(rows: Integers) -> tuple[tuple[int, ...], ...]:
    """The rows of an array, as Python's integers."""
    return tuple(map(tuple, rows.tolist()))


def first_true(mask: Booleans) -> tuple[int, ...] | None:
    """The first pixel of a mask in reading order, if it has one."""
    if not mask.any():
        return None
    return tuple(map(int, np.unravel_index(mask.argmax(), mask.shape)[::-1]))


def window(corner: Iterable[int], size: Iterable[int]) -> tuple[slice, ...]:
    """The index that takes the box with this first pixel and these sides out of an image."""
    spans = [slice(start, start + length) for start, length in zip(corner, size, strict=True)]
    return tuple(reversed(spans))


def ranges(starts: Integers, lengths: Integers) -> Integers:
    """The runs of integers with these starts and lengths, one after another."""
    # Counting through all of them, each run's count differs from its values by a constant.
    shifts = np.repeat(starts + lengths - np.cumsum(lengths), lengths)
    return np.asarray(shifts + np.arange(len(shifts)))


def steps_back(sides: Sequence[int], step: Sequence[int], pixels: Integers) -> Integers:
    """For pixels [n, axis] of a box, how often a non-zero step can be undone within it."""
    counts = [
        (pixels[:, axis] if entry > 0 else side - 1 - pixels[:, axis]) // abs(entry)
        for axis, (side, entry) in enumerate(zip(sides, step, strict=True))
        if entry != 0
    ]
    return np.asarray(np.minimum.reduce(counts))


def line_names(grid: Grid, direction: Sequence[int], pixels: Integers) -> Integers:
    """A number for the line through each of some pixels [n, axis], which rises as the bins do.

    In the plane it is t = a·j − b·i. In space it is the flat index of the line's first voxel.
    """
    if grid.is_volume:
        back = steps_back(grid, direction, pixels)
        return np.asarray(flat_indices(grid, pixels) - back * flat_indices(grid, direction))
    a, b = direction
    return np.asarray(pixels @ (-b, a))
