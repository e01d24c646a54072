"""The report on Theorem 13, and its forms as JSON, text and mathematics."""

import math
import textwrap
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from tomoghost._support.aliases import Array
from tomoghost._support.errors import InputError
from tomoghost._support.records import as_json, rational_text, short_repr
from tomoghost._support.typesetting import TEXT_WIDTH, Row, aligned, formula_table, report_document
from tomoghost.lattice import DirectionSet, Grid, Vector, brief, vector_text
from tomoghost.numeric.rounding.random_trials import Trials
from tomoghost.symbolic.ghosts.space import GhostSpace

_READABLE_FRACTION = 40  # characters; a longer one would crowd out the rest of its line
_LISTED = 200  # ones of a counterexample, which still fit its page; the JSON has all
_DRAWN = 32  # a counterexample with this many columns still fits a terminal


def _readable(value: Fraction, *, is_exact: bool = True) -> str:
    if not is_exact:
        return f"at least {math.floor(value * 10**6) / 10**6:.6f} (a lower bound)"
    text = rational_text(value)
    if len(text) > _READABLE_FRACTION:
        return f"≈ {float(value):.6f} (the exact fraction is in the JSON)"
    return text if value.denominator == 1 else f"{text} ≈ {float(value):.4f}"


def image_of(grid: Grid, ones: tuple[Vector, ...]) -> Array:
    """The binary image with these ones."""
    image = np.zeros(grid.shape, np.uint8)
    for i, j in ones:
        image[j, i] = 1
    return image


@dataclass(frozen=True, kw_only=True, repr=False)
class Failure:
    """A u ∈ E at which equation (12) fails, with the pixel λ₀+u and x̄, α*_u and x* there.

    The fractions are None past the limit on exact solves, where an enclosure proves the failure.
    """

    u: Vector
    pixel: Vector
    value: int
    alpha: Fraction | None
    central_value: Fraction | None

    def __repr__(self) -> str:
        return short_repr(self)

    def __str__(self) -> str:
        place = f"at λ₀+u = {vector_text(self.pixel)}, where the image is {self.value}"
        if self.alpha is None or self.central_value is None:
            return f"{place}; proved by an enclosure in integers"
        return (
            f"{place}, the central solution is {_readable(self.central_value)} "
            f"and α* is {_readable(self.alpha)}"
        )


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
    holds_for_all_images : bool or None
        None if it was not settled.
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

    grid: Grid
    directions: DirectionSet
    applies: bool
    reason: str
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
        raise TypeError("A report is neither true nor false; test report.holds_for_all_images.")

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

    def counterexample_image(self) -> Array:
        """The counterexample as an array of shape (N, M)."""
        if self.counterexample is None:
            raise InputError(f"There is no counterexample. {self.reason}")
        return image_of(self.grid, self.counterexample)

    def to_dict(self) -> dict[str, Any]:
        """What ``tomoghost rounding --json`` prints."""
        return dict(as_json(self))

    def _headline(self) -> str:
        if not self.applies:
            return f"Theorem 13 DOES NOT APPLY to this set on the {self.grid} grid"
        claim = {
            True: "HOLDS for every",
            False: "FAILS for some",
            None: "is NOT SETTLED for every",
        }[self.holds_for_all_images]
        return f"Theorem 13 as printed {claim} binary image of the {self.grid} grid"

    def _rows(self) -> list[Row]:
        rows = [Row("S", "{" + ", ".join(map(vector_text, self.directions)) + "}")]
        if self.worst_alpha is not None:
            worst = _readable(self.worst_alpha, is_exact=bool(self.worst_alpha_is_exact))
            rows.append(Row("largest |α*|", f"{worst} over all images; the proof claims 4/9"))
            rows.append(Row("λ₀+E", "isolated" if self.lambda_0_isolated else "not isolated"))
        if self.counterexample is not None:
            count = len(self.counterexample)
            ones = f"{count:,} ones" if count > 1 else "a single one"
            rows.append(Row("counterexample", f"{ones}; equation (12) fails {self.failure}"))
        if self.trials and self.trials.count:
            rows += _trial_rows(self.trials)
        if self.image:
            rows += _image_rows(self.image)
        return rows

    def __repr__(self) -> str:
        return f"<RoundingReport for {brief(self.directions)}: {self._headline()}>"

    def __str__(self) -> str:
        reason = textwrap.fill(self.reason, TEXT_WIDTH)
        lines = [self._headline(), reason, "", *aligned(self._rows())]
        if self.counterexample is not None and max(self.grid) <= _DRAWN:
            rows = self.counterexample_image().tolist()
            lines += ["", *("  " + " ".join(map(str, row)) for row in rows)]
        return "\n".join(lines)

    def to_latex(self) -> str:
        """The report as a LaTeX document."""
        rows = self._rows()
        if self.counterexample is not None and len(self.counterexample) <= _LISTED:
            rows.append(
                Row("failing image", "1 at " + ", ".join(map(vector_text, self.counterexample)))
            )
        return report_document(self._headline(), self.reason, rows)

    def _repr_latex_(self) -> str:
        return formula_table(self._headline(), [Row("why", self.reason), *self._rows()])


def _trial_rows(trials: Trials) -> list[Row]:
    failures = f"{trials.theorem_failures:,}"
    if trials.first_failure is not None:
        failures += f" (first: trial {trials.first_failure})"
    rows = [
        Row("random images", f"{trials.count:,} of density {trials.density:g}"),
        Row("beyond 4/9", f"{trials.bound_failures:,}"),
        Row("(12) fails", failures),
        Row("repair fails", f"{trials.repaired_failures:,}"),
        Row("their largest |α*|", _readable(trials.max_alpha, is_exact=trials.max_alpha_is_exact)),
    ]
    if trials.undecided:
        rows.append(Row("too close to call", f"{trials.undecided:,}"))
    return rows


def _image_rows(own: ImageReport) -> list[Row]:
    return [
        Row("your image", "(12) holds" if own.theorem_holds else f"(12) fails {own.failure}"),
        Row("its repair", "holds" if own.repaired_holds else "FAILS"),
        Row("its largest |α*|", _readable(max(abs(alpha) for _, _, alpha in own.alpha))),
        Row("its R²", _readable(own.radius_squared)),
    ]
