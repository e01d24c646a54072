"""The lines of one direction: summing along them, and spreading sums back.

Work is done in the Mojette layout, where the line through (i, j) has the position
a·j − b·i + constant and empty lines keep their places. Bins are the non-empty positions.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tomoghost._support.aliases import Booleans, Element, Integers, WholeNumbers
from tomoghost._support.compiling import for_type, kernel
from tomoghost.lattice import Grid, Vector, line_count
from tomoghost.numeric.projection.arrays import read_only

_BAND_BYTES = 1 << 18  # a band of sums stays in a core's second-level cache
_LEAST_RUN = 16  # pixels that a row has in a band; with fewer, finding them costs more than adding


class Box(NamedTuple):
    """The pixels with left ≤ i < right and top ≤ j < bottom."""

    left: int
    right: int
    top: int
    bottom: int


def whole_box(grid: Grid) -> Box:
    """All the pixels of a grid."""
    return Box(left=0, right=grid.width, top=0, bottom=grid.height)


class _Band(NamedTuple):
    """A run of ``length`` positions, in which pixel (i, j) has the place base + a·j − b·i."""

    a: int
    b: int
    base: int
    length: int


@kernel
def _rows_in(band: _Band, box: Box) -> tuple[int, int]:
    """The first row of the box that may meet the band, and the one after the last."""
    if band.a == 0:
        return box.top, box.bottom
    # A pixel is in the band when 0 ≤ base + a·j − b·i < length. Solve that for j at the box's two
    # outer columns, rounding inwards; -(-x // a) is x/a rounded up.
    ends = band.b * box.left - band.base, band.b * (box.right - 1) - band.base
    top = max(box.top, -(-min(ends) // band.a))
    return top, min(box.bottom, (max(ends) + band.length - 1) // band.a + 1)


@kernel
def _columns_in(band: _Band, box: Box, j: int) -> tuple[int, int]:
    """The first column of a row whose line is in the band, and the one after the last."""
    left, right = box.left, box.right
    b, start, last = band.b, band.base + band.a * j, band.length - 1
    # Solve 0 ≤ start − b·i ≤ last for i. With b = 0 the row has one line, in the band already.
    if b > 0:
        left, right = max(left, -((last - start) // b)), min(right, start // b + 1)
    elif b < 0:
        left, right = max(left, -(start // -b)), min(right, (last - start) // -b + 1)
    return left, max(left, right)


@kernel
def _add_to_lines(
    image: WholeNumbers, lines: WholeNumbers, band: _Band, box: Box, subtract: bool
) -> None:
    """Add the box's pixels to their lines, or subtract them, as far as those are in the band."""
    b, (top, bottom) = band.b, _rows_in(band, box)
    for j in range(top, bottom):
        left, right = _columns_in(band, box, j)
        row, start = image[j, left:right], band.base + band.a * j - b * left
        # An unsigned index spares the test for a negative one.
        if subtract:
            for i in range(len(row)):
                lines[np.uintp(start - b * i)] -= row[i]
        else:
            for i in range(len(row)):
                lines[np.uintp(start - b * i)] += row[i]


@kernel
def _fill_from_lines(
    image: NDArray[Element], lines: NDArray[Element], band: _Band, box: Box
) -> None:
    """Give the box's pixels the values of their lines, as far as those are in the band."""
    b, (top, bottom) = band.b, _rows_in(band, box)
    for j in range(top, bottom):
        left, right = _columns_in(band, box, j)
        row, start = image[j, left:right], band.base + band.a * j - b * left
        for i in range(len(row)):
            row[i] = lines[np.uintp(start - b * i)]


