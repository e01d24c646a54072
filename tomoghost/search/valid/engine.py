"""The engine for valid sets."""

import itertools
import random
from collections.abc import Iterator

from tomoghost._support import limits
from tomoghost._support.aliases import Integers
from tomoghost._support.progress import Progress
from tomoghost._support.workers import Workers
from tomoghost.search.engine import DRAWS, SHUFFLED, Ceiling, Engine, Formula, Ks, Piece, Workload
from tomoghost.search.query import Totals
from tomoghost.search.valid.enumeration import sets_in_piece
from tomoghost.search.valid.proposals import draw_valid_sets
from tomoghost.search.valid.shell_sizes import count_at_least, shell_sizes


class ValidSets(Engine):
    """Every set of so many directions with h < M and k < N."""

    @property
    def noun(self) -> str:
        return f"valid sets of {self.query.size} directions"

    @property
    def _least(self) -> Totals:
        """What the free directions add at least. Only (0, 1) and (1, 0) have a zero entry."""
        free, required = self.query.free, self.query.including
        return Totals(
            h=free if (0, 1) in required else max(free - 1, 0),
            k=free if (1, 0) in required else max(free - 1, 0),
        )

    @property
    def is_hopeless(self) -> bool:
        least, room = self._least, self.query.room
        return least.h > room.h or least.k > room.k or super().is_hopeless

    def shells(self) -> Iterator[tuple[int, Ks]]:
        used, least, room = self.query.used, self._least, self.query.room
        for extra in range(least.h, room.h + 1):
            yield used.h + extra, range(used.k + least.k, used.k + room.k + 1)

    def candidates(self, piece: Piece, ceiling: Ceiling, *, ordered: bool) -> Iterator[Integers]:
        return sets_in_piece(self.query, piece, needs_relation=False)

    def formula(self) -> Formula | None:
        # The polynomial counts sets, and does not know which of them a symmetry fixes.
        return None if self.query.up_to_symmetry else self._count

    def _count(self, workers: Workers, progress: Progress) -> int:
        return int(shell_sizes(self.query, progress).sum())

    def workload(self) -> Workload:
        table, used = shell_sizes(self.query), self.query.used
        total = int(table.sum())

        def of_shells(h: int, ks: Ks) -> list[int]:
            return [table[h - used.h, k - used.k] for k in ks]

        return Workload(visits=total, total=total, of_shells=of_shells)

    def visits_at_least(self, enough: int) -> int:
        return count_at_least(self.query, enough)

    def draw(self, rng: random.Random) -> Integers:
        """One batch of proposals."""
        return draw_valid_sets(self.query, DRAWS, rng)

    def proposals(self, wanted: int, rng: random.Random) -> Iterator[Integers] | None:
        room = self.query.room
        can_count = (room.h + 1) * (room.k + 1) <= limits.VALID_COUNT_PIXELS
        # Where the sets are few enough to hold, a shuffle can also show that there are no more.
        if can_count and self.visits_at_least(SHUFFLED) <= SHUFFLED:
            return None
        return (self.draw(rng) for _ in itertools.count())

    def population(self, piece: Piece) -> Iterator[Integers]:
        return sets_in_piece(self.query, piece, needs_relation=False)
