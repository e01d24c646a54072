"""``reconstruct``: its arguments, the choice among the methods, and what all results add."""

from collections.abc import Callable
from dataclasses import replace
from typing import Literal, get_args

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import WholeNumbers
from tomoghost._support.errors import DataError, InputError, UndecidedError, warn_unused
from tomoghost._support.long_jobs import Deadline, Progress, Remark, ignore, silent
from tomoghost.numeric.bra import bra, problem_of
from tomoghost.numeric.cgls import CglsStep, root_mean_square
from tomoghost.numeric.projection.line_sums import (
    LineSums,
    gap_count,
    has_moments,
    require_sums,
    runs_backwards,
)
from tomoghost.numeric.projection.projecting import (
    are_whole,
    as_lists,
    given_sums,
    missed_sums,
    sums_of,
)
from tomoghost.reconstruction.diagnosis import (
    as_given,
    explanation,
    order_that_fits_a_volume,
    readings_that_fit,
)
from tomoghost.reconstruction.estimate import estimate
from tomoghost.reconstruction.exact import reconstruct_exactly
from tomoghost.reconstruction.report import Gap, Method, Reconstruction

# When an estimate from a sinogram is distrusted.
_PLAINLY = 5  # standard deviations, which are no noise
_MISSED_SHARE = 0.1  # of the sums. A real instrument may be off by less.
_LOST = 10  # times the image's material. Smoothing loses less, even of thin material.


def reconstruct(
    sums: LineSums,
    method: Method = "exact",
    iterations: int | None = None,
    *,
    noise: float | Literal["auto"] | None = None,
    outliers: bool = False,
    smoothness: float | None = None,
    time_limit: float = limits.DEFAULT_TIME_LIMIT,
    callback: Callable[[CglsStep], object] | None = None,
    progress: Progress = silent,
    remark: Remark = ignore,
) -> Reconstruction:
    """An image from its line sums.

    Parameters
    ----------
    sums : LineSums
        The data. Its ``levels`` say which values the pixels may take.
    method : {"exact", "estimate", "bra", "bra-printed"}, default "exact"
        ``"exact"`` returns an image that fits, for any set. ``"estimate"`` always returns its
        best image, also for imperfect sums. ``"bra-printed"`` is the paper's
        Algorithm 1, and ``"bra"`` has the repaired rule. Both stop once the sums are met.
    iterations : int, optional
        Run a BRA for this many steps of CGLS, and keep its approximation.
    noise : float or "auto", optional
        For the estimate, the standard deviation of each sum's error. Left out, it is estimated,
        unless the sums are whole numbers that an image may have.
    outliers : bool, default False
        For the estimate: use the Huber loss, and list the plainly wrong sums in ``wrong_sums``.
    smoothness : float, optional
        For the estimate, the regularisation weight of the total variation: 0 for a random image,
        3 for one with few edges. By default it is chosen from the image as that emerges.
    time_limit : float, default 60
        Seconds for the search and its proofs, where elimination does not settle the set.
    callback : callable, optional
        A BRA calls it with each step, which has a ``number``, an ``iterate`` and a ``residual``.
    progress : callable, optional
        Called as ``progress(stage, done, total)`` while the work goes on.
    remark : callable, optional
        Called with a sentence if a BRA is stalling.

    Returns
    -------
    Reconstruction
        The image, with a proved bound on the pixels that can be wrong.

    Raises
    ------
    DataError
        If no image fits the sums. Its ``certificate()`` proves that, where it can. The
        message names another convention, grid or order of the lists if the sums fit with that.
    UndecidedError
        If the method stopped before it found one.

    References
    ----------
    P. Dulio and S. M. C. Pagani, "A rounding theorem for unique binary tomographic
    reconstruction", arXiv:1707.05231, Algorithm 1.

    K. J. Batenburg, W. Fortes, L. Hajdu and R. Tijdeman, Discrete Applied Mathematics 161 (2013),
    for the bound that ours improves on. Ours is by multipliers of the dual linear program.

    The exact method also uses Gale and Ryser's flows, with Dinic's algorithm, and the smoothing of
    Batenburg and of Roux, Leclerc and Hild. CGLS is due to Hestenes and Stiefel. The estimate uses
    the primal-dual iteration of Pock and Chambolle, and the belief propagation of Gouillart,
    Krzakala, Mézard and Zdeborová.

    Examples
    --------
    >>> from tomoghost import phantom, project
    >>> image = phantom("ragged", 51)
    >>> result = reconstruct(project(image, "3,5 5,3 16,15 24,23"))
    >>> bool((result.image == image).all()), result.reproduces_sums, result.unique
    (True, True, True)
    """
    require_sums(sums)
    method = limits.one_of(method, "`method`", get_args(Method))
    time_limit = limits.seconds(time_limit)
    if iterations is not None:
        iterations = limits.whole(iterations, "`iterations`", least=0, limit=limits.ITERATIONS)
    if noise is not None and noise != "auto":
        noise = limits.not_negative(noise, "`noise`, unless it is auto,")
    if smoothness is not None:
        smoothness = limits.not_negative(smoothness, "`smoothness`")
    if method != "estimate" and (noise is not None or outliers or smoothness is not None):
        raise InputError("`noise`, `outliers` and `smoothness` are for `method='estimate'`.")
    if method in ("bra", "bra-printed"):
        if time_limit != limits.DEFAULT_TIME_LIMIT:
            warn_unused("time_limit", "a BRA stops when it meets the sums, or after `iterations`")
    elif iterations is not None:
        raise InputError(
            f"The {method} method has no iterations. Drop `iterations`: it is for a BRA."
        )
    elif callback is not None:
        warn_unused("callback", f"the {method} method has no steps of CGLS to report")

    deadline = Deadline(time_limit)
    progress("Reconstructing", 0, None)
    try:
        if method == "exact":
            result = reconstruct_exactly(sums, time_limit, progress)
        elif method == "estimate":
            result = estimate(
                sums,
                noise=noise,
                outliers=bool(outliers),
                smoothness=smoothness,
                time_limit=time_limit,
                progress=progress,
            )
        else:
            result = _by_bra(
                sums,
                method=method,
                iterations=iterations,
                callback=callback,
                progress=progress,
                remark=remark,
            )
    except DataError as error:
        raise explained(error, sums, deadline) from None
    if sums.region or sums.missing:
        result = replace(result, region=sums.region, gaps=_gaps(sums, result.image))
    if result.reproduces_sums:
        return result
    if sums._origin.noise_of_views is not None:
        return replace(result, _doubt=_doubt_about_views(sums, result, outliers=outliers))
    return replace(result, _doubt=_other_reading(sums, may_be_noisy=True))


