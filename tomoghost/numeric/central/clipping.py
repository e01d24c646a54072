"""Bringing a solution on the grid into the convex hull of a region, in linear time.

Peeling gives y = x + Gα, with a coefficient for each translate that fits the grid. Suppose that x
is zero outside the hull, and take an edge of the hull, with outer normal n. Of the translates that
cross it, take the furthest along n. Of two that are equally far, the later in reading order counts
as further, and so for pixels. The translate's furthest pixel is a corner of F_S, of weight ±1. It
lies outside the hull, and under no other translate that is left. So y there gives the coefficient,
and the translate can be taken off. In the end only those of the hull's E are left.
"""

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import Integers, WholeNumbers
from tomoghost.lattice.polygons import Polygon, Rows
from tomoghost.lattice.region_geometry import pixels_of
from tomoghost.numeric.central.subtracting import subtract_forced
from tomoghost.symbolic.ghosts.space import GhostSpace, total_weight
from tomoghost.symbolic.uniqueness.elimination import Round


def require_clippable(space: GhostSpace) -> None:
    """Refuse a region whose translates would take too long to clip."""
    if space._polygon is not None and space.box.width > 0:
        limits.at_most(total_weight(space), limits.TOTAL_WEIGHT, "The total weight of F_S")
        limits.at_most(
            space.box.width * space.box.height * len(space.terms),
            limits.CLIPPED_ENTRIES,
            "The ghost dimension of the region's grid times the number of terms of F_S",
        )


def _edges_by_corner(space: GhostSpace, translations: Polygon) -> dict[tuple[bool, ...], list[int]]:
    """The edges along whose normals one corner of F_S is furthest, by the directions in it."""
    steps = np.array(space.directions)
    along = translations.normals @ steps.T  # [edge, direction]
    # Of two pixels that are equally far, the one with the greater flat index counts as further.
    is_forward = (along > 0) | ((along == 0) & (steps @ (1, space.grid.width) > 0))
    groups: dict[tuple[bool, ...], list[int]] = {}
    for edge, corner in enumerate(is_forward.tolist()):
        groups.setdefault(tuple(corner), []).append(edge)
    return groups


def _cut_off(live: Rows, allowed: Rows) -> tuple[Rows, Integers]:
    """The rows that are left, and the runs that are cut off their two ends, in reading order."""
    left = np.clip(allowed.left, live.left, live.right)
    right = np.clip(allowed.right, left, live.right)
    q = np.arange(len(left))
    ends = np.column_stack([q, live.left, left, q, right, live.right])
    return Rows(0, left, right), ends.reshape(-1, 3)


def clip(space: GhostSpace, image: WholeNumbers) -> None:
    """Take the translates that do not fit the hull off an image, in place."""
    translations, width, height = space._polygon, space.box.width, space.box.height
    if translations is None or width == 0:
        return
    require_clippable(space)
    live = Rows(0, np.zeros(height, np.int64), np.full(height, width))
    for is_forward, edges in _edges_by_corner(space, translations).items():
        live, runs = _cut_off(live, translations.rows_within(np.array(edges), 0, height, width))
        p, q = pixels_of(runs)
        # Furthest first. Any normal of the group will do, since they agree about the corner.
        across, down = translations.normals[edges[0]].tolist()
        order = np.argsort(across * p + down * q, kind="stable")[::-1]
        p, q = p[order], q[order]
        i, j = space.lambda_0 + np.array(space.directions)[list(is_forward)].sum(axis=0)
        weight = (-1) ** is_forward.count(False)  # each direction left out gives the −1 of z^u − 1
        step = Round(
            translates=p * height + q,
            pixels=(q + j) * space.grid.width + p + i,
            weights=np.full(len(p), weight),
        )
        subtract_forced(space, image, [step])
