"""The random images of ``random_trials``, past the limit on exact solves: one to a thread."""

from collections import Counter
from fractions import Fraction
from functools import partial

import numpy as np

from tomoghost._support.aliases import Integers
from tomoghost._support.compiling import kernel
from tomoghost._support.errors import certify
from tomoghost._support.progress import Progress
from tomoghost._support.workers import Workers
from tomoghost.numeric.rounding.judgements import Judgement, Tester
from tomoghost.numeric.rounding.random_trials import Trials
from tomoghost.numeric.rounding.rounding_rules import patch
from tomoghost.numeric.rounding.stencil_tester import StencilTester

_DRAWN_AT_ONCE = 1 << 16  # pixels, whose random floats stay in the cache
_TRANSLATES_AT_ONCE = 20_000_000  # in all threads: each takes some 50 bytes


@kernel
def _lay_out(bits: Integers, runs: Integers, image: Integers) -> None:
    used = 0
    for start, stop in runs:
        source, target = bits[used : used + stop - start], image[start:stop]
        for place in range(len(target)):
            target[place] = source[place]
        used += stop - start


class _LargeTrials:
    """Images by their number, drawn a piece at a time so that their floats need little memory."""

    def __init__(self, tester: StencilTester, seed: int, density: float) -> None:
        self._tester, self._seed, self._density = tester, seed, density
        region = np.zeros(tester.space.grid.shape, bool)  # H
        for term in tester.space.terms:
            patch(tester.space, region, term)[...] = True
        self._size = int(np.count_nonzero(region))
        edges = np.diff(region.ravel(), prepend=False, append=False)
        self._runs = np.flatnonzero(edges).reshape(-1, 2)  # the start and stop of each run of H

    def image(self, number: int) -> Integers:
        """The image of ``RandomImages`` on H, and zero elsewhere."""
        rng = np.random.default_rng([self._seed, number])
        bits, floats = np.empty(self._size, np.uint8), np.empty(_DRAWN_AT_ONCE)
        for start in range(0, self._size, _DRAWN_AT_ONCE):
            part = bits[start : start + _DRAWN_AT_ONCE].view(bool)
            np.less(rng.random(out=floats[: len(part)]), self._density, out=part)
        image = np.zeros(self._tester.space.grid.shape, np.uint8)
        _lay_out(bits, self._runs, image.ravel())
        return image

    def judge(
        self, by_blocks: Tester | None, allowance: int | None, number: int
    ) -> tuple[Fraction, Judgement]:
        """The |α*| that the stencil reaches, and the judgement, by blocks for a close call."""
        image = self.image(number)
        rough = self._tester.judge(image, allowance)
        if by_blocks and (rough.unsure or rough.is_near_an_edge):
            return rough.reached, _judged_again(rough, image, by_blocks)
        return rough.reached, rough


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
    judge = partial(trials.judge, by_blocks, allowance)
    judged = workers.run(judge, range(count), compiled=True)
    for done, (number, (roughly_reached, found)) in enumerate(judged, 1):
        progress("Random images", done, count)
        if leader is None or (roughly_reached, number) > leader[:2]:
            leader = roughly_reached, number, found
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
