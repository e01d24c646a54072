"""``solutions``: all the images that fit, their number, and the pixels on which they agree.

Weights first narrow the pixels' ranges, unless the image is small. What stays open falls into
independent parts, each of which is counted by the recurrence or by the search over its pixels.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import Booleans, Floats, WholeNumbers
from tomoghost._support.errors import DataError, InputError, LimitError, UndecidedError, certify
from tomoghost._support.long_jobs import Deadline, Progress, silent
from tomoghost._support.records import AlwaysTrue, ComparedByValue, Pictured, integer_text
from tomoghost.certificates.fields import MOST_DIGITS
from tomoghost.lattice import Grid, cells
from tomoghost.lattice.arrays import read_only
from tomoghost.numeric.projection.line_sums import LineSums, image_kind, require_sums
from tomoghost.numeric.projection.projecting import (
    given_sums,
    missed_sums,
    require_equal_totals,
    require_whole,
)
from tomoghost.numeric.projection.projector import projector_of
from tomoghost.reconstruction.exact import reconstruct_exactly, refusal
from tomoghost.reconstruction.independent_parts import FIRST_WORK, Forest, Part
from tomoghost.reconstruction.methods import explained
from tomoghost.reconstruction.refutation import impossible_line
from tomoghost.reconstruction.report import Proof, Reconstruction, image_certificate
from tomoghost.reconstruction.weights import Ranges, Refuted

_SMALL = 400  # pixels, which are searched before any weights are sought
_SHORT_WORK = 2 * FIRST_WORK  # of that search
_FEW = 1_000_000  # images of a part. That search does not get through more.
_WEIGHTS_SHARE = 1 / 2  # of the time
_RECURRENCE_SHARE = 3 / 4  # of the time that is left
_SPELLED_DIGITS = 30  # a longer count is easier to read as a power of ten


def _count_text(count: int) -> str:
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
class Solutions(AlwaysTrue, ComparedByValue, Pictured):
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
    _WHAT_TO_TEST: ClassVar = "count > 0"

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

    def __post_init__(self) -> None:
        # The images that are listed, and the certificate, are made from these.
        for name in ("certain", "image", "frequencies"):
            if (array := getattr(self, name)) is not None:
                object.__setattr__(self, name, read_only(array))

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
            return is_provable and self.count < 10**MOST_DIGITS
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

    def __repr__(self) -> str:
        bound = "" if self.count_is_exact else "at least "
        return f"<Solutions: {bound}{_count_text(self.count)} of a {self.grid} image>"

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
            images = f"{_count_text(self.count)} {kind.replace('image', 'images')}{where} have"
        words = f"Exactly {images} these sums."
        if not self.count_is_exact:
            words = f"AT LEAST {images} these sums: the count was not finished."
        certain = f"{self.certain_pixels:,} of the {self.grid.pixels:,} {cells(self.grid)}"
        if self.count == 1 and self.count_is_exact:
            return words
        if self.certain_is_exact:
            return f"{words} Exactly {certain} are the same in all of them."
        return f"{words} AT LEAST {certain} are the same in all images that fit."


def _without_image(sums: LineSums, refusal: DataError) -> Solutions:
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


def _from_reconstruction(sums: LineSums, known: Reconstruction) -> Solutions:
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


def _from_forest(sums: LineSums, forest: Forest, *, has_second: bool = False) -> Solutions:
    """The result, as far as the parts have been searched."""
    image, certain, frequencies = forest.image(), None, None
    if image is not None:
        certify(missed_sums(image, sums) == 0, "a solution has its sums")
        certain, frequencies = forest.low == forest.high, image.astype(np.float32)
        for part in forest.parts:
            part.free_memory()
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


def _ranges(sums: LineSums, levels: int, known: Reconstruction | None) -> Ranges:
    """The ranges that a reconstruction has proved, or else those that the levels allow."""
    ranges = Ranges(projector_of(sums), given_sums(sums), levels)
    if known is not None and known._proof is not None and known._proof.extremes is not None:
        ranges.low, ranges.high = known._proof.extremes
        ranges.steps = list(known._proof.steps)
    return ranges


def _is_done(part: Part) -> bool:
    return part.is_counted and part.is_settled and part.example is not None


def _at_first_sight(sums: LineSums, levels: int, deadline: Deadline, *, work: int) -> Forest | None:
    """The forest of a small image, if a search with so much work ends."""
    if sums.grid.pixels > _SMALL:
        return None
    require_equal_totals(sums)
    if (p := given_sums(sums)).min() < 0 or p.max() > sums.grid.pixels * (levels - 1):
        raise Refuted([], impossible_line(sums, levels))  # other sums fit 64 bits
    forest = Forest(_ranges(sums, levels, None), None, deadline)
    forest.search(forest.parts, work, deadline)
    return forest if all(map(_is_done, forest.parts)) else None


def _explore(forest: Forest, deadline: Deadline, progress: Progress) -> None:
    """Count the parts, and settle their certain pixels, with ever more work for each."""
    forest.search(forest.parts, 0, deadline)
    # The smallest go first, so that one which is too large costs only its own count.
    for_recurrence = deadline.share(_RECURRENCE_SHARE)
    for done, part in enumerate(sorted(forest.parts, key=lambda part: len(part.varies))):
        progress("Counting by the recurrence", done, len(forest.parts))
        part.try_recurrence(for_recurrence)
    for work in forest.rounds(deadline):
        left = [part for part in forest.parts if not _is_done(part)]
        if not left:
            return
        progress("Images found in the open parts", sum(part.count for part in left) % 10**15, None)
        forest.search([part for part in left if not part.is_counted], work, deadline)
        for part in left:
            if not (part.is_settled and part.example is not None):
                part.probe(work // len(left), deadline)


def _solve(sums: LineSums, deadline: Deadline, progress: Progress) -> Solutions:
    require_whole(sums)
    if sums.levels is None:
        known = reconstruct_exactly(sums, deadline.remaining, progress)
        if not known.unique:
            raise InputError("Infinitely many integer images have these sums. Give `levels`.")
        return _from_reconstruction(sums, known)
    # The recurrence can tell sooner than a short search whether that would end.
    has_recurrence = len(sums.directions) <= 2
    if forest := _at_first_sight(
        sums, sums.levels, deadline, work=0 if has_recurrence else _SHORT_WORK
    ):
        return _from_forest(sums, forest)
    found = None
    with suppress(UndecidedError):
        seconds = _WEIGHTS_SHARE * deadline.remaining
        found = reconstruct_exactly(sums, seconds, progress, goal="bound")
    if found is not None and found.unique and found.has_certificate:
        return _from_reconstruction(sums, found)
    try:
        image = None if found is None else found.image
        forest = Forest(_ranges(sums, sums.levels, found), image, deadline)
    except LimitError as limit:
        if found is None:
            raise UndecidedError(f"No image was found, and none was ruled out. {limit}") from None
        return _from_reconstruction(sums, found)
    is_flow = len(sums.directions) == 2 and not (sums.width or sums.missing)
    if found and is_flow and sums.levels == 2:
        # The flow has left open just the pixels that lie on a cycle.
        for part in forest.parts:
            part.varies = np.ones_like(part.varies)
    _explore(forest, deadline, progress)
    if has_recurrence and all(part.count <= _FEW for part in forest.parts):
        # Visiting the images gives their frequencies, and a certificate.
        forest = _at_first_sight(sums, sums.levels, deadline, work=_SHORT_WORK) or forest
    return _from_forest(sums, forest, has_second=found is not None and found.unique is False)


def solutions(
    sums: LineSums, *, time_limit: float = limits.DEFAULT_TIME_LIMIT, progress: Progress = silent
) -> Solutions:
    """Count the images that have some sums, and find the pixels on which they all agree.

    Parameters
    ----------
    sums : LineSums
        Whole numbers, for any levels, strips, region, gaps or volume.
    time_limit : float, default 60
        Seconds. After them the result has lower bounds, and says so.
    progress : callable, optional
        Called as ``progress(stage, done, total)`` while the work goes on.

    Returns
    -------
    Solutions
        Iterating over it gives the images. Sums that no image has get the ``count`` 0.

    References
    ----------
    J. W. Miller and M. T. Harrison, "Exact sampling and counting for fixed-margin matrices",
    arXiv:1301.6635, for the dynamic programming of two directions. More take backtracking.

    Examples
    --------
    >>> import tomoghost as tg
    >>> found = solutions(tg.LineSums.from_rows_and_columns([2, 2, 0], [1, 2, 1]))
    >>> found.count, found.certain_pixels
    (2, 5)
    >>> print(found.as_text())
    ? 1 ?
    ? 1 ?
    0 0 0
    >>> [image[0].tolist() for image in found]
    [[0, 1, 1], [1, 1, 0]]
    """
    require_sums(sums)
    deadline = Deadline(limits.seconds(time_limit))
    progress("Solving", 0, None)
    try:
        return _solve(sums, deadline, progress)
    except (Refuted, DataError) as cause:
        return _without_image(sums, explained(refusal(sums, cause, deadline), sums, deadline))
