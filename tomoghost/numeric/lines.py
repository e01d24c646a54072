"""The lines of one direction: summing along them, and spreading sums back.

Work is done in the Mojette layout, where the line through (i, j) has the position
a·j − b·i + constant and empty lines keep their places. Bins are the non-empty positions.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tomoghost.aliases import Array
from tomoghost.compiled import kernel, uncompiled
from tomoghost.lattice import Grid, Vector, line_count

_TILE = 32


class Box(NamedTuple):
    """The pixels with left ≤ i < right and top ≤ j < bottom."""

    left: int
    right: int
    top: int
    bottom: int


@kernel
def _transfer(
    image: Array, lines: Array, a: int, b: int, base: int, box: Box, mode: int, tile: int
) -> None:
    """Add the box to its lines (mode 1), subtract it (−1), or fill it from them (0).

    A row of a long direction strides through all the lines, so the box is walked in tiles
    whose lines stay in the cache from one row to the next.
    """
    for top in range(box.top, box.bottom, tile):
        for left in range(box.left, box.right, tile):
            right = min(left + tile, box.right)
            for j in range(top, min(top + tile, box.bottom)):
                start = base + a * j - b * left
                row = image[j, left:right]
                if mode > 0:
                    for i in range(len(row)):
                        lines[np.uintp(start - b * i)] += row[i]
                elif mode < 0:
                    for i in range(len(row)):
                        lines[np.uintp(start - b * i)] -= row[i]
                else:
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
        return max(self.direction[1], 0) * (self.grid.width - 1)

    def _positions(self) -> Array:
        j, i = np.indices(self.grid.shape, sparse=True)
        return np.asarray(self.direction[0] * j - self.direction[1] * i + self._base)

    @cached_property
    def occupied(self) -> Array | slice:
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

    def bin_of_pixel(self) -> Array:
        """The bin of each pixel, as an image."""
        if isinstance(self.occupied, slice):
            return self._positions()
        if self.separates:
            return np.asarray(np.searchsorted(self.occupied, self._positions()))
        return np.asarray(np.cumsum(self.occupied)[self._positions()] - 1)

    def transfer(self, image: Array, lines: Array, box: Box, mode: int) -> None:
        """Move a box of the image to or from lines in the Mojette layout; see ``_transfer``."""
        run = uncompiled(_transfer) if lines.dtype == object else _transfer
        tile = _TILE if abs(self.direction[1]) > 1 else max(self.grid)
        run(image, lines, *self.direction, self._base, box, mode, tile)

    def mojette(self, bins: Array) -> Array:
        """The bins, with the empty lines put back."""
        lines = np.zeros(self.span, bins.dtype)
        lines[self.occupied] = bins
        return lines

    def sum(self, image: Array, dtype: np.dtype[np.generic]) -> Array:
        """The line sums of a C-contiguous image, accumulated in the given type."""
        if self.separates:
            bins = np.empty(self.count, dtype)
            bins[self.bin_of_pixel()] = image
            return bins
        lines = np.zeros(self.span, dtype)
        self.transfer(image, lines, Box(0, self.grid.width, 0, self.grid.height), 1)
        return lines[self.occupied]

    def spread(self, bins: Array) -> Array:
        """The image in which each pixel has the value of its bin: the adjoint of ``sum``."""
        if self.separates:
            return np.asarray(bins[self.bin_of_pixel()])
        image = np.empty(self.grid.shape, bins.dtype)
        self.transfer(image, self.mojette(bins), Box(0, self.grid.width, 0, self.grid.height), 0)
        return image
