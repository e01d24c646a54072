"""Arrays of which only a part need be read, and the choice of an image within one."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import BinaryIO, Literal, TypeAlias

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import Array, Numbers
from tomoghost._support.errors import InputError, quoted
from tomoghost._support.long_jobs import Remark
from tomoghost._support.storage import size_of
from tomoghost.lattice import Grid, image_grid

CropLike: TypeAlias = str | Sequence[tuple[int | None, int | None]]
Crop: TypeAlias = tuple[slice, ...]  # for the columns, the rows and perhaps the slices
Index: TypeAlias = tuple[slice, ...]

_RANGE = re.compile(r"\s*([0-9]{1,9})?\s*:\s*([0-9]{1,9})?\s*")
_CHANNEL_COUNTS = (2, 3, 4)  # grey or colour, with or without opacity
_MAPPED_BYTES = 1 << 26
_ORDINALS = ("first", "middle", "last")


@dataclass(frozen=True, kw_only=True)
class StoredArray:
    """An array in a file, with the axes that its format's users see in NumPy or MATLAB."""

    shape: tuple[int, ...]
    dtype: np.dtype[np.generic]
    read: Callable[[Index], Array]  # the part that a slice for each axis names
    stack_axis: int = 0  # along which those users put the pages of a stack
    names_its_axes: bool = False  # as slices, rows and columns, so that none can be of colours
    stack_of: str | None = None  # "times" or "channels", if the file says that of the stack's axis
    in_shape: "Callable[[Sequence[int]], StoredArray] | None" = None  # if that needs no reading


def in_memory(array: Array, *, stack_axis: int = 0) -> StoredArray:
    """An array that has been read already."""
    return StoredArray(
        shape=array.shape, dtype=array.dtype, read=array.__getitem__, stack_axis=stack_axis
    )


