"""Draw the pictures of the tutorial, the theory, the regions and the sinogram, in this folder."""

import numpy as np
from matplotlib.figure import Figure
from skimage.transform import radon

import tomoghost as tg

SMALL = "1,0 1,2 0,1 2,1"


def page(count, height=3.6):
    figure = Figure((3.1 * count, height), layout="constrained")
    return figure, figure.subplots(1, count)


def lines():
    figure = Figure((5, 4.2), layout="constrained")
    image = [[0, 1, 1, 1, 1], [0, 1, 1, 1, 1], [0, 0, 1, 1, 0], [0, 0, 1, 0, 0]]
    tg.plot.lines(image, (2, 1), figure.subplots())
    figure.savefig("lines.png", dpi=110)


def there_and_back():
    image = tg.phantom("porous", (640, 480))
    sums = tg.project(image)
    figure, (first, middle, last) = page(3, 2.9)
    tg.plot.image(image, first).set_title("The image")
    tg.plot.line_sums(sums, middle).set_title("Its sums")
    tg.plot.image(tg.reconstruct(sums).image, last).set_title("The reconstruction")
    figure.savefig("there-and-back.png", dpi=120)


def two_translates():
    first = np.zeros((5, 6), int)
    for i, j, weight in tg.GhostSpace(5, SMALL).terms:
        first[j, i] = weight
    second = np.roll(first, 1, axis=1)
    ghosts = {"$g_{(0,0)}$": first, "$g_{(1,0)}$": second, "Their sum, a witness": first + second}
    figure, axes = page(3, 2.9)
    for ax, (title, ghost) in zip(axes, ghosts.items(), strict=True):
        ax.pcolormesh(ghost, cmap="RdBu", vmin=-4, vmax=4, edgecolors="#bbbbbb", linewidth=0.4)
        for (j, i), weight in np.ndenumerate(ghost):
            text = f"{weight:+}".replace("-", "−") if weight else ""
            ax.text(i + 0.5, j + 0.5, text, ha="center", va="center", fontsize="large")
        ax.set(aspect="equal", ylim=(5, 0), xticks=[], yticks=[], title=title)
    figure.savefig("ambiguous.png", dpi=110)


def types_of_five():
    rows = tg.open_catalog("relations")
    heavy = [row for row in rows if row["size"] == 5 and row["largest_weight"] > 1]
    figure = Figure((8, 9.5), layout="constrained")
    axes = figure.subplots(2, 2).flat
    for ax, row in zip(axes, sorted(heavy, key=lambda row: row["weight_2"]), strict=True):
        tg.plot.ghost(tg.ghost(row["directions"]), ax)
        ax.set_title(f"{row['relation_type']}\n{row['directions']}", fontsize="medium")
    figure.savefig("types.png", dpi=90, bbox_inches="tight")


def in_a_disc():
    directions = "1,1 1,2 1,4 3,7"
    figure = Figure((8, 4.8), layout="constrained")
    left, right = figure.subplots(1, 2)
    tg.plot.witness(tg.check(16, directions), left).set_title("On the square, a witness fits")
    tg.plot.configuration(tg.check("disc:16", directions), right)
    figure.savefig("disc.png", dpi=110)


def from_a_sinogram():
    shape, angles = np.pad(tg.phantom("blob", 90), 19), np.arange(0, 180, 15)
    sinogram = radon(0.04 * shape, angles)
    found = tg.reconstruct(tg.LineSums.from_sinogram(sinogram, angles, 0.04), "estimate").image
    figure, (first, middle, last) = page(3, 3.3)
    tg.plot.image(shape, first).set_title("The specimen")
    middle.imshow(sinogram, cmap="gray", aspect="auto", extent=(-7.5, 172.5, 127.5, -0.5))
    middle.set(title="Its sinogram", xlabel="angle, in degrees", ylabel="detector cell")
    tg.plot.image(found, last).set_title(f"Estimate: {(found != shape).sum()} pixels wrong")
    figure.savefig("sinogram.png", dpi=110)


lines()
there_and_back()
two_translates()
types_of_five()
in_a_disc()
from_a_sinogram()
