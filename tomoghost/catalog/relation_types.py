"""Listing the types of four to six directions, for the catalog ``relations``.

A type has a *generic* set, of vectors in Zᵏ, whose images under linear maps are all the sets with
its relations. With no relation that is the unit vectors. Adding a relation divides Zᵏ by a line. A
vector with a common factor keeps it under every map, and parallel ones stay parallel, so those
generic sets are dropped. Directions that are not parallel need k ≥ 2.
"""

import math
import random
from collections import Counter
from collections.abc import Iterator, Sequence
from operator import mul
from typing import Any

from tomoghost._support.long_jobs import raise_if_stopped
from tomoghost.lattice import DirectionSet, Vector, canonical
from tomoghost.symbolic import relations
from tomoghost.symbolic.ghost_polynomial import expand

_MAPS = 2_000  # to the plane, that are tried for an example before their entries may grow


def _are_directions(vectors: Sequence[Vector]) -> bool:
    are_coprime = all(math.gcd(*u) == 1 for u in vectors)
    return are_coprime and len(set(map(canonical, vectors))) == len(vectors)


def _divided(vectors: Sequence[Vector], line: Vector) -> list[Vector]:
    """The images of the vectors in the lattice modulo a line, which has one axis less."""
    # Each row is a coordinate, of the line and then of the vectors. Euclid's algorithm changes the
    # coordinates until the line has only one that is not zero, and that one is dropped.
    rows = list(zip(line, *vectors, strict=True))
    while True:
        pivot = min((row for row in rows if row[0]), key=lambda row: abs(row[0]))
        rows.remove(pivot)
        rows = [
            tuple(x - row[0] // pivot[0] * y for x, y in zip(row, pivot, strict=True))
            for row in rows
        ]
        if not any(row[0] for row in rows):
            return list(zip(*rows, strict=True))[1:]
        rows.append(pivot)


def _generic_sets(size: int) -> dict[str | None, list[Vector]]:
    """A generic set of each type, by its name."""
    units = [tuple(int(s == t) for s in range(size)) for t in range(size)]
    found, waiting = {relations.type_name(units): units}, [units]
    for vectors in waiting:  # which grows meanwhile
        raise_if_stopped()
        sums = relations.signed_sums(vectors, len(vectors[0])).values()
        for line in sorted({canonical(total) for total in sums if any(total)}):
            divided = _divided(vectors, line)
            if _are_directions(divided) and (name := relations.type_name(divided)) not in found:
                found[name] = divided
                waiting.append(divided)
    return found


def _example(generic: Sequence[Vector]) -> DirectionSet:
    """Of some seeded images of a generic set in the plane, the smallest with no more relations."""
    rng, wanted, bound = random.Random(0), relations.relations(generic), 1
    while True:
        bound += 1
        images = set()
        for _ in range(_MAPS):
            rows = [[round(rng.uniform(-bound, bound)) for _ in generic[0]] for _ in range(2)]
            images.add(tuple(tuple(sum(map(mul, row, u)) for row in rows) for u in generic))
        for image in sorted(images, key=lambda own: (sum(a * a + b * b for a, b in own), own)):
            if _are_directions(image) and relations.relations(image) == wanted:
                return DirectionSet(image).sorted()


def rows_of_types() -> Iterator[dict[str, Any]]:
    """A row for each type, by size, then by rank, and then by name."""
    types = [item for size in relations.TYPED_SIZES for item in _generic_sets(size).items()]
    for name, generic in sorted(types, key=lambda own: (len(own[1]), -len(own[1][0]), own[0])):
        raise_if_stopped()
        example = _example(generic)
        generators = relations.generators(relations.relations(example) or ())
        weights = Counter(abs(term.weight) for term in expand(example))
        yield {
            "relation_type": name,
            "size": len(example),
            "rank": len(generators),
            "largest_weight": max(weights),
            **{f"weight_{weight}": weights[weight] for weight in (1, 2, 3)},
            "directions": example,
            "generators": "; ".join(map(relations.equation, generators)) or "none",
        }
