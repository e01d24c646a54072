"""Local search, or a *hunt*: many independent walks, whose best finds are kept and then proved.

Signs are chosen so that the heavy point of F_S is the sum of the empty subset. That point has
weight L if L − 1 other subsets of even size add up to zero too. Those relations bind the entries x
and the entries y alike, so each is a point of one lattice, and a *move* adds a short vector of it.

A *template* is a walk's start with its moves. It takes its relations from a *model*, which shows
that they can hold together: a set of very short directions, or a good set that an earlier walk
found. A template may keep more of the model's relations than the weight needs. Those among an odd
number of directions cancel terms that would be in the way.
"""

import itertools
import math
import random
from functools import cache, partial
from typing import NamedTuple

import flint
import numpy as np

from tomoghost._support.aliases import Integers
from tomoghost._support.errors import certify
from tomoghost._support.long_jobs import Progress
from tomoghost._support.workers import Workers
from tomoghost.lattice import DirectionSet, Vector
from tomoghost.search.best import ranked
from tomoghost.search.hunting.annealing import EMPTY, Goal, Schedule, anneal, no_finds, scratch_for
from tomoghost.search.hunting.request import Hunt
from tomoghost.search.listing import first_of_class
from tomoghost.search.query import Query
from tomoghost.search.set_arrays import containing, no_sets, normalised, symmetric_images
from tomoghost.symbolic.ghost_space import GhostSpace
from tomoghost.symbolic.uniqueness.elimination import one_sided_point
from tomoghost.symbolic.uniqueness.verdict_certificates import replay

# A seed keeps its result, so none of these can change.
_TEMPLATES = 24  # in a round, of which there is one for each unit of effort
_PARENTS = 12  # the best finds of earlier rounds, around which a third of the templates lie
_FIRST_WALKS = 4  # from a template's start; the best of them is then walked again, cooler
_SECOND_WALKS = 3
_STEPS = 400  # in a stage
_HOTTEST_STAGE = 4
_STRICTNESS = 1, 4, 12  # no one value suits both small and large grids
_TRIES = 120  # to find a model: about one small set in twenty has the heaviest point there is
_SPARE = 5  # a model takes its directions from a pool that is at most so much larger
_MOST_EXTRA = 3  # relations of a model, beyond those that the weight needs
_MOST_MOVES = 64
_POOLS = "a = 1", "a ≤ 2", "shortest"


class _Template(NamedTuple):
    """A point of the lattice for each axis, and the lattice's short vectors."""

    start: Integers  # [direction, x or y]
    moves: Integers  # [move, direction]


class _Model(NamedTuple):
    vectors: Integers  # [direction, x or y], with their signs
    relations: list[list[int]]  # rows of 0 and ±1


@cache
def _all_rows(size: int, values: tuple[int, ...]) -> Integers:
    """Every row of ``size`` entries from these values. The first row repeats the first value."""
    return np.array(list(itertools.product(values, repeat=size)))


