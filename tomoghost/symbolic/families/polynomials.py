"""Polynomials in one integer n, and families whose sides and entries are such polynomials.

A polynomial changes its sign finitely often, so an inequality holds on whole *spans* of n.
"""

from __future__ import annotations

import bisect
import itertools
import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any, NamedTuple, TypeAlias

import flint

End: TypeAlias = Any  # an integer, or ±math.inf

_HASHED_AT = 1_000_000_007  # any number will do at which different polynomials rarely agree


class Span(NamedTuple):
    """The integers from ``first`` to ``last``."""

    first: End = -math.inf
    last: End = math.inf

    def holds(self, n: End) -> bool:
        """Whether n is in the span."""
        return bool(self.first <= n <= self.last)


def common_span(spans: Iterable[Span]) -> Span:
    """The integers that are in all of the spans."""
    firsts, lasts = zip(Span(), *spans, strict=True)
    return Span(max(firsts), min(lasts))


def span_between(points: list[int], n: End) -> Span:
    """The span about n that has none of these sorted points, or n alone if it is one."""
    index = bisect.bisect_left(points, n)
    if index < len(points) and points[index] == n:
        return Span(n, n)
    return Span(
        points[index - 1] + 1 if index > 0 else -math.inf,
        points[index] - 1 if index < len(points) else math.inf,
    )


