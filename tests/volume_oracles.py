"""Brute force in any dimension. It knows voxels and lines, and nothing of F_S or of the package."""

import itertools
import math

import numpy as np

from tests.region_oracles import values_with_sums


def lines(shape, direction):
    """The flat indices of each line's voxels, in the order of the first ones."""
    step = tuple(direction[::-1])

    def is_inside(index):
        return all(0 <= x < side for x, side in zip(index, shape, strict=True))

    result = []
    for index in np.ndindex(*shape):
        if not is_inside(np.subtract(index, step)):
            result.append([])
            while is_inside(index):
                result[-1].append(int(np.ravel_multi_index(index, shape)))
                index = tuple(np.add(index, step))
    return result


def line_sums(volume, directions):
    flat = np.asarray(volume).ravel().tolist()
    return [[sum(flat[n] for n in own) for own in lines(volume.shape, u)] for u in directions]


def assignments(mask, directions, lists, low, high):
    """Every volume on the mask within low … high that has these sums, of which None is missing."""
    voxels = np.flatnonzero(mask).tolist()
    lines_of, wanted = {voxel: [] for voxel in voxels}, {}
    for u, values in zip(directions, lists, strict=True):
        for number, (members, value) in enumerate(zip(lines(mask.shape, u), values, strict=True)):
            if value is not None:
                wanted[u, number] = value
                for voxel in lines_of.keys() & members:
                    lines_of[voxel].append((u, number))
    for values in values_with_sums(list(lines_of.values()), wanted, low, high):
        volume = np.zeros(mask.shape, int)
        volume.flat[voxels] = values
        yield volume


def is_unique(mask, directions, levels=2):
    zeros = line_sums(np.zeros(mask.shape, int), directions)
    return not any(x.any() for x in assignments(mask, directions, zeros, 1 - levels, levels - 1))


def directions_up_to(most):
    vectors = itertools.product(*(range(-x, x + 1) for x in most))
    return [u for u in vectors if math.gcd(*u) == 1 and u > (0, 0, 0)]


def listing_key(directions):
    by_axis = list(zip(*directions, strict=True))
    return [sum(map(abs, entries)) for entries in by_axis], by_axis


def unique_sets(sides):
    """The valid sets of four with two subsets of one sum, far from that of every other subset."""
    pool = directions_up_to([(side - 1) // 2 for side in sides])
    known, found = set(pool), []
    for three in itertools.combinations(pool, 3):
        for sign in (1, -1):
            fourth = tuple(sign * a + b + c for a, b, c in zip(*three, strict=True))
            if fourth not in known:
                continue
            four = np.array([*three, fourth])
            room = sides - np.abs(four).sum(axis=0)
            if room.min() > 0:
                sums = np.array(list(itertools.product((0, 1), repeat=4))) @ four
                double = four[3] if sign == 1 else four[0] + four[3]
                if (np.abs(sums - double) < room).all(axis=1).sum() == 2:
                    found.append((*three, fourth))
    return sorted(found, key=listing_key)


def symmetry_class(sides, directions):
    images = set()
    for axes in itertools.permutations(range(3)):
        if [sides[axis] for axis in axes] == list(sides):
            for signs in itertools.product((1, -1), repeat=3):
                images.add(mapped(directions, axes, signs))
    return images


def mapped(directions, axes, signs):
    vectors = [tuple(sign * u[t] for t, sign in zip(axes, signs, strict=True)) for u in directions]
    return tuple(sorted(max(v, tuple(-x for x in v)) for v in vectors))


SHORT = directions_up_to((1, 1, 1))


def random_case(rng, *, most_side=4, has_region=False):
    """A mask, and 1 to 6 short directions for which its box is often valid."""
    weights = np.array([4.0 ** -sum(map(abs, u)) for u in SHORT])
    chosen = rng.choice(len(SHORT), rng.integers(1, 7), replace=False, p=weights / weights.sum())
    directions = [SHORT[n] for n in chosen]
    sides = np.minimum(np.abs(directions).sum(axis=0) + rng.integers(1, 3, 3), most_side)
    mask = rng.random(sides[::-1]) < (0.85 if has_region else 1)
    mask.flat[0] = True
    return mask, directions
