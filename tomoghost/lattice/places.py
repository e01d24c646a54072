"""Where an image lives: on a whole grid, or in a region of one. A grid alone loads no NumPy."""

from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from tomoghost._support.errors import InputError, quoted
from tomoghost.lattice.grids import Grid, GridLike, PartOfGrid, as_grid
from tomoghost.lattice.notation import round_shape_in

if TYPE_CHECKING:
    from tomoghost.lattice.regions import Region as Region
else:  # so that annotations can be evaluated without NumPy
    Region = PartOfGrid

RegionLike: TypeAlias = str | Region


class Place(NamedTuple):
    """A grid, and the region in it, unless that is all of it."""

    grid: Grid
    region: Region | None

    def __str__(self) -> str:
        return str(self.region or self.grid)


PlaceLike: TypeAlias = GridLike | Region | Place


def as_place(value: Any) -> Place:
    """A place from what `as_grid` takes, from a `Region`, or from text such as ``disc:64``."""
    if isinstance(value, Place):
        return value
    if isinstance(value, str) and (shape := round_shape_in(value)):
        from tomoghost.lattice.regions import Region

        if not shape.size:
            raise InputError(f"A {shape.name} needs its diameter here, as in {shape.name}:64.")
        value = getattr(Region, shape.name)(shape.size)
    if isinstance(value, PartOfGrid):
        return Place(value.grid, None if value._is_whole else value)  # type: ignore[arg-type]
    return Place(as_grid(value), None)


def with_region(place: Place, region: Any) -> Place:
    """The place with a region that was given apart: a `Region`, a mask, its name, or None."""
    if region is None:
        return place
    from tomoghost.lattice.regions import Region

    if isinstance(region, str):
        shape = round_shape_in(region)
        if shape is None:
            raise InputError(
                f"`region` must be a Region, a mask, 'disc' or 'ball', not {quoted(region)}."
            )
        sides = place.grid[:2] if shape.name == "disc" else place.grid
        region = getattr(Region, shape.name)(shape.size or sides)
    region = region if isinstance(region, Region) else Region(region)
    if place.grid.is_volume and tuple(region.grid) == place.grid[:2]:  # it holds in every slice
        region = Region(region.mask[None].repeat(place.grid.depth, axis=0))
    given = as_place(region)
    if given.grid != place.grid:
        raise InputError(f"`region` is for a {given.grid} grid, but the image is {place.grid}.")
    if place.region not in (None, given.region):
        raise InputError(f"There is a region already, {place.region}, and `region` is another.")
    return given
