"""Bad configurations, or ghosts that prove ambiguity: finding short ones, and verifying any.

``short_combinations`` also runs on traced polynomials, so it asks of a pixel's coordinates only
what a `Scalar` offers.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from tomoghost._support.errors import certify
from tomoghost.lattice import Vector, minus, opposite, plus
from tomoghost.symbolic.ghost_polynomial import MANY_TERMS, Ghost, as_ghost, moved
from tomoghost.symbolic.ghost_space import GhostSpace, overlaps

_BASE = 2**44  # above twice any entry of a cross product, within the limits on sides and entries


def combine(space: GhostSpace, alpha: Mapping[Vector, int]) -> Ghost:
    """The ghost Σ α_u·g_u, where g_u is F_S moved by u."""
    weights: dict[Vector, int] = {}
    for u, coefficient in alpha.items():
        for term in space.terms:
            pixel = plus(term.pixel, u)
            weights[pixel] = weights.get(pixel, 0) + coefficient * term.weight
    return as_ghost(weights)


def _fits_the_grid(space: GhostSpace, coordinates: Iterable[Sequence[int]]) -> bool:
    """Whether pixels lie in the grid, given their coordinates by axis. Weights may follow."""
    axes = zip(space.grid, coordinates, strict=False)
    return all(min(entries) >= 0 and max(entries) < side for side, entries in axes)


def placed(space: GhostSpace, ghost: Ghost) -> Ghost | None:
    """The ghost, which starts at the grid's edges, moved into the region. None if it cannot be."""
    if space.region is None:
        return ghost if _fits_the_grid(space, zip(*ghost, strict=True)) else None
    from tomoghost.lattice.regions import place_for

    place = place_for(space.region, [term.pixel for term in ghost])
    return None if place is None else moved(ghost, place)


def short_ghost(space: GhostSpace, levels: int) -> Ghost | None:
    """F_S or F_S·(1 ± z^v), if one of them fits with weights within ±(L−1)."""
    for alpha in short_combinations(space, levels):
        ghost = space.terms if len(alpha) == 1 else combine(space, alpha)
        if space.region is None:
            return ghost
        # It fits the convex hull somewhere, but may always have a pixel in a hole.
        if in_region := placed(space, ghost):
            return in_region
    return None


def short_combinations(space: GhostSpace, levels: int) -> Iterator[dict[Vector, int]]:
    """The coefficients α of the short ghosts, each slid to the edges of the grid.

    The second translate must reduce the heaviest pixel of the first, which leaves one candidate
    for each term, so the search is complete without trying every v.
    """
    heavy = [term for term in space.terms if abs(term.weight) >= levels]
    if not heavy:
        yield {(0,) * len(space.grid): 1}
        return
    heaviest = max(heavy, key=lambda term: abs(term.weight))
    weight_at = {term.pixel: term.weight for term in space.terms}
    heavy_first = [*heavy, *space.terms]  # the heavy terms reject most candidates at once
    partners = space.terms
    if len(partners) > MANY_TERMS:  # a lighter term could not bring the heaviest within the levels
        partners = tuple(
            term for term in partners if abs(term.weight) > abs(heaviest.weight) - levels
        )
    for other in overlaps(space, heaviest, among=partners):
        # The second translate is moved by −v, which puts the other term on the heaviest.
        v, sign = other.pixel, -1 if other.weight * heaviest.weight > 0 else 1
        # Each pixel of the sum is under a term of the first translate, or under one of the second.
        fits = all(
            abs(term.weight + sign * weight_at.get(plus(term.pixel, v), 0)) < levels
            and abs(weight_at.get(minus(term.pixel, v), 0) + sign * term.weight) < levels
            for term in heavy_first
        )
        if fits:
            first, second = (tuple([max(entry, 0) for entry in w]) for w in (v, opposite(v)))
            yield {first: 1, second: sign}


def verified(space: GhostSpace, ghost: Ghost, levels: int) -> Ghost:
    """The ghost itself, once it has been checked against the definition alone."""
    certify(ghost, "a witness is not empty")
    *coordinates, weights = zip(*ghost, strict=True)
    certify(
        len(set(zip(*coordinates, strict=True))) == len(ghost), "a witness names no pixel twice"
    )
    certify(_fits_the_grid(space, coordinates), "a witness fits the grid")
    certify(all(weights) and max(map(abs, weights)) < levels, "a witness fits the levels")
    if space.region is not None:
        mask = space.region.mask
        certify(all(mask[term.pixel[::-1]] for term in ghost), "a witness lies in the region")
    if len(coordinates) == 2:  # the plane is the slice k = 0 of space
        coordinates.append((0,) * len(ghost))
    voxels = list(zip(*coordinates, weights, strict=True))
    for direction in space.directions:
        # Two voxels are on one line just when they have the same cross product with its direction.
        # That has three entries, which serve as the digits of one number.
        a, b, c = (*direction, 0)[:3]
        along_i, along_j, along_k = c * _BASE**2 - b, a - c * _BASE, b * _BASE - a * _BASE**2
        sums: dict[int, int] = {}
        for i, j, k, weight in voxels:
            line = along_i * i + along_j * j + (along_k * k if k else 0)
            sums[line] = sums.get(line, 0) + weight
        certify(not any(sums.values()), "a witness has zero line sums")
    return ghost
