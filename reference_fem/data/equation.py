"""A problem made ready to compute with."""

from functools import cached_property

import numpy as np

from ..clock import Clock
from ..problem import AXES, Array, Problem, grid
from .breaks import Sampler, find_breaks, merged, potential_breaks, scan_axes, with_edges
from .corners import find_corners
from .law import ThinLaw
from .peaks import edges_at_peaks
from .quadrature import Panels, adapt, gauss_rule, integral
from .schedule import Schedule

_FEWEST_SCANNED, _INVISIBLE = 512, 0.01  # points; and the kT that V may hide between two


def _breaks(function: Sampler, box: Array) -> list[Array]:
    scan = function(*grid(scan_axes(box)))
    return [find_breaks(function, box, scan, axis).places for axis in range(len(box))]


def initial_panels(problem: Problem, goal: float) -> tuple[list[Array], Panels, float]:
    """The breaks of `initial`, panels that resolve it, and its mass as it is written."""
    breaks = merged(problem.box, _breaks(problem.initial_values, problem.box))
    panels = adapt(problem.initial_values, breaks, goal)
    mass = integral(gauss_rule(panels.edges).weights, panels.values)
    if not mass > 0:
        raise ValueError("`initial` has no mass: it is zero, or far narrower than the domain")
    return breaks, panels, mass


def tilts(problem: Problem, time: float | None = None) -> dict[int, float]:
    """The rise of V over one period, by axis. It must be the same all along the seam."""
    found = {}
    for axis in problem.periodic:
        axes = [x[:: max(len(x) // 32, 1)] for x in scan_axes(problem.box)]
        whole = problem.potential_values(*grid(axes), time=time)
        size = np.abs(whole).max()
        axes[axis] = problem.box[axis]
        rise = np.diff(problem.potential_values(*grid(axes), time=time), axis=axis)
        if np.ptp(rise) > 1e-4 * np.ptp(whole) + 1e-8 * size:
            raise ValueError(
                f"the slope of `potential` does not match across the periodic walls of "
                f"{AXES[axis]}: it must be periodic, apart from a constant tilt"
            )
        tilt = float(rise.mean())
        found[axis] = tilt if abs(tilt) > 1e-12 * size else 0.0
    return found


def kinked_seams(problem: Problem) -> list[int]:
    """The periodic axes across whose walls the slope of V jumps."""
    found = []
    for axis in problem.periodic:
        low, high = problem.box[axis]
        axes = [x[:: max(len(x) // 32, 1)] for x in scan_axes(problem.box)]
        whole = problem.potential_values(*grid(axes))
        steps = 1e-6 * (high - low) * np.arange(3)
        axes[axis] = np.r_[low + steps, high - steps]
        v = np.moveaxis(problem.potential_values(*grid(axes)), axis, 0)
        # One-sided differences of second order, each pointing into the box.
        inward = [(4 * v[i + 1] - 3 * v[i] - v[i + 2]) / 2e-6 for i in (0, 3)]
        scale = np.ptp(whole) + np.abs(inward).max()
        if np.abs(inward[0] + inward[1]).max() > 1e-4 * scale + 1e-8 * np.abs(whole).max():
            found.append(axis)
    return found


class Equation:
    """The problem, its output times, and what a search of its data has found.

    breaks: for each axis, the walls and the places that must be edges of elements.
    scans:  V on the grid of `scan_axes`, by time. It is thinned as far as that hides nothing.
    resistance: 1/M on the whole of that grid, if there is a mobility.
    """

    def __init__(self, problem: Problem, times: Array, tolerance: float, clock: Clock) -> None:
        self.clock = clock
        self.problem, self.times, self.tolerance = problem, times, tolerance
        self.box, self.dimension = problem.box, len(problem.box)
        self.volume = float(np.prod(np.diff(self.box)))
        self.schedule = Schedule(problem, times) if problem.moving else None
        moments = self.schedule.moments if self.schedule else [problem.start]
        found = {time: potential_breaks(problem, time) for time in moments}
        self.scans = {time: scan for time, (scan, _) in found.items()}
        self.scan_axes = scan_axes(self.box)
        self.drifts = any(np.ptp(scan) > 0 for scan in self.scans.values())
        self.tilts = [tilts(problem, time) for time in moments]
        self.tilted = any(any(rises.values()) for rises in self.tilts)
        lists = [kinks for _, kinks in found.values()]
        self.resistance: Array | None = None
        of_mobility = [np.empty(0)] * self.dimension
        if problem.mobility is not None:
            self.resistance = 1 / problem.mobility_values(*grid(self.scan_axes))
            of_mobility = _breaks(problem.mobility_values, self.box)
        self.panels: Panels | None = None
        if problem.point is None:
            breaks, self.panels, mass = initial_panels(problem, tolerance / 100)
            self.mass = float(problem.mass or mass)
            self.scale = self.mass / mass
            peak = self.panels.values.max() * self.scale
        else:
            breaks, self.mass = list(problem.point[:, None]), float(problem.mass or 1)
            peak = self.mass / self.volume
        self.corners = find_corners(problem, merged(self.box, of_mobility), tolerance)
        self.breaks = merged(self.box, breaks, *lists, of_mobility, self.corners.edges)
        searched = len(lists) * self.scans[moments[0]].size
        clock.charge("value", 3 * searched + (10 * self.panels.values.size if self.panels else 0))
        self.law = ThinLaw(problem.pressure, peak, self.mass / self.volume)
        if self.drifts or problem.mobility is not None:
            thermal = float(self.law.slope(np.array(self.law.mean)))
            peaks = edges_at_peaks(problem, self.breaks, thermal)
            self.breaks = [with_edges(*pair) for pair in zip(self.breaks, peaks)]
        while self.dimension == 1 and len(self.scan_axes[0]) > _FEWEST_SCANNED:
            bends = max(np.abs(np.diff(scan, 2)).max() for scan in self.scans.values())
            if bends > _INVISIBLE * self.law.slope(np.array([peak, self.mass / self.volume])).min():
                break
            self.scan_axes = [self.scan_axes[0][::2]]
            self.scans = {time: scan[::2] for time, scan in self.scans.items()}

    @property
    def data_error(self) -> float:
        return self.panels.error if self.panels else 0.0

    @property
    def has_entropy(self) -> bool:
        """Whether the flow is a gradient flow: no mass leaves, and nothing drives it."""
        return not (self.problem.absorbing or self.problem.moving or self.tilted)

    @cached_property
    def initial_entropy(self) -> float:
        if self.panels is None:
            return -np.inf
        rule, u = gauss_rule(self.panels.edges), self.panels.values * self.scale
        potential = self.problem.potential_values(*grid(rule.nodes))
        return integral(rule.weights, self.law.entropy(u) + u * potential)
