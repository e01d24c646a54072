"""Batches of direction sets, as integer arrays indexed by [set, direction, a or b].

A set's directions are canonical and sorted. *Listing order* is by h, then k, then
(a₁, a₂, …), then (b₁, b₂, …).
"""

from collections.abc import Iterable, Iterator

import numpy as np

from tomoghost._support.aliases import Booleans, Integers
from tomoghost.lattice import DirectionSet, Grid, Place, trusted_set
from tomoghost.lattice.symmetries import Symmetry, symmetries_of

_SHIFT = 15  # entries are below 2¹⁴, so b and its sign fit below a
_CONVERTED = 1024  # sets turned into Python objects at once, so that a short list stays quick


def no_sets(size: int) -> Integers:
    """An empty batch."""
    return np.empty((0, size, 2), np.int32)


def as_sets(batches: Iterable[Integers]) -> Iterator[DirectionSet]:
    """The sets, one by one."""
    for sets in batches:
        for start in range(0, len(sets), _CONVERTED):
            yield from map(trusted_set, sets[start : start + _CONVERTED].tolist())


def normalised(vectors: Integers) -> Integers:
    """Signed vectors in any order, indexed by [set, vector, x or y], as a batch."""
    # The code a·2¹⁵ + b is positive for a canonical direction, and sorts as (a, b) does.
    # Negating a vector negates its code, so the absolute value makes it canonical.
    codes = np.abs((vectors[..., 0].astype(np.int32, copy=False) << _SHIFT) + vectors[..., 1])
    codes.sort(axis=1)
    sets = np.empty(vectors.shape, np.int32)
    # b may be negative, so a is the code over 2¹⁵ rounded to the nearest, and not down.
    sets[..., 0] = a = (codes + (1 << (_SHIFT - 1))) >> _SHIFT
    sets[..., 1] = codes - (a << _SHIFT)
    return sets


def are_sets(sets: Integers, grid: Grid, cap: int) -> Booleans:
    """For each row of sorted directions, whether they are distinct, within the cap, and valid."""
    sizes = np.abs(sets)
    # The directions are sorted, so equal ones are neighbours.
    are_distinct = (sets[:, 1:] != sets[:, :-1]).any(axis=2).all(axis=1)
    fit = (sizes <= cap).all(axis=(1, 2)) & (sizes.sum(axis=1) < grid).all(axis=1)
    return np.asarray(are_distinct & fit)


def order_keys(sets: Integers) -> Integers:
    """For each set, the numbers that are compared in turn to put it in listing order."""
    return np.column_stack([np.abs(sets).sum(axis=1), sets[..., 0], sets[..., 1]])


def rises(first: Integers, second: Integers) -> Booleans:
    """For each pair of keys, whether the first comes strictly before the second."""
    difference = first - second
    # For equal keys this is place 0, where the difference is not negative either.
    first_unequal = (difference != 0).argmax(axis=1)
    return np.asarray(difference[np.arange(len(first)), first_unequal] < 0)


def containing(sets: Integers, directions: Iterable[tuple[int, int]]) -> Booleans:
    """For each set, whether it has all of the directions."""
    keep = np.ones(len(sets), dtype=bool)
    for a, b in directions:
        keep &= ((sets[..., 0] == a) & (sets[..., 1] == b)).any(axis=1)
    return keep


def symmetric_images(symmetries: Iterable[Symmetry], sets: Integers) -> list[Integers]:
    """The sets under each of the symmetries: b → −b, a ↔ b, or the two combined."""
    images = []
    for symmetry in symmetries:
        image = sets if symmetry == "transposition" else sets * (1, -1)
        images.append(normalised(image if symmetry == "mirror" else image[..., ::-1]))
    return images


def class_sizes(grid: Grid, sets: Integers) -> Integers:
    """For each set, how many sets its symmetry class has."""
    images = symmetric_images(symmetries_of(Place(grid, None)), sets)
    # An orbit's size is the group's over the number of symmetries that fix the set. Each 1 is for
    # the identity.
    fixing = 1 + sum((image == sets).all(axis=(1, 2)).astype(int) for image in images)
    return np.asarray((1 + len(images)) // fixing)


def measures(grid: Grid, sets: Integers) -> dict[str, Integers]:
    """h, k, bins, the ghost dimension and the largest a² + b² of valid sets."""
    a, b = np.abs(sets.transpose(2, 1, 0), order="C", dtype=np.int32)
    h, k = a.sum(axis=0, dtype=np.int32), b.sum(axis=0, dtype=np.int32)
    # With sides up to 10⁴, every value is below 2·10⁸, so 32 bits are enough.
    return {
        "h": h,
        "k": k,
        "bins": grid.width * k + grid.height * h - (a * b).sum(axis=0, dtype=np.int32),
        "ghost_dimension": (grid.width - h) * (grid.height - k),
        "longest_squared": (a * a + b * b).max(axis=0),
    }
