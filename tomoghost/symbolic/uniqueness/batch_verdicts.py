"""The arguments of ``decide`` in a kernel, for the many small sets of a search.

It gives no evidence, and leaves open whatever would take long. F_S is a table of (i, j, weight),
in lexicographic order. With at most eight directions, no weight passes 2⁷.
"""

from enum import IntEnum

import numpy as np

from tomoghost._support.aliases import Integers
from tomoghost._support.compiling import kernel
from tomoghost.symbolic.uniqueness.batch_branching import Outcome, branch
from tomoghost.symbolic.uniqueness.batch_matrix import rows_on_box
from tomoghost.symbolic.uniqueness.cones import Cone, widened

_I, _J, _WEIGHT = 0, 1, 2
_WORK = 30_000_000  # visits to an entry of G, for one set: about what `decide` needs to start
_WORK_PER_ENTRY = 10  # to build G, in such visits
_WHOLE = 12  # up to so many translates, smaller windows save nothing
_MOST_STRETCH = 4
_MOST_TRANSLATES = 1_500  # in a window


class Quick(IntEnum):
    """What the kernel says of one set."""

    OPEN = 0
    UNIQUE = 1
    AMBIGUOUS = 2


@kernel
def _expand(directions: Integers, tables: Integers) -> Integers:
    """F_S, up to sign and position. Each factor merges the terms with their negated shift."""
    tables[0, 0, _I], tables[0, 0, _J], tables[0, 0, _WEIGHT] = 0, 0, 1
    count = 1
    for step in range(len(directions)):
        # Two tables take turns, as the product so far and the next.
        old, new = tables[step % 2], tables[1 - step % 2]
        a, b = directions[step, 0], directions[step, 1]
        written = kept = 0
        for moved in range(count):  # a direction is positive, so the last term is a moved one
            i, j, weight = old[moved, _I] + a, old[moved, _J] + b, -old[moved, _WEIGHT]
            # Copy the unmoved terms up to this pixel, and add one that lies on it.
            while kept < count and (old[kept, _I], old[kept, _J]) <= (i, j):
                if old[kept, _I] == i and old[kept, _J] == j:
                    weight += old[kept, _WEIGHT]
                else:
                    for column in range(3):
                        new[written, column] = old[kept, column]
                    written += 1
                kept += 1
            if weight != 0:
                new[written, _I], new[written, _J], new[written, _WEIGHT] = i, j, weight
                written += 1
        count = written
    return tables[len(directions) % 2, :count]


@kernel
def _is_one_sided(terms: Integers, heavy: int, width: int, height: int) -> bool:
    """Whether the terms within E's reach of the heavy one lie in one open half-plane."""
    cone, is_first = Cone(0, 0, 0, 0), True
    for other in range(len(terms)):
        p, q = terms[other, _I] - terms[heavy, _I], terms[other, _J] - terms[heavy, _J]
        if other == heavy or abs(p) >= width or abs(q) >= height:
            continue
        if is_first:
            cone, is_first = Cone(p, q, p, q), False
        fits, cone = widened(cone, p, q)
        if not fits:
            return False
    return True


@kernel
def _is_small_pair(terms: Integers, p: int, q: int, sign: int, levels: int) -> bool:
    """Whether F_S·(1 + sign·z^(p,q)) stays within ±(L−1), by merging its two halves."""
    kept = 0
    for moved in range(len(terms)):
        i, j, weight = terms[moved, _I] + p, terms[moved, _J] + q, sign * terms[moved, _WEIGHT]
        while kept < len(terms) and (terms[kept, _I], terms[kept, _J]) <= (i, j):
            if terms[kept, _I] == i and terms[kept, _J] == j:
                weight += terms[kept, _WEIGHT]
            elif abs(terms[kept, _WEIGHT]) >= levels:
                return False
            kept += 1
        if abs(weight) >= levels:
            return False
    return True  # the shift is positive, so the last term was a moved one


