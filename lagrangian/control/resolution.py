"""Look at a problem, or at a series, to choose the settings of the next run."""

from functools import reduce

import numpy as np
from numpy.polynomial import legendre

from ..pointwise import Array
from ..problem import Model
from ..schemes.particles import support
from ..schemes.remap import GRID_DENSITY
from ..schemes.safeguards import Series
from ..space.basis import AXES, Basis, contract
from ..space.quadrature import Rule, gauss


def basis_and_modes(model: Model, tolerance: float) -> tuple[str, int]:
    """The basis that represents V better, and a K at which its grid sees all of V."""
    if model.problem.potential is None:
        return "cosine", 8
    probe = model.sizes.probe_modes
    cosine, polynomial = (unresolved_potential(model, Basis(n, probe, model.box)) for n in AXES)
    smooth = cosine <= max(polynomial, 1e-3 * tolerance)
    name, rule = "cosine" if smooth else "polynomial", _fine_rule(model, probe)
    energy, modes = rule.weights @ (model.potential(rule.points)[1] ** 2).sum(axis=0), 8
    while modes < model.sizes.most_first_modes:
        grid = Basis(name, modes, model.box).rule(GRID_DENSITY)
        seen = grid.weights @ (model.potential(grid.points)[1] ** 2).sum(axis=0)
        if abs(seen - energy) <= np.sqrt(tolerance) * energy:
            break
        modes += modes // 3
    return name, modes


def unresolved_potential(model: Model, basis: Basis) -> float:
    """The part of V beyond the basis, as the relative change V/P' of a density at rest."""
    if model.problem.potential is None:
        return 0.0
    rule = _fine_rule(model, basis.modes)
    potential = model.heights(rule.points)
    slope = model.law(np.array([model.mean]))[1][0]
    return _beyond(basis, rule, potential - potential.mean()) / np.sqrt(model.volume) / slope


def potential_beyond_reach(model: Model, allowed: float) -> bool:
    """Whether both bases leave more of V than is `allowed`, at any K that is worth a run."""
    sizes = model.sizes.probe_modes, 3 * model.sizes.most_first_modes // 2
    bases = (Basis(name, modes, model.box) for modes in sizes for name in AXES)
    return all(unresolved_potential(model, basis) > allowed for basis in bases)


def aliased_potential(model: Model, states: list[Series]) -> Array:
    """The relative change of each state, if V were the one whose force the scheme's grid sums.

    The grid puts a kink of V on the nearest edge of its cells. That error is of order 1/K with a
    sign that is chance, so two runs may agree on it.
    """
    basis, d = states[0].basis, model.dimension
    if model.problem.potential is None:
        return np.zeros(len(states))
    fine, sums = _fine_rule(model, basis.modes), []
    for rule in (basis.rule(GRID_DENSITY), fine):
        slopes = [table.mT for table in basis.tables(rule.nodes, basis.orders[:d])]
        sums.append(contract(slopes, rule.weights * model.potential(rule.points)[1]).sum(axis=0))
    series = np.r_[0, (sums[0] - sums[1])[1:] / basis.symbols[0][1:] / model.volume]
    shift = contract(basis.values(fine.nodes), series) / model.law(np.array([model.mean]))[1][0]
    u = np.array([contract(basis.densities(fine.nodes), s.moments) for s in states]).clip(0)
    change = u * (shift - (u @ (fine.weights * shift) / (u @ fine.weights))[:, None])
    return np.sqrt(change**2 @ fine.weights / (u**2 @ fine.weights))


def unresolved_data(model: Model, basis: Basis, rule: Rule, u: Array) -> float:
    """The L2 norm of the part of u⁰ beyond the basis, or of P(u⁰) + u⁰V on the scale of u⁰.

    The second holds the harmonics that the equation makes of the data. They may die out before the
    first output time, and still leave their mark.
    """
    pressure, potential = model.law(u + 1e-100 * model.mean)[0], model.potential(rule.points)[0]
    drive = pressure + u * (potential - np.average(potential, weights=rule.weights * u))
    scale = np.sqrt((rule.weights @ u**2) / (rule.weights @ (pressure**2 + drive**2) / 2))
    return max(_beyond(basis, rule, u), scale * _beyond(basis, rule, drive))


def _beyond(basis: Basis, rule: Rule, values: Array) -> float:
    sums = contract([t.T for t in basis.values(rule.nodes)], rule.weights * values)
    rest = values - contract(basis.densities(rule.nodes), sums / basis.lengths.prod())
    return float(np.sqrt(rule.weights @ rest**2))


def _fine_rule(model: Model, modes: int) -> Rule:
    """It integrates the basis exactly enough, and is dense enough to meet narrow features."""
    if model.dimension == 3:
        return gauss(model.box, 1, 2 * modes + 12)
    return gauss(model.box, max(model.sizes.data_panels // 2, modes // 3), 16)


def spectrum(series: Series) -> Array:
    """Entry k: the relative L2 norm of the part of the series with an index of k or more."""
    basis, axis = series.basis, series.basis.axis
    coefficients = contract([axis.dual[: basis.modes + 1]] * basis.dimension, series.moments)
    index = reduce(np.maximum.outer, [np.arange(basis.modes + 1)] * basis.dimension).ravel()
    tails = np.sqrt(np.cumsum(np.bincount(index, coefficients**2)[::-1])[::-1])
    return np.maximum(tails / tails[0], 1e-16)


def is_smooth_cap(model: Model, tolerance: float) -> bool:
    """Whether the data are a cap in vacuum, for a P that keeps a sharp front.

    Particles follow such a front far better than a series does, but they never smooth a jump or a
    fine detail. So h'(u⁰) must be the positive part of a polynomial of low degree.
    """
    slopes = model.law(model.mean * np.array([1e-12, 1]))[1]
    if model.values.min() > 0 or slopes[0] > 1e-2 * slopes[1] or model.starting_map:
        return False
    box, d = support(model), model.dimension
    box = np.clip(box + 0.05 * np.diff(box) * [-1, 1], model.box[:, :1], model.box[:, 1:])
    points = gauss(box, model.sizes.cap_points, 1).points
    u = model.reference(points)
    drive = np.where(u > 0, model.enthalpy(u), 0)
    unit = 2 * (points - box[:, :1]) / np.diff(box) - 1
    degrees = np.array([k for k in np.ndindex((7,) * d) if sum(k) <= 6]).T
    design = np.prod([legendre.legvander(x, 6)[:, k] for x, k in zip(unit, degrees)], axis=0)
    fit = design @ np.linalg.lstsq(design[u > 0], drive[u > 0])[0]
    return bool(np.linalg.norm(np.maximum(fit, 0) - drive) < tolerance / 5 * np.linalg.norm(drive))
