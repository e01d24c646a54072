"""Reading a catalog, lazily."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from tomoghost._support.errors import DataError
from tomoghost._support.storage import PathLike
from tomoghost.catalog.columns import columns
from tomoghost.catalog.folder import damage
from tomoghost.catalog.manifest import Shard, read_manifest
from tomoghost.catalog.shipped import located
from tomoghost.catalog.tables import Table, decode, is_of_grid, records
from tomoghost.lattice import GridLike, as_grid


class Catalog:
    """A finished catalog. Iterating gives a dict for each row, and ``len`` counts the rows.

    Each shard's checksum is tested before its rows are read. Two catalogs are equal when their
    manifests are, which hold those checksums.

    Parameters
    ----------
    folder : path
        The folder that holds ``manifest.json``. If there is no such folder, the name of a shipped
        catalog, such as ``"squares"``, ``"census"``, ``"best-bins"`` or ``"hunted-6"``.

    Examples
    --------
    >>> import tomoghost as tg
    >>> catalog = tg.build_catalog([5], "small")
    >>> print(len(catalog), next(iter(catalog))["directions"])
    6 (0,1) (1,-2) (1,0) (2,-1)
    """

    def __init__(self, folder: PathLike) -> None:
        self.folder = located(folder)
        self._manifest = read_manifest(self.folder)

    @property
    def manifest(self) -> dict[str, Any]:
        """The content of ``manifest.json``."""
        return self._manifest.model_dump(mode="json")

    def __len__(self) -> int:
        return self._manifest.rows

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Catalog):
            return NotImplemented
        return self._manifest == other._manifest

    def __hash__(self) -> int:
        return hash(self._manifest)

    def __repr__(self) -> str:
        return f"Catalog({str(self.folder)!r})"

    def batches(self, grid: GridLike | None = None) -> Iterator[Table]:
        """The rows, of one grid or of all, as dicts from column names to NumPy arrays."""
        wanted = None if grid is None else as_grid(grid)
        for shard in self._manifest.shards:
            if wanted is None or shard.grid in (None, wanted):
                for table in self._read(shard):
                    if wanted is not None:
                        keep = is_of_grid(table, wanted)
                        table = {name: column[keep] for name, column in table.items()}
                    yield table

    def _read(self, shard: Shard) -> Iterator[Table]:
        if problem := damage(self.folder, shard):
            raise DataError(f"{self.folder}: {problem}")
        return decode(self.folder / shard.file, columns(self._manifest.request))

    def __iter__(self) -> Iterator[dict[str, Any]]:
        for table in self.batches():
            for row in records(table):
                if "worst_alpha" in row:
                    row["worst_alpha"] = Fraction(row["worst_alpha"])
                yield row


def open_catalog(folder: PathLike) -> Catalog:
    """Open a catalog, reading only its manifest.

    Parameters
    ----------
    folder : path
        The folder that holds ``manifest.json``. If there is no such folder, the name of a shipped
        catalog, such as ``"squares"``, ``"census"``, ``"best-bins"`` or ``"hunted-6"``.

    Returns
    -------
    Catalog

    Raises
    ------
    DataError
        If the catalog is unfinished.

    Examples
    --------
    >>> open_catalog("squares").manifest["complete"]
    True
    """
    return Catalog(folder)
