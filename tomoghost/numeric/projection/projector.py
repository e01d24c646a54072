"""The operator that iterative methods work with: project and back-project, on all cores.

Inside, each direction's lines have *slots* in an order of their own, in which one row of pixels
meets consecutive slots. Both operations are then additions of whole rows. A table takes each slot
to its bin, which for strips it shares with others. Nothing is stored for each pixel.
"""

import copy
import itertools
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from tomoghost._support.aliases import Array
from tomoghost._support.compiling import float_kernel
from tomoghost._support.workers import usable_cores
from tomoghost.lattice import DirectionSet, Grid
from tomoghost.numeric.projection.line_sums import LineSums, lines_of
from tomoghost.numeric.projection.lines import Lines
from tomoghost.numeric.projection.strips import bin_count, strip_of_line

# Handing work to another thread takes some 50 µs, in which one core adds about this many numbers.
_WORK_PER_THREAD = 400_000


class RowLayout(NamedTuple):
    """Where each row of pixels finds its slots."""

    starts: Array  # [direction, j]: the slot of the pixel (0, j)
    is_horizontal: Array  # [direction]: it is (1,0), so the whole row has that one slot


def row_starts(lines: Lines) -> Array:
    """For each row, the slot of its first pixel, among those of one direction."""
    width, height = lines.grid
    a, b = min(lines.direction[0], width), lines.direction[1]
    if b == 0:
        return np.arange(height)
    # Rows j, j+|b|, … are a family that shares its lines, each shifted by a against the last.
    place, family = np.divmod(np.arange(height), abs(b))
    members = np.bincount(family)
    lengths = width + a * (members - 1)
    shift = place if b < 0 else members[family] - 1 - place
    return np.asarray((np.cumsum(lengths) - lengths)[family] + a * shift)


def _bins_of_slots(lines: Lines, starts: Array, width: Fraction | None) -> Array:
    bin_of_line = strip_of_line(lines, width)
    if lines.direction == (1, 0):
        return bin_of_line
    bins = np.empty(lines.count, np.int32)
    for start, row in zip(starts.tolist(), lines.spread(bin_of_line), strict=True):
        bins[start : start + len(row)] = row
    return bins


@float_kernel
def _project(image: Array, layout: RowLayout, first: int, stop: int, slots: Array) -> None:
    """Add the image to the slots of the directions from ``first`` to before ``stop``."""
    height, width = image.shape
    for j in range(height):
        row = image[j]
        for direction in range(first, stop):
            start = layout.starts[direction, j]
            if layout.is_horizontal[direction]:
                total = slots[start]
                for i in range(width):
                    total += row[i]
                slots[start] = total
            else:
                run = slots[start : start + width]
                for i in range(width):
                    run[i] += row[i]


@float_kernel
def _back_project(slots: Array, layout: RowLayout, top: int, bottom: int, image: Array) -> None:
    """Give each pixel of some rows the sum of its slots."""
    width = image.shape[1]
    for j in range(top, bottom):
        row = image[j]
        for i in range(width):
            row[i] = 0
        for direction in range(len(layout.starts)):
            start = layout.starts[direction, j]
            if layout.is_horizontal[direction]:
                value = slots[start]
                for i in range(width):
                    row[i] += value
            else:
                run = slots[start : start + width]
                for i in range(width):
                    row[i] += run[i]


@float_kernel
def _collect(slots: Array, bins: Array, sums: Array) -> None:
    for slot in range(len(slots)):
        sums[bins[slot]] += slots[slot]


@float_kernel
def _distribute(sums: Array, bins: Array, slots: Array) -> None:
    for slot in range(len(slots)):
        slots[slot] = sums[bins[slot]]


@float_kernel
def dot(first: Array, second: Array) -> float:
    """An inner product on one thread: BLAS would wake others, to spin against ours."""
    total = 0.0
    for index in range(len(first)):
        total += first[index] * second[index]
    return total


