"""Verdicts on the many small sets of a search, from the arguments of ``decide`` as kernels.

The kernels give no evidence, and leave open whatever would take long. In order of cost, they seek a
one-sided point, a short ghost, a short ghost with one direction stretched, and at last branch on
ever larger windows. F_S is a table of terms (i, j, weight) in lexicographic order, and E has the
size ``width`` × ``height``. With at most eight directions, no weight passes 2⁷.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from tomoghost._support.aliases import Integers
from tomoghost._support.compiling import kernel
from tomoghost._support.hash_tables import find_or_insert
from tomoghost.symbolic.uniqueness.branching import (
    BOUNDED,
    CONTRADICTION,
    SparseRows,
    halves,
    narrowest,
    propagate,
    start_case,
)

_I, _J, _WEIGHT = 0, 1, 2  # the columns of a table of terms
_A, _B = 0, 1  # the columns of a table of directions
_WORK = 30_000_000  # visits to an entry of G, for one set: about what `decide` needs to start
_WORK_PER_ENTRY = 10  # to build G, in such visits
_WHOLE = 12  # up to so many translates, smaller windows save nothing
_MOST_STRETCH = 4
_MOST_TRANSLATES = 1_500  # in a window
_STEPS_PER_TRANSLATE = 100  # in one node
_MOST_DEPTH = 400  # open branches, each with a copy of all bounds


class QuickVerdict(IntEnum):
    """The verdict of ``quick_verdicts`` on one set."""

    OPEN = 0
    UNIQUE = 1
    AMBIGUOUS = 2


class BranchingEnd(IntEnum):
    """How ``branch`` ends."""

    GHOST = 0
    NO_GHOST = 1
    GAVE_UP = 2


class Cone(NamedTuple):
    """The two outermost of some vectors. Less than a half turn leads from first to last."""

    first_x: int
    first_y: int
    last_x: int
    last_y: int


@kernel
def widened(cone: Cone, x: int, y: int) -> tuple[bool, Cone]:
    """Whether the cone and a non-zero vector fit in an open half-plane, and then their cone."""
    # Cross products: each is positive if the vector is less than a half turn on that side.
    after_first = cone.first_x * y - cone.first_y * x
    before_last = x * cone.last_y - y * cone.last_x
    if after_first > 0 and before_last < 0:  # it is past the last, and becomes the last
        return True, Cone(cone.first_x, cone.first_y, x, y)
    if after_first < 0 and before_last > 0:  # it is before the first, and becomes the first
        return True, Cone(x, y, cone.last_x, cone.last_y)
    if after_first == 0 and before_last == 0:  # the cone is a ray, and the vector is on its line
        return cone.first_x * x + cone.first_y * y > 0, cone
    # The vector is now in the cone, or else in the opposite cone, where no half-plane has both.
    return after_first >= 0 and before_last >= 0, cone


@kernel
def _expand(directions: Integers, tables: Integers) -> Integers:
    """F_S, up to sign and position. Each factor merges the terms with their negated shift."""
    tables[0, 0, _I], tables[0, 0, _J], tables[0, 0, _WEIGHT] = 0, 0, 1
    count = 1
    for step in range(len(directions)):
        # Two tables take turns, as the product so far and the next.
        old, new = tables[step % 2], tables[1 - step % 2]
        a, b = directions[step, _A], directions[step, _B]
        written = kept = 0
        for moved in range(count):  # a direction is positive, so the last term is a moved one
            i, j, weight = old[moved, _I] + a, old[moved, _J] + b, -old[moved, _WEIGHT]
            # Copy the unmoved terms up to this pixel, and add one that lies on it.
            while kept < count and (old[kept, _I], old[kept, _J]) <= (i, j):
                if old[kept, _I] == i and old[kept, _J] == j:
                    weight += old[kept, _WEIGHT]
                else:
                    new[written, _I], new[written, _J] = old[kept, _I], old[kept, _J]
                    new[written, _WEIGHT] = old[kept, _WEIGHT]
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
        a, b = directions[t, _A], directions[t, _B]
        for more in range(1, _MOST_STRETCH):
            across, down = width - more * a, height - more * abs(b)
            if across <= 0 or down <= 0:
                break
            stretched = directions.copy()
            stretched[t, _A], stretched[t, _B] = (more + 1) * a, (more + 1) * b
            terms = _expand(stretched, tables)
            heavy = _last_heavy(terms, levels)
            if heavy < 0 or _has_short_ghost(terms, heavy, across, down, levels):
                return True
    return False


@kernel
def _number_pixels(terms: Integers, width: int, height: int, pixel_of: Integers) -> int:
    """Give each entry of G, by [translate, term], its pixel's number. Returns their count."""
    # A hash table, since the rectangles may lie far apart. It stays at least half empty.
    size = 1
    while size < 2 * pixel_of.size:
        size *= 2
    keys, slots = np.empty((pixel_of.size, 1), np.int64), np.zeros(size, np.int32)
    count = 0
    for translate in range(width * height):
        p, q = translate // height, translate % height
        for term in range(len(terms)):
            i, j = terms[term, _I] + p, terms[term, _J] + q
            keys[count, 0] = (i << 20) + j  # which tells pixels apart, since |j| < 2¹⁹
            pixel_of[translate, term] = find_or_insert(keys, count, slots)
            count += pixel_of[translate, term] == count
    return count


