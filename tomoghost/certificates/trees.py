"""Backtracking trees that list all the images that fit, one independent part at a time.

A pixel is *open* while its range has several values. Bounds propagation narrows the ranges until
nothing changes. Open pixels on a common line then belong to one *part*. Parts share no line, so an
image is any choice of one solution for each.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

from .branching import AlphaRanges, Row, cut, narrow
from .fields import MOST_ENTRIES, Point, dot, integers, require, within_limit
from .setting import Setting

MOST_NODES = 400_000  # of all trees: about a minute

Line = tuple[int, int]  # a direction and a bin


class Listing(NamedTuple):
    """What one tree shows."""

    solutions: int  # how many the part has
    ranges: AlphaRanges  # from the least to the greatest value of each pixel in those solutions


class OpenPixels:
    """The pixels that have several values, and the sums that they must make up."""

    def __init__(
        self, setting: Setting, low: list[int], high: list[int], lacks: dict[Line, int]
    ) -> None:
        """``lacks`` has each given sum, less the values of its certain pixels."""
        self._setting, self._lacks = setting, lacks
        indices = [index for index, least in enumerate(low) if least < high[index]]
        within_limit(len(indices) * len(setting.directions), MOST_ENTRIES, "The open pixels")
        self.ranges = {setting.pixel_at(index): (low[index], high[index]) for index in indices}
        self._rows: dict[Line, Row] = defaultdict(list)
        self._lines_of: dict[Point, list[Line]] = defaultdict(list)
        for number, lines in enumerate(setting.lines):
            bins = map(lines.bin_of_each_pixel().__getitem__, indices)
            for pixel, own in zip(self.ranges, bins, strict=True):
                if (number, own) in lacks:
                    self._rows[number, own].append((pixel, 1))
                    self._lines_of[pixel].append((number, own))
        # A line with no open pixel must be met already.
        is_met = all(lack == 0 for line, lack in lacks.items() if line not in self._rows)
        self.is_possible = is_met and self._propagate(self.ranges, self._rows)
        self._drop_fixed_pixels()

    def _propagate(self, ranges: AlphaRanges, lines: Iterable[Line]) -> bool:
        """Narrow by these lines, and by those of every pixel that changes. False if one fails."""
        due = set(lines)
        while due:
            line = due.pop()
            row, lack = self._rows[line], self._lacks[line]
            self._setting.allow_work(3 * len(row))
            before = [ranges[pixel] for pixel, _ in row]
            if not narrow(ranges, row, lack, lack):
                return False
            for (pixel, _), old in zip(row, before, strict=True):
                if ranges[pixel] != old:
                    due.update(self._lines_of[pixel])
        return True

    def _drop_fixed_pixels(self) -> None:
        """Move the pixels that the lines have fixed into the sums, where they join no parts."""
        for line, row in self._rows.items():
            ranges = [self.ranges[pixel] for pixel, _ in row]
            self._lacks[line] -= sum(low for low, high in ranges if low == high)
            row[:] = [entry for entry, (low, high) in zip(row, ranges, strict=True) if low < high]

    def _part_of(self, first: Point) -> AlphaRanges:
        part, waiting, seen = {first: self.ranges[first]}, [first], set[Line]()
        while waiting:
            for line in set(self._lines_of[waiting.pop()]) - seen:
                seen.add(line)
                new = [pixel for pixel, _ in self._rows[line] if pixel not in part]
                part |= {pixel: self.ranges[pixel] for pixel in new}
                waiting += new
        self._setting.allow_work(len(part) * len(self._setting.directions))
        return part

    def _split(self, node: Any, number: int) -> tuple[Point, int]:
        *pixel, value = integers(node, self._setting.axes + 1, f"Node {number} of a tree")
        return tuple(pixel), value

    def replay(self, tree: Any) -> Listing:
        """Check a tree, given in preorder. Its root is a split, whose pixel names the part."""
        require(type(tree) is list and tree, "A tree must be a list of nodes.")
        root, _ = self._split(tree[0], 1)
        low, high = self.ranges.get(root, (0, 0))
        require(low < high, "The root of a tree splits no open pixel.")
        part = self._part_of(root)
        count, seen = 0, dict.fromkeys(part, (self._setting.top, 0))
        open_branches: list[AlphaRanges | None] = [part]
        for number, node in enumerate(tree, 1):
            require(open_branches, f"Node {number} of a tree belongs to no branch.")
            ranges = open_branches.pop()
            self._setting.allow_work(len(part))
            if node == "none":
                require(ranges is None, f"Node {number} of a tree reaches no contradiction.")
            elif node == "image":
                # Each line was looked at after its last pixel changed, so it has its sum.
                values = {x: low for x, (low, high) in (ranges or {}).items() if low == high}
                require(len(values) == len(part), f"Node {number} of a tree is no solution.")
                count += 1
                seen = {x: (min(seen[x][0], v), max(seen[x][1], v)) for x, v in values.items()}
            else:
                pixel, value = self._split(node, number)
                require(pixel in part, f"Node {number} of a tree splits no pixel of its part.")
                within_limit(len(open_branches) * len(part), MOST_ENTRIES, "The open branches")
                # The two sides cover every integer, and share none. The lower comes first.
                for above in (True, False):
                    side = cut(ranges, pixel, value=value, above=above)
                    fits = side is not None and self._propagate(side, self._lines_of[pixel])
                    open_branches.append(side if fits else None)
        require(not open_branches, f"A tree leaves {len(open_branches):,} of its branches open.")
        return Listing(count, seen)


def narrow_by_trees(
    setting: Setting, low: list[int], high: list[int], lacks: dict[Line, int], trees: Any
) -> int | None:
    """Narrow the ranges to what the trees show. Returns the number of images, if they show that."""
    require(type(trees) is list and all(type(x) is list for x in trees), "Trees must be lists.")
    within_limit(sum(map(len, trees)), MOST_NODES, "The number of nodes")
    pixels = OpenPixels(setting, low, high, lacks)
    if not pixels.is_possible:
        return 0
    unlisted = {pixel for pixel, (least, greatest) in pixels.ranges.items() if least < greatest}
    narrowed, total = dict(pixels.ranges), 1
    for tree in trees:
        count, ranges = pixels.replay(tree)
        require(ranges.keys() <= unlisted, "Two trees are for one part.")
        unlisted -= ranges.keys()
        narrowed |= ranges
        total *= count
    if total == 0:
        return 0
    for pixel, ends in narrowed.items():
        index = dot(pixel, setting.strides)
        low[index], high[index] = ends
    return None if unlisted else total
