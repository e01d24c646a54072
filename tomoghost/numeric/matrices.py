"""G, the rows of its pseudoinverse, and the pseudoinverse A⁺, for users to compute with."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any, SupportsIndex

import flint
import numpy as np
from scipy import sparse

from tomoghost._support import limits
from tomoghost._support.errors import InputError, quoted
from tomoghost._support.long_jobs import Progress, silent
from tomoghost.lattice import DirectionsLike, GridLike, Vector, as_grid, image_grid, is_point
from tomoghost.lattice.indices import as_tuples, pixels_at
from tomoghost.numeric.gram_systems import Gram, require_solvable
from tomoghost.numeric.projection.operators import projection_matrix
from tomoghost.symbolic.ghost_matrix import (
    all_translates,
    block_of,
    components,
    ghost_matrix,
    times,
)
from tomoghost.symbolic.ghost_space import GhostSpace, require_listable

_COLUMNS_AT_ONCE = 64  # of A⁺: FLINT does not hear Ctrl-C, and takes up to a second for these


def whole_ghost_matrix(space: GhostSpace) -> sparse.csr_array:
    """G with all its rows."""
    shape = image_grid(space.grid).pixels, space.dimension
    if space.dimension == 0:
        return sparse.csr_array(shape, dtype=np.int64)
    require_listable(space)
    pixels, matrix = ghost_matrix(space, all_translates(space))
    entries = matrix.tocoo()
    return sparse.csr_array((entries.data, (pixels[entries.row], entries.col)), shape)


def pseudoinverse_row(space: GhostSpace, u: Iterable[SupportsIndex]) -> dict[Vector, Fraction]:
    """G times column u of (GᵀG)⁻¹, which is zero outside the component of u."""
    place: Any = tuple(u) if isinstance(u, Iterable) else ()
    if not (is_point(place) and len(place) == len(space.grid) and space._E.contains(place)):
        raise InputError(f"A row of G⁺ is for a point of E, which {quoted(u)} is not.")
    index = np.ravel_multi_index(place, space.box)
    translates = next(own for own in components(space) if index in own)
    require_listable(space, len(translates))
    block = block_of(space, translates[None])
    require_solvable([block])
    numerators, denominator = Gram(block).solve((translates == index).astype(np.int64)[:, None])
    row = times(block.matrix, numerators)[:, 0]
    pixels = as_tuples(pixels_at(space.grid, block.pixels[0]))
    entries = zip(pixels, row.tolist(), strict=True)
    return {pixel: Fraction(entry, denominator) for pixel, entry in sorted(entries) if entry}


def pseudoinverse(
    grid: GridLike, directions: DirectionsLike, *, progress: Progress = silent
) -> Any:
    """The Moore–Penrose pseudoinverse A⁺ of `projection_matrix`, exactly, for a small grid.

    A⁺p is the central solution, which `central_solution` gives on far larger grids.

    Parameters
    ----------
    grid : int, str, (M, N) or (M, N, P)
        The sides, with at most 625 pixels in all.
    directions : str or iterable of pairs
        The set S, as `DirectionSet` takes it.
    progress : callable, optional
        Called as ``progress(stage, done, total)`` while the work goes on.

    Returns
    -------
    sympy.Matrix
        Rational, with a row for each pixel of ``image.ravel()`` and a column for each sum.

    Examples
    --------
    >>> pseudoinverse(2, "1,0 0,1")[0, :]
    Matrix([[3/8, -1/8, -1/8, 3/8]])
    """
    from sympy import QQ
    from sympy.polys.matrices import DomainMatrix

    sides, advice = as_grid(grid), "central_solution gives A⁺p on larger grids."
    limits.at_most(sides.pixels, limits.PSEUDOINVERSE_PIXELS, "The number of pixels", advice)
    a = projection_matrix(sides, directions)
    g = whole_ghost_matrix(GhostSpace(sides, directions))
    # GGᵀ vanishes on the rows of A and is definite on its null space, so A⁺ = (AᵀA + GGᵀ)⁻¹Aᵀ.
    square = flint.fmpz_mat((a.T @ a + g @ g.T).toarray().tolist())
    columns: list[list[Any]] = []
    for start in range(0, a.shape[0], _COLUMNS_AT_ONCE):
        progress("Solving exactly", start, a.shape[0])
        some = square.solve(
            flint.fmpz_mat(a[start : start + _COLUMNS_AT_ONCE].T.toarray().tolist())
        )
        columns += [[QQ(int(x.p), int(x.q)) for x in column] for column in some.transpose().table()]
    return DomainMatrix(columns, a.shape, QQ).transpose().to_Matrix()
