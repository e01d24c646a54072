"""Regularisation by total variation, for noisy sums, and for a binary image belief propagation.

First comes the real image within the levels that minimises ‖Ax − p‖²/2σ² + λ·TV(x), where σ is the
noise's standard deviation, TV the total variation and λ the regularisation weight, or *smoothness*.
The problem is convex. It is solved by the primal-dual iteration with diagonal steps of Pock and
Chambolle, which asks only ``project`` and ``back_project`` of the operator. Capping the dual
variables gives the Huber loss, which is linear in large residuals, or *misses*. So a wrong sum
pulls no harder than a nearly right one. No sum sees a pixel outside a region, so it just follows
its neighbours, and the region's edge costs nothing. Those pixels are cleared in the end.

Belief propagation then uses that a binary pixel is 0 or 1 and nothing between. Each sum tells each
of its pixels what the other pixels leave for it, taking their total as Gaussian. Neighbours are
coupled as in the Ising model; compare Gouillart, Krzakala, Mézard and Zdeborová. Alone it can
diverge, so it starts from the total-variation image, and hears one direction at a time. Beliefs and
messages are logarithms of the odds that a pixel is 1.
"""

import itertools
import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from tomoghost._support.aliases import Booleans, Floats, Integers, Numbers
from tomoghost._support.compiling import float_kernel
from tomoghost._support.limits import has_memory
from tomoghost._support.long_jobs import Deadline, Progress, silent
from tomoghost._support.workers import in_parts
from tomoghost.lattice import Grid, Vector, opposite
from tomoghost.lattice.arrays import in_rows
from tomoghost.lattice.grids import grid_of_rows
from tomoghost.numeric.cgls import root_mean_square
from tomoghost.numeric.projection.projector import Projector

# With this factor λ is near the best value for images as different as a blob and a foam.
_SMOOTHNESS_FACTOR = 0.7
# An image with hardly any edges would get more, which gains nothing and slows the iteration.
_MOST_SMOOTHNESS = 3.5

# Dual steps against primal ones, for a range of 1. From 0.3 to 1 the speed is much the same.
_BALANCE = 0.5
_ADDITIONS = 8  # a pixel's share of a step costs about as much as this many
LEAST_NOISE = 0.1  # this already tells whole numbers apart, and less makes the iterations stiff
_ROUND = 25  # steps between two looks at the image
_MOST_ROUNDS = 200
_STILL = 5e-4  # of a level, as the mean move of a pixel in one round
_CHANGING_SMOOTHNESS_ROUNDS = 12  # after these it is held, so that the iteration can converge
# A wrong sum may pull about as hard as three edges of a smooth image. With noise, it counts as
# wrong from a few standard deviations on.
_HUBER_SLOPE = 6.0
_DEVIATIONS_TO_CAP = 2.5
_DEVIATIONS_TO_BLAME = 5.5  # noise alone reaches this once in 26 million sums

# Following the misses.
_FIRST_NOISE = 1.0  # about the error of counting a strip's pixels by their centres
_FOLLOWING_ROUNDS = 6
_UNABSORBED = 2.0  # the error, over the miss of the real image that fits closely
_MOST_UNABSORBED = 3.0  # an image that misses by more than so many times that is itself wrong
_MARGIN = 1.2  # too much noise costs fewer wrong pixels than too little

# Belief propagation.
_MOST_SWEEPS = 40
_QUIET = 1e-5  # the share of the pixels that may still change in the last sweep
_DIVERGED = 1.5  # belief propagation that misses the sums by this factor more has gone astray
_FAR_OFF = 3  # deviations of the noise, as the root mean square of the misses
_IGNORED = 1e6  # the variance of a sum that is taken to be wrong
_MOST_MESSAGES = 2**27  # pixels times directions: half a gigabyte of messages
_DAMPING = np.float32(0.5)  # how far a message moves towards its new value; whole steps oscillate
_FIRST_BELIEF = 4  # in the starting image. It fades as fast as the messages grow.
_HALF = np.float32(0.5)
# By the number of axes: one of each two opposite steps to the neighbours, with its share of the
# coupling. With the diagonal ones, an edge in the plane costs about λ for each unit of length, in
# every direction.
_DIAGONAL = 0.3
_STRAIGHT = 1 - math.sqrt(2) * _DIAGONAL
_NEIGHBOURS: dict[int, dict[Vector, float]] = {
    2: {(1, 0): _STRAIGHT, (0, 1): _STRAIGHT, (1, 1): _DIAGONAL, (1, -1): _DIAGONAL},
    3: {(1, 0, 0): 0.7, (0, 1, 0): 0.7, (0, 0, 1): 0.7},
}


