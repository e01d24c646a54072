"""Volumes. Name a stack and one of its values to reconstruct that phase, and else a phantom serves.

python benchmarks/volumes.py [PART...] [electrode.tiff:85]
"""

import itertools
import math
import sys
import tempfile
from pathlib import Path

import numpy as np
import tifffile
from common import best_time, command, time_lsqr

import tomoghost as tg


def monte_carlo(side, draws=40_000_000):
    """The count and its deviation, from uniform v1, v2, v3. It shares no code with the package."""
    rng, top, hits, batch = np.random.default_rng(0), (side - 1) // 2, 0, 1_000_000
    subsets = np.array(list(itertools.product((0, 1), repeat=4)))
    for _ in range(draws // batch):
        v = rng.integers(-top, top + 1, (batch, 4, 3))
        v[:, 3] = -v[:, :3].sum(axis=1)
        v = v[(np.abs(v).sum(axis=1) < side).all(axis=1)]
        v = v[(np.gcd.reduce(v, axis=2) == 1).all(axis=1)]
        for s, t in itertools.combinations(range(4), 2):
            v = v[(v[:, s] != v[:, t]).any(axis=1)]
        # The empty and the full subset are the double point. No other may be within E's reach.
        reach = side - np.abs(v).sum(axis=1, keepdims=True)
        hits += np.count_nonzero((np.abs(subsets @ v) < reach).all(axis=2).sum(axis=1) == 2)
    each = (2 * top + 1) ** 9 / 48 / draws
    return hits * each, math.sqrt(hits) * each


def searches(_):
    seconds, _, printed = command("search 64x64x64 --count", 2)
    estimate, deviation = monte_carlo(64)
    print(
        f"64³: {int(printed):,} sets in {seconds:.1f} s; estimated {estimate:.5g} ± {deviation:.2g}"
    )
    for line in (
        "64x64x64 --count --up-to-symmetry",
        "256x256x256 --count",
        "512x512x512 --best bins --limit 1",
        "512x512x512 --best length --limit 1",
        "1024x64x8 --best bins",
        "8x64x1024 --best bins",
        "512x512x512 --sample 1000",
    ):
        print(f"search {line}: {command(f'search {line}', 2)[0]:.1f} s")


def proofs(volume):
    sums = tg.project(volume[:128, :128, :128], "shortest:13")
    step = time_lsqr(sums, steps=20) / 20
    seconds, result = best_time(lambda: tg.reconstruct(sums), 5)
    print(f"128³, shortest:13: unique {result.unique}, {seconds:.2f} s, {seconds / step:.1f} steps")
    with tempfile.TemporaryDirectory() as folder:
        sums_file, proof = Path(folder, "sums.npz"), Path(folder, "proof.json")
        for side, count, options in ((128, 10, f"--certificate {proof}"), (256, 19, "")):
            tg.write_sums(sums_file, tg.project(volume[:side, :side, :side], f"shortest:{count}"))
            line = f"reconstruct {sums_file} -o {folder}/back.tif {options}"
            seconds, peak, printed = command(line, 1)
            print(f"{side}³, shortest:{count}: {seconds:.1f} s, {peak:.0f} MB. {printed.strip()}")
        seconds, peak, printed = command(f"verify {proof}", 1)
        print(f"verify: {seconds:.1f} s, {peak:.0f} MB. {printed.strip()[-26:]}")


def peeling(_):
    for name in ("best", "sampled"):
        times = []
        for side in (128, 256):
            box = (side,) * 3
            (directions,) = tg.best_sets(box) if name == "best" else tg.sample_sets(box, 1)
            bits = np.random.default_rng(0).integers(0, 2, box, dtype=np.uint8)
            sums = tg.project(bits, directions)
            seconds, result = best_time(lambda sums=sums: tg.reconstruct(sums), 5)
            assert np.array_equal(result.image, bits)
            times.append(seconds)
        print(f"{name} set: {times[0]:.3f} s and {times[1]:.3f} s, {times[1] / times[0]:.1f} times")


def noise(volume):
    corner = volume[:96, :96, :96]
    flat = [(*u, 0) for u in tg.DirectionSet("shortest:8")]
    for name, directions in (("shortest:9", "shortest:9"), ("the plane's 8", flat)):
        sums = tg.project(corner, directions, noise=1)
        seconds, result = best_time(lambda sums=sums: tg.reconstruct(sums, "estimate"), 1)
        print(f"{name}: {np.count_nonzero(result.image != corner):,} wrong in {seconds:.0f} s")
    by_slices = [
        tg.reconstruct(tg.project(own, "shortest:8", noise=1, seed=k), "estimate", noise=1).image
        for k, own in enumerate(corner)
    ]
    print(f"slice by slice: {np.count_nonzero(by_slices != corner):,} wrong")


if __name__ == "__main__":
    stacks = [word.rsplit(":", 1) for word in sys.argv[1:] if ":" in word]
    if stacks:
        phase = (tifffile.imread(stacks[0][0]) == int(stacks[0][1])).astype(np.uint8)
    else:
        phase = tg.phantom("porous", (256, 256, 256))
    parts = {part.__name__: part for part in (searches, proofs, peeling, noise)}
    for name in [word for word in sys.argv[1:] if ":" not in word] or parts:
        parts[name](phase)
