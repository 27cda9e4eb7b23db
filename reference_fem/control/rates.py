"""The slowest relaxation rates of a linear problem: the least eigenvalues of A, apart from 0."""

import numpy as np
from scipy.sparse import linalg

from ..data.equation import Equation
from ..errors import SolverError
from ..problem import Array, grid
from ..space.fitted import Fitted
from ..space.spectral import Spectral
from ..space.system import System
from ..time.linear import EPSILON, Linearisation, Solver
from ..time.path import Clock
from . import mesh
from .indicator import of_shapes
from .misfits import missed_resistance, potential_on_elements

COUNT = 3
_ACCURACY, _USELESS = 1e-7, 1e-2  # relative: what the search aims at, and what is reported as NaN
_MOST_NODES = {1: 20_000, 2: 40_000, 3: 25_000}
_DEPTH = {1: 600, 2: 40, 3: 20}  # in kT above the lowest V: how far the mesh and the norm follow V
_ROUNDS, _MOST_EIGENVALUES = 12, 100


def relaxation_rates(equation: Equation, elements: str, clock: Clock) -> dict[str, Array]:
    """The rates with their estimated errors. One that does not settle on the meshes is NaN."""
    d, high = equation.dimension, elements != "fitted"
    levels = ((8, 10) if d < 3 else (4, 6)) if high else (8, 16, 32)[: 3 if d < 3 else 2]
    make = Spectral if high else Fitted
    edges = mesh.first_edges(equation, lambda e: make(equation, e, levels[0]), 1)
    rates, errors = np.full(COUNT, np.nan), np.full(COUNT, np.inf)
    try:
        for _ in range(_ROUNDS):
            mesh.check_size(edges, levels[-1], _MOST_NODES[d] * (1 if high else 4))
            systems = [make(equation, edges, level) for level in levels]
            found, shapes = zip(*(_eigenvalues(system, clock) for system in systems))
            values = list(found) if high else [(4 * b - a) / 3 for a, b in zip(found, found[1:])]  # noqa: RUF007
            new, old = values[-1], (values[-2] if values[1:] else found[-1])
            noise = 100 * EPSILON * np.nan_to_num(np.abs(new)).max()
            change = 2 * np.abs(new - old) + noise
            rates, errors = np.where(change < errors, [new, change], [rates, errors])
            if _hides(systems[-1]):  # the runs then agree on the rates of another problem
                rates, errors = np.full(COUNT, np.nan), np.full(COUNT, np.inf)
            elif not (change > max(equation.tolerance, _ACCURACY) * np.abs(new) + 2 * noise).any():
                break
            rough = of_shapes(systems[0], shapes[0])
            edges = mesh.split(
                edges,
                [
                    1 + ((e > max(map(np.max, rough)) / 10) | s)
                    for e, s in zip(rough, _steep(systems[0]))
                ],
            )
    except (SolverError, linalg.ArpackError):
        pass  # the rates stand as far as they got; the density does not depend on them
    rates[~(errors <= _USELESS * rates)] = np.nan
    return {"relaxation_rates": rates, "relaxation_rate_errors": errors}


def _hides(system: System) -> bool:
    """Whether a layer of low mobility lies between the nodes."""
    return bool(missed_resistance(system).max() > max(system.equation.tolerance, _USELESS / 10))


def _steep(system: System) -> list[Array]:
    """The elements that V rises through by more kT than they have nodes, or that miss V or M."""
    diffusivity, (scan,) = system.law.diffusivity or 1.0, system.equation.scans.values()
    rises, misfits = potential_on_elements(system)
    corners = system.problem.potential_values(*grid([axis.edges for axis in system.axes]))
    for a in range(corners.ndim):
        corners = np.minimum(np.delete(corners, 0, a), np.delete(corners, -1, a))
    near = corners - misfits.sum(axis=0) < scan.min() + _DEPTH[scan.ndim] * diffusivity
    missed = (misfits > 1e-3 * diffusivity) | (missed_resistance(system) > 1e-3)
    steep = near & ((rises > 8 * diffusivity) | missed)
    return [np.moveaxis(s, a, 0).reshape(s.shape[a], -1).any(axis=1) for a, s in enumerate(steep)]


def _speed(equation: Equation) -> float:
    """Under a tilt a slow mode may turn fast, and so lie far from the shift. With the steady
    velocity v, |Im λ| ≤ |v| √(Re λ / DM); this is that factor, for twice the tilt's velocity."""
    (rises,), lengths = equation.tilts, np.diff(equation.box)[:, 0]
    force = np.linalg.norm([rise / lengths[a] for a, rise in rises.items()])
    mobility = 1 if equation.resistance is None else 1 / equation.resistance.min()
    return float(2 * force * np.sqrt(mobility / (equation.law.diffusivity or 1)))


def _eigenvalues(system: System, clock: Clock) -> tuple[Array, list[Array]]:
    """The real parts, and the eigenvectors. With the weight exp(V/2D), A is nearly symmetric."""
    equation, problem, diffusivity = system.equation, system.problem, system.law.diffusivity
    assert diffusivity
    potential = problem.potential_values(*grid([axis.nodes for axis in system.axes])).ravel()
    height = np.minimum((potential - potential.min()) / diffusivity, _DEPTH[len(system.shape)])
    weight = np.sqrt(system.masses) * np.exp(height / 2 * (not equation.tilted))
    operator = Linearisation(system, 0 * weight, problem.start)
    lumps = system.masses * np.exp(-height)
    gamma = (
        30
        * lumps.sum()
        / (lumps @ (operator.matrix.diagonal() / system.masses))
        * system.axes[0].stride ** 3
    )
    solver = Solver(operator, gamma, 200)

    def resolvent(x: Array) -> Array:
        clock.check()
        return weight * solver.refined(
            system.masses * x / weight,
            lambda u: system.masses * u - gamma * system.rate(u, problem.start),
            1e-14,
        )

    closed, size = not problem.absorbing, len(weight)
    inverse, count = linalg.LinearOperator((size, size), resolvent, dtype=float), COUNT + closed + 2
    first = np.random.default_rng(0).normal(size=size)
    while True:
        theta, vectors = linalg.eigs(inverse, count, v0=first, maxiter=50, tol=1e-13)
        order = np.argsort((1 / theta).real)[closed : COUNT + closed]
        rates = (1 / theta[order] - 1).real / gamma
        turning = gamma * _speed(equation) * np.sqrt(np.abs(rates))
        certain = np.hypot(1 + gamma * rates, turning) <= np.abs(1 / theta).max() * (1 + 1e-9)
        if certain.all() or (count := 2 * count) > min(_MOST_EIGENVALUES, size - 2):
            break
    shapes = [
        (v * np.exp(-1j * np.angle(v[np.abs(v).argmax()]))).real / np.sqrt(system.masses)
        for v in vectors.T[order]
    ]
    return np.where(certain, rates, np.nan), shapes
