"""The regularised estimate, which always gives an image: for noisy sums, wrong sums and hard cases.

Whole sums go to the exact method first. Otherwise ``best_image`` needs the noise's standard
deviation. Unless that is given, it is estimated from how far the sums are from those of any image.
"""

import itertools
import math
from contextlib import suppress
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import Floats, WholeNumbers
from tomoghost._support.errors import DataError, UndecidedError
from tomoghost._support.limits import require_memory
from tomoghost._support.long_jobs import Deadline, Progress
from tomoghost.lattice.arrays import magnitude
from tomoghost.lattice.regions import hull
from tomoghost.numeric.cgls import cgls, root_mean_square
from tomoghost.numeric.projection.consistency import MEDIAN_OF_NORMAL
from tomoghost.numeric.projection.line_sums import (
    LineSums,
    changed,
    gap_count,
    has_moments,
    lines_of,
    place_of_sums,
)
from tomoghost.numeric.projection.projecting import (
    are_whole,
    by_direction,
    given_sums,
    sums_of,
    without_gaps,
)
from tomoghost.numeric.projection.projector import Projector, projector_of
from tomoghost.reconstruction import diagnosis
from tomoghost.reconstruction.best_image import (
    LEAST_NOISE,
    TotalVariation,
    are_wrong,
    best_image,
    image_despite_outliers,
    smoothness_of,
)
from tomoghost.reconstruction.exact import obstacle, reconstruct_exactly
from tomoghost.reconstruction.moments import misfit, moments_of, total_of
from tomoghost.reconstruction.report import Reconstruction
from tomoghost.symbolic.ghost_space import has_holes, space_on

# The exact method's share of the time. What it finds at all, it nearly always finds early.
_EXACT_SHARE = 1 / 4
_NOISE_SHARE = 1 / 2  # of the time that is then left. The image matters more than a close value.
_BYTES_PER_PIXEL, _BYTES_PER_SUM = 40, 40  # the peak as measured, before belief propagation

# Estimating the noise.
_ENOUGH_RELATIONS = 2000  # they give the deviation to within some 2%
_CHANCE = 0.01  # that the relations overrule a simulation that was right
_LOOK_BACK = 25  # steps of least squares
_SETTLED = 0.995  # a residual that keeps this share over so many steps is close to its end
_MOST_STEPS = 2000
_FITTING_STEPS = 200  # what these leave unfitted is left in the simulation too
_SIMULATIONS = 3
_LEAST_SAMPLE = 5000  # simulated sums in one round, so that its own chance error is small
_MOST_REPEATS = 5
_FEW_LEVELS = 4  # with more, a rounded image can fit the noise, and so its misses do not show it


class _Noise(NamedTuple):
    """A standard deviation, and whether the time allowed only a rough one."""

    deviation: float
    is_rough: bool


class _TooSlow(Exception):
    """A method would not end in its share of the time."""


class _Pace:
    """Steps of about equal cost, which are given up once they plainly will not end in time."""

    def __init__(self, deadline: Deadline, steps: int) -> None:
        self._deadline, self._steps_left = deadline, steps
        self._quickest, self._remaining = math.inf, deadline.remaining

    def step(self) -> None:
        """Note a step. The first may have loaded kernels, so the quickest counts."""
        before, self._remaining = self._remaining, self._deadline.remaining
        is_first = math.isinf(self._quickest)
        self._quickest = min(self._quickest, before - self._remaining)
        self._steps_left -= 1
        needed = 0 if is_first else self._quickest * max(self._steps_left, 0)
        if needed >= self._remaining:
            raise _TooSlow


def _from_relations(projector: Projector, p: Floats, relations: int, deadline: Deadline) -> float:
    """The noise σ by least squares, which leave σ² for each linear relation among the sums."""
    residuals, pace = [], _Pace(deadline, _LOOK_BACK)
    for step in itertools.islice(cgls(projector, p), _MOST_STEPS):
        residuals.append(step.residual)
        if len(residuals) > _LOOK_BACK and step.residual > _SETTLED * residuals[-_LOOK_BACK]:
            break
        pace.step()
    return residuals[-1] / math.sqrt(relations)


def _fitted(fit: TotalVariation, pace: _Pace) -> Floats:
    for _ in range(_FITTING_STEPS):
        fit.step()
        pace.step()
    return fit.x


