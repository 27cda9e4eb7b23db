"""The observables of a solution at all its output times, with their errors."""

from typing import Any

import numpy as np

from fokker_common.functions import Array
from fokker_common.round_off import LEAST_ERROR

from ..data.equation import Equation
from ..data.equilibrium import Rest
from ..data.quadrature import Rule, gauss_rule
from ..observables.listing import observables_of
from ..observables.observable import Cover, DensityObservable, FlowObservable, Observable, Reading
from .estimate import Estimate
from .hazards import notes_on_hazards


def reported_observables(
    equation: Equation, estimate: Estimate | None, rest: Rest | None
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The values and their errors, by name. The output times are, in turn: perhaps the start, those
    that the run of `estimate` computed, and perhaps the state at `rest`."""
    values = {}
    errors = {}
    for row, observable in enumerate(observables_of(equation), 1):
        readings = []
        if equation.times[0] == equation.problem.start:
            readings.append(_at_start(equation, observable))
        if estimate is not None:
            readings += map(Reading, estimate.result.values[row], estimate.errors[row])
        if rest is not None:
            readings.append(_at_rest(observable, rest))
        value, error = np.array(readings, float).T
        if not observable.signed:  # a negative value is off by at least its size
            error = np.where(-value > error, -value, error)
            value = np.maximum(value, 0)
        error[np.isnan(value)] = np.nan
        values[observable.name] = float(value[-1]) if observable.final else value
        errors[observable.name] = float(error[-1]) if observable.final else error
    return values, errors


def notes_on(estimate: Estimate) -> tuple[str, ...]:
    """A sentence on each part of the result that deserves less trust than the rest."""
    notes = [*_notes_on_aims(estimate), *notes_on_hazards(estimate.result.path)]
    pause = estimate.result.path.pause
    if pause and pause.is_held and pause.noise == np.inf:
        notes.append(
            "the last state stands still with `source` switching on between two nodes, where a "
            "mesh can hold a front that should move. That cannot be ruled out: smooth the switch"
        )
    elif np.isfinite(estimate.known_until):
        notes.append(
            f"the state for t = {estimate.result.equation.times[-1]:g} is known to last only up to "
            f"t = {estimate.known_until:.2g}: a creep that is too slow for the runs to resolve "
            "cannot be ruled out"
        )
    notes += [
        f"the flow through the wall {name} is infinite, since its value differs from that of the "
        f"wall {other} where they meet: `exit_rate_{name}` and `absorbed_{name}` are NaN"
        for name, other in estimate.result.equation.infinite_flows.items()
    ]
    return tuple(notes)


def _notes_on_aims(estimate: Estimate) -> tuple[str, ...]:
    """A sentence on each observable that the tolerance aims at, and that has not reached it."""
    result = estimate.result
    aimed = np.where(result.covers == Cover.AIM, estimate.relative, 0).max(axis=1)
    return tuple(
        f"`{observable.name}` misses the tolerance: {_known_to(error)}"
        for observable, error in zip(result.observables, aimed[1:])
        if error > result.equation.tolerance
    )


def _known_to(error: float) -> str:
    if error >= 1:
        return "it is smaller than its estimated error"
    return f"it is known only to {error:.1g} of its largest value"


def _at_start(equation: Equation, observable: Observable) -> Reading:
    if isinstance(observable, FlowObservable):
        value = observable.at_start()
        return Reading(value, (equation.initial.error + LEAST_ERROR) * abs(value))
    panels = equation.initial.panels
    assert panels is not None  # a point has no output at the start
    u = panels.values
    return _of_density(observable, gauss_rule(panels.edges), u, equation.initial.error * u)


def _at_rest(observable: Observable, rest: Rest) -> Reading:
    if isinstance(observable, FlowObservable):
        return Reading(observable.at_rest())
    assert isinstance(observable, DensityObservable)
    value, uncertainty = _of_density(observable, rest.rule, rest.u, rest.uncertainty)
    # The rule is fitted to the mass, and may integrate a moment less well.
    return Reading(value, uncertainty + 2 * abs(value - observable.of_density(*rest.check)))


def _of_density(observable: Observable, rule: Rule, u: Array, uncertainty: Array) -> Reading:
    assert isinstance(observable, DensityObservable)
    return Reading(
        observable.of_density(rule, u),
        observable.most_change(rule, u, uncertainty + LEAST_ERROR * u),
    )
