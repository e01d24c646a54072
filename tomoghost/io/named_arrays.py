"""NumPy's and MATLAB's binary files: ``.npy``, and ``.npz`` and ``.mat``, which name their arrays.

No pickle is loaded, and no size that a header claims is trusted.

SciPy's reader of ``.mat`` trusts the type codes, sizes and flags that it meets, and one wrong byte
can crash the whole process. So in versions 5 to 7 it never sees a user's file: it gets one checked
array, in a file of its own. A struct is taken apart here. The layout is that of MathWorks'
*MAT-File Format*: every *element* is a tag, with a type and a size, and then its data.
"""

import io
import math
import struct
import tokenize
import zipfile
import zlib
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Set
from contextlib import contextmanager
from itertools import islice
from typing import IO, Any, BinaryIO, Literal, NamedTuple

import numpy as np
from numpy.lib import format as npy

from tomoghost._support import limits
from tomoghost._support.aliases import Array
from tomoghost._support.errors import InputError
from tomoghost._support.storage import size_of
from tomoghost.io.decoding import decoding, warnings_silenced
from tomoghost.io.stored_arrays import StoredArray, in_memory, mapped

NPY_MAGIC = b"\x93NUMPY"
_WIDEST_ENTRY = 16  # bytes, of a long double or a complex double

# Version 4 of MATLAB's format has no signature, but its fourth integer is 0 or 1.
_VERSION_4_FLAGS = (b"\0\0\0\0", b"\1\0\0\0", b"\0\0\0\1")
# Versions 5 to 7 have codes for the type of an element, and for the class of an array.
_INT8, _MATRIX, _COMPRESSED = 1, 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}  # numbers and text
_CELL, _STRUCT, _TEXT, _SPARSE, _OPAQUE = 1, 2, 4, 5, 17
_DENSE_CLASSES = {_TEXT, *range(6, 16)}
_COMPLEX_FLAG = 1 << 11
_DESCRIPTION_BYTES = 1 << 20  # room for names and shapes
_MOST_FIELDS = 100_000  # of one struct and those within it: their names are held in memory
_HEADER_BYTES = 128
_CHUNK_BYTES = 1 << 16
_LONE_NAME = "x"  # of the array in the file that SciPy gets


@contextmanager
def _npy_header(
    stream: IO[bytes], name: str
) -> Iterator[tuple[tuple[int, ...], bool, np.dtype[Any]]]:
    """An array's shape, whether it has Fortran's order, and its type."""
    try:
        with warnings_silenced():
            is_version_1 = npy.read_magic(stream) == (1, 0)
            read = npy.read_array_header_1_0 if is_version_1 else npy.read_array_header_2_0
            shape, is_fortran, dtype = read(stream)
            if dtype.hasobject:
                raise InputError(f"{name} holds pickled objects, which are never loaded.")
            yield shape, is_fortran, dtype
    except InputError:
        raise
    except (ValueError, TypeError, EOFError, SyntaxError, tokenize.TokenError) as error:
        raise InputError(f"{name} is not a readable NumPy array: {error}.") from error


def open_npy(stream: BinaryIO, name: str) -> StoredArray:
    """The array in a file."""
    with _npy_header(stream, name) as (shape, is_fortran, dtype):
        order: Literal["C", "F"] = "F" if is_fortran else "C"
        return mapped(stream, shape, dtype, offset=stream.tell(), order=order, name=name)


def read_npy(stream: IO[bytes], size: int, most: int, name: str) -> Array:
    """The array in a stream of ``size`` bytes, if it has at most ``most`` entries."""
    with _npy_header(stream, name) as (shape, _, dtype):
        limits.at_most(math.prod(shape), most, f"The number of entries in {name}")
        if math.prod(shape) * dtype.itemsize > size:
            raise InputError(f"{name} is cut short: it has fewer bytes than its header claims.")
        stream.seek(0)
        return np.asarray(npy.read_array(stream, allow_pickle=False))


class NamedArrays(ABC):
    """An opened file. An array is loaded only when it is asked for, and within a limit."""

    names: list[str]  # a field of a struct is named with a dot, as in data.image
    texts: Set[str] = frozenset()  # the names of the arrays that are known to hold characters
    stack_axis: int  # the axis along which the format's users put the pages of a stack

    @abstractmethod
    def load(self, key: str, *, most: int) -> Array:
        """The array of this name, if it has at most ``most`` entries."""

    def key_of(self, variable: str) -> str:
        """The name under which a variable is listed, if it is. HDF5 writes /group/name."""
        return variable.lstrip("/")

    def possible_images(self) -> list[str]:
        """The names of the arrays that may be an image."""
        return [key for key in self.names if key not in self.texts] or self.names

    def stored(self, key: str) -> StoredArray:
        """The array of this name, from which to take an image."""
        return in_memory(self.load(key, most=limits.PIXELS), stack_axis=self.stack_axis)


