"""From a file or a folder to the shades or numbers that it holds, by the format that it shows."""

import io
import os
import re
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import BinaryIO

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import Array, Numbers
from tomoghost._support.errors import InputError
from tomoghost._support.progress import Remark
from tomoghost._support.storage import PathLike, reading, size_of
from tomoghost.io import mrc
from tomoghost.io.declared_text import read_declared
from tomoghost.io.folders import slice_files
from tomoghost.io.foreign_formats import HEAD_BYTES, head_of, plain_text_of
from tomoghost.io.matrices.parsing import Scale, parse_matrix
from tomoghost.io.named_arrays import NamedArrays, open_named_arrays
from tomoghost.io.npy import MAGIC, read_npy
from tomoghost.io.pictures.netpbm import PLAIN_START
from tomoghost.io.pictures.reading import read_palette_indices, read_picture
from tomoghost.io.pictures.samples import Picture, chosen_page
from tomoghost.io.pictures.stacks import collected, stacked
from tomoghost.io.pictures.writing import WRITTEN
from tomoghost.io.planes import chosen_variable, image_of
from tomoghost.io.sums.contents import FORMAT as SUMS_FORMAT
from tomoghost.lattice import Grid

SEPARATORS = {".csv": ",", ".tsv": "\t", ".txt": " "}
_ACCEPTED = "PNG, TIFF, PBM, PGM, BMP, MRC, .npy, .mat, CSV or plain text"
# In a folder, the slices are the files of the first of these kinds that it has.
_KINDS_OF_SLICE = (
    (*WRITTEN, ".gif", ".jpg", ".jpeg", ".ppm"),
    (".npy", ".mat", *mrc.SUFFIXES),
    (".csv", ".tsv"),
    (".txt",),
)


@dataclass(frozen=True, kw_only=True)
class Choice:
    """Which part of a file is meant, as `read_image` describes it."""

    scale: Scale
    page: int | None
    variable: str | None
    indices: bool
    depth_axis: int | None


def _from_table(text: str, choice: Choice, name: str, remark: Remark) -> Picture | Numbers:
    if re.match(r'\s*\{\s*"', text):
        raise InputError(
            f"{name} is a JSON object, not an image. If it holds line sums, use 'reconstruct'."
        )
    if SUMS_FORMAT in text[:100]:
        raise InputError(f"{name} holds line sums, not an image. Use 'reconstruct'.")
    if PLAIN_START.match(text):  # a picture that an editor has saved in another encoding
        plain = io.BytesIO(text.lstrip().encode("ascii", "replace"))
        if picture := read_picture(plain, page=choice.page, name=name, remark=remark):
            return picture
    return parse_matrix(text, name=name, scale=choice.scale, remark=remark)


def _content(
    stream: BinaryIO, choice: Choice, name: str, remark: Remark
) -> Picture | NamedArrays | Array:
    suffix = Path(name).suffix.lower()
    if mrc.is_mrc(stream.read(HEAD_BYTES), suffix):
        return mrc.read_mrc(stream, name, remark)
    stream.seek(0)
    head = head_of(stream, name)
    if arrays := open_named_arrays(stream, head, name):
        return arrays
    if head.startswith(MAGIC):
        return read_npy(stream, size_of(stream), limits.PIXELS, name)
    # A title such as "BMP export" must not make a text file pass for a picture.
    if suffix not in SEPARATORS or b"\0\0" in head[:64]:
        as_slices = choice.depth_axis is not None
        picture = read_picture(
            stream, page=choice.page, as_slices=as_slices, name=name, remark=remark
        )
        if picture:
            return picture
    if suffix in WRITTEN and suffix not in (".pbm", ".pgm"):
        raise InputError(f"{name} is damaged, or not a picture in a format that is read here.")
    text = plain_text_of(stream, name, _ACCEPTED)
    declared = read_declared(text, most=limits.PIXELS, name=name)
    if declared is not None:
        return declared
    return _from_table(text, choice, name, remark)


def _require_slices_as_depth(choice: Choice, axes: int, name: str) -> None:
    if choice.depth_axis is not None and axes == 2:
        raise InputError(f"{name} was read as one picture. Leave `depth_axis` out.")
    if choice.depth_axis not in (None, 0):
        raise InputError(f"The slices of {name} are its depth, so `depth_axis` can only be 0.")


def _from_file(path: PathLike, choice: Choice, remark: Remark) -> Picture | Numbers:
    name, page, stack_axis = str(path), choice.page, 0
    with reading(path) as stream:
        content: Picture | NamedArrays | Array
        if choice.indices:
            content, page = read_palette_indices(stream, page=page, name=name), None
        else:
            content = _content(stream, choice, name, remark)
        if isinstance(content, NamedArrays):
            key, stack_axis = chosen_variable(content, choice.variable, name), content.stack_axis
            content = content.load(key, most=limits.PIXELS)
        elif choice.variable is not None:
            raise InputError(f"`variable` is for .mat and .npz files, and {name} is neither.")
    if not isinstance(content, Picture):
        return image_of(
            content,
            page=page,
            stack_axis=stack_axis,
            depth_axis=choice.depth_axis,
            name=name,
            remark=remark,
        )
    if page is None:
        _require_slices_as_depth(choice, content.shades.ndim, name)
    if content.shades.ndim == 3:
        remark(
            f"{name} was read as a {Grid(*content.shades.shape[::-1])} volume, with its pages as "
            "the depth. For one of them, choose a `page`."
        )
    return content


def _from_folder(folder: Path, choice: Choice, remark: Remark) -> Picture | Numbers:
    files = slice_files(folder, _KINDS_OF_SLICE, remark)
    of_one = replace(choice, page=None, depth_axis=None)
    if choice.page is not None:
        return _from_file(files[chosen_page(choice.page, len(files), str(folder))], of_one, remark)
    _require_slices_as_depth(choice, 3, str(folder))
    tell = cache(remark)

    def read(file: Path) -> Picture | Numbers:
        # What is true of many slices is said once.
        return _from_file(file, of_one, lambda said: tell(said.replace(str(file), "a slice")))

    slices = collected(map(read, files), [file.name for file in files], str(folder))
    pictures = [one for one in slices if isinstance(one, Picture)]
    remark(
        f"The {len(files):,} files of {folder} were read as the depth of a volume, from "
        f"{files[0].name} to {files[-1].name}."
    )
    if pictures:  # then all are, since they share a scale
        return stacked(pictures)
    return np.stack([one for one in slices if not isinstance(one, Picture)])


def load(path: PathLike, choice: Choice, remark: Remark) -> Picture | Numbers:
    """The image in a file or a folder, before its values become levels."""
    if os.path.isdir(path):
        return _from_folder(Path(path), choice, remark)
    return _from_file(path, choice, remark)
