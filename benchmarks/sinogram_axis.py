"""The axis of a sinogram: against ASTRA itself, and on honest sinograms, where it must not move.

The part `astra` needs the package astra-toolbox, and no GPU.
"""

import argparse
import warnings

import numpy as np
from sinograms import even, generated
from skimage.transform import radon

import tomoghost as tg

# The side, the detector's cells, the angles and the noise.
ASTRA_CASES = [
    (128, 128, even(18), 0),
    (128, 128, even(18), 1),
    (127, 127, even(18), 1),
    (256, 256, even(24), 1),
    (256, 256, even(24), 2),
    (128, 192, even(18), 1),
    (127, 192, even(18), 1),
    (127, 191, even(18), 1),
    (128, 191, even(18), 1),
    (128, 128, even(18, 120) - 60, 0),
    (256, 256, even(25, 120) - 60, 1),
    (128, 128, even(18, 120) - 60, 1),
    (127, 127, even(18, 120) - 60, 1),
]


def by_astra(image, cells, angles):
    import astra

    geometry = astra.create_proj_geom("parallel", 1.0, cells, np.radians(angles))
    projector = astra.create_projector("linear", geometry, astra.create_vol_geom(*image.shape))
    return astra.create_sino(image, projector)[1]


def estimated(sinogram, angles, **options):
    remarks = []
    sums = tg.LineSums.from_sinogram(sinogram, angles, remark=remarks.append, **options)
    result = tg.reconstruct(sums, "estimate", time_limit=600)
    return result.image, " ".join([*remarks, str(result)])


def against_astra():
    print("skimage     auto    astra  wrong pixels, of four shapes together")
    for side, cells, angles, noise in ASTRA_CASES:
        rng, wrong, assumed = np.random.default_rng(0), np.zeros(3, int), 0
        for kind, seed in (("blob", 1), ("blob", 2), ("ragged", 3), ("ragged", 4)):
            image = generated(kind, side, seed)
            ours, theirs = (
                radon(image, angles, circle=cells == side),
                by_astra(image, cells, angles),
            )
            ours, theirs = (own + rng.normal(0, noise, own.shape) for own in (ours, theirs))
            for column, (own, center) in enumerate(
                [(ours, "auto"), (theirs, "auto"), (theirs, "astra")]
            ):
                found, said = estimated(own, angles, grid=side, center=center)
                wrong[column] += np.count_nonzero(found != image)
                assumed += column == 1 and "ASSUMED" in said
        case = f"side {side}, {cells} cells, {len(angles)} views over {np.ptp(angles):.0f}°"
        print(*(f"{own:7,} " for own in wrong), f"{case}, noise {noise}; {assumed} assumed")


def honest(count):
    rng, moved, distrusted = np.random.default_rng(0), 0, 0
    for seed in range(count):
        side, views = rng.choice([32, 47, 64, 100, 128]), rng.choice([3, 4, 6, 8, 12, 18, 30])
        image = generated(rng.choice(["blob", "ragged", "porous", "crystal"]), int(side), seed)
        span, noise = rng.choice([120, 180, 360]), rng.choice([0, 0.5, 1, 2])
        angles = rng.uniform(0, span, views) if seed % 3 == 0 else even(views, span)
        sinogram = radon(image, angles, circle=seed % 4 > 0)
        _, said = estimated(sinogram + rng.normal(0, noise, sinogram.shape), angles, grid=side)
        moved += "put the axis" in said
        distrusted += "DO NOT TRUST" in said
        if "put the axis" in said or "DO NOT TRUST" in said:
            print(f"seed {seed}, side {side}, {views} views, noise {noise}: {said}")
    print(f"Of {count} sinograms, {moved} have a moved axis, and {distrusted} are distrusted.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["astra", "honest"])
    parser.add_argument("--count", type=int, default=200)
    given = parser.parse_args()
    warnings.filterwarnings("ignore", "Radon transform")  # a corner may touch the circle
    against_astra() if given.part == "astra" else honest(given.count)
