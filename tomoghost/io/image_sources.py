"""From a file or a folder to the shades or numbers that it holds.

A file is read by the format that it shows. Where it has several arrays, or an array has more than
two axes, the image is chosen among them: a matrix or a volume. A folder is a volume whose slices
are its files.
"""

import io
import math
import os
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import BinaryIO

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import Numbers
from tomoghost._support.errors import InputError, quoted
from tomoghost._support.long_jobs import Remark
from tomoghost._support.storage import PathLike, opened, size_of
from tomoghost.io import folders, picture_decoders, scans
from tomoghost.io.compressed import unpacked
from tomoghost.io.declared_formats import HEAD_BYTES, head_of, plain_text_of, read_declared
from tomoghost.io.decoding import decoding
from tomoghost.io.hdf5 import Hdf5File, is_hdf5
from tomoghost.io.named_arrays import NPY_MAGIC, NamedArrays, open_named_arrays, open_npy
from tomoghost.io.pictures import PICTURE_FORMATS, Picture, collected_slices, stacked
from tomoghost.io.stored_arrays import (
    Crop,
    StoredArray,
    chosen_page,
    image_in,
    in_memory,
    mapped,
    window_of,
)
from tomoghost.io.sums.contents import FORMAT as SUMS_FORMAT
from tomoghost.io.text_matrices import (
    ANGLE_NAME,
    ValueScale,
    bare_numbers,
    parse_matrix,
    remark_on_blocks,
)
from tomoghost.lattice import Grid

SEPARATORS = {".csv": ",", ".tsv": "\t", ".txt": " "}  # of the matrices that are written as text
_TIFF_SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")  # the last two are BigTIFF
_ACCEPTED = (
    "PNG, TIFF, PBM, PGM, BMP, MRC, NIfTI, NRRD, HDF5, .npy, .mat, CSV or plain text. "
    "For bare numbers, give their `shape`"
)


@dataclass(frozen=True, kw_only=True)
class Choice:
    """Which part of a file is meant, as `read_image` describes it."""

    scale: ValueScale
    page: int | None = None
    variable: str | None = None
    indices: bool = False
    depth_axis: int | None = None
    shape: Grid | None = None
    dtype: np.dtype[np.generic] | None = None
    crop: Crop = ()


def _read_picture(stream: BinaryIO, choice: Choice, name: str, remark: Remark) -> Picture | None:
    """A picture other than TIFF, by the decoder that gives its true samples, or else None."""
    with decoding(name, "picture"):
        head, page = stream.read(32), choice.page
        stream.seek(0)
        if picture_decoders.NETPBM_SIGNATURE.match(head):
            chosen_page(page, 1, name)
            picture = picture_decoders.read_netpbm(stream)
        elif (shown := picture_decoders.open_with_pillow(stream, name)) is None:
            return None
        elif shown.format == "PNG":
            picture = picture_decoders.read_png(
                stream, head, shown, page=page, name=name, remark=remark
            )
        else:
            picture = picture_decoders.read_with_pillow(shown, page=page, name=name, remark=remark)
    return picture.part(window_of(choice.crop, picture.shades.shape, name))


def _from_plain_text(text: str, choice: Choice, name: str, remark: Remark) -> Picture | StoredArray:
    if re.match(r'\s*\{\s*"', text):
        raise InputError(
            f"{name} is a JSON object, not an image. If it holds line sums, use 'reconstruct'."
        )
    if SUMS_FORMAT in text[:100]:
        raise InputError(f"{name} holds line sums, not an image. Use 'reconstruct'.")
    if picture_decoders.PLAIN_NETPBM_START.match(text):  # an editor saved it in another encoding
        plain = io.BytesIO(text.lstrip().encode("ascii", "replace"))
        if picture := _read_picture(plain, choice, name, remark):
            return picture
    if (
        choice.shape is not None
        and (numbers := bare_numbers(text, choice.shape.pixels)) is not None
    ):
        return in_memory(numbers)
    matrix = parse_matrix(text, name=name, scale=choice.scale, remark=remark)
    if choice.shape is None:
        remark_on_blocks(text, matrix.shape, name=name, remark=remark)
    return in_memory(matrix)


