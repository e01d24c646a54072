"""The null space of A: the switching components, or *ghosts*, which the translates of F_S span.

This also runs on traced polynomials, so it asks of a side or an entry only what a `Scalar` offers.
The exceptions are those that go through E, such as ``basis``, and the limits on its size.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, SupportsIndex

from tomoghost._support import limits
from tomoghost._support.errors import InputError, LimitError
from tomoghost._support.records import Pictured, short_repr
from tomoghost.lattice import (
    DirectionSet,
    DirectionsLike,
    Grid,
    Place,
    PlaceLike,
    Vector,
    as_place,
    directions_on,
    first_pixel,
    image_grid,
    minus,
    opposite,
    plus,
)
from tomoghost.lattice.places import Region
from tomoghost.symbolic.enlarging_region import BoxE, EnlargingRegion, PolygonE, Size
from tomoghost.symbolic.ghost_polynomial import (
    Ghost,
    Term,
    as_expression,
    expand,
    moved,
    term_bound,
)

if TYPE_CHECKING:
    from networkx import Graph
    from scipy.sparse import csr_array
    from sympy import Expr

    from tomoghost._support.aliases import Booleans
else:  # so that annotations can be evaluated without those libraries
    Booleans = Expr = Graph = csr_array = Any


@dataclass(frozen=True, init=False, repr=False)
class GhostSpace(Pictured):
    """The null space of the projection matrix: the span of the translates g_u of F_S, for u ∈ E.

    Parameters
    ----------
    grid : int, str, (M, N), (M, N, P) or Region
        The grid's sides, or a convex region in the plane. E is the u for which g_u lies in it.
    directions : str or iterable of pairs
        The set S, as `DirectionSet` takes it.

    References
    ----------
    P. Dulio and S. M. C. Pagani, "A rounding theorem for unique binary tomographic
    reconstruction", arXiv:1707.05231, equations (3) and (4) for F_S.

    Examples
    --------
    >>> space = GhostSpace(51, "3,5 5,3 16,15 24,23")
    >>> space.lambda_0, space.double_point, space.enlarging_region, space.dimension
    ((0, 0), (24, 23, -2), (3, 5), 15)
    """

    grid: Grid
    directions: DirectionSet
    region: Region | None = field(default=None, repr=False)  # None for the whole grid

    def __init__(self, grid: PlaceLike, directions: DirectionsLike) -> None:
        self._hold(as_place(grid), directions)
        if has_holes(self):
            raise InputError(
                "The translates of F_S span the ghosts of a convex region only, and this region "
                f"is {'in a volume' if self.grid.is_volume else 'not convex'}. "
                "check() decides any region."
            )

    def _hold(self, place: Place, directions: DirectionsLike) -> None:
        object.__setattr__(self, "grid", place.grid)  # the class is frozen
        object.__setattr__(self, "region", place.region)
        object.__setattr__(self, "directions", directions_on(place.grid, directions))

    def __repr__(self) -> str:
        return short_repr(self) + (f" on {self.region}" if self.region else "")

    @cached_property
    def terms(self) -> Ghost:
        """(i, j, weight), or (i, j, k, weight), of λ₀, λ₁, …, in lexicographic order."""
        return expand(self.directions)

    @cached_property
    def _has_few_terms(self) -> bool:
        try:
            return bool(self.terms)
        except LimitError:
            return False

    def polynomial(self) -> Expr:
        """F_S(x, y) or F_S(x, y, z), expanded, as a `sympy.Expr`."""
        return as_expression(self.terms)

    @property
    def lambda_0(self) -> Vector:
        """The first pixel of F_S. It has i = 0."""
        return first_pixel(self.directions)

    @cached_property
    def multiple_points(self) -> Ghost:
        """The terms whose weight is not ±1."""
        return tuple(term for term in self.terms if abs(term.weight) > 1)

    @property
    def double_point(self) -> Term | None:
        """λ_δ and its weight, when F_S has just one multiple point."""
        return self.multiple_points[0] if len(self.multiple_points) == 1 else None

    @property
    def I_plus(self) -> tuple[int, ...]:
        """I⁺: the indices of the terms of weight +1."""
        return tuple(t for t, term in enumerate(self.terms) if term.weight == 1)

    @property
    def I_minus(self) -> tuple[int, ...]:
        """I⁻: the indices of the terms of weight −1."""
        return tuple(t for t, term in enumerate(self.terms) if term.weight == -1)

    @cached_property
    def _E(self) -> EnlargingRegion:
        box = BoxE(self.grid, self.directions.extent)
        if self.region is None or self.grid.is_volume:
            return box
        from tomoghost.lattice.regions import places_of_sum

        return PolygonE(places_of_sum(self.region, self.lambda_0, self.directions), box.frame)

    @property
    def enlarging_region(self) -> Size | None:
        """The size of the box E, which is the grid's less the extent. None under Katz's condition.

        For a region in the plane it is the size of the least box that holds E.
        """
        return self._E.size

    @property
    def box(self) -> Size:
        """The size of the whole grid's E, which is all zeros under Katz's condition."""
        return self._E.frame

    @property
    def dimension(self) -> int:
        """|E|, the dimension of the space."""
        return self._E.count

    def basis(self) -> Iterator[Ghost]:
        """The translates g_u, lazily, with u ∈ E in lexicographic order."""
        for u in self._E.points():
            yield moved(self.terms, u)

    def region_H(self) -> frozenset[Vector]:
        """H, the pixels that some ghost reaches."""
        require_listable(self)
        return frozenset(term.pixel for ghost in self.basis() for term in ghost)

    def region_of_uniqueness(self) -> Booleans:
        """The pixels outside H, as a boolean image. Every ghost is zero there.

        So the sums determine those pixels in every image, whatever its values. Pixels outside a
        region are not among them.

        Examples
        --------
        >>> int(GhostSpace(51, "3,5 5,3 16,15 24,23").region_of_uniqueness().sum())
        2388
        """
        import numpy as np

        if self.dimension == 0:
            determined = np.ones(image_grid(self.grid).shape, bool)
        else:
            determined = self._E.covered(self.grid, [term.pixel for term in self.terms])
            np.logical_not(determined, out=determined)
        if self.region is not None:
            determined &= self.region.mask
        return determined

    def _covering(self, pixel: Vector, weight: int) -> tuple[Vector, ...]:
        shifts = (minus(pixel, term.pixel) for term in self.terms if term.weight == weight)
        return tuple(sorted(filter(self._E.contains, shifts)))

    def E_plus(self, pixel: Vector) -> tuple[Vector, ...]:
        """E⁺(pixel): the u ∈ E with pixel = λ_t + u for some t ∈ I⁺."""
        return self._covering(pixel, 1)

    def E_minus(self, pixel: Vector) -> tuple[Vector, ...]:
        """E⁻(pixel): the u ∈ E with pixel = λ_t + u for some t ∈ I⁻."""
        return self._covering(pixel, -1)

    def matrix(self) -> csr_array:
        """G, as a `scipy.sparse.csr_array`, with a row for each pixel of ``image.ravel()``.

        The columns are the translates g_u, in the order of `basis`.

        Examples
        --------
        >>> GhostSpace((3, 2), "1,0 0,1").matrix().T.toarray().tolist()
        [[1, -1, 0, -1, 1, 0], [0, 1, -1, 0, -1, 1]]
        """
        from tomoghost.numeric.matrices import whole_ghost_matrix  # late, since it imports this

        return whole_ghost_matrix(self)

    def pseudoinverse_row(self, u: Iterable[SupportsIndex]) -> dict[Vector, Fraction]:
        """Row u of G⁺ = (GᵀG)⁻¹Gᵀ, exactly, as its non-zero entries by their pixels (i, j).

        Its product with an image is −α*_u. It costs one exact solve, on the component of u.

        Examples
        --------
        >>> GhostSpace((3, 2), "1,0 0,1").pseudoinverse_row((0, 0))[2, 0]
        Fraction(-1, 6)
        """
        from tomoghost.numeric.matrices import pseudoinverse_row

        return pseudoinverse_row(self, u)

    def overlap_graph(self) -> Graph:
        """The `networkx.Graph` on E that joins u and v when g_u and g_v share a pixel.

        An edge's ``weight`` is the inner product of the two, an entry of GᵀG. It can be zero.
        """
        import networkx

        require_listable(self)
        # Of two opposite offsets, one gives each edge.
        products = {v: w for v, w in inner_products(self).items() if v > (0,) * len(v)}
        graph = networkx.Graph()
        graph.add_nodes_from(self._E.points())
        graph.add_weighted_edges_from(
            (u, plus(u, offset), weight)
            for u in self._E.points()
            for offset, weight in products.items()
            if plus(u, offset) in graph
        )
        return graph


class HullSpace(GhostSpace):
    """The ghosts of the convex hull of a region that is not convex. In space, those of the grid.

    The region's own ghosts are those of them that are zero outside it. There may be some although
    no translate lies in the region, since translates can cancel outside it.
    """

    def __init__(self, place: Place, directions: DirectionsLike) -> None:
        self._hold(place, directions)


def space_on(place: Place, directions: DirectionsLike) -> GhostSpace:
    """The translates from which every ghost of the place is made."""
    if place.region is None or place.region.is_convex:
        return GhostSpace(place, directions)
    return HullSpace(place, directions)


def place_of(space: GhostSpace) -> Place:
    """The grid and the region."""
    return Place(space.grid, space.region)


def has_holes(space: GhostSpace) -> bool:
    """Whether a translate may cover a pixel outside the region."""
    return space.region is not None and not space.region.is_convex


def known_dimension(space: GhostSpace) -> int | None:
    """The dimension of the ghosts. None where a region with holes may have fewer than its hull."""
    return None if has_holes(space) and space.dimension > 0 else space.dimension


class Window(GhostSpace):
    """A valid set's ghosts on a corner of its grid, in which E has at most ``side`` each way."""

    def __init__(self, whole: GhostSpace, side: int) -> None:
        grid = plus(whole.directions.extent, [min(side, length) for length in whole.box])
        super().__init__(grid, whole.directions)
        self._whole = whole

    @cached_property
    def terms(self) -> Ghost:
        """F_S does not depend on the grid, so it is not expanded again."""
        return self._whole.terms


