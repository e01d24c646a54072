"""Checking a catalog's rows from the definitions, with none of the search kernels."""

import itertools
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from tomoghost._support.aliases import Array
from tomoghost.catalog.content import alpha_columns
from tomoghost.catalog.manifest import Request
from tomoghost.catalog.tables import Table, direction_rows
from tomoghost.lattice import Grid
from tomoghost.search.filters import first_of_class
from tomoghost.search.query import Query
from tomoghost.search.set_arrays import as_sets, containing
from tomoghost.symbolic.ghosts.space import GhostSpace, is_isolated
from tomoghost.symbolic.uniqueness.decision import decide

Check = tuple[Array | np.bool_, str]  # whether each row passes, and what is wrong if it does not


class Fault(NamedTuple):
    """A row's index in its table, and what is wrong with it."""

    row: int
    problem: str


def _basic(query: Query, table: Table, rows: Array) -> Iterator[Check]:
    (width, height), a, b = query.grid, rows[..., 0], rows[..., 1]
    yield (table["M"] == width) & (table["N"] == height), "is for another grid"
    yield ((-query.cap <= rows) & (rows <= query.cap)).all(axis=(1, 2)), "has too large an entry"
    canonical = (a > 0) | ((a == 0) & (b == 1))
    yield (canonical & (np.gcd(a, b) == 1)).all(axis=1), "has a pair that is not a direction"
    rising = (np.diff(a) > 0) | ((np.diff(a) == 0) & (np.diff(b) > 0))
    yield rising.all(axis=1), "has directions that are repeated or not sorted"
    h, k = a.sum(axis=1), np.abs(b).sum(axis=1)
    yield (h < width) & (k < height), "is not a valid set"
    yield containing(rows, query.including), "lacks a required direction"
    longest = (a * a + b * b).max(axis=1)
    expected = {
        "h": h,
        "k": k,
        "bins": ((width - a) * np.abs(b) + (height - np.abs(b)) * a + a * np.abs(b)).sum(axis=1),
        "ghost_dimension": (width - h) * (height - k),
        "longest_squared": longest,
        "intrinsic_width": 1 / np.sqrt(longest),
    }
    for name, values in expected.items():
        yield table[name] == values, f"has a wrong {name}"


def _theorem_2(grid: Grid, table: Table, rows: Array) -> Iterator[Check]:
    u1, u2, u3, u4 = rows.transpose(1, 0, 2)
    is_sum = table["relation"] == "u4=u1+u2+u3"
    point = np.where(is_sum[:, None], u4, u1 + u4)
    named = is_sum | (table["relation"] == "u1+u4=u2+u3")
    other_side = np.where(is_sum[:, None], u1 + u2 + u3, u2 + u3)
    yield named & (point == other_side).all(axis=1), "has a wrong relation"
    # Theorem 2 says that no other pixel of F_S is within E's reach of the double point.
    box = np.column_stack([grid.width - table["h"], grid.height - table["k"]])
    near = np.zeros(len(rows), dtype=int)
    for subset in itertools.product((0, 1), repeat=4):
        pixel = sum(u for u, used in zip((u1, u2, u3, u4), subset, strict=True) if used)
        close = np.abs(pixel - point) < box
        near += close[:, 0] & close[:, 1]
    yield near == 2, "is not a set of binary uniqueness"


def _rounding(request: Request, grid: Grid, table: Table, rows: Array) -> Iterator[Check]:
    from tomoghost.numeric.rounding.worst_case import rounding_safe

    expected = alpha_columns(grid, rows)
    spaces = (GhostSpace(grid, directions) for directions in as_sets([rows]))
    safe = np.array(
        [
            Fraction(alpha) < Fraction(1, 2) and is_isolated(space, space.terms[0])
            for space, alpha in zip(spaces, expected["worst_alpha"], strict=True)
        ]
    )
    unsure = safe & ~expected["worst_alpha_is_exact"]
    safe[unsure] = rounding_safe(grid, rows[unsure])
    if request.rounding_safe:
        yield safe, "is not rounding-safe"
    if request.alpha:
        for name, values in (expected | {"rounding_safe": safe}).items():
            yield table[name] == values, f"has a wrong {name}"


def _checks(request: Request, query: Query, table: Table) -> Iterator[Check]:
    """Each check may rely on all rows having passed those before it."""
    rows = direction_rows(table, query.size)
    yield from _basic(query, table, rows)
    if "relation" in table:
        yield from _theorem_2(query.grid, table, rows)
    elif query.kind == "unique":
        spaces = (GhostSpace(query.grid, directions) for directions in as_sets([rows]))
        verdicts = [
            decide(space, levels=query.levels, time_limit=query.time_limit).verdict
            for space in spaces
        ]
        yield np.array(verdicts) == "unique", "is not proved to be a set of uniqueness"
    if request.alpha or request.rounding_safe:
        yield from _rounding(request, query.grid, table, rows)
    if query.up_to_symmetry:
        yield first_of_class(query, rows), "is not the first of its symmetry class"


def first_fault(request: Request, query: Query, table: Table) -> Fault | None:
    """The first wrong row that the checks find."""
    for good, fault in _checks(request, query, table):
        if not good.all():
            return Fault(int(good.argmin()), fault)
    return None
