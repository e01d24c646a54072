"""The minimum-norm solution, or *central solution*, x* = A⁺p, exactly."""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from tomoghost._support import limits
from tomoghost._support.aliases import Array, Floats, Integers, LongIntegers, WholeNumbers
from tomoghost._support.errors import DataError, InputError, certify
from tomoghost._support.long_jobs import Progress, silent
from tomoghost._support.records import ComparedByValue
from tomoghost.lattice import brief
from tomoghost.lattice.arrays import as_image, read_only
from tomoghost.lattice.indices import ranges
from tomoghost.numeric.gram_systems import Gram, require_solvable
from tomoghost.numeric.peeling import image_within_levels, integer_solution, plan_elimination
from tomoghost.numeric.projection.line_sums import (
    LineSums,
    require_lines,
    require_rectangle,
    require_sums,
)
from tomoghost.numeric.projection.projecting import are_whole, missed_sums, require_whole
from tomoghost.symbolic.ghost_matrix import Block, Rationals, blocks, times
from tomoghost.symbolic.ghost_space import GhostSpace
from tomoghost.symbolic.uniqueness.check import check

Fractions: TypeAlias = NDArray[np.object_]

fractions = np.frompyfunc(Fraction, 2, 1)

_PIXELS_AT_ONCE = 4_000  # whose numerators are held while they are turned into floats
_SHORT_BITS = 256  # of α, after the point
_FLOAT_BITS = 128  # that a float must have beyond such an error, to be rounded as the fraction is


