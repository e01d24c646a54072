"""Cutting a search into shards of about equal work, and refusing one that could not finish."""

from collections.abc import Callable
from dataclasses import dataclass

from tomoghost._support import limits
from tomoghost._support.errors import LimitError
from tomoghost.search.engine import Engine, Piece, Workload, shells_to_visit


def is_slow(engine: Engine) -> bool:
    """Whether each candidate has a test of its own. A catalog then has smaller shards."""
    return engine.has_costly_visits or engine.query.rounding_safe


@dataclass(frozen=True, kw_only=True)
class Plan:
    """About how many sets must be visited, before sifting, and shards that cover them in order."""

    visits: int
    shards: list[list[Piece]]


def bearable_workload(engine: Engine, *, solves_each: bool = False) -> Workload:
    """The workload, unless it is past its limit. That shows long before its size is known."""
    limit = limits.SLOW_VISITS if solves_each else limits.VISITS
    what = f"The estimated number of sets to visit on {engine.query.region or engine.query.grid}"
    # The whole workload may itself take long to find, so a quick lower bound goes first.
    if engine.visits_at_least(limit) > limit:
        raise LimitError(f"{what} is past the limit of {limit:,}. {engine.advice_if_too_many}")
    workload = engine.workload()
    limits.at_most(workload.visits, limit, what, engine.advice_if_too_many)
    return workload


def make_plan(
    engine: Engine, *, shard_visits: Callable[[int], int], solves_each: bool = False
) -> Plan:
    """Shards for a search. They depend on the arguments alone, never on the machine or workers.

    ``shard_visits`` is given the visits of the whole search.
    """
    if engine.is_hopeless:
        return Plan(visits=0, shards=[])
    workload = bearable_workload(engine, solves_each=solves_each)
    visits = max(workload.visits, 1)
    target = max(1, shard_visits(visits) * workload.total // visits)  # a shard's work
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