def overlaps(space: GhostSpace, term: Term, among: Ghost | None = None) -> Ghost:
    """The other terms, of all or of some, whose λ_t+E meets this term's λ+E.

    Each is given by its offset λ_t − λ and its weight.
    """
    return moved(space._E.meeting(term, among or space.terms), opposite(term.pixel))


def is_isolated(space: GhostSpace, term: Term) -> bool:
    """Whether this term's λ+E meets no other."""
    return not any(space._E.meeting(term, space.terms))


def determined_count(space: GhostSpace) -> int | None:
    """The size of the region of uniqueness. None past a limit, and if the region has holes."""
    pixels = space.region.pixels if space.region else space.grid.pixels
    if space.dimension == 0:
        return pixels
    if has_holes(space):
        return None
    try:
        return pixels - space._E.covered_count(space.grid, [term.pixel for term in space.terms])
    except LimitError:
        return None


def total_weight(space: GhostSpace) -> int:
    """The sum of the absolute weights of F_S."""
    return sum(abs(term.weight) for term in space.terms)


def inner_products(space: GhostSpace) -> Counter[Vector]:
    """g_u·g_(u+v), which does not depend on u, for each v at which they share a pixel."""
    products: Counter[Vector] = Counter()
    for term in space.terms:
        products[(0,) * len(space.grid)] += term.weight**2
        for other in overlaps(space, term):
            products[other.pixel] += term.weight * other.weight
    return products


