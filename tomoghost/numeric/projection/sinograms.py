"""From an instrument's parallel beams to sums over strips, as the paper's conclusion proposes.

A *view* is what a row of detector cells measures at one angle θ, and a *sinogram* has a column for
each view. As in scikit-image's ``radon``, the beams run along (sin θ, cos θ), and the pixel (i, j)
falls on the place i·cos θ − j·sin θ. Both are counted from the middle, which is at side // 2.

Each angle gets a lattice direction that is close to it, with strips of width 1. A strip's sum is
the integral of the view between the places that lie halfway to the neighbouring strips.
"""

import math
import re
from collections import defaultdict
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import Floats
from tomoghost._support.errors import InputError, quoted
from tomoghost._support.long_jobs import Remark
from tomoghost.lattice import Grid, GridLike, Vector, canonical, image_grid, require_plane
from tomoghost.numeric.projection.lines import Lines, strip_of_line

_DRIFT = 1 / 8  # of a pixel: how far a direction may leave its beam, at the edge of the grid
_FILLED = 1 / 8  # of a cell: a strip that has more than this of missing cells is missing itself
_CUT_OFF = 0.1  # of the highest value: with more at the detector's ends, the object passes them
_NUMBER = r"\s*([-+]?(?:[0-9]{1,9}\.?[0-9]*|\.[0-9]+))\s*"


class Strips(NamedTuple):
    """A grid, and for each direction the sums of its strips of width 1."""

    grid: Grid
    sums: dict[Vector, Floats]


