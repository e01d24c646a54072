"""``ghost``: the polynomial F_S of some directions, with no grid."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

from tomoghost._support import limits
from tomoghost._support.errors import InputError
from tomoghost._support.records import Pictured, as_json
from tomoghost._support.typesetting import Row, aligned, as_text, joined, paragraph, report_document
from tomoghost.lattice import DirectionSet, DirectionsLike
from tomoghost.symbolic.ghost_polynomial import Ghost, as_expression, expand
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
class GhostReport(Pictured):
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

    def to_dict(self) -> dict[str, Any]:
        """The report as the JSON values that ``tomoghost ghost --json`` prints."""
        return dict(as_json(self))

    def to_latex(self) -> str:
        """The report as a LaTeX document that compiles as it stands."""
        display = self._notation().displayed(self.polynomial)
        return report_document(self._headline(), self._summary(), self._rows(), display)


@dataclass(frozen=True, kw_only=True, repr=False)
class GhostInSymbols(GhostReport):
    """F_S for directions with symbols. Its entries and its size are sympy's expressions."""

    _JSON_KEYS: ClassVar = (*GhostReport._JSON_KEYS, "lambda_delta", "D", "positive")  # type: ignore[assignment]

    lambda_delta: tuple[Any, Any] | None
    D: tuple[tuple[Any, Any], ...] | None
    positive: tuple[Any, ...]
    _extent: tuple[Any, Any]

    @property
    def size(self) -> tuple[Any, ...]:
        return tuple(total + 1 for total in self._extent)

    @property
    def largest_grids(self) -> None:
        return None

    def expression(self) -> Expr:
        import sympy

        x, y = sympy.symbols("x y")
        return sympy.Add(*(weight * x**i * y**j for i, j, weight in self.polynomial))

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


def _in_symbols(directions: Any) -> GhostInSymbols:
    from tomoghost.symbolic.families.symbolic_ghost import expand_in_symbols

    found: Any = expand_in_symbols(directions)
    return GhostInSymbols(
        directions=found.directions,
        polynomial=found.terms,
        lambda_delta=found.double_point,
        D=found.D,
        positive=found.positive,
        _extent=found.extent,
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
