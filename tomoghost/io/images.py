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
from tomoghost._support.errors import InputError
from tomoghost._support.progress import Remark, ignore
from tomoghost._support.storage import (
    PathLike,
    reading,
    require_destination,
    size_of,
    writing,
)
from tomoghost.io.declared_text import read_declared
from tomoghost.io.foreign_formats import head_of, plain_text_of
from tomoghost.io.levels import from_threshold, matrix_levels, picture_levels, remark_on_palette
from tomoghost.io.matrices.parsing import Scale, parse_matrix
from tomoghost.io.named_arrays import NamedArrays, open_named_arrays, write_matlab
from tomoghost.io.npy import MAGIC, read_npy
from tomoghost.io.pictures.netpbm import PLAIN_START
from tomoghost.io.pictures.reading import read_palette_indices, read_picture
from tomoghost.io.pictures.samples import Picture
from tomoghost.io.pictures.writing import WRITTEN, write_picture
from tomoghost.io.planes import chosen_variable, plane_of
from tomoghost.io.sums.contents import FORMAT as SUMS_FORMAT
from tomoghost.numeric.projection.arrays import as_image

_SEPARATORS = {".csv": ",", ".tsv": "\t", ".txt": " "}
SUFFIXES = (*WRITTEN, ".npy", ".mat", *_SEPARATORS)
_ACCEPTED = "PNG, TIFF, PBM, PGM, BMP, .npy, .mat, CSV or plain text"


def _from_table(
    text: str, *, scale: Scale, page: int | None, name: str, remark: Remark
) -> Picture | Numbers:
    if re.match(r'\s*\{\s*"', text):
        raise InputError(
            f"{name} is a JSON object, not an image. If it holds line sums, use 'reconstruct'."
        )
    if SUMS_FORMAT in text[:100]:
        raise InputError(f"{name} holds line sums, not an image. Use 'reconstruct'.")
    if PLAIN_START.match(text):  # a picture that an editor has saved in another encoding
        plain = io.BytesIO(text.lstrip().encode("ascii", "replace"))
        if picture := read_picture(plain, page=page, name=name, remark=remark):
            return picture
    return parse_matrix(text, name=name, scale=scale, remark=remark)


def _content(
    stream: BinaryIO, *, scale: Scale, page: int | None, name: str, remark: Remark
) -> Picture | NamedArrays | Array:
    """What a file holds, by the format that it shows."""
    head, suffix = head_of(stream, name), Path(name).suffix.lower()
    if arrays := open_named_arrays(stream, head, name):
        return arrays
    if head.startswith(MAGIC):
        return read_npy(stream, size_of(stream), limits.PIXELS, name)
    # A title such as "BMP export" must not make a text file pass for a picture.
    looks_binary = suffix not in _SEPARATORS or b"\0\0" in head[:64]
    if looks_binary and (picture := read_picture(stream, page=page, name=name, remark=remark)):
        return picture
    if suffix in WRITTEN and suffix not in (".pbm", ".pgm"):
        raise InputError(f"{name} is damaged, or not a picture in a format that is read here.")
    text = plain_text_of(stream, name, _ACCEPTED)
    declared = read_declared(text, most=limits.PIXELS, name=name)
    if declared is not None:
        return declared
    return _from_table(text, scale=scale, page=page, name=name, remark=remark)


def _load(
    path: PathLike,
    *,
    scale: Scale,
    page: int | None,
    variable: str | None,
    indices: bool,
    remark: Remark,
) -> Picture | Numbers:
    name = str(path)
    with reading(path) as stream:
        content: Picture | NamedArrays | Array
        if indices:
            content, page = read_palette_indices(stream, page=page, name=name), None
        else:
            content = _content(stream, scale=scale, page=page, name=name, remark=remark)
        if isinstance(content, NamedArrays):
            array = content.load(chosen_variable(content, variable, name), most=limits.PIXELS)
            return plane_of(
                array, page=page, stack_axis=content.stack_axis, name=name, remark=remark
            )
    if variable is not None:
        raise InputError(f"`variable` is for .mat and .npz files, and {name} is neither.")
    if isinstance(content, Picture):
        return content
    return plane_of(content, page=page, stack_axis=0, name=name, remark=remark)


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
        Which array to read from a ``.mat`` or ``.npz`` file that has several. A field of a
        struct is named as in ``data.image``.
    indices : bool, default False
        Read the indices of a picture's palette as a matrix, whatever colours they stand for.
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
    scale = Scale(levels=levels, threshold=threshold)
    source = _load(path, scale=scale, page=page, variable=variable, indices=indices, remark=remark)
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
