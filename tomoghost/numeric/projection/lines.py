"""The lines and strips of one direction: summing along them, and spreading sums back.

Work is done in the Mojette layout, where a line's *position* is a linear form in the coordinates of
its pixels, and empty lines keep their places. Bins are the non-empty positions. In the plane they
come in order of position, and in space in that of their lines' first voxels. A *band* is a run of
positions. The kernels go between a band and the pixels of a box, and take every image as a volume,
which for the plane has one slice.

A *strip* is some neighbouring lines, taken together. For a rational width w, the line t of (a, b)
lies in strip ⌊(t − t_min)/(w·√(a² + b²))⌋. The bins are then the non-empty strips, in rising order.
"""

import math
import numbers
import operator
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tomoghost._support import limits
from tomoghost._support.aliases import Booleans, Element, Floats, Integers, WholeNumbers
from tomoghost._support.compiling import for_type, kernel
from tomoghost._support.errors import InputError, quoted
from tomoghost.lattice import DirectionSet, Grid, Vector, line_count, minus, opposite
from tomoghost.lattice.arrays import read_only
from tomoghost.lattice.indices import window
from tomoghost.lattice.notation import for_the_plane

WidthLike: TypeAlias = Fraction | float | str

_WIDTH = re.compile(
    r"\s*([0-9]{1,20}\s*/\s*[1-9][0-9]{0,19}|[0-9]{0,20}\.?[0-9]{1,20}([eE][+-]?[0-9]{1,2})?)\s*"
)
_LARGEST_PART = 10**60  # of a width's numerator and denominator; a certificate must hold them
_BAND_BYTES = 1 << 18  # a band of sums stays in a core's second-level cache
_LEAST_RUN = 16  # pixels that a row has in a band; with fewer, finding them costs more than adding


def _spread_of(form: Sequence[int], grid: Grid) -> int:
    """The number of integers from the form's least value on the grid to its greatest."""
    return 1 + sum(abs(entry) * (side - 1) for entry, side in zip(form, grid, strict=True))


def _perpendicular_basis(direction: Vector) -> tuple[Vector, Vector]:
    """Two vectors that generate all the integer vectors at right angles to a direction in space."""
    a, b, c = direction
    divisor = math.gcd(a, b)
    if divisor == 0:
        return (1, 0, 0), (0, 1, 0)
    a, b = a // divisor, b // divisor
    s = pow(a, -1, abs(b)) if b else a  # Bézout's s·a + t·b = 1
    t = (1 - s * a) // b if b else 0
    return (b, -a, 0), (-c * s, -c * t, divisor)  # whose cross product is ± the direction


def _reduced_basis(first: Vector, second: Vector, grid: Grid) -> tuple[Vector, Vector]:
    """The basis that varies least over the grid, by the reduction of Lagrange and Gauss."""

    def product(u: Vector, v: Vector) -> int:
        return sum(x * y * side**2 for x, y, side in zip(u, v, grid, strict=True))

    while True:
        norm = product(first, first)
        nearest = (2 * product(first, second) + norm) // (2 * norm)
        second = minus(second, [nearest * entry for entry in first])
        if product(second, second) >= norm:
            return first, second
        first, second = second, first


def _line_form(grid: Grid, direction: Vector) -> Vector:
    """The coefficients of a form that is constant on each line, and tells the grid's lines apart.

    The coefficient of j is not negative. In the plane the form is a·j − b·i.

    In space two forms at right angles to the direction name a line, and they become the two digits
    of one number. With a reduced basis, its values are at most a few times as many as the lines,
    provided that some line has two voxels.
    """
    if not grid.is_volume:
        a, b = direction
        return -b, a
    # The high digit should change least along a row, which is how memory is walked.
    high, low = sorted(
        _reduced_basis(*_perpendicular_basis(direction), grid), key=lambda f: abs(f[0])
    )
    base = _spread_of(low, grid)
    form = tuple(map(operator.add, low, [base * entry for entry in high]))
    return form if form[1] >= 0 else opposite(form)


class Box(NamedTuple):
    """The pixels with left ≤ i < right, top ≤ j < bottom and front ≤ k < back."""

    left: int
    right: int
    top: int
    bottom: int
    front: int
    back: int


class _Band(NamedTuple):
    """A run of ``length`` positions, where pixel (i, j, k) has the place base + a·j − b·i + c·k."""

    a: int  # never negative
    b: int
    c: int
    base: int
    length: int