class _NumpyArchive(NamedArrays):
    stack_axis = 0

    def __init__(self, stream: BinaryIO, name: str) -> None:
        self._name = name
        with decoding(name, ".npz file"):
            self._archive = zipfile.ZipFile(stream)
        members = self._archive.namelist()
        self.names = [member.removesuffix(".npy") for member in members if member.endswith(".npy")]
        if not self.names:
            raise InputError(f"{name} is a zip archive with no NumPy array in it.")

    def load(self, key: str, *, most: int) -> Array:
        size = min(self._archive.getinfo(f"{key}.npy").file_size, _WIDEST_ENTRY * most)
        with decoding(self._name, ".npz file"), self._archive.open(f"{key}.npy") as member:
            return read_npy(member, size, most, f'"{key}" of {self._name}')


class _Element(NamedTuple):
    """An element's type, and its places among the unpacked bytes of its variable."""

    kind: int
    start: int  # of the data
    size: int
    after: int  # where the next element's tag is


class _Matrix(NamedTuple):
    """A MATLAB array, as its first parts describe it. Places are as for `_Element`."""

    element: _Element
    flags: int
    shape: tuple[int, ...]
    name: str
    name_at: int
    values_at: int

    @property
    def array_class(self) -> int:
        return self.flags & 0xFF


class _Stored(NamedTuple):
    """A variable, or a field of a struct."""

    name: str  # with dots, for a field
    variable_at: int  # the place in the file of the variable that it is, or is in
    matrix: _Matrix
    damage: str | None = None  # why the fields of a struct could not be listed


class _VariableBytes:
    """The bytes of one MATLAB variable. They are unpacked as they are passed, with no way back."""

    def __init__(self, stream: BinaryIO, start: int) -> None:
        stream.seek(_HEADER_BYTES - 2)
        self.order = "<" if stream.read(2) == b"IM" else ">"
        stream.seek(start)
        kind, size = struct.unpack(f"{self.order}II", stream.read(8))
        self.end: int = start + 8 + size  # in the file
        self._unpacker = zlib.decompressobj() if kind == _COMPRESSED else None
        if self._unpacker is None:
            stream.seek(start)
        self._stream, self._place = stream, 0

    def _next(self, most: int) -> bytes:
        """The next bytes: at least one, and at most ``most``."""
        while True:
            wanted = _CHUNK_BYTES if self._unpacker else most
            data = self._unpacker.unconsumed_tail if self._unpacker else b""
            data = data or self._stream.read(min(wanted, self.end - self._stream.tell()))
            piece = self._unpacker.decompress(data, most) if self._unpacker else data
            if piece:
                self._place += len(piece)
                return piece
            if not data or (self._unpacker and self._unpacker.eof):
                raise ValueError("it is cut short")

    def read(self, start: int, size: int) -> bytes:
        """The ``size`` bytes from ``start``, a place that has not been passed."""
        while self._place < start:
            self._next(min(start - self._place, _CHUNK_BYTES))
        pieces = []
        while self._place < start + size:
            pieces.append(self._next(start + size - self._place))
        return b"".join(pieces)

    def element(self, place: int) -> _Element:
        """The element whose tag is at a place."""
        (kind,) = struct.unpack(f"{self.order}I", self.read(place, 4))
        if size := kind >> 16:  # up to four bytes share a tag with their type and their size
            if size > 4 or kind & 0xFFFF == _MATRIX:
                raise ValueError("a tag is malformed")
            return _Element(kind=kind & 0xFFFF, start=place + 4, size=size, after=place + 8)
        (size,) = struct.unpack(f"{self.order}I", self.read(place + 4, 4))
        return _Element(kind=kind, start=place + 8, size=size, after=place + 8 + size + -size % 8)

    def parts(self, whole: _Element, place: int) -> Iterator[_Element]:
        """The elements within another, from a place on."""
        while place < whole.start + whole.size:
            part = self.element(place)
            if part.start + part.size > whole.start + whole.size:
                raise ValueError("it is cut short")
            yield part
            place = part.after

    def description(self, part: _Element | None) -> bytes:
        """The data of a part that has flags, a shape or names."""
        if part is None or part.size > _DESCRIPTION_BYTES or part.kind not in _PLAIN_TYPES:
            raise ValueError("a variable is not described")
        return self.read(part.start, part.size)

    def integers(self, part: _Element | None) -> tuple[int, ...]:
        """The 32-bit integers of a part that has flags, a shape or a length."""
        data = self.description(part)
        return struct.unpack(f"{self.order}{len(data) // 4}i", data)


