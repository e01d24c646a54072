"""Checking the structure of a variable in a MATLAB file, before SciPy reads it.

SciPy's reader trusts the type codes and flags that it meets, and one wrong byte can crash the
whole process. The layout is that of MathWorks' *MAT-File Format*, for versions 5 to 7.
"""

import struct
import zlib
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}  # numbers and text
_CELL, _SPARSE = 1, 5
_DENSE_CLASSES = {4, *range(6, 16)}  # text and numbers
_COMPLEX_FLAG = 1 << 11
_DESCRIBING_PARTS = 3  # every matrix starts with its flags, its shape and its name


class _Element(NamedTuple):
    kind: int
    data: memoryview


def _elements(data: memoryview, order: str) -> Iterator[_Element]:
    place = 0
    while place < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, place)
        if kind >> 16:  # up to four bytes share a tag with their type and their size
            yield _Element(kind & 0xFFFF, data[place + 4 : place + 4 + (kind >> 16)])
            place += 8
            continue
        if place + 8 + size > len(data):
            raise ValueError("it is cut short")
        yield _Element(kind, data[place + 8 : place + 8 + size])
        padding = 0 if kind == _COMPRESSED else -size % 8
        place += 8 + size + padding


def _check_matrix(element: _Element, order: str) -> None:
    if element.kind != _MATRIX:
        raise ValueError("a variable is not a matrix")
    parts = list(_elements(element.data, order))
    if not parts:  # an empty cell
        return
    if len(parts[0].data) != 8:
        raise ValueError("a variable has no flags")
    (flags,) = struct.unpack_from(f"{order}I", parts[0].data)
    array_class, values = flags & 0xFF, parts[_DESCRIBING_PARTS:]
    if array_class == _CELL:
        for cell in values:
            _check_matrix(cell, order)
        return
    if array_class == _SPARSE:
        expected = 3  # rows, columns and entries
    elif array_class in _DENSE_CLASSES:
        expected = 1
    else:
        raise ValueError("the variable is a struct or an object; save its array on its own")
    if flags & _COMPLEX_FLAG:
        expected += 1
    if len(values) != expected or any(part.kind not in _PLAIN_TYPES for part in parts):
        raise ValueError("a variable's parts are not those of its class")


def check_variable(content: bytes, index: int, *, most_bytes: int) -> None:
    """Raise ``ValueError`` unless a variable is a sound array, or a cell array of such."""
    order = "<" if content[_HEADER_BYTES - 2 : _HEADER_BYTES] == b"IM" else ">"
    (element,) = islice(_elements(memoryview(content)[_HEADER_BYTES:], order), index, index + 1)
    if element.kind == _COMPRESSED:
        unpacked = zlib.decompressobj().decompress(element.data, most_bytes)
        element = next(_elements(memoryview(unpacked), order))
    _check_matrix(element, order)
