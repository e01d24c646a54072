"""The matrix G of the translates, whole or split along the overlap graph.

The translate g_(p,q) has the index p·(N−k) + q, and the pixel (i, j) the index j·M + i.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import flint
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from tomoghost._support import limits
from tomoghost._support.aliases import Array
from tomoghost.symbolic.ghosts.space import GhostSpace, require_listable


def corners(space: GhostSpace, translates: Array) -> Array:
    """The index of the pixel u, for each translate g_u."""
    p, q = np.divmod(translates, space.box[1])
    return np.asarray(q * space.grid.width + p)


def term_arrays(space: GhostSpace) -> tuple[Array, Array]:
    """The pixel indices and the weights of F_S."""
    # This keeps every entry of GᵀG, and every sum of one of its rows, within 64 bits.
    limits.at_most(sum(abs(w) for _, _, w in space.terms), 2**30, "The total weight of F_S")
    i, j, weights = np.array(space.terms, dtype=np.int64).T
    return j * space.grid.width + i, weights


def ghost_matrix(space: GhostSpace, translates: Array) -> tuple[Array, Any]:
    """The pixels that the translates cover, and G on those rows and columns."""
    offsets, weights = term_arrays(space)
    covered = (corners(space, translates)[:, None] + offsets).ravel()
    pixels, rows = np.unique(covered, return_inverse=True)
    starts = np.arange(len(translates) + 1) * len(weights)
    entries = np.tile(weights, len(translates)), rows, starts
    return pixels, sparse.csc_array(entries, shape=(len(pixels), len(translates))).tocsr()


@dataclass(frozen=True, eq=False)
class Block:
    """The components of the overlap graph that have one shape, and so share one matrix."""

    translates: Array  # one row of translate indices for each component
    pixels: Array  # one row of pixel indices for each component
    matrix: Any  # G on one component

    @property
    def size(self) -> int:
        """The number of vertices of one component."""
        return int(self.translates.shape[1])

    @cached_property
    def transpose(self) -> Any:
        """Gᵀ on one component."""
        return self.matrix.T.tocsr()

    @cached_property
    def gram(self) -> Any:
        """GᵀG on one component."""
        return self.transpose @ self.matrix


def blocks(space: GhostSpace) -> list[Block]:
    """G as a direct sum, in order of each block's first translate."""
    count = space.dimension
    if count == 0:
        return []
    require_listable(space)
    _, matrix = ghost_matrix(space, np.arange(count))
    # Joining each translate to the first one on the same pixel gives the same components.
    first = np.repeat(matrix.indices[matrix.indptr[:-1]], np.diff(matrix.indptr))
    links = sparse.coo_array((np.ones(len(first), bool), (first, matrix.indices)), (count, count))
    _, labels = connected_components(links, directed=False)
    members = np.argsort(labels, kind="stable")
    shapes: dict[bytes, list[Array]] = {}
    for component in np.split(members, np.cumsum(np.bincount(labels))[:-1]):
        position = np.array(np.divmod(component, space.box[1]))
        shapes.setdefault((position - position[:, :1]).tobytes(), []).append(component)
    result = []
    for components in shapes.values():
        translates = np.array(components)
        pixels, local = ghost_matrix(space, translates[0])
        shifts = corners(space, translates[:, 0])
        result.append(Block(translates, pixels + (shifts - shifts[0])[:, None], local))
    return result


def times(matrix: Any, columns: Array) -> Array:
    """A sparse matrix with no empty row times columns of Python integers, exactly."""
    products = matrix.data.astype(object)[:, None] * columns[matrix.indices]
    return np.asarray(np.add.reduceat(products, matrix.indptr[:-1], axis=0))


def flint_solve(gram: Any, columns: Array) -> tuple[Array, int]:
    """The exact solution of gram·X = columns, as Python integers over one denominator."""
    solution = flint.fmpz_mat(gram.toarray().tolist()).solve(flint.fmpz_mat(columns.tolist()))
    numerators, denominator = solution.numer_denom()
    entries = np.array([int(entry) for entry in numerators.entries()], dtype=object)
    return entries.reshape(columns.shape), int(denominator)


def pseudoinverse(matrix: Any) -> tuple[Array, int]:
    """G⁺ = (GᵀG)⁻¹Gᵀ, as Python integers over one denominator."""
    inverse, denominator = flint_solve(matrix.T @ matrix, np.eye(matrix.shape[1], dtype=np.int64))
    return times(matrix, inverse).T, denominator
