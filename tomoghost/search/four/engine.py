"""The engine for the sets of Theorem 2."""

import bisect
import functools
import itertools
import math
import random
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from tomoghost._support import limits
from tomoghost._support.aliases import Integers
from tomoghost._support.progress import Progress
from tomoghost._support.workers import Workers
from tomoghost.numeric.rounding.criterion import is_too_crowded, rounding_safe
from tomoghost.search.engine import (
    DRAWS,
    SHUFFLED,
    Ceiling,
    Engine,
    Formula,
    Ks,
    Mode,
    Piece,
    Workload,
    least_longest_squared,
    shells_to_visit,
)
from tomoghost.search.four import mobius
from tomoghost.search.four.extremes import PinnedBounds
from tomoghost.search.four.proposals import PlanarProposals, Proposals
from tomoghost.search.four.shells import possible_shells, sets_in_piece
from tomoghost.search.query import Measure

_LIGHT_SHARDS = 6  # of a count, which go first: the heaviest would show no progress for long
_SHORT_COUNT = 48  # below this side, starting threads costs more than they save

# A sample comes from a shuffled list if there are few sets, or few for each one that is wanted:
# draws would mostly repeat, and only a list can show that there are no more. About a quarter of
# the sets may survive the rounding filter. A seed keeps its sample, so these cannot change.
_FEW_SETS = 20_000
_SETS_PER_WANTED = 10
_SETS_PER_WANTED_SAFE = 40


