"""The density at the output times: as curves in 1-D, and else as a frame for each time."""

from math import ceil
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.figure import Figure

from ..samples import Samples
from .curves import draw_curves
from .panels import fronts_at, time_label

_MOST_TIMES = 8
_MOST_IN_A_ROW = 4
_FRAME_WIDTH = 3.4  # inches
_FRAME_HEIGHT = 3.2  # inches
_MARGIN = 0.6  # inches, beside the frames
_MOST_OBLONG = 4  # a box with a greater ratio of its sides is stretched to fill its frame
_NEAR_THE_PLANE = 0.05  # of its extent in z: so much of a front in 3-D is drawn


def draw_density(figure: Figure, solution: Any, samples: Samples) -> None:
    """The density at up to eight times, evenly chosen from the first to the last."""
    count = len(samples.times)
    shown = np.linspace(0, count - 1, min(count, _MOST_TIMES)).round().astype(int)
    if len(samples.axes) == 1:
        draw_curves(figure, solution, samples.times[shown], len(samples.axes[0]))
        return

    rows = ceil(len(shown) / _MOST_IN_A_ROW)
    columns = ceil(len(shown) / rows)
    figure.set_size_inches(_MARGIN + _FRAME_WIDTH * columns, _FRAME_HEIGHT * rows)
    for panel, index in enumerate(shown, start=1):
        axes = figure.add_subplot(rows, columns, panel)
        colours = draw_frame(axes, solution, samples, index)
        figure.colorbar(colours, label="density u", shrink=0.85)


def draw_frame(axes: Axes, solution: Any, samples: Samples, index: int, **limits: Any) -> QuadMesh:
    """One time of a density in colours, with its fronts; in 3-D, the middle plane in z.

    `limits` are the `vmin` and `vmax` of the colours.
    """
    x, y = samples.axes[:2]
    time = samples.times[index]
    density = samples.density[index]
    title = time_label(time)
    plane = None
    if len(samples.axes) == 3:
        z = samples.axes[2]
        middle = len(z) // 2
        plane = z[middle]
        density = density[..., middle]
        title += f", z = {plane:.3g}"

    axes.set(xlabel="x", ylabel="y", title=title)
    if 1 / _MOST_OBLONG < np.ptp(x) / np.ptp(y) < _MOST_OBLONG:
        axes.set_aspect("equal")
    colours = axes.pcolormesh(x, y, density.T, rasterized=True, **limits)
    for front in fronts_at(solution, time):
        if plane is None:
            closed = np.vstack([front, front[:1]])
            axes.plot(*closed.T, marker="", c="w", lw=1)
        else:
            heights = front[:, 2]
            is_near = np.abs(heights - plane) < _NEAR_THE_PLANE * np.ptp(heights)
            axes.plot(*front[is_near, :2].T, ls="", marker=".", ms=2, c="w")
    return colours
