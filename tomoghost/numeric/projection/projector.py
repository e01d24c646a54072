"""What an iterative method may ask of the projection matrix A, and the projectors that answer.

The weights, the dual and least squares use only ``project`` and ``back_project``. They know nothing
of lines or of a plane, and so serve any sums that a projector describes.

``GridProjector`` gives each direction's lines *slots* in an order of their own, in which one row of
pixels meets consecutive slots. Both operations are then additions of whole rows. A table takes each
slot to its bin, which for strips it shares with others. Nothing is stored for each pixel. The
kernels see an image as a list of rows, so they serve the plane and space alike.
"""

import copy
import itertools
import threading
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from tomoghost._support.aliases import Booleans, Element, Integers
from tomoghost._support.compiling import float_kernel, for_type
from tomoghost._support.workers import in_parts
from tomoghost.lattice import DirectionSet, Grid, trusted_set
from tomoghost.lattice.arrays import in_rows
from tomoghost.lattice.grids import grid_of_rows
from tomoghost.lattice.indices import flat_indices, pixels_at, ranges, steps_back
from tomoghost.numeric.projection.line_sums import LineSums, lines_of
from tomoghost.numeric.projection.lines import Lines, bin_count, strip_of_line
from tomoghost.numeric.projection.projecting import is_given

_ADDITIONS_PER_STEP = 4  # in a plain loop along a row


class Projector(Protocol):
    """A matrix A of zeros and ones, which takes an image to its vector of sums p.

    The sums come in one group for each direction, and a pixel is in at most one sum of each group.
    A product is computed in the type of its argument, which the caller must keep from overflowing.
    """

    shape: tuple[int, ...]  # of an image
    offsets: Sequence[int]  # where each direction's sums start in p, and then where p ends
    support: Booleans | None = None  # the pixels that may be non-zero, unless all may
    is_partial: bool = False  # some pixel is in no sum of some group

    def within_support(self, image: NDArray[Element]) -> NDArray[Element]:
        """The image with zeros wherever it must have them. A does not see those pixels."""
        return image if self.support is None else np.multiply(image, self.support)

    def without_support(self) -> "Projector":
        """The projector whose sums also hold the pixels that must be zero."""
        return self

    @property
    def bins(self) -> int:
        """The number of sums."""
        return self.offsets[-1]

    @property
    def direction_count(self) -> int:
        """The number of directions, which no pixel is in more sums than."""
        return len(self.offsets) - 1

    def project(
        self, image: NDArray[Element], out: NDArray[Element] | None = None
    ) -> NDArray[Element]:
        """Ax, for a C-contiguous image. It is written to ``out`` if that is given."""

    def back_project(
        self, vector: NDArray[Element], out: NDArray[Element] | None = None
    ) -> NDArray[Element]:
        """Aᵀy, as an image. It is written to ``out`` if that is given."""

    def bins_of(self, pixels: Integers) -> Integers:
        """[direction, n]: the place in p of the sum that holds each flat index, or else −1."""

    def each_direction(self) -> Sequence["Projector"]:
        """For each direction, the projector that gives only its sums."""

    def in_own_order(self, p: NDArray[Element]) -> tuple["Projector", NDArray[Element]]:
        """The equations Ax = p in whatever order makes the products fastest.

        Only a method that reports nothing about single sums may use this order.
        """
        return self, p


class _RowLayout(NamedTuple):
    """Where each row of pixels finds its slots."""

    starts: Integers  # [direction, row]: the slot of the row's first pixel
    is_horizontal: Booleans  # [direction]: it runs along a row, so the whole row has that one slot
    ends: Integers  # where each direction's slots start, and then where the last ones end


def _row_starts(lines: Lines) -> Integers:
    """For each row, the slot of its first pixel, among those of one direction."""
    width, rows = lines.grid.width, grid_of_rows(lines.grid)
    # From a step of M on, no line has two pixels. Counting it as M leaves no slot unused.
    a, step = min(lines.direction[0], width), lines.direction[1:]
    numbers = np.arange(rows.pixels)
    if not any(step):
        return numbers
    # Rows that are a step apart are a family that shares its lines. A pixel is on the line of the
    # one a further right in the next row, so each row starts a slots earlier than the one before.
    place = steps_back(rows, step, pixels_at(rows, numbers))
    leaders, family = np.unique(numbers - place * flat_indices(rows, step), return_inverse=True)
    members = np.bincount(family)
    lengths, shift = width + a * (members - 1), members[family] - 1 - place
    # Families whose bins are neighbours are laid side by side, so that the way between slots and
    # bins meets the same memory again soon. In the plane one has every |b|-th line, from a·j on.
    in_turn = np.arange(len(leaders))
    if not lines.grid.is_volume:
        in_turn = np.argsort(lines.direction[0] * leaders % abs(step[0]))
    firsts = np.empty_like(lengths)
    firsts[in_turn] = np.cumsum(lengths[in_turn]) - lengths[in_turn]
    return np.asarray(firsts[family] + a * shift)


