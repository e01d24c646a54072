"""Regions and missing sums. Name phantoms as FILE:DIRECTIONS:PERCENT to leave out some sums.

python benchmarks/regions.py phantom_2.png:12:2 phantom_3.png:16:5 phantom_2.png:12:20
"""

import math
import sys

import numba
import numpy as np
from common import PAPER_512, best_time, command

import tomoghost as tg


@numba.njit(cache=True)
def _is_unique(left, right, vectors, differences, low, high):
    """E as the rows of the region, eroded by each direction in turn, and then tested against D."""
    side = len(left)
    low[:], high[:] = left, right
    top, bottom = 0, side
    for a, b in vectors:
        if b < 0:
            a, b = -a, -b
        bottom -= b
        for j in range(top, bottom):
            low[j], high[j] = max(low[j], low[j + b] - a), min(high[j], high[j + b] - a)
        while top < bottom and low[top] >= high[top]:
            top += 1
        if top >= bottom:
            return False
    for a, b in differences:
        if b < 0:
            a, b = -a, -b
        for j in range(top, bottom - b):
            if max(low[j], low[j + b] - a) < min(high[j], high[j + b] - a):
                return False
    return True


@numba.njit(cache=True)
def _triple_loop(left, right, a, b):
    """Every u1 < u2 < u3, with u4 = u2 + u3 ± u1, if it is valid for the region's square."""
    side, count = len(left), 0
    low, high = left.copy(), right.copy()
    for i in range(len(a)):
        for j in range(i + 1, len(a)):
            for k in range(j + 1, len(a)):
                for sign in (1, -1):
                    a1, b1 = sign * a[i], sign * b[i]
                    a4, b4 = a1 + a[j] + a[k], b1 + b[j] + b[k]
                    h, down = a[i] + a[j] + a[k] + a4, abs(b1) + abs(b[j]) + abs(b[k]) + abs(b4)
                    if h >= side or down >= side or math.gcd(a4, b4) != 1:
                        continue
                    vectors = (a1, b1), (a[j], b[j]), (a[k], b[k]), (a4, b4)
                    sums = (a1 + a[j], b1 + b[j]), (a1 + a[k], b1 + b[k]), (a4 - a1, b4 - b1)
                    count += _is_unique(left, right, vectors, vectors + sums, low, high)
    return count


def triple_loop(side):
    """The plain count of a disc on one thread, over the entries up to half the side."""
    mask, top = tg.Region.disc(side).mask, (side - 1) // 2
    left = mask.argmax(axis=1)
    pairs = [(a, b) for a in range(top + 1) for b in range(-top, top + 1) if (a, b) > (0, 0)]
    a, b = np.array([pair for pair in pairs if math.gcd(*pair) == 1]).T.copy()
    return _triple_loop(left, left + mask.sum(axis=1), a, b)


def searches():
    triple_loop(7)
    for side in (48, 64):
        baseline, expected = best_time(lambda side=side: triple_loop(side), 1)
        alone, count = best_time(lambda side=side: tg.count_sets(f"disc:{side}"))
        seconds, _, printed = command(f"search disc:{side} --count")
        assert count == expected == int(printed)
        print(
            f"disc:{side} has {count:,} sets: {alone:.2f} s, or {seconds:.2f} s as a process. The "
            f"loop takes {baseline:.1f} s, {baseline / alone:.1f} and {baseline / seconds:.1f} "
            "times as long."
        )
    lines = [
        "disc:96 --count",
        "disc:128 --best bins --limit 1",
        "disc:128 --best length --limit 1",
    ]
    for line in [*lines, "disc:256 --best bins --limit 1", "disc:4096 --sample 1000"]:
        seconds, megabytes, printed = command(f"search {line}", 1)
        print(f"search {line}: {seconds:.1f} s, {megabytes:.0f} MB; {printed.splitlines()[-1]}")


def unique_on_the_disc_only(side, count):
    sets = tg.sample_sets(f"disc:{side}", 20 * count)
    return [s for s in sets if tg.check(side, s).verdict == "ambiguous"][:count]


def checks():
    (unique,) = unique_on_the_disc_only(4096, 1)
    for directions in (" ".join(f"{a},{b}" for a, b in unique), "1,0 0,1 1,2 2,1", "shortest:4"):
        seconds, megabytes, printed = command(f"check disc:4096 {directions}")
        print(f"check disc:4096 {directions}: {seconds:.2f} s, {megabytes:.0f} MB; {printed[:9]}")


def time_exact(image, directions, region):
    sums = tg.project(image, directions, region=region)
    seconds, result = best_time(lambda: tg.reconstruct(sums), 9)
    assert result.unique
    assert np.array_equal(result.image, image)
    return seconds


def reconstructions():
    for side, count in ((512, 40), (1620, 5)):
        disc, bits = tg.Region.disc(side), np.random.default_rng(0).random((side, side)) < 0.5
        on_square = PAPER_512 if side == 512 else tg.square_set(side)
        baseline = time_exact(bits, on_square, None)
        times = [
            time_exact(bits & disc.mask, s, disc) for s in unique_on_the_disc_only(side, count)
        ]
        print(
            f"exact on disc:{side}, {len(times)} sets: median {1e3 * np.median(times):.1f} ms, "
            f"most {1e3 * max(times):.1f} ms. The square takes {1e3 * baseline:.1f} ms, so the "
            f"ratios are {np.median(times) / baseline:.1f} and {max(times) / baseline:.1f}."
        )


def missing_sums(path, count, percent):
    image = tg.read_image(path)
    whole = tg.project(image, f"shortest:{count}")
    tg.reconstruct(whole)
    baseline, _ = best_time(lambda: tg.reconstruct(whole), 1)
    for seed in range(3):
        is_lost = np.random.default_rng(seed).random(len(whole.vector)) < float(percent) / 100
        p = np.where(is_lost, np.nan, whole.vector)
        sums = tg.LineSums.from_vector(whole.grid, whole.directions, p, 2)
        seconds, result = best_time(lambda sums=sums: tg.reconstruct(sums), 1)
        tg.verify(result.certificate())
        print(
            f"{path}, shortest:{count}, {result.missing_sums:,} missing: {seconds:.2f} s, "
            f"{seconds / baseline:.0f} times that with all; {(result.image != image).sum()} wrong "
            f"pixels, proved at most {result.wrong_pixels_at_most:,}."
        )


if __name__ == "__main__":
    for argument in sys.argv[1:]:
        missing_sums(*argument.rsplit(":", 2))
    if len(sys.argv) == 1:
        checks()
        reconstructions()
        searches()