def _closest(
    projector: Projector, p: Floats, levels: int | None, pace: _Pace
) -> tuple[Floats, float]:
    """The real image within the levels that fits best, and the distance of its sums from p."""
    x = _fitted(TotalVariation(projector, p, levels=levels, noise=1), pace)
    return x, root_mean_square(projector.project(x) - p)


def _by_simulation(
    projector: Projector, p: Floats, levels: int | None, deadline: Deadline
) -> float:
    """The noise that takes a similar image's sums as far from all images' sums as p is."""
    repeats = min(math.ceil(_LEAST_SAMPLE / len(p)), _MOST_REPEATS)
    pace = _Pace(deadline, _FITTING_STEPS * (2 + _SIMULATIONS * repeats))
    x, distance = _closest(projector, p, levels, pace)
    noise = 2 * distance  # a first guess, since the fit absorbs part of the noise
    rng = np.random.default_rng(0)
    # The closest image is speckled, and would absorb more noise than the true one does.
    like = TotalVariation(projector, p, levels=levels, noise=max(noise, LEAST_NOISE))
    like.smoothness = smoothness_of(np.rint(x), projector.support)
    clean = projector.project(np.rint(_fitted(like, pace)))
    for _ in range(_SIMULATIONS):
        noisy = (clean + rng.normal(0, noise, len(p)) for _ in range(repeats))
        distances = [_closest(projector, q, levels, pace)[1] for q in noisy]
        simulated = root_mean_square(np.array(distances))
        if simulated == 0:
            break
        noise *= distance / simulated  # the distance is nearly proportional to the noise
    return noise


def _from_moments(sums: LineSums) -> float:
    """The noise from the relations among low moments, in one pass: to some 15% for eight lists."""
    lists = [
        moments_of(lines, values) if has_moments(sums) else total_of(lines.direction, values)
        for lines, values in zip(lines_of(sums.grid, sums.directions), sums.sums, strict=True)
        if gap_count(values) == 0
    ]
    return misfit(lists).deviation if lists else 0.0


def _close_estimate(sums: LineSums, projector: Projector, deadline: Deadline) -> float:
    """The noise from the relations if they are many, and otherwise by simulation."""
    p = given_sums(sums).astype(float)
    space = space_on(place_of_sums(sums), sums.directions)
    # A region with holes has no higher rank than its hull, nor than its number of pixels.
    rank = math.prod(sums.grid) - space.dimension
    if sums.region:
        around = sums.grid.pixels if sums.grid.is_volume else hull(sums.region).count
        rank = min(around - space.dimension, sums.region.pixels)
    # Strips have no higher rank than their lines, and every complete list has the same total.
    complete = sum(gap_count(values) == 0 for values in sums.sums)
    # The sum of a line that misses the region is a relation by itself, whichever others are given.
    empty = 0
    if sums.region:
        empty = int(np.count_nonzero(projector.project(np.ones(projector.shape, np.float32)) == 0))
    relations = empty + max(len(p) - empty - rank, complete - 1, 0)
    is_counted_closely = not sums.width and not (has_holes(space) and space.dimension)
    if is_counted_closely and relations >= _ENOUGH_RELATIONS:
        return _from_relations(projector, p, relations, deadline)
    simulated = _by_simulation(projector, p, sums.levels, deadline)
    if sums.levels == 2 or relations == 0:
        return simulated
    from scipy.special import chdtri

    # With many levels the simulation mistakes what it has not yet fitted for noise. Even a few
    # relations show that, since their squared residual is σ² times a χ² variable.
    from_relations = _from_relations(projector, p, relations, deadline)
    greatest = from_relations * math.sqrt(relations / chdtri(relations, 1 - _CHANCE))
    return from_relations if simulated > greatest else simulated


def _estimate_noise(sums: LineSums, projector: Projector, deadline: Deadline) -> _Noise:
    """The standard deviation of the noise on each sum: closely, or else roughly and at once."""
    try:
        return _Noise(_close_estimate(sums, projector, deadline), is_rough=False)
    except _TooSlow:
        return _Noise(_from_moments(sums), is_rough=True)


