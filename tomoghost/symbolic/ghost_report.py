"""``ghost``: the polynomial F_S of some directions, with no grid."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from typing import TYPE_CHECKING, Any, ClassVar, cast

from tomoghost._support import limits
from tomoghost._support.errors import InputError
from tomoghost._support.records import Pictured, Report
from tomoghost._support.typesetting import Row, aligned, as_text, joined, paragraph, report_document
from tomoghost.lattice import DirectionSet, DirectionsLike, Vector, minus, opposite
from tomoghost.symbolic.ghost_polynomial import Ghost, as_expression, expand, times_binomial
from tomoghost.symbolic.largest_grids import Corner, largest_grids
from tomoghost.symbolic.uniqueness.check_layout import NUMBERS, Notation, drawing, grid_rows

if TYPE_CHECKING:
    from sympy import Expr
else:  # so that annotations can be evaluated without sympy
    Expr = Any

_SHOWN_WEIGHTS = 9
_LONE_LETTER = re.compile(
    r"(?<![A-Za-z\\])[A-Za-z](?![A-Za-z]|[0-9]? ?=)"
)  # but no label, as in S =


@dataclass(frozen=True, kw_only=True, repr=False)
class GhostReport(Report, Pictured):
    """The smallest ghost of a set of directions: the polynomial F_S. `ghost` returns it.

    Attributes
    ----------
    directions : DirectionSet
    polynomial : tuple
        The terms (i, j, weight), or (i, j, k, weight), in lexicographic order.
    size : tuple of int
        The sides of the least grid that holds it.
    weights : tuple
        Each weight that occurs, with the number of its terms.

    Examples
    --------
    >>> ghost("1,0 0,1").expression()
    x*y - x - y + 1
    """

    _JSON_KEYS: ClassVar = "directions", "size", "weights", "polynomial", "largest_grids"

    directions: DirectionSet
    polynomial: Ghost

    @property
    def size(self) -> tuple[int, ...]:
        """The sides of the least grid that holds F_S."""
        return tuple(total + 1 for total in self.directions.extent)

    @property
    def weights(self) -> tuple[tuple[int, int], ...]:
        """The pairs (weight, number of terms), by rising weight."""
        return tuple(sorted(Counter(term[-1] for term in self.polynomial).items()))

    @property
    def largest_grids(self) -> tuple[Corner, ...] | None:
        """The largest (M, N) on which the set determines every binary image, by rising M.

        None stands for any length. The whole is None for more than four directions, and in space.
        """
        return largest_grids(self.directions)

    def expression(self) -> Expr:
        """F_S as a sympy expression in x and y, or in x, y and z."""
        return as_expression(self.polynomial)

    def _headline(self) -> str:
        size = "×".join(map(str, self.size))
        return f"$F_S$ has {len(self.polynomial):,} terms, and just fits the ${size}$ grid"

    def _summary(self) -> str:
        heaviest = max(abs(weight) for weight, _ in self.weights)
        kind = "binary images" if heaviest == 1 else f"images with values from $0$ to ${heaviest}$"
        return f"Its positive and its negative part are two {kind} that have the same line sums."

    def _weights_row(self) -> Row:
        weights = self.weights
        if len(weights) > _SHOWN_WEIGHTS:
            tally = f"{len(weights):,} values, from ${weights[0][0]:+}$ to ${weights[-1][0]:+}$"
        else:
            tally = ", ".join(f"{count:,} of ${weight:+}$" for weight, count in weights)
        return Row("weights", tally)

    def _rows(self) -> list[Row]:
        grids = grid_rows(self.directions, levels=2)
        return [Row("$S$", NUMBERS.points(self.directions)), self._weights_row(), *grids]

    def _notation(self) -> Notation[Any]:
        return NUMBERS

    def _drawing(self) -> list[str]:
        return drawing(self.polynomial)

    def __repr__(self) -> str:
        return f"<GhostReport: {as_text(self._headline())}>"

    def __str__(self) -> str:
        rows = aligned([*self._rows(), self._notation().polynomial_row(self.polynomial)])
        head = [as_text(self._headline()), paragraph(self._summary()), ""]
        return "\n".join([*head, *rows, *self._drawing()])

    def to_latex(self) -> str:
        """The report as a LaTeX document that compiles as it stands."""
        display = self._notation().displayed(self.polynomial)
        return report_document(self._headline(), self._summary(), self._rows(), display)


@dataclass(frozen=True, kw_only=True, repr=False)
class GhostInSymbols(GhostReport):
    """F_S for directions with symbols. Its entries and its size are sympy's expressions.

    The terms come from λ₀ on, in the order of the subsets of S.
    """

    _JSON_KEYS: ClassVar = (*GhostReport._JSON_KEYS, "lambda_delta", "D", "positive")  # type: ignore[assignment]

    lambda_delta: tuple[Any, Any] | None
    D: tuple[tuple[Any, Any], ...] | None  # each vector is followed by its opposite
    positive: tuple[Any, ...]  # what is assumed to be positive
    _extent: tuple[Any, Any]

    @property
    def size(self) -> tuple[Any, ...]:
        return tuple(total + 1 for total in self._extent)

    @property
    def largest_grids(self) -> None:
        return None

    def _notation(self) -> Notation[Any]:
        from tomoghost.symbolic.families.wording import FORMULAS

        return FORMULAS

    def _headline(self) -> str:
        return f"$F_S$ has {len(self.polynomial):,} terms"

    def _summary(self) -> str:
        entries = [f"${self._notation().entry(entry)}$" for entry in self.positive]
        return (
            f"This ASSUMES that {joined(entries, 'and')} {'are' if len(entries) > 1 else 'is'} "
            "positive, that each pair is coprime, and that terms with different exponents here "
            "do not coincide."
        )

    def _rows(self) -> list[Row]:
        notation = self._notation()
        rows = [Row("$S$", notation.points(self.directions)), self._weights_row()]
        if self.lambda_delta:
            rows.append(Row("$λ_δ$", f"${notation.point(self.lambda_delta)}$"))
        if self.D:
            rows.append(Row("$D$", notation.both_signs(self.D)))
        return rows

    def _drawing(self) -> list[str]:
        return []


def _has_symbols(value: Any) -> bool:
    """Whether some entry is a sympy symbol, or is text in which a letter stands alone."""
    if isinstance(value, str):
        return _LONE_LETTER.search(value) is not None
    if isinstance(value, list | tuple):
        return any(map(_has_symbols, value))
    return bool(getattr(value, "free_symbols", False))


def _is_negative(entry: Any) -> bool:
    """Whether an entry is taken to be negative, as −n and −2a−1 are. One such as a−c is not."""
    return bool(entry) and all(coefficient < 0 for coefficient in entry.values())


def _in_symbols(directions: Any) -> GhostInSymbols:
    """The product of the binomials, in which terms coincide only if they do for all values."""
    from tomoghost.symbolic.families.grammar import read_family  # which loads sympy

    given = read_family(1, directions, ())
    pairs = [
        opposite((a, b)) if _is_negative(a) or (not a and _is_negative(b)) else (a, b)
        for a, b in given.pairs
    ]
    for index, (a, b) in enumerate(pairs):
        if (not a and not b) or any(a * d == b * c for c, d in pairs[:index]):
            raise InputError(f"Direction {index + 1} is zero, or parallel to an earlier one.")
    zero = given.sides[0].ring.zero
    sizes = [(a, -b if _is_negative(b) else b) for a, b in pairs]

    # As for numbers: each binomial is z^u − 1, and the factor z^λ₀ leaves no power negative.
    lambda_0: Vector = zero, -sum((b for _, b in pairs if _is_negative(b)), zero)
    weights = reduce(times_binomial, pairs, {lambda_0: 1})
    terms = {pixel: weight for pixel, weight in weights.items() if weight}

    def written(*entries: Any) -> Any:
        return tuple(entry.as_expr(*given.symbols) for entry in entries)

    multiple = [pixel for pixel, weight in terms.items() if abs(weight) > 1]
    double_point = multiple[0] if len(multiple) == 1 else None
    offsets = []
    if double_point and len(pairs) == 4:
        for v in (minus(pixel, double_point) for pixel in reversed(terms) if pixel != double_point):
            if v not in offsets:
                offsets += [v, opposite(v)]
    unknown = dict.fromkeys(entry for pair in sizes for entry in pair if not entry.is_ground)
    return GhostInSymbols(
        directions=cast(Any, tuple(written(*pair) for pair in pairs)),
        _extent=written(*(sum(entries, zero) for entries in zip(*sizes, strict=True))),
        polynomial=cast(Any, tuple((*written(*pixel), weight) for pixel, weight in terms.items())),
        positive=written(*unknown),
        lambda_delta=written(*double_point) if double_point else None,
        D=tuple(written(*v) for v in offsets) or None,
    )


def ghost(directions: DirectionsLike) -> GhostReport:
    """Expand F_S, the pattern with zero line sums from which every other ghost is built.

    Parameters
    ----------
    directions : str or iterable of pairs or triples
        The set S, as `DirectionSet` takes it. In the plane an entry may also have symbols, as text
        or from sympy. The report then has ``lambda_delta``, ``D``, and the entries that it
        assumes to be ``positive``.

    Returns
    -------
    GhostReport

    Examples
    --------
    >>> found = ghost("1,0 1,2 0,1 2,1")
    >>> found.size, found.weights
    ((5, 5), ((-1, 8), (1, 6), (2, 1)))
    >>> ghost("(a,b) (c,d) (e,f) (a+c+e,b+d+f)").lambda_delta
    (a + c + e, b + d + f)
    """
    if isinstance(directions, Iterator):  # it may have to be read twice
        directions = list(itertools.islice(directions, limits.DIRECTIONS + 1))
    try:
        chosen = DirectionSet(directions)
    except InputError:
        if not _has_symbols(directions):
            raise
        return _in_symbols(directions)
    return GhostReport(directions=chosen, polynomial=expand(chosen))
