"""The n for which the sides and entries are integers and each pair is coprime: *admissible* n.

Let d be the common denominator. If a and b have no common factor as polynomials, there is a Bézout
identity s·a + t·b = R, so only a prime p of R can divide both values. Whether it does, and whether
they are integers, depends on n modulo p, or modulo a power of p if p divides d. If they have a
common factor G, primitive over the integers, they are coprime only where G(n) divides d.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import flint

from tomoghost.symbolic.families.polynomials import Pair, Polynomial

_WHEEL = 10_000  # residues that are listed, so that sparse values are not sought one by one
_QUICK_BITS = 200  # up to here, factors of 32 bits and proofs of primality take milliseconds


class Congruence(NamedTuple):
    """The condition that n is one of some residues, or with ``excludes`` none of them."""

    modulus: int
    residues: frozenset[int]
    excludes: bool = False

    @property
    def size(self) -> int:
        """How many residues meet the congruence."""
        return self.modulus - len(self.residues) if self.excludes else len(self.residues)

    def allows(self, n: int) -> bool:
        """Whether n meets the congruence."""
        return (n % self.modulus in self.residues) != self.excludes

    def allowed(self) -> list[int]:
        """The residues that meet the congruence, which must be few."""
        if self.excludes:
            return [n for n in range(self.modulus) if n not in self.residues]
        return sorted(self.residues)


def combined(first: Congruence, second: Congruence) -> Congruence:
    """Two congruences with coprime moduli as one, by the Chinese remainder theorem."""
    inverse = pow(first.modulus, -1, second.modulus)
    residues = frozenset(
        r + first.modulus * ((s - r) * inverse % second.modulus)
        for r, s in itertools.product(first.allowed(), second.allowed())
    )
    return Congruence(first.modulus * second.modulus, residues)


class Unfactored(NamedTuple):
    """A part of R that would take long to factor. A pair's gcd must be coprime to it."""

    pair: Pair
    number: int  # its primes all pass 2¹⁵, and each rules out only a few residues


class Bezout(NamedTuple):
    """The identity s·a + t·b = value of a pair (a, b), where s and t have integer coefficients."""

    s: Polynomial
    t: Polynomial
    value: int


def common_factor(pair: Pair) -> Polynomial | None:
    """The greatest common divisor as a primitive polynomial, unless it is a non-zero constant."""
    divisor = pair[0].flint.gcd(pair[1].flint)
    return None if divisor.degree() == 0 else Polynomial(divisor.numer())


def bezout(pair: Pair) -> Bezout:
    """The Bézout identity of a pair with no common factor."""
    a, b = (entry.flint for entry in pair)
    if max(a.degree(), b.degree()) == 0 and a.denom() == b.denom() == 1:
        import sympy

        s, t, value = map(int, sympy.gcdex(int(a[0]), int(b[0])))
        return Bezout(Polynomial(s), Polynomial(t), value)
    _, s, t = a.xgcd(b)
    value = math.lcm(int(s.denom()), int(t.denom()))
    return Bezout(Polynomial(s * value), Polynomial(t * value), value)


@dataclass(frozen=True, kw_only=True)
class Admissible:
    """The n that meet all of some conditions. Unless there are ``candidates``, they never end."""

    congruences: tuple[Congruence, ...] = ()  # one for each of some primes
    unfactored: tuple[Unfactored, ...] = ()
    candidates: tuple[int, ...] | None = None  # if there are finitely many: all, in order

    def __contains__(self, n: int) -> bool:
        if self.candidates is not None:
            return n in self.candidates
        return all(congruence.allows(n) for congruence in self.congruences) and all(
            math.gcd(int(a(n)), int(b(n)), number) == 1 for (a, b), number in self.unfactored
        )

    @cached_property
    def _wheel(self) -> Congruence:
        """The sparsest congruences in one, which leaves few n to try."""
        wheel = Congruence(1, frozenset([0]))
        for congruence in sorted(self.congruences, key=lambda c: c.size / c.modulus):
            is_sparse = 2 * congruence.size <= congruence.modulus
            if is_sparse and (wheel.modulus == 1 or wheel.size * congruence.size <= _WHEEL):
                wheel = combined(wheel, congruence)
        return wheel

    def nearest(self, n: int, step: int = 1) -> int | None:
        """The first admissible value from n on, or with a step of −1 the last one up to n."""
        if self.candidates is not None:
            return next((m for m in self.candidates[::step] if step * (m - n) >= 0), None)
        modulus = self._wheel.modulus
        distances = sorted(step * (residue - n) % modulus for residue in self._wheel.residues)
        tried = (n + step * (turn + d) for turn in itertools.count(0, modulus) for d in distances)
        return next(m for m in tried if m in self)


