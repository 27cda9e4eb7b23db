"""The entropy over time; and with absorbing walls, the mass."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .panels import row_of_panels
from .time_axis import decades_of_time, make_time_logarithmic


def draw_history(figure: Figure, solution: Any) -> None:
    """A panel for each of the two. Their values at rest are dashed lines."""
    history = solution.history
    labels = {"entropy": "entropy E"}
    if "surviving_mass" in getattr(solution, "observables", {}):
        labels["mass"] = "surviving mass"
    times = history["time"]
    shown = np.isfinite(times) & np.isfinite(history["entropy"])  # a point has infinite entropy
    decades = decades_of_time(times, solution.times)
    if decades:
        shown &= times > 0  # the start is off the axis, and must not set the range of the values
    marker = "" if shown.sum() > 1 else "o"  # a line through one row would not show

    for axes, (name, label) in zip(row_of_panels(figure, len(labels)), labels.items()):
        axes.plot(times[shown], history[name][shown], marker=marker)
        if np.isinf(times[-1]):
            axes.axhline(history[name][-1], c="0.5", lw=0.8, ls="--", label="at rest")
            axes.legend()
        axes.set(xlabel="time t", ylabel=label)
        if decades:
            make_time_logarithmic(axes, *decades)
        else:
            axes.locator_params(axis="x", nbins=5)
