"""The lift: a constant density that remapped particles carry as well where the density is thin.

A particle with no mass would hold no ψ, and a series may even be negative. So the particles carry
u + lift, and the forces on the lift are taken out of the step again.
"""

from dataclasses import replace

import numpy as np

from ..pointwise import Array
from ..problem import Model
from ..variational.step import Step

THIN = 0.15  # of the mean density: the particles never carry less
_MOST_STIFFNESS = 100  # for a fast diffusion, whose P' has no bound, over the lifted density's P'


def lift_for(model: Model, u: Array) -> float:
    """The lift that raises u to `THIN`, and by as much again as u dips below zero."""
    least = u.min()
    return max(THIN * model.mean_density - least - min(least, 0), 0)


def without_lift(
    step: Step, u: Array, lift: float, volumes: Array, force: Array
) -> tuple[Step, float]:
    """The step with the forces on the lift taken out, and how hard that holds the density back.

    Negative values, which only the series has, feel no drift and diffuse away. The terms that
    cancel are explicit, and a stiffness keeps long steps stable with them. Where it outweighs the
    pressure, it holds the density back, which the local errors do not show. The hold is the most
    that it does so.
    """
    carried = u + lift
    positive = np.maximum(u, 0)
    carried_pressure, carried_slope, _ = step.model.law(carried)
    pressure, slope, _ = step.model.law(positive + 1e-60 * lift)  # the law needs u > 0
    pressure = np.where(u > 0, pressure, u * carried_slope)

    # The load turns the pressure of u + lift into that of u. The shift does so for the drift.
    load = volumes * (carried_pressure - pressure)
    lifted_share = 1 - positive / carried
    shift = step.tau * lifted_share * force

    against_drift = (shift**2).sum(axis=0) / step.tau
    missing_slope = np.clip(slope - carried_slope, 0, _MOST_STIFFNESS * carried_slope)
    against_diffusion = np.where(u > 0, missing_slope, 0)
    stiffness = step.particles.mass * (against_drift + against_diffusion)
    hold = float((against_drift / carried_slope).max())
    return replace(step, shift=shift, load=load, stiffness=stiffness), hold
