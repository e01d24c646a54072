"""Cutting a search into shards of about equal work, and refusing one that could not finish."""

from dataclasses import dataclass

from tomoghost._support import limits
from tomoghost.search.four.proposals import Proposals
from tomoghost.search.listing import Piece, shells
from tomoghost.search.query import Query
from tomoghost.search.valid import enumeration as valid


def is_slow(query: Query) -> bool:
    """Whether each candidate is built or tested on its own, rather than in a compiled loop."""
    return not query.balanced or query.rounding_safe


@dataclass(frozen=True)
class Plan:
    """About how many sets must be visited, before sifting, and shards that cover them in order."""

    visits: int
    shards: list[list[Piece]]


def make_plan(query: Query, shard_visits: int, slow: bool) -> Plan:
    """The plan depends on its arguments alone, never on the machine or the workers."""
    if query.hopeless:
        return Plan(0, [])
    if query.balanced:
        proposals = Proposals(query)
        visits, total = proposals.estimate(), proposals.total
    else:
        table = valid.shell_sizes(query)
        visits = total = int(table.sum())
    limits.at_most(
        visits,
        limits.SLOW_VISITS if slow else limits.VISITS,
        f"The estimated number of sets to visit on {query.grid}",
        "Narrow it with --max-entry or --with" + ", or take only the --best" * query.balanced + ".",
    )
    target = max(1, shard_visits * total // max(visits, 1))
    shards: list[list[Piece]] = []
    load = target
    for h, ks in shells(query):
        if query.balanced:
            sizes = proposals.shell_sizes(h)[[k // 2 for k in ks]]
        else:
            first_h, first_k = query.used
            sizes = table[h - first_h, [k - first_k for k in ks]]
        for k, size in zip(ks, sizes.tolist(), strict=True):
            parts = -(-size // target)
            for part in range(parts):
                if load + size // parts > target or not shards:
                    shards.append([])
                    load = 0
                shards[-1].append(Piece(h, int(k), part, parts))
                load += size // parts
    return Plan(visits, shards)
