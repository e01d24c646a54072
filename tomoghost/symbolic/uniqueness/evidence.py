"""The evidence for a verdict: one record for each argument.

A record's class fixes its ``verdict`` and its ``reason``, and its fields are what the argument
found. Code that depends on the argument tests the class.
"""

from dataclasses import dataclass
from typing import ClassVar, Literal, TypeAlias

from tomoghost.lattice import Vector, vector_text
from tomoghost.symbolic.ghosts.terms import Ghost, Term

Verdict: TypeAlias = Literal["unique", "ambiguous", "undecided"]


@dataclass(frozen=True, kw_only=True)
class Evidence:
    """What every argument gives."""

    verdict: ClassVar[Verdict]
    reason: ClassVar[str]

    def explanation(self) -> str:
        """The argument, in a sentence."""
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True)
class KatzCondition(Evidence):
    """F_S does not fit the grid."""

    verdict = "unique"
    reason = "Katz's condition"

    def explanation(self) -> str:
        return "h ≥ M or k ≥ N, so no ghost fits the grid and every real image is determined."


@dataclass(frozen=True, kw_only=True)
class IsolatedPoint(Evidence):
    """A term of weight at least L whose rectangle meets no other."""

    verdict = "unique"
    reason = "elimination"

    point: Term

    def explanation(self) -> str:
        return (
            f"F_S has weight {self.point.weight} at {vector_text(self.point.pixel)}, and that "
            "pixel's rectangle meets no other, which forces every ghost coefficient to zero."
        )


@dataclass(frozen=True, kw_only=True)
class IsolatedDoublePoint(IsolatedPoint):
    """The isolated point of four directions, which the conditions of Theorem 2 confirm."""

    reason = "Theorem 2"

    def explanation(self) -> str:
        return "All four conditions hold, so S is a set of binary uniqueness."


@dataclass(frozen=True, kw_only=True)
class EliminationOrder(Evidence):
    """Pixels that force the ghost coefficients to zero, one each, in this order."""

    verdict = "unique"
    reason = "elimination"

    pixels: tuple[Vector, ...]
    levels: int

    def explanation(self) -> str:
        return (
            "Each pixel of the elimination order lies under one remaining translate of F_S, with "
            f"weight at least {self.levels}, and forces its coefficient to zero. None survives."
        )


@dataclass(frozen=True, kw_only=True)
class SolverProof(Evidence):
    """CP-SAT's word that the translates which survive elimination make no small ghost."""

    verdict = "unique"
    reason = "solver"

    survivors: int
    levels: int

    def explanation(self) -> str:
        return (
            f"CP-SAT proved that no non-zero integer combination of the {self.survivors} "
            f"translates that survive elimination stays within ±{self.levels - 1}."
        )


@dataclass(frozen=True, kw_only=True)
class Witness(Evidence):
    """A verified ghost with weights within ±(L−1). A subclass says how it was found."""

    verdict = "ambiguous"

    ghost: Ghost

    def explanation(self) -> str:
        return (
            f"The grid holds a ghost of {len(self.ghost)} pixels, so its positive and its "
            "negative part are two images with the same line sums."
        )


class ShortGhost(Witness):
    """F_S, or the sum or difference of two of its translates."""

    reason = "short ghost"


class SolverGhost(Witness):
    """A ghost that CP-SAT found."""

    reason = "solver"


@dataclass(frozen=True, kw_only=True)
class Undecided(Evidence):
    """No argument reached a verdict. A subclass says what stopped the last one."""

    verdict = "undecided"

    cause: str

    def explanation(self) -> str:
        return f"No cheap argument settles this set. {self.cause}"


class OutOfTime(Undecided):
    """The time limit passed."""

    reason = "time limit"


class NoSolver(Undecided):
    """The ``solver`` extra is missing."""

    reason = "solver not installed"


class TooLarge(Undecided):
    """The set is past a limit."""

    reason = "too large"
