"""The random images of ``random_trials``, past the limit on exact solves: one to a thread."""

from collections import Counter
from fractions import Fraction
from functools import partial

import numpy as np

from tomoghost._support.aliases import Integers
from tomoghost._support.errors import certify
from tomoghost._support.progress import Progress
from tomoghost._support.workers import Workers
from tomoghost.numeric.rounding.judgements import Judgement, Tester
from tomoghost.numeric.rounding.random_trials import Trials
from tomoghost.numeric.rounding.rounding_rules import patch
from tomoghost.numeric.rounding.stencil_tester import StencilTester

_DRAWN_AT_ONCE = 1 << 16  # pixels, whose random floats stay in the cache
_TRANSLATES_AT_ONCE = 20_000_000  # in all threads: each takes some 50 bytes


class _LargeTrials:
    """Images by their number, drawn a piece at a time so that their floats need little memory."""

    def __init__(self, tester: StencilTester, seed: int, density: float) -> None:
        self._tester, self._seed, self._density = tester, seed, density
        self._region = np.zeros(tester.space.grid.shape, bool)  # H
        for term in tester.space.terms:
            patch(tester.space, self._region, term)[...] = True

    def image(self, number: int) -> Integers:
        """The image of ``RandomImages`` on H, and zero elsewhere."""
        rng = np.random.default_rng([self._seed, number])
        image, region = np.zeros(self._region.size, bool), self._region.ravel()
        for start in range(0, len(region), _DRAWN_AT_ONCE):
            part = slice(start, start + _DRAWN_AT_ONCE)
            image[part][region[part]] = rng.random(np.count_nonzero(region[part])) < self._density
        return image.view(np.uint8).reshape(self._region.shape)

    def judge(self, allowance: int | None, number: int) -> Judgement:
        return self._tester.judge(self.image(number), allowance)


def _judged_again(rough: Judgement, image: Integers, by_blocks: Tester) -> Judgement:
    """With the narrower enclosures of the blocks, which share no solver with the stencil."""
    fine = by_blocks.judge(image)
    agrees = (fine.bound_fails, fine.failure is None) == (rough.bound_fails, rough.failure is None)
    certify(rough.unsure or fine.unsure or agrees, "two enclosures of a trial agree")
    return fine._replace(repaired_fails=fine.repaired_fails or rough.repaired_fails)


def run_large_trials(
    tester: StencilTester,
    by_blocks: Tester | None,
    *,
    count: int,
    seed: int,
    density: float,
    progress: Progress,
) -> Trials:
    """Count the failures. Close calls and the largest |α*| are judged by blocks too, if given."""
    trials = _LargeTrials(tester, seed, density)
    workers = Workers().at_most(_TRANSLATES_AT_ONCE // tester.space.dimension)
    histogram: Counter[int] = Counter()
    bound_failures = theorem_failures = repaired_failures = undecided = 0
    first_failure = count
    leader: tuple[Fraction, int, Judgement] | None = None  # the trial with the largest |α*|
    progress("Random images", 0, count)
    # A seed keeps its histogram, which is that of the blocks' lower bounds. So the stencil allows
    # for their error, and leaves close calls to them.
    allowance = by_blocks.judge(trials.image(0)).error if by_blocks and count else None
    judge = partial(trials.judge, allowance)
    for done, (number, found) in enumerate(workers.run(judge, range(count), compiled=True), 1):
        progress("Random images", done, count)
        if leader is None or (found.reached, number) > leader[:2]:
            leader = found.reached, number, found
        if by_blocks and (found.unsure or found.is_near_an_edge):
            found = _judged_again(found, trials.image(number), by_blocks)
        bound_failures += found.bound_fails
        repaired_failures += found.repaired_fails
        undecided += found.unsure
        if found.failure is not None:
            theorem_failures += 1
            first_failure = min(first_failure, number)  # the threads finish in any order
        histogram.update(dict(enumerate(found.histogram.tolist())))

    reached = Fraction(0)
    if leader:
        reached, number, found = leader
        if by_blocks:
            reached = _judged_again(found, trials.image(number), by_blocks).reached
    return Trials(
        count=count,
        seed=seed,
        density=density,
        bound_failures=bound_failures,
        theorem_failures=theorem_failures,
        repaired_failures=repaired_failures,
        undecided=undecided,
        max_alpha=reached,
        max_alpha_is_exact=count == 0,
        first_failure=first_failure if theorem_failures else None,
        derived_from_sums=0,
        histogram=tuple(histogram.values()),
    )