@kernel
def _rows_on_box(terms: Integers, width: int, height: int, pixel_bound: int) -> SparseRows:
    """The matrix G of a small box of translates of these terms, with one bound for all pixels."""
    translates, size = width * height, len(terms)
    pixel_of = np.empty((translates, size), np.int32)
    pixels = _number_pixels(terms, width, height, pixel_of)
    lengths = np.zeros(pixels, np.int32)
    for covered in pixel_of.ravel():
        lengths[covered] += 1

    # A counting sort by length gives each pixel its row.
    next_row = np.zeros(size + 2, np.int32)
    for length in lengths:
        next_row[length + 1] += 1
    for shorter in range(size):
        next_row[shorter + 1] += next_row[shorter]
    row_of, starts = np.empty(pixels, np.int32), np.zeros(pixels + 1, np.int32)
    for pixel in range(pixels):
        row_of[pixel] = next_row[lengths[pixel]]
        next_row[lengths[pixel]] += 1
        starts[row_of[pixel] + 1] = lengths[pixel]
    for row in range(pixels):
        starts[row + 1] += starts[row]

    # Each row is filled from its end, with its remaining length as the next free place.
    literals, sizes = np.empty(pixel_of.size, np.int32), np.empty(pixel_of.size, np.int32)
    column_starts = np.zeros(translates + 1, np.int32)
    for translate in range(translates):
        column_starts[translate + 1] = (translate + 1) * size
        for term in range(size):
            pixel = pixel_of[translate, term]
            lengths[pixel] -= 1
            entry = starts[row_of[pixel]] + lengths[pixel]
            literals[entry] = 2 * translate + (terms[term, _WEIGHT] < 0)
            sizes[entry] = abs(terms[term, _WEIGHT])

    # Going through the rows in order lists each translate's rows in order, shortest first.
    rows_of, filled = np.empty(pixel_of.size, np.int32), np.zeros(translates, np.int32)
    for row in range(pixels):
        for entry in range(starts[row], starts[row + 1]):
            translate = literals[entry] // 2
            rows_of[translate * size + filled[translate]] = row
            filled[translate] += 1
    return SparseRows(
        starts, literals, sizes, column_starts, rows_of, np.full(pixels, pixel_bound, np.int32)
    )


@kernel
def _is_ghost(rows: SparseRows, bounds: Integers) -> bool:
    """Whether the bounds fix every coefficient, at values that keep each pixel in bounds."""
    for row in range(len(rows.starts) - 1):
        value = 0
        for entry in range(rows.starts[row], rows.starts[row + 1]):
            bound = bounds[rows.literals[entry]]
            if bound != -bounds[rows.literals[entry] ^ 1]:
                return False
            value += rows.sizes[entry] * bound
        if abs(value) > rows.pixel_bounds[row]:
            return False
    return True


