"""What an iterative method may ask of the projection matrix A.

The weights, the dual and least squares use only ``project`` and ``back_project``. They know nothing
of lines or of a plane, and so serve any sums that a projector describes.
"""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from tomoghost._support.aliases import Booleans, Element, Integers


class Projector(Protocol):
    """A matrix A of zeros and ones, which takes an image to its vector of sums p.

    The sums come in one group for each direction, and a pixel is in at most one sum of each group.
    A product is computed in the type of its argument, which the caller must keep from overflowing.
    """

    shape: tuple[int, ...]  # of an image
    offsets: Sequence[int]  # where each direction's sums start in p, and then where p ends
    support: Booleans | None = None  # the pixels that may be non-zero, unless all may
    is_partial: bool = False  # some pixel is in no sum of some group

    def within_support(self, image: NDArray[Element]) -> NDArray[Element]:
        """The image with zeros wherever it must have them. A does not see those pixels."""
        return image if self.support is None else np.multiply(image, self.support)

    def without_support(self) -> "Projector":
        """The projector whose sums also hold the pixels that must be zero."""
        return self

    @property
    def bins(self) -> int:
        """The number of sums."""
        return self.offsets[-1]

    @property
    def direction_count(self) -> int:
        """The number of directions, which no pixel is in more sums than."""
        return len(self.offsets) - 1

    def project(
        self, image: NDArray[Element], out: NDArray[Element] | None = None
    ) -> NDArray[Element]:
        """Ax, for a C-contiguous image. It is written to ``out`` if that is given."""

    def back_project(
        self, vector: NDArray[Element], out: NDArray[Element] | None = None
    ) -> NDArray[Element]:
        """Aᵀy, as an image. It is written to ``out`` if that is given."""

    def bins_of(self, pixels: Integers) -> Integers:
        """[direction, n]: the place in p of the sum that holds each flat index, or else −1."""

    def each_direction(self) -> Sequence["Projector"]:
        """For each direction, the projector that gives only its sums."""

    def in_own_order(self, p: NDArray[Element]) -> tuple["Projector", NDArray[Element]]:
        """The equations Ax = p in whatever order makes the products fastest.

        It is for a method that reports nothing about single sums.
        """
        return self, p
