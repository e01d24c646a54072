"""A family with one parameter, together with the cases that decide it."""

import bisect
from dataclasses import dataclass, field

import sympy

from tomoghost._support.deadlines import Deadline
from tomoghost.symbolic.families.arithmetic import Admissible, admissible
from tomoghost.symbolic.families.cases import Case, Status, all_cases, case_at
from tomoghost.symbolic.families.family import Family


@dataclass(frozen=True, kw_only=True)
class Answer:
    """What the report, its text and its proof are all made from."""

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


def decide_family(
    family: Family, *, symbol: sympy.Symbol, start: int, deadline: Deadline
) -> Answer:
    """Find every case, from the start on."""
    values = admissible(family.entries, family.pairs)
    cases = tuple(all_cases(family, values, start, deadline.with_grace()))
    return Answer(family=family, symbol=symbol, start=start, values=values, cases=cases)
