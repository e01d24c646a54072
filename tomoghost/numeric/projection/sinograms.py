"""From an instrument's parallel beams to sums over strips, as the paper's conclusion proposes.

A *view* is what a row of detector cells measures at one angle θ, and a *sinogram* has a column for
each view. As in scikit-image's ``radon``, the beams run along (sin θ, cos θ), and the pixel (i, j)
falls on the place i·cos θ − j·sin θ. Both are counted from the axis of rotation.

Each angle gets a lattice direction that is close to it, with strips of width 1. A strip's sum is
the integral of the view between the places that lie halfway to the neighbouring strips.
"""

import math
from collections import defaultdict
from fractions import Fraction
from typing import Literal, NamedTuple, TypeAlias, get_args

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import Floats
from tomoghost._support.errors import InputError, quoted
from tomoghost._support.long_jobs import Progress, Remark
from tomoghost.lattice import Grid, Vector, canonical
from tomoghost.numeric.projection.consistency import UNKNOWN, Axis, consistency_of, filled, noise_of
from tomoghost.numeric.projection.lines import Lines, numbers_between_strips
from tomoghost.numeric.projection.views import Views

Center: TypeAlias = Literal["auto", "skimage", "astra", "matlab"]

_DRIFT = 1 / 8  # of a pixel: how far a direction may leave its beam, at the edge of the grid
_LEAST_MOVE = 1 / 4  # of a cell. One faulty cell can pull the fitted axis nearly so far.
_FILLED = 1 / 8  # of a cell: a strip that has more than this of missing cells is missing itself
_CUT_OFF = 0.1  # of the highest value: with more at the detector's ends, the object passes them
_DEVIATIONS = 6  # of the noise, beyond which a value is no chance


class Strips(NamedTuple):
    """For each direction the sums of its strips of width 1, and any reason to distrust them."""

    sums: dict[Vector, Floats]
    doubt: str | None


class _Rotation(NamedTuple):
    """Where the axis is, in cells and pixels that are counted from 0 at their centres."""

    on_detector: float
    in_image: tuple[float, ...]


