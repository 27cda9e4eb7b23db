"""A density in 1-D: a panel for each view, with a curve for each time."""

from collections.abc import Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...arrays import centres
from ..samples import Snapshots
from .panels import (
    FAINT,
    MOST_TIMES,
    evenly_chosen,
    fronts_at,
    power_of_ten,
    row_of_panels,
    time_label,
)
from .views import (
    LINEAR,
    LOG,
    POTENTIAL,
    has_high_walls,
    has_potential,
    potential_at,
    spans_decades,
)

_FEWEST_POINTS = 1500  # a curve is drawn from the solution itself, however few `points` are stored
_LOWEST = 1e-12  # of the peak: the floor of the logarithmic view
_PALEST = 0.9  # of the colour map for many curves, whose end is too pale on white


class Curves:
    """The picture of these times. Without `views`, it has those that tell something."""

    def __init__(self, solution: Any, shown: Snapshots, views: Sequence[str] | None) -> None:
        self.solution = solution
        self.times = shown.times
        (self.x,) = centres(solution.domain, max(len(shown.axes[0]), _FEWEST_POINTS))
        points = self.x[:, None]
        self.curves = np.array([np.ravel(solution.density(time, points)) for time in self.times])
        self.views = views or self._telling_views()
        self.panel_count = len(self.views)

    def _telling_views(self) -> list[str]:
        views = [LINEAR]
        if spans_decades(self.curves):
            views.append(LOG)
        if has_potential(self.solution):
            views.append(POTENTIAL)
        return views

    def new_panels(self, figure: Figure) -> list[Axes]:
        """Size an empty figure, and give it the axes for `draw`."""
        return row_of_panels(figure, self.panel_count)

    def draw(self, panels: Sequence[Axes]) -> None:
        """Draw each view into its panel."""
        for axes, view in zip(panels, self.views):
            if view == POTENTIAL:
                self._draw_potential(axes)
                continue
            self._draw_densities(axes)
            names_the_times = view == LINEAR or LINEAR not in self.views
            if names_the_times:
                axes.legend()
            if view == LOG:
                self._make_logarithmic(axes)

    def _colours(self) -> list[Any]:
        """For each time. A few take the next colours of their axes, and many take a gradient."""
        count = len(self.times)
        if count <= MOST_TIMES:
            return [None] * count
        return list(matplotlib.colormaps["viridis"](np.linspace(0, _PALEST, count)))

    def _draw_densities(self, axes: Axes) -> None:
        """A curve for each time, with a tick of its colour at each front."""
        labelled = self.times[evenly_chosen(len(self.times), MOST_TIMES)]
        for time, curve, colour in zip(self.times, self.curves, self._colours()):
            label = time_label(time) if time in labelled else None
            (line,) = axes.plot(self.x, curve, marker="", c=colour, label=label)
            fronts = np.ravel(fronts_at(self.solution, time))
            if fronts.size:
                zeros = np.zeros_like(fronts)
                axes.plot(fronts, zeros, ls="", marker="|", ms=14, mew=1.5, c=line.get_color())
        axes.set(xlabel="x", ylabel="density u")

    def _make_logarithmic(self, axes: Axes) -> None:
        """Show the tails, and the level below which they have no correct digits."""
        positive = self.curves[self.curves > 0]
        if not positive.size:
            return
        peak = positive.max()
        floor = min(max(positive.min() / 2, _LOWEST * peak), peak / 10)
        axes.set_yscale("log", nonpositive="mask")
        axes.yaxis.set_major_formatter(power_of_ten)
        axes.set_ylim(floor, 2 * peak)

        estimates = getattr(self.solution, "error_estimate", None)
        if estimates is None or not floor < np.max(estimates) * peak < peak:
            return
        label = "estimated error"
        level = axes.axhline(np.max(estimates) * peak, c="0.5", lw=0.8, ls=":", label=label)
        if LINEAR in self.views:  # whose legend names the times
            axes.legend(handles=[level])
        else:
            axes.legend()

    def _draw_potential(self, axes: Axes) -> None:
        """V in grey; or if it moves, in the colour of each time."""
        potential = potential_at(self.solution, [self.x], self.times)
        colours = ["0.3"] if len(potential) == 1 else self._colours()
        for heights, colour in zip(potential, colours):
            axes.plot(self.x, heights, marker="", c=colour)
        axes.set(xlabel="x", ylabel="potential V")

        occupied = np.flatnonzero(self.curves.max(axis=0) >= FAINT * self.curves.max())
        wells = potential[:, occupied[0] : occupied[-1] + 1]
        if has_high_walls(potential, wells):
            depth = np.ptp(wells)
            axes.set_ylim(wells.min() - 0.1 * depth, wells.max() + depth)
