"""Theorem 13 on seeded random images.

``run_trials`` judges images in batches, from their pixels. A few are derived again, exactly and
from their line sums alone: to test the batches, to settle close calls, and to find the largest
|α*|. Past the limit on exact solves, ``run_large_trials`` judges the same images, one to a thread.
"""

import math
from collections import Counter
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from tomoghost._support.aliases import Floats, Integers
from tomoghost._support.compiling import kernel
from tomoghost._support.errors import certify
from tomoghost._support.long_jobs import Progress
from tomoghost._support.records import short_repr
from tomoghost._support.workers import Workers
from tomoghost.numeric.block_tester import BlockTester, Findings
from tomoghost.numeric.enclosures import BITS
from tomoghost.numeric.stencil_tester import StencilTester
from tomoghost.numeric.theorem_13 import Failures, Judgement, Problem, Tester

_BATCH_ENTRIES = 2_000_000  # pixels in a batch, which keeps each of its arrays near 16 MB
_DRAWN_AT_ONCE = 1 << 16  # pixels, whose random floats stay in the cache
_TRANSLATES_AT_ONCE = 20_000_000  # in all threads: each takes some 50 bytes
_DERIVED_AGAIN = 3  # the first trials; a fault in the batches would show on nearly any image
_CONTENDERS = 8  # enclosures are so narrow that only exact ties need more than one exact solve


@dataclass(frozen=True, kw_only=True, repr=False)
class Trials:
    """How often the report's ``bound``, equation (12) and the repaired rule failed.

    ``first_failure`` is the number, from 0, of the first image on which equation (12) fails. Of its
    two causes, ``alpha_failures`` counts the images with some |α*| ≥ 1/2, and ``overlap_failures``
    those in which other translates add a fraction at some λ₀+u. ``repaired_failures`` is None where
    that rule does not apply. Only past the limit on exact solves can a trial stay ``undecided``.
    ``histogram[n]`` counts, over all trials and all u, the |α*_u| in ((n−1)/18, n/18]; it is for
    plots, and may put a value within 10⁻⁶ of an edge in the bin below.
    """

    count: int
    seed: int
    density: float
    bound_failures: int
    theorem_failures: int
    alpha_failures: int
    overlap_failures: int
    repaired_failures: int | None
    undecided: int
    max_alpha: Fraction
    max_alpha_is_exact: bool
    first_failure: int | None
    derived_from_sums: int
    histogram: tuple[int, ...] = field(repr=False)

    def __repr__(self) -> str:
        return short_repr(self)


@dataclass(frozen=True, kw_only=True)
class Draw:
    """How many random images there are, and how each is drawn."""

    count: int
    seed: int
    density: float  # the chance that a pixel is not 0. Its other values are equally likely.
    levels: int = 2

    def generator(self, number: int) -> np.random.Generator:
        """That of the image with this number. It draws H first, since nothing else affects α*."""
        return np.random.default_rng([self.seed, number])

    def pixels(self, floats: Floats) -> Integers:
        """The pixels that some floats in [0, 1) stand for."""
        if self.levels == 2 or self.density == 0:
            return np.asarray(floats < self.density).view(np.uint8)
        share = np.maximum(self.density - floats, 0) / self.density
        return np.asarray(np.ceil(share * (self.levels - 1)), np.min_scalar_type(self.levels - 1))


@dataclass(frozen=True, kw_only=True, eq=False)
class RandomImages:
    """Images by their number."""

    shape: tuple[int, ...]
    region: Integers  # H, as pixel indices
    draw: Draw

    def on_region(self, numbers: range) -> Integers:
        """Some images' pixels, indexed by [place in H, image]."""
        generators = map(self.draw.generator, numbers)
        return np.array([self.draw.pixels(rng.random(len(self.region))) for rng in generators]).T

    def whole(self, number: int) -> Integers:
        """The image with this number, on the whole grid."""
        rng = self.draw.generator(number)
        on_region = self.draw.pixels(rng.random(len(self.region)))
        image = self.draw.pixels(rng.random(self.shape))
        image.flat[self.region] = on_region
        return image


