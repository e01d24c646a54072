"""Reading and writing images, and turning shades into levels."""

import io
import math
import re
from pathlib import Path
from typing import Any

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import Array
from tomoghost._support.errors import InputError
from tomoghost._support.progress import Remark, ignore
from tomoghost._support.storage import (
    PathLike,
    reading,
    require_destination,
    size_of,
    text_of,
    writing,
)
from tomoghost.io.matrices.parsing import parse_matrix
from tomoghost.io.npy import MAGIC, read_npy
from tomoghost.io.pictures import WRITTEN, Picture, ladder, read_picture, write_picture
from tomoghost.lattice import image_grid
from tomoghost.numeric.projection.arrays import as_image

_SEPARATORS = {".csv": ",", ".tsv": "\t", ".txt": " "}
SUFFIXES = (*WRITTEN, ".npy", *_SEPARATORS)


def _load(path: PathLike, levels: int, remark: Remark) -> Picture | Array:
    name, suffix = str(path), Path(path).suffix.lower()
    with reading(path) as stream:
        start, size = stream.read(64), size_of(stream)
        if start.startswith(MAGIC):
            return read_npy(stream, size, limits.PIXELS, name)
        # A title such as "BMP export" must not make a text file pass for a picture.
        looks_binary = suffix not in _SEPARATORS or b"\0\0" in start
        if looks_binary and (picture := read_picture(stream, name, remark)):
            return picture
        if suffix in WRITTEN and suffix not in (".pbm", ".pgm"):
            raise InputError(f"{name} is damaged, or not a picture in a format that is read here.")
        text = text_of(stream, path, "PNG, TIFF, PBM, PGM, BMP, .npy, CSV or plain text")
    if re.match(r'\s*\{\s*"', text):
        raise InputError(
            f"{name} is a JSON object, not an image. If it holds line sums, use 'reconstruct'."
        )
    if re.match(r"\s*P[12]\s*[\r\n#]|\s*P[12]\s+[0-9]+\s+[0-9]", text):
        plain = io.BytesIO(text.lstrip().encode("ascii", "replace"))
        if picture := read_picture(plain, name, remark):
            return picture
    return parse_matrix(text, name=name, levels=levels, remark=remark)


def _distinct(values: Array) -> Array:
    if values.dtype not in (np.uint8, np.uint16):
        return np.unique(values)
    present = np.zeros(65536, dtype=bool)
    present[values] = True
    return np.flatnonzero(present).astype(values.dtype)


def _relabelled(values: Array, shades: Array, labels: Array) -> Array:
    dtype = np.min_scalar_type(int(labels.max()))
    if len(shades) == 2:
        return np.asarray(np.where(values == shades[1], *labels[::-1].astype(dtype)))
    return np.asarray(labels.astype(dtype)[np.searchsorted(shades, values)])


def _too_many(name: str, shades: Array, noun: str, levels: int) -> InputError:
    return InputError(
        f"{name} has {len(shades):,} {noun}, from {shades[0]:g} to {shades[-1]:g}, where the "
        f"levels are 0 to {levels - 1}. Use `threshold=T` to make those from T upwards 1 and the "
        "rest 0, or `levels=L` with an L that holds them."
    )


def _picture_levels(picture: Picture, name: str, levels: int, remark: Remark) -> Array:
    shades = _distinct(picture.brightness)
    if len(shades) > levels:
        raise _too_many(name, shades, "shades", levels)
    if picture.colours_tie:
        raise InputError(f"{name} has different colours of equal brightness. Recolour one of them.")
    steps = ladder(levels, picture.white)
    if len(shades) == levels:
        labels = np.arange(levels)
    elif levels == 2:
        labels = (2 * shades.astype(float) > picture.white).astype(int)
    elif levels <= picture.white + 1 and np.isin(shades, steps).all():
        labels = np.searchsorted(steps, shades)
    elif np.isin(shades, np.arange(levels)).all():
        labels = shades.astype(int)
    else:
        raise InputError(
            f"{name} has {len(shades)} unevenly spaced shades, so it is unclear which of the "
            f"{levels} levels they stand for. Use `levels={max(len(shades), 2)}`, or give a "
            "matrix."
        )
    if levels > 2 and (shades != labels).any():
        remark(
            f"The shades of {name}, from {shades[0]:g} to {shades[-1]:g}, were read in order of "
            f"brightness as the values {labels[0]} to {labels[-1]}."
        )
    return _relabelled(picture.brightness, shades, labels)


