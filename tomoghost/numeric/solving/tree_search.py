"""The search over the pixels, run to count, to list, or to record its tree."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tomoghost._support.aliases import Integers
from tomoghost._support.deadlines import Deadline
from tomoghost._support.errors import LimitError, certify
from tomoghost._support.stopping import raise_if_stopped
from tomoghost._support.workers import in_parts
from tomoghost.numeric.solving import tree_kernel
from tomoghost.numeric.solving.equations import Equations
from tomoghost.numeric.solving.tree_kernel import Duty, Harvest, Path, Pause

_WORK_AT_ONCE = 40_000_000  # between two looks at the clock: some 0.1 s
_SPARE_DEPTH = 5  # with 2⁵ units for each thread, all end at about the same time
_LISTED_VALUES = 1 << 17  # of solutions, in one batch of a listing
_NO_GUIDE = np.empty(0, np.int64)


class _Thread(NamedTuple):
    path: Path
    duty: Duty
    harvest: Harvest


class TreeSearch:
    """A search that can be resumed. Its solutions come in one order, on any number of threads.

    It keeps the first ``room`` of them, and with ``stops_when_full`` then pauses. Of two branches,
    the one that holds the ``guide``'s value comes first, or else the lower.
    """

    def __init__(
        self,
        equations: Equations,
        guide: Integers | None = None,
        *,
        room: int,
        stops_when_full: bool = False,
        threads: int = 1,
        recorded_nodes: int = 0,
    ) -> None:
        self._equations, size = equations, len(equations.low)
        # In visits to an entry: each node looks at every line, and at the unknowns of some.
        self.node_work = 100 + 2 * len(equations.slack) + min(equations.lines_of.size, 2_000)
        self._threads = [
            _Thread(
                equations.root(),
                Duty(
                    guide=_NO_GUIDE if guide is None else guide.astype(np.int64),
                    unit_depth=threads.bit_length() + _SPARE_DEPTH,
                    thread=thread,
                    threads=threads,
                    stops_when_full=stops_when_full,
                ),
                Harvest(
                    solutions=np.empty((room, size), np.uint16),
                    units=np.empty(room, np.int64),
                    totals=np.zeros(size, np.int64),
                    least=equations.low + equations.width + 1,
                    greatest=equations.low - 1,
                    tree=np.empty((recorded_nodes, 2), np.int32),
                ),
            )
            for thread in range(threads)
        ]
        self._pauses = [Pause.WORKED] * threads

    def _total(self, counter: int) -> int:
        return sum(int(thread.path.counters[counter]) for thread in self._threads)

    @property
    def found(self) -> int:
        """The number of solutions so far."""
        return self._total(tree_kernel.FOUND)

    @property
    def nodes(self) -> int:
        """The number of nodes so far."""
        return self._total(tree_kernel.NODES)

    @property
    def is_finished(self) -> bool:
        """Whether the whole tree has been searched."""
        return all(pause == Pause.FINISHED for pause in self._pauses)

    @property
    def can_go_on(self) -> bool:
        """Whether more work may find more."""
        return Pause.WORKED in self._pauses

    def advance(self, work: int, deadline: Deadline | None) -> None:
        """Go on for about so much work on each thread. The first piece is done in any case."""
        equations, nodes = self._equations, 1 + min(work, _WORK_AT_ONCE) // self.node_work
        problem = equations.incidence

        def run(first: int, stop: int) -> None:
            for index in range(first, stop):
                if self._pauses[index] == Pause.WORKED:
                    own = self._threads[index]
                    self._pauses[index] = tree_kernel.search(problem, *own, equations.top, nodes)

        while work > 0 and self.can_go_on:
            raise_if_stopped()
            in_parts(run, len(self._threads), work=len(self._threads) * _WORK_AT_ONCE)
            work -= _WORK_AT_ONCE
            if deadline is not None and deadline.has_passed:
                return

    def kept(self) -> Integers:
        """[n, unknown]: the solutions that there was room for, in order."""
        counts = [thread.path.counters[tree_kernel.KEPT] for thread in self._threads]
        harvests = list(zip((thread.harvest for thread in self._threads), counts, strict=True))
        units = np.concatenate([harvest.units[:count] for harvest, count in harvests])
        solutions = np.concatenate([harvest.solutions[:count] for harvest, count in harvests])
        return solutions[np.argsort(units, kind="stable")]

    def make_room(self) -> None:
        """Forget the solutions that were kept, so that a full search can go on."""
        for index, thread in enumerate(self._threads):
            thread.path.counters[tree_kernel.KEPT] = 0
            if self._pauses[index] == Pause.FULL:
                self._pauses[index] = Pause.WORKED

    def extremes(self) -> tuple[Integers, Integers]:
        """The least and the greatest value of each unknown, in the solutions so far."""
        return (
            np.minimum.reduce([thread.harvest.least for thread in self._threads]),
            np.maximum.reduce([thread.harvest.greatest for thread in self._threads]),
        )

    def totals(self) -> Integers:
        """The sum of each unknown's values, in the solutions so far."""
        return np.asarray(sum(thread.harvest.totals for thread in self._threads))

    def tree(self) -> Integers:
        """The nodes that one thread has recorded."""
        return self._threads[0].harvest.tree[: self.nodes]


def listing(equations: Equations, guide: Integers | None) -> Iterator[Integers]:
    """All solutions, in batches, in memory that does not grow with their number."""
    room = 1 + _LISTED_VALUES // len(equations.low)
    search = TreeSearch(equations, guide, room=room, stops_when_full=True)
    while search.can_go_on:
        search.advance(_WORK_AT_ONCE, None)
        yield search.kept()
        search.make_room()
    if not search.is_finished:
        raise LimitError("The ranges of the pixels shrink too slowly for all images to be listed.")


def recorded_tree(equations: Equations, nodes: int) -> Integers:
    """The whole tree, with lower branches first. It is known to have at most so many nodes."""
    search = TreeSearch(equations, room=0, recorded_nodes=nodes)
    while search.can_go_on and search.nodes <= nodes:
        search.advance(_WORK_AT_ONCE, None)
    certify(search.is_finished and search.nodes <= nodes, "a search has one tree")
    return search.tree()
