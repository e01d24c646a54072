"""The `Projector` for a region and for missing sums: that of the grid, less columns and rows."""

import itertools

import numpy as np
from numpy.typing import NDArray

from tomoghost._support.aliases import Booleans, Element, Integers
from tomoghost.numeric.projection.gaps import is_given
from tomoghost.numeric.projection.grid_projector import GridProjector
from tomoghost.numeric.projection.line_sums import LineSums
from tomoghost.numeric.projection.projector import Projector


class PartialProjector(Projector):
    """A whole projector without the sums that are not ``given``, and zero off the ``support``."""

    is_partial = True

    def __init__(
        self, whole: Projector, *, support: Booleans | None, given: Booleans | None
    ) -> None:
        self._whole, self._given = whole, given
        self.shape, self.support, self.offsets = whole.shape, support, whole.offsets
        if given is not None:
            self.offsets = np.append(0, np.cumsum(given))[list(whole.offsets)].tolist()

    def without_support(self) -> Projector:
        return PartialProjector(self._whole, support=None, given=self._given)

    def project(
        self, image: NDArray[Element], out: NDArray[Element] | None = None
    ) -> NDArray[Element]:
        if self._given is None:
            return self._whole.project(self.within_support(image), out)
        sums = self._whole.project(self.within_support(image))[self._given]
        if out is None:
            return sums
        out[...] = sums
        return out

    def back_project(
        self, vector: NDArray[Element], out: NDArray[Element] | None = None
    ) -> NDArray[Element]:
        if self._given is not None:
            weights = np.zeros(self._whole.bins, vector.dtype)  # a missing sum has the weight 0
            weights[self._given] = vector
            vector = weights
        image = self._whole.back_project(vector, out)
        if self.support is not None:
            np.multiply(image, self.support, out=image)
        return image

    def bins_of(self, pixels: Integers) -> Integers:
        bins = self._whole.bins_of(pixels)
        if self._given is None:
            return bins
        return np.where(self._given, np.cumsum(self._given) - 1, -1)[bins]

    def each_direction(self) -> list[Projector]:
        spans = itertools.starmap(slice, itertools.pairwise(self._whole.offsets))
        return [
            PartialProjector(
                single,
                support=self.support,
                given=None if self._given is None else self._given[span],
            )
            for single, span in zip(self._whole.each_direction(), spans, strict=True)
        ]

    def in_own_order(self, p: NDArray[Element]) -> tuple[Projector, NDArray[Element]]:
        if self._given is not None:
            return self, p
        whole, reordered = self._whole.in_own_order(p)
        return PartialProjector(whole, support=self.support, given=None), reordered


def projector_of(sums: LineSums) -> Projector:
    """The projector that takes an image to ``given_sums``."""
    whole = GridProjector(sums.grid, sums.directions, sums.width)
    if sums.region is None and not sums.missing:
        return whole
    return PartialProjector(
        whole,
        support=None if sums.region is None else sums.region.mask,
        given=is_given(sums) if sums.missing else None,
    )
