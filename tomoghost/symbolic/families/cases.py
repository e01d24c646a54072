"""Deciding a family with one parameter n, case by case.

A *case* is a span of admissible n on which one argument gives the verdict.

The code for numbers proposes an argument at the span's first n. The inequalities that the argument
needs are then written down, and the span ends where the first of them does. There are finitely many
arguments and each inequality changes finitely often, so the last span never ends. Where no
argument holds for a few n, `check` takes them one at a time.
"""

import bisect
import itertools
import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple, TypeAlias

import sympy

from tomoghost._support.errors import LimitError, certify
from tomoghost._support.long_jobs import Deadline, Progress, silent
from tomoghost.lattice import Vector
from tomoghost.symbolic.families.admissible import Admissible, admissible
from tomoghost.symbolic.families.polynomials import (
    Family,
    Pair,
    Span,
    common_span,
    span_between,
    span_of,
)
from tomoghost.symbolic.families.tracing import Operand, Trace, TracedSpace, pair, polynomial
from tomoghost.symbolic.ghost_polynomial import Term
from tomoghost.symbolic.ghost_space import GhostSpace, overlaps
from tomoghost.symbolic.uniqueness.check import check
from tomoghost.symbolic.uniqueness.elimination import isolated_point, one_sided_point
from tomoghost.symbolic.uniqueness.evidence import Evidence, Witness
from tomoghost.symbolic.uniqueness.witnesses import short_combinations

Status: TypeAlias = Literal["unique", "katz", "ambiguous", "not a set", "undecided"]
Reason: TypeAlias = Literal[
    "side",
    "repeated",
    "Katz's condition",
    "isolated point",
    "one-sided point",
    "short ghost",
    "check",
    "open",
    "time limit",
]
Role: TypeAlias = Literal[
    "side", "sign", "width", "height", "across", "down", "half-plane", "shift"
]

_STATUS_OF: dict[Reason, Status] = {
    "side": "not a set",
    "repeated": "not a set",
    "Katz's condition": "katz",
    "isolated point": "unique",
    "one-sided point": "unique",
    "short ghost": "ambiguous",
    "open": "undecided",
    "time limit": "undecided",
}
_SIDES: tuple[Role, Role] = "width", "height"
_CLOSE_LOOKS = 8  # open cases, each a fraction of a second, after which they are made ever longer
_CHECKED = 30  # the most n of one open range that are handed to `check`, one by one
_AXES = (1, 0), (-1, 0), (0, 1), (0, -1)


class Fact(NamedTuple):
    """An inequality, known by its role, on a span that cannot be made longer."""

    role: Role
    span: Span
    offset: Pair | None = None  # of the term of F_S that it is about


class Weighted(NamedTuple):
    """A term of a ghost, or a translate's coefficient."""

    pixel: Pair
    weight: int


@dataclass(frozen=True, kw_only=True)
class Case:
    """One argument, for the admissible n of a span."""

    span: Span
    reason: Reason
    facts: tuple[Fact, ...] = ()
    totals: Pair | None = None  # h and k
    point: Weighted | None = None  # the term that proves uniqueness
    side: Pair | None = None  # of a one-sided point
    alpha: tuple[Weighted, ...] = ()  # the ghost, as a combination of translates
    ghost: tuple[Weighted, ...] = ()
    checked: Evidence | None = None  # what `check` found for the case's one n

    @property
    def status(self) -> Status:
        """The verdict that the case's reason gives."""
        return self.checked.verdict if self.checked else _STATUS_OF[self.reason]


class _Tie(Exception):
    """The argument that was proposed holds only after n, so n needs one of its own."""


class _CaseBuilder:
    """Collects the facts that an argument needs at n, and so the span on which it holds."""

    def __init__(self, family: Family, n: int) -> None:
        self.family, self.n = family, n
        self.facts: list[Fact] = []
        self.spans: list[Span] = []  # about n, clear of the n at which pixels or pairs coincide

    def fact(
        self,
        role: Role,
        left: Operand,
        right: Operand,
        *,
        strict: bool = False,
        offset: Pair | None = None,
    ) -> Fact | None:
        """The inequality left ≥ right, or left > right, if it holds at n."""
        span = span_of(polynomial(left) - polynomial(right), [1] if strict else [0, 1], self.n)
        return Fact(role, span, offset) if span else None

    def accepts(self, *choices: Fact | None) -> bool:
        """Take, of the choices that hold, the one that lasts longest."""
        holding = [fact for fact in choices if fact]
        if holding:
            self.facts.append(max(holding, key=lambda fact: (fact.span.last, -fact.span.first)))
        return bool(holding)

    def require(self, *choices: Fact | None) -> None:
        """Take the choice that lasts longest, or raise `_Tie` if none holds."""
        if not self.accepts(*choices):
            raise _Tie

    def avoid(self, points: list[int]) -> None:
        """Keep the case's span clear of these values, or raise `_Tie` if n is one of them."""
        if self.n in points:
            raise _Tie
        self.spans.append(span_between(points, self.n))

    def case(self, reason: Reason, **evidence: Any) -> Case:
        """The case, on the span where all its facts hold."""
        span = common_span([*self.spans, *(fact.span for fact in self.facts)])
        return Case(span=span, reason=reason, facts=tuple(dict.fromkeys(self.facts)), **evidence)


