"""Product ghosts: Π(z^(kᵢuᵢ) − 1) has zero sums for any multiples kᵢ, and may be binary.

A beam search chooses the order and the multiples, so that every partial product stays within ±1.
Those that cancel the most leave the most room for the factors still to come.
"""

import heapq
import math
import operator
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tomoghost._support.deadlines import Deadline
from tomoghost.lattice import DirectionSet, Grid, Vector
from tomoghost.lattice.indices import as_tuples, pixels_at
from tomoghost.symbolic.ghosts.terms import Ghost, as_ghost

_GREATEST_MULTIPLE = 24  # the ghosts that were found have far smaller ones


class _Product(NamedTuple):
    """A partial product. A pixel's bit in ``plus`` or ``minus`` is its flat index."""

    cost: int  # its pixels times its area or volume: either alone is a poor guide
    extent: Vector  # once the unused directions are multiplied in with kᵢ = 1
    unused: tuple[int, ...]  # indices of directions
    plus: int
    minus: int


class _Factor(NamedTuple):
    """z^first − z^second, with no negative exponent, for one direction. Both are flat indices."""

    first: int
    second: int
    extent: Vector


def _factor(direction: Vector, grid: Grid) -> _Factor:
    steps = list(map(operator.mul, direction, grid.strides))
    forwards = sum(step for step in steps if step > 0)
    return _Factor(forwards, forwards - sum(steps), tuple(map(abs, direction)))


def _extensions(product: _Product, factors: list[_Factor], grid: Grid) -> Iterator[_Product]:
    """The products with one more factor that are still binary, and still fit the grid."""
    _, _, unused, plus, minus = product
    for index in unused:
        factor, extent = factors[index], product.extent
        others = tuple(other for other in unused if other != index)
        for multiple in range(1, _GREATEST_MULTIPLE + 1):
            if multiple > 1:
                extent = tuple(map(operator.add, extent, factor.extent))
            if any(map(operator.ge, extent, grid)):
                break
            first, second = multiple * factor.first, multiple * factor.second
            # Two pixels of one sign that meet would make a weight of ±2.
            moved_plus, negated_minus = plus << first, minus << second
            if moved_plus & negated_minus:
                continue
            moved_minus, negated_plus = minus << first, plus << second
            if moved_minus & negated_plus:
                continue
            positive, negative = moved_plus | negated_minus, moved_minus | negated_plus
            cancelled = positive & negative
            positive, negative = positive ^ cancelled, negative ^ cancelled
            cost = positive.bit_count() * math.prod(filter(None, extent))  # it may be flat
            yield _Product(cost, extent, others, positive, negative)
            if not cancelled and multiple > 2:  # larger multiples would only cost more
                break


def _ghost(product: _Product, grid: Grid) -> Ghost:
    weights: dict[Vector, int] = {}
    for bits, weight in ((product.plus, 1), (product.minus, -1)):
        is_set = np.frombuffer(f"{bits:b}".encode(), np.uint8)[::-1] == ord("1")
        weights |= dict.fromkeys(as_tuples(pixels_at(grid, np.flatnonzero(is_set))), weight)
    return as_ghost(weights)


def product_ghost(
    grid: Grid, directions: DirectionSet, *, beam: int, deadline: Deadline
) -> Ghost | None:
    """A binary ghost that fits the grid, if a beam of so many products finds one."""
    everything = tuple(range(len(directions)))
    products = [_Product(0, directions.extent, everything, plus=1, minus=0)]
    factors = [_factor(direction, grid) for direction in directions]
    for _ in directions:
        found: set[_Product] = set()  # different orders often give the same product
        for product in products:
            if deadline.has_passed:
                return None
            found.update(_extensions(product, factors, grid))
            if len(found) > 4 * beam:  # pruned now and then, to bound the memory
                found = set(heapq.nsmallest(beam, found))
        products = heapq.nsmallest(beam, found)
    if not products:
        return None
    return _ghost(min(products, key=lambda product: max(product.extent)), grid)
