"""Conjugate gradients for least squares, matrix-free.

The data are held in an order of their own, in which one row of pixels meets consecutive bins in
every direction but (1,0). Projection and back-projection are then additions of whole rows.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from tomoghost._support.aliases import Array
from tomoghost._support.compiling import float_kernel
from tomoghost.lattice import longest_line
from tomoghost.numeric.projection.arrays import read_only
from tomoghost.numeric.projection.line_sums import LineSums, lines_of

_TOLERANCE = 1e-14


@dataclass(frozen=True, eq=False)
class Step:
    """One step of CGLS. ``iterate`` is overwritten by the next step: copy it to keep it."""

    number: int
    iterate: Array = field(repr=False)
    residual: float


@float_kernel
def _forward(p: Array, s: Array, beta: float, q: Array, starts: Array, level: int) -> float:
    """p ← s + βp and q ← q + Ap. Returns ‖q‖²."""
    width = p.shape[1]
    for j in range(p.shape[0]):
        row, new = p[j], s[j]
        total = 0.0
        for i in range(width):
            row[i] = new[i] + beta * row[i]
            total += row[i]
        if level >= 0:
            q[level + j] += total
        for start in starts[j]:
            bins = q[start : start + width]
            for i in range(width):
                bins[i] += row[i]
    norm = 0.0
    for t in range(len(q)):
        norm += q[t] * q[t]
    return norm


@float_kernel
def _backward(
    x: Array, p: Array, s: Array, alpha: float, r: Array, q: Array, starts: Array, level: int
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
        along = r[level + j] if level >= 0 else 0.0
        for i in range(width):
            row[i] += alpha * step[i]
            out[i] = along
        for start in starts[j]:
            bins = r[start : start + width]
            for i in range(width):
                out[i] += bins[i]
        for i in range(width):
            norm += out[i] * out[i]
    return norm, residual


def _row_layout(sums: LineSums) -> tuple[Array, Array, int]:
    """The data reordered; each row's first bin per direction; and where (1,0) starts, or −1."""
    width, height = sums.grid
    data = np.empty(sums.directions.bins(sums.grid))
    starts, level, used = [], -1, 0
    for lines, values in zip(lines_of(sums.grid, sums.directions), sums.sums, strict=True):
        a, b = min(lines.direction[0], width), lines.direction[1]
        if b == 0:
            level = used
            data[used : used + height] = values
        else:
            # Rows j, j+|b|, … share their lines, each shifted by a against the one before.
            place, family = np.divmod(np.arange(height), abs(b))
            members = np.bincount(family)
            lengths = width + a * (members - 1)
            shift = place if b < 0 else members[family] - 1 - place
            starts.append(used + (np.cumsum(lengths) - lengths)[family] + a * shift)
            for start, row in zip(starts[-1], lines.spread(values.astype(float)), strict=True):
                data[start : start + width] = row
        used += lines.count
    return data, np.array(starts, dtype=np.int64).reshape(-1, height).T.copy(), level


def cgls(sums: LineSums) -> Iterator[Step]:
    """The iterates from step 0, the zero image, until Aᵀr vanishes to working precision."""
    r, starts, level = _row_layout(sums)
    q = np.zeros_like(r)
    x, p, s = np.zeros((3, *sums.grid.shape))
    gamma, residual = _backward(x, p, s, 0.0, r, q, starts, level)
    norm_of_a = sum(longest_line(sums.grid, direction) for direction in sums.directions)
    floor = _TOLERANCE**2 * norm_of_a * residual
    number, beta, view = 0, 0.0, read_only(x)
    yield Step(0, view, math.sqrt(residual))
    while gamma > floor and (curvature := _forward(p, s, beta, q, starts, level)) > 0:
        previous = gamma
        gamma, residual = _backward(x, p, s, gamma / curvature, r, q, starts, level)
        number, beta = number + 1, gamma / previous
        yield Step(number, view, math.sqrt(residual))
