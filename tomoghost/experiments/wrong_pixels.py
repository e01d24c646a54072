"""The experiment that the paper proposes: wrong pixels against width, noise or directions."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from tomoghost._support.aliases import Floats, Integers, WholeNumbers
from tomoghost._support.errors import InputError
from tomoghost._support.progress import Progress, Remark
from tomoghost.numeric.projection.line_sums import LineSums
from tomoghost.numeric.reconstruction.bra import binary_space, cgls_steps, round_iterate
from tomoghost.numeric.reconstruction.methods import reconstruct


@dataclass(frozen=True, kw_only=True)
class WrongPixels:
    """What each method leaves wrong: after the last step, and at the step that happens to be best.

    Only someone who has the true image can choose that step.
    """

    sums: int
    cgls: int
    cgls_best: int
    bra: int | None
    bra_best: int | None
    estimate: int


def _repaired_rule(sums: LineSums) -> Callable[[Floats], Integers] | None:
    try:
        return partial(round_iterate, binary_space(sums), method="bra")
    except InputError:  # BRA does not apply
        return None


def wrong_pixels(
    image: WholeNumbers,
    sums: LineSums,
    *,
    steps: int,
    time_limit: float,
    progress: Progress,
    remark: Remark,
) -> WrongPixels:
    """Reconstruct in each way. The estimate is told neither the image nor the noise."""
    rule, top = _repaired_rule(sums), (sums.levels or 2) - 1
    by_rounding, by_rule = [], []
    for step in cgls_steps(sums, last=steps, total=steps, progress=progress):
        x = step.iterate
        by_rounding.append(int(np.count_nonzero(np.clip(np.rint(x), 0, top) != image)))
        if rule:
            by_rule.append(int(np.count_nonzero(rule(x) != image)))
    estimate = reconstruct(sums, "estimate", time_limit=time_limit, progress=progress)
    if estimate._ran_out_of_time:
        remark("The time limit cut an estimate short, so its count may be too high.")
    return WrongPixels(
        sums=len(sums.vector),
        cgls=by_rounding[-1],
        cgls_best=min(by_rounding),
        bra=by_rule[-1] if by_rule else None,
        bra_best=min(by_rule, default=None),
        estimate=int(np.count_nonzero(estimate.image != image)),
    )
