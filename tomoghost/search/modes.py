"""The five modes of a search, which the public functions, the command and the catalogs share."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import get_args

from tomoghost._support import limits
from tomoghost._support.aliases import Integers
from tomoghost._support.long_jobs import Progress, silent
from tomoghost._support.workers import Workers
from tomoghost.search.best import branch_and_bound
from tomoghost.search.engine import Engine
from tomoghost.search.hunting.request import hunt_for
from tomoghost.search.listing import all_pieces, count, sets_in_pieces
from tomoghost.search.query import Measure, OnUndecided, refuse_undecided
from tomoghost.search.sampling import draw_sample

_ALONE = Workers(jobs=1)


@dataclass(frozen=True)
class Search:
    """An engine, and whom it reports to. Each mode gives its sets by [set, direction, axis]."""

    engine: Engine
    on_undecided: OnUndecided = refuse_undecided
    progress: Progress = silent

    def listing(self) -> Iterator[Integers]:
        """Every set, lazily and in listing order, in batches that may be empty."""
        pieces = all_pieces(self.engine, self.progress)
        return sets_in_pieces(self.engine, pieces, self.on_undecided)

    def count(self, workers: Workers = _ALONE) -> int:
        """The number of sets."""
        return count(self.engine, workers, self.on_undecided, self.progress)

    def best(
        self, by: str, limit: int, on_better: Callable[[Integers], object] = lambda sets: None
    ) -> Integers:
        """The best sets, best first, with ties in listing order.

        ``on_better`` is given the best sets so far, whenever they may have changed.
        """
        measure: Measure = limits.one_of(by, "`by`", get_args(Measure))
        limit = limits.whole(limit, "`limit`", least=1, limit=limits.CHOSEN)
        for narrowed, ceiling in self.engine.attempts(measure):
            best = branch_and_bound(
                narrowed,
                ceiling,
                measure=measure,
                count=limit,
                on_undecided=self.on_undecided,
                progress=self.progress,
                on_better=on_better,
            )
            if len(best) == limit:  # every set that this attempt left out is worse
                break
        return best

    def sample(self, n: int, *, seed: int) -> Integers:
        """Sets that are drawn uniformly."""
        return draw_sample(
            self.engine, count=n, seed=seed, on_undecided=self.on_undecided, progress=self.progress
        )

    def hunt(
        self, by: str, limit: int, *, seed: int, effort: int | None, workers: Workers = _ALONE
    ) -> Integers:
        """Good sets, by local search."""
        from tomoghost.search.hunting.hunt import run_hunt  # a small search has no use for it

        hunt = hunt_for(self.engine, measure=by, count=limit, seed=seed, effort=effort)
        return run_hunt(hunt, workers=workers, progress=self.progress)
