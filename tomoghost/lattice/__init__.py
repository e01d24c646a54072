"""Grids, directions, and how people write them."""

from tomoghost.lattice.directions import (
    DirectionSet,
    DirectionsLike,
    Vector,
    brief,
    canonical,
    line_count,
    longest_line,
    pairs_as_written,
    trusted_set,
    vector_text,
)
from tomoghost.lattice.grids import Grid, GridLike, as_grid, image_grid, is_pair

__all__ = [
    "DirectionSet",
    "DirectionsLike",
    "Grid",
    "GridLike",
    "Vector",
    "as_grid",
    "brief",
    "canonical",
    "image_grid",
    "is_pair",
    "line_count",
    "longest_line",
    "pairs_as_written",
    "trusted_set",
    "vector_text",
]
