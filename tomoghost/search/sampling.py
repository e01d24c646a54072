"""Rejection sampling: distinct sets, drawn uniformly."""

import random
from collections.abc import Iterator

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import Integers
from tomoghost._support.errors import LimitError
from tomoghost._support.long_jobs import Progress
from tomoghost.search.engine import DRAWS, Engine
from tomoghost.search.listing import all_pieces, sift
from tomoghost.search.query import OnUndecided

_PATIENCE = 20_000_000  # draws without a new set, which take up to a minute


def _shuffled(engine: Engine, rng: random.Random, progress: Progress) -> Iterator[Integers]:
    """Every candidate, in a uniformly random order."""
    batches = [engine.no_sets().astype(np.int16)]  # 16 bits halve the memory
    for done, piece in enumerate(all_pieces(engine)):
        for candidates in engine.population(piece):
            batches.append(candidates.astype(np.int16))
        progress("Listing the sets to draw from", done, None)
    sets = np.concatenate(batches)
    order = list(range(len(sets)))
    rng.shuffle(order)
    for start in range(0, len(sets), DRAWS):
        yield sets[order[start : start + DRAWS]].astype(np.int32)


def _first_occurrences(batches: Iterator[Integers]) -> Iterator[Integers]:
    """The batches without repeats, which turns uniform draws into a draw without replacement."""
    seen: set[bytes] = set()
    for sets in batches:
        fresh = []
        for index, directions in enumerate(sets):
            if directions.tobytes() not in seen:
                seen.add(directions.tobytes())
                fresh.append(index)
        yield sets[fresh]


def draw_sample(
    engine: Engine, *, count: int, seed: int, on_undecided: OnUndecided, progress: Progress
) -> Integers:
    """``count`` answers in random order, or all of them if there are fewer."""
    count = limits.whole(count, "`n`", least=1, limit=limits.CHOSEN)
    rng = random.Random(limits.random_seed(seed))
    kept = [engine.no_sets()]
    if engine.is_hopeless:
        return kept[0]
    proposals = engine.proposals(count, rng)
    if proposals is None:
        stream = _shuffled(engine, rng, progress)
    else:
        stream = _first_occurrences(proposals)
    found = 0
    idle = 0  # draws since the last new answer
    progress("Sampling", found, count)
    for candidates in stream:
        idle += DRAWS
        progress("Sampling", found, count)
        # The candidates come in a uniformly random order, and so the answers among them do too.
        for sets in sift(engine, engine.plausible(candidates), on_undecided):
            kept.append(sets)
            found += len(sets)
            if len(sets):
                idle = 0
            if found >= count:
                return np.concatenate(kept)[:count]
        # Proposals never end, and cannot show that no set is left.
        if idle > _PATIENCE:
            raise LimitError(
                f"After {found:,} sets, {_PATIENCE:,} draws in a row gave no new one: the filters "
                "leave too few sets to sample. List them instead."
            )
    return np.concatenate(kept)
