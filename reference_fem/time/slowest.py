"""The least rate λ at which a disturbance decays: the least eigenvalue of A. Below 0 it grows.

The resolvent (m + γA)⁻¹ m has the eigenvalues θ = 1/(1 + γλ). If nothing grows as fast as 1/γ, the
slowest mode has the largest θ, and Arnoldi's method finds that. It tells λ only if γ|λ| is not
small.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse import linalg

from fokker_common.functions import Array

from ..errors import SolverError
from ..space.system import System
from .coupling import Coupling
from .linear import Linearisation, Operator, Solver
from .translations import exact_translations

_ACCURACY = 1e-3  # relative, of θ
_TELLING = 0.1  # the least γ|λ|; its inverse square is the most, lest noise outweigh θ
_SLOPES_ERROR = 1e-8  # relative, of the difference quotients in A
_UNSEEN = 0.1  # of the largest change of a source from node to node
_THINNEST = 1e-9  # of the peak: under a degenerate P, a thinner density is vacuum


class Slowest(NamedTuple):
    """λ, its error on this mesh, and its mode."""

    rate: float
    noise: float
    shape: Array


def slowest_mode(operator: Operator, most_growth: float, longest_gamma: float) -> Slowest:
    """Of a local equation, whose modes grow at a rate of `most_growth` at most.

    γ rises until it tells λ. If round-off ends that first, the noise exceeds the rate.
    """
    masses = operator.system.masses

    def step(x: Array) -> Array:
        return solver.solve(masses * x, _ACCURACY**2)

    gamma = min(1 / (2 * most_growth), longest_gamma)
    while True:
        solver = Solver(operator, gamma, uses=20)
        mode = _dominant(step, masses, gamma)
        if gamma * abs(mode.rate) > _TELLING:
            return mode
        if gamma > longest_gamma:
            return mode._replace(noise=2 * _TELLING / gamma)
        gamma *= 4


def slowest_return(system: System, u: Array, time: float, longest_gamma: float) -> Slowest:
    """The least rate at which a stable steady state u recovers from a disturbance.

    Those are left out that the flow cannot make or undo: a change of a mass that is kept, a density
    in a vacuum, and an exact symmetry. A rate far below 1/`longest_gamma` is not resolved.
    """
    slopes = system.gain_slopes(u, time)
    operator = Linearisation(system, u, time, slopes)
    masses = system.masses
    root = np.sqrt(masses)
    is_wet = u > _THINNEST * u.max() if system.law.degenerate else np.ones(len(u), bool)
    shifts = exact_translations(system, u)
    coupling = None if system.equation.is_local else Coupling(system, u, time)

    def possible(x: Array) -> Array:
        x = x * is_wet
        if system.equation.keeps_mass:
            x = x - (masses @ x) / (masses @ u) * u
        return x - shifts @ ((root * x) @ shifts) / root

    def step(x: Array) -> Array:
        right = masses * possible(x)
        if coupling is None:
            return possible(solver.solve(right, _ACCURACY**2))
        return possible(coupling.solve(solver, right))

    gamma = min(longest_gamma, operator.longest_shift(u))
    while True:
        solver = Solver(operator, gamma, uses=20)
        rate, _, mode = _dominant(step, masses, gamma)
        if not gamma * rate >= _TELLING**-2:
            break
        gamma = 1 / (_TELLING * rate)

    if _switches_between_nodes(system, u, time, slopes):
        return Slowest(rate, np.inf, mode)
    # A slow rate is what is left when the flux and these terms nearly cancel.
    terms = np.abs(slopes) @ mode**2
    if coupling is not None:
        terms += abs(mode @ coupling(mode))
    return Slowest(rate, _SLOPES_ERROR * terms / (masses @ mode**2), mode)


def _switches_between_nodes(system: System, u: Array, time: float, slopes: Array) -> bool:
    """Whether a source rises with u from node to node by more than its `slopes` show.

    The mesh then holds a front firmly that may be meant to move, and no rate tells of that.
    """
    whole = system.whole(u, time).reshape(system.shape)
    rises = np.max([np.abs(np.gradient(whole, axis=a)) for a in range(whole.ndim)], axis=0)
    rises = np.minimum(system.unknowns(rises.ravel()), u)
    changes = (system.gain(u + rises, time) - system.gain(u - rises, time)) / (2 * system.masses)
    slopes = slopes / system.masses
    unseen = changes - np.maximum(slopes, 0) * rises
    return unseen.max() > _UNSEEN * np.abs(changes).max() + _SLOPES_ERROR * np.abs(slopes * u).max()


def _dominant(resolvent: Callable[[Array], Array], masses: Array, gamma: float) -> Slowest:
    """In the variables √m x, in which the L2 product is the plain one."""
    root = np.sqrt(masses)
    size = len(root)
    operator = linalg.LinearOperator(
        (size, size), lambda y: root * resolvent(y / root), dtype=float
    )
    first = np.random.default_rng(0).normal(size=size)
    try:
        (theta,), vectors = linalg.eigs(operator, 1, v0=first, maxiter=30, tol=_ACCURACY)
    except linalg.ArpackError:
        raise SolverError("Arnoldi's method does not find the slowest mode") from None
    rate = float((1 / theta - 1).real / gamma)
    return Slowest(rate, _ACCURACY / abs(theta) / gamma, vectors[:, 0].real / root)
