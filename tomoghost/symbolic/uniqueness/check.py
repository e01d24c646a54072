"""``check``."""

from dataclasses import replace

from tomoghost._support import limits
from tomoghost._support.errors import certify
from tomoghost._support.progress import Progress, silent
from tomoghost.lattice import DirectionsLike, PlaceLike, as_place
from tomoghost.symbolic.ghosts.space import space_on
from tomoghost.symbolic.uniqueness.check_report import CheckReport
from tomoghost.symbolic.uniqueness.decision import decide
from tomoghost.symbolic.uniqueness.evidence import (
    BranchingTree,
    Counting,
    EliminationOrder,
    IsolatedByDifferences,
    IsolatedDoublePoint,
    IsolatedPoint,
    NoRoom,
    OneSidedPoint,
    PixelTree,
    Witness,
)
from tomoghost.symbolic.uniqueness.theorem_2 import apply_theorem_2, apply_to_differences

# A witness was checked when it was found, and Katz's condition on a grid is its own check.
_REPLAYED = (
    NoRoom,
    IsolatedPoint,
    OneSidedPoint,
    EliminationOrder,
    BranchingTree,
    PixelTree,
    Counting,
)


def check(
    grid: PlaceLike,
    directions: DirectionsLike,
    *,
    levels: int = 2,
    time_limit: float = limits.DEFAULT_TIME_LIMIT,
    progress: Progress = silent,
) -> CheckReport:
    """Decide whether the line sums determine every image with values 0 … ``levels`` − 1.

    On a whole grid, or a convex region in the plane, up to four directions need no search.

    Parameters
    ----------
    grid : int, str, (M, N), (M, N, P) or Region
        The sides of a rectangle or a volume, or a region such as ``"disc:64"``. The images are
        then those that are zero outside it.
    directions : str or iterable of pairs
        The set S, as `DirectionSet` takes it.
    levels : int, default 2
        The number of values that a pixel may take.
    time_limit : float, default 60
        Seconds for the whole decision. With 0 only the arguments that need no search are tried.
    progress : callable, optional
        Called as ``progress(stage, done, total)`` while a search goes on.

    Returns
    -------
    CheckReport
        The ``verdict``, the argument that gave it, and its evidence.

    References
    ----------
    P. Dulio and S. M. C. Pagani, *A rounding theorem for unique binary tomographic
    reconstruction*, arXiv:1707.05231, Theorem 2, which is due to Brunetti, Dulio and Peri.

    Examples
    --------
    >>> report = check((51, 51), [(3, 5), (5, 3), (16, 15), (24, 23)])
    >>> report.verdict, report.reason
    ('unique', 'Theorem 2')
    >>> check(3, "1,0 0,1").witness
    ((0, 0, 1), (0, 1, -1), (1, 0, -1), (1, 1, 1))
    """
    space = space_on(as_place(grid), directions)
    levels = limits.grey_levels(levels)
    evidence = decide(
        space, levels=levels, time_limit=limits.seconds(time_limit), progress=progress
    )
    theorem = apply_theorem_2(space) if levels == 2 else None
    by_differences = apply_to_differences(space) if levels == 2 else None
    if applied := theorem or by_differences:
        # The theorem and the general method go different ways, so each tests the other.
        expected = "unique" if applied.holds else "ambiguous"
        certify(evidence.verdict == expected, "Theorem 2 agrees with the general method")
        if isinstance(evidence, IsolatedPoint):
            if theorem:
                evidence = IsolatedDoublePoint(point=evidence.point)
            else:
                place = "convex region" if space.region else "box"
                evidence = IsolatedByDifferences(point=evidence.point, place=place)
    if theorem is None and isinstance(evidence, _REPLAYED):
        from tomoghost.symbolic.uniqueness.verdict_certificates import replay

        progress("Checking the evidence", 0, None)
        replay(space, levels, evidence)
    if space.region is not None and isinstance(evidence, Witness):
        evidence = replace(evidence, holder="region")
    return CheckReport(
        grid=space.grid,
        directions=space.directions,
        levels=levels,
        ghosts=space,
        theorem_2=theorem,
        _by_differences=by_differences,
        _evidence=evidence,
    )
