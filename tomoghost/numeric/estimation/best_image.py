"""The best image for noisy sums: total variation, and for a binary image belief propagation."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from tomoghost._support.aliases import Booleans, Floats, Numbers
from tomoghost._support.deadlines import Deadline
from tomoghost._support.memory import has_memory
from tomoghost._support.progress import Progress, silent
from tomoghost.numeric.estimation import belief_propagation
from tomoghost.numeric.estimation.smoothness import smoothness_of
from tomoghost.numeric.estimation.total_variation import TotalVariation
from tomoghost.numeric.projection.projector import Projector
from tomoghost.numeric.projection.vectors import root_mean_square

LEAST_NOISE = 0.1  # this already tells whole numbers apart, and less makes the iterations stiff
_ROUND = 25  # steps between two looks at the image
_MOST_ROUNDS = 200
_STILL = 5e-4  # of a level, as the mean move of a pixel in one round
_CHANGING_SMOOTHNESS_ROUNDS = 12  # after these it is held, so that the iteration can converge
# A wrong sum may pull about as hard as three edges of a smooth image. With noise, it counts as
# wrong from a few deviations on.
_GREATEST_PULL = 6.0
_DEVIATIONS_TO_CAP = 2.5
_DEVIATIONS_TO_BLAME = 5.5  # noise alone reaches this once in 26 million sums
_MOST_SWEEPS = 40
_QUIET = 1e-5  # the share of the pixels that may still change in the last sweep
_DIVERGED = 1.5  # belief propagation that misses the sums by this factor more has gone astray
_FAR_OFF = 3  # deviations of the noise, as the root mean square of the misses
_IGNORED = 1e6  # the variance of a sum that is taken to be wrong


class Estimate(NamedTuple):
    """An image of whole numbers, still as floats, and the λ that gave it."""

    image: Floats
    smoothness: float


def are_wrong(misses: Numbers, noise: float) -> Booleans:
    """Which misses are too large for the noise."""
    return np.asarray(np.abs(misses) > _DEVIATIONS_TO_BLAME * noise)


def _converge(
    fit: TotalVariation, *, chooses_smoothness: bool, deadline: Deadline, progress: Progress
) -> None:
    """Iterate until the image stands still, or the time is up."""
    for number in range(_MOST_ROUNDS):
        progress("Estimating", number * _ROUND, None)
        before = fit.x.copy()
        for _ in range(_ROUND):
            fit.step()
            if deadline.has_passed:
                return
        # The first round had no smoothness yet, if that is to be chosen.
        moves = np.abs(fit.x - before)
        mean_move = (moves if fit.support is None else moves[fit.support]).mean()
        if mean_move < _STILL and (number > 0 or not chooses_smoothness):
            return
        if chooses_smoothness and number < _CHANGING_SMOOTHNESS_ROUNDS:
            fit.smoothness = smoothness_of(np.rint(fit.x), fit.support)


def _propagated(
    projector: Projector,
    p: Numbers,
    fit: TotalVariation,
    *,
    noise: float,
    outliers: bool,
    deadline: Deadline,
    progress: Progress,
) -> Floats:
    """The image after belief propagation, unless that is plainly worse than its start."""
    start = image = np.rint(fit.x)
    misses = projector.project(start) - p
    trusted = ~are_wrong(misses, noise) if outliers else np.ones(len(p), bool)
    if not trusted.any():
        return start
    variances = np.where(trusted, noise**2, _IGNORED)
    sweeps = belief_propagation.sweeps(projector, p, variances, fit.x, fit.smoothness, deadline)
    for number, likelier in enumerate(itertools.islice(sweeps, _MOST_SWEEPS)):
        progress("Refining", number, _MOST_SWEEPS)
        likelier = projector.within_support(likelier)
        changes, image = np.count_nonzero(likelier != image), likelier.astype(np.float32)
        if (number > 2 and changes <= _QUIET * image.size) or deadline.has_passed:
            break
    before = root_mean_square(misses[trusted])
    after = root_mean_square((projector.project(image) - p)[trusted])
    # From too few sums it makes up detail, which fits them no better than its start did.
    is_far_off = after > _FAR_OFF * noise and after > before / 2
    if after > _DIVERGED * before or is_far_off:
        return start
    return image


def best_image(
    projector: Projector,
    p: Numbers,
    *,
    levels: int | None,
    noise: float,
    outliers: bool,
    smoothness: float | None,
    deadline: Deadline,
    progress: Progress,
) -> Estimate:
    """The estimate. Without ``smoothness`` it takes that of its own image, as that emerges."""
    deviation = max(noise, LEAST_NOISE)
    cap = min(_GREATEST_PULL, _DEVIATIONS_TO_CAP / deviation) if outliers else math.inf
    fit = TotalVariation(projector, p, levels=levels, noise=deviation, greatest_pull=cap)
    fit.smoothness = smoothness or 0.0
    _converge(fit, chooses_smoothness=smoothness is None, deadline=deadline, progress=progress)
    messages = fit.x.size * projector.direction_count
    # Without noise, a sum that the image misses may be wrong or may be the one that corrects it.
    can_weigh_sums = noise > 0 or not outliers
    if (
        levels != 2
        or messages > belief_propagation.MOST_MESSAGES
        or not has_memory(belief_propagation.bytes_needed(projector))
        or not can_weigh_sums
        or deadline.has_passed
    ):
        return Estimate(projector.within_support(np.rint(fit.x)), fit.smoothness)
    image = _propagated(
        projector, p, fit, noise=deviation, outliers=outliers, deadline=deadline, progress=progress
    )
    return Estimate(projector.within_support(image), fit.smoothness)


def image_despite_outliers(
    projector: Projector, p: Numbers, *, levels: int | None, deadline: Deadline
) -> Floats:
    """A first estimate, for sums of which a few may be wrong and whose noise is not known."""
    return best_image(
        projector,
        p,
        levels=levels,
        noise=0,
        outliers=True,
        smoothness=None,
        deadline=deadline,
        progress=silent,
    ).image
