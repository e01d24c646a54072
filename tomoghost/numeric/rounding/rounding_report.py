"""The report on Theorem 13, and its forms as JSON, text and mathematics."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, ClassVar

import numpy as np

from tomoghost._support.aliases import Integers
from tomoghost._support.errors import InputError
from tomoghost._support.latex import formula_table, report_document
from tomoghost._support.records import as_json, short_repr
from tomoghost._support.typesetting import Row, aligned, as_text, fraction_text, paragraph, set_text
from tomoghost.lattice import DirectionSet, Grid, Vector, brief, vector_text
from tomoghost.numeric.rounding.judgements import Failure, failure_clause
from tomoghost.numeric.rounding.random_trials import Trials
from tomoghost.symbolic.ghosts.space import GhostSpace

_LISTED = 200  # ones of a counterexample, which still fit its page; the JSON has all
_DRAWN = 32  # a counterexample with this many columns still fits a terminal


def _largest(value: Fraction, *, is_exact: bool) -> str:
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
class RoundingReport:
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
        from tomoghost.numeric.rounding import rounding_certificates

        space = GhostSpace(self.grid, self.directions)
        if self.counterexample is not None and self.failure is not None:
            return rounding_certificates.failure_certificate(
                space, self.counterexample, self.failure.u
            )
        if self.holds_for_all_images:
            return rounding_certificates.safety_certificate(space)
        raise InputError(f"There is no certificate. {self.reason}")

    def counterexample_image(self) -> Integers:
        """The counterexample as an array of shape (N, M)."""
        if self.counterexample is None:
            raise InputError(f"There is no counterexample. {self.reason}")
        return image_of(self.grid, self.counterexample)

    def to_dict(self) -> dict[str, Any]:
        """What ``tomoghost rounding --json`` prints."""
        return dict(as_json(self))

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
            worst = _largest(self.worst_alpha, is_exact=bool(self.worst_alpha_is_exact))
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
    largest = _largest(trials.max_alpha, is_exact=trials.max_alpha_is_exact)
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
