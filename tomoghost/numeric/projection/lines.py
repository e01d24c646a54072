"""The lines of one direction: summing along them, and spreading sums back.

Work is done in the Mojette layout, where a line's *position* is a linear form in the coordinates of
its pixels, and empty lines keep their places. Bins are the non-empty positions. In the plane they
come in order of position, and in space in that of their lines' first voxels.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tomoghost._support.aliases import Booleans, Element, Integers, WholeNumbers
from tomoghost._support.compiling import for_type
from tomoghost.lattice import Grid, Vector, line_count
from tomoghost.lattice.indices import window
from tomoghost.lattice.line_forms import line_form, spread_of
from tomoghost.numeric.projection import bands
from tomoghost.numeric.projection.arrays import read_only
from tomoghost.numeric.projection.bands import Band, Box

_BAND_BYTES = 1 << 18  # a band of sums stays in a core's second-level cache
_LEAST_RUN = 16  # pixels that a row has in a band; with fewer, finding them costs more than adding


def whole_box(grid: Grid) -> Box:
    """All the pixels of a grid."""
    return Box(left=0, right=grid.width, top=0, bottom=grid.height, front=0, back=grid.depth)


def as_volume(image: NDArray[Element]) -> NDArray[Element]:
    """A view with three axes."""
    return image if image.ndim == 3 else image[None]


@dataclass(frozen=True)
class Lines:
    """The lattice lines of a direction that meet a grid."""

    grid: Grid
    direction: Vector

    @property
    def count(self) -> int:
        """The number of bins."""
        return line_count(self.grid, self.direction)

    @cached_property
    def form(self) -> Vector:
        """How far a step along each axis moves a pixel's position."""
        return line_form(self.grid, self.direction)

    @property
    def span(self) -> int:
        """The number of Mojette positions."""
        return spread_of(self.form, self.grid)

    @property
    def count_with_empty(self) -> int:
        """The length of a list that keeps the empty lines. Only the plane has such lists."""
        return self.count if self.grid.is_volume else self.span

    @property
    def separates(self) -> bool:
        """Whether each pixel is alone on its line. Only then can ``span`` far exceed ``count``."""
        return self.count == self.grid.pixels

    @cached_property
    def _base(self) -> int:
        """The position of the first pixel, which makes the least position zero."""
        steps = zip(self.form, self.grid, strict=True)
        return sum(max(-step, 0) * (side - 1) for step, side in steps)

    @cached_property
    def firsts(self) -> Integers:
        """[k, j]: how many voxels at the start of a volume's row are the first of their lines."""
        a, *across = self.direction
        counts = np.full(self.grid.shape[:-1], self.grid.width)
        # In a row that has a row before it, only the first a voxels have no predecessor.
        sizes = np.maximum(np.subtract(self.grid[1:], np.abs(across)), 0)
        counts[window(np.maximum(across, 0), sizes)] = min(a, self.grid.width)
        return counts

    def _positions(self) -> Integers:
        """The position of each pixel's line in the plane, as an image."""
        j, i = np.indices(self.grid.shape, sparse=True)
        return np.asarray(self.direction[0] * j - self.direction[1] * i + self._base)

    @cached_property
    def occupied(self) -> Integers | Booleans | slice:
        """An index that takes the bins out of the Mojette layout, in the plane."""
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
        """t = a·j − b·i, for each bin in the plane."""
        if isinstance(self.occupied, np.ndarray) and self.separates:
            return self.occupied - self._base
        return np.arange(self.span)[self.occupied] - self._base

    def bin_of_pixel(self) -> Integers:
        """The bin of each pixel, as an image."""
        if self.grid.is_volume:
            bins = np.arange(self.count)
            return bins.reshape(self.grid.shape) if self.separates else self.spread(bins)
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
        size, span = max(_BAND_BYTES // dtype.itemsize, _LEAST_RUN * abs(self.form[0])), self.span
        return [slice(t, min(t + size, span)) for t in range(0, span, size)]

    def _band(self, positions: slice) -> Band:
        along_i, along_j, along_k = (*self.form, 0)[:3]
        base, length = self._base - positions.start, positions.stop - positions.start
        return Band(a=along_j, b=-along_i, c=along_k, base=base, length=length)

    def _copy_in_space(
        self, lines: NDArray[Element], bins: NDArray[Element], to_bins: bool
    ) -> None:
        run = for_type(bands.copy_first_voxels, lines.dtype)
        run(lines, bins, self._band(slice(0, self.span)), self.firsts, to_bins)

    def fill(self, image: NDArray[Element], lines: NDArray[Element], box: Box) -> None:
        """Give each pixel of a box the value of its line, from lines in the Mojette layout."""
        run = for_type(bands.fill_from_lines, lines.dtype)
        for positions in self._bands(lines.dtype):
            run(as_volume(image), lines[positions], self._band(positions), box)

    def subtract(self, image: WholeNumbers, lines: WholeNumbers, box: Box) -> None:
        """Take each pixel of a box off its line, in lines in the Mojette layout."""
        run, pixels = for_type(bands.add_to_lines, lines.dtype), read_only(as_volume(image))
        for positions in self._bands(lines.dtype):
            run(pixels, lines[positions], self._band(positions), box, True)

    def mojette(self, bins: NDArray[Element]) -> NDArray[Element]:
        """The bins, with the empty lines put back."""
        lines = np.zeros(self.span, bins.dtype)
        if self.grid.is_volume:
            self._copy_in_space(lines, np.require(bins, requirements=["C", "W"]), to_bins=False)
        else:
            lines[self.occupied] = bins
        return lines

    def _sums_in_space(self, image: WholeNumbers, dtype: np.dtype[Any]) -> WholeNumbers:
        if self.separates:
            return image.astype(dtype).ravel()
        # The bins are in no order of position, so all positions are held at once.
        run, pixels = for_type(bands.add_to_lines, dtype), read_only(image)
        lines, bins = np.zeros(self.span, dtype), np.empty(self.count, dtype)
        for positions in self._bands(dtype):
            run(pixels, lines[positions], self._band(positions), whole_box(self.grid), False)
        self._copy_in_space(lines, bins, to_bins=True)
        return bins

    def partial_sums(self, image: WholeNumbers, dtype: np.dtype[Any]) -> Iterator[WholeNumbers]:
        """The line sums of a C-contiguous image, in the given type, a few bins at a time."""
        if self.grid.is_volume:
            yield self._sums_in_space(image, dtype)
            return
        if self.separates:
            bins = np.empty(self.count, dtype)
            bins[self.bin_of_pixel()] = image
            yield bins
            return
        # Every image is passed as read-only, so that one compiled kernel serves both kinds.
        run, pixels, box = (
            for_type(bands.add_to_lines, dtype),
            read_only(as_volume(image)),
            whole_box(self.grid),
        )
        for positions in self._bands(dtype):
            lines = np.zeros(positions.stop - positions.start, dtype)
            run(pixels, lines, self._band(positions), box, False)
            yield lines if isinstance(self.occupied, slice) else lines[self.occupied[positions]]

    def sum(self, image: WholeNumbers, dtype: np.dtype[Any]) -> WholeNumbers:
        """The line sums of a C-contiguous image, in the given type."""
        if self.grid.is_volume:
            return self._sums_in_space(image, dtype)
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
