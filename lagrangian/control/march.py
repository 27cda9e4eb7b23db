"""Step a scheme through the output times, and keep its history."""

from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ..errors import SolverError
from ..pointwise import Array
from ..schemes.flow import Flow
from ..schemes.particles import ParticleScheme
from ..schemes.remap import RemapScheme
from ..schemes.safeguards import Series
from ..solution import Solution

Progress = Callable[[float], object]
Stepper = Callable[[float, Counter[str]], float]  # takes a step of at most this length; returns it

# By order, how much longer a step may be than the last.
_GROWTH = np.array([0, 4, 2, 1.6, 1.4, 1.25])

COUNTS = (
    "newton_iterations",
    "cg_iterations",
    "rejected_steps",
    "order_reductions",
    "folds",
    "lifts",
    "held_steps",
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
            rows.append(
                {"time": time if tau == room else start + elapsed, **scheme.record(), **counts}
            )
            progress(elapsed / (times[-1] - start))
        states.setdefault(time, scheme.state)
    history = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    return Solution(problem, times, history, settings, states)


def _fit(room: float, tau: float) -> float:
    """The longest step, up to τ, that divides `room`."""
    return room / max(int(np.ceil(room / tau - 1e-6)), 1)


def fixed_steps(scheme: ParticleScheme | RemapScheme, tau: float, span: float) -> Stepper:
    """Steps of τ. A multistep formula starts at order 1, so it grows to τ from a short step."""
    growth = 1 + 0.5 / scheme.order if scheme.order > 1 else np.inf
    longest = tau if scheme.order == 1 else tau / 16 * min(tau / span, 1) ** (scheme.order / 2 - 1)

    def stepper(room: float, counts: Counter[str]) -> float:
        nonlocal longest
        length = _fit(room, longest)
        scheme.advance(length, counts)
        longest = min(growth * length, tau)
        return length

    return stepper


def _first_step(scheme: ParticleScheme | RemapScheme) -> float:
    """The time in which diffusion crosses the finest scale of the basis."""
    slope = scheme.model.law(np.array([scheme.model.values.max()]))[1][0]
    return float(1 / (slope * scheme.basis.symbols[0].max()))


def error_controlled_steps(scheme: RemapScheme, tolerance: float) -> Stepper:
    """Steps, and orders up to the scheme's, that keep the local error below `tolerance`."""
    tau, order, streak = _first_step(scheme), 1, 0

    def stepper(room: float, counts: Counter[str]) -> float:
        nonlocal tau, order, streak
        for _ in range(30):
            length, order = _fit(room, tau), min(order, scheme.stable_order())
            try:
                attempt = scheme.attempt(length, order, counts)
            except SolverError as failure:
                tau, order, cause = length / 4, max(order - 1, 1), str(failure)
                counts.update(rejected_steps=1)
                continue
            errors = scheme.local_errors(attempt, room - length) + 1e-300
            if len(errors) == 1:  # the first step has no past to be compared with
                errors = np.r_[errors, errors**1.5]
            growth = 0.8 * (tolerance / errors) ** (1 / np.arange(1, len(errors) + 1))
            growth = np.minimum(growth, _GROWTH[: len(growth)])
            accepted, streak = errors[order] <= tolerance, streak + 1
            # Right after a change of order, the past still shows the errors of the old one.
            settled = streak > order
            highest = min(order + (accepted and settled), len(errors) - 1, scheme.stable_order())
            lowest = max(order - (settled or not accepted), 1)
            best = max(range(highest, lowest - 1, -1), key=lambda q: growth[q])
            order, streak = best, streak * (best == order)
            if accepted:
                scheme.accept(attempt, counts)
                tau = length * growth[order]
                return length
            tau, cause = length * np.clip(growth[order], 0.1, 0.8), "the local error stays large"
            counts.update(rejected_steps=1)
        raise SolverError(cause)

    return stepper


def graded_steps(scheme: ParticleScheme, share: float, span: float) -> Stepper:
    """Steps that strain the particles by about `share`, and shrink with it in every interval."""
    tau, interval = share * min(_first_step(scheme), span), 0.0

    def stepper(room: float, counts: Counter[str]) -> float:
        nonlocal tau, interval
        interval = interval or room
        length = _fit(room, min(tau, 5 * share * interval))
        interval *= length < room
        scheme.advance(length, counts)
        new, old = scheme.particles, scheme.before
        centred = old.position - (old.position @ old.mass / old.mass.sum())[:, None]
        motion = scheme.record()["distance"] ** 2 / (old.mass @ (centred**2).sum(axis=0))
        strain = np.sqrt(
            np.average(np.log(new.density / old.density) ** 2, weights=new.mass) + motion
        )
        tau = min(1.8 * tau, length * share / max(strain, 1e-300), share * span)
        return length

    return stepper
