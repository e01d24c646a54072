"""The pictures that Pillow reads truly: those with at most eight bits a sample, and PFM."""

from dataclasses import replace
from typing import BinaryIO

import numpy as np
from PIL import Image, ImageOps, UnidentifiedImageError

from tomoghost._support import limits
from tomoghost._support.aliases import Integers
from tomoghost._support.errors import InputError, LimitError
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


def _upright_page(picture: Image.Image, page: int | None, name: str) -> Image.Image:
    picture.seek(chosen_page(page, getattr(picture, "n_frames", 1), name))
    image_grid(picture.size)
    return ImageOps.exif_transpose(picture)


def palette_indices(picture: Image.Image, *, page: int | None, name: str) -> Integers:
    """The place in the palette of each pixel of one page."""
    shown = _upright_page(picture, page, name)
    # Pillow drops the palette of a GIF or a BMP in which each index is its own shade of grey.
    is_own_palette = shown.mode == "L" and picture.format in ("GIF", "BMP")
    if shown.mode != "P" and not is_own_palette:
        raise InputError(f"{name} has no palette whose indices can be read. Leave `indices` out.")
    return np.asarray(shown)


def read_with_pillow(
    picture: Image.Image, *, page: int | None, name: str, remark: Remark
) -> Picture:
    """One page as it is displayed, on a scale up to 255."""
    picture = _upright_page(picture, page, name)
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
    indices = np.asarray(picture) if picture.mode == "P" else None
    return replace(picture_of(channels, full_scale=255), indices=indices)
