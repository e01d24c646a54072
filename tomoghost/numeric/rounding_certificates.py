"""The certificates that equation (12) fails for one image, and that it holds for all.

Floating point proposes their numbers, and the checker's tests in integers decide.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from tomoghost import certificates
from tomoghost._support import limits
from tomoghost._support.aliases import Integers, WholeNumbers
from tomoghost._support.errors import LimitError, UndecidedError
from tomoghost.lattice import Vector
from tomoghost.lattice.certificate_heads import certificate_of
from tomoghost.numeric.enclosures import System, bound_from_lines
from tomoghost.numeric.gram_systems import Gram, systems_of
from tomoghost.numeric.preconditioning import short_directions
from tomoghost.numeric.stencil_system import Stencil
from tomoghost.symbolic.ghost_matrix import flint_solve, places
from tomoghost.symbolic.ghost_space import GhostSpace, is_listable, place_of
from tomoghost.symbolic.uniqueness.check import CheckReport

# A certificate tries each scale 2^bits in turn, as a coarse one leaves most entries zero. Without
# an isolated term, the checker's bound on the error needs the long ones.
_BITS = 8, 12, 18, 26, 40
_LONG_BITS = 80, 160, 320
_EXACT_UP_TO = 500  # translates of a component: a few seconds


def _certificate(
    uniqueness: CheckReport, claim: dict[str, Any], evidence: dict[str, Any]
) -> dict[str, Any]:
    """Four directions and two levels need only the first version."""
    version = 1 if uniqueness.theorem_2 else 4
    if version == 4 and "ones" in claim:
        evidence = evidence | {"unique": uniqueness.certificate()["evidence"]}
    place, directions = place_of(uniqueness.ghosts), uniqueness.directions
    return certificate_of(
        place, directions, uniqueness.levels, claim=claim, evidence=evidence, version=version
    )


def _sparse(
    space: GhostSpace, translates: Integers, values: WholeNumbers, origin: Vector = (0, 0)
) -> list[list[int]]:
    """A row [p, q, value] for each value that is not zero, with (p, q) counted from the origin."""
    kept = np.flatnonzero(values)
    entries = zip(places(space, translates[kept]).tolist(), values[kept].tolist(), strict=True)
    return [[p - origin[0], q - origin[1], value] for (p, q), value in entries]


class _Equations(NamedTuple):
    """GᵀG·α* = −Gᵀx̄ for one image, on some translates outside which α* is zero."""

    system: System
    right_side: Integers
    translates: Integers  # of the right side's flat entries


def _on_component(space: GhostSpace, image: Integers) -> _Equations:
    """For an image that lies in one component, as a row of G⁺ and a single pixel do."""
    pixel = np.flatnonzero(image)[0]
    system = next(system for system in systems_of(space) if pixel in system.block.pixels)
    block = system.block
    component = int(np.nonzero(block.pixels == pixel)[0][0])
    values = image.ravel()[block.pixels[component]].astype(np.int64)
    return _Equations(system, -(block.transpose @ values[:, None]), block.translates[component])


def _equations(space: GhostSpace, image: Integers, levels: int) -> _Equations:
    """Those of the image's component, unless only the stencil's preconditioner can solve them."""
    if not short_directions(space):
        return _on_component(space, image)
    if is_listable(space):
        equations = _on_component(space, image)
        if isinstance(equations.system, Gram) and equations.system.has_factors:
            return equations
    stencil = Stencil(space)
    right_side = stencil.turned(stencil.right_side(image, levels)).astype(np.int64)
    translates = stencil.turned(np.arange(space.dimension).reshape(space.box))
    return _Equations(stencil, right_side, translates.ravel())


def _approximate_alphas(uniqueness: CheckReport, image: Integers) -> Iterator[dict[str, Any]]:
    """Ever closer approximations of α*, and α* itself, which a tie needs."""
    space = uniqueness.ghosts
    system, right_side, translates = _equations(space, image, uniqueness.levels)
    # The checker gives λ₀ the weight +1, which may turn the sign of α.
    right_side = space.terms[0].weight * right_side
    # The checker divides the residual by this. Rounding alone leaves a residual of some √n.
    least = system.least_eigenvalue if uniqueness.isolated_point else bound_from_lines(space)
    for bits in (*_BITS, *_LONG_BITS):
        if least * 2**bits < math.isqrt(system.size):
            continue
        expansion = system.expansion(right_side, bits + 1)
        nearest = [(expansion.scaled(v, bits + 1) + 1) >> 1 for v in range(system.size)]
        yield {"scale": 2**bits, "alpha": _sparse(space, translates, np.array(nearest, object))}
    if isinstance(system, Gram) and system.size <= _EXACT_UP_TO:
        numerators, denominator = flint_solve(system.matrix, right_side)
        yield {"scale": denominator, "alpha": _sparse(space, translates, numerators[:, 0])}


def failure_certificate(uniqueness: CheckReport, image: Integers, u: Vector) -> dict[str, Any]:
    """The certificate that equation (12) fails at u, for an image of the values 0 and L−1."""
    claim = {"kind": "rounding fails", "ones": np.argwhere(image.T).tolist(), "u": list(u)}
    for evidence in _approximate_alphas(uniqueness, image):
        certificate = _certificate(uniqueness, claim, evidence)
        try:
            with suppress(certificates.Rejected):
                certificates.verify(certificate)
                return certificate
        except certificates.Unreadable as obstacle:
            raise LimitError(f"The failure has no certificate. {obstacle}") from None
    raise UndecidedError("The failure is too narrow for the numbers that a certificate may hold.")


def _rounded_rows(space: GhostSpace, system: Gram, levels: int) -> Iterator[dict[str, Any]]:
    """A rounded row of (GᵀG)⁻¹ for each vertex, which serves all components of this shape."""
    block = system.block
    for vertex in range(block.size):
        unit = (np.arange(block.size) == vertex).astype(np.int64)[:, None]
        for wanted in _BITS:  # until (L−1)‖Gc‖₁ + ‖r‖₁ < scale, which is what the checker tests
            c, bits, residual = system.rounded(unit, wanted)
            ghost = int(np.abs(block.matrix @ c).sum())
            if (levels - 1) * ghost + int(np.abs(residual).sum()) < 2**bits:
                break
        else:
            raise UndecidedError("The largest α is too close to 1/2 for a certificate.")
        served = places(space, block.translates[:, vertex]).tolist()
        c_from_u = _sparse(space, block.translates[0], c[:, 0], served[0])
        yield {"translates": served, "scale": 2**bits, "c": c_from_u}


def safety_certificate(uniqueness: CheckReport) -> dict[str, Any]:
    """The certificate that equation (12) holds for every image."""
    space, rows, entries = uniqueness.ghosts, [], 0
    for system in systems_of(space):
        for row in _rounded_rows(space, system, uniqueness.levels):
            rows.append(row)
            entries += len(row["c"])
            limits.at_most(entries, limits.CERTIFICATE_ENTRIES, "The size of the certificate")
    return _certificate(uniqueness, {"kind": "rounding-safe"}, {"rows": rows})
