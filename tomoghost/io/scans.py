"""The files of scanners and microscopes, each through its library: MRC, NIfTI and NRRD."""

import math
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import Array, Integers
from tomoghost._support.errors import InputError, require
from tomoghost._support.long_jobs import Remark
from tomoghost._support.storage import opened
from tomoghost.io.compressed import chunks_of
from tomoghost.io.decoding import decoding
from tomoghost.io.stored_arrays import StoredArray, in_memory, mapped

MRC_SUFFIXES = (".mrc", ".mrcs", ".rec")
MRC_GREATEST = 65_535  # value of the format's widest integers
_IMOD_STAMP, _IMOD_AT = 1146047817, 152  # and then its flags, of which bit 0 is for signed bytes
_MRC_2014 = range(20140, 20300)  # the versions in which bytes have a sign
_NRRD_SPACE = ("domain", "space", "???", "none")  # the kinds of axis that are no channels
_FINE_STEP = 0.01  # a slope below this spreads a range of values over all of the stored integers


def is_mrc(head: bytes, suffix: str) -> bool:
    """Whether a file's first bytes, or else its suffix, show that it is MRC."""
    return b"\0" in head and (head[208:212] in (b"MAP ", b"MAP\0") or suffix in MRC_SUFFIXES)


def is_nifti(head: bytes) -> bool:
    """Whether a file's first bytes show that it is NIfTI, of version 1 or 2."""
    return head[344:348] in (b"n+1\0", b"ni1\0") or head[4:8] in (b"n+2\0", b"ni2\0")


def _twin_of(name: str, suffix: str) -> Path:
    """The other file of a NIfTI pair, whose suffix has the same letter case."""
    return Path(name).with_suffix(suffix.upper() if Path(name).suffix.isupper() else suffix)


def is_nrrd(head: bytes) -> bool:
    """Whether a file's first bytes show that it is NRRD."""
    return head.startswith(b"NRRD000")


def with_its_header(name: str) -> str:
    """The file to open: for the samples of a NIfTI pair, that is their header."""
    if name.lower().endswith(".img") and (header := _twin_of(name, ".hdr")).is_file():
        with opened(header) as stream:
            return str(header) if is_nifti(stream.read(348)) else name
    return name


def _has_signed_bytes(header: Any, name: str, remark: Remark) -> bool:
    order = header.mode.dtype.byteorder
    stamp, flags = np.frombuffer(header.tobytes(), f"{order}i4", 2, _IMOD_AT)
    if stamp == _IMOD_STAMP:
        return bool(flags & 1)
    if header.dmax > 127:
        return False
    has_statistics = header.dmin < header.dmax
    if header.nversion not in _MRC_2014 and not has_statistics:
        remark(
            f"The sign of the bytes in {name} is in DOUBT. They were read as −128 to 127, but "
            "before 2014 they often ran from 0 to 255. For those, give `dtype='uint8'`."
        )
    return True


def open_mrc(
    stream: BinaryIO, *, dtype: np.dtype[np.generic] | None, name: str, remark: Remark
) -> StoredArray:
    """The samples, as [section, row, column]. A ``dtype`` may say whether bytes have a sign."""
    from mrcfile import utils
    from mrcfile.mrcinterpreter import MrcInterpreter

    with decoding(name, "MRC file"):
        # Older programs leave out parts of the header, which the permissive reading allows.
        header = MrcInterpreter(stream, permissive=True, header_only=True).header
        shape, stated = utils.data_shape_from_header(header), utils.data_dtype_from_header(header)
    if dtype is not None and (stated.itemsize, dtype.itemsize) != (1, 1):
        raise InputError(f"{name} says itself that it has {stated.name}. Leave `dtype` out.")
    if dtype is None and stated == np.int8 and not _has_signed_bytes(header, name, remark):
        dtype = np.dtype(np.uint8)
    order = [int(header.mapc), int(header.mapr), int(header.maps)]
    if sorted(order) == [1, 2, 3] != order:
        columns, rows, sections = ("XYZ"[axis - 1] for axis in order)
        remark(f"{name} was read as it is stored: i is its {columns}, j {rows} and k {sections}.")
    offset = header.nbytes + int(header.nsymbt)
    stored = mapped(stream, shape, stated if dtype is None else dtype, offset=offset, name=name)
    return replace(stored, names_its_axes=True)


