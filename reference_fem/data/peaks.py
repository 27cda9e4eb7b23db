"""Edges that close in on the sharp peaks of the resistance r = exp(V/kT)/M.

Where r rises like 1/x, as beside a wall on which M nearly vanishes, each halving of the distance
adds as much resistance as the last. A mesh that stops short of the peak misses a part of it that
does not shrink with the degree, so two runs would agree while both are off.
"""

from functools import partial

import numpy as np
from numpy.polynomial import legendre

from fokker_common.functions import Array, grid
from fokker_common.scans import scan_axes

from ..problem import Problem
from .quadrature import just_inside, lobatto
from .terms.mobility import power_on_wall

_DEGREE = 8
_FIRST_PANELS = 128  # broader peaks are left to the refinement of the mesh
_ROUGH = 2e-3  # a panel is halved if the last Legendre coefficients of log r exceed this
_HIGHEST = 100  # in kT above the lowest V: no mass passes a panel that lies higher
_MOST_ROUGH = {1: 400, 2: 8, 3: 4}  # by dimension; more such panels are a curve, and no plane
_LINES = 12  # along each other axis
_MOST_HALVINGS = 55


def edges_at_peaks(problem: Problem, breaks: list[Array], thermal: float) -> list[Array]:
    """For each axis, the edges to add to its `breaks`. `thermal` is kT."""
    return [_along(problem, axis, planes, thermal) for axis, planes in enumerate(breaks)]


def _along(problem: Problem, axis: int, planes: Array, thermal: float) -> Array:
    edges = np.union1d(planes, np.linspace(planes[0], planes[-1], _FIRST_PANELS + 1))
    panels = np.column_stack([edges[:-1], edges[1:]])
    # Where M vanishes on the wall, the solution may be smooth; if not, see `singular_walls`.
    is_cut_off = [power_on_wall(problem, axis, side, problem.start) > 0 for side in (0, 1)]
    panels = panels[int(is_cut_off[0]) : len(panels) - int(is_cut_off[1])]
    ceiling = _on_panels(problem, axis, panels)[0].min() + _HIGHEST * thermal
    added = [np.empty(0)]
    for halving in range(_MOST_HALVINGS):
        panels = panels[_is_peaked(problem, axis, panels, thermal, ceiling)]
        if len(panels) > _MOST_ROUGH[len(problem.box)]:
            return np.empty(0)
        if not len(panels):
            break
        middles = panels.mean(axis=1)
        if halving == 0:
            added.append(panels.ravel())
        added.append(middles)
        panels = np.column_stack([np.r_[panels[:, 0], middles], np.r_[middles, panels[:, 1]]])
    return np.concatenate(added)


def _is_peaked(problem: Problem, axis: int, panels: Array, thermal: float, ceiling: float) -> Array:
    """Whether, on any line through each panel, log r is rough and has a peak and not a dip."""
    potential, mobility = _on_panels(problem, axis, panels)
    logs = potential / thermal - np.log(mobility + 1e-300)
    nodes = lobatto(_DEGREE)[0]
    last_modes = np.linalg.inv(legendre.legvander(nodes, _DEGREE))[-2:]
    rough = np.abs(last_modes @ logs).max(axis=1) > _ROUGH
    peaked = logs.max(axis=1) + logs.min(axis=1) > 2 * np.median(logs, axis=1)
    passable = potential.min(axis=1) < ceiling
    divisible = np.diff(panels)[:, 0] > 1e-11 * np.abs(panels).max(axis=1)
    return (rough & peaked & passable).any(axis=1) & divisible


def _on_panels(problem: Problem, axis: int, panels: Array) -> tuple[Array, Array]:
    """V and M, of the shape (panel, node, line)."""
    x = just_inside(panels[:, :1] + np.diff(panels) * (1 + lobatto(_DEGREE)[0]) / 2)
    axes = [scan[:: len(scan) // _LINES] for scan in scan_axes(problem.box)]
    axes[axis] = x
    potential, mobility = (
        np.moveaxis(function(*grid(axes)), axis, 0).reshape(*x.shape, -1)
        for function in (problem.potential_values, partial(problem.mobility_values, axis=axis))
    )
    return potential, mobility
