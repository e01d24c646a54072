"""Reading SUMS under the options that say what its file does not."""

from pathlib import Path

from tomoghost.cli import options, places
from tomoghost.cli.console import remark
from tomoghost.io.sums.reading import read_sums
from tomoghost.numeric.projection.line_sums import LineSums, changed


def sources(sums: Path, grid: str | None, region: str | None) -> list[Path]:
    """The files that are read, and so must not be written."""
    return [path for path in (sums, places.mask_file(grid), places.mask_file(region)) if path]


def read(
    sums: Path,
    *,
    grid: str | None,
    directions: list[str] | None,
    convention: str | None,
    width: str | None,
    region: str | None,
    levels: str | None,
) -> LineSums:
    """The sums, with the options as they were typed."""
    given = read_sums(
        sums,
        grid=None if grid is None else places.place(grid),
        directions=directions or None,
        convention=options.word(convention),
        width=width,
        region=None if region is None else places.place(region),
        remark=remark,
    )
    return given if levels is None else changed(given, levels=options.levels_or_any(levels))
