"""Reading and writing images, whose pixels have the values 0 … L−1.

Reading maps the shades of a picture, or the numbers of a matrix, to those values. Writing a picture
spreads them evenly from black to white.
"""

import math
from contextlib import suppress
from pathlib import Path
from typing import IO

import numpy as np
from numpy.typing import ArrayLike, DTypeLike
from PIL import Image

from tomoghost._support import limits
from tomoghost._support.aliases import Array, Integers, Numbers
from tomoghost._support.errors import InputError, quoted
from tomoghost._support.long_jobs import Remark, ignore
from tomoghost._support.storage import PathLike, require_destination, writing
from tomoghost.io import scans
from tomoghost.io.image_sources import SEPARATORS, Choice, read_source
from tomoghost.io.named_arrays import write_matlab
from tomoghost.io.pictures import PICTURE_FORMATS, Picture, even_shades, shades_of
from tomoghost.io.stored_arrays import CropLike, as_crop
from tomoghost.io.text_matrices import ValueScale
from tomoghost.lattice import Grid, GridLike, as_grid
from tomoghost.lattice.arrays import as_image

SUFFIXES = (*PICTURE_FORMATS, ".npy", ".mat", ".mrc", *SEPARATORS)
FOR_VOLUMES = (".tif", ".tiff", ".npy", ".mat", ".mrc")
_LABELS = 32  # shades up to this look alike, so they are seldom meant as greys


def _distinct(values: Array) -> Numbers:
    if values.dtype not in (np.uint8, np.uint16):
        return np.unique(values)
    present = np.zeros(65536, dtype=bool)
    present[values] = True
    return np.flatnonzero(present).astype(values.dtype)


def _relabelled(values: Numbers, shades: Numbers, labels: Integers) -> Integers:
    """The array with each of its distinct ``shades``, which increase, replaced by its label."""
    dtype = np.min_scalar_type(int(labels.max()))
    if len(shades) == 2:
        dark, bright = labels.astype(dtype)
        return np.asarray(np.where(values == shades[1], bright, dark))
    return np.asarray(labels.astype(dtype)[np.searchsorted(shades, values)])


def _too_many(name: str, shades: Numbers, noun: str, levels: int) -> InputError:
    return InputError(
        f"{name} has {len(shades):,} {noun}, from {shades[0]:g} to {shades[-1]:g}, where the "
        f"levels are 0 to {levels - 1}. Use `threshold=T` to make those from T upwards 1 and the "
        "rest 0, or `levels=L` with an L that holds them. `label=V` makes just the value V 1."
    )


def _colours_tie(picture: Picture, shades: Numbers) -> bool:
    """Whether two different colours have one shade."""
    if picture.colours is None:
        return False
    rank = np.searchsorted(shades, picture.shades)
    some_colour = np.empty((len(shades), 3), picture.colours.dtype)
    some_colour[rank] = picture.colours
    return not np.array_equal(some_colour[rank], picture.colours)


def _values_of_shades(picture: Picture, shades: Numbers, *, levels: int, name: str) -> Integers:
    """The value of each of the increasing shades, taking zero as black."""
    if len(shades) == levels:
        return np.arange(levels)
    if levels == 2:
        return np.asarray(2 * shades.astype(float) > picture.full_scale, dtype=int)
    if levels <= picture.full_scale + 1:
        steps = even_shades(levels, picture.full_scale)
        if np.isin(shades, steps).all():
            return np.searchsorted(steps, shades)
        steps = picture.full_scale - steps[::-1]  # halves round the other way from this end
        if picture.white_is_zero and np.isin(shades, steps).all():
            return np.searchsorted(steps, shades)
    if np.isin(shades, np.arange(levels)).all():
        return shades.astype(int)
    raise InputError(
        f"{name} has {len(shades)} unevenly spaced shades, so it is unclear which of the "
        f"{levels} levels they stand for. Use `levels={max(len(shades), 2)}`, or give a matrix."
    )


