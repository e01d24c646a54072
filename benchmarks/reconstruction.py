"""The exact method and CGLS against LSQR, and the exact method's growth."""

import math

from common import PAPER_512, best_time, process, time_lsqr

import tomoghost as tg

ROUND_TRIP = """
import tomoghost as tg
image = tg.phantom("porous", 4097)
assert (tg.reconstruct(tg.project(image, tg.corollary_5(4097))).image == image).all()
"""


if __name__ == "__main__":
    image = tg.phantom("porous", 512)
    sums = tg.project(image, PAPER_512)
    lsqr = time_lsqr(sums)
    exact, result = best_time(lambda: tg.reconstruct(sums), 20)
    assert (result.image == image).all()
    print(
        f"exact 512: {exact * 1e3:.1f} ms, 650 LSQR steps {lsqr:.1f} s, {lsqr / exact:,.0f}x faster"
    )
    cgls, result = best_time(lambda: tg.reconstruct(sums, "bra", 650))
    assert result.iterations == 650
    print(
        f"CGLS step: {cgls / 0.65:.2f} ms, LSQR step {lsqr / 0.65:.2f} ms, "
        f"{lsqr / cgls:.1f}x faster"
    )

    cases = {
        side: tg.project(tg.phantom("porous", side), tg.corollary_5(side)) for side in (1025, 4097)
    }
    times = dict.fromkeys(cases, math.inf)
    for _ in range(5):  # in turns, so that a busy moment does not fall on one size alone
        for side, case in cases.items():
            times[side] = min(times[side], best_time(lambda case=case: tg.reconstruct(case))[0])
    print(
        f"exact 1025: {times[1025] * 1e3:.1f} ms, 4097: {times[4097] * 1e3:.0f} ms, "
        f"{times[4097] / times[1025]:.1f}x the time for 16x the pixels"
    )
    print(f"round trip at 4097, whole process: {process('-c', ROUND_TRIP)[1]:.0f} MB")
