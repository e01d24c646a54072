"""Figures. Each function draws on the given matplotlib Axes, or on new ones, and returns them.

The figures need the ``plot`` extra.
"""

from tomoghost._support.errors import require

require("matplotlib", "plot", "Plotting")

from tomoghost.plot.counts import census, safe_share
from tomoghost.plot.ghosts import configuration, ghost, vectors, witness
from tomoghost.plot.images import image
from tomoghost.plot.questions import largest_grids, overlap_graph, region_of_uniqueness
from tomoghost.plot.reconstruction import certainty, convergence, frequencies, misses
from tomoghost.plot.rounding import alpha_distribution, counterexample, failure_causes
from tomoghost.plot.sums import line_sums, lines

__all__ = [
    "alpha_distribution",
    "census",
    "certainty",
    "configuration",
    "convergence",
    "counterexample",
    "failure_causes",
    "frequencies",
    "ghost",
    "image",
    "largest_grids",
    "line_sums",
    "lines",
    "misses",
    "overlap_graph",
    "region_of_uniqueness",
    "safe_share",
    "vectors",
    "witness",
]