def _picture_levels(picture: Picture, *, levels: int, name: str, remark: Remark) -> Integers:
    """The picture's values, which rise with brightness."""
    shades = _distinct(picture.shades)
    if len(shades) > levels:
        raise _too_many(name, shades, "shades", levels)
    if _colours_tie(picture, shades):
        raise InputError(f"{name} has different colours of equal brightness. Recolour one of them.")
    labels = _values_of_shades(picture, shades, levels=levels, name=name)
    if picture.white_is_zero:
        labels = levels - 1 - labels
    if len(shades) == 1:
        remark(
            f"{name} has only one shade, {shades[0]:g} on a scale to {picture.full_scale:g}, which "
            f"was read by its brightness as {labels[0]}. `threshold` can decide otherwise."
        )
    elif levels == 2 and 0 < shades[0] < shades[1] <= _LABELS and shades.dtype.kind != "f":
        remark(
            f"{name} has the two shades {shades[0]} and {shades[1]}, which were read as "
            f"{labels[0]} and {labels[1]}. If they are labels, choose the ones with `label`."
        )
    elif levels > 2 and (shades != labels).any():
        remark(
            f"The shades of {name}, from {shades[0]:g} to {shades[-1]:g}, were read in order of "
            f"brightness as the values {labels[0]} to {labels[-1]}."
        )
    return _relabelled(picture.shades, shades, labels)


def _matrix_levels(matrix: Numbers, *, levels: int, name: str, remark: Remark) -> Integers:
    """The matrix itself if its values are among 0 … L−1, and else its L values by their rank."""
    values = _distinct(matrix)
    if values[0] >= 0 and values[-1] < levels and (values % 1 == 0).all():
        return matrix.astype(np.min_scalar_type(int(values[-1])))
    if len(values) != levels:
        raise _too_many(name, values, "different values", levels)
    if levels == 2:
        other = " If they are labels, choose the ones with `label`." if values[0] > 0 else ""
        remark(
            f"{name} has the two values {values[0]:g} and {values[1]:g}, read as 0 and 1.{other}"
        )
    else:
        remark(
            f"The {levels:,} values of {name}, from {values[0]:g} to {values[-1]:g}, were read in "
            f"order as 0 to {levels - 1}."
        )
    return _relabelled(matrix, values, np.arange(levels))


def _from_label(
    values: Numbers, label: float, *, is_part: bool, name: str, remark: Remark
) -> Integers:
    """The binary image that is 1 where a value is the label."""
    # As floats, long integers would be rounded.
    image = values == (int(label) if label % 1 == 0 and values.dtype.kind != "f" else label)
    if not image.any():
        absent = f"{name} has no value {label:g}: it has {quoted(_distinct(values)[:20].tolist())}."
        if not is_part:
            raise InputError(absent)
        remark(f"This part of {absent}")
    return np.asarray(image, dtype=np.uint8)


def _real_type(dtype: DTypeLike | None) -> np.dtype[np.generic] | None:
    if dtype is None:
        return None
    name = dtype.strip().lower() if isinstance(dtype, str) else dtype
    with suppress(TypeError, ValueError, SyntaxError):
        if np.dtype(name).kind in "biuf":
            return np.dtype(name)
    raise InputError(
        f"`dtype` is a type of real numbers, such as uint8, float32, or >u2 for the high byte "
        f"first, and not {quoted(dtype)}."
    )


def _from_threshold(values: Numbers, threshold: float, *, name: str, remark: Remark) -> Integers:
    """The binary image that is 1 where a value is at least the threshold."""
    if values.dtype.kind == "f":
        image = values >= np.float64(threshold)
    else:
        image = values >= math.ceil(threshold)  # as floats, long integers would be rounded
    low, high = float(values.min()), float(values.max())
    meant_for_another_scale = threshold < 1 and high > 2
    if not low < threshold <= high or meant_for_another_scale:
        remark(f"The threshold is {threshold:g}, and {name} runs from {low:g} to {high:g}.")
    return np.asarray(image, dtype=np.uint8)


