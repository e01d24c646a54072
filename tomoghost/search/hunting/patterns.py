"""Where a walk starts, and the moves that keep its relations.

Signs are chosen so that the heavy point of F_S is the sum of the empty subset. It has weight L if
L − 1 other subsets of even size add up to zero too. Those relations bind the entries x and the
entries y alike, so each is a point of one lattice, and a move adds a short vector of that lattice.

A pattern takes its relations from a *model*, which shows that they can hold together: a set of very
short directions, or a good set that an earlier walk found. It may keep more of the model's
relations than the weight needs. Those among an odd number of directions cancel terms that would be
in the way.
"""

import itertools
import math
import random
from functools import cache
from typing import NamedTuple

import flint
import numpy as np

from tomoghost._support.aliases import Integers
from tomoghost.lattice import DirectionSet, Vector
from tomoghost.search.query import Query

_TRIES = 120  # to find a model: about one small set in twenty has the heaviest point there is
_SPARE = 5  # a model takes its directions from a pool that is at most so much larger
_MOST_EXTRA = 3  # relations
_MOST_MOVES = 64


class Pattern(NamedTuple):
    """A point of the lattice for each axis, and the lattice's short vectors."""

    start: Integers  # [direction, x or y]
    moves: Integers  # [move, direction]


class _Model(NamedTuple):
    vectors: Integers  # [direction, x or y], with their signs
    relations: list[list[int]]  # rows of 0 and ±1


@cache
def _rows(size: int, values: tuple[int, ...]) -> Integers:
    return np.array(list(itertools.product(values, repeat=size)))


