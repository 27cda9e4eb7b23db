"""A density in 2-D: a panel of colours for each view and time. In 3-D, the middle plane in z."""

from collections.abc import Sequence
from math import ceil
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from ...arrays import Array
from ..samples import Snapshots
from ..style import keep_layout
from .colour_bars import ROOM_FOR_A_BAR, add_colour_bar, leave_room_for_a_bar
from .panels import FAINT, fronts_at, time_label
from .views import (
    LINEAR,
    LOG,
    POTENTIAL,
    has_high_walls,
    has_potential,
    potential_at,
    potential_moves,
    spans_decades,
)

_MOST_IN_A_ROW = 4
_MOST_OBLONG = 4  # a box with a greater ratio of its sides is stretched to fill its frame
_NEAR_THE_PLANE = 0.05  # of its extent in z: so much of a front in 3-D is drawn
_LOWEST = 1e-6  # of the peak: the floor of the logarithmic view
_CONTOURS = 12  # of V
_INTERVALS = 5  # between the ticks of an axis, at most; ticks take most of the drawing time
# In inches: the side of a square frame, and the margins of each frame and of the figure.
_SIDE = 2.3
_LEFT = 0.7
_RIGHT = 0.45
_BELOW = 0.55
_ABOVE = 0.3
_HEADING = 0.3


