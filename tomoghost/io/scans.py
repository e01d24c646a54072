"""The files of scanners and microscopes, each through its library: MRC, NIfTI, NRRD and HDF5."""

import math
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import Array, Integers
from tomoghost._support.errors import InputError, quoted, require
from tomoghost._support.long_jobs import Remark
from tomoghost._support.storage import opened, size_of
from tomoghost.io.decoding import decoding
from tomoghost.io.named_arrays import NamedArrays
from tomoghost.io.packed import chunks_of
from tomoghost.io.stored_arrays import Index, StoredArray, in_memory, mapped

MRC_SUFFIXES = (".mrc", ".mrcs", ".rec")
MRC_GREATEST = 65_535  # value of the format's widest integers
_IMOD_STAMP, _IMOD_AT = 1146047817, 152  # and then its flags, of which bit 0 is for signed bytes
_MRC_2014 = range(20140, 20300)  # the versions in which bytes have a sign
_HDF5 = b"\x89HDF\r\n\x1a\n"
_NRRD_SPACE = ("domain", "space", "???", "none")  # the kinds of axis that are no channels


def is_mrc(head: bytes, suffix: str) -> bool:
    """Whether a file's first bytes, or else its suffix, show that it is MRC."""
    return b"\0" in head and (head[208:212] in (b"MAP ", b"MAP\0") or suffix in MRC_SUFFIXES)


def is_nifti(head: bytes) -> bool:
    """Whether a file's first bytes show that it is NIfTI, of version 1 or 2."""
    return head[344:348] == b"n+1\0" or head[4:8] == b"n+2\0"


def is_nrrd(head: bytes) -> bool:
    """Whether a file's first bytes show that it is NRRD."""
    return head.startswith(b"NRRD000")


def is_hdf5(head: bytes) -> bool:
    """Whether a file's first bytes show that it is HDF5, as MATLAB's version 7.3 is."""
    return head.startswith((_HDF5, b"MATLAB 7.3")) or head[512:].startswith(_HDF5)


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


def open_nifti(stream: BinaryIO, head: bytes, name: str) -> StoredArray:
    """The samples, as [z, y, x]. They are scaled as the header says, but not turned."""
    nibabel = require("nibabel", "formats", f"Reading {name}, a NIfTI file,")
    kind = nibabel.Nifti2Image if head[4:7] == b"n+2" else nibabel.Nifti1Image
    with decoding(name, "NIfTI file"):
        samples = kind.from_file_map(
            {"image": nibabel.FileHolder(fileobj=stream)}, mmap=False
        ).dataobj
    if samples.offset + math.prod(samples.shape) * samples.dtype.itemsize > size_of(stream):
        raise InputError(f"{name} is cut short: it has fewer bytes than its header claims.")

    def read(index: Index) -> Array:
        with decoding(name, "NIfTI file"):
            return np.asarray(samples[index[::-1]]).T

    shape = tuple(map(int, samples.shape[::-1]))
    return StoredArray(shape=shape, dtype=samples.dtype, read=read, names_its_axes=True)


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
    is_space = all(kind.lower() in _NRRD_SPACE for kind in header.get("kinds", ()))
    return replace(in_memory(samples), names_its_axes=is_space)


class Hdf5File(NamedArrays):
    """The datasets of an HDF5 file. MATLAB's and Octave's get the axes that their users see."""

    def __init__(self, stream: BinaryIO, head: bytes, name: str) -> None:
        self._h5py = require("h5py", "formats", f"Reading {name}, an HDF5 file,")
        self._stream, self._name = stream, name
        self._arrays: dict[str, StoredArray] = {}
        self._is_matlab, self._texts = head.startswith(b"MATLAB"), set[str]()
        with self._file() as file:
            file.visititems(self._note)  # which follows no link to another file
        self.names, self.texts = list(self._arrays), self._texts

    @contextmanager
    def _file(self) -> Iterator[Any]:
        with decoding(self._name, "HDF5 file"), self._h5py.File(self._stream, "r") as file:
            yield file

    def _note(self, path: str, item: Any) -> None:
        # MATLAB keeps the contents of cells under #refs#, and a sparse matrix as three lists.
        is_inner = path.startswith("#") or "MATLAB_sparse" in item.parent.attrs
        if not isinstance(item, self._h5py.Dataset) or item.shape is None or is_inner:
            return
        if item.is_virtual or item.external:  # whose missing sources would be read as zeros
            return
        is_turned = self._is_matlab or "OCTAVE_NEW_FORMAT" in item.parent.attrs
        step = -1 if is_turned else 1

        def read(index: Index) -> Array:
            with self._file() as file:
                part = np.asarray(file[path][index[::step]])
            return part.T if is_turned else part

        key = path.replace("/", ".") if self._is_matlab else path
        if item.attrs.get("MATLAB_class") == b"char" or self._h5py.check_string_dtype(item.dtype):
            self._texts.add(key)
        self._arrays[key] = StoredArray(
            shape=item.shape[::step], dtype=item.dtype, read=read, stack_axis=2 if is_turned else 0
        )

    def possible_images(self) -> list[str]:
        # Such a file also holds its settings, as numbers and short lists.
        names = super().possible_images()
        sides = {key: [side for side in self._arrays[key].shape if side > 1] for key in names}
        return [key for key in names if len(sides[key]) > 1] or names

    def stored(self, key: str) -> StoredArray:
        return self._arrays[key]

    def load(self, key: str, *, most: int) -> Array:
        stored, what = self._arrays[key], f"{quoted(key)} of {self._name}"
        limits.at_most(math.prod(stored.shape), most, f"The number of entries in {what}")
        if key not in self.texts and stored.dtype.kind not in "biuf":
            raise InputError(f"{what} is no plain array. In MATLAB, save with the option '-v7'.")
        array = stored.read((slice(None),) * len(stored.shape))
        if key not in self.texts:
            return array
        if array.dtype.kind == "u":  # MATLAB's characters
            return np.array("".join(map(chr, array.ravel().tolist())))
        return np.char.decode(array.astype(bytes), errors="replace")
