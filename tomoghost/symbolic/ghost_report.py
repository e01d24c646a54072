"""``ghost``: the polynomial F_S of some directions, with no grid."""

import itertools
import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial, reduce
from typing import TYPE_CHECKING, Any, ClassVar, cast

from tomoghost._support import limits
from tomoghost._support.errors import InputError
from tomoghost._support.long_jobs import Progress, silent
from tomoghost._support.records import Pictured, Report
from tomoghost._support.typesetting import Row, aligned, as_text, joined, paragraph, report_document
from tomoghost.lattice import DirectionSet, DirectionsLike, Vector, minus, opposite
from tomoghost.symbolic.ghost_polynomial import Ghost, as_expression, expand, times_binomial
from tomoghost.symbolic.largest_grids import Corner
from tomoghost.symbolic.relations import Related
from tomoghost.symbolic.uniqueness.check_layout import (
    NUMBERS,
    Notation,
    drawing,
    grid_rows,
    relation_rows,
)
from tomoghost.symbolic.uniqueness.staircase import find_largest_grids, is_offered

if TYPE_CHECKING:
    from sympy import Expr
else:  # so that annotations can be evaluated without sympy
    Expr = Any

_SHOWN_WEIGHTS = 9
_LONE_LETTER = re.compile(
    r"(?<![A-Za-z\\])[A-Za-z](?![A-Za-z]|[0-9]? ?=)"
)  # but no label, as in S =


@dataclass(frozen=True, kw_only=True, repr=False)
class GhostReport(Report, Related, Pictured):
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

    _JSON_KEYS: ClassVar = (
        "directions", "size", "weights", "polynomial", "largest_grids", "relations", "relation_type"
    )  # fmt: skip

    directions: DirectionSet
    polynomial: Ghost
    _time_limit: float = field(default=0, compare=False)

    @property
    def size(self) -> tuple[int, ...]:
        """The sides of the least grid that holds F_S."""
        return tuple(total + 1 for total in self.directions.extent)

    @property
    def weights(self) -> tuple[tuple[int, int], ...]:
        """The pairs (weight, number of terms), by rising weight."""
        return tuple(sorted(Counter(term[-1] for term in self.polynomial).items()))

    @cached_property
    def largest_grids(self) -> tuple[Corner, ...] | None:
        """The largest (M, N) on which the set determines every binary image, by rising M.

        None stands for any length. The whole is None if a corner stays unproved, for more than
        eight directions, and in space.
        """
        return find_largest_grids(self.directions, levels=2, time_limit=self._time_limit)

    def expression(self) -> Expr:
        """F_S as a `sympy.Expr` in x and y, or in x, y and z."""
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
        rows = [Row("$S$", self._notation().points(self.directions)), self._weights_row()]
        return [*rows, *relation_rows(self.directions, self.polynomial), *self._further_rows()]

    def _further_rows(self) -> list[Row]:
        if self.largest_grids is None and is_offered(self.directions):
            bounds = f"{self._time_limit:g} s and the limits on a grid's size"
            return [Row("grids", f"not known: a corner stayed unproved, within {bounds}")]
        return grid_rows(self.largest_grids)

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
        if not self.positive:
            return "The symbols cancel, so nothing is assumed."
        entries = [f"${self._notation().entry(entry)}$" for entry in self.positive]
        return (
            f"This ASSUMES that {joined(entries, 'and')} {'are' if len(entries) > 1 else 'is'} "
            "positive, that each pair is coprime, and that terms with different exponents here "
            "do not coincide."
        )

    def _further_rows(self) -> list[Row]:
        notation, rows = self._notation(), []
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


def _is_negative(entry: Any, symbols: Sequence[Any]) -> bool:
    """Whether an entry is taken to be negative, as −n and −2a−1 are. One such as a−c is not.

    A symbol is taken to be positive, unless sympy's assumptions say otherwise.
    """
    signs = [-1 if symbol.is_nonpositive else 1 for symbol in symbols]
    terms = [c * math.prod(map(pow, signs, powers)) for powers, c in entry.items()]
    return bool(entry) and (max(terms) < 0 or bool(entry.as_expr(*symbols).is_nonpositive))


