"""The grid, the directions and their lines. An image is a flat list: pixel (i, j) is j·M + i."""

import math
from collections.abc import Iterator
from itertools import chain, repeat
from typing import Any

from .fields import integer_rows, integers, only_keys, pairs, part, require, within_limit
from .regions import Region

MOST_PIXELS = 2**24  # each takes up to some hundred bytes
MOST_ENTRY = 1_000_000  # this also keeps the lines' numbers from sharing a hash
MOST_LEVELS = 65_536
MOST_DIRECTIONS = 1_000
MOST_WORK = 10**9  # visits to a pixel: some minutes
_LEAST_VISITS = 100  # what a pass in one direction costs on even the smallest grid


class Setting:
    """What a certificate is about. ``levels`` is None if pixels may be any integers."""

    def __init__(self, certificate: dict[str, Any]) -> None:
        only_keys(
            certificate,
            "format",
            "version",
            "grid",
            "directions",
            "levels",
            "width",
            *(["region"] if certificate["version"] > 1 else []),
            "claim",
            "evidence",
        )
        self.width, self.height = integers(certificate.get("grid"), 2, "The grid")
        require(self.width > 0 and self.height > 0, "The grid's sides must be positive.")
        self.pixels = self.width * self.height
        self.allows_gaps = certificate["version"] > 1
        self.region = None
        if "region" in certificate:
            self.region = Region(certificate["region"], self.width, self.height)

        within_limit(
            len(part(certificate, "directions", list)), MOST_DIRECTIONS, "The number of directions"
        )
        self.directions = pairs(certificate["directions"], "The directions")
        require(
            all(math.gcd(a, b) == 1 and (a, b) > (0, 0) for a, b in self.directions),
            "A direction must be coprime, with a > 0 or equal to (0, 1).",
        )
        require(
            len(set(self.directions)) == len(self.directions) > 0,
            "The directions must be distinct, and at least one.",
        )

        within_limit(
            max(max(a, abs(b)) for a, b in self.directions), MOST_ENTRY, "A direction's entry"
        )

        self.levels: int | None = None
        if certificate.get("levels") != "any":
            (self.levels,) = integers([certificate.get("levels")], 1, "The levels")
            require(self.levels >= 2, "There must be at least two levels.")
            within_limit(self.levels, MOST_LEVELS, "The number of levels")

        self._work = 0
        self.strip_width: list[int] | None = None  # its numerator and denominator
        self._strips: dict[tuple[int, int], dict[int, int]] = {}
        if "width" in certificate:
            self.strip_width = integers(certificate["width"], 2, "The width")
            require(min(self.strip_width) > 0, "The width must be positive.")

    @property
    def top(self) -> int:
        """L−1, for the arguments that have required a number of levels."""
        assert self.levels is not None
        return self.levels - 1

    def holds(self, i: int, j: int) -> bool:
        """Whether an image may be non-zero at this pixel."""
        if self.region is None:
            return 0 <= i < self.width and 0 <= j < self.height
        return self.region.holds(i, j)

    def on_region(self, value: int) -> list[int]:
        """The image that has this value wherever it may, and is zero outside the region."""
        if self.region is None:
            return [value] * self.pixels
        image = [0] * self.pixels
        for j, left, right in self.region.runs:
            image[j * self.width + left : j * self.width + right] = [value] * (right - left)
        return image

    def allow_work(self, visits: int) -> None:
        """Add to the work of the whole check, before it is done, unless that becomes too long."""
        self._work += visits
        within_limit(self._work, MOST_WORK, "The work")

    def allow_passes(self, count: int) -> None:
        """Add the work of so many passes through all pixels in all directions."""
        within_limit(self.pixels, MOST_PIXELS, "The number of pixels")
        self.allow_work(count * max(self.pixels, _LEAST_VISITS) * len(self.directions))

    def line_of_each_pixel(self, direction: tuple[int, int]) -> Iterator[int]:
        """Pixel by pixel, its t, or the number ⌊(t − t_min)/(w·√(a² + b²))⌋ of its strip."""
        if self.strip_width is None:
            return self._t_of_each_pixel(direction)
        if direction not in self._strips:
            (a, b), (above, below) = direction, self.strip_width
            lines = set(self._t_of_each_pixel(direction))
            least, spacing_squared = min(lines), above**2 * (a * a + b * b)
            # ⌊√x⌋ = ⌊√⌊x⌋⌋, so squaring gives the strip exactly, in integers.
            self._strips[direction] = {
                t: math.isqrt(((t - least) * below) ** 2 // spacing_squared) for t in lines
            }
        return map(self._strips[direction].__getitem__, self._t_of_each_pixel(direction))

    def _t_of_each_pixel(self, direction: tuple[int, int]) -> Iterator[int]:
        """Pixel by pixel, the number t = a·j − b·i of its line."""
        a, b = direction
        if b == 0:
            return chain.from_iterable(repeat(j, self.width) for j in range(self.height))
        return chain.from_iterable(
            range(a * j, a * j - b * self.width, -b) for j in range(self.height)
        )

    def lines(self, direction: tuple[int, int]) -> list[int]:
        """The lines, or strips, that meet the grid, in increasing order."""
        return sorted(set(self.line_of_each_pixel(direction)))

    def per_line(self, value: Any, what: str) -> list[list[int]]:
        """One integer for each line of each direction."""
        if self.strip_width:
            return integer_rows(value, [len(self.lines(u)) for u in self.directions], what)
        # Every pixel starts a line, unless it has a predecessor in the grid.
        counts = [
            self.pixels - max(self.width - a, 0) * max(self.height - abs(b), 0)
            for a, b in self.directions
        ]
        return integer_rows(value, counts, what)

    def project(self, image: list[int]) -> list[list[int]]:
        """The sums Ax of an image, as a list for each direction."""
        result = []
        for direction in self.directions:
            sums = dict.fromkeys(self.lines(direction), 0)
            for t, value in zip(self.line_of_each_pixel(direction), image, strict=True):
                sums[t] += value
            result.append(list(sums.values()))
        return result

    def back_project(self, weights: list[list[int]]) -> list[int]:
        """The image Aᵀy, in which each pixel has the total weight of its lines."""
        z = [0] * self.pixels
        for direction, own in zip(self.directions, weights, strict=True):
            weight_of = dict(zip(self.lines(direction), own, strict=True))
            z = [
                total + weight_of[t]
                for total, t in zip(z, self.line_of_each_pixel(direction), strict=True)
            ]
        return z

    def pixels_on(self, direction: tuple[int, int], bins: set[int]) -> dict[int, list[int]]:
        """The pixels of some of a direction's lines, by their places in its list of sums."""
        lines = self.lines(direction)
        require(bins <= set(range(len(lines))), "A line does not exist.")
        members: dict[int, list[int]] = {lines[place]: [] for place in bins}
        for pixel, t in enumerate(self.line_of_each_pixel(direction)):
            if t in members:
                members[t].append(pixel)
        return {place: members[lines[place]] for place in bins}

    def describe(self) -> str:
        """The images that a claim is about."""
        values = "integer values" if self.levels is None else f"values from 0 to {self.levels - 1}"
        where = f" in the given region of {self.region.pixels:,} pixels" if self.region else ""
        return f"{self.width}x{self.height} image with {values}{where}"

    def describe_directions(self) -> str:
        """The directions, as the paper writes them."""
        listed = " ".join(f"({a},{b})" for a, b in self.directions)
        if self.strip_width:
            return f"{listed} in strips of width {self.strip_width[0]}/{self.strip_width[1]}"
        return listed
