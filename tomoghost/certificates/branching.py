"""A branching tree, which shows that no non-zero Σ α_u·g_u stays within ±(L−1).

Such a ghost stays one when it is negated or slid left. So its first non-zero coefficient may be
taken to be a positive α(0, q), and each q is a case, with a tree of its own.
Sliding is allowed in a box only: in any other region it could take the ghost outside.
"""

from typing import Any

from .fields import MOST_ENTRIES, integers, only_keys, pairs, part, require, within_limit
from .ghosts import Pixel
from .lines import Setting

AlphaRanges = dict[Pixel, tuple[int, int]]  # the least and the greatest α_u, for each live u
Row = list[tuple[Pixel, int]]  # the live translates on a pixel, with their weights there


def _narrow(ranges: AlphaRanges, row: Row, top: int) -> bool:
    """Use that the pixel lies within ±top. It returns whether that is still possible."""
    least = greatest = 0
    for u, weight in row:
        low, high = ranges[u]
        if weight > 0:
            least, greatest = least + weight * low, greatest + weight * high
        else:
            least, greatest = least + weight * high, greatest + weight * low
    # How far the pixel may be above its least value, and below its greatest.
    rise, fall = top - least, greatest + top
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


def _cut(ranges: AlphaRanges | None, u: Pixel, *, value: int, above: bool) -> AlphaRanges | None:
    """The ranges with α_u > value, or with α_u ≤ value. None stands for no possible α."""
    if ranges is None:
        return None
    low, high = ranges[u]
    low, high = (max(low, value + 1), high) if above else (low, min(high, value))
    return ranges | {u: (low, high)} if low <= high else None


def _cases(setting: Setting, live: set[Pixel]) -> list[AlphaRanges | None]:
    # α is the ghost divided by each binomial in turn, and dividing takes partial sums of lines.
    reach = setting.top * max(setting.width, setting.height) ** len(setting.directions)
    ranges = dict.fromkeys(live, (-reach, reach))
    cases: list[AlphaRanges | None] = []
    # The grid is a box, so a ghost can be slid left until some α(0, q) is not zero.
    firsts = sorted(u for u in live if u[0] == 0)
    within_limit(len(firsts) * len(live), MOST_ENTRIES, "The size of the open branches")
    for u in firsts:
        cases.append(_cut(ranges, u, value=0, above=True))
        # In the later cases the first non-zero coefficient comes after this one.
        ranges[u] = 0, 0
    return cases


def replay(setting: Setting, terms: dict[Pixel, int], live: set[Pixel], tree: Any) -> None:
    """Require that every branch ends in a contradiction. The nodes come in preorder."""
    require(type(tree) is list, "The tree must be a list of nodes.")
    open_branches = _cases(setting, live)[::-1]
    rows: dict[Pixel, Row] = {}
    entries = 0
    for number, node in enumerate(tree, 1):
        require(open_branches, f"Node {number} of the tree belongs to no branch.")
        ranges = open_branches.pop()
        for x, y in pairs(part(node, "pixels", list), f"The pixels of node {number}"):
            if (x, y) not in rows:
                setting.allow_work(len(live))
                rows[x, y] = [
                    ((p, q), terms[x - p, y - q]) for p, q in live if (x - p, y - q) in terms
                ]
                entries += len(rows[x, y])
                within_limit(entries, MOST_ENTRIES, "The size of the rows")
            setting.allow_work(5 * len(rows[x, y]))
            if ranges is not None and not _narrow(ranges, rows[x, y], setting.top):
                ranges = None
        only_keys(node, "pixels", "split")
        if "split" in node:
            p, q, value = integers(node["split"], 3, f"The split of node {number}")
            require((p, q) in live, f"Node {number} splits no live translate.")
            setting.allow_work(len(live))
            within_limit(
                len(open_branches) * len(live), MOST_ENTRIES, "The size of the open branches"
            )
            # The two sides cover every integer, so no choice of the split can lose a ghost.
            open_branches.append(_cut(ranges, (p, q), value=value, above=True))
            open_branches.append(_cut(ranges, (p, q), value=value, above=False))
        else:
            require(ranges is None, f"Node {number} is a leaf, but reaches no contradiction.")
    require(not open_branches, f"The tree leaves {len(open_branches):,} of its branches open.")