@kernel
def _rows_in(band: _Band, box: Box, k: int) -> tuple[int, int]:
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
def _columns_in(band: _Band, box: Box, start: int) -> tuple[int, int]:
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
def _add_to_lines(
    image: WholeNumbers, lines: WholeNumbers, band: _Band, box: Box, subtract: bool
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
def _fill_from_lines(
    image: NDArray[Element], lines: NDArray[Element], band: _Band, box: Box
) -> None:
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
def _copy_first_voxels(
    lines: NDArray[Element], bins: NDArray[Element], band: _Band, firsts: Integers, to_bins: bool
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


def whole_box(grid: Grid) -> Box:
    """All the pixels of a grid."""
    return Box(left=0, right=grid.width, top=0, bottom=grid.height, front=0, back=grid.depth)


def _steps(box: Box) -> int:
    """The work of a kernel on a box. Finding a row's columns is worth three pixels."""
    return (box.right - box.left + 3) * (box.bottom - box.top) * (box.back - box.front)


def _as_volume(image: NDArray[Element]) -> NDArray[Element]:
    """A view of an image with three axes."""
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
        return _line_form(self.grid, self.direction)

    @property
    def span(self) -> int:
        """The number of Mojette positions."""
        return _spread_of(self.form, self.grid)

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
        """The number t = a·j − b·i of each bin's line, in the plane."""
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

    def _band(self, positions: slice) -> _Band:
        along_i, along_j, along_k = (*self.form, 0)[:3]
        base, length = self._base - positions.start, positions.stop - positions.start
        return _Band(a=along_j, b=-along_i, c=along_k, base=base, length=length)

    def _copy_in_space(
        self, lines: NDArray[Element], bins: NDArray[Element], to_bins: bool
    ) -> None:
        run = for_type(_copy_first_voxels, lines.dtype, steps=len(bins))
        run(lines, bins, self._band(slice(0, self.span)), self.firsts, to_bins)

    def fill(self, image: NDArray[Element], lines: NDArray[Element], box: Box) -> None:
        """Give each pixel of a box the value of its line, from lines in the Mojette layout."""
        run = for_type(_fill_from_lines, lines.dtype, steps=_steps(box))
        for positions in self._bands(lines.dtype):
            run(_as_volume(image), lines[positions], self._band(positions), box)

    def subtract(self, image: WholeNumbers, lines: WholeNumbers, box: Box) -> None:
        """Take each pixel of a box off its line, in lines in the Mojette layout."""
        run = for_type(_add_to_lines, lines.dtype, steps=_steps(box))
        pixels = read_only(_as_volume(image))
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
        run, pixels = for_type(_add_to_lines, dtype, steps=image.size), read_only(image)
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
        pixels, box = read_only(_as_volume(image)), whole_box(self.grid)
        run = for_type(_add_to_lines, dtype, steps=_steps(box))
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


@lru_cache(maxsize=limits.DIRECTIONS)  # a job asks for each of its directions again and again
def _first_lines(grid: Grid, direction: Vector, strip_width: Fraction) -> Integers:
    """For each strip, the bin of its first line."""
    t, squared_length = Lines(grid, direction).line_numbers(), sum(x * x for x in direction)
    squared_width = strip_width**2 * squared_length  # in steps of t
    if squared_width <= 1:
        return read_only(np.arange(len(t)))
    # Floats propose each strip. They are right to 2⁻⁵⁰ of it, so integers decide only close calls.
    offsets = t - t[0]
    quotients = offsets / math.sqrt(squared_width)
    strips = quotients.astype(np.int64)
    close = np.abs(quotients - np.rint(quotients)) <= 2**-40 * quotients[-1]
    # The floor of a square root does not change if its argument is floored first.
    below, above = squared_width.as_integer_ratio()
    strips[close] = [math.isqrt(x * x * above // below) for x in offsets[close].tolist()]
    return read_only(np.flatnonzero(np.diff(strips, prepend=-1)))


def numbers_between_strips(lines: Lines, strip_width: Fraction) -> Floats:
    """The numbers t that lie halfway between neighbouring strips, and half a step beyond all."""
    t, firsts = lines.line_numbers(), _first_lines(lines.grid, lines.direction, strip_width)[1:]
    return np.concatenate([[t[0] - 0.5], (t[firsts - 1] + t[firsts]) / 2, [t[-1] + 0.5]])


def bin_count(lines: Lines, strip_width: Fraction | None) -> int:
    """The number of sums of one direction."""
    if strip_width is None:
        return lines.count
    return len(_first_lines(lines.grid, lines.direction, strip_width))


def strip_of_line(lines: Lines, strip_width: Fraction | None) -> Integers:
    """For each line, the bin that it is added to."""
    if strip_width is None:
        return np.arange(lines.count, dtype=np.int32)
    sizes = np.diff(_first_lines(lines.grid, lines.direction, strip_width), append=lines.count)
    return np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)


def grouped(lines: Lines, strip_width: Fraction | None, line_sums: WholeNumbers) -> WholeNumbers:
    """The strips' sums, from those of the lines."""
    if strip_width is None:
        return line_sums
    return np.add.reduceat(line_sums, _first_lines(lines.grid, lines.direction, strip_width))
