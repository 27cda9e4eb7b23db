"""The state at rest of a gradient flow, in closed form: h'(u) + V is constant where u > 0."""

from dataclasses import dataclass

import numpy as np

from ..errors import LimitError
from ..problem import Array, Problem, grid
from .equation import Equation
from .law import ThinLaw
from .quadrature import Rule, adapt, gauss_rule, integral


@dataclass(frozen=True, eq=False)
class Equilibrium:
    problem: Problem
    law: ThinLaw
    level: float

    def values(self, *x: Array) -> Array:
        return self.law.from_enthalpy(self.level - self.problem.potential_values(*x))

    def __call__(self, points: Array) -> Array:
        return self.values(*points.T)


def on_rule(equation: Equation, rule: Rule) -> Equilibrium:
    """The state at rest that has the equation's mass on this rule."""
    problem, law = equation.problem, equation.law
    potential = problem.potential_values(*grid(rule.nodes))
    low = law.enthalpy(equation.mass / equation.volume) + potential.min()

    def excess(level: float) -> float:
        return integral(rule.weights, law.from_enthalpy(level - potential)) / equation.mass - 1

    if law.diffusivity:
        return Equilibrium(problem, law, low - law.diffusivity * np.log1p(excess(low)))
    from scipy.optimize import brentq

    spread = np.ptp(potential) + law.slope(np.array(law.peak))
    level = brentq(excess, low - 1e-3 * spread, low + 1.001 * spread, xtol=1e-17 * spread)
    if abs(excess(level)) > 1e-6:
        raise LimitError("the state at rest has no bounded density: take `inf` out of `times`")
    return Equilibrium(problem, law, level)


def equilibrium(equation: Equation) -> tuple[Equilibrium, float, float]:
    """The state at rest, its entropy, and its relative error, which is that of its mass."""
    state = on_rule(
        equation, gauss_rule(adapt(lambda *x: 0 * np.asarray(sum(x)), equation.breaks, 1).edges)
    )
    for _ in range(3):  # the panels follow the state, and the state follows the panels
        panels = adapt(state.values, equation.breaks, equation.tolerance / 100)
        rule = gauss_rule(panels.edges)
        state, mass = on_rule(equation, rule), integral(rule.weights, panels.values)
        error = panels.error + abs(mass / equation.mass - 1)
        if error < equation.tolerance / 10:
            break
    if equation.law.degenerate:
        _refuse_separate_wells(equation, state.level)
    u, v = (f(*grid(rule.nodes)) for f in (state.values, equation.problem.potential_values))
    return state, integral(rule.weights, equation.law.entropy(u) + u * v), 2 * error


def _refuse_separate_wells(equation: Equation, level: float) -> None:
    """The state is the only one at rest if one connected support covers every well."""
    from scipy import ndimage, sparse

    (potential,), periodic = equation.scans.values(), equation.problem.periodic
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
