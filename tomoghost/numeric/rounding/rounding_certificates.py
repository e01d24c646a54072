"""Certificates on Theorem 13. Floating point proposes them, and the checker decides."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.sparse.linalg import cg, splu

from tomoghost import certificates
from tomoghost._support import limits
from tomoghost._support.aliases import Integers, WholeNumbers
from tomoghost._support.errors import UndecidedError
from tomoghost.lattice import Vector
from tomoghost.lattice.certificate_heads import certificate_of
from tomoghost.symbolic.ghosts.space import GhostSpace, place_of
from tomoghost.symbolic.ghosts.translates import Block, blocks, flint_solve, places

# Each is tried in turn, since a coarse one leaves most entries zero. G's rows and columns add up to
# at most 16 in size, and no entry of (GᵀG)⁻¹ passes 1/4, so the products stay within 64 bits.
_SCALES = 2**8, 2**12, 2**18, 2**26, 2**40
_EXACT_UP_TO = 500  # translates of a component: a few seconds


def _sparse(
    space: GhostSpace, translates: Integers, values: WholeNumbers, origin: Vector
) -> list[list[int]]:
    """A row [p, q, value] for each value that is not zero, with (p, q) counted from the origin."""
    kept = np.flatnonzero(values)
    entries = zip(places(space, translates[kept]).tolist(), values[kept].tolist(), strict=True)
    return [[p - origin[0], q - origin[1], value] for (p, q), value in entries]


def _alphas(space: GhostSpace, ones: tuple[Vector, ...]) -> Iterator[dict[str, Any]]:
    """Ever closer approximations of α*, and at last α* itself, which a tie needs."""
    indices = [j * space.grid.width + i for i, j in ones]
    parts = []  # for each component that the image touches: its translates, GᵀG and −Gᵀx
    for block in blocks(space):
        images = np.isin(block.pixels, indices).astype(np.int64)
        for component in np.flatnonzero(images.any(axis=1)):
            right = -(block.transpose @ images[component])
            parts.append((block.translates[component], block.gram, right))
    translates = np.concatenate([own for own, _, _ in parts])
    alpha = np.concatenate([cg(gram, right, rtol=1e-15)[0] for _, gram, right in parts])
    for scale in _SCALES:
        scaled = np.rint(alpha * scale).astype(np.int64)
        yield {"scale": scale, "alpha": _sparse(space, translates, scaled, (0, 0))}
    if len(parts) == 1 and len(translates) <= _EXACT_UP_TO:
        numerators, denominator = flint_solve(parts[0][1], parts[0][2][:, None])
        yield {"scale": denominator, "alpha": _sparse(space, translates, numerators[:, 0], (0, 0))}


def failure_certificate(space: GhostSpace, ones: tuple[Vector, ...], u: Vector) -> dict[str, Any]:
    """That equation (12) fails at u, for the image with these ones."""
    claim = {"kind": "rounding fails", "ones": [list(pixel) for pixel in ones], "u": list(u)}
    for evidence in _alphas(space, ones):
        certificate = certificate_of(
            place_of(space), space.directions, 2, claim=claim, evidence=evidence
        )
        try:
            certificates.verify(certificate)
        except (certificates.Rejected, certificates.Unreadable):
            continue
        return certificate
    raise UndecidedError("The failure is too narrow for the numbers that a certificate may hold.")


def _rows(space: GhostSpace, block: Block) -> Iterator[dict[str, Any]]:
    """A rounded row of (GᵀG)⁻¹ for each vertex, which serves all components of this shape."""
    factors = splu(block.gram.astype(float).tocsc())
    for vertex in range(block.size):
        unit = (np.arange(block.size) == vertex).astype(np.int64)
        row = factors.solve(unit.astype(float))
        for scale in _SCALES:  # until ‖Gc‖₁ + ‖r‖₁ < scale, which is what the checker tests
            c = np.rint(row * scale).astype(np.int64)
            if np.abs(block.matrix @ c).sum() + np.abs(block.gram @ c - scale * unit).sum() < scale:
                break
        else:
            raise UndecidedError("The largest α is too close to 1/2 for a certificate.")
        served = places(space, block.translates[:, vertex]).tolist()
        c_from_u = _sparse(space, block.translates[0], c, served[0])
        yield {"translates": served, "scale": scale, "c": c_from_u}


def safety_certificate(space: GhostSpace) -> dict[str, Any]:
    """That equation (12) holds for every binary image."""
    rows, entries = [], 0
    for block in blocks(space):
        for row in _rows(space, block):
            rows.append(row)
            entries += len(row["c"])
            limits.at_most(entries, limits.CERTIFICATE_ENTRIES, "The size of the certificate")
    claim = {"kind": "rounding-safe"}
    return certificate_of(
        place_of(space), space.directions, 2, claim=claim, evidence={"rows": rows}
    )
