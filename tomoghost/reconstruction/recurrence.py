"""Dynamic programming, which counts the solutions of two directions without listing them.

Call the lines of one direction rows, and those of the other columns. The rows are filled one after
another, and all that matters of the past is the residual margins: what each column still *lacks*.
Columns that meet the remaining rows alike are a *block*, and it does not matter which of them lacks
what. So a *state* is the lacks, sorted within each block, and then what the row lacks. A table has
the number of ways to each state. For a rectangle this is the recurrence of Miller and Harrison.

A number of ways is kept modulo several coprime moduli, whose product passes the count. The Chinese
remainder theorem then gives the count exactly.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from tomoghost._support.aliases import Integers
from tomoghost._support.compiling import for_size, inner_kernel, kernel
from tomoghost._support.hash_tables import find_or_insert
from tomoghost._support.long_jobs import Deadline
from tomoghost.reconstruction.pixel_search import LOWER, Equations

_TABLE_BYTES = 400_000_000  # of one table. Two exist at a time.
_USUAL_GROWTH, _SPARE_STATES = 3, 1000  # room that the table after a step is given at first
_MOST_CELLS = 1 << 16  # rows times columns. Past these the states are too many in any case.
_MOST_BITS = 1 << 17  # of the count, which takes a modulus for every 30 of them
_FEW_UNKNOWNS = 40  # up to here the direction with fewer lines gives the columns
_MOST_LACK = 2**31 - 1
_WORK_AT_ONCE = 30_000_000  # numbers handled between two looks at the clock: some 0.1 s
# A number of ways stays below the square of its modulus, so one more product of two residues fits.
_MODULUS_BOUND = 2**31 - 1
_MISSING = -1  # the line of an unknown whose sum is not given
_ROW = -1  # the place in a state of what the row lacks

Widths: TypeAlias = tuple[int, ...]  # of the unknowns that two lines share


class _GivenUp(Exception):
    """The time or the memory is at an end."""


class _Table(NamedTuple):
    states: Integers  # [n, column], then zeros up to whole words, and last what the row lacks
    ways: Integers  # [n, modulus]


class _Step(NamedTuple):
    """Giving values to some unknowns of a row, which all have one width.

    They are those of the columns ``first`` to before ``stop`` that have the given ``lack``. Or,
    if that is 0, there is just one column.
    """

    block: int  # its first column
    first: int
    stop: int
    lack: int
    width: int
    column_room: int  # the most that each of these columns can take afterwards
    row_room: int  # the most that the row can give afterwards, to columns from ``stop`` on


@inner_kernel
def _add_ways(
    totals: Integers, target: int, ways: Integers, source: int, factors: Integers, moduli: Integers
) -> None:
    """Add to one state's ways those of another, times a factor. The latter two are residues."""
    own, other = np.uintp(target), np.uintp(source)
    for place in range(len(moduli)):
        total = totals[own, place] + ways[other, place] * factors[place]
        square = moduli[place] * moduli[place]
        totals[own, place] = total - square if total >= square else total


