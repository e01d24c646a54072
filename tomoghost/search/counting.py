"""Counting: by formula where there is one, and otherwise by listing shards."""

from functools import partial
from typing import NamedTuple

from tomoghost._support.progress import Progress, Remark, ignore, silent
from tomoghost._support.workers import Workers
from tomoghost.lattice import DirectionSet
from tomoghost.search.engine import Engine, Piece
from tomoghost.search.listing import sets_in_pieces
from tomoghost.search.planning import is_slow, make_plan
from tomoghost.search.query import OnUndecided, refuse_undecided

_ALONE = Workers(jobs=1)
# A shard is about a second's work, so that progress shows and the workers finish together.
_SHARD_VISITS = 2_000_000
_SLOW_SHARD_VISITS = 20_000
_MANY_SHARDS = 200  # minutes of work, which deserve a warning
_FEW_SHARDS = 4  # less work than starting processes is worth


class ShardCount(NamedTuple):
    """The number of answers in one shard, and the sets that stayed undecided."""

    found: int
    undecided: list[DirectionSet]


def count_pieces(engine: Engine, pieces: list[Piece]) -> ShardCount:
    """Count by listing."""
    undecided: list[DirectionSet] = []
    batches = sets_in_pieces(engine, pieces, undecided.append, ordered=False)
    return ShardCount(sum(map(len, batches)), undecided)


def count(
    engine: Engine,
    *,
    workers: Workers = _ALONE,
    on_undecided: OnUndecided = refuse_undecided,
    progress: Progress = silent,
    remark: Remark = ignore,
) -> int:
    """The number of answers."""
    if engine.is_hopeless:
        return 0
    if formula := engine.formula():
        return formula(workers, progress, remark)
    slow = is_slow(engine)
    plan = make_plan(engine, shard_visits=_SLOW_SHARD_VISITS if slow else _SHARD_VISITS, slow=slow)
    if len(plan.shards) > _MANY_SHARDS:
        remark(f"This count visits about {plan.visits:.1e} sets one by one, which is long work.")
    total = 0
    threads = engine.is_compiled or len(plan.shards) < _FEW_SHARDS
    results = workers.run(partial(count_pieces, engine), plan.shards, compiled=threads)
    for done, (_, shard) in enumerate(results, 1):
        progress("Counting", done, len(plan.shards))
        total += shard.found
        for directions in shard.undecided:
            on_undecided(directions)
    return total