def write_mrc(stream: BinaryIO, image: Integers) -> None:
    """Write an image's values unscaled. They must lie from 0 to ``MRC_GREATEST``."""
    import mrcfile

    # mrcfile writes only to a path.
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "image.mrc")
        with mrcfile.new(path, image.astype(np.int8 if image.max() < 128 else np.uint16)) as file:
            file.header.label[0] = b"Written by tomoghost"  # in place of the date
        stream.write(path.read_bytes())


def _scaled(samples: Array, slope: float, intercept: float) -> Array:
    """The values that a header's scaling means. Whole numbers come back only to its precision."""
    if (slope, intercept) == (1, 0):
        return samples
    values = samples * np.float64(slope) + intercept
    step = abs(slope) if samples.dtype.kind != "f" and abs(slope) < _FINE_STEP else 0
    precision = step / 2 + np.finfo(np.float32).eps * (np.abs(values) + 2 * abs(intercept))
    return np.rint(values) if (np.abs(values - np.rint(values)) <= precision).all() else values


def open_nifti(stream: BinaryIO, head: bytes, name: str) -> StoredArray:
    """The samples, as [z, y, x]. They are scaled as the header says, but not turned."""
    nibabel = require("nibabel", "formats", f"Reading {name}, a NIfTI file,")
    kind = nibabel.Nifti2Header if head[4:8] in (b"n+2\0", b"ni2\0") else nibabel.Nifti1Header
    with decoding(name, "NIfTI file"):
        header = kind.from_fileobj(stream)
        shape, (slope, intercept) = header.get_data_shape()[::-1], header.get_slope_inter()
        dtype, offset = header.get_data_dtype(), header.get_data_offset()
    data = str(_twin_of(name, ".img")) if header["magic"] == header.pair_magic else name
    with opened(data) as own:
        stored = mapped(own, shape, dtype, offset=offset, name=data)
    # After x, y and z comes the time, and then the components of a vector.
    further = [axis for axis, length in enumerate(shape[::-1]) if axis > 2 and length > 1]
    return replace(
        stored,
        read=lambda index: _scaled(stored.read(index), slope or 1, intercept or 0),
        names_its_axes=True,
        stack_of=("times" if further == [3] else "channels") if further else None,
    )


def open_nrrd(stream: BinaryIO, name: str) -> StoredArray:
    """The samples, as [z, y, x]. pynrrd reads them whole."""
    nrrd = require("nrrd", "formats", f"Reading {name}, an NRRD file,")
    with decoding(name, "NRRD file"):
        header, start = nrrd.read_header(stream), stream.tell()
        entries = math.prod(map(int, header["sizes"]))
        # pynrrd unpacks whatever it finds, and takes a compressed stream that is cut short.
        detached = header.get("data file", header.get("datafile"))
        with opened(Path(name).parent / detached if detached else name) as data:
            data.seek(0 if detached else start)
            for _ in range(header.get("line skip", header.get("lineskip", 0))):
                if not data.readline():
                    break
            size = sum(map(len, chunks_of(data, most=limits.UNPACKED_BYTES, name=name)))
        limits.require_memory(3 * max(size, entries), f"Reading {name}")
        samples = nrrd.read_data(header, stream, name, index_order="C")
    # An axis that has no direction in space is one of channels, whatever its kind.
    kinds = [kind.lower() for kind in header.get("kinds", ["space"] * samples.ndim)]
    if len(kinds) != samples.ndim:
        raise InputError(f"{name} is damaged: it has {len(kinds)} kinds for {samples.ndim} axes.")
    directions = header.get("space directions", ())
    for axis, direction in enumerate(directions if len(directions) == len(kinds) else ()):
        if kinds[axis] in _NRRD_SPACE and (direction is None or np.isnan(direction).all()):
            kinds[axis] = "list"
    kinds.reverse()
    while samples.ndim > 3 and 1 in samples.shape:
        del kinds[samples.shape.index(1)]
        samples = samples.squeeze(samples.shape.index(1))
    others = [t for t, kind in enumerate(kinds) if kind not in _NRRD_SPACE]
    if not others or samples.ndim != 3:
        return replace(in_memory(samples), names_its_axes=not others)
    stack_of = "times" if kinds[others[0]] == "time" else "channels"
    return replace(in_memory(samples, stack_axis=others[0]), stack_of=stack_of)
