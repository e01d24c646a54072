"""The five modes of a search, which the public functions, the command and the catalogs share."""

import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import get_args

from tomoghost._support import limits
from tomoghost._support.aliases import Integers
from tomoghost._support.long_jobs import Progress, Remark, ignore, silent
from tomoghost._support.workers import Workers
from tomoghost.lattice import Place
from tomoghost.search.best import COLUMNS, branch_and_bound, loss_to_one_direction
from tomoghost.search.engine import Engine
from tomoghost.search.hunting.request import hunt_for
from tomoghost.search.listing import all_pieces, count_pieces, make_plan, sets_in_pieces
from tomoghost.search.query import Measure, OnUndecided, refuse_undecided
from tomoghost.search.sampling import draw_sample

_ALONE = Workers(jobs=1)
# A shard is a fraction of a second's work, so that progress shows and the workers finish together.
_SHARD_VISITS = 2_000_000
_SLOW_SHARD_VISITS = 10_000
_MOST_SHARDS = 20_000  # more would take long to plan


@dataclass(frozen=True)
class Search:
    """An engine, and whom it reports to. Each mode gives its sets by [set, direction, axis]."""

    engine: Engine
    on_undecided: OnUndecided = refuse_undecided
    progress: Progress = silent
    remark: Remark = ignore

    def _compared_with_one_direction(self, best: Integers, measure: Measure) -> Integers:
        """The sets, after a remark if the first loses. A search has only valid sets to offer."""
        query = self.engine.query
        if len(best) and query.kind == "unique":
            value = int(self.engine.measures(best[:1])[COLUMNS[measure]][0])
            if loss := loss_to_one_direction(Place(query.grid, query.region), measure, value):
                self.remark(f"The best of these sets loses to one direction. {loss}")
        return best

    def listing(self) -> Iterator[Integers]:
        """Every set, lazily and in listing order, in batches that may be empty."""
        pieces = all_pieces(self.engine, self.progress)
        return sets_in_pieces(self.engine, pieces, self.on_undecided)

    def count(self, workers: Workers = _ALONE) -> int:
        """The number of sets: by a formula where there is one, and otherwise shard by shard."""
        engine, progress = self.engine, self.progress
        if engine.is_hopeless:
            return 0
        if formula := engine.formula():
            return formula(workers, progress)
        least = _SLOW_SHARD_VISITS if engine.has_costly_visits else _SHARD_VISITS
        plan = make_plan(engine, shard_visits=lambda visits: max(least, visits // _MOST_SHARDS))
        # In a random order, the first shards tell how long all will take.
        random.Random(0).shuffle(plan.shards)
        progress("Counting", 0, len(plan.shards))
        total = 0
        count_shard = partial(count_pieces, engine)
        for done, (_, shard) in enumerate(workers.run(count_shard, plan.shards, compiled=True), 1):
            progress("Counting", done, len(plan.shards))
            # A worker only collects its undecided sets, since the callback belongs here.
            total += shard.found
            for directions in shard.undecided:
                self.on_undecided(directions)
        return total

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
        return self._compared_with_one_direction(best, measure)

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
        found = run_hunt(hunt, workers=workers, progress=self.progress)
        return self._compared_with_one_direction(found, hunt.measure)
