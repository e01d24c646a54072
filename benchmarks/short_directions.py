"""Reconstruction from few short directions: time against LSQR, bounds, and memory.

Give it images to use in place of a generated one, each as FILE:D with its number of directions.
With --least it counts down from there, to the fewest from which the image is found, and proved.
"""

import argparse

import numpy as np
from common import best_time, process, time_lsqr
from scipy.sparse.linalg import lsqr

import tomoghost as tg


def their_bounds(sums, image):
    """Batenburg, Fortes, Hajdu and Tijdeman's s, about round(x*), and then about the image."""
    matrix = tg.projection_matrix(sums.grid, sums.directions).astype(float)
    z = 2 * lsqr(matrix, sums.vector, atol=0, btol=0, iter_lim=300)[0] - 1
    differs = (z > 0) != image.ravel()
    s = np.count_nonzero(np.cumsum(np.sort(np.abs(z))) <= np.abs(z[differs]).sum())
    return s, s + differs.sum()


def compare(name, image, count):
    sums = tg.project(image, f"shortest:{count}")
    seconds, result = best_time(lambda: tg.reconstruct(sums, time_limit=arguments.time_limit), 3)
    step = time_lsqr(sums, 50) / 50
    s, theirs = their_bounds(sums, result.image)
    tg.verify(result.certificate())
    print(
        f"{name}, shortest:{count}: {(result.image != image).sum()} wrong, {seconds:.2f} s = "
        f"{seconds / step:.0f} LSQR steps; verified bound {result.wrong_pixels_at_most:,}, "
        f"theirs {theirs:,} (s = {s:,})",
        flush=True,
    )


def least(name, image, count):
    found = proved = None
    for fewer in range(count, 2, -1):
        try:
            sums = tg.project(image, f"shortest:{fewer}")
            result = tg.reconstruct(sums, time_limit=arguments.time_limit)
        except tg.UndecidedError:
            break
        if not np.array_equal(result.image, image):
            break
        found = fewer
        if result.unique:
            proved = fewer
    print(f"{name}: found from {found}, proved from {proved}", flush=True)


LARGE = """
import tomoghost as tg
image = tg.phantom("blob", {side})
result = tg.reconstruct(tg.project(image, "{directions}"))
print(result.unique, (result.image != image).sum())
"""


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="FILE:D")
    parser.add_argument("--least", action="store_true")
    parser.add_argument("--time-limit", type=float, default=60)
    arguments = parser.parse_args()

    for case in arguments.cases:
        path, _, count = case.rpartition(":")
        measure = least if arguments.least else compare
        measure(path.rpartition("/")[2], tg.read_image(path, threshold=128), int(count))
    if not arguments.cases:
        compare("blob 512", tg.phantom("blob", 512), 8)
        compare("porous 512", tg.phantom("porous", 512), 24)
        for side, directions in [
            (2048, "shortest:8"),
            ((8192, 512), "shortest:8"),
            ((512, 8192), "shortest:8"),
            (1024, "1,0 0,1"),
            (3240, "1,0 0,1"),
        ]:
            seconds, peak, text = process("-c", LARGE.format(side=side, directions=directions))
            print(
                f"{side}, {directions}: {seconds:.1f} s, {peak:.0f} MB; unique, "
                f"wrong: {text.strip()}"
            )
