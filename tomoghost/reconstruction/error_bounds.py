"""Dual multipliers, or weights, that show how close every image that fits is to a known one.

The dual's target decides which weights it proposes. Whatever it proposes is weighed in integers.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import Floats, Integers, Numbers
from tomoghost._support.long_jobs import Deadline, Progress
from tomoghost.reconstruction.dual import Dual, LayerRange, middle_target, whole_range
from tomoghost.reconstruction.weights import Ranges

_BATCH = 40  # steps between two weighings, each of which costs about ten
_BATCHES = 50  # at the very edge of what can be proved, a proof takes about a thousand steps
_STALLED = 0.98  # two batches that leave this share of the bound are not worth a third
_LEAST_SQUARES_STEPS = 300  # x* has long stopped changing the bound by then
# The harder the target pushes away from the image, the nearer its weights are to the best ones.
_PUSH_FACTOR = 4
_PUSHES = (1, _PUSH_FACTOR, _PUSH_FACTOR**2)
_PUSH_BATCHES = 4
_FACE_ROUNDS = 6  # so many rounds of so many steps settle a few local ambiguities in a large image
_FACE_STEPS = 150
_MOVED = 1e-3  # a pixel that is this far from its bound is not there by rounding error
_FAR = 1e9  # a target from which no weights bring a pixel back


class ErrorBound(NamedTuple):
    """How many pixels can differ, and the weights that show it, unless all uncertain ones can."""

    pixels: int
    weights: Integers | None


class BoundSearch:
    """The search for the least bound, which also narrows the ranges."""

    def __init__(
        self, ranges: Ranges, image: Integers, *, deadline: Deadline, progress: Progress
    ) -> None:
        self._ranges, self._image = ranges, image
        self._deadline, self._progress = deadline, progress
        self._grace = deadline.with_grace()
        self._steps_then = 0  # how many steps the ranges had when the best weights were weighed
        self._weights: Integers | None = None
        self._pixels = int(np.count_nonzero(ranges.uncertain))

    @property
    def _is_over(self) -> bool:
        return self._pixels == 0 or self._deadline.has_passed

    def offer(self, y: Numbers) -> int:
        """Keep weights that narrow many ranges or give the least bound. Returns their bound."""
        ranges = self._ranges
        weighing = ranges.weigh(y)
        # Each step lengthens the certificate, so it must gain a tenth of what is uncertain.
        if 10 * ranges.gain(weighing) >= np.count_nonzero(ranges.uncertain):
            ranges.narrow(weighing)
            if not ranges.uncertain.any():
                self._pixels, self._weights = 0, None
                return 0
            weighing = ranges.weigh(weighing.y)  # r and σ have changed with the ranges
        pixels = ranges.most_differences(weighing, self._image)
        if pixels <= self._pixels:
            self._pixels, self._weights = pixels, weighing.y
            self._steps_then = len(ranges.steps)
        self._progress("Pixels that may be wrong", self._pixels, self._image.size)
        return pixels

    def follow(self, dual: Dual, steps: Iterator[None], *, batches: int = _BATCHES) -> None:
        """Take the dual's steps for as long as they lower their bound."""
        if not self.may_improve:
            return
        bounds = [self.offer(dual.y)]
        while len(bounds) <= batches and not self._is_over:
            if self._take(steps, _BATCH, self._deadline) == 0 or not self.may_improve:
                return
            bounds.append(self.offer(dual.y))
            if len(bounds) > 2 and min(bounds[-2:]) >= _STALLED * min(bounds[:-2]):
                return

    def _take(self, steps: Iterator[None], count: int, deadline: Deadline) -> int:
        """Take up to so many steps, as time allows, and give their number."""
        taken = 0
        for _ in itertools.islice(steps, count):
            taken += 1
            if deadline.has_passed:
                break
        return taken

    def _least_squares(self, dual: Dual) -> None:
        """Offer the weights with z = 2x* − 1: the bound of Batenburg, Fortes, Hajdu and Tijdeman.

        That bound is the baseline, so it may use the grace after the time is up.
        """
        middle = middle_target(self._image.shape, self._ranges.levels)
        dual.start_from(np.zeros_like(dual.y))
        steps = dual.steps(middle, LayerRange(-np.inf, np.inf))
        self._take(steps, _LEAST_SQUARES_STEPS, self._grace)
        if self.may_improve:
            self.offer(dual.y)

    def _away_from(self, x: Numbers, push: float) -> Floats:
        """A target that draws each pixel of x off its bound. One that is at neither stays."""
        ranges = self._ranges
        inwards = (x <= ranges.low + _MOVED).astype(np.float32) - (x >= ranges.high - _MOVED)
        # A certain pixel at a bound of the levels can take any weight.
        held = (ranges.low == ranges.levels - 1).astype(np.float32) - (ranges.high == 0)
        return np.asarray(x + push * inwards + _FAR * held, dtype=np.float32)[None]

    def _find_the_face(self, dual: Dual, clip: LayerRange) -> None:
        """Look for weights with z = 0 wherever real solutions vary, which leave hardly any slack.

        Pixels that follow the target off their bounds do vary. Each round lets those stay.
        """
        x: Floats = self._image.astype(np.float32)
        for _ in range(_FACE_ROUNDS):
            if self._is_over:
                return
            dual.start_from(np.zeros_like(dual.y))
            self._take(dual.steps(self._away_from(x, 0.5), clip), _FACE_STEPS, self._deadline)
            self.offer(dual.y)
            x = (x + dual.x) / 2

    def improve(self, dual: Dual) -> None:
        """Try the other targets, starting from the plain dual's weights."""
        clip, plain = whole_range(self._ranges.levels), dual.y.copy()
        self._least_squares(dual)
        dual.start_from(plain)
        for push in _PUSHES:
            if not self._is_over:
                self.follow(
                    dual,
                    dual.steps(self._away_from(self._image, push), clip),
                    batches=_PUSH_BATCHES,
                )
                # The weights grow with the push, so this is a good start for the next.
                dual.start_from(dual.y * _PUSH_FACTOR)
        # Only where few pixels vary can the slack come down to the size of one weight.
        if self._pixels <= limits.SOLVER_UNKNOWNS:
            self._find_the_face(dual, clip)

    def result(self) -> ErrorBound:
        """The least bound, within the ranges as they are now."""
        ranges = self._ranges
        uncertain = int(np.count_nonzero(ranges.uncertain))
        if self._weights is not None and uncertain:
            pixels = self._pixels
            if len(ranges.steps) > self._steps_then:
                pixels = ranges.most_differences(ranges.weigh(self._weights), self._image)
            if pixels < uncertain:
                return ErrorBound(pixels, self._weights)
        return ErrorBound(uncertain, None)

    @property
    def may_improve(self) -> bool:
        """Whether the bound is above 0, and there is time to weigh what is at hand."""
        return self._pixels > 0 and not self._grace.has_passed