@dataclass(frozen=True)
class Lines:
    """The lattice lines of a direction that meet a grid."""

    grid: Grid
    direction: Vector

    @property
    def count(self) -> int:
        """The number of bins."""
        return line_count(self.grid, self.direction)

    @property
    def span(self) -> int:
        """The number of Mojette positions."""
        (width, height), (a, b) = self.grid, self.direction
        return (width - 1) * abs(b) + (height - 1) * a + 1

    @property
    def separates(self) -> bool:
        """Whether each pixel is alone on its line. Only then can ``span`` far exceed ``count``."""
        return self.count == self.grid.width * self.grid.height

    @property
    def _base(self) -> int:
        """The position of pixel (0, 0), which makes the least position zero."""
        return max(self.direction[1], 0) * (self.grid.width - 1)

    def _positions(self) -> Integers:
        """The position of each pixel's line, as an image."""
        j, i = np.indices(self.grid.shape, sparse=True)
        return np.asarray(self.direction[0] * j - self.direction[1] * i + self._base)

    @cached_property
    def occupied(self) -> Integers | Booleans | slice:
        """An index that takes the bins out of the Mojette layout."""
        if self.count == self.span:
            return slice(None)
        if self.separates:
            return np.sort(self._positions(), axis=None)
        # A position is a·j + |b|·i, counted from either end, so the empty ones are the gaps of
        # the numerical semigroup ⟨a, |b|⟩ and their mirror images. In each residue class modulo
        # a, the semigroup starts at a multiple of |b|.
        a, b = self.direction[0], abs(self.direction[1])
        quotient, residue = np.divmod(np.arange(a) * b, a)
        first = np.empty(a, dtype=np.int32)
        first[residue] = quotient
        head = (np.arange(b, dtype=np.int32)[:, None] >= first).ravel()
        mask = np.ones(self.span, dtype=bool)
        mask[: a * b] = head
        mask[-a * b :] &= head[::-1]
        return mask

    def line_numbers(self) -> Integers:
        """t = a·j − b·i, for each bin."""
        if isinstance(self.occupied, np.ndarray) and self.separates:
            return self.occupied - self._base
        return np.arange(self.span)[self.occupied] - self._base

    def bin_of_pixel(self) -> Integers:
        """The bin of each pixel, as an image."""
        if isinstance(self.occupied, slice):
            return self._positions()
        if self.separates:
            return np.asarray(np.searchsorted(self.occupied, self._positions()))
        return np.asarray(np.cumsum(self.occupied)[self._positions()] - 1)

    def _bands(self, dtype: np.dtype[np.generic]) -> list[slice]:
        """Runs of positions that fit the cache.

        One row of pixels strides across the lines of a long direction, so the work goes band by
        band, and within a band row by row.
        """
        size = max(_BAND_BYTES // dtype.itemsize, _LEAST_RUN * abs(self.direction[1]))
        return [slice(t, min(t + size, self.span)) for t in range(0, self.span, size)]

    def _band(self, positions: slice) -> _Band:
        a, b = self.direction
        length = positions.stop - positions.start
        return _Band(a=a, b=b, base=self._base - positions.start, length=length)

    def fill(self, image: NDArray[Element], lines: NDArray[Element], box: Box) -> None:
        """Give each pixel of a box the value of its line, from lines in the Mojette layout."""
        run = for_type(_fill_from_lines, lines.dtype)
        for positions in self._bands(lines.dtype):
            run(image, lines[positions], self._band(positions), box)

    def subtract(self, image: WholeNumbers, lines: WholeNumbers, box: Box) -> None:
        """Take each pixel of a box off its line, in lines in the Mojette layout."""
        run, pixels = for_type(_add_to_lines, lines.dtype), read_only(image)
        for positions in self._bands(lines.dtype):
            run(pixels, lines[positions], self._band(positions), box, True)

    def mojette(self, bins: NDArray[Element]) -> NDArray[Element]:
        """The bins, with the empty lines put back."""
        lines = np.zeros(self.span, bins.dtype)
        lines[self.occupied] = bins
        return lines

    def partial_sums(self, image: WholeNumbers, dtype: np.dtype[Any]) -> Iterator[WholeNumbers]:
        """The line sums of a C-contiguous image, in the given type, a few bins at a time."""
        if self.separates:
            bins = np.empty(self.count, dtype)
            bins[self.bin_of_pixel()] = image
            yield bins
            return
        # Every image is passed as read-only, so that one compiled kernel serves both kinds.
        run, pixels, box = for_type(_add_to_lines, dtype), read_only(image), whole_box(self.grid)
        for positions in self._bands(dtype):
            lines = np.zeros(positions.stop - positions.start, dtype)
            run(pixels, lines, self._band(positions), box, False)
            yield lines if isinstance(self.occupied, slice) else lines[self.occupied[positions]]

    def sum(self, image: WholeNumbers, dtype: np.dtype[Any]) -> WholeNumbers:
        """The line sums of a C-contiguous image, in the given type."""
        bins, done = np.empty(self.count, dtype), 0
        for part in self.partial_sums(image, dtype):
            bins[done : done + len(part)] = part
            done += len(part)
        return bins

    def spread(self, bins: NDArray[Element]) -> NDArray[Element]:
        """The image in which each pixel has the value of its bin: the adjoint of ``sum``."""
        if self.separates:
            return np.asarray(bins[self.bin_of_pixel()])
        image = np.empty(self.grid.shape, bins.dtype)
        self.fill(image, self.mojette(bins), whole_box(self.grid))
        return image
