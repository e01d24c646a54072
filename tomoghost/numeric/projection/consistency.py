"""What the moments of a sinogram's views show: its axis, and whether they fit their angles.

By the conditions of Helgason and Ludwig, the views of one object have one total. Their centres of
mass are c + x·cos θ + y·sin θ, where c is the place of the axis on the detector. Their variances
are A + B·cos 2θ + C·sin 2θ. Least squares give c, and what they leave over shows a misfit.
"""

import math
from typing import NamedTuple

import numpy as np

from tomoghost._support.aliases import Floats

MEDIAN_OF_NORMAL = 0.6745  # of its absolute value, in standard deviations
_CHANCE = 1e-5  # that noise alone moves an axis, or makes honest views seem not to fit
_GUESSED_SHARE = 0.1  # of a view's total: with more in missing cells, its moments are not used
_FAR_APART = 10  # standard deviations, as the range of some totals
_SMOOTHED = 9  # cells that are averaged, to find where a view has material
# Misfits up to these do an image little harm, and a real detector has them.
_TOTAL_SHARE, _CELLS = 0.05, 0.25


def filled(view: Floats) -> Floats:
    """A view with its missing cells interpolated. One with no cell at all is taken as 1."""
    cells, is_known = np.arange(len(view)), ~np.isnan(view)
    if not is_known.any():
        return np.ones(len(view))
    return np.asarray(np.interp(cells, cells[is_known], view[is_known]))


def noise_of(views: Floats) -> float:
    """The standard deviation of a cell, from second differences. Fine detail adds to it."""
    differences = np.abs(np.diff(views, 2))
    known = differences[differences > 0]  # neither missing, nor an empty part with no noise at all
    return float(np.median(known)) / MEDIAN_OF_NORMAL / math.sqrt(6) if known.size else 0.0


class _Residuals(NamedTuple):
    """What least squares leave of one moment, with each view in units of its own noise."""

    squares: float
    freedom: int  # the views, less the unknowns
    unit: float  # a typical view's error in this moment, for a noise of 1 on each cell
    constant: float  # the fitted term that does not depend on the angle
    constant_error: float  # its standard error, for a noise of 1


def _fitted(values: Floats, errors: Floats, harmonics: list[Floats]) -> _Residuals:
    design = np.column_stack([np.ones(len(values)), *harmonics]) / errors[:, None]
    rank = int(np.linalg.matrix_rank(design, rtol=1e-6))
    inverse = np.linalg.pinv(design, rtol=1e-6)
    solution = inverse @ (values / errors)
    # Too few different angles leave the constant open.
    is_open = rank == np.linalg.matrix_rank(design[:, 1:], rtol=1e-6) if harmonics else False
    return _Residuals(
        squares=float(np.square(values / errors - design @ solution).sum()),
        freedom=len(values) - rank,
        unit=float(np.median(errors)),
        constant=float(solution[0]),
        constant_error=math.inf if is_open else float(np.linalg.norm(inverse[0])),
    )


class _Moments(NamedTuple):
    totals: _Residuals
    centres: _Residuals
    variances: _Residuals


def _moments(views: Floats, radians: Floats, windows: Floats) -> _Moments | None:
    """The fits, from the cells of each view's window. None unless each view has some material."""
    totals = (views * windows).sum(axis=1)
    if totals.min() <= 0 or windows.sum(axis=1).min() < 3:
        return None
    shares, cells = views * windows / totals[:, None], np.arange(views.shape[1])
    centres = shares @ cells
    offsets = cells - centres[:, None]
    variances = (shares * offsets**2).sum(axis=1)

    def errors(derivatives: Floats) -> Floats:  # of a moment, by each cell
        return np.asarray(np.linalg.norm(derivatives * windows, axis=1))

    once, twice = ([np.cos(k * radians), np.sin(k * radians)] for k in (1, 2))
    return _Moments(
        totals=_fitted(totals, errors(windows), []),
        centres=_fitted(centres, errors(offsets) / totals, once),
        variances=_fitted(variances, errors(offsets**2 - variances[:, None]) / totals, twice),
    )


