"""``project``, which chooses the directions if none are given."""

from typing import Any

from tomoghost._support import limits
from tomoghost._support.aliases import WholeNumbers
from tomoghost._support.long_jobs import Progress, silent
from tomoghost.lattice import DirectionSet, DirectionsLike, Grid, RegionLike
from tomoghost.lattice.arrays import as_image
from tomoghost.numeric.projection import projecting
from tomoghost.numeric.projection.line_sums import LineSums
from tomoghost.numeric.projection.lines import WidthLike


def directions_for(
    pixels: WholeNumbers, grid: Grid, levels: int | None, progress: Progress = silent
) -> DirectionSet:
    """A set that determines every image of this grid and levels, by default the pixels' own."""
    from tomoghost.search.api import choose_directions

    held = projecting.levels_holding(int(pixels.min()), int(pixels.max()), levels)
    # None stands for any integers. A set for the most levels meets Katz's condition, so it serves.
    return choose_directions(grid, held or limits.LEVELS, progress)


def project(
    image: Any,
    directions: DirectionsLike | None = None,
    *,
    levels: int | None = None,
    width: WidthLike | None = None,
    noise: float = 0.0,
    seed: int = 0,
    region: RegionLike | None = None,
) -> LineSums:
    """The exact line sums of an integer image, in time proportional to its pixels.

    Parameters
    ----------
    image : array_like of shape (N, M) or (P, N, M)
        Integers of any size. Pixel (i, j) is ``image[j, i]``, and a voxel ``image[k, j, i]``.
    directions : str or iterable of pairs, optional
        The set S, as `DirectionSet` takes it. By default, a set with few sums that determines every
        image of this grid and these levels, as ``tomoghost project`` chooses it.
    levels : int, optional
        Recorded with the sums. It defaults to the least that holds the image, or to None (any
        integers) if a pixel is negative or past the limit on levels.
    width : Fraction, float or str, optional
        Sum over strips of this width, in pixels, such as ``"1/20"``. The lines are grouped
        exactly. A width of w(S) or less gives the line sums, whose ``width`` is None.
    noise : float, default 0
        The standard deviation of Gaussian noise to add to each sum.
    seed : int, default 0
        The same seed gives the same noise.
    region : Region, "disc" or "ball", optional
        The image must be zero outside it. It is recorded with the sums of the whole grid.

    Returns
    -------
    LineSums

    Examples
    --------
    >>> project([[1, 0, 1], [0, 1, 1]], "1,0 0,1").vector.tolist()
    [2, 2, 2, 1, 1]
    >>> print(project([[1] * 5] * 5).directions)
    (0,1) (1,-2) (1,0) (2,-1)
    """
    if directions is None:
        image, grid = as_image(image)  # the projection then finds nothing left to convert
        directions = directions_for(image, grid, levels)
    return projecting.project(
        image, directions, levels=levels, width=width, noise=noise, seed=seed, region=region
    )
