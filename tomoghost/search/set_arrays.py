"""Batches of direction sets, as integer arrays indexed by [set, direction, axis].

A set's directions are canonical and sorted. *Listing order* is by the extent, which
is h, k and in space l, and then by (a₁, a₂, …), (b₁, b₂, …) and in space (c₁, c₂, …).

Here a *relation* is only an equation Σ±u = 0 among an even number of directions. Two terms of
F_S with one sign coincide exactly when the directions in which their subsets differ have a
relation. Without one every weight is within ±1, and F_S is itself a witness.
"""

import functools
import itertools
from collections.abc import Iterable, Iterator

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import Booleans, Integers
from tomoghost.lattice import DirectionSet, Grid, Place, Vector, trusted_set
from tomoghost.lattice.symmetries import Symmetry, symmetries_of

# The largest weight of F_S, or a bound on it, by the number of directions. Subsets with one sum and
# one parity differ in four places or more, so they are a binary code of distance 4. For six
# directions the largest such code, of four words, would force two directions to be parallel.
HEAVIEST = {1: 1, 2: 1, 3: 1, 4: 2, 5: 2, 6: 3, 7: 8, 8: 16}

_SHIFT = 15  # entries are below 2¹⁴, so b and its sign fit below a
_CONVERTED = 1024  # sets turned into Python objects at once, so that a short list stays quick


def no_sets(size: int, *, axes: int = 2) -> Integers:
    """An empty batch."""
    return np.empty((0, size, axes), np.int32)


def as_sets(batches: Iterable[Integers]) -> Iterator[DirectionSet]:
    """The sets, one by one."""
    for sets in batches:
        for start in range(0, len(sets), _CONVERTED):
            yield from map(trusted_set, sets[start : start + _CONVERTED].tolist())


def normalised(vectors: Integers, *, bits: int = _SHIFT) -> Integers:
    """Signed vectors in any order, indexed by [set, vector, axis], as a batch."""
    # A vector's *code* has its entries as digits, of so many bits. Codes sort as directions do,
    # and are positive for canonical ones. So the absolute value is the canonical form's code.
    axes = vectors.shape[2]
    codes: Integers = vectors[..., 0].astype(np.int32 if axes * bits <= 30 else np.int64)
    for axis in range(1, axes):
        codes = (codes << bits) + vectors[..., axis]
    codes = np.abs(codes)
    codes.sort(axis=1)
    sets = np.empty(vectors.shape, np.int32)
    for axis in range(axes - 1, 0, -1):
        # A digit may be negative, so the rest is the code over the base, rounded to the nearest.
        rest = (codes + (1 << (bits - 1))) >> bits
        sets[..., axis], codes = codes - (rest << bits), rest
    sets[..., 0] = codes
    return sets


def are_distinct(sets: Integers) -> Booleans:
    """For each row of sorted directions, whether no two neighbours, and so no two, are equal."""
    return np.asarray((sets[:, 1:] != sets[:, :-1]).any(axis=2).all(axis=1))


def are_sets(sets: Integers, grid: Grid, cap: int) -> Booleans:
    """For each row of sorted directions, whether they are distinct, within the cap, and valid."""
    sizes = np.abs(sets)
    fit = (sizes <= cap).all(axis=(1, 2)) & (sizes.sum(axis=1) < grid).all(axis=1)
    return np.asarray(are_distinct(sets) & fit)


def order_keys(sets: Integers) -> Integers:
    """For each set, the numbers that are compared in turn to put it in listing order."""
    return np.column_stack([np.abs(sets).sum(axis=1), *sets.transpose(2, 0, 1)])


def in_listing_order(sets: Integers) -> Integers:
    """The sets, sorted."""
    return np.asarray(sets[np.lexsort(order_keys(sets).T[::-1])])  # lexsort's last key counts most


def rises(first: Integers, second: Integers) -> Booleans:
    """For each pair of keys, whether the first comes strictly before the second."""
    difference = first - second
    # For equal keys this is place 0, where the difference is not negative either.
    first_unequal = (difference != 0).argmax(axis=1)
    return np.asarray(difference[np.arange(len(first)), first_unequal] < 0)


def containing(sets: Integers, directions: Iterable[Vector]) -> Booleans:
    """For each set, whether it has all of the directions."""
    keep = np.ones(len(sets), dtype=bool)
    for direction in directions:
        agree = [sets[..., axis] == entry for axis, entry in enumerate(direction)]
        keep &= functools.reduce(np.logical_and, agree).any(axis=1)
    return keep


def symmetric_images(symmetries: Iterable[Symmetry], sets: Integers) -> list[Integers]:
    """The sets under each of the symmetries."""
    return [normalised(sets[..., axes] * np.array(signs, np.int32)) for axes, signs in symmetries]


def class_sizes(grid: Grid, sets: Integers) -> Integers:
    """For each set, how many sets its symmetry class has."""
    images = symmetric_images(symmetries_of(Place(grid, None)), sets)
    # An orbit's size is the group's over the number of symmetries that fix the set. Each 1 is for
    # the identity.
    fixing = 1 + sum((image == sets).all(axis=(1, 2)).astype(int) for image in images)
    return np.asarray((1 + len(images)) // fixing)


def measures(grid: Grid, sets: Integers) -> dict[str, Integers]:
    """The extent, bins, ghost dimension and largest squared length of valid sets."""
    # In the plane, with sides up to 10⁴, every value is below 10⁹, so 32 bits are enough.
    dtype = np.int64 if grid.is_volume or max(grid) > limits.SEARCH_SIDE else np.int32
    entries = np.abs(sets.transpose(2, 1, 0), order="C", dtype=dtype)  # [axis, direction, set]
    sides = np.array(grid, dtype)[:, None]
    extent = entries.sum(axis=1, dtype=dtype)
    # Each pixel starts a line, unless it has a predecessor.
    with_predecessor = (sides[:, None] - entries).prod(axis=0, dtype=dtype).sum(axis=0, dtype=dtype)
    return dict(zip("hkl", extent, strict=False)) | {
        "bins": sets.shape[1] * grid.pixels - with_predecessor,
        "ghost_dimension": (sides - extent).prod(axis=0, dtype=dtype),
        "longest_squared": np.square(entries).sum(axis=0, dtype=dtype).max(axis=0),
    }


@functools.cache
def sign_patterns(size: int) -> Integers:
    """[pattern, direction]: the rows of 0 and ±1 that may be relations, one of each pair ±."""
    # Two directions have no relation, or they would be parallel. Of a pair ±, the comparison of
    # tuples takes the one whose first non-zero entry is +1.
    patterns = [
        signs
        for signs in itertools.product((0, 1, -1), repeat=size)
        if size - signs.count(0) in (4, 6, 8) and signs > (0,) * size
    ]
    return np.array(patterns, np.int64).reshape(len(patterns), size)


def relations_of(sets: Integers) -> Booleans:
    """[set, pattern]: whether that row of ``sign_patterns`` is a relation of the set."""
    # One number stands for a direction. Sums of these stay below 2³⁸, so floats hold them exactly.
    # A sum of the b stays below 2²⁰, so a sum of codes is zero only if both coordinates are.
    codes = sets[..., 0] * 2.0**20 + sets[..., 1]
    return np.asarray(codes @ sign_patterns(sets.shape[1]).T.astype(float) == 0)