@cache
def _cores() -> int:
    return usable_cores()


def in_parts(task: Callable[[int, int], Any], count: int, *, work: int) -> list[Any]:
    """``task(first, stop)`` on consecutive parts of ``range(count)``, each worth a core."""
    parts = max(1, min(_cores(), count, work // _WORK_PER_THREAD))
    ends = [count * part // parts for part in range(parts + 1)]
    own, *others = itertools.pairwise(ends)
    started = [_threads(os.getpid()).submit(task, *span) for span in others]
    return [task(*own), *(future.result() for future in started)]


@cache
def _threads(process: int) -> ThreadPoolExecutor:
    """One pool for each process, since threads do not survive a fork."""
    return ThreadPoolExecutor(_cores())


class Projector:
    """A and its transpose, in the type of their argument, which must not overflow it.

    No result depends on the number of cores: each sum is added up by one thread, in one order.
    """

    def __init__(self, grid: Grid, directions: DirectionSet, width: Fraction | None = None) -> None:
        self.grid, self.directions, self.width = grid, directions, width
        families = lines_of(grid, directions)
        # Where each direction's sums start in p, and then where p ends.
        self.offsets = [0, *itertools.accumulate(bin_count(lines, width) for lines in families)]
        starts, bins, slots = [], [], 0
        for lines, offset in zip(families, self.offsets, strict=False):
            own = row_starts(lines)
            starts.append(slots + own)
            bins.append(offset + _bins_of_slots(lines, own, width))
            slots += lines.count
        self.bin_of_slot = np.concatenate(bins).astype(np.uint32)
        self.layout = RowLayout(
            starts=np.array(starts),
            is_horizontal=np.array([direction == (1, 0) for direction in directions]),
        )
        self._work = grid.width * grid.height * len(directions)
        self._keeps_slots = False

    @classmethod
    def of(cls, sums: LineSums) -> "Projector":
        """The operator that gave these sums."""
        return cls(sums.grid, sums.directions, sums.width)

    @property
    def bins(self) -> int:
        """The number of sums."""
        return self.offsets[-1]

    def in_own_order(self, p: Array) -> tuple["Projector", Array]:
        """The same equations Ax = p in the order of the slots, for a method that needs no other.

        That saves each product a scattered pass over memory. Strips keep the order of p.
        """
        if self.width is not None:
            return self, p
        reordered = copy.copy(self)
        reordered.bin_of_slot = np.arange(self.bins, dtype=np.uint32)
        reordered._keeps_slots = True
        return reordered, p[self.bin_of_slot]

    def project(self, image: Array) -> Array:
        """Ax, for a C-contiguous image."""
        slots = np.zeros(len(self.bin_of_slot), image.dtype)
        in_parts(
            lambda first, stop: _project(image, self.layout, first, stop, slots),
            len(self.layout.starts),
            work=self._work,
        )
        if self._keeps_slots:
            return slots
        sums = np.zeros(self.bins, image.dtype)
        _collect(slots, self.bin_of_slot, sums)
        return sums

    def back_project(self, vector: Array, out: Array | None = None) -> Array:
        """Aᵀy, as an image."""
        slots = vector
        if not self._keeps_slots:
            slots = np.empty(len(self.bin_of_slot), vector.dtype)
            _distribute(vector, self.bin_of_slot, slots)
        image = np.empty(self.grid.shape, vector.dtype) if out is None else out
        in_parts(
            lambda top, bottom: _back_project(slots, self.layout, top, bottom, image),
            self.grid.height,
            work=self._work,
        )
        return image

    def bins_of(self, pixels: Array) -> Array:
        """[direction, n]: the place in p of each sum that holds one of these pixels, by index."""
        j, i = np.divmod(pixels, self.grid.width)
        along = np.where(self.layout.is_horizontal[:, None], 0, i)
        return np.asarray(self.bin_of_slot[self.layout.starts[:, j] + along])
