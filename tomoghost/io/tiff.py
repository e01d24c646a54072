"""TIFF, through tifffile: Pillow misreads many of the sample types that instruments write.

A *series* is what tifffile finds to be one array: its pages in order, perhaps from several files.
"""

import logging
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
import tifffile

from tomoghost._support import limits
from tomoghost._support.aliases import Array, Integers
from tomoghost._support.errors import InputError, quoted
from tomoghost._support.long_jobs import Remark
from tomoghost._support.storage import opened
from tomoghost.io.picture_decoders import open_with_pillow, read_with_pillow
from tomoghost.io.pictures import (
    ORIENTATION_TAG,
    Picture,
    collected_slices,
    full_scale_of,
    on_white,
    picture_of,
    stacked,
    upright,
)
from tomoghost.io.stored_arrays import Crop, chosen_page, require_depth, window_of
from tomoghost.lattice import Grid, image_grid

# The photometric interpretations that are read here, each with its number of channels.
_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB, _PALETTE = 0, 1, 2, 3
_CHANNELS = {_WHITE_IS_ZERO: 1, _BLACK_IS_ZERO: 1, _RGB: 3, _PALETTE: 1}
_PREMULTIPLIED_ALPHA, _ALPHA = 1, 2
_SEPARATE_PLANES = 2
_SAMPLE_FORMATS = {1: "uint", 2: "int", 3: "float", 5: "complex int", 6: "complex"}
_CCITT = (2, 3, 4)  # the compressions of fax machines, which Pillow has long decoded
# Its other warnings are about tags that have no bearing on the samples.
_DAMAGE = re.compile(
    r"corrupt|offset|missing|failed to|truncated|circular|invalid.*series|series.*invalid"
    r"|not enough|incomplete|cannot (read|reshape)|zero",
    re.IGNORECASE,
)
# These flags would make tifffile list a microscope's pages without reading their tags.
_PLAIN = {"is_lsm": False, "is_ndpi": False, "is_scanimage": False}
_faults_by_thread: dict[int, list[str]] = {}
_LOGGER_LOCK = threading.Lock()


def _diverted(level: int, message: object, *arguments: object, **options: Any) -> None:
    """Stands in for the ``warning`` and the ``error`` of tifffile's logger."""
    faults, text = _faults_by_thread.get(threading.get_ident()), str(message)
    if faults is None:  # it is about a file of the caller's own
        logging.getLogger("tifffile").log(level, message, *arguments, **options)
    elif _DAMAGE.search(text):
        faults.append(text.partition("> ")[2] or text)


@contextmanager
def _logged_faults() -> Iterator[list[str]]:
    """The damage that tifffile logs and works around, such as a broken chain or a missing file.

    A handler or a filter would hear nothing if the caller has turned logging down. So while any
    file is read, the logger's own methods are replaced.
    """
    methods = vars(logging.getLogger("tifffile"))
    with _LOGGER_LOCK:
        faults = _faults_by_thread[threading.get_ident()] = []
        methods["warning"] = partial(_diverted, logging.WARNING)
        methods["error"] = partial(_diverted, logging.ERROR)
    try:
        yield faults
    finally:
        with _LOGGER_LOCK:
            del _faults_by_thread[threading.get_ident()]
            if not _faults_by_thread:
                del methods["warning"], methods["error"]


class _Plane(NamedTuple):
    """A page. A large stack of ImageJ's has only its first, and then the samples of all."""

    page: tifffile.TiffPage | tifffile.TiffFrame
    number: int = 0  # within such a stack


def _unreadable(page: tifffile.TiffPage, name: str, cause: object) -> InputError:
    pixel_type = f"{_SAMPLE_FORMATS.get(page.sampleformat, 'untyped')}{page.bitspersample}"
    return InputError(
        f"{name} has {pixel_type} pixels that cannot be read whole: {cause}. "
        "Save one plane of it as a plain grey TIFF, or as .npy."
    )