def _rate(mean_difference: float) -> float:
    """The c for which integers with probabilities ∝ exp(−c·|n|) have this mean of |n|."""
    return math.asinh(1 / mean_difference) if mean_difference else math.inf


def smoothness_of(image: Floats, support: Booleans | None = None) -> float:
    """The λ that an image deserves: how much more alike neighbours are than any two pixels.

    A random image gets 0. Only the pixels of the support count.
    """
    pairs, between_neighbours = 0, 0.0
    for axis in range(image.ndim):
        differences = np.abs(np.diff(image, axis=axis))
        if support is not None:
            inside = support.swapaxes(0, axis)
            differences = differences.swapaxes(0, axis)[inside[:-1] & inside[1:]]
        pairs += differences.size
        between_neighbours += differences.sum(dtype=float)
    values, counts = np.unique(image if support is None else image[support], return_counts=True)
    if pairs == 0 or len(values) == 1:
        return 0.0
    # Two random pixels differ across the gap between neighbouring values if just one is below it.
    share_below = np.cumsum(counts)[:-1] / counts.sum()
    between_any = 2 * float((np.diff(values) * share_below * (1 - share_below)).sum())
    excess = _rate(between_neighbours / pairs) - _rate(between_any)
    return min(max(_SMOOTHNESS_FACTOR * excess, 0.0), _MOST_SMOOTHNESS)


class _RowAxes(NamedTuple):
    """How the rows of an image lie. Each array is indexed by the axes after the first."""

    strides: Integers  # rows from one to its next neighbour
    sides: Integers


