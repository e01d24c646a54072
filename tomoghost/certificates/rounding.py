"""Claims on Theorem 13 of Dulio and Pagani, for a valid set of uniqueness.

The central solution of an image x is x* = x + Gα*, where GᵀG·α* = −Gᵀx. Here F_S has the sign that
gives λ₀ the weight +1. Equation (12) says that α*_u = x*(λ₀+u) − round(x*(λ₀+u)). So it holds just
when x*(λ₀+u) − α*_u is an integer and |α*_u| < 1/2: a tie counts as a failure.
"""

import math
from collections import Counter
from fractions import Fraction
from typing import Any

from . import ghosts, uniqueness
from .fields import (
    MOST_ENTRIES,
    Point,
    integers,
    only_keys,
    part,
    points,
    require,
    weighted_points,
    within_limit,
)
from .setting import MOST_PIXELS, Setting

Sparse = dict[Point, int]


def _polynomial(setting: Setting) -> Sparse:
    """F_S, with the weight +1 at its first pixel λ₀, in a setting that Theorem 13 is about."""
    require(
        setting.levels is not None and setting.strip_width is None,
        "The theorem is about a number of levels, and about lines.",
    )
    require(
        setting.version >= 4 or (len(setting.directions), setting.levels) == (4, 2),
        "Before version 4, the theorem is about binary images and four directions.",
    )
    require(setting.axes == 2, "The theorem is about the plane, and not a volume.")
    require(setting.region is None, "The theorem is about a whole grid, and not a region.")
    require(ghosts.Translations(setting).count, "Katz's condition holds, so there is no α.")
    terms = ghosts.polynomial(setting)
    sign = terms[min(terms)]
    return {pixel: sign * weight for pixel, weight in terms.items()}


def _least_eigenvalue(setting: Setting, terms: Sparse, unique: dict[str, Any]) -> Fraction:
    """A lower bound on that of GᵀG, if the evidence for uniqueness holds."""
    if unique.get("kind") == "isolated point":  # G has ±w·I among its rows
        return Fraction(terms.get(tuple(integers(unique.get("pixel"), 2, "The pixel")), 1) ** 2)
    # G multiplies by each binomial in turn. On lines of up to n pixels, the difference operator
    # leaves at least 2·sin(π/2n) ≥ 2/n of a vector's length.
    bound = Fraction(1)
    for u in setting.directions:
        steps = [
            (side - 1) // abs(step) for side, step in zip(setting.sides, u, strict=True) if step
        ]
        bound *= Fraction(2, 1 + min(steps)) ** 2
    return bound


def _box(setting: Setting) -> Point:
    return tuple(ghosts.Translations(setting).sides)


def _sparse(value: Any, what: str) -> Sparse:
    rows = weighted_points(value, 2, what)
    vector = dict(rows)
    require(len(vector) == len(rows), f"{what} names a place twice.")
    return vector


def _spread(setting: Setting, terms: Sparse, vector: Sparse) -> Counter[Point]:
    """Each entry of a vector times the terms, moved to its place. With F_S that is G times it."""
    setting.allow_work(3 * len(terms) * len(vector))
    result: Counter[Point] = Counter()
    for (p, q), entry in vector.items():
        for (i, j), weight in terms.items():
            result[p + i, q + j] += weight * entry
        within_limit(len(result), MOST_ENTRIES, "The size of an image")
    return result


def _gathered(setting: Setting, terms: Sparse, image: Sparse, ps: range, qs: range) -> Sparse:
    """Gᵀ times an image, for the translates (p, q) of a box, going by those or by the pixels."""
    if len(ps) * len(qs) > len(image):
        mirrored: Sparse = {(-i, -j): weight for (i, j), weight in terms.items()}
        whole = _spread(setting, mirrored, image)
        return {(p, q): entry for (p, q), entry in whole.items() if p in ps and q in qs}
    setting.allow_work(3 * len(terms) * len(ps) * len(qs))
    return {
        (p, q): sum(weight * image.get((p + i, q + j), 0) for (i, j), weight in terms.items())
        for p in ps
        for q in qs
    }


def _is_in(box: Point, p: int, q: int) -> bool:
    return 0 <= p < box[0] and 0 <= q < box[1]


def _scale(record: dict[str, Any]) -> int:
    (scale,) = integers([record.get("scale")], 1, "The scale")
    require(scale > 0, "The scale must be positive.")
    return scale


