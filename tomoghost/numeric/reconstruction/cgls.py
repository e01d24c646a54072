"""Conjugate gradients for least squares, matrix-free.

The data are held in an order of their own, in which one row of pixels meets consecutive bins in
every direction but (1,0). Projection and back-projection are then additions of whole rows.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tomoghost._support.aliases import Array
from tomoghost._support.compiling import float_kernel
from tomoghost._support.records import ComparedByValue
from tomoghost.lattice import longest_line
from tomoghost.numeric.projection.arrays import read_only
from tomoghost.numeric.projection.line_sums import LineSums, lines_of
from tomoghost.numeric.projection.projector import row_starts

_TOLERANCE = 1e-14  # of ‖Aᵀr‖ against ‖A‖·‖p‖: below it, steps only follow rounding errors


@dataclass(frozen=True, eq=False, kw_only=True)
class Step(ComparedByValue):
    """One step of CGLS. ``iterate`` is overwritten by the next step: copy it to keep it."""

    number: int
    iterate: Array = field(repr=False)
    residual: float


class _RowLayout(NamedTuple):
    """Where each row of pixels finds its bins among the reordered data."""

    starts: Array  # [j, direction other than (1,0)]: the bin of the pixel (0, j)
    has_row_sums: bool  # whether (1,0) is a direction
    row_sums_start: int  # the bin of row 0 for (1,0)


@float_kernel
def _forward(p: Array, s: Array, beta: float, q: Array, layout: _RowLayout) -> float:
    """p ← s + βp and q ← q + Ap. Returns ‖q‖². Both p and s are images, and q is data."""
    width = p.shape[1]
    for j in range(p.shape[0]):
        row, new = p[j], s[j]
        total = 0.0
        for i in range(width):
            row[i] = new[i] + beta * row[i]
            total += row[i]
        if layout.has_row_sums:
            q[layout.row_sums_start + j] += total
        for start in layout.starts[j]:
            bins = q[start : start + width]
            for i in range(width):
                bins[i] += row[i]
    norm = 0.0
    for t in range(len(q)):
        norm += q[t] * q[t]
    return norm


@float_kernel
def _backward(
    x: Array, p: Array, s: Array, alpha: float, r: Array, q: Array, layout: _RowLayout
) -> tuple[float, float]:
    """x ← x + αp, r ← r − αq, q ← 0 and s ← Aᵀr. Returns ‖s‖² and ‖r‖²."""
    residual = 0.0
    for t in range(len(r)):
        r[t] -= alpha * q[t]
        q[t] = 0.0
        residual += r[t] * r[t]
    width = x.shape[1]
    norm = 0.0
    for j in range(x.shape[0]):
        row, step, out = x[j], p[j], s[j]
        along = r[layout.row_sums_start + j] if layout.has_row_sums else 0.0
        for i in range(width):
            row[i] += alpha * step[i]
            out[i] = along
        for start in layout.starts[j]:
            bins = r[start : start + width]
            for i in range(width):
                out[i] += bins[i]
        for i in range(width):
            norm += out[i] * out[i]
    return norm, residual


def _reordered(sums: LineSums) -> tuple[Array, _RowLayout]:
    width, height = sums.grid
    data = np.empty(sums.directions.bins(sums.grid))
    starts, row_sums_start, used = [], 0, 0
    for lines, values in zip(lines_of(sums.grid, sums.directions), sums.sums, strict=True):
        if lines.direction == (1, 0):
            row_sums_start = used
            data[used : used + height] = values
        else:
            starts.append(used + row_starts(lines))
            for start, row in zip(starts[-1], lines.spread(values.astype(float)), strict=True):
                data[start : start + width] = row
        used += lines.count
    return data, _RowLayout(
        starts=np.array(starts, dtype=np.int64).reshape(-1, height).T.copy(),
        has_row_sums=(1, 0) in sums.directions,
        row_sums_start=row_sums_start,
    )


def cgls(sums: LineSums) -> Iterator[Step]:
    """The iterates from step 0, the zero image, until Aᵀr vanishes to working precision."""
    r, layout = _reordered(sums)
    q = np.zeros_like(r)
    x, p, s = np.zeros((3, *sums.grid.shape))
    gamma, residual = _backward(x, p, s, 0.0, r, q, layout)
    # ‖A‖² is at most the sum of the longest lines.
    norm_of_a = sum(longest_line(sums.grid, direction) for direction in sums.directions)
    floor = _TOLERANCE**2 * norm_of_a * residual
    number, beta, view = 0, 0.0, read_only(x)
    yield Step(number=0, iterate=view, residual=math.sqrt(residual))
    while gamma > floor and (curvature := _forward(p, s, beta, q, layout)) > 0:
        previous = gamma
        gamma, residual = _backward(x, p, s, gamma / curvature, r, q, layout)
        number, beta = number + 1, gamma / previous
        yield Step(number=number, iterate=view, residual=math.sqrt(residual))
