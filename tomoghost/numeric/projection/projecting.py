"""The exact sums of an integer image."""

from fractions import Fraction
from typing import Any

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import WholeNumbers
from tomoghost._support.errors import InputError
from tomoghost._support.typesetting import joined
from tomoghost.lattice import (
    DirectionsLike,
    Place,
    RegionLike,
    directions_on,
    longest_line,
    vector_text,
    with_region,
)
from tomoghost.lattice.indices import pixels_at
from tomoghost.lattice.regions import Region
from tomoghost.numeric.projection.arrays import as_image, magnitude
from tomoghost.numeric.projection.gaps import given_sums, without_gaps
from tomoghost.numeric.projection.line_sums import LineSums, lines_of
from tomoghost.numeric.projection.lines import Lines
from tomoghost.numeric.projection.strips import WidthLike, as_strip_width, grouped

_AXES = ("column", "row", "slice")


def is_within(image: WholeNumbers, region: Region | None) -> bool:
    """Whether an image is zero outside the region."""
    return region is None or not ((image != 0) & ~region.mask).any()


def require_within(image: WholeNumbers, region: Region | None) -> None:
    """Refuse a user's image that is not zero outside the region, and say where."""
    if region is None or is_within(image, region):
        return
    strays = np.flatnonzero((image != 0) & ~region.mask)
    (first,) = pixels_at(region.grid, strays[:1]).tolist()
    others = ""
    if len(strays) == 2:
        others = " So does one more that is not zero."
    elif len(strays) > 2:
        others = f" So do {len(strays) - 1:,} more that are not zero."
    where = [f"{name} {index}" for name, index in zip(_AXES, first, strict=False)]
    raise InputError(
        f"Pixel {vector_text(first)}, in {joined(where, 'and')} counted from 0, is "
        f"{image.flat[strays[0]]}, but lies outside the region.{others}"
    )


def _widened(
    image: WholeNumbers, largest: int, pixels_in_a_sum: int
) -> tuple[WholeNumbers, np.dtype[Any]]:
    """The image, and a type for exact sums: 64 bits if no sum can overflow them."""
    # A volume's lines are all held at once, and bytes keep more of them in the cache.
    if image.ndim == 3 and image.dtype == np.uint8 and largest * pixels_in_a_sum < 2**8:
        return image, image.dtype
    if largest * pixels_in_a_sum < 2**63 and image.dtype != object:
        return image, np.dtype(np.int64)
    return image.astype(object), np.dtype(object)


def _exact_sums(
    image: WholeNumbers, largest: int, lines: Lines, strip_width: Fraction | None
) -> WholeNumbers:
    most = image.size if strip_width else longest_line(lines.grid, lines.direction)
    sums = grouped(lines, strip_width, lines.sum(*_widened(image, largest, most)))
    return sums.astype(np.int64) if sums.dtype == np.uint8 else sums


def levels_holding(low: int, high: int, levels: int | None) -> int | None:
    """The given levels, or else the fewest that hold these values. None is for any integers."""
    if levels is None:
        return max(2, high + 1) if low >= 0 and high < limits.LEVELS else None
    if low < 0 or high >= limits.grey_levels(levels):
        raise InputError(
            f"The image has values from {low} to {high}, but `levels={levels}` means "
            f"0 to {levels - 1}."
        )
    return levels


def project(
    image: Any,
    directions: DirectionsLike,
    *,
    levels: int | None = None,
    width: WidthLike | None = None,
    noise: float = 0.0,
    seed: int = 0,
    region: RegionLike | None = None,
) -> LineSums:
    """The exact line sums along given directions. The public `project` has the arguments."""
    pixels, grid = as_image(image)
    chosen, place = directions_on(grid, directions), with_region(Place(grid, None), region)
    require_within(pixels, place.region)
    low, high = int(pixels.min()), int(pixels.max())
    levels = levels_holding(low, high, levels)
    strips, deviation = as_strip_width(width, chosen), limits.not_negative(noise, "`noise`")
    seed = limits.random_seed(seed)
    sums = (_exact_sums(pixels, max(-low, high), lines, strips) for lines in lines_of(grid, chosen))
    if deviation:
        rng = np.random.default_rng(seed)
        sums = (values.astype(float) + rng.normal(0, deviation, len(values)) for values in sums)
    return LineSums(place, chosen, sums, levels, width=strips)


def sums_of(image: WholeNumbers, like: LineSums) -> WholeNumbers:
    """The vector p of an integer image, for the directions and the width of other sums."""
    families, largest = lines_of(like.grid, like.directions), magnitude(image)
    return np.concatenate([_exact_sums(image, largest, lines, like.width) for lines in families])


def missed_sums(image: WholeNumbers, sums: LineSums) -> int:
    """How many given sums differ from those of an integer image, projected without wrapping."""
    if sums.width or sums.missing:
        return int(np.count_nonzero(without_gaps(sums_of(image, sums), sums) != given_sums(sums)))
    # Band by band, so that a large image's sums are never held twice.
    largest, missed = magnitude(image), 0
    for lines, given in zip(lines_of(sums.grid, sums.directions), sums.sums, strict=True):
        longest = longest_line(lines.grid, lines.direction)
        for part in lines.partial_sums(*_widened(image, largest, longest)):
            missed += int(np.count_nonzero(part != given[: len(part)]))
            given = given[len(part) :]
    return missed