def _from_picture(
    picture: Picture, *, levels: int, threshold: float | None, name: str, remark: Remark
) -> Integers:
    if threshold is not None:
        image = _from_threshold(picture.shades, threshold, name=name, remark=remark)
        return 1 - image if picture.white_is_zero else image
    try:
        return _picture_levels(picture, levels=levels, name=name, remark=remark)
    except InputError as error:
        if picture.indices is None:
            raise
        advice = "If the indices of its palette are the labels, read them with `indices=True`."
        raise InputError(f"{error} {advice}") from None


def _remark_on_palette(
    indices: Integers, image: Integers, *, levels: int, name: str, remark: Remark
) -> None:
    """Tell if a palette's indices, which are often a mask's labels, are not the values read."""
    used = _distinct(indices).astype(int)
    # Two shades at other places of a palette than its first two are a drawing, and no labels.
    if np.array_equal(indices, image) or (levels == 2 and used[-1] > 1):
        return
    value_of = np.zeros(int(used[-1]) + 1, image.dtype)
    value_of[indices] = image
    values = value_of[used].tolist()
    change = "renumbered" if values == sorted(values) else "permuted"
    remark(
        f"The palette's indices in {name} were {change} by brightness: {quoted(used.tolist())} "
        f"became {quoted(values)}. If the indices are the labels, read them with `indices=True`."
    )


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
    label: float | None = None,
    crop: CropLike | None = None,
    shape: GridLike | None = None,
    dtype: DTypeLike | None = None,
    remark: Remark = ignore,
) -> Integers:
    """A picture, a matrix or a stack of slices, as an array with values 0 … ``levels`` − 1.

    Parameters
    ----------
    path : path
        A picture, a NumPy or MATLAB array, a matrix as text, a TIFF stack, an MRC, NIfTI, NRRD
        or HDF5 file, or a folder of numbered slices. It may be compressed; see ``docs/formats.md``.
    levels : int, default 2
        The number of values. Brighter shades get higher ones.
    threshold : float, optional
        In the file's own units. Samples from it upwards are 1, or 0 where zero is white.
    invert : bool, default False
        Give darker shades the higher values.
    page : int, optional
        Which page of a stack to read, from 1. Without it, the whole stack is a volume.
    variable : str, optional
        Which array to read from a file that has several, or which series of a TIFF. A field of a
        struct is named as in ``data.image``.
    indices : bool, default False
        Read the indices of a picture's palette as a matrix, whatever colours they stand for.
    depth_axis : {0, 1, 2}, optional
        Which axis of a stored volume is its depth. It is the last in MATLAB's files, and else the
        first. Giving it also says that an array which looks like a colour picture is a volume.
    label : float, optional
        The value of the ones, as in a segmentation. All other values are 0.
    crop : str or pairs, optional
        The columns, the rows and any slices to keep, as ``"0:64,0:64,10:42"`` or as pairs. They are
        in the order of the grid's sides, which is the reverse of the array's.
    shape : str, (M, N) or (M, N, P), optional
        The grid of a file of bare numbers, binary or text, which run along each row first.
    dtype : str or numpy.dtype, optional
        The type of such binary numbers, if they are not bytes.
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
    if threshold is not None and (levels != 2 or not limits.is_finite(threshold)):
        raise InputError("`threshold` takes a finite number, and gives two levels: drop `levels`.")
    if label is not None and (levels != 2 or threshold is not None or not limits.is_finite(label)):
        raise InputError("`label` takes a finite number, and goes with no `threshold` or `levels`.")
    if page is not None:
        page = limits.whole(page, "`page`", least=1)
    if depth_axis is not None:
        depth_axis = limits.whole(depth_axis, "`depth_axis`", least=0, limit=2)
    choice = Choice(
        scale=ValueScale(levels=levels, threshold=threshold),
        page=page,
        variable=variable,
        indices=indices,
        depth_axis=depth_axis,
        shape=None if shape is None else as_grid(shape),
        dtype=_real_type(dtype),
        crop=as_crop(crop),
    )
    source = read_source(path, choice, remark)
    values = shades_of(source)
    if values.dtype.kind == "f" and (count := values.size - np.count_nonzero(np.isfinite(values))):
        raise InputError(f"{name} has {count:,} entries that are NaN or infinite. Replace them.")
    if label is not None:
        if isinstance(source, Picture) and source.indices is not None:
            remark(
                f"`label` was taken as a shade of {name}. For an index of its palette, add "
                "`indices`."
            )
        image = _from_label(values, label, is_part=crop is not None, name=name, remark=remark)
    elif isinstance(source, Picture):
        image = _from_picture(source, levels=levels, threshold=threshold, name=name, remark=remark)
        if source.white_is_zero and not invert:
            remark(
                f"{name} says that zero is white, and was read as displayed: its low samples "
                "became the high values. For the samples' own order, use `invert`."
            )
    elif threshold is None:
        image = _matrix_levels(source, levels=levels, name=name, remark=remark)
    else:
        image = _from_threshold(source, threshold, name=name, remark=remark)
    image = image.astype(np.min_scalar_type(levels - 1), copy=False)
    image = np.ascontiguousarray(levels - 1 - image if invert else image)
    if isinstance(source, Picture) and source.indices is not None and threshold is label is None:
        _remark_on_palette(source.indices, image, levels=levels, name=name, remark=remark)
    return image


def read_measurements(
    path: PathLike,
    *,
    variable: str | None = None,
    crop: CropLike | None = None,
    shape: GridLike | None = None,
    dtype: DTypeLike | None = None,
    are_angles: bool = False,
    remark: Remark,
) -> Numbers:
    """The numbers of a picture or a matrix as they are, NaN included, as for a sinogram."""
    choice = Choice(
        scale=ValueScale(levels=limits.LEVELS, are_measured=True, are_angles=are_angles),
        variable=variable,
        shape=None if shape is None else as_grid(shape),
        dtype=_real_type(dtype),
        crop=as_crop(crop),
    )
    return shades_of(read_source(path, choice, remark))


def require_holder(path: PathLike, grid: Grid) -> None:
    """Refuse, before any work is done, a file whose format cannot hold the grid's images."""
    if grid.is_volume and Path(path).suffix.lower() not in FOR_VOLUMES:
        raise InputError(
            f"Cannot write {path}: the name of a volume must end in one of {' '.join(FOR_VOLUMES)}."
        )


