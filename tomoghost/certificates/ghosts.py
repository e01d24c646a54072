"""Ghosts, and the elimination of their coefficients.

This rests on one theorem, of Hajdu and Tijdeman: the integer images whose line sums are all zero
are the integer combinations Σ α_u·g_u of those translates g_u of F_S that fit the grid.
"""

from .fields import require, within_limit
from .lines import MOST_PIXELS, Setting

MOST_TERMS = 300_000

Pixel = tuple[int, int]


def translation_box(setting: Setting) -> tuple[int, int]:
    """The size of E, the box of the u for which g_u fits. It is empty under Katz's condition."""
    width = setting.width - sum(a for a, _ in setting.directions)
    height = setting.height - sum(abs(b) for _, b in setting.directions)
    return (width, height) if width > 0 and height > 0 else (0, 0)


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
    (width, height), (x, y) = translation_box(setting), pixel
    offsets = ((i - x, j - y) for i, j in terms.keys() - {pixel})
    return [(p, q) for p, q in offsets if abs(p) < width and abs(q) < height]


def is_isolated(setting: Setting, terms: dict[Pixel, int], pixel: Pixel) -> bool:
    """Whether g_u is alone on this pixel of F_S moved by u, for every u."""
    return not neighbours(setting, terms, pixel)


def survivors(setting: Setting, terms: dict[Pixel, int], order: list[Pixel]) -> set[Pixel]:
    """The u whose α_u may still be non-zero in the difference of two images that have equal sums.

    Where one such translate is alone on a pixel, with a weight of at least L, its α_u is zero.
    """
    setting.allow_work(len(order) * len(terms))
    width, height = translation_box(setting)
    within_limit(width * height, MOST_PIXELS, "The size of E")
    live = {(p, q) for p in range(width) for q in range(height)}
    for number, (x, y) in enumerate(order, 1):
        here = [
            ((x - i, y - j), weight) for (i, j), weight in terms.items() if (x - i, y - j) in live
        ]
        require(
            len(here) == 1, f"Pixel {number} of the order is under {len(here)} live translates."
        )
        u, weight = here[0]
        require(
            setting.levels is not None and abs(weight) >= setting.levels,
            f"Pixel {number} of the order has a weight below the number of levels.",
        )
        live.remove(u)
    return live


def reached_pixels(setting: Setting, order: list[Pixel]) -> list[bool]:
    """For each pixel, whether a translate that survives the order lies on it."""
    require(setting.strip_width is None, "Strips have other ghosts, so elimination does not apply.")
    terms = polynomial(setting) if any(translation_box(setting)) else {}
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
