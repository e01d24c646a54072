"""The search of ``branching`` as one kernel: the same steps, for a small G, keeping no tree."""

from enum import IntEnum

import numpy as np

from tomoghost._support.aliases import Integers
from tomoghost._support.compiling import kernel
from tomoghost.symbolic.uniqueness.propagation import (
    CONTRADICTION,
    Rows,
    halves,
    narrowest,
    propagate,
    start_case,
)

_STEPS_PER_TRANSLATE = 100  # in one node
_MOST_DEPTH = 400  # open branches, each with a copy of all bounds


class Outcome(IntEnum):
    """How a search ends."""

    GHOST = 0
    NO_GHOST = 1
    GAVE_UP = 2


@kernel
def _is_ghost(rows: Rows, bounds: Integers) -> bool:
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
def branch(rows: Rows, first_among: int, work: int) -> tuple[Outcome, int]:
    """Whether G makes a small ghost, and how much of the work is left.

    As in `Branching`, its first non-zero coefficient is in the leading ``first_among`` columns.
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
            if count > 0 and steps[count - 1, 1] == CONTRADICTION:
                depth -= 1
                continue
            translate = narrowest(bounds)
            # No evidence leaves this kernel to be checked, so it tests its ghost itself.
            if translate < 0 and _is_ghost(rows, bounds):
                return Outcome.GHOST, work
            if translate < 0 or work < 0 or count == len(steps) or depth + 1 == _MOST_DEPTH:
                return Outcome.GAVE_UP, work
            # One half goes on top, to be searched first, and the other stays in this place.
            side, value = halves(bounds, translate)
            for literal in range(2 * translates):
                stack[depth + 1, literal] = bounds[literal]
            stack[depth + 1, side] = value
            bounds[side ^ 1] = -value - 1
            cut[depth] = cut[depth + 1] = translate
            depth += 1
    return Outcome.NO_GHOST, work