@float_kernel
def _step_dual(
    ahead: Floats,
    fields: Floats,
    rows: _RowAxes,
    step: float,
    smoothness: float,
    top: int,
    bottom: int,
) -> None:
    """Move each pixel's dual vector along the image's gradient, within a ball of radius λ.

    ``fields`` has the vectors, as [axis, row, i].
    """
    width = ahead.shape[1]
    length, radius = np.float32(step), np.float32(smoothness)
    scale = np.empty(width, np.float32)  # first the squared norm, and then the factor
    for j in range(top, bottom):
        row, u = ahead[j], fields[0, j]
        for i in range(width - 1):
            u[i] += length * (row[i + 1] - row[i])
        for i in range(width):
            scale[i] = u[i] * u[i]
        for axis in range(len(rows.sides)):
            # A last row is its own neighbour, so the gradient across the border is zero.
            stride, side = rows.strides[axis], rows.sides[axis]
            neighbour = ahead[j + stride if j // stride % side < side - 1 else j]
            v = fields[axis + 1, j]
            for i in range(width):
                v[i] += length * (neighbour[i] - row[i])
                scale[i] += v[i] * v[i]
        for i in range(width):
            norm = np.sqrt(scale[i])
            scale[i] = radius / norm if norm > radius else np.float32(1)
        for axis in range(len(fields)):
            v = fields[axis, j]
            for i in range(width):
                v[i] *= scale[i]


@float_kernel
def _step_primal(
    x: Floats,
    ahead: Floats,
    pull: Floats,
    fields: Floats,
    rows: _RowAxes,
    step: float,
    bounds: tuple[float, float],
    top: int,
    bottom: int,
) -> None:
    """Move x against the pull of the sums and of its neighbours, and ``ahead`` twice as far."""
    width = x.shape[1]
    bottom_level, top_level = bounds
    length, least, greatest = np.float32(step), np.float32(bottom_level), np.float32(top_level)
    for j in range(top, bottom):
        row, twice, force, u = x[j], ahead[j], pull[j], fields[0, j]
        # On each axis, the gradient's adjoint adds the dual value before, and takes off its own.
        for i in range(width - 1):
            force[i + 1] += u[i]
        for axis in range(len(rows.sides)):
            # For a first row the index leads to a last one, whose value is zero.
            before, v = fields[axis + 1, j - rows.strides[axis]], fields[axis + 1, j]
            for i in range(width):
                force[i] += before[i] - v[i]
        for i in range(width):
            moved = min(max(row[i] - length * (force[i] - u[i]), least), greatest)
            twice[i] = moved + moved - row[i]
            row[i] = moved


@float_kernel
def _weigh_misses(
    y: Floats, sums: Floats, p: Floats, steps: Floats, variance: float, cap: float
) -> None:
    """The dual step of the data term."""
    spread, most = np.float32(variance), np.float32(cap)
    for index in range(len(y)):
        moved = (y[index] + steps[index] * (sums[index] - p[index])) / (
            np.float32(1) + steps[index] * spread
        )
        y[index] = min(max(moved, -most), most)


class TotalVariation:
    """The primal-dual iteration, with its image ``x``. ``smoothness`` and ``noise`` may change."""

    def __init__(
        self,
        projector: Projector,
        p: Numbers,
        *,
        levels: int | None,
        noise: float,
        huber_slope: float = math.inf,
    ) -> None:
        projector, self._p = projector.in_own_order(p.astype(np.float32))
        self._projector = projector
        self.noise, self._cap = noise, float(huber_slope)
        self.smoothness, self.support = 0.0, projector.support
        lengths = projector.project(np.ones(projector.shape, np.float32))
        has_pixels = lengths > 0  # a line may miss the region
        means = self._p[has_pixels] / lengths[has_pixels] if has_pixels.any() else np.zeros(1)
        if levels is None:
            self._bounds, span = (-math.inf, math.inf), float(np.ptp(means))
        else:
            self._bounds, span = (0.0, levels - 1.0), levels - 1.0
        self._balance = _BALANCE / math.sqrt(max(span, 1))  # a wider range needs longer steps
        # Pock and Chambolle's step for a row of the operator is one over that row's sum.
        self._sum_steps = np.float32(self._balance) / np.maximum(lengths, 1)
        self._y = np.zeros_like(self._p)
        self.x = np.full(projector.shape, np.clip(means.mean(), *self._bounds), np.float32)
        self._ahead = self.x.copy()
        self._pull = np.zeros_like(self.x)
        self._fields = np.zeros((self.x.ndim, *in_rows(self.x).shape), np.float32)
        rows = grid_of_rows(Grid.of(self.x))
        self._rows = _RowAxes(strides=np.array(rows.strides), sides=np.array(rows))

    def miss(self, image: Floats) -> float:
        """By how much an image misses the sums, as the root mean square."""
        return root_mean_square(self._projector.project(image) - self._p)

    def step(self) -> None:
        """One dual step and one primal step."""
        projector, work = self._projector, _ADDITIONS * self.x.size
        sums = projector.project(self._ahead)
        _weigh_misses(self._y, sums, self._p, self._sum_steps, float(self.noise**2), self._cap)
        projector.back_project(self._y, out=self._pull)
        # A difference has two pixels. A pixel is in two on each axis, and in one sum a direction.
        dual_step = self._balance / 2
        primal_step = 1 / (self._balance * (2 * self.x.ndim + projector.direction_count))
        x, ahead, pull = map(in_rows, (self.x, self._ahead, self._pull))
        fields = self._fields, self._rows
        in_parts(partial(_step_dual, ahead, *fields, dual_step, self.smoothness), len(x), work=work)
        descend = partial(_step_primal, x, ahead, pull, *fields, primal_step, self._bounds)
        in_parts(descend, len(x), work=work)


def _neighbours(axes: int) -> list[tuple[Vector, float]]:
    """All steps to the neighbours, with their shares. The opposite of side n is side −1 − n."""
    forwards = list(_NEIGHBOURS[axes].items())
    return forwards + [(opposite(step), share) for step, share in reversed(forwards)]


def _bytes_needed(projector: Projector) -> int:
    """The memory of belief propagation: for each pixel, a float a message and eight more."""
    messages = projector.direction_count + len(_neighbours(len(projector.shape)))
    return 4 * (messages + 8) * math.prod(projector.shape)


def _having_neighbour(step: Vector) -> tuple[slice, ...]:
    """The pixels of an image that have a neighbour at this step."""
    spans = {1: slice(None, -1), 0: slice(None), -1: slice(1, None)}
    return tuple(spans[entry] for entry in reversed(step))


def _hear_neighbours(beliefs: Floats, messages: Floats, coupling: float) -> None:
    """Update the messages between neighbours, and the beliefs that hold them, in place."""
    for side, (step, share) in enumerate(_neighbours(beliefs.ndim)):
        listeners, speakers = _having_neighbour(step), _having_neighbour(opposite(step))
        # A speaker leaves out what it heard from the listener.
        own = beliefs[speakers] - messages[-1 - side][speakers]
        # The Ising model's message: the speaker's mean spin, weakened by the coupling.
        trust = np.float32(np.tanh(share * coupling / 2))
        heard = 2 * np.arctanh(trust * np.tanh(_HALF * own))
        change = _DAMPING * (heard - messages[side][listeners])
        messages[side][listeners] += change
        beliefs[listeners] += change


def _hear_sums(
    beliefs: Floats, messages: Floats, projector: Projector, p: Floats, variances: Floats
) -> None:
    """Update the messages from one direction's sums, and the beliefs that hold them, in place."""
    # The chance that a pixel is 1, leaving out what it heard from this very sum.
    mean = _HALF + _HALF * np.tanh(_HALF * (beliefs - messages))
    variance = mean * (1 - mean)
    # The sum less the other pixels on its line, and the variance of that. For a Gaussian with this
    # mean m and variance v, the logarithm of the odds of 1 against 0 is (m − 1/2)/v.
    left_for_it = projector.back_project(p - projector.project(mean)) + mean
    doubt = projector.back_project(projector.project(variance) + variances) - variance
    # Rounding errors must not take the doubt below the noise.
    change = _DAMPING * ((left_for_it - _HALF) / np.maximum(doubt, variances.min()) - messages)
    if projector.is_partial:  # a pixel that is in none of these sums hears nothing
        change *= projector.back_project(np.ones_like(p))
    messages += change
    beliefs += change


def _belief_sweeps(
    projector: Projector,
    p: Numbers,
    variances: Floats,
    start: Floats,
    coupling: float,
    deadline: Deadline,
) -> Iterator[Booleans]:
    """The likelier value of each pixel after each sweep, given the variance of each sum."""
    singles = projector.each_direction()
    sums = np.split(p.astype(np.float32), projector.offsets[1:-1])
    noises = np.split(variances.astype(np.float32), projector.offsets[1:-1])
    from_sums = np.zeros((len(singles), *start.shape), np.float32)
    from_neighbours = np.zeros((len(_neighbours(start.ndim)), *start.shape), np.float32)
    first = _FIRST_BELIEF * (2 * start - 1)
    beliefs = first.copy()
    while True:
        if coupling:
            _hear_neighbours(beliefs, from_neighbours, coupling)
        for messages, single, own, noise in zip(from_sums, singles, sums, noises, strict=True):
            if deadline.has_passed:  # the last whole sweep stands
                return
            if len(own):  # a whole direction may be missing
                _hear_sums(beliefs, messages, single, own, noise)
        # The starting image is no evidence, so it fades as the messages take over.
        beliefs -= _DAMPING * first
        first *= 1 - _DAMPING
        yield beliefs > 0


class _Estimate(NamedTuple):
    """An image of whole numbers, still as floats, the λ that gave it, and the noise."""

    image: Floats
    smoothness: float
    noise: float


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


def _follow_the_misses(
    fit: TotalVariation, *, chooses_smoothness: bool, deadline: Deadline, progress: Progress
) -> float:
    """Give a fit the noise that its misses show. Returns the miss of a close real image.

    That image absorbs about half of the error. With many sums it absorbs less, but then its
    rounding is nearly right, and misses by the whole error.
    """
    closest = fit.noise
    for number in range(_FOLLOWING_ROUNDS + 1):
        progress("Estimating the noise", number, None)
        if number == _FOLLOWING_ROUNDS:
            fit.noise = max(_UNABSORBED * closest, LEAST_NOISE)
        for _ in range(_ROUND):
            fit.step()
            if deadline.has_passed:
                return fit.miss(fit.x)
        if chooses_smoothness:
            fit.smoothness = smoothness_of(np.rint(fit.x), fit.support)
        if number < _FOLLOWING_ROUNDS:
            closest = fit.miss(fit.x)
            fit.noise = max(min(closest, _FIRST_NOISE), LEAST_NOISE)
    fit.noise = max(min(fit.noise, _MARGIN * fit.miss(np.rint(fit.x))), LEAST_NOISE)
    return closest


def _refined_by_beliefs(
    projector: Projector,
    p: Numbers,
    fit: TotalVariation,
    *,
    outliers: bool,
    deadline: Deadline,
    progress: Progress,
) -> Floats:
    """The image after belief propagation, unless that is plainly worse than its start."""
    start = image = np.rint(fit.x)
    misses = projector.project(start) - p
    trusted = ~are_wrong(misses, fit.noise) if outliers else np.ones(len(p), bool)
    if not trusted.any():
        return start
    variances = np.where(trusted, fit.noise**2, _IGNORED)
    images = _belief_sweeps(projector, p, variances, fit.x, fit.smoothness, deadline)
    for number, likelier in enumerate(itertools.islice(images, _MOST_SWEEPS)):
        progress("Refining", number, _MOST_SWEEPS)
        likelier = projector.within_support(likelier)
        changes, image = np.count_nonzero(likelier != image), likelier.astype(np.float32)
        if (number > 2 and changes <= _QUIET * image.size) or deadline.has_passed:
            break
    before = root_mean_square(misses[trusted])
    after = root_mean_square((projector.project(image) - p)[trusted])
    # From too few sums it makes up detail, which fits them no better than its start did.
    is_far_off = after > _FAR_OFF * fit.noise and after > before / 2
    if after > _DIVERGED * before or is_far_off:
        return start
    return image


def best_image(
    projector: Projector,
    p: Numbers,
    *,
    levels: int | None,
    noise: float | None,
    outliers: bool,
    smoothness: float | None,
    deadline: Deadline,
    progress: Progress,
) -> _Estimate:
    """The estimate. Without ``smoothness`` or ``noise``, it takes those of its emerging image."""
    deviation = _FIRST_NOISE if noise is None else max(noise, LEAST_NOISE)
    cap = min(_HUBER_SLOPE, _DEVIATIONS_TO_CAP / deviation) if outliers else math.inf
    fit = TotalVariation(projector, p, levels=levels, noise=deviation, huber_slope=cap)
    fit.smoothness = smoothness or 0.0
    chooses = smoothness is None
    closest = 0.0
    if noise is None:
        closest = _follow_the_misses(
            fit, chooses_smoothness=chooses, deadline=deadline, progress=progress
        )
    _converge(fit, chooses_smoothness=chooses, deadline=deadline, progress=progress)
    image = np.rint(fit.x)
    # Without noise, a sum that the image misses may be wrong or may be the one that corrects it.
    can_weigh_sums = noise != 0 or not outliers
    has_room = fit.x.size * projector.direction_count <= _MOST_MESSAGES and has_memory(
        _bytes_needed(projector)
    )
    if levels == 2 and has_room and can_weigh_sums and not deadline.has_passed:
        image = _refined_by_beliefs(
            projector, p, fit, outliers=outliers, deadline=deadline, progress=progress
        )
    if noise is None:
        noise = min(fit.miss(image), _MOST_UNABSORBED * closest)
    return _Estimate(projector.within_support(image), fit.smoothness, noise)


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
