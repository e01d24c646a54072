"""Valid sets of any number of directions: listing them, and counting them without a list."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import Array
from tomoghost.search.query import Query
from tomoghost.search.set_arrays import normalised


def shells(query: Query) -> Iterator[tuple[int, range]]:
    """Each h, with the k for which the shell may have a set."""
    h, k = query.used
    for extra in range(query.room[0] + 1):
        if extra >= query.size - len(query.including) - 1:  # at most one direction has a = 0
            yield h + extra, range(k, k + query.room[1] + 1)


def _a_entries(total: int, count: int, least: int, cap: int) -> Iterator[tuple[int, ...]]:
    if count == 0:
        yield from [()] * (total == 0)
        return
    for a in range(max(least, total - (count - 1) * cap), min(total // count, cap) + 1):
        for rest in _a_entries(total - a, count - 1, max(a, 1), cap):
            yield (a, *rest)


def _choices(
    query: Query, entries: tuple[int, ...], total: int, before: tuple[int, int]
) -> Iterator[tuple[tuple[int, int], ...]]:
    """Increasing directions after ``before``, with these a and with Σ|b| = total."""
    if not entries:
        yield from [()] * (total == 0)
        return
    a, rest, cap = entries[0], entries[1:], query.cap
    most, least = min(total, cap), max(total - len(rest) * cap, 0)
    candidates = itertools.chain(range(-most, -least + 1), range(max(least, 1), most + 1))
    for b in candidates if a else [1] * (least <= 1 <= most):
        if (a, b) > before and math.gcd(a, b) == 1 and (a, b) not in query.including:
            for others in _choices(query, rest, total - abs(b), (a, b)):
                yield ((a, b), *others)


def shell_rows(query: Query, h: int, k: int, part: int, parts: int) -> Iterator[Array]:
    """The rows of one of a shell's consecutive parts, in batches.

    Adding the same required directions to every row does not change the rows' order.
    """
    fixed, free = query.used, query.size - len(query.including)
    entries = _a_entries(h - fixed[0], free, 0, query.cap)
    if parts > 1:
        listed = list(entries)
        entries = iter(listed[len(listed) * part // parts : len(listed) * (part + 1) // parts])
    sets = (
        query.including + chosen
        for a in entries
        for chosen in _choices(query, a, k - fixed[1], (0, 0))
    )
    while batch := list(itertools.islice(sets, 2048)):
        yield normalised(np.array(batch))


def shell_sizes(query: Query) -> Array:
    """The number of valid sets in each shell, from that of the required directions onwards.

    They are the coefficients of the elementary symmetric polynomial in the monomials x^a·y^|b|,
    which Newton's identities give from power sums. One variable stands for both: y = z, x = z^2K.
    """
    import flint

    width, height = (room + 1 for room in query.room)
    limits.at_most(
        width * height,
        limits.VALID_COUNT_PIXELS,
        "The number of pairs (h, k) in a count of valid sets",
        "Use --max-entry or a smaller grid.",
    )
    a, b = np.indices((width, height))
    directions = (np.gcd(a, b) == 1) * (np.maximum(a, b) <= query.cap) * (1 + (a * b > 0))
    for i, j in query.including:
        if i < width and abs(j) < height:
            directions[i, abs(j)] -= 1

    def polynomial(table: Array, power: int) -> object:
        padded = np.zeros((width, 2 * height), dtype=table.dtype)
        target = padded[::power, :height:power]
        target[...] = table[: target.shape[0], : target.shape[1]]
        return flint.fmpz_poly(padded.ravel().tolist())

    free = query.size - len(query.including)
    power_sums = [polynomial(directions, power) for power in range(1, free + 1)]
    elementary, table = [flint.fmpz_poly([1])], np.asarray(a + b == 0, dtype=int)
    for n in range(1, free + 1):
        total = sum((-1) ** i * elementary[n - 1 - i] * power_sums[i] for i in range(n))
        flat = np.zeros(2 * width * height, dtype=object)
        coefficients = flint.fmpz_poly(total).coeffs()[: len(flat)]
        flat[: len(coefficients)] = list(map(int, coefficients))
        table = flat.reshape(width, -1)[:, :height] // n
        elementary.append(polynomial(table, 1))
    return table.astype(object)