@kernel
def _take_step(
    old: _Table,
    step: _Step,
    binomials: Integers,
    moduli: Integers,
    new: _Table,
    slots: Integers,
    size: int,
) -> int:
    """Add what some old states lead to. Returns the new table's size, or −1 if that is full.

    ``slots`` is the hash table of the new states. Each is first written in the row after the last.
    """
    old_states, old_ways = old
    states, ways = new
    # States are copied, hashed and compared as whole words of 64 bits.
    old_words, words = old_states.view(np.int64), states.view(np.int64)
    for number in range(len(old_states)):
        # The columns that take part are ``count`` neighbours from ``start`` on.
        start, count = step.first, 1
        if step.lack > 0:
            count = 0
            for place in range(step.first, step.stop):
                start += 1 if old_states[number, np.uintp(place)] < step.lack else 0
                count += 1 if old_states[number, np.uintp(place)] == step.lack else 0
        lack = step.lack if step.lack > 0 else np.int64(old_states[number, start])
        # They must take what they cannot get later, and what the row cannot give to others.
        row_lack, waiting = np.int64(old_states[number, _ROW]), step.stop - start - count
        least = max(count * (lack - step.column_room), row_lack - step.row_room - waiting, 0)
        most = min(count * min(lack, step.width), row_lack)
        if least > most:
            continue
        for place in range(len(moduli)):
            old_ways[number, place] %= moduli[place]
        for amount in range(least, most + 1):
            for word in range(words.shape[1]):
                words[size, word] = old_words[number, word]
            states[size, _ROW] = row_lack - amount
            if step.lack > 0:  # so many of them take 1, and the first keep the block sorted
                for place in range(start, start + amount):
                    states[size, np.uintp(place)] = lack - 1
            else:  # the one column moves to its place among those that have had their turn
                place = start
                while place > step.block and states[size, place - 1] > lack - amount:
                    states[size, place] = states[size, place - 1]
                    place -= 1
                states[size, place] = lack - amount
            target = find_or_insert(words, size, slots)
            if target == size:
                for place in range(len(moduli)):
                    ways[size, place] = 0
                size += 1
                if size == len(states):
                    return -1
            choices = binomials[count, amount if step.lack > 0 else 0]
            _add_ways(ways, target, old_ways, number, choices, moduli)
    return size


def _ways_to_share(widths: Widths, total: int) -> int:
    """The ways to give unknowns of these widths this total, by inclusion and exclusion."""
    if not 0 <= total <= sum(widths):
        return 0
    if len(widths) <= 1 or max(widths) == 1:
        return math.comb(len(widths), total) if len(widths) > 1 else 1
    # Π(1 − t^(w+1)) says which unknowns pass their widths, and the rest are bars among stars.
    signs = {0: 1}
    for width in widths:
        for used, sign in list(signs.items()):
            if used + width < total:
                signs[used + width + 1] = signs.get(used + width + 1, 0) - sign
    bars = len(widths) - 1
    return sum(sign * math.comb(total - used + bars, bars) for used, sign in signs.items())


def directions_in(equations: Equations) -> list[int]:
    """The numbers of the directions that have a line among the equations."""
    return list(np.flatnonzero((equations.lines_of >= 0).any(axis=0)).tolist())


def _coprime_moduli(bound: int) -> list[int]:
    """Moduli whose product passes the bound."""
    moduli, product = [], 1
    for modulus in range(_MODULUS_BOUND, 1, -1):
        if product > bound:
            break
        if math.gcd(modulus, product) == 1:
            moduli.append(modulus)
            product *= modulus
    return moduli


def _from_residues(residues: list[int], moduli: list[int]) -> int:
    """The least number with these residues."""
    number, product = 0, 1
    for residue, modulus in zip(residues, moduli, strict=True):
        number += product * ((residue - number) * pow(product, -1, modulus) % modulus)
        product *= modulus
    return number


def _runs(keys: list[int]) -> Iterator[range]:
    """The runs of equal keys, as ranges of places."""
    ends = [place for place in range(1, len(keys)) if keys[place] != keys[place - 1]]
    return itertools.starmap(range, itertools.pairwise([0, *ends, len(keys)]))


