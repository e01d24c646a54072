"""A portfolio of searches for an image: floating point proposes, and integers decide.

The dual's real image is rounded first. If that misses some sums, these take turns, each with more
work in every attempt, until an image meets every sum:

- smoothing, which prefers images with short edges;
- further steps of the dual, and once the estimate for noisy sums;
- simulated annealing, which mends the last few sums, and works where many images fit;
- backtracking over the pixels;
- an integer program whose solutions are the images that fit.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import Floats, Integers, Numbers
from tomoghost._support.compiling import kernel
from tomoghost._support.errors import LimitError, MissingExtraError, UndecidedError
from tomoghost._support.integer_solver import IntegerProgram, LinearExpression
from tomoghost._support.long_jobs import Deadline, Progress, silent
from tomoghost.numeric.peeling import no_image_fits, program_for_survivors, reduced_solution
from tomoghost.numeric.projection.line_sums import LineSums
from tomoghost.reconstruction.best_image import best_image
from tomoghost.reconstruction.dual import Dual, LayerRange, middle_target, whole_range
from tomoghost.reconstruction.independent_parts import FIRST_WORK, Forest, small_forest
from tomoghost.reconstruction.weights import Ranges
from tomoghost.symbolic.ghost_space import GhostSpace
from tomoghost.symbolic.uniqueness.elimination import Elimination

_FIRST_STEPS = 100  # of the dual. An image that weights prove with room to spare takes 20 to 80.
_COUNT_EVERY = 10  # steps between two counts of the missed sums, each of which costs about one
_FULL_LINE_ROUNDS = 4  # each is a step of the certificate, and later ones gain little
_ATTEMPTS = 16  # days of work, so in practice the time limit ends the search
_FIRST_VISITS = 2 * 10**8  # in annealing: about as long as the first smoothing of a large image
_FIRST_SECONDS = 0.5  # for the solver, likewise
_FEW_UNKNOWNS = 200  # the solver settles so few sooner than smoothing could

# Smoothing.
_MOST_LEVELS = 16  # each level costs a layer, and with more they are no longer distinct materials
# Doubling the contrast of a blurred edge makes it about as steep again as the blur is wide. More
# freezes the first shapes, and less lets them dissolve.
_CONTRAST = 2.0
_STEPS_PER_BLUR = 8  # of the dual; the next blur undoes more than further steps gain
_FIRST_DEVIATION = 1 / 100  # of the grid's side; later attempts try wider and narrower ones
_LAST_DEVIATION = 0.4  # pixels; below it a pixel hardly sees its neighbours, and only itself
_BLURS = 60  # in the first attempt. Each later one has half as many again.
_DEVIATION_FACTORS = (1.0, 2.0, 0.5, 4.0)
_BOX_DEVIATION = 3.0  # from this deviation on, two box filters are quicker than a Gaussian

# Annealing.
_MOST_ENTRIES = 2**23  # uncertain pixels times directions; beyond it a sweep is too slow to help
# Above these temperatures new misses arise faster than old ones cancel, and below them they freeze.
_HOT, _COLD = 0.33, 0.15
_COOLING_STAGES = 40
_HOPELESS = 20  # a rise of this many times the temperature is not worth a random number


def _blurred(layer: Floats, deviation: float) -> Floats:
    """The layer after a Gaussian blur of this standard deviation."""
    from scipy import ndimage  # only now, since a small job is over sooner than this loads

    if deviation < _BOX_DEVIATION:
        return np.asarray(ndimage.gaussian_filter(layer, deviation, mode="nearest", truncate=3))
    size = 2 * round(deviation * math.sqrt(6) / 2 - 0.5) + 1  # odd, and of that variance
    once = ndimage.uniform_filter(layer, size, mode="nearest")
    return np.asarray(ndimage.uniform_filter(once, size, mode="nearest"))


def _blur_deviations(shape: tuple[int, ...], attempt: int) -> Floats:
    """The standard deviations of one attempt's blurs."""
    side = math.prod(shape) ** (1 / len(shape))
    first = max(_FIRST_DEVIATION * side, 2) * _DEVIATION_FACTORS[attempt % len(_DEVIATION_FACTORS)]
    return np.geomspace(first, _LAST_DEVIATION, round(_BLURS * 1.5**attempt))


def _smoothing_steps(dual: Dual, *, levels: int, deviations: Floats) -> Iterator[None]:
    """Blur the dual's image, raise its contrast, return to the sums, and repeat with less blur.

    Alternating a blur with a correction of the sums is the idea of Batenburg's network flow
    algorithm, and of Roux, Leclerc and Hild's logit back-projection. Here the correction is the
    nearest real image that fits. The generator pauses after each step of the dual.
    """
    targets = np.empty((levels - 1, *dual.x.shape), np.float32)
    for deviation in deviations:
        for level, target in enumerate(targets):
            layer = np.clip(dual.x - level, 0, 1)
            target[...] = 0.5 + _CONTRAST * (_blurred(layer, deviation) - 0.5)
        yield from itertools.islice(dual.steps(targets, LayerRange()), _STEPS_PER_BLUR + 1)


