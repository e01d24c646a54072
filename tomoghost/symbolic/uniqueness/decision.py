"""Deciding uniqueness: the arguments, in order of cost."""

from tomoghost._support.errors import LimitError, MissingExtraError, UndecidedError
from tomoghost.symbolic.ghosts.space import GhostSpace, is_isolated
from tomoghost.symbolic.ghosts.terms import Term
from tomoghost.symbolic.uniqueness import evidence
from tomoghost.symbolic.uniqueness.witnesses import short_ghost, verified

# Pairs of terms to compare in the search for an isolated point: a fraction of a second.
_ISOLATION_WORK = 2_000_000


def isolated_point(space: GhostSpace, levels: int) -> Term | None:
    """A heaviest term of weight at least L whose rectangle meets no other.

    This is elimination in a single round, found without listing E. Where F_S has very many
    terms only the heaviest are tried, and the general elimination finds the rest.
    """
    heavy = [term for term in space.terms if abs(term.weight) >= levels]
    heavy.sort(key=lambda term: -abs(term.weight))
    for term in heavy[: _ISOLATION_WORK // len(space.terms)]:
        if is_isolated(space, term):
            return term
    return None


def decide(space: GhostSpace, *, levels: int, time_limit: float) -> evidence.Evidence:
    """Whether the line sums determine every image with values 0 … L−1."""
    if space.enlarging_region is None:
        return evidence.KatzCondition()
    if point := isolated_point(space, levels):
        return evidence.IsolatedPoint(point=point)
    # A short ghost and a complete elimination exclude each other, so the cheaper goes first.
    if ghost := short_ghost(space, levels):
        return evidence.ShortGhost(ghost=verified(space, ghost, levels))
    try:
        return _decide_with_matrices(space, levels=levels, time_limit=time_limit)
    except UndecidedError as error:
        return evidence.OutOfTime(cause=str(error))
    except MissingExtraError as error:
        return evidence.NoSolver(cause=str(error))
    except LimitError as error:
        return evidence.TooLarge(cause=str(error))


def _decide_with_matrices(
    space: GhostSpace, *, levels: int, time_limit: float
) -> evidence.Evidence:
    # These load NumPy and SciPy, which four directions never need.
    from tomoghost.symbolic.uniqueness.elimination import eliminate
    from tomoghost.symbolic.uniqueness.integer_program import solve_for_ghost

    elimination = eliminate(space, levels)
    if len(elimination.survivors) == 0:
        width = space.grid.width
        indices = (index for step in elimination.rounds for index in step.pixels.tolist())
        pixels = tuple((index % width, index // width) for index in indices)
        return evidence.EliminationOrder(pixels=pixels, levels=levels)
    ghost = solve_for_ghost(space, elimination.survivors, levels, time_limit)
    if ghost is None:
        return evidence.SolverProof(survivors=len(elimination.survivors), levels=levels)
    return evidence.SolverGhost(ghost=verified(space, ghost, levels))


def _elimination_succeeds(space: GhostSpace, levels: int) -> bool:
    if short_ghost(space, levels):
        return False
    from tomoghost.symbolic.uniqueness.elimination import eliminate

    try:
        return len(eliminate(space, levels).survivors) == 0
    except LimitError:
        return False


def levels_proved(space: GhostSpace) -> int | None:
    """The largest L for which elimination proves uniqueness: 1 if none, None if every L."""
    if space.enlarging_region is None:
        return None
    point = isolated_point(space, 2)
    proved = abs(point.weight) if point else 1
    # Elimination can change its outcome only where L passes a weight of F_S.
    heavier = {abs(term.weight) for term in space.terms if abs(term.weight) > proved}
    for levels in sorted(heavier):
        if not _elimination_succeeds(space, levels):
            break
        proved = levels
    return proved