class _Recurrence:
    def __init__(
        self, equations: Equations, deadline: Deadline, *, rows: list[int], columns: list[int]
    ) -> None:
        """``rows`` and ``columns`` give the two lines of each unknown."""
        self._deadline, self._lacks = deadline, equations.slack[:, LOWER].tolist()
        self._spare: _Table | None = None
        self._in_use: _Table | None = None
        self._rows = sorted(set(rows) - {_MISSING})
        self._columns = sorted(set(columns) - {_MISSING})
        if len(self._rows) * len(self._columns) > _MOST_CELLS:
            raise _GivenUp
        cells = defaultdict(list)
        for row, column, width in zip(rows, columns, equations.width.tolist(), strict=True):
            cells[row, column].append(width)
        # [row][column]: the widths of the unknowns that the two share
        self._cells: dict[int, dict[int, Widths]] = {
            row: dict.fromkeys([*self._columns, _MISSING], ()) for row in [*self._rows, _MISSING]
        }
        for (row, column), widths in cells.items():
            self._cells[row][column] = tuple(sorted(widths))
        self._arrange()

    def _arrange(self) -> None:
        """Put the rows and the columns in the order that leaves the fewest states."""
        # Like rows go by falling sum, since a full row has few choices.
        patterns = {row: tuple(map(self._cells[row].get, self._columns)) for row in self._rows}
        first_like = {patterns[row]: row for row in reversed(self._rows)}
        self._rows.sort(key=lambda row: (first_like[patterns[row]], -self._lacks[row]))
        # Columns that end alike become neighbours, so that each block is a run of them.
        backwards = [_MISSING, *reversed(self._rows)]
        self._columns.sort(key=lambda column: [self._cells[row][column] for row in backwards])
        # From the last row back: the blocks at each row, and the room that the later rows leave.
        kinds, room = [0] * len(self._columns), [0] * len(self._columns)
        self._blocks, self._room_after = {}, {}
        for row in backwards:
            own = [self._cells[row][column] for column in self._columns]
            numbers: dict[tuple[int, Widths], int] = {}
            kinds = [
                numbers.setdefault(pair, len(numbers)) for pair in zip(kinds, own, strict=True)
            ]
            self._blocks[row], self._room_after[row] = list(_runs(kinds)), room
            room = [later + sum(widths) for later, widths in zip(room, own, strict=True)]

    def differs_when_transposed(self) -> bool:
        """Whether there are columns, and their sums are not those of the rows."""
        rows, columns = (sorted(self._lacks[x] for x in own) for own in (self._rows, self._columns))
        return bool(columns) and rows != columns

    def _states_before(self, number: int) -> float:
        """A bound on the states before one of the rows, if all sums are given."""
        row, sums = self._rows[number], np.array([self._lacks[x] for x in self._columns])
        room, at_first = (
            np.add(self._room_after[own], [sum(self._cells[own][x]) for x in self._columns])
            for own in (row, self._rows[0])
        )
        # A column lacks at least what the earlier rows could not give, and at most its room.
        least, most = np.maximum(sums - at_first + room, 0), np.minimum(sums, room)
        total = max(sums.sum() - sum(self._lacks[own] for own in self._rows[:number]), 0)
        ways = np.eye(1, total + 1)  # [what the last column lacks, what all so far lack]
        for block in self._blocks[row]:
            ways = ways.sum(axis=0, keepdims=True)
            for low, high in zip(sorted(least[block]), sorted(most[block]), strict=True):
                # The lacks rise within a block. Their ways are cut off far above any table's size.
                up_to, ways = ways.cumsum(axis=0).clip(max=1e30), np.zeros((high + 1, total + 1))
                for lack in range(low, min(high, total) + 1):
                    ways[lack, lack:] = up_to[min(lack, len(up_to) - 1), : total + 1 - lack]
        return float(ways[:, total].sum())

    def work(self) -> float:
        """About how many states all rows have together. Infinite if even that is long work."""
        sums = [self._lacks[column] for column in self._columns]
        if len(sums) * max(sums) * sum(sums) > _WORK_AT_ONCE:
            return math.inf
        sample = {len(self._rows) * sixths // 6 for sixths in (1, 3, 4)}
        return len(self._rows) * sum(map(self._states_before, sample)) / len(sample)

    def _bound(self) -> int:
        """A bound on the count: that of the rows alone, less one that the others determine."""
        bound = spared = 1
        for row, cells in self._cells.items():
            of_row = list(itertools.chain(*cells.values()))
            if sum(map(int.bit_length, of_row)) > _MOST_BITS or bound.bit_length() > _MOST_BITS:
                raise _GivenUp
            if row != _MISSING and max(of_row) == 1:
                ways = math.comb(len(of_row), self._lacks[row])
            else:
                ways = math.prod(width + 1 for width in of_row)
            bound *= ways
            # Given all other rows, a column's sum fixes its one unknown in this row.
            if not cells[_MISSING] and max(map(len, cells.values())) == 1:
                spared = max(spared, ways)
        return bound // spared

    def _prepare_binomials(self) -> None:
        """Pascal's triangle [n, k, modulus], as far as a row can give 1 to k of n like columns."""
        most = min(len(self._columns), max(self._lacks[row] for row in self._rows))
        shape = len(self._columns) + 1, most + 1, len(self._moduli)
        if 8 * math.prod(shape) > _TABLE_BYTES:
            raise _GivenUp
        self._binomials = np.zeros(shape, np.int64)
        self._binomials[:, 0] = 1
        for above, below in itertools.pairwise(self._binomials):
            below[1:] = (above[1:] + above[:-1]) % self._moduli

    def _after_step(self, old: _Table, step: _Step) -> _Table:
        amounts = 1 + (step.stop - step.first if step.lack else step.width)
        state_bytes = old.states.shape[1] * old.states.itemsize + 8 * len(self._moduli) + 16
        # A table seldom grows as much as it could, and a small one is quicker to fill.
        usual = _USUAL_GROWTH * len(old.states) + _SPARE_STATES
        most = min(amounts * len(old.states), _TABLE_BYTES // state_bytes)
        for capacity in (usual, most) if usual < most else (most,):
            if (new := self._within(capacity, old, step, amounts=amounts)) is not None:
                return new
        raise _GivenUp

    def _within(self, capacity: int, old: _Table, step: _Step, *, amounts: int) -> _Table | None:
        """The table after a step, unless it has more states than the capacity."""
        places, moduli = old.states.shape[1], len(self._moduli)
        # Two tables take turns, since fresh memory costs as much as filling it.
        if self._spare is None or len(self._spare.states) <= capacity:
            self._spare = None  # which frees it first
            self._spare = _Table(
                states=np.empty((capacity + 1, places), old.states.dtype),
                ways=np.empty((capacity + 1, moduli), np.int64),
            )
        new = _Table(self._spare.states[: capacity + 1], self._spare.ways[: capacity + 1])
        slots = np.zeros(1 << (capacity * 3 // 2).bit_length(), np.int32)  # a third stays empty
        size, work = 0, amounts * (places + moduli)
        at_once = 1 + _WORK_AT_ONCE // work
        for start in range(0, len(old.states), at_once):
            if self._deadline.has_passed:
                raise _GivenUp
            some = _Table(old.states[start : start + at_once], old.ways[start : start + at_once])
            take_step = for_size(_take_step, work * len(some.states))
            size = take_step(some, step, self._binomials, self._moduli, new, slots, size)
            if size < 0:
                return None
        self._spare, self._in_use = self._in_use, self._spare
        return _Table(new.states[:size], new.ways[:size])

    def _fill_block(self, table: _Table, step: _Step) -> _Table:
        """Give a value to one unknown of each column of a block."""
        greatest = int(table.states[:, step.stop - 1].max(initial=0))
        if step.width == 1 and greatest <= step.stop - step.first:
            # By rising lack, so that a column which has taken 1 is not met again.
            for lack in range(1, greatest + 1):
                table = self._after_step(table, step._replace(lack=lack))
            return table
        for column in range(step.first, step.stop):
            room = step.row_room + step.width * (step.stop - column - 1)
            one = step._replace(first=column, stop=column + 1, row_room=room)
            table = self._after_step(table, one)
        return table

    def _weighted(self, table: _Table, place: int, widths: Widths) -> _Table:
        """Have some unknowns that are on no other line take all that this line lacks."""
        if not widths:
            is_met = table.states[:, place] == 0
            return table if is_met.all() else _Table(table.states[is_met], table.ways[is_met])
        lacks, own = np.unique(table.states[:, place], return_inverse=True)
        factors = np.zeros((len(lacks), len(self._moduli)), np.int64)
        for residues, lack in zip(factors, lacks.tolist(), strict=True):
            if self._deadline.has_passed:
                raise _GivenUp
            ways = _ways_to_share(widths, lack)
            residues[:] = [ways % modulus for modulus in self._moduli.tolist()]
        return _Table(table.states, table.ways % self._moduli * factors[own])

    def _after_row(self, table: _Table, row: int) -> _Table:
        table.states[:, _ROW] = self._lacks[row]
        row_room = sum(map(sum, self._cells[row].values()))
        for block in self._blocks[row]:
            table.states[:, block.start : block.stop].sort(axis=1)
            widths = self._cells[row][self._columns[block.start]]
            column_room = self._room_after[row][block.start] + sum(widths)
            for width in widths:
                column_room, row_room = column_room - width, row_room - width * len(block)
                step = _Step(
                    block=block.start,
                    first=block.start,
                    stop=block.stop,
                    lack=0,
                    width=width,
                    column_room=column_room,
                    row_room=row_room,
                )
                table = self._fill_block(table, step)
        return self._weighted(table, _ROW, self._cells[row][_MISSING])

    def _most_for_columns(self) -> Integers:
        """[n, k − 1]: the most that any k columns can get, once n rows are filled."""
        rows = [self._cells[row] for row in [*self._rows, _MISSING]]
        widest = [max(sum(cells[column]) for column in self._columns) for cells in rows]
        most = np.outer(widest, np.arange(1, len(self._columns) + 1))
        # A row whose sum is given can give no more than it lacks.
        most[:-1] = np.minimum(most[:-1], [[self._lacks[row]] for row in self._rows])
        return np.cumsum(most[::-1], axis=0)[::-1]

    def _first_table(self) -> _Table:
        """One way to the state in which each column lacks all of its sum."""
        dtype = np.dtype(np.int8 if max(self._lacks) < 2**7 else np.int32)
        in_a_word = 8 // dtype.itemsize
        states = np.zeros((1, (len(self._columns) // in_a_word + 1) * in_a_word), dtype)
        states[0, : len(self._columns)] = [self._lacks[column] for column in self._columns]
        return _Table(states=states, ways=np.ones((1, len(self._moduli)), np.int64))

    def count(self) -> int:
        """The number of solutions."""
        unseen = math.prod(width + 1 for width in self._cells[_MISSING][_MISSING])
        if not self._columns:
            rows = (_ways_to_share(self._cells[x][_MISSING], self._lacks[x]) for x in self._rows)
            return unseen * math.prod(rows)
        if max(self._lacks) > _MOST_LACK:
            raise _GivenUp
        self._moduli = np.array(_coprime_moduli(self._bound()), np.int64)
        self._prepare_binomials()
        table = self._first_table()
        for row, most in zip(self._rows, self._most_for_columns(), strict=False):
            # Gale and Ryser: the k columns that lack most must be able to get it.
            falling = np.sort(table.states[:, : len(self._columns)], axis=1)[:, ::-1]
            can_end = (np.cumsum(falling, axis=1) <= most).all(axis=1)
            table = self._after_row(_Table(table.states[can_end], table.ways[can_end]), row)
        for place, column in enumerate(self._columns):
            table = self._weighted(table, place, self._cells[_MISSING][column])
        residues = (table.ways % self._moduli).sum(axis=0)
        return unseen * _from_residues(residues.tolist(), self._moduli.tolist())


def count_by_recurrence(equations: Equations, deadline: Deadline) -> int | None:
    """The number of solutions, for at most two directions. None if it is not reached."""
    by_direction = [equations.lines_of[:, n].tolist() for n in directions_in(equations)]
    by_direction += [[_MISSING] * len(equations.low)] * (2 - len(by_direction))
    fewer, more = sorted(by_direction, key=lambda lines: len(set(lines) - {_MISSING}))
    try:
        chosen = _Recurrence(equations, deadline, rows=more, columns=fewer)
        # One way round may have a hundred times as many states as the other.
        if len(fewer) > _FEW_UNKNOWNS and chosen.differs_when_transposed():
            transposed = _Recurrence(equations, deadline, rows=fewer, columns=more)
            chosen = min(chosen, transposed, key=_Recurrence.work)
        return chosen.count()
    except _GivenUp:
        return None
