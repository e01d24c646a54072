"""PGM and PPM, in their own units. Pillow would rescale them by their maxval."""

import math
import re
from typing import BinaryIO

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import Integers
from tomoghost.io.pictures.samples import Picture, picture_of
from tomoghost.lattice import image_grid

_GAP = rb"(?:\s|#[^\r\n]*+)++"
_NUMBER = rb"([0-9]{1,12})"
_HEADER = re.compile(rb"P([2356])" + (_GAP + _NUMBER) * 3 + rb"(?:#[^\r\n]*+)?\s")
_HEADER_BYTES = 1 << 16  # room for long comments
SIGNATURE = re.compile(rb"P[2356][\s#]")
# The start of a PBM, PGM or PPM whose samples are text, once it is decoded.
PLAIN_START = re.compile(r"\s*P[123]\s*[\r\n#]|\s*P[123]\s+[0-9]+\s+[0-9]")


def _plain_samples(stream: BinaryIO) -> Integers:
    text = stream.read(limits.TEXT_BYTES + 1)
    limits.at_most(len(text), limits.TEXT_BYTES, "The size of a plain PGM or PPM file")
    text = re.sub(rb"#[^\r\n]*", b" ", text)
    if re.search(rb"[^0-9\s]|[0-9]{7}", text):
        raise ValueError("it has something other than samples after its header")
    return np.fromiter((int(word[0]) for word in re.finditer(rb"[0-9]+", text)), np.int32)


def read_netpbm(stream: BinaryIO) -> Picture:
    """The picture in a stream that starts with the ``SIGNATURE``."""
    header = _HEADER.match(stream.read(_HEADER_BYTES))
    if header is None:
        raise ValueError("its header does not give a width, a height and a maxval")
    kind, width, height, maxval = map(int, header.groups())
    if not 0 < maxval < 1 << 16:
        raise ValueError(f"its maxval is {maxval}")
    shape = (*image_grid((width, height)).shape, 3 if kind in (3, 6) else 1)
    dtype = np.dtype(np.uint8 if maxval < 256 else np.uint16)
    stream.seek(header.end())
    if kind in (2, 3):
        samples = _plain_samples(stream)
    else:
        data = stream.read(math.prod(shape) * dtype.itemsize)
        samples = np.frombuffer(data, dtype.newbyteorder(">"), len(data) // dtype.itemsize)
        if stream.read(_HEADER_BYTES).strip():
            raise ValueError("it goes on after its picture: it has several, or was saved as text")
    if samples.size != math.prod(shape):
        raise ValueError(f"it has {samples.size:,} samples, and needs {math.prod(shape):,}")
    if samples.max() > maxval:
        raise ValueError(f"it has the sample {samples.max()}, above its maxval of {maxval}")
    return picture_of(samples.astype(dtype).reshape(shape), full_scale=maxval)
