"""Elimination and backtracking with the pixels themselves as the unknowns.

A thin ring or a few scattered pixels have a large convex hull, and so far more translates than
pixels. Their ghosts are better sought directly. The matrix A of the line sums then takes the place
of G, and each sum must be exactly zero. Elimination strikes the last pixel left on a line.
"""

import numpy as np
from scipy import sparse

from tomoghost._support import limits
from tomoghost._support.aliases import Integers
from tomoghost._support.integer_solver import IntegerProgram
from tomoghost.lattice import DirectionSet, Grid, Vector
from tomoghost.lattice.indices import as_tuples, line_names, pixels_at
from tomoghost.lattice.regions import Region, pixels_of, runs_of
from tomoghost.symbolic.ghost_matrix import GhostMatrix
from tomoghost.symbolic.ghost_polynomial import Ghost, as_ghost
from tomoghost.symbolic.uniqueness.branching import Branching
from tomoghost.symbolic.uniqueness.elimination import eliminate
from tomoghost.symbolic.uniqueness.evidence import Node


def _lines(
    grid: Grid, pixels: Integers, directions: DirectionSet
) -> tuple[Integers, sparse.csr_array]:
    """The lines through some pixels [n, axis], each as (direction, name), and A on the pixels."""
    names, parts = [], []
    for number, direction in enumerate(directions):
        lines, rows = np.unique(line_names(grid, direction, pixels), return_inverse=True)
        names.append(np.column_stack([np.full(len(lines), number), lines]))
        ones = np.ones(len(rows), np.int64)
        parts.append(sparse.csr_array((ones, (rows, np.arange(len(rows))))))
    return np.concatenate(names), sparse.csr_array(sparse.vstack(parts))


def eliminate_pixels(
    region: Region, directions: DirectionSet
) -> tuple[tuple[Vector, ...], Integers]:
    """The pixels that are struck, in order, and the others as [n, axis], in increasing order."""
    limits.at_most(
        region.pixels * len(directions),
        limits.SEARCH_ENTRIES,
        "The number of the region's pixels times that of the directions",
    )
    i, row = pixels_of(runs_of(region))
    pixels = pixels_at(region.grid, row * region.grid.width + i)
    pixels = pixels[np.lexsort(pixels.T[::-1])]
    names, matrix = _lines(region.grid, pixels, directions)
    rows = np.arange(len(names))
    elimination = eliminate(GhostMatrix(rows, matrix), np.zeros_like(rows))
    struck = np.concatenate([np.arange(0), *(step.translates for step in elimination.rounds)])
    return as_tuples(pixels[struck]), pixels[elimination.survivors]


def solve_on_pixels(
    grid: Grid, pixels: Integers, directions: DirectionSet, levels: int, seconds: float
) -> Ghost | None:
    """A ghost within ±(L−1) on these pixels by CP-SAT, or None if none exists."""
    if len(pixels) == 0:
        return None
    limits.at_most(len(pixels), limits.SOLVER_UNKNOWNS, "The number of pixels for the solver")
    limits.at_most(len(pixels) * len(directions), limits.SOLVER_ENTRIES, "The solver's model")
    program, (_, lines) = IntegerProgram(), _lines(grid, pixels, directions)
    values = [program.unknown(1 - levels, levels - 1) for _ in pixels]
    for members in np.split(lines.indices, lines.indptr[1:-1]):
        program.require(sum(values[pixel] for pixel in members) == 0)
    # Its sums are zero, so a ghost that is not zero has a positive pixel.
    program.require_any([value >= 1 for value in values])
    found = program.solve(values, seconds)
    return None if found is None else as_ghost(dict(zip(as_tuples(pixels), found, strict=True)))


class BranchingOnPixels(Branching):
    """Branching among the pixels that survive elimination."""

    def __init__(self, grid: Grid, pixels: Integers, directions: DirectionSet, levels: int) -> None:
        limits.at_most(len(pixels), limits.SOLVER_UNKNOWNS, "The number of pixels to branch on")
        self._places = as_tuples(pixels)
        self._names, lines = _lines(grid, pixels, directions)
        # Below the lines, each pixel has a row of its own, which keeps it within ±(L − 1).
        own = sparse.identity(len(pixels), np.int64)
        matrix = sparse.csr_array(sparse.vstack([lines, own]))
        bounds = np.repeat([0, levels - 1], [len(self._names), len(pixels)])
        ghosts = GhostMatrix(np.arange(len(bounds)), matrix)
        super().__init__(ghosts, bounds, first_among=len(pixels))

    def ghost(self) -> Ghost | None:
        """The ghost that was found, if one was."""
        if self.alpha is None:
            return None
        return as_ghost(dict(zip(self._places, self.alpha, strict=True)))

    def tree(self) -> tuple[Node, ...]:
        """The finished proof, in preorder. A checker starts with what a pixel's own row says."""
        return tuple(
            Node(
                rows=as_tuples(self._names[rows[rows < len(self._names)]]),
                split=None if split is None else (*self._places[split.translate], split.value),
            )
            for rows, split in self.proof
        )