def _around_material(views: Floats, noise: float) -> Floats:
    """1 from a view's first material to its last. The cells beyond add only noise to a moment."""
    from scipy.ndimage import maximum_filter1d, uniform_filter1d

    # The average's own noise is a third of a cell's.
    has_material = maximum_filter1d(uniform_filter1d(views, _SMOOTHED) > noise, _SMOOTHED)
    from_first = np.maximum.accumulate(has_material, axis=1)
    to_last = np.maximum.accumulate(has_material[:, ::-1], axis=1)[:, ::-1]
    return np.asarray(from_first & to_last, float)


class Axis(NamedTuple):
    """The axis's place on the detector, in cells from 0, and how far from that it may be."""

    place: float
    margin: float


UNKNOWN = Axis(0.0, math.inf)


def _axis(moments: _Moments | None) -> Axis:
    """The margin rests on the residuals, so views that fit badly never move an axis."""
    from scipy.special import stdtrit

    if (
        moments is None
        or moments.centres.freedom == 0
        or math.isinf(moments.centres.constant_error)
    ):
        return UNKNOWN
    centres, freedom = moments.centres, sum(fit.freedom for fit in moments)
    noise = math.sqrt(sum(fit.squares for fit in moments) / freedom)
    quantile = float(stdtrit(freedom, 1 - _CHANCE))  # of Student's distribution
    return Axis(centres.constant, quantile * noise * centres.constant_error)


def _misfits(moments: _Moments, noise: float) -> dict[str, bool]:
    """The moments that miss by more than the noise explains, each with whether that matters."""
    from scipy.special import chdtri, fdtri

    totals, centres, variances = moments
    spread, found = math.sqrt(max(variances.constant, 1)), {}
    for name, fit, bearable in (
        ("totals", totals, _TOTAL_SHARE * totals.constant),
        ("centres of mass", centres, _CELLS),
        ("widths", variances, 2 * spread * _CELLS),
    ):
        if fit.freedom == 0:
            continue
        explained = noise**2 * chdtri(fit.freedom, _CHANCE) / fit.freedom
        # Second differences miss a noise that is blurred, or an uneven background. Totals show it.
        if fit is not totals:
            ratio = fdtri(fit.freedom, totals.freedom, 1 - _CHANCE)  # of Fisher's distribution
            explained = max(explained, ratio * totals.squares / totals.freedom)
        if (excess := fit.squares / fit.freedom - explained) > 0:
            found[name] = excess > (bearable / fit.unit) ** 2
    return found


class Consistency(NamedTuple):
    """What the views show."""

    axis: Axis
    misfit: str | None  # the moments that do not fit the angles
    is_tested: bool = True  # or else most views lack too many cells


def consistency_of(views: Floats, radians: Floats) -> Consistency:
    """Fit the moments of the views [view, cell] whose missing cells hold little."""
    from scipy.ndimage import maximum_filter1d

    # A cell that reads 0 in every view, between two that mostly have material, is dead.
    is_dead, is_lit = np.zeros(views.shape[1], bool), (views > 0).mean(axis=0) > 1 / 2
    is_dead[1:-1] = (views[:, 1:-1] == 0).all(axis=0) & is_lit[:-2] & is_lit[2:]
    views = np.where(is_dead, np.nan, views)
    noise, whole = noise_of(views), np.array([filled(view) for view in views])
    guessed = np.abs(whole * np.isnan(views)).sum(axis=1)
    is_usable = guessed <= _GUESSED_SHARE * np.abs(whole).sum(axis=1)
    if is_usable.mean() < 1 / 2:
        return Consistency(UNKNOWN, None, is_tested=False)
    whole, radians = whole[is_usable], radians[is_usable]
    # A run of exact zeros has no noise. A single zero may be noise that was clipped.
    everywhere = _moments(whole, radians, maximum_filter1d(whole != 0, 5).astype(float))
    if everywhere is None:
        # A view with no material fits only if no other has any either.
        differ = np.ptp(whole.sum(axis=1)) > _FAR_APART * noise * math.sqrt(views.shape[1])
        return Consistency(UNKNOWN, "totals" if differ else None)
    misfits = _misfits(everywhere, noise)
    if misfits.keys() - {"totals"}:  # however slightly: the angles may be wrong, and not the axis
        return Consistency(UNKNOWN, next(filter(misfits.get, misfits), None))
    near = _moments(whole, radians, _around_material(whole, noise))
    axis = min(_axis(everywhere), _axis(near), key=lambda own: own.margin)
    return Consistency(axis, "totals" if misfits.get("totals") else None)
