"""The polynomial F_S and the space of ghosts that its translates span."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

from tomoghost._support import limits
from tomoghost.lattice import DirectionSet, DirectionsLike, Grid, GridLike, Vector, as_grid

Term: TypeAlias = tuple[int, int, int]
Ghost: TypeAlias = tuple[Term, ...]


def term_bound(directions: DirectionSet) -> int:
    """An upper bound on the number of terms of F_S, known before it is expanded."""
    return min(1 << len(directions), (directions.h + 1) * (directions.k + 1))


def _expand(directions: DirectionSet) -> Ghost:
    limits.at_most(
        term_bound(directions),
        limits.TERMS,
        "The possible number of terms of F_S",
        "Use fewer or shorter directions.",
    )
    weights = {(0, 0): 1}
    for a, b in directions:
        # Each binomial is z^s·(z^(a,b) − 1), where s = (0, |b|) if b < 0 and (0, 0) otherwise.
        shift = max(-b, 0)
        product = {(i, j + shift): -w for (i, j), w in weights.items()}
        for (i, j), w in weights.items():
            pixel = (i + a, j + shift + b)
            product[pixel] = product.get(pixel, 0) + w
        weights = {pixel: w for pixel, w in product.items() if w}
    return tuple((i, j, w) for (i, j), w in sorted(weights.items()))


@dataclass(frozen=True, init=False)
class GhostSpace:
    """The images with zero line sums: the span of the translates g_u of F_S, for u ∈ E.

    >>> space = GhostSpace(51, "3,5 5,3 16,15 24,23")
    >>> space.lambda_0, space.double_point, space.enlarging_region, space.dimension
    ((0, 0), (24, 23, -2), (3, 5), 15)
    """

    grid: Grid
    directions: DirectionSet

    def __init__(self, grid: GridLike, directions: DirectionsLike) -> None:
        object.__setattr__(self, "grid", as_grid(grid))
        object.__setattr__(self, "directions", DirectionSet(directions))

    @cached_property
    def terms(self) -> Ghost:
        """(i, j, weight) of λ₀, λ₁, …, in lexicographic order."""
        return _expand(self.directions)

    def polynomial(self) -> Any:
        """F_S(x, y), expanded, as a sympy expression. Its size is that of ``terms``."""
        import sympy

        ring = sympy.ring("x,y", sympy.ZZ)[0]
        return ring.from_dict({(i, j): w for i, j, w in self.terms}).as_expr()

    @property
    def lambda_0(self) -> Vector:
        """The first pixel of F_S. It lies on the y-axis."""
        return 0, sum(-b for _, b in self.directions if b < 0)

    @cached_property
    def multiple_points(self) -> Ghost:
        """The terms whose weight is not ±1."""
        return tuple(term for term in self.terms if abs(term[2]) > 1)

    @property
    def double_point(self) -> Term | None:
        """λ_δ and its weight, when F_S has just one multiple point."""
        return self.multiple_points[0] if len(self.multiple_points) == 1 else None

    @property
    def I_plus(self) -> tuple[int, ...]:
        """I⁺: the indices of the terms of weight +1."""
        return tuple(t for t, term in enumerate(self.terms) if term[2] == 1)

    @property
    def I_minus(self) -> tuple[int, ...]:
        """I⁻: the indices of the terms of weight −1."""
        return tuple(t for t, term in enumerate(self.terms) if term[2] == -1)

    @cached_property
    def enlarging_region(self) -> tuple[int, int] | None:
        """The size (M−h, N−k) of the box E, or None under Katz's condition."""
        size = self.grid.width - self.directions.h, self.grid.height - self.directions.k
        return size if min(size) > 0 else None

    @property
    def box(self) -> tuple[int, int]:
        """The size of E, which is (0, 0) under Katz's condition."""
        return self.enlarging_region or (0, 0)

    @property
    def dimension(self) -> int:
        """|E|, the dimension of the space."""
        return self.box[0] * self.box[1]

    def _translations(self) -> Iterator[Vector]:
        return ((p, q) for p in range(self.box[0]) for q in range(self.box[1]))

    def basis(self) -> Iterator[Ghost]:
        """The translates g_u, lazily, with u ∈ E in lexicographic order."""
        for p, q in self._translations():
            yield tuple((i + p, j + q, w) for i, j, w in self.terms)

    def region_H(self) -> frozenset[Vector]:
        """H, the pixels that some ghost reaches."""
        require_listable(self)
        return frozenset((i, j) for ghost in self.basis() for i, j, _ in ghost)

    def _covering(self, pixel: Vector, weight: int) -> tuple[Vector, ...]:
        width, height = self.box
        shifts = ((pixel[0] - i, pixel[1] - j) for i, j, w in self.terms if w == weight)
        return tuple(sorted((p, q) for p, q in shifts if 0 <= p < width and 0 <= q < height))

    def E_plus(self, pixel: Vector) -> tuple[Vector, ...]:
        """E⁺(pixel): the u ∈ E with pixel = λ_t + u for some t ∈ I⁺."""
        return self._covering(pixel, 1)

    def E_minus(self, pixel: Vector) -> tuple[Vector, ...]:
        """E⁻(pixel): the u ∈ E with pixel = λ_t + u for some t ∈ I⁻."""
        return self._covering(pixel, -1)

    def overlap_graph(self) -> Any:
        """The networkx graph on E that joins u and v when g_u and g_v share a pixel.

        An edge's ``weight`` is the inner product of the two, an entry of GᵀG. It can be zero.
        """
        import networkx

        require_listable(self)
        products: Counter[Vector] = Counter()
        for term in self.terms:
            for p, q, w in neighbours(self, term):
                if (p, q) > (0, 0):
                    products[p, q] += w * term[2]
        graph = networkx.Graph()
        graph.add_nodes_from(self._translations())
        graph.add_weighted_edges_from(
            ((p, q), (p + dp, q + dq), weight)
            for p, q in self._translations()
            for (dp, dq), weight in products.items()
            if (p + dp, q + dq) in graph
        )
        return graph


def neighbours(space: GhostSpace, term: Term) -> list[Term]:
    """(λ_t − λ, weight of λ_t) for each other rectangle λ_t+E that meets the term's λ+E."""
    (width, height), (x, y, _) = space.box, term
    return [
        (i - x, j - y, w)
        for i, j, w in space.terms
        if abs(i - x) < width and abs(j - y) < height and (i, j) != (x, y)
    ]


def require_listable(space: GhostSpace) -> None:
    """Refuse a space whose translates have too many pixels to be listed."""
    if space.dimension:
        limits.at_most(
            space.dimension * len(space.terms),
            limits.COVER,
            "The ghost dimension times the number of terms of F_S",
            "Use longer directions or a smaller grid.",
        )
