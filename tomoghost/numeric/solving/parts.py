"""What is known of one independent part: its solutions, their number, and its certain pixels."""

from collections.abc import Iterator

import numpy as np

from tomoghost._support.aliases import Booleans, Floats, Integers
from tomoghost._support.deadlines import Deadline
from tomoghost._support.workers import cores
from tomoghost.numeric.solving.equations import Equations
from tomoghost.numeric.solving.recurrence import count_by_recurrence, directions_in
from tomoghost.numeric.solving.tree_search import TreeSearch, listing

_FIRST_NODES = 200  # on one thread. Most parts end within these.
_KEPT_VALUES = 1 << 21  # of the solutions of one search, which so need not be found again
_THREADED_UNKNOWNS = 100_000  # with more, each thread's own path would cost too much memory


class Part:
    """``count`` is a lower bound until the part ``is_counted``. A ``guide`` is a known solution."""

    def __init__(self, equations: Equations, guide: Integers | None = None) -> None:
        self.equations, self._guide = equations, guide
        self.example = guide  # a solution
        self.second: Integers | None = None  # another
        self.count, self.is_counted = int(guide is not None), False
        self.nodes: int | None = None  # at least those of the whole tree, once that is searched
        self.extremes: tuple[Integers, Integers] | None = None  # and then each unknown's values
        self.means: Floats | None = None
        self._all: Integers | None = None  # the solutions, if they are few
        self._search: TreeSearch | None = None
        self._has_begun = False
        size = len(equations.low)
        # Whether an unknown is known to have several values, and whether it is known to have one.
        self.varies: Booleans = np.zeros(size, bool)
        self.is_fixed: Booleans = np.zeros(size, bool)
        if len(equations.slack) <= 1:  # any two open unknowns of one line can trade a unit
            self.varies[:] = True

    @property
    def is_settled(self) -> bool:
        """Whether it is known of every unknown whether it is certain."""
        return bool((self.varies | self.is_fixed).all())

    def _note(self, solutions: Integers) -> None:
        if len(solutions):
            if self.example is None:
                self.example = solutions[0]
            differences = solutions != self.example
            self.varies |= differences.any(axis=0)
            if self.second is None and differences.any():
                self.second = solutions[differences.any(axis=1).argmax()]
            self.count = max(self.count, 1 if self.second is None else 2)

    def _take_from(self, search: TreeSearch) -> None:
        kept, (least, greatest) = search.kept(), search.extremes()
        self._note(kept[:2])
        self.varies |= least < greatest
        self.count = max(self.count, search.found)
        if search.is_finished:
            self.count, self.is_counted, self.nodes = search.found, True, search.nodes
            self.is_fixed, self.extremes, self._search = ~self.varies, (least, greatest), None
            self.means = search.totals() / max(search.found, 1)
            self._all = kept if len(kept) == search.found else None

    def search(self, work: int, deadline: Deadline) -> None:
        """Go on with the enumeration. The first call does a little even if the time is up."""
        size = len(self.equations.low)
        room = 2 + _KEPT_VALUES // size
        if not self._has_begun:
            self._has_begun = True
            first = TreeSearch(self.equations, self._guide, room=min(room, _FIRST_NODES))
            first.advance(_FIRST_NODES * first.node_work, deadline)
            self._take_from(first)
        if self.nodes is not None or work == 0 or deadline.has_passed:
            return
        if self._search is None:
            threads = cores() if size <= _THREADED_UNKNOWNS else 1
            self._search = TreeSearch(self.equations, self._guide, room=room, threads=threads)
        self._search.advance(work, deadline)
        self._take_from(self._search)

    def rest(self) -> None:
        """Give up the enumeration's memory."""
        self._search = None

    def recur(self, deadline: Deadline) -> None:
        """Count by the recurrence, if there are at most two directions."""
        if not self.is_counted and len(directions_in(self.equations)) <= 2:
            count = count_by_recurrence(self.equations, deadline)
            if count is not None:
                self.count, self.is_counted = count, True

    def _ask(self, equations: Equations, work: int, deadline: Deadline) -> bool | None:
        """Whether these narrower equations have a solution, if that is found with so much work."""
        search = TreeSearch(equations, self.example, room=1, stops_when_full=True)
        search.advance(work, deadline)
        self._note(search.kept())
        if search.found:
            return True
        return False if search.is_finished else None

    def probe(self, work: int, deadline: Deadline) -> None:
        """For each unknown that is in doubt, seek a solution in which it has another value."""
        equations = self.equations
        if self.example is None and not self._ask(equations, work, deadline):
            return
        assert self.example is not None
        doubtful = np.flatnonzero(~(self.varies | self.is_fixed)).tolist()
        for unknown in doubtful:
            if deadline.has_passed:
                return
            below = int(self.example[unknown]) - int(equations.low[unknown])
            above = int(equations.width[unknown]) - below
            # Cutting off its value, and all on one side of that, leaves those on the other side.
            answers = [
                self._ask(
                    equations.with_cut(unknown, side, cut + 1), 1 + work // len(doubtful), deadline
                )
                for side, cut, left in ((0, below, above), (1, above, below))
                if left > 0 and not self.varies[unknown]
            ]
            self.is_fixed[unknown] = not self.varies[unknown] and None not in answers

    def solutions(self) -> Iterator[Integers]:
        """All of them, lazily."""
        if self._all is not None:
            return iter(self._all)
        return (one for batch in listing(self.equations, self._guide) for one in batch)
