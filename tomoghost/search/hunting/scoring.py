"""How good some signed vectors are, even where they are no set of uniqueness yet.

They are one if the sum of the empty subset has weight L and is one-sided (see ``heavy_points``).
If it would be so only in a lower or narrower box, stretching the set would mend that, and so the
score is the measure that the stretched set would have. All is in integers, so that a seed gives
one result on every machine. With entries up to the cap of 10⁴, a score stays below 2⁶².
"""

import math
from typing import NamedTuple

import numpy as np

from tomoghost._support.aliases import Integers
from tomoghost._support.compiling import kernel
from tomoghost.symbolic.uniqueness.cones import Cone, widened

FINE = 16  # a score is the measure times this, so that small grids are told apart
HOPELESS = 2**46
_SLOTS = 1024  # four times the terms that there can be
_X, _Y, _WEIGHT, _IN_USE = 0, 1, 2, 3
_FLAW = 64  # each pair that is no direction, or a repeated one, adds this fraction


class Goal(NamedTuple):
    """What a walk is after."""

    width: int
    height: int
    cap: int
    levels: int
    by_length: bool
    strictness: int  # eighths of a stretch that are added to it, so that real sets are preferred


class Scratch(NamedTuple):
    """Room for the sums of all subsets, and for the terms in E's reach."""

    x: Integers  # [subset]
    y: Integers  # [subset]
    signs: Integers  # [subset]: 1 for an even one, and −1 for an odd one
    near: Integers  # [n]: a subset in reach, and later the slot of a term
    table: Integers  # [slot, x or y or weight or whether it is in use]: a hash table, left empty
    terms: Integers  # [n, x or y]


def scratch_for(size: int) -> Scratch:
    """For sets of so many directions."""
    x, y = np.zeros((2, 1 << size), np.int32)
    return Scratch(
        x=x,
        y=y,
        signs=np.array([1 - 2 * (subset.bit_count() % 2) for subset in range(1 << size)]),
        near=np.zeros(1 << size, np.uint32),
        table=np.zeros((_SLOTS, 4), np.int32),
        terms=np.zeros((1 << size, 2), np.int64),
    )


class Score(NamedTuple):
    """Less is better."""

    value: int
    measure: int  # the bins or the largest a² + b² of a set of uniqueness, and otherwise 0


@kernel
def _terms_in_reach(v: Integers, width: int, height: int, scratch: Scratch) -> tuple[int, int]:
    """List the terms in E's reach of zero. Returns their number, and the weight of zero itself."""
    x, y, signs, near, table, terms = scratch
    for t in range(len(v)):
        half, a, b = 1 << t, np.int32(v[t, 0]), np.int32(v[t, 1])
        for subset in range(half):
            old, new = np.uint32(subset), np.uint32(half + subset)  # spares a test for negatives
            x[new], y[new] = x[old] + a, y[old] + b
    listed = 0
    for subset in range(len(x)):
        near[np.uint32(listed)] = subset
        listed += (abs(x[subset]) < width) & (abs(y[subset]) < height)

    # Subsets with one sum are one term, and may cancel.
    used = 0
    for place in range(listed):
        p, q, sign = x[near[place]], y[near[place]], signs[near[place]]
        slot = np.uint32((61 * p + q) & (_SLOTS - 1))
        while table[slot, _IN_USE] and (table[slot, _X] != p or table[slot, _Y] != q):
            slot = np.uint32((slot + 1) & (_SLOTS - 1))
        if not table[slot, _IN_USE]:
            table[slot, _X], table[slot, _Y], table[slot, _IN_USE], near[used] = p, q, 1, slot
            used += 1
        table[slot, _WEIGHT] += sign
    count, weight = 0, table[near[0], _WEIGHT]  # the empty subset came first
    for place in range(used):
        slot = near[place]
        terms[count, _X], terms[count, _Y] = table[slot, _X], table[slot, _Y]
        count += (table[slot, _WEIGHT] != 0) & (place > 0)
        table[slot, _WEIGHT] = table[slot, _IN_USE] = 0
    return count, weight


@kernel
def _lower_reach(terms: Integers, count: int, axis: int, reach: int) -> int:
    """The reach if the terms within it are on one side, and else a bound on one that is so."""
    cone, is_first = Cone(0, 0, 0, 0), True
    for n in range(count):
        if abs(terms[n, axis]) < reach:
            x, y = terms[n, _X], terms[n, _Y]
            if is_first:
                cone, is_first = Cone(x, y, x, y), False
            fits, cone = widened(cone, x, y)
            if not fits:  # so one of these three must go
                if axis == _X:
                    return int(max(abs(x), abs(cone.first_x), abs(cone.last_x)))
                return int(max(abs(y), abs(cone.first_y), abs(cone.last_y)))
    return reach


@kernel
def _flaws(v: Integers) -> int:
    count = 0
    for t in range(len(v)):
        x, y = v[t, 0], v[t, 1]
        if abs(x) != 1 and abs(y) != 1 and math.gcd(x, y) != 1:
            count += 1
        for s in range(t):
            count += (v[s, 0] == x and v[s, 1] == y) or (v[s, 0] == -x and v[s, 1] == -y)
    return count


@kernel
def _stretched(value: int, side: int, lacking: int, goal: Goal) -> int:
    """The score once a set that fills all but so much of a side is stretched to fill it."""
    filled = max(side - lacking, 1)
    for _ in range(2 if goal.by_length else 1):
        value = min(value * (8 * side + goal.strictness * lacking) // (8 * filled), HOPELESS // 64)
    return value


@kernel
def score(v: Integers, goal: Goal, enough: int, scratch: Scratch) -> Score:
    """The score of vectors indexed by [direction, x or y]. Past ``enough`` it may be too low."""
    h = k = saving = longest = squares = beyond = 0
    for t in range(len(v)):
        a, b = abs(v[t, 0]), abs(v[t, 1])
        h, k, saving = h + a, k + b, saving + a * b
        longest, squares = max(longest, a * a + b * b), squares + a * a + b * b
        beyond += max(a - goal.cap, 0) + max(b - goal.cap, 0)
    width, height = goal.width - h, goal.height - k
    if min(width, height) < 1 or beyond > 0:  # all that counts is the way back
        return Score(HOPELESS * (1 + beyond + max(1 - width, 0) + max(1 - height, 0)) // 32, 0)
    if goal.by_length:
        # The other lengths count a little, since most moves leave the longest as it is.
        measure, value = longest, FINE * longest + squares // len(v)
    else:
        measure = goal.width * k + goal.height * h - saving
        value = FINE * measure
    if value > enough:
        return Score(value, 0)

    count, weight = _terms_in_reach(v, width, height, scratch)
    if abs(weight) < goal.levels:
        return Score(HOPELESS // 64, 0)
    is_one_sided, least = False, HOPELESS
    for axis in range(2):
        side, box = (goal.width, width) if axis == _X else (goal.height, height)
        reach, stretched = box, value
        while stretched <= enough:
            lower = _lower_reach(scratch.terms, count, axis, reach)
            if lower == reach:
                break
            reach, stretched = lower, _stretched(value, side, box - lower, goal)
        is_one_sided, least = reach == box, min(least, stretched)
        if is_one_sided:
            break
    if least > enough:
        return Score(least, 0)
    value = least
    flaws = _flaws(v)
    value += flaws * (value // _FLAW + value // min(goal.width, goal.height))
    return Score(value, measure if is_one_sided and flaws == 0 else 0)
