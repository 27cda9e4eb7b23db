"""The entropy over time; and with absorbing walls, the mass."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...inputs.arrays import Array
from .panels import power_of_ten, row_of_panels

_WIDE_SPAN = 300  # output times whose last is so many times their first get a logarithmic axis
_LEAD = 100  # which begins no earlier than the first output time over this


def draw_history(figure: Figure, solution: Any) -> None:
    """A panel for each of the two. Their values at rest are dashed lines."""
    history = solution.history
    labels = {"entropy": "entropy E"}
    if "surviving_mass" in getattr(solution, "observables", {}):
        labels["mass"] = "surviving mass"
    times = history["time"]
    shown = np.isfinite(times) & np.isfinite(history["entropy"])  # a point has infinite entropy
    marker = "" if shown.sum() > 1 else "o"  # a line through one row would not show

    for axes, (name, label) in zip(row_of_panels(figure, len(labels)), labels.items()):
        axes.plot(times[shown], history[name][shown], marker=marker)
        if np.isinf(times[-1]):
            axes.axhline(history[name][-1], c="0.5", lw=0.8, ls="--", label="at rest")
            axes.legend()
        axes.set(xlabel="time t", ylabel=label)
        _scale_time(axes, times, solution.times)


def _scale_time(axes: Axes, steps: Array, output_times: Array) -> None:
    """Make the time logarithmic if it starts at 0, and the outputs span several decades."""
    outputs = output_times[np.isfinite(output_times) & (output_times > 0)]
    if steps[0] == 0 and outputs.size and outputs[-1] > _WIDE_SPAN * outputs[0]:
        earliest = max(steps[1], outputs[0] / _LEAD)
        axes.set(xscale="log", xlim=(earliest, outputs[-1]))
        axes.xaxis.set_major_formatter(power_of_ten)
    else:
        axes.locator_params(axis="x", nbins=5)
