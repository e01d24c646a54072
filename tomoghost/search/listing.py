"""Going through all answers of a search, to list them or to count them.

A *shard* is a run of consecutive pieces that one worker takes. A search is cut into shards of
about equal work, and is refused if it could not finish.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import Booleans, Integers
from tomoghost._support.errors import LimitError
from tomoghost._support.long_jobs import Progress, raise_if_stopped, silent
from tomoghost.lattice import DirectionSet
from tomoghost.numeric.theorem_a import rounding_safe
from tomoghost.search.engine import Ceiling, Engine, Piece, Workload, shells_to_visit
from tomoghost.search.query import OnUndecided, Query
from tomoghost.search.set_arrays import containing, order_keys, rises, symmetric_images


def _passes_asymmetric_filters(query: Query, sets: Integers) -> Booleans:
    """For each set, whether it passes the filters that a symmetry does not preserve."""
    keep = containing(sets, query.including)
    if query.rounding_safe and keep.any():
        keep[keep] = rounding_safe(query.grid, sets[keep])
    return keep


def first_of_class(query: Query, sets: Integers) -> Booleans:
    """For each set, whether no earlier image of it under a symmetry passes the filters."""
    keep = np.ones(len(sets), dtype=bool)
    keys = order_keys(sets)
    for image in symmetric_images(query.symmetries, sets):
        rival = keep & rises(order_keys(image), keys)
        # An earlier image stands for the class only if it is listed itself.
        keep[rival] = ~_passes_asymmetric_filters(query, image[rival])
    return keep


def sift(engine: Engine, candidates: Integers, on_undecided: OnUndecided) -> Iterator[Integers]:
    """The plausible candidates that are answers, in order. Costly tests go a few at a time."""
    if len(candidates) == 0:
        return
    raise_if_stopped()
    if engine.query.up_to_symmetry:
        candidates = candidates[first_of_class(engine.query, candidates)]
    yield from engine.proved(candidates, on_undecided)


def sets_in_pieces(
    engine: Engine, pieces: Iterable[Piece], on_undecided: OnUndecided, *, ordered: bool = True
) -> Iterator[Integers]:
    """The answers in these pieces, in batches, some of which may be empty."""
    ceiling = Ceiling()
    for piece in pieces:
        if engine.is_ruled_out(piece.h, piece.k):
            continue
        for candidates in engine.candidates(piece, ceiling, ordered=ordered):
            raise_if_stopped()
            yield from sift(engine, engine.plausible(candidates), on_undecided)


def all_pieces(engine: Engine, progress: Progress = silent) -> Iterator[Piece]:
    """Every shell, lazily. A list may be cut short at any set, so the work left is not known."""
    for h, ks in shells_to_visit(engine):
        for done, k in enumerate(map(int, ks)):
            progress(f"Searching h = {h}", done, None)
            yield Piece(h, k)


def is_slow(engine: Engine) -> bool:
    """Whether each candidate has a test of its own. A catalog then has smaller shards."""
    return engine.has_costly_visits or engine.query.rounding_safe


@dataclass(frozen=True, kw_only=True)
class Plan:
    """About how many sets must be visited, before sifting, and shards that cover them in order."""

    visits: int
    shards: list[list[Piece]]


def bearable_workload(engine: Engine, *, solves_each: bool = False) -> Workload:
    """The workload, or a ``LimitError`` if there are too many sets to visit."""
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
    """Shards for a search, which depend on the arguments alone, never on the machine or workers.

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
