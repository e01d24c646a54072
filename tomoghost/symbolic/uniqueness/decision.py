"""Deciding uniqueness: the arguments, in order of cost."""

from dataclasses import dataclass
from typing import Literal

from tomoghost._support.errors import LimitError, MissingExtraError, UndecidedError
from tomoghost.lattice import Vector
from tomoghost.symbolic.ghosts.space import Ghost, GhostSpace, Term, neighbours
from tomoghost.symbolic.uniqueness.witnesses import short_ghost, verified

_ISOLATION_WORK = 2_000_000


@dataclass(frozen=True)
class Decision:
    """A verdict, the argument that gave it, and its evidence."""

    verdict: Literal["unique", "ambiguous", "undecided"]
    reason: str
    explanation: str
    witness: Ghost | None = None
    isolated_point: Term | None = None
    order: tuple[Vector, ...] | None = None


def isolated_point(space: GhostSpace, levels: int) -> Term | None:
    """A heaviest term of weight at least L whose rectangle meets no other.

    This is elimination in a single round, found without listing E. Where F_S has very many
    terms only the heaviest are tried, and the general elimination finds the rest.
    """
    heavy = sorted((t for t in space.terms if abs(t[2]) >= levels), key=lambda t: -abs(t[2]))
    tried = heavy[: _ISOLATION_WORK // len(space.terms)]
    return next((term for term in tried if not neighbours(space, term)), None)


def _ambiguous(space: GhostSpace, ghost: Ghost, levels: int, reason: str) -> Decision:
    text = (
        f"The grid holds a ghost of {len(ghost)} pixels, so its positive and its negative part "
        "are two images with the same line sums."
    )
    return Decision("ambiguous", reason, text, witness=verified(space, ghost, levels))


def decide(space: GhostSpace, levels: int, time_limit: float) -> Decision:
    """Whether the line sums determine every image with values 0 … L−1."""
    if space.enlarging_region is None:
        text = "h ≥ M or k ≥ N, so no ghost fits the grid and every real image is determined."
        return Decision("unique", "Katz's condition", text)
    if point := isolated_point(space, levels):
        text = (
            f"F_S has weight {point[2]} at ({point[0]},{point[1]}), and that pixel's rectangle "
            "meets no other, which forces every ghost coefficient to zero."
        )
        return Decision("unique", "elimination", text, isolated_point=point)
    # A short ghost and a complete elimination exclude each other, so the cheaper goes first.
    if ghost := short_ghost(space, levels):
        return _ambiguous(space, ghost, levels, "short ghost")
    try:
        return _decide_with_matrices(space, levels, time_limit)
    except UndecidedError as error:
        reason, cause = "time limit", str(error)
    except MissingExtraError as error:
        reason, cause = "solver not installed", str(error)
    except LimitError as error:
        reason, cause = "too large", str(error)
    return Decision("undecided", reason, f"No cheap argument settles this set. {cause}")


def _decide_with_matrices(space: GhostSpace, levels: int, time_limit: float) -> Decision:
    from tomoghost.symbolic.uniqueness.elimination import eliminate
    from tomoghost.symbolic.uniqueness.integer_program import solve_for_ghost

    elimination = eliminate(space, levels)
    if len(elimination.survivors) == 0:
        width = space.grid.width
        pixels = (pixel for step in elimination.rounds for pixel in step.pixels.tolist())
        text = (
            "Each pixel of the elimination order lies under one remaining translate of F_S, with "
            f"weight at least {levels}, and forces its coefficient to zero. None survives."
        )
        order = tuple((pixel % width, pixel // width) for pixel in pixels)
        return Decision("unique", "elimination", text, order=order)
    ghost = solve_for_ghost(space, elimination.survivors, levels, time_limit)
    if ghost is not None:
        return _ambiguous(space, ghost, levels, "solver")
    text = (
        f"CP-SAT proved that no non-zero integer combination of the {len(elimination.survivors)} "
        f"translates that survive elimination stays within ±{levels - 1}."
    )
    return Decision("unique", "solver", text)


def levels_proved(space: GhostSpace) -> int | None:
    """The largest L for which elimination proves uniqueness: 1 if none, None if every L."""
    if space.enlarging_region is None:
        return None
    point = isolated_point(space, 2)
    proved = abs(point[2]) if point else 1
    for levels in sorted({abs(w) for _, _, w in space.terms if abs(w) > proved}):
        if short_ghost(space, levels):
            break
        from tomoghost.symbolic.uniqueness.elimination import eliminate

        try:
            if len(eliminate(space, levels).survivors):
                break
        except LimitError:
            break
        proved = levels
    return proved
