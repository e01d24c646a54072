"""Exact discrete tomography on a lattice grid.

The names in ``__all__``, and those of ``tomoghost.plot``, are the public interface. Each is
imported on first use, so that a program pays only for the libraries it needs.
"""

import importlib
from typing import TYPE_CHECKING, Any

from tomoghost.version import __version__ as __version__

if TYPE_CHECKING:
    from tomoghost.catalog.building import build_catalog as build_catalog
    from tomoghost.catalog.reading import Catalog as Catalog
    from tomoghost.catalog.reading import open_catalog as open_catalog
    from tomoghost.catalog.verifying import verify_catalog as verify_catalog
    from tomoghost.errors import DataError as DataError
    from tomoghost.errors import InputError as InputError
    from tomoghost.errors import TomoghostError as TomoghostError
    from tomoghost.errors import UndecidedError as UndecidedError
    from tomoghost.io.images import read_image as read_image
    from tomoghost.io.images import write_image as write_image
    from tomoghost.io.line_sums import read_sums as read_sums
    from tomoghost.io.line_sums import write_sums as write_sums
    from tomoghost.lattice import DirectionSet as DirectionSet
    from tomoghost.numeric.central import CentralSolution as CentralSolution
    from tomoghost.numeric.central import central_solution as central_solution
    from tomoghost.numeric.operators import projection_matrix as projection_matrix
    from tomoghost.numeric.operators import projection_operator as projection_operator
    from tomoghost.numeric.phantoms import phantom as phantom
    from tomoghost.numeric.reconstruction import reconstruct as reconstruct
    from tomoghost.numeric.result import Reconstruction as Reconstruction
    from tomoghost.numeric.rounding import check_rounding as check_rounding
    from tomoghost.numeric.rounding_report import RoundingReport as RoundingReport
    from tomoghost.numeric.sums import LineSums as LineSums
    from tomoghost.numeric.sums import project as project
    from tomoghost.search.api import best_sets as best_sets
    from tomoghost.search.api import count_sets as count_sets
    from tomoghost.search.api import find_sets as find_sets
    from tomoghost.search.api import sample_sets as sample_sets
    from tomoghost.search.constructions import corollary_5 as corollary_5
    from tomoghost.search.constructions import corollary_6 as corollary_6
    from tomoghost.symbolic.ghosts import GhostSpace as GhostSpace
    from tomoghost.symbolic.report import CheckReport as CheckReport
    from tomoghost.symbolic.report import check as check

_EXPORTS = {
    "catalog.building": ["build_catalog"],
    "catalog.reading": ["Catalog", "open_catalog"],
    "catalog.verifying": ["verify_catalog"],
    "errors": ["DataError", "InputError", "TomoghostError", "UndecidedError"],
    "io.images": ["read_image", "write_image"],
    "io.line_sums": ["read_sums", "write_sums"],
    "lattice": ["DirectionSet"],
    "numeric.central": ["CentralSolution", "central_solution"],
    "numeric.operators": ["projection_matrix", "projection_operator"],
    "numeric.phantoms": ["phantom"],
    "numeric.reconstruction": ["reconstruct"],
    "numeric.result": ["Reconstruction"],
    "numeric.rounding": ["check_rounding"],
    "numeric.rounding_report": ["RoundingReport"],
    "numeric.sums": ["LineSums", "project"],
    "search.api": ["best_sets", "count_sets", "find_sets", "sample_sets"],
    "search.constructions": ["corollary_5", "corollary_6"],
    "symbolic.ghosts": ["GhostSpace"],
    "symbolic.report": ["CheckReport", "check"],
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names}

if not TYPE_CHECKING:
    __all__ = sorted(_HOMES)

    def __getattr__(name: str) -> Any:
        if name == "plot":
            return importlib.import_module("tomoghost.plot")
        if name not in _HOMES:
            raise AttributeError(f"module 'tomoghost' has no attribute {name!r}")
        return getattr(importlib.import_module(f"tomoghost.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "plot", "__version__"]
