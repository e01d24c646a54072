"""The grid, the directions and their lines. An image is a flat list: pixel (i, j) is j·M + i."""

import math
from collections.abc import Iterator
from itertools import chain, repeat
from typing import Any

from .fields import integer_rows, integers, only_keys, pairs, part, require, within_limit

MOST_PIXELS = 2**25
MOST_DIRECTIONS = 1_000
MOST_STEPS = 2 * 10**9  # visits to a pixel: some minutes


class Setting:
    """What a certificate is about. ``levels`` is None if pixels may be any integers."""

    def __init__(self, certificate: dict[str, Any]) -> None:
        only_keys(
            certificate, "format", "version", "grid", "directions", "levels", "claim", "evidence"
        )
        self.width, self.height = integers(certificate.get("grid"), 2, "The grid")
        require(self.width > 0 and self.height > 0, "The grid's sides must be positive.")
        self.pixels = self.width * self.height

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

        self.levels: int | None = None
        if certificate.get("levels") != "any":
            (self.levels,) = integers([certificate.get("levels")], 1, "The levels")
            require(self.levels >= 2, "There must be at least two levels.")

    def allow_passes(self, count: int) -> None:
        """Refuse to go through all pixels in all directions so many times, if that is too long."""
        within_limit(self.pixels, MOST_PIXELS, "The number of pixels")
        within_limit(count * self.pixels * len(self.directions), MOST_STEPS, "The work")

    def line_of_each_pixel(self, direction: tuple[int, int]) -> Iterator[int]:
        """t = a·j − b·i, pixel by pixel."""
        a, b = direction
        if b == 0:
            return chain.from_iterable(repeat(j, self.width) for j in range(self.height))
        return chain.from_iterable(
            range(a * j, a * j - b * self.width, -b) for j in range(self.height)
        )

    def lines(self, direction: tuple[int, int]) -> list[int]:
        """The t of the lines that meet the grid, increasing."""
        return sorted(set(self.line_of_each_pixel(direction)))

    def per_line(self, value: Any, what: str) -> list[list[int]]:
        """One integer for each line of each direction."""
        # Every pixel starts a line, unless it has a predecessor in the grid.
        counts = [
            self.pixels - max(self.width - a, 0) * max(self.height - abs(b), 0)
            for a, b in self.directions
        ]
        return integer_rows(value, counts, what)

    def project(self, image: list[int]) -> list[list[int]]:
        """Ax."""
        result = []
        for direction in self.directions:
            sums = dict.fromkeys(self.lines(direction), 0)
            for t, value in zip(self.line_of_each_pixel(direction), image, strict=True):
                sums[t] += value
            result.append(list(sums.values()))
        return result

    def back_project(self, weights: list[list[int]]) -> list[int]:
        """Aᵀy."""
        z = [0] * self.pixels
        for direction, own in zip(self.directions, weights, strict=True):
            weight_of = dict(zip(self.lines(direction), own, strict=True))
            z = [
                total + weight_of[t]
                for total, t in zip(z, self.line_of_each_pixel(direction), strict=True)
            ]
        return z

    def pixels_by_line(self, direction: tuple[int, int]) -> list[list[int]]:
        """The pixels of each line."""
        members: dict[int, list[int]] = {t: [] for t in self.lines(direction)}
        for pixel, t in enumerate(self.line_of_each_pixel(direction)):
            members[t].append(pixel)
        return list(members.values())

    def describe(self) -> str:
        """The images that a claim is about."""
        values = "integer values" if self.levels is None else f"values from 0 to {self.levels - 1}"
        return f"{self.width}x{self.height} image with {values}"

    def describe_directions(self) -> str:
        """The directions, as the paper writes them."""
        return " ".join(f"({a},{b})" for a, b in self.directions)
