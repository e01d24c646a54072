"""Theorem 13 on seeded random images."""

from collections import Counter
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from tomoghost._support.aliases import Array
from tomoghost._support.errors import certify
from tomoghost.numeric.rounding.image_tests import Examiner, Findings, largest

_BATCH_ENTRIES = 2_000_000
_DERIVED_AGAIN = 3
_CONTENDERS = 8


@dataclass(frozen=True)
class Trials:
    """How often the 4/9 bound, equation (12) and the repaired rule failed.

    ``first_failure`` is the number, from 0, of the first image on which equation (12) fails.
    Only past the limit on exact solves can a trial stay ``undecided``. ``histogram[n]``
    counts, over all trials and all u, the |α*_u| in ((n−1)/18, n/18]; it is for plots, and may put
    a value within 10⁻⁶ of an edge in the bin below.
    """

    count: int
    seed: int
    density: float
    bound_failures: int
    theorem_failures: int
    repaired_failures: int
    undecided: int
    max_alpha: Fraction
    max_alpha_is_exact: bool
    first_failure: int | None
    derived_from_sums: int
    histogram: tuple[int, ...] = field(repr=False)


def trial_image(shape: tuple[int, int], region: Array, seed: int, density: float, n: int) -> Array:
    """Image number n. Its generator draws H first, since nothing else affects α*."""
    rng = np.random.default_rng([seed, n])
    on_region = rng.random(len(region)) < density
    image = (rng.random(shape) < density).view(np.uint8)
    image.flat[region] = on_region
    return image


def _flags(findings: Findings) -> Array:
    return np.array([findings.bound_fails, findings.theorem_fails, findings.repaired_fails])


def run_trials(examiner: Examiner, count: int, seed: int, density: float) -> Trials:
    """Run in batches. The first few, the first failure and any close call are derived again."""
    shape, region = examiner.space.grid.shape, examiner.region
    failures = np.zeros(3, dtype=np.int64)
    derived: dict[int, Fraction] = {}
    histogram: Counter[int] = Counter()
    contenders: list[tuple[Fraction, int]] = []
    reached, first_failure, undecided = Fraction(0), None, 0

    def derive(n: int) -> Findings:
        exact = examiner.from_sums(trial_image(shape, region, seed, density, n))[0]
        derived[n] = largest(np.abs(exact.alpha), exact.unit)
        return exact

    size = max(1, _BATCH_ENTRIES // len(region))
    for start in range(0, count, size):
        examiner.progress("Random images", start, count)
        numbers = range(start, min(start + size, count))
        draws = [np.random.default_rng([seed, n]).random(len(region)) < density for n in numbers]
        batch = examiner.in_batch(np.array(draws).T)
        flags = _flags(batch)
        again = set(np.flatnonzero(batch.unsure).tolist()) | set(range(_DERIVED_AGAIN - start))
        if first_failure is None and flags[1].any():
            again.add(int(flags[1].argmax()))
        if not examiner.solvable:
            undecided += int(batch.unsure.sum())
        for t in sorted(again & set(range(len(numbers)))) if examiner.solvable else ():
            exact = derive(start + t)
            gap = (
                exact.alpha[..., 0] * batch.unit[..., 0] - exact.unit[..., 0] * batch.alpha[..., t]
            )
            close = (np.abs(gap) <= exact.unit[..., 0] * batch.error[..., t]).all()
            agree = batch.unsure[t] or (flags[:, t] == _flags(exact)[:, 0]).all()
            certify(close and agree, "a batched trial agrees with its line sums")
            flags[:, t] = _flags(exact)[:, 0]
        failures += flags.sum(axis=1)
        if first_failure is None and flags[1].any():
            first_failure = start + int(flags[1].argmax())

        least = np.maximum(np.abs(batch.alpha) - batch.error, 0)
        histogram.update(
            dict(enumerate(np.bincount(-(-18 * least // batch.unit).ravel()).tolist()))
        )
        reached = max(reached, largest(least, batch.unit))
        inexact = batch.error > 0
        if inexact.any():  # all enclosures have one unit
            unit = int(batch.unit[inexact.any(axis=2)].max())
            upper = ((np.abs(batch.alpha) + batch.error) * inexact).max(axis=(0, 1)).tolist()
            contenders += [(Fraction(top, unit), n) for top, n in zip(upper, numbers, strict=True)]
            contenders = sorted((c for c in contenders if c[0] > reached), reverse=True)
            del contenders[_CONTENDERS + 1 :]

    for top, n in contenders[:_CONTENDERS] if examiner.solvable else ():
        if top > reached:
            if n not in derived:
                derive(n)
            reached = max(reached, derived[n])
    is_exact = all(top <= reached or n in derived for top, n in contenders)
    bound, theorem, repaired = failures.tolist()
    return Trials(
        count, seed, density, bound, theorem, repaired, undecided,
        reached, is_exact, first_failure, len(derived), tuple(histogram.values()),
    )  # fmt: skip