def _bins_of_slots(lines: Lines, starts: Integers, strip_width: Fraction | None) -> Integers:
    """For each slot of one direction, its bin. Every row of pixels names those that it meets."""
    bin_of_line = strip_of_line(lines, strip_width)
    if not any(lines.direction[1:]):
        return bin_of_line
    bins = np.empty(lines.count, np.int32)
    if lines.grid.is_volume:  # the bins are in the order of the first voxels, row after row
        bins[ranges(starts, lines.firsts.ravel())] = bin_of_line
        return bins
    for start, row in zip(starts.tolist(), lines.spread(bin_of_line), strict=True):
        bins[start : start + len(row)] = row
    return bins


@float_kernel
def _project(
    image: NDArray[Element], layout: _RowLayout, first: int, stop: int, slots: NDArray[Element]
) -> None:
    """Sum the image into the slots of the directions from ``first`` to before ``stop``."""
    height, width = image.shape
    # Each thread clears its own slots, which brings them into the cache of its core.
    own = slots[layout.ends[first] : layout.ends[stop]]
    for slot in range(len(own)):
        own[slot] = 0
    for j in range(height):  # outermost, so that a row is read from memory only once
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
def _back_project(
    slots: NDArray[Element], layout: _RowLayout, top: int, bottom: int, image: NDArray[Element]
) -> None:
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
def _collect(slots: NDArray[Element], bins: Integers, sums: NDArray[Element]) -> None:
    """Give each bin the sum of its slots."""
    if len(slots) == len(sums):  # each bin has one, so nothing needs to be cleared or added
        for slot in range(len(slots)):
            sums[bins[slot]] = slots[slot]
        return
    for place in range(len(sums)):
        sums[place] = 0
    for slot in range(len(slots)):
        sums[bins[slot]] += slots[slot]


@float_kernel
def _distribute(sums: NDArray[Element], bins: Integers, slots: NDArray[Element]) -> None:
    """Give each slot the value of its bin."""
    for slot in range(len(slots)):
        slots[slot] = sums[bins[slot]]