def _decoded(
    stream: BinaryIO, choice: Choice, name: str, remark: Remark
) -> Picture | NamedArrays | StoredArray:
    """What a file holds, by the first format that it shows. A table is the last resort."""
    suffix, head = Path(name).suffix.lower(), stream.read(HEAD_BYTES)
    if _is_bare(choice, size_of(stream)):
        assert choice.shape is not None
        return mapped(stream, choice.shape.shape, choice.dtype or np.dtype(np.uint8), name=name)
    if scans.is_mrc(head, suffix):
        return scans.open_mrc(stream, dtype=choice.dtype, name=name, remark=remark)
    if (
        choice.shape is not None
        and b"\0" in head
        and suffix in (".raw", ".bin", ".dat", ".img", "")
    ):
        raise InputError(
            f"{name} has {size_of(stream):,} bytes, which are "
            f"{size_of(stream) / choice.shape.pixels:g} for each of {choice.shape}. Check its "
            "`shape`, and give its `dtype`, such as uint16 or float32."
        )
    if choice.dtype is not None:
        raise InputError(
            f"`dtype` is for bare numbers of the given `shape`, and {name} is not that."
        )
    if scans.is_nifti(head):
        return scans.open_nifti(stream, head, name)
    if scans.is_nrrd(head):
        return scans.open_nrrd(stream, name)
    if is_hdf5(stream, head):
        return Hdf5File(stream, head, name)
    head_of(stream, name)
    if arrays := open_named_arrays(stream, head, name):
        return arrays
    if head.startswith(NPY_MAGIC):
        return open_npy(stream, name)
    # A title such as "BMP export" must not make a text file pass for a picture.
    may_be_picture = suffix not in SEPARATORS or b"\0\0" in head[:64]
    if may_be_picture and (picture := _read_picture(stream, choice, name, remark)):
        return picture
    if suffix in PICTURE_FORMATS and suffix not in (".pbm", ".pgm"):
        raise InputError(f"{name} is damaged, or not a picture in a format that is read here.")
    text = plain_text_of(stream, name, _ACCEPTED)
    declared = read_declared(text, most=limits.PIXELS, name=name)
    if declared is None:
        return _from_plain_text(text, choice, name, remark)
    return declared if isinstance(declared, NamedArrays) else in_memory(declared)


def _is_bare(choice: Choice, size: int) -> bool:
    """Whether a file has just the bytes of the numbers that it is said to have."""
    each = 1 if choice.dtype is None else choice.dtype.itemsize
    return choice.shape is not None and size == each * choice.shape.pixels


def _shaped(content: Picture | StoredArray, grid: Grid, name: str) -> StoredArray:
    """Numbers in the order in which they are stored, as an image of this grid."""
    if isinstance(content, Picture) or content.names_its_axes or content.stack_axis != 0:
        raise InputError(f"{name} says itself how its numbers lie. Leave `shape` out.")
    if (count := math.prod(content.shape)) != grid.pixels:
        raise InputError(f"{name} has {count:,} numbers, but its `shape` needs {grid.pixels:,}.")
    if content.in_shape:
        return replace(content.in_shape(grid.shape), names_its_axes=True)
    whole = content.read((slice(None),) * len(content.shape))
    return replace(in_memory(whole.reshape(grid.shape)), names_its_axes=True)


def _variable_of_angles(arrays: NamedArrays, name: str) -> str:
    """The only array, or else the only one that is named like angles, or the only list."""

    def is_list(key: str) -> bool:
        with suppress(InputError):  # it is no array
            return sum(side > 1 for side in arrays.stored(key).shape) == 1
        return False

    names = [key for key in arrays.names if key not in arrays.texts]
    if len(names) > 1:
        names = list(filter(is_list, names))
        names = [key for key in names if ANGLE_NAME.search(re.split("[./]", key)[-1])] or names
    if len(names) != 1:
        raise InputError(
            f"{name} has no one list of angles among {quoted(arrays.names)}. Save them apart."
        )
    return names[0]


def _chosen_variable(arrays: NamedArrays, variable: str | None, name: str) -> str:
    """The variable that was asked for, or else the only one that could be an image."""
    candidates = arrays.possible_images()
    if not candidates:
        raise InputError(f"{name} holds no array.")
    if variable is None and len(candidates) == 1:
        return candidates[0]
    if variable is not None and arrays.key_of(variable) in arrays.names:
        return arrays.key_of(variable)
    asked = "several variables" if variable is None else f"no variable {quoted(variable)}"
    fields = [key for key in arrays.names if key.startswith(f"{variable}.")]
    listed = quoted(fields or arrays.names)
    raise InputError(f"{name} has {asked}. Choose one of {listed} with `variable`.")


def _require_slices_as_depth(choice: Choice, axes: int, name: str) -> None:
    if choice.depth_axis is not None and axes == 2:
        raise InputError(f"{name} was read as one picture. Leave `depth_axis` out.")
    if choice.depth_axis not in (None, 0):
        raise InputError(f"The slices of {name} are its depth, so `depth_axis` can only be 0.")


