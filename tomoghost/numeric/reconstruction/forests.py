"""The search over the open pixels of some ranges, and its trees as a step of a proof."""

import math
from collections.abc import Iterator

import numpy as np

from tomoghost._support.aliases import Integers
from tomoghost._support.deadlines import Deadline
from tomoghost._support.errors import LimitError
from tomoghost.certificates.trees import MOST_NODES
from tomoghost.numeric.reconstruction.weights import ProofStep, Ranges, Refuted, Tree
from tomoghost.numeric.solving.equations import equations_of, independent_parts, propagated
from tomoghost.numeric.solving.parts import Part
from tomoghost.numeric.solving.tree_search import recorded_tree

FIRST_WORK = 40_000_000  # some 0.1 s
_MOST_OPEN = 50_000
_MOST_WORK = 2**40  # hours
_ACTIVE_PARTS = 32  # of more, each starts anew in every round, so that they need little memory


class Forest:
    """The parts that the lines leave open, within some ranges, and an image that fits if known.

    It raises ``Refuted`` if the lines alone show that no image fits.
    """

    def __init__(self, ranges: Ranges, image: Integers | None, deadline: Deadline) -> None:
        self.steps = list(ranges.steps)
        equations = propagated(equations_of(ranges.projector, ranges.p, ranges.low, ranges.high))
        if equations is None:
            raise Refuted([*self.steps, ProofStep(kind="trees", values=np.arange(0))], None)
        self.low, self.high = ranges.low.copy(), ranges.high.copy()
        self.low.flat[equations.pixels] = equations.low
        self.high.flat[equations.pixels] = equations.low + equations.width
        self.parts: list[Part] = []
        for unknowns in independent_parts(equations):
            if len(self.parts) % 1000 == 999 and deadline.has_passed:
                raise LimitError("The open pixels fall into too many parts for the time limit.")
            own = equations.only(unknowns)
            self.parts.append(Part(own, None if image is None else image.flat[own.pixels]))

    def search(self, parts: list[Part], work: int, deadline: Deadline) -> None:
        """Share some work among these parts. It raises ``Refuted`` if one has no solution."""
        for number, part in enumerate(parts):
            if number % 100 == 99 and deadline.has_passed:
                return
            part.search(work // len(parts), deadline)
            if len(parts) > _ACTIVE_PARTS:
                part.rest()
            if part.is_counted and part.count == 0:
                step = self.step([part])
                raise Refuted([*self.steps, step] if step.trees else None, None)

    def rounds(self, deadline: Deadline) -> Iterator[int]:
        """Amounts of work that double, until the time is up."""
        work = FIRST_WORK
        while not deadline.has_passed:
            yield work
            work = min(2 * work, _MOST_WORK)

    @property
    def count(self) -> int:
        """A lower bound on the number of images, which is exact once all parts are counted."""
        factors = [part.count for part in self.parts] or [1]
        while len(factors) > 1:  # in pairs, since a running product would take quadratic time
            factors = [math.prod(factors[n : n + 2]) for n in range(0, len(factors), 2)]
        return factors[0]

    def image(self, changed: Part | None = None) -> Integers | None:
        """An image that fits, if each part has a solution. One part may take its second."""
        image = self.low.copy()
        for part in self.parts:
            values = part.second if part is changed else part.example
            if values is None:
                return None
            image.flat[part.equations.pixels] = values
        return image

    def second_image(self) -> Integers | None:
        """Another than ``image()``, if one is known."""
        part = next((part for part in self.parts if part.second is not None), None)
        return None if part is None else self.image(part)

    def provable(self) -> list[Part]:
        """The parts that are searched to the end, smallest first, as far as a checker goes."""
        chosen, nodes = [], 0
        for part in sorted(self.parts, key=lambda part: part.nodes or MOST_NODES + 1):
            nodes += part.nodes or MOST_NODES + 1
            if nodes > MOST_NODES:
                break
            chosen.append(part)
        return chosen

    def step(self, parts: list[Part]) -> ProofStep:
        """The trees of those of some parts that are provable."""
        provable = set(self.provable())
        trees = tuple(
            Tree(part.equations.pixels, recorded_tree(part.equations, part.nodes or 0))
            for part in parts
            if part in provable
        )
        return ProofStep(kind="trees", values=np.arange(0), trees=trees)

    def narrow(self, ranges: Ranges) -> None:
        """Narrow the ranges, as they were at the start, by the lines and by the provable parts."""
        low, high, telling = self.low.copy(), self.high.copy(), []
        for part in self.provable():
            assert part.extremes is not None
            if part.is_fixed.any():  # or else its tree would only lengthen the certificate
                telling.append(part)
                low.flat[part.equations.pixels], high.flat[part.equations.pixels] = part.extremes
        if np.count_nonzero(low < high) < np.count_nonzero(ranges.uncertain):
            ranges.low, ranges.high = low, high
            ranges.steps.append(self.step(telling))


def small_forest(ranges: Ranges, image: Integers | None, deadline: Deadline) -> Forest | None:
    """The forest, unless the open pixels are so many that it would hold up a reconstruction."""
    if np.count_nonzero(ranges.uncertain) > _MOST_OPEN or deadline.has_passed:
        return None
    try:
        return Forest(ranges, image, deadline)
    except LimitError:
        return None
