"""The time axis of a figure, which is logarithmic if the output times span decades."""

import numpy as np
from matplotlib.axes import Axes

from ...arrays import Array
from .panels import power_of_ten

_WIDE_SPAN = 99.9  # the last output time over the first: two decades, up to round-off
_UNEVEN = 2  # the longest interval between the outputs, over the shortest
_LEAD = 100  # the axis begins no earlier than the first output time over this
_MARGIN = 1.5  # a factor beyond the last time, so that a mark there shows whole


def decades_of_time(steps: Array, output_times: Array) -> tuple[float, float] | None:
    """The earliest and the last time to show on a logarithmic axis; None if a linear one suits.

    Many equally spaced times span decades too, but whoever asks for those thinks linearly.
    """
    start = steps[0]
    outputs = output_times[np.isfinite(output_times) & (output_times > start)]
    if start < 0 or not outputs.size or outputs[-1] < _WIDE_SPAN * outputs[0]:
        return None
    intervals = np.diff(outputs, prepend=start)
    if intervals.max() < _UNEVEN * intervals.min():
        return None
    first_positive = steps[steps > 0][0]
    return max(first_positive, outputs[0] / _LEAD), outputs[-1]


def make_time_logarithmic(axes: Axes, earliest: float, last: float) -> None:
    """Show the times between these two, with plain labels."""
    axes.set(xscale="log", xlim=(earliest, _MARGIN * last))
    axes.xaxis.set_major_formatter(power_of_ten)
