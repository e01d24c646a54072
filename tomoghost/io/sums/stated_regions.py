"""A region as a line-sum file states it: as runs in text, and as a mask among arrays.

A *run* (j, left, right) is the pixels of row j with left ≤ i < right. In a volume the rows are
counted through all slices, so row j of slice k has the number k·N + j.
"""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from tomoghost._support.errors import InputError
from tomoghost.io.sums.contents import whole_floats
from tomoghost.lattice import Grid
from tomoghost.lattice.regions import Region, mask_of, runs_of

_RUNS_PER_LINE = 100  # a spreadsheet keeps such a line as one cell
_LINE = re.compile(r"^\W*?#\s*region\s+(\d+:.*)$", re.IGNORECASE | re.MULTILINE)
_RUN = re.compile(r"([0-9]{1,9}):([0-9]{1,9})-([0-9]{1,9})")


def region_lines(region: Region) -> Iterator[str]:
    """Comments for our CSV, with each run as j:left-right."""
    runs = runs_of(region).tolist()
    for start in range(0, len(runs), _RUNS_PER_LINE):
        some = runs[start : start + _RUNS_PER_LINE]
        yield "# region " + " ".join(f"{j}:{left}-{right}" for j, left, right in some)


def runs_in_text(text: str, stated_pixels: str, name: str) -> list[list[int]]:
    """The runs in a table's comments. Its first line counts their pixels, lest some be lost."""
    runs = [list(map(int, run)) for line in _LINE.findall(text) for run in _RUN.findall(line)]
    pixels = sum(right - left for _, left, right in runs)
    if str(pixels) != stated_pixels:
        raise InputError(
            f"{name} says that its region has {stated_pixels} pixels, but its '# region' lines "
            f"have {pixels}. Some are lost or changed."
        )
    return runs


def stated_region(value: Any, grid: Grid, name: str) -> Region:
    """The region of a mask, which is an array, or of a list of runs."""
    if isinstance(value, np.ndarray):
        if value.shape != grid.shape:
            raise InputError(f"The region in {name} has the shape {value.shape}, not {grid.shape}.")
        return Region(value)
    runs = whole_floats(value)
    are_runs = isinstance(runs, list) and all(
        isinstance(run, list)
        and [type(number) for number in run] == [int] * 3
        and 0 <= run[0] < grid.height * grid.depth
        and 0 <= run[1] < run[2] <= grid.width
        for run in runs
    )
    if not (runs and are_runs):
        raise InputError(
            f"The region in {name} must be a list of runs [j, left, right] within the {grid} grid."
        )
    table = np.array(sorted(runs), np.int64)
    if (np.diff((table[:, :1] * grid.width + table[:, 1:]).ravel()) < 0).any():
        raise InputError(f"Two runs of the region in {name} overlap.")
    return Region(mask_of(grid, table))
