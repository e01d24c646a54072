"""The evidence for a verdict, as ``docs/certificates.md`` writes it."""

from collections.abc import Iterable
from typing import Any

from tomoghost import certificates
from tomoghost._support.errors import InputError, certify
from tomoghost.lattice.certificate_heads import certificate_of
from tomoghost.symbolic.ghost_space import GhostSpace, place_of
from tomoghost.symbolic.uniqueness import evidence


def _lists(rows: Iterable[Iterable[int]]) -> list[list[int]]:
    return [list(row) for row in rows]


def _tree(tree: Iterable[evidence.Node], key: str) -> list[dict[str, Any]]:
    """The nodes of a branching tree, with each node's rows under this key."""
    return [
        {key: _lists(rows)} if split is None else {key: _lists(rows), "split": list(split)}
        for rows, split in tree
    ]


def as_written(found: evidence.Evidence) -> dict[str, Any]:
    """The evidence in the form of a certificate."""
    match found:
        case evidence.KatzCondition():
            return {"kind": "katz"}
        case evidence.IsolatedPoint(point=point):
            return {"kind": "isolated point", "pixel": list(point.pixel)}
        case evidence.OneSidedPoint(point=point, side=side):
            return {"kind": "one-sided point", "pixel": list(point.pixel), "side": list(side)}
        case evidence.EliminationOrder(pixels=pixels):
            return {"kind": "elimination", "order": _lists(pixels)}
        case evidence.BranchingTree(order=order, tree=tree):
            return {"kind": "branching", "order": _lists(order), "tree": _tree(tree, "pixels")}
        case evidence.PixelTree(order=order, tree=tree):
            return {"kind": "pixels", "order": _lists(order), "tree": _tree(tree, "lines")}
        case evidence.ColumnProof(band=band, nodes=nodes):
            place = {"axis": band.axis, "factor": band.factor, "shear": band.shear}
            return {"kind": "columns", **place, "nodes": nodes}
        case evidence.Interleaved(factors=factors, inner=inner):
            return {"kind": "interleaving", "factors": list(factors), "evidence": as_written(inner)}
        case evidence.Witness(ghost=ghost):
            return {"kind": "ghost", "terms": _lists(ghost)}
        case evidence.Counting(window=window, corner=tuple(corner)):
            return {"kind": "counting", "window": list(window), "corner": list(corner)}
        case evidence.Counting(window=window):
            return {"kind": "counting", "window": list(window)}
        case evidence.SolverProof():
            raise InputError("Only CP-SAT reached this verdict, and it gives no certificate.")
    raise InputError("An undecided set has no certificate.")


def certificate(space: GhostSpace, levels: int, found: evidence.Evidence) -> dict[str, Any]:
    """The certificate of a verdict: the place, the directions, the claim and its evidence."""
    return certificate_of(
        place_of(space),
        space.directions,
        levels,
        claim={"kind": found.verdict},
        evidence=as_written(found),
        version=3 if isinstance(found, (evidence.ColumnProof, evidence.Interleaved)) else 1,
    )


def replay(space: GhostSpace, levels: int, found: evidence.Evidence) -> str | None:
    """Stop the program if the checker rejects the evidence. If it cannot judge it, say why."""
    try:
        certificates.verify(certificate(space, levels, found))
    except certificates.Unreadable as limit:
        return f"The evidence is past the checker's limits. {limit}"
    except certificates.Rejected as fault:
        certify(False, f"the checker accepts the evidence ({fault})")
    return None
