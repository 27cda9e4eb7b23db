"""One style for every figure, and the pieces that plots share."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from io import BytesIO
from typing import TYPE_CHECKING, Any

import matplotlib
import numpy as np
from cycler import cycler
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

if TYPE_CHECKING:
    import pandas as pd

# The palette of Okabe and Ito, with a marker for each colour.
_COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "black", "0.6", "0.8"]
STYLE: Any = {
    "axes.prop_cycle": cycler(color=_COLOURS, marker=list("os^Dv<>pP")),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "figure.constrained_layout.use": True,
    "figure.figsize": (10, 3.7),
    "font.size": 9,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "lines.linewidth": 1.3,
    "lines.markersize": 4,
    "pdf.fonttype": 42,
    "savefig.dpi": 120,
}
LABELS = {
    "tau": r"time step $\tau$",
    "modes": "modes $K$",
    "nodes": "nodes per axis",
    "l2_error": "$L^2$ error",
    "w2_error": "$W_2$ error",
    "hminus1_error": "weighted $H^{-1}$ error",
    "relative_error": "relative $L^2$ error",
}


@contextmanager
def drawing() -> Iterator[Figure]:
    """A figure in the project's style. Render it inside the block."""
    with matplotlib.rc_context(STYLE):
        yield Figure()


def keep_layout(figure: Figure) -> None:
    """Remove the layout engine. The engine "none" would still cost a second pass of drawing."""
    with matplotlib.rc_context({"figure.constrained_layout.use": False}):
        figure.set_layout_engine(None)


def rendered(figure: Figure, suffix: str = "png") -> bytes:
    for axes in figure.axes:  # minor ticks on logarithmic axes take most of the drawing time
        for axis in (axes.xaxis, axes.yaxis):
            if axis.get_scale() == "log" and np.ptp(np.log10(axis.get_view_interval())) > 2:
                axis.set_minor_locator(ticker.NullLocator())
    buffer = BytesIO()
    figure.savefig(
        buffer, format=suffix, metadata={"CreationDate": None} if suffix == "pdf" else {}
    )
    keep_layout(figure)  # for the next format
    return buffer.getvalue()


def convergence(
    axes: Axes,
    table: "pd.DataFrame",
    x: str,
    y: str = "l2_error",
    by: str | None = None,
    slopes: Sequence[float] = (),
    title: str = "",
) -> None:
    """A log-log plot with a line per value of `by`. Unresolved points are hollow."""
    table = table[table[y] > 0]
    for label, rows in table.groupby(by, sort=False) if by else [(None, table)]:
        (line,) = axes.plot(rows[x], rows[y], label=label if by != "modes" else f"$K$ = {label}")
        if (flag := y.replace("_error", "_resolved")) != y and flag in rows:
            hollow = rows[rows[flag].eq(False)]
            axes.plot(
                hollow[x], hollow[y], ls="", marker=line.get_marker(), c=line.get_color(), mfc="w"
            )
    axes.set(xlabel=LABELS.get(x, x), ylabel=LABELS.get(y, y.replace("_", " ")), title=title)
    if table.empty:
        return
    ends = np.array([table[x].min(), table[x].max()], dtype=float)
    for slope, dashes in zip(slopes, ("--", ":", "-.")):
        anchor = ends[int(slope > 0)]
        guide = table[y][table[x] == anchor].max() * 1.6 * (ends / anchor) ** slope
        axes.plot(ends, guide, ls=dashes, marker="", c="0.45", lw=1, label=f"slope {slope:g}")
    axes.set(xscale="log", yscale="log")
    if x != "tau" and table[x].nunique() <= 10:
        ticks = np.unique(table[x])
        crowded = np.diff(np.log(ticks), append=np.inf) < np.log(ticks[-1] / ticks[0]) / 11
        axes.set_xticks(ticks, ["" if skip else f"{v:g}" for v, skip in zip(ticks, crowded)])
    elif np.ptp(np.floor(np.log10(ends))) < 2:  # which would leave a single label at most
        axes.set_xticks(ends, [f"{v:.2g}" for v in ends])
    axes.xaxis.set_minor_formatter(ticker.NullFormatter())
    if by or slopes:
        axes.legend()


def dots(axes: Axes, table: "pd.DataFrame", names: str, y: str, by: str, floor: float = 0) -> None:
    """A dot per row on a logarithmic axis, with a line of dots for each name."""
    order = list(dict.fromkeys(table[names]))
    for label, rows in table.groupby(by, sort=False):
        axes.plot(
            np.maximum(rows[y], floor), rows[names].map(order.index), ls="", ms=6, label=label
        )
    axes.set(xscale="log", xlabel=LABELS.get(y, y.replace("_", " ")), ylim=(len(order) - 0.5, -0.5))
    axes.set_yticks(range(len(order)), order)
    axes.grid(axis="y", color="0.9")


def dominance(axes: Axes, table: "pd.DataFrame") -> None:
    """The map of which error is the larger, over K and τ."""
    grid = table.pivot(index="tau", columns="modes", values="dominant").fillna("failed")
    shades = (grid == "space") + 2 * ~grid.isin(["space", "time"])
    colours = ListedColormap(["#CFE6F5", "#F6D3B8", "0.9"])
    axes.imshow(shades, cmap=colours, vmin=0, vmax=2, origin="lower", aspect="auto")
    for (i, j), word in np.ndenumerate(grid.to_numpy()):
        axes.text(j, i, word, ha="center", va="center", size=7)
    axes.set_xticks(range(grid.shape[1]), grid.columns)
    axes.set_yticks(range(len(grid)), [f"{tau:.1e}" for tau in grid.index])
    axes.set(xlabel=LABELS["modes"], ylabel=LABELS["tau"], title="the larger error")
