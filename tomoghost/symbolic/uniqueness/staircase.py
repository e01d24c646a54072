"""The largest grids of up to eight directions, by bisection where Theorem 2 does not give them.

Uniqueness passes to smaller grids, so the walk can go from corner to corner, by rising width. Each
bisection ends with a proof on either side of its corner. A side of None is any length. No finite
grid proves such an arm: that takes a one-sided term of the whole band, or the column search.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from tomoghost._support import limits
from tomoghost._support.errors import InputError, LimitError, UndecidedError
from tomoghost._support.long_jobs import Deadline, Progress, silent
from tomoghost.lattice import DirectionSet, Grid
from tomoghost.symbolic.ghost_space import GhostSpace
from tomoghost.symbolic.largest_grids import Corner, largest_grids
from tomoghost.symbolic.uniqueness.check import CheckReport, replay_if_quick
from tomoghost.symbolic.uniqueness.decision import decide
from tomoghost.symbolic.uniqueness.elimination import one_sided_point
from tomoghost.symbolic.uniqueness.evidence import ColumnProof, Evidence, ShortGhost, Witness
from tomoghost.symbolic.uniqueness.interleaving import common_factors, smaller_problem
from tomoghost.symbolic.uniqueness.witnesses import short_ghost, verified


def _greatest(holds: Callable[[int], bool], known: int) -> int:
    """The greatest number of which something holds, given one. It fails for all beyond that."""
    step = 1
    while holds(known + step):
        known, step = known + step, 2 * step
    while step > 1:  # it holds of `known`, and fails a step further on
        step //= 2
        if holds(known + step):
            known += step
    return known


@dataclass(kw_only=True)
class _Walk:
    """The verdicts for one set, which share their time and their witnesses."""

    directions: DirectionSet
    levels: int
    deadline: Deadline
    progress: Progress
    ambiguous: list[Grid] = field(default_factory=list)  # the least grid of each witness so far
    verdicts: int = 0

    def _on_band(self, space: GhostSpace, long_axis: int) -> Evidence | None:
        """Evidence that holds at every length, from a grid that is as long as any may be."""
        if ghost := short_ghost(space, self.levels):
            return ShortGhost(ghost=verified(space, ghost, self.levels))
        # Once E is longer than F_S, a longer grid brings no other term within reach.
        is_long = space.box[long_axis] > space.directions.extent[long_axis]
        if is_long and (point := one_sided_point(space, self.levels)):
            return point
        from tomoghost.symbolic.uniqueness.ghost_search import search_for_ghost

        # With no translates to branch on, only the column search can prove uniqueness.
        found = search_for_ghost(
            space, levels=self.levels, order=(), survivors=None, deadline=self.deadline
        )
        return None if isinstance(found, ColumnProof) and found.band.axis == long_axis else found

    def _is_unique(self, *sides: int | None) -> bool:
        """Whether the set is proved unique on M×N, or proved ambiguous. Otherwise this raises."""
        space = GhostSpace([side or limits.SIDE for side in sides], self.directions)
        if any(space.grid.width >= M and space.grid.height >= N for M, N in self.ambiguous):
            return False
        self.progress("Seeking the largest grids", self.verdicts, None)
        self.verdicts += 1
        if self.deadline.with_grace().has_passed:
            found = None
        elif None in sides:
            found = self._on_band(space, sides.index(None))
        else:
            found = decide(space, levels=self.levels, time_limit=self.deadline.remaining)
        if found is None or not found.has_certificate:
            raise UndecidedError
        replay_if_quick(space, self.levels, found)
        if isinstance(found, Witness):
            *axes, _ = zip(*found.ghost, strict=True)
            self.ambiguous.append(Grid(*(max(axis) - min(axis) + 1 for axis in axes)))
        return found.verdict == "unique"

    def corners(self) -> list[Corner]:
        """From the arm of any height to that of any width. Katz's condition starts both."""
        width = _greatest(lambda M: self._is_unique(M, None), self.directions.h)
        lowest = _greatest(partial(self._is_unique, None), self.directions.k)
        corners: list[Corner] = [(width, None)]
        # The next corner is as high as the next column of grids, and as wide as that height allows.
        while (height := _greatest(partial(self._is_unique, width + 1), lowest)) > lowest:
            width = _greatest(lambda M: self._is_unique(M, height), width + 1)
            corners.append((width, height))
        return [*corners, (None, lowest)]


def is_offered(directions: DirectionSet) -> bool:
    """Whether the largest grids of this set are sought at all."""
    return len(directions) <= limits.STAIRCASE_DIRECTIONS and len(directions[0]) == 2


def find_largest_grids(
    directions: DirectionSet, *, levels: int, time_limit: float, progress: Progress = silent
) -> tuple[Corner, ...] | None:
    """The corners by rising M. None if one stays unproved, or if they are not offered."""
    if len(directions) <= 4 or not is_offered(directions):
        return largest_grids(directions, levels)
    # By interleaving, a factor of all entries on one axis only multiplies the corners' sides.
    given = GhostSpace(1, directions)
    across, down = common_factors(given)
    smaller = smaller_problem(given, (across, down)).directions
    if max(smaller.extent) >= limits.SIDE:
        return None  # F_S fits no grid
    walk = _Walk(
        directions=smaller, levels=levels, deadline=Deadline(time_limit), progress=progress
    )
    try:
        return tuple((M and M * across, N and N * down) for M, N in walk.corners())
    except (UndecidedError, LimitError):
        return None


def require_largest_grids(
    report: CheckReport, *, time_limit: float, progress: Progress = silent
) -> tuple[Corner, ...]:
    """The corners for the set and the levels of a check, for one who cannot do without them."""
    corners = report.largest_grids or find_largest_grids(
        report.directions, levels=report.levels, time_limit=time_limit, progress=progress
    )
    if corners is None:
        raise no_largest_grids(report.directions)
    return corners


def no_largest_grids(directions: DirectionSet) -> InputError | UndecidedError:
    """The error for one who needs the corners, where there are none."""
    if isinstance(directions, DirectionSet) and is_offered(directions):  # and has no symbols
        return UndecidedError(
            "A corner of the largest grids stayed unproved, within `time_limit` and the limits on "
            "a grid's size."
        )
    most = limits.STAIRCASE_DIRECTIONS
    return InputError(f"The largest grids are for up to {most} numeric directions in the plane.")