def alpha_without_overlaps(space: GhostSpace) -> Fraction:
    """The largest α if GᵀG is diagonal: each row of G⁺ is then F_S over its squared norm."""
    return Fraction(total_weight(space), 2 * sum(term.weight**2 for term in space.terms))


def is_expandable(space: GhostSpace) -> bool:
    """Whether F_S has few enough terms to be expanded."""
    return term_bound(space.directions) <= limits.TERMS or space._has_few_terms


def is_listable(space: GhostSpace) -> bool:
    """Whether the pixels of all translates are few enough to be listed."""
    return space.dimension == 0 or space.dimension * len(space.terms) <= limits.COVER


def require_listable(space: GhostSpace, translates: int | None = None) -> None:
    """Refuse a space if its translates, or so many of them, have too many pixels to be listed."""
    if space.dimension:
        limits.at_most(
            (translates or space.dimension) * len(space.terms),
            limits.COVER,
            "The ghost dimension times the number of terms of F_S",
            "Use longer directions or a smaller grid.",
        )


def require_searchable(space: GhostSpace, translates: int) -> None:
    """Refuse a search among so many translates, before its memory is taken."""
    limits.at_most(translates, limits.SOLVER_UNKNOWNS, "The number of ghost coefficients")
    limits.at_most(
        translates * len(space.terms),
        limits.SEARCH_ENTRIES,
        "The number of ghost coefficients times that of the terms of F_S",
    )
