"""Users' numbers as arrays, without rounding or wrapping any of them."""

import math
import numbers

import numpy as np
from numpy.typing import NDArray

from tomoghost._support.aliases import Array, Element, Floats, Numbers, WholeNumbers
from tomoghost._support.errors import InputError, quoted
from tomoghost.lattice import Grid, image_grid, vector_text

LARGEST = 10**100  # squares, and sums of squares, stay far inside the range of floats


def magnitude(values: Numbers) -> int:
    """An integer that no entry exceeds in absolute value."""
    largest = max(-int(values.min()), int(values.max()))
    return largest + 1 if values.dtype.kind == "f" else largest


def _has_masked_entries(values: object) -> bool:
    if isinstance(values, list | tuple):  # it may be a list of masked rows
        containers = (list, tuple, np.ndarray)
        return any(_has_masked_entries(part) for part in values if isinstance(part, containers))
    return hasattr(values, "mask") and bool(np.ma.is_masked(values))


def require_unmasked(values: object, what: str) -> None:
    """Refuse masked entries. NumPy would hand over whatever lies under the mask."""
    if _has_masked_entries(values):
        raise InputError(f"{what} have masked entries. Give them values, as .filled(0) does.")


def _as_array(values: object, what: str) -> Array:
    require_unmasked(values, what)
    if hasattr(values, "toarray"):  # one of SciPy's sparse arrays
        values = values.toarray()
    try:
        array = np.asarray(values)
        if array.dtype.kind == "f" and not isinstance(values, np.ndarray):
            return np.array(values, dtype=object)  # NumPy would round a long integer to a float
    except (ValueError, OverflowError):
        raise InputError(f"{what} must be numbers, in rows of equal length.") from None
    return array


def _require_real(array: Array, what: str) -> None:
    if array.dtype.kind == "O":
        for entry in array.flat:
            if not isinstance(entry, numbers.Real | np.bool_):
                raise InputError(f"{what} must be real numbers; found {quoted(entry)}.")
    elif array.dtype.kind not in "iuf":
        raise InputError(f"{what} must be real numbers; found {quoted(array.flat[0].item())}.")


def _require_bounded(array: Array, what: str) -> None:
    """A NaN fails each comparison, and is both the least and the greatest of a float array."""
    with np.errstate(over="ignore", invalid="ignore"):
        if array.dtype == object:
            bounded = all(abs(entry) < LARGEST for entry in array.flat)
        else:
            bounded = abs(float(array.min())) < LARGEST and abs(float(array.max())) < LARGEST
    if not bounded:
        raise InputError(f"{what} must be finite, and below 1e100 in absolute value.")


def exact_numbers(values: object, what: str) -> Numbers:
    """An array of NumPy integers, of Python integers past 64 bits, or of fractional floats."""
    array = _as_array(values, what)
    if array.dtype.kind == "b":
        return array.astype(np.uint8)
    if array.size == 0:
        return np.zeros(array.shape, np.int64)
    _require_real(array, what)
    if array.dtype.kind not in "iu":
        _require_bounded(array, what)
        if np.any(array % 1 != 0):
            return _exact_floats(array, what)
    if array.dtype.kind == "i" or array.dtype == np.uint8:
        return array.astype(array.dtype.newbyteorder("="), copy=False)
    if magnitude(array) < 2**63:
        return array.astype(np.int64)
    return np.asarray(np.frompyfunc(int, 1, 1)(array))


def _is_gap(entry: object) -> bool:
    return entry is None or (isinstance(entry, float | np.floating) and math.isnan(entry))


def numbers_or_gaps(values: object, what: str) -> Numbers:
    """As ``exact_numbers``. If an entry is NaN or None, all become floats, and it becomes NaN."""
    if _has_masked_entries(values):
        raise InputError(f"{what} have masked entries. If they are missing, make them NaN.")
    array = _as_array(values, what)
    if array.dtype.kind not in "fO":
        return exact_numbers(array, what)
    if array.dtype == object:
        is_gap = np.asarray(np.frompyfunc(_is_gap, 1, 1)(array), bool)
    else:
        is_gap = np.isnan(array)
    if not is_gap.any():
        return exact_numbers(array, what)
    given = exact_numbers(np.where(is_gap, 0, array), what)
    if given.dtype.kind != "f" and magnitude(given) > 2**53:
        raise InputError(f"{what} have a gap, so they are held as floats, and must be within 2⁵³.")
    return np.where(is_gap, np.nan, given.astype(np.float64))


def _exact_floats(array: Array, what: str) -> Floats:
    """The numbers in double precision, unless that would change one."""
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


def as_image(values: object) -> tuple[WholeNumbers, Grid]:
    """An integer image, C-contiguous, as uint8, int64 or Python integers, and its grid.

    It may be the caller's own array, so it must not be written to.
    """
    shape = getattr(values, "shape", ())
    if len(shape) in (2, 3):
        image_grid(shape[::-1])  # refuse an oversized array before it is copied
    image = exact_numbers(values, "An image's pixels")
    grid = image_grid(Grid.of(image))
    if image.dtype.kind == "f":
        index = tuple(np.argwhere(image % 1 != 0)[0].tolist())
        raise InputError(
            f"An image's pixels must be whole numbers, but pixel {vector_text(index[::-1])} is "
            f"{image[index]}. Round or threshold the image first."
        )
    if image.dtype.kind == "i":
        image = image.astype(np.int64, copy=False)
    return np.require(image, requirements=["C_CONTIGUOUS", "ALIGNED"]), grid


def in_rows(image: NDArray[Element]) -> NDArray[Element]:
    """A C-contiguous image as a view with two axes, in which the slices follow each other."""
    return image.reshape(-1, image.shape[-1])


def read_only(array: NDArray[Element]) -> NDArray[Element]:
    """A view that cannot be written through."""
    view = array.view()
    view.flags.writeable = False
    return view
