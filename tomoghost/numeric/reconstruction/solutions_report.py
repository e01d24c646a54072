"""What ``solutions`` returns."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from tomoghost._support.aliases import Booleans, Floats, WholeNumbers
from tomoghost._support.errors import DataError, InputError, LimitError, certify
from tomoghost._support.notebooks import picture
from tomoghost._support.records import ComparedByValue, as_json, integer_text
from tomoghost.lattice import Grid, cells
from tomoghost.numeric.projection.line_sums import LineSums, image_kind
from tomoghost.numeric.projection.projecting import missed_sums
from tomoghost.numeric.reconstruction.forests import Forest
from tomoghost.numeric.reconstruction.proofs import Proof, image_certificate
from tomoghost.numeric.reconstruction.reconstruction_report import Reconstruction
from tomoghost.numeric.solving.parts import Part

_SPELLED_DIGITS = 30  # a longer count is easier to read as a power of ten
_CERTIFIED_COUNT = 10**100  # the checker's limit on a number


def count_text(count: int) -> str:
    """A count for a sentence. A long one is cut off, and never rounded up."""
    digits = integer_text(count)
    if len(digits) <= _SPELLED_DIGITS:
        return f"{count:,}"
    return f"{digits[0]}.{digits[1:5]}… × 10^{len(digits) - 1}"


def _combinations(background: WholeNumbers, parts: Sequence[Part]) -> Iterator[WholeNumbers]:
    """Each choice of one solution for every part, with the last part changing fastest."""
    image, running = background.copy(), list[Iterator[WholeNumbers]]()
    flat = image.reshape(-1)
    while True:
        # Like an odometer: the parts after the one that has moved on start again.
        while len(running) < len(parts):
            part = parts[len(running)]
            running.append(part.solutions())
            if (values := next(running[-1], None)) is None:
                return
            flat[part.equations.pixels] = values
        yield image.copy()
        while running:
            if (values := next(running[-1], None)) is not None:
                flat[parts[len(running) - 1].equations.pixels] = values
                break
            running.pop()
        if not running:
            return


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Solutions(ComparedByValue):
    """All the images that have some sums.

    `solutions` returns it. Each key of ``to_dict()`` is an attribute. Iterating gives the images
    lazily, each once and always in the same order. That searches on, with no time limit, so it
    gives all of them even where they were not counted.

    Attributes
    ----------
    sums : LineSums
    count : int
        The number of images, or a lower bound on it.
    count_is_exact : bool
    certain : ndarray of bool, or None
        The pixels that are proved to be the same in all the images. None if no image is known.
    certain_is_exact : bool
        Whether each of the other pixels is known to differ between two of the images.
    image : ndarray or None
        One of the images.
    frequencies : ndarray of float, or None
        Each pixel's mean over the images, which for two levels is how often it is a one. It is
        None unless every image of each independent part was visited.

    Examples
    --------
    >>> import tomoghost as tg
    >>> found = tg.solutions(tg.LineSums.from_rows_and_columns([2] * 4, [2] * 4))
    >>> found.count, found.count_is_exact, float(found.frequencies[0, 0])
    (90, True, 0.5)
    """

    _JSON_KEYS: ClassVar = (
        "grid", "levels", "count", "count_is_exact", "certain_pixels", "certain_is_exact",
        "has_certificate",
    )  # fmt: skip

    sums: LineSums
    count: int
    count_is_exact: bool
    certain: Booleans | None
    certain_is_exact: bool
    image: WholeNumbers | None
    frequencies: Floats | None = None
    # One of these three holds what was found.
    _forest: Forest | None = field(default=None, compare=False)
    _known: Reconstruction | None = field(default=None, compare=False)
    _refusal: DataError | None = field(default=None, compare=False)

    @property
    def grid(self) -> Grid:
        """The images' sides."""
        return self.sums.grid

    @property
    def levels(self) -> int | None:
        """The images have the values 0 … ``levels`` − 1, or with None any integers."""
        return self.sums.levels

    @property
    def certain_pixels(self) -> int:
        """How many pixels are ``certain``. It is 0 if no image is known."""
        return 0 if self.certain is None else int(np.count_nonzero(self.certain))

    def __iter__(self) -> Iterator[WholeNumbers]:
        if self._forest is not None:
            yield from _combinations(self._forest.low, self._forest.parts)
        elif self._known is not None:
            yield self._known.image.copy()
            if self._known.second_image is not None:
                yield self._known.second_image.copy()
            if not self.count_is_exact:
                raise LimitError("Too many pixels are open for all the images to be listed.")

    @cached_property
    def _refutation(self) -> dict[str, Any] | None:
        return None if self._refusal is None else self._refusal.certificate()

    @property
    def has_certificate(self) -> bool:
        """Whether ``certificate()`` proves the count and the certain pixels."""
        if self._forest is not None:
            is_provable = len(self._forest.provable()) == len(self._forest.parts)
            return is_provable and self.count < _CERTIFIED_COUNT
        if self._known is not None:
            return self.count_is_exact
        return self._refutation is not None

    def certificate(self) -> dict[str, Any]:
        """The count and its proof, as JSON values that `verify` replays."""
        if not self.has_certificate:
            raise InputError("Only a count whose search is small enough to list has a certificate.")
        if self._known is not None:
            return self._known.certificate()
        if self._forest is None or self.image is None:
            return self._refutation or {}
        proof = Proof(
            sums=self.sums,
            steps=(*self._forest.steps, self._forest.step(self._forest.parts)),
            certain_pixels=self.certain_pixels,
            wrong_pixels_at_most=self.image.size - self.certain_pixels,
            count=self.count,
        )
        return image_certificate(proof, self.image, None)

    def as_text(self) -> str:
        """The certain pixels' values, with ``?`` for the others. An empty line ends each slice."""
        if self.image is None or self.certain is None:
            raise InputError("No pixel is known to be certain, since no image is known to fit.")
        marks = np.where(self.certain, self.image.astype(str), "?")
        marks = np.char.rjust(marks, int(np.char.str_len(marks).max()))
        slices = marks.reshape(-1, self.grid.height, self.grid.width).tolist()
        return "\n\n".join("\n".join(map(" ".join, rows)) for rows in slices)

    def to_dict(self) -> dict[str, Any]:
        """What ``tomoghost solutions --json`` prints."""
        return dict(as_json(self))

    def _repr_png_(self) -> bytes | None:
        return picture("of_solutions", self)

    def __repr__(self) -> str:
        bound = "" if self.count_is_exact else "at least "
        return f"<Solutions: {bound}{count_text(self.count)} of a {self.grid} image>"

    def __str__(self) -> str:
        if self._refusal is not None:
            return str(self._refusal)
        kind = image_kind(self.levels)
        if self.image is None:
            return f"No {kind} was found within the TIME LIMIT, and none was ruled out."
        where = " in the region" if self.sums.region else ""
        if self.count == 1:
            images = f"1 {kind}{where} has"
        else:
            images = f"{count_text(self.count)} {kind.replace('image', 'images')}{where} have"
        words = f"Exactly {images} these sums."
        if not self.count_is_exact:
            words = f"AT LEAST {images} these sums: the count was not finished."
        certain = f"{self.certain_pixels:,} of the {self.grid.pixels:,} {cells(self.grid)}"
        if self.count == 1 and self.count_is_exact:
            return words
        if self.certain_is_exact:
            return f"{words} Exactly {certain} are the same in all of them."
        return f"{words} AT LEAST {certain} are the same in all images that fit."


