"""A density in 1-D: a curve for each time, perhaps again on a logarithmic scale, and V."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from reference_fem.interface import takes_time

from ...inputs.arrays import Array, centres
from .panels import FAINT, fronts_at, power_of_ten, row_of_panels, time_label

_FEWEST_POINTS = 1500  # a curve is drawn from the solution itself, however few `points` are stored
_SHARE_OF_TAILS = 0.05  # a density that is faint in so much of the box gains a logarithmic view
_LOWEST = 1e-12  # of the peak: the floor of that view
_HIGH_WALLS = 4  # V is cut off if its range is so many times that over the occupied part


def draw_curves(figure: Figure, solution: Any, times: Array, points: int) -> None:
    """One to three panels, with the density at these times."""
    (x,) = centres(solution.domain, max(points, _FEWEST_POINTS))
    curves = np.array([np.ravel(solution.density(time, x[:, None])) for time in times])
    is_faint = (curves > 0) & (curves < FAINT * curves.max())
    potential = _potential(solution, x, times)

    views = ["linear"]
    if is_faint.mean() > _SHARE_OF_TAILS:
        views.append("logarithmic")
    if potential is not None:
        views.append("potential")
    panels = dict(zip(views, row_of_panels(figure, len(views))))

    _draw_densities(panels["linear"], solution, times, x, curves)
    panels["linear"].legend()
    if "logarithmic" in panels:
        _draw_densities(panels["logarithmic"], solution, times, x, curves)
        _make_logarithmic(panels["logarithmic"], curves, getattr(solution, "error_estimate", None))
    if potential is not None:
        _draw_potential(panels["potential"], x, potential, curves)


def _draw_densities(axes: Axes, solution: Any, times: Array, x: Array, curves: Array) -> None:
    """A curve for each time, with a tick of its colour at each front."""
    for time, curve in zip(times, curves):
        (line,) = axes.plot(x, curve, marker="", label=time_label(time))
        fronts = np.ravel(fronts_at(solution, time))
        if fronts.size:
            zeros = np.zeros_like(fronts)
            axes.plot(fronts, zeros, ls="", marker="|", ms=14, mew=1.5, c=line.get_color())
    axes.set(xlabel="x", ylabel="density u")


def _make_logarithmic(axes: Axes, curves: Array, estimates: Array | None) -> None:
    """Show the tails, and the level below which they have no correct digits."""
    peak = curves.max()
    least = curves[curves > 0].min()
    axes.set_yscale("log", nonpositive="mask")
    axes.yaxis.set_major_formatter(power_of_ten)
    axes.set_ylim(max(least / 2, _LOWEST * peak), 2 * peak)
    if estimates is not None and _LOWEST < np.max(estimates) < 1:
        level = axes.axhline(np.max(estimates) * peak, c="0.5", lw=0.8, ls=":")
        axes.legend([level], ["estimated error"])


def _draw_potential(axes: Axes, x: Array, potential: Array, curves: Array) -> None:
    """V in grey; or if it moves, in the colour of each time."""
    colour = "0.3" if len(potential) == 1 else None
    for heights in potential:
        axes.plot(x, heights, marker="", c=colour)
    axes.set(xlabel="x", ylabel="potential V")

    # High walls would flatten the wells, so the part that the density occupies sets the scale.
    occupied = np.flatnonzero(curves.max(axis=0) >= FAINT * curves.max())
    wells = potential[:, occupied[0] : occupied[-1] + 1]
    depth = np.ptp(wells)
    if 0 < _HIGH_WALLS * depth < np.ptp(potential):
        axes.set_ylim(wells.min() - 0.1 * depth, wells.max() + depth)


def _potential(solution: Any, x: Array, times: Array) -> Array | None:
    """V at the points x: a row for each time if it moves, and else one row."""
    problem = getattr(solution, "problem", None)
    if problem is None or problem.potential is None:
        return None
    if takes_time(problem.potential, 1):
        rows = [problem.potential(x, time) for time in times]
    else:
        rows = [problem.potential(x)]
    return np.array([np.broadcast_to(row, x.shape) for row in rows], float)
