"""The means, variances and covariances of a solution, with bounds on their errors.

Let ũ be the computed density and u the true one, of the mass M, with ‖u − ũ‖ ≤ ε ‖ũ‖ in L2. Let g
be a function whose mean under ũ is zero. By the inequality of Cauchy and Schwarz, its mean under
u is at most

    |∫ g (u − ũ)| / M ≤ ε ‖g‖ ‖ũ‖ / M,

with the norms taken over a box that holds both densities. With g = x − mean, that bounds the error
of a mean. With g = (x − mean_x)(y − mean_y) − covariance, it bounds that of a covariance, but for
the product of the two means' errors. The error of the quadrature and round-off are added.
"""

from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from fokker_common.round_off import ROUND_OFF

from ..cells.state import Cells
from ..pointwise import Array
from ..schemes.bumps import Bumps
from ..schemes.flow import Flow, start_map, step_map
from ..schemes.particles import occupied_box
from ..schemes.protocols import State
from ..schemes.series import Series
from ..solution import Solution
from ..space.matrices import determinant, stretch_of
from ..space.quadrature import Rule, adapted, gauss, on_edges
from ..space.sums import Scatter
from ..variational.step import Particles

_AXES = "xyz"
_RULE_SAFETY = 2  # the error of a rule, over its distance from another rule
_DATA_SHARE = 0.01  # of the tolerance: how well the initial density is integrated
_FINEST_DATA = 1e-12  # round-off allows that integral no better
_FRONT_MARGIN = 0.25  # of a support's width: the true front lies within this of the computed one
_TRUSTED_FRONT = 0.05  # the largest relative L2 error at which that is so


class Moments(NamedTuple):
    """The means (d,) and the covariances (d, d) of a density, or the errors of those."""

    mean: Array
    covariance: Array


class Quadrature(NamedTuple):
    """A density on two rules, whose difference shows their error."""

    fine: Particles
    other: Particles
    misplaced: float = 0.0  # a share of the mass that both rules may have wrong


def with_moments(solution: Solution) -> Solution:
    """A result of the tolerance mode, with its `observables` and `observable_errors` filled in."""
    assert solution.error_estimate is not None
    values = []
    errors = []
    for time, estimate in zip(solution.times, solution.error_estimate):
        state = solution._states[time]
        quadrature = _quadrature(state, solution.settings["tolerance"])
        moments = _moments(quadrature.fine)
        region = _region(state, solution.domain, estimate)
        values.append(moments)
        errors.append(_errors(quadrature, moments, region, estimate))
    return replace(solution, observables=_by_name(values), observable_errors=_by_name(errors))


def _by_name(rows: list[Moments]) -> dict[str, Array]:
    """From the moments at each time to a column for each name."""
    means = np.array([row.mean for row in rows])
    covariances = np.array([row.covariance for row in rows])
    axes = range(means.shape[1])
    columns = {}
    for i in axes:
        columns[f"mean_{_AXES[i]}"] = means[:, i]
    for i in axes:
        columns[f"variance_{_AXES[i]}"] = covariances[:, i, i]
    for i, j in combinations(axes, 2):
        columns[f"covariance_{_AXES[i]}{_AXES[j]}"] = covariances[:, i, j]
    return columns


def _moments(particles: Particles) -> Moments:
    """Both sums are taken about a point near the mass, so that no large terms cancel."""
    shares = particles.mass / particles.mass.sum()
    anchor = particles.position[:, shares.argmax()]
    offsets = particles.position - anchor[:, None]
    shift = (offsets * shares).sum(axis=1)
    centred = offsets - shift[:, None]
    covariance = [(centred * (row * shares)).sum(axis=1) for row in centred]
    return Moments(anchor + shift, np.array(covariance))


def _errors(quadrature: Quadrature, moments: Moments, region: Array, estimate: float) -> Moments:
    """The bounds of the module's docstring, where `estimate` is ε and `region` is the box."""
    widths = region[:, 1] - region[:, 0]
    areas = np.outer(widths, widths)

    # ‖g‖ ‖ũ‖ / M is the root mean square of g, times `concentration`, which has no units.
    fine = quadrature.fine
    mass = fine.mass.sum()
    typical_density = (fine.mass / mass) @ fine.density
    concentration = np.sqrt(typical_density / (mass / widths.prod()))
    sizes = _root_mean_squares(moments, region)
    mean_error = estimate * concentration * sizes.mean
    covariance_error = estimate * concentration * sizes.covariance

    other = _moments(quadrature.other)
    mean_error += _RULE_SAFETY * np.abs(moments.mean - other.mean)
    covariance_error += _RULE_SAFETY * np.abs(moments.covariance - other.covariance)
    mean_error += quadrature.misplaced * widths
    covariance_error += quadrature.misplaced * areas

    blur = ROUND_OFF * (np.abs(region).max(axis=1) + widths)  # of each coordinate
    mean_error += blur
    covariance_error += np.outer(blur, widths) + np.outer(widths, blur)
    return Moments(mean_error, covariance_error + np.outer(mean_error, mean_error))


