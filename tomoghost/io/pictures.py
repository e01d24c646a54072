"""A picture, whatever its format: from its samples to one shade for each pixel, and to stacks.

A *sample* is a pixel's value in one channel, and its *shade* is its brightness. Both stay in the
file's own units. Slices that are read one by one are compared, and stacked as one volume.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from tomoghost._support.aliases import Element, Floats, Integers, Numbers
from tomoghost._support.errors import InputError
from tomoghost._support.limits import require_memory
from tomoghost._support.long_jobs import Remark
from tomoghost.lattice import Grid, image_grid

# The suffixes of the pictures that are also written, each with Pillow's name for its format.
PICTURE_FORMATS = {
    ".png": "PNG",
    ".tif": "TIFF",
    ".tiff": "TIFF",
    ".pbm": "PPM",
    ".pgm": "PPM",
    ".bmp": "BMP",
}
ORIENTATION_TAG = 274  # of TIFF and Exif
# Wider integers are used for counts and labels, and seldom pass 16 bits.
_WHITEST_INTEGER = 65_535
_LUMA = np.array([299, 587, 114])  # thousandths of red, green and blue, as in ITU-R BT.601
_COPIES = 3  # held at once: the slices, the stack, and its values as levels


@dataclass(frozen=True, kw_only=True, eq=False)
class Picture:
    """The shade of each pixel, in the file's own units."""

    shades: Numbers  # [j, i]. In a stack, each of these arrays has the axis k first.
    full_scale: float  # the shade of white, or of black if ``white_is_zero``
    white_is_zero: bool = False
    colours: Numbers | None = None  # [j, i, channel], unless the picture is grey
    indices: Integers | None = None  # [j, i], into the palette, if there is one

    def part(self, index: tuple[slice, ...]) -> "Picture":
        """Some of its pixels, as a copy that does not keep the others in memory."""
        arrays = {name: getattr(self, name) for name in ("shades", "colours", "indices")}
        return replace(
            self, **{x: own[index].copy() for x, own in arrays.items() if own is not None}
        )


Slice = TypeVar("Slice", bound=Picture | Numbers)


def full_scale_of(dtype: np.dtype[np.generic], bits: int) -> int:
    """The shade of white for samples of a type, of which ``bits`` are used."""
    if dtype.kind == "f":
        return 1
    magnitude_bits = bits - 1 if dtype.kind == "i" else bits
    return min((1 << magnitude_bits) - 1, _WHITEST_INTEGER)


def upright(samples: NDArray[Element], orientation: object) -> NDArray[Element]:
    """The samples, turned and mirrored as the orientation tag of TIFF and Exif says."""
    if orientation in (5, 6, 7, 8):
        samples = samples.swapaxes(0, 1)
    if orientation in (2, 3, 6, 7):
        samples = samples[:, ::-1]
    if orientation in (3, 4, 7, 8):
        samples = samples[::-1]
    return samples


def on_white(
    channels: Numbers, opacity: Floats, *, white: float, name: str, remark: Remark
) -> Numbers:
    """Samples [j, i, channel] as shown on white, given an opacity from 0 to 1 for each pixel."""
    count = np.count_nonzero(opacity < 1)
    if count == 0:
        return channels
    shown = white + (channels - np.float64(white)) * opacity[..., None]
    if channels.dtype.kind != "f":
        shown = np.rint(shown).astype(channels.dtype)
    if opacity.min() < opacity.max() and (shown == shown[0, 0]).all():
        raise InputError(
            f"{name} is drawn with transparency alone: on white it is blank. "
            "Flatten it onto a dark background."
        )
    remark(f"{name} has transparency in {count:,} pixels, and was read as shown on white.")
    return np.asarray(shown)


def picture_of(channels: Numbers, *, full_scale: float, white_is_zero: bool = False) -> Picture:
    """The picture of samples [j, i, channel], which are grey, or red, green and blue."""
    first = channels[..., 0]
    if all(np.array_equal(first, channels[..., n]) for n in range(1, channels.shape[-1])):
        return Picture(shades=first, full_scale=full_scale, white_is_zero=white_is_zero)
    luma = sum(np.float64(weight) * channels[..., n] for n, weight in enumerate(_LUMA)) / 1000
    return Picture(shades=np.asarray(luma), full_scale=full_scale, colours=channels)


def even_shades(levels: int, full_scale: float) -> Numbers:
    """The evenly spaced shades that stand for the values 0 … L−1."""
    shades = np.arange(levels) * full_scale / (levels - 1)
    return shades if full_scale == 1 else np.floor(shades + 0.5).astype(np.int64)


def shades_of(one: Picture | Numbers) -> Numbers:
    """A picture's shades, or a matrix as it is."""
    return one.shades if isinstance(one, Picture) else one


def _scale_of(one: Picture | Numbers) -> float | None:
    return one.full_scale if isinstance(one, Picture) else None


def _is_negative(one: Picture | Numbers) -> bool:
    return isinstance(one, Picture) and one.white_is_zero


def collected_slices(slices: Iterable[Slice], labels: Sequence[str], name: str) -> list[Slice]:
    """The slices as a list, if the first shows that all fit in memory and the rest are like it."""
    kept: list[Slice] = []
    for one, label in zip(slices, labels, strict=True):
        samples = shades_of(one)
        if samples.ndim != 2:
            raise InputError(f"In {name}, {label} is a whole stack, and no slice.")
        size = Grid(*samples.shape[::-1])
        if not kept:
            image_grid((*size, len(labels)))
            require_memory(_COPIES * len(labels) * samples.nbytes, f"Reading {name}")
        elif size.shape != shades_of(kept[0]).shape:
            raise InputError(
                f"The slices of {name} are of unequal size: {labels[0]} is "
                f"{Grid(*shades_of(kept[0]).shape[::-1])}, and {label} is {size}."
            )
        elif _is_negative(one) != _is_negative(kept[0]):
            raise InputError(
                f"In {name}, {labels[0]} and {label} have different photometric flags: in one of "
                "them zero is white, and in the other black. Save all slices with one flag."
            )
        elif _scale_of(one) != _scale_of(kept[0]):
            raise InputError(
                f"In {name}, {labels[0]} and {label} have shades on different scales. "
                "Save all slices with one type of pixel."
            )
        kept.append(one)
    return kept


def _colours_of(picture: Picture) -> Numbers:
    if picture.colours is None:
        return np.repeat(picture.shades[..., None], 3, axis=2)
    return picture.colours


def stacked(pictures: Sequence[Picture]) -> Picture:
    """The slices as one picture. They get their levels together, so a slice may be blank."""
    indices = [picture.indices for picture in pictures if picture.indices is not None]
    has_colours = any(picture.colours is not None for picture in pictures)
    return replace(
        pictures[0],
        shades=np.stack([picture.shades for picture in pictures]),
        colours=np.stack(list(map(_colours_of, pictures))) if has_colours else None,
        indices=np.stack(indices) if len(indices) == len(pictures) else None,
    )