class FourDirections(Engine):
    """The sets of binary uniqueness of four directions. Every candidate is one."""

    has_costly_visits = False
    word_columns: ClassVar[Mapping[str, str]] = {
        "relation": "the linear relation among the directions u1 ... u4 of this row"
    }
    advice_if_too_many = "Narrow it with `max_entry` or `including`, or take only the best sets."
    advice_if_none = "More directions (`size=5`) may do, and so does any set with h ≥ M or k ≥ N."

    @property
    def noun(self) -> str:
        return "sets of binary uniqueness among the valid sets of four directions"

    def require_theorem_13(self, argument: str) -> None:
        """Refuse nothing, since Theorem 13 is about exactly these sets."""

    def words(self, sets: Integers) -> dict[str, NDArray[np.bytes_]]:
        # Sorted directions have one of two relations, so a test of one tells which.
        excess = sets[:, 0] + sets[:, 1] + sets[:, 2] - sets[:, 3]  # [set, axis]
        is_sum = functools.reduce(np.logical_and, excess.T == 0)
        return {"relation": np.array([b"u1+u4=u2+u3", b"u4=u1+u2+u3"]).take(is_sum)}

    def shells(self) -> Iterator[tuple[int, Ks]]:
        return possible_shells(self.query)

    def candidates(self, piece: Piece, ceiling: Ceiling, *, ordered: bool) -> Iterator[Integers]:
        return sets_in_piece(self.query, piece, ceiling, ordered=ordered)

    def is_barren(self, h: int, k: int) -> bool:
        return self.query.rounding_safe and is_too_crowded(self.query.grid, h, k)

    def plausible(self, candidates: Integers) -> Integers:
        if not self.query.rounding_safe:
            return candidates
        return candidates.compress(rounding_safe(self.query.grid, candidates), axis=0)

    def quicker(self, mode: Mode) -> str:
        if mode == "count" and self.query.rounding_safe:
            return "It is far quicker without `rounding_safe`, and `max_entry` narrows it."
        if mode == "count":
            return "The first sets, the best or a sample take seconds."
        return super().quicker(mode)

    @cached_property
    def _pinned_bounds(self) -> PinnedBounds:
        return PinnedBounds(self.query)

    def sharper_bound(self, measure: Measure, h: int, k: int) -> int:
        # With nothing required, the best sets are in the very shells that have the least bounds.
        return self._pinned_bounds.least(measure, h, k) if self.query.including else 0

    def greatest_entry(self, total: int) -> int:
        return min(total // 2, self.query.cap)  # each side of the relation has half of the total

    def attempts(self, measure: Measure) -> Iterator[tuple[Engine, Ceiling]]:
        if measure == "bins":
            yield self, Ceiling()
            return
        # The bound on length is weak until a good set is known. A cap on the length caps the
        # entries, which rules out most shells. So start from the least cap that leaves any, and
        # raise it by doubling steps, until no direction can be longer.
        query = self.query
        longest = math.isqrt(sum(min(side // 2, query.cap) ** 2 for side in query.grid)) + 1
        # A larger cap keeps every shell of a smaller one, so bisection finds the least.
        cap = 1 + bisect.bisect_left(range(1, longest), True, key=self._has_shell_within)
        for doublings in itertools.count():
            yield self._capped(cap), Ceiling(longest_squared=cap * cap)
            if cap >= longest:
                return
            cap += 2**doublings

    def _capped(self, cap: int) -> Engine:
        return type(self)(replace(self.query, max_entry=min(cap, self.query.cap)))

    def _has_shell_within(self, cap: int) -> bool:
        """Whether some shell may hold a set whose directions are at most this long."""
        # The bound grows with k, so the first shell of each h decides.
        return any(
            len(ks) > 0 and least_longest_squared(self, h, int(ks[0])) <= cap * cap
            for h, ks in shells_to_visit(self._capped(cap))
        )

    def formula(self) -> Formula | None:
        # The inversion needs four interchangeable vectors, and conditions that split by axis.
        if self.query.including or self.query.rounding_safe:
            return None
        return self._count_by_inversion

    def _count_by_inversion(self, workers: Workers, progress: Progress) -> int:
        grid, cap = self.query.grid, self.query.cap
        span = min(max(grid), 4 * cap + 1)  # the side that the entries can fill
        advice = "Use `max_entry`, or ask for the first sets, the best or a sample instead."
        limits.at_most(span, limits.COUNT_SIDE, "The longer side of a grid to count", advice)
        if span < _SHORT_COUNT and workers.scheduler is None:
            workers = Workers(jobs=1)
        divisors = mobius.first_divisors(grid, cap)
        divisors = divisors[-_LIGHT_SHARDS:] + divisors[:-_LIGHT_SHARDS]
        works = [mobius.rough_work(span, d1) for d1 in divisors]
        shares, done = [], 0
        progress("Counting", done, sum(works))
        for index, share in workers.run(partial(mobius.terms, grid, cap), divisors, compiled=True):
            shares.append(share)
            done += works[index]
            progress("Counting", done, sum(works))
        count = mobius.count_from(grid, shares)
        return self.symmetry_classes(count) if self.query.up_to_symmetry else count

    def symmetry_classes(self, total: int) -> int:
        """The classes among all the sets, given their number, where only the entries are capped."""
        return mobius.symmetry_classes(self.query.grid, self.query.cap, total)

    def _proposals(self) -> Proposals:
        return PlanarProposals(self.query)

    def workload(self) -> Workload:
        proposals = self._proposals()

        def of_shells(h: int, ks: Ks) -> list[int]:
            return list(proposals.shell_sizes(h)[np.asarray(ks) // 2].tolist())

        return Workload(visits=proposals.estimate(), total=proposals.total, of_shells=of_shells)

    def proposals(self, wanted: int, rng: random.Random) -> Iterator[Integers] | None:
        proposals = self._proposals()
        # total/repeats is an upper bound on the number of sets, and needs no draws.
        if proposals.total <= proposals.repeats * _FEW_SETS:
            return None
        estimate = proposals.estimate()
        per_wanted = _SETS_PER_WANTED_SAFE if self.query.rounding_safe else _SETS_PER_WANTED
        if 0 < estimate <= max(per_wanted * wanted, _FEW_SETS):
            return None
        if estimate == 0 and proposals.total <= proposals.repeats * SHUFFLED:
            return None  # hardly any draw is a set, and the list is sure to fit in memory
        return (proposals.draw(DRAWS, rng) for _ in itertools.count())