@kernel
def branch(rows: SparseRows, first_among: int, work: int) -> tuple[BranchingEnd, int]:
    """Whether G makes a small ghost, and how much of the work is left.

    This takes the steps of `Branching`, for a small G, and keeps no tree. As there, the ghost's
    first non-zero coefficient is in the leading ``first_among`` columns.
    """
    translates = len(rows.column_starts) - 1
    steps = np.empty((_STEPS_PER_TRANSLATE * translates, 2), np.int32)
    # The open branches: the bounds of each, and the translate whose range was last cut there.
    stack = np.empty((_MOST_DEPTH, 2 * translates), np.int64)
    cut = np.empty(_MOST_DEPTH, np.int64)
    for case in range(first_among):
        depth = 0
        start_case(stack[0], case)
        cut[0] = -1  # none, so that propagation looks at every row
        while depth >= 0:
            bounds = stack[depth]
            count, spent = propagate(rows, bounds, cut[depth], steps)
            work -= spent + translates
            if count > 0 and steps[count - 1, BOUNDED] == CONTRADICTION:
                depth -= 1
                continue
            translate = narrowest(bounds)
            # No evidence leaves this kernel to be checked, so it tests its ghost itself.
            if translate < 0 and _is_ghost(rows, bounds):
                return BranchingEnd.GHOST, work
            if translate < 0 or work < 0 or count == len(steps) or depth + 1 == _MOST_DEPTH:
                return BranchingEnd.GAVE_UP, work
            # One half goes on top, to be searched first, and the other stays in this place.
            side, value = halves(bounds, translate)
            for literal in range(2 * translates):
                stack[depth + 1, literal] = bounds[literal]
            stack[depth + 1, side] = value
            bounds[side ^ 1] = -value - 1
            cut[depth] = cut[depth + 1] = translate
            depth += 1
    return BranchingEnd.NO_GHOST, work


@kernel
def _by_branching(
    terms: Integers, h: int, k: int, width: int, height: int, levels: int
) -> QuickVerdict:
    """Branch on ever larger windows of the shape of F_S. A ghost in one is a ghost of the grid."""
    work = _WORK
    eighths = 1  # of the size of F_S, by which the window is larger than F_S
    while True:
        across, down = min(width, 2 + h * eighths // 8), min(height, 2 + k * eighths // 8)
        if width * height <= _WHOLE:
            across, down = width, height
        if across * down > _MOST_TRANSLATES:
            return QuickVerdict.OPEN
        rows = _rows_on_box(terms, across, down, levels - 1)
        # A window is a box, so a ghost can be slid until it begins in the first column of E.
        first_among = down
        outcome, work = branch(rows, first_among, work - _WORK_PER_ENTRY * len(rows.sizes))
        if outcome == BranchingEnd.GHOST:
            return QuickVerdict.AMBIGUOUS
        if outcome == BranchingEnd.GAVE_UP:
            return QuickVerdict.OPEN
        if across == width and down == height:
            return QuickVerdict.UNIQUE
        eighths += 1 + eighths // 2  # geometric growth, so the last window costs the most


@kernel
def _verdict(
    directions: Integers, sides: tuple[int, int], levels: int, may_search: bool, tables: Integers
) -> QuickVerdict:
    """The verdict on one set, by the first of the arguments that gives one."""
    h = k = 0
    for t in range(len(directions)):
        h, k = h + directions[t, _A], k + abs(directions[t, _B])
    width, height = sides[0] - h, sides[1] - k
    terms = _expand(directions, tables[:2])
    for t in range(len(terms)):
        if abs(terms[t, _WEIGHT]) >= levels and _is_one_sided(terms, t, width, height):
            return QuickVerdict.UNIQUE
    heavy = _last_heavy(terms, levels)
    # With no heavy term, F_S is a small ghost itself.
    if heavy < 0 or _has_short_ghost(terms, heavy, width, height, levels):
        return QuickVerdict.AMBIGUOUS
    if not may_search:
        return QuickVerdict.OPEN
    if _has_stretched_ghost(directions, width, height, levels, tables[2:]):
        return QuickVerdict.AMBIGUOUS
    return _by_branching(terms, h, k, width, height, levels)


@kernel
def quick_verdicts(
    sets: Integers, sides: tuple[int, int], levels: int, may_search: bool, verdicts: Integers
) -> None:
    """Write the `QuickVerdict` of each of the valid ``sets`` [set, direction, a or b]."""
    # Two pairs of tables for `_expand`: for F_S, and for F_S with one direction stretched.
    tables = np.empty((4, 1 << sets.shape[1], 3), np.int64)
    for index in range(len(sets)):
        verdicts[index] = _verdict(sets[index], sides, levels, may_search, tables).value
