"""Sums that no image has, and a Farkas certificate or a backtracking tree that shows it."""

import itertools
import math
from typing import Any

import numpy as np

from tomoghost._support.aliases import WholeNumbers
from tomoghost._support.errors import LimitError
from tomoghost._support.long_jobs import Deadline
from tomoghost.numeric.projection.line_sums import LineSums, gap_count, has_moments, lines_of
from tomoghost.numeric.projection.projecting import given_sums, sums_of, without_gaps
from tomoghost.numeric.projection.projector import projector_of
from tomoghost.reconstruction.dual import Dual, middle_target, whole_range
from tomoghost.reconstruction.independent_parts import Forest
from tomoghost.reconstruction.report import no_image_certificate
from tomoghost.reconstruction.weights import Ranges, Refuted

_DEGREES = 4  # a few wrong sums seldom keep so many moments
_BATCH = 50  # steps between two weighings
_BATCHES = 200  # sums that are refuted at all are so within some hundred steps


def impossible_line(sums: LineSums, levels: int) -> WholeNumbers | None:
    """The weights ±1 on a line whose sum no pixels within the levels can have, if there is one."""
    ones = sums.region.mask if sums.region else np.ones(sums.grid.shape, bool)
    lengths = without_gaps(sums_of(ones.view(np.uint8), sums), sums)
    p = given_sums(sums)
    weights = (p > lengths * (levels - 1)).astype(np.int64) - (p < 0)
    return weights if weights.any() else None


def _broken_moment(sums: LineSums) -> WholeNumbers | None:
    """Weights with z = 0 and yᵀp > 0, from the relations among the moments of any image.

    The m-th powers of m + 2 linear forms t = a·j − b·i are linearly dependent.
    """
    families = lines_of(sums.grid, sums.directions)
    complete = [k for k, values in enumerate(sums.sums) if gap_count(values) == 0]
    degrees = _DEGREES if has_moments(sums) else 1  # the totals agree in any case
    for degree in range(min(degrees, len(complete) - 1)):
        for last in complete[degree + 1 :]:
            chosen = [*complete[: degree + 1], last]
            # Lagrange's identity: the coefficient of a form is 1/Π det(that form, another).
            products = dict(zip(chosen, (1, -1), strict=False))  # degree 0: a difference of totals
            if degree > 0:
                products = {
                    k: math.prod(_determinant(sums, k, other) for other in chosen if other != k)
                    for k in chosen
                }
            common = math.lcm(*products.values())
            parts = [np.zeros(len(values), object) for values in sums.sums]
            for k, product in products.items():
                powers = families[k].line_numbers().astype(object) ** degree if degree else 1
                parts[k] += common // product * powers
            weights = without_gaps(np.concatenate(parts), sums)
            if moment := int(weights @ given_sums(sums).astype(object)):
                return weights if moment > 0 else -weights
    return None


def _determinant(sums: LineSums, first: int, second: int) -> int:
    (a, b), (c, d) = sums.directions[first], sums.directions[second]
    return a * d - b * c


def _refuted_by_search(sums: LineSums, levels: int, deadline: Deadline) -> Refuted | None:
    """A refutation by the dual's weights, or else by the search over the pixels, if one is found.

    Where no real image within the levels fits, the weights run off towards a proof. Where one does,
    only the search over the pixels can show that no integer image fits.
    """
    ranges = Ranges(projector_of(sums), given_sums(sums), levels)
    dual = Dual(ranges.projector, ranges.p)
    steps = dual.steps(middle_target(sums.grid.shape, levels), whole_range(levels))
    try:
        for _ in range(_BATCHES):
            taken = len(list(itertools.islice(steps, _BATCH)))
            ranges.weigh(dual.y)
            if taken == 0 or deadline.has_passed:
                break
        ranges.narrow(ranges.weigh(dual.y))
        forest = Forest(ranges, None, deadline)
        for work in forest.rounds(deadline):
            if not (unsolved := [part for part in forest.parts if part.example is None]):
                break
            forest.search(unsolved, work, deadline)
    except Refuted as refuted:
        return refuted
    except LimitError:
        pass
    return None


def certificate_for(sums: LineSums, refuted: Refuted) -> dict[str, Any] | None:
    """The certificate of a refutation, unless its tree is too large."""
    if refuted.steps is None:
        return None
    return no_image_certificate(sums, refuted.steps, refuted.weights)


def refutation(sums: LineSums, time_limit: float) -> dict[str, Any] | None:
    """A certificate that no image has these whole sums, if one can be found."""
    if sums.levels is None:
        return None
    weights = impossible_line(sums, sums.levels)
    if weights is None:
        weights = _broken_moment(sums)
    if weights is not None:
        return no_image_certificate(sums, [], weights)
    refuted = _refuted_by_search(sums, sums.levels, Deadline(time_limit))
    return certificate_for(sums, refuted) if refuted else None
