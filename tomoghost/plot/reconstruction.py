"""Figures of a reconstruction, and of all the images that fit some sums."""

import itertools
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from tomoghost._support.aliases import WholeNumbers
from tomoghost._support.errors import InputError
from tomoghost.lattice import cells
from tomoghost.plot import style
from tomoghost.plot.images import Focus, shades
from tomoghost.reconstruction.best_image import are_wrong
from tomoghost.reconstruction.report import Reconstruction
from tomoghost.reconstruction.solutions import Solutions

_FEW_SUMS = 3000  # more dots than this merge, unless they are tiny
_SHOWN_IMAGES = 3  # of all that fit


@style.without_tex
def convergence(result: Reconstruction, ax: Axes | None = None) -> Axes:
    """The norm of the residual at each CGLS step of a BRA.

    Parameters
    ----------
    result : Reconstruction
        The result of one of the two BRA methods.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import tomoghost as tg
    >>> sums = tg.project(tg.phantom("blob", 5), "1,0 1,2 0,1 2,1")
    >>> len(tg.plot.convergence(tg.reconstruct(sums, "bra", 3)).lines[0].get_ydata())
    4
    """
    style.require_kind(result, Reconstruction, "reconstruct")
    if not result.residuals:
        raise InputError(f"The {result.method} method has no steps to plot. Only a BRA has.")
    ax, residuals = style.axes(ax), result.residuals
    ax.plot(residuals, color=style.BLUE, marker="o" if len(residuals) < 40 else "")
    style.whole_ticks(ax)
    if max(residuals) > 0:
        ax.set_yscale("log", nonpositive="mask")
    ax.set(xlabel=r"CGLS step $\kappa$", ylabel=r"$\|p - Ax_\kappa\|_2$")
    ax.grid(color="#e6e6e6")
    fit = "meets every sum" if result.reproduces_sums else f"misses {result.missed_sums:,} sums"
    ax.set_title(f"Rounded at step {result.iterations:,}, it {fit}")
    return ax


def draw_found_image(result: Reconstruction, ax: Axes, *, is_second: bool = False) -> None:
    """Draw the result's image or its second one, around the pixels in which the two differ."""
    second = result.second_image
    differences = None if second is None else second != result.image
    focus, pixels = Focus.on(result.grid, differences), result.image
    if is_second and second is not None:
        pixels = second
    focus.draw(ax, pixels, result.levels)
    handles = focus.show_region(ax, result.region)
    if differences is not None:
        handles += focus.outline(ax, differences, "the two differ")
    if handles:
        top = max(int(pixels.max()), (result.levels or 2) - 1)
        style.legend_below(ax, [*shades(range(top + 1), top), *handles])
    ax.set_title("A second image" if is_second else "The image that was found")


@style.without_tex
def certainty(result: Reconstruction, ax: Axes | None = None) -> Axes:
    """The image, with the pixels that are not proved in colour.

    A volume is shown as three slices at right angles, which pass through such voxels.

    Parameters
    ----------
    result : Reconstruction
        A result that has a bound on its wrong pixels.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import tomoghost as tg
    >>> result = tg.reconstruct(tg.project([[1, 0, 1], [0, 1, 1]], "1,0 0,1"))
    >>> tg.plot.certainty(result).get_title()
    '2 of 6 pixels are certain'
    """
    style.require_kind(result, Reconstruction, "reconstruct")
    if result.certain is None:
        raise InputError("No pixel is known to be certain, since no image is known to fit.")
    ax, focus = style.axes(ax), Focus.on(result.grid, ~result.certain)
    focus.draw(ax, result.image, result.levels)
    handles = focus.tint(ax, ~result.certain, "not proved")
    ax.set_title(
        f"{result.certain_pixels:,} of {result.image.size:,} {cells(result.grid)} are certain"
    )
    style.legend_below(ax, handles + focus.show_region(ax, result.region))
    return ax


@style.without_tex
def misses(result: Reconstruction, ax: Axes | None = None) -> Axes:
    """By how much an estimate misses each sum, against the noise that it assumed.

    Parameters
    ----------
    result : Reconstruction
        An estimate that does not meet every sum.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import tomoghost as tg
    >>> sums = tg.project(tg.phantom("blob", 32), "shortest:4", noise=0.2)
    >>> tg.plot.misses(tg.reconstruct(sums, "estimate", noise=0.2)).get_ylabel()
    'found − given'
    """
    style.require_kind(result, Reconstruction, "reconstruct")
    if result._misses is None:
        raise InputError("Only an estimate that does not meet every sum has misses to plot.")
    ax, values, noise = style.axes(ax), result._misses, result.noise or 0.0
    places = np.arange(len(values))
    size = 4 if len(values) < _FEW_SUMS else 0.5
    ax.plot(places, values, ".", color=style.BLUE, markersize=size, rasterized=True)
    handles = []
    if noise:
        dashed: dict[str, Any] = {"color": "black", "linestyle": "--", "linewidth": 0.8}
        ax.axhline(-2 * noise, **dashed)
        handles.append(ax.axhline(2 * noise, label="twice the noise", **dashed))
    if result.wrong_sums:
        wrong = are_wrong(values, noise)
        handles += ax.plot(places[wrong], values[wrong], "x", color=style.RED, label="wrong sums")
    place = "place among the given sums" if result.gaps else "place in $p$"
    ax.set(xlabel=place, ylabel="found − given", title="The misses")
    ax.locator_params(axis="x", nbins=4)
    style.legend_below(ax, handles)
    return ax


@style.without_tex
def frequencies(found: Solutions, ax: Axes | None = None) -> Axes:
    """How often each pixel is a one, or for more levels its mean, over all the images.

    Parameters
    ----------
    found : Solutions
        Solutions whose ``frequencies`` are known.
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
    """The first few images that fit. No more are sought than are known to exist."""
    return list(itertools.islice(found, min(found.count, _SHOWN_IMAGES)))


def draw_solution(found: Solutions, images: list[WholeNumbers], number: int, ax: Axes) -> None:
    """Draw one of some images, and mark the pixels in which it differs from the first."""
    focus = Focus.on(found.grid, np.logical_or.reduce([own != images[0] for own in images]))
    focus.draw(ax, images[number], found.levels)
    handles = focus.outline(ax, images[number] != images[0], "differs from image 1")
    style.legend_below(ax, handles + focus.show_region(ax, found.sums.region))
    ax.set_title(f"Image {number + 1}")
