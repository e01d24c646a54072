"""Missing sums. The methods work on the sums that are given, as if the others had no row in A."""

import numpy as np
from numpy.typing import NDArray

from tomoghost._support.aliases import Booleans, Element, Numbers
from tomoghost.numeric.projection.line_sums import LineSums, changed, gap_count
from tomoghost.numeric.projection.totals import has_fractions, total


def given_in(values: Numbers) -> Numbers:
    """One list without its gaps, as integers if it has no fraction."""
    if gap_count(values) == 0:
        return values
    given = values[~np.isnan(values)]
    return given if has_fractions(given) else given.astype(np.int64)


def given_sums(sums: LineSums) -> Numbers:
    """The vector p without its gaps."""
    return np.concatenate([given_in(values) for values in sums.sums])


def is_given(sums: LineSums) -> Booleans:
    """For each place in p, whether it has a sum."""
    return np.concatenate(
        [~np.isnan(own) if gap_count(own) else np.ones(len(own), bool) for own in sums.sums]
    )


def without_gaps(vector: NDArray[Element], sums: LineSums) -> NDArray[Element]:
    """Of one entry for each place in p, those of the given sums."""
    return vector[is_given(sums)] if sums.missing else vector


def as_lists(vector: NDArray[Element], sums: LineSums) -> list[NDArray[Element]]:
    """One entry for each place in p, as a list for each direction."""
    return np.split(vector, np.cumsum([len(values) for values in sums.sums])[:-1])


def by_direction(vector: NDArray[Element], sums: LineSums, *, gap: float) -> list[NDArray[Element]]:
    """One entry for each given sum, as a list for each direction, with this value in the gaps."""
    if sums.missing:
        places = is_given(sums)
        whole = np.full(len(places), gap, vector.dtype)
        whole[places] = vector
        vector = whole
    return as_lists(vector, sums)


def listed(values: Numbers) -> list[int | float | None]:
    """One list as Python's numbers, with None in its gaps."""
    if gap_count(values) == 0:
        return list(values.tolist())
    given = iter(given_in(values).tolist())
    return [None if is_gap else next(given) for is_gap in np.isnan(values).tolist()]


def completed(sums: LineSums) -> LineSums | None:
    """Whole sums with no gap left, if the totals give every missing one.

    All lists have one total, so one complete list gives each sum that is the only gap of its own.
    """
    if not sums.missing:
        return sums
    counts = [gap_count(values) for values in sums.sums]
    if max(counts) > 1 or min(counts) > 0:
        return None
    of_all = total(sums.sums[counts.index(0)])
    lists: list[object] = list(sums.sums)
    for number in np.flatnonzero(counts).tolist():
        values = listed(sums.sums[number])
        lacking = of_all - sum(value for value in values if value is not None)
        lists[number] = [lacking if value is None else value for value in values]
    return changed(sums, lists=lists)