@cache
def _pool(kind: int, count: int) -> list[Vector]:
    """Directions (1, b), which have the fewest bins; those and (2, b); or the shortest ones."""
    if kind == 0:
        return [(1, b) for b in range(count)]
    if kind == 1:
        return [
            (a, b) for a in (1, 2) for b in range(-count // 2, count // 2) if math.gcd(a, b) == 1
        ]
    return list(DirectionSet(f"shortest:{count + _SPARE}"))


def _small_set(size: int, rng: random.Random) -> Integers:
    return np.array(rng.sample(_pool(rng.randrange(3), size + rng.randrange(_SPARE + 1)), size))


def _codes(vectors: Integers) -> Integers:
    """One integer for each vector, such that sums of the vectors are sums of these."""
    return np.asarray((vectors[:, 0].astype(np.int64) << 20) + vectors[:, 1])


def _model(directions: Integers, levels: int, rng: random.Random) -> _Model | None:
    """Signs that put a random heavy point at zero, its relations, and up to three more."""
    size = len(directions)
    subsets = _rows(size, (0, 1))
    signs = 1 - 2 * (subsets.sum(axis=1) % 2)
    _, point_of = np.unique(subsets @ _codes(directions), return_inverse=True)
    weights = np.bincount(point_of, signs)
    heavy = np.flatnonzero(np.abs(weights) >= levels).tolist()
    if not heavy:
        return None
    point = rng.choice(heavy)
    on_point = np.flatnonzero((point_of == point) & (signs * weights[point] > 0)).tolist()
    first, *others = subsets[rng.sample(on_point, levels)]
    vectors = directions * (1 - 2 * first)[:, None]
    relations = [(first ^ other).tolist() for other in others]
    rows = _rows(size, (0, 1, -1))
    true_ones = rows[rows @ _codes(vectors) == 0].tolist()
    relations += [rng.choice(true_ones) for _ in range(rng.randrange(_MOST_EXTRA + 1))]
    return _Model(vectors, relations)


def _solutions(equations: list[list[int]], unknowns: int) -> list[list[int]]:
    """A basis of the integer solutions of homogeneous equations, in Hermite's normal form."""
    count = len(equations)
    beside_identity = np.hstack([np.array(equations).T, np.eye(unknowns, dtype=int)])
    form = [list(map(int, row)) for row in flint.fmpz_mat(beside_identity.tolist()).hnf().tolist()]
    return [row[count:] for row in form if not any(row[:count])]


def _nearest(point: Integers, target: Integers, basis: Integers) -> Integers:
    """A point near the target, of those that the basis reaches from this one."""
    moved = True
    while moved:
        moved = False
        for row in basis:
            along, length = int(row @ (target - point)), int(row @ row)
            if 2 * abs(along) > length:
                point, moved = point + (2 * along + length) // (2 * length) * row, True
    return point


def _short_vectors(basis: Integers, equations: Integers) -> Integers:
    """A shortened basis, and the sparsest solutions whose entries are 0 and ±1."""
    for index in [*range(len(basis))] * 2:
        others = np.delete(basis, index, axis=0)
        basis[index] = _nearest(basis[index], np.zeros_like(basis[index]), others)
    rows = _rows(basis.shape[1], (0, 1, -1))[1:]
    for equation in equations:
        rows = rows[rows @ equation == 0]
    sparsest = np.argsort(np.abs(rows).sum(axis=1), kind="stable")[:_MOST_MOVES]
    return np.concatenate([basis, rows[sparsest]])


def _lattice(model: _Model, pins: dict[int, Vector]) -> Pattern | None:
    """The points nearest the model's with these vectors in these places, if they can be there."""
    size = len(model.vectors)
    equations = [*model.relations, *np.eye(size, dtype=int)[list(pins)].tolist()]
    start: list[Integers] = []
    for axis in (0, 1):
        values = [0] * len(model.relations) + [vector[axis] for vector in pins.values()]
        # One more unknown multiplies the right side. It comes first, and must be able to be 1.
        rows = [[-value, *row] for value, row in zip(values, equations, strict=True)]
        solutions = _solutions(rows, size + 1)
        if not solutions or solutions[0][0] != 1:
            return None
        point, *others = (row[1:] for row in solutions)
        basis = np.array(others, np.int64).reshape(-1, size)
        moves = _short_vectors(basis, np.array(equations))
        own = model.vectors[:, axis].astype(np.int64)
        if (np.array(equations) @ own == values).all():
            start.append(own)
        else:
            start.append(_nearest(np.array(point, np.int64), own, basis))
    return Pattern(np.column_stack(start), moves)


def _stretched(query: Query, pattern: Pattern, rng: random.Random) -> Pattern:
    """Random moves that fill the grid along the longer entries, and now and then along both."""
    start = pattern.start.copy()
    longer = int(np.abs(start).sum(axis=0).argmax())
    for axis in (0, 1) if rng.randrange(4) == 0 else (longer,):
        reach = 1 + query.room[axis] // (query.size * math.isqrt(len(pattern.moves) + 1))
        for move in pattern.moves:
            start[:, axis] += rng.randint(-reach, reach) * move
    return Pattern(start, pattern.moves)


def new_pattern(query: Query, rng: random.Random) -> Pattern | None:
    """From a small model, with the required directions in random places. None if none is met."""
    for _ in range(_TRIES):
        small = _small_set(query.size, rng)
        model = _model(small[:, ::-1] if rng.randrange(2) else small, query.levels, rng)
        if model is None:
            continue
        places = rng.sample(range(query.size), len(query.including))
        signed = [rng.choice([(a, b), (-a, -b)]) for a, b in query.including]
        if pattern := _lattice(model, dict(zip(places, signed, strict=True))):
            return _stretched(query, pattern, rng)
    return None


def pattern_around(query: Query, directions: Integers, rng: random.Random) -> Pattern | None:
    """From a set of uniqueness that was found, which is its start."""
    model = _model(directions, query.levels, rng)
    if model is None:
        return None
    pins = {
        place: (x, y)
        for place, (x, y) in enumerate(model.vectors.tolist())
        if (x, y) in query.including or (-x, -y) in query.including
    }
    return _lattice(model, pins)
