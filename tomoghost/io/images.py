"""Reading and writing images."""

import io
import math
import re
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import ArrayLike

from tomoghost._support import limits
from tomoghost._support.aliases import Array, Integers, Numbers
from tomoghost._support.errors import InputError, quoted
from tomoghost._support.progress import Remark, ignore
from tomoghost._support.storage import (
    PathLike,
    reading,
    require_destination,
    size_of,
    text_of,
    writing,
)
from tomoghost.io.foreign_formats import head_of
from tomoghost.io.levels import from_threshold, matrix_levels, picture_levels
from tomoghost.io.matrices.parsing import parse_matrix
from tomoghost.io.named_arrays import NamedArrays, open_named_arrays, write_matlab
from tomoghost.io.npy import MAGIC, read_npy
from tomoghost.io.pictures.reading import read_picture
from tomoghost.io.pictures.samples import Picture, chosen_page
from tomoghost.io.pictures.writing import WRITTEN, write_picture
from tomoghost.io.sums.contents import FORMAT as SUMS_FORMAT
from tomoghost.lattice import image_grid
from tomoghost.numeric.projection.arrays import as_image

_SEPARATORS = {".csv": ",", ".tsv": "\t", ".txt": " "}
SUFFIXES = (*WRITTEN, ".npy", ".mat", *_SEPARATORS)
_PLAIN_PICTURE = re.compile(r"\s*P[123]\s*[\r\n#]|\s*P[123]\s+[0-9]+\s+[0-9]")


def _chosen_variable(arrays: NamedArrays, variable: str | None, name: str) -> str:
    if variable is None and len(arrays.names) == 1:
        return arrays.names[0]
    if variable in arrays.names:
        return variable
    asked = "several variables" if variable is None else f"no variable {quoted(variable)}"
    raise InputError(f"{name} has {asked}. Choose one of {quoted(arrays.names)} with `variable`.")


def _plane(array: Array, *, page: int | None, stack_axis: int, name: str) -> Numbers:
    """The matrix itself, or the chosen page of a stack of them."""
    if array.ndim == 3 and page is not None:
        index = chosen_page(page, array.shape[stack_axis], name)
        array = array.take(index, axis=stack_axis)
    elif array.ndim == 2:
        chosen_page(page, 1, name)
    if array.ndim != 2 or array.dtype.kind not in "biuf":
        message = (
            f"{name} must hold a two-dimensional array of real numbers, "
            f"not one of shape {array.shape} and type {array.dtype}."
        )
        if array.ndim == 3:
            axis = "first" if stack_axis == 0 else "last"
            message += f" If it is a stack along its {axis} axis, choose a `page`, from 1."
        raise InputError(message)
    image_grid(array.shape[::-1])
    if not np.isfinite(array).all():
        raise InputError(f"{name} has entries that are NaN or infinite. Replace them.")
    return array.astype(np.uint8) if array.dtype == bool else array


def _from_text(
    stream: BinaryIO, *, page: int | None, levels: int, name: str, remark: Remark
) -> Picture | Numbers:
    text = text_of(stream, name, "PNG, TIFF, PBM, PGM, BMP, .npy, .mat, CSV or plain text")
    if re.match(r'\s*\{\s*"', text):
        raise InputError(
            f"{name} is a JSON object, not an image. If it holds line sums, use 'reconstruct'."
        )
    if SUMS_FORMAT in text[:100]:
        raise InputError(f"{name} holds line sums, not an image. Use 'reconstruct'.")
    if _PLAIN_PICTURE.match(text):  # one that an editor has saved in another encoding
        plain = io.BytesIO(text.lstrip().encode("ascii", "replace"))
        if picture := read_picture(plain, page=page, name=name, remark=remark):
            return picture
    matrix = parse_matrix(text, name=name, levels=levels, remark=remark)
    return _plane(matrix, page=page, stack_axis=0, name=name)


def _load(
    path: PathLike, *, page: int | None, variable: str | None, levels: int, remark: Remark
) -> Picture | Numbers:
    name, suffix = str(path), Path(path).suffix.lower()
    with reading(path) as stream:
        head = head_of(stream, name)
        if arrays := open_named_arrays(stream, head, name):
            array = arrays.load(_chosen_variable(arrays, variable, name), most=limits.PIXELS)
            return _plane(array, page=page, stack_axis=arrays.stack_axis, name=name)
        if variable is not None:
            raise InputError(f"`variable` is for .mat and .npz files, and {name} is neither.")
        if head.startswith(MAGIC):
            array = read_npy(stream, size_of(stream), limits.PIXELS, name)
            return _plane(array, page=page, stack_axis=0, name=name)
        # A title such as "BMP export" must not make a text file pass for a picture.
        looks_binary = suffix not in _SEPARATORS or b"\0\0" in head[:64]
        if looks_binary and (picture := read_picture(stream, page=page, name=name, remark=remark)):
            return picture
        if suffix in WRITTEN and suffix not in (".pbm", ".pgm"):
            raise InputError(f"{name} is damaged, or not a picture in a format that is read here.")
        return _from_text(stream, page=page, levels=levels, name=name, remark=remark)


def _from_picture(
    picture: Picture, *, levels: int, threshold: float | None, name: str, remark: Remark
) -> Integers:
    if threshold is None:
        return picture_levels(picture, levels=levels, name=name, remark=remark)
    image = from_threshold(picture.shades, threshold, name=name, remark=remark)
    return 1 - image if picture.white_is_zero else image


def read_image(
    path: PathLike,
    *,
    levels: int = 2,
    threshold: float | None = None,
    invert: bool = False,
    page: int | None = None,
    variable: str | None = None,
    remark: Remark = ignore,
) -> Integers:
    """A picture or a matrix, as an array of shape (N, M) with values 0 … ``levels`` − 1.

    Parameters
    ----------
    path : path
        A picture, a NumPy or MATLAB array, or a matrix as text; see ``docs/formats.md``.
    levels : int, default 2
        The number of values. Brighter shades get higher ones.
    threshold : float, optional
        In the file's own units. Samples from it upwards are 1, or 0 where zero is white.
    invert : bool, default False
        Give darker shades the higher values.
    page : int, optional
        Which page of a stack to read, from 1.
    variable : str, optional
        Which array to read from a ``.mat`` or ``.npz`` file that has several.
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
    if page is not None:
        page = limits.whole(page, "`page`", least=1)
    source = _load(path, page=page, variable=variable, levels=levels, remark=remark)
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
    return np.ascontiguousarray(levels - 1 - image if invert else image)


def write_image(path: PathLike, image: ArrayLike, *, levels: int | None = None) -> None:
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
    if suffix in (".npy", ".mat") and pixels.dtype == object:
        raise InputError(f"A {suffix} file cannot hold integers past 64 bits. Use .csv.")
    with writing(path) as stream:
        if suffix in WRITTEN:
            write_picture(stream, pixels, levels, suffix)
        elif suffix == ".npy":
            np.save(stream, pixels, allow_pickle=False)
        elif suffix == ".mat":
            write_matlab(stream, {"image": pixels})
        else:
            for row in pixels:
                stream.write(_SEPARATORS[suffix].join(map(str, row.tolist())).encode() + b"\n")