def _require_out_of_the_way(
    argument: _CaseBuilder, space: GhostSpace, point: Term, side: Pair | None
) -> None:
    """Require each other term to be beyond E's reach of the point, or else on the given side."""
    width, height = space.box
    for term in space.terms:
        if pair(term) == pair(point):
            continue
        p, q = offset = pair((term.i - point.i, term.j - point.j))
        choices = [argument.fact("across", size, width, offset=offset) for size in (p, -p)]
        choices += [argument.fact("down", size, height, offset=offset) for size in (q, -q)]
        if side:
            product = side[0] * p + side[1] * q
            choices.append(argument.fact("half-plane", product, 0, strict=True, offset=offset))
        argument.require(*choices)


def _plainest_side(space: GhostSpace, point: Term, side: Vector) -> Pair:
    """The side of a one-sided point: an axis if that will do, since it is plainer to read."""
    near = overlaps(space, point)
    axes = ((s, t) for s, t in _AXES if all(s * p + t * q > 0 for p, q, _ in near))
    return pair(next(axes, side))


def _require_ghost(
    argument: _CaseBuilder, space: GhostSpace, alpha: dict[Vector, int]
) -> tuple[Weighted, ...]:
    """The ghost of α, whose translates must lie in E, and whose pixels meet always or never."""
    weights: dict[Pair, int] = {}
    for shift, coefficient in alpha.items():
        for entry, size in zip(shift, space.box, strict=True):
            if entry != 0:
                argument.require(argument.fact("shift", entry, 0))
                argument.require(argument.fact("shift", size, entry, strict=True))
        for i, j, weight in space.terms:
            pixel = pair((i + shift[0], j + shift[1]))
            weights[pixel] = weights.get(pixel, 0) + coefficient * weight
    first, *others = map(pair, alpha)
    for other in others:
        argument.avoid(argument.family.coincidences((other[0] - first[0], other[1] - first[1])))
    ghost = tuple(Weighted(pixel, weight) for pixel, weight in weights.items() if weight)
    is_light = all(abs(weight) < argument.family.levels for _, weight in ghost)
    certify(ghost and is_light, "a family's ghost fits the levels")
    return ghost


def _argue(family: Family, n: int, stride: int) -> Case:
    """The first argument that holds at n, in the order in which ``decide`` tries them."""
    argument, trace = _CaseBuilder(family, n), Trace(n)
    if argument.accepts(*(argument.fact("side", 0, side) for side in family.sides)):
        return argument.case("side")
    if family.repeats is None:
        return argument.case("repeated")
    argument.avoid(family.repeats)

    space = TracedSpace(family, trace)
    for a, b in space.directions:
        argument.require(argument.fact("sign", a, 0, strict=b < 0))  # (0, −1) would be turned
        argument.require(argument.fact("sign", abs(b), 0))
    totals = pair((space.directions.h, space.directions.k))
    sizes = list(zip(_SIDES, family.sides, totals, strict=True))
    if argument.accepts(*(argument.fact(role, total, side) for role, side, total in sizes)):
        for side in family.sides:
            argument.require(argument.fact("side", side, 0, strict=True))
        return argument.case("Katz's condition", totals=totals)
    for role, side, total in sizes:
        argument.require(argument.fact(role, side, total, strict=True))

    if point := isolated_point(space, family.levels):
        _require_out_of_the_way(argument, space, point, None)
        return argument.case(
            "isolated point", point=Weighted(pair(point), point.weight), totals=totals
        )
    if found := one_sided_point(space, family.levels):
        direction = _plainest_side(space, found.point, found.side)
        _require_out_of_the_way(argument, space, found.point, direction)
        weighted = Weighted(pair(found.point), found.point.weight)
        return argument.case("one-sided point", point=weighted, side=direction, totals=totals)

    # The two arguments above hold even where terms of F_S meet. A ghost's weights would change.
    if stride and (n in family.coincidences() or not any(short_combinations(space, family.levels))):
        argument.spans.append(Span(n, n + stride))
        return argument.case("open", totals=totals)
    argument.avoid(family.coincidences())
    if alpha := next(short_combinations(space, family.levels), None):
        ghost = _require_ghost(argument, space, alpha)
        shifts = tuple(Weighted(pair(shift), weight) for shift, weight in alpha.items())
        return argument.case("short ghost", alpha=shifts, ghost=ghost, totals=totals)
    argument.spans.append(trace.span())
    if argument.spans[-1].last == n:
        raise _Tie
    certify(len(family.pairs) > 4, "four directions are always decided")
    return argument.case("open", totals=totals)


def case_at(family: Family, n: int, *, stride: int = 0) -> Case:
    """An argument for an admissible n, with the longest span on which it holds.

    If no argument holds, ``stride`` more n are left open too, without a look at them.
    """
    try:
        return _argue(family, n, stride)
    except _Tie:  # with n put in, all is constant and nothing can tie
        return replace(_argue(family.at(n), n, 0), span=Span(n, n))