class _Part(NamedTuple):
    """A block, and the coefficients α of the ghost that x* lacks there."""

    block: Block
    alpha: Rationals  # [vertex, component]

    def shortened(self) -> "_Part":
        """With α to ``_SHORT_BITS``."""
        numerators, denominator = self.alpha
        short = Rationals((numerators << _SHORT_BITS) // denominator, 1 << _SHORT_BITS)
        return self._replace(alpha=short)

    def ghost_at(self, places: Integers) -> LongIntegers:
        """The numerators of Gα, at some flat places of the block's ``pixels``."""
        components, rows = np.divmod(places, self.block.pixels.shape[1])
        matrix = self.block.matrix
        starts, counts = matrix.indptr[rows], np.diff(matrix.indptr)[rows]
        entries = ranges(starts, counts)
        alpha = self.alpha.numerators[matrix.indices[entries], np.repeat(components, counts)]
        products = matrix.data[entries].astype(object) * alpha
        return np.asarray(np.add.reduceat(products, np.cumsum(counts) - counts))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CentralSolution(ComparedByValue):
    """The real image x* of least norm with given line sums.

    `central_solution` returns it. Index it like an image, ``x[j, i]``, to get a ``Fraction``, or
    convert it with ``np.asarray(x, float)``. It holds one fraction for each translate, and works
    out a pixel when that is asked for.

    Attributes
    ----------
    sums : LineSums
    values : ndarray of shape (N, M)
        All pixels as fractions. On a large grid they can take gigabytes.
    numerators, denominators : ndarray of shape (N, M)
        Python integers whose quotients are x*. They need not be in lowest terms.

    Examples
    --------
    >>> import tomoghost as tg
    >>> x = tg.central_solution(tg.project([[1, 0], [0, 0]], "1,0 0,1"))
    >>> x[0, 1], x.weights([[1, 0], [0, 0]])[0, 0]
    (Fraction(1, 4), Fraction(-1, 4))
    """

    sums: LineSums
    # x* is (y − Gα)/scale, for a flat integer image y. The sums determine it.
    _y: WholeNumbers = field(compare=False)
    _scale: int = field(compare=False)
    _parts: tuple[_Part, ...] = field(compare=False)

    @cached_property
    def _places(self) -> Integers:
        """[pixel]: the number of its part from 1, or 0 outside H, and its flat place there."""
        places = np.zeros((len(self._y), 2), np.int32)
        for number, (block, _) in enumerate(self._parts, 1):
            places[block.pixels.ravel(), 0] = number
            places[block.pixels.ravel(), 1] = np.arange(block.pixels.size)
        return places

    def _quotients(self, pixels: Integers) -> tuple[LongIntegers, LongIntegers]:
        """The numerators and denominators at some flat indices, in the shape of those."""
        flat = pixels.ravel()
        numerators, denominators = self._y[flat].astype(object), np.empty(len(flat), object)
        denominators[:] = self._scale
        numbers, places = self._places[flat].T
        for number in np.unique(numbers[numbers > 0]):
            part, own = self._parts[number - 1], np.flatnonzero(numbers == number)
            denominator = part.alpha.denominator
            # Each pixel has a few long products on the way, and about a byte for each bit in all.
            limits.require_memory(len(own) * denominator.bit_length(), "So much of x*")
            numerators[own] = numerators[own] * denominator - part.ghost_at(places[own])
            denominators[own] = self._scale * denominator
        return numerators.reshape(pixels.shape), denominators.reshape(pixels.shape)

    @cached_property
    def _all_quotients(self) -> tuple[LongIntegers, LongIntegers]:
        return self._quotients(np.arange(len(self._y)).reshape(self.sums.grid.shape))

    @property
    def numerators(self) -> LongIntegers:
        """The numerators of all pixels."""
        return read_only(self._all_quotients[0])

    @property
    def denominators(self) -> LongIntegers:
        """The denominators of all pixels."""
        return read_only(self._all_quotients[1])

    @cached_property
    def values(self) -> Fractions:
        """x* as an array of ``Fraction``, of shape (N, M)."""
        return read_only(self[...])

    def __repr__(self) -> str:
        return f"<CentralSolution for {brief(self.sums.directions)} on {self.sums.grid}>"

    def __getitem__(self, index: Any) -> Any:
        grid = self.sums.grid
        j, i = (own[index] for own in np.broadcast_arrays(*np.indices(grid.shape, sparse=True)))
        return fractions(*self._quotients(np.asarray(j * grid.width + i)))

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Array:
        if dtype is None or np.dtype(dtype).kind != "f":
            return np.array(self.values, dtype)
        # A shortened α is enough for all pixels but those that are nearly zero.
        shortened = replace(self, _parts=tuple(part.shortened() for part in self._parts))
        floats = shortened._as_floats(np.arange(len(self._y)))
        tiny = np.flatnonzero(np.abs(floats) < 2.0 ** (_FLOAT_BITS - _SHORT_BITS))
        floats[tiny] = self._as_floats(tiny)
        return np.asarray(floats.reshape(self.sums.grid.shape), dtype)

    def _as_floats(self, pixels: Integers) -> Floats:
        some = np.array_split(pixels, 1 + len(pixels) // _PIXELS_AT_ONCE)
        return np.concatenate([np.divide(*self._quotients(own)).astype(float) for own in some])

    @cached_property
    def radius_squared(self) -> Fraction:
        """R² = ‖p‖₁/d − ‖x*‖². Every binary solution lies at distance R from x*."""
        # x* is orthogonal to Gα, so scale²·‖x*‖² = y·(y − Gα) = ‖y‖² − (Gᵀy)·α.
        y = self._y.astype(object)
        squared = Fraction(y.dot(y))
        for block, (numerators, denominator) in self._parts:
            product = (times(block.transpose, y[block.pixels.T]) * numerators).sum()
            squared -= Fraction(product, denominator)
        # The pixels of any solution add up to ‖p‖₁/d, where the sums are not negative.
        return Fraction(y.sum(), self._scale) - squared / self._scale**2

    def weights(self, image: ArrayLike | None = None) -> Fractions:
        """The minimal weights w* = x* − x̄, as an array of ``Fraction``.

        x̄ is the given image, or else the only one with these sums, if the set guarantees that.
        """
        if image is None:
            pixels = _only_image(self.sums)
        else:
            pixels, grid = as_image(image)
            if grid != self.sums.grid or missed_sums(pixels, self.sums):
                raise DataError("The image does not have the line sums of this central solution.")
        return np.asarray(self.values - pixels.astype(object))


def _only_image(sums: LineSums) -> WholeNumbers:
    """The image with these sums, where the set is one of uniqueness."""
    space, levels = GhostSpace(sums.grid, sums.directions), sums.levels
    if levels is None:
        determined = space.dimension == 0
    else:
        determined = check(sums.grid, sums.directions, levels=levels).verdict == "unique"
    if not determined:
        raise InputError("w* depends on the image unless the set is one of uniqueness: pass it.")
    require_whole(sums)
    if levels is None:
        return integer_solution(sums)
    plan = plan_elimination(space, levels)
    image = image_within_levels(sums, space, plan, levels, time_limit=limits.DEFAULT_TIME_LIMIT)
    certify(missed_sums(image, sums) == 0, "a reconstruction reproduces its sums")
    return image


def _whole_multiple(sums: LineSums) -> tuple[LineSums, int]:
    """Integer sums, and the power of two that they are multiplied by. Floats are taken exactly."""
    if are_whole(sums):
        return sums, 1
    lists = [[Fraction(value) for value in values.tolist()] for values in sums.sums]
    scale = max(value.denominator for values in lists for value in values)
    scaled = [[int(value * scale) for value in values] for values in lists]
    if len(set(map(sum, scaled))) > 1:
        raise DataError(
            "No image has these sums, because the directions' totals differ. Floats are taken "
            "exactly, so give decimal fractions as whole multiples of a common unit."
        )
    return LineSums(sums.grid, sums.directions, scaled), scale


def solve_centrally(sums: LineSums, systems: list[Gram], progress: Progress) -> CentralSolution:
    """x* = y − G(GᵀG)⁻¹Gᵀy, for the integer solution y that peeling finds."""
    whole, scale = _whole_multiple(sums)
    y, parts = integer_solution(whole).ravel(), []
    for done, system in enumerate(systems):
        progress("Solving each shape of component", done, len(systems))
        # x* is y less its orthogonal projection Gα on the ghosts, where GᵀG·α = Gᵀy.
        right_side = times(system.block.transpose, y[system.block.pixels.T])
        parts.append(_Part(system.block, system.solve(right_side, progress)))
    return CentralSolution(sums=sums, _y=y, _scale=scale, _parts=tuple(parts))


def central_solution(sums: LineSums, *, progress: Progress = silent) -> CentralSolution:
    """x* = A⁺p in rationals, from the line sums alone, for any direction set.

    The cost is one peeling, and one exact solve for each shape of component of the overlap graph.

    Parameters
    ----------
    sums : LineSums
        The vector p. Floats are taken exactly.
    progress : callable, optional
        Called as ``progress(stage, done, total)`` while the work goes on.

    Returns
    -------
    CentralSolution

    Raises
    ------
    DataError
        If no real image has these sums.

    References
    ----------
    P. Dulio and S. M. C. Pagani, "A rounding theorem for unique binary tomographic
    reconstruction", arXiv:1707.05231, Theorem 13. Large systems are solved by Wan's method.

    Examples
    --------
    >>> from tomoghost import project
    >>> x = central_solution(project([[1, 0], [0, 0]], "1,0 0,1"))
    >>> x[0, 0], x[1, 1], x.radius_squared
    (Fraction(3, 4), Fraction(-1, 4), Fraction(1, 4))
    """
    require_sums(sums)
    require_rectangle(sums, "The central solution")
    require_lines(
        sums, "The exact central solution", "projection_operator serves a floating-point solver."
    )
    parts = blocks(GhostSpace(sums.grid, sums.directions))
    require_solvable(parts)
    return solve_centrally(sums, [Gram(block) for block in parts], progress)
