"""The state at rest of a gradient flow: h'(u) + V is constant where u > 0.

That constant, the level, is the one at which the state has the equation's mass.
"""

from dataclasses import dataclass, replace

import numpy as np

from fokker_common.functions import Array, grid
from fokker_common.round_off import EPSILON

from ..errors import LimitError
from ..problem import Problem
from .equation import Equation
from .law import ThinLaw
from .panels import Panels, adapt, first_edges
from .quadrature import ORDER, Rule, gauss_rule, integral, relative_distance

_MOST_ROUNDS = 8  # of fitting the panels to the state, and the state to the panels


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """The density with h'(u) + V = level, as a function."""

    problem: Problem
    law: ThinLaw
    level: float

    def values(self, *x: Array) -> Array:
        return self.law.from_enthalpy(self.level - self.problem.potential_values(*x))

    def __call__(self, points: Array) -> Array:
        return self.values(*points.T)


@dataclass(frozen=True, eq=False)
class Rest:
    """The state at rest, with its values `u` on a `rule` that resolves it.

    uncertainty: a bound on the error of u at each point of the rule.
    error: its relative L2 error.
    check: a rule of another order, and the values on that.
    """

    state: Equilibrium
    rule: Rule
    u: Array
    uncertainty: Array
    error: float
    entropy: float
    check: tuple[Rule, Array]


def on_rule(equation: Equation, rule: Rule) -> Equilibrium:
    """The state at rest that has the equation's mass on this rule."""
    problem = equation.problem
    law = equation.law
    potential = problem.potential_values(*grid(rule.nodes))
    # At this level the density is nowhere above its mean; and a `spread` higher, nowhere below.
    low = law.enthalpy(law.mean) + potential.min()

    def excess(level: float) -> float:
        equation.clock.charge("value", potential.size * (1 if law.diffusivity else 8))
        return (
            integral(rule.weights, law.from_enthalpy(level - potential)) / equation.initial.mass - 1
        )

    if law.diffusivity:
        return Equilibrium(problem, law, low - law.diffusivity * np.log1p(excess(low)))
    from scipy.optimize import brentq

    # The level mostly lies within a few kT of `low`, however high V rises near the walls.
    thermal = float(law.slope(np.array(law.mean)))
    below = low - 1e-3 * thermal
    step = thermal
    while excess(low + step) < 0:
        below = low + step
        step *= 4
    level = brentq(excess, below, low + step, xtol=1e-16 * thermal, rtol=4 * EPSILON, disp=False)
    return Equilibrium(problem, law, level)


def rest_if_asked(equation: Equation) -> Rest | None:
    if np.isinf(equation.times[-1]) and equation.rests_in_closed_form:
        return find_rest(equation)
    return None


def find_rest(equation: Equation) -> Rest:
    """The state at rest, on panels that are fitted to it."""
    state, panels, mass_error, check = _settle(equation)
    law = equation.law
    rule = gauss_rule(panels.edges)
    potential = equation.problem.potential_values(*grid(rule.nodes))
    if not law.reaches(state.level - potential.min()):
        raise LimitError(
            "the state at rest has no bounded density at which `pressure` still rises: "
            "take `inf` out of `times`"
        )
    if law.degenerate:
        _refuse_separate_wells(equation, state.level)
    u = law.from_enthalpy(state.level - potential)
    uncertainty = _uncertainty(state, rule, u, mass_error)
    entropy = integral(rule.weights, law.entropy(u) + u * potential)
    error = relative_distance(rule.weights, u + uncertainty, u)
    return Rest(state, rule, u, uncertainty, error, entropy, check)


def _settle(equation: Equation) -> tuple[Equilibrium, Panels, float, tuple[Rule, Array]]:
    """The state, its panels, and the relative error of its mass on them.

    That error is judged on a rule of another order, which has other points. That rule and the
    values on it are returned last.
    """
    goal = equation.tolerance / 100
    state = on_rule(equation, gauss_rule(first_edges(equation.breaks)))

    def values(*x: Array) -> Array:
        u = state.values(*x)
        equation.clock.charge("value", u.size * (2 if equation.law.diffusivity else 9))
        equation.clock.check()
        return u

    for _ in range(_MOST_ROUNDS):
        panels = adapt(values, equation.breaks, goal)
        state = on_rule(equation, gauss_rule(panels.edges))
        other = gauss_rule(panels.edges, ORDER + 1)
        on_other = values(*grid(other.nodes))
        defect = abs(integral(other.weights, on_other) / equation.initial.mass - 1)
        mass_error = panels.error + defect
        # A level that has moved has moved any kink of the state, which the panels must follow.
        moved = abs(
            integral(gauss_rule(panels.edges).weights, panels.values) / equation.initial.mass - 1
        )
        if moved < max(goal, panels.error):
            break
    return state, panels, mass_error, (other, on_other)


def _uncertainty(state: Equilibrium, rule: Rule, u: Array, mass_error: float) -> Array:
    """How far u may be off at each point, by the errors of its mass, its law and its level.

    An error of the mass is made up for where u responds to the level. Under a pole of P, that may
    be a small part of the box.
    """
    law = state.law
    thermal = float(law.slope(np.array(law.mean)))
    # Round-off is in the level, in V where there is mass, and in h' in between.
    noise = 8 * EPSILON * (abs(state.level) + abs(law.enthalpy(law.mean)) + thermal)
    shift = max(1e-6 * thermal, 1000 * noise)
    raised = replace(state, level=state.level + shift).values(*grid(rule.nodes))
    response = np.abs(raised - u) / shift  # ∂u/∂level
    mass = integral(rule.weights, u)
    level_error = 2 * mass_error * mass / max(integral(rule.weights, response), 1e-300)
    law_error = 4 * law.misfit(u.max())
    uncertainty = response * (level_error + noise + law_error * thermal) + law_error * u
    if law.fast:  # where it is taken as linear
        uncertainty += np.where(u < law.thin, law.thin, 0)
    return uncertainty


def _refuse_separate_wells(equation: Equation, level: float) -> None:
    """The state is the only one at rest if one connected support covers every well."""
    from scipy import ndimage, sparse

    (potential,) = equation.potential.scans.values()
    periodic = equation.problem.periodic
    modes = ["wrap" if axis in periodic else "nearest" for axis in range(potential.ndim)]
    wells = potential <= ndimage.minimum_filter(potential, 3, mode=modes)
    labels, count = ndimage.label(potential < level, np.ones((3,) * potential.ndim))
    touch = np.eye(count + 1, dtype=bool)
    for axis in periodic:
        touch[labels.take(0, axis), labels.take(-1, axis)] = True
    pieces = sparse.csgraph.connected_components(touch[1:, 1:], directed=False)[0] if count else 0
    if pieces != 1 or not labels[wells].all():
        raise LimitError(
            "under a degenerate `pressure`, the mass in separate wells of `potential` depends on "
            "the whole way there: give a long finite time in place of `inf` in `times`"
        )
