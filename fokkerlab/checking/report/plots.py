"""The plots that studies share. Each draws columns of a study's table into the given axes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap

from ...arrays import Array
from ...output.style import STYLE
from .export import resolved_flag

__all__ = ["LABELS", "STYLE", "convergence", "dominance", "dots"]

# The labels of axes, by column. Any other column is labelled by its name.
LABELS = {
    "tau": r"time step $\tau$",
    "modes": "modes $K$",
    "nodes": "nodes per axis",
    "spacing": "spacing $h$",
    "l2_error": "$L^2$ error",
    "w2_error": "$W_2$ error",
    "hminus1_error": "weighted $H^{-1}$ error",
    "relative_error": "relative $L^2$ error",
}
_GUIDE_DASHES = ("--", ":", "-.")
_GUIDE_LIFT = 1.6  # a line of a known slope runs so many times above the data
_MOST_TICKS = 10  # up to so many resolutions, each gets a tick
_LABELS_PER_AXIS = 11  # so many would fit side by side
# The colours where the error in time is the larger, where that in space is, and for anything else.
_DOMINANCE_COLOURS = ["#CFE6F5", "#F6D3B8", "0.9"]


def convergence(
    axes: Axes,
    table: pd.DataFrame,
    x: str,
    y: str = "l2_error",
    by: str | None = None,
    slopes: Sequence[float] = (),
    title: str = "",
) -> None:
    """A log-log plot of the column `y` over `x`, with a line for each value of the column `by`.

    Unresolved points are hollow. Each of `slopes` adds a straight line to compare with.
    """
    table = table[table[y] > 0]
    if by is None:
        _draw_errors(axes, table, x, y, label=None)
    else:
        for value, rows in table.groupby(by, sort=False):
            _draw_errors(axes, rows, x, y, label=f"$K$ = {value}" if by == "modes" else value)
    axes.set(xlabel=LABELS.get(x, x), ylabel=_label(y), title=title)
    if table.empty:
        return

    ends = np.array([table[x].min(), table[x].max()], dtype=float)
    for slope, dashes in zip(slopes, _GUIDE_DASHES):
        coarsest = ends[1] if slope > 0 else ends[0]  # the end where the error is largest
        height = _GUIDE_LIFT * table[y][table[x] == coarsest].max()
        guide = height * (ends / coarsest) ** slope
        axes.plot(ends, guide, ls=dashes, marker="", c="0.45", lw=1, label=f"slope {slope:g}")
    axes.set(xscale="log", yscale="log")
    _set_ticks(axes, np.unique(table[x]), ends, is_resolution=x not in ("tau", "spacing"))
    if by or slopes:
        axes.legend()


def _draw_errors(axes: Axes, rows: pd.DataFrame, x: str, y: str, label: Any) -> None:
    """One line, with hollow marks over its unresolved points."""
    (line,) = axes.plot(rows[x], rows[y], label=label)
    flag = resolved_flag(rows, y)
    if flag:
        hollow = rows[rows[flag].eq(False)]  # a failed run has NaN there, which is neither
        marker = line.get_marker()
        axes.plot(hollow[x], hollow[y], ls="", marker=marker, c=line.get_color(), mfc="w")


def _set_ticks(axes: Axes, values: Array, ends: Array, is_resolution: bool) -> None:
    """Label a logarithmic x axis at its values, where the powers of ten would say too little."""
    if is_resolution and len(values) <= _MOST_TICKS:
        room = np.diff(np.log(values), append=np.inf)  # up to the next tick
        needed = np.log(values[-1] / values[0]) / _LABELS_PER_AXIS
        labels = ["" if gap < needed else f"{value:g}" for value, gap in zip(values, room)]
        axes.set_xticks(values, labels)
    else:
        powers_of_ten = np.ptp(np.floor(np.log10(ends)))  # that lie between the ends
        if powers_of_ten < 2:
            axes.set_xticks(ends, [f"{end:.2g}" for end in ends])
    axes.xaxis.set_minor_formatter(ticker.NullFormatter())


def dots(axes: Axes, table: pd.DataFrame, names: str, y: str, by: str, floor: float = 0) -> None:
    """A dot for each row at its value of `y`, which is raised to `floor`, on a logarithmic axis.

    Each value of the column `names` has a line of dots, and each value of `by` a colour.
    """
    order = list(dict.fromkeys(table[names]))
    for label, rows in table.groupby(by, sort=False):
        heights = rows[names].map(order.index)
        axes.plot(np.maximum(rows[y], floor), heights, ls="", ms=6, label=label)
    first_on_top = (len(order) - 0.5, -0.5)
    axes.set(xscale="log", xlabel=_label(y), ylim=first_on_top)
    axes.set_yticks(range(len(order)), order)
    axes.grid(axis="y", color="0.9")


def dominance(axes: Axes, table: pd.DataFrame) -> None:
    """The map of which error is the larger, over K and τ."""
    grid = table.pivot(index="tau", columns="modes", values="dominant").fillna("failed")
    words = grid.to_numpy()
    shades = np.select([words == "time", words == "space"], [0, 1], default=2)
    colours = ListedColormap(_DOMINANCE_COLOURS)
    axes.imshow(shades, cmap=colours, vmin=0, vmax=2, origin="lower", aspect="auto")
    for (row, column), word in np.ndenumerate(words):
        axes.text(column, row, word, ha="center", va="center", size=7)
    axes.set_xticks(range(len(grid.columns)), grid.columns)
    axes.set_yticks(range(len(grid.index)), [f"{tau:.1e}" for tau in grid.index])
    axes.set(xlabel=LABELS["modes"], ylabel=LABELS["tau"], title="the larger error")


def _label(column: str) -> str:
    return LABELS.get(column, column.replace("_", " "))
