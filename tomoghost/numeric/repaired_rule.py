"""The repaired rounding rule, which finds the ghost coefficients α from *any* real solution y.

It needs an isolated term λ of F_S, whose weight w has |w| ≥ L. Let ε be the weight of λ₀. Once the
lexicographically earlier translates are subtracted, ε·w·y(λ₀+u) − y(λ+u) is free of α_u. It is the
integer n = ε·w·x̄(λ₀+u) − x̄(λ+u), which gives x̄(λ+u) = −n mod |w|. Then α_u is read at λ+u, which
no other translate touches, so errors in an approximate y do not accumulate. Arrays and units are as
in ``theorem_13``.
"""

import numpy as np

from tomoghost._support.aliases import Integers, Numbers
from tomoghost._support.compiling import for_type, kernel
from tomoghost.numeric.theorem_13 import Problem


@kernel
def _shift_in_place(
    at_first: Numbers, shift: Numbers, unit: Numbers, others: Integers, sign: int, w: int, top: int
) -> None:
    """Turn y on λ+E into w·α, in lexicographic order. Pixels have the values 0 … ``top``."""
    width, height, images = shift.shape
    c, c_sign = sign * w, sign if w > 0 else -sign
    for p in range(width):
        for q in range(height):
            for image in range(images):
                # w·y(λ₀+u), less the earlier translates that reach that pixel.
                scaled = w * at_first[p, q, image]
                for other in range(len(others)):
                    i, j = p - others[other, 0], q - others[other, 1]
                    if i >= 0 and 0 <= j < height:
                        scaled -= int(others[other, 2]) * shift[np.uintp(i), np.uintp(j), image]
                # n is c·x̄(λ₀+u) − x̄(λ+u), and an approximate y gives it only roughly. So each pixel
                # takes the nearest value, which is the number of midpoints that it has passed.
                n, one = sign * scaled - shift[p, q, image], unit[p, q]
                first_value = value = 0
                for level in range(top):
                    first_value += c_sign * (2 * n + top * one) >= abs(c) * (2 * level + 1) * one
                for level in range(top):
                    value += 2 * (c * first_value * one - n) > (2 * level + 1) * one
                shift[p, q, image] -= value * one


def repaired_shift(
    problem: Problem, at_first: Numbers, at_heavy: Numbers, unit: Numbers
) -> Numbers:
    """w·α by [p, q, image], from solutions on λ₀+E and on λ+E, and their unit by [p, q].

    The result may take the place of ``at_heavy``.
    """
    assert problem.heavy is not None
    shift = np.ascontiguousarray(at_heavy)
    run = for_type(_shift_in_place, shift.dtype, steps=shift.size * (3 + len(problem.others)))
    first, units = np.ascontiguousarray(at_first), np.broadcast_to(unit, shift.shape[:2])
    weights = problem.sign, problem.heavy.weight
    run(first, shift, units, problem.others, *weights, problem.levels - 1)
    return shift
