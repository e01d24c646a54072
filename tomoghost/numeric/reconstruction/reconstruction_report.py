"""What a reconstruction returns."""

from dataclasses import dataclass, field
from typing import Any

from tomoghost._support.aliases import Array


def image_kind(levels: int | None) -> str:
    """The images among which a claim is made."""
    if levels is None:
        return "integer image"
    return "binary image" if levels == 2 else f"image with {levels} levels"


@dataclass(frozen=True, eq=False)
class Reconstruction:
    """An image, and what is known of it.

    ``unique`` is True when no other image with the same levels fits the sums, and False when
    ``second_image`` does. It is None when that was not settled, or the image does not fit.
    ``rms_miss`` is the root mean square of its differences from all the sums, in floating point.
    """

    image: Array = field(repr=False)
    method: str
    levels: int | None
    missed_sums: int
    unique: bool | None
    second_image: Array | None = field(default=None, repr=False)
    iterations: int | None = None
    residuals: tuple[float, ...] = field(default=(), repr=False)
    rms_miss: float = 0.0

    @property
    def reproduces_sums(self) -> bool:
        """Whether projecting the image again gives every one of the sums."""
        return self.missed_sums == 0

    def to_dict(self) -> dict[str, Any]:
        """What ``tomoghost reconstruct --json`` prints."""
        return {
            "grid": list(self.image.shape[::-1]),
            "method": self.method,
            "levels": self.levels,
            "reproduces_sums": self.reproduces_sums,
            "missed_sums": self.missed_sums,
            "rms_miss": self.rms_miss,
            "unique": self.unique,
            "iterations": self.iterations,
        }

    def __str__(self) -> str:
        height, width = self.image.shape
        steps = "" if self.iterations is None else f", {self.iterations:,} steps"
        start = f"The {width}×{height} image ({self.method}{steps})"
        if not self.reproduces_sums:
            return (
                f"{start} is an approximation: it misses {self.missed_sums:,} of the line sums, "
                f"with a root mean square of {self.rms_miss:.3g} over all sums."
            )
        others = {
            True: f"and no other {image_kind(self.levels)} does.",
            False: f"but is NOT the only one: a second {image_kind(self.levels)} fits too.",
            None: "but may NOT be the only one: the search for a second ran out of time.",
        }
        return f"{start} reproduces every line sum, {others[self.unique]}"
