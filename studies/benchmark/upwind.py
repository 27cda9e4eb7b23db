"""The usual finite volumes for aggregation and diffusion, by Carrillo, Chertock and Huang (2015).

The velocity on a face is minus the difference of ξ = h'(u) + V + W∗u across it. It carries the
density of the upwind cell, which is linear within that cell. W∗u is summed by FFT.

The steps are Heun's. They keep the sign and the second order, with a stage less than the usual
Runge-Kutta steps of third order.
"""

import numpy as np

from fokkerlab.arrays import Array, centres
from fokkerlab.case.case import Case
from fokkerlab.checking.witness.kernel import convolution

from .peers import OnCells

_STABLE = 0.45  # of τ Σ P'/h², and of τ Σ |velocity|/h; each may be 1/2 at most


def upwind_volumes(case: Case, cells: int) -> OnCells:
    """For a power law P, and a kernel."""
    exponent, coefficient = case.functions["pressure"].monomial()
    x = np.meshgrid(*centres(case.box, cells), indexing="ij")
    widths = np.diff(case.box)[:, 0] / cells
    field_of = convolution(case, cells, widths)
    potential = case.potential(*x)

    def rate_of(u: Array) -> tuple[Array, float]:
        if exponent == 1:
            enthalpy = coefficient * np.log(u + 1e-300)
        else:
            enthalpy = coefficient * exponent / (exponent - 1) * u ** (exponent - 1)
        return _rate(u, enthalpy + potential + field_of(u), widths)

    u = case.initial(*x)
    frames = []
    now = case.start
    for time in case.times:
        while now < time:
            rate, speed = rate_of(u)
            diffusivity = coefficient * exponent * u.max() ** (exponent - 1)
            tau = _STABLE / max(diffusivity * np.sum(widths**-2.0), speed)
            later = min(now + tau, time)
            rate_at_end, _ = rate_of(u + (later - now) * rate)
            u = u + (later - now) * (rate + rate_at_end) / 2
            now = later
        frames.append(u)
    return OnCells(case, [(1, frames)])


def _rate(u: Array, xi: Array, widths: Array) -> tuple[Array, float]:
    """u', and the most cells per time that anything crosses."""
    rate = np.zeros_like(u)
    speed = 0.0
    for axis, width in enumerate(widths):
        lines = np.moveaxis(u, axis, 0)
        velocity = -np.diff(np.moveaxis(xi, axis, 0), axis=0) / width
        # Half the rise across a cell is limited only where it would make a face's value negative.
        half_rise = np.clip(np.gradient(lines, axis=0) / 2, -lines, lines)
        carried = np.where(velocity > 0, (lines + half_rise)[:-1], (lines - half_rise)[1:])
        moved = velocity * carried / width
        np.moveaxis(rate, axis, 0)[:-1] -= moved
        np.moveaxis(rate, axis, 0)[1:] += moved
        speed += np.abs(velocity).max() / width
    return rate, speed
