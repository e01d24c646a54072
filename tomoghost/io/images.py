"""Reading and writing images."""

import math
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from tomoghost._support import limits
from tomoghost._support.aliases import Integers
from tomoghost._support.errors import InputError
from tomoghost._support.progress import Remark, ignore
from tomoghost._support.storage import (
    PathLike,
    require_destination,
    writing,
)
from tomoghost.io import mrc
from tomoghost.io.image_sources import SEPARATORS, Choice, load
from tomoghost.io.levels import from_threshold, matrix_levels, picture_levels, remark_on_palette
from tomoghost.io.matrices.parsing import Scale
from tomoghost.io.named_arrays import write_matlab
from tomoghost.io.pictures.samples import Picture
from tomoghost.io.pictures.writing import WRITTEN, write_picture
from tomoghost.lattice import Grid
from tomoghost.numeric.projection.arrays import as_image

SUFFIXES = (*WRITTEN, ".npy", ".mat", ".mrc", *SEPARATORS)
FOR_VOLUMES = (".tif", ".tiff", ".npy", ".mat", ".mrc")


def _from_picture(
    picture: Picture, *, levels: int, threshold: float | None, name: str, remark: Remark
) -> Integers:
    if threshold is not None:
        image = from_threshold(picture.shades, threshold, name=name, remark=remark)
        return 1 - image if picture.white_is_zero else image
    try:
        return picture_levels(picture, levels=levels, name=name, remark=remark)
    except InputError as error:
        if picture.indices is None:
            raise
        advice = "If the indices of its palette are the labels, read them with `indices=True`."
        raise InputError(f"{error} {advice}") from None


def read_image(
    path: PathLike,
    *,
    levels: int = 2,
    threshold: float | None = None,
    invert: bool = False,
    page: int | None = None,
    variable: str | None = None,
    indices: bool = False,
    depth_axis: int | None = None,
    remark: Remark = ignore,
) -> Integers:
    """A picture, a matrix or a stack of slices, as an array with values 0 … ``levels`` − 1.

    Parameters
    ----------
    path : path
        A picture, a NumPy or MATLAB array, a matrix as text, a TIFF stack, an MRC file, or a
        folder of numbered slices; see ``docs/formats.md``.
    levels : int, default 2
        The number of values. Brighter shades get higher ones.
    threshold : float, optional
        In the file's own units. Samples from it upwards are 1, or 0 where zero is white.
    invert : bool, default False
        Give darker shades the higher values.
    page : int, optional
        Which page of a stack to read, from 1. Without it, the whole stack is a volume.
    variable : str, optional
        Which array to read from a ``.mat`` or ``.npz`` file that has several. A field of a
        struct is named as in ``data.image``.
    indices : bool, default False
        Read the indices of a picture's palette as a matrix, whatever colours they stand for.
    depth_axis : {0, 1, 2}, optional
        Which axis of a stored volume is its depth. It is the last in MATLAB's files, and else the
        first. Giving it also says that an array which looks like a colour picture is a volume.
    remark : callable, optional
        Called with a sentence on every interpretation that is made.

    Returns
    -------
    ndarray of shape (N, M) or (P, N, M)

    Examples
    --------
    >>> write_image("grey.csv", [[10, 200], [90, 130]])
    >>> read_image("grey.csv", threshold=128).tolist()
    [[0, 1], [0, 1]]
    """
    name, levels = str(path), limits.grey_levels(levels)
    if threshold is not None and (levels != 2 or not math.isfinite(threshold)):
        raise InputError("`threshold` takes a finite number, and gives two levels: drop `levels`.")
    if page is not None:
        page = limits.whole(page, "`page`", least=1)
    if depth_axis is not None:
        depth_axis = limits.whole(depth_axis, "`depth_axis`", least=0, limit=2)
    choice = Choice(
        scale=Scale(levels=levels, threshold=threshold),
        page=page,
        variable=variable,
        indices=indices,
        depth_axis=depth_axis,
    )
    source = load(path, choice, remark)
    if isinstance(source, Picture):
        image = _from_picture(source, levels=levels, threshold=threshold, name=name, remark=remark)
        if source.white_is_zero and not invert:
            remark(
                f"{name} says that zero is white, and was read as displayed: its low samples "
                "became the high values. For the samples' own order, use `invert`."
            )
    elif threshold is None:
        image = matrix_levels(source, levels=levels, name=name, remark=remark)
    else:
        image = from_threshold(source, threshold, name=name, remark=remark)
    image = image.astype(np.min_scalar_type(levels - 1), copy=False)
    image = np.ascontiguousarray(levels - 1 - image if invert else image)
    if isinstance(source, Picture) and source.indices is not None and threshold is None:
        remark_on_palette(source.indices, image, levels=levels, name=name, remark=remark)
    return image


def require_holder(path: PathLike, grid: Grid) -> None:
    """Refuse, before any work is done, a file whose format cannot hold the grid's images."""
    if grid.is_volume and Path(path).suffix.lower() not in FOR_VOLUMES:
        raise InputError(
            f"Cannot write {path}: the name of a volume must end in one of {' '.join(FOR_VOLUMES)}."
        )


def write_image(path: PathLike, image: ArrayLike, *, levels: int | None = None) -> None:
    """Write an integer image in the format that the suffix names.

    Parameters
    ----------
    path : path
        It is written whole or not at all. ``docs/formats.md`` lists the suffixes.
    image : array_like of shape (N, M) or (P, N, M)
        A volume goes to TIFF, ``.npy``, ``.mrc``, or to ``.mat`` with its depth as the last axis.
    levels : int, optional
        A picture spreads these from black to white. The default is 2, 256 or 65,536: the least of
        them that holds the image.

    Returns
    -------
    None

    Examples
    --------
    >>> write_image("mask.png", [[0, 1], [1, 1]])
    >>> read_image("mask.png").tolist()
    [[0, 1], [1, 1]]
    """
    suffix = require_destination(path, SUFFIXES)
    pixels, grid = as_image(image)
    require_holder(path, grid)
    low, high = int(pixels.min()), int(pixels.max())
    if levels is None:
        levels = next((n for n in (2, 256) if high < n), limits.LEVELS)
    if suffix in WRITTEN and (low < 0 or high >= limits.grey_levels(levels)):
        raise InputError(
            f"A picture with {levels} levels cannot hold values from {low} to {high}. Use .csv."
        )
    if suffix in (".npy", ".mat") and pixels.dtype == object:
        raise InputError(f"A {suffix} file cannot hold integers past 64 bits. Use .csv.")
    if suffix == ".mrc" and (low < 0 or high > mrc.GREATEST):
        raise InputError(f"An MRC file cannot hold values from {low} to {high}. Use .npy.")
    with writing(path) as stream:
        if suffix in WRITTEN:
            write_picture(stream, pixels, levels, suffix)
        elif suffix == ".npy":
            np.save(stream, pixels, allow_pickle=False)
        elif suffix == ".mat":
            write_matlab(stream, {"image": np.moveaxis(pixels, 0, 2) if grid.is_volume else pixels})
        elif suffix == ".mrc":
            mrc.write_mrc(stream, pixels)
        else:
            for row in pixels:
                stream.write(SEPARATORS[suffix].join(map(str, row.tolist())).encode() + b"\n")
