"""Grids, regions, directions, and how people write them."""

from tomoghost.lattice.directions import (
    DirectionSet,
    DirectionsLike,
    Vector,
    brief,
    canonical,
    first_pixel,
    line_count,
    longest_line,
    pairs_as_written,
    trusted_set,
    vector_text,
)
from tomoghost.lattice.grids import Grid, GridLike, as_grid, image_grid, is_pair
from tomoghost.lattice.notation import needs_a_rectangle
from tomoghost.lattice.places import Place, PlaceLike, RegionLike, as_place, with_region

__all__ = [
    "DirectionSet",
    "DirectionsLike",
    "Grid",
    "GridLike",
    "Place",
    "PlaceLike",
    "RegionLike",
    "Vector",
    "as_grid",
    "as_place",
    "brief",
    "canonical",
    "first_pixel",
    "image_grid",
    "is_pair",
    "line_count",
    "longest_line",
    "needs_a_rectangle",
    "pairs_as_written",
    "trusted_set",
    "vector_text",
    "with_region",
]
