"""Draw where each list of sums starts in the natural order, in the current folder."""

import numpy as np
from matplotlib.figure import Figure

import tomoghost as tg

IMAGE = np.array([[1, 1, 0], [1, 0, 0]])
BLUE, RED = "#0072B2", "#D55E00"
STARTS = {
    (1, 0): "from the top",
    (0, 1): "from the left",
    (1, -1): "from the top left",
    (1, 1): "from the bottom left",
}


def draw(ax, direction):
    """Each line with its sum at one end, and the first one marked."""
    (sums,) = tg.project(IMAGE, [direction]).in_order("natural")
    (a, b), (j, i) = direction, np.indices(IMAGE.shape)
    keys = np.sign(b) * (b * i - a * j) if b else j
    step = np.array(direction) / max(abs(a), abs(b))
    tg.plot.image(IMAGE, ax).images[0].set(clim=(-2, 1))
    for place, key in enumerate(np.unique(keys)):
        pixels = sorted(zip(i[keys == key], j[keys == key], strict=True))
        start, end = pixels[0] - 0.4 * step, pixels[-1] + 0.7 * step
        colour = RED if place == 0 else BLUE
        ax.plot(*zip(start, end, strict=True), color=colour, lw=2.5 if place == 0 else 1)
        ax.text(*(end + 0.2 * step), sums[place], color=colour, ha="center", va="center")
    ax.set(xlim=(-0.8, 3.2), ylim=(2.2, -1.2))
    ax.set_axis_off()
    name = f"({a},{b})".replace("-", "−")
    ax.set_title(f"{name}: {', '.join(map(str, sums))}\n{STARTS[direction]}", fontsize="medium")


figure = Figure((8, 2.2), layout="constrained")
for ax, direction in zip(figure.subplots(1, 4), STARTS, strict=True):
    draw(ax, direction)
figure.savefig("natural-order.png", dpi=110)
