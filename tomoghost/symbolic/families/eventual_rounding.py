"""Whether Theorem 13 as printed holds for all large n, for a family of binary uniqueness.

The translates that share pixels lie at the offsets between terms that are within E's reach. If all
those offsets are zero along each side of E that grows, the components of the overlap graph stay the
same, and so does the largest α.
"""

import itertools
import math
from dataclasses import dataclass
from fractions import Fraction

from tomoghost.lattice import Vector
from tomoghost.symbolic.families.family import Family
from tomoghost.symbolic.families.tracing import Trace, TracedSpace
from tomoghost.symbolic.ghosts.space import GhostSpace, Size, alpha_without_overlaps, overlaps

_TRANSLATES = 10_000  # whose pixels are listed, in about a second
_COMPONENT_CUBES = 300**3  # the sum of the cubed sizes of exact inverses: some seconds


@dataclass(frozen=True, kw_only=True)
class EventualRounding:
    """What holds for every n from ``first`` on that gives a set. None is "not decided"."""

    first: int
    is_safe: bool | None
    worst_alpha: Fraction | None
    lambda_0_isolated: bool


def _largest_alpha(space: GhostSpace, box: Size) -> Fraction | None:
    """Half the largest 1-norm of a row of G⁺, for the translates in a box."""
    import networkx
    import numpy as np
    from scipy import sparse

    from tomoghost.symbolic.ghosts.translates import pseudoinverse

    cover: dict[Vector, dict[Vector, int]] = {}  # pixel → translate → weight
    for p, q in itertools.product(range(box.width), range(box.height)):
        for i, j, weight in space.terms:
            cover.setdefault((i + p, j + q), {})[p, q] = weight
    joined = networkx.utils.UnionFind()
    for translates in cover.values():
        joined.union(*translates)
    # Components of one shape have one G, so one of each is enough.
    shapes = {}
    for component in joined.to_sets():
        left, top = min(component)
        shapes[frozenset((p - left, q - top) for p, q in component)] = sorted(component)
    if sum(len(shape) ** 3 for shape in shapes) > _COMPONENT_CUBES:
        return None
    alphas = []
    for component in shapes.values():
        pixels = dict.fromkeys((i + p, j + q) for p, q in component for i, j, _ in space.terms)
        column_of = {u: column for column, u in enumerate(component)}
        matrix = np.zeros((len(pixels), len(component)), np.int64)
        for row, pixel in enumerate(pixels):
            for u, weight in cover[pixel].items():
                matrix[row, column_of[u]] = weight
        rows = pseudoinverse(sparse.csr_array(matrix))
        alphas.append(
            Fraction(int(np.abs(rows.numerators).sum(axis=1).max()), 2 * rows.denominator)
        )
    return max(alphas)


def eventual_rounding(family: Family, first: int) -> EventualRounding:
    """For four directions that are a set of binary uniqueness from this n on."""
    trace = Trace(math.inf)
    space = TracedSpace(family, trace)
    offsets = [other for term in space.terms for other in overlaps(space, term)]
    sides = []
    for axis, size in enumerate(space.box):
        if all(offset[axis] == 0 for offset in offsets):
            sides.append(1)  # every row, or column, of E is then like the first
        else:
            # A side that grows with n is past any limit.
            sides.append(size if isinstance(size, int) else _TRANSLATES + 1)

    alpha = None
    if not offsets:
        alpha = alpha_without_overlaps(space)
    elif math.prod(sides) <= _TRANSLATES:
        alpha = _largest_alpha(space, Size(*sides))
    is_isolated = not overlaps(space, space.terms[0])
    is_safe = None
    if not is_isolated or alpha is not None:
        is_safe = is_isolated and alpha is not None and 2 * alpha < 1
    # Pixels that meet by accident would be at an offset within reach, which the trace excludes.
    return EventualRounding(
        first=max(first, trace.span().first),
        is_safe=is_safe,
        worst_alpha=alpha,
        lambda_0_isolated=is_isolated,
    )
