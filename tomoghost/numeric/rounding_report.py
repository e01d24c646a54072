"""The report on Theorem 13, and its forms as JSON, text and mathematics."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, ClassVar

import numpy as np

from tomoghost._support.aliases import Integers
from tomoghost._support.errors import InputError
from tomoghost._support.records import Report, rational_text, short_repr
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
from tomoghost.numeric.projection.line_sums import image_kind
from tomoghost.numeric.rounding_certificates import failure_certificate, safety_certificate
from tomoghost.numeric.theorem_13 import Failure, failure_clause
from tomoghost.numeric.trials import Trials
from tomoghost.symbolic.ghost_polynomial import Term
from tomoghost.symbolic.uniqueness.check import CheckReport

_LISTED = 200  # ones of a counterexample, which still fit its page; the JSON has all
_DRAWN = 32  # a counterexample with this many columns still fits a terminal


def _largest_alpha_text(value: Fraction, *, is_exact: bool) -> str:
    if is_exact:
        return fraction_text(value)
    return f"at least ${math.floor(value * 10**6) / 10**6:.6f}$ (a lower bound)"


def image_of(grid: Grid, ones: tuple[Vector, ...], levels: int = 2) -> Integers:
    """The image that has its greatest value at these pixels, and is zero elsewhere."""
    image = np.zeros(grid.shape, np.min_scalar_type(levels - 1))
    for i, j in ones:
        image[j, i] = levels - 1
    return image


@dataclass(frozen=True, kw_only=True, repr=False)
class ImageReport:
    """The theorem on one given image.

    ``alpha`` has a row (p, q, α*) for each u ∈ E, unless those are too many. Each is within
    ``alpha_error`` of the truth, which is 0 for an exact solve, and some |α*| reaches
    ``max_alpha``. An outcome is None if the error hides it, or if the repaired rule does not apply.
    ``radius_squared`` is for an exact solve of a binary image. ``histogram`` is as for trials.
    """

    alpha: tuple[tuple[int, int, Fraction], ...] | None = field(repr=False)
    alpha_error: Fraction
    max_alpha: Fraction
    bound_holds: bool | None
    theorem_holds: bool | None
    repaired_holds: bool | None
    radius_squared: Fraction | None
    failure: Failure | None
    histogram: tuple[int, ...] = field(repr=False)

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
    levels : int
        The images have the values 0 … L−1, for this L.
    applies : bool or None
        Whether this is a valid set of uniqueness, or None if that stayed undecided. Unless it is
        True, all below ``reason`` are None.
    reason : str
        Why the theorem holds, fails or does not apply.
    rounding_safe, holds_for_all_images : bool or None
        Two names for whether the theorem holds on every image, or None if that is unsettled.
    worst_alpha : Fraction
        The largest |α*| over all images, or a proved lower bound on it.
    worst_alpha_is_exact : bool
    bound : Fraction
        What the largest |α*| would be if no translates met. It is the paper's 4/9.
    worst_image, counterexample : tuple of (i, j)
        An image that reaches ``worst_alpha``, and one on which the theorem fails. Each has the
        value L−1 at these pixels, and is 0 elsewhere.
    lambda_0_isolated : bool
        Whether λ₀+E meets no other rectangle.
    isolated_point : (i, j, weight) or None
        The term of F_S that the repaired rule reads. Without one, that rule does not apply.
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
        "trials", "image", "rounding_safe", "levels", "bound", "isolated_point",
    )  # fmt: skip

    applies: bool | None
    _reason: str  # with its mathematics between dollars
    _uniqueness: CheckReport
    holds_for_all_images: bool | None = None
    bound: Fraction | None = None
    isolated_point: Term | None = None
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
    def grid(self) -> Grid:
        """The images' sides."""
        return self._uniqueness.grid

    @property
    def directions(self) -> DirectionSet:
        """The set S."""
        return self._uniqueness.directions

    @property
    def levels(self) -> int:
        """The number L of values that a pixel may take."""
        return self._uniqueness.levels

    @property
    def rounding_safe(self) -> bool | None:
        """Whether the theorem holds on every image, or None if that was not settled."""
        return self.holds_for_all_images

    @property
    def reason(self) -> str:
        """Why the theorem holds, fails or does not apply."""
        return as_text(self._reason)

    def certificate(self) -> dict[str, Any]:
        """The counterexample, or the proof that there is none, as values that `verify` replays."""
        if self.counterexample is not None and self.failure is not None:
            image = self.counterexample_image()
            return failure_certificate(self._uniqueness, image, self.failure.u)
        if self.holds_for_all_images:
            return safety_certificate(self._uniqueness)
        raise InputError(f"There is no certificate. {self.reason}")

    def counterexample_image(self) -> Integers:
        """The counterexample as an array of shape (N, M)."""
        if self.counterexample is None:
            raise InputError(f"There is no counterexample. {self.reason}")
        return image_of(self.grid, self.counterexample, self.levels)

    def _headline(self) -> str:
        if not self.applies:
            claim = "is NOT TESTED for" if self.applies is None else "DOES NOT APPLY to"
            return f"Theorem 13 {claim} this set on the ${self.grid}$ grid"
        claim = {
            True: "HOLDS for every",
            False: "FAILS for some",
            None: "is NOT SETTLED for every",
        }[self.holds_for_all_images]
        if self.levels == 2:
            return f"Theorem 13 as printed {claim} binary image of the ${self.grid}$ grid"
        return f"Theorem 13 {claim} {image_kind(self.levels)} on the ${self.grid}$ grid"

    def _rows(self) -> list[Row]:
        rows = [Row("$S$", set_text(list(map(vector_text, self.directions))))]
        if self.worst_alpha is None or self.bound is None:
            return rows
        worst = _largest_alpha_text(self.worst_alpha, is_exact=bool(self.worst_alpha_is_exact))
        bound = f"${rational_text(self.bound)}$"
        is_the_papers = len(self.directions) == 4
        claim = f"the proof claims {bound}" if is_the_papers else f"{bound} if no translates met"
        rows.append(Row("largest $|α*|$", f"{worst} over all images; {claim}"))
        rows.append(Row("$λ₀+E$", "isolated" if self.lambda_0_isolated else "not isolated"))
        if self.isolated_point is None:
            cause = f"$F_S$ has no isolated term of weight at least {self.levels}"
            rows.append(Row("repaired rule", f"does not apply, since {cause}"))
        if self.counterexample is not None:
            count, where = len(self.counterexample), "at some $u$, since an $|α*|$ reaches $1/2$"
            if self.failure:
                where = failure_clause(self.failure)
            if self.levels > 2:
                pixels = f"the value {self.levels - 1} at {count:,} of the pixels"
            else:
                pixels = f"{count:,} ones" if count > 1 else "a single one"
            rows.append(Row("counterexample", f"{pixels}; equation (12) fails {where}"))
        if self.trials and self.trials.count:
            rows += _trial_rows(self.trials, bound)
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
            rows.append(Row("failing image", f"${self.levels - 1}$ at ${ones}$"))
        return report_document(self._headline(), self._reason, rows)

    def _repr_latex_(self) -> str:
        return formula_table(self._headline(), [Row("why", self._reason), *self._rows()])