def _root_mean_squares(moments: Moments, region: Array) -> Moments:
    """The size of each moment's function g over the region."""
    d = len(region)
    widths = region[:, 1] - region[:, 0]
    areas = np.outer(widths, widths)
    # In units of the widths, nothing underflows. Three Gauss points are exact for g².
    rule = gauss((region - moments.mean[:, None]) / widths[:, None], 1, 3)
    linear = rule.points
    quadratic = linear[:, None] * linear - (moments.covariance / areas).reshape(d, d, 1)
    return Moments(
        widths * np.sqrt(linear**2 @ rule.weights),
        areas * np.sqrt(quadratic**2 @ rule.weights),
    )


def _region(state: State, box: Array, estimate: float) -> Array:
    """A box that holds both the computed and the true density.

    The front of cells of fixed mass is no guide, since the outermost cell may stand for a thin tail
    that reaches far beyond it.
    """
    if not (isinstance(state, Bumps) and estimate <= _TRUSTED_FRONT):
        return box
    front = np.hstack(state.front())
    margin = _FRONT_MARGIN * np.ptp(front, axis=1)
    low = np.maximum(front.min(axis=1) - margin, box[:, 0])
    high = np.minimum(front.max(axis=1) + margin, box[:, 1])
    return np.column_stack([low, high])


def _quadrature(state: State, tolerance: float) -> Quadrature:
    """The rules that suit this kind of state."""
    if isinstance(state, Series):
        return Quadrature(_series_on_panels(state, 16), _series_on_panels(state, 15))
    if isinstance(state, Bumps):
        return Quadrature(_bumps_on_rings(state, 4), _bumps_on_rings(state, 0))
    assert isinstance(state, Flow | Cells)
    model = state.model
    if isinstance(state, Cells) and not state.is_data:
        exact = _on_rule(state.rule(), state)
        return Quadrature(exact, exact)
    if isinstance(state, Flow) and state.links:
        box = occupied_box(model)
        count = model.sizes.bump_points
        fine = _pushed_forward(state, gauss(box, count // 2, 2))
        return Quadrature(fine, _pushed_forward(state, gauss(box, count // 3, 2)))
    panels = np.linspace(0, 1, model.sizes.data_panels + 1)
    goal = max(_DATA_SHARE * tolerance, _FINEST_DATA)
    rule, _, error = adapted(model.reference_on, model.box, panels, goal)
    fine = _pushed_forward(state, rule) if isinstance(state, Flow) else _on_rule(rule, state)
    return Quadrature(fine, fine, _RULE_SAFETY * error + _FINEST_DATA)


def _on_rule(rule: Rule, state: State) -> Particles:
    density = state.density(rule.points)
    return Particles(rule.weights * density, rule.points, density)


def _series_on_panels(series: Series, order: int) -> Particles:
    """On Gauss panels of this `order`, each of which holds two waves of the series at most."""
    basis = series.basis
    angles = np.linspace(0, np.pi, basis.axis.degree // 4 + 2)
    edges = basis.axis.position(angles)
    rule = on_edges([low + (high - low) * edges for low, high in basis.box], order)
    density = series.on_rule(rule)
    return Particles(rule.weights * density, rule.points, density)


def _bumps_on_rings(state: Bumps, more: int) -> Particles:
    """On polar rules like the particles' own, with so many `more` rings, and more directions."""
    parts = []
    for bump, position in state.now():
        degree = bump.space.degree + more
        origins, volumes = bump.piece.gauss_jacobi(degree + 2, 2 * degree + 4)
        images, matrices = bump.apply(position, origins)
        density = bump.reference(origins)
        parts.append((volumes * density, images, density / np.abs(determinant(matrices))))
    return Particles(*(np.hstack(part) for part in zip(*parts)))


def _pushed_forward(flow: Flow, rule: Rule) -> Particles:
    """The reference density on `rule`, carried along by the flow's maps."""
    density = flow.model.reference(rule.points)
    occupied = density > 0
    mass = (rule.weights * density)[occupied]
    position, matrices = start_map(flow.model, rule.points[:, occupied])
    density = density[occupied]
    if flow.model.starting_map is not None:
        density = density / determinant(matrices)
    sums = Scatter(flow.basis)
    for link in flow.links:
        position, matrices = step_map(sums, link.z)(position)
        stretch = np.abs(stretch_of(matrices))
        if link.least is not None:  # a fold is nearly empty, whatever its determinant says
            stretch = np.fmax(stretch, link.least / 2)
        density = density / stretch
    return Particles(mass, position, density)