@kernel
def _metropolis(
    x: Integers,
    low: Integers,
    high: Integers,
    bins: Integers,
    counts: Integers,
    misses: Integers,
    temperature: float,
    sweeps: int,
    rng: np.random.Generator,
) -> bool:
    """Metropolis sweeps, until no sum is missed. A pixel's row of ``bins`` lists its sums."""
    energy = (misses * misses).sum()
    for _ in range(sweeps):
        for pixel in range(len(x)):
            count, excess = counts[pixel], 0  # fewer than the directions, if sums are missing
            for direction in range(count):
                excess += misses[bins[pixel, direction]]
            # Move against the excess of the pixel's sums, unless its range leaves no choice.
            goes_down = x[pixel] == high[pixel] or (x[pixel] > low[pixel] and excess > 0)
            step = -1 if goes_down else 1
            rise = count + 2 * step * excess  # Σ (miss + step)² − miss², over those sums
            if rise > _HOPELESS * temperature:
                continue
            if rise <= 0 or rng.random() < np.exp(-rise / temperature):
                x[pixel] += step
                for direction in range(count):
                    misses[bins[pixel, direction]] += step
                energy += rise
                if energy == 0:
                    return True
    return False


def _annealed(ranges: Ranges, start: Integers, *, visits: int, seed: int) -> Iterator[Integers]:
    """The image after each stage of cooling, in about so many visits to a pixel's sum.

    The energy is ‖Ax − p‖², and a move changes one uncertain pixel by one level. Misses then wander
    along their lines until they meet and cancel.
    """
    image = np.clip(start, ranges.low, ranges.high).astype(np.int64)
    pixels = np.flatnonzero(ranges.uncertain)
    places = ranges.projector.bins_of(pixels).T
    counts = np.count_nonzero(places >= 0, axis=1).astype(np.int16)
    # Without a sign, the −1 of a missing sum is the largest number, and is sorted to the end.
    bins = np.ascontiguousarray(places, dtype=np.uint32)
    bins.sort(axis=1)
    misses = ranges.projector.project(image) - ranges.p
    x, low, high = (
        values.flat[pixels].astype(np.int32) for values in (image, ranges.low, ranges.high)
    )
    rng, sweeps = np.random.default_rng(seed), visits // (_COOLING_STAGES * max(bins.size, 1)) + 1
    for temperature in np.linspace(_HOT, _COLD, _COOLING_STAGES):
        fits = _metropolis(x, low, high, bins, counts, misses, temperature, sweeps, rng)
        image.flat[pixels] = x
        yield image
        if fits:
            return


@dataclass(frozen=True, eq=False, kw_only=True)
class PixelProgram:
    """A program with an unknown in ``values`` for each of some ``pixels``, given by flat index."""

    program: IntegerProgram
    pixels: Integers
    values: list[LinearExpression]
    background: Integers  # an image that has the values of all other pixels
    free_unknowns: int  # how many of the program's unknowns determine the rest

    def find_image(self, seconds: float) -> Integers | None:
        """An image that fits, or None if it is proved that there is none. A time-out raises."""
        found = self.program.solve(self.values, seconds)
        if found is None:
            return None
        image = self.background.copy()
        image.flat[self.pixels] = found
        return image

    def exclude(self, image: Integers) -> None:
        """Ask from now on for another image than this one, which fits."""
        pairs = zip(self.values, image.flat[self.pixels].tolist(), strict=True)
        self.program.require_any([unknown != value for unknown, value in pairs])


def _on_uncertain_pixels(ranges: Ranges) -> PixelProgram:
    """The program with an unknown for each uncertain pixel, and an equation for each sum."""
    program, projector = IntegerProgram(), ranges.projector
    pixels = np.flatnonzero(ranges.uncertain)
    ends = zip(ranges.low.flat[pixels].tolist(), ranges.high.flat[pixels].tolist(), strict=True)
    values = [program.unknown(least, greatest) for least, greatest in ends]
    # What each sum leaves for its uncertain pixels.
    left = ranges.p - projector.project(np.where(ranges.uncertain, 0, ranges.low).astype(np.int64))
    members: dict[int, list[int]] = {}
    for bins in projector.bins_of(pixels).tolist():
        for index, own in enumerate(bins):
            if own >= 0:  # a missing sum gives no equation
                members.setdefault(own, []).append(index)
    for own, indices in members.items():
        program.require(sum(values[index] for index in indices) == int(left[own]))
    # A sum that has no unknown must be met already.
    left[list(members)] = 0
    program.require(not left.any())
    return PixelProgram(
        program=program,
        pixels=pixels,
        values=values,
        background=ranges.low.copy(),
        free_unknowns=len(pixels),
    )


def on_ghost_coefficients(
    sums: LineSums, space: GhostSpace, plan: Elimination, levels: int
) -> PixelProgram:
    """The program that adds to one solution a multiple of each translate left by elimination."""
    solution = reduced_solution(sums, space, plan, levels)
    program = program_for_survivors(space, plan, solution, levels)
    solution.flat[program.pixels] = 0  # the others are within the levels, so the type holds all
    return PixelProgram(
        program=program,
        pixels=program.pixels,
        values=program.values,
        background=solution.astype(np.min_scalar_type(levels - 1)),
        free_unknowns=len(plan.survivors),
    )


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
                return _on_uncertain_pixels(ranges)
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
        if levels > _MOST_LEVELS:
            return False
        smoother.start_from(self.dual.y)
        smoother.x[...] = self.dual.x
        deviations = _blur_deviations(self.closest.shape, attempt)
        return self._follow(
            smoother, _smoothing_steps(smoother, levels=levels, deviations=deviations)
        )

    def _estimate(self) -> bool:
        """Whether the estimate fits. It is slower than smoothing, but does better on many sums."""
        ranges = self.ranges
        if self._deadline.has_passed:
            return False
        image, *_ = best_image(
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
        if entries > _MOST_ENTRIES or self._deadline.has_passed:
            return False
        visits = _FIRST_VISITS * 2**attempt
        for image in _annealed(self.ranges, self.closest, visits=visits, seed=attempt):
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
