"""Counting a volume's symmetry classes by Burnside's lemma, from the sets that symmetries fix.

Write a set as v₁ + v₂ + v₃ + v₄ = 0. It has no other such relation, so a symmetry g that fixes it
has g·vₜ = ε·v_σ(t), for one sign ε and one permutation σ. The symmetry permutes the axes in cycles.
On each cycle one quadruple gives the others, and must come back to itself, which leaves few.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from tomoghost._support.aliases import Integers
from tomoghost._support.compiling import kernel, stoppable
from tomoghost._support.errors import certify
from tomoghost.lattice import Grid, Place
from tomoghost.lattice.symmetries import Symmetry, symmetries_of

# One permutation σ of each kind but the identity, and how many there are of that kind.
_PERMUTATIONS = {(1, 0, 2, 3): 6, (1, 0, 3, 2): 3, (1, 2, 0, 3): 8, (1, 2, 3, 0): 6}
_FAULTS, _COUNT = 4, 5  # the columns after the four gcds, in a table of a cycle's choices
_NO_CYCLE = np.array([[0, 0, 0, 0, -1, 1]])  # one choice, which rules nothing out


class _Cycle(NamedTuple):
    side: int
    length: int
    sign: int  # with which a quadruple comes back


def _cycles(grid: Grid, symmetry: Symmetry, epsilon: int) -> Iterator[_Cycle]:
    seen: set[int] = set()
    for first in range(len(grid)):
        axis, signs = first, []
        while axis not in seen:
            seen.add(axis)
            signs.append(epsilon * symmetry.signs[axis])
            axis = symmetry.axes[axis]
        if signs:
            yield _Cycle(grid[first], len(signs), math.prod(signs))


def _quadruples(side: int, cap: int) -> Integers:
    """[n, t]: all with the sum zero that fit one axis."""
    top = min((side - 1) // 2, cap)
    three = np.indices((2 * top + 1,) * 3, np.int16).reshape(3, -1).T - np.int16(top)
    four = np.column_stack([three, -three.sum(axis=1, dtype=np.int16)])
    return np.asarray(four[(np.abs(four).sum(axis=1) < side) & (np.abs(four[:, 3]) <= top)])


def _choices(quadruples: Integers, cycle: _Cycle, sigma: tuple[int, ...]) -> Integers:
    """What a cycle's axes can add to a fixed set: four gcds, the faults they leave, and how often.

    A *fault* is a vector of D that is short, or two vectors that are equal, on all these axes.
    """
    orders = [np.arange(4)]
    for _ in range(cycle.length):
        orders.append(orders[-1][list(sigma)])
    x = quadruples[(quadruples[:, orders.pop()] * cycle.sign == quadruples).all(axis=1)]
    # Signs change no gcd and no fault, so the quadruples of the other axes are just reorderings.
    on_axes = np.array([x[:, order] for order in orders], np.int64)  # [axis, n, t]
    d = np.concatenate([on_axes, on_axes[..., :1] + on_axes[..., 1:]], axis=2)
    is_short = np.abs(d) < cycle.side - np.abs(x).sum(axis=1, keepdims=True)
    first, second = np.triu_indices(4, 1)
    faults = np.concatenate([is_short, on_axes[..., first] == on_axes[..., second]], axis=2)
    masks = faults.all(axis=0) @ (1 << np.arange(faults.shape[2]))
    gcds = np.gcd.reduce(np.abs(on_axes), axis=0)
    return np.column_stack(np.unique(np.column_stack([gcds, masks]), axis=0, return_counts=True))


@kernel
def _combinations(xs: Integers, ys: Integers, zs: Integers, stop: Integers) -> int:
    """The ways to take one choice from each table, with no fault and with primitive vectors."""
    total = 0
    divisors = np.empty(4, np.int64)
    for x in xs:
        for y in ys:
            if stop[0]:
                return total
            for t in range(4):
                divisors[t] = math.gcd(x[t], y[t])
            for z in zs:
                is_set = x[_FAULTS] & y[_FAULTS] & z[_FAULTS] == 0
                for t in range(4):
                    is_set = is_set and (divisors[t] == 1 or math.gcd(divisors[t], z[t]) == 1)
                if is_set:
                    total += x[_COUNT] * y[_COUNT] * z[_COUNT]
    return total


def symmetry_classes(grid: Grid, cap: int, total: int, planar_count: Callable[[Grid], int]) -> int:
    """The classes among ``total`` sets, which are the mean number of sets that a symmetry fixes."""
    quadruples = cache(lambda side: _quadruples(side, cap))

    @cache
    def fixed_by(cycles: tuple[_Cycle, ...]) -> int:
        """48 times the sets that are fixed with one sign ε, since each has 48 forms."""
        # If σ is the identity, the set lies in the plane of a reflection, and is planar there.
        plane = [cycle.side for cycle in cycles if cycle.sign > 0]
        count = 48 * planar_count(Grid(*plane)) if len(plane) == 2 else 0
        for sigma, kind_count in _PERMUTATIONS.items():
            tables = [_choices(quadruples(cycle.side), cycle, sigma) for cycle in cycles]
            tables = sorted([*tables, *[_NO_CYCLE] * (3 - len(tables))], key=len)
            count += kind_count * stoppable(_combinations, math.prod(map(len, tables)))(*tables)
        return count

    symmetries = symmetries_of(Place(grid, None))
    fixed = 48 * total + sum(
        fixed_by(tuple(sorted(_cycles(grid, symmetry, epsilon))))
        for symmetry, epsilon in itertools.product(symmetries, (1, -1))
    )
    classes, remainder = divmod(fixed, 48 * (1 + len(symmetries)))
    certify(remainder == 0, "the symmetry classes are a whole number")
    return classes
