"""PNG, in its own units. Pillow drops the low byte of deep colour, and stretches shallow grey."""

from dataclasses import replace
from typing import BinaryIO

import numpy as np
from PIL import Image

from tomoghost._support.errors import InputError
from tomoghost._support.progress import Remark
from tomoghost.io.pictures.pillow_formats import read_with_pillow
from tomoghost.io.pictures.samples import (
    ORIENTATION_TAG,
    Picture,
    chosen_page,
    on_white,
    picture_of,
    upright,
)

_DEPTH, _COLOUR_TYPE = 24, 25  # their places in the file
_GREY = 0
_DEEP_WHITE = 65_535


def _deep(stream: BinaryIO, opened: Image.Image, *, name: str, remark: Remark) -> Picture:
    import imagecodecs

    orientation = opened.getexif().get(ORIENTATION_TAG)
    stream.seek(0)
    # A colour that is marked as transparent comes as an alpha channel too.
    samples = upright(np.atleast_3d(imagecodecs.png_decode(stream.read())), orientation)
    if samples.shape[2] in (2, 4):
        opacity = samples[..., -1] / _DEEP_WHITE
        samples = on_white(samples[..., :-1], opacity, white=_DEEP_WHITE, name=name, remark=remark)
    return picture_of(samples, full_scale=_DEEP_WHITE)


def read_png(
    stream: BinaryIO,
    head: bytes,
    opened: Image.Image,
    *,
    page: int | None,
    name: str,
    remark: Remark,
) -> Picture:
    """The picture in a stream that Pillow has opened as PNG."""
    depth = head[_DEPTH]
    if depth == 16:
        if chosen_page(page, getattr(opened, "n_frames", 1), name) > 0:
            raise InputError(
                f"{name} is animated and has uint16 pixels, so only its first frame can be read "
                "whole. Save the stack as TIFF."
            )
        return _deep(stream, opened, name=name, remark=remark)
    picture = read_with_pillow(opened, page=page, name=name, remark=remark)
    if head[_COLOUR_TYPE] == _GREY and depth in (2, 4):
        white = (1 << depth) - 1
        return replace(picture, shades=picture.shades // (255 // white), full_scale=white)
    return picture
