"""For an operator that no weight makes symmetric: a weight that comes near, and what is left.

Any smooth weight gives the same rates. A good one only keeps them well conditioned.
"""

from functools import lru_cache

import numpy as np
from numpy.polynomial import Chebyshev
from scipy.special import logsumexp

from fokker_common.functions import Array, grid
from fokker_common.scans import scan_axes

from ...data.equation import Equation
from ...data.quadrature import by_slab
from ...data.terms.mobility import power_on_wall

_DEGREE = 7  # of the polynomial that stands for b/M along an axis


def confining_part(equation: Equation, *x: Array) -> Array:
    """The weight w on an open grid: the potential that confines the mass.

    It is V, and the potential of the drift's mean along each closed axis. Along tilted axes, the
    free energy F = −kT log ∫ exp(−V/kT) over the other axes is taken out.
    """
    problem = equation.problem
    weight = problem.potential_values(*x)
    for axis, potential in _drift_potentials(equation).items():
        weight = weight + potential(x[axis])
    if not equation.tilts:
        return weight
    others = tuple(axis for axis in range(len(x)) if axis not in equation.tilts)
    scan = equation.potential.scan_axes
    lines = [scan[axis] if axis in others else x[axis] for axis in range(len(x))]
    heights = problem.potential_values(*grid(lines)) / equation.thermal
    return weight + equation.thermal * logsumexp(-heights, axis=others, keepdims=True)


def most_turning(equation: Equation, rate: float, count: int) -> float:
    """The largest imaginary part that one of the `count` slowest modes with this rate may have.

    Along a periodic axis with no diffusion, the drift carries each wave around at its own speed,
    and shorter waves are sheared apart sooner.
    """
    problem = equation.problem
    turning = _turning_factor(equation) * np.sqrt(abs(rate))
    for axis in problem.periodic if problem.mobilities else []:
        if not equation.mobility.scans[axis]:
            speed = np.abs(problem.drift_values(*grid(scan_axes(equation.box)), axis=axis)).max()
            turning = max(turning, 2 * np.pi * count * speed / np.ptp(equation.box[axis]))
    return float(turning)


@lru_cache(maxsize=1)
def _turning_factor(equation: Equation) -> float:
    """A mode with the rate λ turns at no more than this times √λ.

    With the steady velocity v, |Im λ|² ≤ Re λ Σ v²/(kT M), summed over the axes. This allows for
    twice the velocity of the tilt, and of the drift that the weight leaves; the latter as a mean
    where the mass is. Along an axis with no diffusion nothing bounds it, and the largest M serves.
    On a line between two walls, no mode turns.
    """
    problem = equation.problem
    if equation.dimension == 1 and not problem.periodic:
        return 0.0
    largest = equation.mobility.largest
    lengths = np.diff(equation.box)[:, 0]
    speed = np.sqrt(largest) * np.linalg.norm([v / lengths[a] for a, v in equation.tilts.items()])
    if problem.drifts:
        points = grid(scan_axes(equation.box))
        heights = confining_part(equation, *points) / equation.thermal
        squares = np.zeros(heights.shape)
        for axis, x in enumerate(points):
            mobility = problem.mobility_values(*points, axis=axis)
            left = problem.drift_values(*points, axis=axis)
            if axis in _drift_potentials(equation):
                left = left + mobility * _drift_potentials(equation)[axis].deriv()(x)
            squares += left**2 / (mobility if mobility.all() else largest)
        speed += np.sqrt(np.average(squares, weights=np.exp(heights.min() - heights)))
    return float(2 * speed / np.sqrt(equation.thermal))


@lru_cache(maxsize=1)
def _drift_potentials(equation: Equation) -> dict[int, Chebyshev]:
    """−∫ b/M along each axis on which that is finite and need not be periodic."""
    problem = equation.problem
    axes = scan_axes(equation.box)
    potentials = {}
    for axis in range(len(problem.drifts)):
        if axis in problem.periodic or any(
            power_on_wall(problem, axis, side, problem.start) > 0 for side in (0, 1)
        ):
            continue
        drift, mobility = (
            by_slab(values(*grid(axes), axis=axis), axis).mean(axis=1)
            for values in (problem.drift_values, problem.mobility_values)
        )
        potentials[axis] = -Chebyshev.fit(axes[axis], drift / mobility, _DEGREE).integ()
    return potentials
