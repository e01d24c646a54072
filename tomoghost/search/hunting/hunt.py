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
from tomoghost.search.hunting.request import Hunt
from tomoghost.search.hunting.scoring import Goal, scratch_for
from tomoghost.search.hunting.templates import new_template, template_around
from tomoghost.search.query import Query
from tomoghost.search.set_arrays import containing, no_sets, normalised, symmetric_images
from tomoghost.symbolic.ghosts.space import GhostSpace
from tomoghost.symbolic.uniqueness.heavy_points import one_sided_point
from tomoghost.symbolic.uniqueness.verdict_certificates import replay

# A seed keeps its result, so none of these can change.
_TEMPLATES = 24  # in a round, of which there is one for each unit of effort
_PARENTS = 12  # the best finds of earlier rounds, around which a third of the templates lie
_FIRST_WALKS = 4  # from a template's start; the best of them is then walked again, cooler
_SECOND_WALKS = 3
_STEPS = 400  # in a stage
_HOTTEST_STAGE = 4
_STRICTNESS = 1, 4, 12  # no one value suits both small and large grids


def _walk_template(hunt: Hunt, parents: Integers, number: int) -> Integers:
    """The best sets that the walks of one template meet. The best comes first."""
    query = hunt.engine.query
    # Each template has a generator of its own, so the result does not depend on the workers.
    rng = random.Random((hunt.seed << 32) + number)
    is_child = len(parents) > 0 and number % 3 == 0
    if is_child:
        template = template_around(query, parents[rng.randrange(len(parents))], rng)
    else:
        template = new_template(query, rng)
    if template is None:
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
    scratch = scratch_for(query.size)
    finds = no_finds(hunt.count, query.size)

    # One unit of an entry changes the score by about one part in the side. So this is the
    # stage whose threshold is worth about one unit, and the schedules are placed around it.
    unit = max(max(query.grid).bit_length(), _HOTTEST_STAGE)
    # A child starts at a good set, and a cooler start keeps it nearer to that.
    hottest = rng.randint(_HOTTEST_STAGE, unit) if is_child else _HOTTEST_STAGE
    first = Schedule(first_stage=hottest, last_stage=unit + 1, steps=_STEPS)
    second = Schedule(first_stage=unit - 2, last_stage=unit + 4, steps=2 * _STEPS)
    best, least = template.start, None
    for walk, schedule in enumerate([first] * _FIRST_WALKS + [second] * _SECOND_WALKS):
        vectors = (template.start if walk < _FIRST_WALKS else best).copy()
        value = anneal(vectors, template.moves, goal, schedule, state, scratch, finds)
        if least is None or value < least:
            best, least = vectors, value
    # Unused places have the greatest key, so they sort to the end.
    order = np.lexsort([finds.digests, finds.keys])
    used = (finds.keys < EMPTY).sum()
    return normalised(finds.vectors[order[:used]])


def _with_their_images(query: Query, sets: Integers) -> Integers:
    """The sets and their symmetric images, which are as good, as far as they pass the filters."""
    sets = np.concatenate([sets, *symmetric_images(query.symmetries, sets)])
    sets = sets[containing(sets, query.including)]
    return np.asarray(sets[first_of_class(query, sets)]) if query.up_to_symmetry else sets


def _best_of(hunt: Hunt, batches: list[Integers], count: int) -> Integers:
    """The best distinct sets of some batches, whatever the order in which those came."""
    distinct = np.unique(np.concatenate(batches), axis=0)
    return ranked(hunt.engine, distinct, hunt.measure)[:count]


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
    parents = no_sets(query.size)
    done, total = 0, hunt.effort * _TEMPLATES
    progress("Hunting", done, total)
    for first in range(0, total, _TEMPLATES):
        # Parents change only between rounds, so the walks of one round can run in any order.
        walk = partial(_walk_template, hunt, parents)
        numbers = range(first, first + _TEMPLATES)
        finds = []
        for _, found in workers.run(walk, numbers, compiled=True):
            finds.append(found)
            done += 1
            progress("Hunting", done, total)
        # One find of each template, so that a single one cannot supply all the parents.
        parents = _best_of(hunt, [parents, *(found[:1] for found in finds)], _PARENTS)
        best = _best_of(hunt, [best, _with_their_images(query, np.concatenate(finds))], hunt.count)
    for done, pairs in enumerate(best.tolist()):
        progress("Proving", done, len(best))
        _prove(GhostSpace(query.grid, pairs), query.levels)
    return best