def verify_failure(setting: Setting, claim: dict[str, Any], evidence: dict[str, Any]) -> str:
    """Check that (12) fails at u. The evidence is near scale·α*, and its residual says how near."""
    only_keys(claim, "kind", "ones", "u")
    only_keys(evidence, "scale", "alpha", *(["unique"] if setting.version >= 4 else []))
    terms, box, scale = _polynomial(setting), _box(setting), _scale(evidence)
    if setting.version >= 4:
        unique = part(evidence, "unique", dict)
    else:  # four directions have at most one multiple point
        unique = {
            "kind": "isolated point",
            "pixel": list(max(terms, key=lambda at: abs(terms[at]))),
        }
    ones, alpha = points(claim.get("ones"), 2, "The ones"), _sparse(evidence.get("alpha"), "α")
    p, q = integers(claim.get("u"), 2, "u")
    require(all(_is_in((setting.width, setting.height), *at) for at in ones), "A one is outside.")
    require(all(_is_in(box, *v) for v in [(p, q), *alpha]), "A translate is outside E.")

    solution = _spread(setting, terms, alpha)
    for pixel in set(ones):
        solution[pixel] += setting.top * scale
    # On E the residual is GᵀG·(α − scale·α*), since Gᵀx* = 0.
    residual = _gathered(setting, terms, solution, range(box[0]), range(box[1]))
    squared = sum(entry**2 for entry in residual.values())
    # No entry errs by more than the residual's length over the least eigenvalue.
    length = math.isqrt(squared) + 1 if squared else 0
    error = math.ceil(length / _least_eigenvalue(setting, terms, unique))

    i, j = min(terms)  # λ₀
    own = alpha.get((p, q), 0)
    rest = (solution[i + p, j + q] - own) % scale  # scale·(x*(λ₀+u) − α*_u), modulo the scale
    is_large = 2 * (abs(own) - error) >= scale
    # The errors of the translates on that pixel add up, each times its weight there.
    is_fractional = min(rest, scale - rest) > error * sum(map(abs, terms.values()))
    require(is_large or is_fractional, "The evidence does not show that equation (12) fails at u.")
    uniqueness.verify_unique(setting, {"kind": "unique"}, unique)
    count = len(set(ones))
    image = f"the {count:,} given ones"
    if setting.top > 1:
        image = f"the value {setting.top} at the {count:,} given pixels"
    return (
        f"{setting.describe_directions()} determines every {setting.describe()}, but equation (12) "
        f"of Theorem 13 fails at u = ({p},{q}) for the image of {image}."
    )


def verify_safe(setting: Setting, claim: dict[str, Any], evidence: dict[str, Any]) -> str:
    """Check that equation (12) holds for every image, since every |α*_u| is below 1/2.

    For any c, with r = GᵀG·c − scale·e_u, scale·α*_u = −(Gc)ᵀx − rᵀα*.
    Gc sums to zero, so its term is at most (L−1)‖Gc‖₁/2. At the u and the image with the largest
    |α*|, (L−1)‖Gc‖₁ + ‖r‖₁ < scale therefore puts that below 1/2. Equation (12) then gives each
    image from its sums, so the set is one of uniqueness.
    """
    only_keys(claim, "kind")
    only_keys(evidence, "rows")
    terms, box = _polynomial(setting), _box(setting)
    within_limit(box[0] * box[1], MOST_PIXELS, "The size of E")
    # With g_u alone on λ₀+u, x*(λ₀+u) − α*_u is the image's own pixel, and so an integer.
    require(ghosts.is_isolated(setting, terms, min(terms)), "λ₀+E meets another rectangle.")
    covered: set[Point] = set()
    for number, row in enumerate(part(evidence, "rows", list), 1):
        places = points(part(row, "translates", list), 2, f"The translates of row {number}")
        only_keys(row, "translates", "scale", "c")
        scale, c = _scale(row), _sparse(row.get("c"), f"Row {number}")  # c is relative to u
        require(places, f"Row {number} is for no translate.")
        setting.allow_work(len(places) * len(c))
        require(
            all(_is_in(box, x + p, y + q) for x, y in places for p, q in [(0, 0), *c]),
            f"Row {number} reaches outside E.",
        )
        image = _spread(setting, terms, c)
        # No offset longer than E leads from one translate to another.
        residual = _gathered(setting, terms, image, *(range(1 - side, side) for side in box))
        residual[0, 0] = residual.get((0, 0), 0) - scale
        near = [(p, q, abs(r)) for (p, q), r in residual.items() if r]
        setting.allow_work(len(places) * len(near))
        room = scale - setting.top * sum(map(abs, image.values()))
        for x, y in places:
            require(
                sum(size for p, q, size in near if _is_in(box, x + p, y + q)) < room,
                f"Row {number} does not put α* below 1/2 at ({x},{y}).",
            )
        covered.update(places)
    require(len(covered) == box[0] * box[1], "Some translate has no row.")
    return (
        f"{setting.describe_directions()} is rounding-safe: equation (12) of Theorem 13 holds for "
        f"every {setting.describe()}."
    )
