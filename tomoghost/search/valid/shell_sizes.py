"""Counting valid sets without listing them.

The numbers of sets in the shells are the coefficients of an elementary symmetric polynomial in
the directions' monomials x^a·y^|b|, which Newton's identities give from power sums. One variable
stands for both, y = z and x = z^2K, where K bounds the powers of y that matter.
"""

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import Integers, LongIntegers, WholeNumbers
from tomoghost._support.progress import Progress, silent
from tomoghost.search.query import Query, Totals


def _free_directions(query: Query, shape: tuple[int, int]) -> Integers:
    """[a, |b|]: how many directions with these entries may be chosen."""
    a, b = np.indices(shape)
    allowed = (np.gcd(a, b) == 1) & (np.maximum(a, b) <= query.cap)
    # (a, b) and (a, −b) are two directions, unless an entry is zero.
    signs = np.where(a * b > 0, 2, 1)
    counts = np.where(allowed, signs, 0)
    for required_a, required_b in query.including:
        if required_a < shape[0] and abs(required_b) < shape[1]:
            counts[required_a, abs(required_b)] -= 1
    return counts


def shell_sizes(
    query: Query, progress: Progress = silent, room: Totals | None = None
) -> LongIntegers:
    """The number of valid sets in each shell, indexed by what the free directions add to [h, k].

    A smaller ``room`` than the query's gives a corner of the table.
    """
    import flint

    room = room or query.room
    rows, columns = room.h + 1, room.k + 1
    limits.at_most(
        rows * columns,
        limits.VALID_COUNT_PIXELS,
        "The number of pairs (h, k) in a count of valid sets",
        "Use `max_entry` or a smaller grid.",
    )

    def polynomial(table: WholeNumbers, power: int) -> object:
        """Σ table[a, b]·(x^a·y^b)^power, without the terms that are beyond the last shell."""
        # A product of two has powers of y below 2·columns, so none spills into the next row.
        padded = np.zeros((rows, 2 * columns), dtype=table.dtype)
        target = padded[::power, :columns:power]
        target[...] = table[: target.shape[0], : target.shape[1]]
        return flint.fmpz_poly(padded.ravel().tolist())

    # Step n has n products, whose numbers grow in length with n.
    work = [n * n for n in range(query.free + 1)]
    progress("Counting", 0, sum(work))
    directions = _free_directions(query, (rows, columns))
    # The sum of the monomials' nth powers is their sum with xⁿ for x and yⁿ for y.
    power_sums = [polynomial(directions, power) for power in range(1, query.free + 1)]
    elementary = [flint.fmpz_poly([1])]
    table = np.zeros((rows, columns), dtype=int)
    table[0, 0] = 1  # the empty set
    for n in range(1, query.free + 1):
        # n·e_n = e_(n−1)·p_1 − e_(n−2)·p_2 + …
        total = sum((-1) ** i * elementary[n - 1 - i] * power_sums[i] for i in range(n))
        flat = np.zeros(2 * rows * columns, dtype=object)
        coefficients = flint.fmpz_poly(total).coeffs()[: len(flat)]
        flat[: len(coefficients)] = list(map(int, coefficients))
        # Exponents only grow, so terms beyond the last shell can be dropped at every step.
        table = flat.reshape(rows, -1)[:, :columns] // n
        elementary.append(polynomial(table, 1))
        progress("Counting", sum(work[: n + 1]), sum(work))
    return table.astype(object)


def count_at_least(query: Query, enough: int) -> int:
    """The number of valid sets, or of those in a corner of the table that has ``enough``."""
    # The corner's side doubles, so that few tables are made, and none is far larger than needed.
    side = 16
    count = 0
    while count <= enough:
        room = Totals(min(query.room.h, side), min(query.room.k, side))
        count = int(shell_sizes(query, room=room).sum())
        if room == query.room:
            break
        side *= 2
    return count