def _all_cases(
    family: Family, values: Admissible, start: int, deadline: Deadline
) -> Iterator[Case]:
    """Cases that hold every admissible n from the start on. Their ends are admissible too."""
    n, open_cases = values.nearest(start), 0
    while n is not None:
        # Up to four directions have few cases, and are promised a verdict whatever the limit.
        if len(family.pairs) > 4 and deadline.has_passed:
            case = Case(span=Span(n), reason="time limit")
        else:
            case = case_at(family, n)
        open_cases += case.reason == "open"
        # An open case ends wherever any comparison turns, which may be thousands of times.
        if case.reason == "open" and open_cases > _CLOSE_LOOKS:
            longer = case_at(family, n, stride=4 ** (open_cases - _CLOSE_LOOKS))
            case = max(case, longer, key=lambda one: one.span.last)
        last = case.span.last
        if values.candidates is not None:
            last = min(last, values.candidates[-1])
        if last == math.inf:
            yield replace(case, span=Span(n, last))
            return
        yield replace(case, span=Span(n, values.nearest(last, -1)))
        n = values.nearest(last + 1)


def _members(case: Case, values: Admissible) -> Iterator[int]:
    n = values.nearest(case.span.first)
    while n is not None and n <= case.span.last:
        yield n
        n = values.nearest(n + 1)


def _in_short_ranges(cases: list[Case], values: Admissible) -> Iterator[int]:
    """The open n, wherever only a few in a row are open."""
    for is_open, run in itertools.groupby(cases, lambda case: case.reason == "open"):
        members = (n for case in run for n in _members(case, values))
        if is_open and len(first_few := list(itertools.islice(members, _CHECKED + 1))) <= _CHECKED:
            yield from first_few


def _checked(
    family: Family, waiting: list[int], deadline: Deadline, progress: Progress
) -> dict[int, Evidence]:
    """What `check` proves of these n with a certificate, as far as the time allows."""
    found = {}
    # No hard n may take the time of the easy ones, so at first each has only its share.
    for is_shared in (True, False):
        for done, n in enumerate(waiting):
            if n in found or deadline.has_passed:
                continue
            progress("Checking single values", done, len(waiting))
            grid, *pairs = ((int(a(n)), int(b(n))) for a, b in (family.sides, *family.pairs))
            seconds = deadline.remaining / (len(waiting) - done if is_shared else 1)
            with suppress(LimitError):
                report = check(grid, pairs, levels=family.levels, time_limit=seconds)
                if report.has_certificate:
                    found[n] = report._evidence
    return found


def _split(case: Case, values: Admissible, checked: dict[int, Evidence]) -> Iterator[Case]:
    """A case for each n that was checked, and the case itself for what is left between them."""
    if not any(map(case.span.holds, checked)):
        yield case
        return
    for is_checked, group in itertools.groupby(_members(case, values), checked.__contains__):
        members = list(group)
        if not is_checked:
            yield replace(case, span=Span(members[0], members[-1]))
            continue
        for n in members:
            terms = found.ghost if isinstance(found := checked[n], Witness) else ()
            ghost = tuple(Weighted(pair(term), term.weight) for term in terms)
            yield replace(case, span=Span(n, n), reason="check", checked=found, ghost=ghost)


@dataclass(frozen=True, kw_only=True)
class Answer:
    """A family with the cases that decide it, from which its report, text and proof are made."""

    family: Family
    symbol: sympy.Symbol
    start: int
    values: Admissible = field(compare=False)  # the n that give integers and coprime pairs
    cases: tuple[Case, ...] = field(compare=False)  # in order, for those n from the start on

    def status(self, n: int) -> Status:
        """The verdict at any n, also before the start."""
        if n not in self.values:
            return "not a set"
        if n < self.start:
            return case_at(self.family, n).status
        later = bisect.bisect(self.cases, n, key=lambda case: case.span.first)
        return self.cases[later - 1].status


def status_alone(answer: Answer, n: int, *, time_limit: float, progress: Progress) -> Status:
    """The verdict at one n, which has all the time, whatever range it is in."""
    status = case_at(answer.family, n).status if n in answer.values else "not a set"
    if status != "undecided":
        return status
    checked = _checked(answer.family, [n], Deadline(time_limit), progress)
    return checked[n].verdict if checked else status


def decide_family(
    family: Family,
    *,
    symbol: sympy.Symbol,
    start: int,
    deadline: Deadline,
    progress: Progress = silent,
) -> Answer:
    """Find every case, from the start on."""
    values = admissible(family.entries, family.pairs)
    argued = list(_all_cases(family, values, start, deadline.with_grace()))
    checked = _checked(family, list(_in_short_ranges(argued, values)), deadline, progress)
    cases = tuple(part for case in argued for part in _split(case, values, checked))
    return Answer(family=family, symbol=symbol, start=start, values=values, cases=cases)
