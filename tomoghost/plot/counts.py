"""Figures of a census."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LogNorm, Normalize
from matplotlib.patches import Patch

from tomoghost._support.aliases import Floats
from tomoghost._support.errors import InputError
from tomoghost.plot import style

_FIRST_SIDE = 5  # of a square with a set

Rows = Iterable[Mapping[str, Any]]


def _listed(rows: Rows) -> list[Mapping[str, Any]]:
    listed = list(rows)
    if not listed or "sets" not in listed[0]:
        raise InputError("These rows are not a census. Make one with 'tomoghost catalog census'.")
    if any("P" in row and not row["M"] == row["N"] == row["P"] for row in listed):
        raise InputError("A census of volumes can be drawn only if all of them are cubes.")
    return listed


class _Cell(NamedTuple):
    """One grid's value. NaN stands for a grid with no set, as matplotlib expects of a gap."""

    width: int
    height: int
    value: float


def _draw_growth(ax: Axes, rows: list[Mapping[str, Any]]) -> None:
    """For the sets of Theorem 2, a multiple of N⁶ through the count of the largest square."""
    last = max(rows, key=lambda row: row["M"])
    sides = np.geomspace(max(min(row["M"] for row in rows), _FIRST_SIDE), last["M"])
    factor = last["sets"] / last["M"] ** 6
    ax.plot(sides, factor * sides**6, "--", color=style.GREY, label=f"$N^6$/{1 / factor:,.0f}")
    style.legend_below(ax, list(ax.lines))


def _draw_curve(ax: Axes, sides: Floats, values: Floats, label: str, norm: Normalize) -> None:
    empty = np.isnan(values)
    heights = np.nan_to_num(values)
    look: dict[str, Any] = {"markeredgecolor": "black", "markeredgewidth": 0.6, "markersize": 4.5}
    look |= {"clip_on": False, "zorder": 3}
    for name, some, marker, colour in (
        ("odd $N$", (sides % 2 == 1) & ~empty, "o", style.BLUE),
        ("even $N$", (sides % 2 == 0) & ~empty, "s", "white"),
        ("no set", empty, "X", style.RED),
    ):
        if some.any():
            ax.plot(sides[some], heights[some], marker, color=colour, label=name, **look)
    if isinstance(norm, LogNorm):
        ax.set_yscale("symlog", linthresh=1, linscale=0.5)  # so that zero has a place
        ax.set_ylim(0, 3 * (norm.vmax or 1))
        # Over a wide range of sides, a power of N becomes a straight line.
        if sides.max() >= max(2 * sides.min(), 3 * _FIRST_SIDE):
            ax.set_xscale("log", base=2)
            ax.xaxis.set_major_formatter("{x:g}")
    else:
        ax.set(ylim=(0, 1.05), yticks=np.linspace(0, 1, 6))
    ax.set(xlabel="side $N$", ylabel=label)
    style.legend_below(ax, list(ax.lines))


def _draw(ax: Axes, cells: list[_Cell], label: str, norm: Normalize) -> None:
    """Draw a map over M and N, or a curve if all grids are square."""
    widths, heights, values = np.array(cells, dtype=float).reshape(-1, 3).T
    style.whole_ticks(ax)
    if (widths == heights).all():
        _draw_curve(ax, widths, values, label, norm)
        return
    corners = np.array([(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)])
    squares, empty = np.column_stack([widths, heights])[:, None] + corners, np.isnan(values)
    mesh = PolyCollection(
        list(squares[~empty]),
        array=values[~empty],
        cmap="cividis",
        norm=norm,
        edgecolors="face",
        linewidths=0.1,
    )
    ax.add_collection(mesh)
    # No shade of the colour map is like this one, and the hatching tells it apart in grey too.
    none: dict[str, Any] = {"facecolor": "#F6D5BF", "edgecolor": style.RED, "hatch": "xxxxx"}
    ax.add_collection(PolyCollection(list(squares[empty]), linewidth=0, **none))
    ax.set(xlim=(widths.min() - 0.5, widths.max() + 0.5), xlabel="width $M$", aspect="equal")
    ax.set(ylim=(heights.min() - 0.5, heights.max() + 0.5), ylabel="height $N$")
    ax.figure.colorbar(mesh, cax=ax.inset_axes((1.04, 0, 0.05, 1)), label=label)
    if empty.any():
        style.legend_below(ax, [Patch(label="no set", linewidth=0, **none)])


@style.without_tex
def census(rows: Rows, ax: Axes | None = None) -> Axes:
    """The number of sets of binary uniqueness over M and N, or for squares over N, beside N⁶.

    Parameters
    ----------
    rows : Catalog or iterable of dicts
        A census, opened.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import tomoghost as tg
    >>> rows = [{"M": 5, "N": 5, "sets": 6, "rounding_safe": 6}]
    >>> tg.plot.census(rows).get_title()
    'Sets of binary uniqueness'
    """
    listed, ax = _listed(rows), style.axes(ax)
    cells = [_Cell(row["M"], row["N"], row["sets"] or np.nan) for row in listed]
    _draw(ax, cells, "sets", LogNorm(1, max(10, *(row["sets"] for row in listed))))
    if "rounding_safe" in listed[0] and ax.get_xscale() == "log":
        _draw_growth(ax, listed)
    ax.set_title(
        "Sets of binary uniqueness" if "rounding_safe" in listed[0] else "Sets of uniqueness"
    )
    return ax


@style.without_tex
def safe_share(rows: Rows, ax: Axes | None = None) -> Axes:
    """The share of rounding-safe sets, on the grids of a census where it is known.

    Parameters
    ----------
    rows : Catalog or iterable of dicts
        A census, opened.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import tomoghost as tg
    >>> rows = [{"M": 5, "N": 5, "sets": 6, "rounding_safe": 6}]
    >>> tg.plot.safe_share(rows).get_title()
    'Share that is rounding-safe'
    """
    known = [row for row in _listed(rows) if row.get("rounding_safe") is not None]
    if not known:
        raise InputError("This census has no counts of rounding-safe sets.")
    ax = style.axes(ax)
    cells = [
        _Cell(r["M"], r["N"], r["rounding_safe"] / r["sets"] if r["sets"] else np.nan)
        for r in known
    ]
    _draw(ax, cells, "share", Normalize(0, 1))
    ax.set_title("Share that is rounding-safe")
    return ax
