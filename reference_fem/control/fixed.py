"""Single runs at given settings, whose orders can be swept. One run has no estimate of its error."""

from dataclasses import replace

import numpy as np

from ..data.equation import Equation
from ..data.equilibrium import rest_if_asked
from ..solution import Solution
from ..space.fitted import Fitted
from ..space.spectral import Spectral
from ..space.system import System
from ..time.run import run
from .estimate import Estimate
from .finish import finish
from .result import Result


def at_fixed_settings(equation: Equation, nodes: int, tau: float) -> Solution:
    """Fitted elements on a lattice, with implicit Euler steps."""
    system = Fitted(equation, list(equation.box), nodes - 1)
    return _single_run(system, {"elements": "fitted", "nodes": nodes, "tau": tau}, tau)


def on_equal_elements(equation: Equation, count: int, degree: int) -> Solution:
    """So many elements per axis, with steps that meet the equation's tolerance. Those of degree 1
    are the fitted ones."""
    settings = {"elements": "fitted" if degree == 1 else "high-order", "degree": degree}
    if degree == 1:
        return _single_run(Fitted(equation, list(equation.box), count), settings)
    edges = [np.linspace(low, high, count + 1) for low, high in equation.box]
    return _single_run(Spectral(equation, edges, degree), settings)


def _single_run(system: System, settings: dict[str, object], tau: float | None = None) -> Solution:
    equation = system.equation
    path = run(system, equation.tolerance, tau)
    estimate = Estimate(Result(path), {}) if path.outputs() else None
    solution = finish(equation, estimate, rest_if_asked(equation), settings)
    return replace(solution, error_estimate=None, missed=False, notes=())