def _write_picture(stream: IO[bytes], image: Integers, levels: int, suffix: str) -> None:
    """Write the values as evenly spaced shades, with 0 as black."""
    most = {".pbm": 2, ".bmp": 256}.get(suffix, limits.LEVELS)
    if levels > most:
        raise InputError(f"A {suffix} file holds {most} shades, not {levels}. Use .png or .npy.")
    if levels == 2 and suffix != ".pgm" and image.ndim == 2:
        shades: Array = image.astype(bool)
    else:
        dtype = np.uint8 if levels <= 256 else np.uint16
        shades = even_shades(levels, np.iinfo(dtype).max).astype(dtype)[image]
    if image.ndim == 3:
        from tomoghost.io.tiff import write_stack

        write_stack(stream, shades)
    else:
        Image.fromarray(shades).save(stream, PICTURE_FORMATS[suffix])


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
    if suffix in PICTURE_FORMATS and (low < 0 or high >= limits.grey_levels(levels)):
        raise InputError(
            f"A picture with {levels} levels cannot hold values from {low} to {high}. Use .csv."
        )
    if suffix in (".npy", ".mat") and pixels.dtype == object:
        raise InputError(f"A {suffix} file cannot hold integers past 64 bits. Use .csv.")
    if suffix == ".mrc" and (low < 0 or high > scans.MRC_GREATEST):
        raise InputError(f"An MRC file cannot hold values from {low} to {high}. Use .npy.")
    with writing(path) as stream:
        if suffix in PICTURE_FORMATS:
            _write_picture(stream, pixels, levels, suffix)
        elif suffix == ".npy":
            np.save(stream, pixels, allow_pickle=False)
        elif suffix == ".mat":
            write_matlab(stream, {"image": np.moveaxis(pixels, 0, 2) if grid.is_volume else pixels})
        elif suffix == ".mrc":
            scans.write_mrc(stream, pixels)
        else:
            for row in pixels:
                stream.write(SEPARATORS[suffix].join(map(str, row.tolist())).encode() + b"\n")
