"""A sinogram as it is given: which way round it lies, its angles, and any labels in it."""

import math
import re
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import Floats
from tomoghost._support.errors import InputError, quoted
from tomoghost._support.long_jobs import Remark
from tomoghost.numeric.projection.consistency import consistency_of

_NUMBER = r"\s*([-+]?(?:[0-9]{1,9}\.?[0-9]*|\.[0-9]+))\s*"
_FULL_TURN = 2 * math.pi + 0.01


class Views(NamedTuple):
    """One reading of a sinogram."""

    values: Floats  # [view, cell]
    radians: Floats
    remarks: list[str]  # on how it was read


def _readings_of(angles: Any) -> list[Floats]:
    """The lists that some angles may stand for, the likeliest first."""
    if isinstance(angles, str) and (ends := re.fullmatch(":".join([_NUMBER] * 3), angles)):
        start, second, third = map(Fraction, ends.groups())
        # Python's start:stop:step, then the same with its end, and then MATLAB's start:step:stop.
        ranges = [(third, math.ceil((second - start) / third))] if third else []
        ranges += [
            (step, (stop - start) // step + 1)
            for stop, step in ((second, third), (third, second))
            if step
        ]
        counts = [(step, count) for step, count in ranges if 0 < count <= limits.SIDE]
        if counts:
            return [float(start) + float(step) * np.arange(count) for step, count in counts]
    elif isinstance(angles, str):
        angles = re.sub(r"[][(),;°]", " ", angles).split()
    try:
        listed = np.atleast_1d(np.asarray(angles, float).squeeze())
    except (TypeError, ValueError):
        listed = np.zeros(0)
    if listed.ndim != 1 or len(listed) == 0 or not np.isfinite(listed).all():
        given = f"a table of shape {listed.shape}" if listed.ndim > 1 else quoted(angles)
        raise InputError(f"`angles` are degrees, as one list or as 0:180:15, and not {given}.")
    return [listed]


def _matrix_of(sinogram: Any) -> Floats:
    try:
        values = np.ma.filled(np.ma.asarray(sinogram).astype(float, casting="same_kind"), np.nan)
    except (TypeError, ValueError):
        raise InputError("A sinogram is a matrix of real numbers.") from None
    if values.ndim == 3 and 1 in values.shape:  # one row of the detector, from a stack of views
        values = values.squeeze(values.shape.index(1))
    if values.ndim != 2 or values.size == 0:
        raise InputError(
            f"A sinogram is a matrix, and this has the shape {values.shape}. Of a stack of views, "
            "take one row of the detector: from a file, with `crop`."
        )
    if np.isinf(values).any():
        raise InputError("A sinogram has finite numbers or NaN, and this has infinite entries.")
    return np.asarray(values)


def _are_labels(firsts: Floats, angles: Floats) -> bool:
    """Whether the views' first cells are their angles or their numbers, as in a table's margin."""
    labels = [angles]
    if len(firsts) > 3:  # fewer might be small numbers by chance
        numbers = np.arange(len(firsts))
        labels += [np.radians(angles), np.degrees(angles), numbers, numbers + 1]
    is_known = ~np.isnan(firsts)
    misses = ((np.abs(firsts - own)[is_known], np.ptp(own) / 200) for own in labels)
    return is_known.mean() > 1 / 2 and any(miss.max() < rounding for miss, rounding in misses)


def _read_as(values: Floats, angles: Floats, remarks: list[str]) -> Views:
    """The views [view, cell] without their labels, and their angles in radians."""
    if values.shape[1] > 1 and _are_labels(values[:, 0], angles):
        values = values[:, 1:]
        remarks = [*remarks, "The first value of each view was skipped as its angle or its number."]
    # No scan stays within 7°.
    is_narrow = np.ptp(angles) < _FULL_TURN and np.abs(angles).max() < 2 * _FULL_TURN
    if len(angles) > 1 and is_narrow and (angles % 1).any():
        return Views(
            values, angles, [*remarks, "The angles span at most 2π, so they were taken as RADIANS."]
        )
    return Views(values, np.radians(angles), remarks)


def read_views(sinogram: Any, angles: Any, *, angle_axis: int | None, remark: Remark) -> Views:
    """The one reading in which each angle has a view."""
    values, readings, axes = _matrix_of(sinogram), _readings_of(angles), [1, 0]
    if angle_axis is not None:
        axes = [limits.whole(angle_axis, "`angle_axis`", least=0, limit=1)]
    found = []
    for axis in axes:
        own = next((own for own in readings if len(own) == values.shape[axis]), None)
        if own is None:
            continue
        remarks = []
        if angle_axis is None and axis == 0:
            remarks.append(f"The sinogram was read with a row for each of the {len(own):,} angles.")
        if own is not readings[0]:
            remarks.append(
                f"The {len(own):,} angles were taken to run from {own[0]:g} to {own[-1]:g}."
            )
        found.append(_read_as(np.moveaxis(values, axis, 0), own, remarks))
    if not found:
        raise InputError(
            f"There are {len(readings[0]):,} `angles`, but the sinogram has the shape "
            f"{values.shape}. It needs a column, or a row, for each angle. In a file, start a "
            "header of numbers with #."
        )
    if len(found) > 1:  # the wrong way round, the totals of the views hardly ever agree
        found = [own for own in found if not consistency_of(own.values, own.radians).misfit]
    if len(found) != 1:
        raise InputError(
            "The angles suit both sides of the sinogram, so it is ambiguous which way round it "
            "lies. Give `angle_axis=1` for a column to each angle, as in scikit-image, or "
            "`angle_axis=0` for a row, as in ASTRA."
        )
    for sentence in found[0].remarks:
        remark(sentence)
    return found[0]
