"""Sums that are plainly wrong: finding a single one exactly, and recognising a few."""

from collections import Counter

import numpy as np

from tomoghost._support.aliases import Booleans, WholeNumbers
from tomoghost._support.deadlines import Deadline
from tomoghost._support.errors import DataError, UndecidedError
from tomoghost.numeric.central.peeling import wrapped_solution
from tomoghost.numeric.estimation.best_image import image_despite_outliers
from tomoghost.numeric.projection.arrays import magnitude
from tomoghost.numeric.projection.gaps import by_direction, given_sums
from tomoghost.numeric.projection.line_sums import (
    LineSums,
    changed,
    gap_count,
    has_moments,
    lines_of,
)
from tomoghost.numeric.projection.partial_projector import projector_of
from tomoghost.numeric.projection.totals import are_whole, total
from tomoghost.numeric.reconstruction.exact import reconstruct_exactly
from tomoghost.numeric.reconstruction.reconstruction_report import WrongSum

LARGEST_FOR_FLOATS = 10**15  # single precision can square this
_FEW = 0.05  # of all sums; with more wrong ones, the estimate itself is in doubt
_GLANCE_SECONDS = 3.0  # a refusal may take this long to say more
_GLANCE_ENTRIES = 2**23  # pixels times directions for which that is enough


def listed(sums: LineSums, found: WholeNumbers, is_wrong: Booleans) -> tuple[WrongSum, ...]:
    """The marked ones of the given sums, with the values that an image has for them."""
    lists = by_direction(found, sums, gap=0), by_direction(is_wrong, sums, gap=False)
    result = []
    for direction, given, own, marks in zip(sums.directions, sums.sums, *lists, strict=True):
        has_gaps = gap_count(given) > 0
        for index in np.flatnonzero(marks).tolist():
            value = given.item(index)
            if has_gaps and value.is_integer():  # only its list's gap made it a float
                value = int(value)
            result.append(
                WrongSum(direction=direction, index=index, given=value, found=int(own[index]))
            )
    return tuple(result)


def corrected(sums: LineSums, wrong: WrongSum) -> LineSums:
    """The sums with one of them replaced."""
    lists = [values.tolist() for values in sums.sums]
    lists[sums.directions.index(wrong.direction)][wrong.index] = wrong.found
    return changed(sums, lists=lists)


def single_wrong_sum(sums: LineSums) -> WrongSum | None:
    """The one sum whose correction lets a real image fit, if any, from three directions on.

    Its direction has another total than the rest, which gives the error. Two other directions
    give the centre of mass, and with it this one's first moment, which gives the line.
    """
    if not has_moments(sums) or sums.missing or len(sums.directions) < 3 or not are_whole(sums):
        return None
    totals = [total(values) for values in sums.sums]
    usual, count = Counter(totals).most_common(1)[0]
    if count != len(totals) - 1:
        return None
    odd = next(index for index, own in enumerate(totals) if own != usual)
    chosen = [odd, *[index for index in range(len(totals)) if index != odd][:2]]
    families = lines_of(sums.grid, sums.directions)
    numbers = [families[index].line_numbers() for index in chosen]
    m0, m1, m2 = (
        int(t.astype(object) @ sums.sums[index].astype(object))
        for t, index in zip(numbers, chosen, strict=True)
    )
    (a0, b0), (a1, b1), (a2, b2) = (sums.directions[index] for index in chosen)
    # Any image has det(u₁, u₂)·m₀ + det(u₂, u₀)·m₁ + det(u₀, u₁)·m₂ = 0.
    excess = (a1 * b2 - a2 * b1) * m0 + (a2 * b0 - a0 * b2) * m1 + (a0 * b1 - a1 * b0) * m2
    error = totals[odd] - usual
    t, remainder = divmod(excess, (a1 * b2 - a2 * b1) * error)
    places = np.flatnonzero(numbers[0] == t)
    if remainder or len(places) == 0:
        return None
    given = int(sums.sums[odd][places[0]])
    wrong = WrongSum(
        direction=sums.directions[odd], index=int(places[0]), given=given, found=given - error
    )
    try:
        wrapped_solution(corrected(sums, wrong))
    except DataError:
        return None
    return wrong


def _has_an_image(sums: LineSums, deadline: Deadline) -> bool:
    """Whether an image within the levels is found in time. A real one is not enough."""
    try:
        reconstruct_exactly(sums, deadline.remaining, any_bound=True)
    except (DataError, UndecidedError):
        return False
    return True


def explanation(sums: LineSums, job: Deadline) -> str | None:
    """For sums that were refused, a sentence if a few wrong ones would explain that."""
    if not are_whole(sums):
        return None
    advice = "Use `method='estimate'` with `outliers`."
    deadline = Deadline(min(job.remaining, _GLANCE_SECONDS))
    wrong = single_wrong_sum(sums)
    if wrong and _has_an_image(corrected(sums, wrong), deadline):
        return f"One wrong sum would explain it: {wrong}, counting from 0. {advice}"
    entries = sums.grid.pixels * len(sums.directions)
    if (
        entries > _GLANCE_ENTRIES
        or sums.levels is None
        or magnitude(given_sums(sums)) > LARGEST_FOR_FLOATS
    ):
        return None
    projector, p = projector_of(sums), given_sums(sums)
    image = image_despite_outliers(projector, p, levels=sums.levels, deadline=deadline)
    missed = np.count_nonzero(projector.project(image.astype(np.int64)) != p)
    if not 0 < missed <= _FEW * len(p):
        return None
    return f"A few wrong sums would explain it: an image meets all but {missed:,} of them. {advice}"