def _readings_of(angles: Any) -> list[Floats]:
    """The lists that some angles may stand for, the likeliest first."""
    if isinstance(angles, str) and (ends := re.fullmatch(":".join([_NUMBER] * 3), angles)):
        start, second, third = map(Fraction, ends.groups())
        # Python's start:stop:step, then the same with its end, and then MATLAB's start:step:stop.
        ranges = [(third, math.ceil((second - start) / third))] if third else []
        ranges += [
            (step, (stop - start) // step + 1)
            for stop, step in ((second, third), (third, second))
            if step
        ]
        counts = [(step, count) for step, count in ranges if 0 < count <= limits.SIDE]
        if counts:
            return [float(start) + float(step) * np.arange(count) for step, count in counts]
    elif isinstance(angles, str):
        angles = re.sub(r"[][(),;°]", " ", angles).split()
    try:
        listed = np.atleast_1d(np.asarray(angles, float).squeeze())
    except (TypeError, ValueError):
        listed = np.zeros(0)
    if listed.ndim != 1 or len(listed) == 0 or not np.isfinite(listed).all():
        raise InputError(
            f"`angles` are degrees, as a list or as 0:180:15, and not {quoted(angles)}."
        )
    return [listed]


def _views(
    sinogram: Any, angles: Any, angle_axis: int | None, remark: Remark
) -> tuple[Floats, Floats]:
    """The measurements as [view, cell], and each view's angle in radians."""
    try:
        values = np.ma.filled(np.ma.asarray(sinogram).astype(float, casting="same_kind"), np.nan)
    except (TypeError, ValueError):
        raise InputError("A sinogram is a matrix of real numbers.") from None
    if values.ndim != 2 or np.isinf(values).any():
        raise InputError(
            f"A sinogram is a matrix of finite numbers or NaN. This has the shape {values.shape}"
            + (", and infinite entries." if np.isinf(values).any() else ".")
        )
    readings = _readings_of(angles)
    axes = [1, 0]
    if angle_axis is not None:
        axes = [limits.whole(angle_axis, "`angle_axis`", least=0, limit=1)]
    fits = [(own, axis) for own in readings for axis in axes if len(own) == values.shape[axis]]
    if not fits:
        raise InputError(
            f"There are {len(readings[0]):,} `angles`, but the sinogram has the shape "
            f"{values.shape}. It needs a column, or a row, for each angle."
        )
    degrees, axis = fits[0]
    if angle_axis is None and values.shape[0] == values.shape[1]:
        raise InputError(
            "The sinogram is square, so it is ambiguous which way round it lies. Give "
            "`angle_axis=1` for a column to each angle, as in scikit-image, or `angle_axis=0` for "
            "a row, as in ASTRA."
        )
    if angle_axis is None and axis == 0:
        remark(f"The sinogram has a row for each of the {len(degrees):,} angles, and was read so.")
    if degrees is not readings[0]:
        remark(
            f"The {len(degrees):,} angles were taken to run from {degrees[0]:g} to {degrees[-1]:g}."
        )
    # No scan stays within 7°.
    if len(degrees) > 1 and np.abs(degrees).max() < 2 * math.pi + 0.01 and (degrees % 1).any():
        remark("The angles are all within 2π, so they were taken as RADIANS.")
        return np.moveaxis(values, axis, 0), degrees
    return np.moveaxis(values, axis, 0), np.radians(degrees)


def direction_near(angle: float, grid: Grid) -> Vector:
    """The shortest direction that stays with a beam, for a short one has few lines to add up."""
    beam = np.array([math.sin(angle), math.cos(angle)])
    # The beam's multiples whose longer entry is whole. By the last, the drift is small enough.
    multiples = np.arange(1, max(grid) / (4 * _DRIFT) + 2)[:, None] * beam / np.abs(beam).max()
    a, b = np.rint(multiples).T
    drifts = np.abs(a * beam[1] - b * beam[0]) / np.hypot(a, b) * max(grid) / 2
    first = np.argmax(drifts <= max(_DRIFT, drifts.min()))
    return canonical((int(a[first]), int(b[first])))


def _strip_sums(view: Floats, angle: float, lines: Lines, middle: Vector) -> Floats:
    """The integrals of one view over a direction's strips. A strip that meets a NaN gets NaN."""
    from scipy.interpolate import CubicSpline

    (a, b), t = lines.direction, lines.line_numbers()
    # The lines' places on the detector, on which the cell n runs from n to n + 1.
    per_line = -math.copysign(1, a * math.sin(angle) + b * math.cos(angle)) / math.hypot(a, b)
    places = len(view) // 2 + 0.5 + per_line * (t - (a * middle[1] - b * middle[0]))
    lasts = np.flatnonzero(np.diff(strip_of_line(lines, Fraction(1))))
    between = (places[lasts] + places[lasts + 1]) / 2
    # Beyond the detector the image is taken to be zero.
    ends = np.clip([places[0] - per_line / 2, *between, places[-1] + per_line / 2], 0, len(view))
    cells, is_gap = np.arange(len(view) + 1), np.isnan(view)
    filled = np.interp(cells[:-1], cells[:-1][~is_gap], view[~is_gap])
    integral = CubicSpline(cells, np.append(0, np.cumsum(filled)))
    gaps = np.abs(np.diff(np.interp(ends, cells, np.append(0, np.cumsum(is_gap)))))
    return np.where(gaps > _FILLED, np.nan, np.sign(per_line) * np.diff(integral(ends)))


def strips_of(
    sinogram: Any,
    angles: Any,
    *,
    grid: GridLike | None,
    circle: bool,
    angle_axis: int | None,
    remark: Remark,
) -> Strips:
    """The strips' sums, in the sinogram's own units. ``LineSums.from_sinogram`` has the details."""
    views, radians = _views(sinogram, angles, angle_axis, remark)
    cells = views.shape[1]
    if grid is None:
        grid = cells if circle else max(math.isqrt(cells**2 // 2), 1)
    sides = image_grid(grid)
    require_plane(sides, "A sinogram")
    middle = tuple(side // 2 for side in sides)
    if cells == min(sides):  # scikit-image has then cut a square out of the middle
        middle = tuple((side - cells + 1) // 2 + cells // 2 for side in sides)
    missing = int(np.isnan(views).sum())
    if missing == views.size:
        raise InputError("Every value of the sinogram is missing.")
    if missing:
        remark(f"{missing:,} of the sinogram's values are NaN, and were taken as missing.")
    known = np.nan_to_num(views)
    if max(known[:, 0].mean(), known[:, -1].mean()) > _CUT_OFF * known.max():
        remark(
            "The views are far from zero at the detector's ends. If the object passes them, or the "
            "background was not taken off, the image will be WRONG."
        )
    by_direction = defaultdict(list)
    for view, angle in zip(views, radians.tolist(), strict=True):
        if not np.isnan(view).all():
            direction = direction_near(angle, sides)
            by_direction[direction].append(
                _strip_sums(view, angle, Lines(sides, direction), middle)
            )
            limits.at_most(len(by_direction), limits.DIRECTIONS, "The number of directions")
    if any(len(own) > 1 for own in by_direction.values()):
        remark("Views at the same angle, or at opposite ones, were averaged.")
    means = {
        u: np.ma.masked_invalid(own).mean(axis=0).filled(np.nan) for u, own in by_direction.items()
    }
    return Strips(sides, means)
