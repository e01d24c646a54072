"""An integer image with given line sums, by peeling one direction at a time.

Let T shift by a direction u, and let R be the pixels of a box whose successor along u is in the
box too. Every image on the box is y + (1 − T)z, where y puts each line's sum on the line's last
pixel, and z lives on the smaller box R. So u's sums peel off y, and the sums of z in any other
direction follow from a division by 1 − t^δ, which is a running sum. After the last direction the
box is λ₀+E, on which z is free, and is set to zero. Under Katz's condition it is empty.

Unlike a queue of single lines, this fixes its order in advance and walks memory in strips.
"""

from typing import Any

import numpy as np

from tomoghost._support.aliases import Array
from tomoghost._support.compiling import kernel, uncompiled
from tomoghost._support.errors import DataError
from tomoghost.lattice import longest_line
from tomoghost.numeric.projection.arrays import magnitude
from tomoghost.numeric.projection.line_sums import (
    LineSums,
    lines_of,
    missed_sums,
    require_equal_totals,
)
from tomoghost.numeric.projection.lines import Box, Lines


@kernel
def _divide(lines: Array, shift: int) -> None:
    """Divide by 1 − t^shift, in place."""
    if shift > 0:
        for t in range(shift, len(lines)):
            lines[np.uintp(t)] += lines[np.uintp(t - shift)]
    else:
        for t in range(len(lines) - 1 + shift, -1, -1):
            lines[np.uintp(t)] += lines[np.uintp(t - shift)]


def peel(sums: LineSums, dtype: Any) -> Array:
    """An image with these integer sums, if there is one, in the wrapping arithmetic of ``dtype``.

    Only additions and subtractions occur, so the result is the true one modulo the type's range.
    """
    ranked = sorted(
        zip(lines_of(sums.grid, sums.directions), sums.sums, strict=True),
        key=lambda pair: -pair[0].count,
    )
    if ranked[0][0].separates:
        return ranked[0][0].spread(_wrapped(ranked[0][1], dtype))
    box = Box(0, sums.grid.width, 0, sums.grid.height)
    steps: list[tuple[Lines, Array, list[Box], Box | None]] = []
    for lines, values in ranked:
        a, b = lines.direction
        inner = Box(box.left, box.right - a, box.top + max(-b, 0), box.bottom - max(b, 0))
        if inner.left >= inner.right or inner.top >= inner.bottom:
            steps.append((lines, lines.mojette(_wrapped(values, dtype)), [box], None))
            break
        ends = (inner.bottom, box.bottom) if b > 0 else (box.top, inner.top)
        strips = [box._replace(left=inner.right), Box(inner.left, inner.right, *ends)]
        steps.append((lines, lines.mojette(_wrapped(values, dtype)), strips, inner))
        box = inner

    image = np.zeros(sums.grid.shape, dtype)
    divide = uncompiled(_divide) if image.dtype == object else _divide
    for index, (lines, own, strips, _) in enumerate(steps):
        a, b = lines.direction
        for strip in strips:
            lines.transfer(image, own, strip, 0)
        for other, remaining, _, _ in steps[index + 1 :]:
            for strip in strips:
                other.transfer(image, remaining, strip, -1)
            divide(remaining, other.direction[0] * b - other.direction[1] * a)
    for lines, _, _, z in reversed(steps):
        if z is not None:
            a, b = lines.direction
            shifted = image[z.top + b : z.bottom + b, z.left + a : z.right + a]
            shifted -= image[z.top : z.bottom, z.left : z.right]
    return image


def _wrapped(values: Array, dtype: Any) -> Array:
    if values.dtype == object and np.dtype(dtype) != object:
        values = (values % 2**64).astype(np.uint64)
    return values.astype(dtype)


def integer_solution(sums: LineSums) -> Array:
    """An integer image with exactly these integer sums. If none exists, no real one does."""
    require_equal_totals(sums)
    image = peel(sums, np.int64)
    families = lines_of(sums.grid, sums.directions)
    # Consistent sums are met modulo 2⁶⁴ even if peeling wrapped, so a miss proves inconsistency.
    if all(
        np.array_equal(lines.sum(image, image.dtype), _wrapped(values, np.int64))
        for lines, values in zip(families, sums.sums, strict=True)
    ):
        longest = max(longest_line(sums.grid, direction) for direction in sums.directions)
        if max(magnitude(image) * longest, *map(magnitude, sums.sums)) < 2**63:
            return image
        image = peel(sums, object)
        if missed_sums(image, sums) == 0:
            return image
    raise DataError(
        "No image has these sums, not even one with real values: the directions' totals agree, "
        "but their sums contradict each other. Check the grid and the order of the bins."
    )
