"""Writing an image as a picture."""

from typing import IO

import numpy as np
from PIL import Image

from tomoghost._support import limits
from tomoghost._support.aliases import Array, Integers
from tomoghost._support.errors import InputError
from tomoghost.io.pictures.samples import ladder

WRITTEN = {
    ".png": "PNG",
    ".tif": "TIFF",
    ".tiff": "TIFF",
    ".pbm": "PPM",
    ".pgm": "PPM",
    ".bmp": "BMP",
}


def write_picture(stream: IO[bytes], image: Integers, levels: int, suffix: str) -> None:
    """Write the values as evenly spaced shades, with 0 as black."""
    most = {".pbm": 2, ".bmp": 256}.get(suffix, limits.LEVELS)
    if levels > most:
        raise InputError(f"A {suffix} file holds {most} shades, not {levels}. Use .png or .npy.")
    if levels == 2 and suffix != ".pgm" and image.ndim == 2:
        shades: Array = image.astype(bool)
    else:
        dtype = np.uint8 if levels <= 256 else np.uint16
        shades = ladder(levels, np.iinfo(dtype).max).astype(dtype)[image]
    if image.ndim == 3:
        from tomoghost.io.pictures.tiff import write_stack

        write_stack(stream, shades)
    else:
        Image.fromarray(shades).save(stream, WRITTEN[suffix])
