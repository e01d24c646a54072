"""What every certificate starts with."""

from typing import Any

from tomoghost.certificates import FORMAT, VERSION
from tomoghost.lattice.directions import DirectionSet
from tomoghost.lattice.grids import Grid


def certificate_of(
    grid: Grid,
    directions: DirectionSet,
    levels: int | None,
    *,
    claim: dict[str, Any],
    evidence: dict[str, Any],
) -> dict[str, Any]:
    """A whole certificate, as ``docs/certificates.md`` specifies it."""
    return {
        "format": FORMAT,
        "version": VERSION,
        "grid": list(grid),
        "directions": [list(direction) for direction in directions],
        "levels": "any" if levels is None else levels,
        "claim": claim,
        "evidence": evidence,
    }