def _trial_rows(trials: Trials, bound: str) -> list[Row]:
    failures = f"{trials.theorem_failures:,}"
    if trials.first_failure is not None:
        failures += (
            f" (first: trial {trials.first_failure}); "
            f"{trials.alpha_failures:,} by an $|α*| ≥ 1/2$, "
            f"and {trials.overlap_failures:,} by the overlap at $λ₀$"
        )
    rows = [
        Row("random images", f"{trials.count:,} of density {trials.density:g}"),
        Row(f"beyond {bound}", f"{trials.bound_failures:,}"),
        Row("(12) fails", failures),
    ]
    if trials.repaired_failures is not None:
        rows.append(Row("repair fails", f"{trials.repaired_failures:,}"))
    largest = _largest_alpha_text(trials.max_alpha, is_exact=trials.max_alpha_is_exact)
    rows.append(Row("their largest $|α*|$", largest))
    if trials.undecided:
        rows.append(Row("too close to call", f"{trials.undecided:,}"))
    return rows


def _image_rows(own: ImageReport) -> list[Row]:
    outcome = "holds" if own.theorem_holds else "is too close to call"
    if own.failure:
        outcome = f"fails {failure_clause(own.failure)}"
    rows = [Row("your image", f"(12) {outcome}")]
    if own.repaired_holds is not None:
        rows.append(Row("its repair", "holds" if own.repaired_holds else "FAILS"))
    largest = _largest_alpha_text(own.max_alpha, is_exact=own.alpha_error == 0)
    rows.append(Row("its largest $|α*|$", largest))
    if own.radius_squared is not None:
        rows.append(Row("its $R²$", fraction_text(own.radius_squared)))
    return rows
