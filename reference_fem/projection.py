"""The initial density as a Legendre series, also where it jumps across an axis."""

import numpy as np
from numpy.polynomial import legendre
from scipy import ndimage, special

from .problem import Array, Problem, evaluate, initial_values


def lobatto(degree: int) -> tuple[Array, Array]:
    nodes = np.r_[-1, special.roots_jacobi(degree - 1, 1, 1)[0], 1]
    return nodes, 2 / (degree * (degree + 1) * special.eval_legendre(degree, nodes) ** 2)


def grid(problem: Problem, units: list[Array]) -> tuple[Array, ...]:
    """The open tensor grid of these coordinates, which run from −1 to 1 across the box."""
    axes = [low + (high - low) * (s + 1) / 2 for (low, high), s in zip(problem.box, units)]
    return np.meshgrid(*axes, indexing="ij", sparse=True)


def project(problem: Problem, degree: int) -> tuple[Array, float]:
    """The L2 projection by a composite Gauss rule, and its relative error by a Lobatto rule."""
    d, results = len(problem.box), []
    equal = np.linspace(-1, 1, (40 * degree, 2 * degree, degree // 2 + 2)[d - 1] + 1)
    edges = [np.union1d(equal, _jumps(problem, axis))[:, None] for axis in range(d)]
    for nodes, weights in (legendre.leggauss(6), lobatto(6)):
        halves = [np.diff(e, axis=0) / 2 for e in edges]
        units = [(e[:-1] + h * (1 + nodes * (1 - 1e-11))).ravel() for e, h in zip(edges, halves)]
        series = initial_values(problem, *grid(problem, units))
        for unit, half in zip(units, halves):
            table = legendre.legvander(unit, degree) * (np.arange(degree + 1) + 0.5)
            series = np.tensordot(series, table * (half * weights).reshape(-1, 1), (0, 0))
        if problem.mass:
            series *= problem.mass / (series.flat[0] * np.prod(np.diff(problem.box)))
        results.append(series)
    error = 4 * np.linalg.norm((results[0] - results[1])[(slice(0, 4),) * d]) / results[0].flat[0]
    return results[0], float(error)


def _jumps(problem: Problem, axis: int) -> Array:
    """Where the density, summed over a few lines along this axis, changes abruptly."""

    def profile(unit: Array) -> Array:
        units = [
            unit if a == axis else np.linspace(-0.99, 0.98, 12) for a in range(len(problem.box))
        ]
        values = evaluate(problem.initial, "initial", *grid(problem, units))
        return np.moveaxis(values, axis, 0).reshape(len(unit), -1).sum(axis=1)

    scan = np.linspace(-1, 1, 2002)[1:-1]
    values = profile(scan)
    changes = np.abs(np.diff(values))
    cells = np.flatnonzero(changes > 10 * ndimage.median_filter(changes, 5) + 1e-9 * values.max())
    low, high = scan[cells[:16]], scan[cells[:16] + 1]
    for _ in range(45 if cells.size else 0):
        middle = (low + high) / 2
        left = np.abs(profile(middle) - profile(low)) > np.abs(profile(high) - profile(middle))
        low, high = np.where(left, low, middle), np.where(left, middle, high)
    return high
