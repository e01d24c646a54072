"""Counting: by formula where there is one, and otherwise by listing shards."""

import random
from functools import partial
from typing import NamedTuple

from tomoghost._support.progress import Progress, silent
from tomoghost._support.workers import Workers
from tomoghost.lattice import DirectionSet
from tomoghost.search.engine import Engine, Piece
from tomoghost.search.listing import sets_in_pieces
from tomoghost.search.planning import make_plan
from tomoghost.search.query import OnUndecided, refuse_undecided

_ALONE = Workers(jobs=1)
# A shard is a fraction of a second's work, so that progress shows and the workers finish together.
_SHARD_VISITS = 2_000_000
_SLOW_SHARD_VISITS = 10_000
_MOST_SHARDS = 20_000  # more would take long to plan


class ShardCount(NamedTuple):
    """The number of answers in one shard, and the sets that stayed undecided."""

    found: int
    undecided: list[DirectionSet]


def count_pieces(engine: Engine, pieces: list[Piece]) -> ShardCount:
    """What some pieces add to the count. Unless the engine knows better, they are listed."""
    found = 0
    undecided: list[DirectionSet] = []
    for piece in pieces:
        share = engine.share_of_count(piece)
        if share is None:
            share = sum(map(len, sets_in_pieces(engine, [piece], undecided.append, ordered=False)))
        found += share
    return ShardCount(found, undecided)


def count(
    engine: Engine,
    *,
    workers: Workers = _ALONE,
    on_undecided: OnUndecided = refuse_undecided,
    progress: Progress = silent,
) -> int:
    """The number of answers."""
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
        # A worker only collects its undecided sets, since the callback belongs to this process.
        total += shard.found
        for directions in shard.undecided:
            on_undecided(directions)
    return total
