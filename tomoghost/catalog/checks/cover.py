"""Which translates g_u of F_S lie on which pixels, and whether they make a small ghost.

A ghost is *small* if it stays within ±(L−1). A term of F_S is *heavy* if its weight is at least L
in absolute value.
"""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import TypeAlias

from tomoghost._support import limits
from tomoghost._support.errors import certify, require
from tomoghost._support.integer_solver import solve_interruptibly
from tomoghost.lattice import Grid, Vector

Directions: TypeAlias = Sequence[Sequence[int]]
Cover: TypeAlias = dict[Vector, dict[Vector, int]]  # pixel → translate u → the weight of g_u there


def polynomial(directions: Directions) -> dict[Vector, int]:
    """F_S up to sign, factor by factor, with its pixels from (0, 0) on."""
    terms: dict[Vector, int] = {(0, sum(max(-b, 0) for _, b in directions)): 1}
    for a, b in directions:
        product = Counter(terms)
        product.subtract({(i + a, j + b): weight for (i, j), weight in terms.items()})
        terms = {pixel: weight for pixel, weight in product.items() if weight}
        limits.at_most(len(terms), limits.TERMS, "The number of terms of F_S")
    return terms


def translations(grid: Grid, terms: Iterable[Vector]) -> list[Vector]:
    """The u for which g_u fits the grid, in lexicographic order."""
    columns, rows = zip(*terms, strict=True)
    return list(itertools.product(range(grid.width - max(columns)), range(grid.height - max(rows))))


def cover_of(terms: dict[Vector, int], shifts: Iterable[Vector]) -> Cover:
    """The translates on each pixel."""
    cover: Cover = defaultdict(dict)
    for p, q in shifts:
        for (i, j), weight in terms.items():
            cover[i + p, j + q][p, q] = weight
    return cover


def _strike_forced(terms: dict[Vector, int], cover: Cover, levels: int) -> None:
    """Remove each translate that is alone on a pixel with weight at least L, while there is one."""
    # A lone translate's coefficient is zero, or the pixel would pass ±(L−1). Striking it may leave
    # another alone, but only on one of its own pixels.
    waiting = list(cover)
    while waiting:
        here = cover[waiting.pop()]
        if len(here) == 1 and abs(*here.values()) >= levels:
            ((p, q),) = here
            for i, j in terms:
                del cover[i + p, j + q][p, q]
                waiting.append((i + p, j + q))


def has_one_sided_term(grid: Grid, terms: dict[Vector, int], levels: int) -> bool:
    """Whether a heavy term's neighbours within E's reach all lie in one open half-plane.

    The translate that is least on that side is then alone on its heavy pixel, and so on.
    """
    box_width, box_height = (
        side - max(axis) for side, axis in zip(grid, zip(*terms, strict=True), strict=True)
    )
    for (i, j), weight in terms.items():
        if abs(weight) < levels:
            continue
        near = [
            (p - i, q - j) for p, q in terms if abs(p - i) < box_width and abs(q - j) < box_height
        ]
        near.remove((0, 0))
        # One of them is then the first, from which each other is less than a half turn on:
        # their cross product is positive, or it is zero and they point the same way.
        if not near or any(
            all((x * q - y * p, x * p + y * q) > (0, 0) for p, q in near) for x, y in near
        ):
            return True
    return False


def _verdict(grid: Grid, directions: Directions, levels: int, time_limit: float) -> bool | None:
    """Whether no non-zero ghost of a valid set stays within ±(L−1), or None if time ran out."""
    terms = polynomial(directions)
    if max(map(abs, terms.values())) < levels:
        return False  # F_S itself does
    if has_one_sided_term(grid, terms, levels):
        return True
    cover = cover_of(terms, translations(grid, terms))
    _strike_forced(terms, cover, levels)
    pixels = [pixel for pixel, here in cover.items() if here]
    if not pixels:
        return True
    # What is left is asked of the solver in terms of the pixels and the line sums alone.
    # A small ghost is zero wherever no surviving translate lies, so only these pixels are unknown.
    sat = require("ortools.sat.python.cp_model", "solver", "Verifying these sets")
    model = sat.CpModel()
    values = {pixel: model.new_int_var(1 - levels, levels - 1, "") for pixel in pixels}
    for a, b in directions:
        lines = defaultdict(list)
        for (i, j), value in values.items():
            lines[a * j - b * i].append(value)
        for line in lines.values():
            model.add(sum(line) == 0)
    # A ghost may be slid to the left edge, and negated. So one exists with a positive pixel there.
    # This holds in a box only: in any other region, sliding could take a ghost out of it.
    # The 0 keeps the maximum defined where no pixel of that edge is left, and is then infeasible.
    model.add_max_equality(
        model.new_int_var(1, levels, ""),
        [0, *(value for (i, _), value in values.items() if i == 0)],
    )
    solver = sat.CpSolver()
    solver.parameters.max_time_in_seconds = time_limit
    solver.parameters.num_workers = 1
    status = solve_interruptibly(solver, model)
    return {sat.INFEASIBLE: True, sat.FEASIBLE: False, sat.OPTIMAL: False}.get(status)


def is_proved_unique(grid: Grid, directions: Directions, *, levels: int, time_limit: float) -> bool:
    """Whether a valid set can be proved unique within so many seconds."""
    return _verdict(grid, directions, levels, time_limit) is True


def is_unique(grid: Grid, directions: Directions, *, levels: int) -> bool:
    """Whether a valid set is unique, on a grid so small that this needs no time limit."""
    verdict = _verdict(grid, directions, levels, math.inf)
    certify(verdict is not None, "a solver with no time limit decides")
    return bool(verdict)
