"""Elimination and backtracking with the ghost coefficients α as the unknowns, in any region.

A pixel has the bound L − 1, or 0 if it is outside the region. A whole grid adds one fact. Its
ghosts can be *slid*: one stays in the grid when it is moved left, until an α_u with p = 0 is not
zero. That is false in a disc, where any translate may be the first.
"""

import math
from dataclasses import replace

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import Integers
from tomoghost.lattice.indices import as_tuples, pixels_at
from tomoghost.symbolic.ghost_matrix import GhostMatrix, all_translates, ghost_matrix, places
from tomoghost.symbolic.ghost_polynomial import Ghost
from tomoghost.symbolic.ghost_space import GhostSpace, require_listable, require_searchable
from tomoghost.symbolic.uniqueness.branching import Branching
from tomoghost.symbolic.uniqueness.elimination import Elimination, eliminate
from tomoghost.symbolic.uniqueness.evidence import Node
from tomoghost.symbolic.uniqueness.witnesses import combine

_QUICK_TO_LIST = 100_000  # entries of G


def _pixel_bounds(space: GhostSpace, ghosts: GhostMatrix, levels: int) -> Integers:
    """A difference of two images lies within ±(L − 1), and is zero outside the region."""
    bounds = np.full(len(ghosts.pixels), levels - 1, np.int32)
    if space.region is not None:
        bounds *= space.region.mask.ravel()[ghosts.pixels]
    return bounds


def possible_firsts(space: GhostSpace, translates: Integers) -> int:
    """How many of these translates, in increasing order, must be tried as a ghost's first."""
    if space.region is not None:
        return len(translates)
    # After sliding it is one of those with p = 0, which have the least indices. A slid ghost is
    # still small, so it too is made only of translates that survive elimination.
    return int(np.count_nonzero(translates < math.prod(space.box[1:])))


def _has_no_first_step(space: GhostSpace, levels: int) -> bool:
    """A heavy term counts 1 and another 2, so a step needs a pixel under a total of just 1."""
    terms = np.array([(*term.pixel, abs(term.weight) >= levels) for term in space.terms])
    totals = np.zeros(np.add(space.grid, space.box), np.int32)  # [the pixel plus E's size]
    totals[*(terms[:, :-1] + space.box).T] = 2 - terms[:, -1]
    # Differences of running totals add up the terms in a box of the size of E.
    for side in space.box:
        totals = totals.cumsum(axis=0, dtype=np.int32)
        totals = np.moveaxis(totals[side:] - totals[:-side], 0, -1)  # so the next axis comes first
    return not (totals == 1).any()


def is_stuck(space: GhostSpace, levels: int) -> bool:
    """Whether no step is possible, where a pass over the grid shows that for less than G costs."""
    entries, pixels = space.dimension * len(space.terms), space.grid.pixels
    padded = 2 ** len(space.grid) * pixels
    is_cheaper = entries >= _QUICK_TO_LIST and padded <= min(entries, limits.COVER)
    return space.region is None and is_cheaper and _has_no_first_step(space, levels)


def eliminate_on_grid(space: GhostSpace, levels: int) -> Elimination:
    """Elimination among all the translates, which the result names by their indices."""
    require_listable(space)
    translates = all_translates(space)
    ghosts = ghost_matrix(space, translates)
    by_column = eliminate(ghosts, _pixel_bounds(space, ghosts, levels))
    return Elimination(
        rounds=[replace(step, translates=translates[step.translates]) for step in by_column.rounds],
        survivors=translates[by_column.survivors],
    )


class BranchingOnGrid(Branching):
    """Branching among the translates that survive elimination, with its results on the grid."""

    def __init__(self, space: GhostSpace, translates: Integers, levels: int) -> None:
        require_searchable(space, len(translates))
        ghosts = ghost_matrix(space, translates)
        super().__init__(
            ghosts,
            _pixel_bounds(space, ghosts, levels),
            first_among=possible_firsts(space, translates),
        )
        self._space, self._places = space, as_tuples(places(space, translates))

    def ghost(self) -> Ghost | None:
        """The ghost that was found, if one was."""
        if self.alpha is None:
            return None
        alpha = zip(self._places, self.alpha, strict=True)
        return combine(self._space, {u: value for u, value in alpha if value})

    def tree(self) -> tuple[Node, ...]:
        """The finished proof, in preorder."""
        points = as_tuples(pixels_at(self._space.grid, self.pixels))
        pixel_at = dict(zip(self.pixels.tolist(), points, strict=True))
        return tuple(
            Node(
                rows=tuple(pixel_at[index] for index in pixels.tolist()),
                split=None if split is None else (*self._places[split.translate], split.value),
            )
            for pixels, split in self.proof
        )
