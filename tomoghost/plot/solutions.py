"""Figures of all the images that fit."""

import itertools

import numpy as np
from matplotlib.axes import Axes

from tomoghost._support.aliases import WholeNumbers
from tomoghost._support.errors import InputError
from tomoghost.numeric.reconstruction.solutions_report import Solutions
from tomoghost.plot import style
from tomoghost.plot.doubts import Focus

_SHOWN = 3


@style.without_tex
def frequencies(found: Solutions, ax: Axes | None = None) -> Axes:
    """How often each pixel is a one, or for more levels its mean, over all the images.

    Parameters
    ----------
    found : Solutions
        Whose ``frequencies`` are known.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import tomoghost as tg
    >>> found = tg.solutions(tg.LineSums.from_rows_and_columns([2, 1, 1], [1, 2, 1]))
    >>> tg.plot.frequencies(found).get_title()
    'How often each pixel is a one'
    """
    style.require_kind(found, Solutions, "solutions")
    if found.frequencies is None or found.certain is None:
        raise InputError("The frequencies are known only if every image was visited.")
    ax, top = style.axes(ax), (found.levels or 2) - 1
    focus = Focus.on(found.grid, ~found.certain)
    shown = focus.flat(found.frequencies, between=top)
    picture = ax.imshow(shown, cmap="gray", vmin=0, vmax=max(top, shown.max()))
    focus.frame(ax)
    ax.figure.colorbar(picture, cax=ax.inset_axes((1.04, 0, 0.05, 1)))
    handles = focus.outline(ax, ~found.certain, "open") + focus.show_region(ax, found.sums.region)
    ax.set_title("How often each pixel is a one" if top == 1 else "The mean of each pixel")
    style.legend_below(ax, handles)
    return ax


def first_images(found: Solutions) -> list[WholeNumbers]:
    """A few of those that are known to exist."""
    return list(itertools.islice(found, min(found.count, _SHOWN)))


def draw_one(found: Solutions, images: list[WholeNumbers], number: int, ax: Axes) -> None:
    """One of some images, with the pixels marked in which it differs from the first."""
    focus = Focus.on(found.grid, np.logical_or.reduce([own != images[0] for own in images]))
    focus.draw(ax, images[number], found.levels)
    handles = focus.outline(ax, images[number] != images[0], "differs from image 1")
    style.legend_below(ax, handles + focus.show_region(ax, found.sums.region))
    ax.set_title(f"Image {number + 1}")
