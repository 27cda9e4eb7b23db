"""How well a basis on the box resolves V and the data, and what its grid makes of V."""

import numpy as np

from ..pointwise import Array
from ..problem import Model
from ..schemes.remap import GRID_DENSITY, Data
from ..schemes.series import Series
from ..space.basis import Basis, contract
from ..space.quadrature import Rule, gauss

_FIRST_MODES = 8  # the least K of a first run
_NEGLIGIBLE = 1e-3  # tolerances: if the cosines leave no more of V, they serve


def basis_and_modes(model: Model, tolerance: float) -> tuple[str, int]:
    """The basis that represents V better, and a K at which its grid sees all of V."""
    if model.problem.potential is None:
        return "cosine", _FIRST_MODES
    probe = model.sizes.probe_modes
    left_by_cosines = unresolved_potential(model, Basis("cosine", probe, model.box))
    left_by_polynomials = unresolved_potential(model, Basis("polynomial", probe, model.box))
    name = "polynomial"
    if left_by_cosines <= max(left_by_polynomials, _NEGLIGIBLE * tolerance):
        name = "cosine"

    energy = _force_energy(model, _fine_rule(model, probe))
    modes = _FIRST_MODES
    while modes < model.sizes.most_first_modes:
        seen = _force_energy(model, Basis(name, modes, model.box).rule(GRID_DENSITY))
        if abs(seen - energy) <= np.sqrt(tolerance) * energy:
            break
        modes += modes // 3
    return name, modes


def _force_energy(model: Model, rule: Rule) -> float:
    """∫ |∇V|², by this rule."""
    _, force, _ = model.potential(rule.points)
    return rule.weights @ (force**2).sum(axis=0)


def unresolved_potential(model: Model, basis: Basis) -> float:
    """The part of V beyond the basis, as the relative change V/P' of a density at rest."""
    if model.problem.potential is None:
        return 0.0
    rule = _fine_rule(model, basis.modes)
    potential = model.heights_on(rule)
    root_mean_square = _beyond(basis, rule, potential - potential.mean()) / np.sqrt(model.volume)
    return root_mean_square / model.slope_at(model.mean_density)


def aliased_potential(model: Model, states: list[Series]) -> Array:
    """The relative change of each state, if V were the one whose force the scheme's grid sums.

    The grid puts a kink of V on the nearest edge of its cells. That error is of order 1/K with a
    sign that is chance, so two runs may agree on it.
    """
    if model.problem.potential is None:
        return np.zeros(len(states))
    basis = states[0].basis
    fine = _fine_rule(model, basis.modes)
    on_grid = _force_sums(model, basis, basis.rule(GRID_DENSITY))
    misjudged = on_grid - _force_sums(model, basis, fine)
    # The ∇b_k are orthogonal, so these are the coefficients of the δV that has those sums.
    coefficients = np.r_[0, misjudged[1:] / basis.gradient_symbol[1:] / model.volume]
    shift = contract(basis.values(fine.nodes), coefficients) / model.slope_at(model.mean_density)

    # At rest, δu = −u (δV − its mean in u) / P'.
    u = np.array([contract(basis.densities(fine.nodes), state.moments) for state in states]).clip(0)
    mean_shift = u @ (fine.weights * shift) / (u @ fine.weights)
    change = u * (shift - mean_shift[:, None])
    return np.sqrt(change**2 @ fine.weights / (u**2 @ fine.weights))


def _force_sums(model: Model, basis: Basis, rule: Rule) -> Array:
    """∫ ∇V·∇b_k for each k, by this rule."""
    gradients = basis.tables(rule.nodes, basis.orders[: model.dimension])
    _, force, _ = model.potential(rule.points)
    return contract([table.mT for table in gradients], rule.weights * force).sum(axis=0)


def unresolved_data(model: Model, basis: Basis, data: Data) -> float:
    """The L2 norm of the part of u⁰ beyond the basis, or of P(u⁰) + u⁰V on the scale of u⁰.

    The second holds the harmonics that the equation makes of the data. They may die out before the
    first output time, and still leave their mark.
    """
    rule, u, _ = data
    pressure, _, _ = model.law(u + 1e-100 * model.mean_density)
    potential = model.heights_on(rule)
    drive = pressure + u * (potential - np.average(potential, weights=rule.weights * u))
    squared_drive = rule.weights @ (pressure**2 + drive**2) / 2  # the drive alone may vanish
    scale = np.sqrt((rule.weights @ u**2) / squared_drive)
    return max(_beyond(basis, rule, u), scale * _beyond(basis, rule, drive))


def _beyond(basis: Basis, rule: Rule, values: Array) -> float:
    """The L2 distance of a function from the series that has its moments."""
    moments = basis.integrals(rule, values) / basis.lengths.prod()
    rest = values - contract(basis.densities(rule.nodes), moments)
    return float(np.sqrt(rule.weights @ rest**2))


def _fine_rule(model: Model, modes: int) -> Rule:
    """It integrates the basis exactly enough, and is dense enough to meet narrow features."""
    if model.dimension == 3:
        return gauss(model.box, 1, 2 * modes + 12)
    return gauss(model.box, max(model.sizes.data_panels // 2, modes // 3), 16)
