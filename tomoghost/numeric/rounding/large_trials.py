"""The random images of ``random_trials``, past the limit on exact solves: one to a thread."""

from collections import Counter
from fractions import Fraction
from functools import partial

import numpy as np

from tomoghost._support.aliases import Array
from tomoghost._support.errors import certify
from tomoghost._support.progress import Progress
from tomoghost._support.workers import Workers
from tomoghost.numeric.rounding.image_tests import ImageTester
from tomoghost.numeric.rounding.large_components import Judgement, StencilTester
from tomoghost.numeric.rounding.random_trials import Trials, histogram_of
from tomoghost.numeric.rounding.rounding_rules import patch

_DRAWN_AT_ONCE = 1 << 16  # pixels, whose random floats stay in the cache
_TRANSLATES_AT_ONCE = 20_000_000  # in all threads: each takes some 50 bytes


class _LargeTrials:
    def __init__(self, tester: StencilTester, seed: int, density: float) -> None:
        self._tester, self._seed, self._density = tester, seed, density
        self._region = np.zeros(tester.space.grid.shape, bool)  # H
        for term in tester.space.terms:
            patch(tester.space, self._region, term)[...] = True

    def image(self, number: int) -> Array:
        """The image of ``RandomImages`` on H, and zero elsewhere."""
        rng = np.random.default_rng([self._seed, number])
        image, region = np.zeros(self._region.size, bool), self._region.ravel()
        for start in range(0, len(region), _DRAWN_AT_ONCE):
            part = slice(start, start + _DRAWN_AT_ONCE)
            image[part][region[part]] = rng.random(np.count_nonzero(region[part])) < self._density
        return image.view(np.uint8).reshape(self._region.shape)

    def judge(self, allowance: int | None, number: int) -> Judgement:
        return self._tester.judge(self.image(number), allowance)


def _judged_again(rough: Judgement, image: Array, by_blocks: ImageTester) -> Judgement:
    """With the narrower enclosures of the blocks, which share no solver with the stencil."""
    fine, _ = by_blocks.test(image)
    failures = bool(fine.bound_fails[0]), bool(fine.theorem_fails[0])
    agrees = failures == (rough.bound_fails, rough.failing is not None)
    certify(rough.unsure or fine.unsure[0] or agrees, "two enclosures of a trial agree")
    p, q, _ = np.unravel_index(fine.wrong.argmax(), fine.wrong.shape)
    return rough._replace(
        bound_fails=failures[0],
        failing=(int(p), int(q)) if failures[1] else None,
        unsure=bool(fine.unsure[0]),
        reached=fine.reached(),
        histogram=histogram_of(fine),
    )


def run_large_trials(
    tester: StencilTester,
    by_blocks: ImageTester | None,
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
    leader: tuple[Fraction, int, Judgement] | None = None
    progress("Random images", 0, count)
    # A seed keeps its histogram, which is that of the blocks' lower bounds. So the stencil allows
    # for their error, and leaves close calls to them.
    allowance = int(by_blocks.test(trials.image(0))[0].error.max()) if by_blocks and count else None
    results = workers.run(partial(trials.judge, allowance), range(count), compiled=True)
    for done, (number, found) in enumerate(results, 1):
        progress("Random images", done, count)
        if leader is None or (found.reached, number) > leader[:2]:
            leader = found.reached, number, found
        if by_blocks and (found.unsure or found.is_near_an_edge):
            found = _judged_again(found, trials.image(number), by_blocks)
        bound_failures += found.bound_fails
        repaired_failures += found.repaired_fails
        undecided += found.unsure
        if found.failing is not None:
            theorem_failures, first_failure = theorem_failures + 1, min(first_failure, number)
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
