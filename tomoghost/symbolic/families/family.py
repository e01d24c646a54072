"""A grid and directions whose sides and entries are polynomials in one integer."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

from tomoghost.symbolic.families.polynomials import Pair, Polynomial, common_roots


@dataclass(frozen=True, kw_only=True)
class Family:
    """The pairs are as they were written: their signs are chosen for each span of n."""

    sides: Pair
    pairs: tuple[Pair, ...]
    levels: int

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
        return sorted({n for difference in differences for n in common_roots(difference)})

    @cached_property
    def _signed_sums(self) -> set[Pair]:
        """They hold every offset from one pixel of F_S to another."""
        sums = {(Polynomial(), Polynomial())}
        for a, b in self.pairs:
            sums |= {(p + a, q + b) for p, q in sums} | {(p - a, q - b) for p, q in sums}
        return sums

    @cached_property
    def _coincidences(self) -> dict[Pair, list[int]]:
        return {}

    def coincidences(self, shift: Pair | None = None) -> list[int]:
        """The n at which a pixel of F_S may meet another of it, or of its translate by a shift.

        Pixels that are the same polynomials do not count.
        """
        if all(entry.is_constant for entry in self.entries):
            return []
        shift = shift or (Polynomial(), Polynomial())
        if shift not in self._coincidences:
            offsets = ((p + shift[0], q + shift[1]) for p, q in self._signed_sums)
            roots = {n for offset in offsets if any(offset) for n in common_roots(offset)}
            self._coincidences[shift] = sorted(roots)
        return self._coincidences[shift]
