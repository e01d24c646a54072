"""The matrix G of the translates, whole or split along the overlap graph.

A translate's index is its place in the whole grid's E, in lexicographic order: g_(p,q) has
p·(N−k) + q. A pixel has its flat index. That holds in a region too, whose E then has only some of
the indices.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import flint
import numpy as np
from scipy import sparse

from tomoghost._support import limits
from tomoghost._support.aliases import Integers, LongIntegers, WholeNumbers
from tomoghost.lattice import image_grid
from tomoghost.lattice.indices import flat_indices
from tomoghost.symbolic.ghost_polynomial import Term
from tomoghost.symbolic.ghost_space import GhostSpace, require_listable, total_weight

_ENTRIES_AT_ONCE = 4_000_000  # of G, each with some 50 bytes
_PRODUCTS_AT_ONCE = 4_000  # each may have thousands of digits


class GhostMatrix(NamedTuple):
    """G on some translates, without its zero rows."""

    pixels: Integers  # [row]: the index of that row's pixel, increasing
    matrix: sparse.csr_array  # [row, translate]


class Rationals(NamedTuple):
    """An array of fractions, as Python integers over one positive denominator."""

    numerators: LongIntegers
    denominator: int


def all_translates(space: GhostSpace) -> Integers:
    """The indices of the g_u with u ∈ E, increasing."""
    return np.sort(space._E.indices())


def places(space: GhostSpace, translates: Integers) -> Integers:
    """[translate, axis]: u, for each translate g_u."""
    return np.column_stack(np.unravel_index(translates, space.box))


def corners(space: GhostSpace, translates: Integers) -> Integers:
    """The index of the pixel u, for each translate g_u."""
    indices, rest = np.zeros(len(translates), np.int64), translates
    # The last axis is the lowest digit of a translate's index. This holds no table of places.
    for side, stride in zip(space.box[:0:-1], space.grid.strides[:0:-1], strict=True):
        higher = rest // side
        indices += (rest - higher * side) * stride
        rest = higher
    return np.asarray(indices + rest)


def pixels_under(space: GhostSpace, term: Term, translates: Integers) -> Integers:
    """The index of the pixel λ+u, for each translate g_u."""
    return np.asarray(corners(space, translates) + flat_indices(space.grid, term.pixel))


def term_arrays(space: GhostSpace) -> tuple[Integers, Integers]:
    """The pixel indices and the weights of F_S."""
    limits.at_most(total_weight(space), limits.TOTAL_WEIGHT, "The total weight of F_S")
    terms = np.array(space.terms, dtype=np.int64)
    return flat_indices(space.grid, terms[:, :-1]), terms[:, -1].copy()


def ghost_matrix(space: GhostSpace, translates: Integers) -> GhostMatrix:
    """The pixels that the translates cover, and G on those rows and columns."""
    offsets, weights = term_arrays(space)
    covered = (corners(space, translates)[:, None] + offsets).ravel()
    if len(covered) < space.grid.pixels:
        pixels, rows = np.unique(covered, return_inverse=True)
    else:  # a table over the grid is then quicker than sorting
        is_covered = np.zeros(space.grid.pixels, bool)
        is_covered[covered] = True
        pixels, rows = np.flatnonzero(is_covered), (np.cumsum(is_covered) - 1)[covered]
    # Every column holds the same weights, each in the rows of its own pixels.
    column_starts = np.arange(len(translates) + 1) * len(weights)
    by_column = sparse.csc_array(
        (np.tile(weights, len(translates)), rows, column_starts),
        shape=(len(pixels), len(translates)),
    )
    return GhostMatrix(pixels, by_column.tocsr())


@dataclass(frozen=True, eq=False, kw_only=True)
class Block:
    """The components of the overlap graph that have one shape, and so share one matrix."""

    translates: Integers  # [component, vertex]: the index of a translate
    pixels: Integers  # [component, row]: the index of a pixel
    matrix: sparse.csr_array  # [row, vertex]: G on one component

    @property
    def size(self) -> int:
        """The number of vertices of one component."""
        return int(self.translates.shape[1])

    @cached_property
    def transpose(self) -> sparse.csr_array:
        """Gᵀ on one component."""
        return self.matrix.T.tocsr()

    @cached_property
    def gram(self) -> sparse.csr_array:
        """GᵀG on one component."""
        return self.transpose @ self.matrix


def components(space: GhostSpace) -> list[Integers]:
    """The translates of each component of the overlap graph, increasing."""
    from scipy.sparse.csgraph import connected_components  # which loads all of SciPy's algebra

    entries = space.dimension * len(space.terms)
    what = "The ghost dimension times the number of terms of F_S"
    limits.at_most(entries, limits.SPLIT_ENTRIES, what)
    translates, (offsets, _) = all_translates(space), term_arrays(space)
    starts, count = corners(space, translates), len(translates)
    # G is gone through by a few terms at a time, and is never stored whole.
    groups = np.array_split(offsets, min(1 + entries // _ENTRIES_AT_ONCE, len(offsets)))
    # Joining each translate to just one on the same pixel gives the same components.
    one_on, labels = np.zeros(image_grid(space.grid).pixels, np.int32), np.arange(count)
    for some in groups:
        one_on[starts + some[:, None]] = labels
    for some in groups:
        others = labels[one_on[starts + some[:, None]]]
        terms, own = np.nonzero(others != labels)
        if len(own):
            links = np.ones(len(own), bool), (labels[own], others[terms, own])
            graph = sparse.coo_array(links, (count, count))
            labels = connected_components(graph, directed=False)[1][labels]
    members = translates[np.argsort(labels, kind="stable")]
    sizes = np.bincount(labels)
    return np.split(members, np.cumsum(sizes[sizes > 0])[:-1])


def block_of(space: GhostSpace, translates: Integers) -> Block:
    """The block of some components of one shape, given by [component, vertex]."""
    first = ghost_matrix(space, translates[0])
    shifts = corners(space, translates[:, 0])
    pixels = first.pixels + (shifts - shifts[0])[:, None]
    return Block(translates=translates, pixels=pixels, matrix=first.matrix)


def blocks(space: GhostSpace) -> list[Block]:
    """G as a direct sum, in order of each block's first translate."""
    if space.dimension == 0:
        return []
    # Two components have one shape when they agree after their first u is moved to the origin.
    by_shape: dict[bytes, list[Integers]] = {}
    for component in components(space):
        position = places(space, component)
        by_shape.setdefault((position - position[0]).tobytes(), []).append(component)
    require_listable(space, sum(len(alike[0]) for alike in by_shape.values()))
    return [block_of(space, np.array(alike)) for alike in by_shape.values()]


