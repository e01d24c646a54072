"""The report on Theorem 13, and its forms as JSON, text and mathematics."""

import textwrap
from dataclasses import asdict, dataclass, field
from fractions import Fraction
from typing import Any

import flint
import numpy as np

from tomoghost._support.aliases import Array
from tomoghost._support.errors import InputError
from tomoghost.lattice import DirectionSet, Grid, Vector, vector_text
from tomoghost.numeric.rounding.random_trials import Trials
from tomoghost.symbolic.uniqueness.check_layout import aligned, formula_table


def rational_text(value: Fraction) -> str:
    """``40/77``, at any length: Python's own conversion stops at 4300 digits."""
    return str(flint.fmpq(value.numerator, value.denominator))


def _readable(value: Fraction, is_exact: bool = True) -> str:
    if not is_exact:
        return f"at least {value * 10**6 // 1 / 10**6:.6f} (a lower bound)"
    text = rational_text(value)
    if len(text) > 40:
        return f"≈ {float(value):.6f} (the exact fraction is in the JSON)"
    return text if value.denominator == 1 else f"{text} ≈ {float(value):.4f}"


def _jsonable(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _jsonable(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return [_jsonable(item) for item in value]
    return rational_text(value) if isinstance(value, Fraction) else value


def image_of(grid: Grid, ones: tuple[Vector, ...]) -> Array:
    """The binary image with these ones."""
    image = np.zeros(grid.shape, np.uint8)
    for i, j in ones:
        image[j, i] = 1
    return image


@dataclass(frozen=True)
class Failure:
    """A u ∈ E at which equation (12) fails, with the pixel λ₀+u and x̄, α*_u and x* there.

    The fractions are None past the limit on exact solves, where an enclosure proves the failure.
    """

    u: Vector
    pixel: Vector
    value: int
    alpha: Fraction | None
    central_value: Fraction | None

    def __str__(self) -> str:
        place = f"at λ₀+u = {vector_text(self.pixel)}, where the image is {self.value}"
        if self.alpha is None or self.central_value is None:
            return f"{place}; proved by an enclosure in integers"
        return (
            f"{place}, the central solution is {_readable(self.central_value)} "
            f"and α* is {_readable(self.alpha)}"
        )


@dataclass(frozen=True)
class ImageReport:
    """The theorem on one given image. ``alpha`` has a row (p, q, α*) for each u ∈ E."""

    alpha: tuple[tuple[int, int, Fraction], ...] = field(repr=False)
    bound_holds: bool
    theorem_holds: bool
    repaired_holds: bool
    radius_squared: Fraction
    failure: Failure | None


@dataclass(frozen=True)
class RoundingReport:
    """Whether Theorem 13 holds for a set. Unless it ``applies``, only ``reason`` is filled."""

    grid: Grid
    directions: DirectionSet
    applies: bool
    reason: str
    holds_for_all_images: bool | None = None
    worst_alpha: Fraction | None = None
    worst_alpha_is_exact: bool | None = None
    worst_image: tuple[Vector, ...] | None = field(default=None, repr=False)
    lambda_0_isolated: bool | None = None
    counterexample: tuple[Vector, ...] | None = field(default=None, repr=False)
    failure: Failure | None = None
    trials: Trials | None = None
    image: ImageReport | None = None

    def __bool__(self) -> bool:
        raise TypeError("A report is neither true nor false; test report.holds_for_all_images.")

    def counterexample_image(self) -> Array:
        """The counterexample as an array of shape (N, M)."""
        if self.counterexample is None:
            raise InputError(f"There is no counterexample. {self.reason}")
        return image_of(self.grid, self.counterexample)

    def to_dict(self) -> dict[str, Any]:
        """What ``tomoghost rounding --json`` prints."""
        return dict(_jsonable(asdict(self)))

    def _headline(self) -> str:
        outcome = {
            True: "HOLDS for every",
            False: "FAILS for some",
            None: "is NOT SETTLED for every",
        }
        if not self.applies:
            return f"Theorem 13 DOES NOT APPLY to this set on the {self.grid} grid"
        claim = outcome[self.holds_for_all_images]
        return f"Theorem 13 as printed {claim} binary image of the {self.grid} grid"

    def _rows(self) -> list[tuple[str, str]]:
        rows = [("S", "{" + ", ".join(map(vector_text, self.directions)) + "}")]
        if self.worst_alpha is not None:
            worst = _readable(self.worst_alpha, bool(self.worst_alpha_is_exact))
            rows.append(("largest |α*|", f"{worst} over all images; the proof claims 4/9"))
            rows.append(("λ₀+E", "isolated" if self.lambda_0_isolated else "not isolated"))
        if self.counterexample is not None:
            ones = (
                f"{len(self.counterexample):,} ones" if self.counterexample[1:] else "a single one"
            )
            rows.append(("counterexample", f"{ones}; equation (12) fails {self.failure}"))
        if (trials := self.trials) and trials.count:
            first = (
                "" if trials.first_failure is None else f" (first: trial {trials.first_failure})"
            )
            rows += [
                ("random images", f"{trials.count:,} of density {trials.density:g}"),
                ("beyond 4/9", f"{trials.bound_failures:,}"),
                ("(12) fails", f"{trials.theorem_failures:,}{first}"),
                ("repair fails", f"{trials.repaired_failures:,}"),
                ("their largest |α*|", _readable(trials.max_alpha, trials.max_alpha_is_exact)),
            ]
            if trials.undecided:
                rows.append(("too close to call", f"{trials.undecided:,}"))
        if own := self.image:
            rows += [
                ("your image", "(12) holds" if own.theorem_holds else f"(12) fails {own.failure}"),
                ("its repair", "holds" if own.repaired_holds else "FAILS"),
                ("its largest |α*|", _readable(max(abs(alpha) for _, _, alpha in own.alpha))),
                ("its R²", _readable(own.radius_squared)),
            ]
        return rows

    def __str__(self) -> str:
        lines = [self._headline(), textwrap.fill(self.reason, 96), "", *aligned(self._rows())]
        if self.counterexample is not None and max(self.grid) <= 32:
            rows = self.counterexample_image().tolist()
            lines += ["", *("  " + " ".join(map(str, row)) for row in rows)]
        return "\n".join(lines)

    def _repr_latex_(self) -> str:
        return formula_table(self._headline(), [("why", self.reason), *self._rows()])
