"""One spectral element: polynomials of a high degree on Gauss-Lobatto nodes, and BDF5 in time.

The weak form ∫ u_t φ = −∫ (∇P(u) + u∇V)·∇φ holds the wall condition by itself, for any drift.
"""

from collections.abc import Callable
from contextlib import redirect_stdout
from functools import partial, reduce
from io import StringIO
from itertools import count
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from scipy import linalg
from sksundae import cvode

from .law import Law
from .problem import Array, Problem, grid, potential_values
from .projection import lobatto, project
from .solution import SolverError


def along(matrix: Array, values: Array, axis: int) -> Array:
    if axis == values.ndim - 1:
        return values @ matrix.T
    return (matrix @ values.swapaxes(axis, -2)).swapaxes(axis, -2)


def along_all(matrix: Array, values: Array) -> Array:
    return reduce(lambda v, axis: along(matrix, v, axis), range(values.ndim), values)


class Element:
    """The semi-discrete problem. `data_error` bounds the relative error of integrating the data."""

    def __init__(self, problem: Problem, degree: int) -> None:
        self.problem, self.degree, d = problem, degree, len(problem.box)
        self.nodes, weights = lobatto(degree)
        self._halves = np.diff(problem.box)[:, 0] / 2
        self.weights = reduce(np.multiply.outer, [weights * half for half in self._halves])
        values = legendre.legvander(self.nodes, degree)
        self.to_series = linalg.inv(values)
        gaps = self.nodes[:, None] - self.nodes + np.eye(degree + 1)
        self._derivative = values[:, -1:] / values[:, -1] / gaps
        self._derivative -= np.diag(self._derivative.sum(axis=1))
        self._divergence = -self._derivative.T * weights / weights[:, None]
        stiffness = self._derivative.T * weights @ self._derivative
        spectrum, self._from_modes = linalg.eigh(stiffness, np.diag(weights))
        self._to_modes = self._from_modes.T * weights
        self._spectrum = reduce(np.add.outer, [np.abs(spectrum) / h**2 for h in self._halves])
        self.potential = potential_values(problem, *grid(problem, [self.nodes] * d))
        self._force = [along(self._derivative, self.potential, axis) for axis in range(d)]
        series, self.data_error = project(problem, degree)
        self.initial = along_all(values, series)
        self.law = Law(problem.pressure, self.initial.max())

    def rate(self, u: Array, pressure: Array) -> Array:
        total = np.zeros(u.shape)
        for axis, (force, half) in enumerate(zip(self._force, self._halves)):
            flux = along(self._derivative, pressure, axis) + u * force
            total += along(self._divergence, flux, axis) / half**2
        return total

    def evolve(self, times: Array, tolerance: float, most_calls: int) -> list[Array]:
        """The nodal values at `times`. CVODE works on values and times scaled to order one."""
        shape, size, span = self.initial.shape, self.initial.max(), times[-1] - self.problem.start
        calls = count()

        def rate(_t: float, y: Array, out: Array) -> None:
            if next(calls) > most_calls:
                raise SolverError(f"degree {self.degree} needs too many time steps")
            u = size * y.reshape(shape)
            out[:] = self.rate(u, self.law.pressure(u)).ravel() * (span / size)

        def precondition(
            _t: float,
            y: Array,
            _f: Array,
            residual: Array,
            out: Array,
            gamma: float,
            _d: float,
            _s: int,
        ) -> None:
            slope = self.law.slope(size * (np.abs(y.reshape(shape)) + 1e-3 * np.abs(y).mean()))
            mean = np.exp(np.log(slope).mean())
            damping = 1 / (1 + gamma * span * mean * self._spectrum)
            modes = along_all(self._to_modes, residual.reshape(shape)) * damping
            long, short = (along_all(self._from_modes, modes * f) for f in (damping, 1 - damping))
            out[:] = (long + short * mean / slope).ravel()

        options: dict[str, Any] = {"linsolver": "lapackdense"}
        if len(shape) > 1:
            solve = cvode.CVODEPrecond(None, precondition)
            options = {"linsolver": "gmres", "krylov_dim": 30, "precond": solve}
        floor = tolerance * self.initial.mean() / size
        solver = cvode.CVODE(rate, rtol=tolerance, atol=floor, max_num_steps=most_calls, **options)
        solver.init_step(0.0, self.initial.ravel() / size)
        fields = []
        for time in (times - self.problem.start) / span:
            with redirect_stdout(StringIO()):
                step = solver.step(time)
            if not step.success:
                raise SolverError(f"the time integration failed ({step.message})")
            fields.append(size * step.y.reshape(shape))
        return fields

    def interpolant(self, u: Array) -> Callable[[Array], Array]:
        return partial(_evaluate, along_all(self.to_series, u), self.problem.box)


def _evaluate(series: Array, box: Array, points: Array) -> Array:
    parts = []
    for chunk in np.array_split(
        2 * (points - box[:, 0]) / np.diff(box)[:, 0] - 1, len(points) // 4096 + 1
    ):
        tables = [legendre.legvander(x, len(series) - 1) for x in chunk.T]
        values = np.tensordot(tables[0], series, 1)
        for table in tables[1:]:
            values = np.einsum("nk...,nk->n...", values, table)
        parts.append(values)
    return np.concatenate(parts)