def without_image(sums: LineSums, refusal: DataError) -> Solutions:
    """The result for sums that no image has."""
    return Solutions(
        sums=sums,
        count=0,
        count_is_exact=True,
        certain=None,
        certain_is_exact=True,
        image=None,
        _refusal=refusal,
    )


def from_reconstruction(sums: LineSums, known: Reconstruction) -> Solutions:
    """The result where no search is needed, or none is possible."""
    is_only = bool(known.unique)
    return Solutions(
        sums=sums,
        count=1 if known.second_image is None else 2,
        count_is_exact=is_only,
        certain=known.certain,
        certain_is_exact=is_only,
        image=known.image,
        frequencies=known.image.astype(np.float32) if is_only else None,
        _known=known,
    )


def from_forest(sums: LineSums, forest: Forest, *, has_second: bool = False) -> Solutions:
    """The result, as far as the parts have been searched."""
    image, certain, frequencies = forest.image(), None, None
    if image is not None:
        certify(missed_sums(image, sums) == 0, "a solution has its sums")
        certain, frequencies = forest.low == forest.high, image.astype(np.float32)
        for part in forest.parts:
            part.rest()
            certain.flat[part.equations.pixels] = part.is_fixed
            if part.means is not None:
                frequencies.flat[part.equations.pixels] = part.means
    is_visited = all(part.means is not None for part in forest.parts)
    return Solutions(
        sums=sums,
        count=max(forest.count, 2 * has_second),
        count_is_exact=all(part.is_counted for part in forest.parts),
        certain=certain,
        certain_is_exact=image is not None and all(part.is_settled for part in forest.parts),
        image=image,
        frequencies=frequencies if is_visited else None,
        _forest=forest,
    )
