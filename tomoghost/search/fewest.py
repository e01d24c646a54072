"""The set with the fewest line sums among some rivals, each proved to determine every image.

The rivals are one direction that meets Katz's condition, the stretches of the ``templates``, and
the results of short hunts. For binary images they are also the optimal four directions, and three
families of five to seven.
"""

import itertools
from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple, TypeAlias

from tomoghost._support import limits
from tomoghost._support.errors import certify
from tomoghost._support.long_jobs import Progress, raise_if_stopped, silent
from tomoghost._support.workers import Workers
from tomoghost.lattice import (
    DirectionSet,
    Grid,
    GridLike,
    Vector,
    as_rectangle,
    canonical,
    line_count,
)
from tomoghost.lattice.grids import capped
from tomoghost.search.api import best_sets, hunt_sets
from tomoghost.search.best import lone_direction
from tomoghost.search.templates import (
    GREY_TEMPLATES,
    TEMPLATES,
    Template,
    are_coprime,
    best_stretch,
)
from tomoghost.symbolic.ghost_space import GhostSpace
from tomoghost.symbolic.uniqueness.elimination import isolated_point, one_sided_point
from tomoghost.symbolic.uniqueness.evidence import ColumnProof
from tomoghost.symbolic.uniqueness.interleaving import band_of

Source: TypeAlias = Literal["katz", "four", "family", "template", "hunt"]

_EFFORT = 3  # of each hunt: half a second to a second
_LEAST_FILLED = 82  # percent of one side. Every hunted set that was seen fills 5/6 or more.


class Fewest(NamedTuple):
    """A set that determines every image of a grid, and where it comes from."""

    directions: DirectionSet
    source: Source
    template: Template | None = None
    # For a template that needs one. The nodes are a bound, since the band may have fewer rows.
    proof: ColumnProof | None = None

    def sentence(self) -> str:
        """Which set this is."""
        if self.template is not None:
            return (
                f"This is a stretch of the template {self.template.directions}, which is unique "
                f"for {self.template.levels} levels on {self.template.rows} rows, at every width."
            )
        return {
            "katz": "This direction gives each pixel a sum of its own, and no rival has fewer.",
            "four": "These four directions meet Theorem 2.",
            "family": f"These {len(self.directions)} directions have a one-sided term of weight 2.",
            "hunt": f"A hunt found these {len(self.directions)} directions.",
        }[self.source]


def _bins(grid: Grid, vectors: Iterable[Vector]) -> int:
    return sum(line_count(grid, u) for u in vectors)


def _as_set(vectors: Iterable[Vector], axis: int) -> DirectionSet:
    """The directions on a grid whose side on this axis has been taken as the height."""
    return DirectionSet(u if axis == 1 else u[::-1] for u in vectors).sorted()