class Polynomial:
    """A rational polynomial of FLINT that can be hashed and pickled, and mixes with integers."""

    __slots__ = ("_hash", "flint")

    def __init__(self, value: Any = 0) -> None:
        self.flint: Any = value.flint if isinstance(value, Polynomial) else flint.fmpq_poly(value)
        self._hash: int | None = None

    @classmethod
    def of(cls, coefficients: Iterable[Fraction]) -> Polynomial:
        """The polynomial with these coefficients, the constant first."""
        return cls([flint.fmpq(c.numerator, c.denominator) for c in coefficients])

    @property
    def coefficients(self) -> tuple[Fraction, ...]:
        """The coefficients, the constant first. The zero polynomial has none."""
        return tuple(Fraction(int(c.p), int(c.q)) for c in self.flint.coeffs())

    @property
    def is_constant(self) -> bool:
        """Whether the value does not depend on n."""
        return bool(self.flint.degree() < 1)

    def __call__(self, n: int) -> Fraction:
        value = self.flint(n)
        return Fraction(int(value.p), int(value.q))

    def __add__(self, other: Polynomial | int) -> Polynomial:
        return Polynomial(self.flint + getattr(other, "flint", other))

    def __sub__(self, other: Polynomial | int) -> Polynomial:
        return Polynomial(self.flint - getattr(other, "flint", other))

    def __mul__(self, other: Polynomial | int) -> Polynomial:
        return Polynomial(self.flint * getattr(other, "flint", other))

    def __neg__(self) -> Polynomial:
        return Polynomial(-self.flint)

    def __bool__(self) -> bool:
        return bool(self.flint)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Polynomial) and bool(self.flint == other.flint)

    def __hash__(self) -> int:
        if self._hash is None:
            self._hash = hash(self.flint(_HASHED_AT).p)
        return self._hash

    def __reduce__(self) -> tuple[Any, ...]:
        return Polynomial.of, (self.coefficients,)

    def __repr__(self) -> str:
        return f"Polynomial({self.flint})"

    def sign(self, n: End) -> int:
        """The sign of the value at n, or at all large values if n is infinite."""
        if not self:
            return 0
        value = self.flint[self.flint.degree()] if n == math.inf else self.flint(n)
        return int(value > 0) - int(value < 0)

    def integer_roots(self) -> list[int]:
        """The integer roots of a polynomial other than zero."""
        factors = [factor for factor, _ in self.flint.numer().factor()[1]]
        linear = [factor.coeffs() for factor in factors if factor.degree() == 1]
        return [int(-constant // slope) for constant, slope in linear if constant % slope == 0]


Pair: TypeAlias = tuple[Polynomial, Polynomial]


def _common_roots(pair: Pair) -> list[int]:
    """The n at which a pair other than (0, 0) vanishes."""
    divisor = Polynomial(pair[0].flint.gcd(pair[1].flint))
    return [] if divisor.is_constant else divisor.integer_roots()


def _last_with_sign(p: Polynomial, low: int, high: int) -> int:
    """The last n with p's sign at ``low``, if p is monotone and has another sign at ``high``."""
    sign = p.sign(low)
    while high - low > 1:
        middle = (low + high) // 2
        if p.sign(middle) == sign:
            low = middle
        else:
            high = middle
    return low


@lru_cache(maxsize=1 << 16)
def sign_changes(p: Polynomial) -> list[int]:
    """Every n at which p(n) and p(n+1) differ in sign, in increasing order."""
    if p.is_constant:
        return []
    *lower, leading = p.coefficients
    bound = 2 + math.ceil(max(map(abs, lower)) / abs(leading))  # Cauchy's, on the roots
    # Between the sign changes of p(n+1) − p(n), p is monotone on the integers.
    difference = Polynomial(p.flint(flint.fmpq_poly([1, 1]))) - p
    turns = [n + 1 for n in sign_changes(difference) if -bound < n + 1 < bound]
    changes = []
    for low, high in itertools.pairwise([-bound, *turns, bound]):
        while p.sign(low) != p.sign(high):
            changes.append(_last_with_sign(p, low, high))
            low = changes[-1] + 1
    return changes


def span_of(p: Polynomial, signs: Collection[int], n: End) -> Span | None:
    """The longest span about n on which p has one of these signs. None if p(n) has not."""
    if p.sign(n) not in signs:
        return None
    changes = sign_changes(p)
    before = [at + 1 for at in changes if at < n and p.sign(at) not in signs]
    after = [at for at in changes if at >= n and p.sign(at + 1) not in signs]
    return Span(max(before, default=-math.inf), min(after, default=math.inf))


@dataclass(frozen=True, kw_only=True)
class Family:
    """A grid and directions in n. The pairs are as written: each span of n chooses their signs."""

    sides: Pair
    pairs: tuple[Pair, ...]
    levels: int
    _coincidences: dict[Pair, list[int]] = field(default_factory=dict, init=False, compare=False)

    @property
    def entries(self) -> list[Polynomial]:
        """The sides, and both entries of each pair."""
        return [entry for pair in (self.sides, *self.pairs) for entry in pair]

    def at(self, n: int) -> Family:
        """The constant family of one value."""
        sides, *pairs = (
            (Polynomial.of([a(n)]), Polynomial.of([b(n)])) for a, b in (self.sides, *self.pairs)
        )
        return replace(self, sides=sides, pairs=tuple(pairs))

    @cached_property
    def repeats(self) -> list[int] | None:
        """The n at which two pairs are equal or opposite. None if two always are."""
        differences = [
            (a + c * sign, b + d * sign)
            for index, (a, b) in enumerate(self.pairs)
            for c, d in self.pairs[:index]
            for sign in (1, -1)
        ]
        if not all(map(any, differences)):
            return None
        return sorted({n for difference in differences for n in _common_roots(difference)})

    @cached_property
    def _signed_sums(self) -> set[Pair]:
        """The sums of the pairs times 0 or ±1, which hold every offset between pixels of F_S."""
        sums = {(Polynomial(), Polynomial())}
        for a, b in self.pairs:
            sums |= {(p + a, q + b) for p, q in sums} | {(p - a, q - b) for p, q in sums}
        return sums

    def coincidences(self, shift: Pair | None = None) -> list[int]:
        """The n at which a pixel of F_S may meet another of it, or of its translate by a shift.

        Pixels that are the same polynomials do not count.
        """
        if all(entry.is_constant for entry in self.entries):
            return []
        shift = shift or (Polynomial(), Polynomial())
        if shift not in self._coincidences:
            offsets = ((p + shift[0], q + shift[1]) for p, q in self._signed_sums)
            roots = {n for offset in offsets if any(offset) for n in _common_roots(offset)}
            self._coincidences[shift] = sorted(roots)
        return self._coincidences[shift]
