"""Choosing the image, which is a matrix or a volume, among a file's arrays and along their axes."""

import numpy as np

from tomoghost._support.aliases import Array, Numbers
from tomoghost._support.errors import InputError, quoted
from tomoghost._support.progress import Remark
from tomoghost.io.named_arrays import NamedArrays
from tomoghost.io.pictures.samples import chosen_page
from tomoghost.lattice import Grid, image_grid

_CHANNEL_COUNTS = (2, 3, 4)  # grey or colour, with or without opacity
_ORDINALS = ("first", "middle", "last")


def chosen_variable(arrays: NamedArrays, variable: str | None, name: str) -> str:
    """The variable that was asked for, or else the only one that could be an image."""
    candidates = [key for key in arrays.names if key not in arrays.texts] or arrays.names
    if not candidates:
        raise InputError(f"{name} holds no array.")
    if variable is None and len(candidates) == 1:
        return candidates[0]
    if variable in arrays.names:
        return variable
    asked = "several variables" if variable is None else f"no variable {quoted(variable)}"
    fields = [key for key in arrays.names if key.startswith(f"{variable}.")]
    listed = quoted(fields or arrays.names)
    raise InputError(f"{name} has {asked}. Choose one of {listed} with `variable`.")


def _without_idle_axes(array: Array) -> Array:
    """The array without the axes of length 1 that stand for one channel, or a batch of one."""
    while array.ndim > 2:
        # Between two longer axes, a side of 1 is the height of the images in a stack.
        axes = (-1, 0) if array.ndim == 3 else (-1, *range(array.ndim))
        idle = next((axis for axis in axes if array.shape[axis] == 1), None)
        if idle is None:
            break
        array = array.squeeze(idle)
    return array


def _about_channels(array: Array, stack_axis: int) -> str:
    """Advice, if the axis across from that of the stack is as short as one of channels."""
    other = "last" if stack_axis == 0 else "first"
    if array.shape[2 - stack_axis] not in _CHANNEL_COUNTS:
        return ""
    return f" If its {other} axis has the channels of one picture, save one channel on its own."


def _as_volume(array: Array, *, axis: int, was_chosen: bool, name: str, remark: Remark) -> Array:
    """An array of three axes with its depth first, unless it looks like one colour picture."""
    *sides, last = array.shape
    if not was_chosen and last in _CHANNEL_COUNTS and min(sides) > max(_CHANNEL_COUNTS):
        raise InputError(
            f"{name}, of shape {array.shape}, may be one picture with {last} channels, or a "
            "volume. "
            "If its last axis has the channels of one picture, save one channel on its own. For a "
            f"volume give `depth_axis={axis}`, and for one slice a `page`, from 1."
        )
    volume = np.moveaxis(array, axis, 0)
    doubt = ""
    if not was_chosen and len(volume) in _CHANNEL_COUNTS:
        doubt = f" If the {len(volume)} slices are the channels of one picture, choose a `page`."
    remark(
        f"{name}, of shape {array.shape}, was read as a {Grid(*volume.shape[::-1])} volume, with "
        f"its {_ORDINALS[axis]} axis as the depth.{doubt}"
    )
    return volume


def image_of(
    stored: Array,
    *,
    page: int | None,
    stack_axis: int,
    depth_axis: int | None,
    name: str,
    remark: Remark,
) -> Numbers:
    """The matrix or the volume itself, or the chosen page of a stack."""
    if depth_axis is not None:
        if stored.ndim == 2:
            raise InputError(f"{name} has only two axes. Leave `depth_axis` out.")
        stack_axis = depth_axis
    is_stack_of_one = stored.ndim == 3 and page is not None and stored.shape[stack_axis] == 1
    keeps_axes = is_stack_of_one or (stored.ndim == 3 and depth_axis is not None)
    array = stored if keeps_axes else _without_idle_axes(stored)
    if array.ndim < stored.ndim:
        remark(f"{name} has the shape {stored.shape}, and was read as one of shape {array.shape}.")
    axis = _ORDINALS[stack_axis]
    if array.ndim == 3 and page is not None:
        index = chosen_page(page, array.shape[stack_axis], name)
        if depth_axis is None and (advice := _about_channels(array, stack_axis)):
            remark(f"{name}, of shape {array.shape}, was cut along its {axis} axis.{advice}")
        array = array.take(index, axis=stack_axis)
    elif array.ndim == 2:
        chosen_page(page, 1, name)
    if array.ndim not in (2, 3) or array.dtype.kind not in "biuf":
        raise InputError(
            f"{name} must hold a two-dimensional array of real numbers, or a volume, "
            f"not one of shape {array.shape} and type {array.dtype}."
        )
    if array.ndim == 3:
        was_chosen = depth_axis is not None
        array = _as_volume(array, axis=stack_axis, was_chosen=was_chosen, name=name, remark=remark)
    image_grid(array.shape[::-1])
    if not np.isfinite(array).all():
        raise InputError(f"{name} has entries that are NaN or infinite. Replace them.")
    return array.astype(np.uint8) if array.dtype == bool else array
