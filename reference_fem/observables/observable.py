"""What every observable says of itself. Runs, estimates and the solution know observables only by
this."""

from abc import ABC, abstractmethod
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from fokker_common.functions import Array

from ..data.equation import Equation
from ..data.quadrature import Rule
from ..time.path import Path, State


class Cover(IntEnum):
    """What the tolerance means for an observable. Each has an estimated error, whatever its
    cover."""

    NONE = 0
    AIM = 1  # the runs go on for a while to meet it, and a note tells if they do not
    PROMISE = 2  # a result that does not meet it is a miss


class Reading(NamedTuple):
    """A value, and a bound on those of its errors that a comparison of runs does not show."""

    value: float
    uncertainty: float = 0.0


class Observable(ABC):
    """A number at each output time; or, if it is `final`, one number for the whole way to t = ∞.

    `values` below are the observable's own, at the output `times` that a run has computed.
    """

    name: str
    final = False
    signed = True  # False if the exact observable cannot be negative

    def __init__(self, equation: Equation) -> None:
        self.equation = equation

    def scales(self, values: Array, times: Array) -> Array:
        """What the errors are relative to: by default, the values themselves."""
        return np.abs(values)

    def cover(self, times: Array) -> Array:
        """The `Cover` at each time."""
        return np.full(len(times), Cover.NONE)

    def follows(self, values: Array, density_errors: Array, others: dict[str, Array]) -> Array:
        """The least errors that the density's own relative errors imply."""
        return density_errors * np.abs(values)

    def refuse_round_off(self, values: Array, shared_errors: Array, times: Array) -> None:  # noqa: B027
        """Raise if no mesh can lower the shared errors enough. Most observables have no such shared
        errors."""

    def is_zero(self, values: Array, errors: Array, others: dict[str, Array]) -> Array:
        """Where the observable counts as zero, so that it need not have any digits."""
        return np.zeros(len(values), bool)


class DensityObservable(Observable):
    """An observable of the density alone."""

    @abstractmethod
    def of_density(self, rule: Rule, u: Array) -> float:
        """From the density on a quadrature rule."""

    @abstractmethod
    def most_change(self, rule: Rule, u: Array, gap: Array) -> float:
        """The most that it changes, to first order, if u changes by up to `gap` at each point."""

    def follows(self, values: Array, density_errors: Array, others: dict[str, Array]) -> Array:
        """None beyond `most_change`, which already follows the density point by point."""
        return np.zeros(len(values))


class FlowObservable(Observable):
    """An observable of the fluxes, or of their course in time. Only a run knows those."""

    @abstractmethod
    def of_run(self, path: Path, state: State) -> Reading:
        """At one of the run's states."""

    def at_start(self) -> float:
        """Rough data have no fluxes."""
        return np.nan

    def at_rest(self) -> float:
        """Nothing flows in the state at rest of a gradient flow."""
        return 0.0
