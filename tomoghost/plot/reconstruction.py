"""Figures of a reconstruction."""

import numpy as np
from matplotlib.axes import Axes

from tomoghost._support.errors import InputError
from tomoghost.lattice import cells
from tomoghost.numeric.estimation.best_image import are_wrong
from tomoghost.numeric.reconstruction.reconstruction_report import Reconstruction
from tomoghost.plot import style
from tomoghost.plot.doubts import Focus

_FEW_SUMS = 3000  # more dots than this merge, unless they are tiny


@style.without_tex
def convergence(result: Reconstruction, ax: Axes | None = None) -> Axes:
    """The norm of the residual at each CGLS step of a BRA.

    Parameters
    ----------
    result : Reconstruction
        From one of the two BRA methods.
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


def found_image(result: Reconstruction, ax: Axes, *, is_second: bool = False) -> None:
    """The result's image or its second one, around the pixels in which the two differ."""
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
        style.legend_below(ax, [*style.shades(range(top + 1), top), *handles])
    ax.set_title("A second image" if is_second else "The image that was found")


@style.without_tex
def certainty(result: Reconstruction, ax: Axes | None = None) -> Axes:
    """The image, with the pixels that are not proved in colour.

    A volume is shown as three slices at right angles, which pass through such voxels.

    Parameters
    ----------
    result : Reconstruction
        One that has a bound.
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
        ax.axhline(-2 * noise, color="black", linestyle="--", linewidth=0.8)
        handles.append(
            ax.axhline(
                2 * noise, color="black", linestyle="--", linewidth=0.8, label="twice the noise"
            )
        )
    if result.wrong_sums:
        wrong = are_wrong(values, noise)
        handles += ax.plot(places[wrong], values[wrong], "x", color=style.RED, label="wrong sums")
    place = "place among the given sums" if result.gaps else "place in $p$"
    ax.set(xlabel=place, ylabel="found − given", title="The misses")
    ax.locator_params(axis="x", nbins=4)
    if handles:
        style.legend_below(ax, handles)
    return ax