@kernel
def _has_short_ghost(terms: Integers, heavy: int, width: int, height: int, levels: int) -> bool:
    """Whether two translates make a ghost. The second must put another term on the heavy one."""
    for other in range(len(terms)):
        # The terms are in order, so this is the shift from the earlier of the two to the later.
        early, late = min(other, heavy), max(other, heavy)
        p, q = terms[late, _I] - terms[early, _I], terms[late, _J] - terms[early, _J]
        if other != heavy and p < width and abs(q) < height:
            # The sign must make the two weights cancel.
            sign = -1 if terms[other, _WEIGHT] * terms[heavy, _WEIGHT] > 0 else 1
            if _is_small_pair(terms, p, q, sign, levels):
                return True
    return False


@kernel
def _last_heavy(terms: Integers, levels: int) -> int:
    """The index of the last term whose weight is at least L, or −1."""
    heavy = len(terms) - 1
    while heavy >= 0 and abs(terms[heavy, _WEIGHT]) < levels:
        heavy -= 1
    return heavy


@kernel
def _has_stretched_ghost(
    directions: Integers, width: int, height: int, levels: int, tables: Integers
) -> bool:
    """Whether there is a short ghost with a multiple of one direction, which makes a ghost too."""
    for t in range(len(directions)):
        a, b = directions[t, 0], directions[t, 1]
        for more in range(1, _MOST_STRETCH):
            across, down = width - more * a, height - more * abs(b)
            if across <= 0 or down <= 0:
                break
            stretched = directions.copy()
            stretched[t, 0], stretched[t, 1] = (more + 1) * a, (more + 1) * b
            terms = _expand(stretched, tables)
            heavy = _last_heavy(terms, levels)
            if heavy < 0 or _has_short_ghost(terms, heavy, across, down, levels):
                return True
    return False


@kernel
def _by_branching(terms: Integers, h: int, k: int, width: int, height: int, levels: int) -> Quick:
    """Windows of the shape of F_S, ever larger. A ghost in one is a ghost of the grid."""
    work = _WORK
    eighths = 1  # of the size of F_S, by which the window is larger than F_S
    while True:
        across, down = min(width, 2 + h * eighths // 8), min(height, 2 + k * eighths // 8)
        if width * height <= _WHOLE:
            across, down = width, height
        if across * down > _MOST_TRANSLATES:
            return Quick.OPEN
        rows = rows_on_box(terms, across, down, levels - 1)
        # A window is a box, so a ghost can be slid until it begins in the first column of E.
        first_among = down
        outcome, work = branch(rows, first_among, work - _WORK_PER_ENTRY * len(rows.sizes))
        if outcome == Outcome.GHOST:
            return Quick.AMBIGUOUS
        if outcome == Outcome.GAVE_UP:
            return Quick.OPEN
        if across == width and down == height:
            return Quick.UNIQUE
        eighths += 1 + eighths // 2  # geometric growth, so the last window costs the most


@kernel
def _verdict(
    directions: Integers, sides: tuple[int, int], levels: int, may_search: bool, tables: Integers
) -> Quick:
    """The arguments for one set, in order of cost."""
    h = k = 0
    for t in range(len(directions)):
        h, k = h + directions[t, 0], k + abs(directions[t, 1])
    width, height = sides[0] - h, sides[1] - k
    terms = _expand(directions, tables[:2])
    for t in range(len(terms)):
        if abs(terms[t, _WEIGHT]) >= levels and _is_one_sided(terms, t, width, height):
            return Quick.UNIQUE
    heavy = _last_heavy(terms, levels)
    # With no heavy term, F_S is a small ghost itself.
    if heavy < 0 or _has_short_ghost(terms, heavy, width, height, levels):
        return Quick.AMBIGUOUS
    if not may_search:
        return Quick.OPEN
    if _has_stretched_ghost(directions, width, height, levels, tables[2:]):
        return Quick.AMBIGUOUS
    return _by_branching(terms, h, k, width, height, levels)


@kernel
def quick_verdicts(
    sets: Integers, sides: tuple[int, int], levels: int, may_search: bool, verdicts: Integers
) -> None:
    """Write the ``Quick`` of each valid set. They are indexed by [set, direction, a or b]."""
    tables = np.empty((4, 1 << sets.shape[1], 3), np.int64)
    for index in range(len(sets)):
        verdicts[index] = _verdict(sets[index], sides, levels, may_search, tables).value
