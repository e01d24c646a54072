"""The finite part of the proof that a crowded translate breaks the rounding theorem.

    python benchmarks/rounding_lemma.py

docs/corrections.md states the theorem, and reduces it to the cases that are checked here. A linear
program proposes a witness for each, and integers check it. Nothing of tomoghost is imported.

A point is written in the basis v₁, v₂, v₃, and v₄ = −v₁ − v₂ − v₃. In the plane the three have one
more relation n, so two points are one pixel exactly when their difference is a multiple of n.
"""

import itertools
import math
import sys
from fractions import Fraction

import numpy as np
from scipy.optimize import linprog

V = np.array([[1, 0, 0], [0, 1, 0], [0, 0, 1], [-1, -1, -1]])
PAIRS = np.array([V[s] + V[t] for s, t in itertools.combinations(range(4), 2)])
D = np.concatenate([V, -V, PAIRS])  # the single pixels of F_S, as seen from its double point
WEIGHTS = np.array([-1] * 8 + [1] * 6)
DIFFERENCES = np.array([V[s] - V[t] for s, t in itertools.permutations(range(4), 2)])
LINKS = np.array(
    [sign * (2 * V[s] + V[t]) for s, t in itertools.permutations(range(4), 2) for sign in (1, -1)]
)
ORIGIN = np.zeros(3, int)
UNRELATED = np.array([100, 1_009, 10_007])  # a relation too long to make two nearby points equal


def clusters():
    """Two translates at a difference, and three at two links, up to order and sign of the vₜ."""
    yield np.array([ORIGIN, DIFFERENCES[0]])
    symmetries = [
        sign * V[list(order)] for order in itertools.permutations(range(4), 3) for sign in (1, -1)
    ]
    seen = set()
    for links in map(np.array, itertools.combinations(LINKS, 2)):
        images = {frozenset(map(tuple, (links @ symmetry).tolist())) for symmetry in symmetries}
        if not images & seen:
            seen |= images
            yield np.array([ORIGIN, *links])


def names(points, relation):
    """One integer for each point, which is the same for points that are one pixel."""
    return np.cross(points, relation) @ np.array([1, 1 << 20, 1 << 40])


def relations(cluster):
    """Each relation that makes two translates near the cluster equal, and one that does not."""
    near = np.unique((cluster[:, None, None] + D[:, None] + D).reshape(-1, 3), axis=0)
    steps = np.unique((near[:, None] - near).reshape(-1, 3), axis=0)
    steps = steps[len(steps) // 2 + 1 :]  # one of each pair ±n
    return [UNRELATED, *np.unique(steps // np.gcd.reduce(steps, axis=1)[:, None], axis=0)]


def matrices(cluster, relation):
    """On the cluster's single pixels: its own translates, and all others that may exist beside it.

    Returns None if the case cannot occur, or belongs to the first cluster.
    """
    if len(set(names(np.vstack([ORIGIN, D]), relation))) < 15:  # F_S has fifteen pixels
        return None
    if (np.gcd.reduce(np.cross(V, relation), axis=1) != 1).any():  # no vₜ is a proper multiple
        return None
    # No two translates are a vector of D apart. Links count only if none are a difference apart.
    barred = names(D if len(cluster) == 2 else np.vstack([D, DIFFERENCES]), relation)
    own = np.unique(names(cluster, relation))
    if np.isin(own[:, None] - own, barred).any():
        return None
    singles = names(D, relation)
    pixels = np.unique(own[:, None] + singles)
    others = np.setdiff1d(pixels[:, None] - singles, np.append(own, own[:, None] + barred))

    def rows(translates):
        return ((pixels - translates[:, None])[..., None] == singles) @ WEIGHTS

    return rows(own), rows(others)


def is_witness(own, others, u, c, w):
    """Whether x = Σ cₜgₜ + w, completed on the double points, has |x| ≤ 1 and cᵤ ≥ 1."""
    scale = math.lcm(*(value.denominator for value in (*c, *w)))
    c, w = (np.array([int(value * scale) for value in values], object) for values in (c, w))
    return (
        c[u] >= scale
        and (abs(c @ own + w) <= scale).all()
        # On the double point of gₜ, w is what makes w·gₜ zero, and then 2x is 4cₜ − w·gₜ there.
        and (abs(4 * c - own @ w) <= 2 * scale).all()
        and (abs(others @ w) <= 2 * scale).all()
    )


def has_witness(own, others):
    count, pixels = own.shape
    conditions = np.block(
        [
            [2 * own.T, 2 * np.eye(pixels)],
            [4 * np.eye(count), -own],
            [np.zeros((len(others), count)), others],
        ]
    )
    for u in range(count):
        found = linprog(
            -np.eye(count + pixels)[u],
            A_ub=np.vstack([conditions, -conditions]),
            b_ub=np.full(2 * len(conditions), 2),
            bounds=(None, None),
        )
        # The optimum may lie on the boundary, where only its exact value will do, or have room.
        greatest = max(found.x[u], 1)
        for values in (found.x, found.x / math.sqrt(greatest)):
            exact = [Fraction(value).limit_denominator(100_000) for value in values]
            if is_witness(own, others, u, exact[:count], exact[count:]):
                return True
    return False


def open_cases(cluster, some_relations):
    """The number of cases among these, and the relations of those that have no witness."""
    cases = [(n, found) for n in some_relations if (found := matrices(cluster, n)) is not None]
    return len(cases), [n.tolist() for n, found in cases if not has_witness(*found)]


def main():
    total, failures = 0, 0
    for cluster in clusters():
        count, left = open_cases(cluster, relations(cluster))
        print(
            f"{cluster.tolist()}: {count:,} cases, {len(left)} without a witness", *left, flush=True
        )
        total, failures = total + count, failures + len(left)
    print(f"{total - failures:,} of {total:,} cases have a witness.")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
