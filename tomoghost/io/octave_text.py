"""The text that Octave's ``save`` writes by default, whatever the file's suffix.

Each variable starts with the lines ``# name: A`` and ``# type: matrix``. More such keywords give
its shape, and then come its numbers. The members of a cell array or a struct follow it as variables
of their own.
"""

import itertools
import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import Array, Numbers
from tomoghost._support.errors import quoted
from tomoghost.io.decoding import decoding
from tomoghost.io.named_arrays import NamedArrays

_GAP = r'[ \t,;"]*+'  # a spreadsheet may have put its own marks between the words
_START = re.compile(
    rf"^{_GAP}[#%]{_GAP}name:{_GAP}([^\n]*+)\n\s*+{_GAP}[#%]{_GAP}type:([^\n]*+)", re.MULTILINE
)
_KEYWORD = re.compile(rf"^{_GAP}[#%]{_GAP}(\w++):{_GAP}(\w*+)[^\n]*+\n?", re.MULTILINE)
_COMMENT = re.compile(rf"^{_GAP}[#%][^\n]*+", re.MULTILINE)
_WORD = re.compile(r'[^\s,;"]+')

_SCALAR = re.compile(r"((float|u?int[0-9]+) )?scalar|bool")
_DENSE = re.compile(r"((float|bool|u?int[0-9]+) )?matrix|null_matrix")
_SPARSE = re.compile(r"sparse (bool )?matrix")
_DIAGONAL = re.compile(r"(float )?diagonal matrix")
_STRING = re.compile(r"(null_)?(sq_)?string")
_RANGE = re.compile(r"(double_)?range")
_OTHER_TYPES = re.compile(
    r"(float |sparse )?complex (scalar|matrix|diagonal matrix)|permutation matrix|lazy_index"
    r"|cell|(scalar )?struct|function handle|inline function|class"
)
_TYPES = (_SCALAR, _DENSE, _SPARSE, _DIAGONAL, _STRING, _RANGE, _OTHER_TYPES)


class _Variable(NamedTuple):
    name: str
    kind: str  # its type, in Octave's words
    body: str  # the text from its type to the next variable
    members: list["_Variable"]


def _kind(start: re.Match[str]) -> str:
    return " ".join(_WORD.findall(start[2])).removeprefix("global ")


def is_octave_text(text: str) -> bool:
    """Whether a text has Octave's variables, and not just comments with a name and a type."""
    is_signed = "Created by Octave" in text[:200]
    kinds = map(_kind, _START.finditer(text))
    return any(is_signed or any(known.fullmatch(kind) for known in _TYPES) for kind in kinds)


def _keywords(variable: _Variable) -> dict[str, str]:
    return dict(_KEYWORD.findall(variable.body))


def _count(variable: _Variable, keyword: str) -> int:
    value = _keywords(variable).get(keyword, "")
    if not value.isdigit():
        raise ValueError(f"{quoted(variable.name)} lacks a line '# {keyword}:' with a number")
    return int(value)


def _words(variable: _Variable) -> Iterator[str]:
    return (word[0] for word in _WORD.finditer(_COMMENT.sub("", variable.body)))


def _shape(variable: _Variable) -> tuple[int, ...]:
    """A variable's sides: its rows and columns, or its first numbers if it states ``ndims``."""
    if "ndims" not in _keywords(variable):
        return _count(variable, "rows"), _count(variable, "columns")
    count = _count(variable, "ndims")
    sides = list(itertools.islice(_words(variable), min(count, 64)))  # NumPy has no more axes
    if len(sides) != count or not all(side.isdigit() for side in sides):
        raise ValueError(f"{quoted(variable.name)} does not state its {count} sides")
    return tuple(map(int, sides))


def _member_count(variable: _Variable) -> int:
    """How many of the variables that follow belong to this one."""
    if variable.kind == "cell":
        return math.prod(_shape(variable))
    if variable.kind == "lazy_index":  # what ``find`` returns: a wrapper of one matrix
        return 1
    if _STRING.fullmatch(variable.kind):
        _string(variable)  # it is cut short if it quotes the lines with which a variable starts
        return 0
    return _count(variable, "length") if "length" in _keywords(variable) else 0


def _with_members(variable: _Variable, following: Iterator[_Variable]) -> _Variable:
    count = _member_count(variable)
    members = [_with_members(member, following) for member in itertools.islice(following, count)]
    if len(members) < count:
        raise ValueError(f"{quoted(variable.name)} is cut short")
    return variable._replace(members=members)


def _variables(text: str) -> list[_Variable]:
    starts = list(_START.finditer(text))
    ends = [start.start() for start in starts[1:]] + [len(text)]
    flat = (
        _Variable(" ".join(_WORD.findall(start[1])), _kind(start), text[start.end() : end], [])
        for start, end in zip(starts, ends, strict=True)
    )
    return [_with_members(variable, flat) for variable in flat]


def _named(variable: _Variable, name: str) -> Iterator[tuple[str, _Variable]]:
    """The fields of a single struct, at any depth, by dotted names. Anything else is itself."""
    fields = variable.members
    if variable.kind == "scalar struct":
        for field in fields:
            yield from _named(field, f"{name}.{field.name}")
    elif variable.kind == "struct" and all(len(field.members) == 1 for field in fields):
        for field in fields:  # an array of structs has a cell array for each field
            yield from _named(field.members[0], f"{name}.{field.name}")
    else:
        yield name, variable


