"""A hunt: many independent walks, of which the best finds are kept and then proved."""

import random
from functools import partial

import numpy as np

from tomoghost._support.aliases import Integers
from tomoghost._support.errors import certify
from tomoghost._support.progress import Progress
from tomoghost._support.workers import Workers
from tomoghost.search.best import ranked
from tomoghost.search.filters import first_of_class
from tomoghost.search.hunting.annealing import EMPTY, Schedule, anneal, no_finds
from tomoghost.search.hunting.patterns import new_pattern, pattern_around
from tomoghost.search.hunting.request import Hunt
from tomoghost.search.hunting.scoring import Goal, scratch_for
from tomoghost.search.query import Query
from tomoghost.search.set_arrays import containing, no_sets, normalised, symmetric_images
from tomoghost.symbolic.ghosts.space import GhostSpace
from tomoghost.symbolic.uniqueness.heavy_points import one_sided_point
from tomoghost.symbolic.uniqueness.verdict_certificates import replay

# A seed keeps its result, so none of these can change.
_PATTERNS = 24  # in a round, of which there is one for each unit of effort
_PARENTS = 12  # the best finds of earlier rounds, around which a third of the patterns lie
_FIRST_WALKS = 4  # from a pattern's start; the best of them is then walked again, cooler
_SECOND_WALKS = 3
_STEPS = 400  # in a stage
_HOTTEST_STAGE = 4
_STRICTNESS = 1, 4, 12  # no one value suits both small and large grids


def _walk_pattern(hunt: Hunt, parents: Integers, number: int) -> Integers:
    """The best sets that the walks of one pattern meet. The best comes first."""
    query, rng = hunt.engine.query, random.Random((hunt.seed << 32) + number)
    is_child = len(parents) > 0 and number % 3 == 0
    if is_child:
        pattern = pattern_around(query, parents[rng.randrange(len(parents))], rng)
    else:
        pattern = new_pattern(query, rng)
    if pattern is None:
        return no_sets(query.size)
    goal = Goal(
        width=query.grid.width,
        height=query.grid.height,
        cap=query.cap,
        levels=query.levels,
        by_length=hunt.measure == "length",
        strictness=rng.choice(_STRICTNESS),
    )
    state = np.array([rng.getrandbits(64)], np.uint64)
    scratch, finds = scratch_for(query.size), no_finds(hunt.count, query.size)

    # One unit of an entry changes the score by about one part in the side.
    unit = max(max(query.grid).bit_length(), _HOTTEST_STAGE)
    hottest = rng.randint(_HOTTEST_STAGE, unit) if is_child else _HOTTEST_STAGE
    first = Schedule(first_stage=hottest, last_stage=unit + 1, steps=_STEPS)
    second = Schedule(first_stage=unit - 2, last_stage=unit + 4, steps=2 * _STEPS)
    best, least = pattern.start, None
    for walk, schedule in enumerate([first] * _FIRST_WALKS + [second] * _SECOND_WALKS):
        vectors = (pattern.start if walk < _FIRST_WALKS else best).copy()
        value = anneal(vectors, pattern.moves, goal, schedule, state, scratch, finds)
        if least is None or value < least:
            best, least = vectors, value
    return normalised(
        finds.vectors[np.lexsort([finds.digests, finds.keys])][: (finds.keys < EMPTY).sum()]
    )


def _with_their_images(query: Query, sets: Integers) -> Integers:
    """The sets and their symmetric images, which are as good, as far as they pass the filters."""
    sets = np.concatenate([sets, *symmetric_images(query.grid, sets)])
    sets = sets[containing(sets, query.including)]
    return np.asarray(sets[first_of_class(query, sets)]) if query.up_to_symmetry else sets


def _best_of(hunt: Hunt, batches: list[Integers], count: int) -> Integers:
    distinct = np.unique(np.concatenate(batches), axis=0)
    return ranked(hunt.engine.query.grid, distinct, hunt.measure)[:count]


def _prove(space: GhostSpace, levels: int) -> None:
    """Find the term again without the kernel, and have the checker replay it."""
    point = one_sided_point(space, levels) if space.dimension else None
    certify(point, "a hunted set is valid, and has a one-sided term")
    assert point is not None
    replay(space, levels, point)


def run_hunt(hunt: Hunt, *, workers: Workers, progress: Progress) -> Integers:
    """The best sets found, best first. More effort adds walks, so it never gives worse ones."""
    query = hunt.engine.query
    best = no_sets(query.size)
    if hunt.engine.is_hopeless:
        return best
    parents, done, total = best, 0, hunt.effort * _PATTERNS
    progress("Hunting", done, total)
    for first in range(0, total, _PATTERNS):
        walk, numbers = partial(_walk_pattern, hunt, parents), range(first, first + _PATTERNS)
        finds = []
        for _, found in workers.run(walk, numbers, compiled=True):
            finds.append(found)
            done += 1
            progress("Hunting", done, total)
        parents = _best_of(hunt, [parents, *(found[:1] for found in finds)], _PARENTS)
        best = _best_of(hunt, [best, _with_their_images(query, np.concatenate(finds))], hunt.count)
    for done, pairs in enumerate(best.tolist()):
        progress("Proving", done, len(best))
        _prove(GhostSpace(query.grid, pairs), query.levels)
    return best
