"""The integer program on the pixels that are still uncertain."""

import numpy as np

from tomoghost._support.aliases import Array
from tomoghost.numeric.projection.projector import Projector
from tomoghost.symbolic.uniqueness.integer_program import PixelProgram


class RemainingPixels(PixelProgram):
    """An unknown for each pixel with low < high, and an equation for each sum."""

    def __init__(self, projector: Projector, p: Array, *, low: Array, high: Array) -> None:
        super().__init__()
        self.pixels = np.flatnonzero(low < high)
        self.unknowns, self.background = len(self.pixels), low.copy()
        ranges = zip(low.flat[self.pixels].tolist(), high.flat[self.pixels].tolist(), strict=True)
        self.values = [self.model.new_int_var(least, greatest, "") for least, greatest in ranges]
        left = p - projector.project(np.where(low < high, 0, low).astype(np.int64))
        members: dict[int, list[int]] = {}
        for bins in projector.bins_of(self.pixels).tolist():
            for index, own in enumerate(bins):
                members.setdefault(own, []).append(index)
        for own, indices in members.items():
            self.model.add(sum(self.values[index] for index in indices) == int(left[own]))
        # A sum that has no unknown must be met already.
        left[list(members)] = 0
        self.model.add(not left.any())
