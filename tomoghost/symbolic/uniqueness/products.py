"""Product ghosts: Π(z^(kᵢuᵢ) − 1) has zero sums for any multiples kᵢ, and may be binary.

A beam search chooses the order and the multiples, so that every partial product stays within ±1.
Those that cancel the most leave the most room for the factors still to come.
"""

import heapq
from collections.abc import Iterator
from typing import NamedTuple

from tomoghost._support.deadlines import Deadline
from tomoghost.lattice import DirectionSet, Grid
from tomoghost.symbolic.ghosts.terms import Ghost, as_ghost

_GREATEST_MULTIPLE = 24  # the ghosts that were found have far smaller ones


class _Product(NamedTuple):
    """A partial product. Bit j·M + i of ``plus`` or ``minus`` is the pixel (i, j)."""

    cost: int  # its pixels times its area: either alone is a poor guide
    h: int  # its extent, once the unused directions are multiplied in with kᵢ = 1
    k: int
    unused: tuple[int, ...]  # indices of directions
    plus: int
    minus: int


def _extensions(product: _Product, directions: DirectionSet, grid: Grid) -> Iterator[_Product]:
    """The products with one more factor that are still binary, and still fit the grid."""
    _, h, k, unused, plus, minus = product
    for index in unused:
        a, b = directions[index]
        others = tuple(other for other in unused if other != index)
        for multiple in range(1, _GREATEST_MULTIPLE + 1):
            wider, taller = h + (multiple - 1) * a, k + (multiple - 1) * abs(b)
            if wider >= grid.width or taller >= grid.height:
                break
            # The factor is z^first − z^second, with no negative exponent.
            first = multiple * (a + max(b, 0) * grid.width)
            second = multiple * max(-b, 0) * grid.width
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
            cost = positive.bit_count() * wider * taller
            yield _Product(cost, wider, taller, others, positive, negative)
            if not cancelled and multiple > 2:  # larger multiples would only cost more
                break


def _ghost(product: _Product, grid: Grid) -> Ghost:
    weights = {}
    for bits, weight in ((product.plus, 1), (product.minus, -1)):
        for index, digit in enumerate(reversed(f"{bits:b}")):
            if digit == "1":
                weights[index % grid.width, index // grid.width] = weight
    return as_ghost(weights)


def product_ghost(
    grid: Grid, directions: DirectionSet, *, beam: int, deadline: Deadline
) -> Ghost | None:
    """A binary ghost that fits the grid, if a beam of so many products finds one."""
    everything = tuple(range(len(directions)))
    products = [_Product(0, directions.h, directions.k, everything, plus=1, minus=0)]
    for _ in directions:
        found: set[_Product] = set()  # different orders often give the same product
        for product in products:
            if deadline.has_passed:
                return None
            found.update(_extensions(product, directions, grid))
            if len(found) > 4 * beam:  # pruned now and then, to bound the memory
                found = set(heapq.nsmallest(beam, found))
        products = heapq.nsmallest(beam, found)
    if not products:
        return None
    return _ghost(min(products, key=lambda product: max(product.h, product.k)), grid)
