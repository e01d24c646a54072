"""What a reconstruction returns."""

from dataclasses import dataclass
from typing import Any, ClassVar, Literal, TypeAlias

from tomoghost._support.aliases import Array
from tomoghost._support.records import ComparedByValue, as_json
from tomoghost.lattice import Grid
from tomoghost.numeric.projection.line_sums import image_kind

Method: TypeAlias = Literal["exact", "bra", "bra-printed"]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Reconstruction(ComparedByValue):
    """An image, and what is known of it.

    `reconstruct` returns it. Each key of ``to_dict()`` is an attribute.

    Attributes
    ----------
    image : ndarray of shape (N, M)
    method : str
    levels : int or None
        Every claim is about images with these levels. None means any integers.
    missed_sums : int
        How many of the given sums the image does not have.
    rms_miss : float
        The root mean square of its differences from all the sums, in floating point.
    unique : bool or None
        True when no other image fits the sums, and False when ``second_image`` does. None when
        that was not settled, or the image does not fit.
    second_image : ndarray or None
    iterations : int or None
        The number of CGLS steps that a BRA took.
    residuals : tuple of float
        ‖p − Ax‖₂ before the first of those steps, and after each.

    Examples
    --------
    >>> import tomoghost as tg
    >>> result = tg.reconstruct(tg.project([[1, 1], [0, 1]], "1,0 0,1"))
    >>> result.image.tolist(), result.unique
    ([[1, 1], [0, 1]], True)
    """

    _JSON_KEYS: ClassVar = (
        "grid", "method", "levels", "reproduces_sums", "missed_sums", "rms_miss", "unique",
        "iterations",
    )  # fmt: skip

    image: Array
    method: Method
    levels: int | None
    missed_sums: int
    unique: bool | None
    second_image: Array | None = None
    iterations: int | None = None
    residuals: tuple[float, ...] = ()
    rms_miss: float = 0.0

    @property
    def grid(self) -> Grid:
        """The image's width and height."""
        height, width = self.image.shape
        return Grid(width, height)

    @property
    def reproduces_sums(self) -> bool:
        """Whether projecting the image again gives every one of the sums."""
        return self.missed_sums == 0

    def to_dict(self) -> dict[str, Any]:
        """What ``tomoghost reconstruct --json`` prints."""
        return dict(as_json(self))

    def __repr__(self) -> str:
        return (
            f"<Reconstruction of a {self.grid} {image_kind(self.levels)}: method={self.method!r}, "
            f"missed_sums={self.missed_sums}, unique={self.unique}>"
        )

    def __str__(self) -> str:
        steps = "" if self.iterations is None else f", {self.iterations:,} steps"
        start = f"The {self.grid} image ({self.method}{steps})"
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
