"""Ghosts, and the elimination of their coefficients.

This rests on one theorem, of Hajdu and Tijdeman: the integer images whose line sums are all zero
are the integer combinations Σ α_u·g_u of those translates g_u of F_S that fit the grid. In a
region they are combinations of those that fit its convex hull, and E is the set of their u.
"""

from fractions import Fraction

from .fields import require, within_limit
from .lines import MOST_PIXELS, Setting

MOST_TERMS = 300_000

Pixel = tuple[int, int]


def _corners(setting: Setting) -> list[Pixel]:
    """The corners of F_S. Its outline has the directions in order of slope, and then again back."""
    steps = sorted(setting.directions, key=lambda u: (u[0] == 0, Fraction(u[1], u[0] or 1)))
    corners = [(0, sum(max(-b, 0) for _, b in steps))]
    for a, b in steps + [(-a, -b) for a, b in steps]:
        corners.append((corners[-1][0] + a, corners[-1][1] + b))
    return corners


class Translations:
    """E: the u = (p, q) for which g_u fits. It is empty under Katz's condition."""

    def __init__(self, setting: Setting) -> None:
        self._setting = setting
        # On the whole grid, E is a box of this size.
        self.width = max(setting.width - sum(a for a, _ in setting.directions), 0)
        self.height = max(setting.height - sum(abs(b) for _, b in setting.directions), 0)
        self.count = self.width * self.height
        self._rows: dict[int, range] | None = None  # the p of each q that has any, for a region
        if setting.region is not None:
            hull, corners = setting.region.hull(), _corners(setting)
            setting.allow_work(5 * self.height * len(corners))
            self._rows = {}
            for q in range(self.height):
                if all(q + j in hull for _, j in corners):
                    start = max(hull[q + j].start - i for i, j in corners)
                    if row := range(start, min(hull[q + j].stop - i for i, j in corners)):
                        self._rows[q] = row
            self.count = sum(map(len, self._rows.values()))

    def listed(self) -> set[Pixel]:
        """All of E."""
        within_limit(self.count, MOST_PIXELS, "The size of E")
        if self._rows is None:
            rows = range(self.height if self.count else 0)
            return {(p, q) for q in rows for p in range(self.width)}
        return {(p, q) for q, row in self._rows.items() for p in row}

    def has_difference(self, p: int, q: int) -> bool:
        """Whether E has some u and u + (p, q)."""
        if abs(p) >= self.width or abs(q) >= self.height:
            return False
        if self._rows is None:
            return True
        self._setting.allow_work(len(self._rows))
        pairs = ((row, self._rows[j + q]) for j, row in self._rows.items() if j + q in self._rows)
        return any(
            row.start + p < other.stop and other.start < row.stop + p for row, other in pairs
        )


def polynomial(setting: Setting) -> dict[Pixel, int]:
    """F_S up to sign: the product of the 1 − x^a·y^b, moved to start at the edges of the grid."""
    terms = {(0, sum(max(-b, 0) for _, b in setting.directions)): 1}
    for a, b in setting.directions:
        setting.allow_work(5 * len(terms))
        product = dict(terms)
        for (i, j), weight in terms.items():
            product[i + a, j + b] = product.get((i + a, j + b), 0) - weight
        terms = {pixel: weight for pixel, weight in product.items() if weight}
        within_limit(len(terms), MOST_TERMS, "The number of terms of F_S")
    return terms


def neighbours(setting: Setting, terms: dict[Pixel, int], pixel: Pixel) -> list[Pixel]:
    """The v ≠ 0 for which g_(u−v) may lie on this pixel of F_S moved by u."""
    translations, (x, y) = Translations(setting), pixel
    offsets = ((i - x, j - y) for i, j in terms.keys() - {pixel})
    return [(p, q) for p, q in offsets if translations.has_difference(p, q)]


def is_isolated(setting: Setting, terms: dict[Pixel, int], pixel: Pixel) -> bool:
    """Whether g_u is alone on this pixel of F_S moved by u, for every u."""
    return not neighbours(setting, terms, pixel)


def survivors(setting: Setting, terms: dict[Pixel, int], order: list[Pixel]) -> set[Pixel]:
    """The u whose α_u may still be non-zero in the difference of two images that have equal sums.

    Where one such translate is alone on a pixel, with a weight of at least L, its α_u is zero.
    Outside the region any weight will do, since the difference is zero there.
    """
    setting.allow_work(len(order) * len(terms))
    live = Translations(setting).listed()
    for number, (x, y) in enumerate(order, 1):
        here = [
            ((x - i, y - j), weight) for (i, j), weight in terms.items() if (x - i, y - j) in live
        ]
        require(
            len(here) == 1, f"Pixel {number} of the order is under {len(here)} live translates."
        )
        u, weight = here[0]
        require(
            not setting.holds(x, y) or (setting.levels is not None and abs(weight) > setting.top),
            f"Pixel {number} of the order has a weight below the number of levels.",
        )
        live.remove(u)
    return live


def reached_pixels(setting: Setting, order: list[Pixel]) -> list[bool]:
    """For each pixel, whether a translate that survives the order lies on it."""
    require(setting.strip_width is None, "Strips have other ghosts, so elimination does not apply.")
    terms = polynomial(setting) if Translations(setting).count else {}
    live = survivors(setting, terms, order)
    setting.allow_work(len(terms) * setting.pixels // 1000)  # a shift takes whole words
    # Bit j·M + i of an integer stands for the pixel (i, j), so that a shift moves all at once.
    digits = ["0"] * setting.pixels
    for p, q in live:
        digits[q * setting.width + p] = "1"
    corners, reached = int("".join(reversed(digits)), 2), 0
    for i, j in terms:
        reached |= corners << (j * setting.width + i)
    return [digit == "1" for digit in reversed(f"{reached:0{setting.pixels}b}")]