def _copy_part(
    name: str,
    dtype: np.dtype[np.generic],
    offset: int,
    shape: Sequence[int],
    index: Index,
    part: Array,
) -> None:
    """Fill a part from numbers in C order. Little is mapped at once, since addresses may be few."""
    step = math.prod(shape[1:]) * dtype.itemsize
    start, stop, _ = index[0].indices(shape[0])
    count = max(_MAPPED_BYTES // step, 1)
    for first in range(start, stop, count):
        at, rows = offset + first * step, part[first - start :][:count]
        if step > _MAPPED_BYTES:
            _copy_part(name, dtype, at, shape[1:], index[1:], rows[0])
        else:
            rows[:] = np.memmap(name, dtype, "r", at, (len(rows), *shape[1:]))[:, *index[1:]]


def mapped(
    stream: BinaryIO,
    shape: Sequence[int],
    dtype: np.dtype[np.generic],
    *,
    offset: int = 0,
    order: Literal["C", "F"] = "C",
    name: str,
) -> StoredArray:
    """Numbers that lie one after another in the file of this name."""
    if min(shape, default=0) < 1 or offset < 0 or dtype.itemsize == 0:
        raise InputError(f"{name} is empty or a single number, or its header is damaged.")
    if offset + math.prod(shape) * dtype.itemsize > size_of(stream):
        raise InputError(f"{name} is cut short: it has fewer bytes than its header claims.")

    def read(index: Index) -> Array:
        size = [len(range(side)[span]) for side, span in zip(shape, index, strict=True)]
        part = np.empty(size, dtype, order)
        if order == "C":
            _copy_part(name, dtype, offset, shape, index, part)
        else:
            _copy_part(name, dtype, offset, shape[::-1], index[::-1], part.T)
        return part

    in_shape = (
        partial(mapped, stream, dtype=dtype, offset=offset, name=name) if order == "C" else None
    )
    return StoredArray(shape=tuple(map(int, shape)), dtype=dtype, read=read, in_shape=in_shape)


def as_crop(given: CropLike | None) -> Crop:
    """The ranges of a crop, from text or from pairs.

    >>> as_crop("0:64, 10:")
    (slice(0, 64, None), slice(10, None, None))
    """
    if given is None:
        return ()
    try:
        if isinstance(given, str):
            parts = given.strip("[] ").split(",")
        else:
            parts = [":".join("" if x is None else str(x) for x in pair) for pair in given]
    except TypeError:
        parts = []
    ranges = [found for part in parts if (found := _RANGE.fullmatch(part))]
    if len(ranges) != len(parts) or len(parts) not in (2, 3):
        raise InputError(
            "`crop` takes a range for the columns, the rows and any slices, as in "
            f"0:64,0:64,10:42, and not {quoted(given)}."
        )
    return tuple(slice(*(end and int(end) for end in found.groups())) for found in ranges)


def window_of(crop: Crop, shape: Sequence[int], name: str) -> Index:
    """The slice for each axis of an image of this shape, if what they leave is within the limit."""
    sides = tuple(shape)[::-1]
    if len(crop) > len(sides):
        raise InputError(f"{name} was read as one picture, so `crop` takes only two ranges.")
    ranges = [*crop, slice(None), slice(None), slice(None)]
    spans = [
        slice(own.start or 0, side if own.stop is None else own.stop)
        for own, side in zip(ranges, sides, strict=False)
    ]
    if crop and not all(x.start < x.stop <= side for x, side in zip(spans, sides, strict=True)):
        raise InputError(
            f"{name} is {'×'.join(map(str, sides))}, so a range of `crop` is empty or passes its "
            "edge. The ranges go by the columns, the rows and the slices, from 0, and leave out "
            "their end."
        )
    size = [span.stop - span.start for span in spans]
    advice = "Read a part of it with `crop`."
    limits.at_most(math.prod(size), limits.PIXELS, f"The number of entries in {name}", advice)
    image_grid(size)
    return tuple(spans[::-1])


def chosen_page(page: int | None, count: int, name: str) -> int:
    """The index, from 0, of the page that was asked for."""
    if page is None and count > 1:
        raise InputError(f"{name} has {count:,} pages or frames. Choose one with `page`, from 1.")
    if page is not None and page > count:
        raise InputError(f"`page` is {page:,}, but the last page of {name} is {count:,}.")
    return 0 if page is None else page - 1


def _busy_axes(stored: StoredArray) -> list[int]:
    """The axes, without those of length 1 that stand for one channel, or a batch of one."""
    axes = list(range(len(stored.shape)))
    while len(axes) > 2:
        # Between two longer axes, a side of 1 is the height of the images in a stack.
        outer = [axes[-1], axes[0]] if len(axes) == 3 else [axes[-1], *axes]
        if stored.names_its_axes:
            outer = axes[:-2]
        idle = next((axis for axis in outer if stored.shape[axis] == 1), None)
        if idle is None:
            break
        axes.remove(idle)
    return axes


def _remark_on_volume(
    shape: tuple[int, ...], *, axis: int, may_be_colours: bool, name: str, remark: Remark
) -> None:
    """Say how three axes are read, unless they look like one colour picture, which is refused."""
    *sides, last = shape
    if may_be_colours and last in _CHANNEL_COUNTS and min(sides) > max(_CHANNEL_COUNTS):
        raise InputError(
            f"{name}, of shape {shape}, may be one picture with {last} channels, or a "
            "volume. If its last axis has the channels of one picture, save one channel on its "
            f"own. For a volume give `depth_axis={axis}`, and for one slice a `page`, from 1."
        )
    height, width = (side for other, side in enumerate(shape) if other != axis)
    doubt = ""
    if may_be_colours and shape[axis] in _CHANNEL_COUNTS:
        doubt = f" If the {shape[axis]} slices are the channels of one picture, choose a `page`."
    remark(
        f"{name}, of shape {shape}, was read as a {Grid(width, height, shape[axis])} volume, with "
        f"its {_ORDINALS[axis]} axis as the depth.{doubt}"
    )


def require_depth(count: int, stack_of: str | None, *, name: str, axis: int = 0) -> None:
    """Refuse a few channels as the slices of a volume. So many more are seldom meant as such."""
    if stack_of == "channels" and count <= max(_CHANNEL_COUNTS):
        raise InputError(
            f"{name} says that its {count} pages are the channels of one picture. Choose one "
            f"with `page`, from 1. If they are slices, give `depth_axis={axis}`."
        )


def image_in(
    stored: StoredArray,
    *,
    page: int | None,
    depth_axis: int | None,
    crop: Crop,
    name: str,
    remark: Remark,
) -> Numbers:
    """The matrix or the volume that an array holds, or the chosen page of a stack."""
    count, stack_axis = len(stored.shape), stored.stack_axis if depth_axis is None else depth_axis
    if depth_axis is not None and count == 2:
        raise InputError(f"{name} has only two axes. Leave `depth_axis` out.")
    is_stack_of_one = count == 3 and page is not None and stored.shape[stack_axis] == 1
    keeps_axes = is_stack_of_one or (count == 3 and depth_axis is not None)
    axes = list(range(count)) if keeps_axes else _busy_axes(stored)
    shape = tuple(stored.shape[axis] for axis in axes)
    if len(axes) < count:
        remark(f"{name} has the shape {stored.shape}, and was read as one of shape {shape}.")
    if len(axes) not in (2, 3) or stored.dtype.kind not in "biuf":
        raise InputError(
            f"{name} must hold a two-dimensional array of real numbers, or a volume, "
            f"not one of shape {shape} and type {stored.dtype}."
        )

    # From here on, ``axes`` are those of the image in its order, and every other has one place.
    index = [slice(0, 1)] * count
    may_be_colours = depth_axis is None and not (stored.names_its_axes or stored.stack_of)
    if len(axes) == 2:
        chosen_page(page, 1, name)
    elif page is None and depth_axis is None and not may_be_colours:
        require_depth(shape[stack_axis], stored.stack_of, name=name, axis=stack_axis)
        axes.insert(0, axes.pop(stack_axis))
        grid = Grid(*(stored.shape[axis] for axis in axes[::-1]))
        depth = f"axis of {stored.stack_of.upper()}" if stored.stack_of else "z axis"
        remark(f"{name} was read as a {grid} volume, with its {depth} as the depth.")
    elif page is None:
        _remark_on_volume(
            shape, axis=stack_axis, may_be_colours=may_be_colours, name=name, remark=remark
        )
        axes.insert(0, axes.pop(stack_axis))
    else:
        first = chosen_page(page, shape[stack_axis], name)
        index[axes.pop(stack_axis)] = slice(first, first + 1)
        if may_be_colours and shape[2 - stack_axis] in _CHANNEL_COUNTS:
            remark(
                f"{name}, of shape {shape}, was cut along its {_ORDINALS[stack_axis]} axis. If its "
                f"{_ORDINALS[2 - stack_axis]} axis has the channels of one picture, save one "
                "channel on its own."
            )
    window = window_of(crop, [stored.shape[axis] for axis in axes], name)
    for axis, span in zip(axes, window, strict=True):
        index[axis] = span
    size = [span.stop - span.start for span in window]
    limits.require_memory(2 * math.prod(size) * stored.dtype.itemsize, f"Reading {name}")
    image = np.moveaxis(stored.read(tuple(index)), axes, range(len(axes))).reshape(size)
    # The copy is free of the file, and has this machine's order of bytes.
    return np.array(image, np.uint8 if image.dtype == bool else image.dtype.newbyteorder("="))