def _family_members(height: int) -> Iterator[list[Vector]]:
    """Sets whose F_S has a weight 2, near those that hunts found best. Only some are unique."""

    def near(middle: int) -> range:
        return range(max(middle - 4, 1), middle + 5)

    for x, y in itertools.product(near(height // 7), repeat=2):
        yield [(0, 1), (1, -2 * x - y - 1), (1, -x - 1), (1, -x), (1, y)]
    for x, y, gap in itertools.product(near(height // 12), near(height // 6), (2, 4, 6)):
        yield [(1, -2 * x - y - gap), (1, -x - gap), (1, -x), (1, y), (2, y - x - gap), (2, y - x)]
    for x in near(height // 12):
        ones = [(1, -x - 5), (1, -x - 1), (1, -x), (1, 4 - x)]
        yield [(0, 1), *ones, (2, -2 * x - 1), (4, -4 * x - 7)]


def _best_of_families(grid: Grid, below: int) -> list[Vector] | None:
    """The member with the fewest bins, if they are below this, that a one-sided term proves."""
    members = [
        vectors
        for vectors in _family_members(grid.height)
        if are_coprime(vectors) and len(set(map(canonical, vectors))) == len(vectors)
    ]
    for vectors in sorted(members, key=lambda vectors: _bins(grid, vectors)):
        if _bins(grid, vectors) >= below:
            break
        space = GhostSpace(grid, vectors)
        if space.dimension and one_sided_point(space, levels=2):
            return vectors
    return None


def _from_template(grid: Grid, directions: DirectionSet, template: Template, axis: int) -> Fewest:
    """A stretch, once its term is found, or interleaving has led from it back to its template."""
    if template.nodes is None:
        term = one_sided_point(GhostSpace(grid, directions), template.levels)
        certify(term, "a stretch has the one-sided term of its template")
        return Fewest(directions, "template", template)
    band = band_of(grid, directions, axis=axis)
    is_template = band.directions.sorted() == template.directions.sorted()
    certify(is_template and band.rows <= template.rows, "a stretch has its template as its band")
    return Fewest(directions, "template", template, ColumnProof(band=band, nodes=template.nodes))


def _improved(best: Fewest, grid: Grid, levels: int, axis: int) -> Fewest:
    """The best of this set, and of the stretches and families with their long steps on one axis."""
    upright = grid if axis == 1 else Grid(grid.height, grid.width)
    # The best share goes first, which spares the others work.
    for template in (*reversed(TEMPLATES), *GREY_TEMPLATES):
        raise_if_stopped()
        bins = best.directions.bins(grid)
        if template.levels >= levels and (vectors := best_stretch(template, upright, below=bins)):
            best = _from_template(grid, _as_set(vectors, axis), template, axis)
    if levels == 2 and (vectors := _best_of_families(upright, below=best.directions.bins(grid))):
        best = Fewest(_as_set(vectors, axis), "family")
    return best


def _may_beat(size: int, grid: Grid, bins: int) -> bool:
    """Whether a hunt for so many directions has a chance of fewer bins. This is a heuristic."""
    # With k on the side that is filled, the bins are Mk + Σ a(N − |b|), and at most one a is 0.
    return _LEAST_FILLED * grid.pixels // 100 + (size - 2) * min(grid) < bins


def find_fewest(
    grid: Grid, *, levels: int = 2, jobs: int | None = None, progress: Progress = silent
) -> Fewest:
    """The best of all rivals. Of equals, the one that is tried first is kept."""
    levels, workers = limits.grey_levels(levels), Workers(jobs=jobs)
    best = Fewest(lone_direction(grid), "katz")
    # Past the side of a search, the best sets of a part may still serve a long and narrow grid.
    part = capped(grid, limits.SEARCH_SIDE)
    for four in best_sets(part, "bins", levels=levels, progress=progress):
        if four.bins(grid) < grid.pixels and isolated_point(GhostSpace(grid, four), levels):
            best = Fewest(four, "four")
    for axis in (1, 0):
        best = _improved(best, grid, levels, axis)
    for size in (5, 6, 7) if levels == 2 else (6, 7, 8):  # five have no weight of 3
        if not _may_beat(size, grid, best.directions.bins(grid)):
            break
        for found in hunt_sets(
            part, effort=_EFFORT, size=size, levels=levels, jobs=workers.jobs, progress=progress
        ):
            is_better = found.bins(grid) < best.directions.bins(grid)
            if is_better and one_sided_point(GhostSpace(grid, found), levels):
                best = Fewest(found, "hunt")
    return best


def fewest_sums(
    grid: GridLike, *, levels: int = 2, jobs: int | None = None, progress: Progress = silent
) -> DirectionSet:
    """Directions that determine every image, with the fewest line sums among some rivals.

    They are proved unique, and are not proved to be the best: a longer hunt may beat them. On a
    large grid, binary images need about three quarters as many sums as there are pixels.

    Parameters
    ----------
    grid : int, str or (M, N)
        The rectangle's width and height.
    levels : int, default 2
        The set must determine every image with the values 0 … ``levels`` − 1.
    jobs : int, optional
        The number of local cores for the hunts. The default is all.
    progress : callable, optional
        Called as ``progress(stage, done, total)`` while the work goes on.

    Returns
    -------
    DirectionSet
        The best of one direction that meets Katz's condition, the stretches of the templates, and
        hunts of effort 3. For two levels, also of the optimal four and of some families.

    Examples
    --------
    >>> S = fewest_sums(2048)
    >>> len(S), round(S.bins(2048) / 2048**2, 2)
    (8, 0.77)
    """
    sides = as_rectangle(grid, "The search for the fewest sums")
    return find_fewest(sides, levels=levels, jobs=jobs, progress=progress).directions
