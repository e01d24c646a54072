"""Exact reconstruction: peel, read the ghost coefficients off residues, and solve for the rest."""

import time

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import Array
from tomoghost._support.errors import UndecidedError, certify
from tomoghost.numeric.central.peeling import integer_solution
from tomoghost.numeric.central.residues import (
    fit_to_levels,
    image_in_bytes,
    plan_elimination,
    reduced_solution,
)
from tomoghost.numeric.projection.line_sums import LineSums, missed_sums, require_whole
from tomoghost.numeric.reconstruction.reconstruction_report import Reconstruction
from tomoghost.symbolic.ghosts.space import GhostSpace


def _narrowed(image: Array, sums: LineSums) -> Array:
    """The image in the least type that holds it, once it has been projected again."""
    certify(missed_sums(image, sums) == 0, "a reconstruction reproduces its sums")
    low, high = int(image.min()), int(image.max())
    if low >= 0 and high < limits.LEVELS:
        return image.astype(np.min_scalar_type(high))
    return image.astype(np.int64) if max(-low, high) < 2**63 else image


def _fitting(
    image: Array, sums: LineSums, *, unique: bool | None, second: Array | None = None
) -> Reconstruction:
    return Reconstruction(
        image=image,
        method="exact",
        levels=sums.levels,
        missed_sums=0,
        unique=unique,
        second_image=second,
    )


def _any_integers(sums: LineSums, space: GhostSpace) -> Reconstruction:
    """With no bound on the pixels, adding F_S gives a second image whenever it fits the grid."""
    if space.dimension == 0:
        # Most images have 8 bits, and one that fits is the only one.
        image = image_in_bytes(sums, space, plan_elimination(space, 256), 256)
        if image is None:
            image = _narrowed(integer_solution(sums), sums)
        return _fitting(image, sums, unique=True)
    first = _narrowed(integer_solution(sums), sums)
    second = first.astype(object)
    for i, j, weight in space.terms:
        second[j, i] += weight
    return _fitting(first, sums, unique=False, second=_narrowed(second, sums))


def reconstruct_exactly(
    sums: LineSums, time_limit: float = limits.DEFAULT_TIME_LIMIT
) -> Reconstruction:
    """An image with exactly these sums, or an error. Linear time if no translate survives."""
    require_whole(sums)
    space = GhostSpace(sums.grid, sums.directions)
    levels = sums.levels
    if levels is None:
        return _any_integers(sums, space)
    plan = plan_elimination(space, levels)
    image = image_in_bytes(sums, space, plan, levels)
    if image is not None:
        return _fitting(image, sums, unique=True)

    image = reduced_solution(sums, space, plan, levels)
    deadline = time.monotonic() + time_limit
    program = fit_to_levels(space, plan, image, levels=levels, time_limit=time_limit)
    first = _narrowed(image, sums)
    if program is None:
        return _fitting(first, sums, unique=True)

    found = image.flat[program.pixels].tolist()
    program.require_any([x != value for x, value in zip(program.values, found, strict=True)])
    try:
        values = program.solve(program.values, deadline - time.monotonic())
    except UndecidedError:
        return _fitting(first, sums, unique=None)
    if values is None:
        return _fitting(first, sums, unique=True)
    image.flat[program.pixels] = values
    second = _narrowed(image, sums)
    certify((first != second).any(), "a second image differs from the first")
    return _fitting(first, sums, unique=False, second=second)
