"""Finding an image where elimination does not: floating point proposes, and integers decide."""

import itertools
from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import Integers, Numbers
from tomoghost._support.deadlines import Deadline
from tomoghost._support.errors import LimitError, MissingExtraError, UndecidedError
from tomoghost._support.progress import Progress, silent
from tomoghost.numeric.central.residues import no_image_fits
from tomoghost.numeric.estimation.best_image import best_image
from tomoghost.numeric.reconstruction import annealing, smoothing
from tomoghost.numeric.reconstruction.dual import Dual, middle_target, whole_range
from tomoghost.numeric.reconstruction.forests import FIRST_WORK, Forest, small_forest
from tomoghost.numeric.reconstruction.pixel_programs import PixelProgram, on_uncertain_pixels
from tomoghost.numeric.reconstruction.weights import Ranges

_FIRST_STEPS = 100  # of the dual. An image that weights prove with room to spare takes 20 to 80.
_COUNT_EVERY = 10  # steps between two counts of the missed sums, each of which costs about one
_FULL_LINE_ROUNDS = 4  # each is a step of the certificate, and later ones gain little
_ATTEMPTS = 16  # days of work, so in practice the time limit ends the search
_FIRST_VISITS = 2 * 10**8  # in annealing: about as long as the first smoothing of a large image
_FIRST_SECONDS = 0.5  # for the solver, likewise
_FEW_UNKNOWNS = 200  # the solver settles so few sooner than smoothing could


