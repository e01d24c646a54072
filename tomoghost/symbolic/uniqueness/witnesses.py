"""Ghosts that prove ambiguity: finding short ones, and verifying any."""

from collections import Counter
from collections.abc import Iterable

from tomoghost._support.errors import certify
from tomoghost.lattice import Vector
from tomoghost.symbolic.ghosts.space import Ghost, GhostSpace, Term, neighbours


def combine(space: GhostSpace, coefficients: Iterable[Term]) -> Ghost:
    """Σ α·g_(p,q) over the given (p, q, α)."""
    weights: Counter[Vector] = Counter()
    for p, q, alpha in coefficients:
        for i, j, w in space.terms:
            weights[i + p, j + q] += alpha * w
    return tuple((i, j, w) for (i, j), w in sorted(weights.items()) if w)


def short_ghost(space: GhostSpace, levels: int) -> Ghost | None:
    """F_S or F_S·(1 ± z^v), if one of them fits the grid with weights within ±(L−1).

    The second translate must reduce the heaviest pixel of the first, which leaves one candidate
    for each term, so the search is complete without trying every v.
    """
    heavy = [term for term in space.terms if abs(term[2]) >= levels]
    if not heavy:
        return space.terms
    heaviest = max(heavy, key=lambda term: abs(term[2]))
    weights = {(i, j): w for i, j, w in space.terms}
    for p, q, other in neighbours(space, heaviest):
        sign = -1 if other * heaviest[2] > 0 else 1
        if all(
            abs(w + sign * weights.get((i + p, j + q), 0)) < levels
            and abs(weights.get((i - p, j - q), 0) + sign * w) < levels
            for terms in (heavy, space.terms)  # the heavy terms reject most candidates at once
            for i, j, w in terms
        ):
            first = max(p, 0), max(q, 0)
            return combine(space, [(*first, 1), (first[0] - p, first[1] - q, sign)])
    return None


def verified(space: GhostSpace, ghost: Ghost, levels: int) -> Ghost:
    """The ghost itself, once it has been checked against the definition alone."""
    width, height = space.grid
    certify(ghost, "a witness is not empty")
    certify(len({(i, j) for i, j, _ in ghost}) == len(ghost), "a witness names each pixel once")
    certify(
        all(0 <= i < width and 0 <= j < height and 0 < abs(w) < levels for i, j, w in ghost),
        "a witness fits the grid and the levels",
    )
    for a, b in space.directions:
        sums: Counter[int] = Counter()
        for i, j, w in ghost:
            sums[a * j - b * i] += w
        certify(not any(sums.values()), "a witness has zero line sums")
    return ghost