class Frames:
    """The picture of these times. Without `views`, it has those that tell something."""

    def __init__(
        self, solution: Any, shown: Snapshots, views: Sequence[str] | None, shared_scale: bool
    ) -> None:
        self.solution = solution
        self.times = shown.times
        self.shared_scale = shared_scale
        self.x, self.y = shown.axes[:2]
        self.density = shown.density  # over time, x and y
        self.plane: float | None = None  # its z
        if len(shown.axes) == 3:
            middle = len(shown.axes[2]) // 2
            self.plane = shown.axes[2][middle]
            self.density = shown.density[..., middle]
        self.views = views or self._telling_views()
        self._counts = [
            len(self.times) if changes_in_time(view, solution) else 1 for view in self.views
        ]
        self.panel_count = sum(self._counts)

    def _telling_views(self) -> list[str]:
        if not any(spans_decades(density) for density in self.density):
            return [LINEAR]
        if has_potential(self.solution):
            return [LINEAR, LOG, POTENTIAL]
        return [LINEAR, LOG]

    def new_panels(self, figure: Figure) -> list[Axes]:
        """Size an empty figure, and give it the axes for `draw`."""
        ratio = self._ratio_of_sides() or 1.0
        width = _SIDE * np.sqrt(ratio) + ROOM_FOR_A_BAR
        height = _SIDE / np.sqrt(ratio)
        cell = np.array([_LEFT + width + _RIGHT, _BELOW + height + _ABOVE])
        places = _places(self._counts)
        columns, rows = np.max(places, axis=0) + 1
        size = cell * (columns, rows) + (0, _HEADING)

        keep_layout(figure)
        figure.set_size_inches(*size)
        panels = []
        for column, row in places:
            corner = cell * (column, rows - 1 - row) + (_LEFT, _BELOW)
            left, bottom = corner / size
            panels.append(figure.add_axes((left, bottom, width / size[0], height / size[1])))
            panels[-1].locator_params(nbins=_INTERVALS)
        return panels

    def draw(self, panels: Sequence[Axes]) -> None:
        """Draw view after view, and within each, time after time."""
        remaining = list(panels)
        for view, count in zip(self.views, self._counts):
            self._draw_view(remaining[:count], view)
            del remaining[:count]

    def _draw_view(self, panels: Sequence[Axes], view: str) -> None:
        fields = self._potential() if view == POTENTIAL else self.density
        shared = self._scale(view, fields) if self.shared_scale else None
        for index, (axes, field) in enumerate(zip(panels, fields)):
            scale = shared or self._scale(view, field)
            if view == POTENTIAL:
                colours = self._draw_potential(axes, index, field, scale)
                is_cut_off = field.max() > scale.vmax
                label = "potential V, cut off" if is_cut_off else "potential V"
            else:
                colours = self.draw_density(axes, index, scale)
                label = "density u"
            if self.shared_scale and axes is not panels[-1]:
                leave_room_for_a_bar(axes)
            else:
                add_colour_bar(axes, colours, label)

    def draw_density(self, axes: Axes, index: int, scale: Normalize) -> QuadMesh:
        """The density at one of the times, with its fronts."""
        time = self.times[index]
        density = self.density[index]
        if isinstance(scale, LogNorm):
            density = density.clip(scale.vmin)  # or else a vacuum would be left white
        colours = self._draw_colours(axes, density, time_label(time), norm=scale)
        for front in fronts_at(self.solution, time):
            if self.plane is None:
                closed = np.vstack([front, front[:1]])
                axes.plot(*closed.T, marker="", c="w", lw=1)
            else:
                heights = front[:, 2]
                is_near = np.abs(heights - self.plane) < _NEAR_THE_PLANE * np.ptp(heights)
                axes.plot(*front[is_near, :2].T, ls="", marker=".", ms=2, c="w")
        return colours

    def _draw_potential(self, axes: Axes, index: int, heights: Array, scale: Any) -> QuadMesh:
        """V with its contours, which show the passes between the wells."""
        title = "V"
        if potential_moves(self.solution):
            title += f", {time_label(self.times[index])}"
        colours = self._draw_colours(axes, heights, title, norm=scale, cmap="cividis")
        if np.ptp(heights) > 0:
            levels = np.linspace(scale.vmin, scale.vmax, _CONTOURS + 2)[1:-1]
            look: dict[str, Any] = {"colors": "k", "linewidths": 0.4, "linestyles": "solid"}
            axes.contour(self.x, self.y, heights.T, np.unique(levels), **look)
        return colours

    def _draw_colours(self, axes: Axes, field: Array, title: str, **look: Any) -> QuadMesh:
        if self.plane is not None:
            title += f", z = {self.plane:.3g}"
        axes.set(xlabel="x", ylabel="y")
        axes.set_title(title, y=1)  # to search for its place would take a second pass of drawing
        if self._ratio_of_sides():
            axes.set_aspect("equal")
        return axes.pcolormesh(self.x, self.y, field.T, rasterized=True, **look)

    def _ratio_of_sides(self) -> float | None:
        """Width over height; or None for a box too oblong to be drawn in its true shape."""
        ratio = float(np.ptp(self.x) / np.ptp(self.y))
        return ratio if 1 / _MOST_OBLONG < ratio < _MOST_OBLONG else None

    def _potential(self) -> Array:
        coordinates = list(np.meshgrid(self.x, self.y, indexing="ij"))
        if self.plane is not None:
            coordinates.append(np.full_like(coordinates[0], self.plane))
        return potential_at(self.solution, coordinates, self.times)

    def _scale(self, view: str, values: Array) -> Any:
        """The range of the colours, for the values of one frame or of several."""
        if view == LOG:
            return _logarithmic_scale(values)
        if view == LINEAR:
            scale = Normalize()
            scale.autoscale(np.ma.masked_invalid(values))
            return scale
        # High walls would flatten the wells, so the part that the density occupies sets the scale.
        is_occupied = self.density.max(axis=0) >= FAINT * self.density.max()
        wells = values[..., is_occupied]
        top = wells.max() if has_high_walls(values, wells) else values.max()
        return Normalize(values.min(), top)


def changes_in_time(view: str, solution: Any) -> bool:
    """Whether the view has a frame for each time."""
    return view != POTENTIAL or potential_moves(solution)


def _logarithmic_scale(density: Array) -> LogNorm:
    """From the peak down, over at least two decades, so that the bar has two labels."""
    finite = density[np.isfinite(density)]
    peak = finite.max(initial=0) or 1.0
    floor = np.clip(finite.min(initial=peak), _LOWEST * peak, peak / 100)
    return LogNorm(floor, peak)


def _places(counts: Sequence[int]) -> list[tuple[int, int]]:
    """The column and the row of each frame, for views with so many frames each.

    A few frames share one row. Otherwise each view begins a row, so that the times stand in
    columns; but a view with a single frame goes to the right of the others.
    """
    if sum(counts) <= _MOST_IN_A_ROW:
        return [(column, 0) for column in range(sum(counts))]
    rows_per_view = ceil(max(counts) / _MOST_IN_A_ROW)
    columns = ceil(max(counts) / rows_per_view)
    places = []
    top = 0
    for count in counts:
        if count == 1:
            places.append((columns, 0))
        else:
            places += [(frame % columns, top + frame // columns) for frame in range(count)]
            top += rows_per_view
    return places
