"""The pictures that Pillow reads truly: those with at most eight bits a sample, and PFM."""

from typing import BinaryIO

import numpy as np
from PIL import Image, ImageOps, UnidentifiedImageError

from tomoghost._support import limits
from tomoghost._support.errors import LimitError
from tomoghost._support.progress import Remark
from tomoghost.io.pictures.samples import Picture, chosen_page, on_white, picture_of
from tomoghost.lattice import image_grid

_FORMATS = ("PNG", "TIFF", "PPM", "BMP", "GIF", "JPEG")


def open_with_pillow(stream: BinaryIO, name: str) -> Image.Image | None:
    """The picture with only its header read, or None if Pillow sees none."""
    stream.seek(0)
    try:
        picture = Image.open(stream, formats=_FORMATS)
    except UnidentifiedImageError:
        return None
    except Image.DecompressionBombError:
        raise LimitError(f"{name} has more pixels than the limit, {limits.PIXELS:,}.") from None
    image_grid(picture.size)
    return picture


def read_with_pillow(
    picture: Image.Image, *, page: int | None, name: str, remark: Remark
) -> Picture:
    """One page as it is displayed, on a scale up to 255."""
    picture.seek(chosen_page(page, getattr(picture, "n_frames", 1), name))
    image_grid(picture.size)
    picture = ImageOps.exif_transpose(picture)
    if picture.mode == "F":
        return picture_of(np.asarray(picture)[..., None], full_scale=1)
    if picture.has_transparency_data:
        samples = np.asarray(picture.convert("RGBA"))
        opacity = samples[..., 3] / np.float32(255)
        channels = on_white(samples[..., :3], opacity, white=255, name=name, remark=remark)
    elif picture.mode in ("1", "L"):
        channels = np.asarray(picture.convert("L"))[..., None]
    else:
        channels = np.asarray(picture.convert("RGB"))
    return picture_of(channels, full_scale=255)
