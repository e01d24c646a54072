"""Users' numbers as arrays, without rounding or wrapping any of them."""

import numbers
from typing import Any

import numpy as np

from tomoghost._support.aliases import Array
from tomoghost._support.errors import InputError, quoted
from tomoghost.lattice import Grid, image_grid

LARGEST = 10**100


def magnitude(values: Array) -> int:
    """An integer that no entry exceeds in absolute value."""
    return max(-int(values.min()), int(values.max())) + (values.dtype.kind == "f")


def exact_numbers(values: Any, what: str) -> Array:
    """An array of NumPy integers, of Python integers past 64 bits, or of fractional floats."""
    try:
        array = np.asarray(values)
        if array.dtype.kind == "f" and not isinstance(values, np.ndarray):
            array = np.array(values, dtype=object)  # NumPy would round a long integer to a float
    except (ValueError, OverflowError):
        raise InputError(f"{what} must be numbers, in rows of equal length.") from None
    if array.dtype.kind == "b":
        return array.astype(np.uint8)
    if array.size == 0:
        return array.astype(np.int64) if array.dtype.kind in "iufO" else np.zeros(array.shape, int)
    if array.dtype.kind == "O":
        odd = [x for x in array.flat if not isinstance(x, numbers.Real | np.bool_)]
    else:
        odd = [] if array.dtype.kind in "iuf" else [array.flat[0].item()]
    if odd:
        raise InputError(f"{what} must be real numbers; found {quoted(odd[0])}.")
    if array.dtype.kind not in "iu":
        with np.errstate(over="ignore", invalid="ignore"):
            bounded = np.isfinite(array).all() if array.dtype.kind == "f" else True
            if not (bounded and all(abs(x) < LARGEST for x in _extremes(array))):
                raise InputError(f"{what} must be finite, and below 1e100 in absolute value.")
        if (array % 1 != 0).any():
            return _exact_floats(array, what)
    if array.dtype.kind == "i" or array.dtype == np.uint8:
        return array.astype(array.dtype.newbyteorder("="), copy=False)
    if magnitude(array) < 2**63:
        return array.astype(np.int64)
    return np.asarray(np.frompyfunc(int, 1, 1)(array))


def _exact_floats(array: Array, what: str) -> Array:
    floats = array.astype(np.float64)
    if array.dtype == object:  # NumPy's integers would be rounded for the comparison too
        array = np.frompyfunc(lambda x: int(x) if isinstance(x, np.integer) else x, 1, 1)(array)
    rounded = np.asarray(array)[floats != array]
    if len(rounded):
        raise InputError(
            f"{what} must be all integers or all exact as floats, and a float would round "
            f"{quoted(rounded[0])}. Multiply them by a common denominator."
        )
    return floats


def _extremes(array: Array) -> Any:
    return array.flat if array.dtype == object else (float(array.min()), float(array.max()))


def as_image(values: Any) -> tuple[Array, Grid]:
    """An integer image, C-contiguous, as uint8, int64 or Python integers, and its grid."""
    shape = getattr(values, "shape", ())
    if len(shape) == 2:
        image_grid(shape[::-1])
    image = exact_numbers(values, "An image's pixels")
    if image.ndim != 2:
        raise InputError(f"An image is an array of shape (N, M), not of shape {image.shape}.")
    grid = image_grid(image.shape[::-1])
    if image.dtype.kind == "f":
        j, i = np.argwhere(image % 1 != 0)[0]
        raise InputError(
            f"An image's pixels must be whole numbers, but pixel ({i},{j}) is {image[j, i]}. "
            "Round or threshold the image first."
        )
    if image.dtype.kind == "i":
        image = image.astype(np.int64, copy=False)
    return np.ascontiguousarray(image), grid


def read_only(array: Array) -> Array:
    """A view that cannot be written through."""
    view = array.view()
    view.flags.writeable = False
    return view
