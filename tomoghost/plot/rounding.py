"""Figures of the rounding theorem."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from tomoghost._support.errors import InputError
from tomoghost._support.records import rational_text
from tomoghost.numeric.rounding_report import RoundingReport
from tomoghost.numeric.theorem_13 import HISTOGRAM_STEPS
from tomoghost.plot import style
from tomoghost.plot.images import draw_sparse_image
from tomoghost.plot.style import marker_size
from tomoghost.symbolic.ghost_polynomial import Term


@style.without_tex
def alpha_distribution(report: RoundingReport, ax: Axes | None = None) -> Axes:
    """|α*| over the trials, or else the given image, against its bound, 1/2 and the worst case.

    Parameters
    ----------
    report : RoundingReport
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import tomoghost as tg
    >>> report = tg.check_rounding((7, 6), "1,-1 1,0 1,2 3,1", trials=50)
    >>> [line.get_label() for line in tg.plot.alpha_distribution(report).lines][0]
    'worst of all images = 40/77'
    """
    style.require_kind(report, RoundingReport, "check_rounding")
    if report.trials is None or report.worst_alpha is None or report.bound is None:
        raise InputError(f"There is nothing to plot. {report.reason}")
    ax, counts, worst = style.axes(ax), report.trials.histogram, float(report.worst_alpha)
    subject = f"on {report.trials.count:,} random images" if counts else "at its worst"
    if report.image and not counts:
        counts, subject = report.image.histogram, "on the given image"
    if not counts:
        ax.yaxis.set_visible(False)
    else:
        # The histogram counts α* = 0 apart, and the first bar takes it in.
        heights = np.array([sum(counts[:2]), *counts[2:]])
        edges = np.arange(len(heights)) / HISTOGRAM_STEPS
        ax.bar(
            edges, heights, 1 / HISTOGRAM_STEPS, align="edge", color="#cccccc", edgecolor=style.GREY
        )
        if heights.max() > 30:
            ax.set_yscale("log")
            ax.set_ylim(bottom=0.5)
    exact = rational_text(report.worst_alpha)
    if not report.worst_alpha_is_exact:
        value = f"≥ {int(worst * 1e4) / 1e4}"
    elif len(exact) < 14:  # it fits the legend
        value = f"= {exact}"
    else:
        value = f"≈ {worst:.4f}"
    bound = "the paper's bound" if len(report.directions) == 4 else "if no translates met"
    bound = f"{rational_text(report.bound)}, {bound}"
    handles = [
        ax.axvline(worst, color=style.RED, linewidth=2.2, label=f"worst of all images {value}"),
        ax.axvline(float(report.bound), color=style.BLUE, linestyle="--", label=bound),
        ax.axvline(1 / 2, color="black", linestyle=":", label="1/2, where rounding fails"),
    ]
    ax.set(
        xlim=(0, 1.08 * max(worst, float(report.bound), 0.55)),
        xlabel=r"$|\alpha^*_u|$",
        ylabel="coefficients",
    )
    ax.set_title(rf"$|\alpha^*|$ {subject}")
    style.legend_below(ax, handles, 2)
    return ax


@style.without_tex
def failure_causes(report: RoundingReport, ax: Axes | None = None) -> Axes:
    """How many random images fail equation (12), and how many by each of its two causes.

    Parameters
    ----------
    report : RoundingReport
        A report with random images.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import tomoghost as tg
    >>> report = tg.check_rounding(14, "1,-6 1,-2 3,-2 3,2", trials=50)
    >>> [int(bar.get_height()) for bar in tg.plot.failure_causes(report).patches]
    [0, 50, 50]
    """
    style.require_kind(report, RoundingReport, "check_rounding")
    if report.trials is None or report.trials.count == 0:
        raise InputError("There are no random images to plot. Give `trials`.")
    ax, trials = style.axes(ax), report.trials
    counts = {
        "some\n$|\\alpha^*_u| \\geq 1/2$": trials.alpha_failures,
        "other translates add\na fraction at $\\lambda_0+u$": trials.overlap_failures,
        "either": trials.theorem_failures,
    }
    bars = ax.bar(list(counts), list(counts.values()), color=[style.RED, style.BLUE, style.GREY])
    ax.bar_label(bars, fmt="{:,.0f}")
    ax.set(ylim=(0, 1.08 * trials.count), ylabel=f"images, of {trials.count:,}")
    ax.yaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    ax.set_title("Why equation (12) fails")
    return ax


@style.without_tex
def counterexample(report: RoundingReport, ax: Axes | None = None) -> Axes:
    """The image on which Theorem 13 fails, with a ring at the failing pixel.

    Parameters
    ----------
    report : RoundingReport
        A report that has a counterexample.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import tomoghost as tg
    >>> report = tg.check_rounding((7, 6), "1,-1 1,0 1,2 3,1", trials=50)
    >>> tg.plot.counterexample(report).get_title()
    'A counterexample to Theorem 13'
    """
    style.require_kind(report, RoundingReport, "check_rounding")
    if report.counterexample is None or report.failure is None:
        raise InputError(f"There is no counterexample. {report.reason}")
    ax, failure = style.axes(ax), report.failure
    ones = [Term(i, j, report.levels - 1) for i, j in report.counterexample]
    handles = draw_sparse_image(
        ax, report.grid, ones, around=[*report.counterexample, failure.pixel], levels=report.levels
    )
    label = f"fails at ({failure.pixel[0]},{failure.pixel[1]})"
    if failure.central_value is not None:
        label += rf": $\bar x$ = {failure.value}, $x^*$ ≈ {float(failure.central_value):.4f}"
    ring: dict[str, Any] = {"marker": "o", "fillstyle": "none", "linestyle": "none", "zorder": 4}
    ring |= {"markersize": marker_size(max(report.grid)) + 8, "clip_on": False}
    ax.plot(*failure.pixel, color="white", markeredgewidth=4.5, **ring)
    ring |= {"color": style.RED, "markeredgewidth": 2}
    ax.plot(*failure.pixel, **ring)
    ring["markersize"] = 9
    mark = Line2D([], [], label=label, **ring)
    ax.set_title("A counterexample to Theorem 13")
    style.legend_below(ax, [*handles, mark], 2)
    return ax
