"""The census: counts of sets of uniqueness over many grids."""

from collections.abc import Iterable

from tomoghost._support import limits
from tomoghost._support.progress import Progress
from tomoghost._support.workers import Workers
from tomoghost.catalog.building import census_parts, sorted_grids
from tomoghost.catalog.content import census_table
from tomoghost.catalog.manifest import Request, validated
from tomoghost.catalog.tables import Table, joined
from tomoghost.lattice import GridLike

_TASKS = 256  # enough for a smooth progress bar, and few enough to cost nothing


def census_request(
    grids: Iterable[GridLike],
    *,
    safe_up_to: int,
    size: int = 4,
    levels: int = 2,
    file_format: str = "csv",
) -> Request:
    """A checked request. Rounding-safe sets are counted where no side exceeds ``safe_up_to``."""
    limits.whole(safe_up_to, "`safe_up_to`", least=0, limit=limits.CENSUS_SAFE_SIDE)
    listed = sorted_grids(grids)
    record = {"content": "census", "grids": listed, "size": size, "levels": levels}
    # The default does not apply to other sets than Theorem 13's, and any other value is refused.
    if (size, levels, len(listed[0])) == (4, 2, 2) or safe_up_to != limits.DEFAULT_SAFE_SIDE:
        record["safe_up_to"] = safe_up_to
    request = validated(Request, record | {"file_format": file_format}, "The request")
    request.check()
    return request


def take_census(request: Request, workers: Workers, progress: Progress) -> Table:
    """The census as one table, in memory."""
    parts = census_parts(request, 1 + len(request.grids) // _TASKS)
    tables: dict[int, Table] = {}
    for index, table in workers.run(census_table, parts, compiled=True):
        tables[index] = table
        progress("Counting grids", len(tables), len(parts))
    return joined([tables[index] for index in sorted(tables)])
