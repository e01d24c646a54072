"""Pictures, read as they are displayed."""

import warnings
from dataclasses import dataclass
from typing import IO

import numpy as np
from PIL import Image, ImageOps, UnidentifiedImageError

from tomoghost._support import limits
from tomoghost._support.aliases import Array
from tomoghost._support.errors import InputError, LimitError
from tomoghost._support.progress import Remark
from tomoghost.lattice import image_grid

WRITTEN = {
    ".png": "PNG",
    ".tif": "TIFF",
    ".tiff": "TIFF",
    ".pbm": "PPM",
    ".pgm": "PPM",
    ".bmp": "BMP",
}
_READ = ("PNG", "TIFF", "PPM", "BMP", "GIF", "JPEG")
_PHOTOMETRIC = 262


@dataclass(frozen=True)
class Picture:
    """The brightness of each pixel, from 0 for black to ``white``."""

    brightness: Array
    white: float
    colours_tie: bool = False  # two different colours are equally bright


def _deep(picture: Image.Image) -> Picture:
    """A grey picture of more than eight bits."""
    values = np.asarray(picture)
    if values.dtype.kind == "f" and not np.isfinite(values).all():
        raise ValueError("it has pixels that are not finite numbers")
    white = 1 if picture.mode == "F" else 65535
    if "transparency" in picture.info:
        values = np.where(values == picture.info["transparency"], white, values)
    return Picture(values, white)


def _shallow(picture: Image.Image, name: str, remark: Remark) -> Picture:
    if picture.has_transparency_data:
        colour = picture.convert("RGBA")
        alpha = np.asarray(colour.getchannel("A"))
        picture = Image.alpha_composite(Image.new("RGBA", colour.size, "white"), colour)
        if alpha.min() < 255:
            if alpha.max() > alpha.min() and np.ptp(np.asarray(picture), axis=(0, 1)).max() == 0:
                raise InputError(
                    f"{name} is drawn with transparency alone: on white it is blank. "
                    "Flatten it onto a dark background."
                )
            count = np.count_nonzero(alpha < 255)
            remark(f"{name} has transparency in {count:,} pixels, and was read as shown on white.")
    if picture.mode in ("1", "L"):
        return Picture(np.asarray(picture.convert("L")), 255)
    colour = picture.convert("RGB")
    red, green, blue = (np.asarray(channel) for channel in colour.split())
    if np.array_equal(red, green) and np.array_equal(red, blue):
        return Picture(red, 255)
    luma = 299 * red.astype(np.int32) + 587 * green.astype(np.int32) + 114 * blue.astype(np.int32)
    colours = colour.getcolors(limits.LEVELS)
    return Picture(luma / 1000, 255, colours is not None and len(colours) > len(np.unique(luma)))


def read_picture(stream: IO[bytes], name: str, remark: Remark) -> Picture | None:
    """The picture in a stream, or None if it holds none."""
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(stream, formats=_READ) as picture:
            image_grid(picture.size)
            if (pages := getattr(picture, "n_frames", 1)) > 1:
                raise InputError(
                    f"{name} has {pages} pages or frames. Save one of them on its own."
                )
            white_is_zero = getattr(picture, "tag_v2", {}).get(_PHOTOMETRIC) == 0
            upright = ImageOps.exif_transpose(picture)
            if upright.mode[0] not in "IF":
                return _shallow(upright, name, remark)
            deep = _deep(upright)
            # Pillow applies the photometric flag up to eight bits only.
            return Picture(deep.white - deep.brightness, deep.white) if white_is_zero else deep
    except UnidentifiedImageError:
        return None
    except Image.DecompressionBombError:
        raise LimitError(f"{name} has more pixels than the limit, {limits.PIXELS:,}.") from None
    except (InputError, MemoryError):
        raise
    except Exception as error:  # Pillow's decoders raise errors of many types on damaged data
        raise InputError(f"{name} is a damaged or unsupported picture: {error}.") from error


def ladder(levels: int, white: float) -> Array:
    """The evenly spaced shades that stand for the values 0 … L−1."""
    shades = np.arange(levels) * white / (levels - 1)
    return shades if white == 1 else np.floor(shades + 0.5).astype(np.int64)


def write_picture(stream: IO[bytes], image: Array, levels: int, suffix: str) -> None:
    """Write the values as evenly spaced shades, with 0 as black."""
    most = {".pbm": 2, ".bmp": 256}.get(suffix, limits.LEVELS)
    if levels > most:
        raise InputError(f"A {suffix} file holds {most} shades, not {levels}. Use .png or .npy.")
    if levels == 2 and suffix != ".pgm":
        shades = image.astype(bool)
    else:
        dtype = np.uint8 if levels <= 256 else np.uint16
        shades = ladder(levels, np.iinfo(dtype).max).astype(dtype)[image]
    Image.fromarray(shades).save(stream, WRITTEN[suffix])