def _is_never_a_direction(pair: Sequence[Any]) -> bool:
    """Whether a pair is never two coprime integers. With several symbols, plain cases count."""
    from tomoghost.symbolic.families.admissible import admissible
    from tomoghost.symbolic.families.grammar import in_one_parameter

    occurring = {t for entry in pair for powers in entry for t, power in enumerate(powers) if power}
    if len(occurring) <= 1:
        a, b = map(in_one_parameter, pair)
        return admissible([a, b], [(a, b)]).candidates == ()
    for entry in pair:
        steps = math.lcm(*(c.denominator for powers, c in entry.items() if any(powers)))
        if steps % entry.coeff(1).denominator:  # the rest cannot make up the constant's fraction
            return True
    return math.gcd(*(c.numerator for entry in pair for c in entry.values())) > 1


def _in_symbols(directions: Any) -> GhostInSymbols:
    """The product of the binomials, in which terms coincide only if they do for all values."""
    from tomoghost.symbolic.families.grammar import read_family  # which loads sympy

    given = read_family(1, directions, ())
    is_negative = partial(_is_negative, symbols=given.symbols)
    pairs = [
        opposite((a, b)) if is_negative(a) or (not a and is_negative(b)) else (a, b)
        for a, b in given.pairs
    ]
    for index, (a, b) in enumerate(pairs):
        if (not a and not b) or any(a * d == b * c for c, d in pairs[:index]):
            raise InputError(f"Direction {index + 1} is zero, or parallel to an earlier one.")
        if _is_never_a_direction((a, b)):
            raise InputError(f"Pair {index + 1} is no direction: it is never two coprime integers.")
    zero = given.sides[0].ring.zero
    sizes = [(a, -b if is_negative(b) else b) for a, b in pairs]

    # As for numbers: each binomial is z^u − 1, and the factor z^λ₀ leaves no power negative.
    lambda_0: Vector = zero, -sum((b for _, b in pairs if is_negative(b)), zero)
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


def ghost(
    directions: DirectionsLike,
    *,
    time_limit: float = limits.DEFAULT_GHOST_TIME_LIMIT,
    progress: Progress = silent,
) -> GhostReport:
    """Expand F_S, the pattern with zero line sums from which every other ghost is built.

    Parameters
    ----------
    directions : str or iterable of pairs or triples
        The set S, as `DirectionSet` takes it. In the plane an entry may also have symbols, as text
        or from sympy. The report then has ``lambda_delta``, ``D``, and the entries that it
        assumes to be ``positive``.
    time_limit : float, default 10
        Seconds for the ``largest_grids`` of five to eight directions.
    progress : callable, optional
        Called as ``progress(stage, done, total)`` while those are sought. They are then sought
        at once, and otherwise when they are first needed.

    Returns
    -------
    GhostReport

    References
    ----------
    L. Hajdu and R. Tijdeman, "Algebraic aspects of discrete tomography".

    Examples
    --------
    >>> found = ghost("1,0 1,2 0,1 2,1")
    >>> found.size, found.weights
    ((5, 5), ((-1, 8), (1, 6), (2, 1)))
    >>> five = ghost("0,1 1,-4 1,-2 1,2 2,-3")
    >>> five.relations, five.relation_type, five.largest_grids
    (((1, -1, 0, -1, 1),), '5[a+b+c+d]', ((5, None), (None, 13)))
    >>> ghost("(a,b) (c,d) (e,f) (a+c+e,b+d+f)").lambda_delta
    (a + c + e, b + d + f)
    """
    seconds = limits.seconds(time_limit)
    if isinstance(directions, Iterator):  # it may have to be read twice
        directions = list(itertools.islice(directions, limits.DIRECTIONS + 1))
    try:
        chosen = DirectionSet(directions)
    except InputError:
        if not _has_symbols(directions):
            raise
        return _in_symbols(directions)
    report = GhostReport(directions=chosen, polynomial=expand(chosen), _time_limit=seconds)
    if progress is not silent:  # a report keeps no function, since it could not be pickled
        corners = find_largest_grids(chosen, levels=2, time_limit=seconds, progress=progress)
        vars(report)["largest_grids"] = corners
    return report
