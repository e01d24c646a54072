"""Cutting a search into shards of about equal work, and refusing one that could not finish."""

from dataclasses import dataclass

from tomoghost._support import limits
from tomoghost.search.engine import Engine, Piece, shells_to_visit


def is_slow(engine: Engine) -> bool:
    """Whether each candidate is built or tested on its own, rather than in a compiled loop."""
    return not engine.is_compiled or engine.query.rounding_safe


@dataclass(frozen=True, kw_only=True)
class Plan:
    """About how many sets must be visited, before sifting, and shards that cover them in order."""

    visits: int
    shards: list[list[Piece]]


def make_plan(engine: Engine, *, shard_visits: int, slow: bool) -> Plan:
    """The plan depends on its arguments alone, never on the machine or the workers."""
    if engine.is_hopeless:
        return Plan(visits=0, shards=[])
    workload = engine.workload()
    limits.at_most(
        workload.visits,
        limits.SLOW_VISITS if slow else limits.VISITS,
        f"The estimated number of sets to visit on {engine.query.grid}",
        engine.advice_if_too_many,
    )
    target = max(1, shard_visits * workload.total // max(workload.visits, 1))  # a shard's work
    shards: list[list[Piece]] = []
    load = 0
    for h, ks in shells_to_visit(engine):
        for k, work in zip(ks, workload.of_shells(h, ks), strict=True):
            # A large shell is cut into equal parts, and small ones share a shard.
            parts = -(-work // target)
            for part in range(parts):
                if not shards or load + work // parts > target:
                    shards.append([])
                    load = 0
                shards[-1].append(Piece(h, int(k), part=part, parts=parts))
                load += work // parts
    return Plan(visits=workload.visits, shards=shards)
