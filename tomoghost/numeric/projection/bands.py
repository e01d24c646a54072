"""Kernels that go between the pixels of a box and a band of lines.

The line through a pixel has a *position* that is linear in the pixel's coordinates. A *band* is a
run of positions. The kernels take every image as a volume, which for the plane has one slice.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tomoghost._support.aliases import Element, Integers, WholeNumbers
from tomoghost._support.compiling import kernel


class Box(NamedTuple):
    """The pixels with left ≤ i < right, top ≤ j < bottom and front ≤ k < back."""

    left: int
    right: int
    top: int
    bottom: int
    front: int
    back: int


class Band(NamedTuple):
    """A run of ``length`` positions, where pixel (i, j, k) has the place base + a·j − b·i + c·k."""

    a: int  # never negative
    b: int
    c: int
    base: int
    length: int


@kernel
def _rows_in(band: Band, box: Box, k: int) -> tuple[int, int]:
    """The first row of a slice that may meet the band, and the one after the last."""
    # A pixel is in the band when 0 ≤ base + a·j − b·i < length. Solve that for j at the box's two
    # outer columns, rounding inwards; -(-x // a) is x/a rounded up.
    base = band.base + band.c * k
    ends = band.b * box.left - base, band.b * (box.right - 1) - base
    least, greatest = min(ends), max(ends) + band.length - 1  # of a·j
    if band.a == 0:
        return box.top, box.bottom if least <= 0 <= greatest else box.top
    return max(box.top, -(-least // band.a)), min(box.bottom, greatest // band.a + 1)


@kernel
def _columns_in(band: Band, box: Box, start: int) -> tuple[int, int]:
    """The first column whose line is in the band, and the one after the last.

    ``start`` is the place of the row's column 0.
    """
    left, right, b, last = box.left, box.right, band.b, band.length - 1
    # Solve 0 ≤ start − b·i ≤ last for i. With b = 0 the row has one line, in the band already.
    if b > 0:
        left, right = max(left, -((last - start) // b)), min(right, start // b + 1)
    elif b < 0:
        left, right = max(left, -(start // -b)), min(right, (last - start) // -b + 1)
    return left, max(left, right)


@kernel
def add_to_lines(
    image: WholeNumbers, lines: WholeNumbers, band: Band, box: Box, subtract: bool
) -> None:
    """Add the box's pixels to their lines, or subtract them, as far as those are in the band."""
    b = band.b
    for k in range(box.front, box.back):
        top, bottom = _rows_in(band, box, k)
        for j in range(top, bottom):
            start = band.base + band.c * k + band.a * j
            left, right = _columns_in(band, box, start)
            row, start = image[k, j, left:right], start - b * left
            # An unsigned index spares the test for a negative one.
            if subtract:
                for i in range(len(row)):
                    lines[np.uintp(start - b * i)] -= row[i]
            else:
                for i in range(len(row)):
                    lines[np.uintp(start - b * i)] += row[i]


@kernel
def fill_from_lines(image: NDArray[Element], lines: NDArray[Element], band: Band, box: Box) -> None:
    """Give the box's pixels the values of their lines, as far as those are in the band."""
    b = band.b
    for k in range(box.front, box.back):
        top, bottom = _rows_in(band, box, k)
        for j in range(top, bottom):
            start = band.base + band.c * k + band.a * j
            left, right = _columns_in(band, box, start)
            row, start = image[k, j, left:right], start - b * left
            for i in range(len(row)):
                row[i] = lines[np.uintp(start - b * i)]


@kernel
def copy_first_voxels(
    lines: NDArray[Element], bins: NDArray[Element], band: Band, firsts: Integers, to_bins: bool
) -> None:
    """Copy between all positions of a volume's lines and its bins, one way or the other.

    ``firsts[k, j]`` says how many voxels at the start of that row are the first of their lines.
    """
    done = 0
    for k in range(firsts.shape[0]):
        for j in range(firsts.shape[1]):
            start, own = band.base + band.c * k + band.a * j, bins[done : done + firsts[k, j]]
            done += len(own)
            if to_bins:
                for i in range(len(own)):
                    own[i] = lines[np.uintp(start - band.b * i)]
            else:
                for i in range(len(own)):
                    lines[np.uintp(start - band.b * i)] = own[i]
