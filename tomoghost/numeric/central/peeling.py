"""An integer image with given line sums, by peeling one direction at a time.

Let T shift by a direction u, and let R be the pixels of a box whose successor along u is in the
box too. Every image on the box is y + (1 − T)z, where y puts each line's sum on the line's last
pixel, and z lives on the smaller box R. So u's sums peel off y, and the sums of z in any other
direction follow from a division by 1 − t^δ, which is a running sum. After the last direction the
box is λ₀+E, on which z is free, and is set to zero. Under Katz's condition it is empty.

Unlike a queue of single lines, this fixes its order in advance and walks memory in strips.
"""

import operator
from dataclasses import dataclass

import numpy as np
from numpy.typing import DTypeLike

from tomoghost._support.aliases import Numbers, WholeNumbers
from tomoghost._support.compiling import for_type, kernel
from tomoghost._support.errors import DataError
from tomoghost.lattice import Vector, longest_line, minus, plus
from tomoghost.lattice.indices import window
from tomoghost.numeric.projection.arrays import magnitude
from tomoghost.numeric.projection.bands import Box
from tomoghost.numeric.projection.line_sums import LineSums, lines_of
from tomoghost.numeric.projection.lines import Lines, whole_box
from tomoghost.numeric.projection.projecting import missed_sums
from tomoghost.numeric.projection.totals import require_equal_totals


@kernel
def _divide(lines: WholeNumbers, shift: int) -> None:
    """Divide by 1 − t^shift, in place."""
    # The quotient q has q[t] − q[t − shift] = lines[t], so it is built up from the end at which
    # q[t − shift] is known.
    if shift > 0:
        for t in range(shift, len(lines)):
            lines[np.uintp(t)] += lines[np.uintp(t - shift)]
    else:
        for t in range(len(lines) - 1 + shift, -1, -1):
            lines[np.uintp(t)] += lines[np.uintp(t - shift)]


@dataclass(frozen=True, kw_only=True)
class _Layer:
    """What one direction takes off the box."""

    lines: Lines
    sums: WholeNumbers  # [Mojette position]; earlier layers turn them into the sums of their z
    strips: list[Box]  # the last pixel of every line
    rest: Box | None  # R, where z lives, unless it is empty


def _split(box: Box, direction: Vector) -> tuple[list[Box], Box | None]:
    """The strips from which a step leaves the box, and the rest, if there is any."""
    strips, ends = [], list(box)  # [2·axis] is where it starts, and [2·axis + 1] where it stops
    for axis, step in enumerate(direction):
        if abs(step) >= ends[2 * axis + 1] - ends[2 * axis]:
            return [box], None
        if step != 0:
            # A step leaves by the far end if it is positive, and else by the near one.
            leaving, other = (2 * axis + 1, 2 * axis) if step > 0 else (2 * axis, 2 * axis + 1)
            strip = ends.copy()
            strip[other] = ends[leaving] = ends[leaving] - step
            strips.append(Box(*strip))
    return strips, Box(*ends)


def _layers(ranked: list[tuple[Lines, Numbers]], dtype: DTypeLike) -> list[_Layer]:
    """How the box shrinks, as the directions are peeled off in this order."""
    box, layers = whole_box(ranked[0][0].grid), []
    for lines, values in ranked:
        strips, rest = _split(box, lines.direction)
        sums = lines.mojette(_wrapped(values, dtype))
        layers.append(_Layer(lines=lines, sums=sums, strips=strips, rest=rest))
        if rest is None:  # each pixel is the last of its line, so no other direction is needed
            break
        box = rest
    return layers


def peel(sums: LineSums, dtype: DTypeLike) -> WholeNumbers:
    """An image with these integer sums, if there is one, in the wrapping arithmetic of ``dtype``.

    Only additions and subtractions occur, so the result is the true one modulo the type's range.
    """
    # The direction with the most bins goes first, so that its sums are never divided.
    ranked = sorted(
        zip(lines_of(sums.grid, sums.directions), sums.sums, strict=True),
        key=lambda pair: -pair[0].count,
    )
    finest, finest_sums = ranked[0]
    if finest.separates:
        return finest.spread(_wrapped(finest_sums, dtype))
    layers = _layers(ranked, dtype)

    # Inwards: write each y on its strips, and turn the later sums into those of z.
    image = np.zeros(sums.grid.shape, dtype)
    divide = for_type(_divide, image.dtype)
    for index, layer in enumerate(layers):
        for strip in layer.strips:
            layer.lines.fill(image, layer.sums, strip)
        for later in layers[index + 1 :]:
            for strip in layer.strips:
                later.lines.subtract(image, later.sums, strip)
            # δ is how far T moves a later line. It is not 0, since a step along u fits the grid.
            divide(later.sums, sum(map(operator.mul, later.lines.form, layer.lines.direction)))

    # Outwards: the box holds y + z, and taking off Tz leaves y + (1 − T)z.
    for layer in reversed(layers):
        if (z := layer.rest) is not None:
            corner, size = z[::2][: image.ndim], minus(z[1::2], z[::2])[: image.ndim]
            shifted = image[window(plus(corner, layer.lines.direction), size)]
            shifted -= image[window(corner, size)]
    return image


def _wrapped(values: Numbers, dtype: DTypeLike) -> WholeNumbers:
    """Whole numbers modulo the range of a type."""
    if values.dtype == object and np.dtype(dtype) != object:
        values = (values % 2**64).astype(np.uint64)
    return values.astype(dtype)


def _contradiction() -> DataError:
    return DataError(
        "No image has these sums, not even one with real values: the directions' totals agree, "
        "but their sums contradict each other. Check the grid and the order of the bins."
    )


def wrapped_solution(sums: LineSums, dtype: DTypeLike = np.int64) -> WholeNumbers:
    """An image with these sums modulo a type's range. If none exists, no real image has them."""
    require_equal_totals(sums)
    image = peel(sums, dtype)
    for lines, values in zip(lines_of(sums.grid, sums.directions), sums.sums, strict=True):
        if not np.array_equal(lines.sum(image, image.dtype), _wrapped(values, dtype)):
            raise _contradiction()
    return image


def integer_solution(sums: LineSums) -> WholeNumbers:
    """An integer image with exactly these integer sums. If none exists, no real one does."""
    image = wrapped_solution(sums)
    longest = max(longest_line(sums.grid, direction) for direction in sums.directions)
    if max(magnitude(image) * longest, *map(magnitude, sums.sums)) < 2**63:
        return image  # no sum wrapped, so they are met exactly
    image = peel(sums, object)
    if missed_sums(image, sums):
        raise _contradiction()
    return image
