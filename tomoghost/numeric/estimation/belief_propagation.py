"""Belief propagation for binary images, which uses that a pixel is 0 or 1 and nothing between.

Each sum tells each of its pixels what the other pixels leave for it, taking their total as
Gaussian. Neighbours are coupled as in the Ising model; compare Gouillart, Krzakala, Mézard and
Zdeborová. Alone it can diverge, so it starts from the total-variation image, and hears one
direction at a time. Beliefs and messages are logarithms of the odds that a pixel is 1.
"""

import math
from collections.abc import Iterator

import numpy as np

from tomoghost._support.aliases import Booleans, Floats, Numbers
from tomoghost._support.deadlines import Deadline
from tomoghost.lattice import Vector, opposite
from tomoghost.numeric.projection.projector import Projector

MOST_MESSAGES = 2**27  # pixels times directions: half a gigabyte of messages
_STEP = np.float32(0.5)  # how far a message moves towards its new value; whole steps oscillate
_FIRST_BELIEF = 4  # in the starting image. It fades as fast as the messages grow.
_HALF = np.float32(0.5)
# By the number of axes: one of each two opposite steps to the neighbours, with its share of the
# coupling. With the diagonal ones, an edge in the plane costs about λ for each unit of length, in
# every direction.
_DIAGONAL = 0.3
_STRAIGHT = 1 - math.sqrt(2) * _DIAGONAL
_STEPS: dict[int, dict[Vector, float]] = {
    2: {(1, 0): _STRAIGHT, (0, 1): _STRAIGHT, (1, 1): _DIAGONAL, (1, -1): _DIAGONAL},
    3: {(1, 0, 0): 0.7, (0, 1, 0): 0.7, (0, 0, 1): 0.7},
}


def _sides(axes: int) -> list[tuple[Vector, float]]:
    """All steps to the neighbours, with their shares. The opposite of side n is side −1 − n."""
    forwards = list(_STEPS[axes].items())
    return forwards + [(opposite(step), share) for step, share in reversed(forwards)]


def bytes_needed(projector: Projector) -> int:
    """For each pixel, a float for each message, and eight more for its belief and for working."""
    messages = projector.direction_count + len(_sides(len(projector.shape)))
    return 4 * (messages + 8) * math.prod(projector.shape)


def _having_neighbour(step: Vector) -> tuple[slice, ...]:
    """The pixels of an image that have a neighbour at this step."""
    spans = {1: slice(None, -1), 0: slice(None), -1: slice(1, None)}
    return tuple(spans[entry] for entry in reversed(step))


def _hear_neighbours(beliefs: Floats, messages: Floats, coupling: float) -> None:
    """Update the messages between neighbours, and the beliefs that hold them, in place."""
    for side, (step, share) in enumerate(_sides(beliefs.ndim)):
        listeners, speakers = _having_neighbour(step), _having_neighbour(opposite(step))
        # A speaker leaves out what it heard from the listener.
        own = beliefs[speakers] - messages[-1 - side][speakers]
        # The Ising model's message: the speaker's mean spin, weakened by the coupling.
        trust = np.float32(np.tanh(share * coupling / 2))
        change = _STEP * (2 * np.arctanh(trust * np.tanh(_HALF * own)) - messages[side][listeners])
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
    change = _STEP * ((left_for_it - _HALF) / np.maximum(doubt, variances.min()) - messages)
    if projector.is_partial:  # a pixel that is in none of these sums hears nothing
        change *= projector.back_project(np.ones_like(p))
    messages += change
    beliefs += change


def sweeps(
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
    from_neighbours = np.zeros((len(_sides(start.ndim)), *start.shape), np.float32)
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
        beliefs -= _STEP * first
        first *= 1 - _STEP
        yield beliefs > 0