def _matrix_levels(matrix: Array, name: str, levels: int, remark: Remark) -> Array:
    values = _distinct(matrix)
    if values[0] >= 0 and values[-1] < levels and (values % 1 == 0).all():
        return matrix.astype(np.min_scalar_type(int(values[-1])))
    if len(values) != 2 or levels != 2:
        raise _too_many(name, values, "different values", levels)
    remark(f"{name} has the two values {values[0]:g} and {values[1]:g}, read as 0 and 1.")
    return _relabelled(matrix, values, np.arange(2))


def _checked_matrix(matrix: Array, name: str) -> Array:
    if matrix.ndim != 2 or matrix.dtype.kind not in "biuf":
        raise InputError(
            f"{name} must hold a two-dimensional array of real numbers, "
            f"not one of shape {matrix.shape} and type {matrix.dtype}."
        )
    image_grid(matrix.shape[::-1])
    if not np.isfinite(matrix).all():
        raise InputError(f"{name} has entries that are NaN or infinite. Replace them.")
    return matrix.astype(np.uint8) if matrix.dtype == bool else matrix


def read_image(
    path: PathLike,
    *,
    levels: int = 2,
    threshold: float | None = None,
    invert: bool = False,
    remark: Remark = ignore,
) -> Array:
    """A picture or a matrix, as an array of shape (N, M) with values 0 … ``levels`` − 1.

    Parameters
    ----------
    path : path
        A picture, a ``.npy`` array or a matrix as text; see ``docs/formats.md``.
    levels : int, default 2
        The number of values. Brighter shades get higher ones.
    threshold : float, optional
        In the file's own units. Shades from it upwards are 1, and the others 0.
    invert : bool, default False
        Give darker shades the higher values.
    remark : callable, optional
        Called with a sentence on every interpretation that is made.

    Returns
    -------
    ndarray of shape (N, M)

    Examples
    --------
    >>> write_image("grey.csv", [[10, 200], [90, 130]])
    >>> read_image("grey.csv", threshold=128).tolist()
    [[0, 1], [0, 1]]
    """
    name, levels = str(path), limits.grey_levels(levels)
    if threshold is not None and (levels != 2 or not math.isfinite(threshold)):
        raise InputError("`threshold` takes a finite number, and gives two levels: drop `levels`.")
    source = _load(path, levels, remark)
    values = source.brightness if isinstance(source, Picture) else _checked_matrix(source, name)
    if threshold is not None:
        image = (values >= np.float64(threshold)).astype(np.uint8)
        low, high = float(values.min()), float(values.max())
        if not low < threshold <= high or (threshold < 1 and high > 2):
            remark(f"The threshold is {threshold:g}, and {name} runs from {low:g} to {high:g}.")
    elif isinstance(source, Picture):
        image = _picture_levels(source, name, levels, remark)
    else:
        image = _matrix_levels(values, name, levels, remark)
    image = image.astype(np.min_scalar_type(levels - 1), copy=False)
    return np.ascontiguousarray(levels - 1 - image if invert else image)


def write_image(path: PathLike, image: Any, *, levels: int | None = None) -> None:
    """Write an integer image in the format that the suffix names.

    Parameters
    ----------
    path : path
        It is written whole or not at all. ``docs/formats.md`` lists the suffixes.
    image : array_like of shape (N, M)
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
    pixels, _ = as_image(image)
    low, high = int(pixels.min()), int(pixels.max())
    if levels is None:
        levels = next((n for n in (2, 256) if high < n), limits.LEVELS)
    if suffix in WRITTEN and (low < 0 or high >= limits.grey_levels(levels)):
        raise InputError(
            f"A picture with {levels} levels cannot hold values from {low} to {high}. Use .csv."
        )
    if suffix == ".npy" and pixels.dtype == object:
        raise InputError("A .npy file cannot hold integers past 64 bits. Use .csv.")
    with writing(path) as stream:
        if suffix in WRITTEN:
            write_picture(stream, pixels, levels, suffix)
        elif suffix == ".npy":
            np.save(stream, pixels, allow_pickle=False)
        else:
            for row in pixels:
                stream.write(_SEPARATORS[suffix].join(map(str, row.tolist())).encode() + b"\n")
