"""The enlarging region E: the translations u for which F_S, moved by u, still fits.

On a whole grid E is a box, and in a convex region it is a polygon. The box also runs on traced
polynomials, so its size and its differences ask of a side only what a `Scalar` offers.
"""

from __future__ import annotations

import itertools
import operator
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from tomoghost._support import limits
from tomoghost.lattice import Grid, Vector, image_grid, minus

if TYPE_CHECKING:
    from tomoghost._support.aliases import Booleans, Integers
    from tomoghost.lattice.polygons import Polygon
    from tomoghost.symbolic.ghost_polynomial import Term

_SWEPT_STEPS = 100_000  # of a count that takes no image, and so no NumPy: a twentieth of a second
_PAINTED_BOXES = 64


class Size(Grid):
    """The sides of a box that is no grid of pixels."""

    __slots__ = ()
    __repr__ = tuple.__repr__
    __str__ = tuple.__repr__


class EnlargingRegion(ABC):
    """E, whatever its shape."""

    frame: Size  # of the whole grid's E, which holds this one. It is all zeros if that is empty.
    size: Size | None  # of the least box around E, unless E is empty
    noun: str  # what a sentence calls λ+E

    @property
    @abstractmethod
    def count(self) -> int:
        """|E|, the number of points of E."""

    @abstractmethod
    def points(self) -> Iterator[Vector]:
        """The points of E, in lexicographic order."""

    @abstractmethod
    def indices(self) -> Integers:
        """The rank of each point of E among the frame's, which are in lexicographic order.

        The points come in reading order, as the pixels of λ+E lie in memory.
        """

    @abstractmethod
    def contains(self, u: Vector) -> bool:
        """Whether u is in E."""

    @abstractmethod
    def has_difference(self, vector: Vector) -> bool:
        """Whether two points of E differ by this vector."""

    @abstractmethod
    def covered(self, grid: Grid, pixels: Sequence[Vector]) -> Booleans:
        """The union of the λ+E for these pixels λ, as an image of the grid."""

    def covered_count(self, grid: Grid, pixels: Sequence[Vector]) -> int:
        """The size of that union."""
        import numpy as np

        return int(np.count_nonzero(self.covered(grid, pixels)))

    def meeting(self, term: Term, among: Sequence[Term]) -> Iterator[Term]:
        """The other terms, among some, whose λ_t+E meets this term's λ+E.

        Two copies of E meet just when their offset is a difference of two points of E. In a box
        that is so when the offset is shorter than the box on every axis.
        """
        for axis, side in enumerate(self.size or (0,)):
            own = term[axis]
            among = [other for other in among if abs(other[axis] - own) < side]
        return iter([other for other in among if other.pixel != term.pixel])


def _union_size(corners: Sequence[Vector], box: Sequence[int]) -> int:
    """The number of pixels in equal boxes with these first corners. The sides may be any."""
    *others, side = box
    starts = sorted({corner[-1] for corner in corners})
    if not others:
        gaps = (later - start for start, later in itertools.pairwise(starts))
        return side + sum(min(gap, side) for gap in gaps) if starts else 0
    # Between two ends of boxes on the last axis, every cross-section is the same.
    ends = sorted({*starts, *(start + side for start in starts)})
    return sum(
        (stop - start) * _union_size([u[:-1] for u in corners if 0 <= start - u[-1] < side], others)
        for start, stop in itertools.pairwise(ends)
    )


class BoxE(EnlargingRegion):
    """E on a whole grid, with the sides M−h and N−k, and in a volume P−l."""

    def __init__(self, grid: Grid, extent: Vector) -> None:
        sides = Size(*minus(grid, extent))
        self.size = sides if min(sides) > 0 else None
        self.frame = self.size or Size(*[0] * len(grid))
        self.noun = "box" if grid.is_volume else "rectangle"

    @property
    def count(self) -> int:
        return self.frame.pixels

    def points(self) -> Iterator[Vector]:
        return itertools.product(*map(range, self.frame))

    def indices(self) -> Integers:
        import numpy as np

        return np.arange(self.count).reshape(self.frame).T.ravel()

    def contains(self, u: Vector) -> bool:
        return self.frame.holds(u)

    def has_difference(self, vector: Vector) -> bool:
        return all(map(operator.lt, map(abs, vector), self.frame))

    def covered(self, grid: Grid, pixels: Sequence[Vector]) -> Booleans:
        import numpy as np

        from tomoghost.lattice.indices import window

        union = np.zeros(image_grid(grid).shape, bool)
        # A few boxes are quicker to paint than the passes below, each of which visits every pixel.
        if len(pixels) <= _PAINTED_BOXES:
            for pixel in pixels:
                union[window(pixel, self.frame)] = True
            return union
        union.T[*np.transpose(pixels)] = True
        # Each pixel is drawn out to a side of E, by steps that double its length.
        for axis, side in enumerate(self.frame):
            along, length = np.moveaxis(union.T, axis, 0), 1
            while length < side:
                step = min(length, side - length)
                along[step:] |= along[:-step]
                length += step
        return union

    def covered_count(self, grid: Grid, pixels: Sequence[Vector]) -> int:
        if len(pixels) ** len(grid) > _SWEPT_STEPS:
            return super().covered_count(grid, pixels)
        return _union_size(pixels, self.frame)


class PolygonE(EnlargingRegion):
    """E for the convex hull of a region in the plane."""

    noun = "copy of $E$"

    def __init__(self, polygon: Polygon, frame: Size) -> None:
        self.polygon, self.frame, self.size = polygon, frame, None
        if polygon.count > 0:
            q, left, right = polygon.runs.T
            self.size = Size(int(right.max() - left.min()), int(q[-1] - q[0]) + 1)

    @property
    def count(self) -> int:
        return self.polygon.count

    def points(self) -> Iterator[Vector]:
        runs = self.polygon.runs.tolist()
        return iter(sorted((p, q) for q, left, right in runs for p in range(left, right)))

    def indices(self) -> Integers:
        from tomoghost.lattice.regions import pixels_of

        p, q = pixels_of(self.polygon.runs)
        return p * self.frame.height + q

    def contains(self, u: Vector) -> bool:
        return self.frame.holds(u) and self.polygon.contains(u)

    def has_difference(self, vector: Vector) -> bool:
        return self.polygon.has_difference(*vector)

    def covered(self, grid: Grid, pixels: Sequence[Vector]) -> Booleans:
        import numpy as np

        from tomoghost.lattice.indices import window
        from tomoghost.lattice.regions import mask_of

        what = "The area around E times the number of terms of F_S"
        limits.at_most(self.frame.pixels * len(pixels), limits.CLIPPED_ENTRIES, what)
        union, is_in_E = np.zeros(grid.shape, bool), mask_of(self.frame, self.polygon.runs)
        for pixel in pixels:
            union[window(pixel, self.frame)] |= is_in_E
        return union

    def meeting(self, term: Term, among: Sequence[Term]) -> Iterator[Term]:
        # The box around E rules out most terms, and is far quicker to ask.
        for other in super().meeting(term, among):
            if self.has_difference(minus(other.pixel, term.pixel)):
                yield other
