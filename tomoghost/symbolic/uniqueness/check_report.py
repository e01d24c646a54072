"""``check``, and the report that it returns."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

from tomoghost._support import limits
from tomoghost._support.errors import InputError, certify
from tomoghost.lattice import DirectionSet, DirectionsLike, Grid, GridLike, Vector, image_grid
from tomoghost.symbolic.ghosts.space import Ghost, GhostSpace, Term, term_bound
from tomoghost.symbolic.uniqueness import check_layout as typeset
from tomoghost.symbolic.uniqueness.decision import decide, levels_proved
from tomoghost.symbolic.uniqueness.theorem_2 import Theorem2, apply_theorem_2, find_relation

if TYPE_CHECKING:
    from tomoghost._support.aliases import Array

_LISTED_ORDER = 1_000_000


def as_lists(value: Any) -> Any:
    """Nested tuples as the nested lists that JSON has."""
    if isinstance(value, dict):
        return {key: as_lists(item) for key, item in value.items()}
    return [as_lists(item) for item in value] if isinstance(value, tuple | list) else value


@dataclass(frozen=True)
class CheckReport:
    """Whether a direction set determines every image of a grid, with the evidence."""

    grid: Grid
    directions: DirectionSet
    levels: int
    verdict: Literal["unique", "ambiguous", "undecided"]
    reason: str
    explanation: str
    witness: Ghost | None
    isolated_point: Term | None
    theorem_2: Theorem2 | None = field(repr=False)
    ghosts: GhostSpace = field(repr=False)
    _order: tuple[Vector, ...] | None = field(repr=False)

    def __bool__(self) -> bool:
        raise TypeError("A report has three possible verdicts; test report.verdict == 'unique'.")

    @property
    def elimination_order(self) -> tuple[Vector, ...] | None:
        """Pixels that force the ghost coefficients to zero, one each, in this order.

        For an isolated point they are its rectangle, which is listed up to a million pixels.
        """
        if self.isolated_point is None or self.ghosts.dimension > _LISTED_ORDER:
            return self._order
        (i, j, _), (width, height) = self.isolated_point, self.ghosts.box
        return tuple((i + p, j + q) for p in range(width) for q in range(height))

    @cached_property
    def levels_proved(self) -> int | None:
        """The largest L that elimination proves: 1 if none, None under Katz's condition."""
        return levels_proved(self.ghosts)

    def witness_images(self) -> tuple[Array, Array]:
        """Two different images with equal line sums: the witness's positive and negative part."""
        import numpy as np

        if self.witness is None:
            raise InputError(f"Only an ambiguous set has a witness; this one is {self.verdict}.")
        shape, dtype = image_grid(self.grid).shape, np.min_scalar_type(self.levels - 1)
        positive, negative = np.zeros(shape, dtype), np.zeros(shape, dtype)
        for i, j, weight in self.witness:
            (positive if weight > 0 else negative)[j, i] = abs(weight)
        return positive, negative

    def to_dict(self) -> dict[str, Any]:
        """What ``tomoghost check --json`` prints."""
        return dict(as_lists(self._facts() | {"elimination_order": self.elimination_order}))

    def _facts(self) -> dict[str, Any]:
        space, theorem, relation = self.ghosts, self.theorem_2, find_relation(self.directions)
        expanded = term_bound(self.directions) <= limits.TERMS
        double = space.double_point if expanded else None
        return {
            "verdict": self.verdict,
            "reason": self.reason,
            "explanation": self.explanation,
            "grid": self.grid,
            "directions": self.directions,
            "levels": self.levels,
            "h": self.directions.h,
            "k": self.directions.k,
            "valid": space.enlarging_region is not None,
            "bins": self.directions.bins(self.grid),
            "longest_squared": self.directions.longest_squared,
            "intrinsic_width": self.directions.intrinsic_width,
            "enlarging_region": space.enlarging_region,
            "ghost_dimension": space.dimension,
            "polynomial": space.terms if expanded else None,
            "lambda_0": space.lambda_0,
            "lambda_delta": double and double[:2],
            "lambda_delta_weight": double and double[2],
            "multiple_points": space.multiple_points if expanded else None,
            "I_plus": space.I_plus if expanded else None,
            "I_minus": space.I_minus if expanded else None,
            "relation": relation and {"u": relation.u, "sign": relation.sign},
            "S_hat": theorem and theorem.S_hat,
            "D": theorem and theorem.D,
            "A": theorem and theorem.A,
            "B": theorem and theorem.B,
            "conditions": theorem
            and [
                {
                    "equation": condition.equation,
                    "statement": condition.statement,
                    "holds": condition.holds,
                    "violations": condition.violations,
                }
                for condition in theorem.conditions
            ],
            "levels_proved": self.levels_proved,
            "isolated_point": self.isolated_point,
            "witness": self.witness,
        }

    def to_latex(self) -> str:
        """A LaTeX document with the report. Its body needs only ``amsmath``."""
        return typeset.document(self._facts())

    def __str__(self) -> str:
        return typeset.text(self._facts(), self._order)

    def _repr_latex_(self) -> str:
        return typeset.notebook(self._facts())


def check(
    grid: GridLike,
    directions: DirectionsLike,
    *,
    levels: int = 2,
    time_limit: float = limits.DEFAULT_TIME_LIMIT,
) -> CheckReport:
    """Decide whether the line sums determine every image with values 0 … ``levels`` − 1.

    Up to four directions need no solver, and take a time that does not depend on the grid.

    >>> report = check((51, 51), [(3, 5), (5, 3), (16, 15), (24, 23)])
    >>> report.verdict, report.reason
    ('unique', 'Theorem 2')
    >>> check(3, "1,0 0,1").witness
    ((0, 0, 1), (0, 1, -1), (1, 0, -1), (1, 1, 1))
    """
    space = GhostSpace(grid, directions)
    levels = limits.grey_levels(levels)
    decision = decide(space, levels, limits.seconds(time_limit))
    theorem = apply_theorem_2(space) if levels == 2 else None
    if theorem is not None:
        expected = "unique" if theorem.holds else "ambiguous"
        certify(decision.verdict == expected, "Theorem 2 agrees with the general method")
        if theorem.holds:
            text = "All four conditions hold, so S is a set of binary uniqueness."
            decision = replace(decision, reason="Theorem 2", explanation=text)
    return CheckReport(
        space.grid,
        space.directions,
        levels,
        decision.verdict,
        decision.reason,
        decision.explanation,
        decision.witness,
        decision.isolated_point,
        theorem,
        space,
        decision.order,
    )