def _rotation(center: str | float, cells: int, grid: Grid) -> _Rotation:
    """The axis of a convention. The views never show its place in the image."""
    if center == "astra" or (cells % 2 == 0 and center == (cells - 1) / 2):
        return _Rotation((cells - 1) / 2, tuple((side - 1) / 2 for side in grid))
    if center == "matlab":
        return _Rotation(cells // 2, tuple((side - 1) // 2 for side in grid))
    middle = tuple(side // 2 for side in grid)
    if cells == min(grid):  # scikit-image has then cut a square out of the middle
        middle = tuple((side - cells + 1) // 2 + cells // 2 for side in grid)
    return _Rotation(cells // 2 if isinstance(center, str) else center, middle)


def _excludes(axis: Axis, place: float) -> bool:
    return abs(axis.place - place) > max(axis.margin, _LEAST_MOVE)


def _fitted_center(axis: Axis, cells: int, grid: Grid, remark: Remark) -> str | float:
    """scikit-image's axis, unless the views rule it out."""
    if _excludes(axis, cells // 2) and cells % 2 == 0 and not _excludes(axis, (cells - 1) / 2):
        remark("The views put the axis between the two middle cells, so it was taken as ASTRA's.")
        return "astra"
    if _excludes(axis, cells // 2):
        remark(f"The views put the axis at cell {axis.place:.2f}, and not at {cells // 2}.")
        return axis.place
    matlab_cells = 2 * math.ceil(math.hypot(*(side // 2 for side in grid))) + 3
    is_skimage_size = cells in (min(grid), math.ceil(math.sqrt(2) * max(grid)))
    # On an odd detector the conventions agree, but they differ on an even side of the image.
    is_hidden = cells % 2 == 1 and not all(side % 2 for side in grid) and not is_skimage_size
    assumed = f"so scikit-image's was ASSUMED: cell {cells // 2}, and the pixel side // 2."
    if is_hidden and cells == matlab_cells:
        remark(
            f"The views cannot show the axis's pixel, {assumed} The detector has the size of "
            "MATLAB's and Octave's. For theirs, give `center='matlab'`."
        )
    elif is_hidden or abs(axis.place - cells // 2) + axis.margin > 1 / 2:
        remark(
            f"The views cannot show the axis to half a pixel, {assumed} For another, give "
            "`center`: astra, matlab, or its cell."
        )
    return "skimage"


def _require_center(center: object, cells: int) -> None:
    is_number = limits.is_finite(center) and not isinstance(center, bool)
    if not (is_number and 0 <= center <= cells - 1) and center not in get_args(Center):  # type: ignore[operator]
        raise InputError(
            f"`center` is one of {', '.join(get_args(Center))}, or a cell from 0 to {cells - 1}; "
            f"not {quoted(center)}."
        )


def require_possible(views: Floats, grid: Grid, *, fullest_pixel: float) -> None:
    """Refuse values that no image gives, by their sign or their size."""
    known, noise = views[~np.isnan(views)], noise_of(views)
    if known.size == 0:
        raise InputError("Every value of the sinogram is missing.")
    # An empty scan may have a background a little below zero, but nothing far below.
    if known.sum() < 0 and np.quantile(known, 0.01) < -_DEVIATIONS * noise:
        raise InputError(
            "The sinogram's values are mostly negative, and material only adds to a view. From "
            "intensities I and the open beam's I₀, take −log(I/I₀), with its minus sign."
        )
    # A few cells may be faulty, so the very highest values do not count.
    high, most = np.quantile(known, 0.95), fullest_pixel * (math.hypot(*grid) + 1)
    if high > most + _DEVIATIONS * noise:
        raise InputError(
            f"The sinogram has values above {high:.3g}, but the longest line of a {grid} image "
            f"gives at most {most:.3g}. Give the value of one pixel of material as `scale`, or "
            "`scale='auto'`."
        )


def direction_near(angle: float, grid: Grid) -> Vector:
    """The shortest direction that stays with a beam, for a short one has few lines to add up."""
    beam = np.array([math.sin(angle), math.cos(angle)])
    # The beam's multiples whose longer entry is whole. By the last, the drift is small enough.
    multiples = np.arange(1, max(grid) / (4 * _DRIFT) + 2)[:, None] * beam / np.abs(beam).max()
    a, b = np.rint(multiples).T
    drifts = np.abs(a * beam[1] - b * beam[0]) / np.hypot(a, b) * max(grid) / 2
    first = np.argmax(drifts <= max(_DRIFT, drifts.min()))
    return canonical((int(a[first]), int(b[first])))


def _directions(radians: Floats, grid: Grid) -> list[Vector]:
    directions = [direction_near(angle, grid) for angle in radians.tolist()]
    step = math.ceil(len(directions) / limits.DIRECTIONS)
    limits.at_most(
        len(set(directions)),
        limits.DIRECTIONS,
        "The number of views at different angles",
        f"Keep one view in {step}, with its angle: sinogram[:, ::{step}] and angles[::{step}].",
    )
    return directions


def _strip_sums(view: Floats, angle: float, lines: Lines, axis: _Rotation) -> Floats:
    """The integrals of one view over a direction's strips. A strip that meets a NaN gets NaN."""
    from scipy.interpolate import CubicSpline

    (a, b), (i, j) = lines.direction, axis.in_image
    # The places of the strips' ends on the detector, on which the cell n runs from n to n + 1.
    per_line = -math.copysign(1, a * math.sin(angle) + b * math.cos(angle)) / math.hypot(a, b)
    t = numbers_between_strips(lines, Fraction(1))
    # Beyond the detector the image is taken to be zero.
    ends = np.clip(axis.on_detector + 0.5 + per_line * (t - (a * j - b * i)), 0, len(view))
    cells = np.arange(len(view) + 1)
    integral = CubicSpline(cells, np.append(0, np.cumsum(filled(view))))
    gaps = np.abs(np.diff(np.interp(ends, cells, np.append(0, np.cumsum(np.isnan(view))))))
    return np.where(gaps > _FILLED, np.nan, np.sign(per_line) * np.diff(integral(ends)))


def _axis_and_doubt(
    views: Floats, radians: Floats, grid: Grid, center: str | float, remark: Remark
) -> tuple[_Rotation, str | None]:
    """The axis to use, and a sentence if the views do not fit it or their angles."""
    cells, known = views.shape[1], np.nan_to_num(views)
    axis, misfit, is_tested = consistency_of(views, radians)
    if not is_tested:
        remark("So many cells are missing that the views were NOT TESTED against their angles.")
    if max(known[:, 0].mean(), known[:, -1].mean()) > _CUT_OFF * known.max():
        axis = UNKNOWN  # the centres of mass are then not those of the object
        remark(
            "The views are far from zero at the detector's ends. If the object passes them, or the "
            "background was not taken off, the image will be WRONG."
        )
    if misfit:
        return _rotation(center, cells, grid), (
            f"The {misfit} of the views do not fit their angles. Check the angles' order and unit, "
            "that no view is a header, and that the object stays within the detector."
        )
    if center == "auto":
        return _rotation(_fitted_center(axis, cells, grid, remark), cells, grid), None
    given = _rotation(center, cells, grid)
    if _excludes(axis, given.on_detector):
        cell = given.on_detector
        return given, f"The views put the axis at cell {axis.place:.2f}, and `center` at {cell:g}."
    return given, None


def strips_of(
    given: Views, grid: Grid, *, center: Center | float, progress: Progress, remark: Remark
) -> Strips:
    """The strips' sums, in the sinogram's own units. ``LineSums.from_sinogram`` has the details."""
    _require_center(center, given.values.shape[1])
    if missing := int(np.isnan(given.values).sum()):
        remark(f"{missing:,} of the sinogram's values are NaN, and were taken as missing.")
    has_values = ~np.isnan(given.values).all(axis=1)
    views, radians = given.values[has_values], given.radians[has_values]
    directions = _directions(radians, grid)
    axis, doubt = _axis_and_doubt(views, radians, grid, center, remark)
    by_direction = defaultdict(list)
    for done, direction in enumerate(directions):
        progress("Reading the views", done, len(views))
        by_direction[direction].append(
            _strip_sums(views[done], radians[done], Lines(grid, direction), axis)
        )
    if len(by_direction) < len(directions):
        remark("Views at the same angle, or at opposite ones, were averaged.")
    means = {
        u: np.ma.masked_invalid(own).mean(axis=0).filled(np.nan) for u, own in by_direction.items()
    }
    return Strips(means, doubt)