def _require_one_plane(page: tifffile.TiffPage, name: str) -> None:
    size = page.parent.filehandle.size
    image_grid((page.imagewidth, page.imagelength))
    if page.dtype is None or page.dtype.kind not in "buif":
        raise _unreadable(page, name, "they are not real numbers of a known size")
    if page.imagedepth > 1:
        raise _unreadable(page, name, f"each page is a volume of {page.imagedepth} planes")
    # tifffile would fill a missing strip or tile with zeros.
    pieces = list(zip(page.dataoffsets, page.databytecounts, strict=True))
    is_cut = any(start == 0 or length == 0 or start + length > size for start, length in pieces)
    if is_cut or len(pieces) < np.prod(page.chunked):
        raise _unreadable(page, name, "the file is damaged, and some of them are missing")


def _palette(page: tifffile.TiffPage) -> tuple[Integers, int]:
    """The colours [index, channel] and their white. Most writers only widen 8-bit colours."""
    colours = page.colormap.T
    for factor in (257, 256):
        if not (colours % factor).any():
            return (colours // factor).astype(np.uint8), 255
    return colours, 255 if colours.max() < 256 else 65_535


def _samples(page: tifffile.TiffPage, name: str, number: int = 0) -> Array:
    """The samples [j, i, channel], the right way up."""
    try:
        if number == 0:
            stored = page.asarray(squeeze=False)
        else:
            file, offset = page.parent, page.dataoffsets[0] + number * page.nbytes
            stored = file.filehandle.read_array(file.byteorder + page.dtype.char, page.size, offset)
        planes = stored.reshape(page.shaped)[:, 0]  # [separate channel, j, i, joint channel]
    except (ValueError, RuntimeError) as error:
        raise _unreadable(page, name, error) from error
    samples = np.moveaxis(planes, 0, 2).reshape(page.imagelength, page.imagewidth, -1)
    return upright(samples, page.tags.valueof(ORIENTATION_TAG))


def _is_planar(page: tifffile.TiffPage) -> bool:
    """Whether each channel is stored as a plane of its own, like the slices of a stack."""
    return bool(page.planarconfig == _SEPARATE_PLANES and page.samplesperpixel > 1)


def _may_be_slices(file: tifffile.TiffFile) -> bool:
    """Whether tifffile made the only page from an array. It stores 3 or 4 slices as colours."""
    page = file.pages[0]
    is_from_array = page.is_shaped or page.software.startswith("tifffile")
    has_plain_samples = page.photometric in (_BLACK_IS_ZERO, _RGB)
    return len(file.pages) == 1 and _is_planar(page) and is_from_array and has_plain_samples


def _grey(page: tifffile.TiffPage, plane: Array) -> Picture:
    """The picture of samples that have one channel."""
    if plane.dtype == bool:
        return picture_of(plane.astype(np.uint8) * 255, full_scale=255)
    return picture_of(plane, full_scale=full_scale_of(plane.dtype, page.bitspersample))


def _decoded(page: tifffile.TiffPage, number: int, *, name: str, remark: Remark) -> Picture:
    count = _CHANNELS[page.photometric]
    extra = page.extrasamples[0] if page.extrasamples else None
    has_alpha = extra in (_PREMULTIPLIED_ALPHA, _ALPHA)
    is_padded_rgb = page.photometric == _RGB and page.samplesperpixel == 4
    if page.samplesperpixel != count + has_alpha and not is_padded_rgb:
        raise _unreadable(page, name, f"each has {page.samplesperpixel} channels")
    samples = _samples(page, name, number)
    if _is_planar(page) and (samples != samples[..., :1]).any():
        remark(
            f"The {page.samplesperpixel} planes of {name} were mixed as the channels of one "
            "picture. If they are slices, give `depth_axis=0`, or choose one with `page`, or save "
            "each as a page: in tifffile, with photometric='minisblack'."
        )

    # Packed colour has a tuple of sizes, and comes stretched to the whole of its type.
    bits = page.bitspersample if isinstance(page.bitspersample, int) else 8 * samples.itemsize
    channels, full_scale = samples[..., :count], full_scale_of(samples.dtype, bits)
    if has_alpha:
        is_wide_integer = bits > 16 and samples.dtype.kind != "f"
        opaque = np.iinfo(samples.dtype).max if is_wide_integer else full_scale
        opacity = samples[..., count] / opaque
    indices = None
    if page.photometric == _PALETTE:
        colours, full_scale = _palette(page)
        indices = channels[..., 0].astype(np.uint16)
        channels = colours[indices]
    elif samples.dtype == bool:
        channels, full_scale = channels.astype(np.uint8) * 255, 255
    white_is_zero = page.photometric == _WHITE_IS_ZERO
    if has_alpha:
        if extra == _PREMULTIPLIED_ALPHA:
            plain = channels / np.where(opacity > 0, opacity, 1)[..., None]
            channels = np.minimum(plain, max(opaque, channels.max())).astype(channels.dtype)
        white = 0 if white_is_zero else full_scale
        channels = on_white(channels, opacity, white=white, name=name, remark=remark)
    picture = picture_of(channels, full_scale=full_scale, white_is_zero=white_is_zero)
    return replace(picture, indices=indices)


def _through_pillow(page: tifffile.TiffPage, *, name: str, remark: Remark) -> Picture:
    """A page with fax compression, or in a colour space such as CMYK, at 1 or 8 bits a sample."""
    is_shallow = page.bitspersample in (1, 8) and page.dtype.kind in "bu"
    with opened(page.parent.filehandle.path) as stream:
        shown = open_with_pillow(stream, name) if is_shallow else None
        if shown is None:
            space = getattr(page.photometric, "name", page.photometric)
            raise _unreadable(page, name, f"their colour space is {space}")
        picture = read_with_pillow(shown, page=page.index + 1, name=name, remark=remark)
    if page.photometric == _WHITE_IS_ZERO:  # Pillow has applied that, so go back to the samples
        return replace(picture, shades=255 - picture.shades, white_is_zero=True)
    return picture


def _picture(plane: _Plane, *, name: str, remark: Remark) -> Picture:
    handle = plane.page.parent.filehandle
    is_other_file = handle.closed  # tifffile keeps only the first of a set open
    handle.open()
    try:
        page = plane.page.aspage()
        _require_one_plane(page, name)
        if page.photometric in _CHANNELS and page.compression not in _CCITT:
            return _decoded(page, plane.number, name=name, remark=remark)
        return _through_pillow(page, name=name, remark=remark)
    finally:
        if is_other_file:
            handle.close()


def _require_slices(
    series: tifffile.TiffPageSeries, *, as_slices: bool, name: str, remark: Remark
) -> None:
    """Refuse pages that are channels, which ImageJ and OME store so, and declare."""
    # The axes along which the pages run. Y, X and S are a page's own rows, columns and samples.
    axes = [(axis, length) for axis, length in _long_axes(series) if axis not in "YXS"]
    if len(axes) > 1:
        raise InputError(
            f"{name} has the axes {series.axes}, of shape {series.shape}, which is more than one "
            "stack. Save one channel at one time on its own, or choose a `page`."
        )
    if as_slices:
        return
    for axis, length in axes:
        if axis == "C":
            require_depth(length, "channels", name=name)
        if axis == "T":
            remark(f"{name} says that its pages are TIMES.")


def _planes_of(series: tifffile.TiffPageSeries) -> list[_Plane | None]:
    """The planes in order, with None for each that is missing."""
    if series.is_truncated:
        count = series.size // series.keyframe.size
        if series.dataoffset + series.nbytes > series.parent.filehandle.size:
            raise ValueError("it is cut short")
        return [_Plane(series.keyframe, number) for number in range(count)]
    return [None if page is None else _Plane(page) for page in series]


def _chosen_planes(
    file: tifffile.TiffFile,
    *,
    page: int | None,
    series: str | None,
    as_slices: bool,
    name: str,
    remark: Remark,
) -> list[_Plane | None]:
    """The planes of the series that was asked for, or of the only one that is no thumbnail."""
    # In a plain file, tifffile takes any page of half the size for a level of a pyramid.
    every = [
        level
        for own in file.series
        for level in (own.levels if own.kind in ("generic", "shaped") else [own])
    ]
    found = [
        own for own in every if not (own.keyframe.is_reduced or own.keyframe.is_subifd)
    ] or every
    if len(found) < len(every) and page is None:
        remark(f"The thumbnails in {name} were left out.")
    names = [own.name or str(number) for number, own in enumerate(found, 1)]
    # Pages that were written one by one, or that are stored in different ways, are a series each.
    # OME's series are images of their own.
    is_one_stack = all(
        own.kind == "generic" or (own.kind != "ome" and own.size == own.keyframe.size)
        for own in found
    )
    if series is None and len(found) > 1 and (is_one_stack or page is not None):
        planes = [plane for own in found for plane in _planes_of(own)]
        return sorted(planes, key=lambda plane: plane.page.index if plane else 0)
    chosen = [own for n, own in enumerate(found) if series in (None, names[n], str(n + 1))]
    if len(chosen) != 1:
        asked = "several series" if series is None else f"no one series {quoted(series)}"
        raise InputError(
            f"{name} has {asked}. Choose one of {quoted(names)} with `variable`, by its name or by "
            "its number from 1."
        )
    if page is None:
        _require_slices(chosen[0], as_slices=as_slices, name=name, remark=remark)
    return _planes_of(chosen[0])


def _channels_as_slices(
    first: tifffile.TiffPage, *, page: int | None, crop: Crop, name: str, remark: Remark
) -> Picture:
    """One plane of a page, or all of them as a stack."""
    _require_one_plane(first, name)
    planes = np.moveaxis(_samples(first, name), 2, 0)
    if page is not None:
        remark(
            f"{name} has {len(planes)} planes on one page, as tifffile saves a short stack, and "
            f"plane {page} was read. If they are the colours of one picture, leave `page` out."
        )
        planes = planes[chosen_page(page, len(planes), name)]
    return _grey(first, planes[..., None]).part(window_of(crop, planes.shape, name))


def _long_axes(series: tifffile.TiffPageSeries) -> list[tuple[str, int]]:
    """Each axis with its length, but of those of length 1 only the rows and the columns."""
    lengths = zip(series.axes, series.shape, strict=True)
    return [(axis, length) for axis, length in lengths if length > 1 or axis in "YX"]


def _has_other_order(series: tifffile.TiffPageSeries) -> bool:
    """Whether its axes say that a page is not a picture of rows Y and columns X."""
    usual = "YX[SC]?$" if series.keyframe.samplesperpixel > 1 else "YX$"
    axes = "".join(axis for axis, _ in _long_axes(series))
    return {"X", "Y"} <= set(axes) and not re.search(usual, axes)


def _in_declared_order(
    series: tifffile.TiffPageSeries, *, page: int | None, crop: Crop, name: str, remark: Remark
) -> Picture:
    """A series whose pages cut across its slices, and which must so be read whole."""
    limits.at_most(series.size, limits.PIXELS, f"The number of entries in {name}")
    for own in series:
        _require_one_plane(own.aspage(), name)
    axes, shape = zip(*_long_axes(series), strict=True)
    planes = np.moveaxis(series.asarray().reshape(shape), list(map(axes.index, "YX")), [-2, -1])
    if planes.ndim > 3:
        raise InputError(f"{name} has the axes {series.axes}. Save it with the axes ZYX.")
    if page is not None:
        planes = planes.reshape(-1, *planes.shape[-2:])
        planes = planes[chosen_page(page, len(planes), name)]
    remark(f"{name} says that its axes are {series.axes}, and was read with X across and Y down.")
    return _grey(series.keyframe, planes[..., None]).part(window_of(crop, planes.shape, name))


def _stack(planes: list[_Plane], crop: Crop, *, name: str, remark: Remark) -> Picture:
    """Only the pages within the crop are read, and each is cropped at once."""
    tell = cache(remark)  # what is true of every page is said once
    size = _picture(planes[0], name=name, remark=tell).shades.shape
    depth, *window = window_of(crop, (len(planes), *size), name)
    remark(
        f"{name} was read as a {Grid(size[1], size[0], len(planes))} volume, with its pages as the "
        "depth. For one of them, choose a `page`."
    )

    def part(plane: _Plane) -> Picture:
        picture = _picture(plane, name=name, remark=tell)
        # One of another size stays so, and is refused.
        return picture.part(tuple(window)) if picture.shades.shape == size else picture

    labels = [f"page {number + 1}" for number in range(len(planes))[depth]]
    return stacked(collected_slices(map(part, planes[depth]), labels, name))


def read_tiff(
    name: str, *, page: int | None, series: str | None, as_slices: bool, crop: Crop, remark: Remark
) -> Picture:
    """One page of a TIFF file, or with no ``page`` all of them.

    ``as_slices`` says that the file is a volume, even where it looks like channels.
    """
    with _logged_faults() as faults, tifffile.TiffFile(name, **_PLAIN) as file:
        if len(file.pages) == 0:
            raise ValueError("it has no page")
        if turned := list(filter(_has_other_order, file.series)):
            if len(file.series) > 1 or faults:
                raise InputError(
                    f"{name} has the axes {turned[0].axes}, and is damaged or has several series. "
                    "Save one series again, with the axes ZYX."
                )
            if page is None:
                _require_slices(turned[0], as_slices=as_slices, name=name, remark=remark)
            return _in_declared_order(turned[0], page=page, crop=crop, name=name, remark=remark)
        if (page is not None or as_slices) and _may_be_slices(file):
            return _channels_as_slices(
                file.pages[0], page=page, crop=crop, name=name, remark=remark
            )
        planes = _chosen_planes(
            file, page=page, series=series, as_slices=as_slices, name=name, remark=remark
        )
        if page is not None:  # which may be whole in a damaged file
            planes = [planes[chosen_page(page, len(planes), name)]]
        present = [plane for plane in planes if plane is not None]
        if len(present) < len(planes) or (faults and page is None):
            cause = quoted(faults[0]) if faults else "a page is missing"
            raise InputError(
                f"{name} is damaged, or a file of its set is missing: {cause}. A page that is "
                "whole can still be read, with `page`."
            )
        if len(present) > 1 or (as_slices and page is None):
            picture = _stack(present, crop, name=name, remark=remark)
        else:
            picture = _picture(present[0], name=name, remark=remark)
            picture = picture.part(window_of(crop, picture.shades.shape, name))
    if faults and page is None:  # one that showed only as the pages were read
        raise InputError(f"{name} is damaged: {quoted(faults[0])}.")
    if faults:
        remark(f"{name} is partly damaged: {quoted(faults[0])}.")
    return picture


def files_of_set(path: Path) -> set[str]:
    """The names of the files that share one series with this one, if it has such a set."""
    with suppress(Exception), _logged_faults(), tifffile.TiffFile(path, **_PLAIN) as file:
        if file.series[0].is_multifile:
            return {page.parent.filehandle.name for page in file.series[0] if page is not None}
    return set()  # whatever is wrong with the file is told when it is read


def write_stack(stream: IO[bytes], shades: Integers) -> None:
    """Write each slice as a grey page, however few there are."""
    tifffile.imwrite(
        stream, shades, photometric="minisblack", compression="zlib", metadata={"axes": "ZYX"}
    )
