"""Pictures of one solution: its density, with V and its fronts, and its history."""

from collections.abc import Mapping
from contextlib import suppress
from io import BytesIO
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..inputs.arrays import Array, centres
from . import figures
from .view import Samples

_MOST_PANELS = 8
_LINE_POINTS = 1500  # a curve is drawn from the solution itself, however few `points` are stored
_MANY_DECADES = 1e-4  # of the peak: a density that falls below it gains a logarithmic view
_MOST_DECADES = 1e-12  # and this is its floor
_EXIT_RATE = "exit_rate_"  # and then the wall, as in exit_rate_x_low
_EARLY_PEAK = 0.02  # of the last time: a rate that peaks before it gets a logarithmic time
_LOWEST_RATE = 1e-8  # of the peak, on a logarithmic axis


def _panels(figure: Figure, count: int) -> list[Axes]:
    """A row of panels with fixed margins. An automatic layout, or formulas in the labels, would
    each take longer than most solves in 1-D."""
    figures.keep_layout(figure)
    figure.set_size_inches(4.7 * count, 3.5)
    return [figure.add_axes(((i + 0.19) / count, 0.14, 0.77 / count, 0.8)) for i in range(count)]


def _power(value: float, _: float) -> str:
    return "10" + f"{np.log10(value):.0f}".translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))


def _label(time: float) -> str:
    return "at rest" if np.isinf(time) else f"t = {time:g}"


def _fronts(solution: Any, time: float) -> list[Array]:
    with suppress(AttributeError, ValueError):
        return solution.front(time)
    return []


