"""F_S for directions whose entries are symbols, such as (a,b) (c,d) (e,f) (a+c+e,b+d+f)."""

from dataclasses import dataclass
from functools import reduce
from typing import Any

from tomoghost._support.errors import InputError
from tomoghost.lattice import Vector, minus, opposite
from tomoghost.symbolic.families.grammar import Element, read_family
from tomoghost.symbolic.ghost_polynomial import times_binomial


@dataclass(frozen=True, kw_only=True)
class Expansion:
    """F_S in sympy's expressions."""

    directions: tuple[tuple[Any, Any], ...]
    extent: tuple[Any, Any]
    terms: tuple[tuple[Any, ...], ...]  # from λ₀ on, in the order of the subsets of S
    positive: tuple[Any, ...]  # what is assumed to be positive
    double_point: tuple[Any, Any] | None
    D: tuple[tuple[Any, Any], ...] | None  # each vector is followed by its opposite


def _is_negative(entry: Element) -> bool:
    """Whether an entry is taken to be negative, as −n and −2a−1 are. One such as a−c is not."""
    return bool(entry) and all(coefficient < 0 for coefficient in entry.values())


def expand_in_symbols(directions: Any) -> Expansion:
    """The product of the binomials, in which terms coincide only if they do for all values."""
    given = read_family(1, directions, ())
    pairs = [
        opposite((a, b)) if _is_negative(a) or (not a and _is_negative(b)) else (a, b)
        for a, b in given.pairs
    ]
    for index, (a, b) in enumerate(pairs):
        if (not a and not b) or any(a * d == b * c for c, d in pairs[:index]):
            raise InputError(f"Direction {index + 1} is zero, or parallel to an earlier one.")
    zero = given.sides[0].ring.zero
    sizes = [(a, -b if _is_negative(b) else b) for a, b in pairs]

    # As for numbers: each binomial is z^u − 1, and the factor z^λ₀ leaves no power negative.
    lambda_0: Vector = zero, -sum((b for _, b in pairs if _is_negative(b)), zero)
    weights = reduce(times_binomial, pairs, {lambda_0: 1})
    terms = {pixel: weight for pixel, weight in weights.items() if weight}

    def written(*entries: Element) -> Any:
        return tuple(entry.as_expr(*given.symbols) for entry in entries)

    multiple = [pixel for pixel, weight in terms.items() if abs(weight) > 1]
    double_point = multiple[0] if len(multiple) == 1 else None
    offsets = []
    if double_point and len(pairs) == 4:
        for v in (minus(pixel, double_point) for pixel in reversed(terms) if pixel != double_point):
            if v not in offsets:
                offsets += [v, opposite(v)]
    unknown = dict.fromkeys(entry for pair in sizes for entry in pair if not entry.is_ground)
    return Expansion(
        directions=tuple(written(*pair) for pair in pairs),
        extent=written(*(sum(entries, zero) for entries in zip(*sizes, strict=True))),
        terms=tuple((*written(*pixel), weight) for pixel, weight in terms.items()),
        positive=written(*unknown),
        double_point=written(*double_point) if double_point else None,
        D=tuple(written(*v) for v in offsets) or None,
    )