class _Tally:
    """The failures of the trials so far, which may come in any order."""

    def __init__(self, problem: Problem, draw: Draw) -> None:
        self._problem, self._draw = problem, draw
        self._counts: Counter[str] = Counter()
        self._histogram: Counter[int] = Counter()
        self.first_failure: int | None = None

    def add(self, fails: Failures, histogram: Integers, *, first_number: int) -> None:
        self._counts.update({name: int(own.sum()) for name, own in fails._asdict().items()})
        self._histogram.update(dict(enumerate(histogram.tolist())))
        if fails.theorem.any():
            number = first_number + int(fails.theorem.argmax())
            if self.first_failure is None or number < self.first_failure:
                self.first_failure = number

    def trials(self, reached: Fraction, *, is_exact: bool, undecided: int, derived: int) -> Trials:
        return Trials(
            count=self._draw.count,
            seed=self._draw.seed,
            density=self._draw.density,
            bound_failures=self._counts["bound"],
            theorem_failures=self._counts["theorem"],
            alpha_failures=self._counts["alpha"],
            overlap_failures=self._counts["overlap"],
            repaired_failures=self._counts["repaired"] if self._problem.heavy else None,
            undecided=undecided,
            max_alpha=reached,
            max_alpha_is_exact=is_exact,
            first_failure=self.first_failure,
            derived_from_sums=derived,
            histogram=tuple(self._histogram.values()),
        )


class _Derivations:
    """Trials that were derived again from their line sums."""

    def __init__(self, tester: BlockTester, images: RandomImages) -> None:
        self._tester, self._images = tester, images
        self.largest_alpha: dict[int, Fraction] = {}  # by the trial's number

    def derive(self, number: int) -> Findings:
        findings, _ = self._tester.from_sums(self._images.whole(number))
        self.largest_alpha[number] = findings.reached()
        return findings


class _Contender(NamedTuple):
    """A trial whose enclosure reaches above the largest |α*| that is proved."""

    upper_bound: Fraction
    number: int


class _LargestAlpha:
    """The largest |α*| of the trials so far, and those trials that may have a larger one."""

    def __init__(self) -> None:
        self.reached = Fraction(0)
        self._contenders: list[_Contender] = []

    def add(self, batch: Findings, numbers: range) -> None:
        self.reached = max(self.reached, batch.reached())
        enclosed = batch.error > 0
        if not enclosed.any():
            return
        upper, units = np.abs(batch.alpha) + batch.error, batch.unit[..., 0]
        tops = [Fraction(0)] * len(numbers)
        for unit in np.unique(units[enclosed.any(axis=2)]).tolist():
            own = np.where(enclosed, upper, 0)[units == unit].max(axis=0).tolist()
            tops = [max(top, Fraction(other, unit)) for top, other in zip(tops, own, strict=True)]
        self._contenders += map(_Contender, tops, numbers)
        still_open = [entry for entry in self._contenders if entry.upper_bound > self.reached]
        # One more is kept than will be solved, to stand for all that are dropped.
        self._contenders = sorted(still_open, reverse=True)[: _CONTENDERS + 1]

    def settle(self, derivations: _Derivations) -> None:
        """Solve the leading contenders exactly."""
        for upper_bound, number in self._contenders[:_CONTENDERS]:
            if upper_bound > self.reached:
                if number not in derivations.largest_alpha:
                    derivations.derive(number)
                self.reached = max(self.reached, derivations.largest_alpha[number])

    def is_exact(self, derivations: _Derivations) -> bool:
        return all(
            upper_bound <= self.reached or number in derivations.largest_alpha
            for upper_bound, number in self._contenders
        )


def _worth_deriving(batch: Findings, numbers: range, *, has_failed: bool) -> list[int]:
    """The places in a batch of the first trials, the close calls and the first failure."""
    places = {place for place, number in enumerate(numbers) if number < _DERIVED_AGAIN}
    places.update(np.flatnonzero(batch.bound_is_open | batch.theorem_is_open).tolist())
    if not has_failed and batch.fails.theorem.any():
        places.add(int(batch.fails.theorem.argmax()))
    return sorted(places)


def _confirm(batch: Findings, place: int, exact: Findings) -> None:
    """Test one image of a batch against its exact findings, which then replace its failures."""
    exact_unit, batch_unit = exact.unit[..., 0], batch.unit[..., 0]
    # The two have different units, so they are compared over the product of those.
    gap = exact.alpha[..., 0] * batch_unit - exact_unit * batch.alpha[..., place]
    is_enclosed = (np.abs(gap) <= exact_unit * batch.error[..., place]).all()
    certify(is_enclosed, "a batched trial encloses the α* of its line sums")
    # An enclosure may leave a failure open, but it claims none that is not there.
    missed = {"bound": batch.bound_is_open[place], "theorem": batch.theorem_is_open[place]}
    for name, batched, derived in zip(Failures._fields, batch.fails, exact.fails, strict=True):
        agrees = batched[place] == derived[0] or (derived[0] and missed.get(name, True))
        certify(agrees, "a batched trial agrees with its line sums")
        batched[place] = derived[0]


