"""Exact integer programs over the ghost coefficients α, solved by CP-SAT."""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import Array
from tomoghost._support.errors import UndecidedError, certify, require
from tomoghost.lattice import longest_line
from tomoghost.symbolic.ghosts.space import Ghost, GhostSpace
from tomoghost.symbolic.ghosts.translates import ghost_matrix, pseudoinverse
from tomoghost.symbolic.uniqueness.witnesses import combine

_PSEUDOINVERSE_UNKNOWNS = 200


class Program:
    """Integer unknowns α_u, with proved bounds, such that low ≤ offset + Gα ≤ high.

    ``offset`` is zero, or the integer solution that peeling finds.
    """

    def __init__(
        self,
        space: GhostSpace,
        translates: Array,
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
        self._sat = require("ortools.sat.python.cp_model", "solver", "The integer solver")
        self.pixels, matrix = ghost_matrix(space, translates)
        start = np.zeros(len(self.pixels), object)
        if offset is not None:
            start = offset.ravel()[self.pixels].astype(object)
        bounds = _bounds(space, matrix, start, low, high)
        largest = max(max(-lower, upper) for lower, upper in bounds)
        limits.at_most(
            largest * sum(abs(w) for _, _, w in space.terms) + int(np.abs(start).max()),
            2**48,
            "The range of the solver's integers",
            "Use fewer levels or a smaller grid.",
        )
        self.model = self._sat.CpModel()
        # An empty range is widened: the constraints still exclude it, and CP-SAT accepts it.
        self.alpha = [self.model.new_int_var(min(ends), max(ends), "") for ends in bounds]
        self.values = [self.model.new_int_var(low, high, "") for _ in self.pixels]
        for row, value in enumerate(self.values):
            span = slice(matrix.indptr[row], matrix.indptr[row + 1])
            unknowns = [self.alpha[u] for u in matrix.indices[span]]
            ghost = self._sat.LinearExpr.weighted_sum(unknowns, matrix.data[span].tolist())
            self.model.add(value == ghost + start[row])
        # These follow from the equations above, but the solver propagates them far better.
        j, i = np.divmod(self.pixels, space.grid.width)
        for a, b in space.directions:
            lines: dict[int, list[int]] = {}
            for row, t in enumerate((a * j - b * i).tolist()):
                lines.setdefault(t, []).append(row)
            for rows in lines.values():
                self.model.add(sum(self.values[row] for row in rows) == sum(start[rows]))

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
            solver.parameters.catch_sigint_signal = False  # Ctrl-C must not pass for a time-out
            status = _interruptibly(solver, self.model)
            certify(status != self._sat.MODEL_INVALID, "the solver accepts its model")
            if status == self._sat.INFEASIBLE:
                return None
            if status != self._sat.UNKNOWN:
                return [solver.value(unknown) for unknown in unknowns]
        raise UndecidedError("The integer solver ran out of time. Raise --time-limit.")


def _interruptibly(solver: Any, model: Any) -> Any:
    """Solve on another thread, so that this one can still receive Ctrl-C."""
    with ThreadPoolExecutor(1) as pool:
        try:
            return pool.submit(solver.solve, model).result()
        finally:
            solver.stop_search()


def _bounds(
    space: GhostSpace, matrix: Any, start: Array, low: int, high: int
) -> list[tuple[int, int]]:
    """Bounds that every solution's α obeys."""
    if matrix.shape[1] > _PSEUDOINVERSE_UNKNOWNS:
        # α is what is left of the image after dividing by each binomial in turn, and each
        # division replaces the pixels by partial sums along one direction's lines.
        growth = math.prod(longest_line(space.grid, u) for u in space.directions)
        reach = max(-low, high) * growth
        return [(-reach, reach)] * matrix.shape[1]
    # α = G⁺(x − start), and each row of G⁺ sums to zero, so x moves α_u by at most
    # (high − low)/2 times the row's 1-norm.
    rows, denominator = pseudoinverse(matrix)
    centres, radii = -2 * rows.dot(start), (high - low) * np.abs(rows).sum(axis=1)
    return [
        (-((radius - centre) // (2 * denominator)), (centre + radius) // (2 * denominator))
        for centre, radius in zip(centres, radii, strict=True)
    ]


def solve_for_ghost(
    space: GhostSpace, survivors: Array, levels: int, time_limit: float
) -> Ghost | None:
    """A non-zero ghost within ±(L−1) made of the surviving translates, or None if none exists."""
    program = Program(space, survivors, 1 - levels, levels - 1)
    p, q = (axis.tolist() for axis in np.divmod(survivors, space.box[1]))
    # A ghost stays one when it is negated or slid left, so some α(0, q) may be taken positive.
    program.require_any([a >= 1 for a, column in zip(program.alpha, p, strict=True) if column == 0])
    alpha = program.solve(program.alpha, time_limit)
    return None if alpha is None else combine(space, zip(p, q, alpha, strict=True))