def _numbers(variable: _Variable, count: int) -> Numbers:
    """A variable's numbers after its shape, of which there must be ``count``."""
    sides = _count(variable, "ndims") if "ndims" in _keywords(variable) else 0
    words = itertools.islice(_words(variable), sides, None)
    if variable.kind.startswith(("int", "uint")):  # as floats, long integers would be rounded
        numbers = np.fromiter(map(int, words), np.dtype(variable.kind.split()[0]))
    else:
        numbers = np.fromiter((math.nan if word == "NA" else float(word) for word in words), float)
    if len(numbers) != count:
        raise ValueError(f"{quoted(variable.name)} has {len(numbers):,} numbers, not {count:,}")
    return numbers


def _string(variable: _Variable) -> Array:
    """The rows of a matrix of characters."""
    lengths = [found for found in _KEYWORD.finditer(variable.body) if found[1] == "length"]
    rows = []
    for length in lengths:
        size = int(length[2])  # in bytes
        row = variable.body[length.end() : length.end() + size].encode(errors="replace")
        if len(row) < size:
            raise ValueError(f"the text {quoted(variable.name)} is cut short")
        rows.append(row[:size].decode(errors="replace"))
    return np.array(rows, str)


def _sparse(variable: _Variable, shape: tuple[int, ...]) -> Numbers:
    triplets = _numbers(variable, 3 * _count(variable, "nnz")).reshape(-1, 3)
    places = triplets[:, :2] - 1  # Octave counts from 1
    is_inside = (places % 1 == 0) & (places >= 0) & (places < shape)
    if not is_inside.all() or len(np.unique(places, axis=0)) < len(places):
        raise ValueError(f"{quoted(variable.name)} has an entry twice, or outside its shape")
    matrix = np.zeros(shape)
    matrix[tuple(places.astype(int).T)] = triplets[:, 2]
    return matrix


def _permutation(variable: _Variable, side: int) -> Numbers:
    """The columns of the identity, or its rows, in the order listed."""
    order = _numbers(variable, side)
    if order.all():  # Octave counts from 1, though some versions save from 0
        order = order - 1
    if sorted(order) != list(range(side)):
        raise ValueError(f"{quoted(variable.name)} is not a permutation")
    rows: Numbers = np.eye(side, dtype=np.uint8)[order.astype(int)]
    return rows.T if _keywords(variable).get("orient") == "c" else rows


class _Loader:
    """Makes arrays of variables, while their entries in all stay within a limit."""

    def __init__(self, *, most: int, what: str) -> None:
        self._most, self._what, self._entries = most, what, 0

    def _allowed(self, *shape: int) -> tuple[int, ...]:
        self._entries += math.prod(shape)
        limits.at_most(self._entries, self._most, f"The number of entries in {self._what}")
        return shape

    def _range(self, variable: _Variable) -> Numbers:
        base, limit, step = map(float, _numbers(variable, 3))
        # A constant range states its length in place of its limit. In another, rounding must not
        # lose the last entry, as in 0:0.1:0.3.
        length = int(limit) if step == 0 else math.floor((limit - base) / step + 1e-10) + 1
        shape = self._allowed(1, max(length, 0))
        return (base + step * np.arange(shape[1], dtype=float)).reshape(shape)

    def _cells(self, variable: _Variable) -> Array:
        cells = np.fromiter(map(self.array, variable.members), dtype=object)
        return cells.reshape(_shape(variable), order="F")

    def array(self, variable: _Variable) -> Array:
        """A variable's value, with the shape that it has in Octave."""
        kind = variable.kind
        if _SCALAR.fullmatch(kind):
            return _numbers(variable, 1).reshape(self._allowed(1, 1))
        if _DENSE.fullmatch(kind):
            shape = self._allowed(*_shape(variable))
            numbers = _numbers(variable, math.prod(shape))
            # A matrix is written row by row, but an array with "ndims" column by column.
            return numbers.reshape(shape, order="F" if "ndims" in _keywords(variable) else "C")
        if _SPARSE.fullmatch(kind):
            return _sparse(variable, self._allowed(*_shape(variable)))
        if _DIAGONAL.fullmatch(kind):
            matrix = np.zeros(self._allowed(*_shape(variable)))
            np.fill_diagonal(matrix, _numbers(variable, min(matrix.shape)))
            return matrix
        if kind == "permutation matrix":
            side = _count(variable, "size")
            self._allowed(side, side)
            return _permutation(variable, side)
        if _RANGE.fullmatch(kind):
            return self._range(variable)
        if _STRING.fullmatch(kind):
            return _string(variable)
        if kind == "cell":
            return self._cells(variable)
        if kind == "lazy_index":
            return self.array(variable.members[0])
        raise ValueError(
            f"{quoted(variable.name)} has the type {quoted(kind)}, which is not read here; "
            "save a real matrix on its own"
        )


class OctaveText(NamedArrays):
    """The variables in Octave's text, whose lines must end in a line feed."""

    stack_axis = 2
    _KIND = "text file of Octave's"

    def __init__(self, text: str, name: str) -> None:
        self._name = name
        with decoding(name, self._KIND):
            named = [pair for one in _variables(text) for pair in _named(one, one.name)]
            self._variables = dict(named)
            if len(self._variables) < len(named):  # as after save -append
                raise ValueError("it has two variables of one name; save just one of them")
        self.names = list(self._variables)
        self.texts = {key for key, variable in named if _STRING.fullmatch(variable.kind)}

    def load(self, key: str, *, most: int) -> Array:
        """The array of this name, if it has at most ``most`` entries."""
        with decoding(self._name, self._KIND):
            return _Loader(most=most, what=f'"{key}" of {self._name}').array(self._variables[key])
