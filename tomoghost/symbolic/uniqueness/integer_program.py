"""Exact integer programs over the ghost coefficients α, solved by CP-SAT."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import Array
from tomoghost._support.deadlines import Deadline
from tomoghost._support.errors import UndecidedError, certify, require
from tomoghost._support.workers import solve_interruptibly
from tomoghost.lattice import longest_line
from tomoghost.symbolic.ghosts.space import GhostSpace, total_weight
from tomoghost.symbolic.ghosts.terms import Ghost
from tomoghost.symbolic.ghosts.translates import ghost_matrix, places, pseudoinverse
from tomoghost.symbolic.uniqueness.witnesses import combine

# The exact G⁺ gives tight bounds, but takes cubic time: about a second at this many unknowns.
_PSEUDOINVERSE_UNKNOWNS = 200
_PSEUDOINVERSE_PRODUCTS = 2_000_000  # of long integers, which are all held at once


class Bounds(NamedTuple):
    """The least and the greatest value that an unknown can have."""

    least: int
    greatest: int


class PixelProgram:
    """A program with an unknown in ``values`` for each of some ``pixels``, given by index."""

    pixels: Array
    values: list[Any]
    background: Array  # an image that has the values of all other pixels
    unknowns: int  # how many of its variables determine the rest

    def __init__(self) -> None:
        self._sat = require("ortools.sat.python.cp_model", "solver", "The integer solver")
        self.model = self._sat.CpModel()

    def require_any(self, constraints: Sequence[Any]) -> None:
        """Ask that at least one of the constraints hold."""
        flags = [self.model.new_bool_var("") for _ in constraints]
        for flag, constraint in zip(flags, constraints, strict=True):
            self.model.add(constraint).only_enforce_if(flag)
        self.model.add_bool_or(flags)

    def solve(self, unknowns: Sequence[Any], time_limit: float) -> list[int] | None:
        """The unknowns' values in a solution, or None when it is proved that there is none."""
        if time_limit > 0:
            solver = self._sat.CpSolver()
            solver.parameters.max_time_in_seconds = time_limit
            solver.parameters.num_workers = 1  # so that a question always gets the same answer
            status = solve_interruptibly(solver, self.model)
            certify(status != self._sat.MODEL_INVALID, "the solver accepts its model")
            if status == self._sat.INFEASIBLE:
                return None
            if status != self._sat.UNKNOWN:
                return [solver.value(unknown) for unknown in unknowns]
        raise UndecidedError("The integer solver ran out of time. Raise `time_limit`.")


class Program(PixelProgram):
    """Integer unknowns α_u, with proved bounds, such that low ≤ offset + Gα ≤ high.

    ``offset`` is zero, or the integer solution that peeling finds. ``alpha`` has an unknown for
    each translate, and ``values`` one for each of the ``pixels`` that they cover.
    """

    def __init__(
        self,
        space: GhostSpace,
        translates: Array,
        *,
        low: int,
        high: int,
        offset: Array | None = None,
    ) -> None:
        limits.at_most(
            len(translates),
            limits.SOLVER_UNKNOWNS,
            "The number of ghost coefficients left for the solver",
            "Use more directions, longer ones, or a smaller grid.",
        )
        super().__init__()
        self.unknowns = len(translates)
        self.pixels, matrix = ghost_matrix(space, translates)
        if offset is None:
            start = np.zeros(len(self.pixels), object)
        else:
            start = offset.ravel()[self.pixels].astype(object)
        bounds = _bounds(space, matrix, start, low=low, high=high)
        largest = max(max(-least, greatest) for least, greatest in bounds)
        limits.at_most(
            largest * total_weight(space) + int(np.abs(start).max()),
            limits.SOLVER_INTEGERS,
            "The range of the solver's integers",
            "Use fewer levels or a smaller grid.",
        )
        # An empty range is widened: the constraints still exclude it, and CP-SAT accepts it.
        self.alpha = [self.model.new_int_var(min(ends), max(ends), "") for ends in bounds]
        self.values = [self.model.new_int_var(low, high, "") for _ in self.pixels]
        self._require_pixel_values(matrix, start)
        self._require_line_sums(space, start)

    def _require_pixel_values(self, matrix: Any, start: Array) -> None:
        """Each pixel is its offset plus its row of Gα."""
        for row, value in enumerate(self.values):
            span = slice(matrix.indptr[row], matrix.indptr[row + 1])
            unknowns = [self.alpha[u] for u in matrix.indices[span]]
            ghost = self._sat.LinearExpr.weighted_sum(unknowns, matrix.data[span].tolist())
            self.model.add(value == ghost + start[row])

    def _require_line_sums(self, space: GhostSpace, start: Array) -> None:
        """These follow from the pixels' equations, but the solver propagates them far better."""
        j, i = np.divmod(self.pixels, space.grid.width)
        for a, b in space.directions:
            lines: dict[int, list[int]] = {}
            for row, t in enumerate((a * j - b * i).tolist()):
                lines.setdefault(t, []).append(row)
            for rows in lines.values():
                self.model.add(sum(self.values[row] for row in rows) == sum(start[rows]))


def _bounds(space: GhostSpace, matrix: Any, start: Array, *, low: int, high: int) -> list[Bounds]:
    """Bounds that every solution's α obeys."""
    unknowns = matrix.shape[1]
    if unknowns > _PSEUDOINVERSE_UNKNOWNS or unknowns * matrix.nnz > _PSEUDOINVERSE_PRODUCTS:
        # α is what is left of the image after dividing by each binomial in turn, and each
        # division replaces the pixels by partial sums along one direction's lines.
        growth = math.prod(longest_line(space.grid, u) for u in space.directions)
        reach = max(-low, high) * growth
        return [Bounds(-reach, reach) for _ in range(matrix.shape[1])]
    # α = G⁺(x − start), and each row of G⁺ sums to zero, so x moves α_u by at most
    # (high − low)/2 times the row's 1-norm.
    rows, denominator = pseudoinverse(matrix)
    # Both are in units of 1/(2·denominator), and the bounds are rounded inwards.
    centres = -2 * rows.dot(start)
    radii = (high - low) * np.abs(rows).sum(axis=1)
    return [
        Bounds(-((radius - centre) // (2 * denominator)), (centre + radius) // (2 * denominator))
        for centre, radius in zip(centres, radii, strict=True)
    ]


def solve_for_ghost(
    space: GhostSpace, survivors: Array, levels: int, deadline: Deadline
) -> Ghost | None:
    """A non-zero ghost within ±(L−1) made of the surviving translates, or None if none exists."""
    limits.at_most(len(survivors) * len(space.terms), limits.SOLVER_ENTRIES, "The solver's model")
    program = Program(space, survivors, low=1 - levels, high=levels - 1)
    live = places(space, survivors)
    # A ghost stays one when it is negated or slid left, so some α(0, q) may be taken positive.
    program.require_any([a >= 1 for a, (p, _) in zip(program.alpha, live, strict=True) if p == 0])
    alpha = program.solve(program.alpha, deadline.remaining / 2)  # branching gets the rest
    if alpha is None:
        return None
    return combine(space, dict(zip(live, alpha, strict=True)))