def times(matrix: sparse.csr_array, columns: WholeNumbers) -> LongIntegers:
    """A sparse matrix with no empty row times columns of Python integers, exactly."""
    # SciPy has no product for Python's integers, so each row's terms are added up here.
    result = np.empty((matrix.shape[0], columns.shape[1]), object)
    rows = 1 + _PRODUCTS_AT_ONCE * len(result) // (matrix.nnz * columns.shape[1])
    for start in range(0, len(result), rows):
        ends = matrix.indptr[start : start + rows + 1]
        own = slice(ends[0], ends[-1])
        products = matrix.data[own, None].astype(object) * columns[matrix.indices[own]]
        result[start : start + rows] = np.add.reduceat(products, ends[:-1] - ends[0], axis=0)
    return result


def flint_solve(gram: sparse.csr_array, columns: WholeNumbers) -> Rationals:
    """The exact solution of gram·X = columns."""
    solution = flint.fmpz_mat(gram.toarray().tolist()).solve(flint.fmpz_mat(columns.tolist()))
    numerators, denominator = solution.numer_denom()
    entries = np.array([int(entry) for entry in numerators.entries()], dtype=object)
    return Rationals(entries.reshape(columns.shape), int(denominator))


def pseudoinverse(matrix: sparse.csr_array) -> Rationals:
    """G⁺ = (GᵀG)⁻¹Gᵀ, indexed by [translate, row of G]."""
    inverse, denominator = flint_solve(matrix.T @ matrix, np.eye(matrix.shape[1], dtype=np.int64))
    return Rationals(times(matrix, inverse).T, denominator)
