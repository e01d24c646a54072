"""The estimate on noisy sums, against LSQR's time and a plain TV iteration's wrong pixels.

Give it 512×512 images to use in place of a generated one.
"""

import argparse
from pathlib import Path

import numpy as np
from common import PAPER_512, best_time, time_lsqr
from scipy import sparse

import tomoghost as tg
from tomoghost.numeric.projection.projector import projector_of
from tomoghost.reconstruction.best_image import TotalVariation


def plain_tv(sums, noise, smoothness, steps=300):
    """Pock and Chambolle's iteration on stored matrices, told the noise and a good λ."""
    width, height = sums.grid
    a, p = tg.projection_matrix(sums.grid, sums.directions).astype(np.float32), sums.vector

    def differences(side):
        return sparse.diags_array(
            [np.append(-np.ones(side - 1), 0), np.ones(side - 1)], offsets=[0, 1]
        )

    across = sparse.kron(sparse.eye_array(height), differences(width))
    gradient = sparse.vstack(
        [across, sparse.kron(differences(height), sparse.eye_array(width))]
    ).tocsr()
    x = ahead = np.full(width * height, 0.5)
    y, field, lengths = np.zeros(len(p)), np.zeros((2, len(x))), a.sum(axis=1)
    for _ in range(steps):
        y = (y + (a @ ahead - p) / lengths) / (1 + noise**2 / lengths)
        field += (gradient @ ahead).reshape(2, -1) / 2
        field *= smoothness / np.maximum(np.hypot(*field), smoothness + 1e-12)
        moved = np.clip(
            x - (a.T @ y + gradient.T @ field.ravel()) / (len(sums.directions) + 4), 0, 1
        )
        x, ahead = moved, 2 * moved - x
    return np.rint(x).reshape(height, width)


def compare(name, image, noise, *, smoothness):
    wrong, errors, times = [], [], []
    for seed in range(arguments.seeds):
        sums = tg.project(image, PAPER_512, noise=noise, seed=seed)
        seconds, result = best_time(lambda sums=sums: tg.reconstruct(sums, "estimate"), 1)
        wrong.append(int((result.image != image).sum()))
        errors.append(abs(result.noise / noise - 1))
        times.append(seconds)
    theirs = (plain_tv(sums, noise, smoothness) != image).sum()
    print(
        f"{name}, noise {noise}: {wrong} wrong, plain TV {theirs} for the last seed; noise within "
        f"{max(errors):.1%}; at most {max(times):.1f} s, {max(times) / lsqr:.2f} of 650 LSQR steps",
        flush=True,
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("images", nargs="*", type=Path)
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()

    images = {path.name: tg.read_image(path) for path in arguments.images}
    images = images or {"porous": tg.phantom("porous", 512)}
    tg.reconstruct(
        tg.project(tg.phantom("blob", 512), PAPER_512, noise=0.1), "estimate"
    )  # load kernels
    lsqr = time_lsqr(tg.project(tg.phantom("porous", 512), PAPER_512))
    for name, image in images.items():
        for noise in (0.25, 0.5, 1):
            compare(name, image, noise, smoothness=2)
    compare("random bits", np.random.default_rng(0).integers(0, 2, (512, 512)), 0.25, smoothness=0)

    for name, directions in (
        ("Corollary 5", tg.corollary_5),
        ("shortest:8", lambda _: "shortest:8"),
    ):
        step = {}
        for side in (513, 2053):
            sums = tg.project(tg.phantom("porous", side), directions(side), noise=0.5)
            fit = TotalVariation(projector_of(sums), sums.vector, levels=2, noise=0.5)
            fit.smoothness = 2.0
            step[side] = best_time(lambda fit=fit: [fit.step() for _ in range(10)], 8)[0] / 10
        print(
            f"one step, {name}: {step[513] * 1e3:.1f} ms; 16x the pixels, "
            f"{step[2053] / step[513]:.1f}x"
        )