class ImageSearch:
    """The search for one image that fits."""

    def __init__(
        self,
        ranges: Ranges,
        *,
        ghost_program: Callable[[], PixelProgram] | None,
        deadline: Deadline,
        progress: Progress,
    ) -> None:
        self.ranges, self._deadline, self._progress = ranges, deadline, progress
        self._ghost_program = ghost_program
        self._total = int(ranges.p[: ranges.projector.offsets[1]].sum())
        self.dual = Dual(ranges.projector, ranges.p)
        middle = middle_target(ranges.low.shape, ranges.levels)
        self.dual_steps = self.dual.steps(middle, whole_range(ranges.levels))
        self.fewest_misses = len(ranges.p)
        self.closest = ranges.low.copy()
        self.missing_solver: MissingExtraError | None = None

    def _fits(self, x: Numbers) -> bool:
        """Whether a real image's rounding meets every sum. The closest one so far is kept."""
        image = self.ranges.projector.within_support(np.clip(np.rint(x), 0, self.ranges.levels - 1))
        sums = self.ranges.projector.project(image.astype(np.int64))
        misses = int(np.count_nonzero(sums != self.ranges.p))
        if misses <= self.fewest_misses:
            self.fewest_misses, self.closest = misses, image.astype(self.closest.dtype)
        self._progress("Sums still missed", self.fewest_misses, len(sums))
        return misses == 0

    def _follow(self, dual: Dual, steps: Iterator[None]) -> bool:
        """Take steps until the image fits, they end, or the time does."""
        for number, _ in enumerate(steps, 1):
            # An image that fits has the total of the sums, which the dual knows for free.
            is_worth_counting = dual.rounded_total == self._total or number % _COUNT_EVERY == 0
            if is_worth_counting and self._fits(dual.x):
                return True
            if self._deadline.has_passed:
                break
        return self._fits(dual.x)

    def narrow(self) -> None:
        """Prove what is cheap to prove. This also refutes the sums, if the dual has come so far."""
        grace = self._deadline.with_grace()
        for _ in range(_FULL_LINE_ROUNDS):
            if grace.has_passed or not self.ranges.narrow_by_full_lines():
                break
        if not grace.has_passed:
            self.ranges.narrow(self.ranges.weigh(self.dual.y))

    def whole_program(self) -> PixelProgram | None:
        """A program whose solutions are all the images that fit, if one is small enough."""
        ranges = self.ranges
        try:
            if self._ghost_program:
                with suppress(LimitError):
                    return self._ghost_program()
            if np.count_nonzero(ranges.uncertain) <= limits.SOLVER_UNKNOWNS:
                return on_uncertain_pixels(ranges)
        except MissingExtraError as error:
            self.missing_solver = error
        return None

    def _solve(self, program: PixelProgram, seconds: float) -> bool:
        """Whether the solver finds an image in so many seconds."""
        try:
            image = program.find_image(min(seconds, self._deadline.remaining))
        except UndecidedError:
            return False
        if image is None:
            raise no_image_fits(self.ranges.levels)
        return self._fits(image)

    def _branch(self, forest: Forest | None, attempt: int) -> bool:
        """Whether the search over the pixels finds an image. It may refute the sums instead."""
        if forest is None or self._deadline.has_passed:
            return False
        unsolved = [part for part in forest.parts if part.example is None]
        forest.search(unsolved, FIRST_WORK * 2**attempt, self._deadline)
        image = forest.image()
        return image is not None and self._fits(image)

    def _smooth(self, attempt: int, smoother: Dual) -> bool:
        """Whether smoothing finds an image. It uses a second dual, so the first can go on."""
        levels = self.ranges.levels
        if levels > smoothing.MOST_LEVELS:
            return False
        smoother.start_from(self.dual.y)
        smoother.x[...] = self.dual.x
        deviations = smoothing.deviations(self.closest.shape, attempt)
        return self._follow(
            smoother, smoothing.smoothing_steps(smoother, levels=levels, deviations=deviations)
        )

    def _estimate(self) -> bool:
        """The estimate for noisy sums is slower than smoothing, but does better on many sums."""
        ranges = self.ranges
        if self._deadline.has_passed:
            return False
        image, _ = best_image(
            ranges.projector,
            ranges.p,
            levels=ranges.levels,
            noise=0,
            outliers=False,
            smoothness=None,
            deadline=self._deadline,
            progress=silent,
        )
        return self._fits(image)

    def _anneal(self, attempt: int) -> bool:
        """Whether annealing mends the closest image so far."""
        entries = np.count_nonzero(self.ranges.uncertain) * self.ranges.projector.direction_count
        if entries > annealing.MOST_ENTRIES or self._deadline.has_passed:
            return False
        visits = _FIRST_VISITS * 2**attempt
        for image in annealing.annealed(self.ranges, self.closest, visits=visits, seed=attempt):
            if self._fits(image):
                return True
            if self._deadline.has_passed:
                break
        return False

    def _go_on_with_the_dual(self, attempt: int) -> bool:
        """Whether further steps find an image. Only the dual's weights can refute the sums."""
        if self._deadline.has_passed:
            return False
        found = self._follow(
            self.dual, itertools.islice(self.dual_steps, _FIRST_STEPS * 2**attempt)
        )
        self.ranges.weigh(self.dual.y)  # which raises if they do
        return found

    def run(self) -> Integers | None:
        """An image that fits, unless none is found in time."""
        if self._follow(self.dual, itertools.islice(self.dual_steps, _FIRST_STEPS)):
            return self.closest
        self.narrow()
        if self._deadline.with_grace().has_passed:
            return None
        forest = small_forest(self.ranges, None, self._deadline)
        if self._branch(forest, 0):
            return self.closest
        program = self.whole_program()
        if program is not None and program.free_unknowns <= _FEW_UNKNOWNS:
            return self.closest if self._solve(program, self._deadline.remaining) else None
        # Each attempt gives every method about twice the work of the one before.
        smoother = Dual(self.ranges.projector, self.ranges.p)
        for attempt in range(_ATTEMPTS):
            if self._deadline.has_passed:
                break
            if self._smooth(attempt, smoother) or self._go_on_with_the_dual(attempt):
                return self.closest
            if attempt == 0 and self._estimate():
                return self.closest
            if self._anneal(attempt) or self._branch(forest, attempt + 1):
                return self.closest
            if program and self._solve(program, _FIRST_SECONDS * 2**attempt):
                return self.closest
        return None