@cache
def _pool(kind: str, count: int) -> list[Vector]:
    """Directions (1, b), which have the fewest bins; those and (2, b); or the shortest ones."""
    if kind == "a = 1":
        return [(1, b) for b in range(count)]
    if kind == "a ≤ 2":
        return [
            (a, b) for a in (1, 2) for b in range(-count // 2, count // 2) if math.gcd(a, b) == 1
        ]
    return list(DirectionSet(f"shortest:{count + _SPARE}"))


def _small_set(size: int, rng: random.Random) -> Integers:
    """Random directions, so short that many of their subsets have equal sums."""
    kind = _POOLS[rng.randrange(len(_POOLS))]
    pool = _pool(kind, size + rng.randrange(_SPARE + 1))
    return np.array(rng.sample(pool, size))


def _codes(vectors: Integers) -> Integers:
    """One integer for each vector, such that sums of the vectors are sums of these."""
    return np.asarray((vectors[:, 0].astype(np.int64) << 20) + vectors[:, 1])


def _random_model(directions: Integers, levels: int, rng: random.Random) -> _Model | None:
    """Signs that put a random heavy point at zero, its relations, and up to three more."""
    size = len(directions)
    subsets = _all_rows(size, (0, 1))
    # Up to sign, F_S has +1 at the sum of each even subset, and −1 at that of each odd one.
    signs = 1 - 2 * (subsets.sum(axis=1) % 2)
    _, point_of = np.unique(subsets @ _codes(directions), return_inverse=True)
    weights = np.bincount(point_of, signs)
    heavy = np.flatnonzero(np.abs(weights) >= levels).tolist()
    if not heavy:
        return None
    point = rng.choice(heavy)
    # The subsets with the weight's sign have one parity, and there are at least L of them.
    on_point = np.flatnonzero((point_of == point) & (signs * weights[point] > 0)).tolist()
    first, *others = subsets[rng.sample(on_point, levels)]
    # Negate the directions of the first subset. Another subset's sum less the first's is then the
    # sum over their symmetric difference, which is even in size and adds up to zero.
    vectors = directions * (1 - 2 * first)[:, None]
    relations = [(first ^ other).tolist() for other in others]
    rows = _all_rows(size, (0, 1, -1))
    true_ones = rows[rows @ _codes(vectors) == 0].tolist()
    # Any relation of the model can hold with those. The row of zeros is one, and adds nothing.
    relations += [rng.choice(true_ones) for _ in range(rng.randrange(_MOST_EXTRA + 1))]
    return _Model(vectors, relations)


def _integer_solutions(equations: list[list[int]], unknowns: int) -> list[list[int]]:
    """A basis of the integer solutions of homogeneous equations, in Hermite's normal form."""
    count = len(equations)
    # Row operations on [Aᵀ | I] keep each row of the form [(Az)ᵀ | zᵀ]. They are invertible over
    # the integers, so the rows that begin with zeros give a basis of all solutions.
    beside_identity = np.hstack([np.array(equations).T, np.eye(unknowns, dtype=int)])
    form = [list(map(int, row)) for row in flint.fmpz_mat(beside_identity.tolist()).hnf().tolist()]
    return [row[count:] for row in form if not any(row[:count])]


def _nearest(point: Integers, target: Integers, basis: Integers) -> Integers:
    """A point near the target, among ``point`` plus the integer combinations of the basis."""
    moved = True
    while moved:
        moved = False
        for row in basis:
            along, length = int(row @ (target - point)), int(row @ row)
            # The best multiple of the row is along/length, rounded. Past one half it strictly
            # lowers the squared distance, which is an integer, so the loop ends.
            if 2 * abs(along) > length:
                multiple = (2 * along + length) // (2 * length)
                point = point + multiple * row
                moved = True
    return point


def _short_vectors(basis: Integers, equations: Integers) -> Integers:
    """A shortened basis, and the sparsest solutions whose entries are 0 and ±1."""
    # Adding multiples of the others to one vector leaves a basis of the same lattice. Two passes
    # are a heuristic: the moves need to be short, but not the shortest.
    for index in [*range(len(basis))] * 2:
        others = np.delete(basis, index, axis=0)
        basis[index] = _nearest(basis[index], np.zeros_like(basis[index]), others)
    # The first row is zero, which is no move.
    rows = _all_rows(basis.shape[1], (0, 1, -1))[1:]
    for equation in equations:
        rows = rows[rows @ equation == 0]
    sparsest = np.argsort(np.abs(rows).sum(axis=1), kind="stable")[:_MOST_MOVES]
    return np.concatenate([basis, rows[sparsest]])


def _template_from(model: _Model, pins: dict[int, Vector]) -> _Template | None:
    """A template near the model, with the vectors of ``pins`` in their places, or None."""
    size = len(model.vectors)
    # A pinned entry is one more equation, with the required value on its right side.
    equations = [*model.relations, *np.eye(size, dtype=int)[list(pins)].tolist()]
    start: list[Integers] = []
    for axis in (0, 1):
        values = [0] * len(model.relations) + [vector[axis] for vector in pins.values()]
        # One more unknown multiplies the right side. It comes first, and must be able to be 1.
        rows = [[-value, *row] for value, row in zip(values, equations, strict=True)]
        solutions = _integer_solutions(rows, size + 1)
        if not solutions or solutions[0][0] != 1:
            return None
        # In Hermite's form only the first row has that unknown. It is one solution, and the others
        # solve the homogeneous equations, so they and the moves are alike for both axes.
        point, *others = (row[1:] for row in solutions)
        basis = np.array(others, np.int64).reshape(-1, size)
        moves = _short_vectors(basis, np.array(equations))
        own = model.vectors[:, axis].astype(np.int64)
        if (np.array(equations) @ own == values).all():
            start.append(own)
        else:
            start.append(_nearest(np.array(point, np.int64), own, basis))
    return _Template(np.column_stack(start), moves)


def _spread_out(query: Query, template: _Template, rng: random.Random) -> _Template:
    """Random moves that fill the grid along the longer entries, and now and then along both."""
    start = template.start.copy()
    longer = int(np.abs(start).sum(axis=0).argmax())
    for axis in (0, 1) if rng.randrange(4) == 0 else (longer,):
        # The directions share the room, and n random moves add up to about √n times one.
        reach = 1 + query.room[axis] // (query.size * math.isqrt(len(template.moves) + 1))
        for move in template.moves:
            start[:, axis] += rng.randint(-reach, reach) * move
    return _Template(start, template.moves)


def _new_template(query: Query, rng: random.Random) -> _Template | None:
    """A template from a small model, with the required directions in random places, or None."""
    for _ in range(_TRIES):
        small = _small_set(query.size, rng)
        # Some pools hold mostly steep directions, so half of the sets are transposed.
        model = _random_model(small[:, ::-1] if rng.randrange(2) else small, query.levels, rng)
        if model is None:
            continue
        places = rng.sample(range(query.size), len(query.including))
        signed = [rng.choice([(a, b), (-a, -b)]) for a, b in query.including]
        if template := _template_from(model, dict(zip(places, signed, strict=True))):
            return _spread_out(query, template, rng)
    return None


def _template_around(query: Query, directions: Integers, rng: random.Random) -> _Template | None:
    """A template that starts at a set of uniqueness, and keeps some of its relations, or None."""
    model = _random_model(directions, query.levels, rng)
    if model is None:
        return None
    # The model may have negated a required direction.
    pins: dict[int, tuple[int, ...]] = {
        place: (x, y)
        for place, (x, y) in enumerate(model.vectors.tolist())
        if (x, y) in query.including or (-x, -y) in query.including
    }
    return _template_from(model, pins)


def _walk_template(hunt: Hunt, parents: Integers, number: int) -> Integers:
    """The best sets that the walks of one template meet. The best comes first."""
    query = hunt.engine.query
    # Each template has a generator of its own, so the result does not depend on the workers.
    rng = random.Random((hunt.seed << 32) + number)
    is_child = len(parents) > 0 and number % 3 == 0
    if is_child:
        template = _template_around(query, parents[rng.randrange(len(parents))], rng)
    else:
        template = _new_template(query, rng)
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
    certify(replay(space, levels, point) is None, "a hunted set is within the checker's limits")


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
