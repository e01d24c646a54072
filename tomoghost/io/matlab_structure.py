"""Finding the arrays of a MATLAB file, and checking one before SciPy reads it.

SciPy's reader trusts the type codes, sizes and flags that it meets, and one wrong byte can crash
the whole process. So it never sees a user's file: it gets one checked array, in a file of its own.
A struct is taken apart here. The layout is that of MathWorks' *MAT-File Format*, for versions 5
to 7: every element is a tag, with a type and a size, and then its data.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from itertools import islice
from typing import BinaryIO, NamedTuple

from tomoghost._support import limits
from tomoghost._support.storage import size_of

LONE_NAME = "x"  # of the array in the file that SciPy gets

_HEADER_BYTES = 128
_INT8, _MATRIX, _COMPRESSED = 1, 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}  # numbers and text
_CELL, _STRUCT, _TEXT, _SPARSE, _OPAQUE = 1, 2, 4, 5, 17
_DENSE_CLASSES = {_TEXT, *range(6, 16)}
_COMPLEX_FLAG = 1 << 11
_WIDEST_ENTRY = 16  # bytes, of a complex double
_DESCRIPTION_BYTES = 1 << 20  # room for names and shapes
_MOST_FIELDS = 100_000  # of one struct and those within it: their names are held in memory
_CHUNK_BYTES = 1 << 16


class _Element(NamedTuple):
    """An element's type, and its places among the unpacked bytes of its variable."""

    kind: int
    start: int  # of the data
    size: int
    after: int  # where the next element's tag is


class _Matrix(NamedTuple):
    """What the parts with which every matrix starts say of it."""

    element: _Element
    flags: int
    shape: tuple[int, ...]
    name: str
    name_at: int
    values_at: int

    @property
    def array_class(self) -> int:
        return self.flags & 0xFF


class Stored(NamedTuple):
    """A variable, or a field of a struct."""

    name: str  # with dots, for a field
    variable_at: int  # the place in the file of the variable that it is, or is in
    matrix: _Matrix
    damage: str | None = None  # why the fields of a struct could not be listed

    @property
    def is_text(self) -> bool:
        """Whether it holds characters."""
        return self.matrix.array_class == _TEXT


class _Variable:
    """The bytes of one variable. They are unpacked as they are passed, so there is no way back."""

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
        """At least one more byte, and at most so many."""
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
        """So many bytes, from a place that has not been passed."""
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


def _matrix(variable: _Variable, element: _Element) -> _Matrix:
    if element.kind != _MATRIX:
        raise ValueError("a variable is not a matrix")
    if element.size == 0:  # an empty cell or field has no parts
        return _Matrix(element, 0, (0, 0), "", element.start, element.start)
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


def _fields(variable: _Variable, holder: Stored) -> Iterator[Stored]:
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
        field = Stored(f"{holder.name}.{name}", holder.variable_at, _matrix(variable, part))
        yield from _fields(variable, field)


def stored_arrays(stream: BinaryIO) -> list[Stored]:
    """The variables of a file, with each single struct replaced by its fields."""
    found, place, size = [], _HEADER_BYTES, size_of(stream)
    while place < size:
        variable = _Variable(stream, place)
        matrix = _matrix(variable, variable.element(0))
        whole = Stored(matrix.name, place, matrix)
        try:
            fields = list(islice(_fields(variable, whole), _MOST_FIELDS + 1))
            limits.at_most(len(fields), _MOST_FIELDS, "the number of a struct's fields")
        except (ValueError, RecursionError, struct.error, zlib.error) as error:
            # The other variables may be sound, so this is told only if the struct is asked for.
            fields = [whole._replace(damage=f"a struct cannot be taken apart ({error})")]
        if matrix.name:  # the variable without a name is MATLAB's own
            found += fields
        place = variable.end
    return found


def _checked_entries(variable: _Variable, matrix: _Matrix) -> int:
    """The number of entries that SciPy will make room for, if the matrix is sound."""
    entries = math.prod(matrix.shape)
    if matrix.element.size == 0:
        return 0
    parts = variable.parts(matrix.element, matrix.values_at)
    if matrix.array_class == _CELL:
        cells = [_checked_entries(variable, _matrix(variable, part)) for part in parts]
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


def lone_file(stream: BinaryIO, stored: Stored, *, most: int, what: str) -> bytes:
    """A file with just one array, if that is sound and has at most so many entries.

    It raises ``ValueError`` for anything but a plain array, or a cell array of such.
    """
    matrix, element = stored.matrix, stored.matrix.element
    if stored.damage or element.size == 0:
        raise ValueError(stored.damage or "the field is empty")
    entries = f"The number of entries in {what}"
    limits.at_most(math.prod(matrix.shape), most, entries)
    limits.at_most(element.size, _WIDEST_ENTRY * most + _DESCRIPTION_BYTES, f"The size of {what}")
    limits.at_most(_checked_entries(_Variable(stream, stored.variable_at), matrix), most, entries)

    stream.seek(0)
    header = stream.read(_HEADER_BYTES)
    variable = _Variable(stream, stored.variable_at)
    # A field has no name of its own, and SciPy needs one.
    parts = [
        variable.read(element.start, matrix.name_at - element.start),
        struct.pack(f"{variable.order}II8s", _INT8, len(LONE_NAME), LONE_NAME.encode()),
        variable.read(matrix.values_at, element.start + element.size - matrix.values_at),
    ]
    tag = struct.pack(f"{variable.order}II", _MATRIX, sum(map(len, parts)))
    return b"".join([header, tag, *parts])