def _matrix_at(variable: _VariableBytes, element: _Element) -> _Matrix:
    if element.kind != _MATRIX:
        raise ValueError("a variable is not a matrix")
    if element.size == 0:  # an empty cell or field has no parts
        at = element.start
        return _Matrix(element, flags=0, shape=(0, 0), name="", name_at=at, values_at=at)
    parts = variable.parts(element, element.start)
    flags = variable.integers(next(parts, None))
    if len(flags) != 2:
        raise ValueError("a variable has no flags")
    # An object of a class such as string or table states no shape.
    shape = (1, 1) if flags[0] & 0xFF == _OPAQUE else variable.integers(next(parts, None))
    named = next(parts, None)
    if len(shape) < 2 or min(shape) < 0 or named is None:
        raise ValueError("a variable has no shape or no name")
    return _Matrix(
        element=element,
        flags=flags[0],
        shape=shape,
        name=variable.description(named).decode("latin-1"),
        name_at=(named.start - 1) // 8 * 8,  # tags start at multiples of 8
        values_at=named.after,
    )


def _struct_fields(variable: _VariableBytes, holder: _Stored) -> Iterator[_Stored]:
    """What a single struct holds, at any depth. Anything else stands for itself."""
    matrix = holder.matrix
    if matrix.array_class != _STRUCT or math.prod(matrix.shape) != 1:
        yield holder
        return
    # The names come first, each padded with zeros to one length. Then comes a matrix for each.
    parts = variable.parts(matrix.element, matrix.values_at)
    (length,) = variable.integers(next(parts, None))
    padded = variable.description(next(parts, None)).decode("latin-1")
    names = [padded[at : at + length].partition("\0")[0] for at in range(0, len(padded), length)]
    for name, part in zip(names, parts, strict=True):
        field = _Stored(f"{holder.name}.{name}", holder.variable_at, _matrix_at(variable, part))
        yield from _struct_fields(variable, field)


def _stored_arrays(stream: BinaryIO) -> list[_Stored]:
    """The variables of a file, with each single struct replaced by its fields."""
    found, place, size = [], _HEADER_BYTES, size_of(stream)
    while place < size:
        variable = _VariableBytes(stream, place)
        matrix = _matrix_at(variable, variable.element(0))
        whole = _Stored(matrix.name, place, matrix)
        try:
            fields = list(islice(_struct_fields(variable, whole), _MOST_FIELDS + 1))
            limits.at_most(len(fields), _MOST_FIELDS, "the number of a struct's fields")
        except (ValueError, RecursionError, struct.error, zlib.error) as error:
            # The other variables may be sound, so this is told only if the struct is asked for.
            fields = [whole._replace(damage=f"a struct cannot be taken apart ({error})")]
        if matrix.name:  # the variable without a name is MATLAB's own
            found += fields
        place = variable.end
    return found


def _checked_entries(variable: _VariableBytes, matrix: _Matrix) -> int:
    """The number of entries that SciPy will make room for, if the matrix is sound."""
    entries = math.prod(matrix.shape)
    if matrix.element.size == 0:
        return 0
    parts = variable.parts(matrix.element, matrix.values_at)
    if matrix.array_class == _CELL:
        cells = [_checked_entries(variable, _matrix_at(variable, part)) for part in parts]
        if len(cells) != entries:
            raise ValueError("a cell array does not have the cells of its shape")
        return sum(cells)
    if matrix.array_class == _SPARSE:
        expected = 3  # rows, columns and entries
    elif matrix.array_class in _DENSE_CLASSES:
        expected = 1
    else:
        raise ValueError(
            "the variable is an object, an array of structs, or a struct in a cell; "
            "save the array that you want on its own"
        )
    if matrix.flags & _COMPLEX_FLAG:
        expected += 1
    kinds = [part.kind for part in islice(parts, expected + 1)]
    if len(kinds) != expected or not _PLAIN_TYPES.issuperset(kinds):
        raise ValueError("a variable's parts are not those of its class")
    return entries


