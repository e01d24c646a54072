"""The noise in sums, from how far they are from those of any image."""

import itertools
import math

import numpy as np
from scipy.special import chdtri

from tomoghost._support.aliases import Floats
from tomoghost._support.deadlines import Deadline
from tomoghost.numeric.estimation.best_image import LEAST_NOISE, are_wrong, image_despite_outliers
from tomoghost.numeric.estimation.smoothness import smoothness_of
from tomoghost.numeric.estimation.total_variation import TotalVariation
from tomoghost.numeric.projection.least_squares import cgls
from tomoghost.numeric.projection.line_sums import LineSums, changed
from tomoghost.numeric.projection.projector import Projector
from tomoghost.numeric.projection.vectors import root_mean_square
from tomoghost.symbolic.ghosts.space import GhostSpace

_ENOUGH_RELATIONS = 2000  # they give the deviation to within some 2%
_CHANCE = 0.01  # that the relations overrule a simulation that was right
_LOOK_BACK = 25  # steps of least squares
_SETTLED = 0.995  # a residual that keeps this share over so many steps is close to its end
_MOST_STEPS = 2000
_FITTING_STEPS = 200  # what these leave unfitted is left in the simulation too
_SIMULATIONS = 3
_LEAST_SAMPLE = 5000  # simulated sums in one round, so that its own chance error is small
_MOST_REPEATS = 5
_MEDIAN_OF_NORMAL = 0.6745  # of its absolute value, in deviations


def _from_relations(projector: Projector, p: Floats, relations: int) -> float:
    """Any image's sums obey linear relations, and least squares leave σ² for each of them."""
    residuals = []
    for step in itertools.islice(cgls(projector, p), _MOST_STEPS):
        residuals.append(step.residual)
        if len(residuals) > _LOOK_BACK and step.residual > _SETTLED * residuals[-_LOOK_BACK]:
            break
    return residuals[-1] / math.sqrt(relations)


def _closest(projector: Projector, p: Floats, levels: int | None) -> tuple[Floats, float]:
    """The real image within the levels that fits best, and the distance of its sums from p."""
    fit = TotalVariation(projector, p, levels=levels, noise=1)
    for _ in range(_FITTING_STEPS):
        fit.step()
    return fit.x, root_mean_square(projector.project(fit.x) - p)


def _by_simulation(projector: Projector, p: Floats, levels: int | None) -> float:
    """The noise which, on a like image's sums, leaves the same distance from the levels' images."""
    x, distance = _closest(projector, p, levels)
    noise = 2 * distance  # a first guess, since the fit absorbs part of the noise
    rng = np.random.default_rng(0)
    # The closest image is speckled, and would absorb more noise than the true one does.
    like = TotalVariation(projector, p, levels=levels, noise=max(noise, LEAST_NOISE))
    like.smoothness = smoothness_of(np.rint(x))
    for _ in range(_FITTING_STEPS):
        like.step()
    clean = projector.project(np.rint(like.x))
    repeats = min(math.ceil(_LEAST_SAMPLE / len(p)), _MOST_REPEATS)
    for _ in range(_SIMULATIONS):
        noisy = (clean + rng.normal(0, noise, len(p)) for _ in range(repeats))
        simulated = root_mean_square(np.array([_closest(projector, q, levels)[1] for q in noisy]))
        if simulated == 0:
            break
        noise *= distance / simulated  # the distance is nearly proportional to the noise
    return noise


def estimate_noise(sums: LineSums, projector: Projector) -> float:
    """The deviation of Gaussian noise on each sum."""
    p = sums.vector.astype(float)
    rank = sums.grid.width * sums.grid.height - GhostSpace(sums.grid, sums.directions).dimension
    # Strips have no higher rank than their lines, and every direction has the same total.
    relations = max(len(p) - rank, len(sums.directions) - 1)
    if not sums.width and relations >= _ENOUGH_RELATIONS:
        return _from_relations(projector, p, relations)
    simulated = _by_simulation(projector, p, sums.levels)
    if sums.levels == 2 or relations == 0:
        return simulated
    # With many levels the simulation mistakes what it has not yet fitted for noise. Even a few
    # relations show that, since their squared residual is σ² times a χ² variable.
    from_relations = _from_relations(projector, p, relations)
    greatest = from_relations * math.sqrt(relations / chdtri(relations, 1 - _CHANCE))
    return from_relations if simulated > greatest else simulated


def noise_among_outliers(sums: LineSums, projector: Projector, deadline: Deadline) -> float:
    """The noise where a few sums are plainly wrong: those are replaced by a first estimate's."""
    p = sums.vector.astype(float)
    first = image_despite_outliers(projector, p, levels=sums.levels, deadline=deadline)
    found = projector.project(first)
    # The median takes no notice of a few wrong sums.
    rough = float(np.median(np.abs(found - p))) / _MEDIAN_OF_NORMAL
    mended = np.where(are_wrong(found - p, rough), found, p)
    return (
        estimate_noise(changed(sums, lists=np.split(mended, projector.offsets[1:-1])), projector)
        if rough
        else 0.0
    )
