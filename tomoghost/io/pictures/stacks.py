"""Slices that are read one by one, as one volume."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from tomoghost._support.aliases import Numbers
from tomoghost._support.errors import InputError
from tomoghost._support.memory import require_memory
from tomoghost.io.pictures.samples import Picture
from tomoghost.lattice import Grid, image_grid

Slice = TypeVar("Slice", bound=Picture | Numbers)

_COPIES = 3  # the slices, the stack, and its values as levels


def _samples(one: Picture | Numbers) -> Numbers:
    return one.shades if isinstance(one, Picture) else one


def collected(slices: Iterable[Slice], labels: Sequence[str], name: str) -> list[Slice]:
    """All the slices. The first shows whether they can be held, and the others must be like it."""
    kept: list[Slice] = []
    for one, label in zip(slices, labels, strict=True):
        samples = _samples(one)
        if samples.ndim != 2:
            raise InputError(f"In {name}, {label} is a whole stack, and no slice.")
        size = Grid(*samples.shape[::-1])
        if not kept:
            image_grid((*size, len(labels)))
            require_memory(_COPIES * len(labels) * samples.nbytes, f"Reading {name}")
        elif size.shape != _samples(kept[0]).shape:
            raise InputError(
                f"The slices of {name} are of unequal size: {labels[0]} is "
                f"{Grid(*_samples(kept[0]).shape[::-1])}, and {label} is {size}."
            )
        elif _scale(one) != _scale(kept[0]):
            raise InputError(
                f"In {name}, {labels[0]} and {label} have shades on different scales. "
                "Save all slices with one type of pixel."
            )
        kept.append(one)
    return kept


def _scale(one: Picture | Numbers) -> tuple[float, bool] | None:
    return (one.full_scale, one.white_is_zero) if isinstance(one, Picture) else None


def _colours(picture: Picture) -> Numbers:
    if picture.colours is None:
        return np.repeat(picture.shades[..., None], 3, axis=2)
    return picture.colours


def stacked(pictures: Sequence[Picture]) -> Picture:
    """One picture with three axes. Its shades become levels together, so a slice may be blank."""
    indices = [picture.indices for picture in pictures if picture.indices is not None]
    has_colours = any(picture.colours is not None for picture in pictures)
    return replace(
        pictures[0],
        shades=np.stack([picture.shades for picture in pictures]),
        colours=np.stack(list(map(_colours, pictures))) if has_colours else None,
        indices=np.stack(indices) if len(indices) == len(pictures) else None,
    )
