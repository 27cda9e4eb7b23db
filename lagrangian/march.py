"""Step a scheme through the output times, and keep its history."""

from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .errors import SolverError
from .flow import Flow
from .particles import ParticleScheme
from .pointwise import Array
from .remap import RemapScheme
from .safeguards import Series
from .solution import Solution

Progress = Callable[[float], object]
Stepper = Callable[[float, Counter[str]], float]  # takes a step of at most this length; returns it

COUNTS = (
    "newton_iterations",
    "cg_iterations",
    "rejected_steps",
    "folds",
    "lifts",
    "positivity_safeguards",
    "entropy_safeguards",
)


def march(
    scheme: ParticleScheme | RemapScheme,
    stepper: Stepper,
    times: Array,
    settings: Mapping[str, Any],
    progress: Progress,
) -> Solution:
    problem = scheme.model.problem
    start, elapsed = float(problem.start), 0.0
    states: dict[float, Flow | Series] = {start: Flow(scheme.model, scheme.basis)}
    rows = [{"time": start, **scheme.record(), **dict.fromkeys(COUNTS, 0)}]
    for time in times.tolist():
        while elapsed < time - start:
            counts, room = Counter(dict.fromkeys(COUNTS, 0)), time - start - elapsed
            try:
                tau = stepper(room, counts)
            except SolverError as error:
                raise SolverError(f"in the step from t = {start + elapsed:g}, {error}") from None
            elapsed = time - start if tau == room else elapsed + tau
            rows.append({"time": time if tau == room else start + elapsed, **scheme.record(), **counts})
            progress(elapsed / (times[-1] - start))
        states.setdefault(time, scheme.state)
    history = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    return Solution(problem, times, history, settings, states)


def _fit(room: float, tau: float) -> float:
    """The longest step, up to τ, that divides `room`."""
    return room / max(int(np.ceil(room / tau - 1e-6)), 1)


def fixed_steps(scheme: ParticleScheme | RemapScheme, tau: float) -> Stepper:
    """Steps of τ. Above order 1 the first is split, since rough data would spoil the order."""
    opening = [1 / 2, 1 / 4, 1 / 8, 1 / 16, 1 / 16] if scheme.order > 1 else []
    first: list[float] = []

    def stepper(room: float, counts: Counter[str]) -> float:
        if not first:
            first.append(_fit(room, tau))
        length = first[0] * opening.pop() if opening else _fit(room, tau)
        length = room if length > room * (1 - 1e-9) else length
        scheme.advance(length, counts)
        return length

    return stepper


def _first_step(scheme: ParticleScheme | RemapScheme) -> float:
    """The time in which diffusion crosses the finest scale of the basis."""
    slope = scheme.model.law(np.array([scheme.model.values.max()]))[1][0]
    return float(1 / (slope * scheme.basis.symbols[0].max()))


def error_controlled_steps(scheme: RemapScheme, tolerance: float) -> Stepper:
    """Steps whose extrapolation puts the relative local error below `tolerance`."""
    tau = 10 * _first_step(scheme)

    def stepper(room: float, counts: Counter[str]) -> float:
        nonlocal tau
        for _ in range(25):
            length = _fit(room, tau)
            try:
                attempt = scheme.attempt(length, counts)
            except SolverError as failure:
                tau, cause = length / 4, str(failure)
            else:
                error = scheme.lasting_error(attempt, room - length)
                change = 0.8 * (tolerance / max(error, 1e-300)) ** (1 / scheme.order)
                if error <= tolerance:
                    scheme.accept(attempt, counts)
                    grown = length * min(change, 1 if counts["rejected_steps"] else 4)
                    tau = max(grown, min(tau, length * change))
                    return length
                tau, cause = length * max(0.1, change), "the local error does not fall with the step"
            counts.update(rejected_steps=1)
        raise SolverError(cause)

    return stepper


def graded_steps(scheme: ParticleScheme, share: float, span: float) -> Stepper:
    """Steps that last at most `share` of the span, and strain the particles by about `share`."""
    tau = share * min(_first_step(scheme), span)

    def stepper(room: float, counts: Counter[str]) -> float:
        nonlocal tau
        length = _fit(room, tau)
        scheme.advance(length, counts)
        new, old = scheme.particles, scheme.before
        centred = old.position - (old.position @ old.mass / old.mass.sum())[:, None]
        motion = scheme.record()["distance"] ** 2 / (old.mass @ (centred**2).sum(axis=0))
        strain = np.sqrt(np.average(np.log(new.density / old.density) ** 2, weights=new.mass) + motion)
        tau = min(1.8 * tau, length * share / max(strain, 1e-300), share * span)
        return length

    return stepper
