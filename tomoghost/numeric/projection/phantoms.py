"""Seeded binary test images of any size."""

from typing import Literal, TypeAlias, get_args

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import Floats, Integers
from tomoghost.lattice import Grid, PlaceLike, as_place, image_grid

PhantomKind: TypeAlias = Literal["blob", "ragged", "porous"]


def _noise(grid: Grid, waves: int, rng: np.random.Generator) -> Floats:
    """A random sum of the lowest cosines in each direction, with variance about 1."""
    down, across = (
        np.cos(np.pi * np.outer(np.linspace(0, 1, side), np.arange(1, waves + 1)))
        for side in grid.shape
    )
    amplitudes = rng.standard_normal((waves, waves)) * 2 / waves
    return np.asarray((down @ amplitudes).astype(np.float32) @ across.T.astype(np.float32))


def phantom(kind: PhantomKind, grid: PlaceLike, seed: int = 0) -> Integers:
    """A seeded binary test image.

    Parameters
    ----------
    kind : {"blob", "ragged", "porous"}
        A blob with a smooth edge, one with a ragged edge, or one with many holes.
    grid : int, str, (M, N) or Region
        The grid's width and height. For a region, the grid's image is cleared outside it.
    seed : int, default 0
        The same seed gives the same image.

    Returns
    -------
    ndarray of shape (N, M)
        Zeros and ones, as ``uint8``.

    Examples
    --------
    >>> phantom("porous", (40, 30)).shape
    (30, 40)
    """
    limits.one_of(kind, "The phantom's kind", get_args(PhantomKind))
    place = as_place(grid)
    checked = image_grid(place.grid)
    rng = np.random.default_rng(limits.random_seed(seed))
    # The constants were chosen by eye. A seed keeps its image, so they cannot change.
    y, x = ((np.arange(side, dtype=np.float32) + 0.5) / side * 2 - 1 for side in checked.shape)
    radius = np.hypot(x, y[:, None]) + 0.08 * _noise(checked, 4, rng)
    if kind == "ragged":
        radius += 0.1 * _noise(checked, 48, rng)
    inside = radius < 0.7
    if kind == "porous":
        inside &= _noise(checked, 40, rng) < 0.4
    if place.region is not None:
        inside &= place.region.mask
    return np.asarray(inside, dtype=np.uint8)
