"""The mass per time through each absorbing wall: the density of the time of first passage."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...arrays import Array
from ..style import STYLE
from .panels import FAINT, power_of_ten, row_of_panels
from .time_axis import decades_of_time, make_time_logarithmic

_PREFIX = "exit_rate_"  # and then the wall, as in exit_rate_x_low
_EARLY_PEAK = 0.02  # of the last time: a rate that peaks before it gets a logarithmic time
_LOWEST = 1e-8  # of the peak: the floor of a logarithmic rate


class _Series(NamedTuple):
    """The rate through one wall, where both it and the time are finite."""

    times: Array
    rates: Array


def has_exit_rates(solution: Any) -> bool:
    """Whether an absorbing wall has a rate at any finite time. A run to `inf` alone has none."""
    return bool(_at_steps(solution) or _at_outputs(solution))


def draw_exit_rates(figure: Figure, solution: Any) -> None:
    """For each wall, a line over the steps of the history, and marks at the output times."""
    lines = _at_steps(solution)
    marks = _at_outputs(solution)
    walls = list(marks | lines)
    (axes,) = row_of_panels(figure, 1)
    for wall, look in zip(walls, STYLE["axes.prop_cycle"]):
        if wall in lines:
            axes.plot(*lines[wall], color=look["color"], marker="")
        if wall in marks:
            axes.plot(*marks[wall], linestyle="", **look)
        # One entry of the legend stands for both the line and its marks.
        axes.plot([], [], label=wall.replace("_", " "), **look)
    axes.set(xlabel="time t", ylabel="exit rate, in mass per time")
    axes.legend(title="wall")
    _choose_scales(axes, solution, (lines or marks).values())


def _at_steps(solution: Any) -> dict[str, _Series]:
    return _by_wall(solution.history["time"], solution.history)


def _at_outputs(solution: Any) -> dict[str, _Series]:
    return _by_wall(solution.times, getattr(solution, "observables", {}))


def _by_wall(times: Array, columns: Mapping[str, Any]) -> dict[str, _Series]:
    """The exit rates among these columns, for the walls that have any."""
    series = {}
    for name, rates in columns.items():
        if name.startswith(_PREFIX):
            finite = np.isfinite(times) & np.isfinite(rates)
            if finite.any():
                series[name.removeprefix(_PREFIX)] = _Series(times[finite], rates[finite])
    return series


def _choose_scales(axes: Axes, solution: Any, walls: Iterable[_Series]) -> None:
    """Go by the wall with the highest peak, so that this does not shrink to a spike at the left."""
    steps = solution.history["time"]
    start = steps[0]
    times, rates = max(walls, key=lambda wall: wall.rates.max())
    peak = rates.argmax()
    only_take = rates.min() >= -FAINT * rates[peak] and rates[peak] > 0
    is_early = only_take and start == 0 and 0 < times[peak] < _EARLY_PEAK * times[-1]
    if not is_early:
        decades = decades_of_time(steps, solution.times)
        if decades:
            make_time_logarithmic(axes, *decades)
        else:
            axes.set_xlim(left=start)
            axes.locator_params(axis="x", nbins=5)
        return

    onset = times[(rates >= FAINT * rates[peak]) & (times > 0)][0]
    make_time_logarithmic(axes, onset / 2, times[-1])
    if peak == 0 and rates[peak] > 0:  # data that touch the wall leave like 1/√t at first
        axes.set_yscale("log", nonpositive="mask")
        axes.set_ylim(max(rates[-1] / 2, _LOWEST * rates[peak]), 2 * rates[peak])
        axes.yaxis.set_major_formatter(power_of_ten)
