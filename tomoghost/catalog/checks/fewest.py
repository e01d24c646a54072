"""The checks of a catalog of the sets with the fewest sums, which has a row for each grid."""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

from tomoghost import certificates
from tomoghost._support.long_jobs import Progress
from tomoghost.catalog.checks.cover import has_one_sided_term, polynomial
from tomoghost.catalog.checks.rows import Fault
from tomoghost.catalog.tables import Table, records
from tomoghost.certificates import columns
from tomoghost.certificates.setting import Setting
from tomoghost.lattice import Grid, Place
from tomoghost.lattice.certificate_heads import certificate_of

_PROOF = "axis", "factor", "shear", "nodes"
_SIZES = {
    "katz": (1,),
    "four": (4,),
    "family": (5, 6, 7),
    "hunt": (5, 6, 7, 8),
    "template": range(5, 32),
}
_QUICK_NODES = 3_000_000  # the checker takes a second or two for so many


def _has_column_proof(row: dict[str, Any]) -> bool:
    return row["source"] == "template" and row["nodes"] is not None


def is_long(row: dict[str, Any]) -> bool:
    """Whether a quick verification leaves out this row's proof."""
    return _has_column_proof(row) and row["nodes"] > _QUICK_NODES


def _problem(row: dict[str, Any], levels: int) -> str | None:
    """What is wrong with a row, apart from a proof by the column search."""
    M, N, directions = row["M"], row["N"], row["directions"]
    if len(directions[0]) != 2 or list(directions) != sorted(directions):
        return "has directions that are not sorted pairs"
    sizes = [(min(a, M), min(abs(b), N)) for a, b in directions]
    expected = {
        "size": len(directions),
        "h": sum(a for a, _ in directions),
        "k": sum(abs(b) for _, b in directions),
        # A line begins in one of the first a columns, or else in one of b rows at an edge.
        "bins": sum(a * N + (M - a) * b for a, b in sizes),
    }
    for name, value in expected.items():
        if row[name] != value:
            return f"has a wrong {name}"
    if _has_column_proof(row):
        return None
    is_katz = row["h"] >= M or row["k"] >= N
    is_named = len(directions) in _SIZES.get(row["source"], ()) and is_katz == (len(sizes) == 1)
    if not is_named or any(row[name] is not None for name in _PROOF):
        return "has a wrong source"
    if is_katz or has_one_sided_term(Grid(M, N), polynomial(directions), levels):
        return None
    return "is not proved to be a set of uniqueness"


def row_fault(table: Table, *, levels: int) -> Fault | None:
    """The first wrong row."""
    for index, row in enumerate(records(table)):
        if problem := _problem(row, levels):
            return Fault(index, problem)
    return None


def unproved_stretches(
    tables: Iterable[Table], levels: int, progress: Progress, *, quick: bool
) -> Iterator[str]:
    """The faults of the templates' proofs. The checker replays each band once."""
    proved: set[columns.Band] = set()
    for row in (row for table in tables for row in records(table)):
        if not _has_column_proof(row) or (quick and is_long(row)):
            continue
        place = Place(Grid(row["M"], row["N"]), None)
        evidence = {"kind": "columns"} | {name: row[name] for name in _PROOF}
        certificate = certificate_of(
            place, row["directions"], levels, claim={"kind": "unique"}, evidence=evidence, version=3
        )
        try:
            band = columns.band_named(Setting(certificate), evidence)
            if band not in proved:
                certificates.verify(certificate, partial(progress, "Replaying a template"))
                proved.add(band)
        except (certificates.Rejected, certificates.Unreadable) as fault:
            yield f"The set of {place.grid} is not proved to be one of uniqueness. {fault}"