def _noise_among_outliers(sums: LineSums, projector: Projector, deadline: Deadline) -> _Noise:
    """The noise where a few sums are plainly wrong: those are replaced by a first estimate's."""
    p = given_sums(sums).astype(float)
    first = image_despite_outliers(projector, p, levels=sums.levels, deadline=deadline.share(1 / 2))
    found = projector.project(first)
    # The median takes no notice of a few wrong sums.
    rough = float(np.median(np.abs(found - p))) / MEDIAN_OF_NORMAL
    if rough == 0:
        return _Noise(0.0, is_rough=False)
    mended = by_direction(np.where(are_wrong(found - p, rough), found, p), sums, gap=np.nan)
    return _estimate_noise(changed(sums, lists=mended), projector, deadline)


def _described(
    sums: LineSums, image: WholeNumbers, *, noise: float, smoothness: float | None, outliers: bool
) -> Reconstruction:
    """The report on an image with no proof: how far its sums are from those given."""
    found = without_gaps(sums_of(image, sums), sums)
    misses = found - given_sums(sums)
    return Reconstruction(
        image=image,
        method="estimate",
        levels=sums.levels,
        missed_sums=int(np.count_nonzero(misses)),
        rms_miss=root_mean_square(misses),
        unique=None,
        noise=noise,
        smoothness=smoothness,
        wrong_sums=diagnosis.listed(sums, found, are_wrong(misses, noise)) if outliers else None,
        _misses=misses.astype(float),
    )


def _with_proofs(
    exact: Reconstruction, *, smoothness: float | None, outliers: bool
) -> Reconstruction:
    """The exact method's result, as that of an estimate which met every sum."""
    return replace(
        exact,
        method="estimate",
        noise=0.0,
        smoothness=smoothness,
        wrong_sums=() if outliers else None,
    )


def estimate(
    sums: LineSums,
    *,
    noise: float | Literal["auto"] | None,
    outliers: bool,
    smoothness: float | None,
    time_limit: float,
    progress: Progress,
) -> Reconstruction:
    """The best image. Whole sums count as exact, unless noise is given or no image has them."""
    deadline = Deadline(time_limit)
    is_whole = are_whole(sums)
    can_be_proved = is_whole and obstacle(sums) is None
    if can_be_proved and noise in (None, 0) and smoothness is None:
        try:
            exact = reconstruct_exactly(sums, _EXACT_SHARE * time_limit, progress)
            return _with_proofs(exact, smoothness=None, outliers=outliers)
        except UndecidedError:
            noise = 0.0  # nothing refutes the sums, so they are still taken as exact
        except DataError:
            if outliers and (wrong := diagnosis.single_wrong_sum(sums)):
                with suppress(DataError, UndecidedError):
                    mended = diagnosis.corrected(sums, wrong)
                    seconds = _EXACT_SHARE * time_limit
                    image = reconstruct_exactly(mended, seconds, progress, goal="image").image
                    return _described(sums, image, noise=0.0, smoothness=None, outliers=True)

    p = given_sums(sums)
    limits.at_most(magnitude(p), diagnosis.LARGEST_FOR_FLOATS, "The largest sum, for an estimate,")
    needed = _BYTES_PER_PIXEL * math.prod(sums.grid) + _BYTES_PER_SUM * sum(map(len, sums.sums))
    require_memory(needed, f"The estimate of a {sums.grid} image")
    projector = projector_of(sums)
    if noise is None and is_whole and outliers:
        noise = 0.0
    is_rough = False
    if noise == "auto":
        noise = None
    # Measured strips have an error of the model too, which only the misses of a whole image show.
    follows_misses = sums.width and not outliers and (sums.levels or math.inf) <= _FEW_LEVELS
    if noise is None and not follows_misses:
        progress("Estimating the noise", 0, None)
        find_noise = _noise_among_outliers if outliers else _estimate_noise
        noise, is_rough = find_noise(sums, projector, deadline.share(_NOISE_SHARE))
    best = best_image(
        projector,
        p.astype(float),
        levels=sums.levels,
        noise=noise,
        outliers=outliers,
        smoothness=smoothness,
        deadline=deadline,
        progress=progress,
    )
    image = best.image.astype(
        np.int64 if sums.levels is None else np.min_scalar_type(sums.levels - 1)
    )
    result = _described(
        sums, image, noise=best.noise, smoothness=best.smoothness, outliers=outliers
    )
    result = replace(result, _ran_out_of_time=deadline.has_passed, _noise_is_rough=is_rough)
    if result.reproduces_sums and can_be_proved:
        exact = reconstruct_exactly(sums, deadline.remaining, progress, known=image)
        return _with_proofs(exact, smoothness=best.smoothness, outliers=outliers)
    return result
