"""A backtracking tree, which shows that only zero keeps some linear forms within their bounds.

The unknowns are the coefficients α_u of a ghost, and the forms are its pixels. Or else the unknowns
are its pixels, and the forms are its line sums.

A ghost stays one when it is negated, so its first non-zero unknown may be taken to be positive.
Each unknown that may be the first is a case, with a tree of its own.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from .fields import (
    MOST_ENTRIES,
    Point,
    integers,
    minus,
    only_keys,
    part,
    points,
    require,
    within_limit,
)
from .setting import Setting

AlphaRanges = dict[Point, tuple[int, int]]  # the least and the greatest value of each unknown
Row = list[tuple[Point, int]]  # the unknowns of a form, with their weights in it


class System(NamedTuple):
    """The unknowns of a tree, and the linear forms that bound them."""

    unknowns: set[Point]
    firsts: list[Point]  # the unknowns that may be the first non-zero one, in order
    reach: int  # no unknown is beyond ±reach
    key: str  # the JSON key under which a node names its forms
    name_length: int  # the number of integers in a form's name
    form: Callable[[Point], tuple[Row, int]]  # a named form, and the bound on its absolute value


def on_translates(setting: Setting, terms: dict[Point, int], live: set[Point]) -> System:
    """The system that keeps the pixels of Σ α_u·g_u within ±(L−1), and zero outside the region."""

    def pixel(at: Point) -> tuple[Row, int]:
        setting.allow_work(len(live))
        row = [(u, terms[term]) for u in live if (term := minus(at, u)) in terms]
        return row, setting.top if setting.holds(at) else 0

    # On a whole grid a ghost can be slid left until an α_u with p = 0 is not zero. In a region
    # that could take it outside, so there every translate is a case.
    firsts = sorted(u for u in live if u[0] == 0 or setting.region is not None)
    # α is the ghost divided by each binomial in turn, and dividing takes partial sums of lines.
    reach = setting.top * max(setting.sides) ** len(setting.directions)
    return System(live, firsts, reach, "pixels", setting.axes, pixel)


def on_pixels(setting: Setting, live: set[Point]) -> System:
    """The system that makes the line sums of a ghost on the ``live`` pixels zero."""

    def line(name: Point) -> tuple[Row, int]:
        direction, t = name
        require(0 <= direction < len(setting.directions), "A direction does not exist.")
        setting.allow_work(len(live))
        u = setting.directions[direction]
        return [(pixel, 1) for pixel in live if setting.line_through(pixel, u) == t], 0

    return System(live, sorted(live), setting.top, "lines", 2, line)


def narrow(ranges: AlphaRanges, row: Row, bottom: int, top: int) -> bool:
    """Narrow the ranges to keep a form from bottom to top. Returns whether that is possible."""
    least = greatest = 0
    for u, weight in row:
        low, high = ranges[u]
        if weight > 0:
            least, greatest = least + weight * low, greatest + weight * high
        else:
            least, greatest = least + weight * high, greatest + weight * low
    # How far the form may be above its least value, and below its greatest.
    rise, fall = top - least, greatest - bottom
    if rise < 0 or fall < 0:
        return False
    for u, weight in row:
        low, high = ranges[u]
        if low < high:
            up, down = (rise, fall) if weight > 0 else (fall, rise)
            # Even with all other terms at their extremes, this one can move only so far.
            low, high = max(low, high - down // abs(weight)), min(high, low + up // abs(weight))
            if low > high:
                return False
            ranges[u] = low, high
    return True


def cut(ranges: AlphaRanges | None, u: Point, *, value: int, above: bool) -> AlphaRanges | None:
    """The ranges with α_u > value, or with α_u ≤ value. None stands for no possible α."""
    if ranges is None:
        return None
    low, high = ranges[u]
    low, high = (max(low, value + 1), high) if above else (low, min(high, value))
    return ranges | {u: (low, high)} if low <= high else None


def _cases(setting: Setting, system: System) -> Iterator[AlphaRanges | None]:
    ranges = dict.fromkeys(system.unknowns, (-system.reach, system.reach))
    for u in system.firsts:
        setting.allow_work(len(ranges))
        yield cut(ranges, u, value=0, above=True)
        # In the later cases the first non-zero unknown comes after this one.
        ranges[u] = 0, 0


def replay(setting: Setting, system: System, tree: Any) -> None:
    """Require that every branch ends in a contradiction. The nodes come in preorder."""
    require(type(tree) is list, "The tree must be a list of nodes.")
    cases, cases_left, live = _cases(setting, system), len(system.firsts), system.unknowns
    open_branches: list[AlphaRanges | None] = []
    forms: dict[Point, tuple[Row, int]] = {}
    entries = 0
    for number, node in enumerate(tree, 1):
        if not open_branches:
            require(cases_left, f"Node {number} of the tree belongs to no branch.")
            open_branches.append(next(cases))
            cases_left -= 1
        ranges = open_branches.pop()
        names = part(node, system.key, list)
        for name in points(names, system.name_length, f"The {system.key} of node {number}"):
            if name not in forms:
                forms[name] = system.form(name)
                entries += len(forms[name][0])
                within_limit(entries, MOST_ENTRIES, "The size of the rows")
            row, bound = forms[name]
            setting.allow_work(5 * len(row))
            if ranges is not None and not narrow(ranges, row, -bound, bound):
                ranges = None
        only_keys(node, system.key, "split")
        if "split" in node:
            *place, value = integers(node["split"], setting.axes + 1, f"The split of node {number}")
            u = tuple(place)
            require(u in live, f"Node {number} splits no live unknown.")
            setting.allow_work(len(live))
            within_limit(
                len(open_branches) * len(live), MOST_ENTRIES, "The size of the open branches"
            )
            # The two sides cover every integer, so no choice of the split can lose a ghost.
            open_branches.append(cut(ranges, u, value=value, above=True))
            open_branches.append(cut(ranges, u, value=value, above=False))
        else:
            require(ranges is None, f"Node {number} is a leaf, but reaches no contradiction.")
    left = len(open_branches) + cases_left
    require(not left, f"The tree leaves {left:,} of its branches open.")
