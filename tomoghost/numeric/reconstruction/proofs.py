"""The proof behind a reconstruction, and its form as a certificate."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from tomoghost._support.aliases import WholeNumbers
from tomoghost._support.records import ComparedByValue
from tomoghost.lattice.certificate_heads import certificate_of
from tomoghost.lattice.indices import pixels_at
from tomoghost.numeric.projection.gaps import by_direction, listed
from tomoghost.numeric.projection.line_sums import LineSums, place_of_sums
from tomoghost.numeric.reconstruction.weights import ProofStep, Tree
from tomoghost.numeric.solving.tree_kernel import DEAD_END, SOLUTION
from tomoghost.symbolic.uniqueness.verdict_certificates import as_written


@dataclass(frozen=True, eq=False, kw_only=True)
class Proof(ComparedByValue):
    """Steps that make pixels certain, and weights that bound how many of the rest can differ."""

    sums: LineSums
    steps: tuple[ProofStep, ...]
    certain_pixels: int
    wrong_pixels_at_most: int
    weights: WholeNumbers | None = None
    extremes: tuple[WholeNumbers, WholeNumbers] | None = None  # the ranges that the steps leave
    count: int | None = None  # of all images, if the last step's trees have every open pixel


def _by_direction(sums: LineSums, vector: WholeNumbers) -> list[list[int]]:
    return [part.tolist() for part in by_direction(vector, sums, gap=0)]


def _written_tree(sums: LineSums, tree: Tree) -> list[Any]:
    pixels = pixels_at(sums.grid, tree.pixels).tolist()
    leaves = {DEAD_END: "none", SOLUTION: "image"}
    return [leaves.get(unknown) or [*pixels[unknown], v] for unknown, v in tree.nodes.tolist()]


def _evidence(
    sums: LineSums, steps: Iterable[ProofStep], weights: WholeNumbers | None
) -> dict[str, Any]:
    written = []
    for step in steps:
        values: object
        if step.point is not None:
            values = as_written(step.point)
        elif step.kind == "weights":
            values = _by_direction(sums, step.values)
        elif step.kind == "elimination":
            values = pixels_at(sums.grid, step.values).tolist()
        elif step.kind == "trees":
            values = [_written_tree(sums, tree) for tree in step.trees]
        else:
            values = step.values.tolist()
        written.append({"kind": step.kind, "values": values})
    if weights is None:
        return {"steps": written}
    return {"steps": written, "weights": _by_direction(sums, weights)}


def _certificate(sums: LineSums, claim: dict[str, Any], evidence: dict[str, Any]) -> dict[str, Any]:
    claim = claim | {"sums": [listed(values) for values in sums.sums]}
    kinds = {step["kind"] for step in evidence["steps"]}
    whole = certificate_of(
        place_of_sums(sums),
        sums.directions,
        sums.levels,
        claim=claim,
        evidence=evidence,
        needs_version_2=sums.missing > 0 or bool(kinds & {"trees", "point"}),
    )
    if sums.width:
        whole["width"] = list(sums.width.as_integer_ratio())
    return whole


def image_certificate(
    proof: Proof, image: WholeNumbers, second: WholeNumbers | None
) -> dict[str, Any]:
    """The certificate that an image fits, and that any other is close to it."""
    claim: dict[str, Any] = {
        "kind": "image",
        "wrong_pixels_at_most": proof.wrong_pixels_at_most,
        "certain_pixels": proof.certain_pixels,
        "image": image.tolist(),
    }
    if proof.count is not None:
        claim["count"] = proof.count
    if second is not None:
        claim["second_image"] = second.tolist()
    return _certificate(proof.sums, claim, _evidence(proof.sums, proof.steps, proof.weights))


def no_image_certificate(
    sums: LineSums, steps: Iterable[ProofStep], weights: WholeNumbers | None
) -> dict[str, Any]:
    """The certificate that no image has the sums."""
    return _certificate(sums, {"kind": "no image"}, _evidence(sums, steps, weights))
