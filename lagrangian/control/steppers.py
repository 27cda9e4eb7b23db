"""The rules for the length of a step: fixed, by the local error, or by the strain."""

from collections import Counter
from collections.abc import Callable
from typing import Protocol

import numpy as np

from ..errors import ExhaustedError, KernelError, SolverError
from ..pointwise import Array
from ..schemes.bdf import diffusion_time
from ..schemes.particles import ParticleScheme
from ..schemes.protocols import Adaptive, Scheme

Limit = Callable[[float], float]  # the longest step from this time

_SLACK = 1e-6  # of a step: round-off in an interval of whole steps must not add another
_START_SHARE = 1 / 16  # of τ, for the first step of order 2; `remedies` holds the orders

_GROWTH = np.array([0, 4, 2, 1.6, 1.4, 1.25])  # by order: the longest step, over the last
_SAFETY = 0.8  # of the step that would just meet the tolerance
_SHORTEST_RETRY = 0.1  # over a step whose error was too large
_AFTER_FAILURE = 0.25  # the retry, over a step that could not be solved
_MOST_RETRIES = 30

_GRADED_GROWTH = 1.8  # the longest graded step, over the last
_GRADED_REACH = 5  # its longest share of an output interval, in strains


class Stepper(Protocol):
    """Chooses the steps of one scheme, and takes them."""

    def step(self, room: float, counts: Counter[str]) -> float:
        """Take a step that is no longer than `room`, and return its length."""


def fitted_step(interval: float, tau: float) -> float:
    """The longest step, up to τ, of which a whole number fill the interval."""
    steps = int(np.ceil(interval / tau - _SLACK))
    return interval / max(steps, 1)


class FixedSteps:
    """Steps of τ, in a run of the length `span`.

    A formula of order p starts at order 1, so its steps grow to τ from a short one. That one is in
    proportion to τ^(p/2), so that its error is of the order τ^p too.
    """

    def __init__(self, scheme: Scheme, tau: float, span: float) -> None:
        self._scheme = scheme
        self._tau = tau
        if scheme.order == 1:
            self._growth = np.inf
            self._longest = tau
        else:
            self._growth = 1 + 0.5 / scheme.order  # the higher formulas bear less of it
            self._longest = tau * _START_SHARE * min(tau / span, 1) ** (scheme.order / 2 - 1)

    def step(self, room: float, counts: Counter[str]) -> float:
        length = fitted_step(room, self._longest)
        self._scheme.advance(length, counts)
        self._longest = min(self._growth * length, self._tau)
        return length


class ErrorControlledSteps:
    """Steps, and orders up to the scheme's, that keep the local error below `tolerance`.

    This is the usual controller for BDF formulas (Hairer, Nørsett and Wanner, Solving Ordinary
    Differential Equations I, section III.7). With the error e_q at order q, the next step could be

        τ · safety · (tolerance / e_q)^(1 / (q + 1)),

    and the order moves to the neighbour that allows the longest.

    shared_error: what a run at another tolerance may have too, so that no comparison shows it. That
    is one step's error by chance, and those of all steps that `limit` has cut short.
    """

    def __init__(self, scheme: Adaptive, tolerance: float, limit: Limit) -> None:
        self._scheme = scheme
        self._tolerance = tolerance
        self._limit = limit
        self._tau = scheme.first_step()
        self._order = 1
        self._attempts_at_order = 0
        self.shared_error = tolerance

    def step(self, room: float, counts: Counter[str]) -> float:
        scheme = self._scheme
        longest = self._limit(scheme.model.time)
        self._tau = min(self._tau, longest)
        for _ in range(_MOST_RETRIES):
            length = fitted_step(room, self._tau)
            self._order = min(self._order, scheme.stable_order())
            try:
                attempt = scheme.attempt(length, self._order, counts)
            except (ExhaustedError, KernelError):
                raise
            except SolverError as failure:
                cause = str(failure)
                self._tau = length * _AFTER_FAILURE
                self._order = max(self._order - 1, 1)
                counts.update(rejected_steps=1)
                continue

            errors = _usable(scheme.local_errors(attempt, delay=room - length))
            accepted = errors[self._order] <= self._tolerance
            if accepted and self._tau == longest:
                self.shared_error += errors[self._order]
            growth = self._choose_order(errors, accepted)
            if accepted:
                scheme.accept(attempt, counts)
                self._tau = length * growth
                return length
            cause = "the local error stays large"
            self._tau = length * np.clip(growth, _SHORTEST_RETRY, _SAFETY)
            counts.update(rejected_steps=1)
        raise SolverError(cause)

    def _choose_order(self, errors: Array, accepted: bool) -> float:
        """Set the order of the next attempt, and return the growth of the step that it allows."""
        orders = np.arange(len(errors))
        growth = _SAFETY * (self._tolerance / errors) ** (1 / (orders + 1))
        growth = np.minimum(growth, _GROWTH[orders])

        # Right after a change of order, the past still shows the errors of the old one.
        self._attempts_at_order += 1
        settled = self._attempts_at_order > self._order
        highest = lowest = self._order
        if settled and accepted:
            highest = min(self._order + 1, orders[-1], self._scheme.stable_order())
        if settled or not accepted:
            lowest = max(self._order - 1, 1)

        best = max(range(highest, lowest - 1, -1), key=lambda q: growth[q])  # the highest, in a tie
        if best != self._order:
            self._order = best
            self._attempts_at_order = 0
        return growth[best]


def _usable(errors: Array) -> Array:
    """The local errors, with none that is zero, and with one for order 1."""
    errors = errors + 1e-300
    if len(errors) == 1:
        # The first step has no past to be compared with. Its error is about the square of its size,
        # and the power 1.5 errs on the safe side.
        return np.r_[errors, errors**1.5 + 1e-300]
    return errors


class GradedSteps:
    """Steps that strain the particles by about `strain`, and shrink with it in every interval."""

    def __init__(self, scheme: ParticleScheme, strain: float, span: float) -> None:
        self._scheme = scheme
        self._strain = strain
        self._span = span
        finest_scale = diffusion_time(scheme.model, scheme.basis.gradient_symbol.max())
        self._tau = strain * min(finest_scale, span)
        self._interval: float | None = None  # the length of the present output interval

    def step(self, room: float, counts: Counter[str]) -> float:
        if self._interval is None:
            self._interval = room
        length = fitted_step(room, min(self._tau, _GRADED_REACH * self._strain * self._interval))
        if length >= room:
            self._interval = None
        self._scheme.advance(length, counts)
        on_target = length * self._strain / max(self._last_strain(), 1e-300)
        self._tau = min(_GRADED_GROWTH * self._tau, on_target, self._strain * self._span)
        return length

    def _last_strain(self) -> float:
        """The last step's change of log u, and its motion in units of the particles' spread."""
        new = self._scheme.particles
        old = self._scheme.before
        centre = old.position @ old.mass / old.mass.sum()
        squared_spread = old.mass @ ((old.position - centre[:, None]) ** 2).sum(axis=0)
        squared_motion = self._scheme.record()["distance"] ** 2 / squared_spread
        squared_swelling = np.average(np.log(new.density / old.density) ** 2, weights=new.mass)
        return np.sqrt(squared_swelling + squared_motion)