def _primes_of(number: int) -> tuple[set[int], int]:
    """The primes that are quickly found, and the part that is left."""
    bits = 32 if number.bit_length() <= _QUICK_BITS else 15
    primes, rest = set(), 1
    for factor, _ in flint.fmpz(number).factor_smooth(bits):
        if factor.bit_length() <= _QUICK_BITS and factor.is_prime():
            primes.add(int(factor))
        else:
            rest *= int(factor)
    return primes, rest


def _at_a_denominators_prime(
    prime: int, denominator: int, entries: Sequence[Polynomial], pairs: Sequence[Pair]
) -> Congruence:
    """The condition on n at a prime p that divides the denominator d, by trying each residue.

    The power of p in d must divide d·a(n) for each entry a, and the next power not both of a pair.
    """
    power = math.gcd(denominator, prime ** denominator.bit_length())
    modulus = power * prime
    scaled = {entry: (entry.flint * denominator).numer() for entry in entries}
    whole = [r for r in range(power) if all(p(r) % power == 0 for p in scaled.values())]
    allowed = frozenset(
        n
        for residue in whole
        for n in range(residue, modulus, power)
        if all(scaled[a](n) % modulus or scaled[b](n) % modulus for a, b in pairs)
    )
    # A shorter period says the same more plainly.
    while modulus > 1 and len({n % (modulus // prime) for n in allowed}) * prime == len(allowed):
        modulus //= prime
        allowed = frozenset(n % modulus for n in allowed)
    return Congruence(modulus, allowed)


def _at_another_prime(prime: int, pairs: Sequence[Pair]) -> Congruence:
    """The condition on n at any other prime: n is no common root of a pair, modulo the prime."""
    ring = flint.fmpz_mod_poly_ctx(prime)
    excluded: set[int] = set()
    for pair in pairs:
        a, b = (ring(entry.flint.numer().coeffs()) for entry in pair)
        if a.is_zero() and b.is_zero():
            return Congruence(prime, frozenset())
        excluded |= {int(root) for root, _ in a.gcd(b).roots()}
    return Congruence(prime, frozenset(excluded), excludes=True)


def _where_factor_divides(factor: Polynomial, denominator: int) -> set[int]:
    if not factor:
        return set()
    divisors = [m for m in range(-denominator, denominator + 1) if m and denominator % m == 0]
    return {n for divisor in divisors for n in (factor - divisor).integer_roots()}


def admissible(entries: Sequence[Polynomial], pairs: Sequence[Pair]) -> Admissible:
    """The n at which these entries are integers, and these pairs of them coprime."""
    denominator = math.lcm(*(int(entry.flint.denom()) for entry in entries))
    factors = [factor for factor in map(common_factor, pairs) if factor is not None]
    if factors:
        candidates = [
            n
            for n in sorted(_where_factor_divides(factors[0], denominator))
            if all(entry(n).denominator == 1 for entry in entries)
            and all(math.gcd(int(a(n)), int(b(n))) == 1 for a, b in pairs)
        ]
        return Admissible(candidates=tuple(candidates))

    primes, unfactored = _primes_of(denominator)[0], []
    for pair in pairs:
        found, rest = _primes_of(bezout(pair).value)
        primes |= found
        contents = (int(entry.flint.numer().content()) for entry in pair)
        if math.gcd(rest, *contents) > 1:  # it divides both at every n
            return Admissible(candidates=())
        if rest > 1:
            unfactored.append(Unfactored(pair, rest))
    congruences = [
        _at_another_prime(prime, pairs)
        if denominator % prime
        else _at_a_denominators_prime(prime, denominator, entries, pairs)
        for prime in sorted(primes)
    ]
    if any(congruence.size == 0 for congruence in congruences):
        return Admissible(candidates=())
    binding = tuple(c for c in congruences if c.size < c.modulus)
    return Admissible(congruences=binding, unfactored=tuple(unfactored))
