"""The initial density as a Legendre series, also where it jumps across an axis."""

import numpy as np
from numpy.polynomial import legendre
from scipy import special

from .jumps import jumps
from .problem import Array, Problem, grid, initial_values


def lobatto(degree: int) -> tuple[Array, Array]:
    nodes = np.r_[-1, special.roots_jacobi(degree - 1, 1, 1)[0], 1]
    return nodes, 2 / (degree * (degree + 1) * special.eval_legendre(degree, nodes) ** 2)


def project(problem: Problem, degree: int) -> tuple[Array, float]:
    """The L2 projection by a composite Gauss rule, and its relative error by a Lobatto rule."""
    d, results = len(problem.box), []
    equal = np.linspace(-1, 1, (40 * degree, 2 * degree, degree // 2 + 2)[d - 1] + 1)
    edges = [np.union1d(equal, jumps(problem, initial_values, a)[0])[:, None] for a in range(d)]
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
