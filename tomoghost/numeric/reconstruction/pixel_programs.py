"""Integer programs whose solutions are the images that fit the sums."""

from dataclasses import dataclass

import numpy as np

from tomoghost._support.aliases import Integers
from tomoghost._support.integer_solver import IntegerProgram, LinearExpression
from tomoghost.numeric.central.residues import program_for_survivors, reduced_solution
from tomoghost.numeric.projection.line_sums import LineSums
from tomoghost.numeric.reconstruction.weights import Ranges
from tomoghost.symbolic.ghosts.space import GhostSpace
from tomoghost.symbolic.uniqueness.elimination import Elimination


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


def on_uncertain_pixels(ranges: Ranges) -> PixelProgram:
    """An unknown for each pixel that may have several values, and an equation for each sum."""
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
    """An unknown for each translate that survives elimination, to be added to one solution."""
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
