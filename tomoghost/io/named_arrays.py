"""Files that hold arrays by name: NumPy's ``.npz`` and MATLAB's ``.mat``."""

import math
import zipfile
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, BinaryIO

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import Array
from tomoghost._support.errors import InputError
from tomoghost.io.decoding import decoding
from tomoghost.io.matlab_structure import check_variable
from tomoghost.io.npy import read_npy

_WIDEST_ENTRY = 16  # bytes, of a long double
_DESCRIPTION_BYTES = 1 << 20  # room for the names and shapes in a cell array


class NamedArrays(ABC):
    """An opened file. An array is loaded only when it is asked for, and within a limit."""

    names: list[str]
    stack_axis: int  # the axis along which its users put the pages of a stack

    def __init__(self, stream: BinaryIO, name: str) -> None:
        self._stream, self._name = stream, name

    @abstractmethod
    def load(self, key: str, *, most: int) -> Array:
        """One array, if it has at most so many entries."""


class _NumpyArchive(NamedArrays):
    stack_axis = 0

    def __init__(self, stream: BinaryIO, name: str) -> None:
        super().__init__(stream, name)
        with decoding(self._name, ".npz file"):
            self._archive = zipfile.ZipFile(stream)
        members = self._archive.namelist()
        self.names = [member.removesuffix(".npy") for member in members if member.endswith(".npy")]
        if not self.names:
            raise InputError(f"{name} is a zip archive with no NumPy array in it. Unpack it first.")

    def load(self, key: str, *, most: int) -> Array:
        size = min(self._archive.getinfo(f"{key}.npy").file_size, _WIDEST_ENTRY * most)
        with decoding(self._name, ".npz file"), self._archive.open(f"{key}.npy") as member:
            return read_npy(member, size, most, f'"{key}" of {self._name}')


class _MatlabFile(NamedArrays):
    stack_axis = 2

    def __init__(self, stream: BinaryIO, name: str) -> None:
        from scipy.io import whosmat

        super().__init__(stream, name)
        with decoding(self._name, ".mat file"):
            listed = whosmat(stream)
        self._order = [key for key, _, _ in listed]
        self._shapes = {key: shape for key, shape, _ in reversed(listed)}  # the first one is read
        self.names = [key for key in self._order if not key.startswith("__")]

    def load(self, key: str, *, most: int) -> Array:
        from scipy import sparse
        from scipy.io.matlab import loadmat, matfile_version

        what = f'The number of entries in "{key}" of {self._name}'
        limits.at_most(math.prod(self._shapes[key]), most, what)
        with decoding(self._name, ".mat file"):
            self._stream.seek(0)
            if matfile_version(self._stream)[0] > 0:  # version 4 has no such structure
                most_bytes = _WIDEST_ENTRY * most + _DESCRIPTION_BYTES
                check_variable(self._stream.read(), self._order.index(key), most_bytes=most_bytes)
            self._stream.seek(0)
            array = loadmat(self._stream, variable_names=[key])[key]
            if sparse.issparse(array):
                array = array.tocsc()
                array.check_format()  # toarray() trusts the indices
                array = array.toarray()
            return np.asarray(array)


def open_named_arrays(stream: BinaryIO, head: bytes, name: str) -> NamedArrays | None:
    """The arrays in a stream, or None if it is of neither format."""
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _NumpyArchive(stream, name)
    has_signature = head.startswith(b"MATLAB") and head[126:128] in (b"IM", b"MI")
    # Version 4 has no signature, and MATLAB and Octave also give the suffix to text.
    if has_signature or (name.lower().endswith(".mat") and b"\0\0" in head):
        return _MatlabFile(stream, name)
    return None


def write_matlab(stream: BinaryIO, arrays: Mapping[str, Any]) -> None:
    """Write variables as MATLAB's ``save -v7`` does. A vector becomes a column."""
    from scipy.io import savemat

    savemat(stream, arrays, do_compression=True, oned_as="column")
