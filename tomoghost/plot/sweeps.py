"""The figure of a sweep."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from matplotlib.axes import Axes

from tomoghost.plot import style

_LABELS = {"width": "width of the strips", "noise": r"noise $\sigma$", "shortest": "directions"}


@style.without_tex
def wrong_pixels(rows: Sequence[Mapping[str, Any]], ax: Axes, *, steps: int) -> Axes:
    """Each method's wrong pixels against what varies, which is the first column."""
    varied = next(iter(rows[0]))
    ordered = sorted(rows, key=lambda row: Fraction(row[varied]))
    places = [float(Fraction(row[varied])) for row in ordered]
    curves: dict[str, dict[str, Any]] = {
        "cgls": {"label": f"CGLS, {steps} steps", "color": style.GREY, "marker": "s"},
        "cgls_best": {"label": "CGLS, best step", "color": style.GREY, "marker": "+", "ls": ":"},
        "bra": {"label": f"BRA, {steps} steps", "color": style.ORANGE, "marker": "^"},
        "bra_best": {"label": "BRA, best step", "color": style.ORANGE, "marker": "x", "ls": ":"},
        "estimate": {"label": "estimate", "color": style.BLUE, "marker": "o"},
    }
    handles = []
    for name, look in curves.items():
        known = [
            (x, row[name]) for x, row in zip(places, ordered, strict=True) if row[name] is not None
        ]
        if known:
            handles += ax.plot(*zip(*known, strict=True), clip_on=False, **look)
    if varied == "width":
        ax.set_xscale("log")
        ax.minorticks_off()
    ax.set_xticks(places, [str(row[varied]) for row in ordered], fontsize="x-small")
    ax.set_yscale("symlog", linthresh=1, linscale=0.5)  # so that none wrong has a place
    ax.set_ylim(0, 2 * max(ax.dataLim.ymax, 1))
    ax.set(xlabel=_LABELS[varied], ylabel="wrong pixels")
    ax.grid(color="#e6e6e6")
    style.legend_below(ax, handles)
    return ax
