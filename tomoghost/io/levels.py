"""From the shades of a picture, or the numbers of a matrix, to the values 0 … L−1."""

import math

import numpy as np

from tomoghost._support.aliases import Array, Integers, Numbers
from tomoghost._support.errors import InputError, quoted
from tomoghost._support.progress import Remark
from tomoghost.io.pictures.samples import Picture, ladder


def _distinct(values: Array) -> Numbers:
    if values.dtype not in (np.uint8, np.uint16):
        return np.unique(values)
    present = np.zeros(65536, dtype=bool)
    present[values] = True
    return np.flatnonzero(present).astype(values.dtype)


def _relabelled(values: Numbers, shades: Numbers, labels: Integers) -> Integers:
    dtype = np.min_scalar_type(int(labels.max()))
    if len(shades) == 2:
        return np.asarray(np.where(values == shades[1], *labels[::-1].astype(dtype)))
    return np.asarray(labels.astype(dtype)[np.searchsorted(shades, values)])


def _too_many(name: str, shades: Numbers, noun: str, levels: int) -> InputError:
    return InputError(
        f"{name} has {len(shades):,} {noun}, from {shades[0]:g} to {shades[-1]:g}, where the "
        f"levels are 0 to {levels - 1}. Use `threshold=T` to make those from T upwards 1 and the "
        "rest 0, or `levels=L` with an L that holds them."
    )


def _colours_tie(picture: Picture, shades: Numbers) -> bool:
    """Whether two different colours have one shade."""
    if picture.colours is None:
        return False
    rank = np.searchsorted(shades, picture.shades)
    some_colour = np.empty((len(shades), 3), picture.colours.dtype)
    some_colour[rank] = picture.colours
    return not np.array_equal(some_colour[rank], picture.colours)


def _labels(picture: Picture, shades: Numbers, *, levels: int, name: str) -> Integers:
    """The value of each of the increasing shades, taking zero as black."""
    if len(shades) == levels:
        return np.arange(levels)
    if levels == 2:
        return np.asarray(2 * shades.astype(float) > picture.full_scale, dtype=int)
    if levels <= picture.full_scale + 1:
        steps = ladder(levels, picture.full_scale)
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


def picture_levels(picture: Picture, *, levels: int, name: str, remark: Remark) -> Integers:
    """The picture's values, which rise with brightness."""
    shades = _distinct(picture.shades)
    if len(shades) > levels:
        raise _too_many(name, shades, "shades", levels)
    if _colours_tie(picture, shades):
        raise InputError(f"{name} has different colours of equal brightness. Recolour one of them.")
    labels = _labels(picture, shades, levels=levels, name=name)
    if picture.white_is_zero:
        labels = levels - 1 - labels
    if len(shades) == 1:
        remark(
            f"{name} has only one shade, {shades[0]:g} on a scale to {picture.full_scale:g}, which "
            f"was read by its brightness as {labels[0]}. `threshold` can decide otherwise."
        )
    elif levels > 2 and (shades != labels).any():
        remark(
            f"The shades of {name}, from {shades[0]:g} to {shades[-1]:g}, were read in order of "
            f"brightness as the values {labels[0]} to {labels[-1]}."
        )
    return _relabelled(picture.shades, shades, labels)


def remark_on_palette(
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


def matrix_levels(matrix: Numbers, *, levels: int, name: str, remark: Remark) -> Integers:
    """The matrix itself if it holds such values, and otherwise its two values as 0 and 1."""
    values = _distinct(matrix)
    if values[0] >= 0 and values[-1] < levels and (values % 1 == 0).all():
        return matrix.astype(np.min_scalar_type(int(values[-1])))
    if len(values) != 2 or levels != 2:
        raise _too_many(name, values, "different values", levels)
    remark(f"{name} has the two values {values[0]:g} and {values[1]:g}, read as 0 and 1.")
    return _relabelled(matrix, values, np.arange(2))


def from_threshold(values: Numbers, threshold: float, *, name: str, remark: Remark) -> Integers:
    """1 where a value is at least the threshold."""
    if values.dtype.kind == "f":
        image = values >= np.float64(threshold)
    else:
        image = values >= math.ceil(threshold)  # as floats, long integers would be rounded
    low, high = float(values.min()), float(values.max())
    meant_for_another_scale = threshold < 1 and high > 2
    if not low < threshold <= high or meant_for_another_scale:
        remark(f"The threshold is {threshold:g}, and {name} runs from {low:g} to {high:g}.")
    return np.asarray(image, dtype=np.uint8)
