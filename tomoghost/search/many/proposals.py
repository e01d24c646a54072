"""Valid sets that have a relation, drawn uniformly.

A valid set of one direction less is drawn, and completed by a random signed sum of an odd number of
its directions. A set comes of this twice for each relation and each free direction in it. So it is
kept with a chance that is inverse to the number of those pairs.
"""

import random
from dataclasses import replace

import numpy as np

from tomoghost._support.aliases import Integers
from tomoghost.search.query import Query
from tomoghost.search.relations import relations_of, sign_patterns
from tomoghost.search.set_arrays import are_sets, normalised
from tomoghost.search.valid.proposals import below, draw_valid_sets

_FEWEST_IN_A_RELATION = 4


def draw_related_sets(query: Query, count: int, rng: random.Random) -> Integers:
    """The sets among so many independent draws, in the order drawn."""
    required = np.array(query.including, np.int64).reshape(1, -1, 2)
    # Either there is no direction to complete a relation with, or every set has one already.
    if query.free == 0 or relations_of(required).any():
        return draw_valid_sets(query, count, rng)
    others = draw_valid_sets(replace(query, size=query.size - 1), count, rng)
    patterns = sign_patterns(query.size)
    # A relation that has the last direction gives it, up to sign, as a signed sum of the others.
    completing = patterns[patterns[:, -1] != 0, :-1]
    signs = completing[below(len(completing), (len(others),), rng)]
    last = (signs[:, :, None] * others).sum(axis=1)
    vectors = np.concatenate([others, last[:, None]], axis=1)
    sets = normalised(vectors[np.gcd(last[:, 0], last[:, 1]) == 1])
    sets = sets[are_sets(sets, query.grid, query.cap)]

    is_free = ~(sets[:, :, None] == required).all(axis=3).any(axis=2)  # [set, direction]
    ways = ((relations_of(sets) @ np.abs(patterns)) * is_free).sum(axis=1)
    # Each relation has four directions or more, and one at least is free, since the required ones
    # have no relation. So the chance fewest_ways/ways is at most 1.
    fewest_ways = max(_FEWEST_IN_A_RELATION - len(query.including), 1)
    return np.asarray(sets[below(ways, (len(sets),), rng) < fewest_ways])
