"""Conjugate gradients for least squares, on any operator."""

import math
from collections.abc import Iterator

import numpy as np

from tomoghost._support.aliases import Array
from tomoghost.numeric.projection.projector import Projector, dot

_TOLERANCE = 1e-12  # of ‖Aᵀr‖ against its first value: below it, steps only follow rounding errors


def least_squares_steps(projector: Projector, p: Array) -> Iterator[tuple[Array, float]]:
    """The iterate, which the next step overwrites, and ‖p − Ax‖, from the zero image on."""
    x, residual = np.zeros(projector.grid.shape), p.astype(float)
    gradient = projector.back_project(residual)
    direction, gamma = gradient.copy(), dot(gradient.ravel(), gradient.ravel())
    floor = _TOLERANCE**2 * gamma
    while True:
        yield x, math.sqrt(dot(residual, residual))
        if gamma <= floor:
            return
        change = projector.project(direction)
        length = gamma / dot(change, change)
        x += length * direction
        residual -= length * change
        projector.back_project(residual, out=gradient)
        previous, gamma = gamma, dot(gradient.ravel(), gradient.ravel())
        direction *= gamma / previous
        direction += gradient
