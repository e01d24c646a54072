"""Ghosts that prove ambiguity: finding short ones, and verifying any.

``short_combinations`` also runs on traced polynomials, so it asks of a pixel's i and j only what a
`Scalar` offers.
"""

from collections.abc import Iterator, Mapping

from tomoghost._support.errors import certify
from tomoghost.lattice import Vector
from tomoghost.symbolic.ghosts.space import GhostSpace, overlaps
from tomoghost.symbolic.ghosts.terms import MANY_TERMS, Ghost, Term, as_ghost


def combine(space: GhostSpace, alpha: Mapping[Vector, int]) -> Ghost:
    """Σ α_u·g_u."""
    weights: dict[Vector, int] = {}
    for (p, q), coefficient in alpha.items():
        for i, j, weight in space.terms:
            pixel = (i + p, j + q)
            weights[pixel] = weights.get(pixel, 0) + coefficient * weight
    return as_ghost(weights)


def placed(space: GhostSpace, ghost: Ghost) -> Ghost | None:
    """The ghost, which starts at the grid's edges, moved into the region. None if it cannot be."""
    if space.region is None:
        fits = all(i < space.grid.width and j < space.grid.height for i, j, _ in ghost)
        return ghost if fits else None
    from tomoghost.lattice.region_geometry import place_for

    place = place_for(space.region, [term.pixel for term in ghost])
    if place is None:
        return None
    return tuple(Term(i + place[0], j + place[1], weight) for i, j, weight in ghost)


def short_ghost(space: GhostSpace, levels: int) -> Ghost | None:
    """F_S or F_S·(1 ± z^v), if one of them fits with weights within ±(L−1)."""
    for alpha in short_combinations(space, levels):
        ghost = space.terms if len(alpha) == 1 else combine(space, alpha)
        if space.region is None:
            return ghost
        # It fits the convex hull somewhere, but may always have a pixel in a hole.
        if moved := placed(space, ghost):
            return moved
    return None


def short_combinations(space: GhostSpace, levels: int) -> Iterator[dict[Vector, int]]:
    """The coefficients α of the short ghosts, each slid to the edges of the grid.

    The second translate must reduce the heaviest pixel of the first, which leaves one candidate
    for each term, so the search is complete without trying every v.
    """
    heavy = [term for term in space.terms if abs(term.weight) >= levels]
    if not heavy:
        yield {(0, 0): 1}
        return
    heaviest = max(heavy, key=lambda term: abs(term.weight))
    weight_at = {(i, j): weight for i, j, weight in space.terms}
    heavy_first = [*heavy, *space.terms]  # the heavy terms reject most candidates at once
    partners = space.terms
    if len(partners) > MANY_TERMS:  # a lighter term could not bring the heaviest within the levels
        partners = tuple(
            term for term in partners if abs(term.weight) > abs(heaviest.weight) - levels
        )
    for p, q, other in overlaps(space, heaviest, among=partners):
        # The second translate is moved by −(p, q), which puts the other term on the heaviest.
        sign = -1 if other * heaviest.weight > 0 else 1
        # Each pixel of the sum is under a term of the first translate, or under one of the second.
        fits = all(
            abs(weight + sign * weight_at.get((i + p, j + q), 0)) < levels
            and abs(weight_at.get((i - p, j - q), 0) + sign * weight) < levels
            for i, j, weight in heavy_first
        )
        if fits:
            first, second = (max(p, 0), max(q, 0)), (max(-p, 0), max(-q, 0))
            yield {first: 1, second: sign}


def verified(space: GhostSpace, ghost: Ghost, levels: int) -> Ghost:
    """The ghost itself, once it has been checked against the definition alone."""
    width, height = space.grid
    certify(ghost, "a witness is not empty")
    certify(len({(i, j) for i, j, _ in ghost}) == len(ghost), "a witness names each pixel once")
    certify(
        all(0 <= i < width and 0 <= j < height and 0 < abs(w) < levels for i, j, w in ghost),
        "a witness fits the grid and the levels",
    )
    if space.region is not None:
        mask = space.region.mask
        certify(all(mask[j, i] for i, j, _ in ghost), "a witness lies in the region")
    for a, b in space.directions:
        sums: dict[int, int] = {}
        for i, j, weight in ghost:
            line = a * j - b * i
            sums[line] = sums.get(line, 0) + weight
        certify(not any(sums.values()), "a witness has zero line sums")
    return ghost