def run_trials(tester: BlockTester, draw: Draw) -> Trials:
    """Count the failures, with a tester whose solves are exact."""
    images = RandomImages(shape=tester.problem.space.grid.shape, region=tester.region, draw=draw)
    derivations, largest = _Derivations(tester, images), _LargestAlpha()
    tally, size = _Tally(tester.problem, draw), max(1, _BATCH_ENTRIES // len(tester.region))
    for start in range(0, draw.count, size):
        tester.progress("Random images", start, draw.count)
        numbers = range(start, min(start + size, draw.count))
        batch = tester.in_batch(images.on_region(numbers))
        for place in _worth_deriving(batch, numbers, has_failed=tally.first_failure is not None):
            _confirm(batch, place, derivations.derive(numbers[place]))
        tally.add(batch.fails, batch.histogram(), first_number=start)
        largest.add(batch, numbers)

    largest.settle(derivations)
    is_exact, derived = largest.is_exact(derivations), len(derivations.largest_alpha)
    return tally.trials(largest.reached, is_exact=is_exact, undecided=0, derived=derived)


@kernel
def _lay_out(pixels: Integers, runs: Integers, image: Integers) -> None:
    """Copy the pixels, in order, to the runs (start, stop) of a flat image."""
    used = 0
    for start, stop in runs:
        source, target = pixels[used : used + stop - start], image[start:stop]
        for place in range(len(target)):
            target[place] = source[place]
        used += stop - start


class _LargeImages:
    """Images by their number, drawn a piece at a time so that their floats need little memory."""

    def __init__(self, problem: Problem, draw: Draw) -> None:
        self._problem, self._draw = problem, draw
        region = ~problem.space.region_of_uniqueness()  # H
        self._size = int(np.count_nonzero(region))
        edges = np.diff(region.ravel(), prepend=False, append=False)
        self._runs = np.flatnonzero(edges).reshape(-1, 2)  # the start and stop of each run of H

    def image(self, number: int) -> Integers:
        """The image of ``RandomImages`` on H, and zero elsewhere."""
        rng, dtype = self._draw.generator(number), self._problem.dtype
        pixels, floats = np.empty(self._size, dtype), np.empty(_DRAWN_AT_ONCE)
        for start in range(0, self._size, _DRAWN_AT_ONCE):
            part = pixels[start : start + _DRAWN_AT_ONCE]
            part[:] = self._draw.pixels(rng.random(out=floats[: len(part)]))
        image = np.zeros(self._problem.space.grid.shape, dtype)
        _lay_out(pixels, self._runs, image.ravel())
        return image


class _Judged(NamedTuple):
    """A trial, and the |α*| that the first tester reaches in it."""

    reached: Fraction
    number: int
    judgement: Judgement


def _judged_again(rough: Judgement, image: Integers, finer: Tester) -> Judgement:
    """Judge again with the blocks' narrower enclosures, which share no solver with the stencil."""
    fine = finer.judge(image)
    agrees = (fine.fails.bound, fine.fails.theorem) == (rough.fails.bound, rough.fails.theorem)
    certify(rough.unsure or fine.unsure or agrees, "two enclosures of a trial agree")
    fine.fails.repaired[:] |= rough.fails.repaired
    return fine


def run_large_trials(
    tester: Tester, finer: Tester | None, draw: Draw, progress: Progress
) -> Trials:
    """Count the failures. Behind a stencil, blocks may judge close calls and the largest |α*|."""
    images, tally = _LargeImages(tester.problem, draw), _Tally(tester.problem, draw)
    judge_roughly = tester.judge
    progress("Random images", 0, draw.count)
    if isinstance(tester, StencilTester) and finer and draw.count:
        # A seed keeps its histogram, which is that of the blocks' lower bounds. So the stencil
        # allows for their error, and leaves close calls to them.
        allowance = math.ceil(finer.judge(images.image(0)).error * 2**BITS)
        judge_roughly = partial(tester.judge, allowance=allowance)

    def judge(number: int) -> _Judged:
        image = images.image(number)
        found = rough = judge_roughly(image)
        if finer and (rough.unsure or rough.is_near_an_edge):
            found = _judged_again(rough, image, finer)
        # α itself is not needed again, and is large.
        return _Judged(rough.reached, number, found._replace(alpha=np.arange(0), unit=1))

    workers = Workers().at_most(_TRANSLATES_AT_ONCE // tester.problem.space.dimension)
    undecided, leader = 0, None
    for done, (_, judged) in enumerate(workers.run(judge, range(draw.count), compiled=True), 1):
        progress("Random images", done, draw.count)
        if leader is None or (judged.reached, judged.number) > (leader.reached, leader.number):
            leader = judged
        undecided += judged.judgement.unsure
        tally.add(judged.judgement.fails, judged.judgement.histogram, first_number=judged.number)

    reached = leader.reached if leader else Fraction(0)
    if leader and finer:
        reached = _judged_again(leader.judgement, images.image(leader.number), finer).reached
    return tally.trials(reached, is_exact=draw.count == 0, undecided=undecided, derived=0)
