"""HDF5, through h5py, with MATLAB's and Octave's files of that format.

Whatever might be the image counts as a variable, even if it is not read. Otherwise another array of
the file, such as a mask, would be read in its place.
"""

import itertools
import math
import posixpath
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import Array
from tomoghost._support.errors import InputError, quoted, require
from tomoghost._support.storage import size_of
from tomoghost.io.decoding import decoding
from tomoghost.io.named_arrays import NamedArrays
from tomoghost.io.stored_arrays import Index, StoredArray

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_MATLABS_OWN = "#refs#", "#subsystem#"  # the contents of cells and of objects
_MOST_LINKS = 16  # in a chain, as in the library itself
_SPARSE_PARTS = {"ir", "jc"}, {"ridx", "cidx"}, {"indices", "indptr"}  # MATLAB, Octave, SciPy


def is_hdf5(stream: BinaryIO, head: bytes) -> bool:
    """Whether a file is HDF5, whose signature is at 0, or after a block of 512, 1024, … bytes."""
    found = head.startswith((_SIGNATURE, b"MATLAB 7.3"))
    for power in range(9, size_of(stream).bit_length()):
        stream.seek(1 << power)
        found = found or stream.read(len(_SIGNATURE)) == _SIGNATURE
    stream.seek(0)
    return found


def _why_not_read(item: Any, *, is_group: bool) -> str | None:
    """What a group or a dataset is, if it may hold an image that is not read here."""
    if "MATLAB_object_decode" in item.attrs:
        return "an object of MATLAB's. Save the array that you want on its own"
    if is_group:
        is_sparse = "MATLAB_sparse" in item.attrs or any(x <= set(item) for x in _SPARSE_PARTS)
        return "a sparse matrix. Save it as a full one" if is_sparse else None
    if item.is_virtual or item.external:  # whose missing sources would be read as zeros
        return "put together from other datasets or files. Read it with h5py, and use numpy.save"
    if item.attrs.get("MATLAB_class") == b"char" and sum(side > 1 for side in item.shape) > 1:
        return "a matrix of characters. Save it as numbers"
    return None


class Hdf5File(NamedArrays):
    """The datasets of an HDF5 file. MATLAB's and Octave's get the axes that their users see."""

    def __init__(self, stream: BinaryIO, head: bytes, name: str) -> None:
        self._h5py = require("h5py", "formats", f"Reading {name}, an HDF5 file,")
        self._stream, self._name = stream, name
        self._is_matlab = head.startswith(b"MATLAB")
        self.texts: set[str] = set()
        self._arrays: dict[str, StoredArray] = {}
        self._unread: dict[str, str] = {}  # each with what it is
        self._aliases: dict[str, str] = {}  # the paths that stand for others in this file
        with self._file() as file:
            links, first_paths = dict[str, Any](), {file["/"]: ""}
            file.visititems_links(links.__setitem__)
            for path, link in links.items():
                if (
                    path.startswith(_MATLABS_OWN)
                    or self._key(posixpath.dirname(path)) in self._unread
                ):
                    continue
                if isinstance(link, self._h5py.ExternalLink):
                    target = f"{quoted(link.path)} in {quoted(link.filename)}"
                    self._unread[self._key(path)] = f"a link to {target}. Read that file instead"
                elif isinstance(link, self._h5py.SoftLink):
                    target = posixpath.join("/", posixpath.dirname(path), link.path)
                    self._aliases[path] = posixpath.normpath(target).lstrip("/")
                elif (first := first_paths.setdefault(file[path], path)) != path:
                    self._aliases[path] = first
                else:
                    self._note(path, file[path])
        for path in self._aliases:
            target = self._followed(path)
            is_held = not target or target in links  # the root has the empty path
            if target in self._aliases or not is_held:
                self._unread[self._key(path)] = "a link to something that this file does not hold"
        self.names = [*self._arrays, *self._unread]

    @contextmanager
    def _file(self) -> Iterator[Any]:
        with decoding(self._name, "HDF5 file"), self._h5py.File(self._stream, "r") as file:
            yield file

    def _key(self, path: str) -> str:
        return path.replace("/", ".") if self._is_matlab else path

    def _followed(self, path: str) -> str:
        """The path, with each link within the file replaced by its target."""
        for _ in range(_MOST_LINKS):
            starts = itertools.accumulate(path.split("/"), posixpath.join)
            if alias := next(filter(self._aliases.__contains__, starts), None):
                path = (self._aliases[alias] + path.removeprefix(alias)).lstrip("/")
        return path

    def _note(self, path: str, item: Any) -> None:
        key, is_group = self._key(path), isinstance(item, self._h5py.Group)
        if not is_group and getattr(item, "shape", None) is None:
            return  # a type, or a dataset with no entry
        if description := _why_not_read(item, is_group=is_group):
            self._unread[key] = description
        if description or is_group:
            return
        is_turned = self._is_matlab or "OCTAVE_NEW_FORMAT" in item.parent.attrs
        step = -1 if is_turned else 1

        def read(index: Index) -> Array:
            with self._file() as file:
                part = np.asarray(file[path][index[::step]])
            return part.T if is_turned else part

        if item.attrs.get("MATLAB_class") == b"char" or self._h5py.check_string_dtype(item.dtype):
            self.texts.add(key)
        self._arrays[key] = StoredArray(
            shape=item.shape[::step], dtype=item.dtype, read=read, stack_axis=2 if is_turned else 0
        )

    def key_of(self, variable: str) -> str:
        path = variable.lstrip("/")
        return path if path in self.names else self._key(self._followed(path))

    def possible_images(self) -> list[str]:
        # Such a file also holds its settings, as numbers and short lists.
        names = super().possible_images()
        lists = {key for key, own in self._arrays.items() if sum(x > 1 for x in own.shape) < 2}
        return [key for key in names if key not in lists] or names

    def _array(self, key: str) -> StoredArray:
        if key in self._unread:
            raise InputError(f"{quoted(key)} of {self._name} is {self._unread[key]}.")
        return self._arrays[key]

    def stored(self, key: str) -> StoredArray:
        if key in self.texts:
            raise InputError(f"{quoted(key)} of {self._name} is text, and no image.")
        return self._array(key)

    def load(self, key: str, *, most: int) -> Array:
        stored, what = self._array(key), f"{quoted(key)} of {self._name}"
        limits.at_most(math.prod(stored.shape), most, f"The number of entries in {what}")
        if key not in self.texts and stored.dtype.kind not in "biuf":
            raise InputError(f"{what} is no plain array. In MATLAB, save with the option '-v7'.")
        array = stored.read((slice(None),) * len(stored.shape))
        if key not in self.texts:
            return array
        if array.dtype.kind == "u":  # MATLAB's characters
            return np.array("".join(map(chr, array.ravel().tolist())))
        return np.char.decode(array.astype(bytes), errors="replace")