class GridProjector(Projector):
    """The projector for the lines or strips of a whole grid, which runs on all cores.

    No result depends on the number of cores: one thread adds up each sum, in one order.
    """

    def __init__(
        self, grid: Grid, directions: DirectionSet, strip_width: Fraction | None = None
    ) -> None:
        self._grid, self._directions, self._strip_width = grid, directions, strip_width
        self.shape = grid.shape
        families = lines_of(grid, directions)
        counts = (bin_count(lines, strip_width) for lines in families)
        self.offsets = [0, *itertools.accumulate(counts)]
        starts, bins, ends = [], [], [0]
        for lines, offset in zip(families, self.offsets, strict=False):
            own = _row_starts(lines)
            starts.append(ends[-1] + own)
            bins.append(offset + _bins_of_slots(lines, own, strip_width))
            ends.append(ends[-1] + lines.count)
        # limits.BINS is below 2³², and an unsigned index spares the test for a negative one.
        self._bin_of_slot = np.concatenate(bins).astype(np.uint32)
        self._layout = _RowLayout(
            starts=np.array(starts),
            is_horizontal=np.array([not any(direction[1:]) for direction in directions]),
            ends=np.array(ends),
        )
        self._work = grid.pixels * len(directions)
        self._slots_are_bins = False
        self._spare = threading.local()

    def _spare_slots(self, dtype: np.dtype[Element]) -> NDArray[Element]:
        """Room for the slots, which each thread keeps: new memory costs more than a product."""
        slots: NDArray[Element] | None = getattr(self._spare, "slots", None)
        if slots is None or slots.dtype != dtype:
            slots = self._spare.slots = np.empty(len(self._bin_of_slot), dtype)
        return slots

    def in_own_order(self, p: NDArray[Element]) -> tuple[Projector, NDArray[Element]]:
        """Ax = p in the order of the slots, which saves each product a scattered pass."""
        if self._strip_width is not None:  # a strip has many slots
            return self, p
        reordered = copy.copy(self)
        reordered._bin_of_slot = np.arange(self.bins, dtype=np.uint32)
        reordered._slots_are_bins = True
        return reordered, p[self._bin_of_slot]

    def _project_to_slots(self, image: NDArray[Element], slots: NDArray[Element]) -> None:
        # Threads share out the directions, so that no two of them write to one slot.
        run, rows = (
            for_type(_project, image.dtype, steps=self._work // _ADDITIONS_PER_STEP),
            in_rows(image),
        )
        in_parts(
            lambda first, stop: run(rows, self._layout, first, stop, slots),
            self.direction_count,
            work=self._work,
        )

    def project(
        self, image: NDArray[Element], out: NDArray[Element] | None = None
    ) -> NDArray[Element]:
        sums = np.empty(self.bins, image.dtype) if out is None else out
        if self._slots_are_bins:
            self._project_to_slots(image, sums)
        else:
            slots = self._spare_slots(image.dtype)
            self._project_to_slots(image, slots)
            for_type(_collect, image.dtype, steps=len(slots))(slots, self._bin_of_slot, sums)
        return sums

    def back_project(
        self, vector: NDArray[Element], out: NDArray[Element] | None = None
    ) -> NDArray[Element]:
        slots = vector
        if not self._slots_are_bins:
            slots = self._spare_slots(vector.dtype)
            for_type(_distribute, vector.dtype, steps=len(slots))(vector, self._bin_of_slot, slots)
        image = np.empty(self.shape, vector.dtype) if out is None else out
        # Threads share out the rows, so that no two of them write to one pixel.
        run, rows = (
            for_type(_back_project, vector.dtype, steps=self._work // _ADDITIONS_PER_STEP),
            in_rows(image),
        )
        in_parts(
            lambda top, bottom: run(slots, self._layout, top, bottom, rows),
            len(rows),
            work=self._work,
        )
        return image

    def bins_of(self, pixels: Integers) -> Integers:
        j, i = np.divmod(pixels, self._grid.width)
        along = np.where(self._layout.is_horizontal[:, None], 0, i)
        return np.asarray(self._bin_of_slot[self._layout.starts[:, j] + along])

    def each_direction(self) -> list[Projector]:
        return [
            GridProjector(self._grid, trusted_set([direction]), self._strip_width)
            for direction in self._directions
        ]


class PartialProjector(Projector):
    """The projector for a region and for missing sums: that of the grid, less columns and rows.

    A keeps the columns of the pixels in the ``support``, and the rows of the sums ``given``.
    """

    is_partial = True

    def __init__(
        self, whole: Projector, *, support: Booleans | None, given: Booleans | None
    ) -> None:
        self._whole, self._given = whole, given
        self.shape, self.support, self.offsets = whole.shape, support, whole.offsets
        if given is not None:
            self.offsets = np.append(0, np.cumsum(given))[list(whole.offsets)].tolist()

    def without_support(self) -> Projector:
        return PartialProjector(self._whole, support=None, given=self._given)

    def project(
        self, image: NDArray[Element], out: NDArray[Element] | None = None
    ) -> NDArray[Element]:
        if self._given is None:
            return self._whole.project(self.within_support(image), out)
        sums = self._whole.project(self.within_support(image))[self._given]
        if out is None:
            return sums
        out[...] = sums
        return out

    def back_project(
        self, vector: NDArray[Element], out: NDArray[Element] | None = None
    ) -> NDArray[Element]:
        if self._given is not None:
            weights = np.zeros(self._whole.bins, vector.dtype)  # a missing sum has the weight 0
            weights[self._given] = vector
            vector = weights
        image = self._whole.back_project(vector, out)
        if self.support is not None:
            np.multiply(image, self.support, out=image)
        return image

    def bins_of(self, pixels: Integers) -> Integers:
        bins = self._whole.bins_of(pixels)
        if self._given is None:
            return bins
        return np.where(self._given, np.cumsum(self._given) - 1, -1)[bins]

    def each_direction(self) -> list[Projector]:
        spans = itertools.starmap(slice, itertools.pairwise(self._whole.offsets))
        return [
            PartialProjector(
                single,
                support=self.support,
                given=None if self._given is None else self._given[span],
            )
            for single, span in zip(self._whole.each_direction(), spans, strict=True)
        ]

    def in_own_order(self, p: NDArray[Element]) -> tuple[Projector, NDArray[Element]]:
        if self._given is not None:
            return self, p
        whole, reordered = self._whole.in_own_order(p)
        return PartialProjector(whole, support=self.support, given=None), reordered


def projector_of(sums: LineSums) -> Projector:
    """The projector that takes an image to ``given_sums``."""
    whole = GridProjector(sums.grid, sums.directions, sums.width)
    if sums.region is None and not sums.missing:
        return whole
    return PartialProjector(
        whole,
        support=None if sums.region is None else sums.region.mask,
        given=is_given(sums) if sums.missing else None,
    )
