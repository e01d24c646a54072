"""The method that always gives its best image, for noisy sums, wrong sums and hard cases."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Literal

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import WholeNumbers
from tomoghost._support.deadlines import Deadline
from tomoghost._support.errors import DataError, UndecidedError
from tomoghost._support.memory import require_memory
from tomoghost._support.progress import Progress
from tomoghost.numeric.estimation.best_image import are_wrong, best_image
from tomoghost.numeric.estimation.noise import estimate_noise, noise_among_outliers
from tomoghost.numeric.projection.arrays import magnitude
from tomoghost.numeric.projection.gaps import given_sums, without_gaps
from tomoghost.numeric.projection.line_sums import LineSums
from tomoghost.numeric.projection.partial_projector import projector_of
from tomoghost.numeric.projection.projecting import sums_of
from tomoghost.numeric.projection.totals import are_whole
from tomoghost.numeric.projection.vectors import root_mean_square
from tomoghost.numeric.reconstruction import wrong_sums
from tomoghost.numeric.reconstruction.exact import obstacle, reconstruct_exactly
from tomoghost.numeric.reconstruction.reconstruction_report import Reconstruction

# Of the time limit. What the exact method finds at all, it nearly always finds early.
_EXACT_SHARE = 1 / 4
_NOISE_SHARE = 1 / 2  # of the time that is then left. The image matters more than a close value.
_BYTES_PER_PIXEL, _BYTES_PER_SUM = 40, 40  # the peak as measured, before belief propagation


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
        wrong_sums=wrong_sums.listed(sums, found, are_wrong(misses, noise)) if outliers else None,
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
    """Whole sums are taken as exact, unless noise is given or no image has them."""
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
            if outliers and (wrong := wrong_sums.single_wrong_sum(sums)):
                with suppress(DataError, UndecidedError):
                    mended = wrong_sums.corrected(sums, wrong)
                    seconds = _EXACT_SHARE * time_limit
                    image = reconstruct_exactly(mended, seconds, progress, any_bound=True).image
                    return _described(sums, image, noise=0.0, smoothness=None, outliers=True)

    p = given_sums(sums)
    limits.at_most(magnitude(p), wrong_sums.LARGEST_FOR_FLOATS, "The largest sum, for an estimate,")
    needed = _BYTES_PER_PIXEL * math.prod(sums.grid) + _BYTES_PER_SUM * sum(map(len, sums.sums))
    require_memory(needed, f"The estimate of a {sums.grid} image")
    projector = projector_of(sums)
    if noise is None and is_whole and outliers:
        noise = 0.0
    is_rough = False
    if noise is None or noise == "auto":
        progress("Estimating the noise", 0, None)
        find_noise = noise_among_outliers if outliers else estimate_noise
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
    result = _described(sums, image, noise=noise, smoothness=best.smoothness, outliers=outliers)
    result = replace(result, _ran_out_of_time=deadline.has_passed, _noise_is_rough=is_rough)
    if result.reproduces_sums and can_be_proved:
        exact = reconstruct_exactly(sums, deadline.remaining, progress, known=image)
        return _with_proofs(exact, smoothness=best.smoothness, outliers=outliers)
    return result
