"""``solutions``: all the images that fit."""

from contextlib import suppress

import numpy as np

from tomoghost._support import limits
from tomoghost._support.deadlines import Deadline
from tomoghost._support.errors import DataError, InputError, LimitError, UndecidedError
from tomoghost._support.progress import Progress, silent
from tomoghost.numeric.projection.gaps import given_sums
from tomoghost.numeric.projection.line_sums import LineSums, require_sums
from tomoghost.numeric.projection.partial_projector import projector_of
from tomoghost.numeric.projection.totals import require_equal_totals, require_whole
from tomoghost.numeric.reconstruction.exact import reconstruct_exactly, refusal
from tomoghost.numeric.reconstruction.forests import FIRST_WORK, Forest
from tomoghost.numeric.reconstruction.methods import explained
from tomoghost.numeric.reconstruction.reconstruction_report import Reconstruction
from tomoghost.numeric.reconstruction.refutation import impossible_line
from tomoghost.numeric.reconstruction.solutions_report import (
    Solutions,
    from_forest,
    from_reconstruction,
    without_image,
)
from tomoghost.numeric.reconstruction.weights import Ranges, Refuted
from tomoghost.numeric.solving.parts import Part

_SMALL = 400  # pixels, which are searched before any weights are sought
_WEIGHTS_SHARE = 1 / 2  # of the time
_RECURRENCE_SHARE = 3 / 4  # of the time that is left


def _ranges(sums: LineSums, levels: int, known: Reconstruction | None) -> Ranges:
    """Those that a reconstruction has proved, or else the first."""
    ranges = Ranges(projector_of(sums), given_sums(sums), levels)
    if known is not None and known._proof is not None and known._proof.extremes is not None:
        ranges.low, ranges.high = known._proof.extremes
        ranges.steps = list(known._proof.steps)
    return ranges


def _is_done(part: Part) -> bool:
    return part.is_counted and part.is_settled and part.example is not None


def _at_first_sight(sums: LineSums, levels: int, deadline: Deadline) -> Forest | None:
    """The forest of a small image, if a short search ends."""
    if sums.grid.pixels > _SMALL:
        return None
    require_equal_totals(sums)
    if (p := given_sums(sums)).min() < 0 or p.max() > sums.grid.pixels * (levels - 1):
        raise Refuted([], impossible_line(sums, levels))  # and only the others fit 64 bits
    forest = Forest(_ranges(sums, levels, None), None, deadline)
    forest.search(forest.parts, 2 * FIRST_WORK, deadline)
    return forest if all(map(_is_done, forest.parts)) else None


def _explore(forest: Forest, deadline: Deadline, progress: Progress) -> None:
    """Count the parts, and settle their certain pixels, with ever more work for each."""
    forest.search(forest.parts, 0, deadline)
    # The smallest go first, so that one which is too large costs only its own count.
    for_recurrence = deadline.share(_RECURRENCE_SHARE)
    for done, part in enumerate(sorted(forest.parts, key=lambda part: len(part.varies))):
        progress("Counting by the recurrence", done, len(forest.parts))
        part.recur(for_recurrence)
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
        return from_reconstruction(sums, known)
    if forest := _at_first_sight(sums, sums.levels, deadline):
        return from_forest(sums, forest)
    found = None
    with suppress(UndecidedError):
        seconds = _WEIGHTS_SHARE * deadline.remaining
        found = reconstruct_exactly(sums, seconds, progress, seeks_second=False)
    if found is not None and found.unique and found.has_certificate:
        return from_reconstruction(sums, found)
    try:
        image = None if found is None else found.image
        forest = Forest(_ranges(sums, sums.levels, found), image, deadline)
    except LimitError as limit:
        if found is None:
            raise UndecidedError(f"No image was found, and none was ruled out. {limit}") from None
        return from_reconstruction(sums, found)
    if (
        sums.levels == 2
        and len(sums.directions) == 2
        and found
        and not (sums.width or sums.missing)
    ):
        # The flow has left open just the pixels that lie on a cycle.
        for part in forest.parts:
            part.varies = np.ones_like(part.varies)
    _explore(forest, deadline, progress)
    return from_forest(sums, forest, has_second=found is not None and found.unique is False)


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
    J. W. Miller and M. T. Harrison, arXiv:1301.6635, for the recurrence of two directions.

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
        return without_image(sums, explained(refusal(sums, cause, deadline), sums, deadline))