def _from_tiff(name: str, choice: Choice, remark: Remark) -> Picture | Numbers:
    from tomoghost.io.tiff import read_tiff

    with decoding(name, "picture"):
        picture = read_tiff(
            name,
            page=choice.page,
            series=choice.variable,
            as_slices=choice.depth_axis is not None,
            crop=choice.crop,
            remark=remark,
        )
    if choice.page is None:
        _require_slices_as_depth(choice, picture.shades.ndim, name)
    if not choice.indices:
        return picture
    if picture.indices is None:
        raise InputError(f"{name} has no palette whose indices can be read. Leave `indices` out.")
    return picture.indices


def _from_file(name: str, choice: Choice, remark: Remark) -> Picture | Numbers:
    if choice.shape is None:
        name = scans.with_its_header(name)
    with opened(name) as stream:
        is_tiff, page = stream.read(4) in _TIFF_SIGNATURES, choice.page
        stream.seek(0)
        content: Picture | NamedArrays | StoredArray
        if is_tiff and choice.shape is None and choice.dtype is None:
            return _from_tiff(name, choice, remark)
        if choice.indices:
            with decoding(name, "picture"):
                content = in_memory(
                    picture_decoders.read_palette_indices(stream, page=page, name=name)
                )
            page = None  # the indices are those of that page alone
        else:
            content = _decoded(stream, choice, name, remark)
        if isinstance(content, NamedArrays) and choice.scale.are_angles:
            content = content.stored(_variable_of_angles(content, name))
        elif isinstance(content, NamedArrays):
            content = content.stored(_chosen_variable(content, choice.variable, name))
        elif choice.variable is not None:
            raise InputError(
                f"`variable` is for .mat, .npz, HDF5 and TIFF files, and {name} is none."
            )
        if choice.shape is not None:
            content = _shaped(content, choice.shape, name)
        if isinstance(content, StoredArray) and choice.scale.are_angles and len(content.shape) == 1:
            content = in_memory(content.read((slice(None),))[None])
        if isinstance(content, StoredArray):
            return image_in(
                content,
                page=page,
                depth_axis=choice.depth_axis,
                crop=choice.crop,
                name=name,
                remark=remark,
            )
    if page is None:
        _require_slices_as_depth(choice, 2, name)
    return content


def _from_folder(folder: Path, choice: Choice, remark: Remark) -> Picture | Numbers:
    headers = [x for x in folder.glob("[!.]*") if x.suffix.lower() in (".nhdr", ".hdr")]
    # A folder of two files may be one header, and its samples.
    if len(headers) == 1 and choice.shape is None and len(list(folder.glob("[!._]*"))) == 2:
        return read_source(headers[0], choice, remark)
    files = folders.possible_slices(folder, remark)
    if ".tif" in files[0].suffix.lower():
        from tomoghost.io.tiff import files_of_set

        if files_of_set(files[0]) >= {file.name for file in files}:  # its header gives the order
            return read_source(files[0], choice, remark)
    files = folders.in_order(files, folder, remark)
    of_one = replace(choice, page=None, depth_axis=None, crop=choice.crop[:2])
    if choice.page is not None:
        file = files[chosen_page(choice.page, len(files), str(folder))]
        return read_source(file, replace(of_one, crop=choice.crop), remark)
    _require_slices_as_depth(choice, 3, str(folder))
    if choice.crop[2:]:
        if (choice.crop[2].stop or 0) > len(files) or not files[choice.crop[2]]:
            raise InputError(
                f"{folder} has {len(files):,} slices, which the last range of `crop` must lie in."
            )
        files = files[choice.crop[2]]
    tell = cache(remark)

    def read(file: Path) -> Picture | Numbers:
        # What is true of many slices is said once.
        return read_source(file, of_one, lambda said: tell(said.replace(str(file), "a slice")))

    slices = collected_slices(map(read, files), [file.name for file in files], str(folder))
    pictures = [one for one in slices if isinstance(one, Picture)]
    remark(
        f"The {len(files):,} files of {folder} were read as the depth of a volume, from "
        f"{files[0].name} to {files[-1].name}."
    )
    if pictures:  # then all are, since they share a scale
        return stacked(pictures)
    return np.stack([one for one in slices if not isinstance(one, Picture)])


def read_source(path: PathLike, choice: Choice, remark: Remark) -> Picture | Numbers:
    """The image in a file or a folder, before its values become levels."""
    if os.path.isfile(path) and _is_bare(choice, os.path.getsize(path)):
        return _from_file(str(path), choice, remark)  # whatever its first bytes may look like
    most = limits.CROPPED_BYTES if choice.crop else limits.UNPACKED_BYTES
    with unpacked(path, remark, most=most, wants_arrays=choice.variable is not None) as plain:
        if os.path.isdir(plain.path):
            return _from_folder(Path(plain.path), choice, plain.remark)
        return _from_file(str(plain.path), choice, plain.remark)
