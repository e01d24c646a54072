"""Exact integer programs, solved by CP-SAT, which is an optional extra."""

from collections.abc import Sequence
from typing import Any, TypeAlias

from tomoghost._support.errors import UndecidedError, certify, require
from tomoghost._support.workers import interruptibly

LinearExpression: TypeAlias = Any
"""One of CP-SAT's unknowns, or an integer combination of them."""

Constraint: TypeAlias = Any
"""A comparison of two linear expressions."""


def solve_interruptibly(solver: Any, model: Any) -> Any:
    """CP-SAT's status, unless Ctrl-C comes first."""
    solver.parameters.catch_sigint_signal = False  # Ctrl-C must not pass for a time-out
    return interruptibly(lambda: solver.solve(model), stop=solver.stop_search)


class IntegerProgram:
    """Bounded integer unknowns, and linear constraints on them."""

    def __init__(self) -> None:
        self._sat = require("ortools.sat.python.cp_model", "solver", "The integer solver")
        self._model = self._sat.CpModel()

    def unknown(self, least: int, greatest: int) -> LinearExpression:
        """A new unknown within these bounds."""
        return self._model.new_int_var(least, greatest, "")

    def combination(
        self, unknowns: Sequence[LinearExpression], weights: Sequence[int]
    ) -> LinearExpression:
        """Σ weight·unknown."""
        return self._sat.LinearExpr.weighted_sum(unknowns, weights)

    def require(self, constraint: Constraint) -> None:
        """Ask that the constraint hold."""
        self._model.add(constraint)

    def require_any(self, constraints: Sequence[Constraint]) -> None:
        """Ask that at least one of the constraints hold."""
        flags = [self._model.new_bool_var("") for _ in constraints]
        for flag, constraint in zip(flags, constraints, strict=True):
            self._model.add(constraint).only_enforce_if(flag)
        self._model.add_bool_or(flags)

    def solve(self, unknowns: Sequence[LinearExpression], time_limit: float) -> list[int] | None:
        """The unknowns' values in a solution, or None when it is proved that there is none."""
        if time_limit > 0:
            solver = self._sat.CpSolver()
            solver.parameters.max_time_in_seconds = time_limit
            solver.parameters.num_workers = 1  # so that a question always gets the same answer
            status = solve_interruptibly(solver, self._model)
            certify(status != self._sat.MODEL_INVALID, "the solver accepts its model")
            if status == self._sat.INFEASIBLE:
                return None
            if status != self._sat.UNKNOWN:
                return [solver.value(unknown) for unknown in unknowns]
        raise UndecidedError("The integer solver ran out of time. Raise `time_limit`.")
