"""Distinct sets, drawn uniformly."""

import random
from collections.abc import Iterator

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import Array
from tomoghost._support.errors import LimitError
from tomoghost._support.progress import Progress
from tomoghost.search.four.proposals import Proposals
from tomoghost.search.listing import all_pieces, candidates
from tomoghost.search.query import OnUndecided, Query
from tomoghost.search.set_arrays import no_rows
from tomoghost.search.sieve import sift
from tomoghost.search.valid import enumeration as valid

_BATCH = 8192
_PATIENCE = 20_000_000


def _shuffled(query: Query, rng: random.Random, progress: Progress) -> Iterator[Array]:
    """Every candidate, in a uniformly random order."""
    batches = [no_rows(query.size).astype(np.int16)]
    for piece in all_pieces(query, progress):
        batches += [rows.astype(np.int16) for rows in candidates(query, piece)]
    rows = np.concatenate(batches)
    order = list(range(len(rows)))
    rng.shuffle(order)
    for start in range(0, len(rows), _BATCH):
        yield rows[order[start : start + _BATCH]].astype(np.int32)


def drawn(proposals: Proposals, rng: random.Random) -> Iterator[Array]:
    """Independent uniform candidates, each at its first occurrence only, without end."""
    seen: set[bytes] = set()
    while True:
        rows, fresh = proposals.draw(_BATCH, rng), []
        for index, row in enumerate(rows):
            if row.tobytes() not in seen:
                seen.add(row.tobytes())
                fresh.append(index)
        yield rows[fresh]


def sample_rows(
    query: Query, count: int, seed: int, on_undecided: OnUndecided, progress: Progress
) -> Array:
    """``count`` answers in random order, or all of them if there are fewer."""
    count = limits.whole(count, "The size of a sample", 1, limits.CHOSEN)
    rng = random.Random(limits.whole(seed, "The seed", 0))
    if query.hopeless:
        return no_rows(query.size)
    if query.balanced:
        proposals = Proposals(query)
        few = proposals.total <= proposals.repeats * 20_000
        # Sifting may leave few of many candidates, and only a list can show that there are no more.
        margin = 40 if query.rounding_safe else 10
        few |= 0 < proposals.estimate() <= max(margin * count, 20_000)
        few |= proposals.total <= proposals.repeats * limits.SHUFFLED and not proposals.estimate()
        stream = _shuffled(query, rng, progress) if few else drawn(proposals, rng)
    else:
        what = "The number of valid sets to sample from"
        visits = int(valid.shell_sizes(query).sum())
        limits.at_most(visits, limits.SHUFFLED, what, "Use --max-entry or --with.")
        stream = _shuffled(query, rng, progress)
    kept, found, idle = [no_rows(query.size)], 0, 0
    for rows in stream:
        idle += _BATCH
        for some in sift(query, rows, on_undecided) if len(rows) else ():
            kept.append(some)
            found += len(some)
            idle = 0 if len(some) else idle
            progress("Sampling", min(found, count), count)
            if found >= count:
                return np.concatenate(kept)[:count]
        if idle > _PATIENCE:
            raise LimitError(
                f"After {found:,} sets, {_PATIENCE:,} draws in a row gave no new one: the filters "
                "leave too few sets to sample. List them with --limit or --all."
            )
    return np.concatenate(kept)
