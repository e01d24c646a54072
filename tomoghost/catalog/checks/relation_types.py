"""The checks of the catalog ``relations``: each row from its example, and that no type is missing.

A set's relations are held as their places in the list of all sign patterns. Trying every order and
every sign of the directions gives all such lists of one type, and the first of them has its name.

The relations of any set are reached from none, by adding one at a time with all in their span. So
no type is missing if the one without relations is a row, and if each way to add a relation to a
row gives a row again, or forces a common factor or two parallel directions.
"""

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import Any

import flint
import numpy as np

from tomoghost._support.aliases import Integers
from tomoghost.catalog.checks.rows import Fault
from tomoghost.catalog.tables import Table, records

SIZES = 4, 5, 6


@cache
def _patterns(size: int) -> Integers:
    """[pattern, direction]: the signs that may be a relation, in the order that names use."""
    rows = [row for row in itertools.product((1, 0, -1), repeat=size) if row > (0,) * size]
    return np.array(sorted(rows, key=np.count_nonzero))


@cache
def _relabellings(size: int) -> Integers:
    """[pattern, order and signs]: the place of the pattern that it becomes."""
    digits, places = 3 ** np.arange(size), np.zeros(3**size, np.int16)
    for sign in (1, -1):
        places[(sign * _patterns(size) + 1) @ digits] = np.arange(len(_patterns(size)))
    orders = np.array(list(itertools.permutations(digits)))
    # Turning all the signs changes no relation, so the first may stay.
    turns = [(1, *signs) for signs in itertools.product((1, -1), repeat=size - 1)]
    return np.hstack([places[(_patterns(size) * turn + 1) @ orders.T] for turn in turns])


def _relations(vectors: Any) -> list[int]:
    """The places of the patterns that add these vectors up to zero."""
    return list(np.flatnonzero(~(_patterns(len(vectors)) @ vectors).any(axis=1)))


def _first_of_type(size: int, places: list[int]) -> list[int]:
    """Of the sorted lists that relabelling makes of some relations, the first."""
    lists, first = _relabellings(size)[places], []
    for _ in places:
        least = lists.min(axis=0)
        first.append(least.min())
        # Keep the lists that have this relation next, and put it out of their way.
        lists = lists[:, least == first[-1]]
        lists[lists == first[-1]] = len(_patterns(size))
    return first


def _basis(size: int, places: list[int]) -> list[list[int]]:
    """The relations that are not in the span of the earlier ones."""
    rows: list[list[int]] = []
    for row in _patterns(size)[places].tolist():
        if flint.fmpz_mat([*rows, row]).rank() > len(rows):
            rows.append(row)
    return rows


def _name(size: int, places: list[int]) -> str:
    marks = {1: "+", -1: "-"}
    sums = [
        "".join(marks[row[t]] + "abcdef"[t] for t in np.flatnonzero(row))
        for row in _basis(size, _first_of_type(size, places))
    ]
    return str(size) + ("".join(f"[{text[1:]}]" for text in sums) or "[]")


def _expected(directions: Sequence[tuple[int, ...]]) -> dict[str, object]:
    """The other columns of an example's row."""
    size, places = len(directions), _relations(directions)
    weight_at: Counter[tuple[int, ...]] = Counter()
    for subset in itertools.product((0, 1), repeat=size):
        weight_at[tuple(np.dot(subset, directions))] += (-1) ** sum(subset)
    weights = Counter(map(abs, weight_at.values()))
    equations = [
        " = ".join(" + ".join(f"u{t + 1}" for t in range(size) if row[t] == s) for s in (1, -1))
        for row in _basis(size, places)
    ]
    return {
        "relation_type": _name(size, places),
        "size": size,
        "rank": len(equations),
        "largest_weight": max(weights),
        **{f"weight_{weight}": weights[weight] for weight in range(1, max(3, *weights) + 1)},
        "generators": "; ".join(equations) or "none",
    }


def row_fault(table: Table) -> Fault | None:
    """The first row that is not that of its example."""
    for index, row in enumerate(records(table)):
        if len(row["directions"]) not in SIZES or len(row["directions"][0]) != 2:
            return Fault(index, "has an example that is not four to six directions in the plane")
        for name, value in _expected(row["directions"]).items():
            if row.get(name) != value:
                return Fault(index, f"has a wrong {name}: its example gives '{value}'")
    return None


def _with_span(rows: list[list[int]]) -> list[int] | None:
    """The relations in the span of some, or None if no directions can have them."""
    # The directions' entries on an axis are an integer solution of the relations. The transform to
    # Hermite's normal form ends with a basis of those, and so has a column for each direction.
    form, transform = flint.fmpz_mat(rows).transpose().hnf(transform=True)
    vectors = np.array(transform.tolist(), np.int64)[form.rank() :].T
    if any(math.gcd(*u) != 1 for u in vectors):
        return None
    places = _relations(vectors)
    # Vectors with no common factor are parallel only if they are equal or opposite.
    is_parallel = np.count_nonzero(_patterns(len(vectors))[places], axis=1) == 2
    return None if is_parallel.any() else places


def missing_types(tables: Iterable[Table]) -> Iterator[str]:
    """The names of types that follow from the rows, and are no rows. The rows are right."""
    rows = [row for table in tables for row in records(table)]
    due = {f"{size}[]" for size in SIZES}
    for row in rows:
        size, places = row["size"], _relations(row["directions"])
        basis, reached = _basis(size, places), set(places)
        for place, pattern in enumerate(_patterns(size).tolist()):
            if place not in reached and (wider := _with_span([*basis, pattern])):
                reached.update(wider)
                due.add(_name(size, wider))
    for name in sorted(due - {row["relation_type"] for row in rows}):
        yield f"The type {name} is missing."
