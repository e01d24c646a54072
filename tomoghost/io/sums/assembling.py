"""Making line sums from what a file states and what its user does, where the two agree."""

from typing import Any, NamedTuple

import numpy as np

from tomoghost._support.errors import DataError, InputError
from tomoghost.io.sums.contents import Contents
from tomoghost.io.sums.stated_regions import stated_region
from tomoghost.lattice import (
    DirectionSet,
    Grid,
    Place,
    RegionLike,
    image_grid,
    pairs_as_written,
    with_region,
)
from tomoghost.numeric.projection.arrays import exact_numbers
from tomoghost.numeric.projection.conventions import Convention, Origin
from tomoghost.numeric.projection.line_sums import LineSums


class Request(NamedTuple):
    """A file's name, and what its user says of it."""

    name: str
    grid: Grid | None
    directions: list[Any] | None  # with their signs as written
    convention: Convention
    region: RegionLike | None = None


def _agreed_directions(contents: Contents, given: list[Any] | None, name: str) -> list[Any]:
    if contents.directions is None:
        if given is None:
            raise InputError(f"{name} does not say its directions. Give `directions` and `grid`.")
        return given
    stated = DirectionSet(contents.directions)
    if given is not None and DirectionSet(given) != stated:
        raise InputError(f"{name} has the directions {stated}, which are not those given.")
    return contents.directions


def _agreed_grid(
    contents: Contents, given: Grid | None, directions: DirectionSet, name: str
) -> Grid:
    if contents.grid is not None:
        stated = image_grid(contents.grid)
        if given is not None and given != stated:
            raise InputError(f"{name} is for a {stated} grid, but `grid` is {given}.")
        return stated
    if given is not None:
        return given
    sides = "the width and the height" if len(directions[0]) == 2 else "its three sides"
    message = f"{name} does not say its grid. Give {sides} with `grid`"
    lengths = dict(zip(directions, map(np.size, contents.lists or ()), strict=False))
    if (1, 0) in lengths and (0, 1) in lengths:
        message += f": its columns and rows suggest {lengths[0, 1]}x{lengths[1, 0]}"
    raise InputError(message + ".")


def agreed_lines(contents: Contents, request: Request) -> tuple[Grid, list[Any]]:
    """The grid, and the directions as they were written."""
    pairs = _agreed_directions(contents, request.directions, request.name)
    return _agreed_grid(contents, request.grid, DirectionSet(pairs), request.name), pairs


def _agreed_place(contents: Contents, grid: Grid, request: Request) -> Place:
    place = with_region(Place(grid, None), request.region)
    if contents.region is None:
        return place
    stated = with_region(Place(grid, None), stated_region(contents.region, grid, request.name))
    if request.region is not None and place != stated:
        raise InputError(f"{request.name} has a region of its own, which is not the one given.")
    return stated


def as_line_sums(contents: Contents, request: Request) -> LineSums:
    """The sums of a file whose lists, or whose vector, have been found."""
    grid, pairs = agreed_lines(contents, request)
    place = _agreed_place(contents, grid, request)
    options: dict[str, Any] = {"convention": request.convention, "width": contents.width}
    if contents.lists is None:
        return LineSums.from_vector(place, pairs, contents.vector, contents.levels, **options)
    return LineSums(place, pairs, contents.lists, contents.levels, **options)


def assembled(contents: Contents, request: Request) -> LineSums:
    """A file's sums. If a list has the wrong length, the error names options with which all fit."""
    try:
        return as_line_sums(contents, request)
    except DataError as error:
        if hint := _other_reading(contents, *agreed_lines(contents, request), request.convention):
            error.args = (f"{error} {hint}",)
        raise


def _other_reading(
    contents: Contents, grid: Grid, pairs: list[Any], convention: Convention
) -> str | None:
    from tomoghost.numeric.reconstruction.other_readings import GivenSums, readings_that_fit

    if contents.width is not None or grid.is_volume:
        return None
    is_vector = contents.lists is None
    try:
        lists = [exact_numbers(row, "Sums").ravel() for row in contents.lists or [contents.vector]]
    except InputError:  # a later list has another fault, and the first is reported
        return None
    if not all(map(len, lists)):
        return None
    origin = Origin(tuple(map(tuple, pairs_as_written(pairs))), convention, is_vector)
    given = GivenSums(grid=grid, origin=origin, lists=lists, levels=contents.levels)
    # Whole sums may be noisy too, and then only the lengths can tell.
    is_whole = all(values.dtype.kind != "f" for values in lists)
    exactly = readings_that_fit(given, may_be_noisy=False) if is_whole else None
    return exactly or readings_that_fit(given, may_be_noisy=True)