def _lone_file(stream: BinaryIO, stored: _Stored, *, most: int, what: str) -> bytes:
    """A file with just one array, if that is sound and has at most so many entries.

    Anything but a plain array, or a cell array of plain arrays, raises ``ValueError``.
    """
    matrix, element = stored.matrix, stored.matrix.element
    if stored.damage or element.size == 0:
        raise ValueError(stored.damage or "the field is empty")
    entries = f"The number of entries in {what}"
    limits.at_most(math.prod(matrix.shape), most, entries)
    limits.at_most(element.size, _WIDEST_ENTRY * most + _DESCRIPTION_BYTES, f"The size of {what}")
    limits.at_most(
        _checked_entries(_VariableBytes(stream, stored.variable_at), matrix), most, entries
    )

    stream.seek(0)
    header = stream.read(_HEADER_BYTES)
    variable = _VariableBytes(stream, stored.variable_at)
    # A field has no name of its own, and SciPy needs one.
    parts = [
        variable.read(element.start, matrix.name_at - element.start),
        struct.pack(f"{variable.order}II8s", _INT8, len(_LONE_NAME), _LONE_NAME.encode()),
        variable.read(matrix.values_at, element.start + element.size - matrix.values_at),
    ]
    tag = struct.pack(f"{variable.order}II", _MATRIX, sum(map(len, parts)))
    return b"".join([header, tag, *parts])


def _loaded_by_scipy(stream: BinaryIO, key: str) -> Array:
    from scipy import sparse
    from scipy.io import loadmat

    array = loadmat(stream, variable_names=[key])[key]
    if sparse.issparse(array):
        array = array.tocsc()
        array.check_format()  # toarray() trusts the indices
        if (np.diff(array.indptr) < 0).any():  # which that check omits if it finds no entries
            raise ValueError("the columns of a sparse matrix are out of order")
        array = array.toarray()
    return np.asarray(array)


class _MatlabFile(NamedArrays):
    """A ``.mat`` file of version 5 to 7."""

    stack_axis = 2

    def __init__(self, stream: BinaryIO, name: str) -> None:
        self._stream, self._name = stream, name
        with decoding(name, ".mat file"):
            listed = _stored_arrays(stream)
        self._stored = {stored.name: stored for stored in reversed(listed)}  # the first is read
        self.names = [stored.name for stored in listed if not stored.name.startswith("__")]
        self.texts = {stored.name for stored in listed if stored.matrix.array_class == _TEXT}

    def load(self, key: str, *, most: int) -> Array:
        what = f'"{key}" of {self._name}'
        with decoding(self._name, ".mat file"):
            content = _lone_file(self._stream, self._stored[key], most=most, what=what)
            return _loaded_by_scipy(io.BytesIO(content), _LONE_NAME)


class _Matlab4File(NamedArrays):
    """A ``.mat`` file of version 4, which has only matrices, and which SciPy reads in Python."""

    stack_axis = 2

    def __init__(self, stream: BinaryIO, name: str) -> None:
        from scipy.io.matlab import matfile_version, whosmat

        self._stream, self._name = stream, name
        with decoding(name, ".mat file"):
            if matfile_version(stream)[0] != 0:  # SciPy would read it unchecked
                raise ValueError("its header is that of no version")
            listed = whosmat(stream)
        self._shapes = {key: shape for key, shape, _ in reversed(listed)}  # the first is read
        self.names = [key for key, _, _ in listed if not key.startswith("__")]

    def load(self, key: str, *, most: int) -> Array:
        what = f'The number of entries in "{key}" of {self._name}'
        limits.at_most(math.prod(map(int, self._shapes[key])), most, what)
        with decoding(self._name, ".mat file"):
            self._stream.seek(0)
            return _loaded_by_scipy(self._stream, key)


def open_named_arrays(stream: BinaryIO, head: bytes, name: str) -> NamedArrays | None:
    """The arrays in a binary stream, or None if it is neither ``.npz`` nor ``.mat``."""
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _NumpyArchive(stream, name)
    # MATLAB and Octave also give the suffix to text, so it is not enough.
    has_suffix = name.lower().endswith(".mat")
    # The header of versions 5 to 7 ends with two bytes for the version, and two for the byte order.
    if head[126:128] in (b"IM", b"MI") and (
        head.startswith(b"MATLAB") or (has_suffix and b"\0" in head[124:126] and all(head[:4]))
    ):
        return _MatlabFile(stream, name)
    if has_suffix and head[12:16] in _VERSION_4_FLAGS:
        return _Matlab4File(stream, name)
    return None


def write_matlab(stream: BinaryIO, arrays: Mapping[str, Any]) -> None:
    """Write variables as MATLAB's ``save -v7`` does. A vector becomes a column."""
    from scipy.io import savemat

    savemat(stream, arrays, do_compression=True, oned_as="column")