def draw_density(figure: Figure, solution: Any, samples: Samples) -> None:
    count = len(samples.times)
    shown = np.linspace(0, count - 1, min(count, _MOST_PANELS)).round().astype(int)
    if len(samples.axes) == 1:
        return _draw_curves(figure, solution, samples.times[shown], len(samples.axes[0]))
    rows = 1 + (len(shown) > 4)
    columns = -(-len(shown) // rows)
    figure.set_size_inches(0.6 + 3.4 * columns, 3.2 * rows)
    for panel, index in enumerate(shown):
        axes = figure.add_subplot(rows, columns, panel + 1)
        figure.colorbar(draw_frame(axes, solution, samples, index), label="density u", shrink=0.85)


def _draw_curves(figure: Figure, solution: Any, times: Array, points: int) -> None:
    (x,) = centres(solution.domain, max(points, _LINE_POINTS))
    curves = np.array([np.ravel(solution.density(time, x[:, None])) for time in times])
    fronts, peak = [np.ravel(_fronts(solution, time)) for time in times], curves.max()
    decades = int(np.mean((curves > 0) & (curves < _MANY_DECADES * peak)) > 0.05)
    potential = _potential(solution, x, times)
    first, *others = _panels(figure, 1 + decades + (potential is not None))
    for axes in [first, *others[:decades]]:
        for time, u, front in zip(times, curves, fronts):
            (line,) = axes.plot(x, u, marker="", label=_label(time))
            if front.size:
                axes.plot(front, 0 * front, ls="", marker="|", ms=14, mew=1.5, c=line.get_color())
        axes.set(xlabel="x", ylabel="density u")
    first.legend()
    if decades:
        estimate = getattr(solution, "error_estimate", None)
        others[0].set_yscale("log", nonpositive="mask")
        others[0].yaxis.set_major_formatter(_power)
        others[0].set_ylim(max(curves[curves > 0].min() / 2, _MOST_DECADES * peak), 2 * peak)
        if estimate is not None and _MOST_DECADES < np.max(estimate) < 1:
            level = others[0].axhline(np.max(estimate) * peak, c="0.5", lw=0.8, ls=":")
            others[0].legend([level], ["estimated error"])
    if potential is not None:
        for v in potential:
            others[-1].plot(x, v, marker="", c="0.3" if len(potential) == 1 else None)
        others[-1].set(xlabel="x", ylabel="potential V")
        occupied = np.flatnonzero(curves.max(axis=0) >= _MANY_DECADES * peak)
        between = potential[:, occupied[0] : occupied[-1] + 1]
        if 0 < 4 * np.ptp(between) < np.ptp(potential):  # high walls would flatten the wells
            others[-1].set_ylim(
                between.min() - 0.1 * np.ptp(between), between.max() + np.ptp(between)
            )


def _potential(solution: Any, x: Array, times: Array) -> Array | None:
    """V on the line, at each time if it moves."""
    problem = getattr(solution, "problem", None)
    if problem is None or problem.potential is None:
        return None
    if hasattr(problem, "potential_values"):
        return np.array(
            [problem.potential_values(x, time=t) for t in (times if problem.moving else [0])]
        )
    model = problem._model
    return np.array([model.at(t).heights(x[None]) for t in (times if model.moving else [0])])


def draw_frame(axes: Axes, solution: Any, samples: Samples, index: int, **limits: Any) -> Any:
    """One time of a density; returns the line or the mesh."""
    (x, *others), u, time = samples.axes, samples.density[index], samples.times[index]
    title = _label(time)
    if len(others) == 2:
        u, title = u[..., len(x) // 2], f"{title}, z = {others[1][len(x) // 2]:.3g}"
    axes.set(xlabel="x", ylabel="y" if others else "density u", title=title)
    if not others:
        return axes.plot(x, u, marker="")[0]
    if 0.25 < np.ptp(x) / np.ptp(others[0]) < 4:
        axes.set_aspect("equal")
    mesh = axes.pcolormesh(x, others[0], u.T, rasterized=True, **limits)
    for front in _fronts(solution, time):
        if len(others) == 1:
            axes.plot(*np.vstack([front, front[:1]]).T, marker="", c="w", lw=1)
        else:
            near = np.abs(front[:, 2] - others[1][len(x) // 2]) < 0.05 * np.ptp(front[:, 2])
            axes.plot(*front[near, :2].T, ls="", marker=".", ms=2, c="w")
    return mesh


def draw_history(figure: Figure, solution: Any) -> None:
    """The entropy; and with absorbing walls, the mass."""
    history, draining = solution.history, "surviving_mass" in getattr(solution, "observables", {})
    time, finite = history["time"], np.isfinite(history["time"] + history["entropy"])
    labels = {"entropy": "entropy E", "mass": "surviving mass"}
    for axes, (name, label) in zip(_panels(figure, 1 + draining), labels.items()):
        axes.plot(time[finite], history[name][finite], marker="" if finite.sum() > 1 else "o")
        if np.isinf(time[-1]):
            axes.axhline(history[name][-1], c="0.5", lw=0.8, ls="--", label="at rest")
            axes.legend()
        axes.set(xlabel="time t", ylabel=label)
        outputs = solution.times[np.isfinite(solution.times) & (solution.times > 0)]
        if time[0] == 0 and outputs.size and outputs[-1] > 300 * outputs[0]:
            axes.set(xscale="log", xlim=(max(time[1], outputs[0] / 100), outputs[-1]))
            axes.xaxis.set_major_formatter(_power)
        else:
            axes.locator_params(axis="x", nbins=5)


def has_exit_rates(solution: Any) -> bool:
    """Whether an absorbing wall has a rate at any finite time. A run to `inf` alone has none."""
    curves = _exit_rates(solution.history["time"], solution.history)
    marks = _exit_rates(solution.times, getattr(solution, "observables", {}))
    return bool(curves or marks)


def draw_exit_rates(figure: Figure, solution: Any) -> None:
    """The mass per time through each wall: a line over the steps, and marks at the outputs."""
    curves = _exit_rates(solution.history["time"], solution.history)
    marks = _exit_rates(solution.times, getattr(solution, "observables", {}))
    (axes,) = _panels(figure, 1)
    for wall, style in zip({**marks, **curves}, figures.STYLE["axes.prop_cycle"]):
        colour = style["color"]
        if wall in curves:
            axes.plot(*curves[wall], color=colour, marker="")
        if wall in marks:
            axes.plot(*marks[wall], linestyle="", **style)
        # One entry of the legend stands for both the line and its marks.
        axes.plot([], [], label=wall.replace("_", " "), **style)
    axes.set(xlabel="time t", ylabel="exit rate, in mass per time")
    axes.legend(title="wall")
    _scale_exit_rates(axes, solution.history["time"][0], list((curves or marks).values()))


def _exit_rates(times: Array, columns: Mapping[str, Any]) -> dict[str, tuple[Array, Array]]:
    """For each absorbing wall, the times and the rates where both are finite."""
    series = {}
    for name, rates in columns.items():
        if name.startswith(_EXIT_RATE):
            finite = np.isfinite(times) & np.isfinite(rates)
            if finite.any():
                series[name.removeprefix(_EXIT_RATE)] = (times[finite], rates[finite])
    return series


def _scale_exit_rates(axes: Axes, start: float, series: list[tuple[Array, Array]]) -> None:
    """Choose the scales so that an early peak does not shrink to a spike at the left edge."""
    times, rates = max(series, key=lambda pair: pair[1].max())
    peak = rates.argmax()
    is_early = start == 0 and 0 < times[peak] < _EARLY_PEAK * times[-1]
    if not is_early:
        axes.set_xlim(left=start)
        axes.locator_params(axis="x", nbins=5)
        return
    risen = np.flatnonzero(rates >= _MANY_DECADES * rates[peak])[0]
    axes.set_xscale("log")
    if times[risen] > 0:
        axes.set_xlim(times[risen] / 2, 1.5 * times[-1])
    axes.xaxis.set_major_formatter(_power)
    if peak == 0 and rates[peak] > 0:  # data that touch the wall leave like 1/√t at first
        axes.set_yscale("log", nonpositive="mask")
        axes.set_ylim(max(rates[-1] / 2, _LOWEST_RATE * rates[peak]), 2 * rates[peak])
        axes.yaxis.set_major_formatter(_power)


def animation(solution: Any, samples: Samples) -> bytes:
    """A GIF with a frame per time, on one scale."""
    from PIL import Image

    low, high, frames = min(samples.density.min(), 0), samples.density.max(), []
    for index in range(len(samples.times)):
        with figures.drawing() as figure:
            figure.set_size_inches(4, 3.2)
            axes = figure.subplots()
            artist = draw_frame(axes, solution, samples, index, vmin=low, vmax=high)
            if len(samples.axes) == 1:
                axes.set_ylim(low, 1.05 * high)
            else:
                figure.colorbar(artist, label="density u")
            frames.append(Image.open(BytesIO(figures.rendered(figure))).convert("RGB"))
    frames[0].save(
        buffer := BytesIO(), "gif", save_all=True, append_images=frames[1:], duration=125, loop=0
    )
    return buffer.getvalue()
