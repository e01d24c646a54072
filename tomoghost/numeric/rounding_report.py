"""The report on Theorem 13, and its forms as JSON, text, mathematics and a certificate.

Floating point proposes the numbers of a certificate, and the checker's tests in integers decide.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, ClassVar

import numpy as np
from scipy.sparse.linalg import cg, splu

from tomoghost import certificates
from tomoghost._support import limits
from tomoghost._support.aliases import Integers, WholeNumbers
from tomoghost._support.errors import InputError, UndecidedError
from tomoghost._support.records import Report, short_repr
from tomoghost._support.typesetting import (
    Row,
    aligned,
    as_text,
    formula_table,
    fraction_text,
    paragraph,
    report_document,
    set_text,
)
from tomoghost.lattice import DirectionSet, Grid, Vector, brief, vector_text
from tomoghost.lattice.certificate_heads import certificate_of
from tomoghost.numeric.theorem_13 import Failure, failure_clause
from tomoghost.numeric.trials import Trials
from tomoghost.symbolic.ghost_matrix import Block, blocks, flint_solve, places
from tomoghost.symbolic.ghost_space import GhostSpace, place_of

_LISTED = 200  # ones of a counterexample, which still fit its page; the JSON has all
_DRAWN = 32  # a counterexample with this many columns still fits a terminal
# A certificate tries each scale in turn, as a coarse one leaves most entries zero. G's rows and
# columns add up to at most 16 in size, and no entry of (GᵀG)⁻¹ passes 1/4, so products fit 64 bits.
_SCALES = 2**8, 2**12, 2**18, 2**26, 2**40
_EXACT_UP_TO = 500  # translates of a component: a few seconds


def _largest_alpha_text(value: Fraction, *, is_exact: bool) -> str:
    if is_exact:
        return fraction_text(value)
    return f"at least ${math.floor(value * 10**6) / 10**6:.6f}$ (a lower bound)"


def image_of(grid: Grid, ones: tuple[Vector, ...]) -> Integers:
    """The binary image with these ones."""
    image = np.zeros(grid.shape, np.uint8)
    for i, j in ones:
        image[j, i] = 1
    return image


@dataclass(frozen=True, kw_only=True, repr=False)
class ImageReport:
    """The theorem on one given image. ``alpha`` has a row (p, q, α*) for each u ∈ E."""

    alpha: tuple[tuple[int, int, Fraction], ...] = field(repr=False)
    bound_holds: bool
    theorem_holds: bool
    repaired_holds: bool
    radius_squared: Fraction
    failure: Failure | None

    def __repr__(self) -> str:
        return short_repr(self)


@dataclass(frozen=True, kw_only=True, repr=False)
class RoundingReport(Report):
    """Whether Theorem 13 holds for a set.

    `check_rounding` returns it. Each key of ``to_dict()`` is an attribute.

    Attributes
    ----------
    grid : (M, N)
    directions : DirectionSet
    applies : bool
        Whether this is a set of binary uniqueness. If not, all below ``reason`` are None.
    reason : str
        Why the theorem holds, fails or does not apply.
    rounding_safe, holds_for_all_images : bool or None
        Two names for whether the theorem holds on every binary image, or None if unsettled.
    worst_alpha : Fraction
        The largest |α*| over all binary images, or a proved lower bound on it.
    worst_alpha_is_exact : bool
    worst_image, counterexample : tuple of (i, j)
        The ones of an image that reaches ``worst_alpha``, and of one on which the theorem fails.
    lambda_0_isolated : bool
        Whether λ₀+E meets no other rectangle.
    failure, trials, image : records
        Where the counterexample fails, the counts on random images, and the given image's test.

    Examples
    --------
    >>> import tomoghost as tg
    >>> report = tg.check_rounding((7, 6), "1,-1 1,0 1,2 3,1", trials=0)
    >>> report.failure.pixel, report.failure.central_value
    ((0, 1), Fraction(40, 77))
    """

    _JSON_KEYS: ClassVar = (
        "grid", "directions", "applies", "reason", "holds_for_all_images", "worst_alpha",
        "worst_alpha_is_exact", "worst_image", "lambda_0_isolated", "counterexample", "failure",
        "trials", "image", "rounding_safe",
    )  # fmt: skip

    grid: Grid
    directions: DirectionSet
    applies: bool
    _reason: str  # with its mathematics between dollars
    holds_for_all_images: bool | None = None
    worst_alpha: Fraction | None = None
    worst_alpha_is_exact: bool | None = None
    worst_image: tuple[Vector, ...] | None = None
    lambda_0_isolated: bool | None = None
    counterexample: tuple[Vector, ...] | None = None
    failure: Failure | None = None
    trials: Trials | None = None
    image: ImageReport | None = None

    def __bool__(self) -> bool:
        raise TypeError("A report is neither true nor false; test report.rounding_safe.")

    @property
    def rounding_safe(self) -> bool | None:
        """Whether the theorem holds on every binary image, or None if that was not settled."""
        return self.holds_for_all_images

    @property
    def reason(self) -> str:
        """Why the theorem holds, fails or does not apply."""
        return as_text(self._reason)

    def certificate(self) -> dict[str, Any]:
        """The counterexample, or the proof that there is none, as values that `verify` replays."""
        space = GhostSpace(self.grid, self.directions)
        if self.counterexample is not None and self.failure is not None:
            return _failure_certificate(space, self.counterexample, self.failure.u)
        if self.holds_for_all_images:
            return _safety_certificate(space)
        raise InputError(f"There is no certificate. {self.reason}")

    def counterexample_image(self) -> Integers:
        """The counterexample as an array of shape (N, M)."""
        if self.counterexample is None:
            raise InputError(f"There is no counterexample. {self.reason}")
        return image_of(self.grid, self.counterexample)

    def _headline(self) -> str:
        if not self.applies:
            return f"Theorem 13 DOES NOT APPLY to this set on the ${self.grid}$ grid"
        claim = {
            True: "HOLDS for every",
            False: "FAILS for some",
            None: "is NOT SETTLED for every",
        }[self.holds_for_all_images]
        return f"Theorem 13 as printed {claim} binary image of the ${self.grid}$ grid"

    def _rows(self) -> list[Row]:
        rows = [Row("$S$", set_text(list(map(vector_text, self.directions))))]
        if self.worst_alpha is not None:
            worst = _largest_alpha_text(self.worst_alpha, is_exact=bool(self.worst_alpha_is_exact))
            rows.append(Row("largest $|α*|$", f"{worst} over all images; the proof claims $4/9$"))
            rows.append(Row("$λ₀+E$", "isolated" if self.lambda_0_isolated else "not isolated"))
        if self.counterexample is not None and self.failure is not None:
            count, where = len(self.counterexample), failure_clause(self.failure)
            ones = f"{count:,} ones" if count > 1 else "a single one"
            rows.append(Row("counterexample", f"{ones}; equation (12) fails {where}"))
        if self.trials and self.trials.count:
            rows += _trial_rows(self.trials)
        if self.image:
            rows += _image_rows(self.image)
        return rows

    def __repr__(self) -> str:
        return f"<RoundingReport for {brief(self.directions)}: {as_text(self._headline())}>"

    def __str__(self) -> str:
        lines = [as_text(self._headline()), paragraph(self._reason), "", *aligned(self._rows())]
        if self.counterexample is not None and max(self.grid) <= _DRAWN:
            rows = self.counterexample_image().tolist()
            lines += ["", *("  " + " ".join(map(str, row)) for row in rows)]
        return "\n".join(lines)

    def to_latex(self) -> str:
        """The report as a LaTeX document."""
        rows = self._rows()
        if self.counterexample is not None and len(self.counterexample) <= _LISTED:
            ones = ", ".join(map(vector_text, self.counterexample))
            rows.append(Row("failing image", f"$1$ at ${ones}$"))
        return report_document(self._headline(), self._reason, rows)

    def _repr_latex_(self) -> str:
        return formula_table(self._headline(), [Row("why", self._reason), *self._rows()])


def _trial_rows(trials: Trials) -> list[Row]:
    failures = f"{trials.theorem_failures:,}"
    if trials.first_failure is not None:
        failures += f" (first: trial {trials.first_failure})"
    largest = _largest_alpha_text(trials.max_alpha, is_exact=trials.max_alpha_is_exact)
    rows = [
        Row("random images", f"{trials.count:,} of density {trials.density:g}"),
        Row("beyond $4/9$", f"{trials.bound_failures:,}"),
        Row("(12) fails", failures),
        Row("repair fails", f"{trials.repaired_failures:,}"),
        Row("their largest $|α*|$", largest),
    ]
    if trials.undecided:
        rows.append(Row("too close to call", f"{trials.undecided:,}"))
    return rows


def _image_rows(own: ImageReport) -> list[Row]:
    outcome = f"fails {failure_clause(own.failure)}" if own.failure else "holds"
    return [
        Row("your image", f"(12) {outcome}"),
        Row("its repair", "holds" if own.repaired_holds else "FAILS"),
        Row("its largest $|α*|$", fraction_text(max(abs(alpha) for _, _, alpha in own.alpha))),
        Row("its $R²$", fraction_text(own.radius_squared)),
    ]


def _sparse(
    space: GhostSpace, translates: Integers, values: WholeNumbers, origin: Vector
) -> list[list[int]]:
    """A row [p, q, value] for each value that is not zero, with (p, q) counted from the origin."""
    kept = np.flatnonzero(values)
    entries = zip(places(space, translates[kept]).tolist(), values[kept].tolist(), strict=True)
    return [[p - origin[0], q - origin[1], value] for (p, q), value in entries]


def _approximate_alphas(space: GhostSpace, ones: tuple[Vector, ...]) -> Iterator[dict[str, Any]]:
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
        ((_, gram, right),) = parts
        numerators, denominator = flint_solve(gram, right[:, None])
        yield {"scale": denominator, "alpha": _sparse(space, translates, numerators[:, 0], (0, 0))}


def _failure_certificate(space: GhostSpace, ones: tuple[Vector, ...], u: Vector) -> dict[str, Any]:
    """The certificate that equation (12) fails at u, for the image with these ones."""
    claim = {"kind": "rounding fails", "ones": [list(pixel) for pixel in ones], "u": list(u)}
    for evidence in _approximate_alphas(space, ones):
        certificate = certificate_of(
            place_of(space), space.directions, 2, claim=claim, evidence=evidence
        )
        try:
            certificates.verify(certificate)
        except (certificates.Rejected, certificates.Unreadable):
            continue
        return certificate
    raise UndecidedError("The failure is too narrow for the numbers that a certificate may hold.")


def _rounded_rows(space: GhostSpace, block: Block) -> Iterator[dict[str, Any]]:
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


def _safety_certificate(space: GhostSpace) -> dict[str, Any]:
    """The certificate that equation (12) holds for every binary image."""
    rows, entries = [], 0
    for block in blocks(space):
        for row in _rounded_rows(space, block):
            rows.append(row)
            entries += len(row["c"])
            limits.at_most(entries, limits.CERTIFICATE_ENTRIES, "The size of the certificate")
    claim = {"kind": "rounding-safe"}
    return certificate_of(
        place_of(space), space.directions, 2, claim=claim, evidence={"rows": rows}
    )