def _doubt_about_views(sums: LineSums, result: Reconstruction, *, outliers: bool) -> str | None:
    """Why an estimate from a sinogram is wrong. A few wrong sums explain any misfit."""
    if sums._origin.doubt and not outliers:
        return sums._origin.doubt
    if result._ran_out_of_time:
        return None
    advice = "Check `scale`, or give `scale='auto'`."
    # The estimate's noise follows its misses, so only the views' own can disagree with those.
    own, miss = max(sums._origin.noise_of_views or 0, 1), min(result.noise or 0, result.rms_miss)
    if miss > max(_PLAINLY * own, _MISSED_SHARE * root_mean_square(given_sums(sums))):
        return (
            f"No image fits the views nearly as well as their noise of {own:.2g} allows. {advice}"
        )
    # Noise has no sign, so the totals show material that the image lacks.
    totals = np.array([np.nansum(values) for values in sums.sums])
    material, found = float(np.median(totals)), int(result.image.sum())
    if material > max(_PLAINLY * totals.std(), _LOST * found):
        return (
            f"The views show {material:,.1f} pixels of material, and the image {found:,}. {advice}"
        )
    return None


def _by_bra(
    sums: LineSums,
    *,
    method: Method,
    iterations: int | None,
    callback: Callable[[CglsStep], object] | None,
    progress: Progress,
    remark: Remark,
) -> Reconstruction:
    """BRA's image, with a proof or with its number of wrong pixels.

    Those come from the exact method, whose image BRA never sees. The exact method goes first only
    so that sums which no image has are refused before CGLS takes its thousands of steps.
    """
    levels = problem_of(sums).levels
    try:
        exact = reconstruct_exactly(LineSums(sums.grid, sums.directions, sums.sums, levels))
    except DataError:
        if iterations is None:  # no number of steps would help
            raise
        exact = None
    found = bra(
        sums,
        repaired=method == "bra",
        iterations=iterations,
        callback=callback,
        progress=progress,
        remark=remark,
    )
    image, missed = found.image, missed_sums(found.image, sums)
    if missed and iterations is None:
        cause = "has not converged" if found.took_all_steps else "has converged"
        raise UndecidedError(
            f"{method} gave up after {found.steps:,} steps: CGLS {cause}, and the rounded image "
            f"misses {missed:,} of the sums. Use `method='exact'`, or `iterations` to get the "
            "approximation."
        )
    return Reconstruction(
        image=image,
        method=method,
        levels=levels,
        missed_sums=missed,
        unique=None if missed else True,  # BRA takes only sets that determine the image
        iterations=found.steps,
        residuals=found.residuals,
        rms_miss=root_mean_square(sums_of(image, sums) - sums.vector) if missed else 0.0,
        wrong_pixels_at_most=int(np.count_nonzero(image != exact.image)) if exact else None,
        _proof=exact._proof if exact and not missed else None,
    )


def explained(error: DataError, sums: LineSums, deadline: Deadline) -> DataError:
    """The refusal of some sums, with what may be wrong with them."""
    if sums.region:
        error.args = (f"{error} Only images that are zero outside the region were allowed.",)
    if hint := _other_reading(sums) or explanation(sums, deadline):
        error.args = (f"{error} {hint}",)
    return error


def _gaps(sums: LineSums, image: WholeNumbers) -> tuple[Gap, ...]:
    """The missing sums, with the values that an image has for them."""
    if not sums.missing:
        return ()
    found = as_lists(sums_of(image, sums), sums)
    gaps = []
    for number, given in enumerate(sums.sums):
        if gap_count(given) == 0:
            continue
        was_reversed = runs_backwards(sums._origin.convention, sums._origin.pairs[number])
        for index in np.flatnonzero(np.isnan(given)).tolist():
            gaps.append(
                Gap(
                    direction=sums.directions[number],
                    index=index,
                    index_as_given=len(given) - 1 - index if was_reversed else index,
                    found=int(found[number][index]),
                )
            )
    return tuple(gaps)


def _other_reading(sums: LineSums, *, may_be_noisy: bool = False) -> str | None:
    if sums.grid.is_volume and not may_be_noisy:
        return order_that_fits_a_volume(sums)
    # Strips have one order, and a list with a gap has no moments.
    if not has_moments(sums) or sums.missing:
        return None
    return readings_that_fit(as_given(sums), may_be_noisy=may_be_noisy or not are_whole(sums))
