"""The engine for valid sets."""

import random
from collections.abc import Iterator

from tomoghost._support import limits
from tomoghost._support.aliases import Array
from tomoghost._support.progress import Progress, Remark
from tomoghost._support.workers import Workers
from tomoghost.search.engine import Ceiling, Engine, Formula, Ks, Piece, Workload
from tomoghost.search.valid.enumeration import sets_in_piece
from tomoghost.search.valid.shell_sizes import shell_sizes


class ValidSets(Engine):
    """Every set of so many directions with h < M and k < N."""

    @property
    def noun(self) -> str:
        return f"valid sets of {self.query.size} directions"

    def shells(self) -> Iterator[tuple[int, Ks]]:
        used, room = self.query.used, self.query.room
        least = max(self.query.free - 1, 0)  # at most one direction has a = 0
        for extra in range(least, room.h + 1):
            yield used.h + extra, range(used.k, used.k + room.k + 1)

    def candidates(self, piece: Piece, ceiling: Ceiling, *, ordered: bool) -> Iterator[Array]:
        return sets_in_piece(self.query, piece)

    def formula(self) -> Formula | None:
        return None if self.query.up_to_symmetry else self._count

    def _count(self, workers: Workers, progress: Progress, remark: Remark) -> int:
        progress("Counting", 0, None)
        return int(shell_sizes(self.query).sum())

    def workload(self) -> Workload:
        table, used = shell_sizes(self.query), self.query.used
        total = int(table.sum())

        def of_shells(h: int, ks: Ks) -> list[int]:
            return [table[h - used.h, k - used.k] for k in ks]

        return Workload(visits=total, total=total, of_shells=of_shells)

    def proposals(self, wanted: int, rng: random.Random) -> Iterator[Array] | None:
        limits.at_most(
            self.workload().visits,
            limits.SHUFFLED,
            "The number of valid sets to sample from",
            "Use `max_entry` or `including`.",
        )
        return None
