"""The symmetries of a grid or a region, as they act on directions.

A half turn keeps every direction. So a place and its half turn have the same sets of uniqueness,
and three maps are left that can change a set.
"""

from typing import Literal, TypeAlias

import numpy as np

from tomoghost._support.aliases import Booleans
from tomoghost.lattice.places import Place
from tomoghost.lattice.region_geometry import cropped

Symmetry: TypeAlias = Literal["mirror", "transposition", "quarter turn"]


def symmetries_of(place: Place) -> tuple[Symmetry, ...]:
    """Those that take the place to a translate of itself, or of its half turn."""
    if place.region is None:
        is_square = place.grid.width == place.grid.height
        return ("mirror", "transposition", "quarter turn") if is_square else ("mirror",)
    mask = cropped(place.region)
    images: dict[Symmetry, Booleans] = {
        "mirror": mask[::-1],
        "transposition": mask.T,
        "quarter turn": mask[::-1].T,
    }
    return tuple(
        name
        for name, image in images.items()
        if np.array_equal(image, mask) or np.array_equal(image, mask[::-1, ::-1])
    )
