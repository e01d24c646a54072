"""The checks of each row of sets. A batch of sets is indexed by [row, direction, axis]."""

import itertools
import re
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import Booleans, Integers
from tomoghost.catalog.checks.alpha import RoundingClaims
from tomoghost.catalog.checks.cover import is_proved_unique
from tomoghost.catalog.checks.sets import (
    are_first_of_class,
    bins,
    has_required,
    is_positive,
    listing_keys,
    longest_squared,
)
from tomoghost.catalog.scope import Scope
from tomoghost.catalog.tables import Table, direction_rows, is_of_grid, side_names
from tomoghost.lattice import Grid

_FRACTION = re.compile(r"[0-9]{1,4300}(/[1-9][0-9]{0,4299})?")  # as long as Python converts
_NAME_LENGTH = 64  # more than that of any type

Check = tuple[Booleans | np.bool_, str]  # whether each row passes, and what is wrong if it does not


class Fault(NamedTuple):
    """A row's index in its table, and what is wrong with it."""

    row: int
    problem: str


def _basic_checks(request: Scope, grid: Grid, table: Table, rows: Integers) -> Iterator[Check]:
    """The checks that every kind of set must pass."""
    by_axis = np.moveaxis(rows, 2, 0)
    cap = min(request.max_entry or limits.ENTRY, max(grid))
    yield is_of_grid(table, grid), "is for another grid"
    # This comes before any arithmetic, so that the sums and products below cannot overflow.
    yield ((-cap <= rows) & (rows <= cap)).all(axis=(1, 2)), "has too large an entry"
    are_directions = is_positive(rows) & (np.gcd.reduce(by_axis) == 1)
    yield are_directions.all(axis=1), "has a pair that is not a direction"
    rising = is_positive(np.diff(rows, axis=1))
    yield rising.all(axis=1), "has directions that are repeated or not sorted"
    extent = np.abs(rows).sum(axis=1)
    yield (extent < grid).all(axis=1), "is not a valid set"
    yield has_required(request, rows), "lacks a required direction"
    longest = longest_squared(rows)
    expected = dict(zip("hkl", extent.T, strict=False)) | {
        "bins": bins(grid, rows),
        "ghost_dimension": (grid - extent).prod(axis=1),
        "longest_squared": longest,
    }
    if not grid.is_volume:
        expected["intrinsic_width"] = 1 / np.sqrt(longest)
    for name, values in expected.items():
        yield table[name] == values, f"has a wrong {name}"


def _theorem_2_checks(grid: Grid, table: Table, rows: Integers) -> Iterator[Check]:
    """The checks of a set of binary uniqueness of four directions."""
    u1, u2, u3, u4 = rows.transpose(1, 0, 2)
    is_sum = table["relation"] == "u4=u1+u2+u3"
    point = np.where(is_sum[:, None], u4, u1 + u4)
    named = is_sum | (table["relation"] == "u1+u4=u2+u3")
    other_side = np.where(is_sum[:, None], u1 + u2 + u3, u2 + u3)
    yield named & (point == other_side).all(axis=1), "has a wrong relation"
    # Theorem 2 says that no other pixel of F_S is within E's reach of the double point.
    box = grid - np.abs(rows).sum(axis=1)
    near = np.zeros(len(rows), dtype=int)
    for subset in itertools.product((0, 1), repeat=4):
        pixel = sum(u for u, used in zip((u1, u2, u3, u4), subset, strict=True) if used)
        close = np.abs(pixel - point) < box
        near += np.logical_and.reduce(close.T)
    # The two sides of the relation are subsets that lie on the double point itself.
    yield near == 2, "is not a set of binary uniqueness"


def _alpha_fault(grid: Grid, directions: list[list[int]], row: dict[str, object]) -> str | None:
    """The column of one row that does not agree with the set, if any."""
    if not _FRACTION.fullmatch(str(row["worst_alpha"])):
        return "worst_alpha"
    alpha, rounding = Fraction(str(row["worst_alpha"])), RoundingClaims(grid, directions)
    if row["worst_alpha_is_exact"]:
        is_right, verified = rounding.largest_alpha_is(alpha), alpha
    else:
        # The column is then only a lower bound, which cannot show that a set is safe.
        is_right, verified = rounding.some_alpha_reaches(alpha), None
    if not is_right:
        return "worst_alpha"
    if row["worst_alpha_approx"] != float(alpha):
        return "worst_alpha_approx"
    return "rounding_safe" if row["rounding_safe"] != rounding.is_safe(verified) else None


def _alpha_checks(grid: Grid, table: Table, rows: Integers) -> Iterator[Check]:
    names = ("worst_alpha", "worst_alpha_approx", "worst_alpha_is_exact", "rounding_safe")
    faults = [
        _alpha_fault(grid, directions, {name: table[name][index] for name in names})
        for index, directions in enumerate(rows.tolist())
    ]
    for name in names:
        yield np.array([fault != name for fault in faults]), f"has a wrong {name}"


def _are_safe(grid: Grid, rows: Integers) -> Booleans:
    return np.array(
        [RoundingClaims(grid, directions).is_safe() for directions in rows.tolist()], bool
    )


def _checks(request: Scope, grid: Grid, table: Table) -> Iterator[Check]:
    """All checks of a table's rows. Each may rely on all rows having passed those before it."""
    rows = direction_rows(table)
    yield from _basic_checks(request, grid, table, rows)
    if "relation" in table:
        yield from _theorem_2_checks(grid, table, rows)
    elif request.kind == "unique":
        # The builder's time may have been just enough, and this proof is another.
        seconds = max(request.time_limit, limits.DEFAULT_TIME_LIMIT)
        proved = [
            is_proved_unique(grid, directions, levels=request.levels, time_limit=seconds)
            for directions in rows.tolist()
        ]
        yield np.array(proved), "is not proved to be a set of uniqueness"
    if request.alpha:
        yield from _alpha_checks(grid, table, rows)
    if request.rounding_safe:
        safe = table["rounding_safe"] if request.alpha else _are_safe(grid, rows)
        yield safe, "is not rounding-safe"
    if request.up_to_symmetry:
        are_first = are_first_of_class(request, grid, rows, are_safe=_are_safe)
        yield are_first, "is not the first of its symmetry class"


def first_fault(request: Scope, grid: Grid, table: Table) -> Fault | None:
    """The first wrong row that the checks find."""
    for good, problem in _checks(request, grid, table):
        if not good.all():
            return Fault(int(good.argmin()), problem)
    return None


def sort_keys(request: Scope, table: Table) -> Integers:
    """The numbers, indexed by [row, key], that must rise from each row to the next."""
    if request.content == "relations":
        letters = table["relation_type"].astype(f"U{_NAME_LENGTH}").view(np.uint32)
        return np.column_stack([table["size"], table["rank"], letters.reshape(-1, _NAME_LENGTH)])
    keys = [table[name] for name in side_names(table)]
    if request.measure:
        keys.append(table["bins" if request.measure == "bins" else "longest_squared"])
    if not request.has_a_row_for_each_grid:
        keys.append(listing_keys(direction_rows(table)))
    return np.column_stack(keys)
