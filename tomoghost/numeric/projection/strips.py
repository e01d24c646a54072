"""Strips: neighbouring lines of a direction, taken together.

For a rational width w, the line t of (a, b) lies in strip ⌊(t − t_min)/(w·√(a² + b²))⌋. The bins
are the strips that are not empty, in increasing order.
"""

import itertools
import math
import numbers
import re
from fractions import Fraction
from functools import lru_cache
from typing import TypeAlias

import numpy as np

from tomoghost._support.aliases import Integers, WholeNumbers
from tomoghost._support.errors import InputError, quoted
from tomoghost.lattice import DirectionSet
from tomoghost.lattice.notation import for_the_plane
from tomoghost.numeric.projection.arrays import read_only
from tomoghost.numeric.projection.lines import Lines

WidthLike: TypeAlias = Fraction | float | str

_WIDTH = re.compile(
    r"\s*([0-9]{1,20}\s*/\s*[1-9][0-9]{0,19}|[0-9]{0,20}\.?[0-9]{1,20}([eE][+-]?[0-9]{1,2})?)\s*"
)
_LARGEST_PART = 10**60  # of a width's numerator and denominator; a certificate must hold them


def as_strip_width(value: object, directions: DirectionSet) -> Fraction | None:
    """A width as an exact fraction, or None if the strips are just the lines.

    A float means the decimal that it prints as, so 0.05 is 1/20.
    """
    if value is None:
        return None
    if len(directions[0]) == 3:
        raise for_the_plane("A `width` for strips", "this image")
    width = None
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        width = Fraction(int(value.numerator), int(value.denominator))
    elif isinstance(value, str | float | np.floating) and _WIDTH.fullmatch(str(value)):
        width = Fraction("".join(str(value).split()))
    if width is None or width <= 0 or max(width.as_integer_ratio()) > _LARGEST_PART:
        raise InputError(
            f"`width` must be a positive fraction, such as 1/20 or 0.05, with up to 60 digits "
            f"above and below the line. It is {quoted(value)}."
        )
    return width if width**2 * directions.longest_squared > 1 else None


@lru_cache(maxsize=64)  # a job asks for the same few directions again and again
def first_lines(lines: Lines, strip_width: Fraction) -> Integers:
    """For each strip, the bin of its first line."""
    a, b = lines.direction
    t = lines.line_numbers()
    # The floor of a square root does not change if its argument is floored first.
    above, below = strip_width.denominator**2, strip_width.numerator**2 * (a * a + b * b)
    strips = [math.isqrt(offset * offset * above // below) for offset in (t - t[0]).tolist()]
    is_first = [True, *(later != earlier for earlier, later in itertools.pairwise(strips))]
    return read_only(np.flatnonzero(is_first))


def bin_count(lines: Lines, strip_width: Fraction | None) -> int:
    """The number of sums of one direction."""
    return lines.count if strip_width is None else len(first_lines(lines, strip_width))


def strip_of_line(lines: Lines, strip_width: Fraction | None) -> Integers:
    """For each line, the bin that it is added to."""
    if strip_width is None:
        return np.arange(lines.count, dtype=np.int32)
    sizes = np.diff(first_lines(lines, strip_width), append=lines.count)
    return np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)


def grouped(lines: Lines, strip_width: Fraction | None, line_sums: WholeNumbers) -> WholeNumbers:
    """The strips' sums, from those of the lines."""
    return (
        line_sums
        if strip_width is None
        else np.add.reduceat(line_sums, first_lines(lines, strip_width))
    )
