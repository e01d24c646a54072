"""Draw the README's two pictures, in the current folder."""

import numpy as np
from matplotlib.figure import Figure
from scipy.sparse.linalg import lsqr

import tomoghost as tg


def equal_sums():
    """Two images with the same sums along rows and columns, and their difference."""
    first = np.array([[0, 1, 1, 0], [1, 1, 0, 0], [0, 1, 1, 1]])
    result = tg.reconstruct(tg.project(first, "1,0 0,1"))
    second = result.second_image if (result.image == first).all() else result.image
    figure = Figure((6.6, 1.9), layout="constrained")
    titles = "An image", "Another, with the same sums", "Their difference: a ghost"
    for ax, image, title in zip(
        figure.subplots(1, 3), (first, second, first - second), titles, strict=True
    ):
        is_ghost = image.min() < 0
        tg.plot.image(0 * image if is_ghost else image, ax)
        if is_ghost:
            ax.images[0].set(cmap="Greys", clim=(-1, 9))
        for (j, i), value in np.ndenumerate(image):
            ink = "black" if value or is_ghost else "white"
            text = {1: "+1", 0: "", -1: "−1"}[value] if is_ghost else value
            ax.text(i, j, text, ha="center", va="center", color=ink)
        ax.set_xticks(range(4), image.sum(axis=0))
        ax.set_yticks(range(3), image.sum(axis=1))
        ax.yaxis.tick_right()
        ax.tick_params(length=0, labelcolor="#0072B2")
        ax.set(xlabel="", ylabel="")
        ax.set_title(title, fontsize="medium")
    figure.savefig("equal-sums.png", dpi=110)


def from_noisy_sums():
    """A shape from twenty short directions, with noise of deviation 1 on each sum."""
    image = tg.phantom("ragged", 256)
    sums = tg.project(image, "shortest:20", noise=1.0)
    least_squares = lsqr(tg.projection_operator(256, sums.directions), sums.vector, iter_lim=100)[0]
    found = {
        "Least squares, rounded": (least_squares.reshape(image.shape) > 0.5).astype(int),
        "The estimate": tg.reconstruct(sums, "estimate").image,
    }
    panels = {f"The image\n{image.size:,} pixels, {len(sums.vector):,} sums": image}
    for name, pixels in found.items():
        panels[f"{name}\n{(pixels != image).sum():,} wrong pixels"] = pixels
    figure = Figure((7.5, 3), layout="constrained")
    for ax, (title, pixels) in zip(figure.subplots(1, 3), panels.items(), strict=True):
        tg.plot.image(pixels, ax).set_axis_off()
        ax.set_title(title, fontsize="medium")
    figure.savefig("noisy-sums.png", dpi=110)


equal_sums()
from_noisy_sums()
