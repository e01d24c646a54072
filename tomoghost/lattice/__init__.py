"""Grids, regions, directions, and how people write them."""

from tomoghost.lattice.directions import (
    DirectionSet,
    DirectionsLike,
    Vector,
    brief,
    canonical,
    directions_on,
    first_pixel,
    line_count,
    longest_line,
    minus,
    opposite,
    pairs_as_written,
    plus,
    trusted_set,
    vector_text,
)
from tomoghost.lattice.grids import (
    Grid,
    GridLike,
    as_grid,
    as_rectangle,
    cells,
    image_grid,
    is_point,
    require_plane,
)
from tomoghost.lattice.notation import needs_a_rectangle
from tomoghost.lattice.places import Place, PlaceLike, RegionLike, as_place, with_region
