"""From a run's result to the solution that is returned.

Its density is not negative, has its mass, and has an entropy that does not rise. Each change that
this takes is recorded in the history, and added to the estimate.
"""

from typing import Any

import numpy as np

from fokker_common.functions import Array
from fokker_common.round_off import LEAST_ERROR

from ..data.equation import Equation
from ..data.equilibrium import Rest
from ..data.initial import InitialDensity
from ..observables.observable import Cover
from ..solution import Solution, columns
from .estimate import Estimate
from .hazards import notes_on_walls
from .history import History, Row, new_row
from .report import notes_on, reported_observables
from .result import Result


def finish(
    equation: Equation, estimate: Estimate | None, rest: Rest | None, settings: dict[str, Any]
) -> Solution:
    """`estimate` is None if no time needed a run, and `rest` if no closed form serves at t = ∞."""
    problem = equation.problem
    times = equation.times
    values, observable_errors = reported_observables(equation, estimate, rest)
    fields: dict[float, Any] = {}
    if equation.initial.panels is not None:
        fields[float(problem.start)] = InitialDensity(problem, equation.initial.scale)
    rows = {0.0: _first_row(equation)}
    errors = np.zeros(len(times))
    if estimate is not None:
        result = estimate.result
        history = History(result.path)
        rows = history.rows
        masses = values.get("surviving_mass", np.full(len(times), equation.initial.mass))
        seen = estimate.largest(Cover.PROMISE) + thin_shares(result)
        later = np.flatnonzero(times > problem.start)
        for index, elapsed, field, error in zip(later, result.elapsed, result.fields, seen):
            row = rows[elapsed]
            if elapsed in history.added:
                field, row["entropy_change"] = field.plus(history.added[elapsed])
            mass = masses[index] if equation.keeps_mass or equation.only_loses_mass else None
            fields[float(times[index])], change = field.positive(mass)
            row |= {"time": times[index], "mass": masses[index], "positivity_change": change}
            errors[index] = error + change + row["entropy_change"]
    if rest is not None:
        fields[np.inf] = rest.state
        errors[-1] = rest.error + equation.data_error + LEAST_ERROR
        entropy = min(rest.entropy, *(row["entropy"] for row in rows.values()))
        rows[np.inf] = new_row(np.inf, equation.initial.mass, entropy, rest.u.min())
    return Solution(
        domain=problem.box,
        times=times,
        history=columns(list(rows.values())),
        settings=settings if estimate is None else estimate.settings | settings,
        _fields=fields,
        error_estimate=errors,
        missed=not errors.max() <= equation.tolerance,
        observables=values,
        observable_errors=observable_errors,
        notes=(*notes_on_walls(equation), *(notes_on(estimate) if estimate else ())),
    )


def thin_shares(result: Result) -> Array:
    """At each output time, the part of the L2 norm where a fast diffusion is taken as linear."""
    system = result.path.system
    shares = np.zeros(len(result.fields))
    if system.law.fast:
        for column, field in enumerate(result.fields):
            u = field.values.ravel()
            thin = np.where(np.abs(u) < system.law.thin, u, 0)
            shares[column] = system.norm(thin) / (system.norm(u) + 1e-300)
    return shares


def _first_row(equation: Equation) -> Row:
    initial = equation.initial
    if initial.panels is None:  # a point
        return new_row(equation.problem.start, initial.mass, np.inf, 0.0)
    least = initial.panels.values.min() * initial.scale
    return new_row(equation.problem.start, initial.mass, equation.initial_entropy, least)
