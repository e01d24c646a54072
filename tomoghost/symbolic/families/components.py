"""The shapes of the overlap graph's components, on a box E that may grow with n.

This runs on traced polynomials. E is cut into *cells*: boxes of places u from which the same steps
stay in E, so that the components of all their translates have one shape.
"""

from fractions import Fraction
from typing import NamedTuple, TypeAlias

from tomoghost.lattice import Vector
from tomoghost.symbolic.ghosts.space import GhostSpace, alpha_without_overlaps

Shape: TypeAlias = tuple[Vector, ...]  # the u of a component in order, less the first of them

_MOST_WORK = 2_000_000  # steps to a neighbour: about a second
_WORK_IF_TRACED = 20  # of one such step


class _Interval(NamedTuple):
    start: int
    stop: int


_Cell: TypeAlias = list[_Interval]  # one for each axis


class TooMany(Exception):
    """A component has too many translates, or else there are too many cells."""

    def __init__(self, part: Shape | None) -> None:
        self.part = part  # of that component


def _keeps_inside(space: GhostSpace, cell: _Cell, step: Vector, waiting: list[_Cell]) -> bool:
    """Whether u + step is in E. Where that differs within the cell, parts of it must wait."""
    allowed = [_Interval(-entry, side - entry) for entry, side in zip(step, space.box, strict=True)]
    if any(
        own.stop <= to.start or to.stop <= own.start for own, to in zip(cell, allowed, strict=True)
    ):
        return False
    for axis, (start, stop) in enumerate(allowed):
        if cell[axis].start < start:
            waiting.append([*cell[:axis], cell[axis]._replace(stop=start), *cell[axis + 1 :]])
            cell[axis] = cell[axis]._replace(start=start)
        if stop < cell[axis].stop:
            waiting.append([*cell[:axis], cell[axis]._replace(start=stop), *cell[axis + 1 :]])
            cell[axis] = cell[axis]._replace(stop=stop)
    return True


def shapes_of(space: GhostSpace, offsets: list[Vector], *, most: int) -> list[Shape]:
    """Each shape once, given the offsets at which translates meet, if none has over ``most``."""
    is_traced = not all(isinstance(entry, int) for offset in offsets for entry in offset)
    shapes: dict[Shape, None] = {}
    waiting, work = [[_Interval(0, side) for side in space.box]], 0
    while waiting:
        cell, reached = waiting.pop(), [(0, 0)]
        tried, is_first = set(reached), True
        # The list grows while it is walked. A component counts only from its first translate.
        for step in ((p + i, q + j) for p, q in reached for i, j in offsets):
            work += _WORK_IF_TRACED if is_traced else 1
            if work > _MOST_WORK:
                raise TooMany(None)
            if step not in tried and _keeps_inside(space, cell, step, waiting):
                reached.append(step)
                # Sorting compares the translates, so the trace notes that they are distinct.
                if len(reached) > most:
                    raise TooMany(tuple(sorted(reached)))
                if step < (0, 0):
                    is_first = False
                    break
            tried.add(step)
        if is_first:
            shapes[tuple(sorted(reached))] = None
    return sorted(shapes, key=len)


def largest_alpha(space: GhostSpace, shape: Shape) -> Fraction:
    """Half the largest 1-norm of a row of G⁺, on one component."""
    if len(shape) == 1:  # which needs no matrix, and so no slow imports
        return alpha_without_overlaps(space)
    import numpy as np
    from scipy import sparse

    from tomoghost.symbolic.ghosts.translates import pseudoinverse

    row_of: dict[Vector, int] = {}
    rows = [
        row_of.setdefault((i + p, j + q), len(row_of)) for p, q in shape for i, j, _ in space.terms
    ]
    columns = np.repeat(np.arange(len(shape)), len(space.terms))
    weights = np.tile([term.weight for term in space.terms], len(shape))
    inverse = pseudoinverse(sparse.csr_array((weights, (rows, columns))))
    return Fraction(int(np.abs(inverse.numerators).sum(axis=1).max()), 2 * inverse.denominator)
