"""Choosing the decoder that gives a picture's true samples."""

from typing import BinaryIO

from tomoghost._support.aliases import Integers
from tomoghost._support.errors import InputError
from tomoghost._support.progress import Remark
from tomoghost.io.decoding import decoding
from tomoghost.io.pictures import netpbm
from tomoghost.io.pictures.pillow_formats import open_with_pillow, palette_indices, read_with_pillow
from tomoghost.io.pictures.png import read_png
from tomoghost.io.pictures.samples import Picture, chosen_page

_TIFF_SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")  # the last two are BigTIFF


def _decode(
    stream: BinaryIO, *, page: int | None, as_slices: bool = False, name: str, remark: Remark
) -> Picture | None:
    head = stream.read(32)
    stream.seek(0)
    if head.startswith(_TIFF_SIGNATURES):
        from tomoghost.io.pictures.tiff import read_tiff

        return read_tiff(stream, page=page, as_slices=as_slices, name=name, remark=remark)
    if netpbm.SIGNATURE.match(head):
        chosen_page(page, 1, name)
        return netpbm.read_netpbm(stream)
    opened = open_with_pillow(stream, name)
    if opened is None:
        return None
    if opened.format == "PNG":
        return read_png(stream, head, opened, page=page, name=name, remark=remark)
    return read_with_pillow(opened, page=page, name=name, remark=remark)


def read_picture(
    stream: BinaryIO, *, page: int | None, as_slices: bool = False, name: str, remark: Remark
) -> Picture | None:
    """The picture in a stream, or None if it holds none."""
    with decoding(name, "picture"):
        return _decode(stream, page=page, as_slices=as_slices, name=name, remark=remark)


def read_palette_indices(stream: BinaryIO, *, page: int | None, name: str) -> Integers:
    """The indices of a picture that has a palette, whatever colours they stand for."""
    with decoding(name, "picture"):
        opened = open_with_pillow(stream, name)
        if opened is None:
            raise InputError(f"`indices` is for pictures with a palette, and {name} is none.")
        return palette_indices(opened, page=page, name=name)
