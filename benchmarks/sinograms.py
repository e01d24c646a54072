"""The estimate from a sinogram, against ten rounds of scikit-image's SART, clipped to 0 and 1.

    python benchmarks/sinograms.py IMAGE:VIEWS:NOISE ...

Each image is scaled to 180 pixels in a square of 256. Generated shapes follow, and then the times.
"""

import argparse
import time

import numpy as np
from PIL import Image
from skimage.transform import iradon_sart, radon

import tomoghost as tg

SCALE = 0.037  # any value, which ``auto`` is not told


def within_circle(picture, side):
    """The shape, brighter or darker than its corner, in the middle of a square."""
    factor = side * 180 / 256 / max(picture.size)
    width, height = (round(factor * length) for length in picture.size)
    shape = np.asarray(picture.convert("L").resize((width, height), Image.LANCZOS)) > 127
    image, top, left = np.zeros((side, side)), (side - height) // 2, (side - width) // 2
    image[top : top + height, left : left + width] = shape != shape[0, 0]
    return image


def generated(kind, side, seed=5):
    return within_circle(Image.fromarray(255 * tg.phantom(kind, side, seed)), side)


def by_sart(sinogram, angles):
    image = None
    for _ in range(10):
        image = iradon_sart(sinogram, angles, image, clip=(0, 1))
    return image > 0.5


def by_estimate(sinogram, angles, scale=SCALE):
    sums = tg.LineSums.from_sinogram(SCALE * sinogram, angles, scale)
    return tg.reconstruct(sums, "estimate", time_limit=600).image


def timed(method, *arguments):
    start = time.perf_counter()
    return method(*arguments), time.perf_counter() - start


def measured(image, angles, noise):
    sinogram = radon(image, angles)
    return sinogram + np.random.default_rng(0).normal(0, noise, sinogram.shape)


def compare(name, image, angles, noise):
    sinogram = measured(image, angles, noise)
    found = (
        by_sart(sinogram, angles),
        by_estimate(sinogram, angles),
        by_estimate(sinogram, angles, "auto"),
    )
    wrong = "".join(f"{np.count_nonzero(own != image):9,}" for own in found)
    print(f"{wrong}  {name}, {len(angles)} views, noise {noise:g}", flush=True)


def even(count, span=180):
    return np.arange(count) * span / count


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="IMAGE:VIEWS:NOISE")
    print(f"{'SART':>9}{'estimate':>9}{'auto':>9}  wrong pixels")
    for case in parser.parse_args().cases:
        path, views, noise = case.rsplit(":", 2)
        compare(path, within_circle(Image.open(path), 256), even(int(views)), float(noise))
    at_random = np.sort(np.random.default_rng(1).uniform(0, 180, 14))
    compare("ragged, at random angles", generated("ragged", 256), at_random, 0.5)
    compare("porous", generated("porous", 256), 3 + even(20), 2)
    compare("blob, with a wedge of 60° missing", generated("blob", 256), even(13, 120) - 60, 1)
    compare("ragged, with a wedge of 60° missing", generated("ragged", 255), even(25, 120) - 60, 1)
    for side in (162, 512):  # the second has ten times the pixels
        sinogram = measured(generated("ragged", side), even(30), 1)
        sart, own = (timed(method, sinogram, even(30))[1] for method in (by_sart, by_estimate))
        print(
            f"{side}×{side} from 30 views: {own:.2f} s, or {own / sart:.2f} of SART's {sart:.2f} s"
        )
