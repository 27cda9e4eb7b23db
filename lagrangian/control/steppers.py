"""The rules for the length of a step."""

from collections import Counter
from collections.abc import Callable

import numpy as np

from ..errors import SolverError
from ..schemes.particles import ParticleScheme
from ..schemes.protocols import Adaptive, Scheme, diffusion_time
from .clock import ExhaustedError

Stepper = Callable[[float, Counter[str]], float]  # takes a step of at most this length; returns it
Limit = Callable[[float], float]  # the longest step from this time

# The usual controller for BDF formulas: Hairer, Nørsett and Wanner, Solving ODEs I, III.5 and 7.
_GROWTH = np.array([0, 4, 2, 1.6, 1.4, 1.25])  # by order: the longest step, over the last
_SAFETY = 0.8  # of the step that would just meet the tolerance
_SHRINK, _AFTER_FAILURE = 0.1, 0.25  # the shortest retry after a large error; after a failed solve
_MOST_RETRIES = 30
_START_SHARE = 1 / 16  # of τ, for the first step of order 2; `remedies` holds the orders
_GRADED_GROWTH = 1.8  # the longest graded step, over the last
_GRADED_REACH = 5  # its longest share of an output interval, in strains


def _fit(room: float, tau: float) -> float:
    """The longest step, up to τ, that divides `room`."""
    return room / max(int(np.ceil(room / tau - 1e-6)), 1)


def fixed_steps(scheme: Scheme, tau: float, span: float) -> Stepper:
    """Steps of τ. A multistep formula starts at order 1, so it grows to τ from a short step."""
    growth = 1 + 0.5 / scheme.order if scheme.order > 1 else np.inf
    longest = (
        tau
        if scheme.order == 1
        else tau * _START_SHARE * min(tau / span, 1) ** (scheme.order / 2 - 1)
    )

    def stepper(room: float, counts: Counter[str]) -> float:
        nonlocal longest
        length = _fit(room, longest)
        scheme.advance(length, counts)
        longest = min(growth * length, tau)
        return length

    return stepper


def error_controlled_steps(scheme: Adaptive, tolerance: float, limit: Limit) -> Stepper:
    """Steps, and orders up to the scheme's, that keep the local error below `tolerance`."""
    tau, order, streak = scheme.first_step(), 1, 0

    def stepper(room: float, counts: Counter[str]) -> float:
        nonlocal tau, order, streak
        tau = min(tau, limit(scheme.model.time))
        for _ in range(_MOST_RETRIES):
            length, order = _fit(room, tau), min(order, scheme.stable_order())
            try:
                attempt = scheme.attempt(length, order, counts)
            except ExhaustedError:
                raise
            except SolverError as failure:
                tau, order, cause = length * _AFTER_FAILURE, max(order - 1, 1), str(failure)
                counts.update(rejected_steps=1)
                continue
            errors = scheme.local_errors(attempt, room - length) + 1e-300
            if len(errors) == 1:  # the first step has no past to be compared with
                errors = np.r_[errors, errors**1.5]
            growth = _SAFETY * (tolerance / errors) ** (1 / np.arange(1, len(errors) + 1))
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
            tau = length * np.clip(growth[order], _SHRINK, _SAFETY)
            cause = "the local error stays large"
            counts.update(rejected_steps=1)
        raise SolverError(cause)

    return stepper


def graded_steps(scheme: ParticleScheme, share: float, span: float) -> Stepper:
    """Steps that strain the particles by about `share`, and shrink with it in every interval."""
    tau = share * min(diffusion_time(scheme.model, scheme.basis.symbols[0].max()), span)
    interval = 0.0

    def stepper(room: float, counts: Counter[str]) -> float:
        nonlocal tau, interval
        interval = interval or room
        length = _fit(room, min(tau, _GRADED_REACH * share * interval))
        interval *= length < room
        scheme.advance(length, counts)
        new, old = scheme.particles, scheme.before
        centred = old.position - (old.position @ old.mass / old.mass.sum())[:, None]
        motion = scheme.record()["distance"] ** 2 / (old.mass @ (centred**2).sum(axis=0))
        strain = np.sqrt(
            np.average(np.log(new.density / old.density) ** 2, weights=new.mass) + motion
        )
        tau = min(_GRADED_GROWTH * tau, length * share / max(strain, 1e-300), share * span)
        return length

    return stepper
